package kronecker

import (
	"fmt"
	"math/rand/v2"
	"testing"
	"time"

	"gonum.org/v1/gonum/mat"

	"github.com/rothe-solver/rothe/backends/gonum"
	"github.com/rothe-solver/rothe/internal/vec"
)

func randoms(random *rand.Rand, n int) []float64 {
	x := make([]float64, n)
	for i := range x {
		x[i] = random.NormFloat64()
	}
	return x
}

// byDefinition adds alpha·A·x to y.
func byDefinition(y []float64, alpha float64, a *mat.Dense, axis int, x []float64, shape Shape) {
	rows, cols := a.Dims()
	before, after := shape.Around(axis)
	for k := range after {
		for i := range rows {
			for j := range cols {
				vec.Axpy(alpha*a.At(i, j), x[(k*cols+j)*before:][:before], y[(k*rows+i)*before:][:before])
			}
		}
	}
}

func checkProducts(t *testing.T, engine *Engine) {
	t.Helper()
	random := rand.New(rand.NewPCG(1, 2))
	for trial := range 60 {
		shape := Shape{1 + 2*random.IntN(40), 1 + 2*random.IntN(40), 1 + random.IntN(6)}
		axis, rows := trial%3, 1+2*random.IntN(40)
		a := mat.NewDense(rows, shape[axis], randoms(random, rows*shape[axis]))
		var m *Matrix
		switch trial % 4 {
		case 0, 2:
			m = Dense(a)
		case 1: // a convolution treats each wave by itself
			circle := CircleOf(float64(4 * rows))
			rows, shape[axis] = int(circle), int(circle)
			kernel := randoms(random, rows)
			a = mat.NewDense(rows, rows, nil)
			a.Apply(func(i, j int, _ float64) float64 { return kernel[(i-j+rows)%rows] }, a)
			if m = circle.Factored(a, true, true); rows > 100 && m.multiplications() > rows*rows/2 {
				t.Errorf("a convolution of %d points takes %d multiplications", rows, m.multiplications())
			}
		default: // with gaps in the rows, and rows of zeros
			a.Apply(func(i, j int, v float64) float64 { return v * float64(min((i/7+j/5)%3, i/7%4)) }, a)
			m = Banded(a, 7)
		}
		x, size := randoms(random, shape.Size()), shape.With(axis, rows).Size()
		got, want := randoms(random, size), make([]float64, size)
		engine.Apply(got, m, axis, x, shape)
		engine.Add(got, -3, m, axis, x, shape)
		byDefinition(want, -2, a, axis, x, shape)
		if vec.Sub(got, got, want); !(vec.MaxAbs(got) < 1e-11) {
			t.Fatalf("trial %d, %v along %d: off by %g", trial, shape, axis, vec.MaxAbs(got))
		}
	}
}

func TestProductsMatchTheirDefinition(t *testing.T) {
	vec.AtEachLevel(func(vec.Level) { checkProducts(t, &Engine{}) })
}

func TestABackEndGivesTheSameProducts(t *testing.T) {
	session, err := gonum.New().Open(t.Context(), "")
	if err != nil {
		t.Fatal(err)
	}
	remote := &Remote{Context: t.Context(), Session: session, First: 1}
	checkProducts(t, &Engine{Remote: remote})
	sent := len(remote.resident)
	if remote.Forget(); sent == 0 || remote.Err != nil || session.Close() != nil {
		t.Errorf("%d matrices were sent: %v", sent, remote.Err)
	}
}

func BenchmarkConvolution(b *testing.B) {
	for _, n := range []int{64, 96, 128, 160, 192, 256, 384} {
		random := rand.New(rand.NewPCG(1, 2))
		a, kernel := mat.NewDense(n, n, nil), randoms(random, n)
		a.Apply(func(i, j int, _ float64) float64 { return kernel[(i-j+n)%n] }, a)
		m, x, y := Circle(n).Factored(a, true, true), randoms(random, n*n), make([]float64, n*n)
		for axis := range 2 {
			b.Run(fmt.Sprintf("%d/axis%d", n, axis), func(b *testing.B) {
				var engine Engine
				best := time.Hour
				for b.Loop() {
					start := time.Now()
					engine.Apply(y, m, axis, x, Shape{n, n, 1})
					best = min(best, time.Since(start))
				}
				b.ReportMetric(float64(best)/float64(n*n), "ns/point")
			})
		}
	}
}
