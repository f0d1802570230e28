// Package elm is the method of Calabrò, Cuomo, di Serafino, Izzo and Messina (arXiv 2206.00452), stabilised and made general.
//
// On each patch an unknown is an extreme learning machine: a sum of random, fixed neurons σ(a·x + b), of which only the
// output weights are solved for. A rank-revealing QR factorisation turns the neurons into orthonormal functions, whose
// coefficients are the state. The equations and conditions are collocated as typed, with exact derivatives, at more points
// than there are functions, and each implicit stage
//
//	min ‖W·(F(t, u) − M(t, u)·(u − r)/γ)‖² + ‖W·B(t, u)‖²
//
// is solved by Gauss–Newton. Patches are joined as by Dong and Li (arXiv 2012.02895).
//
// In one dimension many small patches follow the solution, and the conditions B hold exactly: see [line] and [saddle].
// Above, a few large networks are chosen by a [search], and their matrices stay on the back end: see [cloud] and [normal].
package elm

import (
	"context"
	"errors"

	"github.com/rothe-solver/rothe/framework/internal/control"
	"github.com/rothe-solver/rothe/framework/internal/estimate"
	"github.com/rothe-solver/rothe/framework/internal/march"
	"github.com/rothe-solver/rothe/framework/internal/model"
	"github.com/rothe-solver/rothe/framework/sdk"
	"github.com/rothe-solver/rothe/internal/fault"
)

const (
	// forgetting is the factor by which a step may exceed its share of the goal, since diffusion forgets much of its error.
	forgetting = 3
	// understatement is the factor by which the tail of a patch may understate its error.
	understatement = 2
	// firstOrderSlack is a further factor for a method of order one, whose steps are so many that each one saved counts.
	firstOrderSlack = 10
	// highOrder is the order from which an integrator needs few steps. A large network that then needs mostCostlySteps is hopeless.
	highOrder, mostCostlySteps = 3, 1e5
	// fixedStepsNewton is the share of the range that Newton's method may leave when the steps are fixed.
	fixedStepsNewton = 1e-11
)

// Kinds are those of the problems that the method solves.
const Kinds = model.Steady | model.Algebraic | model.Vanishing | model.Lumped | model.Open | model.Dynamic

// New prepares to solve a task.
func New(task estimate.Task) (estimate.Method, error) {
	c := common{task: task, data: dataOf(task.Model), forms: newForms(task.Model), scales: estimate.NewScales(task), device: newDevice(task.Session)}
	if c.promises() {
		c.refusal = refuseJumps(task.Model, c.data)
	}
	if len(task.Model.Axes) == 1 {
		return &chain{common: c}, nil
	}
	return &search{common: c}, nil
}

// common is what the methods in one dimension and in more both keep from pass to pass.
type common struct {
	task    estimate.Task
	data    data
	forms   *forms
	scales  *estimate.Scales
	assumed control.Assumed
	device  *device
	// refusal is why no pass can keep the tolerance's promise.
	refusal error
	// draws counts the seeds that have been used.
	draws uint64
}

// promises reports whether the run is to meet the tolerance.
func (c *common) promises() bool { return c.task.Settings.Neurons == 0 && c.task.Settings.Steps == 0 }

func (c *common) nextSeed() uint64 {
	c.draws++
	return c.task.Settings.Seed + c.draws<<40
}

func (c *common) newSystem(ctx context.Context) system {
	return system{ctx: ctx, model: c.task.Model, forms: c.forms, scales: c.scales}
}

// explain words a failure that comes before any march.
func (c *common) explain(err error) error {
	switch {
	case errors.Is(err, sdk.ErrOutOfMemory) && c.task.Local != nil: // a device that is full has failed, and says what to do
		return err
	case errors.Is(err, sdk.ErrOutOfMemory):
		return fault.Tolerance("%w; use fewer neurons, loosen the tolerance, or choose a back end with more memory", err)
	case errors.Is(err, sdk.ErrNotPositive):
		return fault.Tolerance("the neurons of the activation %q cannot be told apart; choose another slope or activation", c.task.Activation.Info().Name)
	case errors.Is(err, sdk.ErrRetry):
		return fault.Input("%v", err)
	}
	return err
}

// probe guesses the ranges, once.
func (c *common) probe(ctx context.Context, run control.March) (err error) {
	if c.assumed == nil {
		c.assumed, err = run.Probe(ctx)
	}
	return err
}

func (c *common) march(ctx context.Context, run control.March, goal estimate.Goal) (*estimate.Result, error) {
	scheme := run.Task.Scheme
	local := march.LocalError(scheme, goal.Error)
	shares := estimate.Allowance{Step: forgetting * local, Space: goal.Error / understatement, Newton: local}
	if c.task.Model.Linear && !run.Discretisation.Traits().Costly {
		shares.Step *= forgetting
	}
	if scheme.Order == 1 {
		shares.Step *= firstOrderSlack
	}
	plan := run.Plan(scheme, goal.Number)
	if plan.Steps = run.Task.Settings.Steps; plan.Steps > 0 {
		shares.Newton = fixedStepsNewton
	}
	if run.Discretisation.Traits().Costly && scheme.Order >= highOrder && scheme.Stability != sdk.Conditional {
		plan.MostSteps = mostCostlySteps
	}
	c.scales.Reset(shares, c.assumed)
	return run.Run(ctx, plan)
}
