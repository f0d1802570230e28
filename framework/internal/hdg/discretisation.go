package hdg

import (
	"errors"
	"math"

	"github.com/rothe-solver/rothe/framework/internal/dae"
	"github.com/rothe-solver/rothe/framework/internal/formula"
	"github.com/rothe-solver/rothe/framework/internal/model"
	"github.com/rothe-solver/rothe/internal/fault"
	"github.com/rothe-solver/rothe/internal/vec"
)

// discretisation is the operator with its indicators, as a [dae.Discretisation].
type discretisation struct {
	operator
	// layout is nil until a field on the present mesh is made.
	layout *layout
	// firstOutput is the earliest time at which anyone looks.
	firstOutput float64
}

// rebuild assembles the equations on the tree as it now is.
func (s *discretisation) rebuild() error {
	assembled, err := s.build()
	if undefined, ok := errors.AsType[*dae.Undefined](err); ok { // only constant terms are evaluated, so no step can help
		return fault.Input("%v", undefined)
	} else if err != nil {
		return err
	}
	s.assembly, s.layout = assembled, nil
	return nil
}

// Restart sees that no Krylov space outlives a jump in the state.
func (s *discretisation) Restart(float64, []float64) error {
	if s.horizon != nil {
		s.horizon.epoch++
	}
	return nil
}

func (s *discretisation) Traits() dae.Traits {
	return dae.Traits{Costly: true, Noisy: s.equations.stirred}
}

func (s *discretisation) Held() *model.Held { return s.held }

func (s *discretisation) Cells() int { return len(s.assembly.elements) }

func (s *discretisation) Centre(cell int) []float64 { return s.assembly.elements[cell].frame.Centre() }

func (s *discretisation) ErrorNorms(e, norms []float64) { s.elementNorms(e, norms) }

// Extremes looks on the surfaces of the elements and, if it is exhaustive, within them.
func (s *discretisation) Extremes(u []float64, exhaustive bool, extremes []formula.Interval) error {
	for b := range extremes {
		extremes[b] = formula.Interval{Low: math.Inf(1), High: math.Inf(-1)}
	}
	if s.horizon != nil && s.horizon.early {
		return nil
	}
	include := func(batches []*batch) error {
		for _, at := range batches {
			s.weighted = vec.Resized(s.weighted, at.count)
			for f, offset := range s.equations.offsets {
				if err := s.sample(s.weighted, at.sides[0], f, derivative{}, u); err != nil {
					return err
				}
				low, high := vec.Extremes(s.weighted)
				x := &extremes[s.blockOf(at.sides[0].element, f)]
				x.Low, x.High = min(x.Low, offset+low), max(x.High, offset+high)
			}
		}
		return nil
	}
	err := include(s.assembly.surfaces)
	for i := 0; exhaustive && err == nil && i < len(s.assembly.elements); i++ {
		err = include(s.assembly.elements[i].inner)
	}
	return err
}

func (s *discretisation) Visit(u []float64, visit func(model.Batch) error) error {
	shown := &shown{operator: &s.operator, u: u}
	for _, p := range s.assembly.elements {
		for _, batches := range [2][]*batch{p.inner, p.edges} {
			for _, at := range batches {
				shown.at = at
				if err := visit(model.Batch{Cell: p.index, Count: at.count, OnBoundary: at.normals != nil, Part: at.part, Sampler: shown}); err != nil {
					return err
				}
			}
		}
	}
	return nil
}

// shown is a state at a batch.
type shown struct {
	*operator
	at *batch
	u  []float64
}

func (s *shown) Sample(v formula.Var, out []float64) error {
	if v.Kind == formula.KindSpace {
		copy(out, s.at.coordinates[v.Index])
		return nil
	}
	if v.Kind == formula.KindFunctional {
		s.held.Fill(v, out)
		return nil
	}
	err := s.sample(out, s.at.sides[0], v.Index, derivativeOf(v), s.u)
	if v.Order == 0 {
		vec.Affine(out, 1, out, s.equations.offsets[v.Index])
	}
	return err
}
