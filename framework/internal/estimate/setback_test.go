package estimate

import (
	"context"
	"errors"
	"testing"

	"github.com/rothe-solver/rothe/framework/internal/model"
	"github.com/rothe-solver/rothe/internal/fault"
)

// failing is a method whose attempts diverge at the given times, and then succeed.
type failing []float64

func (f failing) Pass(_ context.Context, goal Goal) (*Result, error) {
	if goal.Setbacks < len(f) {
		return &Result{Reached: f[goal.Setbacks]}, fault.Diverged("it blows up")
	}
	return &Result{Reached: 1}, nil
}

func TestOnlyAFailureThatStaysPutIsBlamedOnTheProblem(t *testing.T) {
	for name, c := range map[string]struct {
		times failing
		want  error
	}{
		"cured by care":       {failing{0.2}, nil},
		"cured by refinement": {failing{0.2, 0.2}, nil},
		"a true blow-up":      {failing{0.51, 0.5, 0.5}, fault.ErrDiverged},
		"growing errors":      {failing{0.2, 0.3, 0.4, 0.5}, fault.ErrTolerance},
	} {
		if _, err := persist(t.Context(), Task{Model: &model.Model{End: 1}}, c.times, &Goal{Error: 1e-3}); !errors.Is(err, c.want) {
			t.Errorf("%s: got %v, want %v", name, err, c.want)
		}
	}
}
