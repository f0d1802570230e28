package elm

import (
	"context"
	"math"
	"slices"

	"github.com/rothe-solver/rothe/framework/internal/formula"
	"github.com/rothe-solver/rothe/framework/internal/model"
	"github.com/rothe-solver/rothe/internal/fault"
)

const (
	// summitPoints is the number of scattered points from the highest of which a peak is climbed.
	summitPoints = 2000
	// hiddenHeight is the logarithm of the factor by which a summit must top those points to count as hidden among them.
	hiddenHeight = math.Ln10
)

// tryReduced is the remedy where polynomial elements cover what neurons do not.
const tryReduced = `the method "reduced" may do better`

func remedy(m *model.Model) string {
	if len(m.Axes) > 3 {
		return "smooth or widen it, or loosen the tolerance"
	}
	return tryReduced
}

// refuseJumps returns an error for a jump that patches cannot follow. It could lie between the points of every pass, which would then agree.
// A kink is left to the residual, as is a choice between branches that the parser knows to meet.
func refuseJumps(m *model.Model, d data) (err error) {
	exprs := d.all()
	if len(m.Axes) == 1 { // a condition there holds at a point, and none can be missed
		exprs = slices.Concat(d.equations, d.initial)
	}
	formula.Walk(exprs, func(part expr) {
		one, ok := part.Switch()
		if !ok || !one.Jump || err != nil {
			return
		}
		switch argument := one.Argument; {
		case argument.Has(formula.KindField):
			err = fault.Tolerance("a formula jumps with the solution, and neurons cannot follow that; %s", remedy(m))
		case !argument.Has(formula.KindSpace):
		case argument.Has(formula.KindTime):
			err = fault.Tolerance("a formula has a jump that moves, and neurons cannot follow that; %s", remedy(m))
		case len(argument.Vars()) > 1:
			err = fault.Tolerance("a formula jumps on a curve or a surface, and patches of neurons can follow only coordinate planes; %s", remedy(m))
		}
	})
	return err
}

// refusePeaks returns an error for a peak, such as a narrow Gaussian, that lies between scattered points.
func (s *survey) refusePeaks(ctx context.Context) (err error) {
	m := s.model
	var inside, edge []float64
	for i, exprs := range [2][]expr{slices.Concat(s.data.equations, s.data.initial), s.data.conditions} {
		formula.Walk(exprs, func(part expr) {
			r := part.Response()
			if err != nil || !part.Has(formula.KindSpace) || part.Has(formula.KindField) || part.Has(formula.KindNormal) ||
				r.Profile != formula.Exponential && (r.Profile != formula.Power || r.Exponent >= 0) {
				return
			}
			if inside == nil {
				inside, edge = m.Domain.Scatter(summitPoints, 2).Points, m.Domain.ScatterBoundary(summitPoints, 2).Points
			}
			for _, t := range [3]float64{m.Start, (m.Start + m.End) / 2, m.End} {
				points := slices.Concat(edge, inside[:len(inside)*(1-i)])
				if summit := s.hiddenSummit(ctx, r, t, points); summit != nil && (i == 0 || s.nearBoundary(summit)) {
					err = fault.Tolerance("a formula has a narrow peak near %s, which could lie between the collocation points; %s", m.Where(t, summit), remedy(m))
				}
			}
		})
	}
	if err == nil {
		return ctx.Err()
	}
	return err
}

// nearBoundary reports whether a short step along some axis leaves the domain.
func (s *survey) nearBoundary(point []float64) bool {
	const short = 0.01
	for move := range 2 * len(point) {
		if !s.model.Domain.Contains(s.stepped(point, move, short)) {
			return true
		}
	}
	return false
}

// stepped moves a point back or forth along an axis, by a share of the domain.
func (s *survey) stepped(point []float64, move int, share float64) []float64 {
	k, next := move/2, slices.Clone(point)
	next[k] += share * (s.high[k] - s.low[k]) * float64(move%2*2-1)
	return next
}

// hiddenSummit climbs a profile from the highest of some points by a compass search, and returns the summit if that is far higher.
func (s *survey) hiddenSummit(ctx context.Context, r formula.Response, t float64, points []float64) []float64 {
	dims, program := len(s.low), formula.Compile(r.Argument)
	in := make([]float64, len(program.Vars()))
	logarithm := func(point []float64) float64 {
		for k, v := range program.Vars() {
			if in[k] = t; v.Kind == formula.KindSpace {
				in[k] = point[v.Index]
			}
		}
		if r.Profile == formula.Power {
			return r.Exponent * math.Log(math.Abs(program.At(in...)))
		}
		return program.At(in...)
	}
	var summit []float64
	seen := math.Inf(-1)
	for point := range slices.Chunk(points, dims) {
		if h := logarithm(point); h > seen {
			summit, seen = point, h
		}
	}
	height := seen
	for step := 0.25; summit != nil && step > 1e-4 && ctx.Err() == nil; step *= 0.7 {
		for move := range 2 * dims {
			next := s.stepped(summit, move, step)
			if h := logarithm(next); h > height && s.model.Domain.Contains(next) {
				summit, height = next, h
			}
		}
	}
	if height-seen > hiddenHeight {
		return summit
	}
	return nil
}
