// Package spectral is the discretisation in one space variable: adaptive spectral elements, by
// orthogonal collocation (de Boor and Swartz, SIAM J. Numer. Anal. 10, 1973; Douglas and Dupont, Math. Comp. 27, 1973).
//
// On each cell an unknown is a polynomial of degree n − 1, held as its values at the n − 2 Gauss points and the two ends.
// The equation holds at the Gauss points x:
//
//	c(t, x, u)·u′ = F(t, x, u, u_x, u_xx).
//
// The end values are algebraic. At the boundary they meet the conditions, and between cells they keep u and its flux
// continuous. An unknown that drifts without diffusing takes its value from upstream, and is extrapolated downstream,
// which is the upwind discontinuous Galerkin method with Gauss quadrature. On a cell that a moving switch
// crosses, the residual is projected piece by piece in place of being sampled.
//
// A stage is solved by static condensation: each cell is eliminated on its own, and a banded system joins their ends.
// A state lists values by unknown, cell and node.
package spectral

import (
	"context"
	"math"
	"slices"

	"github.com/rothe-solver/rothe/framework/internal/basis"
	"github.com/rothe-solver/rothe/framework/internal/control"
	"github.com/rothe-solver/rothe/framework/internal/estimate"
	"github.com/rothe-solver/rothe/framework/internal/march"
	"github.com/rothe-solver/rothe/framework/internal/model"
)

// The nodes of a cell. Each pass has other nodes than the last, so that they cannot share an error in space.
const (
	// firstNodes serve a first pass, or tightNodes below a tight tolerance, and where a few steps on diagonal cells make nodes
	// cheaper than refinement. A second has moreNodes more.
	firstNodes, tightNodes, moreNodes = 12, 16, 4
	tight                             = 1e-7
	// mostNodes is the size beyond which more cells are cheaper.
	mostNodes = 20
	// neuronsPerCell is how much of a fixed number of neurons makes one cell.
	neuronsPerCell = 40
)

// The errors that a pass allows, against its goal. They are those with which two passes
// most often suffice, and do not bear on the estimate.
const (
	// Diffusion forgets much of the error of each step: all but 1/forgetting, or its square in a linear problem.
	forgetting = 3
	// The tail of a cell understates its error by about this factor.
	understatement = 2
	// The steps of a first-order method are so many that each one saved counts. Its passes
	// allow these factors more, which leaves the second only three times finer than the first.
	firstOrderSlack, firstOrderLaterSlack = 10, 70
	// fixedStepsNewton is the share of the range that Newton's method may leave when the steps are fixed, far below any of their errors.
	fixedStepsNewton = 1e-12
	// kinkShare is the goal of a first pass that may follow a kink, against the usual one.
	kinkShare = 0.4
	// kinkPower takes the usual ratio of goals, 1/8, to 1/4.
	kinkPower = 2.0 / 3
	// growingCaution multiplies the difference of two passes once errors have proved to grow, since they then have one shape and may cancel.
	growingCaution = 3
)

// Bounds on the steps of marches whose steps are dear, or grow as 1/error because they follow a kink.
const mostSubcellSteps, mostKinkSteps = 5e5, 1e6

// mostRepeats bounds the marches that a pass repeats because it assumed too wide a range.
const mostRepeats = 3

type method struct {
	task  estimate.Task
	forms *forms
	edges []edge
	// nodes are those of the last pass.
	nodes   int
	assumed control.Assumed
	// headroom is how far above rounding the steps of the last pass stayed, and infinite before there was one.
	headroom float64
	// degenerate is set if the data make a diffusivity vanish, and cusped if one has a cusp.
	degenerate, cusped bool
	// blunted is the model that the forms then come from. Its rounded cusps are the windows that cells must resolve.
	blunted *model.Model
	// spare is a discretisation whose storage the next march may take over.
	spare *discretisation
}

// New prepares a task in one variable.
func New(task estimate.Task) (estimate.Method, error) {
	m := &method{task: task, headroom: math.Inf(1)}
	var err error
	if m.forms, err = newForms(task.Model); err != nil {
		return nil, err
	}
	m.edges, m.forms.peaked, err = firstEdges(task.Model, m.forms, m.fixedCells())
	return m, err
}

// fixedCells is the number of equal cells that the setting neurons asks for, if it does.
func (m *method) fixedCells() int {
	if m.task.Settings.Neurons == 0 {
		return 0
	}
	return max(m.task.Settings.Neurons/neuronsPerCell, 1)
}

func (m *method) nodesFor(pass int) int {
	settings, n := m.task.Settings, firstNodes
	if settings.Neurons > 0 {
		return max(min(settings.Neurons/m.fixedCells(), mostNodes)&^1, basis.Tails)
	}
	if settings.Tolerance < tight || m.forms.modal && m.task.Scheme.ImplicitRungeKutta != nil {
		n = tightNodes
	}
	if pass > 0 || settings.Steps > 0 {
		n += moreNodes
	}
	if pass > 0 && (n == m.nodes || m.task.Model.Carried != nil && pass%2 == 0) { // a stretch after an event has no last pass
		if n += 2; n > mostNodes {
			n = mostNodes - 2
		}
	}
	return n
}

// newMarch lays out the first cells with the present nodes.
func (m *method) newMarch(wary bool) (control.March, *discretisation) {
	d := m.spare
	if m.spare = nil; d == nil || d.n != m.nodes || d.forms != m.forms {
		task := m.task
		if m.cusped {
			task.Model = m.blunted
		}
		d = newDiscretisation(task, m.forms, basis.NewNodal(m.nodes))
	}
	d.begin(m.edges, wary)
	run := control.March{Task: m.task, Discretisation: d, Scales: d.scales}
	if m.task.Settings.Neurons == 0 {
		a := newAdapter(d)
		run.Discretisation, run.Mesh = a, a
	}
	return run, d
}

// probe guesses the ranges, once.
func (m *method) probe(ctx context.Context) error {
	if m.assumed != nil {
		return nil
	}
	if m.task.Model.MayDegenerate() {
		return m.probeSoftened(ctx)
	}
	return m.probeOnce(ctx)
}

func (m *method) probeOnce(ctx context.Context) (err error) {
	m.nodes = m.nodesFor(0)
	run, d := m.newMarch(false)
	if a, ok := run.Mesh.(*adapter); ok {
		a.mostCells = d.cells + probeCells
	}
	m.assumed, err = run.Probe(ctx)
	m.spare = d
	return err
}

// Fork gives the first pass to a copy of m.
func (m *method) Fork(ctx context.Context) (estimate.Method, error) {
	if err := m.probe(ctx); err != nil {
		return nil, err
	}
	fork := *m
	fork.task.Progress = func(float64) {}
	m.spare, m.assumed, m.forms = nil, slices.Clone(m.assumed), m.forms.clone()
	return &fork, nil
}

func (m *method) Pass(ctx context.Context, goal estimate.Goal) (*estimate.Result, error) {
	if err := m.probe(ctx); err != nil {
		return nil, err
	}
	if m.nodes = m.nodesFor(goal.Number); goal.Previous != nil {
		m.assumed.Lower(goal.Previous)
	}
	before, free := m.headroom, m.task.Settings.Steps == 0
	result, err := m.march(ctx, goal, before)
	again := func() {
		discarded := result
		result, err = m.march(ctx, goal, before)
		result.AddWork(discarded)
	}
	for i := 0; i < mostRepeats && err == nil && free && m.assumed.Overrates(result); i++ {
		m.assumed.Lower(result)
		again()
	}
	return result, err
}

// march makes one attempt at a pass. The last pass had the given headroom.
func (m *method) march(ctx context.Context, goal estimate.Goal, headroom float64) (*estimate.Result, error) {
	// From the third pass on, errors have proved to grow.
	linear, grows := m.task.Model.Linear, goal.Number > 1
	soft := m.degenerate || goal.Setbacks > 0 && m.task.Model.MayDegenerate()
	if soft || m.cusped || slices.Contains(m.forms.drifts, true) {
		goal.Error = kinkGoal(goal.Error, m.task.Settings.Tolerance)
	}
	if soft || m.cusped {
		if err := m.soften(goal.Error, m.assumed); err != nil {
			return nil, err
		}
	}
	run, d := m.newMarch(!linear && (goal.Setbacks > 0 || grows))
	plan := run.Plan(m.task.Scheme, goal.Number)
	plan.Steps = m.task.Settings.Steps
	if d.subcells != nil && !linear {
		plan.MostSteps = mostSubcellSteps
	}
	if soft {
		plan.MostSteps = mostKinkSteps
	}
	scales := run.Scales
	scales.Reset(m.shares(goal), m.assumed)
	if goal.Number > 0 { // it takes up the room that the last pass left, without which nothing would show that one's error
		scales.Floor = min(max(headroom/estimate.UsualFloor, 1), scales.Floor)
		if math.IsInf(headroom, 1) { // the first pass is running beside this one
			scales.Floor = 1
		}
	}
	if grows {
		d.indicator.leak = 1
	}
	result, err := run.Run(ctx, plan)
	if result.Neurons, result.Polynomial, m.headroom = m.nodes, true, scales.Headroom; grows {
		result.Caution, result.Stuck = growingCaution, scales.Pinned(headroom)
	}
	return result, err
}

// kinkGoal is the goal of a march that may follow a kink. Its cost then grows as 1/error, so the
// first pass aims low enough that two suffice, and each further one is only four times finer.
func kinkGoal(goal, tolerance float64) float64 {
	first := min(tolerance/2, estimate.LoosestGoal)
	return kinkShare * first * math.Pow(goal/first, kinkPower)
}

func (m *method) shares(goal estimate.Goal) estimate.Allowance {
	local := march.LocalError(m.task.Scheme, goal.Error)
	shares := estimate.Allowance{Step: forgetting * local, Space: goal.Error / understatement, Newton: local}
	if m.task.Model.Linear {
		shares.Step *= forgetting
	}
	switch {
	case m.task.Scheme.Order > 1:
	case goal.Number == 0:
		shares.Step *= firstOrderSlack
	default:
		shares.Step *= firstOrderLaterSlack
	}
	if m.task.Settings.Steps > 0 {
		shares.Newton = fixedStepsNewton
	}
	return shares
}
