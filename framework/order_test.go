package framework_test

import (
	"fmt"
	"math"
	"testing"

	"github.com/rothe-solver/rothe/framework"
	"github.com/rothe-solver/rothe/framework/problem"
	"github.com/rothe-solver/rothe/plugins/ark4"
	"github.com/rothe-solver/rothe/plugins/expo4"
	"github.com/rothe-solver/rothe/plugins/extrapolation"
	"github.com/rothe-solver/rothe/plugins/ndf"
	"github.com/rothe-solver/rothe/plugins/rkc"
	"github.com/rothe-solver/rothe/plugins/rodas4"
	"github.com/rothe-solver/rothe/plugins/sdirk4"
	"github.com/rothe-solver/rothe/plugins/stock"
	"github.com/rothe-solver/rothe/plugins/trbdf2"
)

// mode is a single mode of the heat equation, with Dirichlet ends for sin and Neumann ends for cos.
func mode(t testing.TB, shape string) *problem.Problem {
	return parse(t, fmt.Sprintf(`equation = "u_t = u_xx"
		domain = { x = [0, 1], t = [0, 0.1] }
		initial = { u = "%[1]s(pi*x)" }
		boundary = { all = "%[2]s = 0" }
		exact = { u = "exp(-pi^2*t)*%[1]s(pi*x)" }`, shape, map[string]string{"sin": "u", "cos": "u_n"}[shape]))
}

func everyPlugin(times ...float64) framework.Options {
	plugins := stock.Plugins()
	plugins.Integrators = append(plugins.Integrators, trbdf2.New(), sdirk4.New(), extrapolation.New(),
		rodas4.New(), ark4.New(), ndf.New(), rkc.New(), expo4.New())
	return framework.Options{Plugins: plugins, Times: times}
}

func TestEachIntegratorKeepsItsOrder(t *testing.T) {
	for name, order := range map[string]float64{"be": 1, "tr": 2, "bdf1": 1, "bdf2": 2, "bdf3": 3, "bdf4": 4, "bdf5": 5, "bdf6": 6, "trbdf2": 2, "sdirk4": 4} {
		p := mode(t, "sin")
		p.Time.To = "0.4"
		errorWith := func(steps int) float64 {
			p.Solver = problem.Settings{Integrator: name, Neurons: 40, Steps: steps}
			s := must(framework.Solve(t.Context(), p, everyPlugin(0.4)))(t)
			if s.Report.Steps != steps || s.Report.ErrorEstimate != nil {
				t.Errorf("%s: asked for %d steps, and got %+v", name, steps, s.Report)
			}
			return *s.Report.TrueError
		}
		if got := math.Log2(errorWith(64) / errorWith(128)); !(math.Abs(got-order) <= 0.2) {
			t.Errorf("%s has order %.2f, want %v", name, got, order)
		}
	}
}

func TestManyStepsAreStableForEverySeed(t *testing.T) {
	for _, shape := range []string{"sin", "cos"} {
		p := mode(t, shape)
		for seed := range uint64(100) {
			p.Solver = problem.Settings{Neurons: 40, Steps: 5000, Seed: seed}
			s := solve(t, p, 0.05, 0.1)
			if got := *s.Report.TrueError * (s.Report.Ranges["u"][1] - s.Report.Ranges["u"][0]); !(got <= 1e-10) {
				t.Errorf("%s, seed %d: the error is %.2g", shape, seed, got)
			}
		}
	}
}

func TestMoreNeuronsResolveMore(t *testing.T) {
	p := must(problem.Load("testdata/exact/fisher-wave.toml"))(t)
	p.Time.To = "0.2"
	errorWith := func(neurons int) float64 {
		p.Solver = problem.Settings{Neurons: neurons, Steps: 200}
		return *solve(t, p, 0.2).Report.TrueError
	}
	if few, many := errorWith(80), errorWith(400); !(many < 1e-9 && many < few/1000) {
		t.Errorf("80 neurons give %.2g, and 400 give %.2g", few, many)
	}
}

func TestAnyPluginsMeetATolerance(t *testing.T) {
	options := everyPlugin()
	plugins := stock.Plugins()
	var choices, neurons []problem.Settings
	for _, name := range []string{"be", "tr", "theta", "bdf2", "bdf3", "bdf4", "bdf6", "trbdf2", "sdirk4", "extrapolation"} {
		choices = append(choices, problem.Settings{Integrator: name, Tolerance: 3e-3})
	}
	for _, a := range plugins.Activations {
		for _, b := range plugins.Backends {
			choices = append(choices, problem.Settings{Method: "reduced", Activation: a.Info().Name, Backend: b.Info().Name, Tolerance: 1e-7})
			neurons = append(neurons, problem.Settings{Activation: a.Info().Name, Backend: b.Info().Name, Tolerance: 1e-4})
		}
	}
	for name, choices := range map[string][]problem.Settings{"carried": choices, "nonlinear-contact": choices, "sudden-flux": append(neurons, choices...)} {
		p := must(problem.Load("testdata/exact/" + name + ".toml"))(t)
		p.Output.TimeCount = 3
		for _, p.Solver = range choices {
			if s, err := framework.Solve(t.Context(), p, options); err != nil || !(exactError(t, p, s) <= p.Solver.Tolerance) {
				t.Errorf("%s with %+v: %v, %+v", name, p.Solver, err, s.Report)
			}
		}
	}
}

func TestALinearStepNeitherFactorsNorAllocates(t *testing.T) {
	p := must(problem.Load("testdata/reference/nafems-t3.toml"))(t)
	work := func(steps int) (allocations float64, factorisations int) {
		p.Solver = problem.Settings{Integrator: "be", Neurons: 40, Steps: steps}
		allocations = testing.AllocsPerRun(3, func() { factorisations = solve(t, p, 32).Report.Factorisations })
		return allocations, factorisations
	}
	fewAllocations, fewFactors := work(100)
	if allocations, factors := work(10100); allocations > fewAllocations+20 || factors != fewFactors {
		t.Errorf("10,000 more steps took %v more allocations and %d more factorisations", allocations-fewAllocations, factors-fewFactors)
	}
}
