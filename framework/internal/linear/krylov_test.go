package linear

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/rothe-solver/rothe/framework/sdk"
	"github.com/rothe-solver/rothe/internal/vec"
)

func TestGMRESLeavesTheTrueResidual(t *testing.T) {
	const n = 60
	random := rand.New(rand.NewPCG(5, 6))
	a, b := make([]float64, n*n), make([]float64, n)
	for i := range a {
		a[i] = random.NormFloat64() / 12
	}
	for i := range b {
		a[i*n+i]++
		b[i] = random.NormFloat64()
	}
	apply := func(y, x []float64) error { vec.MatVec(y, a, n, x); return nil }
	for _, restart := range []int{3, 10, n} {
		for _, tolerance := range []float64{0.1, 1e-11} {
			g, x, left, want := GMRES{Restart: restart, Most: 300}, make([]float64, n), slices.Clone(b), slices.Clone(b)
			if err := g.Solve(apply, x, left, tolerance); err != nil {
				t.Fatal(err)
			}
			vec.Gemv(want, -1, a, n, x, 1)
			if got := math.Sqrt(vec.Dot(want, want) / vec.Dot(b, b)); got > 1.01*tolerance {
				t.Errorf("restart %d: the residual is %g, above %g", restart, got, tolerance)
			}
			if vec.Sub(want, want, left); vec.MaxAbs(want) > 1e-13 {
				t.Errorf("restart %d: the residual that is left is off by %g", restart, vec.MaxAbs(want))
			}
		}
	}
}

func TestGMRESReportsWhatItCannotSolve(t *testing.T) {
	for name, apply := range map[string]Operator{
		"a rotation, on which it stagnates": func(y, x []float64) error { copy(y[1:], x); y[0] = x[len(x)-1]; return nil },
		"zero":                              func(y, _ []float64) error { clear(y); return nil },
	} {
		g := GMRES{Restart: 2, Most: 20}
		if err := g.Solve(apply, make([]float64, 5), []float64{1, 0, 0, 0, 0}, 1e-3); !errors.Is(err, sdk.ErrRetry) {
			t.Errorf("%s: got %v", name, err)
		}
	}
}
