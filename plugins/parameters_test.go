//go:build unix

package plugins_test

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/rothe-solver/rothe/framework"
	"github.com/rothe-solver/rothe/framework/host"
	"github.com/rothe-solver/rothe/framework/problem"
	"github.com/rothe-solver/rothe/framework/sdk"
	"github.com/rothe-solver/rothe/framework/sdktest"
	"github.com/rothe-solver/rothe/internal/fault"
	"github.com/rothe-solver/rothe/plugins/gabor"
)

// testGabor checks a plugin that claims to be cos(omega·z)·exp(−z²), on a small array and a large one.
func testGabor(t *testing.T, family sdk.Activation) {
	t.Helper()
	for _, omega := range []float64{0, 0.7, 5, 20} {
		member, err := sdk.ConfigureActivation(t.Context(), family, map[string]float64{"omega": omega})
		must(t, err)
		if _, err := sdktest.Activation(t.Context(), member); err != nil {
			t.Errorf("omega = %g: %v", omega, err)
		}
		for _, n := range []int{1, 10_000} {
			value := make([]float64, n)
			must(t, member.Evaluate(t.Context(), slices.Repeat([]float64{0.4}, n), value, nil, nil))
			if want := math.Cos(0.4*omega) * math.Exp(-0.16); !(math.Abs(value[n-1]-want) <= 1e-15) {
				t.Errorf("omega = %g: σ(0.4) = %v, want %v", omega, value[n-1], want)
			}
		}
	}
	for _, bad := range []map[string]float64{{"omega": -1}, {"omga": 1}} {
		if _, err := sdk.ConfigureActivation(t.Context(), family, bad); !errors.Is(err, fault.ErrInput) || !strings.Contains(err.Error(), "omega") {
			t.Errorf("%v gave %v", bad, err)
		}
	}
}

func TestAnActivationTakesParameters(t *testing.T) {
	var results [][]float64
	for _, plugins := range []sdk.Catalog{everything(), hostOf(t, host.Activation, linkAll(t))} {
		family, err := plugins.Activation(t.Context(), "gabor")
		must(t, err)
		testGabor(t, family)
		s := problem.Settings{Method: "paper", Activation: "gabor"}
		results = append(results, solve(t, plugins, s, 1e-2))
		must(t, s.Set("activation_parameters.omega", "0.5"))
		results = append(results, solve(t, plugins, s, 1e-2))

		s.Activation = "tanh"
		_, err = framework.Solve(t.Context(), heat(), framework.Options{Plugins: plugins, Settings: &s})
		if !errors.Is(err, fault.ErrInput) || !strings.Contains(err.Error(), "takes no parameters") {
			t.Errorf("a parameter for tanh gave %v", err)
		}
	}
	if slices.Equal(results[0], results[1]) || !slices.Equal(results[0], results[2]) || !slices.Equal(results[1], results[3]) {
		t.Errorf("without and with the parameter, linked in and as a process: %v", results)
	}
}

// At one slope, neurons whose own frequency is near that of a wave fit it far better than plain bumps.
func TestOmegaTunesGaborToAWave(t *testing.T) {
	const points, neurons, slope, frequency = 300, 40, 3, 30
	miss := func(omega float64) float64 {
		member, err := gabor.New().With(t.Context(), map[string]float64{"omega": omega})
		must(t, err)
		random, z, wave := rand.New(rand.NewPCG(1, 2)), make([]float64, points*neurons), mat.NewVecDense(points, nil)
		for j := range neurons {
			a, centre := slope*(1+random.Float64())/2, 2*random.Float64()-1
			for i := range points {
				x := 2*float64(i)/(points-1) - 1
				z[i*neurons+j] = a * (x - centre)
				wave.SetVec(i, math.Cos(frequency*x+1))
			}
		}
		layer := mat.NewDense(points, neurons, nil)
		must(t, member.Evaluate(t.Context(), z, layer.RawMatrix().Data, nil, nil))
		var svd mat.SVD
		var weights, fit mat.VecDense
		svd.Factorize(layer, mat.SVDThin)
		svd.SolveVecTo(&weights, wave, svd.Rank(1e-13))
		fit.MulVec(layer, &weights)
		fit.SubVec(&fit, wave)
		return fit.Norm(math.Inf(1))
	}
	plain, tuned := miss(0), miss(12)
	if t.Logf("the error is %.1e at omega = 0 and %.1e at 12", plain, tuned); !(tuned < plain/100) {
		t.Error("omega makes little difference")
	}
}

// deaf ignores its parameter.
type deaf struct{ sdk.ParametricActivation }

func (d deaf) With(context.Context, map[string]float64) (sdk.Activation, error) { return d, nil }

func TestTheKitFindsAParameterThatIsIgnored(t *testing.T) {
	if _, err := sdktest.Activation(t.Context(), deaf{gabor.New()}); err == nil || !strings.Contains(err.Error(), "σ is the same") {
		t.Errorf("got %v", err)
	}
}
