package hdg

import (
	"fmt"
	"math"
	"testing"
)

// Each exponent is read from a problem as typed, so the rays, the sectors and the conditions are tested with the search for the root.
func TestTheExponentsOfCornersAreTheKnownOnes(t *testing.T) {
	// Kellogg's checkerboard of conductivities 1 and k.
	checkerboard := func(k float64) float64 { return 4 / math.Pi * math.Atan(1/math.Sqrt(k)) }
	const obtuse = "domain = { x = [0, 1], y = [0, 1], t = [0, 1], shape = 'p' }\nshapes = { p = 'polygon(0.5, 0.5, 1, 0.5, 1, 1, 0, 1)' }\n"
	for _, c := range []struct {
		name, domain, rate, boundary string
		x, y, want                   float64
	}{
		{"interior", unitSquare, "laplace(u)", "all = 'u = 0'", 0.5, 0.5, smoothPower},
		{"right angle", unitSquare, "laplace(u)", "all = 'u = 0'", 0, 0, smoothPower},
		{"right angle, mixed", unitSquare, "laplace(u)", "left = 'u_n = 0', all = 'u = 0'", 0, 0, smoothPower},
		{"re-entrant", ell, "laplace(u)", "all = 'u = 0'", 0.5, 0.5, 2.0 / 3},
		{"re-entrant, insulated", ell, "laplace(u)", "all = 'u_n = 0'", 0.5, 0.5, 2.0 / 3},
		{"re-entrant, mixed", ell, "laplace(u)", "notch = 'if(x > y, u, u_n) = 0', all = 'u = 0'", 0.5, 0.5, 1.0 / 3},
		{"flat side, mixed", unitSquare, "laplace(u)", "bottom = 'if(x < 0.5, u, u_n) = 0', all = 'u = 0'", 0.5, 0, 0.5},
		{"135 degrees", obtuse, "laplace(u)", "all = 'u = 0'", 0.5, 0.5, 4.0 / 3},
		{"checkerboard", unitSquare, "div(if((x < 0.5) == (y < 0.5), 5, 1)*grad(u))", "all = 'u = 0'", 0.5, 0.5, checkerboard(5)},
		{"harsh checkerboard", unitSquare, "div(if((x < 0.5) == (y < 0.5), 1e4, 1)*grad(u))", "all = 'u = 0'", 0.5, 0.5, checkerboard(1e4)},
		// The map that makes u_xx + 2ρ·u_xy + u_yy isotropic opens the corner at the origin to arccos(−ρ).
		{"skew", unitSquare, "u_xx + u_xy + u_yy", "all = 'u = 0'", 0, 0, 1.5},
		{"skewer", unitSquare, "u_xx + 1.8*u_xy + u_yy", "all = 'u = 0'", 0, 0, math.Pi / math.Acos(-0.9)},
	} {
		t.Run(c.name, func(t *testing.T) {
			d := onCells(t, newTask(t, fmt.Sprintf("equation = 'u_t = %s'\n%sinitial = { u = 1 }\nboundary = { %s }", c.rate, c.domain, c.boundary), 2), 1)
			at := section{builder: d.builder, point: []float64{c.x, c.y}, axes: [2]int{0, 1}, width: 0.1}
			if got := at.power(); !(math.Abs(got-c.want) < 1e-6) {
				t.Errorf("the exponent is %.8f, and not %.8f", got, c.want)
			}
		})
	}
}
