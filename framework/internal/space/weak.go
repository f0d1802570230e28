package space

import (
	"slices"

	"github.com/rothe-solver/rothe/framework/internal/formula"
	"github.com/rothe-solver/rothe/framework/internal/geometry"
)

// This file holds the terms that join patches and impose conditions: the symmetric interior
// penalty method with upwinding, integrated by parts twice. Each term vanishes at every point
// for the true solution, so the form is consistent whatever the quadrature.

// tiny keeps 0/0 at zero where nothing diffuses or drifts on either side.
const tiny = 1e-150

func (e *equations) penalty(side int) expr { return formula.Of(formula.Space(2*e.dims + side)) }

func (e *equations) jump(f int, axes ...int) expr {
	return formula.Sub(field(e.fields+f, axes...), field(f, axes...))
}

func (e *equations) mean(x expr) expr {
	if !x.Has(formula.KindField) && !x.Has(formula.KindSpace) {
		return x
	}
	return scaled(0.5, formula.Add(x, e.beyond(x, true)))
}

// faceForm joins two patches across a plane normal to an axis. Side 0 is the lower.
func (e *equations) faceForm(axis int, seam bool) *form {
	var terms []term
	gaps := make([]expr, e.fields)
	for f, unknown := range e.model.Unknowns {
		if seam && e.layered(f, axis) {
			terms = append(terms, e.seamTerms(f, axis)...)
		} else {
			terms = append(terms, e.faceTerms(f, axis)...)
		}
		if gaps[f] = formula.Const(0); unknown.Diffuses {
			gaps[f] = formula.Mul(e.above(e.diffusivity(f, f, axis, axis)), e.jump(f))
		}
	}
	return e.newForm(terms, gaps)
}

func (e *equations) faceTerms(f, axis int) (terms []term) {
	total := formula.Add(e.penalty(0), e.penalty(1))
	shares := [2]expr{formula.Div(e.penalty(1), total), formula.Div(e.penalty(0), total)}
	for side, sign := range [2]float64{1, -1} {
		value, slopes := sum(), make([]expr, e.dims)
		for j := range slopes {
			slopes[j] = sum()
		}
		for g := range e.fields {
			for j := range e.dims {
				a := e.mean(e.diffusivity(f, g, axis, j))
				value = formula.Add(value, product(a, shares[1-side], e.jump(g, j)))
				slopes[j] = formula.Sub(slopes[j], product(a, shares[side], e.jump(g)))
			}
			a, drift := e.mean(e.diffusivity(f, g, axis, axis)), e.mean(e.drift(f, g, axis))
			if g == f {
				a, drift = e.size(a), scaled(sign, e.positive(scaled(sign, drift)))
			} else {
				drift = formula.Mul(drift, shares[side])
			}
			pull := formula.Add(scaled(sign, product(a, e.penalty(0), shares[0])), drift)
			value = formula.Add(value, formula.Mul(pull, e.jump(g)))
		}
		terms = append(terms, term{slot{side: side, field: f}, value})
		for j, slope := range slopes {
			terms = append(terms, term{slot{side: side, field: f, test: along(j)}, slope})
		}
	}
	return terms
}

// seamTerms keep the flux continuous. The averages lean to the side that conducts less, which makes any contrast harmless.
func (e *equations) seamTerms(f, axis int) (terms []term) {
	both := func(x expr) [2]expr { return [2]expr{x, e.beyond(x, true)} }
	unknown := e.model.Unknowns[f]
	flux := both(e.counted(unknown.Flux[axis]))
	fluxJump, drift := formula.Sub(flux[1], flux[0]), both(e.drift(f, f, axis))
	stiffness := both(flux[0].Partial(formula.Field(f, axis)))
	for side := range stiffness {
		stiffness[side] = formula.Mul(stiffness[side], e.penalty(side))
	}
	total := sum(stiffness[0], stiffness[1], formula.Const(tiny))
	for side, sign := range [2]float64{1, -1} {
		inflow := scaled(sign, e.positive(scaled(sign, drift[side])))
		if !unknown.Diffuses {
			speed := formula.Add(both(flux[0].Partial(formula.Field(f)))[side], formula.Const(tiny))
			terms = append(terms, term{slot{side: side, field: f}, formula.Mul(formula.Div(inflow, speed), fluxJump)})
			continue
		}
		weight := formula.Div(formula.Mul(both(e.diffusivity(f, f, axis, axis))[side], e.penalty(side)), total)
		mismatch := formula.Add(fluxJump, scaled(sign, formula.Mul(stiffness[1-side], e.jump(f))))
		terms = append(terms, term{slot{side: side, field: f}, formula.Add(formula.Mul(weight, mismatch), formula.Mul(inflow, e.jump(f)))})
		for j := range e.dims {
			slope := product(both(e.diffusivity(f, f, axis, j))[side], formula.Div(stiffness[1-side], total), e.jump(f))
			terms = append(terms, term{slot{side: side, field: f, test: along(j)}, formula.Neg(slope)})
		}
	}
	return terms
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
	misses, natural := e.misses(conditions, normal)
	var terms []term
	gaps := make([]expr, e.fields)
	for f := range e.fields {
		value, crossing, inflow := sum(), sum(), sum()
		slopes := map[derivative]expr{}
		for g, miss := range misses {
			across := sum()
			for j := range e.dims {
				conormal := sum()
				for i := range e.dims {
					conormal = formula.Add(conormal, formula.Mul(e.beyond(e.diffusivity(f, g, i, j), false), normal[i]))
				}
				across = formula.Add(across, formula.Mul(conormal, normal[j]))
				if e.dims <= mostPatchedDims {
					slopes[along(j)] = formula.Add(orZero(slopes[along(j)]), formula.Mul(conormal, miss))
				}
			}
			if e.dims > mostPatchedDims { // one product in place of one for each axis
				slopes[alongNormal()] = formula.Add(orZero(slopes[alongNormal()]), formula.Mul(across, miss))
			}
			if g == f {
				across = e.size(across)
				crossing = across
			}
			value = formula.Sub(value, product(across, e.penalty(0), miss))
		}
		for k := range e.dims {
			inflow = formula.Add(inflow, formula.Mul(e.beyond(e.drift(f, f, k), false), normal[k]))
		}
		inflow = e.positive(inflow)
		gaps[f] = formula.Mul(e.above(formula.Add(crossing, inflow)), misses[f])
		if !natural {
			value = formula.Sub(value, formula.Mul(inflow, misses[f]))
			for j := -1; j < e.dims; j++ {
				terms = append(terms, term{slot{field: f, test: along(j)}, orZero(slopes[along(j)])})
			}
		}
		terms = append(terms, term{slot{field: f}, value})
	}
	return e.newForm(terms, gaps)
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
			if g != f && holdsDerivative(misses[f]) {
				a = sum()
			}
			natural = natural && a.IsZero()
			// A boundary that gains heat as it warms must not cancel the penalty.
			a = formula.Mul(a, formula.Sub(formula.Const(1), e.above(formula.Neg(formula.Mul(a, b)))))
			matrix[f][g] = formula.Add(a, formula.Mul(b, e.penalty(0)))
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
