package model

import (
	"github.com/rothe-solver/rothe/framework/internal/feature"
	"github.com/rothe-solver/rothe/framework/internal/formula"
)

// Frozen puts something in place of each lumped unknown and each functional of some expressions.
func (m *Model) Frozen(exprs []*formula.Expr, by func(formula.Var) *formula.Expr) []*formula.Expr {
	frozen := make([]*formula.Expr, len(exprs))
	for i, e := range exprs {
		with := map[formula.Var]*formula.Expr{}
		for _, v := range e.Vars() {
			if v.Kind == formula.KindFunctional || v.Kind == formula.KindField && m.Unknowns[v.Index].Lumped {
				with[v] = by(v)
			}
		}
		frozen[i] = e.Substitute(with)
	}
	return frozen
}

// Carries reports whether a lumped unknown or a functional may move a jump or a peak of some expressions, as s does in exp(−(x − s)²).
func (m *Model) Carries(exprs []*formula.Expr) bool {
	clock := formula.Of(formula.Time())
	return m.Is(Lumped|Nonlocal) && feature.Moving(m.Frozen(exprs, func(formula.Var) *formula.Expr { return clock }))
}

// CarriedAtStart returns the rates with such features where they begin, or nil if there are none.
func (m *Model) CarriedAtStart() []*formula.Expr {
	var rates []*formula.Expr
	for _, u := range m.Unknowns {
		rates = append(rates, u.Rate)
	}
	if !m.Carries(rates) {
		return nil
	}
	return m.Frozen(rates, func(v formula.Var) *formula.Expr {
		if v.Kind == formula.KindFunctional {
			return formula.Of(v)
		}
		return m.Unknowns[v.Index].Initial
	})
}
