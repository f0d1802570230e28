package control

import (
	"errors"
	"math"

	"github.com/rothe-solver/rothe/framework/internal/dae"
	"github.com/rothe-solver/rothe/framework/internal/formula"
	"github.com/rothe-solver/rothe/framework/internal/march"
	"github.com/rothe-solver/rothe/framework/internal/model"
	"github.com/rothe-solver/rothe/framework/sdk"
	"github.com/rothe-solver/rothe/internal/fault"
	"github.com/rothe-solver/rothe/internal/vec"
)

const (
	// A solution that stalls at grown times its assumed range is said to blow up. At runaway times it, that
	// is the cause even of a formula with no value.
	grown, runaway = 20, 1e6
	// vanishingStep is a step, as a share of the time elapsed, that only a blow-up needs.
	vanishingStep = 1e-8
)

// checkBlowUp ends a costly march at a blow-up, which there is no need to follow down to rounding.
func (c *controller) checkBlowUp(at march.Moment) error {
	if !c.traits.Costly || c.Task.Model.Linear || at.H >= vanishingStep*at.Elapsed {
		return nil
	}
	for f, assumed := range c.Scales.Assumed {
		if c.Scales.Range[f] > runaway*assumed {
			return &march.Stall{T: at.T}
		}
	}
	return nil
}

// explain adds to the failure of a march its place and its remedy.
func (c *controller) explain(err error) error {
	m := c.Task.Model
	stall, stalled := errors.AsType[*march.Stall](err)
	undefined, hasNoValue := errors.AsType[*dae.Undefined](err)
	switch {
	case hasNoValue && (m.Linear || c.last == nil): // no solution is to blame
		return fault.Input("%v", undefined)
	case errors.Is(err, sdk.ErrOutOfMemory):
		return fault.Tolerance("%w; loosen the tolerance, or choose a back end with more memory", err)
	case hasNoValue && !stalled:
		return fault.Diverged("%v", undefined)
	case !stalled:
		return err
	}
	peak := c.peak()
	switch {
	case hasNoValue && peak.growth < runaway:
		return fault.Diverged("%v", undefined)
	case peak.growth < grown:
		return fault.Diverged("the solution cannot be continued past %s: %w; end the run earlier, or smooth the equation there",
			m.Where(stall.T, c.roughest()), stall)
	}
	return fault.Diverged("%s blows up near %s, where it has reached %.3g; end the run before that time, or check the signs and sizes of the sources",
		m.Unknowns[peak.unknown].Name, m.Where(stall.T, peak.point), peak.value)
}

// peak is the value of the last state that is furthest beyond its assumed range.
type peak struct {
	unknown       int
	point         []float64
	value, growth float64
}

func (c *controller) peak() (p peak) {
	var values []float64
	_ = c.Discretisation.Visit(c.last, func(batch model.Batch) error { // what was seen before a failure will do
		values = vec.Resized(values, batch.Count)
		for f, assumed := range c.Scales.Assumed {
			if err := batch.Sample(formula.Field(f), values); err != nil {
				return err
			}
			low, high := c.Scales.Low[f], c.Scales.High[f]
			for i, v := range values {
				// An offset is no growth, nor is a range that the solution has since left.
				growth := min(math.Abs(v), high-low) / assumed
				if math.Abs(v) >= max(-low, high)/2 && (growth > p.growth || growth == p.growth && math.Abs(v) > math.Abs(p.value)) {
					p = peak{f, c.Task.Model.Point(batch, i), v, growth}
				}
			}
		}
		return nil
	})
	return p
}

// roughest is the centre of the cell whose errors, in the last step that was measured, were furthest above what is allowed.
func (c *controller) roughest() []float64 {
	roughest, worst := 0, 0.0
	for b := range c.indicators {
		allowed := c.Scales.Allowed[c.unknownOf(b)]
		if excess := max(c.indicators[b].Lasting()/allowed.Space, c.norms[b]/allowed.Step); excess > worst {
			roughest, worst = b, excess
		}
	}
	return c.Discretisation.Centre(roughest % c.Discretisation.Cells())
}
