package framework_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"strings"
	"testing"
	"time"

	"github.com/rothe-solver/rothe/framework"
	"github.com/rothe-solver/rothe/framework/problem"
	"github.com/rothe-solver/rothe/plugins/stock"
)

// cube writes the domain [−1, 1]ᵈ, and the sums of its variables and of their squares as the parameters s and q.
func cube(dims int, more string) string {
	var ranges, sum, squares []string
	for k := 1; k <= dims; k++ {
		ranges, sum, squares = append(ranges, fmt.Sprintf("x%d = [-1, 1]", k)), append(sum, fmt.Sprintf("x%d", k)), append(squares, fmt.Sprintf("x%d^2", k))
	}
	return fmt.Sprintf("\ndomain = { %s, t = [0, 0.2]%s }\nparameters = { s = %q, q = %q }\n",
		strings.Join(ranges, ", "), more, strings.Join(sum, " + "), strings.Join(squares, " + "))
}

const elmDisk = `equation = "u_t = laplace(u)"
	domain = { x = [-1, 1], y = [-1, 1], t = [0, 0.2], shape = "disk" }
	shapes.disk = "ball(0, 0, 1)"
	parameters = { r = "sqrt(x^2 + y^2)", a = 2.404825557695773, b = 5.520078110286311 }
	initial.u = "j0(a*r) + j0(b*r)"
	boundary.disk = "u = 0"
	exact.u = "j0(a*r)*exp(-a^2*t) + j0(b*r)*exp(-b^2*t)"`

var elmTrials = []struct {
	name      string
	tolerance float64
	text      string
}{
	{"a quench", 1e-7, `equation = "u_t = u_xx"
		domain = { x = [0, 10], t = [0, 0.2] }
		initial.u = 1
		boundary = { left = "u = 0", right = "u_x = 0" }
		exact.u = "erf(x/(2*sqrt(t)))"`},
	{"a thin front", 1e-6, `equation = "u_t = 0.002*u_xx - u*u_x"
		parameters.wave = "0.5 - 0.5*tanh((x - t/2 - 0.25)/0.008)"
		domain = { x = [0, 1], t = [0, 0.2] }
		initial.u = "wave"
		boundary.all = "u = wave"
		exact.u = "wave"`},
	{"drift on a ring", 1e-6, `equation = "u_t = -3*u_x"
		domain = { x = [0, "2*pi"], t = [0, 0.2] }
		initial.u = "exp(sin(x))"
		boundary.periodic = ["x"]
		exact.u = "exp(sin(x - 3*t))"`},
	{"a field that stays put, in other units", 1e-6, `equation = ["u_t = u_xx + 1e9*v", "v_t = -v"]
		domain = { x = [0, "pi"], t = [0, 0.2] }
		initial = { u = 300, v = "1e-9*sin(x)" }
		boundary.all = "u = 300"
		exact = { u = "300 + t*exp(-t)*sin(x)", v = "1e-9*exp(-t)*sin(x)" }`},
	{"a potential, and an end with a capacity", 1e-6, `equation = ["u_t = u_xx + phi - u", "-phi_xx = u"]
		domain = { x = [0, 1], t = [0, 0.2] }
		initial.u = "sin(x)"
		boundary = { left = ["u = 0", "phi = 0"], right = ["u_t = -tan(1)*u_x", "phi = u"] }
		exact = { u = "exp(-t)*sin(x)", phi = "exp(-t)*sin(x)" }`},
	{"the same on a square", 1e-5, `equation = ["u_t = laplace(u) + phi - u", "-laplace(phi) = 2*u"]` + elmSquare + `initial.u = "sin(x)*cos(y)"
		boundary = { right = ["u_t = -2*tan(1)*u_n", "phi = u"], all = ["u = exp(-2*t)*sin(x)*cos(y)", "phi = u"] }
		exact = { u = "exp(-2*t)*sin(x)*cos(y)", phi = "exp(-2*t)*sin(x)*cos(y)" }`},
	{"a disk", 1e-7, elmDisk},
	{"a torus", 1e-5, `equation = "u_t = laplace(u) + 0.5*u_xy - u_x"
		domain = { x = [0, "2*pi"], y = [0, "2*pi"], t = [0, 0.2] }
		initial.u = "sin(x + y)"
		boundary.periodic = ["x", "y"]
		exact.u = "exp(-2.5*t)*sin(x + y - t)"`},
	{"two materials", 1e-5, `equation = "k*u_t = div(k*grad(u))"
		parameters = { k = "if(x < 0.3, 1, 20)", w = "sin(x - 0.3)/k*cos(y)*exp(-2*t)" }
		domain = { x = [0, 1], y = [0, 1], t = [0, 0.2] }
		initial.u = "sin(x - 0.3)/k*cos(y)"
		boundary = { bottom = "u_n = 0", all = "u = w" }
		exact.u = "w"`},
	{"a cylinder", 1e-5, `equation = "u_t = laplace(u)"
		domain = { coordinates = "cylindrical", r = [0, 1], z = [0, 1], t = [0, 0.2] }
		initial.u = "j0(2*r)*cos(z)"
		boundary = { bottom = "u_n = 0", all = "u = j0(2*r)*cos(z)*exp(-5*t)" }
		exact.u = "j0(2*r)*cos(z)*exp(-5*t)"`},
	{"a nonlinear diffusivity, capacity and condition", 1e-5, `equation = "u*u_t = div(u*grad(u))"
		parameters.w = "sqrt(3 + exp(-2*t)*sin(x)*cos(y))"
		domain = { x = [0, 1], y = [0, 1], t = [0, 0.2] }
		initial.u = "sqrt(3 + sin(x)*cos(y))"
		boundary = { right = "2*u*u_n + u^4 = exp(-2*t)*cos(x)*cos(y) + w^4", all = "u = w" }
		exact.u = "w"`},
	{"two fields on a triangle", 1e-5, `equation = ["u_t = laplace(u) + 1e3*v", "v_t = laplace(v) - u/1e3"]
		parameters.w = "exp(-2*t)*sin(x)*cos(y)"
		domain = { x = [0, 1], y = [0, 1], t = [0, 0.2], shape = "wedge" }
		shapes.wedge = "polygon(0, 0, 1, 0.2, 0.3, 1)"
		initial = { u = "sin(x)*cos(y)", v = 0 }
		boundary.all = ["u = w*cos(t)", "v = -w*sin(t)/1e3"]
		exact = { u = "w*cos(t)", v = "-w*sin(t)/1e3" }`},
	{"a ball", 1e-4, `equation = "u_t = laplace(u)"
		domain = { x = [-1, 1], y = [-1, 1], z = [-1, 1], t = [0, 0.2], shape = "ball" }
		shapes.ball = "ball(0, 0, 0, 1)"
		parameters.w = "exp(-3*t)*sin(x)*cos(y)*cos(z + 1)"
		initial.u = "sin(x)*cos(y)*cos(z + 1)"
		boundary.all = "u = w"
		exact.u = "w"`},
	{"a slab heated through one face of four", 1e-3, `equation = "u_t = laplace(u)"` + cube(4, "") + `initial.u = 0
		boundary = { left = "u_n = 1", all = "u_n = 0" }
		exact.u = "2*sqrt(t/pi)*exp(-(x1 + 1)^2/(4*t)) - (x1 + 1)*erfc((x1 + 1)/(2*sqrt(t))) + 2*sqrt(t/pi)*exp(-(3 - x1)^2/(4*t)) - (3 - x1)*erfc((3 - x1)/(2*sqrt(t)))"`},
	{"a band beside a quenched face, in six dimensions", 1e-4, `equation = "u_t = 0.05*laplace(u)"` + cube(6, "") + `initial.u = "abs(x2 + 0.4) < 0.05"
		boundary = { top = "u = 1", all = "u_n = 0" }
		exact.u = "erfc((1 - x2)/sqrt(0.2*t)) + (erf((x2 + 0.45)/sqrt(0.2*t)) - erf((x2 + 0.35)/sqrt(0.2*t)) + erf((x2 + 1.65)/sqrt(0.2*t)) - erf((x2 + 1.55)/sqrt(0.2*t)))/2"`},
	{"a product in four dimensions", 1e-3, `equation = "u_t = laplace(u)"` + cube(4, "") + `initial.u = "sin(x1/2 + 1)*cos(x2/2)*cos(x3/2)*cos(x4/2)"
		boundary.all = "u = exp(-t)*sin(x1/2 + 1)*cos(x2/2)*cos(x3/2)*cos(x4/2)"
		exact.u = "exp(-t)*sin(x1/2 + 1)*cos(x2/2)*cos(x3/2)*cos(x4/2)"`},
	{"a Gaussian in twelve dimensions", 1e-5, `equation = "u_t = laplace(u)"` + cube(12, "") + `initial.u = "exp(-q/8)/64"
		boundary.all = "u = exp(-q/(4*t + 8))/(t + 2)^6"
		exact.u = "exp(-q/(4*t + 8))/(t + 2)^6"`},
	{"a nonlinear wave in thirty dimensions", 1e-5, `equation = "u_t = laplace(u) + u*(1 - u)"` + cube(30, "") + `initial.u = "(1 + exp(s/sqrt(180)))^-2"
		boundary.all = "u = (1 + exp(s/sqrt(180) - 5*t/6))^-2"
		exact.u = "(1 + exp(s/sqrt(180) - 5*t/6))^-2"`},
}

func solveWith(t *testing.T, text string, settings problem.Settings) (*framework.Solution, error) {
	t.Helper()
	p := parse(t, text)
	p.Solver = settings
	return framework.Solve(t.Context(), p, everyPlugin(0.1, 0.2))
}

func TestNeuronsMeetATolerance(t *testing.T) {
	for seed, trial := range elmTrials {
		t.Run(trial.name, func(t *testing.T) {
			r := must(solveWith(t, trial.text, problem.Settings{Method: "elm", Tolerance: trial.tolerance, Seed: uint64(seed)}))(t).Report
			if !(*r.TrueError <= min(trial.tolerance, max(3**r.ErrorEstimate, trial.tolerance/20))) {
				t.Errorf("the error is %.2g, estimated as %.2g", *r.TrueError, *r.ErrorEstimate)
			}
			if r.Basis != "neurons" || r.Rank < 2 || r.Rank > r.Neurons+1 || !(r.Slope > 0) {
				t.Errorf("the report has %d %s of rank %d and slope %v", r.Neurons, r.Basis, r.Rank, r.Slope)
			}
		})
	}
}

func TestNeuronsServeEveryIntegrator(t *testing.T) {
	for _, trial := range []string{"a sphere", "a disk"} {
		for _, name := range append([]string{"bdf2", "tr"}, richIntegrators...) {
			s, err := solveWith(t, integratorTrials[trial], problem.Settings{Method: "elm", Integrator: name, Tolerance: 1e-3})
			if err != nil {
				t.Errorf("%s on %s: %v", name, trial, err)
			} else if e := *s.Report.TrueError; !(e <= 1e-3) {
				t.Errorf("%s on %s: the error is %.2g", name, trial, e)
			} else {
				t.Logf("%s on %s: %d steps, %d neurons, %d passes, %.2f s", name, trial, s.Report.Steps, s.Report.Neurons, s.Report.Passes, s.Report.Seconds)
			}
		}
	}
}

func TestLeastSquaresKeepsTheOrderOfAnIntegrator(t *testing.T) {
	for name, order := range map[string]float64{"be": 1, "tr": 2, "bdf3": 3} {
		errorWith := func(steps int) float64 {
			return *must(solveWith(t, elmDisk, problem.Settings{Method: "elm", Integrator: name, Neurons: 250, Slope: 1.2, Steps: steps}))(t).Report.TrueError
		}
		if got := math.Log2(errorWith(80) / errorWith(160)); !(math.Abs(got-order) <= 0.2) {
			t.Errorf("%s has order %.2f", name, got)
		}
	}
}

// A penalty that acted anew at each step would drive a poor network to zero, and an unstable one would blow up.
func TestShortStepsDoNoHarm(t *testing.T) {
	for _, condition := range []string{"u = exp(-t)*w", "u_n = -tan(0.5)/2*u"} {
		text := `equation = "u_t = laplace(u)"` + cube(4, "") + `initial.u = "w"
			exact.u = "exp(-t)*w"
			boundary.all = "` + condition + `"`
		text = strings.Replace(text, "parameters = {", `parameters = { w = "cos(x1/2)*cos(x2/2)*cos(x3/2)*cos(x4/2)",`, 1)
		errorWith := func(steps int) float64 {
			return *must(solveWith(t, text, problem.Settings{Method: "elm", Integrator: "bdf2", Neurons: 100, Slope: 0.4, Steps: steps}))(t).Report.TrueError
		}
		if few, many := errorWith(200), errorWith(3000); !(many < 1.5*few && many < 0.2) {
			t.Errorf("with %s the error grows from %.2g to %.2g", condition, few, many)
		}
	}
}

func TestOneNetworkGivesTheDisk(t *testing.T) {
	r := must(solveWith(t, elmDisk, problem.Settings{Method: "elm", Neurons: 400, Tolerance: 1e-8}))(t).Report
	if r.Patches != 1 || r.Neurons != 400 || !(*r.TrueError < 1e-8) {
		t.Errorf("%d patches of %d neurons give %.2g", r.Patches, r.Neurons, *r.TrueError)
	}
}

func TestPatchesAndSlopeAreAsGiven(t *testing.T) {
	for _, text := range []string{elmDisk, integratorTrials["a sphere"]} {
		r := must(solveWith(t, text, problem.Settings{Method: "elm", Neurons: 90, Patches: 4, Slope: 0.7, Tolerance: 1e-5}))(t).Report
		if r.Patches != 4 || r.Neurons != 90 || r.Slope != 0.7 || !(*r.TrueError < 1e-4) {
			t.Errorf("%d patches of %d neurons with slope %v give %.2g", r.Patches, r.Neurons, r.Slope, *r.TrueError)
		}
	}
}

func TestTheActivationMatters(t *testing.T) {
	const ripple = `equation = "u_t = 0.01*laplace(u)"
		domain = { x = [-1, 1], y = [-1, 1], t = [0, 0.2] }
		initial.u = "sin(3*pi*x)*sin(2*pi*y)"
		boundary.all = "u = 0"
		exact.u = "exp(-0.13*pi^2*t)*sin(3*pi*x)*sin(2*pi*y)"`
	errorOf := func(activation string) float64 {
		return *must(solveWith(t, ripple, problem.Settings{Activation: activation, Neurons: 300, Tolerance: 1e-6}))(t).Report.TrueError
	}
	if sine, sigmoid := errorOf("sin"), errorOf("sigmoid"); !(10*sine < sigmoid) {
		t.Errorf("sin gives %.2g and sigmoid %.2g", sine, sigmoid)
	}
}

const elmSquare = "\ndomain = { x = [0, 1], y = [0, 1], t = [0, 0.2] }\n"

// Each of these would otherwise be wrong without a sign.
var elmRefusals = map[string]string{
	"re-entrant corner": `equation = "u_t = laplace(u) + 1"
		domain = { x = [0, 2], y = [0, 2], t = [0, 0.2], shape = "ell" }
		shapes.ell = "polygon(0, 0, 2, 0, 2, 1, 1, 1, 1, 2, 0, 2)"
		initial.u = 0
		boundary.all = "u = 0"`,
	"jumps on a curve": `equation = "u_t = laplace(u) + if((x - 0.3)^2 + (y - 0.6)^2 < 1e-5, 1, 0)"` + elmSquare + `initial.u = 0
		boundary.all = "u = 0"`,
	"narrow": `equation = "u_t = laplace(u) + exp(-1e6*((x - 0.3)^2 + (y - 0.6)^2))"` + elmSquare + `initial.u = 0
		boundary.all = "u = 0"`,
	"jump that moves": `equation = "u_t = u_xx + if(abs(x - t) < 1e-4, 1, 0)"
		domain = { x = [0, 1], t = [0, 0.2] }
		initial.u = 0
		boundary.all = "u = 0"`,
	"collocation points": `equation = "u_t = laplace(u)"` + cube(5, "") + `initial.u = "exp(-300*q)"
		boundary.all = "u = 0"`,
}

// While a network cannot resolve the layer its steps may be rough, but not in the smooth part of the solution, which lasts.
func TestAQuenchLeavesNoLastingError(t *testing.T) {
	text := `equation = "u_t = 0.2*laplace(u)"` + cube(5, `, shape = "ball"`) + `shapes.ball = "ball(0, 0, 0, 0, 0, 1)"
		initial.u = 0
		boundary.all = "u = 1"`
	heat := func(s problem.Settings) float64 {
		s.Neurons, s.Slope = 42, 2.3
		return must(must(solveWith(t, text, s))(t).At(t.Context(), 0.2, 0.7, 0, 0, 0, 0))(t)[0]
	}
	if chosen, equal := heat(problem.Settings{Tolerance: 1e-4}), heat(problem.Settings{Steps: 400}); !(math.Abs(chosen-equal) < 2e-5) {
		t.Errorf("chosen steps give %v, and many equal ones %v", chosen, equal)
	}
}

// The void moves the steady solution from x to x·(1 + a⁴/3r⁴)/(1 + a⁴/3).
func TestAHoleIsFeltInFourDimensions(t *testing.T) {
	text := `equation = "laplace(u) = 0"
		domain = { x = [-1, 1], y = [-1, 1], z = [-1, 1], w = [-1, 1], shape = "outer - hole" }
		shapes = { outer = "ball(0, 0, 0, 0, 1)", hole = "ball(0, 0, 0, 0, 0.4)" }
		boundary = { outer = "u = x", hole = "u_n = 0" }
		exact.u = "x*(1 + 0.4^4/(3*(x^2 + y^2 + z^2 + w^2)^2))/(1 + 0.4^4/3)"`
	if r := must(framework.Solve(t.Context(), parse(t, text), framework.Options{Plugins: stock.Plugins()}))(t).Report; !(*r.TrueError < 1e-3) {
		t.Errorf("the error is %.2g", *r.TrueError)
	}
}

func TestNeuronsRefuseWhatTheyCouldMiss(t *testing.T) {
	for words, text := range elmRefusals {
		if _, err := solveWith(t, text, problem.Settings{Method: "elm"}); !errors.Is(err, framework.ErrTolerance) || !strings.Contains(err.Error(), words) {
			t.Errorf("wanted %q, got %v", words, err)
		}
	}
}

func TestNamingAnActivationChoosesNeurons(t *testing.T) {
	for _, c := range []struct {
		text                string
		settings            problem.Settings
		method, basis, note string
	}{
		{elmDisk, problem.Settings{}, "reduced", "polynomials", ""},
		{elmDisk, problem.Settings{Activation: "sin"}, "elm", "neurons", ""},
		{elmDisk, problem.Settings{Slope: 1}, "elm", "neurons", ""},
		{elmDisk, problem.Settings{Method: "reduced", Activation: "sin"}, "reduced", "polynomials", "the activation has no effect"},
		{elmRefusals["jump that moves"], problem.Settings{Activation: "sin", Tolerance: 1e-3}, "reduced", "polynomials", "fell back"},
		{elmTrials[len(elmTrials)-1].text, problem.Settings{Method: "reduced", Activation: "sin"}, "reduced", "neurons", ""},
	} {
		r := must(solveWith(t, c.text, c.settings))(t).Report
		note := strings.Join(r.Warnings, " ")
		if r.Settings.Method != c.method || r.Basis != c.basis || !strings.Contains(note, c.note) || c.note == "" && note != "" {
			t.Errorf("%+v ran %s on %s, with the note %q", c.settings, r.Settings.Method, r.Basis, note)
		}
	}
}

func TestSetUpInManyDimensionsCanBeInterrupted(t *testing.T) {
	p := parse(t, `equation = "u_t = laplace(u)"`+cube(60, "")+`initial.u = "x1*x2*x3*x4*x5*x6*x7 + sin(s*q)"
		boundary.all = "u_n = 0"`)
	p.Solver.Neurons = 3000
	ctx, cancel := context.WithTimeout(t.Context(), 200*time.Millisecond)
	defer cancel()
	if s, err := framework.Solve(ctx, p, everyPlugin(0.2)); !errors.Is(err, context.DeadlineExceeded) || len(s.Times()) > 0 {
		t.Errorf("got %v", err)
	}
}
