package main

import (
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"github.com/rothe-solver/rothe/framework"
	"github.com/rothe-solver/rothe/internal/output"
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
			if err := p.Solver.Validate(); err != nil {
				return fmt.Errorf("%s: %w", p.Place(-1, "solver"), err)
			}
			layout, err := framework.Check(p)
			if err != nil {
				return err
			}
			if _, err := output.NewPlan(p, layout, nil); err != nil {
				return err
			}
			_, err = fmt.Fprintln(command.OutOrStdout(), printable(strings.TrimRight(layout.String(), "\n")))
			return err
		},
	}
	flags.add(command)
	return command
}
