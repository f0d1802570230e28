// Package hdg solves problems in two and more space variables.
//
// In two and three dimensions a tree of boxes divides the domain into patches, which are split
// where the error asks for it. Above three there is one patch. Each patch has orthonormal
// functions made from random neurons, and a Galerkin form with interior penalties joins them.
package hdg

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/rothe-solver/rothe/framework/internal/basis"
	"github.com/rothe-solver/rothe/framework/internal/estimate"
	"github.com/rothe-solver/rothe/framework/internal/march"
	"github.com/rothe-solver/rothe/framework/sdk"
	"github.com/rothe-solver/rothe/internal/fault"
)

const (
	// mostPatchedDims is the last dimension in which the domain is divided.
	mostPatchedDims = 3
	// ladder is the ratio between the values of γ, each of which costs a factorisation.
	ladder = 3

	relief = "loosen the tolerance, keep the output points away from corners and jumps, or ask for later times"
)

type method struct {
	task      estimate.Task
	survey    survey
	equations *equations
	terrain   *terrain
	budget    budget
	workspace workspace
	layer     *basis.Layer
	// degree and neurons are those of the last pass.
	degree, neurons int
	// least is, for each unknown, the range assumed until the march has seen a greater.
	least []float64
	// found has the ranges of the last march.
	found *estimate.Result
}

// New prepares to solve a task.
func New(task estimate.Task) (estimate.Method, error) {
	m := &method{task: task, survey: newSurvey(task.Model)}
	m.budget = budget{memory: float64(task.MaxMemory), bounded: task.Settings.Neurons == 0 && task.Settings.Steps == 0, outputs: len(task.Timeline.Outputs)}
	m.workspace = workspace{algebra: algebra{session: task.Session, handles: firstHandle}, fields: len(task.Model.Unknowns)}
	var err error
	if m.equations, err = newEquations(task.Model, m.survey.offsets()); err != nil {
		return nil, err
	}
	m.terrain, err = newTerrain(task.Model, newProbes(task, m.survey.points, m.survey.metric(m.equations)))
	return m, err
}

func (m *method) Pass(ctx context.Context, goal estimate.Goal) (result *estimate.Result, err error) {
	if m.equations.dims > mostPatchedDims { // a poor pass there wants more neurons, and not far shorter steps
		goal.Error = max(goal.Error, min(m.task.Settings.Tolerance/2, 1e-2)/math.Pow(5, float64(goal.Number+1)))
	}
	s, err := m.newSystem(ctx, goal)
	if err != nil {
		return nil, err
	}
	defer func() {
		if failure := s.release(); err == nil {
			err = failure
		}
		err = s.explain(err)
	}()
	if err := s.rebuild(); err != nil {
		return nil, err
	}
	if m.found == nil {
		if err := m.scout(s); err != nil {
			return nil, err
		}
	}
	if goal.Previous != nil {
		m.assume(goal.Previous)
	}
	if s.marks = m.marks(m.found); m.task.Settings.Steps > 0 {
		s.marks = nil
	}
	if result, err = m.march(s, goal); err != nil || !m.budget.bounded {
		return result, err
	}
	if err = m.checkWindows(result); err == nil && !s.patched() {
		err = m.survey.smooth(m.terrain)
	}
	if err != nil {
		result.Unseen = 1
	} else if s.full != nil && result.Unseen > 50*m.task.Settings.Tolerance { // more than two further degrees could mend
		err = fault.Tolerance("an error of about %.2g of the range is left near %s, since %w; %s", result.Unseen, s.leftAt, s.full, relief)
	}
	return result, err
}

func (m *method) newSystem(ctx context.Context, goal estimate.Goal) (*system, error) {
	model, e := m.task.Model, m.equations
	if m.least == nil && e.dims <= mostPatchedDims {
		if err := m.terrain.seed(ctx, m.terrain.root); err != nil {
			return nil, err
		}
	}
	r, err := m.resolve(ctx, goal)
	if err != nil {
		return nil, err
	}
	m.workspace.ctx = ctx
	b := &builder{workspace: &m.workspace, terrain: m.terrain, equations: e, resolution: r,
		sources: newContours(model.Domain, e.dims, e.rates...), shared: map[view]*tables{}}
	for axis := range e.dims {
		b.layered, b.facets = append(b.layered, e.anyLayered(axis)), append(b.facets, r.family.across(axis))
	}
	if m.budget.reserve = 1; goal.Number == 0 && m.budget.bounded {
		m.budget.reserve = 4
	}
	var refusal *tooLarge
	switch err := m.budget.admit(b, false); {
	case errors.As(err, &refusal) && m.least == nil:
		return nil, fault.Input("the run would not fit: %w; use fewer neurons or output times, or allow more memory", err)
	case err != nil:
		return nil, fault.Tolerance("%w; %s", err, relief)
	}
	var initial []expr
	for _, unknown := range model.Unknowns {
		initial = append(initial, unknown.Initial)
	}
	return &system{builder: b, task: m.task, model: model, budget: &m.budget, result: &estimate.Result{}, watch: model.Watch(),
		starts: newContours(model.Domain, e.dims, initial...)}, nil
}

func (m *method) plan(scheme sdk.Scheme) march.Plan {
	return march.Plan{Timeline: m.task.Timeline, Scheme: scheme, Ladder: ladder, Where: func(t float64) string { return m.task.Model.Where(t, nil) }}
}

// march makes the pass. Fixed steps take the patches that free steps have found, so that their number does not change those.
func (m *method) march(s *system, goal estimate.Goal) (*estimate.Result, error) {
	settings, plan := m.task.Settings, m.plan(m.task.Scheme)
	plan.Parts = 8 + 3*goal.Number
	var system march.System = s
	if settings.Neurons == 0 && s.patched() {
		system = refiner{s}
	}
	if settings.Steps > 0 && system != march.System(s) {
		s.aim(goal.Error, m.least)
		s.stepShare = max(s.stepShare, 1e-3)
		if _, err := march.Run(s.ctx, system, m.plan(backwardDifferences(3))); errors.Is(err, fault.ErrInput) || s.ctx.Err() != nil {
			return nil, err
		}
		system = s
	}
	s.aim(goal.Error, m.least)
	if goal.Number == 1 && s.patched() {
		// Two degrees more have made this pass the finer everywhere, and it need not split patches to prove it.
		s.spaceShare *= float64(s.equations.dims + 1)
	}
	if plan.Steps = settings.Steps; plan.Steps > 0 {
		s.newtonShare = 1e-10
	}
	counts, err := march.Run(s.ctx, system, plan)
	result := s.result
	result.Counts, result.Patches, result.Neurons = counts, len(s.mesh.patches), s.family.size()
	if m.layer != nil {
		result.Unseen += m.layer.Floor()
	}
	for f, left := range s.left {
		if left > 0 {
			result.Unseen = max(result.Unseen, left/max(result.Range(f), left))
		}
	}
	return result, err
}

// backwardDifferences is the formula of order one, two or three.
func backwardDifferences(order int) sdk.Scheme {
	formulas := []sdk.Multistep{
		{A: []float64{1, -1}, B: []float64{1}},
		{A: []float64{1, -4.0 / 3, 1.0 / 3}, B: []float64{2.0 / 3}},
		{A: []float64{1, -18.0 / 11, 9.0 / 11, -2.0 / 11}, B: []float64{6.0 / 11}},
	}
	return sdk.Scheme{Order: order, Multistep: formulas[:order]}
}

// scout guesses the ranges by a few long steps of backward Euler, since errors are
// judged against them from the first step on. Each pass corrects the guess.
func (m *method) scout(s *system) error {
	s.aim(1e-2, make([]float64, s.fields))
	u, err := s.Initial()
	if err != nil {
		return err
	}
	s.setAllowances()
	m.least = slices.Repeat([]float64{math.Inf(1)}, s.fields)
	for _, p := range s.mesh.patches {
		if err := s.gauge(p, s.model.Start, u); err != nil {
			return err
		}
		for f, v := range p.verdicts {
			// A small seed may grow, and must then be followed to its own size.
			if seed := s.result.Range(f); v.growth*(s.model.End-s.model.Start) > 1 && seed > 0 {
				m.least[f] = seed
			}
		}
	}
	if s.equations.affine {
		if err := s.checkForward(s.model.Start); err != nil {
			return err
		}
	}
	plan := m.plan(backwardDifferences(1))
	plan.Outputs, plan.Ladder = nil, 8
	initial := &estimate.Result{Low: slices.Clone(s.result.Low), High: slices.Clone(s.result.High)}
	if _, err = march.Run(s.ctx, &scout{system: s}, plan); errors.Is(err, fault.ErrInput) || s.ctx.Err() != nil {
		return err
	}
	for f := range m.least {
		if err == nil {
			m.least[f] = max(m.least[f], 1e-6*s.result.Range(f))
		} else if spread := initial.Range(f); spread > 0 { // what a failed march found may be far too much
			m.least[f] = min(m.least[f], spread)
		}
	}
	m.assume(s.result)
	return nil
}

// assume lowers the assumed ranges to suit those that a march has found.
func (m *method) assume(found *estimate.Result) {
	m.found = found
	for f := range m.least {
		if spread := found.Range(f); spread > 0 {
			m.least[f] = min(m.least[f], 0.9*spread)
		} else {
			m.least[f] = min(m.least[f], 1)
		}
	}
}

// scout is a system that accepts every step, and notes only the extremes.
type scout struct {
	*system
	failures int
}

func (s *scout) Solve(t, gamma float64, r, u []float64) error {
	err := s.system.Solve(t, gamma, r, u)
	if errors.Is(err, sdk.ErrRetry) {
		if s.failures++; s.failures > 8 {
			return errors.New("the scout has lost its way")
		}
	}
	return err
}

func (*scout) Norm(march.Moment, []float64, []float64) float64 { return 0 }

func (s *scout) Accept(_ march.Moment, u []float64) error {
	clear(s.allowedStep)
	for _, p := range s.mesh.patches {
		if err := s.includeSite(p.inner[0], u); err != nil {
			return err
		}
	}
	return s.widen(u)
}
