// Package trial tests a back end against the mathematics of each operation, on
// shapes chosen to reach the edges of its blocks and kernels.
package trial

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/rothe-solver/rothe/backends/internal/resident"
	"github.com/rothe-solver/rothe/framework/sdk"
)

// Matrix is a matrix on the test's side.
type Matrix = resident.Matrix

// Rig is a session whose blocks are framed by NaN, so that a stray read or write shows.
type Rig struct {
	*testing.T
	Session sdk.Session
	random  *rand.Rand
	last    sdk.Handle
}

// NewRig opens a session for the length of the test.
func NewRig(t *testing.T, backend sdk.Backend) *Rig {
	t.Helper()
	session, err := backend.Open(t.Context(), "")
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { session.Close() })
	return &Rig{T: t, Session: session, random: rand.New(rand.NewPCG(1, 2))}
}

// Do runs a batch that must succeed.
func (r *Rig) Do(batch ...sdk.Op) {
	r.Helper()
	if err := r.Session.Run(r.Context(), batch...); err != nil {
		r.Fatal(err)
	}
}

// Fill returns the matrix of f(i, j), with no gaps between its columns.
func Fill(rows, cols int, f func(i, j int) float64) Matrix {
	m := Matrix{Rows: rows, Cols: cols, Stride: rows, Data: make([]float64, rows*cols)}
	for j := range cols {
		for i := range rows {
			m.Data[i+j*rows] = f(i, j)
		}
	}
	return m
}

func nan(_, _ int) float64 { return math.NaN() }

// Random returns a matrix of independent normal entries.
func (r *Rig) Random(rows, cols int) Matrix {
	return Fill(rows, cols, func(_, _ int) float64 { return r.random.NormFloat64() })
}

// Whole uploads m as a matrix of its own.
func (r *Rig) Whole(m Matrix) sdk.Block {
	r.last++
	b := sdk.Whole(r.last, m.Rows, m.Cols)
	r.Do(&sdk.Alloc{Matrix: b.Matrix, Rows: m.Rows, Cols: m.Cols}, &sdk.Upload{To: b, Data: m.Data})
	return b
}

// Put uploads m into a frame.
func (r *Rig) Put(m Matrix) sdk.Block {
	b := r.Whole(Fill(m.Rows+2, m.Cols+2, nan)).Sub(1, 1, m.Rows, m.Cols)
	r.Do(&sdk.Upload{To: b, Data: m.Data})
	return b
}

// Blank is a framed block whose entries must not be read.
func (r *Rig) Blank(rows, cols int) sdk.Block { return r.Put(Fill(rows, cols, nan)) }

// Get downloads a framed block, and checks that its frame is whole.
func (r *Rig) Get(b sdk.Block) Matrix {
	r.Helper()
	all := Fill(b.Rows+2, b.Cols+2, nan)
	r.Do(&sdk.Download{From: sdk.Whole(b.Matrix, all.Rows, all.Cols), Data: all.Data})
	for k, v := range all.Data {
		if i, j := k%all.Rows, k/all.Rows; (i == 0 || j == 0 || i > b.Rows || j > b.Cols) && !math.IsNaN(v) {
			r.Fatalf("entry (%d, %d) was written, outside a block of %d × %d", i-1, j-1, b.Rows, b.Cols)
		}
	}
	return Fill(b.Rows, b.Cols, func(i, j int) float64 { return all.Col(j + 1)[i+1] })
}

// Near fails unless the entries agree within tolerance, with NaN in the same places.
func (r *Rig) Near(what string, got, want Matrix, tolerance float64) {
	r.Helper()
	for k, w := range want.Data {
		if g := got.Data[k]; !(math.Abs(g-w) <= tolerance) && (!math.IsNaN(g) || !math.IsNaN(w)) {
			r.Fatalf("%s: entry (%d, %d) of %d × %d is %g, want %g within %g", what, k%want.Rows, k/want.Rows, want.Rows, want.Cols, g, w, tolerance)
		}
	}
}

func transpose(a Matrix, trans bool) Matrix {
	if !trans {
		return a
	}
	return Fill(a.Cols, a.Rows, func(i, j int) float64 { return a.Col(i)[j] })
}

// Product is A·B by its definition.
func Product(a, b Matrix) Matrix {
	c := Fill(a.Rows, b.Cols, func(_, _ int) float64 { return 0 })
	for j := range b.Cols {
		column := c.Col(j)
		for k, x := range b.Col(j) {
			for i, v := range a.Col(k) {
				column[i] += v * x
			}
		}
	}
	return c
}

func inner(a, b Matrix) Matrix { return Product(transpose(a, true), b) }

func combine(alpha float64, a Matrix, beta float64, b Matrix) Matrix {
	return Fill(a.Rows, a.Cols, func(i, j int) float64 {
		if beta == 0 {
			return alpha * a.Col(j)[i]
		}
		return alpha*a.Col(j)[i] + beta*b.Col(j)[i]
	})
}

// upper is the upper triangle of a, with the given value below it.
func upper(a Matrix, below float64) Matrix {
	return Fill(a.Rows, a.Cols, func(i, j int) float64 {
		if i > j {
			return below
		}
		return a.Col(j)[i]
	})
}

func diagonal(rows, cols int, value float64) Matrix {
	return Fill(rows, cols, func(i, j int) float64 {
		if i == j {
			return value
		}
		return 0
	})
}
