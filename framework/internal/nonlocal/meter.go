package nonlocal

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/rothe-solver/rothe/framework/internal/cubature"
	"github.com/rothe-solver/rothe/framework/internal/dae"
	"github.com/rothe-solver/rothe/framework/internal/estimate"
	"github.com/rothe-solver/rothe/framework/internal/formula"
	"github.com/rothe-solver/rothe/framework/internal/model"
	"github.com/rothe-solver/rothe/internal/vec"
)

// effort bounds the boxes that follow the jumps and peaks of an integrand.
var effort = cubature.Effort{Doubt: 1e-10, Boxes: 2000}

// Meter computes at(…) and integral(…) for fields. One goroutine uses it at a time.
type Meter struct {
	model *model.Model
	vars  []formula.Var
	terms []term
	// boxes are the cells that the rules were made for.
	boxes []cubature.Box
	cells []cubature.Cell
}

// term is one functional.
type term struct {
	*formula.Functional
	of, point *cubature.Evaluator
	// An integral has a rule from each planner.
	planners []*cubature.Planner
	rules    []*cubature.Rule
}

// NewMeter prepares some functionals, each of which follows those that it holds.
func NewMeter(m *model.Model, functionals []*formula.Functional) *Meter {
	meter, dims := &Meter{model: m}, len(m.Axes)
	for _, f := range functionals {
		t := term{Functional: f}
		if f.Reduction == formula.At {
			t.of, t.point = cubature.NewEvaluator(dims, f.Of), cubature.NewEvaluator(dims, f.Point...)
		} else {
			t.of, t.planners = cubature.NewEvaluator(dims, formula.Mul(m.Measure(), f.Of)), m.Planners(f)
			t.rules = make([]*cubature.Rule, len(t.planners))
		}
		meter.vars, meter.terms = append(meter.vars, f.Var()), append(meter.terms, t)
	}
	return meter
}

// Measure stores the value of each functional. A point that has left the domain, or a table that is too short, is a [dae.Undefined].
func (m *Meter) Measure(ctx context.Context, clock float64, field estimate.Field, values []float64) (err error) {
	state := cubature.State{Clock: clock, Sample: func(v formula.Var, points, out []float64) error {
		if v.Kind != formula.KindFunctional {
			return field.Evaluate(ctx, v.Index, v.Axes[:v.Order], points, out)
		}
		for i, value := 0, values[slices.Index(m.vars, v)]; i < len(out); i++ {
			out[i] = value
		}
		return nil
	}}
	if slices.ContainsFunc(m.terms, func(t term) bool { return t.planners != nil }) {
		m.follow(field)
	}
	for i := range m.terms {
		if t := &m.terms[i]; t.planners == nil {
			values[i], err = m.at(t, state)
		} else {
			values[i], err = m.integrate(ctx, t, state)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// follow drops the rules if a field has other cells than the last. The new ones have as many points as the field's own.
func (m *Meter) follow(field estimate.Field) {
	boxes := estimate.Cells(m.model, field)
	if slices.Equal(boxes, m.boxes) {
		return
	}
	_, weights := field.Quadrature()
	order := int(math.Round(math.Pow(float64(len(weights))/float64(len(boxes)), 1/float64(len(m.model.Axes)))))
	m.boxes, m.cells = boxes, m.cells[:0]
	for _, box := range boxes {
		m.cells = append(m.cells, cubature.Cell{Box: box, Order: min(order, cubature.MostOrder)})
	}
	for _, t := range m.terms {
		clear(t.rules)
	}
}

func (m *Meter) at(t *term, state cubature.State) (float64, error) {
	point := make([]float64, len(t.Point))
	coordinates, err := t.point.At(state, point, nil)
	if err != nil {
		return 0, m.undefined(state.Clock, err)
	}
	if point = slices.Concat(coordinates...); !m.model.Domain.Contains(point) {
		return 0, &dae.Undefined{Model: m.model, T: state.Clock, Point: point, Table: errOutside}
	}
	values, err := t.of.At(state, point, nil)
	if err != nil {
		return 0, m.undefined(state.Clock, err)
	}
	return values[0][0], nil
}

const errOutside = dae.Setback("the point of an at(…) has left the domain")

func (m *Meter) integrate(ctx context.Context, t *term, state cubature.State) (total float64, err error) {
	for i, planner := range t.planners {
		if t.rules[i] == nil || !planner.Steady() {
			if t.rules[i], err = planner.Rule(ctx, state, m.cells, effort); err != nil {
				return 0, m.undefined(state.Clock, err)
			}
		}
		values, err := t.of.At(state, t.rules[i].Points, t.rules[i].Normals)
		if err != nil {
			return 0, m.undefined(state.Clock, err)
		}
		total += vec.Dot(t.rules[i].Weights, values[0])
	}
	return total, nil
}

func (m *Meter) undefined(clock float64, err error) error {
	if _, outside := errors.AsType[*formula.TableError](err); outside {
		return &dae.Undefined{Model: m.model, T: clock, Table: err}
	}
	return err
}
