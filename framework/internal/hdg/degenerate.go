package hdg

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/rothe-solver/rothe/framework/internal/formula"
)

const (
	// A conductivity is degenerate if, among the values that the data give its unknown, it falls below this share of its greatest.
	vanishing = 0.01
	// valueSamples is the number of those values that are tried.
	valueSamples = 33
	// cancelled is the share of its terms below which a sum is zero but for rounding, at each of identityTrials random points.
	cancelled, identityTrials = 1e-9, 8
)

// degenerate is the equation of an unknown whose conductivity a(u) may vanish, as c·u_t = div(|a|∇u) + lower.
//
// Its solutions have a kink where a does. There the symmetric form loses its stability, since a on a facet may be far above a within, and
// the strong form loses mass, since no rule integrates it exactly. So it is integrated by parts once, and has the nonsymmetric
// interior penalty (Rivière, Wheeler and Girault, Comput. Geosci. 3, 1999), which is stable under any penalty and any rule.
type degenerate struct {
	// conductivities are by axis. They are magnitudes, and have a value where an undershoot would take the root of a negative number.
	conductivities []expr
	lower          expr
}

// newDegenerate returns nil unless an unknown diffuses along the axes alone, with a conductivity of the unknowns that may vanish.
func (e *equations) newDegenerate(f int) *degenerate {
	net, d := e.model.Unknowns[f].Net, &degenerate{}
	if net.Affine() || net.Has(formula.KindFunctional) || e.model.Unknowns[f].Capacity.IsZero() || slices.ContainsFunc(net.Vars(), func(v formula.Var) bool { return v.Order == 2 && v != formula.Field(f, v.Axes[0], v.Axes[0]) }) {
		return nil
	}
	vanishes := false
	for k := range e.dims {
		a := net.Partial(formula.Field(f, k, k))
		if holdsDerivative(a) {
			return nil
		}
		vanishes = vanishes || a.Has(formula.KindField) && e.vanishes(a)
		d.conductivities = append(d.conductivities, e.counted(e.viscous(formula.Abs(a.Reflected()))))
	}
	if !vanishes {
		return nil
	}
	d.lower = e.counted(withoutSquares(e.lowerTerms(net)).Reflected())
	return d
}

// viscous is the mean of a conductivity at the unknowns moved down and up by their smoothing δ. That changes a smooth one by O(δ²),
// and keeps one that vanishes above zero, which rounds the kink off within O(δ): the method of vanishing viscosity.
func (e *equations) viscous(a expr) expr {
	moved := func(sign float64) expr {
		return replace(a, func(v formula.Var) expr {
			if v.Kind != formula.KindField {
				return nil
			}
			return formula.Add(formula.Of(v), formula.Const(sign*e.smoothing(v.Index)))
		})
	}
	return scaled(0.5, formula.Add(moved(-1), moved(1)))
}

// smoothing is the share that a pass allows in space, of the widest range that an unknown is known to have.
func (e *equations) smoothing(f int) float64 {
	given := e.givenValues(f)
	spread := given.High - given.Low
	if e.aim.ranges != nil {
		spread = max(spread, e.aim.ranges[f])
	}
	return e.aim.share * spread
}

// aim is the error in space that a pass allows, as a share of the ranges. Those are nil before they have been probed.
type aim struct {
	share  float64
	ranges []float64
}

func (e *equations) anyDegenerate() bool {
	return slices.ContainsFunc(e.degenerate, func(d *degenerate) bool { return d != nil })
}

// vanishes reports whether a conductivity all but does so among the initial values and those given on the boundary.
func (e *equations) vanishes(a expr) bool {
	box, bounds := e.model.Box(), formula.NewBounds(a.Reflected())
	least, most := math.Inf(1), 0.0
	for sample := range valueSamples {
		for i, v := range bounds.Vars() {
			x := formula.Point((box[v][0] + box[v][1]) / 2)
			if v.Kind == formula.KindField {
				given := e.givenValues(v.Index)
				step := (given.High - given.Low) / valueSamples
				x = formula.Interval{Low: given.Low + float64(sample)*step, High: given.Low + float64(sample+1)*step}
			}
			bounds.Box()[i] = x
		}
		bounds.Enclose()
		size := bounds.Of(0).Abs()
		least, most = min(least, size.Low), max(most, size.Low)
	}
	return least <= vanishing*most
}

// givenValues spans the initial values of an unknown and those that conditions give it, as far as they are bounded.
func (e *equations) givenValues(f int) formula.Interval {
	if e.given == nil {
		e.given = map[int]formula.Interval{}
	}
	values, known := e.given[f]
	if known {
		return values
	}
	m := e.model
	if values = m.Enclose(m.Unknowns[f].Initial); !values.Finite() {
		values = formula.Point(e.offsets[f])
	}
	if from := m.Carried; from != nil {
		values = values.Hull(formula.Interval{Low: from.Low[f], High: from.High[f]})
	}
	for _, conditions := range m.Conditions {
		if value, ok := givenValue(conditions[f], f); ok && m.Enclose(value).Finite() {
			values = values.Hull(m.Enclose(value))
		}
	}
	e.given[f] = values
	return values
}

// withoutSquares drops from the lower terms those in products of slopes, if they cancel, as they do in an equation that was typed as a
// divergence. They hold the derivative of the conductivity, which may be infinite where the conductivity is not.
func withoutSquares(lower expr) expr {
	linear := truncated(lower, 1)
	for _, v := range lower.Vars() {
		if isDerivative(v) {
			linear = formula.Add(linear, formula.Mul(truncated(lower.Partial(v), 1), formula.Of(v)))
		}
	}
	program, random, tried := formula.Compile(formula.Sub(formula.Abs(formula.Sub(lower, linear)), scaled(cancelled, lower.Gross()))), rand.New(rand.NewPCG(1, 2)), 0
	point := make([]float64, len(program.Vars()))
	for attempt := 0; tried < identityTrials; attempt++ {
		for i := range point { // over four decades, and mostly positive, where formulas are likelier to have a value
			point[i] = math.Copysign(math.Pow(10, 4*random.Float64()-2), random.Float64()-0.25)
		}
		excess := program.At(point...)
		if excess > 0 || attempt > valueSamples*identityTrials {
			return lower
		}
		if excess <= 0 {
			tried++
		}
	}
	return linear
}
