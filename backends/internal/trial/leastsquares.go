package trial

import (
	"math"

	"github.com/rothe-solver/rothe/framework/sdk"
)

// ofRank has entries near one in size, and its other singular values at rounding level.
func (r *Rig) ofRank(rows, cols, rank int) Matrix {
	if rank == min(rows, cols) {
		return r.Random(rows, cols)
	}
	a := Product(r.Random(rows, rank), r.Random(rank, cols))
	return combine(1/math.Sqrt(float64(rank+1)), a, 0, a)
}

// Solved is what a factorisation gives: the solution and the whole range, whose width is the rank.
type Solved struct{ X, Q Matrix }

// Solve factors a, and solves for b.
func (r *Rig) Solve(a, b Matrix, cutoff float64, basic bool) Solved {
	r.Helper()
	factor := &sdk.Factor{Matrix: r.Whole(a).Matrix, Cutoff: cutoff, Basic: basic}
	right, x := r.Put(b), r.Blank(a.Cols, b.Cols)
	r.Do(factor, &sdk.Solve{Factors: factor.Matrix, B: right, X: x})
	r.Near("B afterwards", r.Get(right), b, 0)
	q, part := r.Blank(a.Rows, factor.Rank), r.Blank(a.Rows, factor.Rank/2)
	r.Do(&sdk.Range{Factors: factor.Matrix, Q: q}, &sdk.Range{Factors: factor.Matrix, Q: part}, &sdk.Free{Matrix: factor.Matrix})
	s := Solved{r.Get(x), r.Get(q)}
	r.Near("the first columns of Q", s.Q, r.Get(part), 1e-13)
	r.Near("QᵀQ", inner(s.Q, s.Q), diagonal(factor.Rank, factor.Rank, 1), 1e-13)
	return s
}

func leastSquares(r *Rig) {
	for k, s := range [][3]int{{0, 0, 0}, {0, 4, 0}, {4, 0, 0}, {5, 3, 0}, {1, 1, 1}, {1, 9, 1}, {9, 1, 1}, {20, 40, 20}, {40, 20, 20},
		{38, 50, 22}, {33, 33, 32}, {300, 200, 0}, {300, 210, 210}, {210, 330, 210}, {330, 270, 1}, {330, 270, 131}, {230, 400, 64},
		{900, 150, 150}, {900, 150, 149}, {3000, 20, 11}, {13, 2500, 13}} {
		rows, cols, rank, sides := s[0], s[1], s[2], []int{1, 3, 37}[k%3]
		// The solution of minimum norm is the one in the range of Aᵀ.
		a := r.ofRank(rows, cols, rank)
		x := inner(a, r.Random(rows, sides))
		b := Product(a, x)
		got := r.Solve(a, b, 1e-11, false)
		if got.Q.Cols != rank {
			r.Fatalf("%d × %d: rank %d, want %d", rows, cols, got.Q.Cols, rank)
		}
		r.Near("minimum norm", got.X, x, 1e-9)
		r.Near("QQᵀA", Product(got.Q, inner(got.Q, a)), a, 1e-11)

		b = r.Random(rows, sides)
		for _, basic := range []bool{false, true} {
			got = r.Solve(a, b, 1e-11, basic)
			r.Near("AᵀAx", inner(a, Product(a, got.X)), inner(a, b), 1e-8)
		}
		nonzero := 0
		for _, v := range got.X.Col(0) {
			if v != 0 {
				nonzero++
			}
		}
		if nonzero != rank {
			r.Errorf("%d × %d: the basic solution has %d nonzero entries, want %d", rows, cols, nonzero, rank)
		}
	}
}

// Neurons samples tanh(slope·(x − centre)) on [−1, 1], with slopes up to most.
func (r *Rig) Neurons(rows, cols int, most float64) Matrix {
	var slope, centre float64
	return Fill(rows, cols, func(i, _ int) float64 {
		if i == 0 {
			slope, centre = most*(2*r.random.Float64()-1), 2*r.random.Float64()-1
		}
		return math.Tanh(slope * (math.Cos(math.Pi*float64(i)/float64(rows-1)) - centre))
	})
}

// neurons have singular values that fall smoothly through rounding level.
func neurons(r *Rig) {
	for _, s := range [][3]int{{20, 40, 2}, {50, 40, 2}, {500, 300, 2}, {500, 300, 15}, {250, 500, 15}} {
		for _, cutoff := range []float64{1e-6, 1e-13, 1e-15, 0} {
			a := r.Neurons(s[0], s[1], float64(s[2]))
			b := Product(a, r.Random(s[1], 1))
			got, size := r.Solve(a, b, cutoff, false), (cutoff+1e-15)*math.Sqrt(float64(s[0]))
			r.Near("QQᵀA", Product(got.Q, inner(got.Q, a)), a, 3*size)
			r.Near("Ax", Product(a, got.X), b, 50*size)
			if cutoff == 1e-6 && got.Q.Cols > 12+6*s[2] {
				r.Errorf("%d × %d: rank %d is needlessly high", s[0], s[1], got.Q.Cols)
			}
		}
	}
}

// repeats has columns that are exact copies or zero, and one weak direction that must be kept.
func repeats(r *Rig) {
	for _, n := range []int{12, 400} {
		a := Fill(n, n, func(i, j int) float64 {
			switch {
			case j == n-2 && i == n-1:
				return 1e-9
			case j < n-2 && i == j%5:
				return 1
			}
			return 0
		})
		for cutoff, rank := range map[float64]int{0: 6, 1e-10: 6, 1e-8: 5} {
			if got := r.Solve(a, r.Random(n, 1), cutoff, false).Q.Cols; got != rank {
				r.Errorf("order %d, cutoff %g: rank %d, want %d", n, cutoff, got, rank)
			}
		}
	}
}

// graded has orthogonal columns in a shuffled order, whose norms fall slowly through the cutoff.
func graded(r *Rig) {
	const n = 250
	q, order := r.Solve(r.Random(n+20, n), r.Random(n+20, 1), 0, false).Q, r.random.Perm(n)
	for _, ratio := range []float64{0.999, 0.97, 0.8} {
		a := Fill(q.Rows, n, func(i, j int) float64 { return math.Pow(ratio, float64(order[j])) * q.Col(j)[i] })
		for _, rank := range []int{1, 47, 150} {
			if got := r.Solve(a, r.Random(q.Rows, 1), math.Pow(ratio, float64(rank)-0.5), false).Q.Cols; got != rank {
				r.Errorf("ratio %g: rank %d, want %d", ratio, got, rank)
			}
		}
	}
}

func magnitudes(r *Rig) {
	a, x := r.Random(30, 12), r.Random(12, 1)
	for _, size := range []float64{1e-300, 1e-160, 1e160, 1e300} {
		scaled := combine(size, a, 0, a)
		r.Near("X", r.Solve(scaled, Product(scaled, x), 1e-13, false).X, x, 1e-12)

		// One column alone is tiny, or all of them are huge.
		weight := func(j int) float64 {
			if j == 3 || size > 1 {
				return size
			}
			return 1
		}
		block := r.Put(Fill(a.Rows, a.Cols, func(i, j int) float64 { return weight(j) * a.Col(j)[i] }))
		r.Do(&sdk.Triangularize{A: block})
		got := r.Get(block)
		back := Fill(a.Rows, a.Cols, func(i, j int) float64 { return got.Col(j)[i] / weight(j) })
		r.Near("RᵀR", inner(back, back), inner(a, a), 1e-12)
	}
}
