package control

import (
	"math"
	"slices"

	"github.com/rothe-solver/rothe/framework/internal/dae"
	"github.com/rothe-solver/rothe/framework/internal/march"
	"github.com/rothe-solver/rothe/internal/vec"
)

const (
	// worthFiltering is the norm below which an error allows a long enough step as it is.
	worthFiltering = 0.01
	// stirred is the error that the stiffest modes may keep, in units of the allowance in space.
	stirred = 3
	// jumpSize is the error of a first step, as a share of the range, that shows the data to have jumped.
	jumpSize = 0.1
	// leastLasting is the share of the error of a layer behind a jump that is taken to last, however young the layer.
	leastLasting = 0.02
	// shockGain is the most by which the differences of a multistep table amplify a change of one state, and shockFading what a step leaves of that.
	shockGain, shockFading = 4, 0.75
	// dampingLadder is the ratio between the times over which an error's decay is solved for.
	dampingLadder = 6
	// leastCredit bounds the doubt that follows from a credit.
	leastCredit = 1e-6
	// freshLayer multiplies the estimate of a fully implicit step between a break and an output, when both are
	// near. The layer behind the break is then still there, and the method's high order is no gain on it.
	freshLayer = 5
	// grossNorm is that of an error which no refinement would bring within bounds.
	grossNorm = 10
)

// stepErrors is what the control of steps remembers.
type stepErrors struct {
	// discount is 1 less the share of the last step's error that counted.
	discount float64
	// jumped is set if the present segment of time began with a jump in the data of a single equation.
	jumped bool
	// coarse is the result of the present step before it was refined. shock is what refinement has lately changed
	// such results by. A step's error estimate sees that change, and a shorter step would not lessen it.
	coarse, shock []float64
	// slack holds the norms of the shock, by block.
	slack []float64
	// screened is the error of the step under review, if the march has shown it. gross is its norm if that has spared it refinement, or else zero.
	screened []float64
	gross    float64
	// damped is the norm of what lasts of that error, or zero until it is wanted.
	damped float64
}

func (c *controller) Screen(e []float64) { c.errors.screened, c.errors.damped = e, 0 }

// spoilt reports whether the step under review is so far out that its result says nothing of the mesh. It will be rejected.
func (c *controller) spoilt(at march.Moment) bool {
	s := &c.errors
	if s.gross = 0; s.screened != nil && s.coarse == nil && !(c.traits.Costly && (c.traits.Noisy || at.Elapsed == at.H)) {
		c.measureSlack()
		if norm := c.quieted(min(c.diffusedNorm(at, c.stepNorm(s.screened), s.screened), c.earlyBound(at)), s.screened); !(norm <= grossNorm) {
			s.gross = norm
		}
	}
	s.screened = nil
	return s.gross != 0
}

func (s *stepErrors) credit() float64 { return max(1-s.discount, leastCredit) }

func (s *stepErrors) keepCoarse(u []float64) {
	if s.coarse == nil {
		s.coarse = slices.Clone(u)
	}
}

func (s *stepErrors) follow(transfer march.Transfer) {
	for _, v := range []*[]float64{&s.coarse, &s.shock} {
		if *v != nil {
			*v = slices.Clone(transfer(*v))
		}
	}
}

func (s *stepErrors) fade() {
	if s.shock != nil {
		vec.Affine(s.shock, shockFading, s.shock, 0)
	}
}

// measureShock takes in the result u of a step, which may have been taken again on a finer mesh.
func (c *controller) measureShock(u []float64) {
	s := &c.errors
	if s.coarse != nil {
		if vec.Sub(s.coarse, s.coarse, u); s.shock != nil {
			vec.Add(s.coarse, s.coarse, s.shock)
		}
		s.shock, s.coarse = s.coarse, nil
	}
	c.measureSlack()
}

func (c *controller) measureSlack() {
	if s := &c.errors; s.shock != nil {
		s.slack = vec.Resized(s.slack, len(c.indicators))
		c.Discretisation.ErrorNorms(s.shock, s.slack)
	}
}

// Norm measures the error of the step under review.
func (c *controller) Norm(at march.Moment, u, e []float64) float64 {
	if c.errors.gross != 0 {
		return c.errors.gross
	}
	c.measureShock(u)
	first, whole := at.Elapsed == at.H, c.diffusedNorm(at, c.stepNorm(e), e)
	if c.Task.Scheme.ImplicitRungeKutta != nil && at.Elapsed <= 2*at.H && at.Ahead <= at.H {
		whole *= freshLayer
	}
	norm := min(whole, c.earlyBound(at))
	// A first step is compared with the first slope, which is huge in stiff components that the step has damped.
	if c.traits.Costly && first && norm > 1 {
		norm = min(norm, c.filteredNorm(e))
	}
	if c.errors.discount = 0; norm < whole {
		c.errors.discount = 1 - norm/whole
	}
	if c.traits.Costly && first {
		c.errors.jumped = len(c.unresolved) == 1 && whole*c.Scales.Shares.Step > jumpSize
	}
	if norm = max(c.quieted(norm, e), c.latentNorm(at, u, e)); norm <= 1 && c.skipsWindow(at, u) {
		return march.Norm(0.5, c.Task.Scheme.Order)
	}
	return norm
}

// Weigh measures another estimate of the error of the step that was accepted.
func (c *controller) Weigh(e []float64) float64 {
	return c.quieted((1-c.errors.discount)*c.stepNorm(e), e)
}

// quieted lowers the norm of an error that noise has put in the stiffest modes. What the step
// itself damps does not build up, and need be no smaller than the error in space.
func (c *controller) quieted(norm float64, e []float64) float64 {
	if !c.traits.Noisy || !c.damps || !(norm > worthFiltering) {
		return norm
	}
	if c.traits.Costly {
		return min(norm, c.dampedNorm(e))
	}
	shares := c.Scales.Shares
	return min(norm, max(c.filteredNorm(e), norm*shares.Step/(stirred*shares.Space)))
}

// dampedNorm bounds what is left of an error at the next output, a time Δ ahead, in constant equations. A mode that decays at the rate λ keeps
// e^(−λΔ) ≤ 1/(1 + λΔ) of it, which is what (M − ΔJ)⁻¹M leaves. Δ keeps to a geometric series, and is too short for drift or growth to matter.
func (c *controller) dampedNorm(e []float64) float64 {
	m, ahead := c.Task.Model, c.step.Ahead
	for i := range c.indicators {
		ahead = min(ahead, 1/c.indicators[i].Pace)
	}
	if !c.Discretisation.Shape().Constant || len(c.unresolved) > 1 || ahead < dampingLadder*c.step.H {
		return math.Inf(1)
	}
	span := m.End - m.Start
	damped, err := c.Damp(span*math.Pow(dampingLadder, math.Floor(math.Log(ahead/span)/math.Log(dampingLadder))), e)
	if err != nil {
		return math.Inf(1) // the next solve meets the same failure, and reports it
	}
	// The weights of the blocks have guessed at the same decay, and must not count it again.
	c.Discretisation.ErrorNorms(damped, c.norms)
	return vec.MaxAbs(c.norms) / c.Scales.Allowed[0].Step
}

func (c *controller) filteredNorm(e []float64) float64 {
	filtered, err := c.Filter(e)
	if err != nil {
		return math.Inf(1) // the next solve meets the same failure, and reports it
	}
	return c.stepNorm(filtered)
}

// stepNorm is the largest, over the blocks, of ‖e‖/(allowed/weight + slack).
func (c *controller) stepNorm(e []float64) (norm float64) {
	c.Discretisation.ErrorNorms(e, c.norms)
	cells := len(c.norms) / len(c.unresolved)
	for f, allowed := range c.Scales.Allowed {
		// The error of an algebraic unknown follows from the others.
		for b := f * cells; b < (f+1)*cells && !c.Task.Model.Unknowns[f].Algebraic; b++ {
			room := allowed.Step / c.stepWeight(&c.indicators[b])
			if c.errors.shock != nil {
				room += shockGain * c.errors.slack[b]
			}
			norm = max(norm, c.norms[b]/room)
		}
	}
	return norm
}

// stepWeight is the share of a block's step error that lasts. Behind a jump that error is of a layer, and little of it is in modes that do.
func (c *controller) stepWeight(i *dae.Indicator) float64 {
	if at := c.step; c.errors.jumped && i.Pace*at.Ahead < 1 {
		return min(i.StepWeight, max(at.Age()*at.Age(), leastLasting))
	}
	return i.StepWeight
}

// earlyBound bounds the norm of an early step of one equation without looking at it. If that is linear, a mode that decays at
// the rate λ takes an error of at most (λh)²/2, and all but the slowest are gone by the next output. This
// spares the march the many short steps, each size with its factorisation, that would follow a jump.
func (c *controller) earlyBound(at march.Moment) float64 {
	const (
		// A step is early among the first earlySteps of its size, while the next output is earlyLead times as far off as the jump.
		earlySteps, earlyLead = 30, 5
		// cellPace is the rate at which a formula may change, in units of the cell of the timeline that it is smooth in.
		cellPace = 2 * math.Pi
	)
	if !c.traits.Costly || !c.damps || len(c.unresolved) > 1 || c.Task.Model.Kinds != 0 || at.Elapsed > earlySteps*at.H || at.Ahead < earlyLead*at.Elapsed {
		return math.Inf(1)
	}
	pace, order := 1/(at.Elapsed+at.Ahead), 2.0
	for i := range c.indicators {
		pace = max(pace, c.indicators[i].Pace)
	}
	m := c.Task.Model
	if !m.Autonomous || !m.Linear { // a source may change within a cell of the timeline, or start like √t
		from, to := c.Task.Timeline.Cell(at.T)
		pace, order = max(pace, cellPace/(to-from)), 1.5
	}
	if !m.Linear {
		order = 1
	}
	return math.Pow(pace*at.H, order) / c.Scales.Shares.Step
}
