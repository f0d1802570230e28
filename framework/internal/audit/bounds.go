package audit

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/rothe-solver/rothe/framework/internal/formula"
	"github.com/rothe-solver/rothe/framework/internal/model"
)

// inflated is the ratio of a range to the one that the maximum principle allows, above which it is not believed.
const inflated = 1.5

// checkBounds holds each unknown to the maximum principle, where interval arithmetic shows that it applies.
func (q *inquiry) checkBounds(ctx context.Context) error {
	for unknown, u := range q.Model.Unknowns {
		if u.Guessed || q.Model.Switches() || q.Model.Carried != nil || u.Capacity.IsZero() || q.Model.Is(model.Steady|model.FourthOrder|model.Dynamic) || len(q.Model.Interfaces) > 0 {
			continue
		}
		levels, proven := q.levels(unknown), 0
		for _, side := range [2]struct{ sign, level, seen float64 }{
			{-1, levels.Low, q.Low[unknown]}, {1, levels.High, q.High[unknown]},
		} {
			excess := side.sign * (side.seen - side.level)
			if !(excess > q.allowed(unknown) || q.ranges[unknown] > inflated*(levels.High-levels.Low)) || !q.isBarrier(unknown, side.sign, side.level) {
				continue
			}
			if proven++; excess > q.allowed(unknown) {
				output, point, err := q.locate(ctx, unknown, side.seen)
				if err != nil {
					return err
				}
				q.note(unknown, output, point, excess, fmt.Sprintf("it is %.6g there, and by the maximum principle cannot pass %.6g", side.seen, side.level))
			}
		}
		if spread := levels.High - levels.Low; proven == 2 && spread > 1e-12*levels.Abs().High && q.ranges[unknown] > inflated*spread {
			gap := q.Gap * q.ranges[unknown]
			if q.ranges[unknown] = spread; len(q.ranges) == 1 {
				q.note(unknown, -1, nil, gap, fmt.Sprintf("it has overshot the range of %.3g that the maximum principle allows, which hid its error", spread))
			}
		}
	}
	return nil
}

// levels encloses the initial values of an unknown, and those that its linear conditions draw it to.
func (q *inquiry) levels(unknown int) formula.Interval {
	levels := q.enclose(q.Model.Unknowns[unknown].Initial, unknown, 0, nil)
	for _, conditions := range q.Model.Conditions {
		if c := conditions[unknown]; c != nil && c.Uses(formula.Field(unknown)) && c.Affine() {
			levels = levels.Hull(q.enclose(formula.Neg(formula.Div(c, c.Partial(formula.Field(unknown)))), unknown, 0, nil))
		}
	}
	return levels
}

// isBarrier reports whether a constant is a supersolution, for the sign 1, or a subsolution, for −1.
func (q *inquiry) isBarrier(unknown int, sign, level float64) bool {
	m, u := q.Model, q.Model.Unknowns[unknown]
	atMostZero := func(x formula.Interval, sign float64) bool { return sign*x.Low <= 0 && sign*x.High <= 0 }
	if math.IsInf(level, 0) || !atMostZero(q.enclose(u.Net, unknown, level, nil), sign) {
		return false
	}
	for axis, flux := range u.Flux { // one that jumps at a constant is a source on a plane
		if jumps(flux.Substitute(map[formula.Var]expr{formula.Field(unknown, axis): formula.Const(0)})) {
			return false
		}
	}
	for part, side := range m.Domain.Parts() {
		c := m.Conditions[part][unknown]
		if c == nil {
			continue
		}
		slope := alongNormal(c, unknown, len(m.Axes))
		if slope.IsZero() {
			if !c.Affine() || !c.Uses(formula.Field(unknown)) { // otherwise its value is among the levels
				return false
			}
			continue
		}
		// The condition must not ask for a slope that leads further out.
		normal := make([]float64, len(m.Axes))
		normal[side.Axis] = 1
		along := q.enclose(slope, unknown, level, normal)
		normal[side.Axis] = -1
		switch against := q.enclose(slope, unknown, level, normal); {
		case side.Shape != "":
			along = along.Hull(against)
		case !side.High:
			along = against
		}
		if along.Has(0) || !atMostZero(q.enclose(c, unknown, level, nil), -sign*along.Low) {
			return false
		}
	}
	return true
}

// enclose bounds an expression over the run, with one unknown constant at a level. The normal may be nil.
func (q *inquiry) enclose(e expr, unknown int, level float64, normal []float64) formula.Interval {
	if value, ok := e.Constant(); ok {
		return formula.Point(value)
	}
	m, bounds := q.Model, formula.NewBounds(e)
	for i, v := range bounds.Vars() {
		x := formula.Everything()
		switch {
		case v.Kind == formula.KindTime:
			x = formula.Interval{Low: m.Start, High: m.End}
		case v.Kind == formula.KindSpace:
			x = formula.Interval{Low: m.Axes[v.Index].Low, High: m.Axes[v.Index].High}
		case v.Kind == formula.KindNormal && normal != nil:
			x = formula.Point(normal[v.Index])
		case v.Kind == formula.KindNormal:
			x = formula.Interval{Low: -1, High: 1}
		case v == formula.Field(unknown):
			x = formula.Point(level)
		case v.Kind == formula.KindField && v.Index == unknown:
			x = formula.Point(0)
		}
		bounds.Box()[i] = x
	}
	bounds.Enclose()
	return bounds.Of(0)
}

// locate finds the output and the probe at which an unknown has a value, or −1.
func (q *inquiry) locate(ctx context.Context, unknown int, value float64) (int, []float64, error) {
	dims := len(q.Model.Axes)
	for output, field := range q.Fine.Fields {
		points := field.Probes()
		values := make([]float64, len(points)/dims)
		if err := field.Evaluate(ctx, unknown, nil, points, values); err != nil {
			return 0, nil, err
		}
		if i := slices.Index(values, value); i >= 0 {
			return output, points[i*dims:][:dims], nil
		}
	}
	return -1, nil, nil
}
