package main

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/rothe-solver/rothe/cmd/internal/output"
	"github.com/rothe-solver/rothe/framework"
	"github.com/rothe-solver/rothe/framework/host"
	"github.com/rothe-solver/rothe/framework/problem"
	"github.com/rothe-solver/rothe/plugins/stock"
)

func newCheckCommand() *cobra.Command {
	var flags problemFlags
	command := &cobra.Command{
		Use:   "check FILE",
		Short: "Show what was understood of a problem file, without solving it",
		Example: `  rothe check bar.toml
  rothe check bar.toml --set k=50`,
		Args:              oneProblemFile,
		ValidArgsFunction: completeProblemFile,
		RunE: func(command *cobra.Command, args []string) error {
			p, err := flags.load(command, args[0])
			if err != nil {
				return err
			}
			if err := validateSettings(p); err != nil {
				return err
			}
			layout, err := framework.Check(p)
			if err != nil {
				return err
			}
			if _, err := output.NewPlan(p, layout, nil); err != nil {
				return err
			}
			plugins := host.New(stock.Plugins(), host.Options{Remedies: remedies()})
			defer plugins.Close()
			if err := checkPluginNames(command, p, plugins); err != nil {
				return err
			}
			_, err = fmt.Fprintln(command.OutOrStdout(), printable(strings.TrimRight(layout.String(), "\n")))
			return cmp.Or(err, listWarnings(command.OutOrStdout(), "", layout.Warnings()))
		},
	}
	flags.add(command)
	return command
}

func validateSettings(p *problem.Problem) error {
	if err := p.Solver.Validate(); err != nil {
		return fmt.Errorf("%s: %w", p.Place(-1, "solver"), err)
	}
	return nil
}

// checkPluginNames refuses, with its place, a plugin that the file names and that is not installed. It starts none.
func checkPluginNames(command *cobra.Command, p *problem.Problem, plugins *host.Host) (err error) {
	names := map[host.Kind]string{host.Activation: p.Solver.Activation, host.Integrator: p.Solver.Integrator, host.Backend: p.Solver.Backend}
	for _, kind := range pluginKinds() {
		name := names[kind]
		isIt := func(e host.Entry) bool { return e.Kind == kind && e.Name == name }
		if name == "" || command.Flags().Changed(string(kind)) || slices.ContainsFunc(plugins.List(), isIt) {
			continue
		}
		switch ctx := command.Context(); kind {
		case host.Activation:
			_, err = plugins.Activation(ctx, name)
		case host.Integrator:
			_, err = plugins.Integrator(ctx, name)
		default:
			_, err = plugins.Backend(ctx, name)
		}
		if err != nil {
			return fmt.Errorf("%s: %w", p.Place(0, "solver", string(kind)), err)
		}
	}
	return nil
}
