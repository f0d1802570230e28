package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/rothe-solver/rothe/cmd/internal/output"
	"github.com/rothe-solver/rothe/cmd/internal/probe"
	"github.com/rothe-solver/rothe/framework"
	"github.com/rothe-solver/rothe/framework/fit"
	"github.com/rothe-solver/rothe/internal/fault"
	"github.com/rothe-solver/rothe/internal/textfile"
)

// fitFlags are the flags of "rothe fit".
type fitFlags struct {
	solveFlags
	data       string
	vary       []string
	iterations int
}

func newFitCommand() *cobra.Command {
	var f fitFlags
	command := &cobra.Command{
		Use:   "fit FILE --data MEASURED.csv --vary NAME,NAME",
		Short: "Find the parameters that match measurements",
		Long: `Vary some parameters of the problem in FILE, from their values there, until the solution best matches the
measurements. Print them with their standard errors and correlations.

Exit status: 0 fitted; 2 bad input; 3 no convergence, or the data cannot tell some parameters apart; 1 anything else.`,
		Example: `  rothe fit wall.toml --data measured.csv --vary k,h
  rothe fit wall.toml --data measured.csv --vary k,h=1..500 --set k=2 --report fit.json --out fit.png`,
		Args:              oneProblemFile,
		ValidArgsFunction: completeProblemFile,
		RunE: func(command *cobra.Command, args []string) error {
			return newFitJob(&f, command, args[0]).run(command.Context())
		},
	}
	f.add(command)
	return command
}

func (f *fitFlags) add(command *cobra.Command) {
	flags := command.Flags()
	flags.StringVar(&f.data, "data", "", "the `MEASURED.csv` to match: t, the space variables, and a column for each measured quantity")
	flags.StringArrayVar(&f.vary, "vary", nil, "the `PARAMETERS` to fit, each with optional bounds, such as k,h=1..500,q=0..; may repeat")
	flags.StringArrayVarP(&f.out, "out", "o", nil, "write the data, the fit and the residuals to `PATH`: .png, .svg, .html, .csv, .npz or .mat; may repeat")
	flags.StringVar(&f.report, "report", "", "write the values, standard errors, correlations and residual to `REPORT.json`")
	flags.IntVar(&f.iterations, "max-iterations", 0, "give up after `N` steps (default 100)")
	f.problem.add(command)
	f.picture.addUnits(command)
	f.solver.add(command)
	flags.Var(&f.maxMemory, "max-memory", "refuse a solve that needs more than this, such as 2GB (default most of the machine's)")
	f.host.add(command)
	flags.BoolVarP(&f.quiet, "quiet", "q", false, "print no summary and no progress")
}

// fitJob is one run of "rothe fit". It shares with a solve the reading of the problem, the plugins and the report.
type fitJob struct {
	solveJob
	flags *fitFlags
	// progress, if not nil, is given a line for each iteration.
	progress func(string)

	options fit.Options
	// unread says which columns of the data play no part.
	unread string
	fitted output.Fit
}

func newFitJob(f *fitFlags, command *cobra.Command, path string) *fitJob {
	return &fitJob{solveJob: solveJob{solveFlags: &f.solveFlags, command: command, path: path, otherInput: f.data}, flags: f}
}

func (j *fitJob) run(ctx context.Context) (err error) {
	j.stated, err = j.problem.load(j.command, j.path)
	if refusal := j.checkPaths(); refusal != nil {
		return errors.Join(err, refusal)
	}
	if err == nil {
		err = j.prepare()
	}
	if err == nil {
		err = j.withPlugins(func() error { return j.fit(ctx) })
	}
	err = graver(j.saveReport(j.reportOf(err)), err)
	if j.fitted.Result == nil || j.server != nil {
		return err
	}
	if j.quiet {
		return graver(listWarnings(j.command.ErrOrStderr(), "", j.fitted.Result.Warnings), err)
	}
	person := j.command.OutOrStdout()
	if j.report == "-" {
		person = j.command.ErrOrStderr()
	}
	return graver(j.summarise(person), err)
}

func (j *fitJob) prepare() (err error) {
	switch {
	case j.flags.data == "":
		return fault.Input("name the measurements, as in --data measured.csv")
	case len(j.flags.vary) == 0:
		return fault.Input("say which parameters to fit, as in --vary k,h")
	case j.flags.data == "-" && j.path == "-":
		return fault.Input("the problem and the data cannot both come from standard input")
	case j.command.Flags().Changed("max-iterations") && j.flags.iterations < 1:
		return fault.Input("--max-iterations must be at least 1")
	}
	j.options = fit.Options{MaxIterations: j.flags.iterations}
	for item := range strings.SplitSeq(strings.Join(j.flags.vary, ","), ",") {
		parameter, err := parseVaried(item)
		if err != nil {
			return err
		}
		j.options.Vary = append(j.options.Vary, parameter)
	}
	if err := cmp.Or(j.check(), output.CheckFitPaths(j.out)); err != nil {
		return err
	}
	if j.plan, err = output.NewPlan(j.stated, j.layout, nil); err != nil {
		return err
	}
	j.options.Data, j.unread, err = probe.ReadMeasured(pointsPath(j.flags.data), j.layout, j.plan)
	return err
}

// parseVaried reads NAME or NAME=LOW..HIGH, where either bound may be left out.
func parseVaried(item string) (fit.Parameter, error) {
	name, bounds, bounded := strings.Cut(item, "=")
	p := fit.Parameter{Name: strings.TrimSpace(name), Low: math.Inf(-1), High: math.Inf(1)}
	low, high, ok := strings.Cut(bounds, "..")
	read := func(text string, bound *float64) bool {
		var err error
		if text = strings.TrimSpace(text); text != "" {
			*bound, err = strconv.ParseFloat(text, 64)
		}
		return err == nil
	}
	if p.Name == "" || bounded && (!ok || strings.HasPrefix(high, ".") || !read(low, &p.Low) || !read(high, &p.High) || !(p.Low < p.High)) {
		return p, fault.Input("--vary takes NAME or NAME=LOW..HIGH, with LOW below HIGH, not %.60q; to start from another value, use --set", item)
	}
	return p, nil
}

// fit fits, and writes the results while the plugins are still running.
func (j *fitJob) fit(ctx context.Context) error {
	j.options.Solve = framework.Options{Plugins: j.plugins, MaxMemory: uint64(j.maxMemory), Points: j.plan.Points(), Accurate: j.plan.Accurate}
	began := time.Now()
	j.options.Progress = func(step fit.Step) {
		if j.progress != nil {
			j.progress(j.describeStep(step))
		} else if !j.quiet && time.Since(began) > progressDelay {
			fmt.Fprintln(j.command.ErrOrStderr(), printable(j.describeStep(step)))
		}
	}
	result, err := awaited(ctx, func() (*fit.Result, error) { return fit.Fit(ctx, j.stated, j.options) })
	if result == nil {
		return err
	}
	if j.unread != "" {
		result.Warnings = append(result.Warnings, j.unread)
	}
	for _, e := range result.Estimates {
		_ = j.stated.Set(e.Name, textfile.Number(e.Value)) // the fit has checked the name
	}
	j.solution, j.fitted = result.Solution, output.Fit{Data: j.options.Data, Result: result, Failure: worded(err), Solve: j.solveAt}
	writing := j.plan.WriteFit(ctx, j.fitted, j.out)
	if writing == nil {
		j.written = j.out
	}
	return graver(writing, err)
}

// solveAt solves for the fitted values, at some times and the points of the data.
func (j *fitJob) solveAt(ctx context.Context, times []float64) (*framework.Solution, error) {
	options := j.options.Solve
	if options.Times = times; j.fitted.Data[0].Points[0] != nil {
		options.Points = slices.Concat(options.Points, j.fitted.Data[0].Points)
	}
	return j.compiled.Solve(ctx, j.fitted.Result.Values(), options)
}

func (s *server) fit(ctx context.Context, r request, answer *reply) error {
	var f fitFlags
	command, path, err := s.parse(ctx, r, f.add)
	if err != nil {
		return err
	}
	j := newFitJob(&f, command, path)
	j.server, j.progress = s, s.tell
	err = j.run(ctx)
	if answer.Report = j.reportOf(err); j.fitted.Result == nil {
		return err
	}
	for k, series := range j.fitted.Data {
		answer.Grid = append(answer.Grid, output.Vector(series.Name, j.fitted.Result.Model[k]))
		answer.Rows = append(answer.Rows, output.Vector(series.Name, j.fitted.Residuals(k)))
	}
	s.results[r.Result] = kept{plugins: j.plugins, save: func(ctx context.Context, paths []string) error {
		j.out, j.report = paths, ""
		if err := cmp.Or(j.checkPaths(), output.CheckFitPaths(paths)); err != nil {
			return err
		}
		return j.plan.WriteFit(ctx, j.fitted, paths)
	}}
	return err
}
