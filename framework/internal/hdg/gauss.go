package hdg

import (
	"github.com/rothe-solver/rothe/framework/internal/basis"
	"github.com/rothe-solver/rothe/framework/internal/geometry"
	"github.com/rothe-solver/rothe/framework/internal/mesh"
)

type box = mesh.Box

// gauss is Gauss's rule on [−1, 1].
type gauss struct{ points, weights []float64 }

func newGauss(order int) gauss {
	points, weights := basis.Gauss(order)
	return gauss{points, weights}
}

// on is the product rule on a box or a face, the first axis changing fastest.
func (g gauss) on(b box) geometry.Samples {
	count := 1
	for k := range b.Low {
		if b.Width(k) > 0 {
			count *= len(g.points)
		}
	}
	s := geometry.Samples{Points: make([]float64, 0, count*len(b.Low)), Weights: make([]float64, 0, count)}
	for i := range count {
		weight := 1.0
		for k, x := range b.Low {
			if half := b.Width(k) / 2; half > 0 {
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
