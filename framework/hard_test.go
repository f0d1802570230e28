package framework_test

import (
	"errors"
	"math"
	"os"
	"strings"
	"testing"

	"github.com/rothe-solver/rothe/framework"
	"github.com/rothe-solver/rothe/framework/problem"
	"github.com/rothe-solver/rothe/plugins/stock"
)

// Two passes can agree on a wrong answer to each of these. The answers come from closed forms, Laplace
// inversion or an independent spectral method. Their comments give the ranges, and say if status 3 will do.
func TestHardProblemsAreSolvedOrRefused(t *testing.T) {
	eachProblem(t, "hard", func(t *testing.T, p *problem.Problem) {
		text := string(must(os.ReadFile(strings.TrimSuffix(p.Files()[0], ".toml") + ".csv"))(t))
		ranges, times, rows := reference(t, p)
		var points [][]float64
		for _, row := range rows {
			points = append(points, row[1:][:len(p.Space)])
		}
		s, err := framework.Solve(t.Context(), p, framework.Options{Plugins: stock.Plugins(), Times: times, Points: points})
		if errors.Is(err, framework.ErrTolerance) && strings.Contains(text, "status 3 is allowed") {
			return
		}
		must(s, err)(t)
		for _, row := range rows {
			place := row[:1+len(p.Space)]
			for i, got := range must(s.At(t.Context(), place[0], place[1:]...))(t) {
				if share := math.Abs(got-row[len(place)+i]) / ranges[i]; !(share <= s.Report.Settings.Tolerance) {
					t.Errorf("at %v the error is %.2g of the range", place, share)
				}
			}
		}
	})
}
