package feature

import (
	"math"

	"github.com/rothe-solver/rothe/framework/internal/formula"
)

const (
	// negligible is the depth, in powers of e below its peak, at which a profile is lost in rounding.
	negligible = 36
	// mostDoubts is more than the halvings that lead to the narrowest peak. Past it the
	// intervals are taken to overestimate, as they do for deeply nested formulas, and samples decide.
	mostDoubts = 64
)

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
	// g evaluates the argument, once that is needed.
	g *formula.Program
	// shown is set if samples bore out the last verdict of hides, and doubts counts the cells halved since they last did.
	shown  bool
	doubts int
}

func (s *search) newProfile(part int, r formula.Response) *profile {
	p := &profile{search: s, Response: r, part: part, gauge: s.newGauge(r.Argument)}
	if p.whole = p.gauge.overBox(s.outer); r.Profile == formula.Wave && width(p.whole) > mostFeatures {
		s.forecast(part, p.gauge, 2*math.Pi)
	}
	// An angle, such as atan(y/x), turns fast only about the point where it is not defined.
	p.singular = r.Profile == formula.SlowFront && len(p.gauge.ranges) > 1 && !p.whole.Finite()
	return p
}

func (p *profile) divides() bool { return p.Profile == formula.Power && p.Exponent < 0 }

// pointlike reports whether a feature with no width is a singular point: a pole, or the centre of a wave in an angle.
func (p *profile) pointlike() bool {
	return p.divides() || p.Profile == formula.Wave && len(p.gauge.ranges) > 1 && p.whole.Finite()
}

// refine halves a cell as needed. It keeps the cuts, and reports so, only if samples show that there was something to resolve.
func (p *profile) refine(cell interval, depth int) (shown bool) {
	deepest := 60
	if p.pointlike() && len(p.gauge.ranges) > 1 {
		deepest = 40 // which a pole reaches before the search among the other variables gives out
	}
	if p.singular || !p.spend(len(p.cuts)) || !p.hides(cell) || p.singular || !p.live(p.part, cell) {
		return false
	}
	if shown = p.shown; shown {
		p.doubts = 0
	} else if p.doubts++; p.doubts > mostDoubts {
		return false
	}
	if p.tiny(cell) || depth == deepest || width(cell) < 2e-12*math.Abs(cell.Low) {
		p.giveUp(cell)
		return shown
	}
	left, right := halves(cell)
	shown = p.refine(left, depth+1) || shown
	p.cuts = append(p.cuts, left.High)
	if shown = p.refine(right, depth+1) || shown; !shown {
		p.cuts = p.cuts[:len(p.cuts)-1]
	}
	return shown
}

// giveUp settles a cell that is too narrow to halve.
func (p *profile) giveUp(cell interval) {
	if p.singular = p.pointlike(); p.Profile == formula.Power || p.Profile == formula.Wave || len(p.gauge.ranges) > 1 {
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
		g, _ := p.gauge.over(cell)
		if p.shown = p.sampled(cell, g); !g.Finite() || p.divides() {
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

// sampled reports whether a few values of g, with the other variables where the gauge has them, show a cell to be unresolved.
func (p *profile) sampled(cell, enclosure interval) bool {
	if p.g == nil {
		p.g = formula.Compile(p.Argument)
	}
	var room [8]float64
	point := room[:0]
	for _, x := range p.gauge.Box() {
		point = append(point, x.Low)
	}
	point[p.gauge.at] = cell.Low
	last, before := p.g.At(point...), 0.0
	g, steepest := formula.Point(last), 0.0
	for _, share := range [...]float64{0.2763, 0.4871, 0.7239, 1} {
		point[p.gauge.at] = cell.Low + share*width(cell)
		value := p.g.At(point...)
		g, steepest = g.Hull(formula.Point(value)), max(steepest, math.Abs(value-last)/(share-before)/width(cell))
		last, before = value, share
	}
	reach := steepest * width(cell) / 6 // between samples
	return !p.allows(cell, interval{Low: max(g.Low-reach, enclosure.Low), High: min(g.High+reach, enclosure.High)}, formula.Point(1.5*steepest))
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
		return depth > negligible || size.Low > 750 || math.IsNaN(depth) || change <= 12+2*depth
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
