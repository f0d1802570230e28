package tensor

import (
	"cmp"
	"context"
	"slices"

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
	const fewPoints = 4096 // are not worth arranging
	var derivatives [3]int
	for _, k := range axes {
		derivatives[k]++
	}
	points = points[:f.dims*len(out)]
	var arranged *table
	if own := f.probes.points; len(points) == len(own) && &points[0] == &own[0] {
		arranged = f.probes.table
	} else if len(out) > fewPoints {
		arranged = tabulate(points, f.dims)
	}
	// The first product of a lattice passes over the whole grid, and a scattered point over one cell.
	if arranged != nil && len(arranged.along[0])*f.cells()/f.divisions[0].cells() < len(out) {
		f.onLattice(f.coefficients[unknown], derivatives, arranged, out)
	} else if err := f.scattered(ctx, f.coefficients[unknown], derivatives, points, out); err != nil {
		return err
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

// spot is a point in a cell. In the plane its second coordinate counts as the third.
type spot struct {
	at    [3]float64
	cell  int32
	index int32
}

// summation sums a cell's modes at points, an axis at a time from the last. Points that share
// their last coordinates share those sums, as do the points of any product rule.
type summation struct {
	// By axis: its division, how often it is differentiated, its modes in a cell, and their distance apart in the coefficients.
	divisions                    [3]*division
	derivatives, orders, strides [3]int
	// known holds the modes at the first coordinates that have been met.
	known   [3]map[float64][]float64
	scratch [3][]float64
}

func (f *field) scattered(ctx context.Context, coefficients []float64, derivatives [3]int, points, out []float64) error {
	s := summation{orders: [3]int{1, 1, 1}}
	slots := [][]int{2: {0, 2}, 3: {0, 1, 2}}[f.dims]
	spots := make([]spot, len(out))
	for k, slot := range slots {
		d := &f.divisions[k]
		s.divisions[slot], s.derivatives[slot], s.orders[slot], s.scratch[slot] = d, derivatives[k], d.order, make([]float64, d.order)
		s.strides[slot], _ = f.shape.Around(k)
		for i := range spots {
			x := points[i*f.dims+k]
			spots[i].at[slot], spots[i].index = x, int32(i)
			spots[i].cell += int32(d.cellOf(x) * d.order * s.strides[slot]) // a cell is known by its first coefficient
		}
	}
	slices.SortFunc(spots, func(a, b spot) int {
		switch {
		case a.cell != b.cell:
			return int(a.cell - b.cell)
		case a.at[2] != b.at[2]:
			return cmp.Compare(a.at[2], b.at[2])
		}
		return cmp.Compare(a.at[1], b.at[1])
	})
	tileRows, tileCols := vec.Tile()
	area := s.orders[0] * s.orders[1]
	modes, planes, line := make([]float64, tileCols*s.orders[2]), make([]float64, tileCols*area), make([]float64, s.orders[0])
	kernel := vec.Product{Depth: s.orders[2], AStep: s.strides[2], APanel: tileRows, BRow: 1, BCol: s.orders[2], CStride: area, Alpha: 1}
	for len(spots) > 0 && ctx.Err() == nil {
		// A few planes of one cell at a time, so that the longest sum is a product of matrices.
		first, end, count := int(spots[0].cell), 0, 0
		for ; end < len(spots) && spots[end].cell == spots[0].cell; end++ {
			if end == 0 || spots[end].at[2] != spots[end-1].at[2] {
				if count == tileCols {
					break
				}
				copy(modes[count*s.orders[2]:], s.modes(2, spots[end].at[2]))
				count++
			}
		}
		for j := range s.orders[1] {
			kernel.Strip(planes[j*s.orders[0]:], coefficients[first+j*s.strides[1]:], modes, s.orders[0], count)
		}
		plane := planes
		for i, p := range spots[:end] {
			newPlane := i > 0 && p.at[2] != spots[i-1].at[2]
			if newPlane {
				plane = plane[area:]
			}
			if f.dims == 2 {
				line = plane[:area]
			} else if i == 0 || newPlane || p.at[1] != spots[i-1].at[1] {
				vec.MatVec(line, plane, s.orders[0], s.modes(1, p.at[1]))
			}
			out[p.index] = vec.Dot(line, s.modes(0, p.at[0]))
		}
		spots = spots[end:]
	}
	return ctx.Err()
}

// modes returns those of an axis at a coordinate, until it is next called for that axis.
func (s *summation) modes(slot int, x float64) []float64 {
	const mostKnown = 256
	d, modes := s.divisions[slot], s.scratch[slot]
	if known, ok := s.known[slot][x]; ok {
		return known
	}
	d.modes(d.cellOf(x), x, s.derivatives[slot], modes)
	if s.known[slot] == nil {
		s.known[slot] = map[float64][]float64{}
	}
	if len(s.known[slot]) < mostKnown {
		s.known[slot][x] = slices.Clone(modes)
	}
	return modes
}

// pin gives a point on a side the value that is held there, or the mean where several sides meet.
func (f *field) pin(unknown int, points, out []float64) {
	counts := map[int]float64{}
	for k := range f.sides {
		s := &f.sides[k]
		var on []int
		var there []float64
		for i := 0; i < len(out) && s.value[unknown] != nil; i++ {
			if point := points[i*f.dims:][:f.dims]; f.isOn(s, point) {
				on, there = append(on, i), append(there, point...)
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
