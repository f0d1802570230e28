package hdg

import (
	"slices"

	"github.com/rothe-solver/rothe/framework/internal/feature"
	"github.com/rothe-solver/rothe/framework/internal/formula"
	"github.com/rothe-solver/rothe/framework/internal/model"
)

type expr = *formula.Expr

// equations holds a model in the terms of the weak form. Each unknown is counted from
// an offset, so that 300 K with a range of a millikelvin loses no digits.
//
// On a face the facet's unknown f is numbered fields + f. On the boundary the coordinate dims + k lies
// just inside coordinate k. The penalty and the thickness of a facet are the coordinates 2·dims and 2·dims + 1.
type equations struct {
	model        *model.Model
	dims, fields int
	offsets      []float64
	// nets are the right sides of the equations, and lower what is left of each beside the divergence of its diffusive flux.
	capacities, nets, lower []expr
	mass                    massKind
	// degenerate is nil for an unknown that is not. given holds the spans of values that decided that.
	degenerate []*degenerate
	aim        aim
	given      map[int]formula.Interval

	// volume holds the terms within an element that are smooth there, and rough those that have contours.
	volume, rough *form
	contours      contours
	// constantTerms and constantMasses are taken out of volume, since they need no rule.
	constantTerms, constantMasses []term
	// contrasts gives for each unknown the rough part of its sink and of its capacity, over its conductivity. It is nil if there are none.
	contrasts *formula.Program
	// faces and seams are by axis, for the element below and the element above. A seam lies on a plane where the material may jump.
	faces, seams [][2]*form
	contacts     contactForms
	boundaries   []*form
	// coefficients gives for each unknown its diffusivity and its drift along each axis, and then its growth rate.
	coefficients     *formula.Program
	coefficientCount int

	// affine is set for a linear problem, and constant if its coefficients do not change in time either.
	affine, constant bool
	// stirred is set if the data have a feature that moves.
	stirred bool
}

// massKind says how much work the mass matrix takes.
type massKind int

const (
	// unitMass is the identity, since every capacity is 1 and the functions of an element are orthonormal.
	unitMass massKind = iota
	// fixedMass is assembled once.
	fixedMass
	// varyingMass changes with time or with the solution, and so is among the terms that every residual integrates.
	varyingMass
)

func newEquations(m *model.Model, offsets []float64, aim aim) *equations {
	e := &equations{model: m, dims: len(m.Axes), fields: len(m.Unknowns), offsets: offsets, aim: aim, affine: m.Linear, constant: m.Linear}
	for f, unknown := range m.Unknowns {
		e.nets, e.capacities = append(e.nets, e.counted(m.Forward(f))), append(e.capacities, e.counted(unknown.Capacity))
		if e.degenerate = append(e.degenerate, e.newDegenerate(f)); e.degenerate[f] != nil {
			e.lower, e.capacities[f] = append(e.lower, e.degenerate[f].lower), e.counted(unknown.Capacity.Reflected())
		} else {
			e.lower = append(e.lower, e.lowerTerms(e.nets[f]))
		}
		if value, _ := unknown.Capacity.Constant(); varies(unknown.Capacity) {
			e.mass, e.constant = varyingMass, false
		} else if value != 1 {
			e.mass = max(e.mass, fixedMass)
		}
	}
	if e.mass = max(e.mass, e.boundaryMass()); e.mass == varyingMass {
		e.constant = false
	}
	e.compileCoefficients()
	e.compileVolume()
	for axis := range e.dims {
		both := func(seam bool) [2]*form {
			return [2]*form{e.faceForm(axis, 1, seam), e.faceForm(axis, -1, seam)}
		}
		faces := both(false)
		seams := faces
		if e.anyLayered(axis) {
			seams = both(true)
		}
		e.faces, e.seams = append(e.faces, faces), append(e.seams, seams)
	}
	for i, part := range m.Domain.Parts() {
		e.boundaries = append(e.boundaries, e.boundaryForm(part, m.Conditions[i]))
	}
	e.compileContacts()
	e.stirred = feature.Moving(slices.DeleteFunc(slices.Concat(e.nets, slices.Concat(m.Conditions...)), func(x expr) bool { return x == nil }))
	return e
}

func (e *equations) compileVolume() {
	var terms, masses [2][]term
	var rough, contrasts []expr
	for f, net := range e.nets {
		if d := e.degenerate[f]; d != nil {
			net = d.lower
			for k, a := range d.conductivities {
				roughFlux, smoothFlux := formula.Neg(formula.Mul(a, field(f, k))).Separate(e.isRough)
				at := slot{field: f, test: along(k)}
				terms[0], terms[1], rough = append(terms[0], term{at, smoothFlux}), append(terms[1], term{at, roughFlux}), append(rough, roughFlux)
			}
		}
		roughNet, smoothNet := net.Separate(e.isRough)
		roughMass, smoothMass := e.capacities[f].Separate(e.isRough)
		for i, part := range [2][2]expr{{smoothNet, smoothMass}, {roughNet, roughMass}} {
			if e.mass == varyingMass {
				part[0] = formula.Sub(part[0], formula.Mul(part[1], formula.Of(formula.Rate(f))))
			}
			if terms[i] = append(terms[i], term{slot{field: f}, part[0]}); e.mass != unitMass {
				masses[i] = append(masses[i], term{slot{field: rowOf(e.model, f), trial: formula.Field(f)}, part[1]})
			}
		}
		conductivity := formula.Add(formula.Abs(e.diffusivity(f, f, 0, 0)), formula.Const(tiny))
		rough = append(rough, roughNet, roughMass)
		contrasts = append(contrasts, formula.Div(truncated(roughNet.Partial(formula.Field(f)), 1), conductivity), formula.Div(roughMass, conductivity))
	}
	e.volume, e.rough = e.newForm(terms[0], nil), e.newForm(terms[1], nil)
	e.volume.mass, e.rough.mass = newTermList(masses[0]), newTermList(masses[1])
	if e.constantTerms = e.volume.linear.takeConstants(); e.mass == fixedMass {
		e.constantMasses = e.volume.mass.takeConstants()
	}
	if e.findContours(rough); slices.ContainsFunc(contrasts, func(x expr) bool { return !x.IsZero() }) {
		e.contrasts = formula.Compile(contrasts...)
	}
}

// counted rewrites an expression of the model for unknowns that are counted from their offsets.
func (e *equations) counted(x expr) expr {
	with := map[formula.Var]expr{}
	for f, offset := range e.offsets {
		with[formula.Field(f)] = formula.Add(field(f), formula.Const(offset))
	}
	return x.Substitute(with)
}

func field(f int, axes ...int) expr { return formula.Of(formula.Field(f, axes...)) }

func sum(parts ...expr) expr {
	total := formula.Const(0)
	for _, part := range parts {
		total = formula.Add(total, part)
	}
	return total
}

func product(factors ...expr) expr {
	total := formula.Const(1)
	for _, factor := range factors {
		total = formula.Mul(total, factor)
	}
	return total
}

func positive(a expr) expr { return formula.Max(a, formula.Const(0)) }

// above is 1 where a > 0, and 0 elsewhere.
func above(a expr) expr { return formula.Less(formula.Const(0), a) }

func scaled(c float64, x expr) expr { return formula.Mul(formula.Const(c), x) }

// replace substitutes for each variable of an expression what the function gives, if that is not nil.
func replace(x expr, by func(formula.Var) expr) expr {
	with := map[formula.Var]expr{}
	for _, v := range x.Vars() {
		if to := by(v); to != nil {
			with[v] = to
		}
	}
	return x.Substitute(with)
}

// truncated sets the derivatives of at least some order to zero.
func truncated(x expr, order int) expr {
	return replace(x, func(v formula.Var) expr {
		if v.Kind == formula.KindField && v.Order >= order {
			return formula.Const(0)
		}
		return nil
	})
}

// inside moves an expression to the coordinates just inside the boundary.
func (e *equations) inside(x expr) expr {
	return replace(x, func(v formula.Var) expr {
		if v.Kind == formula.KindSpace {
			return formula.Of(formula.Space(e.dims + v.Index))
		}
		return nil
	})
}

// diffusivity is entry (i, j) of the symmetric matrix that multiplies the second derivatives of g in the equation of f.
func (e *equations) diffusivity(f, g, i, j int) expr {
	if d := e.degenerate[f]; d != nil && g == f && i == j {
		return d.conductivities[i]
	}
	return coefficientIn(e.nets[f], g, i, j)
}

func coefficientIn(net expr, g, i, j int) expr {
	v := formula.Field(g, i, j)
	switch {
	case !net.Uses(v):
		return formula.Const(0)
	case i == j:
		return net.Partial(v)
	}
	return scaled(0.5, net.Partial(v))
}

// drift is what multiplies the derivative of g along an axis in the equation of f, once
// the second derivatives are gathered into a divergence.
func (e *equations) drift(f, g, axis int) expr {
	drift := e.lower[f].Partial(formula.Field(g, axis))
	if holdsDerivative(e.diffusivity(f, f, axis, axis)) { // it may be 0/0 in a level field, as the slope of |∇u| is
		return formula.Defined(drift)
	}
	return drift
}

// lowerTerms is a Net less the divergence of its diffusive flux.
func (e *equations) lowerTerms(net expr) expr {
	rest := truncated(net, 2)
	for _, v := range net.Vars() {
		for turn := 0; v.Order == 2 && turn < 2 && (turn == 0 || v.Axes[0] != v.Axes[1]); turn++ {
			i, j := v.Axes[turn], v.Axes[1-turn]
			a := coefficientIn(net, v.Index, i, j)
			change := a.Partial(formula.Space(i))
			for h := range e.fields {
				change = formula.Add(change, formula.Mul(a.Partial(formula.Field(h)), field(h, i)))
			}
			if i == 0 && e.model.Radial > 0 {
				change = formula.Add(change, formula.Div(scaled(float64(e.model.Radial), a), formula.Of(formula.Space(0))))
			}
			rest = formula.Sub(rest, formula.Mul(truncated(change, 2), field(v.Index, j)))
		}
	}
	return rest
}

// leastCapacity keeps a diffusivity, and the square of a drift, finite.
const leastCapacity = 1e-60

func (e *equations) compileCoefficients() {
	var exprs []expr
	for f, capacity := range e.capacities {
		if _, paired := e.model.Partner(f); paired {
			exprs = append(exprs, e.pairCoefficients(f)...)
			continue
		}
		if e.model.Is(model.Vanishing) { // where it is zero, errors spread at once
			capacity = formula.Add(capacity, formula.Const(leastCapacity))
		}
		for axis := range e.dims {
			exprs = append(exprs, formula.Div(e.diffusivity(f, f, axis, axis), capacity))
		}
		for axis := range e.dims {
			exprs = append(exprs, formula.Div(truncated(e.drift(f, f, axis), 1), capacity))
		}
		exprs = append(exprs, formula.Div(truncated(e.nets[f].Partial(formula.Field(f)), 1), capacity))
	}
	e.coefficients, e.coefficientCount = formula.Compile(exprs...), len(exprs)
}

// switches reports whether an expression changes branch according to a variable that passes the test.
func switches(x expr, test func(formula.Var) bool) (found bool) {
	if !x.HasSwitch() {
		return false
	}
	formula.Walk([]expr{x}, func(part expr) {
		if s, ok := part.Switch(); ok && !found {
			found = slices.ContainsFunc(s.Argument.Vars(), test)
		}
	})
	return found
}

func inSpace(v formula.Var) bool { return v.Kind == formula.KindSpace }

// layered reports whether the material of an unknown may differ across a plane normal to an axis.
func (e *equations) layered(f, axis int) bool {
	still := func(v formula.Var) bool { return v.Kind == formula.KindField && !e.model.Unknowns[v.Index].Diffuses }
	for _, x := range [2]expr{e.model.Unknowns[f].Flux[axis], e.diffusivity(f, f, axis, axis)} {
		if switches(x, inSpace) || e.model.Axes[axis].Periodic && x.Uses(formula.Space(axis)) || slices.ContainsFunc(x.Vars(), still) {
			return true
		}
	}
	return false
}

func (e *equations) anyLayered(axis int) bool {
	for f := range e.fields {
		if e.layered(f, axis) {
			return true
		}
	}
	return false
}

// mixed reports whether some equation has a mixed derivative.
func (e *equations) mixed() bool {
	return slices.ContainsFunc(e.nets, func(net expr) bool {
		return slices.ContainsFunc(net.Vars(), func(v formula.Var) bool { return v.Order == 2 && v.Axes[0] != v.Axes[1] })
	})
}
