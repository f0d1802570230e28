package tensor

import (
	"errors"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/rothe-solver/rothe/framework/internal/estimate"
	"github.com/rothe-solver/rothe/framework/internal/feature"
	"github.com/rothe-solver/rothe/framework/internal/formula"
	"github.com/rothe-solver/rothe/framework/internal/march"
	"github.com/rothe-solver/rothe/framework/internal/model"
	"github.com/rothe-solver/rothe/framework/problem"
	"github.com/rothe-solver/rothe/internal/fault"
	"github.com/rothe-solver/rothe/internal/vec"
)

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// taskOf asks for two times, on a grid that takes in the sides.
func taskOf(t testing.TB, text string) estimate.Task {
	t.Helper()
	p, err := problem.Parse("test.toml", []byte(text))
	check(t, err)
	m, err := model.Compile(p)
	check(t, err)
	task := estimate.Task{Model: m, Settings: p.Solver, Scheme: march.BDF(5), MaxMemory: 2e9, Progress: func(float64) {},
		Timeline: march.Timeline{Start: m.Start, End: m.End, Outputs: []float64{m.Start + (m.End-m.Start)/5, m.End}}}
	if task.Settings.Tolerance == 0 {
		task.Settings.Tolerance = 1e-4
	}
	var along [][]float64
	for _, axis := range m.Axes {
		along = append(along, evenly(axis.Low, axis.High, 60/len(m.Axes)/len(m.Axes)))
	}
	task.Points = newLattice(along...).flat()
	exprs := slices.DeleteFunc(slices.Concat(m.Conditions...), func(x expr) bool { return x == nil })
	for _, u := range m.Unknowns {
		exprs = append(exprs, u.Net)
	}
	task.Timeline.Features, err = feature.Find(exprs, formula.Time(), m.Box())
	check(t, err)
	return task
}

func solve(t testing.TB, task estimate.Task) (*estimate.Outcome, error) {
	t.Helper()
	method, err := New(task)
	if err != nil {
		return nil, err
	}
	return estimate.Converge(t.Context(), task, method, func() {})
}

// trueError is the largest, as a share of the range.
func trueError(t testing.TB, task estimate.Task, result *estimate.Result) (worst float64) {
	t.Helper()
	m := task.Model
	got, want := make([]float64, len(task.Points)/len(m.Axes)), make([]float64, len(task.Points)/len(m.Axes))
	for i, field := range result.Fields {
		for f, u := range m.Unknowns {
			if u.Exact == nil {
				continue
			}
			check(t, field.Evaluate(t.Context(), f, nil, task.Points, got))
			check(t, m.Sample("the exact solution", u.Exact, task.Timeline.Outputs[i], task.Points, want))
			vec.Sub(got, got, want)
			worst = max(worst, vec.MaxAbs(got)/result.Range(f))
		}
	}
	return worst
}

func TestKnownSolutionsAreMetWithinTheTolerance(t *testing.T) {
	paths, err := filepath.Glob("testdata/*.toml")
	if err != nil || len(paths) == 0 {
		t.Fatal("no problems", err)
	}
	for _, path := range paths {
		t.Run(strings.TrimSuffix(filepath.Base(path), ".toml"), func(t *testing.T) {
			text, err := os.ReadFile(path)
			check(t, err)
			task := taskOf(t, string(text))
			outcome, err := solve(t, task)
			check(t, err)
			worst := trueError(t, task, &outcome.Result)
			t.Logf("error %.1e, estimated %.1e, in %d passes", worst, outcome.Estimate, outcome.Passes)
			if !(worst <= task.Settings.Tolerance && worst > 0) {
				t.Errorf("the tolerance is %g", task.Settings.Tolerance)
			}
		})
	}
}

const square = "\ndomain = { x = [0, 1], y = [0, 1], t = [0, 0.1] }\n"

func TestWhatTheGridCouldMissIsDeclined(t *testing.T) {
	const plain = "\ninitial.u = \"x\"\nboundary.all = \"u_n = 0\"" + square
	for name, text := range map[string]string{
		"a round hot spot":        `equation = "u_t = laplace(u) + if(x^2 + y^2 < 0.01, 1, 0)"` + plain,
		"a moving jump":           `equation = "u_t = laplace(u) + if(x < 5*t, 1, 0)"` + plain,
		"a jump in the solution":  `equation = "u_t = laplace(u) + if(u < 0.5, 1, 0)"` + plain,
		"a narrow window":         `equation = "(1 + 100*exp(-((u - 0.5)/0.001)^2))*u_t = laplace(u)"` + plain,
		"a narrow moving peak":    `equation = "u_t = laplace(u) + exp(-((x - 9*t)^2 + (y - 8*t)^2)/1e-7)"` + plain,
		"a mixed derivative":      `equation = "u_t = laplace(u) + u_xy"` + plain,
		"a corner of materials":   `equation = "u_t = div(if(x < 0.5, if(y < 0.5, 100, 1), 1)*grad(u))"` + plain,
		"a drift that jumps":      `equation = "u_t = laplace(u) - (if(x < 0.5, 1, 2)*u)_x"` + plain,
		"strong drift":            `equation = "u_t = 1e-4*laplace(u) - u_x"` + plain,
		"a diffusivity that ends": "equation = \"u_t = div(u*grad(u))\"\ninitial.u = 0\nboundary = { left = \"u = t\", all = \"u_n = 0\" }" + square,
		"a condition that changes its kind": "equation = \"u_t = laplace(u)\"\ninitial.u = 0\n" +
			"boundary = { left = \"if(y < 0.5, u - 1, u_n) = 0\", all = \"u_n = 0\" }" + square,
		"an oblique derivative": "equation = \"u_t = laplace(u)\"\ninitial.u = 0\nboundary = { left = \"u_x + u_y = 1\", all = \"u = 0\" }" + square,
	} {
		if _, err := solve(t, taskOf(t, text)); !errors.Is(err, ErrUnsuited) {
			t.Errorf("%s: got %v", name, err)
		}
	}
}

func TestOnlyADivergenceLeavesNoGradientInTheSource(t *testing.T) {
	for equation, drifts := range map[string]bool{
		"div((1 + x + (1e10*u)^2)*grad(u))":                                  false,
		"div(exp(-1e-10/u)*if(x < 0.5, 1, 2)*grad(u))":                       false,
		"div((1 + (1e10*u)^2)*grad(u)) + u_x":                                true,
		"div((1 + (1e10*u)^2)*grad(u)) + 1e10*u_x^2":                         true,
		"div((1 + x)*grad(u)) + exp(-((x - 0.3)^2 + (y - 0.6)^2)/1e-5)*u_x":  true,
		"div((1 + x)*grad(u)) + if(abs(x - 0.3) < 1e-4, 1, 0)*u_x":           true,
		"div((1 + x)*grad(u)) + u_x/(1 + 1e8*((x - 0.3)^2 + (y - 0.6)^2))^4": true,
	} {
		e, err := newEquations(taskOf(t, "equation = \"u_t = "+equation+"\"\ninitial.u = \"1e-10*(1 + x)\"\nboundary.all = \"u_n = 0\""+square).Model)
		if check(t, err); e.source[0].Uses(formula.Field(0, 0)) != drifts {
			t.Errorf("%s: the source has a gradient: %v", equation, !drifts)
		}
	}
}

func TestHeatIsConservedToRounding(t *testing.T) {
	for name, test := range map[string]struct {
		text, content string
		want          float64
	}{
		"layers": {`equation = "if(x < 0.25, 3, 1)*u_t = div(if(x < 0.25, 50, 1)*grad(u))"
			initial.u = "if(y < 0.5, 1, 0)"
			boundary = { right = "u_n = 2*y", all = "u_n = 0" }` + square, "if(x < 0.25, 3, 1)", 0.75 + 0.1},
		"a cylinder": {`equation = "u_t = laplace(u)"
			domain = { r = [0, 1], z = [0, 1], t = [0, 0.1], coordinates = "cylindrical" }
			initial.u = "r*z"
			boundary = { right = "u_n = 1", bottom = "u_n = 0", top = "u_n = 0" }`, "r", 1.0/6 + 0.1},
	} {
		task := taskOf(t, test.text)
		outcome, err := solve(t, task)
		check(t, err)
		last := outcome.Fields[len(outcome.Fields)-1]
		points, weights := last.Quadrature()
		content, err := task.Model.Parse(test.content)
		check(t, err)
		u, density := make([]float64, len(weights)), make([]float64, len(weights))
		check(t, errors.Join(last.Evaluate(t.Context(), 0, nil, points, u), task.Model.Sample("", content, 0, points, density)))
		if vec.Mul(u, u, density); !(math.Abs(vec.Dot(u, weights)-test.want) < 1e-10) {
			t.Errorf("%s: the content is %v, want %v", name, vec.Dot(u, weights), test.want)
		}
	}
}

func TestScatteredPointsAndLatticesAgreeInEveryDerivative(t *testing.T) {
	task := taskOf(t, `equation = "u_t = laplace(u)"
		domain = { x = [0, 1], y = [0, 2], z = [-1, 1], t = [0, 0.01] }
		initial.u = "sin(pi*x)*cos(pi*y/2)*sin(pi*z + 1)"
		exact.u = "sin(pi*x)*cos(pi*y/2)*sin(pi*z + 1)*exp(-2.25*pi^2*t)"
		boundary = { periodic = ["z"], left = "u = 0", right = "u = 0", all = "u_n = 0" }
		solver.tolerance = 1e-7`)
	outcome, err := solve(t, task)
	check(t, err)
	for _, points := range [][]float64{task.Points, task.Model.Domain.Scatter(100, 1).Points} {
		for _, axes := range [][]int{nil, {0}, {1}, {2}, {0, 0}, {1, 1}, {2, 2}, {0, 2}} {
			exact := task.Model.Unknowns[0].Exact
			for _, k := range axes {
				exact = exact.Partial(formula.Space(k))
			}
			got, want := make([]float64, len(points)/3), make([]float64, len(points)/3)
			check(t, errors.Join(outcome.Fields[1].Evaluate(t.Context(), 0, axes, points, got), task.Model.Sample("", exact, 0.01, points, want)))
			if vec.Sub(got, got, want); !(vec.MaxAbs(got) < 1e-5) {
				t.Errorf("along %v at %d points: off by %g", axes, len(got), vec.MaxAbs(got))
			}
		}
	}
}

func TestASeriesReplacesCellsOnceAJumpHasSmoothed(t *testing.T) {
	task := taskOf(t, `equation = "u_t = 0.02*laplace(u)"
		domain = { x = [0, 1], y = [0, 1], t = [0, 0.5] }
		parameters.s = "sqrt(0.08*t)"
		initial.u = "if(abs(x - 0.5) < 0.1, 2, 0)"
		exact.u = "erf((x - 0.4)/s) - erf((x - 0.6)/s) + erf((x + 0.6)/s) - erf((x + 0.4)/s) + erf((x - 1.4)/s) - erf((x - 1.6)/s)"
		boundary = { periodic = ["x"], all = "u_n = 0" }
		solver.tolerance = 1e-7`)
	outcome, err := solve(t, task)
	check(t, err)
	last := outcome.Fields[1].(*field).divisions[0]
	if worst := trueError(t, task, &outcome.Result); last.family != fourier || !(worst < 1e-7) {
		t.Errorf("the error is %.2g, on %+v", worst, last)
	}
}

func TestAFourthOrderPairKeepsItsMean(t *testing.T) {
	task := taskOf(t, `equation = "c_t = laplace(c^3 - c - laplace(c))"
		domain = { x = [0, 16], y = [0, 16], t = [0, 30] }
		initial.c = "0.1 + 0.2*cos(pi*x/8)*cos(3*pi*y/16) + 0.1*cos(3*pi*x/16)"
		boundary.all = ["c_n = 0", "(laplace(c))_n = 0"]
		solver.tolerance = 1e-3`)
	outcome, err := solve(t, task)
	check(t, err)
	if mean := outcome.Fields[1].(*field).coefficients[0][0]; !(math.Abs(mean-0.1) < 1e-11) || outcome.High[0] < 0.9 {
		t.Errorf("the mean is %v, and the phases reach %v", mean, outcome.High[0])
	}
}

func TestAPatternThatOutgrowsItsMemorySaysHowMuchItNeeds(t *testing.T) {
	task := taskOf(t, `equation = "u_t = laplace(u) + u - u^3"
		domain = { x = [0, 64], y = [0, 64], t = [0, 20] }
		initial.u = "0.1*cos(pi*x/16)*cos(3*pi*y/32)"
		boundary.all = "u_n = 0"`)
	task.MaxMemory = programBytes + 1e6
	if _, err := solve(t, task); !errors.Is(err, fault.ErrTolerance) || !strings.Contains(err.Error(), "GB is allowed") {
		t.Errorf("got %v", err)
	}
}
