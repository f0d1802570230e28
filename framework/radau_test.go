package framework_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/rothe-solver/rothe/framework"
	"github.com/rothe-solver/rothe/framework/problem"
	"github.com/rothe-solver/rothe/plugins/bdf"
	"github.com/rothe-solver/rothe/plugins/stock"
)

// rampedBar is u_t = u_xx on [0, 1] from rest, with u = 0 on the right and, on the left, values that are linear between rows.
type rampedBar struct{ times, values []float64 }

func newRampedBar(random *rand.Rand, rows int) rampedBar {
	span, even := math.Pow(10, 3*random.Float64()-2), random.IntN(2) == 0
	bar := rampedBar{[]float64{0}, []float64{0}}
	for i := 1; i < rows; i++ {
		at := float64(i)
		if !even && i < rows-1 {
			at += 0.8 * (random.Float64() - 0.5)
		}
		bar.times, bar.values = append(bar.times, span*(at/float64(rows-1))), append(bar.values, math.Sin(5*at/float64(rows))+0.05*random.NormFloat64())
	}
	return bar
}

func (b rampedBar) problem(t testing.TB) *problem.Problem {
	var rows strings.Builder
	for i, at := range b.times {
		fmt.Fprintf(&rows, "[%v, %v],", at, b.values[i])
	}
	return parse(t, fmt.Sprintf(`equation = "u_t = u_xx"
		tables.g = [%s]
		domain = { x = [0, 1], t = [0, %v] }
		initial.u = 0
		boundary = { left = "u = g(t)", right = "u = 0" }`, rows.String(), b.times[len(b.times)-1]))
}

// exact sums the response to each change of slope: a ramp, less its steady lag, plus a sine series that decays.
func (b rampedBar) exact(t, x float64) (u float64) {
	slope, value := 0.0, 0.0
	for i := 0; i+1 < len(b.times) && b.times[i] < t; i++ {
		next := (b.values[i+1] - b.values[i]) / (b.times[i+1] - b.times[i])
		for k := math.Pi; k*k*(t-b.times[i]) < 36; k += math.Pi {
			u += (next - slope) * 2 * math.Sin(k*x) * math.Exp(-k*k*(t-b.times[i])) / (k * k * k)
		}
		slope, value = next, b.values[i]+next*(t-b.times[i])
	}
	return u + value*(1-x) - slope*x*(1-x)*(2-x)/6
}

func TestRadauMeetsTheToleranceAfterKinks(t *testing.T) {
	random := rand.New(rand.NewPCG(14, 1))
	for trial := range 36 {
		bar := newRampedBar(random, []int{2, 2, 3, 6, 30, 300}[trial%6])
		p, end := bar.problem(t), bar.times[len(bar.times)-1]
		p.Solver.Tolerance = math.Pow(10, -3-7*random.Float64())
		times := []float64{end * random.Float64(), end * random.Float64(), end}
		s := solve(t, p, times...)
		worst, spread := 0.0, s.Report.Ranges["u"][1]-s.Report.Ranges["u"][0]
		for _, at := range times {
			for _, x := range []float64{1e-4, 1e-3, 0.003, 0.01, 0.03, 0.1, 0.2, 0.35, 0.5, 0.8} {
				got := must(s.Sample(t.Context(), at, [][]float64{{x}}))(t)
				worst = max(worst, math.Abs(got[0][0]-bar.exact(at, x))/spread)
			}
		}
		if s.Report.Settings.Integrator != "radau9" || !(worst <= p.Solver.Tolerance) {
			t.Errorf("trial %d, of %d rows: the error is %.2g, with %+v", trial, len(bar.times), worst, s.Report)
		}
	}
}

func TestALongTableTakesAboutOneStepARow(t *testing.T) {
	const rows = 3000
	bar := newRampedBar(rand.New(rand.NewPCG(14, 2)), rows)
	if r := solve(t, bar.problem(t), bar.times[rows-1]).Report; r.Steps > 2*rows {
		t.Errorf("%d rows took %d steps", rows, r.Steps)
	}
}

func TestTheDefaultIntegratorSuitsTheProblem(t *testing.T) {
	chosen := func(p *problem.Problem, options framework.Options) string {
		return must(framework.Solve(t.Context(), p, options))(t).Report.Settings.Integrator
	}
	own, fixed, nonlinear := stock.Plugins(), mode(t, "sin"), mode(t, "sin")
	own.Integrators[0], fixed.Solver.Steps, nonlinear.Equations[0] = bdf.New(3), 10, "u_t = u_xx - u^2"
	for _, c := range []struct{ name, got, want string }{
		{"constant coefficients", chosen(mode(t, "sin"), everyPlugin(0.1)), "radau9"},
		{"many outputs", chosen(mode(t, "sin"), everyPlugin()), "bdf5"},
		{"fixed steps", chosen(fixed, everyPlugin(0.1)), "bdf5"},
		{"a nonlinear equation", chosen(nonlinear, everyPlugin(0.1)), "bdf5"},
		{"a catalog's own default", chosen(mode(t, "sin"), framework.Options{Plugins: own, Times: []float64{0.1}}), "bdf3"},
	} {
		if c.got != c.want {
			t.Errorf("with %s it is %s, want %s", c.name, c.got, c.want)
		}
	}
}

// BenchmarkLongTable solves to 1e-6 at 101 times, under a boundary table of 100,000 noisy rows. It should take under 5 s.
func BenchmarkLongTable(b *testing.B) {
	benchmark(b, newRampedBar(rand.New(rand.NewPCG(14, 3)), 100_000).problem(b))
}
