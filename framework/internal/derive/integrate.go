package derive

import (
	"context"
	"math"
	"slices"

	"github.com/rothe-solver/rothe/framework/internal/basis"
	"github.com/rothe-solver/rothe/framework/internal/formula"
	"github.com/rothe-solver/rothe/internal/vec"
)

// Integrate computes the integral of an expression over the domain.
func (s Instant) Integrate(ctx context.Context, e *formula.Expr) (float64, error) {
	e, err := s.withoutFunctionals(ctx, formula.Mul(s.Model.Measure(), e))
	if err != nil {
		return 0, err
	}
	if len(s.Model.Axes) == 1 {
		return s.bisect(ctx, e)
	}
	points, weights := s.Field.Quadrature()
	values, err := s.Evaluate(ctx, e, points)
	if err != nil {
		return 0, err
	}
	return vec.Dot(values, weights), nil
}

// bisect integrates in one variable, halving each panel on which a Gauss rule and that rule on its halves disagree.
func (s Instant) bisect(ctx context.Context, e *formula.Expr) (float64, error) {
	const (
		order      = 12
		mostRounds = 50
		mostPanels = 1 << 16
	)
	edges := slices.Concat(s.Edges(), s.edgesOf([]*formula.Expr{e}))
	slices.Sort(edges)
	edges = slices.Compact(edges)
	var panels [][2]float64
	for i := range len(edges) - 1 {
		panels = append(panels, [2]float64(edges[i:]))
	}
	nodes, weights := basis.Gauss(order)
	total, size := 0.0, 0.0
	for round := 0; len(panels) > 0; round++ {
		var points []float64
		for _, p := range panels {
			for _, part := range [3][2]float64{{0, 1}, {0, 0.5}, {0.5, 0.5}} {
				for _, x := range nodes {
					points = append(points, p[0]+(p[1]-p[0])*(part[0]+part[1]*(1+x)/2))
				}
			}
		}
		values, err := s.Evaluate(ctx, e, points)
		if err != nil {
			return 0, err
		}
		sum := func(i, part int) float64 {
			return vec.Dot(weights, values[(3*i+part)*order:][:order]) * (panels[i][1] - panels[i][0]) / 2
		}
		for i := 0; round == 0 && i < len(panels); i++ {
			size += math.Abs(sum(i, 1)) + math.Abs(sum(i, 2))
		}
		var rough [][2]float64
		for i, p := range panels {
			halves := (sum(i, 1) + sum(i, 2)) / 2
			if middle := (p[0] + p[1]) / 2; math.Abs(halves-sum(i, 0)) > 1e-12*size && round < mostRounds && len(panels) < mostPanels {
				rough = append(rough, [2]float64{p[0], middle}, [2]float64{middle, p[1]})
			} else {
				total += halves
			}
		}
		panels = rough
	}
	return total, nil
}
