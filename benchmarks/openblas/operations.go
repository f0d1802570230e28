//go:build openblas

package main

import (
	"fmt"
	"math/rand/v2"
	"slices"

	"github.com/rothe-solver/rothe/framework/sdk"
)

func (b *bench) upload(rows int, data []float64) sdk.Block {
	b.last++
	block := sdk.Whole(b.last, rows, len(data)/rows)
	b.run(&sdk.Alloc{Matrix: block.Matrix, Rows: rows, Cols: block.Cols}, &sdk.Upload{To: block, Data: data})
	return block
}

func (b *bench) operationsTable() {
	fmt.Println("\n| Operation | GFLOP/s | OpenBLAS's | Ratio | Target |\n|---|---|---|---|---|")
	for _, n := range []int{50, 200, 500, 2000} {
		b.operations(n)
	}
}

// operations times square matrices of order n. Where one is overwritten, both sides pay for a copy.
func (b *bench) operations(n int) {
	random := rand.New(rand.NewPCG(3, 4))
	left, right := uniform(random, n*n), uniform(random, n*n)
	for i := range n {
		left[i*(n+1)] = float64(n) // so that its upper triangle is that of a positive definite matrix
	}
	result, work := slices.Clone(right), make([]float64, 256*n)
	l, r, c := b.upload(n, left), b.upload(n, right), b.upload(n, result)
	x, y := r.Sub(0, 0, n, 1), c.Sub(0, 0, n, 1)
	fill := func(to, from sdk.Block) sdk.Op { return &sdk.Add{To: to, From: from, Alpha: 1} }
	square := float64(n) * float64(n)
	cube := square * float64(n)
	for _, row := range []struct {
		name   string
		flops  float64
		ours   []sdk.Op
		theirs func()
	}{
		{"Product", 2 * cube, []sdk.Op{&sdk.Multiply{C: c, A: l, B: r, Alpha: 1}}, func() { dgemm(n, left, right, result) }},
		{"Gram", cube, []sdk.Op{&sdk.Gram{C: c, A: l, Alpha: 1}}, func() { dsyrk(n, left, result) }},
		{"Cholesky", cube / 3, []sdk.Op{fill(c, l), &sdk.Cholesky{A: c}}, func() { copy(result, left); dpotrf(n, result) }},
		{"QR", 4 * cube / 3, []sdk.Op{fill(c, r), &sdk.Triangularize{A: c}}, func() { copy(result, right); dgeqrf(n, result, work) }},
		{"Triangular solve", cube, []sdk.Op{fill(c, r), &sdk.SolveTriangular{R: l, B: c, Trans: true}},
			func() { copy(result, right); dtrsm(n, left, result) }},
		{"Matrix times vector", 2 * square, []sdk.Op{&sdk.Multiply{C: y, A: l, B: x, Alpha: 1}}, func() { dgemv(n, left, right, result) }},
		{"Solve for one vector", square, []sdk.Op{fill(y, x), &sdk.SolveTriangular{R: l, B: y, Trans: true}},
			func() { copy(result, right[:n]); dtrsv(n, left, result) }},
	} {
		name := fmt.Sprintf("%s, n = %d", row.name, n)
		if !b.wanted(name) {
			continue
		}
		times, target := b.race(func() { b.run(row.ours...) }, row.theirs), ""
		if row.name == "Product" && n == 2000 {
			target = b.verdict("0.8", times[1]/times[0] >= 0.8)
		}
		fmt.Printf("| %s | %.1f | %.1f | %.2f | %s |\n", name, row.flops/times[0]/1e9, row.flops/times[1]/1e9, times[1]/times[0], target)
	}
}
