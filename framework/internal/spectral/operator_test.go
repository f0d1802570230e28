package spectral

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/rothe-solver/rothe/framework/internal/basis"
	"github.com/rothe-solver/rothe/framework/internal/dae/daetest"
	"github.com/rothe-solver/rothe/framework/internal/estimate"
)

// onCells discretises a problem on equal cells, which are also cut where its formulas jump.
func onCells(t *testing.T, text string, cells, nodes int) *discretisation {
	t.Helper()
	task := daetest.Task(t, "domain = { x = [0, 1], t = [0, 1] }\n"+text)
	forms, err := newForms(task.Model)
	daetest.Must(t, err)
	edges, _, err := firstEdges(task.Model, forms, cells)
	daetest.Must(t, err)
	d := newDiscretisation(task, forms, basis.NewNodal(nodes))
	d.scales.Reset(estimate.Allowance{}, slices.Repeat([]float64{1}, d.fields))
	d.begin(edges, false)
	return d
}

func steadyError(t *testing.T, text string, cells, nodes int) float64 {
	t.Helper()
	d := onCells(t, "initial = { u = 1 }\n"+text, cells, nodes)
	return daetest.SteadyError(t, d.model, d)
}

// The patch test: a solution that the cells can hold is found to rounding.
func TestPiecewisePolynomialsAreExact(t *testing.T) {
	for _, c := range []struct{ name, equation, left, right, exact string }{
		{"values", "u_xx - 20*x^3", "u = 0", "u = 1", "x^5"},
		{"flux and Robin", "u_xx - 6*x", "u_x = 1", "u_x + u = 6", "x^3 + x"},
		{"drift and a varying conductivity", "((1 + x)*u_x)_x - 3*u_x - 2 + 2*x", "u = 0", "u = 1", "x^2"},
		{"layers", "(if(x < 0.4, 1, 10)*u_x)_x", "u = 0", "u = 0.46", "if(x < 0.4, x, 0.36 + x/10)"},
		{"sphere", "u_xx + 2*u_x/x - 20*x^2", "u_x = 0", "u = 1", "x^4"},
		{"nonlinear", "(u*u_x)_x - 1", "u = 1", "u = 2", "1 + x"},
	} {
		text := fmt.Sprintf("equation = 'u_t = %s'\nboundary = { left = %q, right = %q }\nexact = { u = %q }", c.equation, c.left, c.right, c.exact)
		if e := steadyError(t, text, 3, 8); !(e < 1e-12) {
			t.Errorf("%s: the error is %.1e", c.name, e)
		}
	}
}

const wave = `equation = "u_t = ((1 + x)*u_x)_x - 9*cos(9*x) + 81*(1 + x)*sin(9*x)"
boundary = { left = "u = 0", right = "u_x = 9*cos(9)" }
exact = { u = "sin(9*x)" }`

func TestTheOrderInTheWidthIsTheDegreePlusOne(t *testing.T) {
	for _, nodes := range []int{6, 8} {
		order := math.Log2(steadyError(t, wave, 8, nodes) / steadyError(t, wave, 16, nodes))
		if t.Logf("%d nodes: order %.2f", nodes, order); !(math.Abs(order-float64(nodes)) < 0.3) {
			t.Errorf("the order is not %d", nodes)
		}
	}
}

func TestTheErrorFallsExponentiallyWithTheDegree(t *testing.T) {
	last := steadyError(t, wave, 2, 6)
	for nodes := 8; nodes <= 16; nodes += 2 {
		e := steadyError(t, wave, 2, nodes)
		if t.Logf("%d nodes: %.1e", nodes, e); !(e < last/30) {
			t.Errorf("two more nodes gained only a factor of %.1f", last/e)
		}
		last = e
	}
}

// The content changes by what crosses the boundary, even on cells that are far too coarse for the initial values.
func TestHeatIsConserved(t *testing.T) {
	const insulated = `left = "u_x = 0", right = "u_x = 0"`
	one := func(float64) float64 { return 1 }
	for _, c := range []struct {
		name, equation, boundary string
		density                  func(x float64) float64
		inflow                   float64
	}{
		{"insulated", "u_t = u_xx", insulated, one, 0},
		{"periodic drift", "u_t = u_xx - 5*u_x", `periodic = ["x"]`, one, 0},
		{"layers", "if(x < 0.4, 2, 7)*u_t = (if(x < 0.4, 1, 50)*u_x)_x", `left = "u_x = -3", right = "50*u_x = 1"`,
			func(x float64) float64 { return map[bool]float64{true: 2, false: 7}[x < 0.4] }, 4},
		{"cylinder", "u_t = (x*u_x)_x/x", `left = "u_x = 0", right = "u_x = 2"`, func(x float64) float64 { return x }, 2},
		{"layered sphere", "u_t = (x^2*if(x < 0.4, 9, 1)*u_x)_x/x^2 + 3", insulated, func(x float64) float64 { return x * x }, 1},
	} {
		d := onCells(t, fmt.Sprintf("equation = %q\ninitial = { u = 'cos(40*x^2)' }\nboundary = { %s }", c.equation, c.boundary), 3, 8)
		if gain := daetest.Gain(t, d, func(x []float64) float64 { return c.density(x[0]) }); !(math.Abs(gain-c.inflow) < 1e-10) {
			t.Errorf("%s: the content grows at the rate %.12g, and not %v", c.name, gain, c.inflow)
		}
	}
}

func TestTheMassAndTheSolverAreThoseOfTheResidual(t *testing.T) {
	const u, both = "initial = { u = '1 + x^2' }\n", "initial = { u = '1 + x^2', v = 'cos(x)' }\n"
	for name, text := range map[string]string{
		"diagonal":  u + "equation = 'u_t = 2*u_xx - u'\nboundary = { left = 'u = t', right = 'u_x = -u' }",
		"nonlinear": u + "equation = '(1 + u^2)*u_t = (exp(u)*u_x)_x - t*u*u_x'\nboundary = { left = 'u = 1', right = 'u_x = -u^4' }",
		"layers":    u + "equation = 'if(x < 0.4, 2, 7)*u_t = (if(x < 0.4, u, 5)*u_x)_x'\nboundary = { all = 'u_n = 1 - u' }",
		"periodic":  u + "equation = 'u_t = u_xx - u*u_x'\nboundary = { periodic = ['x'] }",
		"dynamic":   u + "equation = 'u_t = u_xx'\nboundary = { left = 'u = 1', right = 'u_t = -u_x' }",
		"cross-diffusion": both + "equation = ['u_t = (u_x + 0.2*u*v_x)_x - u*v', 'v_t = v_xx + u^2']\n" +
			"boundary = { left = ['u = 1', 'v_x = u'], right = ['u_x = 0', 'v = 0'] }",
		"upwind": both + "equation = ['u_t = u_xx + v', 'v_t = -2*v_x - u*v']\nboundary = { left = ['u = 1', 'v = 1'], right = 'u_x = 0' }",
	} {
		t.Run(name, func(t *testing.T) { daetest.CheckDerivatives(t, onCells(t, text, 3, 10)) })
	}
}
