package hdg

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/rothe-solver/rothe/backends/gonum"
	"github.com/rothe-solver/rothe/framework/internal/dae/daetest"
	"github.com/rothe-solver/rothe/framework/internal/estimate"
)

const (
	unitSquare = "domain = { x = [0, 1], y = [0, 1], t = [0, 1] }\n"
	// holed has cut cells, and ell a re-entrant corner at (0.5, 0.5).
	holed = "domain = { x = [0, 1], y = [0, 1], t = [0, 1], shape = 'box - hole' }\nshapes = { hole = 'ball(0.45, 0.55, 0.2)' }\n"
	ell   = "domain = { x = [0, 1], y = [0, 1], t = [0, 1], shape = 'box - notch' }\nshapes = { notch = 'box(0.5, 2, 0.5, 2)' }\n"
)

// newTask has a session of its own, and fixes the degree.
func newTask(t *testing.T, text string, degree int) estimate.Task {
	t.Helper()
	task := daetest.Task(t, text)
	session, err := gonum.New().Open(t.Context(), "")
	daetest.Must(t, err)
	t.Cleanup(func() { daetest.Must(t, session.Close()) })
	task.Session, task.Points = session, task.Model.Domain.Scatter(10, 0).Points
	task.Settings.Neurons, task.Settings.Steps = polynomials(len(task.Model.Axes), degree), 1
	return task
}

// onCells discretises a task on at least so many cells.
func onCells(t *testing.T, task estimate.Task, cells int) *discretisation {
	t.Helper()
	made, err := New(task)
	daetest.Must(t, err)
	m := made.(*method)
	m.partition.DivideEvenly(cells)
	m.scales.Reset(estimate.Allowance{Step: 1e-6, Space: 1e-6, Newton: 1e-6}, slices.Repeat([]float64{1}, m.workspace.fields))
	d, err := m.discretise(t.Context(), estimate.Goal{Error: 1e-6})
	daetest.Must(t, err)
	return d
}

func steadyError(t *testing.T, text string, cells, degree int) float64 {
	t.Helper()
	task := newTask(t, text+"\ninitial = { u = 1 }", degree)
	return daetest.SteadyError(t, task.Model, onCells(t, task, cells))
}

// The patch test: a solution that the elements can hold is found to rounding. Five cells make a hanging node.
func TestPiecewisePolynomialsAreExact(t *testing.T) {
	for _, c := range []struct{ name, domain, equation, boundary, exact string }{
		{"cut cells", holed, "laplace(u) - 2*y", "all = 'u = x^2*y'", "x^2*y"},
		{"re-entrant corner", ell, "laplace(u)", "all = 'u = x^3 - 3*x*y^2'", "x^3 - 3*x*y^2"},
		{"flux and Robin", unitSquare, "laplace(u) - 4", "left = 'u_x = 0', bottom = 'u_y = 0', right = 'u_x + u = 3 + y^2', top = 'u = 1 + x^2'", "x^2 + y^2"},
		{"anisotropy and drift", holed, "2*u_xx + u_xy + u_yy - 7*u_x - 1 + 7*y", "all = 'u = x*y'", "x*y"},
		{"layers", unitSquare, "div(if(x < 0.4, 1, 10)*grad(u))", "left = 'u = 0', right = 'u = 0.46', all = 'u_n = 0'", "if(x < 0.4, x, 0.36 + x/10)"},
		{"nonlinear", holed, "div(u*grad(u)) - 2", "all = 'u = 1 + x + y'", "1 + x + y"},
		{"three dimensions", "domain = { x = [0, 1], y = [0, 1], z = [0, 1], t = [0, 1] }\n", "laplace(u) - 2", "all = 'u = x*y*z + z^2'", "x*y*z + z^2"},
	} {
		text := fmt.Sprintf("equation = 'u_t = %s'\n%sboundary = { %s }\nexact = { u = %q }", c.equation, c.domain, c.boundary, c.exact)
		t.Run(c.name, func(t *testing.T) {
			if e := steadyError(t, text, 5, 3); !(e < 1e-9) {
				t.Errorf("the error is %.1e", e)
			}
		})
	}
}

const harmonic = `equation = "u_t = laplace(u)"
boundary = { all = "u = exp(2*x)*sin(2*y)" }
exact = { u = "exp(2*x)*sin(2*y)" }`

func TestTheOrderInTheWidthIsTheDegreePlusOne(t *testing.T) {
	for _, degree := range []int{2, 3, 4} {
		order := math.Log2(steadyError(t, unitSquare+harmonic, 16, degree) / steadyError(t, unitSquare+harmonic, 64, degree))
		if t.Logf("degree %d: order %.2f", degree, order); !(math.Abs(order-float64(degree+1)) < 0.4) {
			t.Errorf("the order is not %d", degree+1)
		}
	}
}

func TestTheErrorOnCutCellsFallsExponentiallyWithTheDegree(t *testing.T) {
	last := steadyError(t, holed+harmonic, 4, 2)
	for degree := 4; degree <= 8; degree += 2 {
		e := steadyError(t, holed+harmonic, 4, degree)
		if t.Logf("degree %d: %.1e", degree, e); !(e < last/30) {
			t.Errorf("two more degrees gained only a factor of %.1f", last/e)
		}
		last = e
	}
}

// The content changes by what crosses the boundary, even on cells that are far too coarse for the initial values.
func TestTheFluxesBalanceOnACoarseMesh(t *testing.T) {
	for _, c := range []struct {
		name, domain, equation, boundary string
		density                          func(x []float64) float64
		inflow, tolerance                float64
	}{
		{"layers", ell, "if(x < 0.3, 2, 7)*u_t = div(if(x < 0.3, 1, 50)*grad(u))", "left = 'u_n = 3', all = 'u_n = 0'",
			func(x []float64) float64 { return map[bool]float64{true: 2, false: 7}[x[0] < 0.3] }, 3, 1e-10},
		{"periodic drift", unitSquare, "u_t = laplace(u) - 5*u_x", "periodic = ['x'], all = 'u_n = 0'", func([]float64) float64 { return 1 }, 0, 1e-10},
		// On a curve the balance is as exact as the quadrature.
		{"heated hole", holed, "u_t = laplace(u)", "hole = 'u_n = 1', all = 'u_n = 0'", func([]float64) float64 { return 1 }, 0.4 * math.Pi, 1e-6},
	} {
		task := newTask(t, fmt.Sprintf("equation = %q\n%sinitial = { u = 'cos(9*x*y)' }\nboundary = { %s }", c.equation, c.domain, c.boundary), 4)
		if gain := daetest.Gain(t, onCells(t, task, 5), c.density); !(math.Abs(gain-c.inflow) < c.tolerance) {
			t.Errorf("%s: the content grows at the rate %.12g, and not %.12g", c.name, gain, c.inflow)
		}
	}
}

func TestTheMassAndTheSolverAreThoseOfTheResidual(t *testing.T) {
	const u = "initial = { u = '1 + x*y' }\n"
	for name, text := range map[string]string{
		"symmetric": unitSquare + u + "equation = 'u_t = laplace(u)'\nboundary = { all = 'u = t' }",
		"drift":     holed + u + "equation = '(1 + x)*u_t = laplace(u) - (3 + t)*u_y'\nboundary = { hole = 'u = 1', all = 'u_n = -u' }",
		"reaction":  holed + u + "equation = '(1 + u^2)*u_t = laplace(u) - u^3'\nboundary = { hole = 'u = 1', all = 'u_n = -u' }",
		"system": unitSquare + "initial = { u = '1 + x*y', v = 'x' }\nequation = ['u_t = laplace(u) - u*v', 'v_t = 2*laplace(v) + u^2']\n" +
			"boundary = { all = ['u = 1', 'v_n = u'] }",
	} {
		t.Run(name, func(t *testing.T) { daetest.CheckDerivatives(t, onCells(t, newTask(t, text, 3), 5)) })
	}
}
