package spectral

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/rothe-solver/rothe/framework/internal/estimate"
	"github.com/rothe-solver/rothe/framework/internal/march"
	"github.com/rothe-solver/rothe/framework/sdk"
	"github.com/rothe-solver/rothe/internal/fault"
)

// scout guesses the ranges by a few long steps of backward Euler, since errors are
// judged against them from the first step on. Each pass corrects the guess.
func (m *method) scout(ctx context.Context, s *system) error {
	s.aim(estimate.Goal{Error: 1e-9}, nil)
	u, err := s.Initial()
	if err != nil {
		return err
	}
	if err := s.checkStart(u); err != nil {
		return err
	}
	m.least = make([]float64, s.fields)
	for f := range m.least {
		// A small seed may grow, and must then be followed to its own size.
		m.least[f] = math.Inf(1)
		if spread := s.result.High[f] - s.result.Low[f]; spread > 0 {
			m.least[f] = spread
		} else if !m.equations.affine && s.result.High[f] != 0 {
			m.least[f] = math.Abs(s.result.High[f])
		}
	}
	if !slices.Contains(m.least, math.Inf(1)) && !m.equations.affine {
		return nil
	}
	s.aim(estimate.Goal{Error: 0.1}, nil)
	plan := m.plan(sdk.Scheme{Order: 1, Multistep: []sdk.Multistep{{A: []float64{1, -1}, B: []float64{1}}}})
	plan.Outputs = nil
	rough := &scout{remesher: newRemesher(s), first: make([]float64, s.fields)}
	rough.mostPatches = s.patches + 400
	_, err = march.Run(ctx, rough, plan)
	if errors.Is(err, fault.ErrInput) || ctx.Err() != nil {
		return err
	}
	m.assume(s.result)
	for f, first := range rough.first {
		if err != nil && first > 0 { // it went astray, so only its beginning is believed
			m.least[f] = min(m.least[f], first)
		}
	}
	if s.patches != len(m.edges)-1 { // the scout only ever adds patches
		s.setEdges(m.edges)
	}
	return nil
}

// assume lowers the assumed ranges to suit those that a march has found.
func (m *method) assume(found *estimate.Result) {
	for f := range m.least {
		if spread := found.Range(f); spread > 0 {
			m.least[f] = min(m.least[f], spread/2)
		} else {
			m.least[f] = min(m.least[f], 1)
		}
	}
}

// overrated reports whether a march assumed a range well above the one it found, and so aimed too low.
func (m *method) overrated(found *estimate.Result) bool {
	for f, least := range m.least {
		if spread := found.Range(f); spread > 0 && least > 2*spread {
			return true
		}
	}
	return false
}

// scout is a system that accepts every step, and notes only the extremes.
type scout struct {
	*remesher
	first []float64 // the first range of each unknown that was not zero
}

func (*scout) Norm(march.Moment, []float64, []float64) float64 { return 0 }

func (*scout) Coarsen(march.Moment, []float64) march.Transfer { return nil }

// Refine judges a step by its own range, which it does not keep: an unresolved layer can ring far beyond the true one.
func (s *scout) Refine(at march.Moment, u []float64) (march.Transfer, error) {
	kept := *s.result
	s.result.Low, s.result.High = slices.Clone(kept.Low), slices.Clone(kept.High)
	s.widen(u)
	s.setAllowances()
	s.result.Low, s.result.High = kept.Low, kept.High
	return s.remesher.Refine(at, u)
}

func (s *scout) Accept(_ march.Moment, u []float64) error {
	s.widen(u)
	s.setAllowances()
	for f, first := range s.first {
		if first == 0 {
			s.first[f] = s.result.High[f] - s.result.Low[f]
		}
	}
	return nil
}
