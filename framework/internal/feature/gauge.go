package feature

import (
	"slices"

	"github.com/rothe-solver/rothe/framework/internal/formula"
)

// gauge encloses an argument g and its slope along the search.
type gauge struct {
	*formula.Bounds
	// at is the place of the search's variable in the box, and ranges the whole of that box.
	at     int
	ranges []interval
	// boxes counts those that the whole search has explored.
	boxes *int
}

func (s *search) newGauge(g *formula.Expr) gauge {
	bounds := formula.NewBounds(g, g.Partial(s.along))
	ranges := make([]interval, len(bounds.Vars()))
	for i, v := range bounds.Vars() {
		ranges[i] = s.box.of(v)
	}
	copy(bounds.Box(), ranges)
	return gauge{bounds, slices.Index(bounds.Vars(), s.along), ranges, &s.boxes}
}

func (g gauge) over(cell interval) (value, slope interval) {
	g.Box()[g.at] = cell
	g.Enclose()
	return g.Of(0), g.Of(1)
}

// overBox encloses g over another box.
func (g gauge) overBox(box Box) interval {
	for i, v := range g.Vars() {
		g.Box()[i] = box.of(v)
	}
	g.Enclose()
	copy(g.Box(), g.ranges)
	return g.Of(0)
}

// tighten narrows the enclosure of a smooth g by the mean value form.
func (g gauge) tighten(cell, value, slope interval) interval {
	if len(g.ranges) > 1 || !value.Finite() || !slope.Finite() {
		return value
	}
	centre, _ := g.over(formula.Point(middle(cell)))
	reach := slope.Abs().High * width(cell) * (0.5 + epsilon)
	return interval{Low: max(value.Low, centre.Low-reach), High: min(value.High, centre.High+reach)}
}

// explore looks among the other variables for a place that is wanted, by branch and bound. It passes over
// the boxes that are ruled out, and tries the centre of the rest. If its effort runs out it reports neither.
func (g gauge) explore(ruledOut, wanted func() bool) (found, exhausted bool) {
	box, effort := g.Box(), 150*len(g.ranges)
	centre := make([]interval, len(box))
	var visit func() bool
	visit = func() bool {
		if ruledOut() {
			return false
		}
		*g.boxes++
		widest, share := -1, 4*epsilon
		copy(centre, box)
		for i, x := range centre {
			if i == g.at || !x.Finite() {
				continue
			}
			if w := width(x) / width(g.ranges[i]); w > share {
				widest, share = i, w
			}
			box[i] = formula.Point(middle(x))
		}
		hit := wanted()
		copy(box, centre)
		if effort--; hit || widest < 0 || effort < 0 {
			exhausted = exhausted || !hit
			return hit
		}
		whole := box[widest]
		left, right := halves(whole)
		if box[widest] = left; visit() {
			hit = true
		} else if box[widest] = right; effort >= 0 {
			hit = visit()
		}
		box[widest] = whole
		return hit
	}
	found = visit()
	return found, exhausted
}
