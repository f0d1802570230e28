package feature

import (
	"slices"
	"sort"

	"github.com/rothe-solver/rothe/framework/internal/formula"
)

// responses lists the ways in which a part may make a narrow feature. A divisor counts by its factors.
func responses(part *formula.Expr) []formula.Response {
	r := part.Response()
	switch {
	case r.Profile == formula.Plain:
		return nil
	case r.Profile == formula.Exponential && r.Argument.Has(formula.KindField):
		// exp(g(t) − u) has the factor exp(g(t)).
		return []formula.Response{r, {Profile: r.Profile, Argument: r.Argument.GivenTerms()}}
	case r.Profile != formula.Power || r.Exponent > 0:
		return []formula.Response{r}
	}
	var list []formula.Response
	_, factors := r.Argument.Factors()
	for _, f := range factors {
		if f.Power > 0 {
			list = append(list, formula.Response{Profile: formula.Power, Argument: f.Base, Exponent: r.Exponent * float64(f.Power)})
		}
	}
	return list
}

// resolve halves the stretches between breaks until every smooth function is resolved, and then fences in the switches of several variables.
func (s *search) resolve(breaks []Break) Features {
	var cuts []float64
	var cliffs []Break
	for i, part := range s.parts {
		for _, r := range responses(part) {
			if !s.box.varies(r.Argument, s.along) {
				continue
			}
			p := s.newProfile(i, r)
			// All halve the same cells, so that their cuts coincide.
			s.pieces(breaks, func(piece interval) { p.refine(piece, 0) })
			if !p.singular {
				cuts = union(cuts, p.cuts)
			}
			cliffs = append(cliffs, p.cliffs...)
			for k := 0; p.divides() && p.whole.Has(0) && k < len(breaks); k++ {
				// A kink that meets a zero divisor may be a jump, as in x/abs(x).
				divisor, _ := p.gauge.over(interval{Low: breaks[k].Before, High: breaks[k].After})
				breaks[k].Jump = breaks[k].Jump || len(p.gauge.ranges) == 1 && divisor.Has(0)
			}
		}
	}
	for i, part := range s.parts {
		if sw, ok := part.Switch(); ok && len(sw.Argument.Vars()) > 1 && s.box.varies(sw.Argument, s.along) {
			cuts = union(cuts, s.fences(i, sw, breaks, cuts))
		}
	}
	if len(cliffs) > 0 {
		breaks = s.merge(append(breaks, cliffs...))
	}
	return Features{breaks, slices.DeleteFunc(cuts, func(x float64) bool {
		i := sort.Search(len(breaks), func(i int) bool { return breaks[i].After >= x })
		return i < len(breaks) && breaks[i].Before <= x
	})}
}

func union(a, b []float64) []float64 {
	if len(b) == 0 {
		return a
	}
	a = append(a, b...)
	slices.Sort(a)
	return slices.Compact(a)
}
