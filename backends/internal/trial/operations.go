package trial

import (
	"errors"
	"fmt"
	"math"
	"testing"

	"github.com/rothe-solver/rothe/framework/sdk"
	"github.com/rothe-solver/rothe/internal/vec"
)

// All runs every trial on a back end.
func All(t *testing.T, backend sdk.Backend) {
	for name, trial := range map[string]func(*Rig){
		"Add": add, "Multiply": multiply, "Gram": gram, "Cholesky": cholesky, "Indefinite": indefinite,
		"Triangularize": triangularize, "SolveTriangular": solveTriangular, "LeastSquares": leastSquares,
		"Neurons": neurons, "Repeats": repeats, "Magnitudes": magnitudes, "NotFinite": notFinite,
		"Graded": graded, "Staircase": staircase, "IllConditioned": illConditioned, "SideBySide": sideBySide,
	} {
		t.Run(name, func(t *testing.T) { trial(NewRig(t, backend)) })
	}
}

// old is the block that an operation adds to: NaN if beta says that it is not read.
func (r *Rig) old(rows, cols int, beta float64) Matrix {
	if beta == 0 {
		return Fill(rows, cols, nan)
	}
	return r.Random(rows, cols)
}

func add(r *Rig) {
	for _, s := range [][2]int{{0, 3}, {3, 0}, {1, 1}, {7, 9}, {131, 70}} {
		for k, beta := range []float64{0, 0, 1, 1, -2, -2} {
			trans := k%2 == 1
			from, old := r.Random(s[0], s[1]), r.old(s[0], s[1], beta)
			to := r.Put(old)
			r.Do(&sdk.Add{To: to, From: r.Put(transpose(from, trans)), Trans: trans, Alpha: 3, Beta: beta})
			r.Near("sum", r.Get(to), combine(3, from, beta, old), 1e-14)
		}
	}
}

func multiply(r *Rig) {
	shapes := [][3]int{{0, 3, 2}, {3, 0, 2}, {3, 2, 0}, {1, 1, 1}, {1, 40, 33}, {530, 1, 610}, {610, 3, 530}, {5, 700, 90},
		{130, 141, 530}, {500, 50, 70}, {20, 20, 1100}, {40, 2100, 20}}
	for range 60 {
		shapes = append(shapes, [3]int{1 + r.random.IntN(75), 1 + r.random.IntN(20), 1 + r.random.IntN(40)})
	}
	for n, s := range shapes {
		a, b := r.Random(s[0], s[2]), r.Random(s[2], s[1])
		ab := Product(a, b)
		for k := range 4 {
			op := &sdk.Multiply{TransA: k&1 != 0, TransB: k&2 != 0, Alpha: -1.5, Beta: []float64{0, 1, 0.5}[(n+k)%3]}
			old := r.old(s[0], s[1], op.Beta)
			op.C, op.A, op.B = r.Put(old), r.Put(transpose(a, op.TransA)), r.Put(transpose(b, op.TransB))
			r.Do(op)
			r.Near(fmt.Sprintf("%+v", op), r.Get(op.C), combine(op.Alpha, ab, op.Beta, old), 1e-11)
		}
	}
}

func gram(r *Rig) {
	for _, s := range [][2]int{{0, 4}, {4, 0}, {1, 1}, {9, 1}, {1, 9}, {17, 33}, {50, 8}, {610, 75}, {40, 301}} {
		for _, beta := range []float64{0, 1, -0.5} {
			a, old := r.Random(s[0], s[1]), r.old(s[1], s[1], beta)
			c := r.Put(upper(old, 7))
			r.Do(&sdk.Gram{C: c, A: r.Put(a), Alpha: 2, Beta: beta})
			r.Near("AᵀA", r.Get(c), upper(combine(2, inner(a, a), beta, old), 7), 1e-10)
		}
	}
}

// triangle is well-conditioned, with a positive diagonal.
func (r *Rig) triangle(n int) Matrix {
	return upper(combine(0.2/math.Sqrt(float64(n)), r.Random(n, n), 1, diagonal(n, n, 2)), 0)
}

func cholesky(r *Rig) {
	for k, n := range []int{0, 1, 2, 7, 8, 9, 31, 33, 50, 100, 129, 290} {
		want, below := r.triangle(n), []float64{7, math.NaN()}[k%2]
		a := r.Put(upper(inner(want, want), below))
		r.Do(&sdk.Cholesky{A: a})
		r.Near("R", r.Get(a), upper(want, below), 1e-13)
	}
}

func sideBySide(r *Rig) {
	var batches [][]sdk.Op
	wanted := map[sdk.Block]Matrix{}
	for _, n := range []int{290, 0, 1, 9, 33, 129, 50} {
		want := r.triangle(n)
		factor, square := r.Put(want), r.Put(diagonal(n, n, 0))
		batches, wanted[square] = append(batches, []sdk.Op{&sdk.Gram{C: square, A: factor, Alpha: 1}, &sdk.Cholesky{A: square}}), want
	}
	if err := sdk.RunEach(r.Context(), r.Session, batches...); err != nil {
		r.Fatal(err)
	}
	for block, want := range wanted {
		r.Near("R", r.Get(block), want, 1e-13)
	}
	failing := []sdk.Op{&sdk.Cholesky{A: r.Put(diagonal(5, 5, -1))}}
	if err := sdk.RunEach(r.Context(), r.Session, batches[0], failing, batches[3]); !errors.Is(err, sdk.ErrNotPositive) {
		r.Errorf("one batch that fails gives %v", err)
	}
	if _, concurrent := r.Session.(sdk.ConcurrentSession); concurrent && sdk.RunEach(r.Context(), r.Session, nil, []sdk.Op{&sdk.Free{Matrix: 1}}) == nil {
		r.Error("a matrix was freed beside another batch")
	}
}

func indefinite(r *Rig) {
	for _, n := range []int{1, 5, 150} {
		for _, bad := range []float64{-1, 0, math.NaN(), math.Inf(1)} {
			a := diagonal(n, n, 1)
			a.Col(n - 1)[n-1] = bad
			if err := r.Session.Run(r.Context(), &sdk.Cholesky{A: r.Put(a)}); !errors.Is(err, sdk.ErrNotPositive) {
				r.Errorf("order %d with %g on the diagonal: %v", n, bad, err)
			}
		}
	}
}

func triangularize(r *Rig) {
	for _, s := range [][3]int{{0, 3, 0}, {3, 0, 0}, {1, 1, 1}, {1, 9, 1}, {9, 1, 1}, {9, 9, 0}, {33, 33, 33}, {40, 90, 40},
		{90, 40, 7}, {150, 301, 150}, {400, 203, 203}, {300, 140, 50}, {1200, 37, 37}} {
		a := r.ofRank(s[0], s[1], s[2])
		block := r.Put(a)
		r.Do(&sdk.Triangularize{A: block})
		got := r.Get(block)
		r.Near("zeros", got, upper(got, 0), 0)
		r.Near("RᵀR", inner(got, got), inner(a, a), 1e-10)
	}
}

func solveTriangular(r *Rig) {
	for _, s := range [][2]int{{0, 2}, {2, 0}, {1, 1}, {7, 1}, {8, 1}, {9, 1}, {50, 1}, {611, 1}, {3, 50}, {33, 2}, {50, 13}, {67, 67}, {290, 141}, {530, 40}} {
		for _, trans := range []bool{false, true} {
			triangle, x := r.triangle(s[0]), r.Random(s[0], s[1])
			b := r.Put(Product(transpose(triangle, trans), x))
			r.Do(&sdk.SolveTriangular{R: r.Put(upper(triangle, math.NaN())), B: b, Trans: trans})
			r.Near("X", r.Get(b), x, 1e-12)
		}
	}
}

// staircase has zeros at the foot of its columns, to a different depth in each.
func staircase(r *Rig) {
	dense := r.Random(260, 200)
	a := Fill(260, 200, func(i, j int) float64 {
		if i > j+30*(j%3)-20 && j != 70 {
			return 0
		}
		return dense.Col(j)[i]
	})
	for _, cols := range []int{200, 69} {
		a := Fill(a.Rows, cols, func(i, j int) float64 { return a.Col(j)[i] })
		block := r.Put(a)
		r.Do(&sdk.Triangularize{A: block})
		got := r.Get(block)
		r.Near("RᵀR", inner(got, got), inner(a, a), 1e-11)
	}
}

// illConditioned asks for a residual at rounding level, which inverting parts of R would not give.
func illConditioned(r *Rig) {
	const n = 160
	block := r.Put(r.Neurons(n+40, n, 15))
	r.Do(&sdk.Triangularize{A: block})
	whole := r.Get(block)
	triangle := Fill(n, n, func(i, j int) float64 { return whole.Col(j)[i] })
	for k, sides := range []int{1, 1, 30, 30} {
		trans := k%2 == 1
		a := transpose(triangle, trans)
		b := Product(a, r.Random(n, sides))
		x := r.Put(b)
		r.Do(&sdk.SolveTriangular{R: block.Sub(0, 0, n, n), B: x, Trans: trans})
		got := r.Get(x)
		r.Near("RX", Product(a, got), b, 1e-12*vec.MaxAbs(got.Data))
	}
}

func notFinite(r *Rig) {
	for _, n := range []int{3, 200} {
		for _, bad := range []float64{math.NaN(), math.Inf(-1)} {
			a := diagonal(n, n, 1)
			a.Col(n - 1)[1] = bad
			for _, op := range []sdk.Op{&sdk.Factor{Matrix: r.Whole(a).Matrix}, &sdk.Triangularize{A: r.Put(a)}, &sdk.Cholesky{A: r.Put(a)}} {
				if r.Session.Run(r.Context(), op) == nil {
					r.Errorf("%T of order %d accepted %g", op, n, bad)
				}
			}
		}
	}
}
