package output

import (
	"context"
	"maps"
	"math"
	"slices"

	"github.com/rothe-solver/rothe/framework"
	"github.com/rothe-solver/rothe/framework/problem"
	"github.com/rothe-solver/rothe/internal/fault"
)

func (q Quantity) stated() framework.Quantity {
	return framework.Quantity{Name: q.Name, Formula: q.Formula, Integral: q.Integral, Point: q.Point}
}

// Measure is [framework.Solution.Measure]. With an error the results are NaN.
func (q Quantity) Measure(ctx context.Context, s *framework.Solution, t float64, points [][]float64) (values, errors []float64, err error) {
	if values, errors, err = s.Measure(ctx, q.stated(), t, points); err == nil {
		return values, errors, nil
	}
	values = slices.Repeat([]float64{math.NaN()}, max(len(points), 1))
	return values, values, q.explain(s, t, err)
}

// accurateQuantities finds those that are to meet the tolerance.
func accurateQuantities(p *problem.Problem, derived []Quantity) (accurate []framework.Quantity, err error) {
	for _, name := range p.Output.Accurate {
		i := slices.IndexFunc(derived, func(q Quantity) bool { return q.Name == name })
		if i < 0 {
			return nil, fault.Input("%s: %.60q is to be accurate, but is not a derived quantity%s",
				p.Place(0, "output", "accurate"), name, fault.Suggest(name, slices.Sorted(maps.Keys(p.Output.Derived))))
		}
		accurate = append(accurate, derived[i].stated())
	}
	return accurate, nil
}
