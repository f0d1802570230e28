// Package march advances a system of ordinary differential equations in time
// with any integrator, in fixed steps or under a tolerance.
package march

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"sort"

	"github.com/rothe-solver/rothe/framework/internal/feature"
	"github.com/rothe-solver/rothe/framework/sdk"
)

// Timeline is the span of a march and the times that matter within it.
type Timeline struct {
	Start, End float64
	// Outputs rise, within (Start, End].
	Outputs []float64
	// Features are those of the equations and conditions. Steps land on the
	// breaks, and take several to cross each cell between cuts.
	feature.Features
}

// Moment places a step among the events around it, so that a system can be
// lenient with errors that will have died away before anyone looks.
type Moment struct {
	// T is the end of the step, and H its size.
	T, H float64
	// Elapsed is the time from the start or the last break to T.
	Elapsed float64
	// Ahead is the time from T to the next output, or zero if the step passes one.
	Ahead float64
}

// Age is the share of the time from the last break to the next output that has passed.
func (m Moment) Age() float64 { return m.Elapsed / (m.Elapsed + m.Ahead) }

// Cell returns the cuts, or the ends, between which t lies.
func (l Timeline) Cell(t float64) (from, to float64) {
	from, to = l.Start, l.End
	i, _ := slices.BinarySearch(l.Cuts, t)
	if i > 0 {
		from = l.Cuts[i-1]
	}
	if i < len(l.Cuts) {
		to = l.Cuts[i]
	}
	return from, to
}

// NextBreak returns the last instant before the first break after t, if there is one.
func (l Timeline) NextBreak(t float64) (float64, bool) {
	i := sort.Search(len(l.Breaks), func(i int) bool { return l.Breaks[i].After > t })
	if i == len(l.Breaks) {
		return 0, false
	}
	return l.Breaks[i].Before, true
}

// System is a problem made discrete in space. Solve with γ = 0 must give the
// state that meets the boundary conditions at t and otherwise agrees with r; the
// march calls it only for schemes whose step does not end in an implicit solve.
type System interface {
	sdk.System
	// Initial returns a new vector with the state at the start.
	Initial() ([]float64, error)
	// Norm measures the local error e of a step to u; 1 is the most allowed.
	// It is not called when the steps are fixed.
	Norm(at Moment, u, e []float64) float64
	// Accept sees the state after each accepted step, and may end the march with an error.
	Accept(at Moment, u []float64) error
	// Output receives the state at each of the Outputs in turn. It must not keep u.
	Output(t float64, u []float64) error
}

// Remesher is a [System] that changes its discretisation during the march.
type Remesher interface {
	// Refine inspects the state at the end of a step, before Norm does. If it
	// returns a transfer the step is taken again; a first step starts again from Initial.
	Refine(at Moment, u []float64) (Transfer, error)
	// Coarsen follows Accept, and may return a transfer too.
	Coarsen(at Moment, u []float64) (Transfer, error)
}

// Restarter is a [System] that wants to know when the march begins afresh: at the start, and after each break.
type Restarter interface {
	// Restart gives the first instant of the new segment, and the state there.
	Restart(t float64, u []float64) error
}

// Weigher is a [System] whose Norm judges a whole step, and so must not be asked twice.
type Weigher interface {
	// Weigh measures the error that another formula would have made in the step just accepted.
	Weigh(e []float64) float64
}

// Screener is a [Remesher] that wants the error of a one-step method's step before it refines. Such
// a step may be unstable, and no mesh would resolve its result.
type Screener interface {
	// Screen shows the error e, which lasts until Norm has been given it.
	Screen(e []float64)
}

// Transfer is a linear map from states of the old discretisation to vectors of the present one, which last until the next change.
type Transfer func(old []float64) []float64

// LeastParts is the number of steps that miss no feature within a cell of the timeline.
const LeastParts = 8

// Plan says how to march.
type Plan struct {
	Timeline
	Scheme sdk.Scheme
	// Steps fixes the number of equal steps. Zero leaves them to the system's Norm.
	Steps int
	// Ladder, if above 1, keeps every γ to powers of it times a constant, for
	// systems whose factorisations are dear and worth keeping.
	Ladder float64
	// Parts is the least number of steps across a cell of the timeline, if more than [LeastParts]. Passes
	// that differ in it take different steps even where the error allows any.
	Parts int
	// ExtraSteps are added, for a scheme with an [Overstatement], to each of the last few stretches between
	// landings before an output. Such steps are few, and two passes would otherwise round to the same ones and share their error.
	ExtraSteps int
	// MostSteps, if set, lowers the number of steps beyond which a march is hopeless.
	MostSteps float64
	// Watcher may be nil.
	Watcher Watcher
	// Where words a time for a message, in the user's terms.
	Where func(t float64) string
}

// Counts is the work of a march.
type Counts struct {
	Steps, Rejected int
	// Solves counts the implicit stages, and the linear solves of linearly implicit and exponential steps.
	Solves int
}

// Run marches from the start to the end of the plan.
func Run(ctx context.Context, system System, plan Plan) (Counts, error) {
	if err := Validate(plan.Scheme); err != nil {
		return Counts{}, err
	}
	if plan.Where == nil {
		plan.Where = func(t float64) string { return fmt.Sprintf("t = %g", t) }
	}
	r := &run{ctx: ctx, plan: plan, system: system, outputs: plan.Outputs, clock: clock{system: system}}
	r.remesher, _ = system.(Remesher)
	if NeedsPencil(plan.Scheme) {
		linearisable, ok := system.(Linearisable)
		if !ok {
			return Counts{}, errors.New("the integrator needs a Jacobian, and this method gives only rates and solves")
		}
		r.clock.pencil = linearisable.Pencil()
	}
	if plan.Scheme.Multistep != nil {
		r.method = newMultistep(&r.clock, plan)
	} else {
		r.method = newOneStep(ctx, &r.clock, plan)
	}
	err := r.march()
	if errors.Is(err, ErrHalted) {
		err = nil
	}
	r.counts.Solves = r.clock.solves
	return r.counts, err
}

// Norm is the norm of an error for which a step of some order is shortened by a factor.
func Norm(factor float64, order int) float64 { return aim * math.Pow(factor, -float64(order+1)) }

// superconvergence is how far an estimate may exceed the goal if the method's order is three or more above the estimate's.
// Boundaries leave collocation little more than the order of its stages plus one (Ostermann and Roche, Math. Comp. 59, 1992), so
// what it gains is a constant. This is the most with which two passes of radau9 usually suffice on the linear problems of the tests.
const superconvergence = 7

// LocalError is the error to allow in one step of a scheme so that the error of
// the whole march is roughly proportional to goal. Both are shares of the solution.
func LocalError(scheme sdk.Scheme, goal float64) float64 {
	if superconvergent(scheme) {
		return min(superconvergence*goal, math.Sqrt(goal))
	}
	return math.Pow(goal, float64(estimatedOrder(scheme)+1)/float64(scheme.Order))
}

// Overstatement is the factor by which an estimate of this size exceeds the true error of a step. It is above 1
// only if the estimate's order is far below the method's, and an iteration must then be that much more accurate than the estimate.
func Overstatement(scheme sdk.Scheme, local float64) float64 {
	switch {
	case !overstates(scheme):
		return 1
	case superconvergent(scheme):
		return superconvergence
	}
	return max(math.Pow(local, 1-float64(scheme.Order+1)/float64(scheme.EstimateOrder+1)), 1)
}

// estimatedOrder is that of the method whose error a step's estimate gives.
func estimatedOrder(scheme sdk.Scheme) int {
	if scheme.EstimateOrder > 0 && scheme.Multistep == nil {
		return min(scheme.EstimateOrder, scheme.Order)
	}
	return scheme.Order
}

func overstates(scheme sdk.Scheme) bool      { return estimatedOrder(scheme)+1 < scheme.Order }
func superconvergent(scheme sdk.Scheme) bool { return estimatedOrder(scheme)+2 < scheme.Order }
