package estimate

import (
	"context"
	"errors"
	"math"

	"github.com/rothe-solver/rothe/internal/vec"
)

// startGap is the largest difference between the initial values that two passes solved for, as a share of the range, with its unknown.
func (c *converger) startGap(ctx context.Context, result, previous *Result) (gap float64, name string, err error) {
	if result.Consistent == nil || previous.Consistent == nil {
		return 0, "", nil
	}
	m, points := c.task.Model, result.Consistent.Probes()
	fine, coarse := make([]float64, len(points)/len(m.Axes)), make([]float64, len(points)/len(m.Axes))
	for unknown, u := range m.Unknowns[:m.Shown()] {
		if !u.Guessed || u.Definition != nil {
			continue
		}
		if err := errors.Join(result.Consistent.Evaluate(ctx, unknown, nil, points, fine), previous.Consistent.Evaluate(ctx, unknown, nil, points, coarse)); err != nil {
			return 0, "", err
		}
		vec.Sub(fine, fine, coarse)
		if share := vec.MaxAbs(fine) / max(result.Range(unknown), math.SmallestNonzeroFloat64); share > gap {
			gap, name = share, u.Name
		}
	}
	return gap, name, nil
}
