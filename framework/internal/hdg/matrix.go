package hdg

import (
	"context"

	"github.com/rothe-solver/rothe/framework/sdk"
	"github.com/rothe-solver/rothe/internal/vec"
)

const (
	// firstHandle keeps clear of the handles that other packages use in the session.
	firstHandle = 1 << 32
	// hostProduct is the most multiplications for which a product is not worth sending to the back end.
	hostProduct = 3e7
	// cachedRows of a table stay in the second-level cache while a product uses them.
	cachedRows = 240
)

// matrix is stored by columns.
type matrix struct {
	rows, cols, stride int
	data               []float64
}

// newMatrix writes to each page of its storage, since a fresh one that is first read, as a sum reads it, faults twice.
func newMatrix(rows, cols int) matrix {
	const page = 512
	m := matrix{rows, cols, rows, make([]float64, rows*cols)}
	for i := page; i < len(m.data); i += page {
		m.data[i] = 0
	}
	return m
}

func (m matrix) column(j int) []float64 { return m.data[j*m.stride:][:m.rows] }

func (m matrix) sub(row, col, rows, cols int) matrix {
	return matrix{rows, cols, m.stride, m.data[row+col*m.stride:]}
}

func identity(n int) matrix {
	m := newMatrix(n, n)
	for j := range n {
		m.column(j)[j] = 1
	}
	return m
}

// add adds a multiple of the leading rows of another matrix.
func (m matrix) add(multiple float64, other matrix) {
	for j := range m.cols {
		vec.Axpy(multiple, other.column(j)[:m.rows], m.column(j))
	}
}

// addTimes adds alpha·M·x to y. A matrix that is shared is always in the cache.
func (m matrix) addTimes(y []float64, alpha float64, x []float64, shared bool) {
	if shared || m.rows*m.cols < vec.CachedEntries {
		vec.Gemv(y, alpha, m.data, m.stride, x, 1)
	} else {
		vec.Stream(y, alpha, m.data, m.stride, x)
	}
}

// addTransposedTimes is that for Mᵀ.
func (m matrix) addTransposedTimes(y []float64, alpha float64, x []float64, shared bool) {
	if shared || m.rows*m.cols < vec.CachedEntries {
		vec.GemvT(y, alpha, m.data, m.stride, x, 1)
	} else {
		vec.StreamT(y, alpha, m.data, m.stride, x)
	}
}

// transposed stores the transpose in the storage of another matrix.
func (m matrix) transposed(store *matrix) matrix {
	t := store.reshape(m.cols, m.rows)
	vec.Transpose(t.data, t.stride, m.data, m.stride, m.rows, m.cols)
	return t
}

// reshape reuses the storage of m, and keeps no values.
func (m *matrix) reshape(rows, cols int) matrix {
	*m = matrix{rows, cols, rows, vec.Resized(m.data, rows*cols)}
	return *m
}

// algebra does the dense work of building elements, on the back end unless it is slight.
type algebra struct {
	ctx     context.Context
	session sdk.Session
	handles sdk.Handle
	rooms   [3]sdk.Block
	queue   []sdk.Op
	spare   matrix
	// work counts the operations of the run so far.
	work float64
}

// room returns a block of one of the back end's scratch matrices, which grow as needed.
func (alg *algebra) room(i, rows, cols int) sdk.Block {
	if r := &alg.rooms[i]; rows > r.Rows || cols > r.Cols {
		if r.Matrix != 0 {
			alg.queue = append(alg.queue, &sdk.Free{Matrix: r.Matrix})
		}
		*r = alg.alloc(max(rows, r.Rows), max(cols, r.Cols))
	}
	return alg.rooms[i].Sub(0, 0, rows, cols)
}

func (alg *algebra) alloc(rows, cols int) sdk.Block {
	alg.handles++
	alg.queue = append(alg.queue, &sdk.Alloc{Matrix: alg.handles, Rows: rows, Cols: cols})
	return sdk.Whole(alg.handles, rows, cols)
}

// upload queues a copy of a matrix that has no gaps between its columns.
func (alg *algebra) upload(to sdk.Block, m matrix) sdk.Block {
	alg.queue = append(alg.queue, &sdk.Upload{To: to, Data: m.data[:m.rows*m.cols]})
	return to
}

func (alg *algebra) run(ops ...sdk.Op) error {
	err := alg.session.Run(alg.ctx, append(alg.queue, ops...)...)
	alg.queue = nil
	return err
}

// slight counts the work of a product, and reports whether it is too little to send.
func (alg *algebra) slight(a, b matrix) bool {
	work := float64(a.rows) * float64(a.cols) * float64(b.cols)
	alg.work += 3 * work
	return work <= hostProduct
}

// multiply sets C = A·B, where none has gaps between its columns.
func (alg *algebra) multiply(c, a, b matrix) error {
	if alg.slight(a, b) {
		strips(c, a, b, 0)
		return nil
	}
	op := &sdk.Multiply{A: alg.upload(alg.room(0, a.rows, a.cols), a), B: alg.upload(alg.room(1, b.rows, b.cols), b), C: alg.room(2, c.rows, c.cols), Alpha: 1}
	return alg.run(op, &sdk.Download{From: op.C, Data: c.data[:c.rows*c.cols]})
}

// multiplyTriangular sets C = A·B, where column j of B ends at the row last[j].
func (alg *algebra) multiplyTriangular(c, a, b matrix, last []int) error {
	_, width := vec.Tile()
	alg.work += 1.5 * float64(a.rows*a.cols*b.cols)
	for from := 0; from < a.rows; from += cachedRows {
		rows := min(cachedRows, a.rows-from)
		for j := 0; j < c.cols; j += width {
			cols := min(width, c.cols-j)
			depth := last[j+cols-1] + 1
			strips(c.sub(from, j, rows, cols), a.sub(from, 0, rows, depth), b.sub(0, j, depth, cols), 0)
		}
	}
	return alg.ctx.Err()
}

// accumulate adds Aᵀ·B to C, which alone may have gaps between its columns.
func (alg *algebra) accumulate(c, a, b matrix) error {
	if alg.slight(a, b) {
		for from := 0; from < a.rows; from += cachedRows {
			depth := min(cachedRows, a.rows-from)
			strips(c, a.sub(from, 0, depth, a.cols).transposed(&alg.spare), b.sub(from, 0, depth, b.cols), 1)
		}
		return nil
	}
	op := &sdk.Multiply{A: alg.upload(alg.room(0, a.rows, a.cols), a), B: alg.upload(alg.room(1, b.rows, b.cols), b),
		C: alg.room(2, c.rows, c.cols), TransA: true, Alpha: 1}
	part := alg.spare.reshape(c.rows, c.cols)
	err := alg.run(op, &sdk.Download{From: op.C, Data: part.data})
	for j := range c.cols {
		vec.Add(c.column(j), c.column(j), part.column(j))
	}
	return err
}

// strips sets C = A·B + beta·C on this thread.
func strips(c, a, b matrix, beta float64) {
	vec.Gemm(c.data, c.stride, c.rows, c.cols, a.cols, 1, a.data, a.stride, b.data, b.stride, beta)
}

// absorb replaces the square R by the triangular factor of R stacked on some rows.
func (alg *algebra) absorb(r, rows matrix, first bool) error {
	top := r.rows
	if first {
		top = 0
	}
	stack := alg.room(0, top+rows.rows, r.cols)
	alg.upload(stack.Sub(0, 0, rows.rows, r.cols), rows)
	if !first {
		alg.upload(stack.Sub(rows.rows, 0, top, r.cols), r)
	}
	kept := alg.spare.reshape(min(stack.Rows, r.rows), r.cols)
	err := alg.run(&sdk.Triangularize{A: stack}, &sdk.Download{From: stack.Sub(0, 0, kept.rows, r.cols), Data: kept.data})
	clear(r.data)
	for j := range r.cols {
		copy(r.column(j), kept.column(j))
	}
	return err
}

// invert returns the inverse of an upper triangle.
func (alg *algebra) invert(r matrix) (matrix, error) {
	inverse := identity(r.rows)
	op := &sdk.SolveTriangular{R: alg.upload(alg.room(0, r.rows, r.rows), r), B: alg.upload(alg.room(1, r.rows, r.rows), inverse)}
	return inverse, alg.run(op, &sdk.Download{From: op.B, Data: inverse.data})
}
