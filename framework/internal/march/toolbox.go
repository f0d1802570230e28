package march

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/rothe-solver/rothe/framework/sdk"
	"github.com/rothe-solver/rothe/internal/vec"
)

const (
	// stateDifference is the spacing of a central difference in the state, as a share of its magnitude: about ε^(1/3).
	stateDifference = 1e-5
	// The power method stops when its estimate changes by less than powerTolerance, or after mostPowers. It
	// converges from below, so the estimate is multiplied by radiusMargin, and serves for radiusSteps equal steps.
	// These are the values of RKC (Sommeijer, Shampine and Verwer, J. Comput. Appl. Math. 88, 1997).
	powerTolerance, mostPowers, radiusMargin, radiusSteps = 0.01, 50, 1.2, 25
)

// toolbox gives a system the interface of every capability in package sdk, from its pencil. Times count from the start of the segment.
type toolbox struct {
	*clock
	controlled bool
	// The step under way.
	s, h float64
	u    []float64

	recalled, remembered sdk.Memory

	// The point of the linearisation, if there is one on this mesh, and the rate there.
	linearised  bool
	pointAt     float64
	point, rate []float64
	age         jacobianAge
	// checked is set once this step has seen to the age of the Jacobian.
	checked bool

	split  linearSplit
	krylov krylov
	power  struct {
		radius, from float64
		steps        int
		vector       []float64
	}
	a, b, rows, moreRows []float64
}

// reset forgets all but the memory, for a new mesh or a new segment.
func (t *toolbox) reset(n int) {
	t.linearised, t.age = false, jacobianAge{}
	if t.pencil == nil {
		return
	}
	form := t.pencil.Form()
	if t.power.steps = radiusSteps; len(t.power.vector) != n {
		t.power.vector = nil
	}
	resizeAll(n, &t.a, &t.b)
	resizeAll(form.Rows, &t.rows, &t.moreRows)
}

func (t *toolbox) begin(s, h float64, u []float64) {
	t.s, t.h, t.u, t.checked, t.remembered = s, h, u, false, sdk.Memory{}
	t.split.begun = false
}

func (t *toolbox) Recall() sdk.Memory { return t.recalled }

func (t *toolbox) Remember(memory sdk.Memory) {
	t.remembered = sdk.Memory{Numbers: slices.Clone(memory.Numbers)}
	for _, state := range memory.States {
		t.remembered.States = append(t.remembered.States, slices.Clone(state))
	}
}

// errUnlisted is for a stepper that uses a capability without saying that it needs any.
var errUnlisted = errors.New("the stepper used a capability that its scheme does not list among its needs")

func (t *toolbox) Linearise(s float64, u []float64) error {
	if t.pencil == nil {
		return errUnlisted
	}
	t.linearised, t.pointAt, t.point = false, s, append(t.point[:0], u...)
	t.rate = vec.Resized(t.rate, len(u))
	if clear(t.rate); !t.pencil.Form().Constant {
		if err := t.project(s, t.point, t.a); err != nil {
			return err
		}
		if err := t.Rate(s, t.point, t.rate); err != nil {
			return err
		}
	}
	err := t.pencil.Linearise(t.time(s), t.point, t.rate)
	t.linearised = err == nil
	return err
}

// anyJacobian makes sure that there is a Jacobian.
func (t *toolbox) anyJacobian() error {
	if t.linearised {
		return nil
	}
	return t.Linearise(t.s, t.u)
}

// recentJacobian makes sure of one that is near enough to hold the stiffness of this step.
func (t *toolbox) recentJacobian() error {
	if !t.checked && t.age.due(t.h) {
		t.linearised = false
	}
	t.checked = true
	return t.anyJacobian()
}

func (t *toolbox) SolveLinearised(gamma float64, b, x []float64) error {
	if !(gamma > 0) {
		return fmt.Errorf("the stepper asked for a linearised solve with γ = %g, which must be above 0", gamma)
	}
	if err := t.anyJacobian(); err != nil {
		return err
	}
	t.solves++
	return t.filter(1/gamma, b, x, t.rows)
}

func (t *toolbox) Multiply(v, product []float64) error {
	if err := t.anyJacobian(); err != nil {
		return err
	}
	return t.multiply(t.pointAt, t.point, v, product)
}

// multiply stores the derivative of the rate at (s, u) along v.
func (t *toolbox) multiply(s float64, u, v, product []float64) error {
	length, magnitude := vec.MaxAbs(v), vec.MaxAbs(u)
	if length == 0 {
		clear(product)
		return nil
	}
	delta := stateDifference * magnitude / length
	switch {
	case t.pencil.Form().Constant: // any spacing is exact, and a wide one loses least to rounding
		delta = max(magnitude/length, 1)
	case magnitude == 0:
		delta = stateDifference * min(1/length, 1)
	}
	copy(t.a, u)
	vec.Axpy(-delta, v, t.a)
	if err := t.Rate(s, t.a, t.b); err != nil {
		return err
	}
	vec.Axpy(2*delta, v, t.a)
	if err := t.Rate(s, t.a, product); err != nil {
		return err
	}
	vec.Sub(product, product, t.b)
	vec.Affine(product, 1/(2*delta), product, 0)
	return nil
}

func (t *toolbox) TimeDerivative(s float64, u, derivative []float64) error {
	if t.pencil == nil {
		return errUnlisted
	}
	if err := t.Rate(s, u, t.a); err != nil {
		return err
	}
	at := func(time float64, out []float64) error { return t.system.Rate(time, u, out) }
	return t.differentiate(s, t.h, at, derivative, t.a, t.b)
}

// SpectralRadius runs the power method on a new mesh, after a rejection, and every so often.
func (t *toolbox) SpectralRadius(s float64, u []float64) (float64, error) {
	if t.pencil == nil {
		return 0, errUnlisted
	}
	if radius, err := t.pencil.SpectralRadius(t.time(s), u); !errors.Is(err, errors.ErrUnsupported) {
		return radius, err
	}
	p := &t.power
	due := p.steps >= radiusSteps || s == p.from
	if p.from = s; !due {
		if !t.pencil.Form().Constant {
			p.steps++
		}
		return p.radius, nil
	}
	// The last eigenvector is a good start, but may have nothing of a mode that has since become the stiffest.
	if p.vector == nil {
		p.vector = make([]float64, len(u))
	}
	for i := range p.vector {
		p.vector[i] += math.Sin(float64(i*i+1)) / float64(len(u))
	}
	product, radius, settled := make([]float64, len(u)), 0.0, 0
	for range mostPowers {
		vec.Affine(p.vector, 1/math.Sqrt(vec.Dot(p.vector, p.vector)), p.vector, 0)
		if err := t.multiply(s, u, p.vector, product); err != nil {
			return 0, err
		}
		last := radius
		if radius = math.Sqrt(vec.Dot(product, product)); !(radius > 0) {
			break
		}
		copy(p.vector, product)
		if settled++; math.Abs(radius-last) > powerTolerance*radius {
			settled = 0
		}
		if settled == 2 {
			vec.Affine(p.vector, 1/radius, p.vector, 0)
			break
		}
	}
	p.radius, p.steps = radiusMargin*radius, 0
	return p.radius, nil
}
