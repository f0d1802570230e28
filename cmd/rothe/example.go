package main

import (
	"fmt"
	"io"
	"strings"
	"text/tabwriter"

	"github.com/spf13/cobra"

	"github.com/rothe-solver/rothe/examples"
	"github.com/rothe-solver/rothe/framework/problem"
)

func newExampleCommand() *cobra.Command {
	return &cobra.Command{
		Use:     "example [NAME]",
		Aliases: []string{"examples"},
		Short:   "List the built-in examples, or print one to start from",
		Example: `  rothe example
  rothe example nafems-t3 > bar.toml
  rothe example burgers | rothe solve -`,
		Args: cobra.MaximumNArgs(1),
		ValidArgsFunction: func(_ *cobra.Command, args []string, _ string) ([]string, cobra.ShellCompDirective) {
			if len(args) > 0 {
				return nil, cobra.ShellCompDirectiveNoFileComp
			}
			return examples.Names(), cobra.ShellCompDirectiveNoFileComp
		},
		RunE: func(command *cobra.Command, args []string) error {
			if len(args) == 0 {
				return listExamples(command.OutOrStdout())
			}
			text, err := examples.Read(strings.TrimSuffix(args[0], ".toml"))
			if err != nil {
				return err
			}
			_, err = command.OutOrStdout().Write(text)
			return err
		},
	}
}

func listExamples(w io.Writer) error {
	table := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	for _, name := range examples.Names() {
		text, err := examples.Read(name)
		if err != nil {
			return err
		}
		p, err := problem.Parse(name, text)
		if err != nil {
			return err
		}
		fmt.Fprintf(table, "%s\t%s\n", name, p.Title)
	}
	return table.Flush()
}
