package model

import (
	"maps"
	"slices"
	"strings"

	"github.com/rothe-solver/rothe/framework/internal/formula"
	"github.com/rothe-solver/rothe/internal/fault"
)

// Marked reports whether the equations mark terms with explicit(…).
func (m *Model) Marked() bool { return m.unmarked != nil }

// noteMarks lets a model be bound again without its marked terms, if it has any.
func (s *Statement) noteMarks(m *Model, values map[string]float64) {
	_, parameter := s.problem.Parameters["explicit"]
	_, table := s.problem.Tables["explicit"]
	marks := func(text string) bool { return strings.Contains(strings.ReplaceAll(text, " ", ""), "explicit(") }
	if parameter || table || !slices.ContainsFunc(slices.AppendSeq(slices.Clone(s.problem.Equations), maps.Values(s.problem.Parameters)), marks) {
		return
	}
	m.unmarked = func() (*Model, error) {
		return s.bind(func(backward bool) *formula.Scope {
			scope := s.declared.scope.WithValues(values)
			scope.Backward, scope.WithoutExplicit = backward, true
			return scope
		})
	}
}

// ImplicitPart returns the model with only the terms that an implicit–explicit method is to solve for: those that
// are not marked or, if none is, those that are linear in a derivative. It has the same capacities and conditions. It
// is nil if there is no such split, as where a diffusion is not linear, and for the wider [Kinds].
func (m *Model) ImplicitPart() (*Model, error) {
	if m.Kinds&^Eventful != 0 {
		return nil, nil
	}
	part := *m
	part.Unknowns, part.Linear = slices.Clone(m.Unknowns), true
	var rest *Model
	if m.Marked() {
		var err error
		if rest, err = m.unmarked(); err != nil {
			return nil, fault.Input("the equations must be a problem without the terms marked explicit(…), so leave the diffusion unmarked: %w", err)
		}
	}
	for i := range part.Unknowns {
		u := &part.Unknowns[i]
		if rest == nil {
			if u.Net = m.linearTerms(u.Net); u.Net == nil {
				return nil, nil
			}
		} else if u.Net = rest.Unknowns[i].Net; !rest.Unknowns[i].Capacity.Equal(u.Capacity) {
			u.Net = formula.Mul(rest.Unknowns[i].Rate, u.Capacity)
		}
		u.Rate = formula.Div(u.Net, u.Capacity)
		part.Linear = part.Linear && u.Net.Affine() && !u.Capacity.Has(formula.KindField)
	}
	part.Linear = part.Linear && !slices.ContainsFunc(slices.Concat(m.Conditions...), func(e *formula.Expr) bool { return e != nil && !e.Affine() })
	return &part, nil
}

// linearTerms sums the terms that are linear in a derivative of an unknown, or is nil if that would leave out something as stiff as
// diffusion. Those of first order go with the second, since expanding a flux, or the distance from an axis, makes them.
func (m *Model) linearTerms(net *formula.Expr) *formula.Expr {
	sum := formula.Const(0)
	for _, v := range net.Vars() {
		if v.Kind != formula.KindField || v.Order == 0 {
			continue
		}
		switch weight := net.Partial(v); {
		case !weight.Has(formula.KindField):
			sum = formula.Add(sum, formula.Mul(weight, formula.Of(v)))
		case v.Order > 1 || m.Radial > 0:
			return nil
		}
	}
	return sum
}
