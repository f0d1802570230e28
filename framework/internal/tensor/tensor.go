// Package tensor solves problems on boxes in two and three dimensions, on a product of one grid for each axis.
//
// An axis along which the solution continues smoothly past the ends has a Fourier or a cosine series. Any other has
// cells with the values at Gauss points, joined by the local discontinuous Galerkin method with alternating fluxes
// (Cockburn and Shu, SIAM J. Numer. Anal. 35, 1998; Cockburn and Dong, J. Sci. Comput. 32, 2007). The nodes are the
// quadrature too, so the mass matrix is diagonal, no formula is evaluated on an edge, and the fluxes conserve exactly.
//
// No matrix of the whole problem is formed. With constant coefficients the operator is a Kronecker sum, and the eigenvectors
// of each axis diagonalise it (Lynch, Rice and Thomas, Numer. Math. 6, 1964): a stage then costs two products along each
// axis, for any shift. Otherwise that solve preconditions GMRES (Concus and Golub, SIAM J. Numer. Anal. 10, 1973).
package tensor

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/rothe-solver/rothe/framework/internal/control"
	"github.com/rothe-solver/rothe/framework/internal/dae"
	"github.com/rothe-solver/rothe/framework/internal/estimate"
	"github.com/rothe-solver/rothe/framework/internal/formula"
	"github.com/rothe-solver/rothe/framework/internal/linear/kronecker"
	"github.com/rothe-solver/rothe/framework/internal/march"
	"github.com/rothe-solver/rothe/framework/internal/model"
	"github.com/rothe-solver/rothe/framework/sdk"
	"github.com/rothe-solver/rothe/internal/fault"
)

// ErrUnsuited marks a problem that is better left to cut cells. [New] may see that, or a pass may find it out.
var ErrUnsuited = errors.New("a product of axes does not suit the problem")

// Off makes [New] decline every problem, so that the tests of cut cells can use boxes too.
var Off bool

func unsuited(reason string) error { return fmt.Errorf("%w: %s", ErrUnsuited, reason) }

const (
	// builtIn is the back end whose kernels the engine shares, and calls without copying the arrays.
	builtIn = "cpu"
	// layerLadder is the ratio between the values of γ where each costs an eigenproblem.
	layerLadder = 2
	// Diffusion forgets all but 1/forgetting of the error of each step.
	forgetting = 3
	// pessimism is the factor by which an indicator exceeds the error at the probes, and laterSlack raises it for later passes.
	pessimism, laterSlack = 12, 4
	// growingStep and growingSpace take their places where errors grow.
	growingStep, growingSpace = 0.3, 2
	// solidStep lowers growingStep in three dimensions. It adds a quarter to the steps, and a further pass would cost four times the run.
	solidStep = 0.25
	// waveShare is the error of a series in units of the goal.
	waveShare = 0.2
	// newtonSlack is the allowance of Newton's method in units of that of a step. An iteration costs as much as a step here.
	newtonSlack = 3
	// fixedStepsNewton is the share of the range that Newton's method may leave when the steps are fixed.
	fixedStepsNewton = 1e-10
)

type method struct {
	discretisation
	equations *equations
	engine    *kronecker.Engine
	assumed   control.Assumed
	// grows is set once a march has met a state whose errors grow.
	grows bool
}

// New prepares to solve a task.
func New(task estimate.Task) (estimate.Method, error) {
	if Off || task.Settings.Neurons > 0 {
		return nil, unsuited("cut cells are asked for")
	}
	e, err := newEquations(task.Model)
	if err != nil {
		return nil, err
	}
	if len(e.diffusion) == 0 {
		return nil, unsuited("nothing diffuses")
	}
	m := &method{equations: e, engine: &kronecker.Engine{}}
	m.task, m.scales, m.probes, m.traits = task, estimate.NewScales(task), newProbes(task, e), dae.Traits{Costly: true}
	if task.Settings.Backend != builtIn && task.Session != nil && task.Local == nil {
		m.engine.Remote = &kronecker.Remote{Session: task.Session, First: 1 << 48}
	}
	if m.survey, err = newSurvey(e); err != nil {
		return nil, err
	}
	return m, m.admit(e, m.survey.first(firstOrder(task.Settings.Tolerance)))
}

// firstOrder is the number of nodes in a cell of the first pass: 6 for a tolerance of 1e-2, 8 down to 1e-5, and so on.
func firstOrder(tolerance float64) int {
	digits := -math.Log10(tolerance)
	return min(max(6+2*int(math.Ceil((digits-2.5)/2.6)), 6), 12)
}

// shares are the errors that a march may make.
func (m *method) shares(scheme sdk.Scheme, goal estimate.Goal) estimate.Allowance {
	step, space := forgetting*march.LocalError(scheme, goal.Error), pessimism*goal.Error
	switch {
	case m.grows:
		step, space = growingStep*step/forgetting, growingSpace*goal.Error
		if m.dims == 3 {
			step *= solidStep
		}
	case goal.Number > 0: // two more nodes have made each cell the finer, and it need not be split to prove it
		space *= laterSlack
	}
	return estimate.Allowance{Step: step, Space: space, Newton: newtonSlack * step}
}

func (m *method) Pass(ctx context.Context, goal estimate.Goal) (*estimate.Result, error) {
	if remote := m.engine.Remote; remote != nil {
		remote.Context = ctx
		defer remote.Forget()
	}
	divisions := m.survey.first(firstOrder(max(m.task.Settings.Tolerance, 2*goal.Error)))
	if m.inherit(divisions, goal.Number); m.assumed == nil {
		m.lay(m.equations, m.engine, divisions)
		var err error
		if m.assumed, err = m.probe(ctx); err != nil {
			return nil, m.doubt(ctx, err)
		}
	}
	if m.grows = m.grows || m.unstable; goal.Previous != nil {
		m.assumed.Lower(goal.Previous)
		for k, a := range m.axes {
			m.histories[k].note(a.division, m.task.Model.End)
			divisions[k], m.previous[k] = m.histories[k].next(), m.histories[k]
		}
	} else {
		m.previous = [3]history{}
	}
	m.committed = goal.Number > 1 || goal.Number == 1 && m.dims == 3
	m.histories, m.waveShare = [3]history{}, waveShare*goal.Error
	if err := m.admit(m.equations, divisions); err != nil {
		return nil, err
	}
	m.lay(m.equations, m.engine, divisions)
	result, err := m.run(ctx, goal)
	if result != nil {
		result.Polynomial, result.Neurons = true, m.size/m.Cells()
	}
	return result, m.doubt(ctx, err)
}

// probe guesses the ranges. Those of a pattern are its seed's until it has outgrown them, and long steps through
// it would only fail, so it is probed as if steps were cheap, which takes none.
func (m *method) probe(ctx context.Context) (control.Assumed, error) {
	problem := m.task.Model
	if !problem.Linear && problem.Kinds == 0 && !slices.ContainsFunc(problem.Unknowns, func(u model.Unknown) bool { return !u.Initial.Has(formula.KindSpace) }) {
		u, err := m.Initial()
		if err == nil && m.Linearise(problem.Start, u, nil) == nil && m.unstable && !slices.Contains(m.scales.Range, 0) {
			m.traits.Costly = false
			defer func() { m.traits.Costly = true }()
		}
	}
	return m.march().Probe(ctx)
}

func (m *method) march() control.March {
	return control.March{Task: m.task, Discretisation: &m.discretisation, Mesh: &m.discretisation, Scales: m.scales}
}

// run marches once. Fixed steps take the grid that free steps have found, so that their number does not change it.
func (m *method) run(ctx context.Context, goal estimate.Goal) (*estimate.Result, error) {
	c := m.march()
	plan := func(scheme sdk.Scheme) march.Plan {
		m.scales.Reset(m.shares(scheme, goal), m.assumed)
		plan := c.Plan(scheme, goal.Number)
		plan.Ladder = 0
		for f := range m.equations.fields {
			if m.equations.mayLayer(f) {
				plan.Ladder = layerLadder
			}
		}
		return plan
	}
	if m.task.Settings.Steps == 0 {
		return c.Run(ctx, plan(m.task.Scheme))
	}
	if result, err := c.Run(ctx, plan(march.BDF(3))); err != nil {
		return result, err
	}
	divisions := m.divisions()
	for k, v := range divisions {
		m.histories[k].note(v, m.task.Model.End)
		divisions[k] = m.histories[k].next()
	}
	if err := m.admit(m.equations, divisions); err != nil {
		return nil, err
	}
	m.lay(m.equations, m.engine, divisions)
	fixed := plan(m.task.Scheme)
	c.Mesh, fixed.Steps, m.scales.Shares.Newton = nil, m.task.Settings.Steps, fixedStepsNewton
	return c.Run(ctx, fixed)
}

// doubt marks a failure that may be the grid's fault, and not the problem's, for cut cells to try again.
func (m *method) doubt(ctx context.Context, err error) error {
	const blownUp = 1e3 // times the range that was assumed
	if ctx.Err() != nil || !errors.Is(err, fault.ErrDiverged) && !errors.Is(err, fault.ErrInput) {
		return err
	}
	for f, assumed := range m.assumed {
		if errors.Is(err, fault.ErrDiverged) && m.scales.Range[f] > blownUp*assumed {
			return err
		}
	}
	return unsuited(err.Error())
}
