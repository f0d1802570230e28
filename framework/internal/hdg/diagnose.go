package hdg

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/rothe-solver/rothe/framework/internal/formula"
	"github.com/rothe-solver/rothe/framework/internal/march"
	"github.com/rothe-solver/rothe/framework/sdk"
	"github.com/rothe-solver/rothe/internal/fault"
	"github.com/rothe-solver/rothe/internal/vec"
)

// retry is a failure that a shorter step may avoid.
type retry string

func (r retry) Error() string { return string(r) }

func (retry) Is(target error) bool { return target == sdk.ErrRetry }

const (
	errNewton    = retry("Newton's method does not converge")
	errOverflow  = retry("the solution overflows")
	errUndefined = retry("a formula has no value")
)

// undefined is a formula that has no value at a point of a site, or a table that has no row for it.
type undefined struct {
	cause        error
	site         *site
	field, point int
	t, value     float64
}

func (u *undefined) Error() string { return errUndefined.Error() }

func (u *undefined) Unwrap() error { return errUndefined }

func firstNotFinite(values []float64) int {
	if vec.MaxAbs(values) <= math.MaxFloat64 {
		return -1
	}
	return slices.IndexFunc(values, func(v float64) bool { return v-v != 0 })
}

func dropNotFinite(values []float64) {
	for i := max(firstNotFinite(values), -1); i >= 0 && i < len(values); i++ {
		if math.IsNaN(values[i]) || math.IsInf(values[i], 0) {
			values[i] = 0
		}
	}
}

// describe words a formula's failure for the user.
func (s *system) describe(u *undefined) string {
	var table *formula.TableError
	if errors.As(u.cause, &table) {
		u.point = table.Point
	}
	where := s.model.Where(u.t, pointOf(u.site.coordinates[:s.equations.dims], u.point))
	if u.cause != nil {
		return fmt.Sprintf("%v, at %s", u.cause, where)
	}
	what := "equation"
	if u.site.normals != nil {
		what = "boundary condition or the equation"
	}
	return fmt.Sprintf("the %s for %s gives %v at %s; look for a division by zero, or a root, power or logarithm of a negative number (max(…, 0) guards one)",
		what, s.model.Unknowns[u.field].Name, u.value, where)
}

// checkForward refuses diffusion that runs backward. Where the diffusivity depends on the solution it may
// dip below zero by an overshoot, so only one that is negative all over a patch counts.
func (s *system) checkForward(t float64) error {
	for f, unknown := range s.model.Unknowns {
		most, variable := 0.0, !s.equations.affine && s.equations.diffusivityVaries(f)
		for _, p := range s.mesh.patches {
			most = max(most, p.verdicts[f].highest)
		}
		for _, p := range s.mesh.patches {
			v := &p.verdicts[f]
			negative := v.lowest < -1e-9*most || v.saddle
			if variable {
				negative = v.lowest < -0.05*most && slices.Max(v.errors[:]) <= 1e-3*s.scale[f]
			}
			if negative {
				return fault.Input("the diffusivity of %s is negative in some direction near %s, so the problem is ill posed: heat would flow from cold to hot; "+
					"check the signs of its second derivatives and the direction of t", unknown.Name, s.model.Where(t, p.frame.centre()))
			}
		}
	}
	return nil
}

// explain adds to the failure of a march what the system knows of its place and its remedy.
func (s *system) explain(err error) error {
	var stall *march.Stall
	var formula *undefined
	if errors.As(err, &formula) && (s.equations.affine || s.last == nil) {
		return fault.Input("%s", s.describe(formula))
	}
	if errors.Is(err, sdk.ErrOutOfMemory) {
		return fault.Tolerance("%w; loosen the tolerance, or choose a back end with more memory", err)
	}
	if !errors.As(err, &stall) && formula == nil || s.last == nil {
		return err
	}
	field, place, growth := 0, s.mesh.patches[0], 0.0
	for _, p := range s.mesh.patches {
		for f, least := range s.least {
			if g := height(p.of(s.last, f)) / max(least, tiny); g > growth {
				field, place, growth = f, p, g
			}
		}
	}
	switch {
	case formula != nil && (growth < 1e6 || stall == nil):
		return fault.Diverged("%s", s.describe(formula))
	case growth < 30:
		return fault.Diverged("the solution cannot be continued past %s: %w; end the run earlier, or smooth the equation there",
			s.model.Where(stall.T, s.roughest().frame.centre()), stall)
	}
	return fault.Diverged("%s blows up near %s, where it has reached %.3g; end the run before that time, or check the signs and sizes of the sources",
		s.model.Unknowns[field].Name, s.model.Where(stall.T, place.frame.centre()), s.equations.offsets[field]+place.of(s.last, field)[0])
}

// roughest is the patch whose error is furthest above what is allowed.
func (s *system) roughest() *patch {
	roughest, worst := s.mesh.patches[0], 0.0
	for _, p := range s.mesh.patches {
		if excess := s.excess(p); slices.Max(excess[:]) > worst {
			roughest, worst = p, slices.Max(excess[:])
		}
	}
	return roughest
}
