// Package paper is the method of Calabrò, Cuomo, di Serafino, Izzo and Messina (arXiv 2206.00452), as published:
// each time step is an elliptic problem, collocated on half as many points as the one layer has neurons.
package paper

import (
	"context"
	"slices"

	"github.com/rothe-solver/rothe/framework/internal/estimate"
	"github.com/rothe-solver/rothe/framework/internal/formula"
	"github.com/rothe-solver/rothe/framework/internal/model"
	"github.com/rothe-solver/rothe/internal/fault"
)

// fewestNeurons gives three points: the two ends and one between them.
const fewestNeurons = 6

// New prepares the method for a task, or says why the method does not cover it.
func New(task estimate.Task) (estimate.Method, error) {
	if reason := uncovered(task.Model); reason != "" {
		return nil, fault.Input(`the method "paper" covers one linear diffusion equation in one space variable, with a condition at each end, `+
			`but %s; use the default method, "reduced"`, reason)
	}
	neurons := task.Settings.Neurons
	if neurons < fewestNeurons {
		return nil, fault.Input(`the method "paper" needs at least %d neurons, not %d, since it collocates on half as many points`, fewestNeurons, neurons)
	}
	// Three tables, the matrix, and two factors for each step size.
	matrices := 4 + 2*min(task.Scheme.Order+1, mostFactors)
	if need := 8 * uint64(matrices) * uint64(neurons) * uint64(neurons/2); need > task.MaxMemory {
		return nil, fault.Input("%d neurons need about %.3g GB of memory, and the limit is %.3g GB; use fewer",
			neurons, float64(need)/1e9, float64(task.MaxMemory)/1e9)
	}
	return method{task}, nil
}

func uncovered(m *model.Model) (reason string) {
	u := m.Unknowns[0]
	ends := slices.Concat(m.Conditions...)
	switch {
	case len(m.Axes) > 1:
		return "this problem has several space variables"
	case len(m.Unknowns) > 1:
		return "this problem is a system"
	case m.Axes[0].Periodic:
		return "this problem is periodic"
	case !u.Rate.Affine():
		return "this equation is not linear"
	case !u.Diffuses:
		return "this equation has no second derivative"
	case len(ends) != 2 || slices.Contains(ends, nil):
		return "this problem does not have two ends with a condition each"
	case !ends[0].Affine() || !ends[1].Affine():
		return "a boundary condition is not linear"
	case m.Unresolvable != nil || jumpsInSpace(u.Flux[0]):
		return "a term under a derivative jumps, and one smooth layer cannot keep the flux continuous there"
	}
	return ""
}

func jumpsInSpace(e *formula.Expr) (found bool) {
	formula.Walk([]*formula.Expr{e}, func(part *formula.Expr) {
		s, ok := part.Switch()
		found = found || ok && s.Jump && s.Argument.Has(formula.KindSpace)
	})
	return found
}

type method struct{ task estimate.Task }

// Pass solves at the fixed resolution of the settings, whatever the goal.
func (m method) Pass(ctx context.Context, _ estimate.Goal) (*estimate.Result, error) {
	c, err := newCollocation(ctx, m.task)
	if err != nil {
		return nil, err
	}
	r := &run{collocation: c, outputs: m.task.Timeline.Outputs}
	r.result = estimate.Result{Low: []float64{slices.Min(c.values())}, High: []float64{slices.Max(c.values())}, Patches: 1, Neurons: len(c.weights)}
	err = r.march()
	r.result.Rates, r.result.Counts.Solves, r.result.Factorisations = c.rates+c.solves, c.solves, c.factorisations
	return &r.result, err
}
