package paper

import (
	"math"
	"slices"

	"github.com/rothe-solver/rothe/framework/internal/estimate"
	"github.com/rothe-solver/rothe/internal/vec"
)

// run is a pass under way.
type run struct {
	*collocation
	outputs []float64 // those still to come
	result  estimate.Result
}

// track follows a march of equal steps from the start of the problem: it guards
// against divergence, and keeps the last weights to interpolate outputs between steps.
type track struct {
	*run
	h            float64
	steps, taken int
	order        int
	recent       [][]float64 // the weights after step n are in recent[n mod len]
	guard        guard
}

func (r *run) newTrack(h float64, steps, order int) *track {
	return &track{run: r, h: h, steps: steps, order: order, recent: vectors(order+1, len(r.weights)), guard: newGuard(h, r.values())}
}

func vectors(count, length int) [][]float64 {
	return slices.Collect(slices.Chunk(make([]float64, count*length), length))
}

func (k *track) time(step int) float64 { return k.task.Model.Start + float64(step)*k.h }

// record takes the last solve as the end of the next step.
func (k *track) record() error {
	k.taken++
	u := k.values()
	if k.guard.unstable(u, &k.forcing) {
		return k.diverged(k.time(k.taken))
	}
	copy(k.recent[k.taken%len(k.recent)], k.weights)
	k.result.Low[0], k.result.High[0] = min(k.result.Low[0], slices.Min(u)), max(k.result.High[0], slices.Max(u))
	k.task.Progress(k.time(k.taken))
	return k.ctx.Err()
}

// deliver interpolates the outputs that have been passed, to the order of the formula. The initial
// values may be rough or at odds with the conditions, so where it can it waits until they are not needed.
func (k *track) deliver() {
	first, reach := max(k.taken-k.order, 0), float64(k.taken)
	switch {
	case k.taken == k.steps:
	case k.taken < k.order:
		return
	case first == 0:
		reach = 1
	}
	for ; len(k.outputs) > 0; k.outputs = k.outputs[1:] {
		at := (k.outputs[0] - k.task.Model.Start) / k.h
		if whole := math.Round(at); math.Abs(at-whole) <= 1e-13*at {
			at = whole
		}
		if at > reach {
			return
		}
		k.result.Fields = append(k.result.Fields, k.interpolate(first, at))
	}
}

// interpolate evaluates the polynomial through the steps from the first on, at a number of steps from the start.
func (k *track) interpolate(first int, at float64) *field {
	f := &field{network: k.network, weights: make([]float64, len(k.weights))}
	for n := first; n <= k.taken; n++ {
		share := 1.0
		for other := first; other <= k.taken; other++ {
			if other != n {
				share *= (at - float64(other)) / float64(n-other)
			}
		}
		if n == 0 {
			f.initial = share
		} else {
			vec.Axpy(share, k.recent[n%len(k.recent)], f.weights)
		}
	}
	return f
}
