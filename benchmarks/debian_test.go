//go:build debian

package benchmarks

import (
	"strings"
	"testing"

	"github.com/rothe-solver/rothe/benchmarks/internal/record"
)

func TestDebianPeersConverge(t *testing.T) {
	for _, c := range []struct {
		problem, peer, options string
		// gain is the least that the finer run divides the error by, and bound is the most that it leaves.
		gain, bound float64
	}{
		{"nafems-t3", "scipy", `driver = "solve_ivp", order = 2, intervals = [100, 200], grading = 0, rtol = 1e-7`, 3.8, 1e-4},
		{"nafems-t3", "scipy", `driver = "vode", order = 6, intervals = [24, 48], grading = 2, rtol = 1e-9`, 30, 1e-6},
		{"burgers", "scipy", `driver = "solve_ivp", order = 4, intervals = [100, 200], grading = 5, rtol = 1e-7`, 10, 1e-4},
		{"nafems-t3", "cvode", `degree = [12, 24], rtol = 1e-11`, 1000, 1e-9},
		{"disk", "freefem", `sides = [50, 100], core = 0, matched = 0, steps = 5`, 3.5, 1e-3},
		{"disk", "freefem", `sides = [100, 200], core = 80, matched = 1, steps = 5`, 3.5, 2e-4},
		{"hot-face", "freefem-cube", `cells = [4, 8], grading = 2, steps = 10`, 2, 1e-2},
		{"grains", "etdrk4", `modes = [112, 160], steps = 120`, 5, 1e-3},
		{"spots", "etdrk4", `modes = [64, 128], steps = 500`, 3, 1e-2},
	} {
		t.Run(c.peer+"/"+c.problem, func(t *testing.T) {
			times := map[string]string{"nafems-t3": "[8, 32]", "burgers": "[0.5, 1]", "disk": "[0.02, 0.1]", "hot-face": "[0.05, 0.1]"}[c.problem]
			if times != "" { // the others have tables
				times = "times = " + times
			}
			path, options := place(t, strings.NewReplacer("PROBLEM", c.problem, "TIMES", times, "PEER", c.peer, "OPTIONS", c.options).Replace(`[[study]]
				problem = "PROBLEM"
				TIMES
				repeats = 2
				budget = 100
				solver.tolerance = 1e-2
				peer = [{ name = "PEER", options = { OPTIONS } }]`))
			_, err := Run(t.Context(), path, options)
			check(t, err)
			results := stored(t, options)
			for _, run := range results.Runs[1:] {
				if run.Status != record.Solved || run.Seconds.Repeats != 2 || run.Seconds.Min <= 0 || results.Versions[c.peer] == "" {
					t.Fatalf("the peer, of version %q, gave %+v", results.Versions[c.peer], run)
				}
			}
			if coarse, fine := *results.Runs[1].Error, *results.Runs[2].Error; fine > c.bound || coarse < c.gain*fine {
				t.Errorf("the errors are %.2g and %.2g; want a gain of %v, to within %v", coarse, fine, c.gain, c.bound)
			}
		})
	}
}
