package audit_test

import (
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
	"testing"

	"github.com/rothe-solver/rothe/framework/internal/audit"
	"github.com/rothe-solver/rothe/framework/internal/estimate"
	"github.com/rothe-solver/rothe/framework/internal/hdg"
	"github.com/rothe-solver/rothe/framework/internal/march"
	"github.com/rothe-solver/rothe/framework/internal/model"
	"github.com/rothe-solver/rothe/framework/internal/spectral"
	"github.com/rothe-solver/rothe/framework/internal/tensor"
	"github.com/rothe-solver/rothe/framework/problem"
	"github.com/rothe-solver/rothe/internal/fault"
	"github.com/rothe-solver/rothe/plugins/stock"
)

func must[T any](value T, err error) func(testing.TB) T {
	return func(t testing.TB) T {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
		return value
	}
}

func compile(t testing.TB, text string, args ...any) *model.Model {
	t.Helper()
	return must(model.Compile(must(problem.Parse("test.toml", fmt.Appendf(nil, text, args...)))(t)))(t)
}

func newTask(t testing.TB, m *model.Model, tolerance float64) estimate.Task {
	plugins, ctx := stock.Plugins(), t.Context()
	session := must(must(plugins.Backend(ctx, ""))(t).Open(ctx, ""))(t)
	t.Cleanup(func() { _ = session.Close() })
	return estimate.Task{Model: m, Settings: problem.Settings{Tolerance: tolerance}, Session: session, MaxMemory: 1 << 30,
		Activation: must(plugins.Activation(ctx, ""))(t), Scheme: must(must(plugins.Integrator(ctx, ""))(t).Scheme(ctx, nil))(t),
		Timeline: march.Timeline{Start: m.Start, End: m.End, Outputs: []float64{m.End}},
		Points:   m.Domain.Scatter(20, 1).Points, Progress: func(float64) {}}
}

type newMethod = func(estimate.Task) (estimate.Method, error)

// converge solves one model, and audits the passes as solutions of another.
func converge(t testing.TB, method newMethod, solved, typed *model.Model, tolerance float64) (*estimate.Outcome, error) {
	task := newTask(t, typed, tolerance)
	if task.Auditors = []estimate.Auditor{audit.Auditor{Task: task}}; solved != nil {
		task.Model = solved
	}
	return estimate.Converge(t.Context(), task, must(method(task))(t), func() {})
}

const rod = `equation = "(1 + %s)*u_t = div((1 + x/2)*grad(u)) + 1 + %s"
initial = { u = "x^2*(3 - 2*x)/4 + %s" }
boundary = { left = "u = t^2 + %s", right = "u_n = t^2 - t*u + %s", all = "u_n = 0" }
`

var discretisations = []struct {
	name      string
	method    newMethod
	domain    string
	tolerance float64
	// size is that of the smooth faults, and speck is a small region.
	size  float64
	speck string
}{
	{"spectral", spectral.New, `domain = { x = [0, 1], t = [0, 0.5] }`, 1e-7, 1e-4, "abs(x - 0.6 - t/9) < 1e-6"},
	{"hdg", hdg.New, `domain = { x = [0, 1], y = [0, 1], t = [0, 0.5] }`, 1e-4, 0.02, "hypot(x - 0.6 - t/9, y - 0.3) < 8e-4"},
	{"tensor", tensor.New, `domain = { x = [0, 1], y = [0, 1], t = [0, 0.5] }`, 1e-4, 0.02, "hypot(x - 0.6 - t/9, y - 0.3) < 8e-4"},
}

// A fault in a discretisation amounts to its solving another problem, on which its passes agree as well as on any.
func TestTheAuditAloneCatchesAPlantedFault(t *testing.T) {
	for _, d := range discretisations {
		text := rod + d.domain
		if d.name == "spectral" {
			text = regexp.MustCompile(`, all = "u_n = 0"`).ReplaceAllString(text, "")
		}
		sound, size := compile(t, text, "0", "0", "0", "0", "0"), fmt.Sprint(d.size)
		t.Run(d.name+"/none", func(t *testing.T) {
			o, err := converge(t, d.method, nil, sound, d.tolerance)
			if err != nil || o.Passes > 2 || !slices.Contains(o.Checks, "balance") {
				t.Errorf("%d passes, with the checks %v: %v", o.Passes, o.Checks, err)
			}
		})
		for _, f := range []struct {
			name    string
			role    int
			missed  string
			message string
		}{
			{"the quadrature misses a moving source", 1, "if(" + d.speck + ", 5e5*" + size + ", 0)", "does not balance .* x = 0.[567]"},
			{"the quadrature moves heat about", 1, "10*" + size + "*cos(2*pi*x)", "does not balance"},
			{"the mass matrix misses a speck", 0, "if(" + d.speck + ", 5e5*" + size + ", 0)", "does not balance .* x = 0.[567]"},
			{"the mass matrix is too light", 0, size, "does not balance"},
			{"the projection misses a spot", 2, size + "*exp(-30*(x - 0.7)^2)*10", "does not start from the initial values"},
			{"a value is wrong", 3, size, `misses the value given on left`},
			{"a flux is wrong", 4, size, `the flux through right .* is not that of its condition`},
		} {
			t.Run(d.name+"/"+f.name, func(t *testing.T) {
				data := []any{"0", "0", "0", "0", "0"}
				data[f.role] = f.missed
				o, err := converge(t, d.method, sound, compile(t, text, data...), d.tolerance)
				if !errors.Is(err, fault.ErrTolerance) || !regexp.MustCompile(f.message).MatchString(err.Error()) || o.Passes != 3 {
					t.Errorf("after %d passes: %v", o.Passes, err)
				}
			})
		}
	}
}

// With the source 1 + s in place of 1, an insulated rod or plate is too cold by s·t, in a range of t.
func TestAFindingIsTheErrorAsAShareOfTheRange(t *testing.T) {
	const text = `equation = "u_t = laplace(u) + %v"
		initial = { u = 0 }
		boundary = { all = "u_n = 0" }
		%s`
	for _, d := range discretisations {
		solved := compile(t, text, 1, d.domain)
		if o, _ := converge(t, d.method, solved, compile(t, text, 1+5*d.tolerance, d.domain), d.tolerance); math.Abs(o.Estimate/d.tolerance-5) > 1.5 {
			t.Errorf("%s: an error of 5 tolerances is put at %.2f", d.name, o.Estimate/d.tolerance)
		}
		if _, err := converge(t, d.method, solved, compile(t, text, 1+d.tolerance/2, d.domain), d.tolerance); err != nil {
			t.Errorf("%s: an error of half the tolerance is refused: %v", d.name, err)
		}
	}
}

// Each problem is solved with 0 in the gap, and audited with 0 and then with a small number there.
func TestEveryKindOfProblemIsAudited(t *testing.T) {
	const line = "\ndomain = { x = [0, 1], t = [0, 0.1] }"
	for name, text := range map[string]string{
		"steady": `equation = "laplace(u) + 1 + %v = 0"
			domain = { x = [0, 1], y = [0, 1] }
			boundary = { left = "u = 0", all = "u_n = 0" }`,
		"algebraic": `equation = ["u_t = u_xx + v", "-v_xx = u + %v"]
			initial = { u = "sin(pi*x)" }
			boundary = { all = ["u = 0", "v = 0"] }` + line,
		"fourth order": `equation = "u_t = -0.01*u_xxxx + %v"
			initial = { u = "cos(pi*x)" }
			boundary = { all = ["u_x = 0", "u_xxx = 0"] }` + line,
		"lumped": `lumped = ["s"]
			equation = ["u_t = u_xx + s", "s_t = %v - integral(u)"]
			initial = { u = "x^2*(3 - 2*x)", s = 1 }
			boundary = { all = "u_n = 0" }` + line,
		"dynamic": `equation = "u_t = u_xx"
			initial = { u = "x" }
			boundary = { left = "u = 0", right = "u_t = %v - u_x" }` + line,
		"radial": `equation = "u_t = div((1 + u)*grad(u))"
			domain = { r = [0, 1], t = [0, 0.1], coordinates = "spherical" }
			initial = { u = 0 }
			boundary = { right = "u_n = t + %v" }`,
		"periodic": `equation = "u_t + u_x = 0.1*u_xx + %v*cos(2*pi*x)"
			initial = { u = "sin(2*pi*x)" }
			boundary = { periodic = ["x"] }` + line,
		"narrow factor": `equation = "u_t = (1 + 5*exp(-((x - 0.52)/0.002)^2))*u_xx + %v"
			initial = { u = "sin(pi*x)" }
			boundary = { all = "u = 0" }` + line,
		"layers with drift": `equation = "u_t = (if(x < 0.4, 1, 30)*u_x - if(x < 0.7, 2, 1)*u)_x + %v"
			initial = { u = 0 }
			boundary = { left = "u = t", right = "u_x = 0" }` + line,
		"nonlinear in the slope": `equation = "u_t = (u_x/sqrt(1 + u_x^2))_x + %v"
			initial = { u = "cos(pi*x)" }
			boundary = { all = "u_x = 0" }` + line,
		"no diffusion": `equation = "u_t + (1 + x)*u_x = %v"
			initial = { u = "exp(-(x - 0.5)^2*100)" }
			boundary = { left = "u = exp(-25)" }` + line,
		"contact": `equation = "u_t = (if(x < 0.3, 1, 5)*u_x)_x + %v"
			initial = { u = 0 }
			interfaces = { "x = 0.3" = "-u_n = 2*(u - beyond(u))" }
			boundary = { left = "u = t", right = "u_x = 0" }` + line,
		"round material": `equation = "u_t = div(if(hypot(x - 0.5, y - 0.5) < 0.3, 5, 1)*grad(u)) + 1 + %v"
			domain = { x = [0, 1], y = [0, 1], t = [0, 0.1] }
			initial = { u = 0 }
			boundary = { left = "u_n = t", all = "u_n = 0" }`,
		"mixed": `equation = "u_t = u_xx + u_xy + u_yy + %v"
			domain = { x = [0, 1], y = [0, 1], t = [0, 0.1] }
			initial = { u = "x - y" }
			boundary = { all = "u = x - y" }`,
	} {
		t.Run(name, func(t *testing.T) {
			sound, method := compile(t, text, 0), spectral.New
			if len(sound.Axes) > 1 {
				method = hdg.New
			}
			if o, err := converge(t, method, nil, sound, 1e-4); err != nil || !slices.Contains(o.Checks, "balance") {
				t.Errorf("as typed, with the checks %v: %v", o.Checks, err)
			}
			if _, err := converge(t, method, sound, compile(t, text, 0.05), 1e-4); !errors.Is(err, fault.ErrTolerance) {
				t.Errorf("with a fault: %v", err)
			}
		})
	}
}

func TestAFluxLostOnAShortArcIsCaught(t *testing.T) {
	const text = `equation = "u_t = laplace(u) + 1"
		domain = { x = [-1, 1], y = [-1, 1], t = [0, 1], shape = "disk" }
		shapes = { disk = "ball(0, 0, 1)" }
		initial = { u = 0 }
		boundary = { all = "u_n = %s" }`
	_, err := converge(t, hdg.New, compile(t, text, "0"), compile(t, text, "if(abs(atan2(y, x) - 0.7) < 1e-4, 50, 0)"), 1e-4)
	if !errors.Is(err, fault.ErrTolerance) || !regexp.MustCompile(`flux through disk .* x = (1|0.5), y = 0.5`).MatchString(err.Error()) {
		t.Error(err)
	}
}

func TestAConditionThatFeedsGrowthIsPointedOut(t *testing.T) {
	const text = `equation = "%s"
		domain = { x = [1, 2], t = [0, 1] }
		initial = { u = 300 }
		boundary = { %s }`
	for _, c := range []struct {
		equation, boundary string
		want               int
	}{
		{"u_t = u_xx", `left = "u = 0", right = "u_n = 50*(u - 20)"`, 1},
		{"u_t = u_xx", `all = "u_n = -50*(u - 20)"`, 0},
		{"u_t = u_xx", `all = "-u_x = 5*(u - 20)"`, 1},
		{"u_t = u_xx", `all = "2*u_n = 1e-8*(u^4 - 290^4)"`, 2},
		{"u_t = u_xx", `all = "u_n = 3"`, 0},
		{"u_t = (x*u_x - 4*u)_x", `all = "x*u_x - 4*u = 0"`, 0},
		{"u_t = u_xx - 4*u_x", `left = "4*u - u_x = 4", right = "u_x = 0"`, 0},
	} {
		if got := audit.GrowthWarnings(compile(t, text, c.equation, c.boundary)); len(got) != c.want {
			t.Errorf("%s with %s: %q", c.equation, c.boundary, got)
		}
	}
}
