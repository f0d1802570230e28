package derive

import (
	"context"

	"github.com/rothe-solver/rothe/framework/internal/estimate"
	"github.com/rothe-solver/rothe/framework/internal/model"
)

// Consistent is the first instant, where solved is the state that the march began with.
func Consistent(m *model.Model, solved estimate.Field) estimate.Field {
	return consistent{initial{m}, solved}
}

func (f consistent) Probes() []float64 { return f.solved.Probes() }

// consistent is the initial formulas where there is a capacity, and what follows from them elsewhere.
type consistent struct {
	initial
	solved estimate.Field
}

func (f consistent) Evaluate(ctx context.Context, unknown int, axes []int, points, out []float64) error {
	m, u := f.model, f.model.Unknowns[unknown]
	if u.Definition != nil && len(axes) == 0 {
		values, err := Instant{Model: m, Clock: m.Start, Field: f}.Evaluate(ctx, u.Definition, points)
		copy(out, values)
		return err
	}
	if u.Guessed && u.Algebraic {
		return f.solved.Evaluate(ctx, unknown, axes, points, out)
	}
	if err := f.initial.Evaluate(ctx, unknown, axes, points, out); err != nil || !u.Guessed {
		return err
	}
	capacities, err := Instant{Model: m, Clock: m.Start, Field: f.solved}.Evaluate(ctx, u.Capacity, points)
	if err != nil {
		return err
	}
	solved := make([]float64, len(out))
	err = f.solved.Evaluate(ctx, unknown, axes, points, solved)
	for i, capacity := range capacities {
		if capacity == 0 {
			out[i] = solved[i]
		}
	}
	return err
}
