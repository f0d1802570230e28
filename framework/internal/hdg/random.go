package hdg

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/rothe-solver/rothe/framework/sdk"
	"github.com/rothe-solver/rothe/internal/vec"
)

// featureBatch is the number of neurons that go to the activation in one call.
const featureBatch = 32

// randomFeatures is the family of the single element in four and more dimensions: a constant, the coordinates, and neurons σ(slope·x + bias).
type randomFeatures struct {
	activation sdk.Activation
	// slopes has a column for each function. The first dims + 1 have no activation.
	slopes matrix
	biases []float64
}

// newRandomFeatures draws count functions. Most are nearly flat and point anywhere, and together
// span about the polynomials of some degree. The rest are steeper, and follow an axis
// or one of the hints. Slopes are scaled by
// the spread of some points of the domain along them.
func newRandomFeatures(activation sdk.Activation, count, degree int, guide guide, points [][]float64, random *rand.Rand) *randomFeatures {
	dims := len(points)
	count = max(count, dims+1)
	r := &randomFeatures{activation: activation, slopes: newMatrix(dims, count), biases: make([]float64, count)}
	r.biases[0] = 1
	unit := min(activation.MaxSlope()/1.5, 2)
	// A term of that degree in a flat neuron is then about 1e-6 of it, well clear of the cutoff.
	flat, steep := unit*math.Pow(1e-6, 1/float64(max(degree, 3))), unit*0.4
	aligned, hinted := guide.counts(dims, degree)
	if aligned+hinted > count/2 {
		aligned, hinted = aligned*count/2/(aligned+hinted), hinted*count/2/(aligned+hinted)
	}
	z := make([]float64, len(points[0]))
	for j := 1; j < count; j++ {
		slope, spread, i := r.slopes.column(j), steep*(0.5+random.Float64()), j-dims-1
		switch {
		case i < 0:
			slope[j-1] = 1
			continue
		case i < hinted:
			copy(slope, guide.hints[random.IntN(len(guide.hints))])
		case i < hinted+aligned:
			slope[i%dims] = 1
		default:
			for k := range slope {
				slope[k] = random.NormFloat64()
			}
			spread = flat * (0.75 + random.Float64()/2)
		}
		clear(z)
		for k, a := range slope {
			vec.Axpy(a, points[k], z)
		}
		mean, square := 0.0, vec.Dot(z, z)/float64(len(z))
		for _, v := range z {
			mean += v / float64(len(z))
		}
		factor := spread / math.Sqrt(square-mean*mean)
		vec.Affine(slope, factor, slope, 0)
		r.biases[j] = unit*(2*random.Float64()-1) - factor*mean
	}
	return r
}

// guide gives the directions of the steeper neurons.
type guide struct {
	// box is set if the domain is one. In any other, too few points lie near the ends of an axis to hold steep neurons along it.
	box   bool
	hints [][]float64
}

// counts is the number of neurons along the axes and along the hints that go with a degree.
func (g guide) counts(dims, degree int) (aligned, hinted int) {
	if g.box {
		aligned = dims * (degree + 4)
	}
	if len(g.hints) > 0 {
		hinted = 20 * degree
	}
	return aligned, hinted
}

func (r *randomFeatures) size() int { return len(r.biases) }

// across keeps every neuron. Those that become alike on the face are dropped with the rank.
func (r *randomFeatures) across(int) family { return r }

func (r *randomFeatures) at(ctx context.Context, points [][]float64, order int) sampler {
	n, dims, first := len(points[0]), len(points), -1
	z, ones := newMatrix(n, featureBatch), slices.Repeat([]float64{1}, n)
	var values [3]matrix
	for i := range 1 + 2*min(order, 1) {
		values[i] = newMatrix(n, featureBatch)
	}
	x := matrix{n, dims, n, slices.Concat(points...)}
	return func(j int, d derivative) ([]float64, float64, error) {
		if start := j - j%featureBatch; start != first {
			count := min(featureBatch, r.size()-start)
			for i, bias := range r.biases[start:][:count] {
				vec.Affine(z.column(i), bias, ones, 0)
			}
			strips(z.sub(0, 0, n, count), x, r.slopes.sub(0, start, dims, count), 1)
			if err := r.activation.Evaluate(ctx, z.data, values[0].data, values[1].data, values[2].data); err != nil {
				return nil, 0, err
			}
			first = start
		}
		factor := 1.0
		for _, axis := range d.axes[:d.order] {
			factor *= r.slopes.column(j)[axis]
		}
		switch {
		case j > dims:
			return values[d.order].column(j - first), factor, nil
		case d.order == 0:
			return z.column(j - first), 1, nil
		}
		return ones, factor * float64(2-d.order), nil
	}
}
