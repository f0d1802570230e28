package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/rothe-solver/rothe/cmd/internal/sweep"
	"github.com/rothe-solver/rothe/framework/problem"
	"github.com/rothe-solver/rothe/internal/fault"
)

// sweepFlags are the flags of "rothe sweep".
type sweepFlags struct {
	vary           []string
	out, at        string
	jobs           int
	onSlurm, quiet bool
	slurm          sweep.Slurm
	problem        problemFlags
	solver         solverFlags
	worker         workerFlags
}

// newSweepCommands returns "rothe sweep", and the hidden commands that it runs.
func newSweepCommands() []*cobra.Command {
	var f sweepFlags
	command := &cobra.Command{
		Use:   "sweep FILE --vary NAME=A,B,C --out DIR",
		Short: "Solve for every combination of some parameters and settings",
		Long: `Solve the problem in FILE for every combination of the --vary lists, on all cores or on a Slurm cluster.
DIR/results.csv gets a row for each run, and DIR/values.csv the solutions at the points of --at.
The same command, run again, does only the runs that have no result. Lists may grow in between.

Exit status: 0 all solved; 2 bad input; 3 some run missed its tolerance or diverged; 1 some run has no result.`,
		Example: `  rothe sweep bar.toml --vary k=20,35,50 --at points.csv --out study
  rothe sweep bar.toml --vary integrator=be,tr,bdf2 --vary steps=20,40,80 --vary seed=1..10 --out orders
  rothe sweep plate.toml --vary h=1..500 --out study --slurm --partition gpu --gpus 1 --backend cuda --time 30`,
		Args:              oneProblemFile,
		ValidArgsFunction: completeProblemFile,
		RunE:              func(command *cobra.Command, args []string) error { return f.run(command, args[0]) },
	}
	flags := command.Flags()
	flags.StringArrayVar(&f.vary, "vary", nil, "give a parameter or a solver setting these values: `NAME=A,B,C`, where 1..5 counts; may repeat")
	flags.StringVarP(&f.out, "out", "o", "", "keep the results in the folder `DIR`")
	flags.StringVar(&f.at, "at", "", "evaluate each solution at the rows of `POINTS.csv`")
	flags.IntVarP(&f.jobs, "jobs", "j", 0, "do `N` runs at once (default one for each core; with --slurm, no limit)")
	f.problem.add(command)
	f.solver.add(command)
	f.worker.add(command)
	flags.BoolVar(&f.onSlurm, "slurm", false, "send the runs to Slurm as a job array, and wait for it")
	flags.StringVar(&f.slurm.Partition, "partition", "", "with --slurm, the partition's `NAME`")
	flags.StringVar(&f.slurm.Time, "time", "", "with --slurm, the `LIMIT` for each task, such as 30 (minutes) or 2:00:00")
	flags.StringVar(&f.slurm.GPUs, "gpus", "", "with --slurm, the GPUs for each task: `N` or TYPE:N")
	flags.IntVar(&f.slurm.ArraySize, "array-size", 0, "with --slurm, share the runs among at most `N` tasks (default the cluster's limit)")
	flags.StringArrayVar(&f.slurm.More, "sbatch", nil, "with --slurm, pass sbatch another `OPTION`, as in --sbatch=--mem=4G; may repeat")
	flags.BoolVarP(&f.quiet, "quiet", "q", false, "print no summary and no progress")
	return []*cobra.Command{command, newSweepWorkerCommand(), newSweepTaskCommand()}
}

func (f *sweepFlags) run(command *cobra.Command, path string) error {
	if err := f.check(command); err != nil {
		return err
	}
	p, err := f.problem.load(command, path)
	if err != nil {
		return err
	}
	if err := f.solver.apply(&p.Solver); err != nil {
		return err
	}
	axes, err := f.axes(command, p)
	if err != nil {
		return err
	}
	if err := f.worker.admit(p.Solver, axes); err != nil {
		return err
	}
	program, err := os.Executable()
	if err != nil {
		return err
	}
	s, err := sweep.Open(f.out, p, axes, f.at)
	if err != nil {
		return err
	}
	warn(command.ErrOrStderr(), s.Warning)
	pending, total := s.Count()
	if pending < total {
		f.note(command, fmt.Sprintf("%d of %d runs are done already.", total-pending, total))
	}
	if err := errors.Join(f.execute(command, s, program), s.Close()); err != nil {
		return err
	}
	if !f.quiet {
		fmt.Fprintf(command.OutOrStdout(), "%s: %s\n", printable(filepath.Join(f.out, "results.csv")), s.Summary())
	}
	return s.Outcome()
}

// check refuses flags that are missing, out of range, or would be ignored.
func (f *sweepFlags) check(command *cobra.Command) error {
	flags := command.Flags()
	switch {
	case len(f.vary) == 0:
		return fault.Input("say what to vary, as in --vary k=1,2,5")
	case f.out == "":
		return fault.Input("name a folder for the results, as in --out study")
	case flags.Changed("at") && f.at == "":
		return fault.Input("--at needs a path")
	case flags.Changed("jobs") && f.jobs < 1, flags.Changed("array-size") && f.slurm.ArraySize < 1:
		return fault.Input("--jobs and --array-size must be at least 1")
	case f.worker.timeout < 0:
		return fault.Input("--timeout cannot be negative")
	case f.at == "" && slices.ContainsFunc(f.problem.derived, derivesField):
		return fault.Input("--derive needs the points of --at, unless it is an integral(...) or an at(...)")
	case f.onSlurm:
		return f.slurm.Check(command.Context())
	}
	for _, name := range []string{"partition", "time", "gpus", "array-size", "sbatch"} {
		if flags.Changed(name) {
			return fault.Input("--%s would be ignored without --slurm", name)
		}
	}
	return nil
}

func derivesField(assignment string) bool {
	return !regexp.MustCompile(`\b(integral|at)\s*\(`).MatchString(assignment)
}

// axes reads the lists, and refuses a name that another flag fixes.
func (f *sweepFlags) axes(command *cobra.Command, p *problem.Problem) (axes []sweep.Axis, err error) {
	assigns := func(assignments []string, name string) bool {
		return slices.ContainsFunc(assignments, func(text string) bool {
			given, _, _ := strings.Cut(text, "=")
			return strings.TrimSpace(given) == name
		})
	}
	err = eachAssignment("vary", f.vary, func(name, list string) error {
		axis, err := sweep.ParseAxis(p, name, list)
		if err != nil {
			return err
		}
		parameter, _ := axis.Parameter()
		setting, _ := axis.Setting()
		if assigns(f.problem.sets, parameter) || command.Flags().Changed(strings.ReplaceAll(setting, "_", "-")) ||
			assigns(f.solver.parameters, strings.TrimPrefix(setting, "integrator_parameters.")) ||
			assigns(f.solver.activationParameters, strings.TrimPrefix(setting, "activation_parameters.")) {
			return fault.Input("another flag fixes %s; leave one of the two out", name)
		}
		axes = append(axes, axis)
		return nil
	})
	return axes, err
}

func (f *sweepFlags) execute(command *cobra.Command, s *sweep.Sweep, program string) (err error) {
	if stderr := command.ErrOrStderr(); !f.quiet && isTerminal(stderr) {
		s.Progress = func(done, total int) { fmt.Fprintf(stderr, "%d of %d runs\r", done, total) }
		defer fmt.Fprintf(stderr, "%30s\r", "")
	}
	if f.onSlurm {
		f.slurm.Task, f.slurm.Jobs = f.worker.command(program, taskCommand), f.jobs
		f.slurm.Note = func(text string) { f.note(command, text) }
		return s.RunOnSlurm(command.Context(), f.slurm)
	}
	if err = s.Run(command.Context(), f.worker.runner(program), f.jobs); errors.Is(err, context.Canceled) {
		return fmt.Errorf("interrupted with %s; the same command does the rest", s.Summary())
	}
	return err
}

func (f *sweepFlags) note(command *cobra.Command, text string) {
	if !f.quiet {
		fmt.Fprintln(command.ErrOrStderr(), printable(text))
	}
}
