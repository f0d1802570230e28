package framework

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/rothe-solver/rothe/framework/internal/derive"
	"github.com/rothe-solver/rothe/framework/internal/estimate"
	"github.com/rothe-solver/rothe/framework/internal/formula"
	"github.com/rothe-solver/rothe/internal/fault"
	"github.com/rothe-solver/rothe/internal/vec"
)

const (
	// quadratureShare is the share of the tolerance that the quadrature of an integral aims for.
	quadratureShare = 0.01
	// derivedCaution multiplies the difference between passes, since derivatives converge more slowly than values.
	derivedCaution = 2
	// passGain is about how much nearer the last pass is than its estimate says, and derivedRounding the least error of a sum.
	passGain, derivedRounding = 8, 1e-14
)

// Quantity is a formula of the solution: a field, its integral over the domain, or its value at one point.
type Quantity struct {
	// Name is for messages.
	Name    string
	Formula string
	// Integral or Point may be set, for a quantity that depends on time alone.
	Integral bool
	Point    []float64
}

// Measure computes a quantity with an estimate of the absolute error of each value: at each of the points if it is a field,
// and otherwise once. The estimate is from the last two passes and from the quadrature, and is NaN where none can be made.
func (s *Solution) Measure(ctx context.Context, q Quantity, t float64, points [][]float64) (values, errors []float64, err error) {
	if q.Integral || q.Point != nil {
		points = nil
	}
	g, err := s.Layout.newGauge(q, points)
	if err != nil {
		return nil, nil, err
	}
	if q.Point != nil {
		points = [][]float64{q.Point}
	}
	if missing := s.afterStop(t, max(len(points), 1)); missing != nil {
		return missing, slices.Clone(missing), nil
	}
	instant, err := s.instant(ctx, t, points)
	if err != nil {
		return nil, nil, err
	}
	var coarse estimate.Field
	floor := 0.0
	for _, from := range []*Solution{s, s.another.Load()} {
		if from == nil || coarse != nil {
			continue
		}
		if i, ok := slices.BinarySearch(from.clocks, instant.Clock); ok && i < len(from.coarse) {
			coarse, floor = from.coarse[i], from.floor
		}
	}
	if m := s.Layout.model; instant.Clock == m.Start && !m.Guesses() { // a formula has no error
		coarse = instant.Field
	}
	instant.Precision = quadratureShare * s.Report.Settings.Tolerance
	return g.read(ctx, instant, coarse, floor)
}

// gauge is a quantity ready to be read, at flat points unless it is an integral.
type gauge struct {
	Quantity
	expr   *formula.Expr
	points []float64
}

func (l *Layout) newGauge(q Quantity, points [][]float64) (g gauge, err error) {
	if g.Quantity = q; q.Integral && q.Point != nil {
		return g, fault.Input("the quantity %q is both an integral and a value at a point", q.Name)
	}
	if g.expr, err = l.model.Parse(q.Formula); err != nil {
		return g, err
	}
	if q.Point != nil {
		points = [][]float64{q.Point}
	}
	g.points, err = l.flatten(points)
	return g, err
}

// read compares two passes, of which the coarser may be nil. They may agree by chance at one point or in one
// integral, so no error is put below a floor, which is a share of the magnitude.
func (g gauge) read(ctx context.Context, fine derive.Instant, coarse estimate.Field, floor float64) (values, errors []float64, err error) {
	if fine.Model.Carried != nil { // an event may have set a parameter
		if g.expr, err = fine.Model.Parse(g.Formula); err != nil {
			return nil, nil, err
		}
	}
	take := func(at derive.Instant) (values []float64, quadrature, size float64, err error) {
		if g.Integral {
			found, err := at.Integral(ctx, g.expr)
			return []float64{found.Value}, found.Error, found.Size, err
		}
		values, err = at.Evaluate(ctx, g.expr, g.points)
		return values, 0, 0, err
	}
	values, quadrature, size, err := take(fine)
	if err != nil {
		return nil, nil, err
	}
	errors, others := slices.Repeat([]float64{math.NaN()}, len(values)), values
	if coarse == nil {
		return values, errors, nil
	}
	if fine.Clock != fine.Model.Start {
		fine.Field = coarse
		if others, _, _, err = take(fine); err != nil { // as when that pass alone has left a table
			return values, errors, ctx.Err()
		}
	}
	for i, v := range values {
		errors[i] = max(derivedCaution*math.Abs(v-others[i]), (floor+derivedRounding)*max(size, math.Abs(v))) + quadrature
	}
	return values, errors, nil
}

// errorFloor is the least error, as a share of its magnitude, that a quantity is taken to have from a pass with some estimate.
func errorFloor(pass *estimate.Result, estimated float64) float64 {
	floor := estimated / passGain
	for unknown := range pass.Low {
		if magnitude := max(-pass.Low[unknown], pass.High[unknown]); magnitude > 0 {
			floor = min(floor, estimated/passGain*pass.Range(unknown)/magnitude)
		}
	}
	return floor
}

// accuracy is an auditor that holds some quantities to the tolerance.
type accuracy struct {
	task   estimate.Task
	gauges []gauge
}

// withAccuracy has the passes of a task go on until the quantities of [Options.Accurate] meet the tolerance.
func (l *Layout) withAccuracy(task estimate.Task, options Options) (estimate.Task, error) {
	if len(options.Accurate) == 0 {
		return task, nil
	}
	if task.Settings.Neurons > 0 || task.Settings.Steps > 0 {
		return task, fault.Input("%s cannot be held to a tolerance while neurons or steps fix the resolution", options.Accurate[0].Name)
	}
	points, a := options.Points, accuracy{task: task}
	if len(points) == 0 {
		points = l.Points()
	}
	for _, q := range options.Accurate {
		g, err := l.newGauge(q, points)
		if err != nil {
			return task, err
		}
		if a.gauges = append(a.gauges, g); q.Point != nil && len(l.Variables) > 1 {
			task.Points = slices.Concat(task.Points, q.Point)
		}
	}
	task.Auditors = append(task.Auditors, a)
	return task, nil
}

func (a accuracy) Audit(ctx context.Context, agreed estimate.Agreement) (found estimate.Finding, err error) {
	m, dims := a.task.Model, len(a.task.Model.Axes)
	clocks, history := a.task.Timeline.Outputs, agreed.Fine.History
	if history != nil {
		clocks = history.Clocks
	}
	for _, g := range a.gauges {
		largest, magnitude, place := 0.0, 0.0, ""
		for i, clock := range clocks {
			if history != nil {
				m = history.Models[i]
			}
			at := derive.Instant{Model: m, Clock: clock, Field: agreed.Fine.Fields[i], Precision: quadratureShare * a.task.Settings.Tolerance}
			values, errors, err := g.read(ctx, at, agreed.Coarse.Fields[i], errorFloor(agreed.Fine, agreed.Gap))
			if err != nil {
				return found, fmt.Errorf("the derived quantity %s: %w", g.Name, err)
			}
			for k, v := range values {
				if !vec.IsFinite(v) { // which the results show
					continue
				}
				if magnitude = max(magnitude, math.Abs(v)); !vec.IsFinite(errors[k]) {
					errors[k] = math.Abs(v)
				}
				if errors[k] > largest {
					if largest, place = errors[k], m.Where(clock, nil); !g.Integral {
						place = m.Where(clock, g.points[k*dims:][:dims])
					}
				}
			}
		}
		if share := largest / max(magnitude, largest); share > found.Share {
			found = estimate.Finding{Share: share, Place: g.Name + " at " + place,
				Cause:  fmt.Sprintf("that is to be accurate too, and is uncertain by %.2g beside its largest magnitude of %.3g", largest, magnitude),
				Remedy: "loosen the tolerance, or do not ask it of " + g.Name}
		}
	}
	return found, nil
}
