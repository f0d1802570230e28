package main

import (
	"context"
	"io"
	"strings"

	"github.com/spf13/cobra"

	"github.com/rothe-solver/rothe/framework"
	"github.com/rothe-solver/rothe/internal/fault"
)

func newRootCommand() *cobra.Command {
	root := &cobra.Command{
		Use:   "rothe",
		Short: "Solve parabolic partial differential equations",
		Long: `Rothe solves parabolic partial differential equations to a tolerance, with no mesh and no tuning.
Type the equation, its domain and its conditions in a small file, and solve it.

Exit status: 0 solved; 2 bad input; 3 tolerance not reached, or the solution diverged; 1 anything else.`,
		Example: `  rothe example nafems-t3 > bar.toml     start from an example
  rothe check bar.toml                   see what was understood
  rothe solve bar.toml --out bar.html    solve it, and look at the result`,
		Version:       framework.Version(),
		SilenceErrors: true,
		SilenceUsage:  true,
	}
	root.SetVersionTemplate("rothe {{.Version}}\n")
	root.AddCommand(newSolveCommand(), newFitCommand(), newCheckCommand(), newExampleCommand(), newPluginsCommand(), newBenchCommand())
	root.AddCommand(newSweepCommands()...)
	root.AddCommand(newServeCommand())
	return root
}

// execute runs a command line. Whatever fails before a command starts is a misuse of it, and so bad input.
func execute(ctx context.Context, args []string, stdout, stderr io.Writer) error {
	root := newRootCommand()
	root.SetArgs(args)
	root.SetOut(stdout)
	root.SetErr(stderr)
	root.InitDefaultCompletionCmd()
	root.SetFlagErrorFunc(explainFlag)
	started := false
	prepare(root, &started)
	command, err := root.ExecuteContextC(ctx)
	if err != nil && !started {
		return fault.Input("%w\nRun \"%s --help\" for usage.", err, command.CommandPath())
	}
	return err
}

// prepare makes each command note that it started, and each group refuse a command that it lacks.
func prepare(command *cobra.Command, started *bool) {
	if run := command.RunE; run != nil {
		command.RunE = func(c *cobra.Command, args []string) error {
			*started = true
			return run(c, args)
		}
	} else if command.Run == nil {
		command.Args = knownCommand
		command.RunE = func(c *cobra.Command, _ []string) error { return c.Help() }
	}
	for _, child := range command.Commands() {
		prepare(child, started)
	}
}

func knownCommand(group *cobra.Command, args []string) error {
	if len(args) == 0 {
		return nil
	}
	if !group.HasParent() && strings.HasSuffix(args[0], ".toml") {
		return fault.Input("a command comes first, as in: rothe solve %s", args[0])
	}
	if !group.HasParent() && args[0] == "version" {
		return fault.Input("that is a flag: rothe --version")
	}
	var names []string
	for _, child := range group.Commands() {
		if child.IsAvailableCommand() {
			names = append(names, child.Name())
		}
	}
	return fault.Input("unknown command %q%s", args[0], fault.Suggest(args[0], names))
}

// explainFlag adds the nearest flag to a complaint about an unknown one.
func explainFlag(command *cobra.Command, err error) error {
	typed, unknown := strings.CutPrefix(err.Error(), "unknown flag: ")
	if !unknown {
		return err
	}
	if command.HasSubCommands() && command.Flags().NArg() > 0 {
		return knownCommand(command, command.Flags().Args())
	}
	var names []string
	for _, word := range strings.Fields(command.Flags().FlagUsages()) {
		if name, ok := strings.CutPrefix(word, "--"); ok && command.Flags().Lookup(name) != nil {
			if strings.HasPrefix(word, typed) || strings.HasPrefix(typed, word) {
				return fault.Input("%w; did you mean %q?", err, word)
			}
			names = append(names, word)
		}
	}
	return fault.Input("%w%s", err, fault.Suggest(typed, names))
}

// oneProblemFile is the Args of a command that takes a problem file.
func oneProblemFile(_ *cobra.Command, args []string) error {
	switch len(args) {
	case 0:
		return fault.Input(`name a problem file; "rothe example" lists some to start from`)
	case 1:
		return nil
	}
	return fault.Input("name one problem file, not %d: %s", len(args), strings.Join(args, " "))
}

func completeProblemFile(_ *cobra.Command, args []string, _ string) ([]string, cobra.ShellCompDirective) {
	if len(args) > 0 {
		return nil, cobra.ShellCompDirectiveNoFileComp
	}
	return []string{"toml"}, cobra.ShellCompDirectiveFilterFileExt
}
