package main

import (
	"context"
	"fmt"
	"io"
	"maps"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"text/tabwriter"

	"github.com/spf13/cobra"
	"golang.org/x/sync/errgroup"

	"github.com/rothe-solver/rothe/framework/host"
	"github.com/rothe-solver/rothe/framework/sdk"
)

func newPluginsCommand() *cobra.Command {
	command := &cobra.Command{
		Use:     "plugins",
		Aliases: []string{"plugin"},
		Short:   "List, check and write activations, integrators and back ends",
		Long: `A plugin is an activation, an integrator or a back end. The stock ones are linked in. Any other is
a program named rothe-KIND-NAME in ROTHE_PLUGIN_PATH, beside rothe, or in rothe/plugins in your config folder.`,
		Example: `  rothe plugins list
  rothe plugins new integrator mine
  rothe plugins check mine`,
	}
	command.AddCommand(newPluginsListCommand(), newPluginsCheckCommand(), newPluginsNewCommand())
	return command
}

func newPluginsListCommand() *cobra.Command {
	var f hostFlags
	command := &cobra.Command{
		Use:               "list",
		Short:             "List the plugins that are linked in or installed",
		Long:              "List the plugins that are linked in or installed. Each installed one is started, to ask what it is.",
		Args:              cobra.NoArgs,
		ValidArgsFunction: cobra.NoFileCompletions,
		RunE: func(command *cobra.Command, _ []string) error {
			plugins, err := f.open()
			if err != nil {
				return err
			}
			defer plugins.Close()
			return listPlugins(command.Context(), command.OutOrStdout(), plugins)
		},
	}
	f.add(command)
	return command
}

// pluginRow is a line of "rothe plugins list".
type pluginRow struct {
	host.Entry
	order, stability, summary string
	err                       error
}

func listPlugins(ctx context.Context, w io.Writer, plugins *host.Host) error {
	var rows []pluginRow
	var hidden []host.Entry
	entries := plugins.List()
	for _, kind := range pluginKinds() {
		for _, entry := range entries {
			switch {
			case entry.Kind != kind:
			case entry.Hidden:
				hidden = append(hidden, entry)
			default:
				rows = append(rows, pluginRow{Entry: entry, order: "-", stability: "-"})
			}
		}
	}
	var group errgroup.Group
	group.SetLimit(8)
	for i := range rows {
		group.Go(func() error {
			rows[i].err = rows[i].describe(ctx, plugins)
			return ctx.Err()
		})
	}
	if err := group.Wait(); err != nil {
		return err
	}
	var text strings.Builder
	writePluginTable(&text, rows)
	writeHiddenPlugins(&text, hidden)
	fmt.Fprintf(&text, "\nPrograms named rothe-KIND-NAME are looked for in:\n  %s\n", strings.Join(plugins.Folders(), "\n  "))
	_, err := io.WriteString(w, printable(text.String()))
	return err
}

func (r *pluginRow) describe(ctx context.Context, plugins *host.Host) error {
	plugin, err := findPlugin(ctx, plugins, r.Kind, r.Name)
	if err != nil {
		return err
	}
	r.summary = strings.Join(strings.Fields(plugin.Info().Summary), " ")
	if activation, ok := plugin.(sdk.Activation); ok {
		defaults := sdk.ActivationParameters(activation)
		for _, name := range slices.Sorted(maps.Keys(defaults)) {
			r.summary += fmt.Sprintf("; %s=%g", name, defaults[name])
		}
	}
	if integrator, ok := plugin.(sdk.Integrator); ok {
		scheme, err := integrator.Scheme(ctx, nil)
		if err != nil {
			return err
		}
		r.order, r.stability = strconv.Itoa(scheme.Order), string(scheme.Stability)
	}
	return nil
}

type anyPlugin interface{ Info() sdk.Info }

func findPlugin(ctx context.Context, plugins *host.Host, kind host.Kind, name string) (anyPlugin, error) {
	switch kind {
	case host.Activation:
		return plugins.Activation(ctx, name)
	case host.Integrator:
		return plugins.Integrator(ctx, name)
	}
	return plugins.Backend(ctx, name)
}

// writePluginTable gives each plugin a row, and then says why some of them failed.
func writePluginTable(w io.Writer, rows []pluginRow) {
	table := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	fmt.Fprintln(table, "KIND\tNAME\tORDER\tSTABILITY\tSUMMARY\tORIGIN")
	var failures string
	for i, r := range rows {
		origin := r.Path
		switch {
		case r.err != nil:
			r.summary = "does not work; see below"
			failures += fmt.Sprintf("\n%v\n", r.err)
		case origin == "" && (i == 0 || rows[i-1].Kind != r.Kind):
			origin = "linked in, the default"
		case origin == "":
			origin = "linked in"
		}
		fmt.Fprintf(table, "%s\t%s\t%s\t%s\t%s\t%s\n", r.Kind, r.Name, r.order, r.stability, r.summary, origin)
	}
	table.Flush()
	fmt.Fprint(w, failures)
}

func writeHiddenPlugins(w io.Writer, hidden []host.Entry) {
	if len(hidden) == 0 {
		return
	}
	fmt.Fprintln(w, "\nThese have the name of a plugin above, and run only when a flag gives their path:")
	byFolder := map[string][]string{}
	var folders []string
	for _, entry := range hidden {
		folder := filepath.Dir(entry.Path)
		if byFolder[folder] = append(byFolder[folder], entry.Name); !slices.Contains(folders, folder) {
			folders = append(folders, folder)
		}
	}
	for _, folder := range folders {
		fmt.Fprintf(w, "  %s: %s\n", folder, strings.Join(byFolder[folder], ", "))
	}
}
