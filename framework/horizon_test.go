package framework_test

import (
	"errors"
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/rothe-solver/rothe/framework"
	"github.com/rothe-solver/rothe/plugins/stock"
)

func TestAChaoticRunSaysUntilWhenItCanBeTrusted(t *testing.T) {
	// The state is the same everywhere, and follows Lorenz's equations.
	p := parse(t, `equation = ["a_t = laplace(a) + 10*(b - a)", "b_t = laplace(b) + a*(28 - c) - b", "c_t = laplace(c) + a*b - 8*c/3"]
		domain = { x = [0, 1], y = [0, 1], t = [0, 60] }
		initial = { a = -6, b = -6, c = 24 }
		boundary.periodic = ["x", "y"]
		output = { times = 31, points = 3 }
		solver.tolerance = 1e-2`)
	s, err := framework.Solve(t.Context(), p, framework.Options{Plugins: stock.Plugins()})
	if !errors.Is(err, framework.ErrTolerance) || s.Report.TrustedUntil == nil || s.Report.Passes > 3 {
		t.Fatalf("got %v after %d passes", err, s.Report.Passes)
	}
	until := *s.Report.TrustedUntil
	if !strings.Contains(err.Error(), fmt.Sprintf("trusted only until t = %g:", until)) {
		t.Errorf("the message is %v", err)
	}
	// The midpoint rule, in steps so short that it is right far longer.
	const h = 1e-5
	u := [3]float64{-6, -6, 24}
	moved := func(by float64, v [3]float64) [3]float64 {
		return [3]float64{u[0] + by*10*(v[1]-v[0]), u[1] + by*(v[0]*(28-v[2])-v[1]), u[2] + by*(v[0]*v[1]-8*v[2]/3)}
	}
	for range int(math.Round(until / h)) {
		u = moved(h, moved(h/2, u))
	}
	got, span := must(s.Evaluate(t.Context(), "a", until, [][]float64{{0.5, 0.5}}))(t)[0], s.Report.Ranges["a"]
	if !(math.Abs(got-u[0]) <= 1e-2*(span[1]-span[0])) {
		t.Errorf("at t = %g, a is %g and not %g", until, got, u[0])
	}
}
