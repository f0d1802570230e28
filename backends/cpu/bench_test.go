package cpu_test

import (
	"math/rand/v2"
	"testing"

	"github.com/rothe-solver/rothe/backends/cpu"
	"github.com/rothe-solver/rothe/framework/sdk"
	"github.com/rothe-solver/rothe/framework/sdk/tally"
)

// BenchmarkNetwork times the operations of a network of 3,000 neurons at 9,000 points.
func BenchmarkNetwork(b *testing.B) {
	const rows, cols = 9000, 3000
	data, random := make([]float64, rows*cols), rand.New(rand.NewPCG(1, 2))
	for i := range data {
		data[i] = random.Float64() - 0.5
	}
	session, err := cpu.New().Open(b.Context(), "")
	if err != nil {
		b.Fatal(err)
	}
	var counts tally.Counts
	session = tally.Wrap(session, &counts)
	do := func(b *testing.B, batch ...sdk.Op) {
		if err := session.Run(b.Context(), batch...); err != nil {
			b.Fatal(err)
		}
	}
	alloc := func(b sdk.Block) sdk.Op { return &sdk.Alloc{Matrix: b.Matrix, Rows: b.Rows, Cols: b.Cols} }
	a, q, y, x := sdk.Whole(1, rows, cols), sdk.Whole(2, rows, cols), sdk.Whole(3, rows, 1), sdk.Whole(4, cols, 1)
	factor := []sdk.Op{&sdk.Free{Matrix: 1}, alloc(a), &sdk.Upload{To: a, Data: data}, &sdk.Factor{Matrix: 1, Cutoff: 1e-13}}
	do(b, alloc(a), alloc(q), alloc(y), alloc(x), &sdk.Upload{To: q, Data: data}, &sdk.Upload{To: y, Data: data[:rows]})
	do(b, factor...)
	for _, c := range []struct {
		name  string
		batch []sdk.Op
	}{
		{"Solve", []sdk.Op{&sdk.Solve{Factors: 1, B: y, X: x}}},
		{"MultiplyTransposed", []sdk.Op{&sdk.Multiply{C: x, A: q, TransA: true, B: y, Alpha: 1}}},
		{"Multiply", []sdk.Op{&sdk.Multiply{C: y, A: q, B: x, Alpha: 1}}},
		{"Factor", factor},
		{"Range", []sdk.Op{&sdk.Range{Factors: 1, Q: q}}},
		{"Triangularize", []sdk.Op{&sdk.Upload{To: q, Data: data}, &sdk.Triangularize{A: q}}},
	} {
		b.Run(c.name, func(b *testing.B) {
			counts = tally.Counts{}
			for b.Loop() {
				do(b, c.batch...)
			}
			b.ReportMetric(counts.Flops/counts.Seconds/1e9, "GFLOP/s")
		})
	}
}
