//go:build unix

package plugins_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/rothe-solver/rothe/framework/host"
	"github.com/rothe-solver/rothe/framework/sdk"
)

// BenchmarkBackend runs the batches of the study plugin-cost on cpu, linked in and as a process. They take
// turns, so that other work on the machine slows both alike. At 2000 and 3000, process/linked should be at most 1.15.
func BenchmarkBackend(b *testing.B) {
	for _, c := range []struct {
		name string
		size int
	}{{"factor", 2000}, {"step", 20}, {"step", 1000}, {"step", 3000}} {
		b.Run(fmt.Sprint(c.name, "/", c.size), func(b *testing.B) {
			rows, cols := 2*c.size, c.size
			data, random := make([]float64, rows*cols), rand.New(rand.NewPCG(1, 2))
			for i := range data {
				data[i] = random.NormFloat64()
			}
			a, operator, y, x := sdk.Whole(1, rows, cols), sdk.Whole(2, rows, cols), sdk.Whole(3, rows, 1), sdk.Whole(4, cols, 1)
			alloc := func(b sdk.Block) sdk.Op { return &sdk.Alloc{Matrix: b.Matrix, Rows: b.Rows, Cols: b.Cols} }
			factor := []sdk.Op{&sdk.Free{Matrix: 1}, alloc(a), &sdk.Upload{To: a, Data: data}, &sdk.Factor{Matrix: 1, Cutoff: 1e-13}}
			batch := factor
			if c.name == "step" {
				batch = []sdk.Op{&sdk.Upload{To: x, Data: data[:cols]}, &sdk.Multiply{C: y, A: operator, B: x, Alpha: 1},
					&sdk.Solve{Factors: 1, B: y, X: x}, &sdk.Download{From: x, Data: make([]float64, cols)}}
			}
			var sessions []sdk.Session
			for _, plugins := range []sdk.Catalog{everything(), hostOf(b, host.Backend, linkAll(b))} {
				backend, err := plugins.Backend(b.Context(), "cpu")
				must(b, err)
				session, err := backend.Open(b.Context(), "")
				must(b, err)
				must(b, session.Run(b.Context(), alloc(a), alloc(operator), alloc(y), alloc(x), &sdk.Upload{To: operator, Data: data}))
				must(b, session.Run(b.Context(), factor...))
				sessions = append(sessions, session)
			}
			turn := map[string]int{"factor": 1, "step": 10}[c.name] // steps follow one another, as in a solve
			var times [2][]time.Duration
			for b.Loop() {
				for i, session := range sessions {
					for range turn {
						began := time.Now()
						must(b, session.Run(b.Context(), batch...))
						times[i] = append(times[i], time.Since(began))
					}
				}
			}
			slices.Sort(times[0])
			slices.Sort(times[1])
			linked, served := times[0][len(times[0])/2].Seconds(), times[1][len(times[1])/2].Seconds()
			b.ReportMetric(0, "ns/op")
			b.ReportMetric(1e3*linked, "ms-linked")
			b.ReportMetric(1e3*served, "ms-process")
			b.ReportMetric(served/linked, "process/linked")
			b.ReportMetric(float64(times[1][0])/float64(times[0][0]), "process/linked-at-best")
		})
	}
}
