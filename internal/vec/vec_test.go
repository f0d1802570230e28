package vec

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

func atEachLevel(t *testing.T, test func(t *testing.T)) {
	AtEachLevel(func(l Level) { t.Run(l.String(), test) })
}

// integers are small, so that every sum is exact in any order. NaN lies on both sides of them.
func integers(random *rand.Rand, n int) []float64 {
	x := slices.Repeat([]float64{math.NaN()}, n+17)[1 : n+1]
	for i := range x {
		x[i] = float64(1+random.IntN(50)) * float64(1-2*random.IntN(2))
	}
	return x
}

func expect(t *testing.T, name string, got []float64, want func(i int) float64) {
	t.Helper()
	for i, v := range got[:cap(got)] {
		if i < len(got) && v != want(i) || i >= len(got) && !math.IsNaN(v) {
			t.Fatalf("%s: entry %d of %d is %g", name, i, len(got), v)
		}
	}
}

func TestEntrywise(t *testing.T) {
	atEachLevel(t, func(t *testing.T) {
		random := rand.New(rand.NewPCG(1, 1))
		for n := range 140 {
			x, y, z := integers(random, n), integers(random, n), integers(random, n)
			Add(z, x, y)
			expect(t, "Add", z, func(i int) float64 { return x[i] + y[i] })
			Sub(z, z, x)
			expect(t, "Sub", z, func(i int) float64 { return y[i] })
			Mul(z, x, z)
			expect(t, "Mul", z, func(i int) float64 { return x[i] * y[i] })
			Div(z, x, y)
			expect(t, "Div", z, func(i int) float64 { return x[i] / y[i] })
			Affine(z, 3, x, -2)
			Axpy(5, y, z)
			expect(t, "Affine and Axpy", z, func(i int) float64 { return 3*x[i] - 2 + 5*y[i] })
			sum := 0.0
			for i := range x {
				sum += x[i] * y[i]
			}
			if got := Dot(x, y); got != sum {
				t.Fatalf("Dot of %d: %g, want %g", n, got, sum)
			}
		}
	})
}

func TestMaxAbsFindsEveryPlace(t *testing.T) {
	atEachLevel(t, func(t *testing.T) {
		random := rand.New(rand.NewPCG(2, 2))
		if got := MaxAbs(nil); got != 0 {
			t.Errorf("of nothing: %g", got)
		}
		for n := range 110 {
			for i := range n {
				x := integers(random, n)
				if x[i] = -99; MaxAbs(x) != 99 {
					t.Fatalf("missed entry %d of %d", i, n)
				}
				if x[n-1-i], x[i] = math.Inf(1), math.NaN(); !math.IsNaN(MaxAbs(x)) {
					t.Fatalf("missed NaN at %d of %d", i, n)
				}
			}
		}
	})
}

func TestMatrixKernels(t *testing.T) {
	atEachLevel(t, func(t *testing.T) {
		random := rand.New(rand.NewPCG(3, 3))
		for rows := range 70 {
			for cols := range 18 {
				checkMatrix(t, random, rows, cols)
			}
		}
	})
}

func checkMatrix(t *testing.T, random *rand.Rand, rows, cols int) {
	stride := rows + cols%3
	a, x, y := integers(random, stride*cols), integers(random, cols), integers(random, rows)
	ax, ay := make([]float64, rows), make([]float64, cols)
	for j := range cols {
		for i := range rows {
			ax[i], ay[j] = ax[i]+a[i+j*stride]*x[j], ay[j]+a[i+j*stride]*y[i]
		}
	}
	u, w := integers(random, rows), integers(random, cols)
	Affine(u, math.NaN(), u, 0)
	MatVec(u, a, stride, x)
	MatVecAdd(u, a, stride, x)
	Gemv(u, 3, a, stride, x, -4)
	expect(t, "Gemv", u, func(i int) float64 { return -5 * ax[i] })
	Affine(w, math.NaN(), w, 0)
	GemvT(w, 2, a, stride, y, 0)
	GemvT(w, 3, a, stride, y, -4)
	expect(t, "GemvT", w, func(j int) float64 { return -5 * ay[j] })
	Stream(u, 7, a, stride, x)
	expect(t, "Stream", u, func(i int) float64 { return 2 * ax[i] })
	StreamT(w, 7, a, stride, y)
	expect(t, "StreamT", w, func(j int) float64 { return 2 * ay[j] })

	old := slices.Clone(a)
	RankOne(a, stride, y, x)
	expect(t, "RankOne", a, func(k int) float64 {
		if k%stride >= rows {
			return old[k]
		}
		return old[k] + y[k%stride]*x[k/stride]
	})
	if rows > 0 && cols > 0 {
		to := integers(random, rows*cols)
		Transpose(to, cols, a, stride, rows, cols)
		expect(t, "Transpose", to, func(k int) float64 { return a[k/cols+k%cols*stride] })
	}
}

func TestEveryTile(t *testing.T) {
	atEachLevel(t, func(t *testing.T) {
		random := rand.New(rand.NewPCG(4, 4))
		height, width := Tile()
		for rows := 1; rows <= 2*height+1; rows++ {
			for cols := 1; cols <= width; cols++ {
				depth := 1 + random.IntN(9)
				a, b, c := integers(random, rows*depth), integers(random, depth*cols), integers(random, rows*cols)
				p := Product{Depth: depth, AStep: rows, APanel: height, BRow: 1, BCol: depth, CStride: rows, Alpha: 2}
				p.Strip(c, a, b, rows, cols)
				packed := make([]float64, 3*height*depth)
				Pack(packed, a, rows, rows, depth)
				p.AStep, p.APanel, p.Alpha, p.Beta = height, height*depth, -1, 3
				p.Strip(c, packed, b, rows, cols)
				expect(t, "Strip", c, func(k int) (sum float64) {
					for l := range depth {
						sum += 5 * a[k%rows+l*rows] * b[l+k/rows*depth]
					}
					return sum
				})
			}
		}
	})
}
