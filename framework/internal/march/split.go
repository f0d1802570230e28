package march

import (
	"fmt"
	"slices"

	"github.com/rothe-solver/rothe/framework/sdk"
	"github.com/rothe-solver/rothe/internal/vec"
)

// linearSplit serves a system that has no split of its own. About the start u₀ of the step, whose rate is v₀, the
// implicit part is G = v₀ + M⁻¹·(R(t, u₀, v₀) + J·(u − u₀)), for a recent J and M. It holds all that depends on t
// alone, boundary values included, and each stage is one linear solve.
type linearSplit struct {
	// begun is set once rate is v₀ for this step.
	begun bool
	rate  []float64
	// slope is G at the time and the state that it was last known for.
	at           float64
	state, slope []float64
}

// implicitPart returns the system's own implicit part, or readies the linear split and returns nil.
func (t *toolbox) implicitPart() (sdk.System, error) {
	if t.pencil == nil {
		return nil, errUnlisted
	}
	l := &t.split
	if own, err := t.pencil.ImplicitPart(); own != nil || err != nil || l.begun {
		return own, err
	}
	if err := t.recentJacobian(); err != nil {
		return nil, err
	}
	resizeAll(len(t.u), &l.rate, &l.state, &l.slope)
	err := t.Rate(t.s, t.u, l.rate)
	l.begun, l.at = err == nil, t.s
	copy(l.state, t.u)
	copy(l.slope, l.rate)
	return nil, err
}

func (t *toolbox) SolveImplicit(s, gamma float64, r, u []float64) error {
	if !(gamma > 0) {
		return fmt.Errorf("the stepper asked to solve the implicit part with γ = %g, which must be above 0", gamma)
	}
	own, err := t.implicitPart()
	if t.solves++; err != nil {
		return err
	} else if own != nil {
		return own.Solve(t.time(s), gamma, r, u)
	}
	// (σM − J)·(u − u₀) = R(t, u₀, v₀) + M·(v₀ + σ·(r − u₀))
	l, shift := &t.split, 1/gamma
	vec.Sub(t.a, r, t.u)
	vec.Affine(t.a, shift, t.a, 0)
	vec.Add(t.a, t.a, l.rate)
	if err := t.pencil.Mass(t.a, t.moreRows); err != nil {
		return err
	}
	if err := t.pencil.Residual(t.time(s), t.u, l.rate, t.rows); err != nil {
		return err
	}
	vec.Add(t.rows, t.rows, t.moreRows)
	if err := t.pencil.Solve(shift, u, t.rows); err != nil {
		return err
	}
	vec.Add(u, u, t.u)
	l.at = s
	copy(l.state, u)
	vec.Sub(l.slope, u, r)
	vec.Affine(l.slope, shift, l.slope, 0)
	return nil
}

func (t *toolbox) Parts(s float64, u, implicit, explicit []float64) error {
	own, err := t.implicitPart()
	switch l := &t.split; {
	case err != nil:
	case own != nil:
		err = own.Rate(t.time(s), u, implicit)
	case s == l.at && slices.Equal(u, l.state):
		copy(implicit, l.slope)
		if t.pencil.Form().Constant || s == t.s && slices.Equal(u, t.u) {
			clear(explicit)
			return nil
		}
	default:
		vec.Sub(implicit, u, t.u)
		if err = t.Multiply(implicit, explicit); err == nil {
			err = t.Rate(s, t.u, implicit)
		}
		vec.Add(implicit, implicit, explicit)
	}
	if err == nil {
		err = t.Rate(s, u, explicit)
	}
	vec.Sub(explicit, explicit, implicit)
	return err
}
