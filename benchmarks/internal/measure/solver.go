package measure

import (
	"cmp"
	"context"
	"errors"
	"path/filepath"
	"slices"
	"strings"

	"github.com/rothe-solver/rothe/benchmarks/internal/peer"
	"github.com/rothe-solver/rothe/benchmarks/internal/record"
	"github.com/rothe-solver/rothe/benchmarks/internal/suite"
	"github.com/rothe-solver/rothe/framework"
	"github.com/rothe-solver/rothe/framework/problem"
	"github.com/rothe-solver/rothe/framework/sdk/tally"
)

// solver measures Rothe on a subject.
type solver struct {
	*Bench
	*subject
}

// attempt is a solve: from the problem's formulas, through the error estimate, to the values at the wanted points.
type attempt struct {
	*subject
	compiled *framework.Compiled // nil if each solve compiles
	options  framework.Options
	solution *framework.Solution
	values   [][][]float64
}

func (a *attempt) solve(ctx context.Context) (err error) {
	a.solution, a.values = nil, nil
	if a.compiled != nil {
		a.solution, err = a.compiled.Solve(ctx, nil, a.options)
	} else {
		a.solution, err = framework.Solve(ctx, a.problem, a.options)
	}
	if a.solution == nil || err != nil && !errors.Is(err, framework.ErrTolerance) {
		return err
	}
	values := make([][][]float64, len(a.answer.Snapshots))
	for i, snapshot := range a.answer.Snapshots {
		var failure error
		if values[i], failure = a.solution.Sample(ctx, snapshot.Time, snapshot.Points); failure != nil {
			return cmp.Or(err, failure)
		}
	}
	a.values = values
	return err
}

func (s solver) measure(ctx context.Context, run *record.Run) error {
	if s.study.Fit != nil {
		return s.fit(ctx, run)
	}
	a, flags, err := s.prepare(ctx, run.Choices)
	if err != nil {
		return err
	}
	peak := func() *float64 { return nil }
	if s.study.Memory {
		peak = watchMemory()
	}
	var counts tally.Counts // of the first run alone, so that counting slows no repeat
	a.options.Plugins = counting{s.Plugins, &counts}
	first, outcome := clocked(ctx, s.study, a.solve)
	a.options.Plugins = s.Plugins
	if a.solution != nil {
		r := a.solution.Report
		run.Settings, run.Estimate = &r.Settings, r.ErrorEstimate
		run.Steps, run.Rates, run.Solves, run.Factorisations, run.Patches = r.Steps, r.Rates, r.Solves, r.Factorisations, r.Patches
		run.SetDevice(r.Device)
		run.Work = newWork(counts, first)
	}
	if a.values == nil {
		return outcome
	}
	run.PeakMB, run.Seconds = peak(), record.NewTiming([]float64{first})
	if err := s.answer.Complete(ctx, a.solution); err != nil {
		return err
	}
	if err := cmp.Or(outcome, s.judge(run, a.values)); err != nil {
		return err
	}
	if run.Seconds, err = repeat(ctx, s.study, first, a.solve); err != nil || !s.study.Command {
		return err
	}
	run.CommandSeconds, err = s.wholeCommand(ctx, flags)
	return err
}

// prepare settles a run as options and as the same in flags, and starts its plugins so that no timing holds that.
func (s solver) prepare(ctx context.Context, choices map[string]string) (a *attempt, flags []string, err error) {
	stated := *s.problem
	stated.Exact = nil // else the solver would measure its own error, on our time
	settings := withoutReplaced(stated.Solver, choices)
	for _, axis := range s.study.Axes {
		key, value := axis.Key, choices[axis.Key]
		if key == suite.Problem || strings.HasPrefix(key, suite.ParameterPrefix) {
			continue
		}
		if err := settings.Set(key, value); err != nil {
			return nil, nil, err
		}
		if kind, name, ok := strings.Cut(key, "_parameters."); ok {
			key, value = kind+"-parameter", name+"="+value
		}
		flags = append(flags, "--"+strings.ReplaceAll(key, "_", "-")+"="+value)
	}
	a = &attempt{subject: new(*s.subject), options: framework.Options{Plugins: s.Plugins, Settings: &settings}}
	if a.problem = &stated; s.study.Compiled {
		if a.compiled, err = framework.Compile(a.problem); err != nil {
			return nil, nil, err
		}
	}
	for i, snapshot := range s.answer.Snapshots {
		a.options.Times = append(a.options.Times, snapshot.Time)
		if i == 0 || &snapshot.Points[0] != &s.answer.Snapshots[0].Points[0] { // a grid's are shared
			a.options.Points = append(a.options.Points, snapshot.Points...)
		}
	}
	_, noActivation := s.Plugins.Activation(ctx, settings.Activation)
	_, noIntegrator := s.Plugins.Integrator(ctx, settings.Integrator)
	_, noBackend := s.Plugins.Backend(ctx, settings.Backend)
	return a, flags, cmp.Or(noActivation, noIntegrator, noBackend)
}

// withoutReplaced drops a file's settings for a method or a plugin that a run replaces, as the command's flags do.
func withoutReplaced(s problem.Settings, choices map[string]string) problem.Settings {
	if method := choices["method"]; method != "" && method != s.Method {
		s.Centres, s.LeastSquares, s.StartSteps = "", "", 0
	}
	if integrator := choices["integrator"]; integrator != "" && s.Integrator != "" && integrator != s.Integrator {
		s.IntegratorParameters = nil
	}
	if activation := choices["activation"]; activation != "" && s.Activation != "" && activation != s.Activation {
		s.ActivationParameters = nil
	}
	if choices["method"] == "paper" {
		s.Slope, s.Patches = 0, 0
	}
	return s
}

// wholeCommand times a process that reads the problem and the points, and prints the values.
func (s solver) wholeCommand(ctx context.Context, flags []string) (*record.Timing, error) {
	points := filepath.Join(s.Scratch, "points.csv")
	if err := s.writePoints(points, "t,"+strings.Join(s.layout.Variables, ","), ","); err != nil {
		return nil, err
	}
	for _, set := range s.sets {
		flags = append(flags, "--set="+set)
	}
	command := slices.Concat(s.Command, flags, []string{"--quiet", "--at", points, "--", s.path})
	return timed(ctx, s.study, func(ctx context.Context) error {
		_, err := peer.Execute(ctx, command, nil)
		return err
	})
}
