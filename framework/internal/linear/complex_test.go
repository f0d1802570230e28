package linear_test

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/rothe-solver/rothe/framework/internal/linear"
)

func TestComplexInverseTimesMatrixIsTheIdentity(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for _, n := range []int{1, 2, 7, 20} {
		a := make([]float64, 2*n*n)
		for i := range a {
			a[i] = random.NormFloat64()
		}
		if n > 1 { // so that it must pivot
			a[0], a[n] = 0, 0
		}
		inverse := slices.Clone(a)
		if !linear.NewComplexInverter(n).Invert(inverse, slices.Repeat([]float64{1}, n)) {
			t.Fatalf("a matrix of order %d is called singular", n)
		}
		at := func(m []float64, i, j int) complex128 { return complex(m[2*j*n+i], m[(2*j+1)*n+i]) }
		for entry := range n * n {
			i, j, sum := entry/n, entry%n, 0i
			for k := range n {
				sum += at(inverse, i, k) * at(a, k, j)
			}
			if i == j {
				sum--
			}
			if cmplx.Abs(sum) > 1e-12 {
				t.Fatalf("order %d: entry (%d, %d) of the product is out by %v", n, i, j, sum)
			}
		}
	}
}

// diagonal is σI − J for a diagonal J. It counts its solves.
type diagonal struct {
	linear.Solver
	shift  float64
	rates  []float64
	solves int
}

func (d *diagonal) Solve(x, b []float64) error {
	d.solves++
	for i, rate := range d.rates {
		x[i] = b[i] / (d.shift - rate)
	}
	return nil
}

func TestAComplexShiftTakesFewRealSolvesHoweverStiff(t *testing.T) {
	const n, shift = 200, 3.66 + 6.54i // the farthest of Radau IIA with five stages
	for _, scale := range []float64{1, 1e-200} {
		near := &diagonal{shift: 6.29}
		x, b := linear.Complex{Re: make([]float64, n), Im: make([]float64, n)}, linear.Complex{}
		for i := range n { // so that the solution is scale everywhere
			rate := -math.Pow(10, 12*float64(i)/n-3)
			near.rates, b.Re, b.Im = append(near.rates, rate), append(b.Re, scale*(real(shift)-rate)), append(b.Im, scale*imag(shift))
		}
		if err := new(linear.Shifted).Solve(near, func(x, y []float64) { copy(y, x) }, shift-6.29, x, b); err != nil {
			t.Fatal(err)
		}
		for i := range n {
			if e := cmplx.Abs(complex(x.Re[i]/scale-1, x.Im[i]/scale)); e > 0.1 || near.solves > 12 {
				t.Fatalf("at the rate %.1e the error is %.2g, after %d solves", near.rates[i], e, near.solves)
			}
		}
	}
}
