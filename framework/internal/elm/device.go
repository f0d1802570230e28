package elm

import (
	"context"

	"github.com/rothe-solver/rothe/framework/sdk"
	"github.com/rothe-solver/rothe/internal/vec"
)

// firstHandle keeps clear of the handles that other packages use in the session.
const firstHandle = 1 << 40

// device gathers operations for the back end, so that those which need no answer share a batch.
type device struct {
	ctx     context.Context
	session sdk.Session
	batch   []sdk.Op
	last    sdk.Handle
	live    map[sdk.Handle]bool
}

func newDevice(session sdk.Session) *device {
	return &device{session: session, last: firstHandle, live: map[sdk.Handle]bool{}}
}

func (d *device) queue(ops ...sdk.Op) { d.batch = append(d.batch, ops...) }

// run carries out what is queued, and then some more.
func (d *device) run(ops ...sdk.Op) error {
	d.queue(ops...)
	err := d.session.Run(d.ctx, d.batch...)
	clear(d.batch)
	d.batch = d.batch[:0]
	return err
}

// alloc queues a new matrix of zeros.
func (d *device) alloc(rows, cols int) sdk.Block {
	d.last++
	d.live[d.last] = true
	d.queue(&sdk.Alloc{Matrix: d.last, Rows: rows, Cols: cols})
	return sdk.Whole(d.last, rows, cols)
}

func (d *device) free(blocks ...sdk.Block) {
	for _, b := range blocks {
		if d.live[b.Matrix] {
			delete(d.live, b.Matrix)
			d.queue(&sdk.Free{Matrix: b.Matrix})
		}
	}
}

// release frees every matrix, even after the run is cancelled.
func (d *device) release() {
	ctx := context.WithoutCancel(d.ctx)
	_ = d.session.Run(d.ctx, d.batch...) // only frees are left over, unless there has been a failure
	for handle := range d.live {
		_ = d.session.Run(ctx, &sdk.Free{Matrix: handle}) // a batch that failed may never have made it
	}
	d.batch = nil
	clear(d.live)
}

func (d *device) download(from sdk.Block) (matrix, error) {
	m := newMatrix(from.Rows, from.Cols)
	return m, d.run(&sdk.Download{From: from, Data: m.data})
}

// matrix is on the processor, and stored by columns without gaps.
type matrix struct {
	rows, cols int
	data       []float64
}

func newMatrix(rows, cols int) matrix { return matrix{rows, cols, make([]float64, rows*cols)} }

// reshape reuses the storage of m, and keeps no values.
func (m *matrix) reshape(rows, cols int) matrix {
	*m = matrix{rows, cols, vec.Resized(m.data, rows*cols)}
	return *m
}

func (m matrix) column(j int) []float64 { return m.data[j*m.rows:][:m.rows] }

func (m matrix) columns(from, count int) matrix {
	return matrix{m.rows, count, m.data[from*m.rows:][:count*m.rows]}
}

// someRows copies some rows.
func (m matrix) someRows(from, count int) matrix {
	part := newMatrix(count, m.cols)
	for j := range m.cols {
		copy(part.column(j), m.column(j)[from:])
	}
	return part
}

func (m matrix) transposed() matrix {
	t := newMatrix(m.cols, m.rows)
	if len(t.data) > 0 {
		vec.Transpose(t.data, t.rows, m.data, m.rows, m.rows, m.cols)
	}
	return t
}

// times sets y = A·x.
func (m matrix) times(y, x []float64) { vec.MatVec(y[:m.rows], m.data, m.rows, x[:m.cols]) }

// multiply sets C = A·B.
func multiply(c, a, b matrix) {
	vec.Gemm(c.data, c.rows, c.rows, c.cols, a.cols, 1, a.data, a.rows, b.data, b.rows, 0)
}

func product(a, b matrix) matrix {
	c := newMatrix(a.rows, b.cols)
	multiply(c, a, b)
	return c
}
