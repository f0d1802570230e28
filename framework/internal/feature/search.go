package feature

import (
	"math"
	"slices"

	"github.com/rothe-solver/rothe/framework/internal/formula"
	"github.com/rothe-solver/rothe/internal/fault"
)

const (
	// mostFeatures bounds the breaks, and the cuts, of one search.
	mostFeatures = 1 << 22
	// mostCells bounds the cells that it examines.
	mostCells = 4 * mostFeatures
	// mostBoxes bounds the search among the other variables, to about a second.
	mostBoxes = 1 << 19
	epsilon   = 0x1p-52
)

type interval = formula.Interval

// search is the state of one call of Find.
type search struct {
	exprs []*formula.Expr
	along formula.Var
	// box is searched, and outer, which holds it, says how high a peak gets.
	box, outer Box
	// inside is the span without any breaks that lie on its ends.
	span, inside interval
	// hair is the distance from an end within which the solvers never evaluate a formula.
	hair float64
	// parts are the switches and the smooth functions that may make a feature, operands first.
	parts []*formula.Expr
	// found holds the breaks of each part that has been searched.
	found [][]Break
	// whole encloses exprs and then parts. It is made when first needed.
	whole *formula.Bounds
	// cells counts those examined, each by its cost, which grows with the size of the formulas.
	cells, cost int
	// boxes counts those explored among the other variables.
	boxes int
	err   error
}

// newSearch returns nil if there is nothing to look for.
func newSearch(exprs []*formula.Expr, along formula.Var, box Box) *search {
	span := interval{Low: box[along][0], High: box[along][1]}
	if !(span.Low < span.High) {
		return nil
	}
	var fixed map[formula.Var]*formula.Expr
	for v, r := range box {
		if r[0] == r[1] {
			if fixed == nil {
				fixed = map[formula.Var]*formula.Expr{}
			}
			fixed[v] = formula.Const(r[0])
		}
	}
	var kept, parts []*formula.Expr
	size := 0
	for _, e := range exprs {
		if e != nil && e.Has(along.Kind) {
			kept = append(kept, e.Substitute(fixed))
		}
	}
	formula.Walk(kept, func(part *formula.Expr) {
		if size++; !part.Has(along.Kind) {
			return
		}
		s, _ := part.Switch()
		if box.varies(s.Argument, along) || slices.ContainsFunc(responses(part), func(r formula.Response) bool { return box.varies(r.Argument, along) }) {
			parts = append(parts, part)
		}
	})
	if len(parts) == 0 {
		return nil
	}
	return &search{exprs: kept, along: along, box: box, span: span, inside: span, hair: 1e-30 * width(span), parts: parts, cost: 1 + size/64}
}

// varies reports whether an argument changes along v, and holds no unknown but those in the box.
func (b Box) varies(argument *formula.Expr, v formula.Var) bool {
	if argument == nil || !argument.Uses(v) {
		return false
	}
	return !argument.Has(formula.KindField) || !slices.ContainsFunc(argument.Vars(), func(w formula.Var) bool {
		_, ok := b[w]
		return !ok && w.Kind == formula.KindField
	})
}

func width(x interval) float64  { return x.High - x.Low }
func middle(x interval) float64 { return x.Low/2 + x.High/2 }

func halves(x interval) (left, right interval) {
	m := middle(x)
	return interval{Low: x.Low, High: m}, interval{Low: m, High: x.High}
}

// tiny reports whether a cell is too narrow to halve.
func (s *search) tiny(cell interval) bool {
	return width(cell) <= max(4*epsilon*max(-cell.Low, cell.High), s.hair, 1e-300)
}

// spend counts a cell, and reports whether the search may go on.
func (s *search) spend(features int) bool {
	if s.cells += s.cost; s.err == nil && (s.cells > mostCells || features > mostFeatures) {
		name := map[formula.Kind]string{formula.KindTime: "time", formula.KindSpace: "space", formula.KindField: "the range of an unknown"}[s.along.Kind]
		s.err = fault.Input("a formula switches or oscillates too often in %s to follow: the limit is %d times, and less for a long formula; "+
			"shorten the range, or use the formula's mean", name, mostFeatures)
	}
	if s.err == nil && s.boxes*s.cost > mostBoxes {
		s.err = fault.Tolerance("a formula has a front, ridge or wave that moves or is slanted, and is too narrow to follow; widen it")
	}
	return s.err == nil
}

// forecast refuses at once a part whose argument runs through too many periods, judging by the stretches on which it is in use.
func (s *search) forecast(part int, g gauge, period float64) {
	const stretches = 64
	if whole, _ := g.over(s.span); len(g.ranges) > 1 || width(whole) < mostFeatures*period {
		return
	}
	count, last := 0.0, math.NaN()
	for k := range stretches + 1 {
		at, here := formula.Point(s.span.Low+width(s.span)*float64(k)/stretches), math.NaN()
		if value, _ := g.over(at); value.Finite() && s.live(part, at) {
			here = value.Low
		}
		if change := math.Abs(here - last); change > 0 {
			count += change / period
		}
		last = here
	}
	s.spend(int(min(count, 2*mostFeatures)))
}

// of is the range of a variable. One that the box lacks may be anything.
func (b Box) of(v formula.Var) interval {
	if r, ok := b[v]; ok {
		return interval{Low: r[0], High: r[1]}
	}
	return formula.Everything()
}

// live reports whether a part may bear on the expressions in a cell, as it does not in a branch that is not taken.
func (s *search) live(part int, cell interval) bool {
	if s.whole == nil {
		s.whole = formula.NewBounds(slices.Concat(s.exprs, s.parts)...)
	}
	for i, v := range s.whole.Vars() {
		if s.whole.Box()[i] = cell; v != s.along {
			s.whole.Box()[i] = s.box.of(v)
		}
	}
	s.whole.Enclose()
	s.whole.Trace(len(s.exprs))
	return s.whole.Live(len(s.exprs) + part)
}

// pieces visits the stretches between breaks.
func (s *search) pieces(breaks []Break, visit func(interval)) {
	from := s.inside.Low
	for _, b := range breaks {
		if from < min(b.Before, s.inside.High) && s.err == nil {
			visit(interval{Low: from, High: min(b.Before, s.inside.High)})
		}
		from = max(from, b.After)
	}
	if from < s.inside.High && s.err == nil {
		visit(interval{Low: from, High: s.inside.High})
	}
}
