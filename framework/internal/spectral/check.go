package spectral

import (
	"cmp"
	"errors"
	"slices"

	"github.com/rothe-solver/rothe/framework/internal/march"
	"github.com/rothe-solver/rothe/internal/fault"
	"github.com/rothe-solver/rothe/internal/vec"
)

var errBackward = errors.New("the problem is ill posed")

// checkStart refuses a problem that is not well posed at its initial state.
func (s *system) checkStart(u []float64) error {
	s.judged = march.Moment{}
	clear(s.tails)
	s.load(s.model.Start, u)
	return s.checkForward()
}

// checkForward refuses diffusion that runs backward at the loaded state. An error in the solution may make
// a diffusivity dip below zero, so it must stay there when the solution is moved by more than its error.
func (s *system) checkForward() error {
	if s.equations.diffusivities == nil || s.diffusivities.eval() != nil {
		return nil // the march meets any failure of a formula again, and reports it
	}
	values := s.diffusivities.store
	s.clearEnds(values)
	if !slices.ContainsFunc(values, func(v float64) bool { return v < 0 }) {
		return nil
	}
	greatest, state := slices.Clone(values), slices.Clone(s.derivatives[0])
	for _, sign := range [2]float64{-20, 20} {
		for b, tail := range s.tails {
			vec.Affine(s.block(s.derivatives[0], b), 1, s.block(state, b), sign*(tail+s.allowedTail[b/s.patches]))
		}
		_ = s.diffusivities.eval() // outside a table it gives NaN, which passes
		for i, v := range values {
			greatest[i] = max(greatest[i], v)
		}
	}
	copy(s.derivatives[0], state)
	for f, unknown := range s.model.Unknowns {
		own := greatest[f*s.nodes:][:s.nodes]
		if node := slices.IndexFunc(own, func(v float64) bool { return v < 0 && v < -1e-12*vec.MaxAbs(own) }); node >= 0 {
			return fault.Input("the diffusivity of %s is negative at %s, so %w: heat would flow from cold to hot; "+
				"check the sign of its second derivative and the direction of t", unknown.Name, s.model.Where(s.time[0], s.x[node:node+1]), errBackward)
		}
	}
	return nil
}

// checkTables refuses a solution that has left a table by more than its error, at the extremes of each patch or at an end.
func (s *system) checkTables(t float64, u []float64) error {
	if s.watch == nil {
		return nil
	}
	values, doubts := make([]float64, s.fields), make([]float64, s.fields)
	check := func(part, node int) error {
		for f := range values {
			values[f], doubts[f] = u[f*s.nodes+node], s.doubt(f*s.patches+node/s.n)+10*s.task.Settings.Tolerance*s.scale[f]
		}
		return s.watch.Check(part, t, s.place(node), values, doubts)
	}
	for b := range s.tails {
		block, first := s.block(u, b), b%s.patches*s.n
		low, high := extremes(block)
		if err := cmp.Or(check(-1, first+max(slices.Index(block, low), 0)), check(-1, first+max(slices.Index(block, high), 0))); err != nil {
			return err
		}
	}
	return cmp.Or(check(0, 0), check(1, s.nodes-1))
}
