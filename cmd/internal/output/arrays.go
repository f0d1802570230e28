package output

import (
	"cmp"
	"context"
	"runtime"
	"slices"

	"golang.org/x/sync/errgroup"

	"github.com/rothe-solver/rothe/framework"
	"github.com/rothe-solver/rothe/internal/npz"
)

// Array is what every writer of numbers takes.
type Array = npz.Array

// Vector is an array with one index.
func Vector(name string, values []float64) Array {
	return Array{Name: name, Shape: []int{len(values)}, Values: values}
}

// Arrays returns what an .npz file would hold. If only a derived quantity failed, they come with its error.
func (p *Plan) Arrays(ctx context.Context, s *framework.Solution) ([]Array, error) {
	r := p.result(ctx, s)
	arrays, err := r.arrays()
	return arrays, cmp.Or(err, r.gap)
}

// mostSamplers bounds the times that are sampled at once, and so their memory.
const mostSamplers = 4

func (r *result) arrays() ([]Array, error) {
	g := newGrid(r.axes, r.contains)
	var arrays []Array
	for _, name := range r.fields {
		shape := slices.Concat([]int{len(r.times)}, g.shape())
		if r.steady && len(r.times) > 0 {
			shape = shape[1:]
		}
		arrays = append(arrays, Array{Name: name, Shape: shape, Values: make([]float64, len(r.times)*len(g.index))})
	}
	var group errgroup.Group
	workers := min(runtime.GOMAXPROCS(0), mostSamplers)
	for worker := range workers {
		group.Go(func() error {
			for k := worker; k < len(r.times); k += workers {
				values, err := r.sample(r.times[k], g.points)
				if err != nil {
					return err
				}
				for f, field := range values {
					if len(g.points) < len(g.index) {
						field = g.scatter(field)
					}
					copy(arrays[f].Values[k*len(g.index):], field)
				}
			}
			return nil
		})
	}
	if err := group.Wait(); err != nil {
		return nil, err
	}
	if !r.steady {
		arrays = append(arrays, Vector("t", r.times))
	}
	for d, name := range r.variables {
		arrays = append(arrays, Vector(name, r.axes[d]))
	}
	for _, track := range r.tracks {
		arrays = append(arrays, Vector(track.name, track.over(r.times)))
	}
	return arrays, nil
}
