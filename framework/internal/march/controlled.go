package march

import (
	"cmp"
	"errors"
	"math"

	"github.com/rothe-solver/rothe/framework/sdk"
	"github.com/rothe-solver/rothe/internal/fault"
)

// A march is hopeless if, at a pace that is not rising, it needs more steps than
// mostSteps or, for a long state, than would make mostWork with its length.
const (
	mostSteps = 3e7
	mostWork  = 2e9
	// leastPatience is the number of steps that even the longest state is allowed.
	leastPatience = 1e6
	// The pace is first judged after paceShare of the steps allowed, and is rising if it has grown by quickening.
	paceShare, quickening = 1.0 / 200, 1.2
	// vanished is the share of a segment below which a step is nothing, even at its start.
	vanished = 1e-40
)

const (
	// firstShare is the first step as a share of the time to the first output or break. It is a guess, which the next step corrects.
	firstShare = 1e-3
	// restartShare bounds the step after a break, as a share of the time to the next output.
	restartShare = 0.1
	// stretch is the share by which a step may be lengthened to land somewhere, so that rounding leaves no sliver.
	stretch = 1e-9
	// sameStep is the share of a step by which it may be changed to make it the last one's size, where they differ only by the rounding of times.
	sameStep = 1e-10
	// Steps are made equal once a landing is within evenSteps of them.
	evenSteps = 16
	// lastStretches is the number of stretches between landings, before an output, whose errors in stiff modes may reach it.
	lastStretches = 4
	// A timeline with more than manyBreaks is the rows of a long table, each of which takes only 1/rowParts of the usual steps, or one that is fully implicit.
	manyBreaks, rowParts = 1000, 4
	// A failed step is cut by failedCutback. One that is rejected is cut by no more than deepestCutback or, if it was a first guess, firstCutback.
	failedCutback, deepestCutback, firstCutback = 0.25, 0.1, 1e-3
	// mostGrowth bounds the ratio of a step to the last. On a ladder it is at least rungMargin rungs.
	mostGrowth, rungMargin = 10, 1.5
)

// control is the state of the choice of steps.
type control struct {
	h    float64 // the step that the method last asked for
	last float64 // the step that was last tried
	cell int     // the first cut after the present time
	// landed is the start of the segment or, for a method that lands on outputs, the last of those in it.
	landed float64

	attempts, checked int     // so far, and at the end of the last window
	mark, pace        float64 // the time then, and the progress of an attempt in that window
}

// Stall is the cause of a march whose steps fell to nothing.
type Stall struct {
	T float64
	// Cause is the failure of the last solve, or nil if it was the error that stayed too large.
	Cause error
}

func (s *Stall) Error() string {
	if s.Cause != nil {
		return s.Cause.Error()
	}
	return "the solution changes faster than any step can follow"
}

func (s *Stall) Unwrap() error { return s.Cause }

// controlledSteps crosses a segment in steps that keep the local error within the system's norm.
func (r *run) controlledSteps() error {
	c, length := &r.control, r.clock.length()
	// A fully implicit step is too dear to spend on finding the size, and its estimate holds at any size.
	bold := r.plan.Scheme.ImplicitRungeKutta != nil && r.plan.Ladder <= 1
	if c.landed = 0; !r.begun {
		if c.h, c.mark = min(length, r.ahead(0)), r.plan.Start; !bold {
			c.h *= firstShare
		}
	}
	if !bold {
		c.h = r.method.fit(min(c.h, restartShare*r.ahead(0)))
	}
	var cause error
	for failures := 0; r.s < length; {
		if err := r.checkProgress(cause); err != nil {
			return err
		}
		end, h := r.nextStep()
		c.last = h
		u, e, err := r.attempt(end, h)
		norm := math.Inf(1)
		if cause = err; err == nil {
			norm = r.system.Norm(r.at, u, e)
		} else if !errors.Is(err, sdk.ErrRetry) {
			return err
		}
		if !(norm <= 1) {
			failures++
			r.counts.Rejected++
			c.h = r.method.instead(h, norm, failures)
			continue
		}
		failures = 0
		r.counts.Steps++
		if r.ahead(end) <= 0 {
			c.landed = end
		}
		if err := r.accept(); err != nil {
			return err
		}
		// A step cut short only to land somewhere says little about the next.
		if next := r.method.after(h, norm, r); h >= c.h || next < h || next > c.h && r.plan.Scheme.Multistep == nil ||
			r.plan.Scheme.Multistep != nil && r.s < length || r.plan.Scheme.MaxGrowth > 0 {
			c.h = next
		}
		if err := r.coarsen(); err != nil {
			return err
		}
	}
	return nil
}

// nextStep returns the end and the size of the next step. It lands on the end of
// the segment and, for a method that keeps no history to interpolate, on outputs.
func (r *run) nextStep() (end, h float64) {
	h = r.control.h
	if limited := r.limit(h); limited < h {
		h = r.method.fit(limited)
		r.control.h = h
	}
	target := r.clock.length()
	if r.plan.Scheme.Multistep == nil {
		target = min(target, r.ahead(0))
		h = r.evenly(h, target)
	}
	if end = r.s + h; r.s+h*(1+stretch) >= target {
		end, h = target, target-r.s
	}
	if last := r.control.last; math.Abs(h-last) <= min(rounding*math.Abs(r.clock.start+end), sameStep*h) {
		h = last // whose factors then serve
	}
	return end, h
}

// evenly shortens a one-step method's step so that equal ones reach the target, since each new size costs a factorisation.
func (r *run) evenly(h, target float64) float64 {
	span := target - r.control.landed
	if r.plan.ExtraSteps > 0 && overstates(r.plan.Scheme) && r.ahead(target) < lastStretches*span {
		if extra := float64(r.plan.ExtraSteps); r.plan.Ladder <= 1 {
			h = 1 / (1/min(h, span) + extra/span)
		} else if longest := span / (1 + extra); h > longest { // any shortening costs a whole rung
			h = r.method.fit(longest)
		}
	}
	if steps := math.Ceil((target - r.s) / (h * (1 + stretch))); steps <= evenSteps && r.plan.Ladder <= 1 {
		return (target - r.s) / steps
	}
	return h
}

func (r *run) norm(e []float64) float64 {
	if weigher, ok := r.system.(Weigher); ok {
		return weigher.Weigh(e)
	}
	return r.system.Norm(r.at, r.method.state(), e)
}

// limit shortens a step so that it takes several to cross any cell between cuts and breaks.
func (r *run) limit(h float64) float64 {
	parts := float64(max(r.plan.Parts, LeastParts))
	table := r.plan.Scheme.ImplicitRungeKutta
	if table != nil { // each of its stages looks at the data, and more than half of them count
		parts = math.Ceil(2 * parts / float64(len(table.C)+1))
	}
	if len(r.plan.Breaks) <= manyBreaks {
		h = min(h, r.clock.length()/parts)
	} else if table == nil {
		h = min(h, rowParts*r.clock.length()/parts)
	}
	cuts, c := r.plan.Cuts, &r.control
	for c.cell < len(cuts) && cuts[c.cell]-r.clock.start <= r.s {
		c.cell++
	}
	for i := c.cell; len(cuts) > 0 && i <= len(cuts); i++ {
		from, to := r.plan.Start, r.plan.End
		if i > 0 {
			from = cuts[i-1]
		}
		if i < len(cuts) {
			to = cuts[i]
		}
		gap := max(from-r.clock.start-r.s, 0)
		if gap >= h {
			break
		}
		h = min(h, gap+(to-from)/parts)
	}
	return h
}

// checkProgress ends a march whose steps have vanished, or are hopelessly many.
func (r *run) checkProgress(cause error) error {
	c, t := &r.control, r.clock.start+r.s
	if !(c.h > rounding*r.s && c.h > vanished*r.clock.length()) {
		return fault.Diverged("the steps fell to nothing at %s: %w", r.plan.Where(t), &Stall{T: t, Cause: cause})
	}
	// The pace is measured over windows that double in length.
	if c.attempts++; c.attempts < 2*c.checked {
		return nil
	}
	most := cmp.Or(r.plan.MostSteps, min(max(mostWork/float64(len(r.method.state())), leastPatience), mostSteps))
	if float64(c.attempts) < paceShare*most {
		return nil
	}
	pace := (t - c.mark) / float64(c.attempts-c.checked)
	rising := pace > quickening*c.pace
	c.checked, c.mark, c.pace = c.attempts, t, pace
	if needed := (r.plan.End - t) / pace; needed > most && !rising {
		return fault.Tolerance("at %s the steps are so small that about %.0e more would be needed; "+
			"loosen the tolerance, choose an implicit integrator of higher order, or smooth any switch that depends on the solution",
			r.plan.Where(t), needed)
	}
	return nil
}

// aim is the norm that a step is sized to have, so that few are rejected.
const aim = 0.3

// growth is the factor on the step that would bring an error of this norm and order safely within bounds.
func growth(norm float64, order int) float64 {
	return math.Pow(norm/aim, -1/float64(order+1))
}

// cutback is the factor on a rejected step. A first step is a guess, and may be far out.
func cutback(norm float64, order int, first bool) float64 {
	if math.IsNaN(norm) || math.IsInf(norm, 0) {
		return failedCutback
	}
	if first {
		return max(growth(norm, order), firstCutback)
	}
	return max(growth(norm, order), deepestCutback)
}

// ladder keeps γ to a geometric series.
type ladder struct{ top, ratio float64 }

func newLadder(plan Plan) ladder {
	return ladder{plan.End - plan.Start, min(plan.Ladder, cmp.Or(plan.Scheme.MaxGrowth, plan.Ladder))}
}

// fit returns the largest step up to h whose γ = share·h is on the ladder.
func (l ladder) fit(h, share float64) float64 {
	if l.ratio <= 1 || share <= 0 {
		return h
	}
	rung := math.Floor(math.Log(share*h/l.top)/math.Log(l.ratio) + stretch)
	return l.top * math.Pow(l.ratio, rung) / share
}

// mostGrowth bounds the ratio of a step to the last.
func (l ladder) mostGrowth() float64 { return max(mostGrowth, rungMargin*l.ratio) }
