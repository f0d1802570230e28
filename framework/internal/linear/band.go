package linear

import (
	"math"
	"slices"
)

// Band is a real banded matrix.
type Band = Banded[float64]

// Banded is a banded matrix and, after [Banded.Factor], its LU factors.
type Banded[T float64 | complex128] struct {
	n, width int
	// Row i holds columns i−width to i+2·width: pivoting widens the upper part.
	entries []T
	pivots  []int
	ends    []int // one past the last nonzero column of each row
}

// Reset makes b an n × n matrix of zeros, whose entries will lie within width of the diagonal.
func (b *Banded[T]) Reset(n, width int) {
	b.n, b.width = n, min(width, n-1)
	size := n * (3*b.width + 1)
	b.entries = slices.Grow(b.entries[:0], size)[:size]
	b.pivots, b.ends = slices.Grow(b.pivots[:0], n)[:n], slices.Grow(b.ends[:0], n)[:n]
	clear(b.entries)
	clear(b.ends)
}

// row returns row i, indexed by column.
func (b *Banded[T]) row(i int) []T { return b.entries[i*3*b.width+b.width:] }

// Add adds v to an entry.
func (b *Banded[T]) Add(i, j int, v T) {
	b.row(i)[j] += v
	b.ends[i] = max(b.ends[i], j+1)
}

// Factor does Gaussian elimination with partial pivoting, and reports whether the matrix is regular.
func (b *Banded[T]) Factor() bool {
	for k := range b.n {
		last := min(k+b.width, b.n-1)
		pivot, largest := k, 0.0
		for i := k; i <= last; i++ {
			if size := magnitude(&b.row(i)[k]); size > largest {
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

func magnitude[T float64 | complex128](entry *T) float64 {
	if z, ok := any(entry).(*complex128); ok {
		return math.Abs(real(*z)) + math.Abs(imag(*z))
	}
	return math.Abs(*any(entry).(*float64))
}

// Solve replaces x by the solution of the factored system with that right-hand side.
func (b *Banded[T]) Solve(x []T) {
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
