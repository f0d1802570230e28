// Package kronecker multiplies an array of up to three indices by a matrix along one of them. A Kronecker
// product of matrices is applied an index at a time, which is called sum factorisation (Orszag, J. Comput. Phys. 37, 1980).
package kronecker

import (
	"math"

	"gonum.org/v1/gonum/mat"
)

// Shape holds the lengths of an array's indices. The first changes fastest, and one that is not in use has length 1.
type Shape [3]int

// Size counts the entries.
func (s Shape) Size() int { return s[0] * s[1] * s[2] }

// With is the shape that has another length along one axis.
func (s Shape) With(axis, n int) Shape {
	s[axis] = n
	return s
}

// Around counts the entries of the faster indices, and of the slower.
func (s Shape) Around(axis int) (before, after int) {
	return [3]int{1, s[0], s[0] * s[1]}[axis], [3]int{s[1] * s[2], s[2], 1}[axis]
}

// Mirror says which sides of a matrix belong to points that are symmetric about a centre. Those are listed as the centre,
// one half, and the images of that half. Even and odd parts are then multiplied apart, which halves
// the work (Solomonoff, J. Comput. Phys. 98, 1992).
type Mirror struct{ Rows, Cols bool }

// Matrix is stored as the dense blocks that hold its nonzero entries. It is immutable.
type Matrix struct {
	rows, cols int
	mirror     Mirror
	blocks     []block
	// entries counts those of the blocks.
	entries int
}

type block struct {
	row, rows, col, cols int
	// adds is set if an earlier block has the same rows, and empty if it only writes zeros.
	adds, empty bool
	// data holds the columns, stride apart.
	data   []float64
	stride int
}

// lanes is the most numbers in a vector register. Columns are padded to it, so that no load straddles two cache lines.
const lanes = 8

func padded(n int) int { return (n + lanes - 1) / lanes * lanes }

// Rows is the length of the result along the axis.
func (m *Matrix) Rows() int { return m.rows }

// Banded keeps, of each group of so many rows, the columns that are not zero.
func Banded(a *mat.Dense, height int) *Matrix {
	m := &Matrix{}
	m.rows, m.cols = a.Dims()
	for row := 0; row < m.rows; row += height {
		m.gather(a, row, min(height, m.rows-row), 0)
	}
	return m
}

// Dense keeps every row together.
func Dense(a *mat.Dense) *Matrix { return Banded(a, a.RawMatrix().Rows) }

// Mirrored keeps a matrix whose first rows, as many as even, make even functions or their coefficients, and
// whose others make odd ones. It overwrites a.
func Mirrored(a *mat.Dense, mirror Mirror, even int) *Matrix {
	const rounding = 1e-11 // what is left where parts of opposite parity cancel, as a share of the largest entry
	m := &Matrix{mirror: mirror}
	m.rows, m.cols = a.Dims()
	for i, half := 1, m.rows/2; mirror.Rows && i <= half; i++ {
		upper, lower := a.RawRowView(i), a.RawRowView(i+half)
		for j := range upper {
			upper[j], lower[j] = (upper[j]+lower[j])/2, (upper[j]-lower[j])/2
		}
	}
	largest := 0.0
	for i := range m.rows {
		row := a.RawRowView(i)
		for j, half := 1, m.cols/2; mirror.Cols && j <= half; j++ {
			row[j], row[j+half] = (row[j]+row[j+half])/2, (row[j]-row[j+half])/2
		}
		for _, v := range row {
			largest = max(largest, math.Abs(v))
		}
	}
	m.gather(a, 0, even, rounding*largest)
	if even < m.rows {
		m.gather(a, even, m.rows-even, rounding*largest)
	}
	return m
}

// gather makes a block of each run of columns in which some rows have an entry above the floor.
func (m *Matrix) gather(a *mat.Dense, row, rows int, floor float64) {
	used := make([]bool, m.cols+1)
	for i := range rows {
		for j, v := range a.RawRowView(row + i) {
			used[j] = used[j] || math.Abs(v) > floor
		}
	}
	first := len(m.blocks)
	for col, end := 0, 0; col < m.cols; col = end + 1 {
		for end = col; used[end]; {
			end++
		}
		if end > col {
			m.add(a, block{row: row, rows: rows, col: col, cols: end - col, adds: len(m.blocks) > first})
		}
	}
	if len(m.blocks) == first { // the rows must still be written
		m.add(a, block{row: row, rows: rows, cols: 1, empty: true})
	}
}

func (m *Matrix) add(a *mat.Dense, b block) {
	b.stride = padded(b.rows)
	b.data = make([]float64, b.stride*b.cols)
	for i := range b.rows {
		for j, v := range a.RawRowView(b.row + i)[b.col:][:b.cols] {
			b.data[j*b.stride+i] = v
		}
	}
	m.blocks, m.entries = append(m.blocks, b), m.entries+b.rows*b.cols
}
