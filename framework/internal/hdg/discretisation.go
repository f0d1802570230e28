package hdg

import (
	"errors"
	"math"

	"github.com/rothe-solver/rothe/framework/internal/dae"
	"github.com/rothe-solver/rothe/framework/internal/estimate"
	"github.com/rothe-solver/rothe/framework/internal/formula"
	"github.com/rothe-solver/rothe/framework/internal/model"
	"github.com/rothe-solver/rothe/internal/fault"
	"github.com/rothe-solver/rothe/internal/vec"
)

// discretisation is the operator with its indicators, as a [dae.Discretisation].
type discretisation struct {
	operator
	scales *estimate.Scales
	// layout is nil until a field on the present mesh is made.
	layout *layout
	// starts are the contours of the initial values.
	starts contours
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

func (s *discretisation) Traits() dae.Traits { return dae.Traits{Costly: true} }

func (s *discretisation) Cells() int { return len(s.assembly.elements) }

func (s *discretisation) Centre(cell int) []float64 { return s.assembly.elements[cell].frame.Centre() }

func (s *discretisation) ErrorNorms(e, norms []float64) { s.MaxNorms(e, norms) }

func (s *discretisation) Initial() ([]float64, error) {
	u := make([]float64, s.assembly.plan.Rows)
	for _, p := range s.assembly.elements {
		batches, special := p.inner, s.divided() && len(s.starts.crossing(p.cell.Box)) > 0
		if special {
			rule := s.starts.rule(p.cell.Box, s.rule)
			s.weighRadially(rule)
			batches = s.batches(p, nil, rule)
		}
		for _, batch := range batches {
			if err := s.projectInitial(batch, u, special || batch.sides[0].passing); err != nil {
				return nil, err
			}
		}
	}
	s.scales.Update()
	return u, s.guessFacets(u)
}

// projectInitial adds a batch's part of the initial values to u. A batch that serves once gets no table.
func (s *discretisation) projectInitial(at *batch, u []float64, once bool) error {
	dims, side := s.equations.dims, at.sides[0]
	p, points, values := side.element, make([]float64, dims*at.count), make([]float64, at.count)
	for i := range points {
		points[i] = at.coordinates[i%dims][i/dims]
	}
	for f, unknown := range s.model.Unknowns {
		if err := s.model.Sample("the initial value of "+unknown.Name, unknown.Initial, s.model.Start, points, values); err != nil {
			return err
		}
		low, high := vec.Extremes(values)
		s.scales.Include(f, low, high, 0)
		vec.Affine(values, 1, values, -s.equations.offsets[f])
		vec.Mul(values, values, side.weights)
		if !once {
			table, _, err := s.table(side, derivative{})
			if err != nil {
				return err
			}
			vec.GemvT(p.of(u, f), 1, table.data, table.stride, values, 1)
			continue
		}
		sample, moments := p.family.at(s.ctx, side.points, 0), make([]float64, p.family.size())
		for j := range moments {
			column, factor, err := sample(j, derivative{})
			if err != nil {
				return err
			}
			moments[j] = factor * vec.Dot(column, values)
		}
		if p.transform.data == nil {
			vec.Add(p.of(u, f), p.of(u, f), moments)
		} else {
			vec.GemvT(p.of(u, f), 1, p.transform.data, p.transform.stride, moments, 1)
		}
	}
	return nil
}

// Extremes looks on the surfaces of the elements and, if it is exhaustive, within them.
func (s *discretisation) Extremes(u []float64, exhaustive bool, extremes []formula.Interval) error {
	for b := range extremes {
		extremes[b] = formula.Interval{Low: math.Inf(1), High: math.Inf(-1)}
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
	err := s.sample(out, s.at.sides[0], v.Index, derivativeOf(v), s.u)
	if v.Order == 0 {
		vec.Affine(out, 1, out, s.equations.offsets[v.Index])
	}
	return err
}
