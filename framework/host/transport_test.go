//go:build unix

package host_test

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/rothe-solver/rothe/backends/gonum"
	"github.com/rothe-solver/rothe/framework/host"
	"github.com/rothe-solver/rothe/framework/sdk"
	"github.com/rothe-solver/rothe/framework/sdktest"
	"github.com/rothe-solver/rothe/internal/fault"
	"github.com/rothe-solver/rothe/plugins/extrapolation"
	"github.com/rothe-solver/rothe/plugins/tanh"
)

// linked holds what the programs named "good" serve.
func linked() sdk.Set {
	return sdk.Set{Activations: []sdk.Activation{tanh.New()}, Integrators: []sdk.Integrator{extrapolation.New()}, Backends: []sdk.Backend{gonum.New()}}
}

func TestTheKitPassesAcrossTheBoundary(t *testing.T) {
	h, _ := newHost(t, host.Options{}, "rothe-activation-good", "rothe-integrator-good", "rothe-integrator-table", "rothe-backend-good")
	activation, err := h.Activation(t.Context(), "good")
	must(t, err)
	_, err = sdktest.Activation(t.Context(), activation)
	must(t, err)
	for name, parameters := range map[string]map[string]float64{"good": {"order": 2}, "table": nil} {
		integrator, err := h.Integrator(t.Context(), name)
		must(t, err)
		_, err = sdktest.Integrator(t.Context(), integrator, parameters)
		must(t, err)
		if _, err := integrator.Scheme(t.Context(), map[string]float64{"order": 99}); !errors.Is(err, fault.ErrInput) {
			t.Errorf("a bad parameter gave %v", err)
		}
	}
	backend, err := h.Backend(t.Context(), "good")
	must(t, err)
	_, err = sdktest.Backend(t.Context(), backend, "") // which asks for each sentinel error
	must(t, err)
}

func wave(n int) []float64 {
	values := make([]float64, n)
	for i := range values {
		values[i] = float64(i%1009)/300 - 1.5
	}
	return values
}

func TestLargeArraysPassWithEveryDigit(t *testing.T) {
	eachKind(t, func(t *testing.T, kind host.Kind) {
		h, _ := newHost(t, host.Options{}, program(kind, "good"))
		in := wave(map[host.Kind]int{host.Activation: 1<<20 + 5, host.Integrator: 600_000, host.Backend: 3_000_000}[kind])
		var results [2][]float64
		for i, name := range []string{"", "good"} {
			pass, err := connect(t.Context(), []sdk.Catalog{linked(), h}[i], kind, name)
			must(t, err)
			results[i] = make([]float64, len(in))
			must(t, pass(t.Context(), in, results[i]))
		}
		if !slices.Equal(results[0], results[1]) {
			t.Error("the results differ")
		}
	})
}

func TestABatchKeepsItsOrder(t *testing.T) {
	h, _ := newHost(t, host.Options{}, "rothe-backend-good")
	backend, err := h.Backend(t.Context(), "good")
	must(t, err)
	session, err := backend.Open(t.Context(), "")
	must(t, err)
	a, b := sdk.Whole(1, 2, 1), sdk.Whole(2, 1, 1)
	relay, before, after := []float64{0, 0}, []float64{0}, []float64{9}
	early, late := &sdk.Factor{Matrix: 1}, &sdk.Factor{Matrix: 2, Rank: 9}
	err = session.Run(t.Context(),
		&sdk.Alloc{Matrix: 1, Rows: 2, Cols: 1}, &sdk.Alloc{Matrix: 2, Rows: 1, Cols: 1},
		&sdk.Upload{To: a, Data: []float64{3, -4}}, &sdk.Download{From: a, Data: relay}, &sdk.Upload{To: b, Data: relay[1:]},
		&sdk.Download{From: b, Data: before}, early,
		&sdk.Cholesky{A: b},
		&sdk.Download{From: b, Data: after}, late)
	if !errors.Is(err, sdk.ErrNotPositive) || before[0] != -4 || early.Rank != 1 || after[0] != 9 || late.Rank != 9 {
		t.Errorf("got %v, with %v and rank %d before it, and %v and rank %d after", err, before, early.Rank, after, late.Rank)
	}
	// NaN that was put in may come out.
	must(t, session.Run(t.Context(), &sdk.Upload{To: b, Data: []float64{math.NaN()}}, &sdk.Download{From: b, Data: after}))
	must(t, session.Close())
	wantError(t, session.Run(t.Context(), &sdk.Free{Matrix: 2}), "has ended")
}

// BenchmarkCrossing passes an array through each kind of plugin and back.
func BenchmarkCrossing(b *testing.B) {
	for _, kind := range []host.Kind{host.Activation, host.Integrator, host.Backend} {
		for _, n := range []int{40, 4_000_000} {
			for i, where := range []string{"linked", "process"} {
				b.Run(fmt.Sprintf("%s/%d/%s", kind, n, where), func(b *testing.B) {
					h, _ := newHost(b, host.Options{}, program(kind, "good"))
					pass, err := connect(b.Context(), []sdk.Catalog{linked(), h}[i], kind, []string{"", "good"}[i])
					must(b, err)
					in, out := wave(n), wave(n)
					for b.Loop() {
						must(b, pass(b.Context(), in, out))
					}
				})
			}
		}
	}
}
