package cpu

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

// reflection is the job of multiplying C by a reflector or its transpose. A task is some of C's columns.
// If there is a next panel, the first task reflects and factors it, while the others go on.
type reflection struct {
	h, next  reflector
	c, panel matrix
	trans    bool
	tasks    int
}

// apply multiplies C by the reflector or its transpose. The first row of C is the first that it acts on.
func (w *worker) apply(h *reflector, trans bool, c matrix) {
	if c.Cols < 2*panelWidth {
		w.reflect(h, trans, c)
		return
	}
	w.jobs.reflection = reflection{h: *h, c: c, trans: trans}
	w.jobs.reflection.start(w)
}

func (r *reflection) start(w *worker) {
	width := r.h.t.Cols
	threads := w.threadsFor(2*float64(width+r.h.rest.Rows)*float64(width)*float64(r.c.Cols), productGrain)
	if r.tasks = columnTasks(r.c.Cols, threads, 16); !r.panel.Empty() && threads > 1 {
		r.tasks = max(r.tasks, min(r.c.Cols/64, 2*threads))
	}
	w.share(r, r.tasks+min(r.panel.Cols, 1), threads)
	*r = reflection{}
}

func (r *reflection) run(w *worker, task int) {
	if !r.panel.Empty() {
		if task--; task < 0 {
			w.reflect(&r.h, r.trans, r.panel)
			w.factorPanel(&r.next, r.panel.From(r.h.t.Cols, 0))
			return
		}
	}
	w.reflect(&r.h, r.trans, columns(r.c, task, r.tasks, 16))
}

func (w *worker) reflect(h *reflector, trans bool, c matrix) {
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
