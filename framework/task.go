package framework

import (
	"cmp"
	"context"
	"errors"
	"maps"
	"slices"

	"github.com/rothe-solver/rothe/framework/internal/difference"
	"github.com/rothe-solver/rothe/framework/internal/estimate"
	"github.com/rothe-solver/rothe/framework/internal/formula"
	"github.com/rothe-solver/rothe/framework/internal/march"
	"github.com/rothe-solver/rothe/framework/internal/model"
	"github.com/rothe-solver/rothe/framework/problem"
	"github.com/rothe-solver/rothe/framework/sdk"
	"github.com/rothe-solver/rothe/internal/fault"
	"github.com/rothe-solver/rothe/internal/memlimit"
)

// newTask settles everything about a run but its back end. It also reports whether the first instant is an output time.
func (l *Layout) newTask(ctx context.Context, options Options) (task estimate.Task, wantsStart bool, err error) {
	if options.Plugins == nil {
		return task, false, fault.Input("Options.Plugins is not set; stock.Plugins() gives the plugins that are linked in")
	}
	if err := options.Settings.Validate(); err != nil {
		return task, false, err
	}
	task = estimate.Task{Model: l.model, Settings: withDefaults(*options.Settings, len(l.Variables)), MaxMemory: options.MaxMemory}
	if task.MaxMemory == 0 {
		task.MaxMemory = memlimit.Bytes() / 4 * 3
	}
	if task.Timeline, wantsStart, err = l.timeline(options.Times); err != nil {
		return task, false, err
	}
	task.WantsStart = wantsStart
	points := options.Points
	if len(points) == 0 && len(l.Variables) > 1 {
		points = l.Points()
	}
	if task.Points, err = l.flatten(points); err != nil {
		return task, false, err
	}
	if len(task.Points) > 0 {
		task.Points = append(task.Points, l.model.WatchedPoints()...)
		task.Points = append(task.Points, l.eventPoints(len(options.Points) == 0)...)
	}
	if err := checkKinds(l.model, task.Settings); err != nil {
		return task, false, err
	}
	return task, wantsStart, resolve(ctx, options.Plugins, &task)
}

func withDefaults(s problem.Settings, dims int) problem.Settings {
	tolerance := 1e-3
	switch {
	case dims == 1:
		tolerance = 1e-6
	case dims <= 3:
		tolerance = 1e-4
	}
	s.Tolerance, s.Method = cmp.Or(s.Tolerance, tolerance), cmp.Or(s.Method, defaultMethod(s))
	s.IntegratorParameters, s.ActivationParameters = maps.Clone(s.IntegratorParameters), maps.Clone(s.ActivationParameters)
	if s.Method == methodPaper { // the paper's own choices
		s.Neurons, s.Steps, s.StartSteps = cmp.Or(s.Neurons, 40), cmp.Or(s.Steps, 100), cmp.Or(s.StartSteps, 8)
		s.Activation, s.Integrator = cmp.Or(s.Activation, "sigmoid"), cmp.Or(s.Integrator, "bdf2")
		s.Centres, s.LeastSquares = cmp.Or(s.Centres, "random"), cmp.Or(s.LeastSquares, "minimum-norm")
	}
	return s
}

// resolve finds the activation and the integrator, and records their names.
func resolve(ctx context.Context, plugins sdk.Catalog, task *estimate.Task) (err error) {
	s := &task.Settings
	if task.Activation, err = plugins.Activation(ctx, s.Activation); err != nil {
		return notInstalled(err)
	}
	s.Activation = task.Activation.Info().Name
	if task.Activation, err = sdk.ConfigureActivation(ctx, task.Activation, s.ActivationParameters); err != nil {
		return cmp.Or(ctx.Err(), fault.Input("%w", err))
	}
	if err := difference.Guard(ctx, task.Activation, s.Tolerance); err != nil {
		return err
	}
	return resolveIntegrator(ctx, plugins, task)
}

// notInstalled makes an unknown name the user's to correct.
func notInstalled(err error) error {
	if errors.Is(err, sdk.ErrNotFound) {
		return fault.Input("%w", err)
	}
	return err
}

// timeline orders the output times, and finds the jumps and pulses of the equations and conditions.
func (l *Layout) timeline(times []float64) (line march.Timeline, wantsStart bool, err error) {
	m := l.model
	if len(times) == 0 {
		times = l.Times
	}
	line = march.Timeline{Start: m.Start, End: m.End, Outputs: make([]float64, len(times))}
	for i, t := range times {
		if line.Outputs[i], err = l.clock(t); err != nil {
			return line, false, err
		}
	}
	slices.Sort(line.Outputs)
	line.Outputs = slices.Compact(line.Outputs)
	if wantsStart = line.Outputs[0] == m.Start; wantsStart {
		line.Outputs = line.Outputs[1:]
	}
	if len(line.Outputs) == 0 {
		line.Outputs = []float64{m.End}
	}
	if l.Steady {
		return line, false, nil
	}
	line.Features, err = featuresInTime(m)
	return line, wantsStart, err
}

// timeDependent lists the rates and conditions that hold t, those on a side of the box being taken on that side.
func timeDependent(m *model.Model) []*formula.Expr {
	exprs := slices.DeleteFunc(append(m.Operands(), m.Laws()...), func(e *formula.Expr) bool { return !e.Has(formula.KindTime) })
	for _, u := range m.Unknowns {
		for _, e := range [2]*formula.Expr{u.Net, u.Capacity} {
			if e.Has(formula.KindTime) {
				exprs = append(exprs, e)
			}
		}
	}
	for i, part := range m.Domain.Parts() {
		for _, condition := range m.Conditions[i] {
			if condition == nil || !condition.Has(formula.KindTime) {
				continue
			}
			if part.Shape == "" && condition.Has(formula.KindSpace) {
				at := m.Axes[part.Axis].Low
				if part.High {
					at = m.Axes[part.Axis].High
				}
				condition = condition.Substitute(map[formula.Var]*formula.Expr{formula.Space(part.Axis): formula.Const(at)})
			}
			exprs = append(exprs, condition)
		}
	}
	return exprs
}
