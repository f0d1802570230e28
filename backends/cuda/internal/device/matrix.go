//go:build cuda

package device

import "gorgonia.org/cu"

const entry = 8 // bytes

// Matrix is a view of device memory, stored by columns.
type Matrix struct {
	at         cu.DevicePtr
	Rows, Cols int
	stride     int
}

// Sub is a block of m.
func (m Matrix) Sub(row, col, rows, cols int) Matrix {
	return Matrix{m.at + cu.DevicePtr(entry*(row+col*m.stride)), rows, cols, m.stride}
}

// Columns are count whole columns of m.
func (m Matrix) Columns(first, count int) Matrix { return m.Sub(0, first, m.Rows, count) }

// Row is one row of m.
func (m Matrix) Row(i int) Matrix { return m.Sub(i, 0, 1, m.Cols) }

// Diagonal is the diagonal of m, as a row.
func (m Matrix) Diagonal() Matrix { return Matrix{m.at, 1, min(m.Rows, m.Cols), m.stride + 1} }

// Packed lays a matrix of the given shape, without gaps, over the gapless m from that entry on.
func (m Matrix) Packed(offset, rows, cols int) Matrix {
	return Matrix{m.at + cu.DevicePtr(entry*offset), rows, cols, max(rows, 1)}
}

// Size is the number of entries.
func (m Matrix) Size() int { return m.Rows * m.Cols }

// Like reports whether the two differ only in their address.
func (m Matrix) Like(other Matrix) bool {
	other.at = m.at
	return m == other
}

func (m Matrix) gapless() bool { return m.Cols == 1 || m.stride == m.Rows }

// asRow is a row or a gapless matrix as a row.
func (m Matrix) asRow() Matrix {
	if m.Rows == 1 {
		return m
	}
	return m.Packed(0, 1, m.Size())
}
