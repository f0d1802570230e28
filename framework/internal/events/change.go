package events

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/rothe-solver/rothe/framework/internal/derive"
	"github.com/rothe-solver/rothe/framework/internal/estimate"
	"github.com/rothe-solver/rothe/framework/internal/formula"
	"github.com/rothe-solver/rothe/framework/internal/model"
	"github.com/rothe-solver/rothe/internal/fault"
	"github.com/rothe-solver/rothe/internal/vec"
)

// changed is a field in which some unknowns have been given formulas of it.
type changed struct {
	estimate.Field
	before derive.Instant
	// values holds a formula of space and the unknowns, or nil for an unknown that is as it was.
	values []*formula.Expr
}

func (c changed) Evaluate(ctx context.Context, unknown int, axes []int, points, out []float64) error {
	e := c.values[unknown]
	if e == nil {
		return c.Field.Evaluate(ctx, unknown, axes, points, out)
	}
	m := c.before.Model
	for _, axis := range axes {
		slope := e.Partial(formula.Space(axis))
		for _, v := range e.Vars() {
			if v.Kind == formula.KindField && v.Order > 1 {
				return fault.Input("the new value of %s holds a second derivative, so no event can read its slope", m.Unknowns[unknown].Name)
			} else if v.Kind == formula.KindField {
				slope = formula.Add(slope, formula.Mul(e.Partial(v), formula.Of(formula.Field(v.Index, append(v.Along(), axis)...))))
			}
		}
		e = slope
	}
	what := "the new value of " + m.Unknowns[unknown].Name
	if !e.Has(formula.KindField) {
		return m.Sample(what, e, c.before.Clock, points, out)
	}
	values, err := c.before.Evaluate(ctx, e, points)
	if copy(out, values); err == nil && !vec.Finite(values) {
		err = fault.Diverged("%s is not finite at %s; look for a division by zero, or a root or logarithm of a negative number", what, m.Where(c.before.Clock, nil))
	}
	return err
}

// Cells are those of the field before.
func (c changed) Cells() (low, high []float64) {
	if pieces, ok := c.Field.(estimate.Piecewise); ok {
		return pieces.Cells()
	}
	edges := c.Edges()
	return edges[:len(edges)-1], edges[1:]
}

func (c changed) Edges() []float64 { return c.before.Edges() }

// happen lets the events that a watch has found take effect, in the order of the problem, and then any that those bring about at once.
func (p *pass) happen(ctx context.Context, w *watch) error {
	p.now, p.cells, p.given, p.earlier = w.halt, w.halt.field, nil, nil
	holding := w.holding(w.present)
	for queue := slices.Clone(w.fired); len(queue) > 0; queue = queue[1:] {
		event := p.model.Events[queue[0]]
		p.history.Events = append(p.history.Events, estimate.Occurrence{Event: queue[0], Clock: p.now.t})
		if err := p.checkPileUp(queue[0]); err != nil {
			return err
		}
		p.history.Stopped = p.history.Stopped || event.Stop
		if p.history.Stopped || p.now.t >= p.model.End-p.slack { // nothing follows that a change could bear on
			continue
		}
		if err := p.apply(ctx, event); err != nil {
			return fmt.Errorf("after the event %s at %s: %w", event.Name, p.model.Where(p.now.t, nil), err)
		}
		if len(event.Changes) > 0 && p.model.Guesses() { // the next march solves for them first
			p.earlier = holding
		} else if len(event.Changes) > 0 {
			now := p.gauge.holding(p.gauge.met(p.now))
			queue, holding = append(queue, turnedTrue(holding, now)...), now
		}
	}
	return nil
}

// apply makes the changes of one event, all from the state before it, and binds the model that goes on from there.
func (p *pass) apply(ctx context.Context, event model.Event) (err error) {
	m, before := p.model, derive.Instant{Model: p.model, Clock: p.now.t, Field: p.now.field}
	values, after := map[string]float64{}, changed{p.now.field, before, make([]*formula.Expr, len(m.Unknowns))}
	levels := map[formula.Var]*formula.Expr{formula.Time(): formula.Const(before.Clock)}
	for f := range m.Unknowns {
		level, err := p.gauge.value(ctx, before, formula.Of(formula.Field(f)))
		if err != nil {
			return err
		}
		levels[formula.Field(f)] = formula.Const(level)
	}
	if p.given == nil {
		for f := range m.Shown() {
			p.given = append(p.given, levels[formula.Field(f)])
		}
	}
	field := p.now.field
	for _, change := range event.Changes {
		e, err := before.WithoutFunctionals(ctx, change.Value)
		if err != nil {
			return err
		}
		if m.Uniform(e) {
			value, err := p.gauge.value(ctx, before, e)
			if err != nil {
				return err
			}
			if e = formula.Const(value); !vec.IsFinite(value) {
				return fault.Diverged("the new value of %s is %v; look for a division by zero, or a root or logarithm of a negative number", change.Name, value)
			}
			if change.Unknown < 0 {
				values[change.Name] = value
				continue
			}
		}
		after.values[change.Unknown], p.given[change.Unknown], field = e, sketch(e, levels, change.Unknown, p.given), after
	}
	from := &model.Carried{Start: before.Clock, Sketches: slices.Clone(p.given), Field: p.cells, Low: p.Low, High: p.High,
		Sample: func(unknown int, points, out []float64) error { return field.Evaluate(ctx, unknown, nil, points, out) }}
	if p.model, err = m.Resume(values, from); err != nil {
		return err
	}
	if len(p.model.Unknowns) != len(m.Unknowns) {
		return fault.Input("the order of the equations has changed; keep the coefficient of the fourth derivative above zero")
	}
	p.gauge = newGauge(p.model, p.gauge.precision)
	p.now, err = p.gauge.read(ctx, before.Clock, field)
	return err
}

// sketch is a new value with the given formulas in place of the unknowns, and no slopes.
func sketch(e *formula.Expr, levels map[formula.Var]*formula.Expr, unknown int, given []*formula.Expr) *formula.Expr {
	with := map[formula.Var]*formula.Expr{formula.Time(): levels[formula.Time()]}
	for _, v := range e.Vars() {
		if v.Kind != formula.KindField {
			continue
		}
		if with[v] = formula.Const(0); v.Order == 0 && v.Index < len(given) {
			with[v] = given[v.Index]
		}
	}
	e = e.Substitute(with)
	if value, constant := e.Constant(); constant && !vec.IsFinite(value) {
		return levels[formula.Field(unknown)]
	}
	return e
}

const (
	// mostEvents bounds those of a run.
	mostEvents = 10_000
	// An event chatters if it has happened chatterCount times, each within chatterHolds holds of the last.
	chatterCount, chatterHolds = 12, 16
	// Intervals are a geometric series if at least leastTerms are each below shrinking times the last, and they have fallen to vanishing of the first.
	leastTerms, shrinking, vanishing = 3, 0.95, 1e-2
)

// checkPileUp refuses to go on if an event is on its way to happening infinitely often in a finite time, which is Zeno behaviour.
func (p *pass) checkPileUp(event int) error {
	m, t := p.model, p.now.t
	p.clocks[event] = append(p.clocks[event], t)
	clocks, name := p.clocks[event], m.Events[event].Name
	n := len(clocks)
	if n > chatterCount && t-clocks[n-1-chatterCount] <= chatterCount*chatterHolds*p.hold {
		return fault.Diverged("events pile up at %s, where %s has happened %d times in next to no time; leave a gap between the conditions that switch on and off",
			m.Where(t, nil), name, chatterCount)
	}
	if len(p.history.Events) > mostEvents {
		return fault.Diverged("events pile up: there are more than %d by %s; end the run earlier, or leave a wider gap between the conditions that switch on and off",
			mostEvents, m.Where(t, nil))
	}
	interval := func(back int) float64 { return clocks[n-1-back] - clocks[n-2-back] }
	terms := 1
	for terms < n-1 && interval(terms-1) < shrinking*interval(terms) {
		terms++
	}
	if terms < leastTerms || interval(0) > vanishing*interval(terms-1) {
		return nil
	}
	ratio := math.Pow(interval(0)/interval(terms-1), 1/float64(terms-1))
	if limit := t + interval(0)*ratio/(1-ratio); limit < m.End {
		return fault.Diverged("events pile up: the times between those named %s shrink so fast that there would be no end of them by about %s; end the run before then",
			name, m.Where(limit, nil))
	}
	return nil
}
