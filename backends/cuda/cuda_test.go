//go:build cuda

package cuda

import (
	"errors"
	"math"
	"strings"
	"testing"

	"github.com/rothe-solver/rothe/backends/gonum"
	"github.com/rothe-solver/rothe/backends/internal/trial"
	"github.com/rothe-solver/rothe/framework/sdk"
	"github.com/rothe-solver/rothe/framework/sdktest"
	"github.com/rothe-solver/rothe/internal/fault"
)

// cramped gives each matrix an allocation of its own, so that a step outside it
// can be caught, and has trays that overflow at once.
func cramped() sdk.Backend { return backend{tray: 100} }

func eachBackend(t *testing.T, test func(*testing.T, sdk.Backend)) {
	t.Run("as shipped", func(t *testing.T) { test(t, New()) })
	t.Run("cramped", func(t *testing.T) { test(t, cramped()) })
}

func TestConformance(t *testing.T) {
	eachBackend(t, func(t *testing.T, b sdk.Backend) {
		passed, err := sdktest.Backend(t.Context(), b, "")
		if t.Log(passed); err != nil {
			t.Fatal(err)
		}
	})
}

func TestOperations(t *testing.T) { eachBackend(t, trial.All) }

// The sum of these entries overflows, though none of them does.
func TestEntriesNearOverflow(t *testing.T) {
	r := trial.NewRig(t, New())
	a := trial.Fill(40, 2, func(i, j int) float64 { return 1e307 * math.Cos(float64(i*j)) })
	b := trial.Fill(40, 1, func(i, _ int) float64 { return 1e300 * math.Cos(float64(i)) })
	r.Near("X", r.Solve(a, b, 1e-15, false).X, trial.Fill(2, 1, func(i, _ int) float64 { return 1e-7 * float64(i) }), 1e-20)
}

// Small matrices take the classical pivots, and so the same basic solution as on the processor.
func TestBasicSolutionIsTheClassicalOne(t *testing.T) {
	r, reference := trial.NewRig(t, New()), trial.NewRig(t, gonum.New())
	for range 10 {
		a, b := r.Random(20, 40), r.Random(20, 2)
		r.Near("X", r.Solve(a, b, 1e-15, true).X, reference.Solve(a, b, 1e-15, true).X, 1e-12)
	}
}

func TestDeviceIsChosenByNumber(t *testing.T) {
	for _, name := range []string{"-1", "4096", "gpu", "0.5"} {
		if _, err := New().Open(t.Context(), name); !errors.Is(err, fault.ErrInput) || !strings.Contains(err.Error(), "GPU 0: ") {
			t.Errorf("device %q gave %v", name, err)
		}
	}
	s, err := New().Open(t.Context(), "0")
	if err != nil {
		t.Fatal(err)
	}
	if err := errors.Join(s.Close(), s.Close()); err != nil || s.Run(t.Context()) == nil || !strings.HasPrefix(s.Device(), "GPU 0: ") {
		t.Errorf("%q closed with %v, or ran afterwards", s.Device(), err)
	}
}
