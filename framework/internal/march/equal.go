package march

import (
	"errors"
	"math"

	"github.com/rothe-solver/rothe/framework/sdk"
	"github.com/rothe-solver/rothe/internal/fault"
	"github.com/rothe-solver/rothe/internal/vec"
)

// startLevels is the number of times to halve the first of n steps. That one is of order one, and its error
// (h/2^levels)² must be far below the method's h^order, in units of the segment.
func startLevels(order, n int) int {
	const (
		// margin is the further halvings that make it far below, and at 2^−roundingBits of the segment it is below rounding.
		margin, roundingBits = 4, 27
	)
	bits := math.Log2(float64(n))
	return int(max(min((float64(order)/2-1)*bits+margin, roundingBits-bits), 1))
}

// equalSteps crosses a segment in its share of the plan's steps. A multistep
// method starts far below the full size and doubles, so its start costs it no order.
func (r *run) equalSteps() error {
	share := func(t float64) int {
		return int(math.Round(float64(r.plan.Steps) * (t - r.plan.Start) / (r.plan.End - r.plan.Start)))
	}
	n := max(1, share(r.clock.end)-share(r.clock.start))
	length := r.clock.length()
	levels, perLevel := r.method.halvings(n)
	r.watch.reset()
	before := r.counts.Steps
	for taken := 0; ; levels-- {
		total := math.Ldexp(float64(n), levels) // steps of this size in the segment
		for levels == 0 || taken < 2*perLevel {
			taken++
			end := length * (float64(taken) / total)
			if err := r.equalStep(end, length/total, levels == 0); err != nil {
				return err
			}
			r.counts.Steps = before + taken>>levels
			if float64(taken) == total {
				return nil
			}
		}
		taken /= 2
	}
}

func (r *run) equalStep(end, h float64, fullSize bool) error {
	const remedy = "take more steps, choose an implicit integrator, or leave the steps unset"
	u, _, err := r.attempt(end, h)
	switch {
	case errors.Is(err, sdk.ErrRetry):
		return fault.Diverged("the solution diverged at %s: %w; %s", r.plan.Where(r.at.T), err, remedy)
	case err != nil:
		return err
	case !(vec.MaxAbs(u) < overflow) || fullSize && r.watch.unstable(r.method.state(), u):
		return fault.Diverged("the solution diverged at %s; %s", r.plan.Where(r.at.T), remedy)
	}
	if err := r.accept(); err != nil {
		return err
	}
	return r.coarsen()
}

const (
	// Reversals make a streak if they are at most reversalGap steps apart, and each is above reversalShare of the last.
	reversalGap, reversalShare = 4, 0.5
	// A streak is an instability if it has grown by fastGrowth in shortStreak reversals or by
	// slowGrowth in longStreak, and its change is unstableShare of the solution.
	shortStreak, fastGrowth, longStreak, slowGrowth = 2, 1000, 10, 10
	unstableShare                                   = 0.1
)

// watch tells numerical instability from true growth, long before it overflows:
// unstable changes reverse every step or few, and grow as they do.
type watch struct {
	change, reversed []float64 // this step's change, and the change at the last reversal
	since, streak    int       // steps since that reversal, and growing reversals in a row
	first            float64   // the size of the change when the streak began
}

func (w *watch) reset() { w.change = nil }

func (w *watch) unstable(old, u []float64) bool {
	if len(w.change) != len(u) {
		*w = watch{change: make([]float64, len(u)), reversed: make([]float64, len(u))}
	}
	vec.Sub(w.change, u, old)
	w.since++
	turned := vec.Dot(w.change, w.reversed) < 0
	if !turned && w.since <= reversalGap && w.first > 0 {
		return false
	}
	size := vec.MaxAbs(w.change)
	if turned && size > reversalShare*vec.MaxAbs(w.reversed) && size > w.first {
		w.streak++
	} else {
		w.streak, w.first = 0, size
	}
	w.change, w.reversed, w.since = w.reversed, w.change, 0
	grown := w.streak >= shortStreak && size > fastGrowth*w.first || w.streak >= longStreak && size > slowGrowth*w.first
	return grown && size > unstableShare*vec.MaxAbs(u)
}
