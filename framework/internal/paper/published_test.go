package paper_test

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/rothe-solver/rothe/framework"
	"github.com/rothe-solver/rothe/framework/problem"
	"github.com/rothe-solver/rothe/plugins/extrapolation"
	"github.com/rothe-solver/rothe/plugins/sdirk4"
	"github.com/rothe-solver/rothe/plugins/stock"
)

// line states a problem in u(t, x). Its last strings are the conditions at the two ends.
func line(equation string, length, end float64, initial, exact, left, right string) problem.Problem {
	p := problem.Problem{Equations: []string{equation}, Initial: map[string]string{"u": initial},
		Space: []problem.Range{{Name: "x", From: "0", To: fmt.Sprint(length)}}, Time: problem.Range{From: "0", To: fmt.Sprint(end)},
		Boundary: map[string][]string{"left": {left}, "right": {right}}}
	if exact != "" {
		p.Exact = map[string]string{"u": exact}
	}
	return p
}

func problemA(gamma int) problem.Problem {
	return line("u_t = u_xx", 1, 1, fmt.Sprintf("sin(pi*x) + sin(%d*pi*x)", gamma),
		fmt.Sprintf("exp(-pi^2*t)*sin(pi*x) + exp(-(%[1]d*pi)^2*t)*sin(%[1]d*pi*x)", gamma), "u = 0", "u = 0")
}

// problemB has an exact solution that holds near the final time.
func problemB() problem.Problem {
	return line("u_t = u_xx", 2, 1.2, "1", "4/pi*(exp(-pi^2*t/4)*sin(pi*x/2) + exp(-9*pi^2*t/4)*sin(3*pi*x/2)/3)", "u = 0", "u = 0")
}

// solve runs the paper's method with settings such as "steps=80 seed=3".
func solve(t testing.TB, p problem.Problem, settings string, times ...float64) (*framework.Solution, error) {
	t.Helper()
	for _, setting := range strings.Fields("method=paper " + settings) {
		key, value, _ := strings.Cut(setting, "=")
		if err := p.Solver.Set(key, value); err != nil {
			t.Fatal(err)
		}
	}
	if len(times) == 0 {
		p.Output.TimeCount = 1
	}
	plugins := stock.Plugins()
	plugins.Integrators = append(plugins.Integrators, sdirk4.New(), extrapolation.New(), twoStep{})
	return framework.Solve(t.Context(), &p, framework.Options{Plugins: plugins, Times: times})
}

// errorOf is the largest error at the given times, or at the end.
func errorOf(t testing.TB, p problem.Problem, settings string, times ...float64) float64 {
	t.Helper()
	s, err := solve(t, p, settings, times...)
	if err != nil {
		t.Fatalf("%s: %v", settings, err)
	}
	span := s.Report.Ranges["u"]
	return *s.Report.TrueError * (span[1] - span[0])
}

func TestPublishedErrorsHoldForEverySeed(t *testing.T) {
	for _, c := range []struct {
		problem  problem.Problem
		settings string
		want     []float64 // for be, tr, bdf2, bdf3 and bdf4, as far as the error is that of the steps
	}{
		{problemA(3), "steps=80", []float64{3.9e-5, 6.4e-7, 2.7e-6, 2.7e-7, 2.8e-8}},
		{problemA(3), "steps=320", []float64{8.3e-6, 4.0e-8, 1.6e-7, 3.9e-9}},
		{problemA(10), "steps=20 neurons=50", []float64{2.8e-4, 0.20, 4.4e-5}},
		{problemB(), "steps=80", []float64{3.6e-3, 1.2e-3, 8.1e-5}},
		{problemB(), "steps=320", []float64{9.0e-4, 3.1e-4}},
	} {
		for i, want := range c.want {
			for seed := range 16 {
				settings := fmt.Sprintf("%s integrator=%s seed=%d backend=%s least_squares=%s centres=%s", c.settings,
					[]string{"be", "tr", "bdf2", "bdf3", "bdf4"}[i], seed, []string{"cpu", "gonum"}[seed%2],
					[]string{"minimum-norm", "basic"}[seed/2%2], []string{"random", "equispaced"}[seed/4%2])
				if got := errorOf(t, c.problem, settings); !(got > want/1.25 && got < want*1.25) {
					t.Errorf("%s: the error is %.2g, want %.2g", settings, got, want)
				}
			}
		}
	}
}

// The trapezoidal rule keeps whatever error the neurons make in the fast mode, so an unlucky draw shows here first.
func TestNoSeedIsUnlucky(t *testing.T) {
	p := problemA(10)
	p.Exact = nil
	for seed := range 1500 {
		s, err := solve(t, p, fmt.Sprint("integrator=tr steps=20 neurons=50 seed=", seed))
		if err != nil {
			t.Fatal(err)
		}
		values, err := s.Sample(t.Context(), 1, [][]float64{{0.05}, {0.95}})
		if err != nil || math.Abs(values[0][0]-0.2) > 0.04 || math.Abs(values[0][1]+0.2) > 0.04 {
			t.Fatalf("seed %d: %v, %v", seed, values, err)
		}
	}
}

func TestOrders(t *testing.T) {
	p := line("u_t = u_xx/5 + (3*cos(3*t) + sin(3*t)/5)*cos(x)", 1, 2, "0", "sin(3*t)*cos(x)", "u_x = 0", "u = sin(3*t)*cos(1)")
	// The times between steps show that interpolation keeps the order.
	times := []float64{0.503, 0.917, 1.001, 1.2345, 1.41, 1.777, 1.9, 2}
	for settings, want := range map[string]float64{
		"integrator=be": 1, "integrator=theta theta=0.7": 1, "integrator=tr": 2, "integrator=bdf2": 2, "integrator=bdf3": 3,
		"integrator=bdf4": 4, "integrator=bdf5": 5, "integrator=bdf6": 6, "integrator=two-step": 2,
	} {
		coarse, fine := errorOf(t, p, settings+" neurons=120 steps=50", times...), errorOf(t, p, settings+" neurons=120 steps=100", times...)
		if got := math.Log2(coarse / fine); math.Abs(got-want) > 0.2 {
			t.Errorf("%s: the order is %.2f (errors %.2g and %.2g), want %g", settings, got, coarse, fine, want)
		}
	}
}

func TestOneStepMethodsKeepTheirOrder(t *testing.T) {
	p := line("u_t = u_xx/10", 1, 1, "sin(pi*x)", "exp(-pi^2*t/10)*sin(pi*x)", "u = 0", "u = 0")
	for settings, want := range map[string]float64{"integrator=sdirk4": 4, "integrator=extrapolation integrator_parameters.order=2": 2} {
		if got := math.Log2(errorOf(t, p, settings+" neurons=120 steps=8") / errorOf(t, p, settings+" neurons=120 steps=16")); math.Abs(got-want) > 0.2 {
			t.Errorf("%s: the order is %.2f, want %g", settings, got, want)
		}
	}
}

func TestExplicitEulerIsOfFirstOrderWhereItIsStable(t *testing.T) {
	p := line("u_t = u_xx", 1, 0.1, "sin(pi*x)", "exp(-pi^2*t)*sin(pi*x)", "u = 0", "u = 0")
	const settings = "integrator=theta theta=0 steps="
	if got := math.Log2(errorOf(t, p, settings+"200") / errorOf(t, p, settings+"400")); math.Abs(got-1) > 0.2 {
		t.Errorf("the order is %.2f", got)
	}
}

func TestTrapezoidalRuleDropsToFirstOrderOnProblemB(t *testing.T) {
	if got := math.Log2(errorOf(t, problemB(), "integrator=tr steps=80") / errorOf(t, problemB(), "integrator=tr steps=160")); math.Abs(got-1) > 0.1 {
		t.Errorf("the order is %.2f", got)
	}
}

func TestCountsIncludeTheStart(t *testing.T) {
	for settings, want := range map[string][3]int{ // steps, solves, factorisations
		"integrator=be steps=80":                 {80, 80, 1},
		"integrator=tr steps=80":                 {80, 80, 1},
		"integrator=bdf2 steps=80":               {80, 79 + 8, 2},
		"integrator=bdf3 steps=80":               {80, 78 + 15 + 8, 3},
		"integrator=bdf4 steps=80":               {80, 77 + 22 + 15 + 8, 4},
		"integrator=bdf3 steps=80 start_steps=3": {80, 78 + 5 + 3, 3},
		"integrator=bdf3 steps=80 start_steps=1": {80, 80, 3},
		"integrator=bdf4 steps=1":                {1, 6 + 15 + 8, 3},
		"integrator=sdirk4 steps=10":             {10, 50, 1},
	} {
		s, err := solve(t, problemA(3), settings, 0.001, 0.123, 1)
		if err != nil {
			t.Fatalf("%s: %v", settings, err)
		}
		r := s.Report
		if got := [3]int{r.Steps, r.Solves, r.Factorisations}; got != want || len(s.Times()) != 3 || r.ErrorEstimate != nil || r.Neurons != 40 {
			t.Errorf("%s: counts %v at times %v, want %v; report %+v", settings, got, s.Times(), want, r)
		}
	}
}
