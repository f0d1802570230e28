package derive

import (
	"cmp"
	"context"
	"errors"
	"math"

	"github.com/rothe-solver/rothe/framework/internal/cubature"
	"github.com/rothe-solver/rothe/framework/internal/estimate"
	"github.com/rothe-solver/rothe/framework/internal/formula"
	"github.com/rothe-solver/rothe/internal/fault"
	"github.com/rothe-solver/rothe/internal/vec"
)

const (
	// usualPrecision is that of an integral in two or three dimensions if none is asked for, and linePrecision that in one.
	usualPrecision, linePrecision = 1e-7, 1e-12
	// mostRounds and mostPoints bound the halving of cells, and mostBoxes that which one rule may do.
	mostRounds, mostPoints, mostBoxes = 50, 2e6, 4000
	// pointsAtOnce bounds the memory of an evaluation.
	pointsAtOnce = 1 << 13
)

// orders are those of the two rules whose difference is the error on a cell, by dimension.
var orders = [cubature.MostDims + 1][2]int{1: {12, 18}, 2: {6, 9}, 3: {5, 7}}

// Integral is the value of one, the error of its quadrature, and the integral of the integrand's magnitude.
type Integral struct{ Value, Error, Size float64 }

// Integrate computes the integral of an expression over the domain.
func (s Instant) Integrate(ctx context.Context, e *formula.Expr) (float64, error) {
	found, err := s.Integral(ctx, e)
	return found.Value, err
}

// Integral is [Instant.Integrate] with its error. Up to three dimensions it follows the jumps and peaks of the integrand.
func (s Instant) Integral(ctx context.Context, e *formula.Expr) (Integral, error) {
	e, err := s.WithoutFunctionals(ctx, s.Model.ByRegion(formula.Mul(s.Model.Measure(), e)))
	if err != nil {
		return Integral{}, err
	}
	dims := len(s.Model.Axes)
	if dims > cubature.MostDims {
		return s.scattered(ctx, e)
	}
	planner := cubature.New(s.Model.Domain, cubature.Interior, s.asTyped(e))
	if dims > 1 && planner.Smooth() {
		points, weights := s.Field.Quadrature()
		return s.sum(ctx, e, points, weights)
	}
	found, err := s.adapt(ctx, e, planner)
	if table := (*formula.TableError)(nil); errors.As(err, &table) && !errors.Is(err, fault.ErrInput) {
		err = fault.Input("%w, at %s", err, s.Model.Where(s.Clock, nil))
	}
	return found, err
}

// asTyped puts in the initial formulas at the first instant, so that their jumps are followed too.
func (s Instant) asTyped(e *formula.Expr) *formula.Expr {
	if _, typed := s.Field.(interface{ isTyped() }); !typed {
		return e
	}
	initials := map[formula.Var]*formula.Expr{}
	for _, v := range e.Vars() {
		if v.Kind == formula.KindField && !s.Model.Unknowns[v.Index].Guessed {
			initials[v] = s.Model.Unknowns[v.Index].Initial
			for _, axis := range v.Axes[:v.Order] {
				initials[v] = initials[v].Partial(formula.Space(axis))
			}
		}
	}
	return e.Substitute(initials)
}

// sum applies a rule.
func (s Instant) sum(ctx context.Context, e *formula.Expr, points, weights []float64) (found Integral, err error) {
	values, err := s.Evaluate(ctx, e, points)
	for i := 0; i < len(weights) && err == nil; i++ {
		found.Value += weights[i] * values[i]
		found.Size += weights[i] * math.Abs(values[i])
	}
	return found, err
}

// scattered takes as the error of quasi-random points the larger difference from two other sets, each an eighth as large.
func (s Instant) scattered(ctx context.Context, e *formula.Expr) (Integral, error) {
	points, weights := s.Field.Quadrature()
	found, err := s.sum(ctx, e, points, weights)
	for seed := uint64(1); seed <= 2 && err == nil; seed++ {
		rule := s.Model.Domain.Scatter(len(weights)/8, seed)
		var other Integral
		other, err = s.sum(ctx, e, rule.Points, rule.Weights)
		found.Error = max(found.Error, math.Abs(other.Value-found.Value))
	}
	return found, err
}

// adapt halves each cell on which rules of two orders disagree.
func (s Instant) adapt(ctx context.Context, e *formula.Expr, planner *cubature.Planner) (found Integral, err error) {
	dims, precision := len(s.Model.Axes), cmp.Or(s.Precision, usualPrecision)
	if dims == 1 {
		precision = linePrecision
	}
	boxes, spent := estimate.Cells(s.Model, s.Field), 0
	for round := 0; len(boxes) > 0; round++ {
		var sums [2][]Integral
		var rule *cubature.Rule
		for i, order := range orders[dims] {
			if rule, sums[i], err = s.sumCells(ctx, e, planner, boxes, order, precision); err != nil {
				return found, err
			}
			spent += len(rule.Weights)
		}
		size, left := 0.0, 0.0
		for i, fine := range sums[1] {
			sums[1][i].Error = math.Abs(fine.Value - sums[0][i].Value)
			size, left = size+fine.Size, left+sums[1][i].Error
		}
		if round == 0 {
			found.Size = size
		}
		var rough []cubature.Box
		allowed := precision * found.Size
		for i, fine := range sums[1] {
			if halves := boxes[i].Halves(); left > allowed && fine.Error > allowed/float64(2*len(boxes)) && round < mostRounds && spent < mostPoints && len(halves) > 1 {
				rough = append(rough, halves...)
			} else {
				found.Value, found.Error = found.Value+fine.Value, found.Error+fine.Error+min(rule.Doubt, 1)*fine.Size
			}
		}
		boxes = rough
	}
	return found, nil
}

// sumCells integrates over each of some boxes.
func (s Instant) sumCells(ctx context.Context, e *formula.Expr, planner *cubature.Planner, boxes []cubature.Box, order int, doubt float64) (*cubature.Rule, []Integral, error) {
	dims, cells := len(s.Model.Axes), make([]cubature.Cell, len(boxes))
	for i, b := range boxes {
		cells[i] = cubature.Cell{Box: b, Order: order}
	}
	state := cubature.State{Clock: s.Clock, Sample: func(v formula.Var, points, out []float64) error {
		return s.Field.Evaluate(ctx, v.Index, v.Axes[:v.Order], points, out)
	}}
	rule, err := planner.Rule(ctx, state, cells, cubature.Effort{Doubt: doubt, Boxes: mostBoxes})
	if err != nil {
		return nil, nil, err
	}
	sums, evaluator, cell := make([]Integral, len(boxes)), cubature.NewEvaluator(dims, e), 0
	for from := 0; from < len(rule.Weights); from += pointsAtOnce {
		values, err := evaluator.At(state, rule.Points[from*dims:min(from+pointsAtOnce, len(rule.Weights))*dims], nil)
		if err != nil {
			return nil, nil, err
		}
		vec.Mul(values[0], values[0], rule.Weights[from:][:len(values[0])])
		for i, term := range values[0] {
			for from+i >= rule.Starts[cell+1] {
				cell++
			}
			sums[cell].Value += term
			sums[cell].Size += math.Abs(term)
		}
	}
	return rule, sums, nil
}
