package control

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"

	"github.com/rothe-solver/rothe/framework/internal/dae"
	"github.com/rothe-solver/rothe/framework/internal/estimate"
	"github.com/rothe-solver/rothe/framework/internal/march"
	"github.com/rothe-solver/rothe/framework/internal/model"
	"github.com/rothe-solver/rothe/framework/internal/newton"
	"github.com/rothe-solver/rothe/framework/sdk"
	"github.com/rothe-solver/rothe/internal/fault"
)

// Rates and steps here are in units of the span of pseudo-time, which is about what diffusion takes to cross the domain.
const (
	// steadyNewton is the allowance of Newton's method, as a share of that in space.
	steadyNewton = 0.01
	// borderShift keeps the local part of a matrix regular where only a functional fixes the level of an unknown.
	borderShift = 1e-6
	// The equations count as singular if a mode changes more slowly than stillRate. A costly discretisation has fewer digits to tell by.
	stillRate, costlyStillRate = 1e-9, 1e-7

	// Continuation begins with a step of firstPseudoStep. Steps grow by pseudoGrowth, and shrink by its square after a failure.
	firstPseudoStep, leastPseudoStep, pseudoGrowth = 1e-3, 1e-15, 3
	// mostPseudoSteps bounds them, and Newton's method is tried again after every pseudoStepsPerTry.
	mostPseudoSteps, pseudoStepsPerTry = 400, 6
	// After steps of settledStep, equations that are still singular will stay so.
	settledStep = 1e4
	// costlyRunaway is the share of an earlier step to which only a blow-up forces the steps back. A costly discretisation follows it no further.
	costlyRunaway = 0.01
	// pseudoShare is the error allowed on the way, as a share of the range.
	pseudoShare = 3e-3
)

// settler is the search for a steady state.
type settler struct {
	*controller
	ctx    context.Context
	root   newton.Root
	at     march.Moment
	counts march.Counts
	u      []float64
}

// settle solves a steady problem by damped Newton iterations and, where they fail, by pseudo-transient continuation (Kelley and
// Keyes, SIAM J. Numer. Anal. 35, 1998). It refines the mesh and solves again until the indicators are met.
func (c *controller) settle(ctx context.Context) (march.Counts, error) {
	m, span := c.Task.Model, c.Task.Model.End-c.Task.Model.Start
	s := &settler{controller: c, ctx: ctx, at: march.Moment{T: m.End, H: span, Elapsed: span}}
	if s.root.T = m.End; m.Is(model.Nonlocal) {
		s.root.Shift = borderShift / span
	}
	c.Scales.Shares.Newton, c.Scales.Shares.Step = steadyNewton*c.Scales.Shares.Space, steadyNewton*c.Scales.Shares.Space
	clear(c.Scales.Assumed)
	err := s.begin()
	for refined := true; refined && err == nil; {
		if err = s.solve(); err == nil {
			refined, err = s.refine()
		}
	}
	if err == nil {
		err = s.finish()
	}
	return s.counts, err
}

// begin takes the first guess, on the present mesh.
func (s *settler) begin() (err error) {
	s.Scales.Reset(s.Scales.Shares, s.Scales.Assumed)
	if s.u, err = s.Discretisation.Initial(); err != nil {
		return err
	}
	s.root.Rescale = s.rescaler(func(int) bool { return true })
	if err := s.remeshed(); err != nil {
		return err
	}
	return s.root.Rescale(s.u)
}

func (s *settler) solve() error {
	s.counts.Solves++
	err := s.converge(s.u)
	if !errors.Is(err, sdk.ErrRetry) {
		return errors.Join(err, s.ctx.Err())
	}
	undefined, hasNoValue := errors.AsType[*dae.Undefined](err)
	switch linear := s.Task.Model.Linear; {
	case linear && hasNoValue:
		return fault.Input("%v", undefined)
	case linear:
		return fault.Diverged("%w", errSingular)
	}
	return s.relax()
}

// converge is Newton's method. A nonlinear problem may have roots at which it degenerates, as where a diffusivity is zero, and those do not count.
func (s *settler) converge(u []float64) error {
	if err := s.Damped(s.root, u); err != nil || s.Task.Model.Linear {
		return err
	}
	return s.checkRegular(u)
}

// checkRegular returns errDegenerate if other states as near as one likes are roots too, or nearly.
func (s *settler) checkRegular(u []float64) error {
	rate, err := s.SlowestRate(s.root, u)
	least := stillRate
	if s.traits.Costly {
		least = costlyStillRate
	}
	if err == nil && !(rate*s.at.H > least) {
		return errDegenerate
	}
	return err
}

const errDegenerate = dae.Setback("the equations are singular at the root")

var errSingular = errors.New("the steady problem has no solution, or no unique one: its equations are singular, as at a resonance, or where no condition " +
	"fixes the level of an unknown; give a value on some part of the boundary, change the parameters or the first guess, or add t and follow the solution in time")

// refine reports whether the mesh has changed.
func (s *settler) refine() (bool, error) {
	if err := s.root.Rescale(s.u); err != nil {
		return false, err
	}
	return s.adapt(s.at)
}

func (s *settler) adapt(at march.Moment) (bool, error) {
	s.last = append(s.last[:0], s.u...)
	transfer, err := s.Refine(at, s.u)
	if s.errors = (stepErrors{}); transfer != nil {
		s.u = slices.Clone(s.last)
	}
	return transfer != nil, err
}

// relax follows the problem in pseudo-time from the first guess, with steps that grow, until Newton's method takes over.
func (s *settler) relax() error {
	if err := s.begin(); err != nil {
		return err
	}
	least := leastPseudoStep * s.at.H
	shares, step, cause := s.Scales.Shares, firstPseudoStep*s.at.H, error(dae.ErrNewton)
	for taken := 0; taken < mostPseudoSteps && step > least && s.ctx.Err() == nil; {
		s.Scales.Shares, s.Scales.Probing = estimate.Allowance{Step: pseudoShare, Space: max(shares.Space, pseudoShare), Newton: pseudoShare}, true
		s.Scales.Update()
		err := s.pseudoStep(step)
		if s.Scales.Shares, s.Scales.Probing = shares, false; errors.Is(err, sdk.ErrRetry) {
			s.counts.Rejected++
			step, cause = step/(pseudoGrowth*pseudoGrowth), err
			continue
		} else if err != nil {
			return err
		}
		s.counts.Steps++
		if s.traits.Costly {
			least = max(least, costlyRunaway*step)
		}
		if step, taken = min(pseudoGrowth*step, s.at.H/stillRate), taken+1; taken%pseudoStepsPerTry != 0 {
			continue
		}
		trial := slices.Clone(s.u)
		if err := s.converge(trial); !errors.Is(err, sdk.ErrRetry) {
			s.u = trial
			return err
		}
		if err := s.root.Rescale(s.u); err != nil {
			return err
		}
		if step >= settledStep*s.at.H && errors.Is(s.checkRegular(s.u), errDegenerate) {
			return fault.Diverged("%w", errSingular)
		}
	}
	if err := s.ctx.Err(); err != nil {
		return err
	}
	if undefined, hasNoValue := errors.AsType[*dae.Undefined](cause); hasNoValue {
		return fault.Diverged("no steady solution was found, since %v; or give a better first guess under [initial]", undefined)
	}
	return fault.Diverged("no steady solution was found: Newton's method does not converge, and from the first guess the solution runs away or never settles, " +
		"so there may be none; weaken the sources, give a better first guess under [initial], or add t and follow the solution in time")
}

// pseudoStep takes a step of backward Euler, on a mesh that resolves it roughly.
func (s *settler) pseudoStep(step float64) error {
	for {
		before, after := s.u, slices.Clone(s.u)
		s.counts.Solves++
		if err := s.Solver.Solve(s.at.T, step, before, after); err != nil {
			return err
		}
		if err := s.root.Rescale(after); err != nil {
			return err
		}
		s.last = append(s.last[:0], before...)
		transfer, err := s.Refine(s.at, after)
		if s.u, s.errors = after, (stepErrors{}); transfer == nil || err != nil {
			return err
		}
		s.u = slices.Clone(s.last)
	}
}

// finish delivers the solution, and objects if another lies as near as one likes.
func (s *settler) finish() error {
	if s.Task.Model.Linear { // the others have been checked
		if err := s.checkRegular(s.u); errors.Is(err, errDegenerate) {
			return fault.Diverged("%w", errSingular)
		} else if err != nil {
			return err
		}
	}
	low, high := slices.Clone(s.Scales.Low), slices.Clone(s.Scales.High)
	if err := s.Accept(s.at, s.u); err != nil {
		return err
	}
	field, err := s.Discretisation.Field(s.at.T, s.u)
	if s.Scales.Low, s.Scales.High = low, high; err == nil {
		s.result.Fields = append(s.result.Fields, field)
	}
	return err
}

// vanished is the share of the first guess below which a solution is zero but for rounding, and level the share of its own size within which it is a constant.
const vanished, level = 1e-10, 1e-10

// rescaler returns a function that makes the ranges of some unknowns those of a state, and no longer those of their first guess.
func (c *controller) rescaler(wanted func(unknown int) bool) func(u []float64) error {
	guessLow, guessHigh := slices.Clone(c.Scales.Low), slices.Clone(c.Scales.High)
	return func(u []float64) error {
		if err := c.Discretisation.Extremes(u, true, c.extremes); err != nil {
			return err
		}
		scales, cells := c.Scales, c.Discretisation.Cells()
		for f := range guessLow {
			if !wanted(f) {
				continue
			}
			low, high := math.Inf(1), math.Inf(-1)
			for _, x := range c.extremes[f*cells:][:cells] {
				low, high = min(low, x.Low), max(high, x.High)
			}
			switch size := max(-low, high); {
			case size < vanished*max(-guessLow[f], guessHigh[f]):
				low, high = min(low, guessLow[f]), max(high, guessHigh[f])
			case high-low < level*size:
				low = high
			}
			if scales.Low[f], scales.High[f] = low, high; c.steady() {
				scales.Assumed[f] = cmp.Or((&estimate.Result{Low: scales.Low, High: scales.High}).Range(f), 1)
			}
		}
		scales.Update()
		return nil
	}
}
