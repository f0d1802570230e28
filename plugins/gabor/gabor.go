// Package gabor is the activation σ = cos(ωz)·exp(−z²), the real Gabor wavelet of Saragadam et al.,
// "WIRE: Wavelet Implicit Neural Representations", arXiv 2301.05187. Their width is here the neuron's slope.
package gabor

import (
	"context"

	"github.com/rothe-solver/rothe/framework/sdk"
	"github.com/rothe-solver/rothe/internal/fault"
	"github.com/rothe-solver/rothe/internal/vec"
)

const (
	defaultOmega = 2
	// mostOmega puts a dozen waves under the envelope, which is then as good as sin.
	mostOmega = 20
)

// New returns the activation. Its parameter "omega" lies in [0, 20] and defaults to 2.
func New() sdk.ParametricActivation { return activation{defaultOmega} }

type activation struct{ omega float64 }

func (activation) Info() sdk.Info {
	return sdk.Info{Name: "gabor", Summary: "Gabor wavelet, cos(omega z) exp(−z²)"}
}

func (activation) Parameters() map[string]float64 { return map[string]float64{"omega": defaultOmega} }

func (activation) With(_ context.Context, parameters map[string]float64) (sdk.Activation, error) {
	omega := parameters["omega"]
	if !(omega >= 0 && omega <= mostOmega) {
		return nil, fault.Input("omega must lie between 0 and %d, not %g", mostOmega, omega)
	}
	return activation{omega}, nil
}

// MaxSlope adds the bandwidths of the two factors: alone, the Gaussian suits slopes up to 3 and a unit wave up to 10.
func (a activation) MaxSlope() float64 { return 1 / (1.0/3 + a.omega/10) }

func (a activation) Evaluate(_ context.Context, z, value, first, second []float64) error {
	const run = 256 // arguments at a time, whose factors stay in cache
	var phase, sin, cos [run]float64
	for from := 0; from < len(z); from += run {
		x := z[from:min(from+run, len(z))]
		n := len(x)
		g := value[from : from+n]
		vec.Gaussian(g, x)
		vec.Affine(phase[:n], a.omega, x, 0)
		vec.SinCos(sin[:n], cos[:n], phase[:n])
		if first == nil {
			vec.Mul(g, g, cos[:n])
			continue
		}
		// σ′ = −2zσ − ω·sin(ωz)·exp(−z²), and σ″ = −4zσ′ − (4z² + 2 + ω²)σ.
		for i, x := range x {
			v := g[i] * cos[i]
			slope := -2*x*v - a.omega*sin[i]*g[i]
			g[i], first[from+i], second[from+i] = v, slope, -4*x*(slope+x*v)-(2+a.omega*a.omega)*v
		}
	}
	return nil
}
