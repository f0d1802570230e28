package hdg

import "github.com/rothe-solver/rothe/framework/internal/formula"

// derivative names one of at most second order. The first derivative along axis −1 is that along the normal.
type derivative struct {
	order int
	axes  [2]int
}

func along(axis int) derivative { return derivative{1, [2]int{axis}} }

func alongNormal() derivative { return along(-1) }

func derivativeOf(v formula.Var) derivative { return derivative{v.Order, v.Axes} }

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

// sheet is some terms that are evaluated together.
type sheet struct {
	program *formula.Program
	slots   []slot
}

func newSheet(terms []term) (s sheet) {
	var exprs []expr
	for _, t := range terms {
		if !t.expr.IsZero() {
			s.slots, exprs = append(s.slots, t.slot), append(exprs, t.expr)
		}
	}
	if len(exprs) > 0 {
		s.program = formula.Compile(exprs...)
	}
	return s
}

// form is the part of the weak form on one kind of site, sorted by how often it must be evaluated.
type form struct {
	// linear and load do not change: they are assembled once, into a matrix and a vector.
	linear, load sheet
	// rest is evaluated at every step, and its jacobian for every factorisation.
	rest, jacobian sheet
	// gaps measure, in the units of each unknown, how badly the sides or a condition are met.
	gaps sheet
}

func (e *equations) newForm(terms []term, gaps []expr) *form {
	var linear, load, rest, jacobian, misses []term
	for _, t := range terms {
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
	return &form{newSheet(linear), newSheet(load), newSheet(rest), newSheet(jacobian), newSheet(misses)}
}

func varies(x expr) bool { return x.Has(formula.KindField) || x.Has(formula.KindTime) }

// uneven reports whether the terms depend on anything.
func (s sheet) uneven() bool { return s.program != nil && len(s.program.Vars()) > 0 }
