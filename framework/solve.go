// Package framework solves parabolic partial differential equations, and their
// steady states, to a tolerance. By default it uses Legendre polynomials in one
// to three dimensions, and random, fixed neurons in more.
//
// State a problem with package problem, or load one from a file, and pass it to
// [Solve] with a catalog of plugins: stock.Plugins() for those that are linked
// in, or a host.Host to find installed ones too. Read the [Solution] with
// [Solution.At], or with [Solution.Measure] to have the error of a formula too.
//
// [Check] verifies a problem without solving it, and returns its [Layout].
// [Compile] prepares one to be solved for many values of its parameters.
// Package fit finds the values that best match measurements.
package framework

import (
	"context"
	"errors"
	"math"
	"time"

	"github.com/rothe-solver/rothe/framework/internal/elm"
	"github.com/rothe-solver/rothe/framework/internal/estimate"
	"github.com/rothe-solver/rothe/framework/internal/hdg"
	"github.com/rothe-solver/rothe/framework/internal/paper"
	"github.com/rothe-solver/rothe/framework/internal/spectral"
	"github.com/rothe-solver/rothe/framework/internal/tensor"
	"github.com/rothe-solver/rothe/framework/problem"
	"github.com/rothe-solver/rothe/framework/sdk"
	"github.com/rothe-solver/rothe/internal/fault"
)

// The kinds of failure, for [errors.Is]. A cancelled run gives the context's error.
var (
	// ErrInput marks a problem, a setting or a request that is wrong as stated.
	ErrInput = fault.ErrInput
	// ErrTolerance marks a run whose error could not be brought within the tolerance.
	ErrTolerance = fault.ErrTolerance
	// ErrDiverged marks a solution that blew up, or could not be continued.
	ErrDiverged = fault.ErrDiverged
)

// Options say what to solve with and which results are wanted. Only Plugins is required.
type Options struct {
	// Plugins resolves the names in the settings, for example stock.Plugins().
	// Its plugins must keep running for as long as the solution is in use.
	Plugins sdk.Catalog
	// Settings, if not nil, replaces the problem's own.
	Settings *problem.Settings
	// Times lists the output times, in any order, repeats allowed. If there are
	// none they are those of the problem's grid.
	Times []float64
	// Points lists the points at which the tolerance is to hold. If there are none
	// they are those of the problem's grid. In one dimension it holds everywhere.
	Points [][]float64
	// Accurate lists quantities that are to meet the tolerance too, each as a share of its largest magnitude at the output times and points.
	Accurate []Quantity
	// MaxMemory bounds the run, in bytes. Zero means three quarters of the machine's.
	MaxMemory uint64
	// Progress, if not nil, is told the pass under way (from 1) and the share of it done.
	Progress func(pass int, done float64)
	// Forecast, if not nil, is told early in a long run about how much longer it will take, and again if that proves far too little.
	Forecast func(remaining time.Duration)
}

// Solve solves a problem. With [ErrTolerance], [ErrDiverged] or a cancelled context it
// also returns a solution, which holds the report and the output times that were reached.
func Solve(ctx context.Context, p *problem.Problem, options Options) (*Solution, error) {
	began := time.Now()
	c, err := Compile(p)
	if err != nil {
		return nil, err
	}
	return c.solve(ctx, nil, options, began)
}

func (l *Layout) solve(ctx context.Context, options Options) (*Solution, error) {
	task, wantsStart, err := l.newTask(ctx, options)
	if err != nil {
		return nil, err
	}
	if task, err = l.withAccuracy(task, options); err != nil {
		return nil, err
	}
	backend, err := options.Plugins.Backend(ctx, task.Settings.Backend)
	if err != nil {
		return nil, notInstalled(err)
	}
	task.Settings.Backend = backend.Info().Name
	if task.Session, err = backend.Open(ctx, task.Settings.Device); err != nil {
		return nil, err
	}
	device := task.Session.Device()
	var local locals
	local.serve(ctx, options.Plugins, backend, &task)
	outcome, note, err := runOrFallBack(ctx, &task, *options.Settings, options)
	localDevice, localNote := local.close(task)
	if closing := task.Session.Close(); err == nil {
		err = closing
	}
	if cancelled := ctx.Err(); err != nil && cancelled != nil {
		err = cancelled
	}
	if errors.Is(err, ErrInput) {
		return nil, err
	}
	options.Settings, options.Progress, options.Forecast = &task.Settings, nil, nil
	s := &Solution{Layout: l, options: options, wantsStart: wantsStart && (outcome.Consistent != nil || !l.model.Guesses()), failure: err, start: outcome.Consistent,
		clocks: task.Timeline.Outputs[:min(len(outcome.Fields), len(task.Timeline.Outputs))], fields: outcome.Fields}
	if !math.IsNaN(outcome.Estimate) {
		s.coarse, s.floor = outcome.Coarse, errorFloor(&outcome.Result, outcome.Estimate)
	}
	s.Report = newReport(l, task.Settings, outcome, err)
	s.Report.Warnings = append(s.Report.Warnings, splitWarnings(task)...)
	if s.Report.Device = device; note != "" {
		s.Report.Warnings = append(s.Report.Warnings, note)
	}
	s.takeEvents(outcome.History)
	if localNote != "" {
		s.Report.Device, s.Report.Warnings = localDevice, append(s.Report.Warnings, localNote)
	}
	if ctx.Err() == nil {
		s.Report.TrueError = s.trueError(ctx, &outcome.Result)
	}
	return s, err
}

// run chooses the discretisation, and repeats it until the tolerance is met if that is promised.
func run(ctx context.Context, task estimate.Task, options Options) (*estimate.Outcome, error) {
	m, settings := task.Model, task.Settings
	passes, forecast := 0, forecaster{tell: options.Forecast, now: time.Now}
	task.Progress = func(clock float64) {
		done := (clock - m.Start) / (m.End - m.Start)
		if options.Progress != nil {
			options.Progress(max(passes, 1), done)
		}
		if options.Forecast != nil {
			forecast.see(done)
		}
	}
	if settings.Neurons == 0 && settings.Steps == 0 {
		task.Auditors = append([]estimate.Auditor{newAuditor(task)}, task.Auditors...)
	}
	newMethod := hdg.New
	switch {
	case settings.Method == methodPaper:
		newMethod = paper.New
	case m.Unresolvable != nil && !m.Avoidable():
		return estimate.Nothing(), m.Unresolvable
	case usesELM(task) && m.Beyond(elm.Kinds) != "":
		return estimate.Nothing(), uncovered(m)
	case usesELM(task):
		newMethod = elm.New
	case len(m.Axes) == 1:
		newMethod = spectral.New
	}
	repeat := func(newMethod func(estimate.Task) (estimate.Method, error)) (*estimate.Outcome, error) {
		method, err := withEvents(task, newMethod)
		if err != nil {
			return estimate.Nothing(), err
		}
		if forecast.begin(0); settings.Neurons > 0 || settings.Steps > 0 {
			return estimate.Once(ctx, task, method)
		}
		later := float64(secondPassCost)
		if _, together := method.(estimate.Forker); together {
			later = 0
		}
		return estimate.Converge(ctx, task, method, func() {
			forecast.begin(later)
			passes, later = passes+1, 0
		})
	}
	outcome, err := estimate.Nothing(), tensor.ErrUnsuited
	if settings.Method == methodReduced && !usesELM(task) {
		outcome, err = repeat(tensor.New)
	}
	if errors.Is(err, tensor.ErrUnsuited) {
		outcome, err = repeat(newMethod)
	}
	if m.Unresolvable != nil && outcome.Low != nil && !errors.Is(err, ErrInput) && !m.Avoids(outcome.Low, outcome.High) {
		outcome.Estimate, err = math.NaN(), m.Unresolvable
	}
	return outcome, err
}
