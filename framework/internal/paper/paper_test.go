package paper_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/rothe-solver/rothe/framework"
	"github.com/rothe-solver/rothe/framework/problem"
	"github.com/rothe-solver/rothe/framework/sdk"
)

// twoStep is an A-stable formula of two steps with explicit terms, unlike any stock one.
type twoStep struct{}

func (twoStep) Info() sdk.Info { return sdk.Info{Name: "two-step"} }

func (twoStep) Scheme(context.Context, map[string]float64) (sdk.Scheme, error) {
	return sdk.Scheme{Order: 2, Stability: sdk.AStable, Multistep: []sdk.Multistep{{A: []float64{1, -1}, B: []float64{0.75, 0, 0.25}}}}, nil
}

// madeUp has the solution w, with coefficients, a source and conditions that all change in time.
func madeUp(left, right string) problem.Problem {
	p := line("(2 + x)*u_t = (k*u_x)_x + t*x*u_x - u + f", 1.5, 1, "w", "w", left, right)
	p.Parameters = map[string]string{"w": "cos(2*x - t) + x*t", "k": "1 + x^2 + t/2",
		"f": "(2 + x)*diff(w, t) - diff(k*diff(w, x), x) - t*x*diff(w, x) + w"}
	return p
}

func TestLinearProblemsOfEveryKind(t *testing.T) {
	sphere := line("u_t = laplace(u)", 1, 0.1, "sin(pi*x)/x", "exp(-pi^2*t)*sin(pi*x)/x", "u_x = 0", "u = 0")
	sphere.Coordinates = "spherical"
	backward := line("u_t + u_xx = 0", 1, 0, "sin(x)", "exp(t - 1)*sin(x)", "u = 0", "u = exp(t - 1)*sin(1)")
	backward.Time.From = "1"
	for name, p := range map[string]problem.Problem{
		"Dirichlet": madeUp("u = w", "u = w"),
		"Neumann":   madeUp("u_n = -diff(w, x)", "u_x = diff(w, x)"),
		"Robin":     madeUp("u_x - (1 + t)*u = diff(w, x) - (1 + t)*w", "1e9*(k*u_x + u) = 1e9*(k*diff(w, x) + w)"),
		"sphere":    sphere,
		"backward":  backward,
		"SI units":  line("u_t = 1e-15*u_xx", 1e-6, 1e3, "cos(1e6*x)", "exp(-t/1e3)*cos(1e6*x)", "1e-15*u_x = 0", "u = exp(-t/1e3)*cos(1)"),
		"growth":    line("u_t = u_xx/100 + 6*u", 1, 1, "cos(pi*x)", "exp((6 - pi^2/100)*t)*cos(pi*x)", "u_x = 0", "u_x = 0"),
		"gain":      line("u_t = u_xx", 1, 0.6, "cosh(3*x)", "exp(9*t)*cosh(3*x)", "u_x = 0", "u_x = 3*tanh(3)*u"),
	} {
		for _, activation := range []string{"sigmoid", "tanh", "sin", "gaussian"} {
			s, err := solve(t, p, "integrator=bdf4 steps=200 neurons=80 activation="+activation)
			if err != nil {
				t.Errorf("%s, %s: %v", name, activation, err)
			} else if got := *s.Report.TrueError; got > 1e-4 {
				t.Errorf("%s, %s: the error is %.2g of the range", name, activation, got)
			}
		}
	}
}

func TestDerivativesAndTimesWithinTheFirstStep(t *testing.T) {
	for _, integrator := range []string{"tr", "bdf3", "sdirk4"} {
		s, err := solve(t, madeUp("u = w", "u = w"), "steps=100 integrator="+integrator, 1e-5, 0.004, 0.015, 0.5)
		if err != nil {
			t.Fatal(err)
		}
		for _, at := range s.Times() {
			gaps, err := s.Evaluate(t.Context(), "abs(u - w) + abs(u_x - diff(w, x))/10 + abs(u_xx - diff(w, x, 2))/100", at, [][]float64{{0.7}})
			if err != nil || !(gaps[0] < 2e-5) {
				t.Errorf("%s at t = %g: %v, %v", integrator, at, gaps, err)
			}
		}
	}
}

func TestTanhSpansWhatTheSigmoidDoes(t *testing.T) {
	// tanh(z/2) = 2σ(z) − 1, so with few neurons, where the slopes matter, the errors are alike.
	sigmoid, tanh := errorOf(t, problemA(3), "neurons=20 integrator=bdf4"), errorOf(t, problemA(3), "neurons=20 integrator=bdf4 activation=tanh")
	if math.Abs(math.Log(sigmoid/tanh)) > 1 {
		t.Errorf("the errors are %.2g and %.2g", sigmoid, tanh)
	}
}

func TestInstabilityIsDivergenceBeforeItOverflows(t *testing.T) {
	warm := line("u_t = u_xx", 1, 1, "300 + sin(pi*x) + x*(1 - x)", "", "u = 300", "u = 300")
	for _, p := range []problem.Problem{problemA(3), problemB(), warm, madeUp("u = w", "u = w")} {
		for _, settings := range []string{"theta=0 steps=8", "theta=0 steps=100", "theta=0.3 steps=40"} {
			if s, err := solve(t, p, "integrator=theta "+settings); !errors.Is(err, framework.ErrDiverged) || s.Report.Status != "diverged" {
				t.Errorf("%s from %s: %v", settings, p.Initial, err)
			}
		}
	}
}

// Rounding decides whether the method is stable at this resolution. A seed for which it is not must not pass for solved.
func TestManyNeuronsAndShortStepsAreRightOrDiverge(t *testing.T) {
	p := line("u_t = u_xx", 1, 0.1, "sin(pi*x)", "exp(-pi^2*t)*sin(pi*x)", "u = 0", "u = 0")
	for seed := range 6 {
		s, err := solve(t, p, fmt.Sprintf("neurons=80 steps=5000 seed=%d", seed))
		if err == nil && *s.Report.TrueError > 1e-6 || err != nil && !errors.Is(err, framework.ErrDiverged) {
			t.Errorf("seed %d: %v, %+v", seed, err, s.Report)
		}
	}
}

func TestSuddenOrGrowingDataAreNotDivergence(t *testing.T) {
	for _, p := range []problem.Problem{
		line("u_t = u_xx", 1, 1, "0", "", "u = if(t > 0.5, 1, 0)", "u = 0"),
		line("u_t = u_xx", 1, 1, "0", "", "u = exp(30*(t - 1))", "u_x = 0"),
		line("u_t = u_xx", 1, 100, "300", "", "u_x = 0", "u_x = if(t > 40, t^3, 0)"),
		line("u_t = u_xx + exp(-((t - 0.7)/0.01)^2)", 1, 1, "0", "", "u = 0", "u = 0"),
		line("u_t = if(t > 0.6, 1, 1e-3)*u_xx", 1, 1, "sin(pi*x)", "", "u = 0", "u = 0"),
		line("u_t = u_xx", 1, 1, "sin(6*pi*x)", "", "u = 0", "u = 0"),
		line("u_t = u_xx", 1, 10, "7", "", "u_x = 0", "u_x = 0"),
		line("u_t = u_xx", 1, 3, "0", "", "u = sin(20*t)", "u_x + u = 0"),
	} {
		for _, integrator := range []string{"be", "tr", "bdf2", "bdf4", "sdirk4"} {
			for _, steps := range []int{7, 100, 1000} {
				if _, err := solve(t, p, fmt.Sprintf("integrator=%s steps=%d", integrator, steps)); err != nil {
					t.Errorf("%s %v, %s, %d steps: %v", p.Equations, p.Boundary, integrator, steps, err)
				}
			}
		}
	}
}

func TestRefusals(t *testing.T) {
	heat := func(equation, right string) problem.Problem { return line(equation, 1, 1, "x", "", "u = 0", right) }
	periodic, plane, system := heat("u_t = u_xx", ""), heat("u_t = u_xx + u_yy", ""), heat("u_t = u_xx", "")
	periodic.Boundary, periodic.Periodic = nil, []string{"x"}
	plane.Boundary, plane.Space = map[string][]string{"all": {"u = 0"}}, append(plane.Space, problem.Range{Name: "y", From: "0", To: "1"})
	system.Equations, system.Initial["v"] = append(system.Equations, "v_t = v_xx"), "0"
	system.Boundary = map[string][]string{"all": {"u = 0", "v = 0"}}
	for _, c := range []struct {
		problem        problem.Problem
		settings, want string
	}{
		{periodic, "", "is periodic"},
		{plane, "", "several space variables"},
		{system, "", "is a system"},
		{heat("u_t = u_xx + u^2", "u = 1"), "", "equation is not linear"},
		{heat("u_t = u_xx", "u_x = -u^4"), "", "condition is not linear"},
		{heat("u_t = (if(x < 0.5, 1, 10)*u_x)_x", "u = 1"), "", "jumps"},
		{heat("u_t = (0.5 - t)*u_xx", "u = 1"), "", "negative"},
		{heat("u_t = u_xx + sqrt(0.5 - t)", "u = 1"), "", "t = 0.51"},
		{heat("u_t = u_xx", "max(0.5 - t, 0)*u = 0"), "", "says nothing"},
		{heat("u_t = u_xx", "u = 1"), "neurons=5", "at least 6"},
	} {
		if _, err := solve(t, c.problem, c.settings); !errors.Is(err, framework.ErrInput) || !strings.Contains(err.Error(), c.want) {
			t.Errorf("want %q, got %v", c.want, err)
		}
	}
}

func TestStepsAllocateNothing(t *testing.T) {
	p := line("u_t = u_xx + sin(t*x)", 1, 1, "0", "", "u = t", "u_x = 0")
	count := func(settings string) float64 {
		return testing.AllocsPerRun(3, func() {
			if _, err := solve(t, p, settings); err != nil {
				t.Fatal(err)
			}
		})
	}
	if few, many := count("steps=100"), count("steps=1100"); many > few+100 {
		t.Errorf("a thousand more steps take %g allocations, from %g", many, few)
	}
}
