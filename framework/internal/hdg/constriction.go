package hdg

import (
	"math"
	"slices"

	"github.com/rothe-solver/rothe/internal/vec"
)

// constriction is how a batch on an element's surface turns its mean gap into an error, if it is too narrow for the element to resolve.
//
// A gap g stands for a flux k·τ·g that the polynomials do not carry. Through a broad face that costs an error of g. Through a
// patch of width w it costs about τ·g·w/2, by Holm's constriction resistance (Electric Contacts, 1967). The coefficients that the element
// lacks are then all small and do not decay, so neither its tail nor two more degrees would show the error.
type constriction struct {
	// factor is zero for a batch that is resolved, and narrow marks the axes along which it is not.
	factor float64
	narrow [mostDims]bool
}

func constrictionOf(at *batch, penalty float64) (c constriction) {
	s := at.sides[0]
	// spans counts the Gauss points of the element that the batch would hold along each axis. They crowd towards the ends.
	spans, widths := make([]float64, len(s.points)), make([]float64, len(s.points))
	for k, x := range s.points {
		low, high := vec.Extremes(x)
		spans[k] = float64(s.element.family.degree) * (math.Acos(min(max(low, -1), 1)) - math.Acos(min(max(high, -1), 1))) / math.Pi
		widths[k], c.narrow[k] = (high-low)/2*s.element.frame.Width(k), spans[k] < 1
	}
	span := slices.Sorted(slices.Values(spans))[1] // the least is along the normal
	c.factor = max(1-span, 0) * penalty * widths[slices.Index(spans, span)] / 2
	return c
}

// of is the error, given the gap at each point.
func (c constriction) of(gaps, weights []float64) float64 {
	if c.factor == 0 {
		return 0
	}
	area := 0.0
	for _, w := range weights {
		area += w
	}
	return c.factor * math.Abs(vec.Dot(gaps, weights)) / max(area, tiny)
}
