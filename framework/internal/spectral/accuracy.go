package spectral

import (
	"math"

	"github.com/rothe-solver/rothe/framework/internal/basis"
	"github.com/rothe-solver/rothe/framework/internal/estimate"
	"github.com/rothe-solver/rothe/framework/internal/march"
	"github.com/rothe-solver/rothe/internal/vec"
)

// accuracy is what a pass allows, and what it knows of the errors of its last step.
type accuracy struct {
	// Shares of the range allowed for one step, for a patch's highest modes, and for Newton's method.
	stepShare, tailShare, newtonShare float64
	// vigilance is the least weight of a tail: ringing in a nonlinear problem may feed on itself, however soon it would fade.
	vigilance float64
	// ripple weighs what neurons leave above their highest mode. The Gauss rule does not integrate it, so it acts as a lasting source.
	ripple float64
	// No allowance is below floor times the rounding noise, and headroom is the least such ratio that a step has had.
	floor, headroom float64
	// leak is the share of an error in space that is assumed to escape being smoothed away.
	leak float64

	// For each unknown: the least range to assume, the range in use, and the absolute allowances.
	least, scale                            []float64
	allowedStep, allowedTail, allowedNewton []float64

	// For each block. diffusion is the least diffusivity D, and confinement is the 1/length²
	// at which drift, reaction or the ends of the material stop errors from spreading.
	diffusion, confinement []float64
	// reaction is the fastest rate at which a block's own errors grow, or zero if the pass is not wary of that.
	reaction []float64
	wary     bool
	// undamped marks a block in which drift far outruns diffusion.
	undamped []bool
	tails    []float64
	// stepWeights and tailWeights are the shares of those errors that will last until the next output.
	stepWeights, tailWeights []float64
	judged                   march.Moment // the step that tails and weights belong to

	modes [basis.Tails]float64
}

func newAccuracy(fields int) accuracy {
	vector := func() []float64 { return make([]float64, fields) }
	return accuracy{least: vector(), scale: vector(), allowedStep: vector(), allowedTail: vector(), allowedNewton: vector()}
}

func (a *accuracy) resize(blocks int) {
	for _, v := range []*[]float64{&a.diffusion, &a.confinement, &a.reaction, &a.tails, &a.stepWeights, &a.tailWeights} {
		*v = resized(*v, blocks)
	}
	a.undamped, a.judged = resized(a.undamped, blocks), march.Moment{}
}

// aim readies the system for a march to a goal.
func (s *system) aim(goal estimate.Goal, least []float64) {
	s.result, s.breaks, s.judged = s.newResult(), 0, march.Moment{}
	s.floor, s.headroom = 8, math.Inf(1)
	// Diffusion forgets much of each step's error, while a tail understates that of its patch. The
	// factors are those with which two passes most often suffice; they do not bear on the estimate.
	s.newtonShare, s.tailShare = march.LocalError(s.task.Scheme, goal.Error), goal.Error/2
	if s.stepShare = 3 * s.newtonShare; s.equations.affine {
		s.stepShare *= 3
	}
	if s.task.Scheme.Order == 1 { // each step saved counts, so the second pass is only three times finer than the first
		s.stepShare *= float64(10 + 60*min(goal.Number, 1))
	}
	if s.task.Settings.Steps > 0 && least != nil {
		s.newtonShare = 1e-12
	}
	// More modes do not lessen the ripple, so later passes shun it the more.
	if s.ripple = 100; goal.Number > 1 {
		s.ripple = 1e4
	} else if goal.Number == 1 && s.task.Settings.Tolerance < tight {
		s.ripple = 1e3
	}
	if !s.equations.affine {
		s.vigilance = s.tailShare / 3e-3
	}
	if s.leak = 1e-3; !s.equations.affine || s.equations.peaked || goal.Number > 1 {
		s.leak = 1
	}
	if least != nil {
		s.least = least
	}
}

// setAllowances follows the range as it grows. No allowance is finer than rounding in the values permits.
func (s *system) setAllowances() {
	for f := range s.fields {
		scale := max(s.result.High[f]-s.result.Low[f], s.least[f])
		magnitude := max(-s.result.Low[f], s.result.High[f], scale)
		if s.least[f] == 0 { // scouting
			scale = max(scale, 1e-3*magnitude, 1e-100)
		}
		s.scale[f] = scale
		noise := max(2e-14*magnitude, 1e-290)
		floor := s.floor * noise
		s.allowedStep[f], s.allowedTail[f] = max(s.stepShare*scale, floor), max(s.tailShare*scale, floor)
		if s.result.High[f] > s.result.Low[f] {
			s.headroom = min(s.headroom, s.allowedStep[f]/noise)
		}
		s.allowedNewton[f] = max(s.newtonShare*scale, 4*noise)
	}
}

// widen takes every value of a state into the range.
func (s *system) widen(u []float64) {
	for f := range s.fields {
		s.include(f, u[f*s.nodes:][:s.nodes], 0)
	}
}

// note takes an accepted state into the range, discounting what may be the overshoot of a patch that is not resolved.
func (s *system) note(at march.Moment, u []float64) {
	s.judge(at, u)
	for b := range s.tails {
		f := b / s.patches
		s.include(f, s.block(u, b), s.doubt(b))
	}
}

// doubt is how far a block may overshoot.
func (s *system) doubt(b int) float64 {
	return 20*s.tails[b] + s.allowedStep[b/s.patches]/s.stepWeights[b]
}

func (s *system) include(field int, values []float64, doubt float64) {
	low, high := s.result.Low[field]-doubt, s.result.High[field]+doubt
	for _, v := range values {
		if v < low {
			low, s.result.Low[field] = v, v+doubt
		}
		if v > high {
			high, s.result.High[field] = v, v-doubt
		}
	}
}

// tail is the size of a block's highest modes and its ripple, which stands for the error of its patch.
func (s *system) tail(field int, values []float64) float64 {
	vec.MatVec(s.modes[:], s.basis.Tail, basis.Tails, s.centre(values))
	tail := math.Abs(s.modes[0]) + math.Abs(s.modes[1]) + s.ripple*(math.Abs(s.modes[4])+math.Abs(s.modes[5]))
	if !s.equations.diffuses[field] { // its two highest modes may be absent by construction
		tail += math.Abs(s.modes[2]) + math.Abs(s.modes[3])
	}
	return tail
}

// inside is the part of an array at a patch's Gauss points, or nil if the array is.
func (s *system) inside(v []float64, patch int) []float64 {
	if v == nil {
		return nil
	}
	return v[patch*s.n+1:][:s.n-2]
}

// Norm weighs a step's error. A switch that moves keeps stirring the highest modes, so there the error is judged after
// the step's own damping, (I − γJ)⁻¹: what that removes does not build up, and need be no smaller than the error in space.
func (s *system) Norm(at march.Moment, u, e []float64) float64 {
	s.judge(at, u)
	norm := s.weighted(e, s.allowedStep)
	if s.averager == nil || !s.damps || s.latest == nil || !s.latest.valid || !(norm > 0.01) {
		return norm
	}
	copy(s.residual, e)
	s.clearEnds(s.residual)
	clear(s.ends)
	s.solveLinear(s.latest)
	return min(norm, max(s.weighted(s.correction, s.allowedStep), s.weighted(e, s.allowedTail)/3))
}

func (s *system) weighted(e, allowances []float64) float64 {
	norm := 0.0
	for f, allowed := range allowances {
		largest := 0.0
		for b := f * s.patches; b < (f+1)*s.patches; b++ {
			weight := s.stepWeights[b]
			if s.undamped[b] { // the steps leave ripples there, which must not pass for a lack of patches
				weight *= max(30*s.stepShare/s.tailShare, 1)
			}
			largest = max(largest, weight*vec.MaxAbs(s.inside(e, b)))
		}
		norm = max(norm, largest/allowed)
	}
	return norm
}
