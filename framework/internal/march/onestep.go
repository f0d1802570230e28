package march

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/rothe-solver/rothe/framework/sdk"
	"github.com/rothe-solver/rothe/internal/vec"
)

const (
	// A one-step method keeps its step, and so its factors, while the best one is from keepAbove to keepBelow times it.
	keepAbove, keepBelow = 0.9, 1.2
	// stiffOrder is all that stiff problems leave of the order of some tables.
	stiffOrder = 2
)

// engine takes single steps.
type engine interface {
	// reset prepares for states of length n, on a mesh to which the transfer leads or, if that is nil, at a fresh start.
	reset(n int, transfer Transfer)
	// step advances u from s to s+h. It stores the local error in e, unless that is nil.
	step(s, h float64, u, next, e []float64) error
	// combine stores the sum of the last step's stages h·F, with these weights.
	combine(out, weights []float64)
}

// oneStep runs any scheme but a multistep table.
type oneStep struct {
	engine
	system     *toolbox
	scheme     sdk.Scheme
	ladder     ladder
	controlled bool

	// After a step is accepted, other holds the state before it.
	u, other, e, scratch []float64
	// The memories of a stepper go with u and other.
	memory, otherMemory sdk.Memory
	from, h             float64 // the start and the size of the last attempt
	fresh               bool    // no step has been accepted since the start
	// Residuals, unlike rates, are taken of u as it is, so a scheme that uses them settles it on the constraints first. Until a
	// step is accepted the state is still the given one, since a boundary value that has just jumped must not spread in a transfer.
	given              []float64
	unsettled, settled bool
}

func newOneStep(ctx context.Context, clock *clock, plan Plan) *oneStep {
	o := &oneStep{system: &toolbox{clock: clock, controlled: plan.Steps == 0}, scheme: plan.Scheme, ladder: newLadder(plan), controlled: plan.Steps == 0}
	switch s := plan.Scheme; {
	case s.RungeKutta != nil:
		o.engine = newRungeKutta(clock, s.RungeKutta)
	case s.ImplicitRungeKutta != nil:
		o.engine = newImplicit(clock, plan)
	case s.Rosenbrock != nil:
		o.engine = newRosenbrock(clock, s.Rosenbrock)
	case s.Additive != nil:
		o.engine = newAdditive(o.system, s.Additive)
	default:
		o.engine = &stepper{Stepper: s.Stepper, ctx: ctx, system: o.system}
	}
	return o
}

func (o *oneStep) start(u []float64) {
	// The end of a step meets the constraints, and still does after a kink.
	meets := o.system.kinked && !o.fresh && !o.unsettled
	o.set(u, nil)
	o.unsettled = o.unsettled && !meets
	o.fresh, o.memory = true, sdk.Memory{}
}

func (o *oneStep) transfer(transfer Transfer) {
	o.memory = moved(o.memory, transfer)
	o.set(transfer(o.state()), transfer)
}

func (o *oneStep) set(u []float64, transfer Transfer) {
	resizeAll(len(u), &o.u, &o.other, &o.e, &o.scratch, &o.given)
	copy(o.u, u)
	o.reset(len(u), transfer)
	o.unsettled, o.settled = o.system.pencil != nil, false
}

func (o *oneStep) state() []float64 {
	if o.settled {
		return o.given
	}
	return o.u
}

// stepWith is a step that recalls a memory.
func (o *oneStep) stepWith(memory sdk.Memory, s, h float64, u, next, e []float64) error {
	o.system.recalled = memory
	return o.step(s, h, u, next, e)
}

func (o *oneStep) attempt(s, h float64) (u, e []float64, err error) {
	if o.from, o.h = s, h; o.unsettled {
		if err := o.system.project(s, o.u, o.given); errors.Is(err, sdk.ErrRetry) {
			copy(o.u, o.given) // the conditions may have no value at the first instant
		} else if err != nil {
			return nil, nil, err
		}
		o.unsettled, o.settled = false, true
	}
	if o.controlled {
		e = o.e
	}
	if !o.controlled || o.scheme.EstimateOrder > 0 {
		err = o.stepWith(o.memory, s, h, o.u, o.other, e)
		o.otherMemory = o.system.remembered
		return o.other, e, err
	}
	// Step doubling.
	if err := o.stepWith(o.memory, s, h/2, o.u, e, nil); err != nil {
		return nil, nil, err
	}
	if err := o.stepWith(o.system.remembered, s+h/2, h/2, e, o.other, nil); err != nil {
		return nil, nil, err
	}
	o.otherMemory = o.system.remembered
	if err := o.stepWith(o.memory, s, h, o.u, e, nil); err != nil {
		return nil, nil, err
	}
	vec.Sub(e, o.other, e)
	vec.Affine(e, 1/(math.Ldexp(1, min(o.scheme.Order, stiffOrder))-1), e, 0)
	return o.other, e, nil
}

func (o *oneStep) accept() {
	o.u, o.other, o.memory, o.otherMemory = o.other, o.u, o.otherMemory, o.memory
	o.fresh, o.settled = false, false
}

// within uses the dense output if that keeps the order, and otherwise takes a shorter step beside the one accepted.
func (o *oneStep) within(s float64) ([]float64, error) {
	if o.scheme.Dense == nil || o.scheme.DenseOrder < o.scheme.Order-1 || o.controlled && o.scheme.EstimateOrder == 0 {
		return o.e, o.stepWith(o.otherMemory, o.from, s-o.from, o.other, o.e, nil)
	}
	o.combine(o.e, denseWeights(o.scheme.Dense, (s-o.from)/o.h))
	vec.Add(o.e, o.e, o.other)
	return o.e, o.system.project(s, o.e, o.scratch)
}

func denseWeights(dense [][]float64, theta float64) []float64 {
	weights := make([]float64, len(dense))
	for i, row := range dense {
		for _, c := range slices.Backward(row) {
			weights[i] = (weights[i] + c) * theta
		}
	}
	return weights
}

func (o *oneStep) fit(h float64) float64 { return o.ladder.fit(h, 1) }

func (o *oneStep) after(h, norm float64, _ measurer) float64 {
	factor := min(growth(norm, estimatedOrder(o.scheme)), o.ladder.mostGrowth())
	if o.scheme.MaxGrowth > 0 {
		factor = min(factor, o.scheme.MaxGrowth)
	}
	if factor < keepBelow && factor != o.scheme.MaxGrowth && (factor > keepAbove || o.ladder.ratio > 1) {
		return o.fit(h)
	}
	return o.fit(h * factor)
}

func (o *oneStep) instead(h, norm float64, _ int) float64 {
	if o.fresh && o.scheme.ImplicitRungeKutta != nil { // a first step that fails has met a layer, whose error falls slowly
		return o.fit(h * cutback(norm, 1, true))
	}
	return o.fit(h * cutback(norm, estimatedOrder(o.scheme), o.fresh))
}

// halvings starts a stepper with a memory as a multistep table is started.
func (o *oneStep) halvings(n int) (levels, stepsPerLevel int) {
	if !slices.Contains(o.scheme.Needs, sdk.NeedsMemory) {
		return 0, 0
	}
	return startLevels(o.scheme.Order, n), 2 * o.scheme.Order
}
