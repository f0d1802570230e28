package main

import (
	"context"
	"fmt"
	"math"

	"github.com/rothe-solver/rothe/cmd/internal/output"
	"github.com/rothe-solver/rothe/framework"
)

const (
	// mostEstimated bounds the times × points at which the error of a derived field is looked for.
	mostEstimated = 200_000
	// plainZero is the error, as a share of a quantity's magnitude, below which a value with no right digit is shown as 0.
	plainZero = 1e-2
	// usualDigits is the precision that is shown unless the tolerance is tighter.
	usualDigits = 1e-6
)

// vouched formats a derived value down to the last digit that is above its error, which may be unknown.
func vouched(v float64, estimate *float64, magnitude float64, r framework.Report) string {
	if estimate == nil || finiteOrNil(&v) == nil {
		return significant(v, 0)
	}
	unit := math.Pow(10, math.Ceil(math.Log10(max(*estimate, math.Abs(v)*min(r.Settings.Tolerance, usualDigits)))))
	if math.Abs(v) < unit && *estimate > plainZero*magnitude {
		return fmt.Sprintf("%.1g ± %.1g", v, *estimate)
	}
	return significant(v, unit)
}

func (s series) magnitude() (largest float64) {
	for _, v := range s.Values {
		if v != nil {
			largest = max(largest, math.Abs(*v))
		}
	}
	return largest
}

// measureField returns the largest error and the largest magnitude of a derived field at one time, where it has values.
func measureField(ctx context.Context, s *framework.Solution, q output.Quantity, t float64, points [][]float64) (estimate *float64, magnitude float64) {
	values, errors, _ := q.Measure(ctx, s, t, points) // a failure is reported with the values
	largest := math.Inf(-1)
	for i, v := range values {
		if finiteOrNil(&v) != nil {
			largest, magnitude = max(largest, errors[i]), max(magnitude, math.Abs(v))
		}
	}
	return finiteOrNil(&largest), magnitude
}

// fieldFormat formats the values of a derived field at some points, given the index of their time.
func fieldFormat(ctx context.Context, s *framework.Solution, q output.Quantity, times []float64, points [][]float64) func(float64, int) string {
	estimates, magnitude := make([]*float64, len(times)), 0.0
	for i, t := range times {
		estimate, size := measureField(ctx, s, q, t, points)
		estimates[i], magnitude = estimate, max(magnitude, size)
	}
	return func(v float64, at int) string { return vouched(v, estimates[at], magnitude, s.Report) }
}

// estimateDerived finds the largest error of each derived quantity: for a field, at the output times and points.
func (j *solveJob) estimateDerived(ctx context.Context) map[string]*float64 {
	largest := map[string]*float64{}
	include := func(name string, estimate *float64) {
		if known := largest[name]; known == nil || estimate != nil && *estimate > *known {
			largest[name] = estimate
		}
	}
	for _, s := range j.series {
		for i, estimate := range s.Errors {
			if len(s.Errors) == 1 || j.layout.Steady || s.Times[i] != j.layout.Start { // the first instant is exact even in a run with no estimate
				include(s.Name, estimate)
			}
		}
	}
	for _, q := range j.plan.Derived {
		if !q.IsField() {
			continue
		}
		times, points := j.solution.Times(), j.layout.Points()
		if j.probes != nil {
			points = j.probes.Points
		}
		stride := 1 + len(times)*len(points)/mostEstimated
		for i := len(times) - 1; i >= 0 && (i == len(times)-1 || times[i] != j.layout.Start); i -= stride {
			estimate, _ := measureField(ctx, j.solution, q, times[i], points)
			include(q.Name, estimate)
		}
	}
	return largest
}
