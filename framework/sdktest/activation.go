package sdktest

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/rothe-solver/rothe/framework/internal/difference"
	"github.com/rothe-solver/rothe/framework/sdk"
)

// Activation checks an activation: its derivatives against differences, its
// handling of arrays, and that neurons with its slopes fit a smooth function.
// For other parameters than the defaults, give it the result of [sdk.ConfigureActivation].
func Activation(ctx context.Context, activation sdk.Activation) (passed []string, err error) {
	a := sampler{ctx, activation}
	checks := []check{
		{"values", a.values},
		{"first derivative", func() (string, error) { return a.derivative(1) }},
		{"second derivative", func() (string, error) { return a.derivative(2) }},
		{"arrays", a.arrays},
		{"approximation", a.approximation},
	}
	if len(sdk.ActivationParameters(activation)) > 0 {
		checks = append(checks, check{"parameters", a.parameters})
	}
	return runChecks(ctx, checks...)
}

type sampler struct {
	ctx context.Context
	sdk.Activation
}

// arguments are seeded, over all that a neuron on [−1, 1] can see.
func (a sampler) arguments(n int) []float64 {
	return random(seeded(n), n, 1).scaled(2 * a.MaxSlope()).data
}

// evaluate returns σ and, if asked, its derivatives. All must be finite, and nothing else may be written.
func (a sampler) evaluate(z []float64, derivatives bool) (out [3][]float64, err error) {
	const margin = 8
	room, given := filled(len(z)+margin, 3, math.NaN()), slices.Clone(z)
	out[0] = room.column(0)[:len(z)]
	if derivatives {
		out[1], out[2] = room.column(1)[:len(z)], room.column(2)[:len(z)]
	}
	if err := a.Evaluate(a.ctx, given, out[0], out[1], out[2]); err != nil {
		return out, err
	}
	if !slices.Equal(given, z) {
		return out, errors.New("it changed z")
	}
	for order, values := range out {
		for i, v := range room.column(order) {
			switch {
			case i >= len(values) && !math.IsNaN(v):
				return out, fmt.Errorf("it wrote past the end of %s, of length %d", difference.Symbol(order), len(values))
			case i < len(values) && (math.IsNaN(v) || math.IsInf(v, 0)):
				return out, fmt.Errorf("%s(%g) is %v, or was not stored", difference.Symbol(order), z[i], v)
			}
		}
	}
	return out, nil
}

func (a sampler) values() (string, error) {
	slope := a.MaxSlope()
	if !(slope > 0) || math.IsInf(slope, 0) {
		return "", fmt.Errorf("the largest slope must be positive and finite, not %g", slope)
	}
	_, err := a.evaluate(append(a.arguments(500), 0, -2*slope, 2*slope), true)
	return fmt.Sprintf("finite on [%.4g, %.4g]", -2*slope, 2*slope), errors.Join(checkInfo(a.Info()), err)
}

func (a sampler) derivative(order int) (string, error) {
	table, err := difference.Tabulate(a.ctx, a.Activation, 400)
	if err != nil {
		return "", err
	}
	worst, err := table.Compare(order, difference.Finest)
	return fmt.Sprintf("within %.0e of differences", worst), err
}

// arrays checks that a result depends on its argument alone: not on its place, the length, or other callers.
func (a sampler) arrays() (string, error) {
	z := a.arguments(1031)
	whole, err := a.evaluate(z, true)
	if err != nil {
		return "", err
	}
	return "any length, with or without derivatives, concurrently", together(func(worker int) error {
		for _, n := range []int{0, 1, 2, 3, 4, 5, 7, 8, 9, 15, 16, 17, 31, 33, 255, 257, 1025} {
			part, err := a.evaluate(z[worker:][:n], worker != 0)
			if err != nil {
				return fmt.Errorf("with %d arguments: %w", n, err)
			}
			for order, values := range part {
				allowed := 1e-14 * largest(whole[order])
				for i, v := range values {
					if want := whole[order][worker+i]; math.Abs(v-want) > allowed {
						return fmt.Errorf("%s(%g) is %v in one call and %v in another", difference.Symbol(order), z[worker+i], want, v)
					}
				}
			}
		}
		return nil
	})
}

// approximation fits exp(x)·cos(2x) on [−1, 1] with a line and forty neurons.
func (a sampler) approximation() (string, error) {
	const points, neurons, tolerance = 200, 40, 1e-6
	x := tabulate(points, 1, func(i, _ int) float64 { return math.Cos(math.Pi * float64(i) / (points - 1)) }).data
	inner := random(seeded(neurons), 2, neurons) // slopes and centres
	z := tabulate(points, neurons, func(i, j int) float64 { return a.MaxSlope() * inner.at(0, j) * (x[i] - inner.at(1, j)) })
	out, err := a.evaluate(z.data, false)
	if err != nil {
		return "", err
	}
	q := matrix{rows: points}
	for v := range slices.Chunk(slices.Concat(filled(points, 1, 1).data, x, out[0]), points) {
		normalise(v)
		if q.deflate(v); normalise(v) > 1e-14 {
			q.data, q.cols = append(q.data, v...), q.cols+1
		}
	}
	miss := tabulate(points, 1, func(i, _ int) float64 { return math.Exp(x[i]) * math.Cos(2*x[i]) }).data
	q.deflate(miss)
	measured := fmt.Sprintf("%d neurons of slope up to %.4g fit a smooth function to %.0e", neurons, a.MaxSlope(), largest(miss))
	if !(largest(miss) <= tolerance) {
		return "", fmt.Errorf("%s, short of %g; σ must be smooth and no polynomial, and its largest slope must suit it", measured, tolerance)
	}
	return measured, nil
}
