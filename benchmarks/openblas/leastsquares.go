//go:build openblas

package main

import (
	"fmt"
	"math"
	"math/rand/v2"
	"runtime"

	"github.com/rothe-solver/rothe/framework/sdk"
	"github.com/rothe-solver/rothe/internal/vec"
)

const cutoff = 1e-13

// fit is the problem of fitting a smooth function with tanh neurons, at random points of a cube.
type fit struct {
	rows, cols, dimensions int
	slope                  float64
	speedUp                float64 // the target, against dgelsy
}

func (b *bench) leastSquaresTable() {
	fmt.Println("\n| Minimum-norm fit | Rank | dgelsy's | Residual | dgelsy's | Memory / matrix | Time (ms) | dgelsy's | Speed-up | Target |\n|---|---|---|---|---|---|---|---|---|---|")
	for _, f := range []fit{
		{20, 40, 1, 3, 1 / 1.5},
		{2000, 1000, 10, 1, 1.5}, {2000, 1000, 2, 1, 1.5},
		{4000, 2000, 10, 1, 1.5}, {4000, 2000, 2, 1.75, 1.5},
	} {
		if name := fmt.Sprintf("%d × %d, %dD", f.rows, f.cols, f.dimensions); b.wanted(name) {
			b.leastSquares(name, f)
		}
	}
}

func (f fit) draw() (a, values []float64) {
	random := rand.New(rand.NewPCG(1, 2))
	points, weights := uniform(random, f.rows*f.dimensions), make([]float64, f.dimensions)
	a, values = make([]float64, f.rows*f.cols), make([]float64, f.rows)
	for j := range f.cols {
		column := a[j*f.rows:][:f.rows]
		vec.Affine(weights, f.slope, uniform(random, f.dimensions), 0)
		vec.MatVec(column, points, f.rows, weights)
		vec.Affine(column, 1, column, -vec.Dot(weights, uniform(random, f.dimensions)))
		vec.Tanh(column, column)
	}
	for i, x := range points {
		values[i%f.rows] += math.Sin(2*x + 1)
	}
	return a, values
}

func uniform(random *rand.Rand, n int) []float64 {
	x := make([]float64, n)
	for i := range x {
		x[i] = 2*random.Float64() - 1
	}
	return x
}

// residual is |A·x − b| / |b|.
func residual(a, x, b []float64) float64 {
	r := make([]float64, len(b))
	vec.MatVec(r, a, len(b), x)
	vec.Sub(r, r, b)
	return math.Sqrt(vec.Dot(r, r) / vec.Dot(b, b))
}

// leastSquares times all that a caller pays for: making, filling, factoring and freeing the matrix.
func (b *bench) leastSquares(name string, f fit) {
	a, values := f.draw()
	b.last++
	whole, x := sdk.Whole(b.last, f.rows, f.cols), make([]float64, f.cols)
	factor, solution := &sdk.Factor{Matrix: whole.Matrix, Cutoff: cutoff}, b.upload(f.cols, x)
	batch := []sdk.Op{
		&sdk.Alloc{Matrix: whole.Matrix, Rows: f.rows, Cols: f.cols}, &sdk.Upload{To: whole, Data: a}, factor,
		&sdk.Solve{Factors: whole.Matrix, B: b.upload(f.rows, values), X: solution},
		&sdk.Download{From: solution, Data: x}, &sdk.Free{Matrix: whole.Matrix},
	}
	var before, after runtime.MemStats
	runtime.GC() // so that no freed matrix is at hand
	runtime.ReadMemStats(&before)
	b.run(batch...)
	runtime.ReadMemStats(&after)
	memory := float64(after.TotalAlloc-before.TotalAlloc) / float64(8*len(a))

	peer := dgelsy(f.rows, f.cols, a, values, cutoff)
	var theirX []float64
	var theirRank int
	times := b.race(func() { b.run(batch...) }, func() { theirX, theirRank = peer() })
	ours, theirs, speedUp := residual(a, x, values), residual(a, theirX, values), times[1]/times[0]
	// The memory target is for large matrices, and residuals at rounding level scatter.
	met := speedUp >= f.speedUp && theirRank >= 0 && ours <= 1.1*theirs+1e-14 && (memory < 3 || f.rows < 1000)
	fmt.Printf("| %s | %d | %d | %.1e | %.1e | %.2f | %.3g | %.3g | %.2f | %s |\n", name, factor.Rank, theirRank, ours, theirs,
		memory, 1e3*times[0], 1e3*times[1], speedUp, b.verdict(fmt.Sprintf("%.2g", f.speedUp), met))
}
