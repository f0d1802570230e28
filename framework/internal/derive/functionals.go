package derive

import (
	"context"

	"github.com/rothe-solver/rothe/framework/internal/cubature"
	"github.com/rothe-solver/rothe/framework/internal/formula"
	"github.com/rothe-solver/rothe/framework/internal/nonlocal"
	"github.com/rothe-solver/rothe/internal/fault"
)

// WithoutFunctionals puts its value in place of each at(…), integral(…), maximum(…) and minimum(…).
func (s Instant) WithoutFunctionals(ctx context.Context, e *formula.Expr) (_ *formula.Expr, err error) {
	e = e.MapFunctionals(func(f *formula.Functional) *formula.Expr {
		var value float64
		if err == nil {
			value, err = s.functional(ctx, f)
		}
		return formula.Const(value)
	})
	return e, err
}

// functional computes one that holds no other.
func (s Instant) functional(ctx context.Context, f *formula.Functional) (float64, error) {
	switch {
	case f.Reduction > formula.Integral && len(s.Model.Axes) > cubature.MostDims:
		return 0, fault.Input("%s(…) is supported in up to %d dimensions", f.Reduction, cubature.MostDims)
	case f.Reduction == formula.Maximum:
		return s.maximum(ctx, f.Of)
	case f.Reduction == formula.Minimum:
		value, err := s.maximum(ctx, formula.Neg(f.Of))
		return -value, err
	case f.Reduction == formula.Integral && f.Part == "":
		return s.Integrate(ctx, f.Of)
	case f.Reduction == formula.Integral && len(s.Model.Axes) > cubature.MostDims:
		return 0, fault.Input("an integral over a part of the boundary is supported in up to %d dimensions", cubature.MostDims)
	}
	value := make([]float64, 1)
	if err := nonlocal.NewMeter(s.Model, []*formula.Functional{f}).Measure(ctx, s.Clock, s.Field, value); err != nil && ctx.Err() == nil {
		return 0, fault.Input("%v", err)
	}
	return value[0], ctx.Err()
}
