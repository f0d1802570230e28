package hdg

import (
	"math"
	"slices"

	"github.com/rothe-solver/rothe/framework/internal/feature"
	"github.com/rothe-solver/rothe/framework/internal/formula"
	"github.com/rothe-solver/rothe/internal/fault"
)

// smooth refuses formulas with a jump or a peak that could lie between the points of a single element, where both passes would miss it.
func (s sampling) smooth(t *partition) (err error) {
	const remedy = "in more than three dimensions there is one patch, which cannot resolve that, so widen or smooth it"
	for k, axis := range s.model.Axes {
		if i := slices.IndexFunc(t.planes[k], func(b feature.Break) bool { return b.Jump }); i >= 0 {
			return fault.Tolerance("a formula jumps at %s = %.6g; %s", axis.Name, t.planes[k][i].After, remedy)
		}
		for i := 1; i < len(t.cuts[k]); i++ {
			if t.cuts[k][i]-t.cuts[k][i-1] < s.bounds.Width(k)/7 {
				return fault.Tolerance("a formula has a narrow feature near %s = %.6g; %s", axis.Name, t.cuts[k][i], remedy)
			}
		}
	}
	var points []float64
	formula.Walk(t.inner, func(part expr) {
		if err != nil || !part.Has(formula.KindSpace) || part.Has(formula.KindField) {
			return
		}
		if one, ok := part.Switch(); ok && one.Jump && len(one.Argument.Vars()) > 1 {
			err = fault.Tolerance("a formula jumps within the domain; %s", remedy)
		}
		if r := part.Response(); r.Profile == formula.Exponential || r.Profile == formula.Power && r.Exponent < 0 {
			if points == nil {
				points = s.model.Domain.Scatter(2000, 2).Points
			}
			for _, at := range [2]float64{s.model.Start, s.model.End} {
				if peak := s.hiddenPeak(r, at, points); peak != nil {
					err = fault.Tolerance("a formula has a narrow peak near %s; %s", s.model.Where(at, peak), remedy)
				}
			}
		}
	})
	return err
}

// hiddenPeak climbs a profile from the highest of some points, and returns the summit if that is ten times as high.
func (s sampling) hiddenPeak(r formula.Response, t float64, points []float64) []float64 {
	dims := len(s.bounds.Low)
	logarithm := func(points []float64) []float64 {
		values := make([]float64, len(points)/dims)
		if s.model.Sample("", r.Argument, t, points, values) != nil {
			return make([]float64, len(values)) // the march reports that
		}
		for i := 0; i < len(values) && r.Profile == formula.Power; i++ {
			values[i] = r.Exponent * math.Log(math.Abs(values[i]))
		}
		return values
	}
	values := logarithm(points)
	seen := slices.Max(values)
	summit, maxNorm := slices.Clone(points[slices.Index(values, seen)*dims:][:dims]), seen
	for step := 0.25; step > 1e-4; step *= 0.7 {
		for move := range 2 * dims {
			k, next := move/2, slices.Clone(summit)
			next[k] += step * s.bounds.Width(k) * float64(move%2*2-1)
			if h := logarithm(next)[0]; h > maxNorm && s.model.Domain.Contains(next) {
				summit, maxNorm = next, h
			}
		}
	}
	if maxNorm-seen > math.Ln10 {
		return summit
	}
	return nil
}
