package basis

import (
	"math"
	"testing"

	"github.com/rothe-solver/rothe/internal/vec"
	"github.com/rothe-solver/rothe/plugins/stock"
)

func TestGaussIntegratesPolynomialsExactly(t *testing.T) {
	for n := 2; n <= 2*mostModes; n++ {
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

func TestBasesInterpolateAndDifferentiateSmoothFunctions(t *testing.T) {
	plugins := stock.Plugins()
	session, err := plugins.Backends[0].Open(t.Context(), "")
	if err != nil {
		t.Fatal(err)
	}
	defer session.Close()
	for _, activation := range plugins.Activations {
		for seed := range uint64(50) {
			layer, err := NewLayer(t.Context(), session, activation, 48, seed)
			if err != nil {
				t.Fatal(err)
			}
			b, err := layer.Nodal(min(layer.Modes(), 20))
			if err != nil {
				t.Fatal(err)
			}
			values, first, second := make([]float64, b.N), make([]float64, b.N), make([]float64, b.N)
			for i, x := range b.Nodes {
				values[i] = math.Sin(x + 1)
			}
			vec.MatVec(first, b.First, b.N, values)
			vec.MatVec(second, b.Second, b.N, values)
			var series [Terms]float64
			between := []float64{0}
			b.Series(&series, values)
			Sum(&series, -1, 1, []float64{0.123}, between)
			worst := 1e3 * math.Abs(between[0]-math.Sin(1.123))
			for i, x := range b.Nodes {
				worst = max(worst, 30*math.Abs(first[i]-math.Cos(x+1)), math.Abs(second[i]+values[i]))
			}
			if b.N < 14 || !(worst < 1e-7) {
				t.Errorf("%s, seed %d: %d modes, error %.2g", activation.Info().Name, seed, b.N, worst)
			}
		}
	}
}
