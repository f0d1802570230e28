package tensor

import (
	"math"
	"slices"

	"github.com/rothe-solver/rothe/framework/internal/formula"
	"github.com/rothe-solver/rothe/framework/internal/geometry"
	"github.com/rothe-solver/rothe/framework/internal/model"
	"github.com/rothe-solver/rothe/internal/vec"
)

type expr = *formula.Expr

var zero = formula.Const(0)

// equations are those of a model, written as
//
//	capacity·u_t = Σ r⁻ᵐ·∂(rᵐ·flux)/∂x + source,  flux = Σ coefficient·∂u/∂x,
//
// where the first sum is over the axes and the second over the unknowns. Each unknown is counted from its offset. They are immutable.
type equations struct {
	model        *model.Model
	dims, fields int
	offsets      []float64
	// powers holds the m of each axis.
	powers           [3]int
	capacity, source []expr
	// diffusion holds the coefficients of the fluxes, by row and then by axis.
	diffusion []term
	sides     []side
}

// term is a part of the equation of the unknown row: coefficient·of, in the flux along an axis or else in the source.
type term struct {
	row, axis   int
	of          formula.Var
	coefficient expr
}

// inSource is the axis of a term that is in no flux.
const inSource = -1

// side is one of the box that has conditions. Its formulas hold time, the other coordinates and the values of the unknowns.
type side struct {
	part, axis, end int
	// at is its coordinate, to within the margin that rounding leaves.
	at, margin float64
	// By unknown: either the value is held or the slope along the axis is given, unless it does not diffuse.
	value, slope []expr
	// inflow is the flux into the domain. Where the value is held it is the part that the penalty multiplies.
	inflow []expr
}

// newEquations fails with [ErrUnsuited] if the model cannot be written so.
func newEquations(m *model.Model) (*equations, error) {
	e := &equations{model: m, dims: len(m.Axes), fields: len(m.Unknowns)}
	if err := e.checkModel(); err != nil {
		return nil, err
	}
	e.findOffsets()
	e.findPowers()
	for f := range e.fields {
		if err := e.split(f); err != nil {
			return nil, err
		}
	}
	for i, part := range m.Domain.Parts() {
		if !m.Axes[part.Axis].Periodic {
			if err := e.addSide(i, part); err != nil {
				return nil, err
			}
		}
	}
	return e, e.checkCouplings()
}

// covered are the kinds of problem that boxes solve.
const covered = model.Eventful | model.Steady | model.Algebraic | model.FourthOrder | model.Lumped

func (e *equations) checkModel() error {
	m := e.model
	parts := m.Domain.Parts()
	switch {
	case e.dims < 2 || e.dims > 3 || len(parts) != 2*e.dims || slices.ContainsFunc(parts, func(p geometry.Part) bool { return p.Shape != "" || p.Also != nil }):
		return unsuited("the domain is no box in two or three dimensions")
	case m.Beyond(covered) != "":
		return unsuited("it does not cover " + m.Beyond(covered))
	case m.CarriedAtStart() != nil:
		return unsuited("a lumped unknown moves a feature")
	case m.Unresolvable != nil:
		return unsuited("a jump is differentiated")
	}
	all := slices.Concat(m.Conditions...)
	for _, u := range m.Unknowns {
		all = append(all, u.Capacity, u.Net, u.Initial)
	}
	all = slices.DeleteFunc(all, func(x expr) bool { return x == nil })
	var err error
	formula.Walk(all, func(part expr) {
		if s, ok := part.Switch(); ok && !followed(s) {
			err = unsuited("a formula switches off the axes")
		}
	})
	for _, x := range all {
		for _, v := range x.Vars() {
			if v.Kind > formula.KindField || v.Order == 2 && v.Axes[0] != v.Axes[1] {
				err = unsuited("a formula has a mixed derivative, or depends on more than the solution at one point")
			}
		}
	}
	return err
}

// followed reports whether a switch lies on edges or between steps, or else is only a kink in the solution's values.
func followed(s formula.Switch) bool {
	vars := s.Argument.Vars()
	if s.Argument.Has(formula.KindField) {
		return !s.Jump && !slices.ContainsFunc(vars, func(v formula.Var) bool { return v.Kind != formula.KindField })
	}
	return len(vars) <= 1
}

// findOffsets takes out a large constant, such as an absolute temperature, whose rounding the derivatives would amplify.
func (e *equations) findOffsets() {
	const flat = 0.01 // the spread of initial values, as a share of their size, that makes an offset worth while
	e.offsets = make([]float64, e.fields)
	for f, u := range e.model.Unknowns {
		if u.Initial == nil {
			continue
		}
		if x := e.enclose(u.Initial); x.High-x.Low < flat*math.Abs(x.Low) {
			e.offsets[f] = x.Low
		}
	}
}

// enclose bounds a formula over the run, whatever the unknowns are.
func (e *equations) enclose(x expr) formula.Interval {
	if value, ok := x.Constant(); ok {
		return formula.Point(value)
	}
	bounds, box := formula.NewBounds(x), e.model.Box()
	for i, v := range bounds.Vars() {
		bounds.Box()[i] = formula.Everything()
		if span, ok := box[v]; ok {
			bounds.Box()[i] = formula.Interval{Low: span[0], High: span[1]}
		}
	}
	bounds.Enclose()
	return bounds.Of(0)
}

// shifted writes a formula in the unknowns less their offsets.
func (e *equations) shifted(x expr) expr {
	with := map[formula.Var]expr{}
	for f, offset := range e.offsets {
		with[formula.Field(f)] = formula.Add(formula.Of(formula.Field(f)), formula.Const(offset))
	}
	return x.Substitute(with)
}

// findPowers recognises a radius, whether by the coordinates or by a term u_r/r that was typed.
func (e *equations) findPowers() {
	if e.powers[0] = e.model.Radial; e.powers[0] > 0 {
		return
	}
	net := e.model.Unknowns[0].Net
	for k, axis := range e.model.Axes {
		a, b := net.Partial(formula.Field(0, k, k)), net.Partial(formula.Field(0, k))
		for power := 1; power <= 2 && axis.Low >= 0 && !axis.Periodic && !b.IsZero(); power++ {
			if e.same(formula.Mul(b, formula.Of(formula.Space(k))), formula.Mul(a, formula.Const(float64(power)))) {
				e.powers[k] = power
			}
		}
	}
}

// split finds the fluxes and the source of one equation.
func (e *equations) split(f int) error {
	u := e.model.Unknowns[f]
	weight := e.weightOf(f)
	net, capacity := e.shifted(formula.Div(u.Net, weight)), e.shifted(formula.Div(u.Capacity, weight))
	// The source is what is left of the equation once the derivatives of the coefficients are taken out.
	straight, expanded := map[formula.Var]expr{}, zero
	for k := range e.dims {
		flux := zero
		for g := range e.fields {
			second := formula.Field(g, k, k)
			if !net.Uses(second) {
				continue
			}
			a := e.shifted(formula.Ratio(u.Net.Partial(second), weight))
			if hasDerivative(a) {
				return unsuited("a diffusivity depends on a derivative")
			}
			straight[second], e.diffusion = zero, append(e.diffusion, term{f, k, formula.Field(g, k), a})
			part := formula.Of(formula.Field(g, k))
			flux, expanded = formula.Add(flux, formula.Mul(a, part)), formula.Add(expanded, formula.Mul(e.slopeOf(a, k), part))
		}
		if flux.IsZero() != (len(straight) == 0) || k > 0 && len(straight) > 0 && !e.diffusesAlong(f, 0) {
			return unsuited("an unknown diffuses along some axes only")
		}
		if typed := e.shifted(u.Flux[k]); jumpsAlong(k, typed, flux) && !e.proportional(typed, flux, formula.Field(f, k)) {
			return unsuited("what is continuous across a jump is not the diffusive flux")
		}
	}
	lower := net.Substitute(straight)
	source, flat := formula.Sub(lower, expanded), map[formula.Var]expr{}
	for _, v := range source.Vars() {
		if v.Order == 1 && e.same(lower.Partial(v), expanded.Partial(v)) {
			flat[v] = zero
		}
	}
	if hasDerivative(capacity) {
		return unsuited("a capacity depends on a derivative")
	}
	e.capacity, e.source = append(e.capacity, capacity), append(e.source, source.Substitute(flat))
	return nil
}

// weightOf is the given factor that stands before the divergence in an equation, as k does in k·laplace(u).
func (e *equations) weightOf(f int) expr {
	u := e.model.Unknowns[f]
	if inner := u.Flux[0].Partial(formula.Field(f, 0)); u.Diffuses && !inner.IsZero() {
		weight := formula.Ratio(u.Net.Partial(formula.Field(f, 0, 0)), inner)
		if x := e.enclose(weight); weight.Has(formula.KindSpace) && !weight.Has(formula.KindField) && x.Low > 0 && x.Finite() {
			return weight
		}
	}
	return formula.Const(1)
}

// slopeOf is r⁻ᵐ·∂(rᵐ·a)/∂x along an axis, for a coefficient a.
func (e *equations) slopeOf(a expr, k int) expr {
	slope := a.Partial(formula.Space(k))
	for g := range e.fields {
		slope = formula.Add(slope, formula.Mul(a.Partial(formula.Field(g)), formula.Of(formula.Field(g, k))))
	}
	if e.powers[k] > 0 {
		slope = formula.Add(slope, formula.Div(formula.Mul(formula.Const(float64(e.powers[k])), a), formula.Of(formula.Space(k))))
	}
	return slope
}

// proportional reports whether two fluxes differ by a factor that has no jump along the axis of a gradient in them.
func (e *equations) proportional(a, b expr, gradient formula.Var) bool {
	factor := formula.Ratio(a.Partial(gradient), b.Partial(gradient))
	return !jumpsAlong(gradient.Axes[0], factor) && e.same(a, formula.Mul(factor, b))
}

func hasDerivative(x expr) bool {
	return slices.ContainsFunc(x.Vars(), func(v formula.Var) bool { return v.Order > 0 })
}

func jumpsAlong(axis int, exprs ...expr) (jumps bool) {
	formula.Walk(exprs, func(part expr) {
		s, ok := part.Switch()
		jumps = jumps || ok && s.Jump && s.Argument.Uses(formula.Space(axis))
	})
	return jumps
}

func (e *equations) diffusesAlong(f, axis int) bool {
	return slices.ContainsFunc(e.diffusion, func(t term) bool { return t.row == f && t.axis == axis })
}

func (e *equations) diffuses(f int) bool  { return e.diffusesAlong(f, 0) }
func (e *equations) algebraic(f int) bool { return e.capacity[f].IsZero() }

// affine reports whether the equations and conditions are so in the unknowns.
func (e *equations) affine() bool {
	all := slices.Clone(e.source)
	for _, s := range e.sides {
		all = append(all, s.inflow...)
	}
	return !slices.ContainsFunc(all, func(x expr) bool { return !x.Affine() }) &&
		!slices.ContainsFunc(slices.Concat(e.capacity, coefficientsOf(e.diffusion)), func(x expr) bool { return x.Has(formula.KindField) })
}

// walls says where an unknown is held along an axis.
func (e *equations) walls(f, axis int) (w walls) {
	for _, s := range e.sides {
		if s.axis == axis {
			w[s.end] = s.value[f] != nil
		}
	}
	return w
}

// checkCouplings declines what the operators cannot join, and what cut cells do better.
func (e *equations) checkCouplings() error {
	var coefficients []expr
	for _, t := range e.diffusion {
		if g := t.of.Index; !e.diffuses(g) || e.walls(t.row, t.axis) != e.walls(g, t.axis) {
			return unsuited("unknowns that drive each other's fluxes have conditions of different kinds")
		}
		coefficients = append(coefficients, t.coefficient)
	}
	for _, source := range e.source {
		if slices.ContainsFunc(source.Vars(), func(v formula.Var) bool { return v.Order > 0 && !e.diffuses(v.Index) }) {
			return unsuited("an unknown is carried without diffusion")
		}
	}
	layered := 0
	for k := range e.dims {
		if jumpsAlong(k, coefficients...) {
			layered++
		}
	}
	if layered > 1 {
		return unsuited("materials meet at a corner, where the solution is singular")
	}
	return nil
}

// valueOf returns the value of a formula that has no variables, and otherwise NaN.
func valueOf(x expr) float64 {
	if value, ok := x.Constant(); ok && vec.IsFinite(value) {
		return value
	}
	return math.NaN()
}
