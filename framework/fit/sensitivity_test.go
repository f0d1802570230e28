package fit

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/rothe-solver/rothe/framework"
	"github.com/rothe-solver/rothe/framework/problem"
	"github.com/rothe-solver/rothe/plugins/stock"
)

// Each sensitivity must agree with differences of fourth order, and be declined where it would be wrong.
func TestSensitivitiesAgreeWithDifferences(t *testing.T) {
	for name, c := range map[string]struct {
		text, measured string
		// exact lists the parameters that have sensitivities, and declined those that must not.
		exact, declined []string
	}{
		"layers": {`equation = "C*u_t = (k*u_x)_x"
			parameters = { k = "if(x < joint, k1, 0.2)", k1 = 1, C = 2, joint = 0.5, L = 1, h = 3, off = 0.45 }
			domain = { x = [0, "L"], t = [0, 1] }
			initial.u = 0
			boundary = { left = "u = if(t < off, t, 0.45)", right = "-k*u_n = h*u" }`, "-k*u_x", []string{"k1", "C", "h"}, []string{"joint", "L", "off"}},
		"sphere": {`equation = "u_t = div(D*exp(b*u)*grad(u)) - u^m"
			parameters = { D = 0.2, b = 0.5, m = 1.5, e = 0.3, u0 = 1 }
			tables.lamp = [[0, 0], [0.5, 1], [1, 0.2]]
			domain = { r = [0, 1], t = [0, 1], coordinates = "spherical" }
			initial.u = "u0"
			boundary.all = "u_n = lamp(t) + e*(u0^4 - u^4)"`, "u", []string{"D", "b", "m", "e", "u0"}, nil},
		"backward system": {`equation = ["u_t + a*u_xx + t*v = 0", "v_t = w*u*v"]
			parameters = { a = 0.1, w = 0.7 }
			domain = { x = [0, 1], t = [1, 0] }
			initial = { u = "sin(2*pi*x)", v = "1 + w*cos(2*pi*x)" }
			boundary.periodic = ["x"]`, "v", []string{"a", "w"}, nil},
		"steady fin": {`equation = "k*u_xx = h*u^2"
			parameters = { k = 2, h = 3 }
			domain.x = [0, 1]
			boundary = { left = "u = 1", right = "u_n = 0" }`, "u", []string{"k", "h"}, nil},
		"bath": {`equation = ["u_t = D*u_xx", "V*c_t = -D*at(u_x, 1)"]
			lumped = ["c"]
			parameters = { D = 0.3, V = 2 }
			domain = { x = [0, 1], t = [0, 1] }
			initial = { u = "x^2", c = 1 }
			boundary = { left = "u_n = 0", right = "u = c" }`, "c*integral(u^2)", []string{"D", "V"}, nil},
		"sensor": {`equation = ["u_t = D*u_xx - p", "p_xx = g*u"]
			parameters = { D = 0.3, g = 2, s = 0.4 }
			domain = { x = [0, 1], t = [0, 1] }
			initial.u = "sin(pi*x)"
			boundary.all = ["u = 0", "p = 0"]`, "at(u, 0.5) + at(p, s)", []string{"D", "g"}, []string{"s"}},
		"switch on the unknown": {`equation = "u_t = a*u_xx + max(0.5 - u, 0)"
			parameters.a = 0.1
			domain = { x = [0, 1], t = [0, 1] }
			initial.u = "cos(pi*x)^2"
			boundary.all = "u_n = 0"`, "u", nil, []string{"a"}},
	} {
		t.Run(name, func(t *testing.T) {
			p, err := problem.Parse(name, []byte(c.text))
			if err != nil {
				t.Fatal(err)
			}
			series := Series{Name: c.measured, Times: []float64{0.3, 0.3, 0.6, 0.6, 0.9, 0.9}, Values: make([]float64, 6),
				Points: [][]float64{{0.2}, {0.7}, {0.2}, {0.7}, {0.2}, {0.7}}}
			options := Options{Data: []Series{series}, Solve: framework.Options{Plugins: stock.Plugins()}}
			for _, name := range append(c.exact, c.declined...) {
				options.Vary = append(options.Vary, Parameter{Name: name})
			}
			m, err := newModel(p, options)
			if err != nil {
				t.Fatal(err)
			}
			s := &search{model: m, sensitivities: m.newSensitivities(), tolerance: 1e-7}
			if err := s.begin(t.Context()); err != nil {
				t.Fatal(err)
			}
			j := &jacobian{make([][]float64, len(s.names)), make([]float64, len(s.names)), s.at, checked}
			for k, name := range s.names {
				if solved, err := s.solveColumn(t.Context(), j, k); err != nil || solved != (k < len(c.exact)) {
					t.Errorf("%s: solved is %v, %v", name, solved, err)
				} else if solved {
					d, err := s.difference(t.Context(), j, k, 0.03*math.Abs(s.start[k]))
					if err != nil {
						t.Fatal(err)
					}
					if gap := floats.Distance(d.first, j.columns[k], 2) / floats.Norm(d.first, 2); !(gap < 2e-4) {
						t.Errorf("%s: the sensitivities are %v, and the differences %v", name, j.columns[k], d.first)
					}
				}
			}
		})
	}
}
