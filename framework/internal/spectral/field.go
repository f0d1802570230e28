package spectral

import (
	"context"
	"slices"
	"sort"

	"github.com/rothe-solver/rothe/framework/internal/basis"
	"github.com/rothe-solver/rothe/internal/vec"
)

// field is the solution at one time.
type field struct {
	basis  *basis.Nodal
	edges  []float64
	values []float64
}

// Edges returns the ends of the cells.
func (f *field) Edges() []float64 { return slices.Clone(f.edges) }

func (f *field) Evaluate(_ context.Context, unknown int, axes []int, points, out []float64) error {
	n, cells := f.basis.N, len(f.edges)-1
	var room [basis.MostNodes]float64
	for start := 0; start < len(points); {
		p := sort.Search(cells-1, func(p int) bool { return points[start] < f.edges[p+1] })
		from, to := f.edges[p], f.edges[p+1]
		end := start + 1
		for end < len(points) && points[end] >= from && points[end] < to {
			end++
		}
		values := f.values[(unknown*cells+p)*n:][:n]
		series := f.basis.Series(&room, values)
		for range axes {
			basis.Differentiate(series)
			vec.Affine(series, 2/(to-from), series, 0)
		}
		basis.Sum(series, from, to, points[start:end], out[start:end])
		// The ends are known exactly, and show a boundary value as it was given.
		for i := start; i < end && len(axes) == 0; i++ {
			if points[i] <= from {
				out[i] = values[0]
			} else if points[i] >= to {
				out[i] = values[n-1]
			}
		}
		start = end
	}
	return nil
}

// spread maps points of [−1, 1] onto every cell.
func (f *field) spread(nodes []float64) []float64 {
	points := make([]float64, len(nodes)*(len(f.edges)-1))
	for p, from := range f.edges[:len(f.edges)-1] {
		half := (f.edges[p+1] - from) / 2
		vec.Affine(points[p*len(nodes):][:len(nodes)], half, nodes, from+half)
	}
	return points
}

// Probes are the Gauss points and the ends of the domain. The edges between
// cells are left out, since an unknown that does not diffuse may jump there.
func (f *field) Probes() []float64 {
	return append(f.spread(f.basis.Nodes[1:f.basis.N-1]), f.edges[0], f.edges[len(f.edges)-1])
}

func (f *field) Quadrature() (points, weights []float64) {
	nodes, shares := basis.Gauss(2 * f.basis.N)
	for p, from := range f.edges[:len(f.edges)-1] {
		for _, w := range shares {
			weights = append(weights, w*(f.edges[p+1]-from)/2)
		}
	}
	return f.spread(nodes), weights
}
