package model_test

import (
	"errors"
	"strings"
	"testing"

	"github.com/rothe-solver/rothe/framework/internal/model"
	"github.com/rothe-solver/rothe/framework/problem"
	"github.com/rothe-solver/rothe/internal/fault"
)

func TestErrorsSayWhereAndWhy(t *testing.T) {
	const (
		sphere = `domain = {x = [0, 1], t = [0, 1], coordinates = "spherical"}`
		disk   = `domain = {x = [-2, 2], y = [-2, 2], t = [0, 1], shape = "disk"}`
		ball   = `shapes = {disk = "ball(0, 0, 1)"}`
		table  = `tables = {f = [[0, 0], [0.5, 1]]}`
	)
	heat, system := equation("u_t = laplace(u)"), equation("u_t = u_xx", "v_t = v_xx")
	for _, c := range [][]string{
		{`1:20: unknown name "kapa"; did you mean "kappa"?`, equation("u_t = kapa*u_xx"), `parameters = {kappa = 1}`},
		{`1:15: unknown name "rho"`, equation("(rho*u)_t = u_xx")},
		{"1:1: there must be one equation for each unknown (u, v), which makes 2, not 1", equation("u_t + v_t = u_xx"), pair},
		{"put the comparison in brackets", equation("u_t = u_xx + x > 0.5")},
		{"not stand in a power", equation("u_t^2 = u_xx")},
		{"1:14: u_tt: this makes a second derivative in time", equation("u_tt = u_xx")},
		{"only in a boundary condition", equation("u_t = u_xx + u_n")},
		{"v has an initial value but is not an unknown", equation("u_t = u_xx + v"), pair},
		{"1:14: the coefficient of u_xx is negative everywhere from t = 0, which makes a backward heat equation, and that is ill-posed; change its sign or, to start from a terminal condition, write t = [2, 0]",
			equation("u_t + (1 + u^2)*u_xx = 0")},
		{"given that t runs backward", `domain = {x = [0, 1], t = [1, 0]}`},
		{"the diffusivity of u is negative at t = 1.125, x = ", equation("u_t = (1 - t)*u_xx")},
		{"negative in some direction", equation("u_t = u_xx + 3u_xy + u_yy"), square},
		{"has a negative eigenvalue", equation("u_t = u_xx + 2v_xx", "v_t = 2u_xx + v_xx"), pair},
		{"the equation for v holds u_xx, and neither v nor u diffuses", equation("u_t = v", "v_t = u_xx"), pair},
		{"in one dimension only", equation("u_t = u_x"), square},

		{"5:15: x is a space variable, and cannot be a parameter too", `parameters = {x = 1}`},
		{"5:15: u is an unknown, and cannot be a parameter too", `parameters = {u = 1}`},
		{`5:15: "a b" cannot name a parameter`, `parameters = {"a b" = 1}`},
		{"5:29: the parameters are circular: a → b → a", `parameters = {a = "b", b = "a"}`},
		{"2:20: a bound of x must be constant, but it depends on t", `domain = {x = [0, "t"], t = [0, 1]}`},
		{"2:11: the range of x must rise; write x = [0, 1]", `domain = {x = [1, 0], t = [0, 1]}`},
		{"the range of t is empty", `domain = {x = [0, 1], t = [1, 1]}`},
		{"too narrow for its distance from zero", `domain = {x = [1e15, 1.000000000001e15], t = [0, 1]}`},
		{"change its unit", `domain = {x = [0, 1e200], t = [0, 1]}`},
		{"cannot be negative", `domain = {x = [-1, 1], t = [0, 1], coordinates = "cylindrical"}`},
		{"a sphere has only a radius", `domain = {x = [0, 1], y = [0, 1], t = [0, 1], coordinates = "spherical"}`},
		{"a cylinder has a radius and at most", `domain = {x = [0, 1], y = [0, 1], z = [0, 1], t = [0, 1], coordinates = "cylindrical"}`},
		{`2:58: unknown shape "disk"`, disk},
		{"5:19: argument 3 of disk must be constant", disk, `shapes = {disk = "ball(0, 0, t)"}`},
		{`5:19: shape "disk" is of the unknown kind "bal"`, disk, `shapes = {disk = "bal(0, 0, 1)"}`},

		{`3:12: "U" is not an unknown, since no equation is left for it; did you mean "u"?`, `initial = {U = 0}`},
		{"3:1: v has no initial value", system},
		{"3:17: this may depend only on x and t, but it holds u", `initial = {u = "2u"}`},
		{"3:17: the initial value of u is +Inf at t = 0", `initial = {u = "1/t"}`},
		{`5:10: "w" is not an unknown`, `exact = {w = 0}`},
		{"3:17: at t = 0, x = 1, f(1) is outside the table, which runs from 0 to 0.5", `initial = {u = "f(x)"}`, table},
		{"4:20: at t = 2, f(2) is outside the table", `boundary = {all = "u = f(t)"}`, table},
		{"1:14: at t = 2, f(2) is outside the table", equation("u_t = u_xx + f(t)*u"), table},

		{`4:1: u has no condition on right (x = 1); add one under [boundary], such as right = "u = 0"`, `boundary = {left = "u = 0"}`},
		{"4:13: v has no condition on left (x = 0)", system, pair},
		{`4:13: unknown key "rigth" in [boundary]; did you mean "right"?`, `boundary = {rigth = "u = 0"}`},
		{"4:13: top is an end of space variable 2, but the domain has 1", `boundary = {top = "u = 0"}`},
		{"4:13: the condition for all would be ignored", `boundary = {all = "u = 0", left = "u = 1", right = "u = 1"}`},
		{"4:13: the condition for left would be ignored, since x is periodic", `boundary = {left = "u = 0", periodic = ["x"]}`},
		{`4:26: "y" is not a space variable`, `boundary = {periodic = ["y"]}`},
		{"cannot be periodic", sphere, `boundary = {periodic = ["x"]}`},
		{"does not reach both ends of x", heat, disk, ball, `boundary = {periodic = ["x"], all = "u = 0"}`},
		{"4:30: this condition would be ignored on left (x = 0): u has a condition there already", `boundary = {all = ["u = 0", "u_x = 0"]}`},
		{"v does not diffuse, and so takes none", equation("u_t = u_xx", "v_t = u"), pair, both},
		{"neither an unknown nor a derivative across the boundary", heat, square, `boundary = {all = "u_y = 0"}`},
		{"this condition says nothing of u", `boundary = {all = "x = 0"}`},
		{"not a second derivative", `boundary = {all = "u_xx = 0"}`},
		{"4:21: left (x = 0) is the axis, where the equation allows only u_x = 0", heat, sphere, `boundary = {left = "u = 1", right = "u = 0"}`},
		{"the shape does not reach that side", heat, disk, ball, `boundary = {left = "u = 1", disk = "u = 0"}`},
		{"u has no condition on disk", heat, disk, ball, `boundary = {}`},
		{"u flows in at left (x = 0) and needs a condition", equation("u_t + u_x = 0"), `boundary = {}`},
		{"flows out at right (x = 1), so its condition there would be ignored", equation("u_t + u_x = 0")},
	} {
		_, err := compile(t, c[1:]...)
		if !errors.Is(err, fault.ErrInput) || !strings.HasPrefix(err.Error(), "p.toml:") || !strings.Contains(err.Error(), c[0]) || strings.Contains(err.Error(), "%!") {
			t.Errorf("%v:\n got %v\nwant %s", c[1:], err, c[0])
		}
	}
}

func TestProblemsBuiltInGoAreCheckedToo(t *testing.T) {
	for want, change := range map[string]func(*problem.Problem){
		"equation: the problem has no equation":    func(p *problem.Problem) { p.Equations = nil },
		"domain: the domain has no space variable": func(p *problem.Problem) { p.Space = nil },
		"[domain] has no range of time":            func(p *problem.Problem) { p.Time = problem.Range{} },
		"x is a space variable, and cannot be":     func(p *problem.Problem) { p.Space = append(p.Space, p.Space[0]) },
		`unknown coordinates "polar"`:              func(p *problem.Problem) { p.Coordinates = "polar" },
		"tables.f: the table f: the first column": func(p *problem.Problem) {
			p.Tables = map[string]problem.Table{"f": {X: []float64{1, 0}, Y: []float64{0, 0}}}
		},
		"u has no condition on left":                 func(p *problem.Problem) { p.Boundary["all"] = nil },
		"has 1000 unknowns, and the limit is 200":    func(p *problem.Problem) { p.Equations = make([]string, 1000) },
		"has 1000 space variables, and the limit is": func(p *problem.Problem) { p.Space = make([]problem.Range, 1000) },
	} {
		p := &problem.Problem{Equations: []string{"u_t = u_xx"}, Space: []problem.Range{{Name: "x", From: "0", To: "1"}}, Time: problem.Range{From: "0", To: "1"},
			Initial: map[string]string{"u": "0"}, Boundary: map[string][]string{"all": {"u = 0"}}}
		change(p)
		if _, err := model.Compile(p); !errors.Is(err, fault.ErrInput) || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}

func TestParseErrorsQuoteTheFormula(t *testing.T) {
	m := mustCompile(t)
	for text, want := range map[string]string{"π*u_z": `the formula "π*u_z", column 3: unknown name "u_z"`, "u_n": "only in a boundary condition"} {
		if _, err := m.Parse(text); !errors.Is(err, fault.ErrInput) || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}
