package framework_test

import (
	"flag"
	"math"
	"slices"
	"testing"

	"github.com/rothe-solver/rothe/framework"
)

var (
	problemCount = flag.Uint64("problems", 90, "how many made-up problems to solve")
	integrator   = flag.String("integrator", "", "the integrator for the made-up problems")
	firstProblem = flag.Uint64("first-problem", 0, "the seed of the first made-up problem")
)

// measure returns the largest error of a solution as a share of its range, on an even grid
// and on every patch. The range is of the exact solution, where the report's is wider than that.
func (m *madeUp) measure(t *testing.T, s *framework.Solution) float64 {
	worst, low, high := 0.0, math.Inf(1), math.Inf(-1)
	for _, at := range s.Times() {
		var points [][]float64
		edges := append(s.Edges(at), s.Layout.Axes[0]...)
		slices.Sort(edges)
		for i, from := range edges[:len(edges)-1] {
			for _, share := range []float64{0, 0.03, 0.31, 0.5, 0.83, 1} {
				points = append(points, []float64{from + share*(edges[i+1]-from)})
			}
		}
		values, err := s.Sample(t.Context(), at, points)
		if err != nil {
			t.Fatal(err)
		}
		for i, x := range points {
			want := m.exact(at, x[0])
			worst, low, high = max(worst, math.Abs(values[0][i]-want)), min(low, want), max(high, want)
		}
	}
	reported := s.Report.Ranges["u"]
	// Every family's range is under five amplitudes, and between outputs it may pass what they show.
	return worst / max(high-low, min(reported[1]-reported[0], 5*m.amplitude))
}

func TestNoMadeUpProblemIsSolvedOutsideItsTolerance(t *testing.T) {
	solved, closest := uint64(0), 0.0
	for seed := *firstProblem; seed < *firstProblem+*problemCount; seed++ {
		m := makeUp(seed)
		times := []float64{m.start + m.duration*m.decades(-4, -1), m.start + m.duration*m.between(0.1, 1), m.start + m.duration}
		m.Solver.Integrator = *integrator
		s, err := framework.Solve(t.Context(), &m.Problem, everyPlugin(times...))
		if err != nil {
			t.Logf("problem %d (%s): %v", seed, m.family, err)
			continue
		}
		solved++
		share := m.measure(t, s) / m.Solver.Tolerance
		if closest = max(closest, share); !(share <= 1) {
			t.Errorf("problem %d (%s): the error is %.2g times the tolerance; run it with -first-problem %[1]d -problems 1", seed, m.family, share)
		}
	}
	t.Logf("%d of %d solved; the largest error is %.2f of its tolerance", solved, *problemCount, closest)
	if 100*solved < 99**problemCount {
		t.Errorf("only %d of %d problems were solved", solved, *problemCount)
	}
}
