package sdktest

import (
	"math"

	"github.com/rothe-solver/rothe/framework/sdk"
)

// rounding is the error allowed in a well-conditioned operation, as a share of its result.
const rounding = 1e-12

// weights returns an Alpha, a Beta and old entries for them. Those are NaN where they may not be read.
func (t *trial) weights(variant, rows, cols int) (alpha, beta float64, old matrix) {
	pair := [...][2]float64{{1, 0}, {-1, 1}, {0.75, -2.5}, {-3, 0}, {0, 0.5}}[variant%5]
	if pair[1] == 0 {
		return pair[0], 0, filled(rows, cols, math.NaN())
	}
	return pair[0], pair[1], random(t.rng, rows, cols)
}

func (t *trial) add() {
	for _, shape := range shapes() {
		for variant := range 4 {
			m, trans := random(t.rng, shape[0], shape[1]), variant%2 == 1
			alpha, beta, old := t.weights(t.cases, m.rows, m.cols)
			t.begin("%d × %d, Trans %t, Alpha %g, Beta %g", m.rows, m.cols, trans, alpha, beta)
			to, from := t.place(old), t.place(m.transposedIf(trans))
			t.run(&sdk.Add{To: to.Block, From: from.Block, Trans: trans, Alpha: alpha, Beta: beta})
			t.near("To", t.result(to), m.combined(alpha, beta, old), rounding)
			t.unchanged(from)
		}
	}
}

func (t *trial) multiply() {
	for _, size := range [][3]int{{0, 0, 0}, {0, 2, 3}, {3, 0, 2}, {3, 2, 0}, {4, 5, 0}, {1, 1, 1}, {1, 1, 19}, {23, 1, 9}, {70, 1, 45},
		{1, 13, 6}, {6, 7, 1}, {8, 8, 8}, {17, 5, 33}, {25, 49, 3}, {67, 31, 270}, {131, 97, 53}} {
		rows, cols, inner := size[0], size[1], size[2]
		left, right := random(t.rng, rows, inner), random(t.rng, inner, cols)
		product := left.times(right)
		for variant := range 4 {
			transA, transB := variant&1 != 0, variant&2 != 0
			alpha, beta, old := t.weights(t.cases, rows, cols)
			t.begin("%d × %d by %d × %d, TransA %t, TransB %t, Alpha %g, Beta %g", rows, inner, inner, cols, transA, transB, alpha, beta)
			c, a, b := t.place(old), t.place(left.transposedIf(transA)), t.place(right.transposedIf(transB))
			t.run(&sdk.Multiply{C: c.Block, A: a.Block, B: b.Block, TransA: transA, TransB: transB, Alpha: alpha, Beta: beta})
			t.near("C", t.result(c), product.combined(alpha, beta, old), rounding)
			t.unchanged(a, b)
		}
	}
}

func (t *trial) gram() {
	for _, shape := range shapes() {
		m := random(t.rng, shape[0], shape[1])
		product := m.gram()
		for range 3 {
			alpha, beta, old := t.weights(t.cases, m.cols, m.cols)
			t.begin("%d × %d, Alpha %g, Beta %g", m.rows, m.cols, alpha, beta)
			c, a := t.place(old), t.place(m)
			t.run(&sdk.Gram{C: c.Block, A: a.Block, Alpha: alpha, Beta: beta})
			t.near("C", t.result(c), product.combined(alpha, beta, old).above(old), rounding)
			t.unchanged(a)
		}
	}
}

// triangle returns a well-conditioned upper triangle with a positive diagonal, and NaN to stand below it.
func (t *trial) triangle(n int) (r, unread matrix) {
	r = random(t.rng, n, n).combined(0.5/math.Sqrt(float64(n)), 2, identity(n))
	return r.above(filled(n, n, 0)), filled(n, n, math.NaN())
}

func (t *trial) cholesky() {
	for _, n := range []int{0, 1, 2, 7, 16, 33, 65, 150} {
		t.begin("%d × %d", n, n)
		r, unread := t.triangle(n)
		a := t.place(r.gram().above(unread))
		t.run(&sdk.Cholesky{A: a.Block})
		t.near("R", t.result(a), r.above(unread), rounding)
		if n == 0 {
			continue
		}
		t.begin("%d × %d, not positive definite", n, n)
		indefinite := r.gram()
		indefinite.data[n*n-1] = -1
		t.refused(t.ctx, sdk.ErrNotPositive, &sdk.Cholesky{A: t.put(indefinite)})
	}
}

func (t *trial) triangularize() {
	for _, shape := range shapes() {
		rows, cols := shape[0], shape[1]
		for _, rank := range []int{min(rows, cols), min(rows, cols) / 2} {
			t.begin("%d × %d of rank %d", rows, cols, rank)
			m := random(t.rng, rows, rank).times(random(t.rng, rank, cols))
			a := t.place(m)
			t.run(&sdk.Triangularize{A: a.Block})
			r := t.result(a)
			t.near("R", r, r.above(filled(rows, cols, 0)), 0)
			t.near("RᵀR", r.gram(), m.gram(), rounding)
		}
	}
}

func (t *trial) solveTriangular() {
	for _, shape := range shapes() {
		for _, trans := range []bool{false, true} {
			x := random(t.rng, shape[0], shape[1])
			t.begin("%d × %d, Trans %t", x.rows, x.cols, trans)
			upper, unread := t.triangle(x.rows)
			r, b := t.place(upper.above(unread)), t.place(upper.transposedIf(trans).times(x))
			t.run(&sdk.SolveTriangular{R: r.Block, B: b.Block, Trans: trans})
			t.near("B", t.result(b), x, rounding)
			t.unchanged(r)
		}
	}
}
