package linear

import (
	"math"
	"slices"
)

// Band is a banded matrix and, after [Band.Factor], its LU factors.
type Band struct {
	n, width int
	// Row i holds columns i−width to i+2·width: pivoting widens the upper part.
	entries []float64
	pivots  []int
	ends    []int // one past the last nonzero column of each row
}

// Reset makes b an n × n matrix of zeros, whose entries will lie within width of the diagonal.
func (b *Band) Reset(n, width int) {
	b.n, b.width = n, min(width, n-1)
	size := n * (3*b.width + 1)
	b.entries = slices.Grow(b.entries[:0], size)[:size]
	b.pivots, b.ends = slices.Grow(b.pivots[:0], n)[:n], slices.Grow(b.ends[:0], n)[:n]
	clear(b.entries)
	clear(b.ends)
}

// row returns row i, indexed by column.
func (b *Band) row(i int) []float64 { return b.entries[i*3*b.width+b.width:] }

// Add adds v to an entry.
func (b *Band) Add(i, j int, v float64) {
	b.row(i)[j] += v
	b.ends[i] = max(b.ends[i], j+1)
}

// Factor does Gaussian elimination with partial pivoting, and reports whether the matrix is regular.
func (b *Band) Factor() bool {
	for k := range b.n {
		last := min(k+b.width, b.n-1)
		pivot, largest := k, 0.0
		for i := k; i <= last; i++ {
			if size := math.Abs(b.row(i)[k]); size > largest {
				pivot, largest = i, size
			}
		}
		if largest == 0 {
			return false
		}
		b.pivots[k] = pivot
		top, other := b.row(k), b.row(pivot)
		for j := k; j < max(b.ends[k], b.ends[pivot]); j++ {
			top[j], other[j] = other[j], top[j]
		}
		b.ends[k], b.ends[pivot] = b.ends[pivot], b.ends[k]
		top[k] = 1 / top[k]
		for i := k + 1; i <= last; i++ {
			row := b.row(i)
			if row[k] == 0 {
				continue
			}
			row[k] *= top[k]
			for j := k + 1; j < b.ends[k]; j++ {
				row[j] -= row[k] * top[j]
			}
			b.ends[i] = max(b.ends[i], b.ends[k])
		}
	}
	return true
}

// Solve replaces x by the solution of the factored system with that right-hand side.
func (b *Band) Solve(x []float64) {
	stride := 3 * b.width
	for k, pivot := range b.pivots {
		top := x[pivot]
		x[pivot], x[k] = x[k], top
		at := k*stride + b.width + k
		for i := k + 1; i <= min(k+b.width, b.n-1); i++ {
			at += stride
			x[i] -= b.entries[at] * top
		}
	}
	for k := b.n - 1; k >= 0; k-- {
		row, sum := b.row(k), x[k]
		for j := b.ends[k] - 1; j > k; j-- {
			sum -= row[j] * x[j]
		}
		x[k] = sum * row[k]
	}
}
