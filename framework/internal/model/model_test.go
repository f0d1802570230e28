package model_test

import (
	"errors"
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/rothe-solver/rothe/framework/internal/formula"
	"github.com/rothe-solver/rothe/framework/internal/model"
	"github.com/rothe-solver/rothe/framework/problem"
	"github.com/rothe-solver/rothe/internal/fault"
)

// compile reads a file of one line for each key. Those given replace the lines of a plain heat problem, or follow them.
func compile(t testing.TB, lines ...string) (*model.Model, error) {
	t.Helper()
	file := []string{`equation = "u_t = u_xx"`, `domain = {x = [0, 1], t = [0, 2]}`, `initial = {u = 0}`, `boundary = {all = "u = 0"}`}
	for _, line := range lines {
		name, _, _ := strings.Cut(line, " ")
		if i := slices.IndexFunc(file, func(old string) bool { return strings.HasPrefix(old, name+" ") }); i >= 0 {
			file[i] = line
		} else {
			file = append(file, line)
		}
	}
	p, err := problem.Parse("p.toml", []byte(strings.Join(file, "\n")))
	if err != nil {
		t.Fatal(err)
	}
	return model.Compile(p)
}

func mustCompile(t testing.TB, lines ...string) *model.Model {
	t.Helper()
	m, err := compile(t, lines...)
	if err != nil {
		t.Fatal(err)
	}
	return m
}

func equation(texts ...string) string {
	return `equation = ["` + strings.Join(texts, `", "`) + `"]`
}

const (
	square = `domain = {x = [0, 1], y = [0, 1], t = [0, 2]}`
	pair   = `initial = {u = 0, v = 0}`
	both   = `boundary = {all = ["u = 0", "v = 0"]}`
	layers = `parameters = {k = "if(x < 0.5, 1, 4)", C = "if(x < 0.5, 2, 3)", w = "if(x < 0.3, 5, 7)"}`
)

// expect compares an expression with a formula at several values of their variables.
func expect(t *testing.T, m *model.Model, got *formula.Expr, text string) {
	t.Helper()
	want, err := m.Parse(text)
	if err != nil || got == nil {
		t.Fatalf("%s: got %v, %v", text, got, err)
	}
	p := formula.Compile(got, want)
	for trial := range 5 {
		var in [][]float64
		for k := range p.Vars() {
			in = append(in, []float64{math.Mod(0.137+0.618*float64(k)+0.21*float64(trial), 1)})
		}
		out := [][]float64{{0}, {0}}
		if err := p.Eval(1, in, out); err != nil || !(math.Abs(out[0][0]-out[1][0]) <= 1e-13*math.Abs(out[1][0])) {
			t.Fatalf("got %v where %s is %v (%v) in\n%s", out[0], text, out[1], err, m.Describe())
		}
	}
}

func TestExamplesCompile(t *testing.T) {
	paths, _ := filepath.Glob("../../../examples/*.toml")
	if len(paths) == 0 {
		t.Fatal("there are no examples")
	}
	for _, path := range paths {
		p, err := problem.Load(path)
		if err != nil {
			t.Fatal(err)
		}
		if m, err := model.Compile(p); err != nil || m.Unresolvable != nil {
			t.Errorf("%s: %v, %v", path, err, m)
		}
	}
}

func TestRates(t *testing.T) {
	for _, c := range []struct{ lines, rates []string }{
		{[]string{equation("0 = u_xx + 1 - 2u_t - u")}, []string{"(u_xx + 1 - u)/2"}},
		{[]string{equation("u_t + x*u_t == u_xx - t*u*u_t")}, []string{"u_xx/(1 + x + t*u)"}},
		{[]string{equation("(rho*u)_t = u_xx"), `parameters = {rho = "a + u + t", a = "2b", b = 1}`}, []string{"(u_xx - u)/(2 + 2u + t)"}},
		{[]string{equation("H_t = -J_x"), `parameters = {H = "u^3", J = "-exp(u)*u_x"}`}, []string{"exp(u)*(u_xx + u_x^2)/(3u^2)"}},
		{[]string{equation("1e-18*u_t = 1e18*u_xx")}, []string{"1e36*u_xx"}},
		{[]string{equation("u_t + u_xx = t"), `domain = {x = [0, 1], t = [3, 1]}`}, []string{"u_xx - t"}},
		{[]string{equation("u_t = div(r*grad(u))"), `domain = {r = [0, 1], t = [0, 1], coordinates = "spherical"}`}, []string{"r*u_rr + 3u_r"}},
		{[]string{equation("u_t = laplace(u)"), `domain = {r = [1, 2], z = [0, 1], t = [0, 1], coordinates = "cylindrical"}`}, []string{"u_rr + u_r/r + u_zz"}},
		{[]string{equation("u_t + 3v_t = u_xx", "v_t = u - v"), pair}, []string{"u_xx - 3(u - v)", "u - v"}},
		{[]string{equation("u_t + x*v_t = u_xx", "v_t - u*u_t = v_xx"), pair, both}, []string{"(u_xx - x*v_xx)/(1 + x*u)", "(v_xx + u*u_xx)/(1 + x*u)"}},
	} {
		m := mustCompile(t, c.lines...)
		for i, rate := range c.rates {
			expect(t, m, m.Unknowns[i].Rate, rate)
		}
	}
}

func TestFluxes(t *testing.T) {
	for text, flux := range map[string]string{
		"u_t = k*u_xx":                             "u_x",
		"C*u_t = (k*u_x)_x":                        "k*u_x",
		"u_t = div(k*grad(u))/C - w*u_x":           "k*u_x",
		"(C*u)_t + (-k*u_x)_x = k":                 "-k*u_x",
		"u_t = ((k*u_x)_x - (w*u)_x)/C":            "k*u_x - w*u",
		"u_t = (k*u_x)_x/C - 2*(w*u)_x/C":          "k*u_x - 2w*u",
		"u_t = (k*u_x)_x - C*(u^2)_x":              "k*u_x",
		"u_t = (k*u_x)_x + 0.1u_xx":                "(10k + 1)*u_x",
		"u_t = u_xx + heaviside(x - 0.5)_x":        "u_x + heaviside(x - 0.5)",
		"u_t = (x^2*k*(1 + u^2)*u_x)_x/(1+x)":      "x^2*k*(1 + u^2)*u_x",
		"u_t = (f(x)*u_x)_x":                       "f(x)*u_x",
		"u_t = (f(u)*u_x)_x":                       "f(u)*u_x",
		"u_t = (f(x)*u)_xx":                        "(f(x)*u)_x",
		"u_t = (if(t < 1, k, 2)*u_x)_x":            "if(t < 1, k, 2)*u_x",
		"u_t = (if(u < 3, 1, u/3)*u_x)_x":          "if(u < 3, 1, u/3)*u_x",
		"u_t = (max(u, 0)^2)_xx":                   "(max(u, 0)^2)_x",
		"u_t = (u_x/max(u, 0.1) + abs(u - 1)/u)_x": "u_x/max(u, 0.1) + abs(u - 1)/u",
		"(f(u) + min(1, max(0, (u - 0.3)/1e-6)) + max(u - 1, 0)^0.5 + 80*max(u, 0))_t = u_xx": "u_x",
		"u_t = (abs(u)*u)_xx":                        "(abs(u)*u)_x",
		"u_t = (if(x < t, 1, 1 + x - t)*u_x)_x":      "if(x < t, 1, 1 + x - t)*u_x",
		"u_t = (if(x < t + 5, 1, 2)*u_x)_x":          "u_x",
		"if(u < 1, 2, 3)*u_t = if(x < t, 1, 2)*u_xx": "u_x",
	} {
		t.Run(text, func(t *testing.T) {
			m := mustCompile(t, equation(text), layers, `tables = {f = [[0, 1], [0.5, 2], [1, 7]]}`)
			if m.Unresolvable != nil {
				t.Fatal(m.Unresolvable)
			}
			expect(t, m, m.Unknowns[0].Flux[0], flux)
		})
	}
	m := mustCompile(t, equation("u_t = div(k*grad(u)) + (k*u_y)_x/2"), layers, square)
	expect(t, m, m.Unknowns[0].Flux[0], "k*u_x + k*u_y/2")
	expect(t, m, m.Unknowns[0].Flux[1], "k*u_y")
	m = mustCompile(t, equation("u_t + (k*u)_x = 0", "v_t = -v"), layers, pair, `boundary = {left = "u = 1"}`)
	expect(t, m, m.Unknowns[0].Flux[0], "k*u")
	expect(t, m, m.Unknowns[1].Flux[0], "v")
}

func TestMissingDeltasAreUnresolvable(t *testing.T) {
	for text, want := range map[string]string{
		"u_t = (if(u < 0, 2.2, 0.6)*u_x)_x":                   "p.toml:1:20: this differentiates if(u < 0, 2.2, 0.6)*u_x, which jumps at a value of the solution",
		"u_t = (if(u < 800, 54 - u/30, 27.3)*u_x)_x":          "at a value of the solution",
		"u_t = (if(0.5 < x < 0.501 and u > 1e6, 2, 1)*u_x)_x": "at a value of the solution",
		"u_t = ((2 + floor(u))*u_x)_x":                        "at a value of the solution",
		"u_t = (max(u, 2u))_xx":                               "at a value of the solution",
		"(u + 80*(u > 0))_t = u_xx":                           "at a value of the solution",
		"(if(t < 1, 1, 2)*u)_t = u_xx":                        "in time",
		"u_t = (if(x < t, 1, 2)*u_x)_x":                       "at a place that moves",
		"u_t = div(if(y < sin(3x)/2, 1, 2)*grad(u))":          "plane",
		"((2 + tanh((t - 1)/1e-15))*u)_t = u_xx":              "in time",
		"(max(1, min(2, 1e14*(t - 1)))*u)_t = u_xx":           "in time",
		"(u + min(1, max(0, (u - 0.3)/1e-9)))_t = u_xx":       "at a value of the solution",
		"(u + min(1, max(0, (u - 0.3)/1e-17)))_t = u_xx":      "at a value of the solution",
		"u_t = (k*u)_xx":                                      "under two derivatives",
		"u_t = k*u_xx + k_x*u_x":                              "write the whole flux under one derivative",
		"u_t = (k*u_x)_x + C*u_xx":                            "write the whole flux under one derivative",
		"u_t = u_yy + (k*y)_x":                                "no flux of u can balance it",
	} {
		m := mustCompile(t, equation(text), layers, square)
		if !errors.Is(m.Unresolvable, fault.ErrTolerance) || !strings.Contains(m.Unresolvable.Error(), want) || m.Avoidable() != strings.Contains(want, "value") {
			t.Errorf("%s: got %v, want %s", text, m.Unresolvable, want)
		}
	}
	for _, lines := range [][]string{
		{equation("u_t = (v*u)_xx", "v_t = 0"), `initial = {u = 1, v = "k"}`, layers},
		{equation("u_t = u_xx - (u*v_x)_x", "v_t = -u*v"), `initial = {u = 1, v = "k"}`, layers},
		{equation("u_t = v*u_xx + v_x*u_x", "v_t = k"), `initial = {u = 1, v = 1}`, layers},
		{equation("u_t = ((1 + x)*u)_xx"), `boundary = {periodic = ["x"]}`},
	} {
		if m := mustCompile(t, lines...); m.Unresolvable == nil || m.Avoidable() {
			t.Errorf("%v: got %v", lines, m.Unresolvable)
		}
	}
	for _, text := range []string{"u_t = ((2 + sin(2*pi*x))*u)_xx", "(max(1, min(2, 1e8*(t - 1)))*u)_t = u_xx"} {
		if m := mustCompile(t, equation(text), `boundary = {periodic = ["x"]}`); m.Unresolvable != nil {
			t.Error(m.Unresolvable)
		}
	}
	if m := mustCompile(t, equation("u_t = div(if(max(abs(x), abs(y)) < 0.5, 1, 2)*grad(u))"), square); m.Unresolvable != nil {
		t.Errorf("the sides of a square are coordinate planes, but %v", m.Unresolvable)
	}
	m := mustCompile(t, equation("u_t = (if(u < 800, 54 - u/30, 27.3)*u_x)_x"))
	if !m.Avoids([]float64{20}, []float64{700}) || m.Avoids([]float64{20}, []float64{900}) {
		t.Error("the jump at 800 is met by a run up to 900, and not by one up to 700")
	}
}

func TestConditionsGoToTheirUnknowns(t *testing.T) {
	for _, c := range [][2]string{{"u = 1", "v_x = 2"}, {"u_x = v", "v_x = u"}, {"u = 2v", "v = 1"}, {"u_x + v_x = 0", "v = 1"}, {"u_x = u*v", "v = u^2"}} {
		for _, order := range [][2]int{{0, 1}, {1, 0}} {
			m := mustCompile(t, equation("u_t = u_xx", "v_t = v_xx"), pair, fmt.Sprintf("boundary = {all = [%q, %q]}", c[order[0]], c[order[1]]))
			for i, text := range c {
				expect(t, m, m.Conditions[1][i], strings.Replace(text, "=", "-", 1))
			}
		}
	}
	m := mustCompile(t, equation("u_t = (k*u_x)_x"), `parameters = {k = "if(x < 1, 1, 4)"}`, `boundary = {all = "k*u_x = (x == 1)"}`)
	expect(t, m, m.Conditions[0][0], "u_x")
	expect(t, m, m.Conditions[1][0], "u_x - 1") // with k taken from inside
	m = mustCompile(t, `boundary = {all = "x*(1 - x)*u_x = 0"}`)
	expect(t, m, m.Conditions[0][0], "u_x")
	m = mustCompile(t, `boundary = {all = "u_n = u"}`)
	expect(t, m, m.Conditions[0][0], "-u_x - u")
	expect(t, m, m.Conditions[1][0], "u_x - u")
}

func TestTheAxisNeedsNoCondition(t *testing.T) {
	const cylinder, plain = `domain = {r = [0, 1e-6], t = [0, 1], coordinates = "cylindrical"}`, `domain = {r = [0, 1e6], t = [0, 1]}`
	for _, c := range [][4]string{
		{"u_t = laplace(u)", cylinder, `all = "u = 1"`, "u_r"},
		{"u_t = laplace(u)", cylinder, `left = "-3*u_n = 0", right = "u = 1"`, "u_r"},
		{"u_t = (r*(1 + u)*u_r)_r/r", plain, `all = "u = 1"`, "u_r"},
		{"u_t = u_rr + 2/r*u_r", plain, `right = "u = 1"`, "u_r"},
		{"u_t = laplace(u) - u/r^2", cylinder, `right = "u = 1"`, "u"},
		{"u_t = (1/r*(r*u)_r)_r", plain, `left = "u = 0", right = "u = 1"`, "u"},
		{"u_t = r*u_rr + (2 - r)*u_r", plain, `all = "u = 1"`, "u - 1"},
	} {
		m := mustCompile(t, equation(c[0]), c[1], "boundary = {"+c[2]+"}")
		expect(t, m, m.Conditions[0][0], c[3])
	}
}

func TestPartsTakeTheNearestKey(t *testing.T) {
	m := mustCompile(t, equation("u_t = laplace(u)"), `domain = {x = [0, 2], y = [0, 2], t = [0, 1], shape = "ell - hole"}`, `parameters = {R = 0.1}`,
		`shapes = {ell = "polygon(0, 0, 2, 0, 2, 1, 1, 1, 1, 2, 0, 2)", hole = "ball(0.5, 0.5, 2R)"}`, `boundary = {left = "u = 1", ell = "u = 2", all = "u = 3"}`)
	for i, part := range m.Domain.Parts() {
		switch {
		case part.Shape == "hole":
			expect(t, m, m.Conditions[i][0], "u - 3")
		case part.Shape == "" && part.Axis == 0 && !part.High:
			expect(t, m, m.Conditions[i][0], "u - 1")
		default:
			expect(t, m, m.Conditions[i][0], "u - 2")
		}
	}
}

func TestSample(t *testing.T) {
	m := mustCompile(t, `initial = {u = "(1 - cos(x))/x^2"}`, `exact = {u = "log(x - t)"}`)
	out := make([]float64, 2)
	if err := m.Sample("it", m.Unknowns[0].Initial, 0, []float64{0, 1}, out); err != nil || math.Abs(out[0]-0.5) > 1e-8 || math.Abs(out[1]-1+math.Cos(1)) > 1e-15 {
		t.Errorf("got %v, %v", out, err)
	}
	if err := m.Sample("it", m.Unknowns[0].Exact, 0.5, []float64{1, 0.25}, out); !errors.Is(err, fault.ErrInput) || !strings.Contains(err.Error(), "it is NaN at t = 0.5, x = 0.25") {
		t.Errorf("got %v", err)
	}
	m = mustCompile(t, square, `initial = {u = "sin(hypot(x, y))/hypot(x, y) + sin(x - y)/(x - y)"}`)
	if err := m.Sample("it", m.Unknowns[0].Initial, 0, []float64{0, 0}, out); err != nil || math.Abs(out[0]-2) > 1e-12 {
		t.Errorf("got %v, %v", out, err)
	}
}

func TestTablesOfTheSolutionAreWatched(t *testing.T) {
	const tables = `tables = {f = [[0, 1], [1, 2]], g = [[0, 1], [2, 2]]}`
	if mustCompile(t, equation("u_t = f(x)*u_xx"), tables).Watch() != nil {
		t.Error("a table of x needs no watch")
	}
	m := mustCompile(t, equation("u_t = if(x < 0.5, f(u), g(u))*u_xx"), tables, `boundary = {left = "u_n = f(2u)", right = "u = 0"}`)
	if got := formula.Compile(m.Unknowns[0].Rate).At(0, -0.1, 1); got != 1 {
		t.Errorf("a ripple below the table gives %v", got)
	}
	for _, c := range []struct {
		part        int
		x, u, doubt float64
		want        string
	}{
		{-1, 0.25, 1, 0, ""}, {-1, 0.25, -0.1, 0.2, ""}, {-1, 0.75, 1.1, 0, ""}, {1, 1, 0.6, 0, ""},
		{-1, 0.25, 1.1, 0.01, "at t = 1, x = 0.25, f(1.1) is outside the table"}, {0, 0, 0.6, 0, "f(1.2) is outside"},
	} {
		err := m.Watch().Check(1, model.Batch{Count: 1, OnBoundary: c.part >= 0, Part: c.part, Sampler: onePoint{c.x, c.u}}, []float64{c.doubt})
		if (err == nil) != (c.want == "") || err != nil && !strings.Contains(err.Error(), c.want) {
			t.Errorf("%v: got %v", c, err)
		}
	}
}

func TestDescribe(t *testing.T) {
	m := mustCompile(t, `title = "Two layers"`, equation("u_t + (k*u_x)_x = t", "v_t = u*v"), layers, `initial = {u = "x*t", v = 1}`,
		`domain = {x = [0, 1], t = [2, 0]}`, `boundary = {left = "u = 0", right = "u_n = v"}`)
	const want = `title       Two layers
unknowns    u, v
equation    u_t = t - if(x < 0.5, 1, 4)*u_xx   (linear)
              continuous along x: if(x < 0.5, 1, 4)*u_x
            v_t = u*v   (nonlinear, without diffusion)
domain      x from 0 to 1
            t from 2 to 0, backward
terminal    u = 2*x
            v = 1
boundary    left (x = 0): u = 0
            right (x = 1): u_n = v
`
	if got := m.Describe(); got != want {
		t.Errorf("got\n%s", got)
	}
}

func BenchmarkCompile(b *testing.B) {
	for _, name := range []string{"nafems-t3", "two-layers", "two-species"} {
		b.Run(name, func(b *testing.B) {
			p, err := problem.Load("../../../examples/" + name + ".toml")
			b.ReportAllocs()
			for b.Loop() && err == nil {
				_, err = model.Compile(p)
			}
			if err != nil {
				b.Fatal(err)
			}
		})
	}
}

type onePoint struct{ x, u float64 }

func (p onePoint) Sample(v formula.Var, out []float64) error {
	if out[0] = p.u; v.Kind == formula.KindSpace {
		out[0] = p.x
	}
	return nil
}
