package framework

import (
	"context"
	"fmt"
	"slices"

	"github.com/rothe-solver/rothe/framework/internal/estimate"
	"github.com/rothe-solver/rothe/framework/internal/formula"
	"github.com/rothe-solver/rothe/framework/internal/march"
	"github.com/rothe-solver/rothe/framework/internal/model"
	"github.com/rothe-solver/rothe/framework/internal/spectral"
	"github.com/rothe-solver/rothe/framework/sdk"
	"github.com/rothe-solver/rothe/internal/fault"
)

const (
	// The usual integrator gives way to Radau's, when none is named, on the problems that favour it.
	usualIntegrator, radauIntegrator = "bdf5", "radau9"
	// fewOutputs is about the number of Radau steps that take as long as a march of the usual integrator.
	fewOutputs = 16
	// manyBreaks is the number from which starting afresh at each is most of that march's work.
	manyBreaks = 200
)

// favoursRadau reports whether a task is quicker by Radau IIA, which restarts at no cost but must
// land on every output, and which factors three matrices for each size of step.
func favoursRadau(task *estimate.Task) bool {
	m, s, breaks := task.Model, task.Settings, len(task.Timeline.Breaks)
	if m.Kinds != 0 || len(m.Axes) != 1 || s.Method != methodReduced || s.Steps > 0 || s.Neurons > 0 || len(s.IntegratorParameters) > 0 ||
		len(task.Timeline.Outputs) > fewOutputs+breaks {
		return false
	}
	return spectral.Diagonal(m) || breaks >= manyBreaks && spectral.Smooth(m)
}

// resolveIntegrator finds the integrator, records its name, and refuses it if it is unfit for the task.
func resolveIntegrator(ctx context.Context, plugins sdk.Catalog, task *estimate.Task) error {
	s := &task.Settings
	integrator, err := plugins.Integrator(ctx, s.Integrator)
	if err != nil {
		return notInstalled(err)
	}
	if s.Integrator == "" && integrator.Info().Name == usualIntegrator && favoursRadau(task) {
		if radau, err := plugins.Integrator(ctx, radauIntegrator); err == nil { // a catalog need not have it
			integrator = radau
		}
	}
	s.Integrator = integrator.Info().Name
	if task.Scheme, err = integrator.Scheme(ctx, s.IntegratorParameters); err != nil {
		if len(s.IntegratorParameters) > 0 && ctx.Err() == nil {
			return fault.Input("%w", err)
		}
		return err
	}
	if err := march.Validate(task.Scheme); err != nil {
		return fmt.Errorf("the integrator %q: %w", s.Integrator, err)
	}
	if m := task.Model; m.Constrained() && march.NeedsRates(task.Scheme) {
		return fault.Input("the integrator %q needs a rate for every unknown, and so cannot solve %s; choose an implicit one, or leave it unset",
			s.Integrator, m.Beyond(model.Lumped|model.Nonlocal))
	}
	// One linearisation cannot serve a step in which rows become algebraic.
	if m := task.Model; task.Scheme.Rosenbrock != nil && m.Is(model.Vanishing) &&
		slices.ContainsFunc(m.Unknowns, func(u model.Unknown) bool { return u.Capacity.Has(formula.KindField) }) {
		return fault.Input("the integrator %q does not iterate, and so cannot follow a capacity that vanishes with the solution; choose another, or leave it unset", s.Integrator)
	}
	if s.Method == methodPaper && march.NeedsPencil(task.Scheme) {
		return fault.Input(`the integrator %q needs a Jacobian, which the method "paper" does not give; `+
			`choose the method "elm", or a multistep or diagonally implicit integrator`, s.Integrator)
	}
	if m := task.Model; m.Marked() && splits(task.Scheme) {
		_, err = m.ImplicitPart()
	}
	return err
}

func splits(s sdk.Scheme) bool { return s.Additive != nil || slices.Contains(s.Needs, sdk.NeedsSplit) }

// splitWarnings says if an implicit–explicit integrator has not been given the split that was marked.
func splitWarnings(task estimate.Task) []string {
	m := task.Model
	if !m.Marked() || !splits(task.Scheme) || len(m.Axes) == 1 && task.Settings.Method == methodReduced && spectral.Splits(m) {
		return nil
	}
	return []string{"explicit(…) has no effect on this problem with this method; the implicit part was all of the equation, linearised at each step"}
}
