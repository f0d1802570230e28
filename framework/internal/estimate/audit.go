package estimate

import "context"

// Auditor looks for error that two passes may share. It is asked when they agree.
type Auditor interface {
	Audit(ctx context.Context, agreed Agreement) (Finding, error)
}

// Agreement is two passes whose difference is within the tolerance.
type Agreement struct {
	Fine, Coarse *Result
	// Gap is their largest difference, as a share of the range. Ratio is that to the gap before it, or zero if there was none.
	Gap, Ratio float64
	// Suspect is set if earlier passes have been found to share an error.
	Suspect bool
	// Low and High are the extremes of each unknown at the probes of the finer.
	Low, High []float64
}

// Range is the yardstick for the error of an unknown. One that has grown from pass to pass may have blown up, and is not believed.
func (a Agreement) Range(unknown int) float64 {
	const mostGrowth = 2
	fine, coarse := a.Fine.Range(unknown), a.Coarse.Range(unknown)
	if coarse > 0 {
		return min(fine, mostGrowth*coarse)
	}
	return fine
}

// Finding is the largest error that an auditor is sure of.
type Finding struct {
	// Share is of the range, or zero if nothing was found above the tolerance.
	Share float64
	// Place names the quantity, the time and the point, Cause says what is wrong, and Remedy what to do.
	Place, Cause, Remedy string
	// Shared is set if both passes have that error, so that their difference says nothing of any other.
	Shared bool
	// Checks names the tests that applied to the problem, and were made.
	Checks []string
}

// Stage is a state on the way, with the slope that the integrator gave it: u_t = (After − Before)/Gamma.
// The two are on one mesh, and satisfy the discrete equations at T.
type Stage struct {
	T, Gamma      float64
	After, Before Field
	// Step counts the steps up to the one that made it. That one had the size H, and ended at End, a time Elapsed after the last break.
	Step            int
	H, End, Elapsed float64
	// Last is set if that step ended at a break, or passed the last output.
	Last bool
}

// Piecewise is a [Field] that is smooth only within cells. In one dimension it may give their Edges instead.
type Piecewise interface {
	// Cells returns the flat corners of boxes that cover the domain and do not overlap.
	Cells() (low, high []float64)
}
