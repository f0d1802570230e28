package reference

import (
	"math"
	"testing"

	"github.com/rothe-solver/rothe/framework"
)

// The values come from Laplace inversion and from spectral elements.
func TestSeriesGiveKnownValues(t *testing.T) {
	for _, c := range []struct {
		example string
		t       float64
		point   []float64
		want    float64
	}{
		{"nafems-t3", 32, []float64{0.08}, 36.6031159590132},
		{"nafems-t3", 8, []float64{0.04}, 3.17526598472284e-05},
		{"burgers", 0, []float64{0.5}, -1},
		{"burgers", 0.25, []float64{0.8}, -0.346855310671372},
		{"burgers", 0.5, []float64{-0.001}, 0.150635815401336},
		{"burgers", 1, []float64{0.002}, -0.16499095991097},
		{"paper-b", 0.026, []float64{0.05}, math.Erf(0.05 / (2 * math.Sqrt(0.026)))},
		{"paper-b", 1e-300, []float64{1}, 1},
		{"nafems-t3", 1e-300, []float64{0.05}, 0},
		{"cooling-wall", 1e-9, []float64{0.02}, 20},
		{"cooling-wall", 1e6, []float64{0}, 20 + 1000*(0.05/0.8+1.0/25)},
		{"hot-face", 0.01, []float64{0.05, 0.05, 0.05}, 0.3263002488218},
		{"hot-face", 0.01, []float64{0.05, 0.5, 0.5}, 0.7236434577423},
		{"disk", 0.1, []float64{0.2502, 0.7944}, 0.124627379517087},
	} {
		s, _ := findSeries(c.example)
		if got := s.at(c.t, c.point); !(math.Abs(got-c.want) < 1e-12*s.spread) {
			t.Errorf("%s at t = %v, %v is %v, want %v", c.example, c.t, c.point, got, c.want)
		}
	}
}

func TestErrorIsTheWorstShareOfEachUnknownsRange(t *testing.T) {
	r := fromColumns([][]float64{{1, 2, 1}, {0, 0, 1}, {300, 310, 305}, {2, 2, 2}}, &framework.Layout{Variables: []string{"x"}})
	r.ranges = spreads(r.Snapshots)
	values := [][][]float64{{{300, 306}, {2, 2}}, {{310}, {2.5}}}
	if absolute, share := r.Error(values); absolute != 1 || share != 0.25 {
		t.Errorf("the error is %v, and as a share %v; want 1 and 0.25", absolute, share)
	}
	values[0][0][0] = math.NaN()
	if _, share := r.Error(values); !math.IsNaN(share) {
		t.Errorf("a NaN has the error %v", share)
	}
}
