package frontal

import (
	"context"
	"math"
	"slices"

	"github.com/rothe-solver/rothe/framework/sdk"
)

// PrepareSymmetric is [Plan.Prepare] for one field and a matrix that is positive definite once the rows of each node are scaled.
// Its factors RᵀR take half the work and the room. They read the scales afresh, and only the blocks above the diagonal.
func (p *Plan) PrepareSymmetric(ctx context.Context, session sdk.Session, handles *sdk.Handle, blocks Blocks, scales []float64) (*Factors, error) {
	f := &Factors{Plan: p, session: session, handles: handles, blocks: blocks, scales: scales, place: make([]int, len(p.nodes))}
	f.begin(math.MaxInt)
	f.y = f.x
	f.eliminateSymmetric(p.root)
	return f, f.end(ctx)
}

// rescaling is an operation that scales the rows of a node.
type rescaling struct {
	node int
	op   *sdk.Multiply
}

// eliminateSymmetric leaves a front's rows of R in its place, and the upper triangle of its Schur complement.
func (f *Factors) eliminateSymmetric(t *front) {
	n, r := t.size, t.rimSize
	rows, schur := f.alloc(n, n+r), f.schur(t)
	pivots, coupling := rows.Sub(0, 0, n, n), rows.Sub(0, n, n, r)
	byColumns(f, t, append(strips(rows, true), strips(schur, true)...), f.clear)
	f.placeNodes(t)
	for _, i := range t.pivots {
		size := f.rowsOf(i)
		for _, j := range append([]int{i}, f.nodes[i].Neighbours...) {
			if data := f.blocks(i, 0, j, 0); data != nil && f.Offsets[j] >= f.Offsets[i] {
				f.factor = append(f.factor, &sdk.Upload{To: rows.Sub(f.place[i], f.place[j], size, f.rowsOf(j)), Data: data})
			}
		}
		if f.nodes[i].Low != nil {
			f.shift(rows.Sub(f.place[i], f.place[i], size, size))
		}
		f.rescalings = append(f.rescalings, rescaling{i, f.scale(rows.Sub(f.place[i], f.place[i], size, n+r-f.place[i]), 1)})
	}
	for _, child := range t.children {
		f.descend(child, f.eliminateSymmetric)
		f.placeNodes(t)
		runs := f.runs(child.rim, f.place, n, longestRun)
		byColumns(f, t, runs, func(b run) {
			for _, a := range runs[:slices.Index(runs, b)+1] {
				to := rows.Sub(a.to, b.to, a.rows, b.rows)
				if a.to >= n {
					to = schur.Sub(a.to-n, b.to-n, a.rows, b.rows)
				}
				f.factor = append(f.factor, &sdk.Add{To: to, From: f.schur(child).Sub(a.from, b.from, a.rows, b.rows), Alpha: 1, Beta: 1})
			}
		})
	}
	part, late := f.gather(t)
	x := f.x.Sub(t.first, 0, n, 1)
	f.factor = append(f.factor, &sdk.Cholesky{A: pivots}, &sdk.SolveTriangular{R: pivots, B: coupling, Trans: true}, &sdk.Gram{C: schur, A: coupling, Alpha: -1, Beta: 1})
	part.forward = append(part.forward, &sdk.SolveTriangular{R: pivots, B: x, Trans: true}, &sdk.Multiply{C: part.rim, A: coupling, TransA: true, B: x, Alpha: -1})
	part.backward = append(part.backward, &sdk.SolveTriangular{R: pivots, B: x})
	multiply(&part.backward, x, -1, coupling, part.rim, 1)
	f.exchange(t, late)
}
