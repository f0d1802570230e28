package framework_test

import (
	"errors"
	"math"
	"strings"
	"testing"

	"github.com/rothe-solver/rothe/framework"
	"github.com/rothe-solver/rothe/framework/problem"
	"github.com/rothe-solver/rothe/plugins/stock"
)

const (
	// The solution is erfc(x/2√t), to 1e-20.
	quenchedRod = `equation = "u_t = u_xx"
		domain = { x = [0, 14], t = [0, 1] }
		initial = { u = 0 }
		boundary = { left = "u = 1", right = "u = 0" }
		solver = { tolerance = 1e-3 }`
	// The solution is x² + y² + 4t.
	warmedDisk = `equation = "u_t = laplace(u)"
		domain = { x = [-1, 1], y = [-1, 1], t = [0, 1], shape = "disk" }
		shapes = { disk = "ball(0, 0, 1)" }
		initial = { u = "x^2 + y^2" }
		boundary = { all = "u_n = 2" }`
	hotSpot = `equation = "u_t = laplace(u)"
		domain = { x = [0, 1], y = [0, 1], t = [0, 1] }
		initial = { u = "if(hypot(x - 0.3, y - 0.6) < 0.1, 1, 0)" }
		boundary = { all = "u_n = 0" }
		solver = { tolerance = 1e-2 }`
)

func TestADerivedQuantityIsWithinItsEstimate(t *testing.T) {
	type quantity = framework.Quantity
	solutions := map[string]*framework.Solution{}
	for _, c := range []struct {
		problem       string
		q             quantity
		t, want, most float64
	}{
		{quenchedRod, quantity{Formula: "-u_x", Point: []float64{0}}, 1, 1 / math.Sqrt(math.Pi), 1e-2},
		{quenchedRod, quantity{Formula: "u_xx", Point: []float64{1}}, 1, math.Exp(-0.25) / 2 / math.Sqrt(math.Pi), 1e-2},
		{quenchedRod, quantity{Formula: "u", Integral: true}, 1, 2 / math.Sqrt(math.Pi), 1e-2},
		{quenchedRod, quantity{Formula: "if(u > 0.5, 1, 0)", Integral: true}, 1, 2 * math.Erfcinv(0.5), 1e-2},
		{warmedDisk, quantity{Formula: "if(u < 4.3, 1, 0)", Integral: true}, 1, 0.3 * math.Pi, 1e-4},
		{warmedDisk, quantity{Formula: "if(hypot(x - 0.5, y) < 1e-3, u, 0)", Integral: true}, 1, math.Pi * 1e-6 * (4.25 + 0.5e-6), 1e-9},
		{warmedDisk, quantity{Formula: "if(x > y, u, 0)", Integral: true}, 1, 4.5 * math.Pi / 2, 1e-4},
		{hotSpot, quantity{Formula: "u", Integral: true}, 0, math.Pi / 100, 1e-6},
	} {
		if solutions[c.problem] == nil {
			solutions[c.problem] = solve(t, parse(t, c.problem), 1)
		}
		values, estimates, err := solutions[c.problem].Measure(t.Context(), c.q, c.t, nil)
		if err != nil {
			t.Fatal(err)
		}
		if !(math.Abs(values[0]-c.want) <= estimates[0] && estimates[0] <= c.most) {
			t.Errorf("%+v is %.10g ± %.1e, and should be %.10g", c.q, values[0], estimates[0], c.want)
		}
	}
}

func TestAQuantityCanBeHeldToTheTolerance(t *testing.T) {
	// Far down the rod u is 4e-4, and the tolerance of u alone says nothing of it.
	tail := framework.Quantity{Name: "tail", Formula: "u", Point: []float64{5}}
	options := framework.Options{Plugins: stock.Plugins(), Times: []float64{1}, Accurate: []framework.Quantity{tail}}
	options.Settings = &problem.Settings{Integrator: "bdf5"} // whose first two passes do not suffice
	s := must(framework.Solve(t.Context(), parse(t, quenchedRod), options))(t)
	values, estimates, err := s.Measure(t.Context(), tail, 1, nil)
	if want := math.Erfc(2.5); err != nil || !(math.Abs(values[0]-want) <= 1e-3*want && estimates[0] <= 1e-3*want) || s.Report.Passes < 3 {
		t.Errorf("got %v ± %v after %d passes, want %v (%v)", values, estimates, s.Report.Passes, want, err)
	}
	options.Accurate[0].Point = []float64{13.9}
	if _, err := framework.Solve(t.Context(), parse(t, quenchedRod), options); !errors.Is(err, framework.ErrTolerance) || !strings.Contains(err.Error(), "tail at t = 1") {
		t.Errorf("a value of 1e-22: %v", err)
	}
}

func TestTheTrueErrorIsGivenForASolutionWithNoRange(t *testing.T) {
	s := solve(t, parse(t, `equation = "u_t = u_xx"
		domain = { x = [0, 1], t = [0, 1] }
		initial = { u = 0 }
		boundary = { all = "u = 0" }
		exact = { u = "100*t*sqrt(x - 0.5)" }`))
	if got := s.Report.TrueError; got == nil || math.Abs(*got-1) > 0.01 {
		t.Errorf("the true error is %v, want 1", got)
	}
}
