package framework_test

import (
	"errors"
	"math"
	"os"
	"strings"
	"testing"

	"github.com/rothe-solver/rothe/framework"
	"github.com/rothe-solver/rothe/framework/problem"
	"github.com/rothe-solver/rothe/plugins/stock"
)

// equations reads the made-up problems of each kind, by name.
func equations(t testing.TB) map[string]*problem.Problem {
	problems := map[string]*problem.Problem{}
	for _, part := range strings.Split(string(must(os.ReadFile("testdata/equations.txt"))(t)), "\n-- ")[1:] {
		name, text, _ := strings.Cut(strings.ReplaceAll(part, "\r", ""), "\n")
		problems[name] = parse(t, text)
	}
	return problems
}

// keepsPromise wants a solution within the tolerance of the exact one, at the first instant too.
func keepsPromise(t *testing.T, p *problem.Problem, options framework.Options) {
	t.Helper()
	s := must(framework.Solve(t.Context(), p, options))(t)
	tolerance := s.Report.Settings.Tolerance
	if !(*s.Report.TrueError <= tolerance) {
		t.Errorf("the error is %.2g of the range", *s.Report.TrueError)
	}
	points := s.Layout.Points()
	for name, exact := range p.Exact {
		span := s.Report.Ranges[name]
		for i, gap := range must(s.Evaluate(t.Context(), name+" - ("+exact+")", s.Layout.Start, points))(t) {
			if math.Abs(gap) > tolerance*(span[1]-span[0])+1e-10*math.Abs(span[1]) {
				t.Fatalf("%s starts %.2g off at %v", name, gap, points[i])
			}
		}
	}
}

func TestEachKindOfEquationMeetsItsTolerance(t *testing.T) {
	for name, p := range equations(t) {
		t.Run(name, func(t *testing.T) { keepsPromise(t, p, everyPlugin()) })
	}
}

func TestEachImplicitIntegratorSolvesEachKind(t *testing.T) {
	problems := equations(t)
	for _, integrator := range []string{"be", "tr", "bdf2", "ndf", "trbdf2", "sdirk4", "radau5", "rodas4", "extrapolation"} {
		for _, name := range []string{
			"algebraic/boltzmann", "algebraic/wrong-guess-and-moving-value", "vanishing/wall", "fourth/clamped", "fourth/film",
			"nonlocal/bath", "dynamic/mass", "dynamic/strip", "algebraic/square",
			"interface/contact", "interface/contact-on-a-plane", "open/legendre",
		} {
			t.Run(integrator+"/"+name, func(t *testing.T) {
				p := *problems[name]
				p.Solver = problem.Settings{Integrator: integrator, Tolerance: 1e-3}
				keepsPromise(t, &p, everyPlugin())
			})
		}
	}
}

func TestSettingsThatDoNotSuitAKindAreRefusedByName(t *testing.T) {
	problems := equations(t)
	for _, c := range []struct {
		name     string
		settings problem.Settings
		want     string
	}{
		{"algebraic/potential", problem.Settings{Integrator: "rkc"}, "cannot solve equations with no time derivative"},
		{"fourth/supported", problem.Settings{Integrator: "expo4"}, "cannot solve equations of fourth order"},
		{"steady/line", problem.Settings{Method: "paper"}, `"paper" does not cover steady problems`},
		{"steady/line", problem.Settings{Steps: 10}, "takes no steps"},
	} {
		options := everyPlugin()
		options.Settings = &c.settings
		if _, err := framework.Solve(t.Context(), problems[c.name], options); !errors.Is(err, framework.ErrInput) || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%s with %+v: got %v, want %s", c.name, c.settings, err, c.want)
		}
	}
}

func TestProblemsWithNoSolutionOrManySaySo(t *testing.T) {
	const (
		line   = "\ndomain = {x = [0, 1]}\n"
		square = "\ndomain = {x = [0, 1], y = [0, 1]}\n"
		disk   = "\ndomain = {x = [-1, 1], y = [-1, 1], shape = 'disk'}\nshapes = {disk = 'ball(0, 0, 1)'}\n"
		held   = `boundary = {all = "u = 0"}`
		none   = "no steady solution was found"
		many   = "no solution, or no unique one"
	)
	for text, want := range map[string]string{
		`equation = "u_xx + 4exp(u) = 0"` + line + held:                                         none,
		`equation = "laplace(u) + 2.2exp(u) = 0"` + disk + held:                                 none,
		`equation = "u_xx + pi^2*u = 1"` + line + held:                                          many,
		`equation = "u_xx + pi^2*u = 0"` + line + held:                                          many,
		`equation = "laplace(u) + 2pi^2*u = 0"` + square + held:                                 many,
		`equation = "(u_x + x*u)_x = 0"` + line + `boundary = {all = "u_x + x*u = 0"}`:          many,
		`equation = "((1 + u^2)*u_x)_x = cos(pi*x)"` + line + `boundary = {all = "u_x = 0"}`:    many,
		`equation = "u_xxxx = 0"` + line + `boundary = {all = ["u_xx = 0", "u_xxx + u*x = 0"]}`: many,
		`equation = ["u_t = u_xx", "v_xx + 10exp(v) = u"]
domain = {x = [0, 1], t = [0, 1]}
initial = {u = 0}
boundary = {all = ["u = 0", "v = 0"]}`: "no values were found that meet the equations with no time derivative at t = 0",
	} {
		s, err := framework.Solve(t.Context(), parse(t, text), framework.Options{Plugins: stock.Plugins()})
		if !errors.Is(err, framework.ErrDiverged) || !strings.Contains(err.Error(), want) || len(s.Times()) > 0 {
			t.Errorf("%s:\n got %v\nwant %s", text, err, want)
		}
	}
}

// Each of these has rough data and no formula for its solution, but conserves what must stay zero.
func TestRoughProblemsOfEachKindConserve(t *testing.T) {
	const span = "\ndomain = {x = [0, 1], t = [0, 0.1]}\n"
	for text, zero := range map[string]string{
		`equation = "u_t = -0.01u_xxxx"` + span + `initial = {u = "x > 0.3"}
boundary = {all = ["u_x = 0", "u_xxx = 0"]}`: "integral(u) - 0.7",
		`equation = ["c_t = mu_xx", "mu = c^3 - c - 0.001c_xx"]` + span + `initial = {c = "0.1cos(7pi*x) + 0.05x"}
boundary = {all = ["c_x = 0", "mu_x = 0"]}`: "integral(c) - 0.025",
		`equation = ["c_t = c_xx", "b_t = -at(c_x, 1)"]` + span + `lumped = ["b"]
initial = {c = 0, b = 1}
boundary = {left = "c_x = 0", right = "c = b"}`: "integral(c) + b - 1",
		`equation = "u_t = u_xx"` + span + `initial = {u = "x > 0.5"}
boundary = {left = "0.1u_t = u_x + 5*(t < 0.02)", right = "u_t = -u_x"}`: "integral(u) + 0.1at(u, 0) + at(u, 1) - 1.6",
		`equation = ["T_t = T_xx + 10exp(-(x - s)^2/1e-6)/sqrt(pi*1e-6)", "s_t = 0.5"]` + span + `lumped = ["s"]
initial = {T = 0, s = 0.2}
boundary = {all = "T_x = 0"}`: "integral(T) - 1",
	} {
		s := solve(t, parse(t, text+"\nsolver = {tolerance = 1e-5}"), 0.1)
		if got := must(s.Evaluate(t.Context(), zero, 0.1, [][]float64{{0.5}}))(t)[0]; !(math.Abs(got) < 2e-5) {
			t.Errorf("%s is %.2g in\n%s", zero, got, text)
		}
	}
}

func TestTheStartIsSolvedForWhenItIsFirstAskedFor(t *testing.T) {
	s := solve(t, equations(t)["algebraic/wrong-guess-and-moving-value"], 1)
	if got := must(s.At(t.Context(), 0, 0.5))(t); math.Abs(got[1]) > 1e-9 {
		t.Errorf("v starts at %v, which is its guess and not 0", got[1])
	}
}

func TestFormulasOfASolutionOfFourthOrder(t *testing.T) {
	s := solve(t, equations(t)["fourth/round-plate"])
	if len(s.Layout.Unknowns) != 1 || len(s.Report.Ranges) != 1 || !s.Layout.Steady || len(s.Times()) != 1 {
		t.Errorf("it shows %v at %v, with the ranges %v", s.Layout.Unknowns, s.Times(), s.Report.Ranges)
	}
	for text, want := range map[string]float64{"u_rrr": 12, "integral((laplace(u))_n, right)/pi": 64, "u/at(u, 0)": 0.5625, "at(u_n, 1) + integral(u)/pi": 1.0 / 3} {
		if got := must(s.Evaluate(t.Context(), text, 123, [][]float64{{0.5}}))(t)[0]; math.Abs(got-want) > 1e-6 {
			t.Errorf("%s is %v, want %v", text, got, want)
		}
	}
}
