package model_test

import (
	"errors"
	"slices"
	"strings"
	"testing"

	"github.com/rothe-solver/rothe/framework/internal/model"
	"github.com/rothe-solver/rothe/internal/fault"
)

const (
	steady  = `domain = {x = [0, 1]}`
	lumped  = `lumped = ["s"]`
	withS   = `initial = {u = 0, s = 1}`
	clamped = `boundary = {all = ["u = 0", "u_n = 0"]}`
)

func TestKindsAreRecognised(t *testing.T) {
	for _, c := range []struct {
		kinds model.Kinds
		names string
		lines []string
	}{
		{0, "u", nil},
		{0, "u", []string{equation("u_t = u_xx + integral(x) + at(x*t, 1)")}},
		{0, "u", []string{equation("((x < 0.5) + 2*(x >= 0.5))*u_t = u_xx")}},
		{model.Steady, "u", []string{equation("u = u_xx"), steady}},
		{model.Algebraic, "u", []string{equation("c*u_t = u_xx"), `parameters = {c = 0}`}},
		{model.Algebraic, "u v", []string{equation("v_xx = u", "u_t = u_xx + v_x"), both}},
		{model.Vanishing, "u", []string{equation("(abs(x - 0.3) > 1e-4)*u_t = u_xx")}},
		{model.Vanishing, "u", []string{equation("if(u < 0, 1, 0)*u_t = u_xx")}},
		{model.Algebraic | model.FourthOrder, "u", []string{equation("u_t = -u_xxxx"), clamped}},
		{model.Algebraic | model.FourthOrder, "u v", []string{equation("u_t = v_xx", "v = u^3 - u - u_xx"), both}},
		{model.Lumped, "u s", []string{equation("u_t = u_xx + s_t", "s_t = -s"), lumped, withS}},
		{model.Nonlocal, "u", []string{`boundary = {all = "u = integral(u)"}`}},
		{model.Dynamic, "u", []string{`boundary = {all = "u_t = -u_n"}`}},
	} {
		m := mustCompile(t, c.lines...)
		var names []string
		for _, u := range m.Unknowns[:m.Shown()] {
			names = append(names, u.Name)
		}
		if m.Kinds != c.kinds || !slices.Equal(names, strings.Fields(c.names)) {
			t.Errorf("%v: kinds %b of %v, want %b of %s", c.lines, m.Kinds, names, c.kinds, c.names)
		}
	}
}

func TestFourthOrderKeepsItsDivergenceForm(t *testing.T) {
	text := mustCompile(t, equation("u_t = laplace(u^3 - u - laplace(u))"), square, clamped).Describe()
	if want := "u_t = potential(u)_xx + potential(u)_yy"; !strings.Contains(text, want) {
		t.Errorf("no %q in\n%s", want, text)
	}
}

func TestSlipsInEachKindSayWhereAndWhatToDo(t *testing.T) {
	for _, c := range [][]string{
		{`1:21: unknown name "kapa"; did you mean "kappa"?`, equation("u_t = (kapa*u_x)_x", "v_xx = u"), `parameters = {kappa = 1}`, both},
		{`1:15: unknown name "kapa"`, equation("(kapa*u_x)_x = 1"), `parameters = {kappa = 1}`, steady, `initial = {}`},
		{`unknown name "k_x"`, equation("u_t = u_xx + k_x*v", "v_xx = u"), both},
		{"give it a first guess under [initial]", equation("u_t = u_xx + v", "v + v^3 = u")},
		{"1:1: there must be one equation for each unknown (u), which makes 1, not 2", equation("u_t = u_xx", "0 = u - x")},
		{"1:14: no name is differentiated", equation("2a = 1"), `initial = {}`},
		{"[domain] has no range of time", steady},
		{"[domain] has no range of time", equation("u_xx = t"), steady},
		{"1:34: this equation has no time derivative and does not hold p, which no other equation settles, so the system has an index above one",
			equation("u_t = u_xx - p_x", "u_x = 0")},
		{"index above one", equation("u_t = u_xx + s", "integral(u) = 1"), lumped},
		{"name the sum", equation("0.1u_t + 0.3v_t = u_xx", "u_t + 3v_t = v_xx"), pair},
		{"only implicitly", equation("u_t = v_xx", "u = v + v^3")},
		{"4:1: the problem has no unique solution: any constant can be added to u", equation("u_xx = 1"), steady, `boundary = {all = "u_n = 0"}`},
		{"any constant can be added to v", equation("u_t = u_xx + v_x", "v_xx = u"), `boundary = {periodic = ["x"]}`},

		{"1:14: u_tt: this makes a second derivative in time, as in a wave equation; Rothe solves parabolic and steady problems, and no waves", equation("u_tt = u_xx")},
		{"no waves", equation("u_xx = u_yy"), `domain = {x = [0, 1], y = [0, 1]}`},
		{"no waves", equation("u_t + u_xxx = u_xx")},
		{"no waves", equation("u_t = v", "v_t = -u_xxxx"), pair},
		{"no waves", equation("u_t = v_xx", "v_t = -u_xx"), pair},
		{"complex values", equation("i*u_t = -u_xx")},
		{"complex values", equation("u_t = u_xx + conj(u)")},
		{"complex values", equation("u_t = sqrt(-1)*u_xx")},

		{"fifth derivative", equation("u_t = u_xxxxxx")},
		{"the fourth derivative of u has the sign that amplifies short waves", equation("u_t = u_xxxx"), clamped},
		{"4:13: a condition is missing on left (x = 0): u is of fourth order, and takes two", equation("u_t = -u_xxxx")},
		{"takes two conditions there, and no more", equation("u_t = -u_xxxx"), `boundary = {all = ["u = 0", "u_x = 0", "u_xx = 0"]}`},
		{"bear on the same derivative", equation("u_t = -u_xxxx"), `boundary = {all = ["u = 0", "u = 1"]}`},
		{"must be a derivative of laplace(u)", equation("u_t = -u_xxxx - u_yyyy"), square, clamped},
		{"must add up to laplace(u)", equation("u_t = -laplace(laplace(u))"), square, `boundary = {all = ["u = 0", "u_xx = 0"]}`},
		{"leave u undetermined", equation("u_t = -laplace(laplace(u))"), square, `boundary = {all = ["laplace(u) = 0", "(laplace(u))_n = 0"]}`},
		{"only an unknown whose equation is of fourth order may", `boundary = {all = "u_xxx = 0"}`},

		{"1:28: s is lumped, but its equation holds u_x, which differs from place to place; write at(u_x, x)", equation("u_t = u_xx", "s_t = u_x"), lumped, withS},
		{"5:12: s is lumped but has no equation", lumped},
		{"its initial value cannot depend on x", equation("u_t = u_xx", "s_t = 1"), lumped, `initial = {u = 0, s = "x"}`},
		{`"x" cannot name a lumped unknown`, `lumped = ["x"]`},
		{"every unknown is lumped", equation("u_t = 1"), `lumped = ["u"]`},
		{"1:27: at takes a formula and then a value for each coordinate; write at(FORMULA, x)", equation("u_t = u_xx + at(u)")},
		{"1:27: the point x = 2 is outside the domain", equation("u_t = u_xx + at(u, 2)")},
		{"1:33: a coordinate in at(…) must be the same everywhere", equation("u_t = u_xx + at(u, 1 - x)")},
		{`1:27: rigth is no part of the boundary; did you mean "right"?`, equation("u_t = u_xx + integral(u, rigth)")},
		{"multiply F by a comparison", equation("u_t = u_xx + integral(u, 0, 0.5)")},
		{"name a side or a shape", equation("u_t = u_xx + integral(u_n)")},
		{"not in an equation or a condition", equation("u_t = u_xx + maximum(u)")},
		{"write max(a, b)", equation("u_t = u_xx + maximum(u, 0)")},
		{"one that depends on the result", equation("u_t = u_xx + integral(u_t)")},
		{"differentiate inside it", equation("u_t = u_xx + (integral(u))_t")},
		{`there is no shape "cor"; declare it under [shapes]; did you mean "core"?`, equation("u_t = u_xx + inside(cor) + inside(core)"), square, `shapes = {core = "ball(0, 0, 0.5)"}`},
		{"only in an equation under [interfaces]", equation("u_t = u_xx + beyond(u)")},
		{"put the derivative within beyond(…)", `interfaces = {"x = 0.5" = "u_x = (beyond(u))_x"}`},
		{"u has no condition on left", equation("u_t = x*u_xx - u_x"), `boundary = {right = "u = 0"}`},
		{"u has no condition on left", equation("u_t = (x*u)_xx - 1.5u_x"), `boundary = {right = "u = 0"}`},
		{"u has no condition on left", equation("u_t = (x + 1e-9)*u_xx + u_x"), `boundary = {right = "u = 0"}`},
		{"the arguments of noise must be constant", `initial = {u = "noise(x)"}`},
		{"must be positive and at most the longest side", `initial = {u = "noise(0)"}`},
		{"must be a whole number", `initial = {u = "noise(0.1, 0.5)"}`},
		{"too fine", `initial = {u = "noise(1e-9)"}`},
		{"no initial formula of its own", `initial = {u = "integral(u)"}`},
		{"not stand in a power", `boundary = {all = "u_t^2 = u_n"}`},
		{"only of an unknown that diffuses", equation("u_t = u_xx", "v_xx = u"), `boundary = {all = ["u = 0", "v_t = v"]}`},
	} {
		_, err := compile(t, c[1:]...)
		if !errors.Is(err, fault.ErrInput) || !strings.HasPrefix(err.Error(), "p.toml:") || !strings.Contains(err.Error(), c[0]) || strings.Contains(err.Error(), "%!") {
			t.Errorf("%v:\n got %v\nwant %s", c[1:], err, c[0])
		}
	}
}
