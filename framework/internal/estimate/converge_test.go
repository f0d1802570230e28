package estimate

import (
	"context"
	"errors"
	"math"
	"testing"

	"github.com/rothe-solver/rothe/framework/internal/march"
	"github.com/rothe-solver/rothe/framework/internal/model"
	"github.com/rothe-solver/rothe/framework/problem"
	"github.com/rothe-solver/rothe/internal/fault"
)

// offset is the solution u = x on [0, 1], out by so much.
type offset float64

func (o offset) Evaluate(_ context.Context, _ int, _ []int, points, out []float64) error {
	for i, x := range points {
		out[i] = x + float64(o)
	}
	return nil
}

func (offset) Probes() []float64                       { return []float64{0, 0.5, 1} }
func (offset) Quadrature() (points, weights []float64) { return []float64{0.5}, []float64{1} }

// erring is a method whose error is a function of its goal.
type erring func(Goal) float64

func (e erring) Pass(_ context.Context, goal Goal) (*Result, error) {
	return &Result{Fields: []Field{offset(e(goal))}, Low: []float64{0}, High: []float64{1}, Reached: 1}, nil
}

func TestTheEstimateBoundsTheErrorOrTheRunFails(t *testing.T) {
	const tolerance = 1e-4
	task := Task{Model: &model.Model{End: 1, Linear: true, Axes: []model.Axis{{Name: "x", High: 1}}, Unknowns: []model.Unknown{{Name: "u"}}},
		Settings: problem.Settings{Tolerance: tolerance}, Timeline: march.Timeline{End: 1, Outputs: []float64{1}}}
	for _, c := range []struct {
		name       string
		method     erring
		mostPasses int
		want       error
	}{
		{"on target", func(g Goal) float64 { return g.Error }, 2, nil},
		{"a hundred times worse than it aims", func(g Goal) float64 { return 100 * g.Error }, 4, nil},
		{"slow, as at a corner", func(g Goal) float64 { return 1e-3 * math.Pow(0.55, float64(g.Number)) }, 6, nil},
		{"not converging", func(g Goal) float64 { return 1e-2 * math.Pow(-1, float64(g.Number)) }, 5, fault.ErrTolerance},
	} {
		outcome, err := Converge(t.Context(), task, c.method, func() {})
		if !errors.Is(err, c.want) || outcome.Passes > c.mostPasses {
			t.Errorf("%s: %v, after %d passes", c.name, err, outcome.Passes)
		}
		if e := math.Abs(float64(outcome.Fields[0].(offset))); !(e <= outcome.Estimate) || err == nil && outcome.Estimate > tolerance {
			t.Errorf("%s: the error is %.2g, and its estimate %.2g", c.name, e, outcome.Estimate)
		}
	}
}
