package main

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/rothe-solver/rothe/examples"
	"github.com/rothe-solver/rothe/framework/problem"
	"github.com/rothe-solver/rothe/internal/fault"
)

// problemFlags are the flags that change a problem as it is read.
type problemFlags struct {
	sets, derived, accurate, tables []string
}

func (f *problemFlags) add(command *cobra.Command) {
	flags := command.Flags()
	flags.StringArrayVar(&f.sets, "set", nil, "replace a parameter: `NAME=VALUE`, a number or a formula; may repeat")
	flags.StringArrayVar(&f.tables, "table", nil, "read a table from another file: `NAME=PATH`; may repeat")
	flags.StringArrayVar(&f.derived, "derive", nil, "also compute `NAME=FORMULA`, such as q=-k*T_x, heat=integral(T) or wall=at(T, 0.1); may repeat")
	flags.StringArrayVar(&f.accurate, "accurate", nil, "hold the derived quantity `NAME` to the tolerance too; may repeat")
}

// load reads a problem from a file, or from standard input if the path is "-", and applies the flags.
func (f *problemFlags) load(command *cobra.Command, path string) (*problem.Problem, error) {
	tables := map[string]string{}
	if err := eachAssignment("table", f.tables, func(name, path string) error { tables[name] = path; return nil }); err != nil {
		return nil, err
	}
	p, err := loadProblem(command.InOrStdin(), path, tables)
	if err != nil {
		return nil, err
	}
	if err := eachAssignment("set", f.sets, p.Set); err != nil {
		return nil, err
	}
	derived := map[string]string{}
	maps.Copy(derived, p.Output.Derived)
	p.Output.Derived, p.Output.Accurate = derived, slices.Concat(p.Output.Accurate, f.accurate)
	return p, eachAssignment("derive", f.derived, func(name, formula string) error {
		derived[name] = formula
		return nil
	})
}

func loadProblem(stdin io.Reader, path string, tables map[string]string) (*problem.Problem, error) {
	if path != "-" {
		p, err := problem.LoadWithTables(path, tables)
		if name := strings.TrimSuffix(path, ".toml"); errors.Is(err, fs.ErrNotExist) && slices.Contains(examples.Names(), name) {
			err = fmt.Errorf("%w\nFor the example of that name, run: rothe example %s > %[2]s.toml", err, name)
		}
		return p, err
	}
	// Parse refuses far less than this.
	data, err := io.ReadAll(io.LimitReader(stdin, 64<<20))
	if err != nil {
		return nil, err
	}
	return problem.ParseWithTables("stdin", data, tables)
}

// eachAssignment passes on each NAME=VALUE of a repeated flag.
func eachAssignment(flag string, assignments []string, assign func(name, value string) error) error {
	for _, text := range assignments {
		name, value, _ := strings.Cut(text, "=")
		name, value = strings.TrimSpace(name), strings.TrimSpace(value)
		if name == "" || value == "" {
			return fault.Input("--%s takes NAME=VALUE, not %.60q", flag, text)
		}
		if err := assign(name, value); err != nil {
			return fault.Input("--%s: %w", flag, err)
		}
	}
	return nil
}

// settingFlags has a flag for each key of [solver].
var settingFlags = [...]struct {
	name, usage string
	choices     []string
}{
	{name: "tolerance", usage: "the error allowed, as a `SHARE` of the range (default 1e-6; 1e-4 in 2D and 3D; 1e-3 above)"},
	{"method", "the method's `NAME`: reduced (default), elm for neurons and least squares, or paper for the method as published", []string{"reduced", "elm", "paper"}},
	{name: "integrator", usage: "the time integrator: a `NAME` from \"rothe plugins list\", or a plugin's path"},
	{name: "theta", usage: "the `WEIGHT` θ of the integrator theta: 0 explicit, 0.5 trapezoidal, 1 implicit"},
	{name: "activation", usage: "the neurons' activation: a `NAME`, or a plugin's path"},
	{name: "slope", usage: "the neurons' largest `SLOPE`, on a patch mapped to [-1, 1]"},
	{name: "backend", usage: "the linear algebra: a `NAME` such as cpu (default), gonum or cuda, or a plugin's path"},
	{name: "device", usage: "the back end's `DEVICE`, such as a GPU's number"},
	{name: "neurons", usage: "use `N` neurons, which lifts the tolerance's promise"},
	{name: "patches", usage: "with --method elm, use `P` patches, each with its own neurons"},
	{name: "steps", usage: "take `N` equal steps, which lifts the tolerance's promise"},
	{name: "seed", usage: "the seed `N` of the random neurons"},
	{"centres", "with --method paper, the `KIND` of centres: random (default) or equispaced", []string{"random", "equispaced"}},
	{"least-squares", "with --method paper, the `KIND` of solution: minimum-norm (default) or basic", []string{"minimum-norm", "basic"}},
	{name: "start-steps", usage: "with --method paper, start by the next lower formula at Δt/`M` (default 8)"},
}

// solverFlags are the flags that win over a file's [solver] table.
type solverFlags struct {
	command              *cobra.Command
	values               [len(settingFlags)]string
	parameters           []string
	activationParameters []string
}

func (f *solverFlags) add(command *cobra.Command) {
	f.command = command
	flags := command.Flags()
	flags.SortFlags = false
	for i, flag := range settingFlags {
		flags.StringVar(&f.values[i], flag.name, "", flag.usage)
		complete := cobra.FixedCompletions(flag.choices, cobra.ShellCompDirectiveNoFileComp)
		if flag.name == "integrator" || flag.name == "activation" || flag.name == "backend" {
			complete = completePlugin(flag.name)
		}
		_ = command.RegisterFlagCompletionFunc(flag.name, complete) // fails only for a flag that is missing
	}
	flags.StringArrayVar(&f.parameters, "integrator-parameter", nil, "give the integrator a parameter: `NAME=VALUE`; may repeat")
	flags.StringArrayVar(&f.activationParameters, "activation-parameter", nil, "give the activation a parameter: `NAME=VALUE`; may repeat")
}

// apply overrides settings with the flags that were given. A flag that replaces
// the method, the integrator or the activation also drops the file's settings for the one replaced.
func (f *solverFlags) apply(s *problem.Settings) error {
	flags := f.command.Flags()
	if name := flags.Lookup("method").Value.String(); name != "" && s.Method == "paper" && name != s.Method {
		s.Centres, s.LeastSquares, s.StartSteps = "", "", 0
	}
	if name := flags.Lookup("integrator").Value.String(); name != "" && s.Integrator != "" && name != s.Integrator {
		s.IntegratorParameters = nil
	}
	if name := flags.Lookup("activation").Value.String(); name != "" && s.Activation != "" && name != s.Activation {
		s.ActivationParameters = nil
	}
	if flags.Lookup("method").Value.String() == "paper" && s.Method != "paper" {
		s.Slope, s.Patches = 0, 0
	}
	for i, flag := range settingFlags {
		if !flags.Changed(flag.name) {
			continue
		}
		if err := s.Set(flag.name, f.values[i]); err != nil {
			return fault.Input("--%w", err)
		}
	}
	return cmp.Or(setParameters(s, "integrator", f.parameters), setParameters(s, "activation", f.activationParameters))
}

// setParameters applies each use of the flag --KIND-parameter.
func setParameters(s *problem.Settings, kind string, assignments []string) error {
	return eachAssignment(kind+"-parameter", assignments, func(name, value string) error {
		return s.Set(kind+"_parameters."+name, value)
	})
}

// byteSize is a flag such as 500MB or 2GiB.
type byteSize uint64

func (b *byteSize) Type() string { return "SIZE" }

func (b *byteSize) String() string { return strconv.FormatUint(uint64(*b), 10) }

func (b *byteSize) Set(text string) error {
	number := strings.TrimSuffix(strings.ToUpper(strings.TrimSpace(text)), "B")
	number, binary := strings.CutSuffix(number, "I")
	base, unit := 1000.0, 1.0
	if binary {
		base = 1024
	}
	for _, prefix := range "KMGT" {
		unit *= base
		digits, ok := strings.CutSuffix(number, string(prefix))
		size, err := strconv.ParseFloat(strings.TrimSpace(digits), 64)
		if ok && err == nil && size*unit >= 1 && size*unit < 1<<63 {
			*b = byteSize(size * unit)
			return nil
		}
	}
	return fault.Input("write a size with its unit, such as 500MB or 2GiB")
}
