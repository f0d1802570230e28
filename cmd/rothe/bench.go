package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/rothe-solver/rothe/benchmarks"
	"github.com/rothe-solver/rothe/internal/fault"
)

// benchFlags are the flags of "rothe bench".
type benchFlags struct {
	options      benchmarks.Options
	vary         []string
	print, quiet bool
	host         hostFlags
}

func newBenchCommand() *cobra.Command {
	var f benchFlags
	command := &cobra.Command{
		Use:   "bench SUITE --out DIR",
		Short: "Measure the error and time of methods, back ends and other solvers",
		Long: `Run a suite of benchmarks, write index.html, results.csv and results.json in DIR, and print the main tables.
SUITE is a file of your own, or one of these:

  paper      every figure of the method's paper, and its claims
  methods    error against time for each integrator and activation, installed plugins included
  backends   factor, solve and whole-problem time by size on each back end
  peers      Rothe against SciPy, CVODE and FreeFem++ at equal error
  cases      time, memory and error of each example
  fitting    a fit against SciPy, and a loop of solves from Python

A run that fails is a row that says why. After Ctrl-C, what was measured is still written.

Exit status: 0 every run was tried; 2 bad input; 1 anything else.`,
		Example: `  rothe bench paper --out paper
  rothe bench methods --study integrators --vary integrator=bdf5,./rothe-integrator-mine --out mine
  rothe bench methods --print > suite.toml     start a suite of your own
  rothe bench suite.toml --out results`,
		Args: func(_ *cobra.Command, args []string) error {
			if len(args) != 1 {
				return fault.Input("name one suite: a file, or one of %s", strings.Join(benchmarks.Suites(), ", "))
			}
			return nil
		},
		ValidArgsFunction: func(*cobra.Command, []string, string) ([]string, cobra.ShellCompDirective) {
			return benchmarks.Suites(), cobra.ShellCompDirectiveDefault
		},
		RunE: func(command *cobra.Command, args []string) error {
			if f.print {
				return printSuite(command, args[0])
			}
			return f.run(command, args[0])
		},
	}
	flags := command.Flags()
	flags.SortFlags = false
	flags.StringVarP(&f.options.Out, "out", "o", "", "write the results in the folder `DIR`")
	flags.StringSliceVar(&f.options.Studies, "study", nil, "run only the studies with these `NAMES`")
	flags.StringArrayVar(&f.vary, "vary", nil, "replace a list in each study: `KEY=A,B,C`, for problem, size, a solver setting or parameters.NAME; may repeat")
	flags.IntVar(&f.options.Repeats, "repeats", 0, "time each run at most `N` times (default the study's)")
	flags.BoolVar(&f.print, "print", false, "print the suite's file, and run nothing")
	f.host.add(command)
	flags.BoolVarP(&f.quiet, "quiet", "q", false, "print no tables and no progress")
	return command
}

func printSuite(command *cobra.Command, name string) error {
	if command.Flags().NFlag() > 1 {
		return fault.Input("--print runs nothing, so the other flags would be ignored")
	}
	text, err := benchmarks.Read(name)
	if err == nil {
		_, err = command.OutOrStdout().Write(text)
	}
	return err
}

func (f *benchFlags) run(command *cobra.Command, name string) error {
	switch {
	case f.options.Out == "":
		return fault.Input("name a folder for the results, as in --out results")
	case command.Flags().Changed("repeats") && f.options.Repeats < 1:
		return fault.Input("--repeats must be at least 1")
	}
	options, stderr := f.options, command.ErrOrStderr()
	options.Vary, options.Installed = map[string][]string{}, map[string][]string{}
	if err := eachAssignment("vary", f.vary, func(key, list string) error { return varyBench(options.Vary, key, list) }); err != nil {
		return err
	}
	plugins, err := f.host.open(slices.Concat(options.Vary["integrator"], options.Vary["activation"], options.Vary["backend"])...)
	if err != nil {
		return err
	}
	defer plugins.Close()
	options.Plugins = plugins
	for _, entry := range plugins.List() {
		options.Installed[string(entry.Kind)] = append(options.Installed[string(entry.Kind)], entry.Name)
	}
	if options.Command, err = f.solveCommand(); err != nil {
		return err
	}
	erase := ""
	if !f.quiet && isTerminal(stderr) {
		erase = "\r" + strings.Repeat(" ", 79) + "\r"
		options.Progress = func(study string, done, total int) {
			fmt.Fprintf(stderr, "%s%d of %d runs: %.50s", erase, done, total, study)
		}
	}
	tables, err := benchmarks.Run(command.Context(), name, options)
	fmt.Fprint(stderr, erase)
	page := filepath.Join(options.Out, "index.html")
	if !f.quiet {
		fmt.Fprint(command.OutOrStdout(), tables)
	}
	switch {
	case err == nil && !f.quiet:
		fmt.Fprintln(stderr, "\nThe plots and every run are in", printable(page))
	case errors.Is(err, context.Canceled) && tables != "":
		return fmt.Errorf("interrupted; what was measured is in %s", page)
	}
	return err
}

// varyBench adds a list. The paths of problems are from the current folder here, and not from the suite's.
func varyBench(lists map[string][]string, key, list string) (err error) {
	if !strings.Contains(key, ".") {
		key = strings.ReplaceAll(key, "-", "_")
	}
	if lists[key] != nil {
		return fault.Input("%s is given twice; write one list with commas", key)
	}
	for value := range strings.SplitSeq(list, ",") {
		if value = strings.TrimSpace(value); key == "problem" && (filepath.Ext(value) != "" || isPluginPath(value)) {
			if value, err = filepath.Abs(value); err != nil {
				return err
			}
		}
		lists[key] = append(lists[key], value)
	}
	return nil
}

// solveCommand starts the command line of a solve that has this command's rules for plugins.
func (f *benchFlags) solveCommand() ([]string, error) {
	program, err := os.Executable()
	command := []string{program, "solve", "--plugin-timeout=" + f.host.timeout.String()}
	for _, checksum := range f.host.checksums {
		command = append(command, "--plugin-checksum="+checksum)
	}
	return command, err
}
