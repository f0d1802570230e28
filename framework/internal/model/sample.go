package model

import (
	"errors"
	"math"

	"github.com/rothe-solver/rothe/framework/internal/formula"
	"github.com/rothe-solver/rothe/internal/fault"
	"github.com/rothe-solver/rothe/internal/vec"
)

// Sample evaluates an expression of time and space at flat points, taking the limit at a
// removable 0/0. A value that is still not finite is a fault.ErrInput that says where, and names the formula as what.
func (m *Model) Sample(what string, e *formula.Expr, clock float64, points, out []float64) error {
	dims := len(m.Axes)
	out = out[:len(points)/dims]
	if value, ok := e.Constant(); ok && vec.IsFinite(value) {
		for i := range out {
			out[i] = value
		}
		return nil
	}
	program := formula.Compile(e)
	if err := program.Eval(len(out), m.inputs(program, clock, points), [][]float64{out}); err != nil {
		var point []float64
		if table := (*formula.TableError)(nil); errors.As(err, &table) {
			point = points[table.Point*dims:][:dims]
		}
		return fault.Input("%s, at %s: %w", what, m.Where(clock, point), err)
	}
	for i, value := range out {
		if vec.IsFinite(value) {
			continue
		}
		point, ok := points[i*dims:][:dims], false
		if out[i], ok = m.limit(e, clock, point); !ok {
			return fault.Input("%s is %v at %s; look for a division by zero, or a root or logarithm of a negative number", what, value, m.Where(clock, point))
		}
	}
	return nil
}

// inputs arranges a time and flat points for a program.
func (m *Model) inputs(program *formula.Program, clock float64, points []float64) [][]float64 {
	dims := len(m.Axes)
	in := make([][]float64, len(program.Vars()))
	for k, v := range program.Vars() {
		switch {
		case v.Kind == formula.KindTime:
			in[k] = []float64{clock}
		case dims == 1:
			in[k] = points
		default:
			in[k] = make([]float64, len(points)/dims)
			for i := range in[k] {
				in[k][i] = points[i*dims+v.Index]
			}
		}
	}
	return in
}

// limit approaches a point from the middle of the ranges, or else from the other side: first in space alone, then in time too.
func (m *Model) limit(e *formula.Expr, clock float64, point []float64) (float64, bool) {
	vars := e.Vars()
	at, reach := make([]float64, len(vars)), make([]float64, len(vars))
	for _, way := range [...]struct{ space, time float64 }{{1, 0}, {-1, 0}, {1, 1}} {
		for k, v := range vars {
			span, share := m.span(v), way.time
			if at[k] = clock; v.Kind == formula.KindSpace {
				// Unequal shares keep the line off the diagonals.
				at[k], share = point[v.Index], way.space/math.Sqrt(float64(1+v.Index))
			}
			reach[k] = share * math.Copysign(span.High-span.Low, (span.Low+span.High)/2-at[k])
		}
		if value, ok := formula.Limit(e, at, reach); ok {
			return value, true
		}
	}
	return 0, false
}
