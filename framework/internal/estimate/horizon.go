package estimate

import (
	"math"
	"slices"

	"github.com/rothe-solver/rothe/internal/fault"
)

const (
	// parted is the difference between two passes, as a share of the range, at which they show different patterns.
	parted = 0.1
	// mostDigits is the most that the goal of the coarser pass may still have to fall by in two and more dimensions, where each digit triples the work.
	mostDigits = 4
)

// horizon is how far two passes agree.
type horizon struct {
	// gaps are their differences at each output, as shares of the range.
	gaps []float64
	// goal is that of the coarser, whose error the gaps measure.
	goal float64
}

// within counts the first outputs at which a multiple of the gap is within a share.
func (h horizon) within(caution, share float64) int {
	if i := slices.IndexFunc(h.gaps, func(gap float64) bool { return !(caution*gap <= share) }); i >= 0 {
		return i
	}
	return len(h.gaps)
}

// noteHorizon takes in the gaps of a comparison. The outputs before the first that misses the tolerance can be trusted.
func (c *converger) noteHorizon(gaps []float64, caution, unseen float64) {
	c.earlier, c.horizon = c.horizon, horizon{gaps, c.goals[0]}
	if count := c.horizon.within(caution, c.task.Settings.Tolerance-unseen); count > 0 && count < len(gaps) {
		c.TrustedUntil = &c.task.Timeline.Outputs[count-1]
	}
}

// checkHorizon ends a run whose passes keep parting, if they do so too little later each time for a finer one to last.
// Errors then grow like exp(λt), so that the time for which a pass can be followed grows as the logarithm of its goal.
func (c *converger) checkHorizon() error {
	m, outputs := c.task.Model, c.task.Timeline.Outputs
	before, now := c.earlier.within(1, parted), c.horizon.within(1, parted)
	if m.Linear || len(m.Events) > 0 || len(m.Axes) == 1 || before >= len(c.earlier.gaps) || now == len(outputs) {
		return nil
	}
	// The passes parted somewhere between two outputs, and get the benefit of that doubt.
	gained := outputs[max(now, before)] - c.task.Timeline.Start
	if before > 0 {
		gained = outputs[max(now, before)] - outputs[before-1]
	}
	digits := math.Log10(c.earlier.goal/c.horizon.goal) * (outputs[len(outputs)-1] - outputs[now]) / gained
	// By the end, a difference that has only just become plain must also fall to the tolerance.
	digits += math.Log10(parted / c.task.Settings.Tolerance)
	if digits <= mostDigits {
		return nil
	}
	return fault.Tolerance("the solution is so sensitive that the passes part by %s, and finer ones would last little longer; end the run earlier",
		m.Where(outputs[now], nil))
}

// trustedPart words how much of a run that missed its tolerance is within it.
func (c *converger) trustedPart() string {
	if c.TrustedUntil == nil {
		return ""
	}
	return ", and the solution can be trusted only until " + c.task.Model.Where(*c.TrustedUntil, nil)
}
