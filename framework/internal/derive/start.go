package derive

import (
	"context"

	"github.com/rothe-solver/rothe/framework/internal/formula"
	"github.com/rothe-solver/rothe/framework/internal/model"
)

// Start is the first instant, at which the solution is the initial formula itself.
func Start(m *model.Model) Instant {
	return Instant{Model: m, Clock: m.Start, Field: initial{m}}
}

type initial struct{ model *model.Model }

func (f initial) Evaluate(_ context.Context, unknown int, axes []int, points, out []float64) error {
	u := f.model.Unknowns[unknown]
	e, what := u.Initial, "the initial value of "+u.Name
	for _, axis := range axes {
		e, what = e.Partial(formula.Space(axis)), "a derivative of the initial value of "+u.Name
	}
	return f.model.Sample(what, e, f.model.Start, points, out)
}

// isTyped marks a field that is a formula.
func (initial) isTyped() {}

// Probes is empty: a formula has no error.
func (initial) Probes() []float64 { return nil }

func (f initial) Edges() []float64 {
	var exprs []*formula.Expr
	for _, u := range f.model.Unknowns {
		exprs = append(exprs, u.Initial)
	}
	return Start(f.model).edgesOf(exprs)
}

// Quadrature is a Gauss rule on a grid of boxes or, above three dimensions, a quasi-random one.
func (f initial) Quadrature() (points, weights []float64) {
	domain, dims := f.model.Domain, len(f.model.Axes)
	if dims > 3 {
		rule := domain.Scatter(1<<17, 0)
		return rule.Points, rule.Weights
	}
	perAxis, boxes := [3]int{200, 40, 10}[dims-1], 1
	for range dims {
		boxes *= perAxis
	}
	low, high := domain.Bounds()
	from, to := make([]float64, dims), make([]float64, dims)
	for index := range boxes {
		for i := range dims {
			width, k := (high[i]-low[i])/float64(perAxis), float64(index%perAxis)
			from[i], to[i], index = low[i]+k*width, low[i]+(k+1)*width, index/perAxis
		}
		rule := domain.Interior(from, to, 6)
		points, weights = append(points, rule.Points...), append(weights, rule.Weights...)
	}
	return points, weights
}
