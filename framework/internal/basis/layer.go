// Package basis turns a layer of random neurons on [−1, 1] into a well-conditioned
// basis that every patch of a one-dimensional domain can share.
package basis

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"sync"

	"github.com/rothe-solver/rothe/framework/sdk"
	"github.com/rothe-solver/rothe/internal/vec"
)

const (
	// cutoff can be this near rounding because the orthonormal functions are kept
	// as series, and never summed again from their large and cancelling weights.
	cutoff = 4e-16
	// mostDefect bounds the distance of a mode from its polynomial. Over thousands of
	// seeds, collocation at Gauss points lost its stability only beyond 0.1.
	mostDefect = 0.025
	// A mode nearer than this to its polynomial differs from it only by what the cutoff dropped.
	// Derivatives would amplify that ripple, so the polynomial takes its place.
	leastDefect = 1e-6
	mostModes   = 24
	// fewestModes is the size of the smallest basis.
	fewestModes = 4
)

// Layer is the span of some neurons, with a constant and a linear term, ordered by
// smoothness: mode k is the combination nearest to the Legendre polynomial of degree k.
type Layer struct {
	modes   []float64 // Terms × Modes()
	defects []float64
}

// NewLayer draws the neurons σ(slope·(x − centre)) and orthonormalises them on the back end.
func NewLayer(ctx context.Context, session sdk.Session, activation sdk.Activation, neurons int, seed uint64) (*Layer, error) {
	points, transform := analysis()
	samples, err := sample(ctx, activation, points, neurons, seed)
	if err != nil {
		return nil, err
	}
	// The constant and the linear term are exact, so only the rest of each neuron counts.
	const rest = Terms - 2
	var coefficients [rest]float64
	for j := range neurons {
		values := samples[j*Terms:][:Terms]
		vec.MatVec(coefficients[:], transform[2:], Terms, values)
		// Scaling by the values gives every neuron the same rounding error.
		vec.Affine(samples[j*rest:][:rest], 1/max(vec.MaxAbs(values), 1e-300), coefficients[:], 0)
	}
	q, err := orthonormalise(ctx, session, samples[:rest*neurons], rest)
	if err != nil {
		return nil, err
	}
	return project(q, rest), nil
}

// analysis gives Gauss points, and the matrix that takes values at them to coefficients on orthonormal polynomials.
var analysis = sync.OnceValues(func() (points, transform []float64) {
	points, weights := Gauss(Terms)
	table, transform := Tabulate(nil, points), make([]float64, Terms*Terms)
	for k := range Terms {
		norm := math.Sqrt(float64(k) + 0.5)
		for i, w := range weights {
			transform[i*Terms+k] = norm * w * table[k*Terms+i]
		}
	}
	return points, transform
})

func sample(ctx context.Context, activation sdk.Activation, points []float64, neurons int, seed uint64) ([]float64, error) {
	random := rand.New(rand.NewPCG(seed, 0x526f746865))
	most := activation.MaxSlope()
	z, values := make([]float64, len(points)*neurons), make([]float64, len(points)*neurons)
	for j := range neurons {
		slope, centre := most*(2*random.Float64()-1), 2*random.Float64()-1
		vec.Affine(z[j*len(points):][:len(points)], slope, points, -slope*centre)
	}
	if err := activation.Evaluate(ctx, z, values, nil, nil); err != nil {
		return nil, err
	}
	if !vec.Finite(values) {
		return nil, fmt.Errorf("the activation %q gave a value that is not finite", activation.Info().Name)
	}
	return values, nil
}

// orthonormalise returns orthonormal columns that span those of a, in its storage.
func orthonormalise(ctx context.Context, session sdk.Session, a []float64, rows int) ([]float64, error) {
	const matrix, result = sdk.Handle(1), sdk.Handle(2)
	cols := len(a) / rows
	factor := &sdk.Factor{Matrix: matrix, Cutoff: cutoff}
	err := session.Run(ctx, &sdk.Alloc{Matrix: matrix, Rows: rows, Cols: cols},
		&sdk.Upload{To: sdk.Whole(matrix, rows, cols), Data: a}, factor)
	if err != nil {
		return nil, err
	}
	q, block := a[:rows*factor.Rank], sdk.Whole(result, rows, factor.Rank)
	return q, session.Run(ctx, &sdk.Alloc{Matrix: result, Rows: rows, Cols: factor.Rank},
		&sdk.Range{Factors: matrix, Q: block}, &sdk.Download{From: block, Data: q},
		&sdk.Free{Matrix: matrix}, &sdk.Free{Matrix: result})
}

// project finds the point of the span of q nearest to each polynomial in turn, while that is near enough.
func project(q []float64, rows int) *Layer {
	l := &Layer{modes: make([]float64, 2*Terms, mostModes*Terms), defects: make([]float64, 2, mostModes)}
	l.modes[0], l.modes[Terms+1] = 1, 1
	row := make([]float64, len(q)/rows)
	for k := 2; k < mostModes; k++ {
		for j := range row {
			row[j] = q[j*rows+k-2]
		}
		mode := l.modes[k*Terms : (k+1)*Terms]
		vec.MatVec(mode[2:], q, rows, row)
		mode[k]--
		defect := math.Sqrt(vec.Dot(mode, mode))
		if defect < leastDefect {
			clear(mode)
			defect = 0
		}
		mode[k]++
		if k >= fewestModes && defect > mostDefect {
			break
		}
		for i := range mode {
			mode[i] *= math.Sqrt(float64(2*i+1) / float64(2*k+1))
		}
		l.modes, l.defects = l.modes[:(k+1)*Terms], append(l.defects, defect)
	}
	return l
}

// Modes is the size of the largest basis that the layer gives. It is even.
func (l *Layer) Modes() int { return len(l.defects) &^ 1 }

// Floor is the relative error that no number of patches removes: that of the parabola.
func (l *Layer) Floor() float64 { return l.defects[2] }
