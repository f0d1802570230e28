package tensor

import (
	"fmt"
	"math"
	"runtime"
	"runtime/metrics"
	"strings"
	"testing"
	"time"

	"github.com/rothe-solver/rothe/framework/internal/estimate"
)

// cube has about so many cells of 8 nodes along each axis, which the wave in its initial values asks for.
func cube(cells int) string {
	return fmt.Sprintf(`equation = "u_t = laplace(u)"
		parameters.k = "%d*pi"
		domain = { x = [0, 1], y = [0, 1], z = [0, 1], t = [0, %g] }
		initial.u = "sin(k*x)*sin(k*y)*sin(k*z)"
		boundary.all = "u = 0"
		solver.tolerance = 1e-3`, cells, 0.1/float64(cells*cells))
}

// measured solves a task, and returns its seconds, the peak of the heap in bytes, and its last grid.
func measured(t testing.TB, task estimate.Task) (seconds, peak float64, m *method) {
	t.Helper()
	sample := []metrics.Sample{{Name: "/memory/classes/heap/objects:bytes"}}
	task.Progress = func(float64) {
		metrics.Read(sample)
		peak = max(peak, float64(sample[0].Value.Uint64()))
	}
	runtime.GC()
	began := time.Now()
	solver, err := New(task)
	check(t, err)
	_, err = estimate.Converge(t.Context(), task, solver, func() {})
	check(t, err)
	return time.Since(began).Seconds(), peak, solver.(*method)
}

func TestTheMemoryEstimateIsNearThePeak(t *testing.T) {
	task := taskOf(t, cube(4))
	_, peak, m := measured(t, task)
	if ratio := (memoryFor(task, m.equations, m.divisions()) - programBytes) / peak; ratio > 1.5 || ratio < 1/1.5 {
		t.Errorf("the estimate for %v nodes is %.2f times the peak of %.0f MB", m.shape, ratio, peak/1e6)
	}
}

// BenchmarkTenTimesTheNodes reports the factors on the time and the memory, from two grids scaled to that ratio.
func BenchmarkTenTimesTheNodes(b *testing.B) {
	for b.Loop() {
		smallTime, smallPeak, small := measured(b, taskOf(b, cube(4)))
		largeTime, largePeak, large := measured(b, taskOf(b, cube(8)))
		power := 1 / math.Log10(float64(large.size)/float64(small.size))
		b.ReportMetric(math.Pow(largeTime/smallTime, power), "×time")
		b.ReportMetric(math.Pow(largePeak/smallPeak, power), "×memory")
	}
}

// chain is so many species on a rectangle. The first has a local source, and each decays into the next and reacts with another.
func chain(n int) string {
	var equations, initial, held, insulated []string
	for i := range n {
		gain := "100*exp(-((x - 0.6)^2 + (y - 0.4)^2)/0.002)"
		if i > 0 {
			gain = fmt.Sprintf("c%d - 2*c%d*c%d", i-1, i, (i+2)%n)
		}
		equations = append(equations, fmt.Sprintf(`"c%d_t = %g*laplace(c%[1]d) - c%[1]d + %[3]s"`, i, 0.01*float64(i+1), gain))
		initial, held = append(initial, fmt.Sprintf("c%d = 0", i)), append(held, fmt.Sprintf(`"c%d = 0"`, i))
		insulated = append(insulated, fmt.Sprintf(`"c%d_n = 0"`, i))
	}
	return fmt.Sprintf("equation = [%s]\ninitial = { %s }\nboundary = { left = [%s], all = [%s] }\ndomain = { x = [0, 2], y = [0, 1], t = [0, 2] }",
		strings.Join(equations, ", "), strings.Join(initial, ", "), strings.Join(held, ", "), strings.Join(insulated, ", "))
}

// BenchmarkSevenUnknowns reports the time of seven that are coupled, over that of seven runs with one.
func BenchmarkSevenUnknowns(b *testing.B) {
	var one, seven float64
	for b.Loop() {
		single, _, _ := measured(b, taskOf(b, chain(1)))
		coupled, _, _ := measured(b, taskOf(b, chain(7)))
		one, seven = one+single, seven+coupled
	}
	b.ReportMetric(seven/(7*one), "×seven-runs")
}
