package feature

import "github.com/rothe-solver/rothe/framework/internal/formula"

// fence finds where a switch of several variables begins and ends to divide the others, as the edge of a
// small disk does. In between, a search along those others finds it.
type fence struct {
	*search
	formula.Switch
	part  int
	gauge gauge
	cuts  []float64
	// effort is what is left for the present cell, which may hold a stretch that intervals cannot rule out.
	effort int
}

// fences examines each cell between the breaks and cuts.
func (s *search) fences(part int, sw formula.Switch, breaks []Break, cuts []float64) []float64 {
	f := fence{search: s, Switch: sw, part: part, gauge: s.newGauge(sw.Argument)}
	s.pieces(breaks, func(piece interval) {
		for from := piece.Low; from < piece.High && s.spend(len(f.cuts)); {
			for len(cuts) > 0 && cuts[0] <= from {
				cuts = cuts[1:]
			}
			cell := interval{Low: from, High: piece.High}
			if len(cuts) > 0 {
				cell.High = min(cell.High, cuts[0])
			}
			f.effort = 1000
			f.scan(cell, f.divides(formula.Point(cell.Low)), f.divides(formula.Point(cell.High)), true)
			from = cell.High
		}
	})
	return f.cuts
}

// divides reports whether the argument may meet a level somewhere over a cell.
func (f *fence) divides(cell interval) bool {
	var seen interval
	started := false
	meets := func(x interval) bool {
		first, end := f.Within(x)
		return first < end
	}
	found, exhausted := f.gauge.explore(func() bool {
		value, _ := f.gauge.over(cell)
		return !meets(value)
	}, func() bool {
		value, _ := f.gauge.over(cell)
		if started {
			value = value.Hull(seen)
		}
		seen, started = value, true
		return meets(seen)
	})
	return found || exhausted
}

// scan cuts a cell wherever the state changes, given the state at its ends.
func (f *fence) scan(cell interval, atLow, atHigh, first bool) {
	if f.effort--; f.effort < 0 || atLow && atHigh && !first || !atLow && !atHigh && !f.divides(cell) || !f.live(f.part, cell) {
		return
	}
	left, right := halves(cell)
	if margin := 1e-12 * width(f.span); width(cell) < margin || f.tiny(cell) {
		if atLow != atHigh && cell.Low > f.span.Low+2*margin && cell.High < f.span.High-2*margin {
			f.cuts = append(f.cuts, left.High)
		}
		return
	}
	atMiddle := f.divides(formula.Point(left.High))
	f.scan(left, atLow, atMiddle, false)
	f.scan(right, atMiddle, atHigh, false)
}
