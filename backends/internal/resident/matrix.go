package resident

import "github.com/rothe-solver/rothe/internal/vec"

// Matrix is a view of entries stored column by column: (i, j) is Data[i+j·Stride].
type Matrix struct {
	Rows, Cols, Stride int
	Data               []float64
}

// NewMatrix returns a matrix of zeros.
func NewMatrix(rows, cols int) Matrix {
	stride := Stride(rows)
	return Matrix{rows, cols, stride, make([]float64, stride*cols)}
}

// Stride spaces long columns by whole cache lines, and keeps them off the same cache sets.
func Stride(rows int) int {
	if rows < 16 {
		return rows
	}
	stride := (rows + 7) &^ 7
	if stride%128 == 0 {
		stride += 8
	}
	return stride
}

// Empty reports whether the matrix has no entries.
func (m Matrix) Empty() bool { return m.Rows == 0 || m.Cols == 0 }

// Sub is the view of rows × cols entries from (i, j) on.
func (m Matrix) Sub(i, j, rows, cols int) Matrix {
	if rows == 0 || cols == 0 {
		return Matrix{Rows: rows, Cols: cols}
	}
	return Matrix{rows, cols, m.Stride, m.Data[i+j*m.Stride:][:rows+(cols-1)*m.Stride]}
}

// From is the view of all the entries from (i, j) on.
func (m Matrix) From(i, j int) Matrix { return m.Sub(i, j, m.Rows-i, m.Cols-j) }

// Col is column j.
func (m Matrix) Col(j int) []float64 { return m.Data[j*m.Stride:][:m.Rows] }

// Copy sets the entries to those of a matrix of the same shape.
func (m Matrix) Copy(from Matrix) {
	for j := range m.Cols {
		copy(m.Col(j), from.Col(j))
	}
}

// Scale multiplies every entry by a. If a is zero the entries are not read.
func (m Matrix) Scale(a float64) {
	for j := 0; j < m.Cols && a != 1; j++ {
		Scale(m.Col(j), a)
	}
}

// Scale multiplies x by a. If a is zero, x is not read.
func Scale(x []float64, a float64) {
	if a == 0 {
		clear(x)
	} else if a != 1 {
		vec.Affine(x, a, x, 0)
	}
}

// Add sets m = alpha·from + beta·m, with from transposed if trans is set.
func (m Matrix) Add(alpha float64, from Matrix, trans bool, beta float64) {
	if !trans {
		for j := range m.Cols {
			if beta == 0 {
				vec.Affine(m.Col(j), alpha, from.Col(j), 0)
				continue
			}
			Scale(m.Col(j), beta)
			vec.Axpy(alpha, from.Col(j), m.Col(j))
		}
		return
	}
	const band = 64 // rows at a time, so that the cache lines of from are used whole
	if beta == 0 {
		for first := 0; first < m.Rows; first += band {
			vec.Transpose(m.Data[first:], m.Stride, from.Data[first*from.Stride:], from.Stride, m.Cols, min(band, m.Rows-first))
		}
		m.Scale(alpha)
		return
	}
	m.Scale(beta)
	for first := 0; first < m.Rows; first += band {
		for j := range m.Cols {
			column, row := m.Col(j)[first:min(first+band, m.Rows)], from.Data[j+first*from.Stride:]
			for i := range column {
				column[i] += alpha * row[i*from.Stride]
			}
		}
	}
}
