// Package feature finds, from formulas alone, the places that a solver must not step over.
package feature

import (
	"slices"

	"github.com/rothe-solver/rothe/framework/internal/formula"
)

// Break is a jump or a kink. Formulas take their left branch at Before and their
// right branch at After; the two are a few rounding errors apart.
type Break struct {
	Before, After float64
	// Jump is false if the value is known to be continuous there (abs, min, max, a table's row).
	Jump bool
}

// Features describes formulas along one variable, strictly inside its range.
type Features struct {
	// Breaks rise. They are those whose place depends on no other variable.
	Breaks []Break
	// Cuts rise, and with the breaks divide the range into cells so that eight
	// even samples of a cell miss no peak, pulse, front or oscillation. There
	// are none for slowly varying formulas, and they are graded around a narrow feature.
	Cuts []float64
}

// Places lists the breaks and the cuts together, in order.
func (f Features) Places() []float64 {
	all := slices.Clone(f.Cuts)
	for _, b := range f.Breaks {
		all = append(all, b.After)
	}
	slices.Sort(all)
	return all
}

// Box holds the range of time and of each space variable. A range may be a single point.
type Box map[formula.Var][2]float64

// Find examines the parts of the expressions that do not involve the unknowns,
// along one variable of the box, wherever in the box the others are. An unknown whose range
// is in the box counts as a variable too, so that a narrow window of its values can be found.
// Its error is for features that are too many to list (fault.ErrInput) or too fine to follow (fault.ErrTolerance).
func Find(exprs []*formula.Expr, along formula.Var, box Box) (Features, error) {
	return FindWithin(exprs, along, box, box)
}

// FindWithin is Find for a box that is part of a whole, so that the far tails of a peak elsewhere do not count.
func FindWithin(exprs []*formula.Expr, along formula.Var, box, whole Box) (Features, error) {
	s := newSearch(exprs, along, box)
	if s == nil {
		return Features{}, nil
	}
	s.outer = whole
	f := s.resolve(s.allBreaks())
	if s.err != nil {
		return Features{}, s.err
	}
	return f, nil
}

// Breaks finds only those, in an expression of one variable.
func Breaks(e *formula.Expr, along formula.Var, span formula.Interval) ([]Break, error) {
	s := newSearch([]*formula.Expr{e}, along, Box{along: {span.Low, span.High}})
	if s == nil {
		return nil, nil
	}
	s.hair = 0
	breaks := s.allBreaks()
	return breaks, s.err
}

// Moving reports whether the expressions may have a feature whose place in
// space changes with time, so that Find should be asked again at each instant.
func Moving(exprs []*formula.Expr) (moving bool) {
	both := func(e *formula.Expr) bool { return e != nil && e.Has(formula.KindTime) && e.Has(formula.KindSpace) }
	moves := func(e *formula.Expr) bool { return both(e) && !e.Has(formula.KindField) }
	if !slices.ContainsFunc(exprs, both) {
		return false
	}
	formula.Walk(exprs, func(part *formula.Expr) {
		if !both(part) {
			return
		}
		s, _ := part.Switch()
		moving = moving || moves(s.Argument) || slices.ContainsFunc(responses(part), func(r formula.Response) bool { return moves(r.Argument) })
	})
	return moving
}
