package audit

import (
	"context"
	"slices"

	"github.com/rothe-solver/rothe/framework/internal/cubature"
	"github.com/rothe-solver/rothe/framework/internal/estimate"
	"github.com/rothe-solver/rothe/framework/internal/formula"
	"github.com/rothe-solver/rothe/framework/internal/model"
	"github.com/rothe-solver/rothe/framework/internal/nonlocal"
	"github.com/rothe-solver/rothe/internal/vec"
)

// reader gives formulas their variables at a stage.
type reader struct {
	model  *model.Model
	meter  *nonlocal.Meter
	before []float64
}

// state gives the unknowns, their rates and the functionals.
func (r *reader) state(ctx context.Context, s estimate.Stage) cubature.State {
	var functionals []float64
	return cubature.State{Clock: s.T, Sample: func(v formula.Var, points, out []float64) error {
		switch {
		case v.Kind == formula.KindField:
			return s.After.Evaluate(ctx, v.Index, v.Axes[:v.Order], points, out)
		case v.Kind == formula.KindRate:
			return r.rate(ctx, s, v, points, out)
		case functionals == nil:
			if functionals = make([]float64, len(r.model.Functionals)); r.meter == nil {
				r.meter = nonlocal.NewMeter(r.model, r.model.Functionals)
			}
			if err := r.meter.Measure(ctx, s.T, s.After, functionals); err != nil {
				return err
			}
		}
		clear(out)
		vec.Affine(out, 0, out, functionals[slices.IndexFunc(r.model.Functionals, func(f *formula.Functional) bool { return f.Var() == v })])
		return nil
	}}
}

// rate is zero at a stage that has none.
func (r *reader) rate(ctx context.Context, s estimate.Stage, v formula.Var, points, out []float64) error {
	if s.Before == nil {
		clear(out)
		return nil
	}
	r.before = vec.Resized(r.before, len(out))
	if err := s.Before.Evaluate(ctx, v.Index, v.Axes[:v.Order], points, r.before); err != nil {
		return err
	}
	err := s.After.Evaluate(ctx, v.Index, v.Axes[:v.Order], points, out)
	vec.Sub(out, out, r.before)
	vec.Affine(out, 1/s.Gamma, out, 0)
	return err
}
