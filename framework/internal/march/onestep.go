package march

import (
	"context"
	"math"

	"github.com/rothe-solver/rothe/framework/sdk"
	"github.com/rothe-solver/rothe/internal/vec"
)

// oneStep runs a Runge–Kutta table or a stepper.
type oneStep struct {
	ctx        context.Context
	system     sdk.System
	scheme     sdk.Scheme
	table      *rungeKutta // nil for a stepper
	ladder     ladder
	controlled bool

	// After a step is accepted, other holds the state before it.
	u, other, e, half []float64
	from              float64 // the start of the last attempt
	fresh             bool
}

func newOneStep(ctx context.Context, system sdk.System, plan Plan) *oneStep {
	o := &oneStep{ctx: ctx, system: system, scheme: plan.Scheme, ladder: newLadder(plan), controlled: plan.Steps == 0}
	if plan.Scheme.RungeKutta != nil {
		o.table = newRungeKutta(plan.Scheme.RungeKutta)
	}
	return o
}

func (o *oneStep) start(u []float64) {
	o.set(u)
	o.fresh = true
}

func (o *oneStep) transfer(transfer Transfer) { o.set(transfer(o.u)) }

func (o *oneStep) set(u []float64) {
	n := len(u)
	o.u, o.other, o.e, o.half = vec.Resized(o.u, n), vec.Resized(o.other, n), vec.Resized(o.e, n), vec.Resized(o.half, n)
	copy(o.u, u)
	if o.table != nil {
		o.table.resize(n)
	}
}

func (o *oneStep) state() []float64 { return o.u }

func (o *oneStep) step(s, h float64, u, next, e []float64) error {
	if o.table != nil {
		return o.table.step(o.system, s, h, u, next, e)
	}
	if err := o.scheme.Stepper.Step(o.ctx, o.system, s, h, u, next, e); err != nil {
		return err
	}
	// The stepper may have ended on a combination of states, which need not meet the conditions.
	copy(o.half, next)
	return o.system.Solve(s+h, 0, o.half, next)
}

func (o *oneStep) attempt(s, h float64) (u, e []float64, err error) {
	o.from = s
	switch {
	case !o.controlled:
		return o.other, nil, o.step(s, h, o.u, o.other, nil)
	case o.scheme.EstimateOrder > 0:
		return o.other, o.e, o.step(s, h, o.u, o.other, o.e)
	}
	// Step doubling. The divisor assumes no more than second order, which is all that stiff problems leave some tables.
	if err := o.step(s, h/2, o.u, o.e, nil); err != nil {
		return nil, nil, err
	}
	if err := o.step(s+h/2, h/2, o.e, o.other, nil); err != nil {
		return nil, nil, err
	}
	if err := o.step(s, h, o.u, o.e, nil); err != nil {
		return nil, nil, err
	}
	vec.Sub(o.e, o.other, o.e)
	vec.Affine(o.e, 1/(math.Ldexp(1, min(o.scheme.Order, 2))-1), o.e, 0)
	return o.other, o.e, nil
}

func (o *oneStep) accept() {
	o.u, o.other, o.fresh = o.other, o.u, false
}

// within takes a shorter step beside the one accepted, which keeps the order.
func (o *oneStep) within(s float64) ([]float64, error) {
	return o.e, o.step(o.from, s-o.from, o.other, o.e, nil)
}

func (o *oneStep) fit(h float64) float64 { return o.ladder.fit(h, 1) }

func (o *oneStep) errorOrder() int {
	if o.scheme.EstimateOrder > 0 {
		return min(o.scheme.EstimateOrder, o.scheme.Order)
	}
	return o.scheme.Order
}

func (o *oneStep) after(h, norm float64, _ measurer) float64 {
	factor := min(growth(norm, o.errorOrder()), o.ladder.mostGrowth())
	if factor < 1.2 && (factor > 0.9 || o.ladder.ratio > 1) {
		return o.fit(h)
	}
	return o.fit(h * factor)
}

func (o *oneStep) instead(h, norm float64, _ int) float64 {
	return o.fit(h * cutback(norm, o.errorOrder(), o.fresh))
}

func (o *oneStep) halvings(int) (levels, stepsPerLevel int) { return 0, 0 }
