package output

import (
	"math"
	"slices"
	"strings"
	"testing"
)

func TestMATNamesAreValidAndDistinct(t *testing.T) {
	var arrays []Array
	for _, name := range []string{"θ", "theta", "heat loss", "heat-loss", "_a", "Ωω", "ж", strings.Repeat("a", 70), strings.Repeat("a", 71)} {
		arrays = append(arrays, Array{Name: name})
	}
	want := []string{"theta_2", "theta", "heat_loss", "heat_loss_2", "x_a", "Omegaomega", "x_", strings.Repeat("a", 63), strings.Repeat("a", 61) + "_2"}
	if got := matNames(arrays); !slices.Equal(got, want) {
		t.Error(got)
	}
}

func TestColumnMajor(t *testing.T) {
	a := Array{Shape: []int{2, 3, 2}, Values: []float64{111, 112, 121, 122, 131, 132, 211, 212, 221, 222, 231, 232}}
	if got := columnMajor(a); !slices.Equal(got, []float64{111, 211, 121, 221, 131, 231, 112, 212, 122, 222, 132, 232}) {
		t.Error(got)
	}
}

func fading(rate float64) *result {
	side := []float64{0, 1}
	return fake([]string{"x", "y"}, [][]float64{side, side}, nil, func(t float64, p []float64) float64 { return p[0] * math.Exp(-rate*t) })
}

func TestColourScales(t *testing.T) {
	for name, c := range map[string]struct {
		rate, estimate float64
		scales         map[string]colourScale
		width          float64
	}{
		"a slow decay shares one":        {rate: 1, width: 1},
		"a fast one has its own":         {rate: 3, width: math.Exp(-3)},
		"fixed on request":               {rate: 3, scales: map[string]colourScale{"": {}}, width: 1},
		"the field's choice wins":        {rate: 1, scales: map[string]colourScale{"": {}, "u": {each: true}}, width: math.Exp(-1)},
		"given ends":                     {rate: 3, scales: map[string]colourScale{"u": {low: -2, high: 5}}, width: 7},
		"never so fine as to show error": {rate: 12, estimate: 1e-4, width: 1e-3},
	} {
		r := fading(c.rate)
		r.scales, r.estimate = c.scales, c.estimate
		figure, err := r.figure()
		if err != nil {
			t.Fatal(err)
		}
		if last := figure.Rows[0][2].Map; math.Abs(last.High-last.Low-c.width) > 1e-12 {
			t.Errorf("%s: the last scale runs from %g to %g", name, last.Low, last.High)
		}
	}
}

func TestPageOpensBeforeTheFieldHasGone(t *testing.T) {
	data, _, err := fading(20).planePage()
	if err != nil || data.Times[data.First] != 0.5 || !data.Views[0].Each {
		t.Errorf("opens on time %d, %v", data.First, err)
	}
}

func TestChosenSlicesAndUnits(t *testing.T) {
	r := fakes()["block"]
	r.cuts, r.units = []cut{{3, 0.25}, {0, -0.5}, {2, 2}}, map[string]string{"x": "m", "u": "K"}
	planes, err := r.planes([]float64{0}, 11)
	if err != nil || len(planes) != 2 || planes[0].held != "x = −0.5 m" || planes[1].names != [2]string{"x (m)", "y"} {
		t.Fatalf("%d planes, %v", len(planes), err)
	}
	if got, want := planes[0].at(0, 0, 0.3, 1.1), slope(0, []float64{-0.5, 0.3, 1.1, 0.25}); math.Abs(got-want) > 1e-12 {
		t.Errorf("got %g, want %g", got, want)
	}
}
