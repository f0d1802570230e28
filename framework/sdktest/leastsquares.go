package sdktest

import (
	"math"
	"slices"

	"github.com/rothe-solver/rothe/framework/sdk"
)

// factor uploads and factors a matrix.
func (t *trial) factor(a matrix, cutoff float64, basic bool) *sdk.Factor {
	op := &sdk.Factor{Matrix: t.put(a).Matrix, Cutoff: cutoff, Basic: basic, Rank: -1}
	t.run(op)
	return op
}

func (t *trial) solve(factors *sdk.Factor, unknowns int, rhs matrix) matrix {
	b, x := t.place(rhs), t.place(filled(unknowns, rhs.cols, math.NaN()))
	t.run(&sdk.Solve{Factors: factors.Matrix, B: b.Block, X: x.Block})
	t.unchanged(b)
	return t.result(x)
}

// span returns the first columns of the range, having checked that they are orthonormal.
func (t *trial) span(factors *sdk.Factor, rows, cols int) matrix {
	o := t.place(filled(rows, cols, math.NaN()))
	t.run(&sdk.Range{Factors: factors.Matrix, Q: o.Block})
	q := t.result(o)
	t.near("QᵀQ", q.gram(), identity(cols), rounding)
	return q
}

// leastSquares builds A = U·S·Vᵀ, so that its rank, its range U and its pseudo-inverse V·S⁻¹·Uᵀ are known.
func (t *trial) leastSquares(basic bool) {
	const tolerance = 1e-10
	for _, shape := range shapes() {
		rows, cols := shape[0], shape[1]
		full := min(rows, cols)
		for _, rank := range slices.Compact([]int{full, full * 2 / 3, min(full*2/3, 1), 0}) {
			scale := [...]float64{1, 1e-30, 1e30}[t.cases%3]
			t.begin("%d × %d of rank %d and size %g", rows, cols, rank, scale)
			u, v := orthonormal(t.rng, rows, rank), orthonormal(t.rng, cols, rank)
			strength := func(j int) float64 { return scale * math.Pow(0.01, float64(j)/float64(rank)) }
			a := u.scaledColumns(strength).times(v.transposed())
			factors := t.factor(a, 1e-10, basic)
			if factors.Rank != rank {
				t.fail("Rank is %d", factors.Rank)
				return
			}
			for _, sides := range []int{1, 0, 19} {
				b := random(t.rng, rows, sides)
				x, along := t.solve(factors, cols, b), u.transposed().times(b)
				t.near("A·X, the projection of B", a.times(x), u.times(along), tolerance)
				if basic {
					t.sparse(x, rank)
				} else {
					shortest := v.scaledColumns(func(j int) float64 { return 1 / strength(j) }).times(along)
					t.near("X, the solution of minimum norm", x, shortest, tolerance)
				}
			}
			for _, count := range []int{rank, rank / 2} {
				q := t.span(factors, rows, count)
				t.near("Q projected on the range", u.times(u.transposed().times(q)), q, tolerance)
			}
			t.run(&sdk.Free{Matrix: factors.Matrix})
		}
	}
}

func (t *trial) sparse(x matrix, rank int) {
	for j := range x.cols {
		nonzero := slices.DeleteFunc(slices.Clone(x.column(j)), func(v float64) bool { return v == 0 })
		if len(nonzero) > rank {
			t.fail("the basic solution has %d nonzero entries", len(nonzero))
		}
	}
}

// illConditioned has singular values that fall steadily to far below rounding, as those of neurons do.
func (t *trial) illConditioned() {
	const decades = 20
	for _, shape := range [][2]int{{20, 40}, {64, 40}, {170, 110}} {
		rows, cols := shape[0], shape[1]
		full := min(rows, cols)
		perDecade := float64(full) / decades
		u := orthonormal(t.rng, rows, full).scaledColumns(func(j int) float64 { return math.Pow(10, -float64(j)/perDecade) })
		a := u.times(orthonormal(t.rng, cols, full).transposed())
		for variant := range 4 {
			cutoff, basic := [...]float64{1e-6, 1e-13}[variant%2], variant >= 2
			t.begin("%d × %d, Cutoff %g, Basic %t", rows, cols, cutoff, basic)
			factors := t.factor(a, cutoff, basic)
			// Pivots only estimate singular values, so the cut may be out by a decade or two.
			if want := -math.Log10(cutoff) * perDecade; math.Abs(float64(factors.Rank)-want) > 2*perDecade+1 {
				t.fail("Rank is %d, but about %.0f singular values are above the cutoff", factors.Rank, want)
				return
			}
			b := a.times(random(t.rng, cols, 3))
			t.near("A·X, for B in the range", a.times(t.solve(factors, cols, b)), b, 1000*cutoff)
			q := t.span(factors, rows, factors.Rank)
			t.near("A projected on Q", q.times(q.transposed().times(a)), a, 1000*cutoff)
			q = t.span(factors, rows, factors.Rank/2)
			t.near("A projected on the stronger half of Q", q.times(q.transposed().times(a)), a, 100*math.Sqrt(cutoff))
			t.run(&sdk.Free{Matrix: factors.Matrix})
		}
	}
	t.worst = 0 // these errors follow the cutoff, and say nothing of the back end
}
