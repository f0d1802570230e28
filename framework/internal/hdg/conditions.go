package hdg

import (
	"slices"

	"github.com/rothe-solver/rothe/framework/internal/formula"
	"github.com/rothe-solver/rothe/framework/internal/model"
)

// This file holds the conditions that Nitsche's method does not take as they are: a clamped edge, and those with a time derivative.

// boundaryMisses gives, for each unknown, what it misses its flux by, divided by the penalty, and what it misses its value by.
// For most conditions the two are the same.
func (e *equations) boundaryMisses(conditions, normal []expr) (fluxes, values []expr, natural bool) {
	if !e.model.Is(model.FourthOrder | model.Dynamic) {
		fluxes, natural = e.misses(conditions, normal)
		return fluxes, fluxes, natural
	}
	// Where both conditions of a pair bear on u, one gives its value and the other its flux, and the partner is left free.
	onValues, onFluxes, clamped := slices.Clone(conditions), slices.Clone(conditions), map[int]int{}
	for f := range conditions {
		if w, paired := e.model.Partner(f); paired && conditions[w] != nil && !holdsField(conditions[w], w) {
			clamped[f], onValues[w], onFluxes[f], onFluxes[w] = w, nil, conditions[w], nil
		}
	}
	values, natural = e.misses(onValues, normal)
	fluxes, _ = e.misses(onFluxes, normal)
	for f, w := range clamped {
		// The partner is this multiple of −Δu, and its flux holds u to its value with the cube of the penalty.
		// That outweighs the usual one in the flux of u, without which the block of u would be singular.
		ratio := formula.Div(e.diffusivity(w, f, 0, 0), e.nets[w].Partial(formula.Field(w)))
		fluxes[f], fluxes[w] = formula.Add(fluxes[f], values[f]), product(e.inside(ratio), e.penalty(), e.penalty(), values[f])
	}
	for f, miss := range values {
		if miss.Has(formula.KindRate) { // which is a condition on the flux, whatever else it holds
			values[f] = sum()
		}
	}
	return fluxes, values, natural
}

func holdsField(x expr, field int) bool {
	return slices.ContainsFunc(x.Vars(), func(v formula.Var) bool { return v.Kind == formula.KindField && v.Index == field })
}

// dynamicWeight stands for a + b·penalty in the miss of a condition with a time derivative. One that
// holds no flux is imposed by a penalty alone, under which a miss grows no faster than once in the run.
func (e *equations) dynamicWeight(condition, b expr, own, other int) expr {
	if b.IsZero() && own == other {
		return scaled(1/(e.model.End-e.model.Start), condition.Partial(formula.Rate(own)))
	}
	return formula.Mul(b, e.penalty())
}

// boundaryMass is the kind of mass that the conditions need.
func (e *equations) boundaryMass() massKind {
	m := e.model
	if !m.Is(model.Dynamic) {
		return unitMass
	}
	changes := func(x expr) bool {
		return x != nil && slices.ContainsFunc(x.Vars(), func(v formula.Var) bool { return v.Kind >= formula.KindField && varies(x.Partial(v)) })
	}
	if !m.Linear || slices.ContainsFunc(append(slices.Concat(m.Conditions...), e.nets...), changes) {
		return varyingMass
	}
	return fixedMass
}

// newBoundaryForm is [equations.newForm] for terms that may hold rates, and so add to the mass matrix.
func (e *equations) newBoundaryForm(terms []term, gaps []expr) *form {
	var masses []term
	for i, t := range terms {
		for _, v := range t.expr.Vars() {
			if v.Kind != formula.KindRate {
				continue
			}
			masses = append(masses, term{slot{t.side, rowOf(e.model, t.field), t.test, formula.Field(v.Index)}, formula.Neg(t.expr.Partial(v))})
			if e.mass == fixedMass {
				terms[i].expr = terms[i].expr.Substitute(map[formula.Var]expr{v: sum()})
			}
		}
	}
	f := e.newForm(terms, gaps)
	f.mass = newTermList(masses)
	return f
}
