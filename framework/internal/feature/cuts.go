package feature

import (
	"math"
	"slices"
	"sort"

	"github.com/rothe-solver/rothe/framework/internal/formula"
)

// negligible is the depth, in powers of e below its peak, at which a profile is lost in rounding.
const negligible = 36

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

// profile resolves one smooth function of an argument g.
type profile struct {
	*search
	formula.Response
	part  int
	gauge gauge
	// whole encloses g over the box.
	whole interval
	cuts  []float64
	// cliffs are fronts too steep for cuts, which are jumps in all but name.
	cliffs []Break
	// singular is set once a divisor is seen to vanish. A pole is wide enough to be seen, and cannot be resolved.
	singular bool
}

func (s *search) newProfile(part int, r formula.Response) *profile {
	p := &profile{search: s, Response: r, part: part, gauge: s.newGauge(r.Argument)}
	if p.whole, _ = p.gauge.over(s.span); r.Profile == formula.Wave && width(p.whole) > mostFeatures {
		s.forecast(part, p.gauge, 2*math.Pi)
	}
	return p
}

func (p *profile) divides() bool { return p.Profile == formula.Power && p.Exponent < 0 }

func (p *profile) refine(cell interval, depth int) {
	deepest := 60
	if p.divides() && len(p.gauge.ranges) > 1 {
		deepest = 40 // which a pole reaches before the search among the other variables gives out
	}
	if p.singular || !p.spend(len(p.cuts)) || !p.hides(cell) || p.singular || !p.live(p.part, cell) {
		return
	}
	if p.tiny(cell) || depth == deepest || width(cell) < 2e-12*math.Abs(cell.Low) {
		p.giveUp(cell)
		return
	}
	left, right := halves(cell)
	p.refine(left, depth+1)
	p.cuts = append(p.cuts, left.High)
	p.refine(right, depth+1)
}

// giveUp settles a cell that is too narrow to halve.
func (p *profile) giveUp(cell interval) {
	if p.singular = p.divides(); p.Profile == formula.Power || p.Profile == formula.Wave || len(p.gauge.ranges) > 1 {
		return
	}
	cliff := Break{cell.Low - 16*width(cell), cell.High + 16*width(cell), true}
	left, _ := p.gauge.over(formula.Point(cliff.Before))
	right, _ := p.gauge.over(formula.Point(cliff.After))
	if left.Hull(right).Has(0) && left.Finite() && right.Finite() && p.span.Low < cliff.Before && cliff.After < p.span.High {
		p.cliffs = append(p.cliffs, cliff)
	}
}

// hides reports whether eight samples of a cell could miss something, for some values of the other variables.
func (p *profile) hides(cell interval) bool {
	resolved := func() bool { return p.resolved(cell) }
	unresolved := func() bool {
		if p.resolved(cell) {
			return false
		}
		if g, _ := p.gauge.over(cell); !g.Finite() || p.divides() {
			left, _ := p.gauge.over(formula.Point(cell.Low))
			right, _ := p.gauge.over(formula.Point(cell.High))
			p.singular = p.singular || p.divides() && left.Hull(right).Has(0)
			// Where g has overflowed, or is not defined, there is nothing to resolve.
			centre, _ := p.gauge.over(formula.Point(middle(cell)))
			return left.Finite() || right.Finite() || centre.Finite() || width(cell) > width(p.span)/64
		}
		return true
	}
	if len(p.gauge.ranges) == 1 {
		return unresolved()
	}
	found, _ := p.gauge.explore(resolved, unresolved)
	return found
}

func (p *profile) resolved(cell interval) bool {
	g, slope := p.gauge.over(cell)
	if p.allows(cell, g, slope) {
		return true
	}
	tight := p.gauge.tighten(cell, g, slope)
	return tight != g && p.allows(cell, tight, slope)
}

// allows compares how much g may change along a cell with how much its profile permits,
// which is more the further g stays from the values at which the function does anything.
func (p *profile) allows(cell, g, slope interval) bool {
	change, size := slope.Abs().High*width(cell), g.Abs()
	if width(g) < change {
		change = width(g)
	}
	switch p.Profile {
	case formula.Wave:
		return change <= 2*math.Pi*(1+1e-9)
	case formula.Front:
		return size.Low > negligible/2 || change <= 6+2*size.Low
	case formula.SlowFront:
		return change <= 6+3*size.Low
	case formula.Exponential:
		// It acts where it is nearest to 1, in a sum or a divisor, and at its peak unless that overflows.
		depth := size.Low - p.whole.Abs().Low
		if p.whole.High < 710 {
			depth = min(depth, p.whole.High-g.High)
		}
		return depth > negligible || math.IsNaN(depth) || change <= 12+2*depth
	}
	depth, whole := 0.0, p.whole.Abs()
	switch {
	case !p.divides(): // as for exp(p·log|g|)
		depth = max(p.Exponent*math.Log(min(whole.High, 1)/size.High), 0)
		if p.Exponent*math.Log(whole.High) > 710 {
			depth = max(depth, p.Exponent*math.Log(size.Low))
		}
	case whole.Low > 0:
		depth = p.Exponent * math.Log(whole.Low/size.Low)
	}
	return depth > negligible || size.Low > 1e300 || change == 0 ||
		math.Abs(p.Exponent)*min(math.Log(size.High/size.Low), change/size.Low) <= 3+depth/2
}
