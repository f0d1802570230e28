package main

import (
	"os"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/rothe-solver/rothe/framework/host"
	"github.com/rothe-solver/rothe/internal/fault"
	"github.com/rothe-solver/rothe/plugins/stock"
)

// hostFlags are the flags of a command that runs plugins.
type hostFlags struct {
	command   *cobra.Command
	checksums []string
	timeout   time.Duration
}

func (f *hostFlags) add(command *cobra.Command) {
	f.command = command
	flags := command.Flags()
	flags.StringArrayVar(&f.checksums, "plugin-checksum", nil, "start a plugin only if its file has this checksum: `NAME=SHA256`; may repeat")
	flags.DurationVar(&f.timeout, "plugin-timeout", 10*time.Second, "kill a plugin that takes more than this `TIME` to start or to answer a small call")
}

// open returns a host for the caller to close. It admits the paths in the command's
// solver flags and among more, which must likewise come from the command line.
func (f *hostFlags) open(more ...string) (*host.Host, error) {
	if f.timeout <= 0 {
		return nil, fault.Input("--plugin-timeout must be above zero, such as 30s or 5m")
	}
	plugins := host.New(stock.Plugins(), host.Options{Timeout: f.timeout, Log: f.command.ErrOrStderr(), Remedies: remedies()})
	var typed []string
	for _, kind := range pluginKinds() {
		if flag := f.command.Flags().Lookup(string(kind)); flag != nil {
			typed = append(typed, strings.TrimSpace(flag.Value.String()))
		}
	}
	for _, name := range append(typed, more...) {
		if !isPluginPath(name) {
			continue
		}
		if err := plugins.Admit(name); err != nil {
			return nil, err
		}
	}
	return plugins, eachAssignment("plugin-checksum", f.checksums, plugins.Pin)
}

func pluginKinds() []host.Kind { return []host.Kind{host.Activation, host.Integrator, host.Backend} }

// isPluginPath tells a path from a name as a shell does: by a separator.
func isPluginPath(name string) bool { return strings.ContainsAny(name, "/"+string(os.PathSeparator)) }

// remedies says how to get the stock plugins that are not linked in.
func remedies() map[string]string {
	const build = `it is a program of its own: run "make plugins" in Rothe's source, and keep the programs in bin/ beside rothe`
	return map[string]string{
		"rothe-backend-cuda":             `on a machine with CUDA 12 or 13, run "make cuda" in Rothe's source and put bin/rothe-backend-cuda beside rothe`,
		"rothe-backend-cpu-process":      build,
		"rothe-activation-gabor":         build,
		"rothe-activation-softplus":      build,
		"rothe-integrator-trbdf2":        build,
		"rothe-integrator-sdirk4":        build,
		"rothe-integrator-extrapolation": build,
		"rothe-integrator-ndf":           build,
		"rothe-integrator-rodas4":        build,
		"rothe-integrator-ark4":          build,
		"rothe-integrator-rkc":           build,
		"rothe-integrator-expo4":         build,
	}
}

// completePlugin offers the names of a kind, or of every kind if that is empty. It starts no plugin.
func completePlugin(kind string) cobra.CompletionFunc {
	return func(_ *cobra.Command, _ []string, typed string) (names []string, _ cobra.ShellCompDirective) {
		if isPluginPath(typed) {
			return nil, cobra.ShellCompDirectiveDefault
		}
		for _, entry := range host.New(stock.Plugins(), host.Options{}).List() {
			if !entry.Hidden && (kind == "" || string(entry.Kind) == kind) {
				names = append(names, entry.Name)
			}
		}
		return names, cobra.ShellCompDirectiveNoFileComp
	}
}
