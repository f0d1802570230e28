package hdg

import (
	"errors"
	"math"
	"slices"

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
func (d *discretisation) rebuild() error {
	assembled, err := d.build()
	if undefined, ok := errors.AsType[*dae.Undefined](err); ok { // only constant terms are evaluated, so no step can help
		return fault.Input("%v", undefined)
	} else if err != nil {
		return err
	}
	d.assembly, d.layout = assembled, nil
	return nil
}

// Restart sees that no Krylov space outlives a jump in the state.
func (d *discretisation) Restart(float64, []float64) error {
	if d.horizon != nil {
		d.horizon.epoch++
	}
	return nil
}

func (d *discretisation) Traits() dae.Traits {
	return dae.Traits{Costly: true, Noisy: d.equations.stirred}
}

func (d *discretisation) Held() *model.Held { return d.held }

func (d *discretisation) Cells() int { return len(d.assembly.elements) }

func (d *discretisation) Centre(cell int) []float64 { return d.assembly.elements[cell].frame.Centre() }

func (d *discretisation) ErrorNorms(e, norms []float64) { d.elementNorms(e, norms) }

// Extremes looks on the surfaces of the elements and, if it is exhaustive, within them.
func (d *discretisation) Extremes(u []float64, exhaustive bool, extremes []formula.Interval) error {
	for b := range extremes {
		extremes[b] = formula.Interval{Low: math.Inf(1), High: math.Inf(-1)}
	}
	if d.horizon != nil && d.horizon.early {
		return nil
	}
	batches := slices.Clip(d.assembly.surfaces)
	for i := 0; exhaustive && i < len(d.assembly.elements); i++ {
		batches = append(batches, d.assembly.elements[i].inner...)
	}
	return d.eachBatch(d.assembly, batches, func(own *builder, at *batch) error {
		own.weighted = vec.Resized(own.weighted, at.count)
		for f, offset := range d.equations.offsets {
			if err := own.sample(own.weighted, at.sides[0], f, derivative{}, u); err != nil {
				return err
			}
			low, high := vec.Extremes(own.weighted)
			x := &extremes[d.blockOf(at.sides[0].element, f)]
			x.Low, x.High = min(x.Low, offset+low), max(x.High, offset+high)
		}
		return nil
	})
}

func (d *discretisation) Visit(u []float64, visit func(model.Batch) error) error {
	shown := &shown{operator: &d.operator, u: u}
	for _, p := range d.assembly.elements {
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
