package main

import (
	"os"
	"slices"
	"strconv"
	"time"

	"github.com/spf13/cobra"

	"github.com/rothe-solver/rothe/cmd/internal/sweep"
	"github.com/rothe-solver/rothe/framework/problem"
	"github.com/rothe-solver/rothe/internal/fault"
)

// The hidden commands: a worker solves one run, and a task is a job's share of the runs on a cluster.
const (
	workerCommand = "sweep-worker"
	taskCommand   = "sweep-task"
)

// workerFlags say how runs are done, and change no result. A sweep hands them on to its tasks and workers.
type workerFlags struct {
	timeout   time.Duration
	maxMemory byteSize
	host      hostFlags
	// paths are the plugins that were typed as paths. Nothing stored in the folder can add to them.
	paths []string
}

func (f *workerFlags) add(command *cobra.Command) {
	flags := command.Flags()
	flags.DurationVar(&f.timeout, "timeout", 0, "stop a run that takes more than this `TIME`, such as 90s or 2h")
	flags.Var(&f.maxMemory, "max-memory", "refuse a run that needs more than this, such as 2GB (default most of the machine's)")
	f.host.add(command)
	if command.Hidden {
		flags.StringArrayVar(&f.paths, "admit", nil, "")
	}
}

// admit gathers the plugins that are given as paths, which a problem file cannot do, and checks them and the checksums.
func (f *workerFlags) admit(s problem.Settings, axes []sweep.Axis) error {
	f.paths = []string{s.Activation, s.Integrator, s.Backend}
	for _, axis := range axes {
		if key, _ := axis.Setting(); key == "activation" || key == "integrator" || key == "backend" {
			f.paths = append(f.paths, axis.Values...)
		}
	}
	f.paths = slices.DeleteFunc(f.paths, func(name string) bool { return !isPluginPath(name) })
	plugins, err := f.host.open(f.paths...)
	if err == nil {
		plugins.Close()
	}
	return err
}

// command is a hidden command with these flags, ready for its arguments.
func (f *workerFlags) command(program, name string) []string {
	args := []string{program, name, "--timeout=" + f.timeout.String(), "--plugin-timeout=" + f.host.timeout.String()}
	if f.maxMemory > 0 {
		args = append(args, "--max-memory="+strconv.FormatFloat(float64(f.maxMemory)/1024, 'f', -1, 64)+"KiB")
	}
	for _, checksum := range f.host.checksums {
		args = append(args, "--plugin-checksum="+checksum)
	}
	for _, path := range f.paths {
		args = append(args, "--admit="+path)
	}
	return append(args, "--")
}

func (f *workerFlags) runner(program string) sweep.Runner {
	return sweep.Runner{Worker: f.command(program, workerCommand), Timeout: f.timeout}
}

func newSweepWorkerCommand() *cobra.Command {
	var f workerFlags
	command := &cobra.Command{
		Use: workerCommand + " DIR", Hidden: true, Args: cobra.ExactArgs(1),
		RunE: func(command *cobra.Command, args []string) error {
			plugins, err := f.host.open(f.paths...)
			if err != nil {
				return err
			}
			defer plugins.Close()
			return sweep.Serve(command.Context(), args[0], command.InOrStdin(), command.OutOrStdout(), plugins, uint64(f.maxMemory))
		},
	}
	f.add(command)
	return command
}

func newSweepTaskCommand() *cobra.Command {
	var f workerFlags
	command := &cobra.Command{
		Use: taskCommand + " BATCH NUMBER", Hidden: true, Args: cobra.ExactArgs(2),
		RunE: func(command *cobra.Command, args []string) error {
			task, err := strconv.Atoi(args[1])
			if err != nil {
				return fault.Input("%q is not the number of a task", args[1])
			}
			program, err := os.Executable()
			if err != nil {
				return err
			}
			return sweep.Task(command.Context(), f.runner(program), args[0], task, command.OutOrStdout())
		},
	}
	f.add(command)
	return command
}
