//go:build debian

package benchmarks

import (
	"testing"

	"github.com/rothe-solver/rothe/benchmarks/internal/record"
)

// The data come from a series, so Rothe, SciPy and the series check each other.
func TestDebianFitsFindTheLeastSquaresSolution(t *testing.T) {
	path, options := place(t, `[[study]]
		problem = "cooling-wall"
		times = [200, 500, 1000, 2000, 4000, 7200]
		points = 2
		repeats = 1
		fit = { from = { k = 0.5, C = 1e6, h = 10 }, noise = 0.01 }
		peer = [{ name = "scipy-fit", options = { driver = "LSODA", degree = 14, rtol = 1e-9, step = 1e-4 } }]`)
	_, err := Run(t.Context(), path, options)
	check(t, err)
	runs := stored(t, options).Runs
	for _, run := range runs {
		if len(runs) != 2 || run.Status != record.Solved || *run.Error > 1e-5 {
			t.Errorf("%+v", run)
		}
	}
}
