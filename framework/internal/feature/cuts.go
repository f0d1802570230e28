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

// allCuts halves the stretches between breaks until every smooth function is resolved, and then fences in the switches of several variables.
func (s *search) allCuts(breaks []Break) []float64 {
	var cuts []float64
	for i, part := range s.parts {
		for _, r := range responses(part) {
			if !varies(r.Argument, s.along) {
				continue
			}
			p := s.newProfile(i, r)
			// All halve the same cells, so that their cuts coincide.
			s.pieces(breaks, func(piece interval) { p.refine(piece, 0) })
			if !p.singular {
				cuts = union(cuts, p.cuts)
			}
		}
	}
	for i, part := range s.parts {
		if sw, ok := part.Switch(); ok && len(sw.Argument.Vars()) > 1 {
			cuts = union(cuts, s.fences(i, sw, breaks, cuts))
		}
	}
	return slices.DeleteFunc(cuts, func(x float64) bool {
		i := sort.Search(len(breaks), func(i int) bool { return breaks[i].After >= x })
		return i < len(breaks) && breaks[i].Before <= x
	})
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
	// singular is set once a divisor is seen to vanish. A pole is wide enough to be seen, and cannot be resolved.
	singular bool
}

func (s *search) newProfile(part int, r formula.Response) *profile {
	p := &profile{search: s, Response: r, part: part, gauge: s.newGauge(r.Argument)}
	p.whole, _ = p.gauge.over(s.span)
	return p
}

func (p *profile) divides() bool { return p.Profile == formula.Power && p.Exponent < 0 }

func (p *profile) refine(cell interval, depth int) {
	const deepest = 60
	if p.singular || !p.spend(cell, len(p.cuts)) || !p.hides(cell) || p.singular || !p.live(p.part, cell) {
		return
	}
	if p.tiny(cell) || depth == deepest {
		p.singular = p.divides()
		return
	}
	left, right := halves(cell)
	p.refine(left, depth+1)
	p.cuts = append(p.cuts, left.High)
	p.refine(right, depth+1)
}

// hides reports whether eight samples of a cell could miss something, for some values of the other variables.
func (p *profile) hides(cell interval) bool {
	resolved := func() bool { return p.resolved(cell) }
	unresolved := func() bool {
		if p.resolved(cell) {
			return false
		}
		if !p.gauge.Of(0).Finite() || p.divides() {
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

// resolved compares how much g may change along the cell with how much its profile allows,
// which is more the further g stays from the values at which the function does anything.
func (p *profile) resolved(cell interval) bool {
	g, slope := p.gauge.over(cell)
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
	depth := p.Exponent * math.Log(p.whole.Abs().High/size.High)
	if p.divides() {
		depth = p.Exponent * math.Log(p.whole.Abs().Low/size.Low)
	}
	if peak := p.whole.Abs(); p.divides() && peak.Low == 0 || !p.divides() && !peak.Finite() || math.IsNaN(depth) {
		depth = 0
	}
	return depth > negligible || size.Low > 1e300 || change == 0 ||
		math.Abs(p.Exponent)*min(math.Log(size.High/size.Low), change/size.Low) <= 3+depth/2
}
