package newton

import (
	"errors"
	"math"
	"math/rand/v2"

	"github.com/rothe-solver/rothe/framework/internal/dae"
	"github.com/rothe-solver/rothe/framework/sdk"
	"github.com/rothe-solver/rothe/internal/vec"
)

const (
	// mostDamped bounds the damped iterations, and leastDamping the share of a correction that is worth taking.
	mostDamped, leastDamping = 100, 1e-4
	// keptContraction is the contraction below which factors serve for another iteration.
	keptContraction = 0.1
	// stagnant is the size, in units of the norm, within which corrections that no longer shrink are put down to rounding.
	stagnant = 1e3
	// boldening multiplies the damping after a correction that passes, which undoes two halvings.
	boldening = 4
)

// Root is the search for a state with F(t, u) = 0 or, if Consistent is set, for one that meets the constraints.
type Root struct {
	T          float64
	Consistent bool
	// Shift, if above zero, is in the matrix alone, and makes it regular.
	Shift float64
	// Rescale is shown the state that a whole correction would lead to, before that is measured.
	Rescale func(u []float64) error
}

// Damped finds a root from a guess that may be far off. It takes the share λ of each correction δ for which the next one, with the same
// factors, is below (1 − λ/4)·‖δ‖: the natural monotonicity test of Deuflhard (Newton Methods for Nonlinear Problems, 2004, section 3.3).
func (s *Solver) Damped(root Root, u []float64) error {
	c := &s.stages
	if root.Consistent {
		c = &s.constraints
	}
	k, err := c.factorsFor(root.Shift)
	if err != nil {
		return err
	}
	g, trial, whole := stage{c, k, root.T, u}, make([]float64, len(u)), make([]float64, len(u))
	k.valid, k.contraction = k.valid && c.shape.Constant, 1
	damping, corrected := 1.0, false
	for range mostDamped {
		fresh := !k.valid
		if err := s.correctionAt(g, u); err != nil {
			return err
		}
		copy(whole, s.correction)
		vec.Add(trial, u, whole)
		if err := root.Rescale(trial); err != nil {
			return err
		}
		size := s.config.Norm(g.equations, whole, trial)
		if size <= converged || c.shape.Affine && corrected {
			copy(u, trial)
			return nil
		}
		if c.shape.Affine { // the next correction only refines this one
			copy(u, trial)
			corrected = true
			continue
		}
		next, err := s.damp(g, u, whole, trial, size, &damping)
		switch {
		case errors.Is(err, sdk.ErrRetry) && !fresh:
			k.valid, damping = false, 1
		case errors.Is(err, dae.ErrNewton) && size <= stagnant:
			return nil
		case err != nil:
			return err
		default:
			copy(u, trial)
			k.valid, damping = damping == 1 && next <= keptContraction*size, min(boldening*damping, 1)
		}
	}
	k.valid = false
	return dae.ErrNewton
}

// damp halves the share of a correction until the test is passed. It leaves the new state in trial, and returns the size of the next correction.
func (s *Solver) damp(g stage, u, whole, trial []float64, size float64, damping *float64) (float64, error) {
	for ; *damping >= leastDamping; *damping /= 2 {
		copy(trial, u)
		vec.Axpy(*damping, whole, trial)
		if err := s.correctionAt(g, trial); errors.Is(err, sdk.ErrRetry) {
			continue
		} else if err != nil {
			return 0, err
		}
		if next := s.config.Norm(g.equations, s.correction, trial); next <= (1-*damping/4)*size {
			return next, nil
		}
	}
	return 0, dae.ErrNewton
}

// correctionAt finds Newton's correction to a state at rest.
func (s *Solver) correctionAt(g stage, u []float64) error {
	clear(s.slope)
	err := s.prepare(g, u)
	if err == nil {
		err = g.Solve(s.correction, s.residual[:g.shape.Rows])
	}
	if err == nil && !(vec.MaxAbs(s.correction) < overflow) {
		return dae.ErrOverflow
	}
	return err
}

// SlowestRate estimates the least |λ| with J·x = λM·x at a steady state, by inverse iteration. It is zero if J is singular.
func (s *Solver) SlowestRate(root Root, u []float64) (float64, error) {
	const iterations = 4
	k, err := s.stages.factorsFor(root.Shift)
	if err != nil {
		return 0, err
	}
	k.valid = k.valid && s.stages.shape.Constant
	if err := s.correctionAt(stage{&s.stages, k, root.T, u}, u); errors.Is(err, sdk.ErrRetry) {
		return 0, nil
	} else if err != nil {
		return 0, err
	}
	x, b, random := s.correction, s.residual[:s.stages.shape.Rows], rand.New(rand.NewPCG(1, 2))
	for i := range x {
		x[i] = random.Float64()
	}
	growth := 1.0
	for range iterations {
		s.system.Mass(x, b)
		if err := k.Solve(x, b); err != nil {
			return 0, err
		}
		if growth = vec.MaxAbs(x); !(growth < overflow) {
			return 0, nil
		} else if growth == 0 {
			break
		}
		vec.Affine(x, 1/growth, x, 0)
	}
	return math.Abs(1/growth - root.Shift), nil
}
