package kronecker

import (
	"context"

	"github.com/rothe-solver/rothe/framework/sdk"
	"github.com/rothe-solver/rothe/internal/vec"
)

// leastRemote is the least size of a matrix for which the work of a product outweighs moving the array.
const leastRemote = 32

// Remote multiplies on a back end, in one batch for each product. A matrix is sent once, and stays until [Remote.Forget].
type Remote struct {
	// Context is that of the products to come.
	Context context.Context //nolint:containedctx // the equations that multiply take none
	Session sdk.Session
	// First is the least of the handles that it may use.
	First sdk.Handle
	// Err is the first failure. The engine does all later products itself, so the caller need look only now and then.
	Err error

	resident map[*Matrix]sdk.Block
	result   []float64
}

// multiply reports whether it has done the product.
func (r *Remote) multiply(p multiplication) bool {
	a := p.a
	if r.Err != nil || min(a.rows, a.cols) < leastRemote || len(a.factors) == 1 && a.multiplications() < a.rows*a.cols {
		return false
	}
	matrix, known := r.resident[a]
	var batch []sdk.Op
	if !known {
		matrix = sdk.Whole(r.First+2+sdk.Handle(len(r.resident)), a.rows, a.cols)
		batch = append(batch, &sdk.Alloc{Matrix: matrix.Matrix, Rows: a.rows, Cols: a.cols}, &sdk.Upload{To: matrix, Data: a.whole()})
	}
	x, y := sdk.Whole(r.First, p.before, a.cols*p.after), sdk.Whole(r.First+1, p.before, a.rows*p.after)
	if p.before == 1 {
		x, y = sdk.Whole(r.First, a.cols, p.after), sdk.Whole(r.First+1, a.rows, p.after)
	}
	r.result = vec.Resized(r.result, y.Rows*y.Cols)
	batch = append(batch, &sdk.Alloc{Matrix: x.Matrix, Rows: x.Rows, Cols: x.Cols}, &sdk.Alloc{Matrix: y.Matrix, Rows: y.Rows, Cols: y.Cols},
		&sdk.Upload{To: x, Data: p.x[:x.Rows*x.Cols]})
	if p.before == 1 {
		batch = append(batch, &sdk.Multiply{C: y, A: matrix, B: x, Alpha: p.alpha})
	}
	for slab := 0; p.before > 1 && slab < p.after; slab++ {
		batch = append(batch, &sdk.Multiply{C: y.Sub(0, slab*a.rows, p.before, a.rows), A: x.Sub(0, slab*a.cols, p.before, a.cols),
			B: matrix, TransB: true, Alpha: p.alpha})
	}
	batch = append(batch, &sdk.Download{From: y, Data: r.result}, &sdk.Free{Matrix: x.Matrix}, &sdk.Free{Matrix: y.Matrix})
	if r.Err = r.Session.Run(r.Context, batch...); r.Err != nil {
		return false
	}
	if r.resident == nil {
		r.resident = map[*Matrix]sdk.Block{}
	}
	r.resident[a] = matrix
	if to := p.y[:len(r.result)]; p.beta == 0 {
		copy(to, r.result)
	} else {
		vec.Add(to, to, r.result)
	}
	return true
}

// Forget frees the matrices on the back end.
func (r *Remote) Forget() {
	var batch []sdk.Op
	for _, b := range r.resident {
		batch = append(batch, &sdk.Free{Matrix: b.Matrix})
	}
	if clear(r.resident); len(batch) > 0 && r.Err == nil {
		r.Err = r.Session.Run(context.WithoutCancel(r.Context), batch...)
	}
}

// whole returns every entry, by columns.
func (m *Matrix) whole() []float64 {
	identity, entries := make([]float64, m.cols*m.cols), make([]float64, m.rows*m.cols)
	for j := range m.cols {
		identity[j*m.cols+j] = 1
	}
	new(Engine).Apply(entries, m, 0, identity, Shape{m.cols, m.cols, 1})
	return entries
}
