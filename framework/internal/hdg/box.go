package hdg

import (
	"slices"

	"github.com/rothe-solver/rothe/framework/internal/basis"
	"github.com/rothe-solver/rothe/framework/internal/geometry"
)

// box is a range along each axis. A face is a box that is flat along one.
type box struct{ low, high []float64 }

func (b box) clone() box { return box{slices.Clone(b.low), slices.Clone(b.high)} }

func (b box) width(axis int) float64 { return b.high[axis] - b.low[axis] }

func (b box) middle(axis int) float64 { return b.low[axis] + b.width(axis)/2 }

func (b box) centre() []float64 {
	point := make([]float64, len(b.low))
	for k := range point {
		point[k] = b.middle(k)
	}
	return point
}

// gap is the distance along an axis from the box to a coordinate.
func (b box) gap(axis int, x float64) float64 { return max(b.low[axis]-x, x-b.high[axis], 0) }

func (b box) halves(axis int, at float64) [2]box {
	halves := [2]box{b.clone(), b.clone()}
	halves[0].high[axis], halves[1].low[axis] = at, at
	return halves
}

// grown adds a share of the width on every side.
func (b box) grown(share float64) box {
	g := b.clone()
	for k := range g.low {
		g.low[k], g.high[k] = b.low[k]-share*b.width(k), b.high[k]+share*b.width(k)
	}
	return g
}

func (b box) meet(other box) box {
	m := b.clone()
	for k := range m.low {
		m.low[k], m.high[k] = max(b.low[k], other.low[k]), min(b.high[k], other.high[k])
	}
	return m
}

// reference maps a coordinate to [−1, 1]. A point that is on the boundary only to typed digits may lie a little beyond.
func (b box) reference(axis int, x float64) float64 {
	return min(max(2*(x-b.low[axis])/b.width(axis)-1, -1.02), 1.02)
}

// gauss is Gauss's rule on [−1, 1].
type gauss struct{ points, weights []float64 }

func newGauss(order int) gauss {
	points, weights := basis.Gauss(order)
	return gauss{points, weights}
}

// on is the product rule on a box or a face, the first axis changing fastest.
func (g gauss) on(b box) geometry.Samples {
	count := 1
	for k := range b.low {
		if b.width(k) > 0 {
			count *= len(g.points)
		}
	}
	s := geometry.Samples{Points: make([]float64, 0, count*len(b.low)), Weights: make([]float64, 0, count)}
	for i := range count {
		weight := 1.0
		for k, x := range b.low {
			if half := b.width(k) / 2; half > 0 {
				j := i % len(g.points)
				x, weight, i = x+half*(1+g.points[j]), weight*half*g.weights[j], i/len(g.points)
			}
			s.Points = append(s.Points, x)
		}
		s.Weights = append(s.Weights, weight)
	}
	return s
}

// byAxis turns flat points into one array for each axis.
func byAxis(flat []float64, dims int) [][]float64 {
	n := len(flat) / dims
	columns, store := make([][]float64, dims), make([]float64, len(flat))
	for k := range columns {
		columns[k] = store[k*n:][:n]
		for i := range n {
			columns[k][i] = flat[i*dims+k]
		}
	}
	return columns
}

func pointOf(columns [][]float64, i int) []float64 {
	point := make([]float64, len(columns))
	for k, column := range columns {
		point[k] = column[min(i, len(column)-1)]
	}
	return point
}
