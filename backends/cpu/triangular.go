package cpu

import (
	"math"

	"github.com/rothe-solver/rothe/internal/vec"
)

// Every solve here is a substitution. Inverting blocks of R would not be stable when R is nearly singular.

// half splits n near its middle, at a whole number of tiles where it can.
func half(n int) int {
	if n > 48 {
		return pieceSize(n, 2, 24)
	}
	return pieceSize(n, 2, 8)
}

// solveTriangular replaces B by R⁻¹B or R⁻ᵀB.
func (w *worker) solveTriangular(r matrix, trans bool, b matrix) {
	n := r.Rows
	switch {
	case b.Cols == 1 && n <= 512:
		solveVector(&r, trans, b.Col(0))
	case n <= 144:
		tileRows, _ := vec.Tile()
		job, threads := &w.team.panels, w.threadsFor(float64(n*(n+48)/2)*float64(b.Cols), productGrain)
		*job = panels{r, b, trans, pieceSize(b.Cols, 4*threads, tileRows)}
		w.share(job, ceilDiv(b.Cols, job.piece), threads)
		*job = panels{}
	case !w.cancelled():
		h := half(n)
		first, second, top, bottom := r.Sub(0, 0, h, h), r.From(h, h), b.Sub(0, 0, h, b.Cols), b.From(h, 0)
		if !trans {
			first, second, top, bottom = second, first, bottom, top
		}
		w.solveTriangular(first, trans, top)
		w.multiply(bottom, -1, r.Sub(0, h, h, n-h), trans, top, false, 1)
		w.solveTriangular(second, trans, bottom)
	}
}

// panels is the job of a solve with a small R. A task is a piece of B's columns, which
// it transposes a panel at a time so that the vectors run across the right-hand sides.
type panels struct {
	r, b  matrix
	trans bool
	piece int
}

func (p *panels) run(w *worker, task int) {
	height, _ := vec.Tile()
	n, b := p.r.Rows, &p.b
	x := w.panel.take(height * n)
	for j, end := task*p.piece, min((task+1)*p.piece, b.Cols); j < end && !w.cancelled(); j += height {
		count := min(height, end-j)
		if count < height {
			clear(x)
		}
		vec.Transpose(x, height, b.Data[j*b.Stride:], b.Stride, n, count)
		p.solve(x, count)
		vec.Transpose(b.Data[j*b.Stride:], b.Stride, x, height, count, n)
	}
}

// solve replaces the panel X, of which count rows are in use, by X·R⁻¹ for a transposed solve and else by X·R⁻ᵀ.
func (p *panels) solve(x []float64, count int) {
	height, width := vec.Tile()
	n, r, stride := p.r.Rows, p.r.Data, p.r.Stride
	kernel := vec.Product{AStep: height, BRow: 1, BCol: stride, CStride: height, Alpha: -1, Beta: 1}
	if !p.trans {
		kernel.BRow, kernel.BCol = stride, 1
	}
	for done := 0; done < n; done += width {
		cols := min(width, n-done)
		j, solved, coupling := done, 0, done*stride
		if !p.trans {
			j, solved = n-done-cols, n-done
			coupling = j + solved*stride
		}
		if kernel.Depth = done; done > 0 {
			kernel.Strip(x[j*height:], x[solved*height:], r[coupling:], pieceSize(count, 1, width), cols)
		}
		vec.Substitute(x[j*height:], r[j+j*stride:], stride, cols, !p.trans)
	}
}

// cholesky replaces the upper triangle of A by R, and reports whether A is positive definite.
func (w *worker) cholesky(a matrix) bool {
	n := a.Rows
	if n <= 8 {
		for j := range n {
			column := a.Col(j)
			forward(a.Data, a.Stride, column[:j])
			square := column[j]
			for _, v := range column[:j] {
				square -= v * v
			}
			if !(square > 0) {
				return false
			}
			column[j] = math.Sqrt(square)
		}
		return true
	}
	h := half(n)
	first, coupling, second := a.Sub(0, 0, h, h), a.Sub(0, h, h, n-h), a.From(h, h)
	if w.cancelled() || !w.cholesky(first) {
		return false
	}
	w.solveTriangular(first, true, coupling)
	w.gram(second, -1, coupling, 1)
	return w.cholesky(second)
}
