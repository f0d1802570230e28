package formula

import (
	"slices"
	"strings"
	"testing"
)

func TestLeibnizNotation(t *testing.T) {
	for _, same := range [][]string{
		{"u_t", "du/dt", "du / dt", "d u/d t", "d(u)/dt", "d/dt u", "d/dt(u)", "du/(dt)"},
		{"u_xx", "d2u/dx2", "d^2u/dx^2", "d^2 u/dx^2", "d**2u/dx**2", "d²u/dx²", "∂2u/∂x2", "d2u/dxdx", "d/dx(du/dx)", "du_x/dx", "d2/dx2(u)", "d^2(u)/dx^2"},
		{"u_xy", "d2u/dxdy", "d^2u/(dx dy)", "d2u/(dx*dy)", "∂²u/(∂x∂y)", "d2u/dy dx"},
		{"(q*u_x)_x", "d/dx(q*du/dx)", "d(q*du/dx)/dx", "d/dx[q du/dx]"},
		{"3*u*u_x/2 - u_x^2", "3u du/dx/2 - (du/dx)^2"},
		{"7*u_t*v", "ρdu/dt v"},
		{"u_n", "du/dn"},
		{"t", "dq/dx"},
	} {
		want := valueOf(mustRead(t, testScope(), same[0]))
		for _, text := range same[1:] {
			if got := valueOf(mustRead(t, testScope(), text)); !agree(got, want, 1e-15) {
				t.Errorf("%s = %v, but %s = %v", text, got, same[0], want)
			}
		}
	}
	for text, want := range map[string]string{
		"du/dx^2": "the order 1 above and 2 below", "d2u/dx": "the order 2 above and 1 below", "d/dx q*u_x": "put brackets around", "dw/dx": `unknown name "dw"`,
	} {
		if _, err := testScope().Formula(Source{Text: text}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %s", text, err, want)
		}
	}
}

func TestDeclaredDifferentialsStayNames(t *testing.T) {
	s := testScope()
	s.Parameters = map[string]string{"du": "6", "dt": "3", "d": "12", "dx": "2"}
	for text, want := range map[string]float64{"du/dt": 2, "d/dt": 4, "du/dx^2": 1.5, "d(1 + 1)/dx": 12} {
		if valueOf(mustRead(t, s, text)) != want {
			t.Errorf("%s is not %v", text, want)
		}
	}
	if _, err := s.Formula(Source{Text: "dv/dt"}); err == nil || !strings.Contains(err.Error(), "rename dt, or write v_t") {
		t.Errorf("got %v", err)
	}
}

func TestVariablesThatEndInDigitsAreNotOrders(t *testing.T) {
	s := testScope()
	s.Axes = []string{"x1", "x2"}
	if got, want := valueOf(mustRead(t, s, "du/dx2 + d2u/dx1^2 + d2u/dx1dx2")), valueOf(mustRead(t, s, "u_x2 + u_x1x1 + u_x1x2")); got != want {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestLeibnizNotationNamesTheUnknowns(t *testing.T) {
	s := testScope()
	s.Unknowns = nil
	found, err := s.Candidates([]Source{{Text: "dθ/dt = d2θ/dx2"}, {Text: "d(k*c)/dt = θ"}})
	if err != nil || !slices.EqualFunc(found, []string{"θ", "c"}, func(c Candidate, name string) bool { return c.InTime && c.Name == name }) {
		t.Errorf("found %v, %v", found, err)
	}
}
