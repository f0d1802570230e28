//go:build cuda && standin

package cuda

import (
	"context"
	"path/filepath"
	"strings"
	"testing"

	"github.com/rothe-solver/rothe/backends/cuda/internal/standin"
	"github.com/rothe-solver/rothe/framework"
	"github.com/rothe-solver/rothe/framework/problem"
	"github.com/rothe-solver/rothe/plugins/stock"
)

// counted solves an example on the stand-in, and returns the calls that it made.
func counted(t *testing.T, path string, change func(*problem.Settings)) (framework.Report, standin.Counts) {
	t.Helper()
	p, err := problem.Load(path)
	if err != nil {
		t.Fatal(err)
	}
	p.Solver.Backend = "cuda"
	change(&p.Solver)
	plugins, start := stock.Plugins(), standin.Now()
	plugins.Backends = append(plugins.Backends, New())
	// Polynomials stay on the processor from first to last, so their first step tells.
	ctx, stop := context.WithCancel(t.Context())
	defer stop()
	options := framework.Options{Plugins: plugins}
	if p.Solver.Method == "" && len(p.Space) <= 3 {
		options.Progress = func(int, float64) { stop() }
	}
	s, err := framework.Solve(ctx, p, options)
	if err != nil && ctx.Err() == nil {
		t.Fatal(path, err)
	}
	return s.Report, standin.Since(start)
}

func TestNoExampleMakesManyCalls(t *testing.T) {
	paths, err := filepath.Glob("../../examples/*.toml")
	if err != nil || len(paths) == 0 {
		t.Fatal("no examples", err)
	}
	for _, path := range paths {
		r, c := counted(t, path, func(*problem.Settings) {})
		if t.Logf("%s: %d calls, %d launches, %d bytes", filepath.Base(path), c.Calls, c.Launches, c.BytesMoved); c.Calls > 100000 {
			t.Errorf("%s makes %d calls", path, c.Calls)
		}
		if local := strings.Contains(strings.Join(r.Warnings, " "), "stayed on the processor"); local == strings.Contains(r.Device, "stand-in") {
			t.Errorf("%s ran on %q, with the warnings %q", path, r.Device, r.Warnings)
		}
	}
}

func TestAStepOfELMIsAFewCallsWhateverItsSize(t *testing.T) {
	for _, neurons := range []int{100, 400} {
		run := func(steps int) standin.Counts {
			_, c := counted(t, "../../examples/ripple.toml", func(s *problem.Settings) {
				s.Method, s.Activation, s.Integrator, s.Neurons, s.Slope, s.Steps = "elm", "sin", "be", neurons, 30, steps
			})
			return c
		}
		few, many := run(100), run(300)
		launches, bytes := float64(many.Launches-few.Launches)/200, (many.BytesMoved-few.BytesMoved)/200
		if t.Logf("%d neurons: %.1f launches and %d bytes in a step", neurons, launches, bytes); launches > 20 || bytes > 100000 {
			t.Error("that is too many")
		}
	}
}
