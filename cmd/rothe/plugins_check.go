package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/spf13/cobra"

	"github.com/rothe-solver/rothe/framework/host"
	"github.com/rothe-solver/rothe/framework/problem"
	"github.com/rothe-solver/rothe/framework/sdk"
	"github.com/rothe-solver/rothe/framework/sdktest"
	"github.com/rothe-solver/rothe/internal/fault"
)

// pluginCheck is a run of "rothe plugins check".
type pluginCheck struct {
	host                 hostFlags
	parameters           []string
	activationParameters []string
	settings             problem.Settings
}

func newPluginsCheckCommand() *cobra.Command {
	var c pluginCheck
	command := &cobra.Command{
		Use:   "check NAME",
		Short: "Run the conformance kit on a plugin",
		Long: `Run the conformance kit on the plugin with this name or path: derivatives against differences,
measured against claimed order, stiff decay, and the identities of least squares.

Exit status: 0 passed; 1 failed; 2 bad input.`,
		Example: `  rothe plugins check bdf3
  rothe plugins check ./rothe-activation-mine
  rothe plugins check theta --integrator-parameter theta=0.7
  rothe plugins check cuda --device 1`,
		Args: func(_ *cobra.Command, args []string) error {
			if len(args) != 1 || args[0] == "" {
				return fault.Input(`give one plugin's name or path; "rothe plugins list" shows the names`)
			}
			return nil
		},
		ValidArgsFunction: completePlugin(""),
		RunE: func(command *cobra.Command, args []string) error {
			return c.run(command.Context(), command.OutOrStdout(), args[0])
		},
	}
	command.Flags().StringArrayVar(&c.parameters, "integrator-parameter", nil, "check an integrator with a parameter: `NAME=VALUE`; may repeat")
	command.Flags().StringArrayVar(&c.activationParameters, "activation-parameter", nil, "check an activation with a parameter: `NAME=VALUE`; may repeat")
	command.Flags().StringVar(&c.settings.Device, "device", "", "check a back end on this `DEVICE`")
	c.host.add(command)
	return command
}

// run checks each plugin that goes by the name, since the kinds do not share their names.
func (c *pluginCheck) run(ctx context.Context, w io.Writer, name string) error {
	err := cmp.Or(setParameters(&c.settings, "integrator", c.parameters), setParameters(&c.settings, "activation", c.activationParameters))
	if err != nil {
		return err
	}
	plugins, err := c.host.open(name)
	if err != nil {
		return err
	}
	defer plugins.Close()
	var verdicts []error
	for _, kind := range pluginKinds() {
		switch plugin, err := findPlugin(ctx, plugins, kind, name); {
		case err == nil:
			verdicts = append(verdicts, c.check(ctx, w, kind, plugin))
		case errors.Is(err, sdk.ErrNotFound):
		case isPluginPath(name):
			return cmp.Or(errors.Unwrap(err), err) // what cannot start is of no kind, and its path names it
		default:
			return err
		}
	}
	if verdicts == nil {
		return noSuchPlugin(plugins, name)
	}
	return errors.Join(verdicts...)
}

func (c *pluginCheck) check(ctx context.Context, w io.Writer, kind host.Kind, plugin anyPlugin) (err error) {
	var passed []string
	switch plugin := plugin.(type) {
	case sdk.Activation:
		if plugin, err = sdk.ConfigureActivation(ctx, plugin, c.settings.ActivationParameters); err == nil {
			passed, err = sdktest.Activation(ctx, plugin)
		}
	case sdk.Integrator:
		passed, err = sdktest.Integrator(ctx, plugin, c.settings.IntegratorParameters)
	case sdk.Backend:
		passed, err = sdktest.Backend(ctx, plugin, c.settings.Device)
	}
	if ctx.Err() != nil {
		return ctx.Err()
	}
	if len(passed) == 0 && errors.Is(err, fault.ErrInput) {
		return err
	}
	info := plugin.Info()
	fmt.Fprintln(w, printable(fmt.Sprintf("%s %s: %s", kind, info.Name, info.Summary)))
	for _, line := range passed {
		fmt.Fprintf(w, "  %s    %s\n", paint(w, green, "ok"), printable(line))
	}
	if err == nil {
		return nil
	}
	// Without its causes, so that a plugin's own errors do not decide the exit status.
	return fmt.Errorf("the %s %q failed the check:\n  %s", kind, info.Name, strings.ReplaceAll(err.Error(), "\n", "\n  "))
}

func noSuchPlugin(plugins *host.Host, name string) error {
	var names []string
	for _, entry := range plugins.List() {
		names = append(names, entry.Name)
	}
	advice := fault.Suggest(name, names)
	for _, kind := range pluginKinds() {
		if remedy := remedies()["rothe-"+string(kind)+"-"+name]; remedy != "" {
			advice = "; " + remedy
		}
	}
	if strings.HasPrefix(name, "rothe-") {
		advice = "; give the name alone, or a path such as ./" + name
	}
	return fault.Input("no plugin named %q is installed%s\nThe folders searched are %s", name, advice, strings.Join(plugins.Folders(), ", "))
}
