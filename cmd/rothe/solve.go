package main

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"time"

	"github.com/spf13/cobra"

	"github.com/rothe-solver/rothe/cmd/internal/output"
	"github.com/rothe-solver/rothe/cmd/internal/probe"
	"github.com/rothe-solver/rothe/framework"
	"github.com/rothe-solver/rothe/framework/host"
	"github.com/rothe-solver/rothe/framework/problem"
)

// solveFlags are the flags of "rothe solve".
type solveFlags struct {
	at, report string
	out        []string
	quiet      bool
	maxMemory  byteSize
	problem    problemFlags
	picture    pictureFlags
	solver     solverFlags
	host       hostFlags
}

func newSolveCommand() *cobra.Command {
	var f solveFlags
	command := &cobra.Command{
		Use:   "solve FILE",
		Short: "Solve a problem file",
		Long: `Solve the problem in FILE ("-" for standard input) to a tolerance, and print a summary.
Each solver flag wins over the key of the same name under [solver] in the file.

Exit status: 0 solved; 2 bad input; 3 tolerance not reached, or the solution diverged; 1 anything else.
With status 3, and after Ctrl-C, the results that were reached are still written.`,
		Example: `  rothe solve bar.toml
  rothe solve bar.toml --out bar.png --out bar.csv
  rothe solve bar.toml --at points.csv --report run.json > values.csv
  rothe solve bar.toml --set k=50 --tolerance 1e-9 --derive 'flux=-k*T_x'
  rothe solve bar.toml --method paper --integrator bdf2 --neurons 40 --steps 80`,
		Args:              oneProblemFile,
		ValidArgsFunction: completeProblemFile,
		RunE: func(command *cobra.Command, args []string) error {
			job := solveJob{solveFlags: &f, command: command, path: args[0]}
			return job.run(command.Context())
		},
	}
	f.add(command)
	return command
}

func (f *solveFlags) add(command *cobra.Command) {
	flags := command.Flags()
	flags.StringVar(&f.at, "at", "", "print CSV with the solution at each row of `POINTS.csv`, whose header names t and the space variables")
	flags.StringArrayVarP(&f.out, "out", "o", nil, "write the solution to `PATH`: .csv, .npz, .mat, .png, .svg, .pvd, .vtu or .html; may repeat")
	flags.StringVar(&f.report, "report", "", "write the status, error estimate, work and settings to `REPORT.json`")
	f.problem.add(command)
	f.picture.add(command)
	f.solver.add(command)
	flags.Var(&f.maxMemory, "max-memory", "refuse a run that needs more than this, such as 2GB (default most of the machine's)")
	f.host.add(command)
	flags.BoolVarP(&f.quiet, "quiet", "q", false, "print no summary and no progress")
}

// solveJob is one run of "rothe solve". Its fields are filled in order, as far as the run gets.
type solveJob struct {
	*solveFlags
	command *cobra.Command
	path    string
	// otherInput is a file that no output may replace.
	otherInput string
	// server, if the run is one of its requests, takes the grid and keeps the plugins running.
	server  *server
	plugins *host.Host

	stated   *problem.Problem
	compiled *framework.Compiled
	layout   *framework.Layout
	probes   *probe.Probes
	plan     *output.Plan
	solution *framework.Solution
	answers  *probe.Answers
	series   []series
	// derivedErrors holds the largest error of each derived quantity.
	derivedErrors map[string]*float64
	tables        string
	written       []string
}

func (j *solveJob) run(ctx context.Context) error {
	var err error
	j.stated, err = j.problem.load(j.command, j.path)
	if refusal := j.checkPaths(); refusal != nil {
		return errors.Join(err, refusal)
	}
	if err == nil {
		err = j.prepare()
	}
	if err == nil {
		err = j.solve(ctx)
	}
	err = graver(j.saveReport(j.reportOf(err)), err)
	if j.solution == nil || j.server != nil {
		return err
	}
	return graver(j.print(), err)
}

// graver adds to the outcome of a solve a failure to deliver its results, which then decides the exit
// status: 3 would promise that they were written. A formula that has no value is not such a failure.
func graver(delivery, outcome error) error {
	if delivery == nil || outcome == nil {
		return errors.Join(delivery, outcome)
	}
	if errors.Is(delivery, framework.ErrInput) {
		return errors.Join(worded(outcome), errors.New(delivery.Error()))
	}
	return errors.Join(errors.New(worded(outcome).Error()), delivery)
}

// check applies the flags to the problem, and lays it out.
func (j *solveJob) check() (err error) {
	inFile := validateSettings(j.stated)
	if err := j.solver.apply(&j.stated.Solver); err != nil {
		return err
	}
	// A flag may mend the file's settings, or spoil them.
	if err := j.stated.Solver.Validate(); err != nil {
		return cmp.Or(inFile, err)
	}
	if j.compiled, err = framework.Compile(j.stated); err != nil {
		return err
	}
	if j.layout, err = j.compiled.Layout(nil); err != nil {
		return err
	}
	return j.picture.apply(&j.stated.Output)
}

// prepare checks all that can be checked before the solve.
func (j *solveJob) prepare() (err error) {
	if err := j.check(); err != nil {
		return err
	}
	if j.at != "" {
		if j.probes, err = probe.Read(pointsPath(j.at), j.layout); err != nil {
			return err
		}
		warn(j.command.ErrOrStderr(), j.probes.Warning())
	}
	j.plan, err = output.NewPlan(j.stated, j.layout, j.out)
	return err
}

func pointsPath(flag string) string {
	if flag == "-" {
		return "/dev/stdin"
	}
	return flag
}

// solve solves the problem and collects its results, while the plugins are still running.
func (j *solveJob) solve(ctx context.Context) error {
	return j.withPlugins(func() error { return j.solveWith(ctx) })
}

// withPlugins does some work while j.plugins runs.
func (j *solveJob) withPlugins(work func() error) (err error) {
	if j.server != nil {
		j.plugins, err = j.server.hosts.open(&j.host, j.stated.Solver)
	} else if j.plugins, err = j.host.open(); err == nil {
		defer j.plugins.Close()
	}
	if err != nil {
		return err
	}
	if err := checkPluginNames(j.command, j.stated, j.plugins); err != nil {
		return err
	}
	return work()
}

func (j *solveJob) solveWith(ctx context.Context) (err error) {
	options := framework.Options{Plugins: j.plugins, MaxMemory: uint64(j.maxMemory), Accurate: j.plan.Accurate}
	options.Times, options.Points = j.wanted()
	if !j.quiet {
		options.Forecast = func(remaining time.Duration) { forecast(j.command.ErrOrStderr(), remaining) }
	}
	stopProgress := func() {}
	if !j.quiet && isTerminal(j.command.ErrOrStderr()) {
		options.Progress, stopProgress = showProgress(j.command.ErrOrStderr())
	}
	j.solution, err = awaited(ctx, func() (*framework.Solution, error) { return j.compiled.Solve(ctx, nil, options) })
	stopProgress()
	if j.solution == nil {
		return err
	}
	if ctx.Err() != nil {
		ctx = context.WithoutCancel(ctx)
	}
	writing := j.plan.Write(ctx, j.solution)
	if errors.Is(writing, output.ErrNoResults) {
		err, writing = errors.Join(worded(err), writing), nil
	} else if writing == nil {
		j.written = j.out
	}
	return graver(cmp.Or(writing, j.collect(ctx)), err)
}

// wanted lists the times and points of every result, so that the tolerance holds at them all. None means those of the grid.
func (j *solveJob) wanted() (times []float64, points [][]float64) {
	points = j.plan.Points()
	grid := len(j.out) > 0 || j.server != nil
	if (j.probes == nil && points != nil || j.probes != nil && grid) && len(j.layout.Variables) > 1 {
		points = append(points, j.layout.Points()...)
	}
	if grid {
		times = j.plan.Times()
	}
	if j.probes != nil {
		return slices.Concat(times, j.probes.Times), append(points, j.probes.Points...)
	}
	return times, points
}

// collect evaluates what the report and standard output need. One failure does not stop the rest.
func (j *solveJob) collect(ctx context.Context) error {
	var sampling, following error
	if j.probes != nil {
		j.answers, sampling = j.probes.Sample(ctx, j.solution, j.plan.Derived)
		report := &j.solution.Report
		for i, name := range j.layout.Unknowns {
			report.Warnings = append(report.Warnings, smallValues(*report, name, j.answers.ByTime(i))...)
		}
	} else if !j.quiet {
		j.tables, sampling = tabulate(ctx, j.solution, j.plan.Derived)
	}
	if j.report != "" || !j.quiet || j.server != nil {
		j.series, following = follow(ctx, j.solution, j.plan)
	}
	if j.report != "" || j.server != nil {
		j.derivedErrors = j.estimateDerived(ctx)
	}
	return cmp.Or(sampling, following)
}

// print writes the summary and the answers to --at, which have standard output to themselves.
func (j *solveJob) print() error {
	person := j.command.OutOrStdout()
	if j.probes != nil || j.report == "-" {
		person = j.command.ErrOrStderr()
	}
	if j.answers != nil {
		if err := j.answers.WriteCSV(j.command.OutOrStdout()); err != nil {
			return err
		}
	}
	if j.quiet {
		return listWarnings(j.command.ErrOrStderr(), "", j.layout.Warnings())
	}
	return j.summarise(person)
}
