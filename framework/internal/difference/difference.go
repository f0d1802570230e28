// Package difference compares an activation's derivatives with its differences.
// A wrong one would solve another equation, and no estimate of the error would show it.
package difference

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/rothe-solver/rothe/framework/sdk"
	"github.com/rothe-solver/rothe/internal/vec"
)

// Finest is the smallest tolerance that differences can vouch for, as a share of the largest derivative.
const Finest = 1e-7

// Symbol names a derivative of order 0, 1 or 2.
func Symbol(order int) string { return [...]string{"σ", "σ′", "σ″"}[order] }

// Guard is a quick test of both derivatives, for a run to the given tolerance. It makes one call.
func Guard(ctx context.Context, activation sdk.Activation, tolerance float64) error {
	table, err := Tabulate(ctx, activation, 16)
	if err != nil {
		return err
	}
	for order := 1; order <= 2; order++ {
		if _, err := table.Compare(order, max(Finest, tolerance/10)); err != nil {
			return fmt.Errorf("the activation %q is wrong: %w", activation.Info().Name, err)
		}
	}
	return nil
}

// Each point has a stencil of four at each of three spacings, since the scale of the function is not known.
const (
	spacings = 3
	stride   = 1 + 4*spacings
)

// Table holds σ, σ′ and σ″ at some points, each followed by its stencils.
type Table struct {
	spacing [spacings]float64
	z       []float64
	values  [3][]float64
}

// Tabulate evaluates an activation at points that cover all that a neuron on [−1, 1] can see, more densely near zero.
func Tabulate(ctx context.Context, activation sdk.Activation, points int) (*Table, error) {
	slope := activation.MaxSlope()
	t := &Table{spacing: [spacings]float64{3e-3 * slope, 2e-4 * slope, 1e-5 * slope}, z: make([]float64, 0, points*stride)}
	for i := range points {
		x := 2*(float64(i)+1/math.Pi)/float64(points) - 1 // never a round number, where a kink might be
		z := 2 * slope * x * math.Abs(x)
		t.z = append(t.z, z)
		for _, h := range t.spacing {
			t.z = append(t.z, z-2*h, z-h, z+h, z+2*h)
		}
	}
	t.values = [3][]float64{slices.Clone(t.z), slices.Clone(t.z), slices.Clone(t.z)}
	return t, activation.Evaluate(ctx, t.z, t.values[0], t.values[1], t.values[2])
}

// Compare returns the largest gap between a derivative and central differences, of fourth order, of the one below it.
func (t *Table) Compare(order int, tolerance float64) (worst float64, err error) {
	var at int
	var expected float64
	for i := 0; i < len(t.z) && !math.IsNaN(worst); i += stride {
		claimed, nearest := t.values[order][i], math.NaN()
		for k, h := range t.spacing {
			f := t.values[order-1][i+1+4*k:]
			if d := (8*(f[2]-f[1]) - (f[3] - f[0])) / (12 * h); !(math.Abs(d-claimed) >= math.Abs(nearest-claimed)) {
				nearest = d
			}
		}
		if gap := math.Abs(nearest - claimed); !(gap <= worst) {
			worst, at, expected = gap, i, nearest
		}
	}
	if size := vec.MaxAbs(t.values[order]); !(worst <= tolerance*size && size <= math.MaxFloat64) {
		return worst, fmt.Errorf("%s(%.6g) is %.9g, but differences of %s give %.9g", Symbol(order), t.z[at], t.values[order][at], Symbol(order-1), expected)
	}
	return worst, nil
}
