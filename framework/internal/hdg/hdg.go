// Package hdg is the discretisation in two and three space variables: a hybridised discontinuous Galerkin method on cut cells.
//
// A tree of boxes divides the domain. An element K is the part of the domain in one box, with the polynomials up to a total
// degree, made orthonormal on it. A facet between two elements has polynomials û of its own. For c·u_t = F, where
// A multiplies the second derivatives in F and b is its drift, and for every test function φ of K,
//
//	∫_K (c·u_t − F)·φ = ∫_∂K (û − u)·((τ·n·An + (b·n)⁺)·φ − n·A∇φ),
//
// and on each facet the fluxes n·A∇u + (τ·n·An + (b·n)⁻)·(û − u) from its two elements cancel. That is the symmetric
// interior penalty method in hybrid form, with upwinding (Egger and Schöberl, IMA J. Numer. Anal. 30, 2010; Lehrenfeld, 2010),
// integrated by parts twice. Each term vanishes at every point for the true solution, so the form is consistent whatever the
// quadrature. The penalty τ follows from each element's measured trace constant, so a sliver needs no special care.
//
// On the boundary û − u becomes the amount by which u misses its condition, in the form of Nitsche's method that passes
// smoothly from a given value to a given flux (Juntunen and Stenberg, Math. Comp. 78, 2009).
package hdg

import (
	"cmp"
	"context"
	"errors"

	"github.com/rothe-solver/rothe/framework/internal/control"
	"github.com/rothe-solver/rothe/framework/internal/estimate"
	"github.com/rothe-solver/rothe/framework/internal/march"
	"github.com/rothe-solver/rothe/framework/internal/mesh"
	"github.com/rothe-solver/rothe/internal/fault"
)

const (
	// mostDims is the last dimension that the package serves.
	mostDims = 3
	// Diffusion forgets all but 1/forgetting of the error of each step.
	forgetting = 3
	// newtonSlack is the allowance of Newton's method in units of that of a step. An iteration costs as much as a step here.
	newtonSlack = 2
	// fixedStepsNewton is the share of the range that Newton's method may leave when the steps are fixed.
	fixedStepsNewton = 1e-10
	// meshingOrder and meshingStep are the order and the least allowance of the march that chooses the elements for fixed steps.
	meshingOrder, meshingStep = 3, 1e-3
	// secondPassCost is the factor by which two more degrees make a factorisation dearer.
	secondPassCost = 4
	// mendable is the error, in units of the tolerance, that two further degrees could still mend.
	mendable = 50

	relief = "loosen the tolerance, keep the output points away from corners and jumps, or ask for later times"
)

var errTooSingular = errors.New("the solution is so singular there that the smallest patches do not resolve it, as where very unlike materials touch at a point")

type method struct {
	task      estimate.Task
	sampling  sampling
	equations *equations
	partition *partition
	budget    budget
	workspace *workspace
	crew      crew
	scales    *estimate.Scales
	learnt    experience
	// degree is that of the last pass.
	degree int
	// spared are the degrees by which cells may be lower than that of the next pass.
	spared map[*mesh.Cell]int
	// smooth is set if the last pass was of a solid without singular points.
	smooth bool
	// earlier is the history of the last pass, if that merged elements, and kept the cuts of it that the present one begins with.
	earlier history
	kept    cover
	// assumed is nil until the ranges have been probed.
	assumed control.Assumed
}

// New prepares to solve a task.
func New(task estimate.Task) (estimate.Method, error) {
	m := &method{task: task, sampling: newSampling(task.Model), scales: estimate.NewScales(task)}
	m.budget = budget{memory: float64(task.MaxMemory), bounded: task.Settings.Neurons == 0 && task.Settings.Steps == 0,
		outputs: len(task.Timeline.Outputs), pieces: map[*mesh.Cell]int{}}
	m.workspace = newWorkspace(task.Model, task.Model.NewHeld(), cmp.Or(task.Local, task.Session), firstHandleOf(task))
	m.crew.sessions = task.Further
	m.equations = newEquations(task.Model, m.sampling.offsets(), aim{})
	m.learnt = experience{lopsided: make([]bool, m.workspace.fields), exacting: exacting(task.Scheme)}
	var err error
	m.partition, err = newPartition(task.Model, newProbes(task, m.sampling.points, m.sampling.metric(m.equations)))
	return m, err
}

func (m *method) Pass(ctx context.Context, goal estimate.Goal) (*estimate.Result, error) {
	d, err := m.discretise(ctx, goal)
	if err != nil {
		return nil, err
	}
	run := control.March{Task: m.task, Discretisation: d, Scales: m.scales}
	if m.assumed == nil {
		if m.assumed, err = run.Probe(ctx); err != nil {
			return nil, err
		}
		if m.equations.anyDegenerate() { // its smoothing follows the ranges
			return m.Pass(ctx, goal)
		}
	}
	if goal.Previous != nil {
		m.assumed.Lower(goal.Previous)
	}
	adapter := m.newAdapter(d)
	if m.task.Settings.Neurons == 0 {
		run.Mesh = adapter
	}
	result, err := m.march(ctx, run, goal)
	m.remember(adapter, err != nil)
	if result != nil {
		result.Neurons, result.Polynomial = polynomials(d.equations.dims, d.degree), true
		if d.horizon != nil {
			result.Factorisations += d.horizon.factorisations
		}
	}
	if err != nil || !m.budget.bounded {
		return result, err
	}
	m.spared, m.smooth = adapter.spare(), d.smoothSolid()
	if err = m.checkWindows(result); err != nil {
		result.Unseen = 1
	} else if result.Unseen > mendable*m.task.Settings.Tolerance {
		err = fault.Tolerance("an error of about %.2g of the range is left near %s, since %w; %s",
			result.Unseen, result.UnseenAt, cmp.Or(adapter.full, errTooSingular), relief)
	}
	return result, err
}

// discretise assembles the equations of a pass on the cells that the last pass began with or, if it merged none, ended with.
func (m *method) discretise(ctx context.Context, goal estimate.Goal) (*discretisation, error) {
	if m.equations.anyDegenerate() {
		m.equations = newEquations(m.task.Model, m.equations.offsets, aim{m.spaceShare(goal), m.assumed})
	}
	e, first := m.equations, m.assumed == nil
	for i := 0; first && i < len(m.partition.Roots); i++ {
		if err := m.partition.seed(ctx, m.partition.Roots[i]); err != nil {
			return nil, err
		}
	}
	if first {
		m.partition.inherit()
	}
	r := m.resolve(goal)
	m.workspace.ctx = ctx
	b := &builder{workspace: m.workspace, partition: m.partition, equations: e, degrees: r, learnt: &m.learnt, crew: &m.crew, shared: map[view]*tables{}}
	for axis := range e.dims {
		b.layered = append(b.layered, e.anyLayered(axis))
	}
	if m.budget.reserve = 1; goal.Number == 0 && m.budget.bounded {
		m.budget.reserve = secondPassCost
	}
	m.rewind(b)
	err := m.budget.admit(b, false)
	if _, large := errors.AsType[*tooLarge](err); large && first {
		return nil, fault.Input("the run would not fit: %w; use fewer neurons or output times, or allow more memory", err)
	} else if err != nil {
		return nil, exhausted(err)
	}
	d := &discretisation{operator: operator{builder: b, budget: &m.budget, scales: m.scales, horizon: newHorizon(m.task, e, goal)}, firstOutput: m.task.Timeline.Outputs[0]}
	return d, d.rebuild()
}

// exhausted is the failure of a pass that the budget does not allow.
func exhausted(refusal error) error { return fault.Tolerance("%w; %s", refusal, relief) }

// spaceShare is the error that a pass allows in space. One that is the finer everywhere by its degrees need not split elements to prove it.
func (m *method) spaceShare(goal estimate.Goal) float64 {
	switch share := goal.Error * float64(m.equations.dims+1); {
	case goal.Number == 1:
		return share
	case goal.Number == lastSpared && m.smooth:
		return share / estimate.UsualRatio // that of the second pass, unless the first missed by far
	}
	return goal.Error
}

// march makes the pass. Fixed steps take the elements that free steps have found, so that their number does not change those.
func (m *method) march(ctx context.Context, run control.March, goal estimate.Goal) (*estimate.Result, error) {
	step := forgetting * march.LocalError(m.task.Scheme, goal.Error)
	shares := estimate.Allowance{Step: step, Space: m.spaceShare(goal), Newton: newtonSlack * step}
	plan := run.Plan(m.task.Scheme, goal.Number)
	if plan.Steps = m.task.Settings.Steps; plan.Steps > 0 && run.Mesh != nil {
		meshing := shares
		meshing.Step = max(step, meshingStep)
		m.scales.Reset(meshing, m.assumed)
		if _, err := run.Run(ctx, run.Plan(march.BDF(meshingOrder), 0)); errors.Is(err, fault.ErrInput) || ctx.Err() != nil {
			return nil, err
		}
		run.Mesh = nil
	}
	if plan.Steps > 0 {
		shares.Newton = fixedStepsNewton
	}
	m.scales.Reset(shares, m.assumed)
	return run.Run(ctx, plan)
}

// checkWindows refuses a result that has crossed a window so narrow that the band of the domain within it could pass between all the points.
func (m *method) checkWindows(result *estimate.Result) error {
	if !m.scales.Windows.Any() {
		return nil
	}
	for f, marks := range m.scales.Windows.Marks {
		// So many marks that they must be close, as of a dense table, average out.
		for i := 1; i < len(marks) && len(marks) < 1/control.NarrowestWindow/2; i++ {
			margin := control.NarrowestWindow * result.Range(f)
			if marks[i]-marks[i-1] < margin && marks[i-1] > result.Low[f]+margin && marks[i] < result.High[f]-margin {
				return fault.Tolerance("the formulas change within a range of %.2g around %s = %.6g, which is too narrow to follow in more than one dimension; widen it",
					marks[i]-marks[i-1], m.task.Model.Unknowns[f].Name, marks[i])
			}
		}
	}
	return nil
}
