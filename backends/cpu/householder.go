package cpu

import (
	"math"

	"github.com/rothe-solver/rothe/backends/internal/resident"
	"github.com/rothe-solver/rothe/internal/vec"
)

// panelWidth is the number of reflections that are gathered into one product.
const panelWidth = 48

// reflector is a product of Householder reflections, I − V·T·Vᵀ, that acts on some rows from row on.
// The square top of V is a copy, since R has its place; the rest of V stays in the factored matrix.
type reflector struct {
	row          int
	top, rest, t matrix
}

// newReflector makes room in storage for the reflections of a panel that starts at row.
func newReflector(storage *buffer, panel matrix, row int) reflector {
	width := panel.Cols
	both := storage.matrix(width, 2*width)
	clear(both.Data)
	return reflector{row, both.Sub(0, 0, width, width), panel.From(width, 0), both.From(0, width)}
}

// part is the product of the reflections from first up to end, of those that were made in panel.
func (h *reflector) part(panel matrix, first, end int) reflector {
	n := end - first
	return reflector{h.row + first, h.top.Sub(first, first, n, n), panel.Sub(end, first, panel.Rows-end, n), h.t.Sub(first, first, n, n)}
}

// copyTop fills in the top of V from the factored panel.
func (h *reflector) copyTop(panel matrix) {
	for j := range h.top.Cols {
		column := h.top.Col(j)
		column[j] = 1
		copy(column[j+1:], panel.Col(j)[j+1:])
	}
}

// apply multiplies C by the reflector or its transpose. The first row of C is the first that it acts on.
func (w *worker) apply(h *reflector, trans bool, c matrix) {
	if c.Empty() {
		return
	}
	width := h.t.Cols
	top, rest := c.Sub(0, 0, width, c.Cols), c.Sub(width, 0, h.rest.Rows, c.Cols)
	sums, weights := w.sums.matrix(width, c.Cols), w.weights.matrix(width, c.Cols)
	w.multiply(sums, 1, h.top, true, top, false, 0)
	w.multiply(sums, 1, h.rest, true, rest, false, 1)
	w.multiply(weights, 1, h.t, trans, sums, false, 0)
	w.multiply(top, -1, h.top, false, weights, false, 1)
	w.multiply(rest, -1, h.rest, false, weights, false, 1)
}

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
	w.apply(&left, true, panel.From(0, split))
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
	bottom := 0
	for j, steps := 0, min(a.Rows, a.Cols); j < steps && !w.cancelled(); j += panelWidth {
		width := min(panelWidth, steps-j)
		bottom = max(bottom, j+width)
		for k := j + width - 1; k >= j; k-- {
			column := a.Col(k)
			for len(column) > bottom && column[len(column)-1] == 0 {
				column = column[:len(column)-1]
			}
			bottom = len(column)
		}
		storage := &w.reflector
		if keep {
			storage = new(buffer)
		}
		panel := a.Sub(j, j, bottom-j, width)
		h := newReflector(storage, panel, j)
		w.factorPanel(&h, panel)
		w.apply(&h, true, a.From(j, j+width))
		if keep {
			q = append(q, h)
		}
	}
	return q
}
