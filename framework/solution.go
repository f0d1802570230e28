package framework

import (
	"context"
	"fmt"
	"slices"
	"sync/atomic"

	"github.com/rothe-solver/rothe/framework/internal/derive"
	"github.com/rothe-solver/rothe/framework/internal/estimate"
)

// Solution is the result of [Solve]. It is safe for concurrent use.
//
// It holds the solution at the output times. Asking for another time solves the
// problem again for that one, so list in [Options.Times] all that are known beforehand.
type Solution struct {
	Layout *Layout
	Report Report

	options    Options
	failure    error
	wantsStart bool
	clocks     []float64
	fields     []estimate.Field
	// start is the solution at the start, if that was wanted and had to be solved for.
	start estimate.Field
	// history is nil unless the problem has events.
	history *estimate.History

	// coarse holds the fields of the pass before, if they show the error, and floor is [errorFloor].
	coarse []estimate.Field
	floor  float64

	another atomic.Pointer[Solution] // for the last time asked for that is not in clocks
}

// Times lists the output times that were reached, in marching order.
func (s *Solution) Times() []float64 {
	var times []float64
	if s.wantsStart {
		times = append(times, s.Layout.Start)
	}
	for _, clock := range s.clocks {
		times = append(times, s.Layout.model.Time(clock))
	}
	return times
}

// instant returns the solution at t, where it is wanted at the given points.
func (s *Solution) instant(ctx context.Context, t float64, points [][]float64) (derive.Instant, error) {
	m := s.Layout.model
	clock, err := s.Layout.clock(t)
	if err != nil {
		return derive.Instant{}, err
	}
	if clock == m.Start && !m.Guesses() {
		return derive.Start(m), nil
	}
	for _, from := range []*Solution{s, s.another.Load()} {
		if from == nil {
			continue
		}
		if clock == m.Start && from.start != nil {
			return derive.Instant{Model: m, Clock: clock, Field: from.start}, nil
		}
		if i, ok := slices.BinarySearch(from.clocks, clock); ok {
			return derive.Instant{Model: from.modelOf(i), Clock: clock, Field: from.fields[i]}, nil
		}
	}
	if s.failure != nil {
		return derive.Instant{}, fmt.Errorf("there is no result at t = %v: %w", t, s.failure)
	}
	options := s.options
	options.Times = []float64{t}
	if len(options.Points) > 0 {
		options.Points = slices.Concat(options.Points, points)
	}
	another, err := s.Layout.solve(ctx, options)
	if err != nil {
		return derive.Instant{}, err
	}
	s.another.Store(another)
	if clock == m.Start {
		return derive.Instant{Model: m, Clock: clock, Field: another.start}, nil
	}
	return derive.Instant{Model: another.modelOf(0), Clock: clock, Field: another.fields[0]}, nil
}

// At returns each unknown at one time and point.
func (s *Solution) At(ctx context.Context, t float64, point ...float64) ([]float64, error) {
	values, err := s.Sample(ctx, t, [][]float64{point})
	return slices.Concat(values...), err
}

// Sample is [Solution.At] for many points: the result is indexed by unknown, then by point.
func (s *Solution) Sample(ctx context.Context, t float64, points [][]float64) ([][]float64, error) {
	flat, err := s.Layout.flatten(points)
	if err != nil {
		return nil, err
	}
	values := make([][]float64, len(s.Layout.Unknowns))
	if s.afterStop(t, 1) != nil {
		for unknown := range values {
			values[unknown] = s.afterStop(t, len(points))
		}
		return values, nil
	}
	instant, err := s.instant(ctx, t, points)
	if err != nil {
		return nil, err
	}
	for unknown := range values {
		values[unknown] = make([]float64, len(points))
		if err := instant.Field.Evaluate(ctx, unknown, nil, flat, values[unknown]); err != nil {
			return nil, err
		}
	}
	return values, nil
}

// Evaluate computes a formula of the solution, such as "-k*T_x", at points.
// The tolerance bounds the unknowns; their derivatives are less accurate, and [Solution.Measure] says how much.
func (s *Solution) Evaluate(ctx context.Context, formula string, t float64, points [][]float64) ([]float64, error) {
	expr, err := s.Layout.model.Parse(formula)
	if err != nil {
		return nil, err
	}
	flat, err := s.Layout.flatten(points)
	if err != nil {
		return nil, err
	}
	if missing := s.afterStop(t, len(points)); missing != nil {
		return missing, nil
	}
	instant, err := s.instant(ctx, t, points)
	if err == nil && instant.Model != s.Layout.model {
		expr, err = instant.Model.Parse(formula)
	}
	if err != nil {
		return nil, err
	}
	return instant.Evaluate(ctx, expr, flat)
}

// Integrate computes the integral of a formula over the domain, with 2πr or 4πr² in a cylinder or a sphere.
func (s *Solution) Integrate(ctx context.Context, formula string, t float64) (float64, error) {
	expr, err := s.Layout.model.Parse(formula)
	if err != nil {
		return 0, err
	}
	if missing := s.afterStop(t, 1); missing != nil {
		return missing[0], nil
	}
	instant, err := s.instant(ctx, t, nil)
	if err == nil && instant.Model != s.Layout.model {
		expr, err = instant.Model.Parse(formula)
	}
	if err != nil {
		return 0, err
	}
	instant.Precision = quadratureShare * s.Report.Settings.Tolerance
	return instant.Integrate(ctx, expr)
}

// Edges returns the ends of the patches at one of [Solution.Times] in one dimension, and otherwise
// nil. A plot with a few dozen points between each two of them misses no front or peak.
func (s *Solution) Edges(t float64) []float64 {
	m := s.Layout.model
	if len(m.Axes) > 1 {
		return nil
	}
	clock, _ := s.Layout.clock(t) // a time outside the run is none of them
	if t == s.Layout.Start && !s.Layout.Steady {
		return derive.Start(m).Edges()
	}
	if i, ok := slices.BinarySearch(s.clocks, clock); ok {
		return derive.Instant{Model: m, Field: s.fields[i]}.Edges()
	}
	return nil
}
