package cpu

import (
	"math"

	"github.com/rothe-solver/rothe/backends/internal/resident"
	"github.com/rothe-solver/rothe/internal/vec"
)

// householder finds I − tau·v·vᵀ that takes x to (beta, 0, …), and replaces x by v, whose first entry is one.
func householder(x []float64) (beta, tau float64) {
	tail, scale := x[1:], 1.0
	squares := vec.Dot(tail, tail)
	if squares+x[0]*x[0] < 1e-200 { // the squares may have underflowed
		scale = 0x1p600
		resident.Scale(x, scale)
		squares = vec.Dot(tail, tail)
	}
	alpha := x[0]
	x[0] = 1
	if squares == 0 {
		return alpha / scale, 0
	}
	beta = -math.Copysign(math.Sqrt(alpha*alpha+squares), alpha)
	resident.Scale(tail, 1/(alpha-beta))
	return beta / scale, (beta - alpha) / beta
}

// eliminate makes reflection k of a, applies it to the later columns, and fills in column k of T.
func (w *worker) eliminate(a, t *matrix, k int) {
	v, products := a.Col(k)[k:], w.sums.take(a.Cols)
	beta, tau := householder(v)
	vec.GemvT(products, -tau, a.Data[k:], a.Stride, v, 0)
	if k+1 < a.Cols {
		vec.RankOne(a.Data[k+(k+1)*a.Stride:], a.Stride, v, products[k+1:])
	}
	vec.MatVec(t.Col(k)[:k], t.Data, t.Stride, products[:k])
	v[0], t.Col(k)[k] = beta, tau
}

// factorPanel does the QR factorisation of a tall panel by halves, so that most of the work is in products.
func (w *worker) factorPanel(h *reflector, panel matrix) {
	width := panel.Cols
	if width <= 8 || width*panel.Rows <= 4096 {
		for k := range width {
			w.eliminate(&panel, &h.t, k)
		}
		h.copyTop(panel)
		return
	}
	split := half(width)
	left, right, others := h.part(panel, 0, split), h.part(panel, split, width), width-split
	w.factorPanel(&left, panel.Sub(0, 0, panel.Rows, split))
	w.reflect(&left, true, panel.From(0, split))
	w.factorPanel(&right, panel.From(split, split))
	h.copyTop(panel)

	// T₁₂ = −T₁·V₁ᵀV₂·T₂
	sums, weights := w.sums.matrix(split, others), w.weights.matrix(split, others)
	w.multiply(sums, 1, left.rest.Sub(0, 0, others, split), true, right.top, false, 0)
	w.multiply(sums, 1, left.rest.From(others, 0), true, right.rest, false, 1)
	w.multiply(weights, 1, left.t, false, sums, false, 0)
	w.multiply(h.t.Sub(0, split, split, others), -1, weights, false, right.t, false, 0)
}

// qr leaves R in the upper triangle of A and, if keep is set, returns the factors of Q.
// It does no work on zeros at the foot of the first columns, so a banded matrix is cheap.
func (w *worker) qr(a matrix, keep bool) (q []reflector) {
	var last reflector
	steps, bottom := min(a.Rows, a.Cols), 0
	for j := 0; j < steps && !w.cancelled(); j += panelWidth {
		width, storage := min(panelWidth, steps-j), &w.reflectors[j/panelWidth%2]
		if keep {
			storage = new(buffer)
		}
		bottom = filledRows(a.Sub(0, j, a.Rows, width), max(bottom, j+width))
		panel := a.Sub(j, j, bottom-j, width)
		next := newReflector(storage, panel, j)
		if j == 0 {
			w.factorPanel(&next, panel)
		} else {
			w.jobs.reflection = reflection{
				h: last, c: a.From(last.row, j+width), trans: true,
				next: next, panel: a.Sub(last.row, j, bottom-last.row, width),
			}
			w.jobs.reflection.start(w)
		}
		if last = next; keep {
			q = append(q, last)
		}
	}
	if !w.cancelled() {
		w.apply(&last, true, a.From(last.row, steps))
	}
	return q
}

// filledRows is the number of rows of A down to its last entry that is not zero, or least if that is more.
func filledRows(a matrix, least int) int {
	for j := a.Cols - 1; j >= 0; j-- {
		column := a.Col(j)
		for len(column) > least && column[len(column)-1] == 0 {
			column = column[:len(column)-1]
		}
		least = len(column)
	}
	return least
}
