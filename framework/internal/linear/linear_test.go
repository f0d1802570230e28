package linear

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

func TestInverseTimesMatrixIsIdentity(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for _, n := range []int{1, 2, 3, 7, 16, 33} {
		// Rows of wildly different sizes and a zero diagonal both need the weighted pivots.
		a, weights := make([]float64, n*n), make([]float64, n)
		for i := range n {
			weights[i] = math.Pow(10, 30*random.Float64()-15)
			for j := range n {
				if i != j || n == 1 {
					a[j*n+i] = random.NormFloat64() / weights[i]
				}
			}
		}
		inverse := slices.Clone(a)
		if !NewInverter(n).Invert(inverse, weights) {
			t.Fatalf("n = %d: called singular", n)
		}
		for i := range n {
			for j := range n {
				sum := 0.0
				for k := range n {
					sum += inverse[k*n+i] * a[j*n+k]
				}
				if i == j {
					sum--
				}
				if !(math.Abs(sum) < 1e-11) {
					t.Fatalf("n = %d: entry (%d, %d) is off by %g", n, i, j, sum)
				}
			}
		}
	}
}

func TestSingularMatricesAreReported(t *testing.T) {
	if NewInverter(2).Invert([]float64{1, 2, 2, 4}, []float64{1, 1}) {
		t.Error("a singular matrix was inverted")
	}
	var b Band
	b.Reset(2, 1)
	b.Add(0, 0, 1)
	b.Add(1, 0, 1)
	if b.Factor() {
		t.Error("a singular band was factored")
	}
}

func TestBandSolvesWithPivoting(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	var b Band
	for _, shape := range [][2]int{{2, 2}, {2, 5}, {9, 2}, {40, 2}, {40, 5}, {6, 11}} {
		n, width := shape[0], shape[1]
		b.Reset(n, width)
		x := make([]float64, n)
		for i := range n {
			for j := max(i-width, 0); j <= min(i+width, n-1); j++ {
				if v := random.NormFloat64(); i != j {
					b.Add(i, j, v)
					x[i] += v * float64(j+1)
				}
			}
		}
		if !b.Factor() {
			t.Fatalf("%v: called singular", shape)
		}
		b.Solve(x)
		for j, v := range x {
			if !(math.Abs(v-float64(j+1)) < 1e-9) {
				t.Fatalf("%v: x[%d] = %v", shape, j, v)
			}
		}
	}
}
