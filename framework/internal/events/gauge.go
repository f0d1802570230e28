package events

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/rothe-solver/rothe/framework/internal/dae"
	"github.com/rothe-solver/rothe/framework/internal/derive"
	"github.com/rothe-solver/rothe/framework/internal/estimate"
	"github.com/rothe-solver/rothe/framework/internal/formula"
	"github.com/rothe-solver/rothe/framework/internal/model"
	"github.com/rothe-solver/rothe/framework/internal/nonlocal"
	"github.com/rothe-solver/rothe/internal/fault"
)

// inequality names one by its event, and its place in that one's condition.
type inequality struct{ event, index int }

// gauge reads the margins of all the inequalities in the events of a model. One goroutine uses it at a time.
type gauge struct {
	model        *model.Model
	inequalities []inequality
	margins      []*formula.Expr
	// first[event] is where its inequalities begin.
	first []int
	// anywhere is a point at which to read what is the same everywhere.
	anywhere []float64
	// precision is that of an extreme, as a share of the spread. It may be zero.
	precision   float64
	functionals []*formula.Functional
	// meter measures those functionals that neither are nor hold an extreme, which are metered.
	meter   *nonlocal.Meter
	metered []*formula.Functional
}

func newGauge(m *model.Model, precision float64) *gauge {
	g := &gauge{model: m, precision: precision, anywhere: m.Domain.Scatter(1, 0).Points[:len(m.Axes)]}
	for i, e := range m.Events {
		g.first = append(g.first, len(g.margins))
		for k, margin := range e.Condition.Margins {
			g.inequalities, g.margins = append(g.inequalities, inequality{i, k}), append(g.margins, margin)
		}
	}
	g.functionals = formula.Functionals(g.margins...)
	g.metered = slices.DeleteFunc(slices.Clone(g.functionals), func(f *formula.Functional) bool {
		return slices.ContainsFunc(formula.Functionals(f.Expr()), func(f *formula.Functional) bool { return f.Reduction > formula.Integral })
	})
	g.meter = nonlocal.NewMeter(m, g.metered)
	return g
}

// sample is the margins at one instant.
type sample struct {
	t       float64
	field   estimate.Field
	margins []float64
}

// read measures a field whose cells resolve it.
func (g *gauge) read(ctx context.Context, t float64, field estimate.Field) (sample, error) {
	values, known := make([]float64, len(g.metered)), map[formula.Var]*formula.Expr{}
	if err := g.meter.Measure(ctx, t, field, values); err != nil {
		if undefined, ok := errors.AsType[*dae.Undefined](err); ok {
			err = fault.Diverged("the condition of an event has no value: %v", undefined)
		}
		return sample{}, err
	}
	for i, f := range g.metered {
		known[f.Var()] = formula.Const(values[i])
	}
	return g.complete(ctx, derive.Instant{Model: g.model, Clock: t, Field: field, Precision: g.precision}, known)
}

// complete computes the margins, given some of the functionals.
func (g *gauge) complete(ctx context.Context, at derive.Instant, known map[formula.Var]*formula.Expr) (sample, error) {
	s := sample{t: at.Clock, field: at.Field, margins: make([]float64, len(g.margins))}
	for _, f := range g.functionals {
		if v := f.Var(); known[v] == nil {
			value, err := g.value(ctx, at, f.Map(func(e *formula.Expr) *formula.Expr { return e.Substitute(known) }).Expr())
			if err != nil {
				return s, err
			}
			known[v] = formula.Const(value)
		}
	}
	for j, margin := range g.margins {
		var err error
		if s.margins[j], err = g.value(ctx, at, margin.Substitute(known)); err != nil {
			return s, err
		}
		if math.IsNaN(s.margins[j]) {
			return s, fault.Diverged("the condition of the event %s has no value at %s; look for 0/0, or a root or logarithm of a negative number",
				g.model.Events[g.inequalities[j].event].Name, g.model.Where(at.Clock, nil))
		}
	}
	return s, nil
}

// value computes a formula that is the same everywhere.
func (g *gauge) value(ctx context.Context, at derive.Instant, e *formula.Expr) (float64, error) {
	if value, ok := e.Constant(); ok {
		return value, nil
	}
	values, err := at.Evaluate(ctx, e, g.anywhere)
	if err != nil {
		return 0, err
	}
	return values[0], nil
}

// start measures the initial formulas themselves, with the solved values of those that were a guess.
func (g *gauge) start(ctx context.Context, solved estimate.Field) (sample, error) {
	at := derive.Start(g.model)
	if g.model.Guesses() {
		at.Field = derive.Consistent(g.model, solved)
	}
	return g.complete(ctx, at, map[formula.Var]*formula.Expr{})
}

// met says which inequalities hold.
func (g *gauge) met(s sample) []bool {
	met := make([]bool, len(s.margins))
	for j, q := range g.inequalities {
		met[j] = g.model.Events[q.event].Condition.Met(q.index, s.margins[j])
	}
	return met
}

func (g *gauge) holds(event int, met []bool) bool {
	return g.model.Events[event].Condition.Holds(met[g.first[event]:])
}

// holding says which conditions hold.
func (g *gauge) holding(met []bool) []bool {
	holding := make([]bool, len(g.first))
	for event := range holding {
		holding[event] = g.holds(event, met)
	}
	return holding
}

// decides reports whether the turning of one inequality would turn its condition.
func (g *gauge) decides(j int, met []bool) bool {
	turned, event := slices.Clone(met), g.inequalities[j].event
	turned[j] = !met[j]
	return g.holds(event, turned) != g.holds(event, met)
}

// exact reports whether a margin depends on time alone, and so has no error.
func (g *gauge) exact(j int) bool {
	return !g.margins[j].Has(formula.KindField) && !g.margins[j].Has(formula.KindFunctional)
}

// turnedTrue lists the events whose condition holds now, and did not before.
func turnedTrue(before, now []bool) (events []int) {
	for event, holds := range now {
		if holds && !before[event] {
			events = append(events, event)
		}
	}
	return events
}

// Warnings names each stop whose condition holds at the start. If some initial values are a guess, that is known only from a history.
func Warnings(m *model.Model, h *estimate.History) (warnings []string) {
	var holding []int
	switch {
	case h != nil && m.Guesses():
		holding = h.Holding
	case h == nil && !m.Guesses() && slices.ContainsFunc(m.Events, func(e model.Event) bool { return e.Stop }):
		g := newGauge(m, 0)
		if s, err := g.start(context.Background(), nil); err == nil { // the solve reports a failure
			holding = turnedTrue(make([]bool, len(m.Events)), g.holding(g.met(s)))
		}
	}
	for _, i := range holding {
		if e := m.Events[i]; e.Stop {
			warnings = append(warnings, "the condition of the event "+e.Name+" already holds at the start, so it stops the run only if it turns false and then true again")
		}
	}
	return warnings
}
