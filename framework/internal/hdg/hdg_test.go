package hdg_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/rothe-solver/rothe/framework"
	"github.com/rothe-solver/rothe/framework/problem"
	"github.com/rothe-solver/rothe/plugins/stock"
)

func parse(t testing.TB, text string) *problem.Problem {
	t.Helper()
	p, err := problem.Parse("test.toml", []byte(text))
	if err != nil {
		t.Fatal(err)
	}
	return p
}

func load(t testing.TB, name string) *problem.Problem {
	t.Helper()
	text, err := os.ReadFile(filepath.Join("testdata", name+".toml"))
	if err != nil {
		t.Fatal(err)
	}
	return parse(t, string(text))
}

// trueError solves a problem that has an exact solution.
func trueError(t testing.TB, p *problem.Problem) (float64, framework.Report) {
	t.Helper()
	s, err := framework.Solve(t.Context(), p, framework.Options{Plugins: stock.Plugins()})
	if err != nil {
		t.Fatal(err)
	}
	worst, points := 0.0, s.Layout.Points()
	for _, at := range s.Times()[1:] {
		for name, exact := range p.Exact {
			errors, err := s.Evaluate(t.Context(), name+" - ("+exact+")", at, points)
			if err != nil {
				t.Fatal(err)
			}
			for _, e := range errors {
				worst = max(worst, math.Abs(e)/(s.Report.Ranges[name][1]-s.Report.Ranges[name][0]))
			}
		}
	}
	return worst, s.Report
}

func TestKnownSolutionsAreMetWithinTheTolerance(t *testing.T) {
	paths, err := filepath.Glob("testdata/*.toml")
	if err != nil || len(paths) == 0 {
		t.Fatal("no problems", err)
	}
	for _, path := range paths {
		name := strings.TrimSuffix(filepath.Base(path), ".toml")
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			p := load(t, name)
			worst, report := trueError(t, p)
			if t.Logf("error %.1e on %d × %d functions", worst, report.Patches, report.Neurons); !(worst <= p.Solver.Tolerance) {
				t.Errorf("the tolerance is %g", p.Solver.Tolerance)
			}
		})
	}
}

func TestEveryStockMethodWorks(t *testing.T) {
	for _, s := range []problem.Settings{
		{Backend: "gonum"},
		{Integrator: "bdf2"}, {Integrator: "tr"}, {Integrator: "theta", IntegratorParameters: map[string]float64{"theta": 0}, Neurons: 60, Steps: 3000},
	} {
		p := load(t, "disk")
		p.Solver, p.Solver.Tolerance = s, 1e-4
		if worst, _ := trueError(t, p); !(worst <= 1e-4) {
			t.Errorf("%+v: the error is %.1e", s, worst)
		}
	}
}

func TestMoreStepsOrNeuronsNeverMakeItWorse(t *testing.T) {
	for _, series := range [][]problem.Settings{
		{{Steps: 20}, {Steps: 200}, {Steps: 2000}},
		{{Neurons: 15, Steps: 200}, {Neurons: 45, Steps: 200}, {Neurons: 600, Steps: 200}},
	} {
		last := 0.1
		for _, s := range series {
			p := load(t, "disk")
			p.Solver.Steps, p.Solver.Neurons = s.Steps, s.Neurons
			worst, _ := trueError(t, p)
			if !(worst <= 1.05*last) {
				t.Errorf("%+v: the error rose from %.1e to %.1e", s, last, worst)
			}
			last = worst
		}
		if last > 1e-7 {
			t.Errorf("the error fell only to %.1e", last)
		}
	}
}

// square is a problem on the unit square.
func square(t testing.TB, equation, initial, condition, solver string) *problem.Problem {
	return parse(t, fmt.Sprintf("equation = %q\ndomain = { x = [0, 1], y = [0, 1], t = [0, 1] }\ninitial = { u = %q }\nboundary = { all = %q }\nsolver = { %s }",
		equation, initial, condition, solver))
}

func TestHeatIsConservedFromASpotOrASourceOfAnySize(t *testing.T) {
	for _, c := range [][2]string{
		{"u_t = laplace(u)", "((x - 0.4)^2 + (y - 0.55)^2 < 0.09)/(0.09*pi)"},
		{"u_t = laplace(u) + ((x - 0.31)^2 + (y - 0.62)^2 < 1e-6)*1e6/pi", "0"},
		{"u_t = laplace(u)", "exp(-((x - 0.31)^2 + (y - 0.62)^2)/1e-4)*1e4/pi"},
	} {
		s, err := framework.Solve(t.Context(), square(t, c[0], c[1], "u_n = 0", "tolerance = 1e-2"), framework.Options{Plugins: stock.Plugins(), Times: []float64{1}})
		if err != nil {
			t.Fatal(err)
		}
		if heat, err := s.Integrate(t.Context(), "u", 1); err != nil || math.Abs(heat-1) > 1e-4 {
			t.Errorf("%s: the heat is %v, and not 1 (%v)", c, heat, err)
		}
	}
}

func TestFailuresSayWhereWhenAndWhatToChange(t *testing.T) {
	for _, c := range []struct {
		problem *problem.Problem
		kind    error
		message string
	}{
		{square(t, "u_t = laplace(u) + u^2", "2", "u_n = 0", ""), framework.ErrDiverged, `blows up near t = 0\.(5|49).*end the run before`},
		{square(t, "u_t = (0.5 - t)*laplace(u)", "cos(pi*x)", "u_n = 0", ""), framework.ErrInput, `t = .*sign`},
		{square(t, "u_t = (1 - u)*laplace(u) + 5", "0.1*cos(pi*x)", "u_n = 0", ""), framework.ErrInput, `negative.* t = .*sign`},
		{square(t, "u_t = laplace(u) + sqrt(0.5 - t)", "0", "u_n = 0", ""), framework.ErrInput, `NaN at t = 0\.5, x = .*negative number`},
		{square(t, "u_t = laplace(u) + sqrt(0.5 - x)", "0", "u_n = 0", ""), framework.ErrInput, `NaN at .*x = 0\.[5-9]`},
		{square(t, "u_t = laplace(u) - 3 + 0.1*sqrt(u)", "1", "u_n = 0", ""), framework.ErrDiverged, `NaN at t = 0\.34.*negative number`},
		{square(t, "(1 + 1000*(0.3 < u and u < 0.3001))*u_t = laplace(u) + 1", "0", "u_n = 0", ""), framework.ErrTolerance, `u = 0\.300.*widen`},
		{square(t, "u_t = laplace(u)", "x", "u_n = 0", "integrator = 'theta', theta = 0, steps = 20"), framework.ErrDiverged, `more steps`},
		{parse(t, "equation = 'u_t = laplace(u)'\ndomain = { x = [0, 1], y = [0, 1], t = [0, 1], shape = 'box - h' }\nshapes = { h = 'ball(0, 0.5, 0.2)' }\n"+
			"initial = { u = 'y' }\nboundary = { periodic = ['x'], all = 'u_n = 0' }"), framework.ErrInput, `x is periodic`},
	} {
		_, err := framework.Solve(t.Context(), c.problem, framework.Options{Plugins: stock.Plugins()})
		if !errors.Is(err, c.kind) || !regexp.MustCompile(c.message).MatchString(err.Error()) {
			t.Errorf("%s: got %v, want %q matching %s", c.problem.Equations, err, c.kind, c.message)
		}
	}
}

func TestARunThatWouldNotFitIsRefusedWithTheFigure(t *testing.T) {
	p := load(t, "disk")
	p.Solver.Neurons = 20000
	_, err := framework.Solve(t.Context(), p, framework.Options{Plugins: stock.Plugins(), MaxMemory: 1e7})
	if !errors.Is(err, framework.ErrInput) || !regexp.MustCompile(`about [\d.]+ GB.*limit is 0.01 GB`).MatchString(err.Error()) {
		t.Errorf("got %v", err)
	}
}

func TestARunThatOutgrowsItsMemoryKeepsWhatItReached(t *testing.T) {
	p := square(t, "u_t = laplace(u)", "0", "u = (x > 0.5)", "tolerance = 1e-6")
	s, err := framework.Solve(t.Context(), p, framework.Options{Plugins: stock.Plugins(), MaxMemory: 2e7, Times: []float64{1}})
	if !errors.Is(err, framework.ErrTolerance) || !strings.Contains(err.Error(), "GB") || len(s.Times()) != 1 {
		t.Errorf("got %v", err)
	}
}

func TestCancellingKeepsTheTimesReached(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	s, err := framework.Solve(ctx, load(t, "disk"), framework.Options{Plugins: stock.Plugins(), Progress: func(_ int, done float64) {
		if done > 0.5 {
			cancel()
		}
	}})
	if !errors.Is(err, context.Canceled) || len(s.Times()) < 2 || len(s.Times()) == len(s.Layout.Times) {
		t.Fatalf("got %v with the times %v", err, s.Times())
	}
}

// BenchmarkPatches solves one problem in the same steps on ever more patches.
func BenchmarkPatches(b *testing.B) {
	for _, patches := range []int{2, 20, 200} {
		b.Run(fmt.Sprint(patches), func(b *testing.B) {
			p := square(b, "u_t = laplace(u)", "sin(pi*x)*sin(pi*y)", "u = 0", fmt.Sprintf("neurons = %d, steps = 20, integrator = 'be'", 91*patches))
			for b.Loop() {
				s, err := framework.Solve(b.Context(), p, framework.Options{Plugins: stock.Plugins()})
				if err != nil || s.Report.Patches != patches {
					b.Fatal(err, s.Report)
				}
			}
		})
	}
}

// The cells behind the front have been merged by the time that it arrives, and the next stretch inherits them.
func TestAFrontArrivesOnTimeAfterCellsHaveMerged(t *testing.T) {
	t.Parallel()
	p := parse(t, `equation = "u_t = laplace(u) + 2*u*(1 - u)*(u - 0.2) + 1e-9*b"
parameters = { b = 0, wave = "0.5 - 0.5*tanh((x - 10 - 0.6*t)/2)" }
domain = { x = [0, 160], y = [0, 10], t = [0, 220], shape = "box - hole" }
shapes = { hole = "ball(50, 5, 2)" }
initial = { u = "wave" }
boundary = { hole = "u = wave", all = "u_n = 0" }
events = { arrival = { when = "at(u, 130, 5) > 0.5", set = { b = 1 } } }
exact = { u = "wave" }
solver = { tolerance = 1e-2 }`)
	worst, report := trueError(t, p)
	if len(report.Events) != 1 || !(math.Abs(report.Events[0].T-200) < 0.1) || !(worst <= 1e-2) {
		t.Errorf("the events are %v, and the error is %.2g", report.Events, worst)
	}
}
