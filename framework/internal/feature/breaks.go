package feature

import (
	"cmp"
	"math"
	"slices"

	"github.com/rothe-solver/rothe/framework/internal/formula"
)

// allBreaks finds the breaks of each switch whose argument has no other variable.
func (s *search) allBreaks() []Break {
	var all []Break
	s.found = make([][]Break, len(s.parts))
	for i, part := range s.parts {
		if sw, ok := part.Switch(); ok && len(sw.Argument.Vars()) == 1 {
			s.found[i] = s.breaksOf(i, sw)
			if all == nil {
				all = s.found[i] // a long table is not worth copying
			} else {
				all = append(all, s.found[i]...)
			}
			s.spend(len(all))
		} else if r := part.Response(); r.Profile == formula.Wave && slices.ContainsFunc(s.exprs, (*formula.Expr).HasSwitch) {
			s.forecast(i, s.newGauge(r.Argument), 2*math.Pi) // before a switch has to follow it
		}
	}
	return s.merge(all)
}

// merge sorts breaks, and joins those that are within rounding of each other.
// Kinks that all but coincide may be the two ends of a cliff, and count as jumps.
func (s *search) merge(breaks []Break) []Break {
	slices.SortFunc(breaks, func(a, b Break) int { return cmp.Compare(a.Before, b.Before) })
	merged := breaks[:0]
	for _, b := range breaks {
		if n := len(merged) - 1; n >= 0 {
			last, gap := &merged[n], b.Before-merged[n].After
			if gap <= 1e-10*math.Abs(b.Before)+1e-7*width(s.span) {
				last.Jump, b.Jump = true, true
			}
			if gap <= 8*epsilon*math.Abs(b.Before) {
				last.After = max(last.After, b.After)
				continue
			}
		}
		merged = append(merged, b)
	}
	return merged
}

// within lists the breaks found so far in the parts of an argument, between which it is smooth.
func (s *search) within(argument *formula.Expr) []Break {
	if !argument.HasSwitch() {
		return nil
	}
	var inner []Break
	formula.Walk([]*formula.Expr{argument}, func(part *formula.Expr) {
		if _, ok := part.Switch(); ok {
			if i := slices.IndexFunc(s.parts, part.Equal); i >= 0 {
				inner = append(inner, s.found[i]...)
			}
		}
	})
	return s.merge(inner)
}

// crossings finds where the argument g of one switch passes its levels.
type crossings struct {
	*search
	formula.Switch
	part   int
	gauge  gauge
	g      *formula.Program
	breaks []Break
	// level is the one being crossed, and lastLevel that of the last break.
	level, lastLevel float64
	// barren counts the cells halved without a break, from the place since.
	barren int
	since  float64
}

func (s *search) breaksOf(part int, sw formula.Switch) []Break {
	c := crossings{search: s, Switch: sw, part: part, gauge: s.newGauge(sw.Argument), g: formula.Compile(sw.Argument), since: s.span.Low}
	if sw.Levels() == 0 {
		s.forecast(part, c.gauge, 1)
	}
	inner := s.within(sw.Argument)
	s.pieces(inner, func(piece interval) { c.isolate(piece, 0) })
	for _, b := range inner {
		// This switch falls on one in its argument, as in max(x, 0) > 0, and the two may make a cliff.
		if first, end := sw.Within(c.between(b.Before, b.After)); first < end {
			c.breaks = append(c.breaks, Break{b.Before, b.After, true})
		}
	}
	return c.breaks
}

func (c *crossings) between(a, b float64) interval {
	return formula.Point(c.g.At(a)).Hull(formula.Point(c.g.At(b)))
}

// isolate halves a cell until g is monotone on it, or meets no level.
func (c *crossings) isolate(cell interval, depth int) {
	const few = 16 // levels that are cheaper to find than to rule out
	value, slope := c.gauge.over(cell)
	monotone := value.Finite() && (slope.Low >= 0 || slope.High <= 0)
	if !monotone {
		value = c.gauge.tighten(cell, value, slope)
	}
	first, end := c.Within(value)
	if first >= end || !c.spend(len(c.breaks)) {
		return
	}
	if (end-first > few || depth%4 == 3) && !c.live(c.part, cell) {
		return
	}
	if monotone && c.Argument.HasSwitch() {
		// An inner switch that only touches its level has no break, but may spoil the value at an end.
		from, to := c.Within(c.between(cell.Low, cell.High))
		monotone = from <= first && end <= to
	}
	if monotone && c.Levels() > 0 && depth == 0 {
		c.breaks = slices.Grow(c.breaks, int(end-first))
	}
	switch {
	case !monotone && depth > 10 && (c.stalled(cell) || c.obscure(cell)):
		rounding, _ := c.gauge.over(formula.Point(cell.Low))
		ends := c.between(cell.Low, cell.High)
		noise := rounding.Finite() && width(ends) <= 2*width(rounding) && !c.Argument.HasSwitch()
		if first, end := c.Within(ends); first < end && end-first <= few && !noise {
			c.solve(cell, first, end)
		}
	case c.tiny(cell):
		if first, end := c.Within(c.between(cell.Low, cell.High)); first < end {
			c.add(Break{cell.Low, cell.High, c.Jump})
		}
	case monotone && end-first <= 64*few:
		c.solve(cell, first, end)
	default:
		split := cell.Low + 0.4933*width(cell) // the middle would often be just where g touches a level
		c.isolate(interval{Low: cell.Low, High: split}, depth+1)
		c.isolate(interval{Low: split, High: cell.High}, depth+1)
	}
}

// stalled reports whether a narrow cell lies where thousands have been halved without a break or
// any headway, as they would be beside x = 0 in sin(x)/x < 1, so that its ends must speak for it.
func (c *crossings) stalled(cell interval) bool {
	const patience, stretch = 4096, 1e-4
	if c.barren++; cell.Low > c.since+stretch*width(c.span) {
		c.barren, c.since = 0, cell.Low
	}
	return c.barren > patience && width(cell) < stretch*width(c.span)
}

// obscure reports whether halving a cell would never settle it, so that its ends must speak for it: g is undefined
// there, or level with a switch, as |x|/x − 1 may be. That is judged at a few points that share no period.
func (c *crossings) obscure(cell interval) bool {
	for _, share := range [...]float64{0.0917, 0.381966, 0.707107, 0.9531} {
		x := cell.Low + share*width(cell)
		value, _ := c.gauge.over(interval{Low: x, High: math.Nextafter(x, cell.High)})
		if first, end := c.Within(value); first >= end && !math.IsNaN(c.g.At(x)) {
			return false
		}
	}
	return true
}

// solve finds the levels numbered from first to end on a cell where g is monotone.
func (c *crossings) solve(cell interval, first, end float64) {
	from, to := c.g.At(cell.Low), c.g.At(cell.High)
	if math.IsNaN(from) || math.IsNaN(to) {
		if cell = c.defined(cell, math.IsNaN(from)); cell.Low == cell.High {
			return
		}
		from, to = c.g.At(cell.Low), c.g.At(cell.High)
	}
	sign := math.Copysign(1, to-from)
	for n := range int(end - first) {
		k := first + float64(n)
		if sign < 0 {
			k = end - 1 - float64(n)
		}
		level := c.Level(k)
		c.level = level
		guess := cell.Low + width(cell)*((level-from)/(to-from))
		reached := func(x float64) bool { return sign*c.g.At(x) >= sign*level }
		passed := func(x float64) bool { return sign*c.g.At(x) > sign*level }
		// g may rest on the level, and then reaching it and leaving it are two breaks.
		if sign*from < sign*level && sign*level <= sign*to {
			if b := c.widen(transition(cell, guess, reached), level); passed(b.After) {
				continue
			}
		}
		if sign*from <= sign*level && sign*level < sign*to {
			c.widen(transition(cell, guess, passed), level)
		}
	}
}

// defined trims from a cell the end at which g is NaN, as sqrt(x − 1) is below 1.
func (c *crossings) defined(cell interval, lowEnd bool) interval {
	edge := transition(cell, middle(cell), func(x float64) bool { return math.IsNaN(c.g.At(x)) != lowEnd })
	if lowEnd {
		return interval{Low: edge.High, High: cell.High}
	}
	return interval{Low: cell.Low, High: edge.Low}
}

// transition returns two neighbouring numbers between which a test turns true. It gallops from a guess, then bisects.
func transition(cell interval, guess float64, test func(float64) bool) interval {
	low, high := ordinal(cell.Low), ordinal(cell.High)
	next := ordinal(guess)
	for stride := int64(1); low+1 < high; stride = min(16*stride, 1<<56) {
		if next <= low || next >= high {
			if next = min(max(next, low+1), high-1); stride > 1 {
				next = low>>1 + high>>1 + low&high&1
			}
		}
		if test(float(next)) {
			high, next = next, next-stride
		} else {
			low, next = next, next+stride
		}
		if stride == 1<<56 {
			next = low
		}
	}
	return interval{Low: float(low), High: float(high)}
}

// widen adds a break, with each side moved out until no way of rounding can put g on the other side of the level.
func (c *crossings) widen(at interval, level float64) Break {
	most := 1e-12*math.Abs(at.Low) + 1e16*c.hair
	beyond := func(x, direction float64) float64 {
		for step := 0.0; step <= most; step = max(2*step, epsilon*math.Abs(x), c.hair, 1e-300) {
			if value, _ := c.gauge.over(formula.Point(x + direction*step)); !value.Has(level) {
				return x + direction*step
			}
		}
		return x
	}
	b := Break{beyond(at.Low, -1), beyond(at.High, 1), c.Jump}
	if at.Low > c.span.Low && at.High < c.span.High {
		b.Before = max(b.Before, math.Nextafter(c.span.Low, at.Low))
		b.After = min(b.After, math.Nextafter(c.span.High, at.High))
	}
	c.add(b)
	return b
}

// add lists a break. One on an end of the range only shortens what is left to search.
func (c *crossings) add(b Break) {
	switch n := len(c.breaks); {
	case b.Before <= c.span.Low || b.After <= c.span.Low+c.hair:
		c.inside.Low = max(c.inside.Low, b.After)
	case b.After >= c.span.High || b.Before >= c.span.High-c.hair:
		c.inside.High = min(c.inside.High, b.Before)
	case n > 0 && b.Before <= c.breaks[n-1].After && b.After >= c.breaks[n-1].Before && (c.Levels() <= 1 || c.level == c.lastLevel):
		// The same crossing, met from both sides on the edge between two cells.
		c.breaks[n-1].Before, c.breaks[n-1].After = min(b.Before, c.breaks[n-1].Before), max(b.After, c.breaks[n-1].After)
	default:
		c.breaks, c.lastLevel, c.barren = append(c.breaks, b), c.level, 0
	}
}

// ordinal numbers the floats in their order, and float undoes it.
func ordinal(x float64) int64 {
	if x < 0 {
		return -int64(math.Float64bits(-x))
	}
	return int64(math.Float64bits(math.Abs(x)))
}

func float(n int64) float64 {
	if n < 0 {
		return -math.Float64frombits(uint64(-n))
	}
	return math.Float64frombits(uint64(n))
}
