package main

import (
	"cmp"
	"fmt"
	"io"
	"runtime"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/rothe-solver/rothe/cmd/internal/scaffold"
	"github.com/rothe-solver/rothe/framework/host"
	"github.com/rothe-solver/rothe/internal/fault"
	"github.com/rothe-solver/rothe/plugins/stock"
)

func newPluginsNewCommand() *cobra.Command {
	var plugin scaffold.Plugin
	var folder string
	var stepper bool
	kinds := []string{string(host.Activation), string(host.Integrator), string(host.Backend)}
	command := &cobra.Command{
		Use:   "new KIND NAME",
		Short: "Write a working plugin to start from",
		Long: `Write a working activation, integrator or backend into the new folder rothe-KIND-NAME.
The folder carries its own copy of the SDK, so it needs no checkout of Rothe.`,
		Example: `  rothe plugins new integrator mine              a table of coefficients, in Go
  rothe plugins new integrator mine --family rosenbrock
  rothe plugins new integrator mine --stepper    an algorithm of your own
  rothe plugins new activation mine --python`,
		Args: func(_ *cobra.Command, args []string) error {
			switch {
			case len(args) != 2:
				return fault.Input("give a kind and a name, as in: rothe plugins new integrator mine")
			case !slices.Contains(kinds, args[0]):
				return fault.Input("unknown kind %q%s", args[0], fault.Suggest(args[0], kinds))
			}
			return nil
		},
		ValidArgsFunction: func(_ *cobra.Command, args []string, _ string) ([]string, cobra.ShellCompDirective) {
			if len(args) > 0 {
				return nil, cobra.ShellCompDirectiveNoFileComp
			}
			return kinds, cobra.ShellCompDirectiveNoFileComp
		},
		RunE: func(command *cobra.Command, args []string) error {
			plugin.Kind, plugin.Name = host.Kind(args[0]), args[1]
			if stepper {
				plugin.Family = "stepper"
			}
			plugins := host.New(stock.Plugins(), host.Options{})
			switch {
			case slices.Contains(plugins.List(), host.Entry{Kind: plugin.Kind, Name: plugin.Name}):
				return fault.Input("the %s %q is linked in, and would hide yours; choose another name", plugin.Kind, plugin.Name)
			case plugin.Python && runtime.GOOS == "windows":
				return fault.Input("Python plugins run on Linux and macOS, but not on Windows")
			}
			folder = cmp.Or(folder, plugin.Program())
			if err := plugin.Write(command.Context(), folder); err != nil {
				return err
			}
			return explainNewPlugin(command.OutOrStdout(), plugin, folder, plugins.Folders())
		},
	}
	flags := command.Flags()
	flags.StringVar(&plugin.Family, "family", "", "start an integrator from this `FAMILY`: "+strings.Join(scaffold.Families(), ", "))
	flags.BoolVar(&stepper, "stepper", false, "write an integrator that owns its algorithm, in place of a table")
	flags.BoolVar(&plugin.Python, "python", false, "write it in Python, in place of Go")
	flags.StringVar(&folder, "dir", "", "write into this new `FOLDER`")
	command.MarkFlagsMutuallyExclusive("family", "stepper")
	return command
}

func explainNewPlugin(w io.Writer, plugin scaffold.Plugin, folder string, searched []string) error {
	program, source, build, install := plugin.Program(), "main.go", "  go build\n", "copy the program"
	needs := "It needs only Go: " + scaffold.SDKFolder + " holds the SDK, and go fetches gRPC from the module proxy."
	switch {
	case plugin.Python:
		program += ".py"
		source, build, install = program, "", "link the script (ln -s)"
		needs = "It needs grpcio, protobuf and numpy (on Debian, python3-grpcio, python3-protobuf and python3-numpy)."
	case runtime.GOOS == "windows":
		program += ".exe"
	}
	if strings.ContainsAny(folder, " \t&;()") {
		folder = `"` + folder + `"`
	}
	_, err := fmt.Fprintf(w, `Wrote %[1]s. Put your own method in %[2]s, or try it as it is:

  cd %[1]s
%[3]s  rothe plugins check ./%[4]s
  rothe solve FILE --%[5]s ./%[4]s

%[6]s
To call it %[7]q in flags and problem files, add the folder's full path to ROTHE_PLUGIN_PATH,
or %[8]s into one of:
  %[9]s
`, folder, source, build, program, plugin.Kind, needs, plugin.Name, install, strings.Join(searched, "\n  "))
	return err
}
