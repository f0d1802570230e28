package tensor

import (
	"context"

	"github.com/rothe-solver/rothe/framework/internal/estimate"
	"github.com/rothe-solver/rothe/framework/internal/linear/kronecker"
	"github.com/rothe-solver/rothe/internal/vec"
)

// field is the solution at one time, as the coefficients of each unknown in the modes of the axes.
type field struct {
	*equations
	t            float64
	probes       *probes
	divisions    []division
	shape        kronecker.Shape
	coefficients [][]float64
}

func (d *discretisation) Field(t float64, u []float64) (estimate.Field, error) {
	f := &field{equations: d.equations, t: t, probes: d.probes, divisions: d.divisions(), shape: d.shape}
	var analysis [3]*eigenbasis
	for k, a := range d.axes {
		analysis[k] = &eigenbasis{forward: a.coefficients()}
	}
	for unknown := range d.fields {
		f.coefficients = append(f.coefficients, make([]float64, d.size))
		d.transform(f.coefficients[unknown], d.of(u, unknown), analysis, false)
	}
	return f, nil
}

func (f *field) Probes() []float64 { return f.probes.points }

func (f *field) cells() int {
	count := 1
	for _, d := range f.divisions {
		count *= d.cells()
	}
	return count
}

// Cells returns the flat corners of boxes in which the solution is smooth, and has no more modes than a cell of polynomials.
func (f *field) Cells() (low, high []float64) {
	var lows, highs [][]float64
	for _, d := range f.divisions {
		edges := d.pieces()
		lows, highs = append(lows, edges[:len(edges)-1]), append(highs, edges[1:])
	}
	return newLattice(lows...).flat(), newLattice(highs...).flat()
}

func (f *field) Quadrature() (points, weights []float64) {
	along, weights := make([][]float64, f.dims), []float64{1}
	for k, d := range f.divisions {
		var shares []float64
		along[k], shares = d.rule()
		all := make([]float64, len(weights)*len(shares))
		vec.RankOne(all, len(weights), weights, shares)
		weights = all
	}
	return newLattice(along...).flat(), weights
}

func (f *field) Evaluate(ctx context.Context, unknown int, axes []int, points, out []float64) error {
	var derivatives [3]int
	for _, k := range axes {
		derivatives[k]++
	}
	points = points[:f.dims*len(out)]
	var arranged *table
	if own := f.probes.points; len(points) == len(own) && &points[0] == &own[0] {
		arranged = f.probes.table
	} else if len(out) > mostScattered {
		arranged = tabulate(points, f.dims)
	}
	// The first product of a lattice passes over the whole grid, and a scattered point over one cell.
	if arranged != nil && len(arranged.along[0])*f.cells()/f.divisions[0].cells() < len(out) {
		f.onLattice(f.coefficients[unknown], derivatives, arranged, out)
	} else {
		for from := 0; from < len(out) && ctx.Err() == nil; from += mostScattered {
			to := min(from+mostScattered, len(out))
			f.scattered(f.coefficients[unknown], derivatives, points[from*f.dims:to*f.dims], out[from:to])
		}
	}
	if len(axes) == 0 {
		f.pin(unknown, points, out)
		vec.Affine(out, 1, out, f.offsets[unknown])
	}
	return ctx.Err()
}

func (f *field) onLattice(coefficients []float64, derivatives [3]int, t *table, out []float64) {
	const height = 8
	matrices := make([]*kronecker.Matrix, f.dims)
	for k, d := range f.divisions {
		matrices[k] = kronecker.Banded(d.synthesis(t.along[k], derivatives[k]), height)
	}
	values := mapped(new(kronecker.Engine), coefficients, f.shape, matrices...)
	for i, index := range t.indices {
		out[i] = values[index]
	}
}

// pin gives a point on a side the value that is held there, or the mean where several sides meet.
func (f *field) pin(unknown int, points, out []float64) {
	counts := map[int]float64{}
	for k := range f.sides {
		s := &f.sides[k]
		var on []int
		var there []float64
		for i := 0; i < len(out) && s.value[unknown] != nil; i++ {
			if s.holds(points[i*f.dims+s.axis]) {
				on, there = append(on, i), append(there, points[i*f.dims:][:f.dims]...)
			}
		}
		values := make([]float64, len(on))
		if len(on) == 0 || f.model.Sample("the boundary condition", s.value[unknown], f.t, there, values) != nil {
			continue // at a pole of the formula the cells give what they can
		}
		for j, i := range on {
			n := counts[i]
			out[i], counts[i] = (n*out[i]+values[j])/(n+1), n+1
		}
	}
}
