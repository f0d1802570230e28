package estimate

import (
	"math"
	"slices"

	"github.com/rothe-solver/rothe/framework/internal/model"
)

const (
	// noise is the rounding error of a discrete operator, as a share of the magnitude of its values.
	noise = 2e-14
	// leastNoise keeps an allowance above zero for a solution that is zero.
	leastNoise = 1e-290
	// UsualFloor is the least allowance in units of the noise. It leaves room for one finer pass.
	UsualFloor = 8
	// newtonFloor is the least allowance of Newton's method in units of the noise, below which its corrections are noise too.
	newtonFloor = 4
	// provisional is the least range, as a share of the magnitude, that is assumed before any has been found.
	provisional = 1e-3
	// leastProvisional is that range for a solution that is still zero. Its square does not underflow.
	leastProvisional = 1e-100
	// Steps are on the floor within the factor onFloor of it. A march is much finer than another with muchFiner times its headroom.
	onFloor, muchFiner = 1.01, 4
	// A hidden unknown is a second derivative of another. It may have hiddenSlack times the share of error in space, up to mostHiddenShare.
	hiddenSlack, mostHiddenShare = 30, 1e-2
)

// Allowance is the error that each part of a march may make.
type Allowance struct {
	// Step is for one step, Space for the indicator of one block, and Newton for the iteration of one stage.
	Step, Space, Newton float64
}

// Scales turn errors that are allowed as shares of each unknown's range into absolute ones, and follow the ranges as they grow.
type Scales struct {
	Shares Allowance
	// Low and High are the extremes of each unknown so far.
	Low, High []float64
	// Assumed is the range of each unknown that counts until a greater has been seen.
	Assumed []float64
	// Probing is set during the march that finds what to assume.
	Probing bool
	// Floor is the least allowance in units of the rounding noise. Headroom is the least such ratio that a step has been allowed.
	Floor, Headroom float64

	// Range is the range in use, and Allowed the absolute errors, by unknown. [Scales.Update] sets them.
	Range   []float64
	Allowed []Allowance
	// Windows are those of the formulas among the values seen so far. They are nil for a linear problem.
	Windows *Windows

	// hidden describes those unknowns, which come last.
	hidden []hidden
	// carried, if not nil, has the extremes before the last event.
	carried *model.Carried
}

// hidden says that the range of an unknown counts as at least a multiple of its partner's, since it may be zero but for rounding.
type hidden struct {
	partner int
	scale   float64
}

// NewScales returns the scales of a task, to be begun with [Scales.Reset].
func NewScales(task Task) *Scales {
	n := len(task.Model.Unknowns)
	s := &Scales{Assumed: make([]float64, n), Range: make([]float64, n), Allowed: make([]Allowance, n), Windows: newWindows(task.Model)}
	s.carried = task.Model.Carried
	for f := task.Model.Shown(); f < n; f++ {
		partner, _ := task.Model.Partner(f)
		s.hidden = append(s.hidden, hidden{partner, task.Model.SecondDerivativeScale(f)})
	}
	s.Reset(Allowance{}, s.Assumed)
	return s
}

// Reset forgets the extremes, for a new march.
func (s *Scales) Reset(shares Allowance, assumed []float64) {
	s.Shares, s.Probing, s.Floor, s.Headroom = shares, false, UsualFloor, math.Inf(1)
	copy(s.Assumed, assumed)
	s.Low, s.High = slices.Repeat([]float64{math.Inf(1)}, len(s.Range)), slices.Repeat([]float64{math.Inf(-1)}, len(s.Range))
	if s.carried != nil {
		copy(s.Low, s.carried.Low)
		copy(s.High, s.carried.High)
	}
	s.Update()
}

// Include takes some values of an unknown into its extremes, less the doubt by which they may overshoot.
func (s *Scales) Include(unknown int, low, high, doubt float64) {
	s.Low[unknown], s.High[unknown] = min(s.Low[unknown], low+doubt), max(s.High[unknown], high-doubt)
}

// Update brings the ranges and the allowances up to date with the extremes.
func (s *Scales) Update() {
	for f := range s.Range {
		spread := max(s.High[f]-s.Low[f], s.Assumed[f])
		beyond := f + len(s.hidden) - len(s.Range)
		if beyond >= 0 {
			spread = max(spread, s.hidden[beyond].scale*s.Range[s.hidden[beyond].partner])
		}
		magnitude := max(-s.Low[f], s.High[f], spread)
		if s.Probing {
			spread = max(spread, provisional*magnitude, leastProvisional)
		}
		rounding := max(noise*magnitude, leastNoise)
		s.Range[f], s.Allowed[f] = spread, Allowance{
			Step:   max(s.Shares.Step*spread, s.Floor*rounding),
			Space:  max(s.Shares.Space*spread, s.Floor*rounding),
			Newton: max(s.Shares.Newton*spread, newtonFloor*rounding),
		}
		if beyond >= 0 {
			s.Allowed[f].Space = max(s.Allowed[f].Space, min(hiddenSlack*s.Allowed[f].Space, mostHiddenShare*spread))
		} else if s.High[f] > s.Low[f] {
			s.Headroom = min(s.Headroom, s.Allowed[f].Step/rounding)
		}
	}
}

// NewtonAllowed is the error that Newton's method may leave in an iterate of some magnitude, which may be new to the range.
func (s *Scales) NewtonAllowed(unknown int, magnitude float64) float64 {
	if s.Probing {
		return max(s.Allowed[unknown].Newton, provisional*magnitude)
	}
	return max(s.Allowed[unknown].Newton, newtonFloor*noise*magnitude)
}

// Pinned reports whether rounding held the steps to the floor, and so kept them from being much finer than those of a march with some headroom.
func (s *Scales) Pinned(headroom float64) bool {
	return s.Headroom < onFloor*s.Floor && s.Headroom > headroom/muchFiner
}
