package hdg

import (
	"slices"

	"github.com/rothe-solver/rothe/framework/internal/formula"
	"github.com/rothe-solver/rothe/framework/internal/model"
)

// rowOf is the field whose rows hold the equation of an unknown. Those of a pair of fourth order change places, which puts their
// second derivatives in the diagonal blocks: the factorisation does not pivot between fields.
func rowOf(m *model.Model, unknown int) int {
	if partner, paired := m.Partner(unknown); paired {
		return partner
	}
	return unknown
}

// paired is 1 for an unknown that diffuses through its partner, and otherwise 0.
func (e *equations) paired(f int) expr {
	if rowOf(e.model, f) != f {
		return formula.Const(1)
	}
	return sum()
}

// pairCoefficients stand for the diffusivities, the drifts and the growth rate of such an unknown.
func (e *equations) pairCoefficients(f int) []expr {
	exprs := slices.Repeat([]expr{sum()}, 2*e.dims+1)
	for axis := range e.dims {
		rigidity, confinement := e.model.Rigidity(f, axis)
		exprs[axis], exprs[2*e.dims] = e.counted(rigidity), e.counted(formula.Neg(formula.Mul(rigidity, confinement)))
	}
	return exprs
}
