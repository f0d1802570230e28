package basis

import (
	"math"
	"testing"

	"github.com/rothe-solver/rothe/internal/vec"
)

func TestGaussIntegratesPolynomialsExactly(t *testing.T) {
	for n := 2; n <= 2*MostNodes; n++ {
		points, weights := Gauss(n)
		sum := 0.0
		for i, x := range points {
			sum += weights[i] * math.Pow(x, float64(2*n-2))
		}
		if want := 2 / float64(2*n-1); math.Abs(sum-want) > 1e-14 || points[0] > points[1] {
			t.Errorf("%d points give %v, want %v", n, sum, want)
		}
	}
}

func TestBasesInterpolateAndDifferentiateTheirPolynomialsExactly(t *testing.T) {
	for n := 4; n <= MostNodes; n += 2 {
		b, degree := NewNodal(n), float64(n-1)
		values, first, second := make([]float64, n), make([]float64, n), make([]float64, n)
		for i, x := range b.Nodes {
			values[i] = math.Pow(x, degree)
		}
		vec.MatVec(first, b.First, n, values)
		vec.MatVec(second, b.Second, n, values)
		between := []float64{0}
		Sum(b.Series(new([MostNodes]float64), values), -1, 1, []float64{0.9}, between)
		worst := 1e3 * math.Abs(between[0]-math.Pow(0.9, degree))
		for i, x := range b.Nodes {
			worst = max(worst, 30*math.Abs(first[i]-degree*math.Pow(x, degree-1)), math.Abs(second[i]-degree*(degree-1)*math.Pow(x, degree-2)))
		}
		if !(worst < 1e-9) {
			t.Errorf("%d nodes: error %.2g", n, worst)
		}
	}
}
