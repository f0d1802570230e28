package basis

import (
	"errors"
	"slices"

	"github.com/rothe-solver/rothe/framework/internal/dense"
	"github.com/rothe-solver/rothe/internal/vec"
)

// Tails is the number of rows of [Nodal.Tail].
const Tails = 6

// Nodal is the first N modes of a layer, with a function's values at the nodes as
// its coordinates. Matrices are stored by columns. It is immutable.
type Nodal struct {
	N int
	// Nodes are −1, the N−2 Gauss points, and 1. N is even, so none is at the centre.
	Nodes []float64
	// First and Second, N × N, give derivatives at the nodes.
	First, Second []float64
	// Slopes are the rows of First for the two ends.
	Slopes [2][]float64
	// Excess are rows that vanish if the value at an end is that extrapolated from the Gauss points.
	Excess [2][]float64
	// Tail, Tails × N, gives the coefficients of the four highest modes, the very highest first, and then the even
	// and the odd ripple: what the other modes have above degree N, weighted by its slope at the ends.
	Tail []float64

	series []float64 // Terms × N
}

// Nodal returns the basis of the first n modes; n is even, and at most [Layer.Modes].
func (l *Layer) Nodal(n int) (*Nodal, error) {
	inner, _ := Gauss(n - 2)
	b := &Nodal{N: n, Nodes: slices.Concat([]float64{-1}, inner, []float64{1}), Tail: make([]float64, Tails*n)}
	table, modes := Tabulate(nil, b.Nodes), l.modes[:n*Terms]
	toModes := product(table, n, modes)
	if !dense.NewInverter(n).Invert(toModes, slices.Repeat([]float64{1}, n)) {
		return nil, errors.New("the neurons are not independent")
	}
	b.series = product(modes, Terms, toModes)
	derived := slices.Clone(b.series)
	differentiate := func() []float64 {
		for series := range slices.Chunk(derived, Terms) {
			Differentiate(series)
		}
		return product(table, n, derived)
	}
	b.First = differentiate()
	b.Second = differentiate()
	b.Slopes = [2][]float64{make([]float64, n), make([]float64, n)}
	b.Excess = [2][]float64{make([]float64, n), make([]float64, n)}
	var ripples [mostModes][2]float64
	for k := range n - 4 {
		for degree := n; degree < Terms; degree++ {
			ripples[k][degree%2] += modes[k*Terms+degree] * float64(degree*degree) / float64(n*n)
		}
	}
	for j := range n {
		// What vanishes at the Gauss points is P(n−2)·(even + odd·x).
		even, odd := toModes[j*n+n-2], toModes[j*n+n-1]*float64(2*n-3)/float64(n-1)
		b.Excess[0][j], b.Excess[1][j] = even-odd, even+odd
		b.Slopes[0][j], b.Slopes[1][j] = b.First[j*n], b.First[j*n+n-1]
		for k := range 4 {
			b.Tail[j*Tails+k] = toModes[j*n+n-1-k]
		}
		for k := range n - 4 {
			b.Tail[j*Tails+4] += ripples[k][0] * toModes[j*n+k]
			b.Tail[j*Tails+5] += ripples[k][1] * toModes[j*n+k]
		}
	}
	return b, nil
}

// Series stores the Legendre series of the function with these values at the nodes.
func (b *Nodal) Series(series *[Terms]float64, values []float64) {
	// Taking out one value first keeps an offset from costing any digits.
	var centred [mostModes]float64
	offset := values[b.N/2]
	vec.Affine(centred[:b.N], 1, values, -offset)
	vec.MatVec(series[:], b.series, Terms, centred[:b.N])
	series[0] += offset
}
