package tensor

import (
	"math"
	"slices"

	"github.com/rothe-solver/rothe/framework/internal/feature"
	"github.com/rothe-solver/rothe/framework/internal/formula"
	"github.com/rothe-solver/rothe/internal/vec"
)

// survey is what the formulas say of each axis, before any march.
type survey struct {
	axes []axisSurvey
}

type axisSurvey struct {
	// division has its family and its first edges. A series has the order that misses no feature.
	division
	// series is the one that the equations and conditions allow, with no order. If there is none its family is legendre.
	series division
	// walls are the ends and the breaks, beside which layers and singularities lie.
	walls []float64
	// projected is set if the initial values do not continue smoothly past the ends, as the modes of a series do.
	projected bool
}

const (
	// samplesPerCut is the number of nodes of a series between two cuts.
	samplesPerCut = 5
	// mostSparseness is the factor by which a series may have more cells' worth of nodes than the features need.
	mostSparseness = 8
	// mostMovingCells is the number of first cells in the plane beyond which cut cells follow a moving feature sooner.
	mostMovingCells = 600
)

func newSurvey(e *equations) (*survey, error) {
	m, s := e.model, &survey{}
	var initial, lasting []expr
	for _, u := range m.Unknowns {
		if lasting = append(lasting, u.Net, u.Capacity); u.Initial != nil {
			initial = append(initial, u.Initial)
		}
	}
	for _, side := range e.sides {
		lasting = append(lasting, slices.DeleteFunc(slices.Concat(side.value, side.slope), func(x expr) bool { return x == nil })...)
	}
	for k, axis := range m.Axes {
		found, err := feature.Find(slices.Concat(initial, lasting), formula.Space(k), m.Box())
		if err != nil {
			return nil, unsuited(err.Error())
		}
		a := axisSurvey{division: division{periodic: axis.Periodic, power: e.powers[k], edges: slices.Concat([]float64{axis.Low}, found.Places(), []float64{axis.High})}}
		a.edges, a.walls = slices.Compact(a.edges), []float64{axis.Low, axis.High}
		for _, b := range found.Breaks {
			a.walls = append(a.walls, b.After)
		}
		finest := math.Inf(1)
		for cell := range a.cells() {
			finest = min(finest, a.width(cell))
		}
		if finest < narrowest*a.length() {
			return nil, unsuited("two features are too close together")
		}
		a.series = division{edges: []float64{axis.Low, axis.High}, periodic: axis.Periodic, family: e.seriesAlong(k)}
		if cuts := a.length() / finest; a.series.family != legendre && len(found.Breaks) == 0 && cuts <= mostSparseness*float64(a.cells()) {
			if jumps, kinked := e.roughAtEnds(k, initial); !jumps {
				a.division, a.projected = a.series, kinked
				a.order = waveOrder(samplesPerCut * cuts)
			}
		}
		s.axes = append(s.axes, a)
	}
	// A narrow source on a slanting path needs the square of the cells that cover the path.
	if e.dims == 2 && s.axes[0].cells()*s.axes[1].cells() > mostMovingCells && feature.Moving(lasting) {
		return nil, unsuited("a narrow feature moves across both axes")
	}
	return s, nil
}

// seriesAlong chooses a series for an axis along which the solution continues smoothly past the ends, by repeating or by reflection.
func (e *equations) seriesAlong(k int) family {
	x := formula.Space(k)
	data := slices.Concat(e.source, e.capacity, coefficientsOf(e.diffusion))
	for _, s := range e.sides {
		if s.axis != k {
			data = append(data, s.inflow...)
		} else if slices.ContainsFunc(s.inflow, func(inflow expr) bool { return !inflow.IsZero() }) {
			return legendre
		}
	}
	if e.powers[k] > 0 || slices.ContainsFunc(data, func(datum expr) bool { return datum.Uses(x) }) {
		return legendre
	}
	if e.model.Axes[k].Periodic {
		return fourier
	}
	mirror := map[formula.Var]expr{}
	for f := range e.fields {
		mirror[formula.Field(f, k)] = formula.Neg(formula.Of(formula.Field(f, k)))
	}
	for _, source := range e.source {
		if hasDerivative(source) && !e.same(source, source.Substitute(mirror)) {
			return legendre
		}
	}
	return cosine
}

// roughAtEnds reports whether the initial values, continued past the ends of an axis as a series would, have a jump there, or a kink.
func (e *equations) roughAtEnds(k int, initial []expr) (jumps, kinked bool) {
	axis, x := e.model.Axes[k], formula.Space(k)
	at := func(u expr, place float64) expr { return u.Substitute(map[formula.Var]expr{x: formula.Const(place)}) }
	for _, u := range initial {
		slope := formula.Mul(formula.Const(axis.High-axis.Low), u.Partial(x))
		if low, high := at(slope, axis.Low), at(slope, axis.High); axis.Periodic {
			jumps = jumps || !e.negligible(formula.Sub(at(u, axis.Low), at(u, axis.High)), u)
			kinked = kinked || !e.negligible(formula.Sub(low, high), u)
		} else {
			kinked = kinked || !e.negligible(low, u) || !e.negligible(high, u)
		}
	}
	return jumps, kinked
}

// negligible reports whether a formula of space is far smaller than the spread of another, at scattered points.
// A wrong answer costs only speed.
func (e *equations) negligible(x, beside expr) bool {
	const count, share = 200, 1e-6
	points := e.model.Domain.Scatter(count, 0).Points
	small, large := make([]float64, len(points)/e.dims), make([]float64, len(points)/e.dims)
	if e.model.Sample("", x, e.model.Start, points, small) != nil || e.model.Sample("", beside, e.model.Start, points, large) != nil {
		return false
	}
	low, high := vec.Extremes(large)
	return vec.MaxAbs(small) <= share*(high-low)
}

// first returns the divisions of the first pass, with so many nodes in a cell.
func (s *survey) first(order int) (divisions []division) {
	for _, a := range s.axes {
		if a.family == legendre {
			a.order = order
		}
		divisions = append(divisions, a.division)
	}
	return divisions
}
