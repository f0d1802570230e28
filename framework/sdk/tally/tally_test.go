package tally_test

import (
	"math"
	"testing"

	"github.com/rothe-solver/rothe/backends/gonum"
	"github.com/rothe-solver/rothe/framework/sdk"
	"github.com/rothe-solver/rothe/framework/sdk/tally"
)

func TestCountsAreTheTextbooks(t *testing.T) {
	const m, n = 30, 6
	inner, err := gonum.New().Open(t.Context(), "")
	if err != nil {
		t.Fatal(err)
	}
	var got tally.Counts
	session := tally.Wrap(inner, &got)
	a, q, r, b, x := sdk.Whole(1, m, n), sdk.Whole(2, m, n), sdk.Whole(3, n, n), sdk.Whole(4, m, 1), sdk.Whole(5, n, 1)
	data := make([]float64, m*n)
	for i := range data {
		data[i] = math.Sin(float64(i * i))
	}
	for _, block := range []sdk.Block{a, q, r, b, x} {
		if err := session.Run(t.Context(), &sdk.Alloc{Matrix: block.Matrix, Rows: block.Rows, Cols: block.Cols}); err != nil || got.Launches != 0 {
			t.Fatal(err, got)
		}
	}
	const qr = 2*m*n*n - 2*n*n*n/3
	for _, c := range []struct {
		op   sdk.Op
		want tally.Counts
	}{
		{&sdk.Upload{To: a, Data: data}, tally.Counts{Uploaded: 8 * m * n}},
		{&sdk.Add{To: q, From: a, Alpha: 1}, tally.Counts{Flops: 2 * m * n}},
		{&sdk.Multiply{C: x, A: a, B: b, TransA: true}, tally.Counts{Flops: 2 * m * n}},
		{&sdk.Multiply{C: b, A: a, B: x}, tally.Counts{Flops: 2 * m * n}},
		{&sdk.Gram{C: r, A: a, Alpha: 1}, tally.Counts{Flops: m * n * n}},
		{&sdk.Cholesky{A: r}, tally.Counts{Flops: n * n * n / 3}},
		{&sdk.SolveTriangular{R: r, B: x}, tally.Counts{Flops: n * n}},
		{&sdk.Triangularize{A: q}, tally.Counts{Flops: qr}},
		{&sdk.Factor{Matrix: 1}, tally.Counts{Flops: qr}},
		{&sdk.Solve{Factors: 1, B: b, X: x}, tally.Counts{Flops: 4*m*n - n*n}},
		{&sdk.Range{Factors: 1, Q: q}, tally.Counts{Flops: qr}},
		{&sdk.Download{From: x, Data: data[:n]}, tally.Counts{Downloaded: 8 * n}},
	} {
		got = tally.Counts{}
		err := session.Run(t.Context(), c.op)
		if c.want.Batches, c.want.Launches, c.want.Seconds = 1, 1, got.Seconds; err != nil || got != c.want {
			t.Errorf("%T: got %+v, want %+v: %v", c.op, got, c.want, err)
		}
	}
	got = tally.Counts{}
	if err := session.Run(t.Context(), &sdk.Upload{To: x, Data: data}); err == nil || got.Batches != 1 || got.Uploaded != 0 {
		t.Errorf("a failure gave %v and %+v", err, got)
	}
}
