package audit

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/rothe-solver/rothe/framework/internal/cubature"
	"github.com/rothe-solver/rothe/framework/internal/estimate"
	"github.com/rothe-solver/rothe/framework/internal/feature"
	"github.com/rothe-solver/rothe/framework/internal/formula"
	"github.com/rothe-solver/rothe/internal/vec"
)

const (
	// degreeGain is how much nearer to a singular point a finer pass resolves on the same cells.
	degreeGain = 1.5
	// leastAtCorner is the least exponent at a corner of one material, that of a crack held on one lip, and leastAtJunction bounds those where materials meet.
	leastAtCorner, leastAtJunction = 0.25, 0.005
	// ringPoints is the number of points on a circle around a singular point, and ringRatio that of the two radii.
	ringPoints, ringRatio = 32, 4
	// mostJunctions bounds the crossings of planes that are examined.
	mostJunctions = 400
)

// vertex is a point of a plane domain at which the solution may be singular.
type vertex struct {
	point [2]float64
	// least is the least exponent that it can have.
	least float64
}

// checkSingularPoints reads from the solution the exponent λ with which it behaves as r^λ at each vertex. What such a point
// spoils elsewhere falls as δ^2λ with the distance δ that is resolved, so for a small λ two passes differ by far less than their error.
func (q *inquiry) checkSingularPoints(ctx context.Context) error {
	m, output := q.Model, len(q.Fine.Fields)-1
	if len(m.Axes) != 2 {
		return nil
	}
	q.found.Checks = append(q.found.Checks, checkSingular)
	if q.Ratio > 0 && q.Ratio < 0.5 { // three passes have shown the rate
		return nil
	}
	for unknown, u := range m.Unknowns {
		if _, fourth := m.Partner(unknown); fourth || !u.Diffuses {
			continue
		}
		for _, v := range q.vertices(unknown) {
			field := q.Fine.Fields[output]
			fine, coarse := q.cellSize(field, v.point), q.cellSize(q.Coarse.Fields[output], v.point)
			outer := min(fine, 1.0/16)
			far, err := q.oscillation(ctx, field, unknown, v.point, outer)
			if err != nil {
				return err
			}
			near, err := q.oscillation(ctx, field, unknown, v.point, outer/ringRatio)
			if err != nil {
				return err
			}
			// It spoils about the square of the share of the range that lies within the smaller circle.
			most, exponent := near*near/q.ranges[unknown], max(math.Log(far/near)/math.Log(ringRatio), v.least)
			ratio := math.Pow(degreeGain*max(coarse/fine, 1), -2*exponent)
			q.note(unknown, -1, nil, min(q.Gap*q.ranges[unknown]*ratio/(1-ratio), most), fmt.Sprintf(
				"it behaves as r^%.2g at %s, so that each pass removes only a small part of the error", exponent, place(m, v.point[:])))
		}
	}
	return nil
}

// vertices lists the corners that are re-entrant or where the kind of condition changes, and the crossings of planes on which a material jumps.
func (q *inquiry) vertices(unknown int) (found []vertex) {
	m := q.Model
	for _, c := range m.Domain.Corners() {
		first, second := m.Conditions[c.Parts[0]][unknown], m.Conditions[c.Parts[1]][unknown]
		switch {
		case first == nil || second == nil:
		case holdsOrder(first, 1) != holdsOrder(second, 1):
			found = append(found, vertex{c.Point, leastAtCorner})
		case c.Angle > math.Pi*(1+1e-6):
			found = append(found, vertex{c.Point, 2 * leastAtCorner})
		}
	}
	fluxes := m.Unknowns[unknown].Flux
	if !slices.ContainsFunc(fluxes, jumps) {
		return found
	}
	var planes [2][]float64
	for axis := range planes {
		features, _ := feature.Find(fluxes, formula.Space(axis), m.Box()) // too many to list leave none
		for _, b := range features.Breaks {
			if b.Jump {
				planes[axis] = append(planes[axis], b.After)
			}
		}
	}
	for _, x := range planes[0] {
		for _, y := range planes[1] {
			if len(found) < mostJunctions && m.Domain.Contains([]float64{x, y}) {
				found = append(found, vertex{[2]float64{x, y}, leastAtJunction})
			}
		}
	}
	return found
}

// cellSize is that of the smallest cell that touches a point, as a share of the domain's.
func (q *inquiry) cellSize(field estimate.Field, point [2]float64) float64 {
	whole, size := cubature.NewBox(q.Model.Domain.Bounds()), 1.0
	for _, b := range estimate.Cells(q.Model, field) {
		touches := func(k int) bool { return math.Abs(point[k]-b.Low[k]-b.Width(k)/2) <= 0.501*b.Width(k) }
		if touches(0) && touches(1) {
			size = min(size, max(b.Width(0)/whole.Width(0), b.Width(1)/whole.Width(1)))
		}
	}
	return size
}

// oscillation is the greatest value less the least on a circle, whose radius is a share of the domain's size.
func (q *inquiry) oscillation(ctx context.Context, field estimate.Field, unknown int, around [2]float64, radius float64) (float64, error) {
	whole := cubature.NewBox(q.Model.Domain.Bounds())
	radius *= min(whole.Width(0), whole.Width(1))
	var points []float64
	for i := range ringPoints {
		sin, cos := math.Sincos(2 * math.Pi * (float64(i) + 0.5) / ringPoints)
		if point := []float64{around[0] + radius*cos, around[1] + radius*sin}; q.Model.Domain.Contains(point) {
			points = append(points, point...)
		}
	}
	values := make([]float64, len(points)/2)
	if len(values) == 0 {
		return 0, nil
	}
	err := field.Evaluate(ctx, unknown, nil, points, values)
	low, high := vec.Extremes(values)
	return high - low, err
}
