//go:build cuda

package cuda

import (
	"context"
	"math"
	"slices"

	"github.com/rothe-solver/rothe/backends/cuda/internal/device"
)

// factors give the least-squares solution x = scale·Z·T⁻¹·Qᵀ·b, where Q and Z have as many
// orthonormal columns as the rank. They are explicit, so that a step is three calls.
type factors struct {
	q, t, z matrix // q lies in the storage of the matrix itself
	trans   bool   // T is the transpose of the upper triangle of t
	scale   float64
}

// factor is pivoted QR, A·P = Q·R. For the basic solution T is R's leading triangle and Z
// picks the pivots. For that of minimum norm a second QR completes the decomposition: P·Rᵀ = Z·Tᵀ.
func factor(ctx context.Context, gpu *device.Device, a matrix, cutoff float64, basic bool) (f factors, err error) {
	if f.scale, err = moderate(gpu, a); err != nil {
		return f, err
	}
	p := pivoting{gpu: gpu, a: a, tau: gpu.Alloc(min(a.Rows, a.Cols), 1)}
	defer gpu.Free(p.tau)
	if err := p.run(ctx, cutoff); err != nil {
		return f, err
	}
	rank := p.rank
	f.q, f.z, f.trans = a.Columns(0, rank), gpu.Alloc(a.Cols, rank), !basic && rank < a.Cols
	if f.trans {
		r, tau := gpu.Alloc(rank, a.Cols), gpu.Alloc(rank, 1)
		trapezoid(gpu, r, a.Sub(0, 0, rank, a.Cols))
		gpu.Add(f.z, 1, r, true, 0)
		gpu.Free(r)
		gpu.Householder(f.z, tau)
		f.t = gpu.Clone(f.z.Sub(0, 0, rank, rank))
		gpu.Expand(f.z, tau)
		gpu.Free(tau)
	} else {
		f.t = gpu.Clone(a.Sub(0, 0, rank, rank))
		gpu.Scale(f.z, 0)
		gpu.Put(f.z.Diagonal(), slices.Repeat([]float64{1}, rank))
	}
	for _, swap := range slices.Backward(p.swaps) {
		gpu.Swap(f.z.Row(swap[0]), f.z.Row(swap[1]))
	}
	gpu.Expand(f.q, p.tau)
	return f, nil
}

func (f *factors) solve(gpu *device.Device, x, b matrix) {
	y := gpu.Alloc(f.q.Cols, b.Cols)
	defer gpu.Free(y)
	gpu.Multiply(y, 1, f.q, true, b, false, 0)
	gpu.SolveTriangular(f.t, f.trans, y)
	gpu.Multiply(x, f.scale, f.z, false, y, false, 0)
}

const (
	widestPanel = 64
	// A pivot after the first of its panel is at least this share of the best there could be.
	pivotShare = 0.5
)

// pivoting is QR with column pivoting, which cuSOLVER lacks. The device does the arithmetic,
// and the host reads norms to choose the columns.
type pivoting struct {
	gpu    *device.Device
	a, tau matrix
	rank   int
	swaps  [][2]int // of columns, in order
}

// run stops when no column is left of norm cutoff times the largest, or more. Small
// matrices take one pivot at a time, which is the classical choice exactly.
func (p *pivoting) run(ctx context.Context, cutoff float64) error {
	steps, floor := p.tau.Rows, 0.0
	squares := make([]float64, p.a.Cols*min(steps, 1))
	for width := 1; p.rank < steps; {
		if err := ctx.Err(); err != nil {
			return err
		}
		rest := p.a.Sub(p.rank, p.rank, p.a.Rows-p.rank, p.a.Cols-p.rank)
		if p.gpu.ColumnSquares(rest, squares); p.gpu.Err() != nil {
			break
		}
		norms := p.bringForward(squares[:rest.Cols], min(width, steps-p.rank))
		if p.rank == 0 {
			floor = max(cutoff*norms[0], math.SmallestNonzeroFloat64)
		}
		if !(norms[0] >= floor) {
			break
		}
		kept := p.eliminate(rest, norms, floor)
		if p.rank += kept; steps > widestPanel {
			width = min(2*kept, widestPanel)
		}
	}
	return nil
}

// bringForward moves the strongest remaining columns to the front, in order, and returns their norms.
func (p *pivoting) bringForward(squares []float64, width int) []float64 {
	for j := range width {
		best := j
		for i := j + 1; i < len(squares); i++ {
			if squares[i] > squares[best] {
				best = i
			}
		}
		if best != j {
			p.gpu.Swap(p.a.Columns(p.rank+j, 1), p.a.Columns(p.rank+best, 1))
			p.swaps = append(p.swaps, [2]int{p.rank + j, p.rank + best})
		}
		squares[best], squares[j] = squares[j], math.Sqrt(squares[best])
	}
	return squares[:width]
}

// eliminate factors a copy of the leading columns, and keeps them up to the first weak pivot.
// Norms only fall, so norms[j] bounds the best pivot that column j could be passed over for.
func (p *pivoting) eliminate(rest matrix, norms []float64, floor float64) (kept int) {
	gpu, width := p.gpu, len(norms)
	panel, tau := gpu.Clone(rest.Columns(0, width)), p.tau.Sub(p.rank, 0, width, 1)
	defer gpu.Free(panel)
	gpu.Householder(panel, tau)
	if kept = 1; width > 1 {
		pivots := make([]float64, width)
		gpu.Get(panel.Diagonal(), pivots)
		for kept < width && math.Abs(pivots[kept]) >= max(floor, pivotShare*norms[kept]) {
			kept++
		}
	}
	gpu.Copy(rest.Columns(0, kept), panel.Columns(0, kept))
	gpu.Reflect(panel.Columns(0, kept), tau, rest.Columns(kept, rest.Cols-kept))
	return kept
}
