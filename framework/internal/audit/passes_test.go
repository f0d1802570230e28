package audit_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/rothe-solver/rothe/framework/internal/derive"
	"github.com/rothe-solver/rothe/framework/internal/estimate"
	"github.com/rothe-solver/rothe/internal/fault"
)

// scripted is a method whose passes give the fields and the greatest values that a test dictates. It keeps no stages.
type scripted struct {
	t      *testing.T
	domain string
	pass   func(number int) (formula string, high float64)
	probes []float64
}

type probed struct {
	estimate.Field
	probes []float64
}

func (p probed) Probes() []float64 { return p.probes }

func (s scripted) Pass(_ context.Context, goal estimate.Goal) (*estimate.Result, error) {
	formula, high := s.pass(goal.Number)
	m := compile(s.t, "equation = \"u_t = laplace(u)\"\n%s\ninitial = { u = %q }\nboundary = { all = \"u = 0\" }", s.domain, formula)
	return &estimate.Result{Fields: []estimate.Field{probed{derive.Start(m).Field, s.probes}}, Low: []float64{0}, High: []float64{high}}, nil
}

func TestPassesThatAgreeAreNotAlwaysBelieved(t *testing.T) {
	const (
		line      = "domain = { x = [0, 1], t = [0, 1] }"
		square    = "domain = { x = [-1, 1], y = [-1, 1], t = [0, 1] }"
		held      = "equation = \"u_t = u_xx\"\ninitial = { u = 0 }\nboundary = { left = \"u = 1\", right = \"u_n = -2*u\" }\n"
		heated    = "equation = \"u_t = u_xx\"\ninitial = { u = 0 }\nboundary = { left = \"u = 1\", right = \"u_n = 5\" }\n"
		chequered = "equation = \"u_t = div(if(x < 0, if(y < 0, 1e4, 1), if(y < 0, 1, 1e4))*grad(u))\"\ninitial = { u = 0 }\nboundary = { all = \"u_n = x\" }\n"
		tolerance = 1e-3
	)
	power := func(base float64, n int) float64 { return math.Pow(base, float64(n)) }
	for _, c := range []struct {
		name, problem, domain string
		pass                  func(n int) (string, float64)
		// message is empty for a solution that is to be accepted, after so many passes.
		message string
		passes  int
	}{
		{"above the maximum", held, line, func(int) (string, float64) { return "1.01", 1.01 }, "maximum principle cannot pass 1", 0},
		{"heated above it", heated, line, func(int) (string, float64) { return "1.01", 1.01 }, "", 2},
		{"a range beyond the maximum", held, line, func(n int) (string, float64) { return fmt.Sprint(0.5 + 0.1*float64(n%2)), 1e6 }, "hid its error", 0},
		{"a range that blows up", heated, line, func(n int) (string, float64) {
			return fmt.Sprint(power(1e6, n)), power(1e6, n) * power(1e4, min(n, 1)) * 10
		}, "not reached", 0},
		// The differences are 1.2e-3·0.8ⁿ, and leave an error of four times as much.
		{"slow convergence", heated, line, func(n int) (string, float64) { return fmt.Sprint(0.5 + 6e-3*power(0.8, n)), 1 }, "no longer helps", 0},
		{"fast convergence", heated, line, func(n int) (string, float64) { return fmt.Sprint(0.5 + 6e-3*power(0.1, n)), 1 }, "", 3},
		{"a strong singularity", chequered, square, func(n int) (string, float64) {
			return fmt.Sprintf("%v + 0.5*(x^2 + y^2)^0.01*cos(atan2(y, x))", 0.5+2e-4*float64(n)), 1
		}, "behaves as r^0.02 at x = ", 0},
		{"no singularity", chequered, square, func(n int) (string, float64) { return fmt.Sprintf("%v + x/2", 0.5+2e-4*float64(n)), 1 }, "", 2},
	} {
		t.Run(c.name, func(t *testing.T) {
			m := compile(t, "%s", c.problem+c.domain)
			method := func(estimate.Task) (estimate.Method, error) {
				return scripted{t, c.domain, c.pass, []float64{0.25, 0.75}}, nil
			}
			o, err := converge(t, method, nil, m, tolerance)
			if c.message == "" && (err != nil || o.Passes != c.passes) || c.message != "" && (!errors.Is(err, fault.ErrTolerance) || !strings.Contains(err.Error(), c.message)) {
				t.Errorf("after %d passes: %v", o.Passes, err)
			}
		})
	}
}
