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

// triangular is the job of replacing B by R⁻¹B or R⁻ᵀB. A task is some of B's columns.
type triangular struct {
	r, b  matrix
	trans bool
	tasks int
}

func (w *worker) solveTriangular(r matrix, trans bool, b matrix) {
	tileRows, _ := vec.Tile()
	threads := w.threadsFor(float64(r.Rows)*float64(r.Rows+48)/2*float64(b.Cols), productGrain)
	if threads == 1 || b.Cols < threads*tileRows {
		w.solveByHalves(&r, trans, &b)
		return
	}
	job := &w.jobs.triangular
	*job = triangular{r, b, trans, columnTasks(b.Cols, threads, tileRows)}
	w.share(job, job.tasks, threads)
	*job = triangular{}
}

func (t *triangular) run(w *worker, task int) {
	tileRows, _ := vec.Tile()
	b := columns(t.b, task, t.tasks, tileRows)
	w.solveByHalves(&t.r, t.trans, &b)
}

func (w *worker) solveByHalves(r *matrix, trans bool, b *matrix) {
	n := r.Rows
	switch {
	case b.Cols == 1 && n <= 1024:
		solveVector(r, trans, b.Col(0))
	case n <= 144:
		w.solveByPanels(r, trans, b)
	case !w.cancelled():
		h := half(n)
		first, second, top, bottom := r.Sub(0, 0, h, h), r.From(h, h), b.Sub(0, 0, h, b.Cols), b.From(h, 0)
		if !trans {
			first, second, top, bottom = second, first, bottom, top
		}
		w.solveByHalves(&first, trans, &top)
		w.multiply(bottom, -1, r.Sub(0, h, h, n-h), trans, top, false, 1)
		w.solveByHalves(&second, trans, &bottom)
	}
}

// solveByPanels transposes B a panel at a time, so that the vectors run across the right-hand sides.
func (w *worker) solveByPanels(r *matrix, trans bool, b *matrix) {
	height, _ := vec.Tile()
	n := r.Rows
	x := w.panel.take(height * n)
	for j := 0; j < b.Cols && !w.cancelled(); j += height {
		count := min(height, b.Cols-j)
		if count < height {
			clear(x)
		}
		vec.Transpose(x, height, b.Data[j*b.Stride:], b.Stride, n, count)
		solvePanel(x, count, r.Data, r.Stride, n, trans)
		vec.Transpose(b.Data[j*b.Stride:], b.Stride, x, height, count, n)
	}
}

// solvePanel replaces the panel X, of which count rows are in use, by X·R⁻¹ for a transposed solve and else by X·R⁻ᵀ.
func solvePanel(x []float64, count int, r []float64, stride, n int, trans bool) {
	height, width := vec.Tile()
	kernel := vec.Product{AStep: height, BRow: 1, BCol: stride, CStride: height, Alpha: -1, Beta: 1}
	if !trans {
		kernel.BRow, kernel.BCol = stride, 1
	}
	for done := 0; done < n; done += width {
		cols := min(width, n-done)
		j, solved, coupling := done, 0, done*stride
		if !trans {
			j, solved = n-done-cols, n-done
			coupling = j + solved*stride
		}
		if kernel.Depth = done; done > 0 {
			kernel.Strip(x[j*height:], x[solved*height:], r[coupling:], pieceSize(count, 1, width), cols)
		}
		vec.Substitute(x[j*height:], r[j+j*stride:], stride, cols, !trans)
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
