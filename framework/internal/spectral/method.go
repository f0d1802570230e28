// Package spectral solves problems in one space variable on adaptive patches of neurons.
//
// Every patch carries the same nodal basis. The equation holds at its Gauss points,
// and its two end values are whatever makes the boundary conditions hold and the
// solution and its flux continuous. The state lists values by unknown, patch and node.
package spectral

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"github.com/rothe-solver/rothe/framework/internal/basis"
	"github.com/rothe-solver/rothe/framework/internal/estimate"
	"github.com/rothe-solver/rothe/framework/internal/march"
	"github.com/rothe-solver/rothe/framework/sdk"
	"github.com/rothe-solver/rothe/internal/fault"
)

const (
	defaultNeurons = 40
	// Below a tight tolerance, patches have more modes.
	tight = 1e-7
)

type method struct {
	task      estimate.Task
	equations *equations
	edges     []edge
	neurons   int
	layer     *basis.Layer
	modes     int // in the basis of the last pass

	// least is, for each unknown, the range assumed until the march has seen a greater.
	least []float64
	// before and headroom are how far above rounding the steps stayed in the last pass, if that is known, and in the last march.
	before, headroom float64
	// careful is set once a march has failed.
	careful bool
	// scouted is the scout's system, which the first pass takes over.
	scouted *system
}

// New prepares a task in one variable.
func New(task estimate.Task) (estimate.Method, error) {
	m := &method{task: task, neurons: defaultNeurons}
	// One patch gains nothing from many more neurons, so a fixed number is shared among equal patches.
	parts := 0
	if given := task.Settings.Neurons; given > 0 {
		parts = max(given/defaultNeurons, 1)
		m.neurons = given / parts
	}
	var err error
	if m.equations, err = newEquations(task.Model, false); err != nil {
		return nil, err
	}
	m.edges, err = firstEdges(task.Model, m.equations, parts)
	return m, err
}

// prepare fits the neurons and guesses the ranges, once.
func (m *method) prepare(ctx context.Context) (err error) {
	if m.layer != nil {
		return nil
	}
	if err := m.draw(ctx, 0); err != nil {
		return err
	}
	m.modes = m.modesFor(0)
	if m.scouted, err = m.newSystem(); err != nil {
		return err
	}
	return m.scout(ctx, m.scouted)
}

// draw fits the neurons of a pass.
func (m *method) draw(ctx context.Context, number int) (err error) {
	task := m.task
	m.layer, err = basis.NewLayer(ctx, task.Session, task.Activation, m.neurons, task.Settings.Seed+uint64(number)<<48)
	if err == nil && task.Settings.Neurons == 0 && m.layer.Modes() < 8 {
		return fault.Tolerance("neurons of the activation %q span too few smooth functions; choose another, or raise its slope",
			task.Activation.Info().Name)
	}
	return err
}

// Fork gives the first pass, with the scout's system, to a copy of m.
func (m *method) Fork(ctx context.Context) (estimate.Method, error) {
	if err := m.prepare(ctx); err != nil {
		return nil, err
	}
	fork := *m
	fork.task.Progress = func(float64) {}
	if fork.scouted != nil {
		fork.scouted.task = fork.task
	}
	m.scouted, m.least, m.equations, m.headroom = nil, slices.Clone(m.least), m.equations.clone(), 0
	return &fork, nil
}

// Pass tries again with more care before it reports that a nonlinear solution failed, since a
// small error can carry one past an unstable state, or to where its diffusivity is negative.
func (m *method) Pass(ctx context.Context, goal estimate.Goal) (*estimate.Result, error) {
	if err := m.prepare(ctx); err != nil {
		return nil, err
	}
	// Passes on the same neurons share a small error, which counts only if the tolerance is tight or errors grow.
	if goal.Number > 1 || goal.Number == 1 && m.task.Settings.Tolerance < tight {
		if err := m.draw(ctx, goal.Number); err != nil {
			return nil, err
		}
	}
	m.modes = m.modesFor(goal.Number)
	if m.before = m.headroom; goal.Previous != nil {
		m.assume(goal.Previous)
	}
	result, err := m.march(ctx, goal)
	for again := 0; err == nil && again < 3 && m.task.Settings.Steps == 0 && m.overrated(result); again++ {
		m.assume(result)
		result, err = m.repeat(ctx, goal, result)
	}
	if ctx.Err() != nil || m.careful || m.equations.affine || m.task.Settings.Steps > 0 ||
		!errors.Is(err, fault.ErrDiverged) && !errors.Is(err, errBackward) {
		return result, err
	}
	m.careful = true
	if m.equations, err = newEquations(m.task.Model, true); err != nil {
		return nil, err
	}
	return m.repeat(ctx, goal, result)
}

// repeat marches again, and counts the work that was discarded.
func (m *method) repeat(ctx context.Context, goal estimate.Goal, discarded *estimate.Result) (*estimate.Result, error) {
	result, err := m.march(ctx, goal)
	if result != nil {
		result.Counts.Solves += discarded.Counts.Solves
		result.Factorisations += discarded.Factorisations
	}
	return result, err
}

func (m *method) newSystem() (*system, error) {
	nodal, err := m.layer.Nodal(m.modes)
	if err != nil {
		return nil, err
	}
	return newSystem(m.task, m.equations, nodal, m.edges), nil
}

func (m *method) march(ctx context.Context, goal estimate.Goal) (result *estimate.Result, err error) {
	s := m.scouted
	if m.scouted = nil; s == nil {
		if s, err = m.newSystem(); err != nil {
			return nil, err
		}
	}
	plan := m.plan(m.task.Scheme)
	plan.Steps, plan.Parts = m.task.Settings.Steps, 8+3*goal.Number
	if m.equations.guarded { // the edge of such a solution is a kink, and the steps to follow it grow as 1/error
		plan.MostSteps = 2e5
	} else if m.careful {
		goal.Error *= min(0.01, 1e-6/m.task.Settings.Tolerance)
	}
	if s.averager != nil && !m.equations.affine { // each step is dear
		plan.MostSteps = cmp.Or(plan.MostSteps, 5e5)
	}
	s.aim(goal, m.least)
	s.wary = m.equations.transport != nil && (m.careful || goal.Number > 1)
	// A pass leaves room for a finer one, without which nothing would show its error.
	if goal.Number > 0 {
		s.floor = min(max(m.before/8, 1), s.floor)
	}
	var system march.System = s
	if m.task.Settings.Neurons == 0 {
		system = newRemesher(s)
	}
	counts, err := march.Run(ctx, system, plan)
	result = s.result
	result.Counts, result.Neurons = counts, m.neurons
	result.Unseen += m.layer.Floor()
	if goal.Number > 1 { // errors have proved to grow, and those of two passes then have one shape and may cancel
		result.Caution = 3
	}
	result.Stuck, m.headroom = goal.Number > 1 && s.headroom < 1.01*s.floor && s.headroom > m.before/4, s.headroom
	return result, s.explain(err)
}

func (m *method) plan(scheme sdk.Scheme) march.Plan {
	return march.Plan{Timeline: m.task.Timeline, Scheme: scheme, Where: func(t float64) string { return m.task.Model.Where(t, nil) }}
}

// modesFor gives each pass other nodes than the last, so that they cannot share an error in space.
func (m *method) modesFor(number int) int {
	most, settings := m.layer.Modes(), m.task.Settings
	if settings.Neurons > 0 {
		return most
	}
	n := 12
	if settings.Tolerance < tight {
		n = 16
	}
	if n = min(n, most-2); number > 0 || settings.Steps > 0 {
		n = min(n+4, most)
	}
	if number > 0 && n == m.modes {
		if n += 2; n > most {
			n = most - 2
		}
	}
	return n
}
