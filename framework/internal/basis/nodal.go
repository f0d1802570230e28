package basis

import (
	"slices"
	"sync"

	"github.com/rothe-solver/rothe/framework/internal/linear"
	"github.com/rothe-solver/rothe/internal/vec"
)

const (
	// MostNodes bounds a nodal basis. Beyond it the rounding in second derivatives outgrows the gain.
	MostNodes = 24
	// Tails is the number of rows of [Nodal.Tail].
	Tails = 4
)

// Nodal is the polynomials of degree below N, with a function's values at the nodes as
// its coordinates. Matrices are stored by columns. It is immutable.
type Nodal struct {
	N int
	// Nodes are −1, the N−2 Gauss points, and 1. N is even, so none is at the centre.
	Nodes []float64
	// Weights are those of the Gauss points.
	Weights []float64
	// First and Second, N × N, give derivatives at the nodes.
	First, Second []float64
	// Slopes are the rows of First for the two ends.
	Slopes [2][]float64
	// Excess are rows that vanish if the value at an end is that extrapolated from the Gauss points.
	Excess [2][]float64
	// Tail, Tails × N, gives the highest Legendre coefficients, the very highest first.
	Tail []float64

	series []float64 // N × N, from values to Legendre coefficients
}

var nodals [MostNodes/2 + 1]struct {
	once  sync.Once
	basis *Nodal
}

// NewNodal returns the basis of n nodes; n is even, from 4 to [MostNodes].
func NewNodal(n int) *Nodal {
	made := &nodals[n/2]
	made.once.Do(func() { made.basis = makeNodal(n) })
	return made.basis
}

func makeNodal(n int) *Nodal {
	inner, weights := Gauss(n - 2)
	b := &Nodal{N: n, Nodes: slices.Concat([]float64{-1}, inner, []float64{1}), Weights: weights, Tail: make([]float64, Tails*n)}
	vandermonde := Tabulate(nil, b.Nodes, n)
	b.series = slices.Clone(vandermonde)
	linear.NewInverter(n).Invert(b.series, slices.Repeat([]float64{1}, n)) // distinct nodes make it regular
	derived := slices.Clone(b.series)
	differentiate := func() []float64 {
		matrix := make([]float64, n*n)
		for j := range n {
			Differentiate(derived[j*n:][:n])
			vec.MatVec(matrix[j*n:][:n], vandermonde, n, derived[j*n:][:n])
		}
		return matrix
	}
	b.First = differentiate()
	b.Second = differentiate()
	b.Slopes = [2][]float64{make([]float64, n), make([]float64, n)}
	b.Excess = [2][]float64{make([]float64, n), make([]float64, n)}
	for j := range n {
		// What vanishes at the Gauss points is P(n−2)·(even + odd·x).
		even, odd := b.series[j*n+n-2], b.series[j*n+n-1]*float64(2*n-3)/float64(n-1)
		b.Excess[0][j], b.Excess[1][j] = even-odd, even+odd
		b.Slopes[0][j], b.Slopes[1][j] = b.First[j*n], b.First[j*n+n-1]
		for k := range Tails {
			b.Tail[j*Tails+k] = b.series[j*n+n-1-k]
		}
	}
	return b
}

// Series returns, in room, the Legendre series of the function with these values at the nodes.
func (b *Nodal) Series(room *[MostNodes]float64, values []float64) []float64 {
	// Taking out one value first keeps an offset from costing any digits.
	var centred [MostNodes]float64
	series, offset := room[:b.N], values[b.N/2]
	vec.Affine(centred[:b.N], 1, values, -offset)
	vec.MatVec(series, b.series, b.N, centred[:b.N])
	series[0] += offset
	return series
}
