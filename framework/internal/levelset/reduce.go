package levelset

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/rothe-solver/rothe/framework/internal/basis"
	"github.com/rothe-solver/rothe/framework/internal/formula"
)

const (
	// mostBoxes bounds the boxes of one rule.
	mostBoxes = 6000
	// narrowestBox, as a share of the first, is where the halving towards a singular point of a sheet ends.
	narrowestBox = 1e-10
	// mostBaseHalvings bounds those of a base, which only keep its integrand smooth.
	mostBaseHalvings = 8
	// steadiness is the least share of its greatest slope that a function keeps along a height direction.
	// With it the height of a sheet is analytic well beyond the box, and Gauss's rule converges quickly.
	steadiness = 0.25
	// grazingShare is the share of a function's range by which a sheet may pass through a side of a box, and only graze it.
	grazingShare = 1e-9
	// A small box has spareNodes more than its polynomials need, and the share leastNodes of them all for the sake of the heights.
	spareNodes, leastNodes = 3, 0.7
	// sliver is the share of a line below which a piece of it is only the rounding of its roots.
	sliver = 1e-13
	// orderSamples is the number of lines on which two sheets are compared, to find where they cross, and crossingHalvings locate that.
	orderSamples, crossingHalvings = 6, 30
)

// reduction integrates over a box by Saye's reduction of dimension. Along a height direction in which every sheet is
// monotone, each line is cut at its roots. The base below is cut where the sheets leave through the bottom and the top.
type reduction struct {
	ctx context.Context
	// whole is the box of the rule, and order the number of points across it.
	whole region
	order int
	rules map[int]gauss
	// vanishes, if not nil, says whether there is nothing to integrate in a box.
	vanishes func(region) bool
	// keep says whether a piece of an innermost line counts, given its middle.
	keep func(x point) bool
	// least is the width of a box that is not halved, and boxes counts those made.
	least float64
	boxes int
	// unresolved is the centre of a box that the bound on boxes left unresolved, if there is one.
	unresolved *point
	// x is the point in hand.
	x point
}

// gauss is Gauss's rule on [−1, 1].
type gauss struct{ nodes, weights []float64 }

// across is the rule for a box along an axis. A polynomial of degree p has about p·√s zeros on a share s of its range.
func (r *reduction) across(box region, axis int) gauss {
	order := min(r.order, max(int(math.Sqrt(box.width(axis)/r.whole.width(axis))*float64(r.order))+spareNodes, int(leastNodes*float64(r.order))+1))
	rule, known := r.rules[order]
	if !known {
		rule.nodes, rule.weights = basis.Gauss(order)
		r.rules[order] = rule
	}
	return rule
}

// integrand receives the weight of the point in hand.
type integrand func(weight float64)

// stage is what is still to integrate: a box along some axes, and what to do at each of its points.
type stage struct {
	box  region
	axes []int
	// innermost is set unless the box is the base of a height direction. jumps is set if the integrand
	// jumps on some sheet, and does not only lose its smoothness, as it does on most bases.
	innermost, jumps bool
	halvings         int
	// crossings, for a base that is a line, finds where the sheets above it cross one another.
	crossings func(from, to float64) []root
	emit      integrand
}

func (r *reduction) integrate(g stage, sheets []sheet) {
	if len(g.axes) == 1 {
		r.line(g, sheets, false)
		return
	}
	if g.innermost && r.vanishes != nil && r.vanishes(g.box) {
		return
	}
	var crossing []sheet
	var enclosures []enclosure
	for _, s := range sheets {
		if e := s.enclose(g.box); s.crosses(&e) {
			crossing, enclosures = append(crossing, s), append(enclosures, e)
		}
	}
	height, monotone := heightAxis(g, enclosures)
	if !monotone && r.halve(g, crossing, enclosures) {
		return
	}
	var base []sheet
	upright := false
	for i, s := range crossing {
		if e := &enclosures[i]; e.smooth && e.slopes[height] == (formula.Interval{}) {
			s.pinned[height], s.at[height] = true, g.box.low[height]
			base, upright = append(base, s), true
			continue
		}
		if values := enclosures[i].values; values.Finite() {
			s.grazing = max(s.grazing, grazingShare*(values.High-values.Low))
		}
		s.pinned[height] = true
		for _, s.at[height] = range [2]float64{g.box.low[height], g.box.high[height]} {
			base = append(base, s)
		}
	}
	above := stage{box: g.box, axes: []int{height}, innermost: g.innermost}
	below := stage{box: g.box, axes: slices.DeleteFunc(slices.Clone(g.axes), func(k int) bool { return k == height }), jumps: g.jumps && upright}
	below.emit = func(outer float64) {
		above.emit = func(inner float64) { g.emit(outer * inner) }
		r.line(above, crossing, monotone)
	}
	if len(below.axes) == 1 && len(crossing) > 1 && monotone {
		below.crossings = func(from, to float64) []root { return r.crossings(above, crossing, below.axes[0], from, to) }
	}
	r.integrate(below, base)
}

// heightAxis returns the axis along which the sheets are crossed most squarely, and whether each is crossed once and steadily.
// A sheet that lies along the axis is no obstacle, since the base takes it over.
func heightAxis(g stage, enclosures []enclosure) (axis int, monotone bool) {
	axis, best := g.axes[0], 0.0
	for _, k := range g.axes {
		least := math.Inf(1)
		for i := range enclosures {
			e := &enclosures[i]
			if slope := e.slopes[k].Abs(); e.smooth && slope.High == 0 {
				least = min(least, math.SmallestNonzeroFloat64)
			} else if e.monotone(k) && slope.Low > steadiness*slope.High {
				least = min(least, slope.Low*g.box.width(k)/(e.values.High-e.values.Low))
			} else {
				least = 0
			}
		}
		if least > best {
			axis, best = k, least
		}
	}
	return axis, best > 0
}

// halve integrates over the two halves of a box, unless it is to be taken as it is.
func (r *reduction) halve(g stage, sheets []sheet, enclosures []enclosure) bool {
	// The axis is the longest along which any of the functions changes.
	axis, most, rough := g.axes[0], 0.0, false
	for _, k := range g.axes {
		change := 0.0
		for i := range enclosures {
			e := &enclosures[i]
			if rough = rough || !e.smooth; e.slopes[k] != (formula.Interval{}) || !e.smooth {
				change = g.box.width(k)
			}
		}
		if change > most {
			axis, most = k, change
		}
	}
	// No box is small enough for a function that jumps, so its lines are searched instead.
	if most <= r.least || (rough || !g.jumps) && g.halvings >= mostBaseHalvings {
		return false
	}
	if r.boxes++; r.boxes > mostBoxes || r.ctx.Err() != nil {
		if centre := g.box.centre(); g.jumps {
			r.unresolved = &centre
		}
		return g.jumps
	}
	g.halvings++
	left, right := g.box.halves(axis)
	for _, g.box = range [2]region{left, right} {
		r.integrate(g, sheets)
	}
	return true
}

// through is the line of a stage through the point in hand. A base keeps its extent along the height directions, where its sheets are pinned.
func (r *reduction) through(g stage) region {
	axis, line := g.axes[0], region{r.x, r.x}
	line.low[axis], line.high[axis] = g.box.low[axis], g.box.high[axis]
	return line
}

func (r *reduction) roots(g stage, sheets []sheet, monotone bool) (roots []root) {
	for i := range sheets {
		roots = sheets[i].appendRoots(roots, r.through(g), g.axes[0], monotone)
	}
	slices.SortStableFunc(roots, byPlace)
	return roots
}

func byPlace(a, b root) int { return cmp.Compare(a.at, b.at) }

// line puts Gauss's rule on each piece of a line between its roots.
func (r *reduction) line(g stage, sheets []sheet, monotone bool) {
	axis := g.axes[0]
	rule := r.across(g.box, axis)
	from, ends := g.box.low[axis], append(r.roots(g, sheets, monotone), root{at: g.box.high[axis]})
	for i, start := 0, from; g.crossings != nil && i < len(ends); start, i = ends[i].at, i+1 {
		found := g.crossings(start, ends[i].at)
		ends, i = slices.Insert(ends, i, found...), i+len(found)
	}
	for _, end := range ends {
		half := (end.at - from) / 2
		if r.x[axis] = from + half; half > sliver*g.box.width(axis) && (!g.innermost || r.keep(r.x)) {
			for j, node := range rule.nodes {
				r.x[axis] = from + half*(1+node)
				g.emit(half * rule.weights[j])
			}
		}
		from = end.at
	}
}

// crossings finds the places between two on a base at which the roots above it change their order.
func (r *reduction) crossings(above stage, sheets []sheet, axis int, from, to float64) (found []root) {
	const inset = 1e-6 // at the very ends a root is entering or leaving
	rootsAt := func(x float64) []root {
		r.x[axis] = x
		return r.roots(above, sheets, true)
	}
	gap := grazingShare * above.box.width(above.axes[0])
	alike := func(a, b []root) bool {
		for i := 0; i < len(a) && len(a) == len(b); i++ {
			// Two sheets that coincide have no order.
			if j := slices.IndexFunc(b, func(o root) bool { return o.sheet == a[i].sheet }); j >= 0 && a[i].sheet != b[i].sheet && math.Abs(b[j].at-b[i].at) > gap {
				return false
			}
		}
		return true
	}
	low := from + inset*(to-from)
	before := rootsAt(low)
	for i := 1; i <= orderSamples && len(before) > 1; i++ {
		high := from + (to-from)*min(float64(i)/orderSamples, 1-inset)
		after := rootsAt(high)
		for a, b := low, high; !alike(before, after) && len(found) < len(before)*len(before); a, b = b, high {
			for range crossingHalvings {
				if middle := (a + b) / 2; alike(before, rootsAt(middle)) {
					a = middle
				} else {
					b = middle
				}
			}
			found, before = append(found, root{at: b}), rootsAt(b)
		}
		low, before = high, after
	}
	return found
}
