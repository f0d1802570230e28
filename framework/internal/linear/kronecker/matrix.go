// Package kronecker multiplies an array of up to three indices by a matrix along one of them. A Kronecker
// product of matrices is applied an index at a time, which is called sum factorisation (Orszag, J. Comput. Phys. 37, 1980).
package kronecker

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/rothe-solver/rothe/internal/vec"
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

// Matrix is a product of factors, the first of which acts first. It is immutable.
type Matrix struct {
	rows, cols int
	factors    []factor
}

// factor is A ⊗ I, where A is stored as the dense blocks that hold its nonzero entries, and I has the size inner.
type factor struct {
	rows, cols, inner int
	blocks            []block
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

// multiplications counts those for one line of an array.
func (m *Matrix) multiplications() (count int) {
	for _, f := range m.factors {
		for i := range f.blocks {
			count += f.inner * f.blocks[i].rows * f.blocks[i].cols
		}
	}
	return count
}

func product(factors ...factor) *Matrix {
	return &Matrix{rows: factors[len(factors)-1].rows, cols: factors[0].cols, factors: factors}
}

// Banded keeps, of each group of so many rows, the columns that are not zero.
func Banded(a *mat.Dense, height int) *Matrix { return product(newFactor(a, height, 1)) }

// Dense keeps every row together.
func Dense(a *mat.Dense) *Matrix { return Banded(a, a.RawMatrix().Rows) }

// Times multiplies two matrices, and passes over the zeros of the first.
func Times(a, b *mat.Dense) *mat.Dense { return Banded(a, lanes).times(b) }

func (m *Matrix) times(b *mat.Dense) *mat.Dense {
	_, cols := b.Dims()
	c := mat.NewDense(m.rows, cols, nil)
	new(Engine).Apply(c.RawMatrix().Data, m, 1, b.RawMatrix().Data, Shape{cols, m.cols, 1})
	return c
}

// newFactor makes a block of each run of columns in which a group of rows is not zero.
// Neighbouring groups that have the same runs are joined.
func newFactor(a *mat.Dense, height, inner int) factor {
	rows, cols := a.Dims()
	f := factor{rows: rows * inner, cols: cols * inner, inner: inner}
	var last []bool
	for row, first := 0, 0; row < rows; row += height {
		used, count := make([]bool, cols+1), min(height, rows-row)
		for i := range count {
			for j, v := range a.RawRowView(row + i) {
				used[j] = used[j] || v != 0
			}
		}
		if slices.Equal(used, last) {
			for i := first; i < len(f.blocks); i++ {
				f.blocks[i].rows += count
			}
			continue
		}
		first, last = len(f.blocks), used
		for col, end := 0, 0; col < cols; col = end + 1 {
			if end = col + slices.Index(used[col:], false); end > col {
				f.blocks = append(f.blocks, block{row: row, rows: count, col: col, cols: end - col, adds: len(f.blocks) > first})
			}
		}
		if len(f.blocks) == first { // the rows must still be written
			f.blocks = append(f.blocks, block{row: row, rows: count, cols: 1, empty: true})
		}
	}
	for k := range f.blocks {
		b := &f.blocks[k]
		b.stride = padded(b.rows)
		b.data = make([]float64, b.stride*b.cols)
		for i := range b.rows {
			for j, v := range a.RawRowView(b.row + i)[b.col:][:b.cols] {
				b.data[j*b.stride+i] = v
			}
		}
	}
	return f
}

// Circle is a number of points that are evenly spaced round a circle, in order. It is made by [CircleOf].
//
// One step of the fast Fourier transform (Cooley and Tukey, Math. Comp. 19, 1965) sorts the waves on them into classes, by a short
// real transform of every few points. A matrix that treats each wave by itself is then block diagonal,
// so that a product takes about 4√n multiplications for each of n points, all in the kernels of matrix products.
type Circle int

// CircleOf is the least circle of at least n points that is quick to transform.
func CircleOf(n float64) Circle {
	const short = 96 // up to which a finer choice of sizes is worth more than the quicker transform
	unit := float64(lanes)
	if n > short {
		unit *= 2
	}
	return Circle(unit * max(math.Ceil(n/unit), 2))
}

// inner is the spacing of the points in the short transform.
func (c Circle) inner() int {
	if c > 64 && c%(2*lanes) == 0 {
		return 2 * lanes
	}
	return lanes
}

// Class is that of the waves that go so many times round the circle. Coefficients are to be listed by their classes.
func (c Circle) Class(turns int) int {
	short := int(c) / c.inner()
	return min(turns%short, short-turns%short)
}

// short is the orthogonal matrix of the short transform.
func (c Circle) short() *mat.Dense {
	n := int(c) / c.inner()
	a := mat.NewDense(n, n, nil)
	for i := range n {
		row := a.RawRowView(i)
		for j := range row {
			sin, cos := math.Sincos(2 * math.Pi * float64((i+1)/2*j) / float64(n))
			if row[j] = cos; i > 0 && i%2 == 0 {
				row[j] = sin
			}
		}
		vec.Affine(row, 1/math.Sqrt(vec.Dot(row, row)), row, 0)
	}
	return a
}

// Factored keeps a matrix that mixes no classes. It takes values at the points if fromValues is set, and
// coefficients otherwise; toValues says the same of its result.
func (c Circle) Factored(a *mat.Dense, fromValues, toValues bool) *Matrix {
	const rounding = 1e-10 // what is left where waves of two classes cancel, as a share of the largest entry
	short, inner := c.short(), c.inner()
	forward := newFactor(short, int(c), inner)
	var before, after []factor
	if fromValues {
		before, a = []factor{forward}, mat.DenseCopyOf(product(forward).times(mat.DenseCopyOf(a.T())).T())
	}
	if toValues {
		after, a = []factor{newFactor(mat.DenseCopyOf(short.T()), int(c), inner)}, product(forward).times(a)
	}
	// Whole groups of columns are kept or dropped, so that an entry that happens to be zero does not part a block.
	floor := rounding * vec.MaxAbs(a.RawMatrix().Data)
	for i := 0; i < int(c); i += inner {
		for j := 0; j < int(c); j += inner {
			part := a.Slice(i, i+inner, j, j+inner).(*mat.Dense)
			if max(mat.Max(part), -mat.Min(part)) <= floor {
				part.Zero()
			} else {
				part.Apply(func(_, _ int, v float64) float64 { return v + math.Copysign(1e-30*floor, v) }, part)
			}
		}
	}
	return product(slices.Concat(before, []factor{newFactor(a, inner, 1)}, after)...)
}
