package plugins_test

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/rothe-solver/rothe/framework/sdk"
	"github.com/rothe-solver/rothe/framework/sdktest"
	"github.com/rothe-solver/rothe/plugins/ark4"
	"github.com/rothe-solver/rothe/plugins/expo4"
	"github.com/rothe-solver/rothe/plugins/extrapolation"
	"github.com/rothe-solver/rothe/plugins/gabor"
	"github.com/rothe-solver/rothe/plugins/ndf"
	"github.com/rothe-solver/rothe/plugins/rkc"
	"github.com/rothe-solver/rothe/plugins/rodas4"
	"github.com/rothe-solver/rothe/plugins/sdirk4"
	"github.com/rothe-solver/rothe/plugins/softplus"
	"github.com/rothe-solver/rothe/plugins/stock"
	"github.com/rothe-solver/rothe/plugins/trbdf2"
)

// everything adds to the linked-in plugins those that ship only as programs.
func everything() sdk.Set {
	set := stock.Plugins()
	set.Activations = append(set.Activations, softplus.New(), gabor.New())
	set.Integrators = append(set.Integrators, trbdf2.New(), sdirk4.New(), extrapolation.New(),
		rodas4.New(), ark4.New(), ndf.New(), rkc.New(), expo4.New())
	return set
}

func TestActivationsConform(t *testing.T) {
	formulas := map[string]func(float64) float64{
		"tanh":     math.Tanh,
		"sin":      math.Sin,
		"sigmoid":  func(z float64) float64 { return 1 / (1 + math.Exp(-z)) },
		"gaussian": func(z float64) float64 { return math.Exp(-z * z) },
		"gabor":    func(z float64) float64 { return math.Cos(2*z) * math.Exp(-z*z) },
		"softplus": func(z float64) float64 { return max(z, 0) + math.Log(1+math.Exp(-math.Abs(z))) },
	}
	for _, activation := range everything().Activations {
		name := activation.Info().Name
		passed, err := sdktest.Activation(t.Context(), activation)
		if t.Log(name, passed); err != nil {
			t.Errorf("%s: %v", name, err)
		}
		// The paper's slopes grow with the neurons, so arguments can be far out.
		z := []float64{-5000, -720, -40, -1, 0, 0.3, 7, 40, 720, 5000}
		value, first, second := slices.Clone(z), slices.Clone(z), slices.Clone(z)
		must(t, activation.Evaluate(t.Context(), z, value, first, second))
		for i, x := range z {
			if want := formulas[name](x); !(math.Abs(value[i]-want) <= 1e-15*max(1, want) && math.Abs(first[i]) <= 2 && math.Abs(second[i]) <= 6) {
				t.Errorf("%s(%g) = %v with derivatives %v and %v, want %v", name, x, value[i], first[i], second[i], want)
			}
		}
	}
}

func TestIntegratorsHaveTheirOrders(t *testing.T) {
	for _, c := range []struct {
		name       string
		parameters map[string]float64
		order      int
	}{
		{"be", nil, 1}, {"tr", nil, 2}, {"trbdf2", nil, 2}, {"sdirk4", nil, 4},
		{"bdf1", nil, 1}, {"bdf2", nil, 2}, {"bdf3", nil, 3}, {"bdf4", nil, 4}, {"bdf5", nil, 5}, {"bdf6", nil, 6},
		{"radau5", nil, 5}, {"radau9", nil, 9}, {"rodas4", nil, 4}, {"ark4", nil, 4}, {"rkc", nil, 2}, {"expo4", nil, 4},
		{"ndf", nil, 5},
		{"ndf", map[string]float64{"order": 1}, 1},
		{"ndf", map[string]float64{"order": 2}, 2},
		{"ndf", map[string]float64{"order": 3}, 3},
		{"ndf", map[string]float64{"order": 4}, 4},
		{"theta", nil, 2},
		{"theta", map[string]float64{"theta": 0}, 1},
		{"theta", map[string]float64{"theta": 0.3}, 1},
		{"theta", map[string]float64{"theta": 0.51}, 1},
		{"theta", map[string]float64{"theta": 1}, 1},
		{"extrapolation", nil, 4},
		{"extrapolation", map[string]float64{"order": 2}, 2},
		{"extrapolation", map[string]float64{"order": 3}, 3},
		{"extrapolation", map[string]float64{"order": 5}, 5},
		{"extrapolation", map[string]float64{"order": 6}, 6},
	} {
		integrator, err := everything().Integrator(t.Context(), c.name)
		must(t, err)
		passed, err := sdktest.Integrator(t.Context(), integrator, c.parameters)
		if t.Log(c.name, c.parameters, passed); err != nil {
			t.Errorf("%s %v: %v", c.name, c.parameters, err)
		} else if !strings.HasSuffix(passed[1], fmt.Sprint("claimed ", c.order)) {
			t.Errorf("%s %v: %s, want %d", c.name, c.parameters, passed[1], c.order)
		}
	}
}

func TestParametersOutOfRangeAreRefused(t *testing.T) {
	for name, parameters := range map[string][]map[string]float64{
		"theta":         {{"theta": -0.1}, {"theta": 1.1}, {"theta": math.NaN()}, {"order": 1}},
		"extrapolation": {{"order": 1}, {"order": 7}, {"order": 2.5}, {"order": math.NaN()}},
		"ndf":           {{"order": 0}, {"order": 6}, {"order": 1.5}},
		"bdf2":          {{"theta": 0.5}},
	} {
		integrator, err := everything().Integrator(t.Context(), name)
		must(t, err)
		for _, given := range parameters {
			if _, err := integrator.Scheme(t.Context(), given); err == nil {
				t.Errorf("%s accepts %v", name, given)
			}
		}
	}
}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}
