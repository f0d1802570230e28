package schwarz

import (
	"context"
	"math"

	"github.com/rothe-solver/rothe/internal/vec"
)

// GMRES keeps restart vectors. A solve that needs more than mostCycles has met a matrix that the method does not suit.
const restart, mostCycles = 40, 160

// Solve stores in x the solution with the right-hand side b, or returns [linear.ErrKrylov], and counts its cycles. After the
// first, aim looks at x. It gives each field a unit, and returns the share of x that may be wrong, in the 2-norm of those units.
//
// Throughout, the rows of the boxes are solved exactly.
func (s *Solver) Solve(ctx context.Context, x, b []float64, aim func(units []float64) float64) (cycles int, err error) {
	clear(x)
	each(s, s.boxes, func(k *box, _ *[]float64) { vec.Stream(k.of(x), 1, k.inverse, k.rows, k.of(b)) })
	copy(s.change, x)
	if err := s.cycle(ctx, x, b); err != nil {
		return 1, err
	}
	units, before := make([]float64, s.Fields), s.gmres.Products
	share, scale := aim(units), func(v []float64, power float64) { s.scale(v, units, power) }
	vec.Sub(s.change, x, s.change)
	copy(s.spare, x)
	vec.Sub(x, x, s.change)
	scale(s.spare, -1)
	scale(s.change, -1)
	tolerance := 1.0
	if goal, first := share*norm(s.spare), norm(s.change); !(goal >= first) {
		tolerance = goal / first
	}
	err = s.gmres.Accelerate(func(e []float64) error { return s.cycle(ctx, e, nil) }, scale, s.spare, s.change, tolerance)
	vec.Add(s.spare, s.spare, s.change) // the residual is the change of one more cycle
	scale(s.spare, 1)
	vec.Add(x, x, s.spare)
	return 1 + s.gmres.Products - before, err
}

func norm(x []float64) float64 { return math.Sqrt(vec.Dot(x, x)) }

// scale multiplies each field by a power of its unit.
func (s *Solver) scale(x, units []float64, power float64) {
	for f, unit := range units {
		factor := math.Pow(unit, power)
		for i, node := range s.Nodes {
			rows := x[s.Offsets[i]+f*node.Size:][:node.Size]
			vec.Affine(rows, factor, rows, 0)
		}
	}
}

// cycle improves x, for a right-hand side that is zero if nil.
func (s *Solver) cycle(ctx context.Context, x, b []float64) error {
	for _, colour := range s.colours {
		each(s, colour, func(f *facet, scratch *[]float64) {
			*scratch = vec.Resized(*scratch, 2*f.rows)
			residual, step := (*scratch)[:f.rows], (*scratch)[f.rows:]
			f.residual(residual, 0, x, b)
			clear(step)
			vec.Stream(step, 1, f.inverse, f.rows, residual)
			vec.Add(f.of(x), f.of(x), step)
			for _, t := range f.ties {
				t.extend(x, 0, step)
			}
		})
	}
	return s.coarse.correct(ctx, s, x, b)
}

// residual stores that of a facet's rows, from the first given on.
func (f *facet) residual(r []float64, first int, x, b []float64) {
	if clear(r); b != nil {
		copy(r, f.of(b)[first:])
	}
	vec.StreamT(r, -1, f.own[first*f.rows:], f.rows, f.of(x))
	for _, t := range f.ties {
		vec.StreamT(r, -1, t.flux[first*t.box.rows:], t.box.rows, t.box.of(x))
	}
}

// extend keeps a box solved when the facet's rows, from the first given on, change by a step.
func (t *tie) extend(x []float64, first int, step []float64) {
	vec.Stream(t.box.of(x), -1, t.extension[first*t.box.rows:], t.box.rows, step)
}
