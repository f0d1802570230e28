package hdg

import (
	"slices"

	"github.com/rothe-solver/rothe/framework/internal/formula"
)

// derivative names one of at most second order, along some axes.
type derivative struct {
	order int
	axes  [2]int
}

func along(axis int) derivative { return derivative{order: 1, axes: [2]int{axis}} }

func derivativeOf(v formula.Var) derivative { return derivative{order: v.Order, axes: v.Axes} }

// slot is the place of a term in the weak form: it multiplies a derivative of the
// test functions of one field on one side. In a matrix it also multiplies trial.
type slot struct {
	side, field int
	test        derivative
	trial       formula.Var
}

type term struct {
	slot
	expr expr
}

// termList is some terms that are evaluated together.
type termList struct {
	program *formula.Program
	slots   []slot
	// varies is set if the terms are evaluated again and again.
	varies bool
	// blocks gathers the terms that belong to one block of a matrix.
	blocks [][]int
	terms  []term
}

func newTermList(terms []term) (s termList) {
	var exprs []expr
	for _, t := range terms {
		if !t.expr.IsZero() {
			i := slices.IndexFunc(s.blocks, func(block []int) bool {
				first := s.slots[block[0]]
				return first.side == t.side && first.field == t.field && first.trial.Index == t.trial.Index
			})
			if i < 0 {
				i, s.blocks = len(s.blocks), append(s.blocks, nil)
			}
			s.blocks[i], s.terms = append(s.blocks[i], len(s.slots)), append(s.terms, t)
			s.slots, exprs, s.varies = append(s.slots, t.slot), append(exprs, t.expr), s.varies || varies(t.expr)
		}
	}
	if len(exprs) > 0 {
		s.program = formula.Compile(exprs...)
	}
	return s
}

// takeConstants removes the terms whose coefficients are numbers and whose test functions are plain, and returns them by block.
func (s *termList) takeConstants() (constants []term) {
	var rest []term
	for _, i := range slices.Concat(s.blocks...) {
		if _, constant := s.terms[i].expr.Constant(); constant && s.terms[i].test.order == 0 {
			constants = append(constants, s.terms[i])
		} else {
			rest = append(rest, s.terms[i])
		}
	}
	*s = newTermList(rest)
	return constants
}

// form is the part of the weak form on one kind of batch, sorted by how often it must be evaluated.
type form struct {
	// linear and load do not change: they are assembled once, into a matrix and a vector.
	linear, load termList
	// rest is evaluated at every step, and its jacobian for every factorisation.
	rest, jacobian termList
	// facetJacobian is the part of the jacobian that couples a facet to itself.
	facetJacobian termList
	// mass is within an element, and is empty for a unit mass.
	mass termList
	// gaps measure, in the units of each unknown, how badly the sides or a condition are met.
	gaps termList
}

func (e *equations) newForm(terms []term, gaps []expr) *form {
	var linear, load, rest, jacobian, misses []term
	for _, t := range terms {
		t.field = rowOf(e.model, t.field)
		e.affine = e.affine && t.expr.Affine()
		remainder := replace(t.expr, func(v formula.Var) expr {
			if v.Kind != formula.KindField {
				return nil
			}
			entry := term{slot{t.side, t.field, t.test, v}, t.expr.Partial(v)}
			if varies(entry.expr) || switches(t.expr, func(w formula.Var) bool { return w == v }) {
				jacobian, e.constant = append(jacobian, entry), false
				return nil
			}
			linear = append(linear, entry)
			return formula.Const(0)
		})
		if varies(remainder) {
			rest = append(rest, term{t.slot, remainder})
		} else {
			load = append(load, term{t.slot, remainder})
		}
	}
	for f, gap := range gaps {
		misses = append(misses, term{slot{field: f}, gap})
	}
	ofFacet := slices.DeleteFunc(slices.Clone(jacobian), func(t term) bool { return t.side%2 == 0 || t.trial.Index/e.fields%2 == 0 })
	return &form{linear: newTermList(linear), load: newTermList(load), rest: newTermList(rest), jacobian: newTermList(jacobian),
		facetJacobian: newTermList(ofFacet), gaps: newTermList(misses)}
}

func varies(x expr) bool {
	return x.Has(formula.KindField) || x.Has(formula.KindRate) || x.Has(formula.KindTime) || x.Has(formula.KindFunctional)
}

// uneven reports whether the terms depend on anything.
func (s termList) uneven() bool { return s.program != nil && len(s.program.Vars()) > 0 }
