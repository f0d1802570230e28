// Package derive computes formulas of a solution: their values at points, and their integrals.
package derive

import (
	"context"
	"slices"

	"github.com/rothe-solver/rothe/framework/internal/estimate"
	"github.com/rothe-solver/rothe/framework/internal/feature"
	"github.com/rothe-solver/rothe/framework/internal/formula"
	"github.com/rothe-solver/rothe/framework/internal/model"
	"github.com/rothe-solver/rothe/internal/fault"
)

// Instant is a solution at one time.
type Instant struct {
	Model *model.Model
	Clock float64
	Field estimate.Field
	// Precision is the error to aim for in a quadrature, as a share of the integral of the magnitude. It may be zero.
	Precision float64
}

// Evaluate computes an expression at flat points.
func (s Instant) Evaluate(ctx context.Context, e *formula.Expr, points []float64) ([]float64, error) {
	e, err := s.WithoutFunctionals(ctx, e)
	if err != nil {
		return nil, err
	}
	dims := len(s.Model.Axes)
	n := len(points) / dims
	program := formula.Compile(e)
	var in [][]float64
	for _, v := range program.Vars() {
		values := make([]float64, n)
		switch v.Kind {
		case formula.KindTime:
			values = []float64{s.Clock}
		case formula.KindField:
			if err := s.Field.Evaluate(ctx, v.Index, v.Axes[:v.Order], points, values); err != nil {
				return nil, err
			}
		default:
			for i := range values {
				values[i] = points[i*dims+v.Index]
			}
		}
		in = append(in, values)
	}
	out := make([]float64, n)
	if err := program.Eval(n, in, [][]float64{out}); err != nil {
		return nil, fault.Input("%w, at %s", err, s.Model.Where(s.Clock, nil))
	}
	return out, nil
}

// Edges returns the ends of the pieces on which a solution in one variable is smooth.
func (s Instant) Edges() []float64 {
	if patched, ok := s.Field.(interface{ Edges() []float64 }); ok {
		return patched.Edges()
	}
	return s.edgesOf(nil)
}

// edgesOf returns the ends of the domain with the breaks and cuts of some expressions between them.
func (s Instant) edgesOf(exprs []*formula.Expr) []float64 {
	axis := s.Model.Axes[0]
	// Too many breaks to list leave the work to bisection.
	found, _ := feature.Find(exprs, formula.Space(0), feature.Box{formula.Time(): {s.Clock, s.Clock}, formula.Space(0): {axis.Low, axis.High}})
	edges := append(found.Places(), axis.Low, axis.High)
	slices.Sort(edges)
	return edges
}
