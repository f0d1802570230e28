package framework_test

import (
	"context"
	"errors"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/rothe-solver/rothe/framework"
	"github.com/rothe-solver/rothe/framework/problem"
	"github.com/rothe-solver/rothe/framework/sdk"
	"github.com/rothe-solver/rothe/plugins/stock"
)

var richIntegrators = []string{"radau5", "radau9", "rodas4", "ark4", "ndf", "rkc", "expo4"}

const algebraicTrial = "an algebraic equation"

// Each problem is nonlinear or forced, with boundary values that move.
var integratorTrials = map[string]string{
	"a capacity that depends on the solution": `equation = "(1 + u^2)*u_t = u_xx - u^3"
		domain = { x = [0, 1], t = [0, 0.2] }
		initial.u = "cos(x)"
		boundary = { left = "u_x = 0", right = "u_x = -u*tan(1) + u^2 - (exp(-t)*cos(1))^2" }
		exact.u = "exp(-t)*cos(x)"`,
	"a sphere": `equation = "u_t = (r^2*u_r)_r/r^2"
		domain = { r = [0, 1], t = [0, 0.2] }
		initial.u = "sin(r)/r"
		boundary = { left = "u_r = 0", right = "u = exp(-t)*sin(1)" }
		exact.u = "exp(-t)*if(r > 0, sin(r)/r, 1)"`,
	"a jump at the boundary after a break": `equation = "u_t = u_xx"
		domain = { x = [0, 4], t = [0, 0.2] }
		initial.u = 0
		boundary = { left = "u = if(t > 0.1, 1, 0)", right = "u = 0" }
		exact.u = "erfc(x/(2*sqrt(t - 0.1)))"`,
	"a rectangle": `equation = "u_t = laplace(u) + u - u^2 + (exp(-t)*sin(x)*cos(y))^2"
		domain = { x = [0, 2], y = [0, 1], t = [0, 0.2] }
		initial.u = "sin(x)*cos(y)"
		boundary = { bottom = "u_n = 0", all = "u = exp(-t)*sin(x)*cos(y)" }
		exact.u = "exp(-t)*sin(x)*cos(y)"`,
	algebraicTrial: `equation = ["u_t = u_xx + u*phi - 3u^2", "phi_xx = sinh(phi) - sinh(3u) - 3u"]
		domain = { x = [0, 1], t = [0, 0.2] }
		initial.u = "sin(x)"
		boundary = { left = ["u = 0", "phi = 0"], right = ["u = exp(-t)*sin(1)", "phi = 3u"] }
		exact = { u = "exp(-t)*sin(x)", phi = "3exp(-t)*sin(x)" }`,
	"a condition with a time derivative": `equation = "u_t = u_xx"
		domain = { x = [0, 1], t = [0, 0.2] }
		initial.u = "cos(x)"
		boundary = { left = "u_x = 0", right = "u_t = -u_x - u - exp(-t)*sin(1)" }
		exact.u = "exp(-t)*cos(x)"`,
	"a disk": `equation = "u_t = laplace(u) + u - u^2 + (exp(-t)*sin(x)*cos(y))^2"
		domain = { x = [-1, 1], y = [-1, 1], t = [0, 0.2], shape = "disk" }
		shapes.disk = "ball(0, 0, 1)"
		initial.u = "sin(x)*cos(y)"
		boundary.all = "u = exp(-t)*sin(x)*cos(y)"
		exact.u = "exp(-t)*sin(x)*cos(y)"`,
}

func TestEveryFamilyMeetsATolerance(t *testing.T) {
	for trial, text := range integratorTrials {
		for _, name := range richIntegrators {
			p := parse(t, text)
			p.Solver.Integrator, p.Solver.Tolerance = name, 1e-4
			refused := strings.Contains(trial, "algebraic") || strings.Contains(trial, "time derivative")
			if refused && slices.Contains([]string{"rkc", "ark4", "expo4"}, name) || name == "rkc" && strings.Contains(trial, "jump") { // whose cells are too small
				continue
			}
			if s, err := framework.Solve(t.Context(), p, everyPlugin(0.2)); err != nil {
				t.Errorf("%s on %s: %v", name, trial, err)
			} else if e := *s.Report.TrueError; !(e <= p.Solver.Tolerance) {
				t.Errorf("%s on %s: the error is %.2g", name, trial, e)
			}
		}
	}
}

func TestAFamilyWhoseFirstFormulaHasTwoStepsKeepsItsOrder(t *testing.T) {
	p := mode(t, "sin")
	for order := 1.0; order <= 4; order++ {
		errorWith := func(steps int) float64 {
			p.Solver = problem.Settings{Integrator: "ndf", IntegratorParameters: map[string]float64{"order": order}, Neurons: 40, Steps: steps}
			return *must(framework.Solve(t.Context(), p, everyPlugin(0.1)))(t).Report.TrueError
		}
		if got := math.Log2(errorWith(40) / errorWith(80)); !(math.Abs(got-order) <= 0.2) {
			t.Errorf("NDF%v has order %.2f", order, got)
		}
	}
}

func TestWorkIsCountedTruly(t *testing.T) {
	const steps = 50
	// On a linear problem: the rates and the solves of a step, and the factorisations of the run.
	for name, want := range map[string][3]int{"be": {1, 1, 1}, "sdirk4": {5, 5, 1}, "radau5": {3, 3, 2}, "radau9": {5, 5, 3}, "rodas4": {8, 6, 1}} {
		p := mode(t, "sin")
		p.Solver = problem.Settings{Integrator: name, Neurons: 40, Steps: steps}
		r := must(framework.Solve(t.Context(), p, everyPlugin(0.1)))(t).Report
		if got := [3]int{r.Rates, r.Solves, r.Factorisations}; got != [3]int{steps * want[0], steps * want[1], want[2]} {
			t.Errorf("%d steps of %s count %v, want %v", steps, name, got, want)
		}
	}
	p := mode(t, "sin")
	p.Solver = problem.Settings{Integrator: "rkc", Neurons: 12, Steps: steps}
	if r := must(framework.Solve(t.Context(), p, everyPlugin(0.1)))(t).Report; r.Solves != 0 || r.Factorisations != 0 || r.Rates < 2*steps {
		t.Errorf("an explicit stepper counts %+v", r)
	}
}

func TestUnfitIntegratorsAreRefusedByName(t *testing.T) {
	p := mode(t, "sin")
	p.Solver = problem.Settings{Integrator: "radau5", Method: "paper"}
	if _, err := framework.Solve(t.Context(), p, everyPlugin(0.1)); !errors.Is(err, framework.ErrInput) || !strings.Contains(err.Error(), `"radau5" needs a Jacobian`) {
		t.Errorf("with the paper's method: %v", err)
	}
	p.Equations[0], p.Solver = "diff(exp(min(u - 0.5, 0)), t) = u_xx", problem.Settings{Integrator: "rodas4"}
	if _, err := framework.Solve(t.Context(), p, everyPlugin(0.1)); !errors.Is(err, framework.ErrInput) || !strings.Contains(err.Error(), `"rodas4" does not iterate`) {
		t.Errorf("with a capacity that vanishes: %v", err)
	}
	p = parse(t, integratorTrials[algebraicTrial])
	for _, p.Solver = range []problem.Settings{{Integrator: "rkc"}, {Integrator: "ark4"}, {Integrator: "expo4"}, {Integrator: "theta", IntegratorParameters: map[string]float64{"theta": 0}}} {
		want := `"` + p.Solver.Integrator + `" needs a rate for every unknown, and so cannot solve equations with no time derivative`
		if _, err := framework.Solve(t.Context(), p, everyPlugin(0.1)); !errors.Is(err, framework.ErrInput) || !strings.Contains(err.Error(), want) {
			t.Errorf("with an algebraic equation: %v", err)
		}
	}
}

// partsSeen is backward Euler, which notes the explicit part of F as a multiple of the state.
type partsSeen struct{ share *float64 }

func (partsSeen) Info() sdk.Info { return sdk.Info{Name: "seen"} }

func (p partsSeen) Scheme(context.Context, map[string]float64) (sdk.Scheme, error) {
	return sdk.Scheme{Order: 1, Stability: sdk.LStable, Stepper: p, Needs: []sdk.Capability{sdk.NeedsSplit}}, nil
}

func (p partsSeen) Step(_ context.Context, system sdk.System, t, h float64, u, next, _ []float64) error {
	explicit := make([]float64, len(u))
	err := system.(sdk.SplitSystem).Parts(t, u, next, explicit)
	copy(next, u)
	*p.share = explicit[len(u)/2] / u[len(u)/2]
	return errors.Join(err, system.Solve(t+h, h, u, next))
}

func TestTheSplitIsLinearDiffusionUnlessTermsAreMarked(t *testing.T) {
	for equation, want := range map[string]float64{
		"u_t = ((1 + x)*u_x)_x - 3*u":                   -3,
		"2*u_t = u_xx - 3*u + explicit(5*u)":            2.5,
		"u_t = ((1 + u^2)*u_x)_x - explicit(7*u) - u^3": -7,
		"u_t = ((1 + u^2)*u_x)_x - 7*u":                 0, // linearised
	} {
		var share float64
		p, plugins := mode(t, "sin"), stock.Plugins()
		p.Equations[0], p.Solver = equation, problem.Settings{Integrator: "seen", Neurons: 40, Steps: 4}
		plugins.Integrators = append(plugins.Integrators, partsSeen{&share})
		s := must(framework.Solve(t.Context(), p, framework.Options{Plugins: plugins, Times: []float64{0.1}}))(t)
		if !(math.Abs(share-want) <= 1e-8) || len(s.Report.Warnings) > 0 {
			t.Errorf("%s: the explicit part is %v·u, want %v·u; %q", equation, share, want, s.Report.Warnings)
		}
	}
	p := parse(t, integratorTrials["a disk"])
	p.Equations[0], p.Solver.Integrator = "u_t = laplace(u) + explicit(u)", "ark4"
	if s := must(framework.Solve(t.Context(), p, everyPlugin(0.01)))(t); !strings.Contains(strings.Join(s.Report.Warnings, " "), "explicit(…) has no effect") {
		t.Errorf("marks that are not followed give the warnings %q", s.Report.Warnings)
	}
	p = mode(t, "sin")
	p.Equations[0], p.Solver.Integrator = "u_t = explicit(u_xx) - u", "ark4"
	if _, err := framework.Solve(t.Context(), p, everyPlugin(0.1)); !errors.Is(err, framework.ErrInput) || !strings.Contains(err.Error(), "leave the diffusion unmarked") {
		t.Errorf("with the diffusion marked: %v", err)
	}
}
