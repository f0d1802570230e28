package hdg

import (
	"slices"

	"github.com/rothe-solver/rothe/framework/internal/formula"
	"github.com/rothe-solver/rothe/framework/internal/geometry"
)

const (
	// tiny keeps 0/0 at zero where nothing diffuses.
	tiny = 1e-150
	// leastPull is the penalty, in units of an element's inertia, that is left where a diffusivity of the solution
	// vanishes. idlePull is too weak to carry anything, and only gives a facet an equation.
	leastPull, idlePull = 10, 1e-10
	// firmPull is the penalty, well above that, at which half of the gap at a facet counts as an error.
	firmPull = 10 * leastPull
)

// penalty is that of the element, a reciprocal length.
func (e *equations) penalty() expr { return formula.Of(formula.Space(2 * e.dims)) }

// thickness is the width across a facet of the thinner element beside it.
func (e *equations) thickness() expr { return formula.Of(formula.Space(2*e.dims + 1)) }

// gap is the value on the facet less that on the element.
func (e *equations) gap(f int) expr { return formula.Sub(field(e.fields+f), field(f)) }

// blended is the mean of a coefficient between the values on the element and those across its surface, by Simpson's
// rule. That is the slope of Kirchhoff's transform, and lets a front enter an element in which nothing diffuses yet.
func blended(x expr, across func(f int) expr) expr {
	if !x.Has(formula.KindField) {
		return x
	}
	at := func(share float64) expr {
		return replace(x, func(v formula.Var) expr {
			if v.Kind == formula.KindField && v.Order == 0 {
				return formula.Add(scaled(1-share, field(v.Index)), scaled(share, across(v.Index)))
			}
			return nil
		})
	}
	return scaled(1.0/6, sum(x, scaled(4, at(0.5)), at(1)))
}

// onFacet is the value of an unknown on the facet.
func (e *equations) onFacet(f int) expr { return field(e.fields + f) }

// faceForm ties an element (side 0) to a facet (side 1), whose outward normal is sign times an axis. The element takes
// the facet's values as a boundary condition, and the facet's equation is that the fluxes from its two elements cancel.
func (e *equations) faceForm(axis int, sign float64, seam bool) *form {
	var terms []term
	gaps := make([]expr, e.fields)
	for f, unknown := range e.model.Unknowns {
		value, flux := sum(), sum()
		// inertia is the flux that changes an element by a unit over the whole run.
		inertia := scaled(1/(e.model.End-e.model.Start), formula.Mul(e.capacities[f], e.thickness()))
		if unknown.Algebraic && !unknown.Diffuses {
			inertia = e.thickness()
		}
		for j := range e.dims {
			slope := sum()
			for g := range e.fields {
				a := scaled(sign, e.diffusivity(f, g, axis, j))
				slope, flux = formula.Sub(slope, formula.Mul(a, e.gap(g))), formula.Add(flux, formula.Mul(a, field(g, j)))
			}
			terms = append(terms, term{slot{field: f, test: along(j)}, scaled(e.symmetry(f), slope)})
		}
		if e.degenerate[f] != nil {
			value = flux
		}
		for g := range e.fields {
			a, inflow, outflow := e.diffusivity(f, g, axis, axis), scaled(sign, e.drift(f, g, axis)), sum()
			if g == f {
				a, inflow, outflow = blended(formula.Abs(a), e.onFacet), positive(inflow), positive(formula.Neg(inflow))
			}
			pull := formula.Mul(a, e.penalty())
			if g == f && a.Has(formula.KindField) { // which may vanish, and would leave Newton's method nothing to hold
				pull = formula.Add(pull, scaled(leastPull, inertia))
			}
			value = formula.Add(value, formula.Mul(formula.Add(pull, inflow), e.gap(g)))
			flux = formula.Add(flux, formula.Mul(formula.Add(pull, outflow), e.gap(g)))
		}
		own := e.diffusivity(f, f, axis, axis)
		switch {
		case !unknown.Diffuses:
			flux = sum()
		case seam && e.layered(f, axis) || holdsDerivative(own):
			flux = e.statedFlux(f, axis, sign)
		}
		// Where nothing diffuses or drifts the facet still needs an equation, and takes the mean.
		idle := scaled(idlePull, inertia)
		if _, constant := own.Constant(); own.IsZero() || !constant {
			flux = formula.Add(flux, product(formula.Sub(formula.Const(1), above(blended(formula.Abs(own), e.onFacet))), idle, e.gap(f)))
		}
		terms = append(terms, term{slot{field: f}, value}, term{slot{side: 1, field: f}, formula.Mul(e.thickness(), flux)})
		if gaps[f] = formula.Mul(above(sum(own, e.paired(f))), e.gap(f)); own.Has(formula.KindField) {
			// A facet between two elements in which next to nothing diffuses is loose, and of no consequence.
			felt := formula.Mul(formula.Abs(own), e.penalty())
			gaps[f] = formula.Mul(formula.Div(felt, sum(felt, scaled(firmPull, inertia))), e.gap(f))
		}
	}
	return e.newForm(terms, gaps)
}

// statedFlux is the flux from an element as the equation states it, which may differ from that of its second derivatives by a factor.
func (e *equations) statedFlux(f, axis int, sign float64) expr {
	flux := e.counted(e.model.Unknowns[f].Flux[axis])
	conductivity := flux.Partial(formula.Field(f, axis))
	capacity := formula.Div(conductivity, formula.Add(e.diffusivity(f, f, axis, axis), formula.Const(tiny)))
	pull := sum(formula.Mul(blended(conductivity, e.onFacet), e.penalty()),
		formula.Mul(capacity, positive(scaled(-sign, e.drift(f, f, axis)))),
		scaled(sign, truncated(flux.Partial(formula.Field(f)), 1)))
	return formula.Add(scaled(sign, flux), formula.Mul(pull, e.gap(f)))
}

// normalOf is the outward normal of a part, which is constant on a side of the box.
func (e *equations) normalOf(part geometry.Part) []expr {
	normal := make([]expr, e.dims)
	for k := range normal {
		switch {
		case part.Shape != "":
			normal[k] = formula.Of(formula.Normal(k))
		case k != part.Axis:
			normal[k] = formula.Const(0)
		case part.High:
			normal[k] = formula.Const(1)
		default:
			normal[k] = formula.Const(-1)
		}
	}
	return normal
}

// boundaryForm is Nitsche's method, in a form that passes smoothly from a given value to a given flux.
func (e *equations) boundaryForm(part geometry.Part, conditions []expr) *form {
	normal := e.normalOf(part)
	fluxes, misses, natural := e.boundaryMisses(conditions, normal)
	var terms []term
	gaps := make([]expr, e.fields)
	// held is the value that a condition gives an unknown, if it gives one.
	held := func(f int) expr {
		if conditions == nil || conditions[f] == nil || holdsDerivative(conditions[f]) {
			return field(f)
		}
		return formula.Sub(field(f), misses[f])
	}
	for f := range e.fields {
		// inertia is a conductivity too weak to carry anything across an element in the whole run.
		inertia := formula.Div(scaled(1/(e.model.End-e.model.Start), e.inside(e.capacities[f])), product(e.penalty(), e.penalty()))
		if value, gap, ok := e.givenFlux(f, conditions, normal, inertia); ok {
			terms, gaps[f] = append(terms, term{slot{field: f}, formula.Add(e.boundaryFlux(f, normal), value)}), gap
			continue
		}
		value, crossing, inflow := e.boundaryFlux(f, normal), sum(), sum()
		slopes := map[derivative]expr{}
		for g, miss := range misses {
			across := sum()
			for j := range e.dims {
				conormal := sum()
				for i := range e.dims {
					conormal = formula.Add(conormal, formula.Mul(e.inside(e.diffusivity(f, g, i, j)), normal[i]))
				}
				across = formula.Add(across, formula.Mul(conormal, normal[j]))
				slopes[along(j)] = formula.Add(orZero(slopes[along(j)]), formula.Mul(conormal, miss))
			}
			if g == f {
				if across = formula.Abs(across); across.Has(formula.KindField) && !held(f).Equal(field(f)) {
					across = formula.Add(blended(across, held), inertia)
				}
				crossing = across
			}
			value = formula.Sub(value, product(across, e.penalty(), fluxes[g]))
		}
		for k := range e.dims {
			inflow = formula.Add(inflow, formula.Mul(e.inside(e.drift(f, f, k)), normal[k]))
		}
		inflow = positive(inflow)
		gaps[f] = formula.Mul(above(sum(crossing, inflow, e.paired(f))), misses[f])
		if !natural {
			value = formula.Sub(value, formula.Mul(inflow, misses[f]))
			for j := range e.dims {
				terms = append(terms, term{slot{field: f, test: along(j)}, scaled(e.symmetry(f), orZero(slopes[along(j)]))})
			}
		}
		terms = append(terms, term{slot{field: f}, value})
	}
	return e.newBoundaryForm(terms, gaps)
}

// symmetry is the sign of the terms in the slopes of the test functions.
func (e *equations) symmetry(f int) float64 {
	if e.degenerate[f] != nil {
		return -1
	}
	return 1
}

// boundaryFlux is the term that integrating by parts leaves on the boundary, for an equation that is.
func (e *equations) boundaryFlux(f int, normal []expr) expr {
	flux := sum()
	for k := 0; e.degenerate[f] != nil && k < e.dims; k++ {
		flux = formula.Add(flux, product(normal[k], e.inside(e.diffusivity(f, f, k, k)), field(f, k)))
	}
	return flux
}

// givenFlux is the boundary term and the gap of a condition that holds the flux itself, such as u·u_n = 1, where the
// conductivity depends on the solution. The conductivity cancels, so the term has a value even where that vanishes.
func (e *equations) givenFlux(f int, conditions, normal []expr, inertia expr) (value, gap expr, ok bool) {
	if conditions == nil || conditions[f] == nil {
		return nil, nil, false
	}
	net, condition := e.counted(e.model.Unknowns[f].Net), e.counted(conditions[f])
	conductivity, slope := net.Partial(formula.Field(f, 0, 0)), sum()
	for _, v := range net.Vars() {
		if v.Order == 2 && (v != formula.Field(f, v.Axes[0], v.Axes[0]) || !net.Partial(v).Equal(conductivity)) {
			return nil, nil, false
		}
	}
	// The coefficient of u_n is read with a normal along the first axis, unless the side has its own.
	own, first, axis := map[formula.Var]expr{}, map[formula.Var]expr{}, 0
	for k, n := range normal {
		own[formula.Normal(k)], first[formula.Normal(k)], slope = n, n, formula.Add(slope, formula.Mul(n, field(f, k)))
		if component, flat := n.Constant(); !flat {
			first[formula.Normal(k)] = formula.Const(float64(1 - min(k, 1)))
		} else if component != 0 {
			axis = k
		}
	}
	weight := formula.Mul(first[formula.Normal(axis)], condition.Partial(formula.Field(f, axis)).Substitute(first))
	for k := range normal {
		if by := condition.Partial(formula.Field(f, k)); k != axis && !by.Substitute(first).IsZero() || !by.IsZero() && !by.Has(formula.KindNormal) && normal[k].Has(formula.KindNormal) {
			return nil, nil, false // it is oblique
		}
	}
	ratio := formula.Ratio(conductivity, weight)
	if !weight.Has(formula.KindField) || ratio.Has(formula.KindField) {
		return nil, nil, false
	}
	if e.degenerate[f] != nil {
		condition, conductivity = condition.Reflected(), conductivity.Reflected()
	}
	// The equation has the magnitude of the conductivity, and the condition its sign too.
	guarded := e.inside(e.diffusivity(f, f, 0, 0))
	excess := formula.Add(formula.Mul(e.inside(ratio), condition.Substitute(own)), formula.Mul(formula.Sub(guarded, e.inside(conductivity)), slope))
	return formula.Neg(excess), formula.Div(excess, formula.Mul(formula.Add(guarded, inertia), e.penalty())), true
}

func orZero(x expr) expr {
	if x == nil {
		return formula.Const(0)
	}
	return x
}

func isDerivative(v formula.Var) bool { return v.Kind == formula.KindField && v.Order > 0 }

func holdsDerivative(x expr) bool { return slices.ContainsFunc(x.Vars(), isDerivative) }

// misses gives the amounts by which the unknowns miss their conditions G: (a + b·penalty)⁻¹·G, where
// a = ∂G/∂u and b = ∂G/∂u_n. It also reports whether a is zero, so that only fluxes are given.
func (e *equations) misses(conditions, normal []expr) (misses []expr, natural bool) {
	n := e.fields
	misses, matrix, natural := make([]expr, n), make([][]expr, n), true
	for f := range n {
		misses[f], matrix[f] = sum(), slices.Repeat([]expr{sum()}, n)
		if conditions == nil || conditions[f] == nil {
			matrix[f][f] = formula.Const(1)
			continue
		}
		misses[f] = replace(e.counted(conditions[f]), func(v formula.Var) expr {
			if v.Kind == formula.KindNormal {
				return normal[v.Index]
			}
			return nil
		})
		for g := range n {
			a, b := misses[f].Partial(formula.Field(g)), sum()
			for k := range e.dims {
				b = formula.Add(b, formula.Mul(misses[f].Partial(formula.Field(g, k)), normal[k]))
			}
			if misses[f].Has(formula.KindRate) {
				matrix[f][g] = e.dynamicWeight(misses[f], b, f, g)
				continue
			}
			if g != f && holdsDerivative(misses[f]) {
				a = sum()
			}
			natural = natural && a.IsZero()
			// A boundary that gains heat as it warms must not cancel the penalty.
			a = formula.Mul(a, formula.Sub(formula.Const(1), above(formula.Neg(formula.Mul(a, b)))))
			matrix[f][g] = formula.Add(a, formula.Mul(b, e.penalty()))
		}
	}
	for f := range n { // Gauss–Jordan elimination
		for g := range n {
			if g == f || matrix[g][f].IsZero() {
				continue
			}
			multiple := formula.Div(matrix[g][f], matrix[f][f])
			for h := range n {
				matrix[g][h] = formula.Sub(matrix[g][h], formula.Mul(multiple, matrix[f][h]))
			}
			matrix[g][f], misses[g] = sum(), formula.Sub(misses[g], formula.Mul(multiple, misses[f]))
		}
	}
	for f := range n {
		misses[f] = formula.Div(misses[f], matrix[f][f])
	}
	return misses, natural
}
