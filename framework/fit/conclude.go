package fit

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"
)

// conclude sums up the point that the search reached, with the error that ended it or one that the point shows.
func (s *search) conclude(ended error) (*Result, error) {
	r := &Result{
		Solution: s.at.solution, Residual: s.rootMeanSquare(), Measurements: len(s.measured), ReducedChiSquare: math.NaN(),
		Iterations: s.iterations, Solves: int(s.solves.Load()), FailedTrials: s.failedTrials,
		Warnings: slices.Clone(s.at.solution.Report.Warnings),
	}
	unknown := func(n int) []float64 { return slices.Repeat([]float64{math.NaN()}, n) }
	for j, x := range s.at.x {
		r.Estimates = append(r.Estimates, Estimate{s.names[j], x, math.NaN(), x == s.low[j] || x == s.high[j]})
		r.Correlations = append(r.Correlations, unknown(len(s.names)))
	}
	residuals := make([][]float64, len(s.data))
	for _, series := range s.data {
		r.Model = append(r.Model, unknown(len(series.Values)))
	}
	for i, o := range s.origins {
		r.Model[o.series][o.row], residuals[o.series] = s.at.predicted[i], append(residuals[o.series], s.measured[i]-s.at.predicted[i])
	}
	for _, list := range residuals {
		r.Scatter = append(r.Scatter, floats.Norm(list, 2)/math.Sqrt(float64(len(list))))
	}
	if ended != nil {
		return r, ended
	}
	l := s.linearise(nil)
	lost, err := s.identify(l, r)
	s.estimateErrors(l, lost, r)
	r.Warnings = append(r.Warnings, s.doubts(r)...)
	return r, err
}

// identify finds the parameters that take part in a change which leaves the predictions as they are.
func (s *search) identify(l linear, r *Result) (lost []bool, err error) {
	// The projector onto those changes links the parameters that can stand in for each other. The errors
	// of the derivatives leak into it, divided by the singular values that count.
	leak := min(max(3*l.doubt, 1e-3), 0.1)
	link := func(i, j int) (sum float64) {
		for _, v := range l.v[l.rank:] {
			sum += v[i] * v[j]
		}
		return math.Abs(sum)
	}
	lost = make([]bool, len(s.names))
	var reasons []string
	for first := range s.names {
		if lost[first] || link(first, first) < leak*leak {
			continue
		}
		group := []int{first}
		lost[first] = true
		for k := 0; k < len(group); k++ {
			for j := range s.names {
				if i := group[k]; !lost[j] && link(j, j) >= leak*leak && link(i, j) > 0.1*math.Sqrt(link(i, i)*link(j, j)) {
					group, lost[j] = append(group, j), true
				}
			}
		}
		var names []string
		for _, j := range slices.Sorted(slices.Values(group)) {
			names = append(names, s.names[j])
		}
		r.Unidentifiable = append(r.Unidentifiable, names)
		if last := len(names) - 1; last > 0 {
			reasons = append(reasons, fmt.Sprintf("the data cannot tell %s and %s apart, since near these values a change in one "+
				"can be made up for; hold one fixed, or measure something else", strings.Join(names[:last], ", "), names[last]))
		} else {
			reasons = append(reasons, fmt.Sprintf("near %.6g, %s has no effect on the measurements that the solver can resolve; "+
				"hold it fixed, or start it elsewhere", s.at.x[first], names[0]))
		}
	}
	if reasons != nil {
		err = failure(ErrNotIdentifiable, "%s", strings.Join(reasons, ". Also, "))
	}
	return lost, err
}

// estimateErrors takes the covariance as J⁺·J⁺ᵀ for the weighted Jacobian J, and adds what the solver's error can move each value.
func (s *search) estimateErrors(l linear, lost []bool, r *Result) {
	freedom := len(s.measured) - l.rank
	given := !slices.ContainsFunc(s.data, func(series Series) bool { return series.Sigmas == nil })
	if freedom == 0 && !given {
		r.Warnings = append(r.Warnings, "there are only as many measurements as parameters, so standard errors need their sigmas")
		return
	}
	// Sigmas that the residuals show to be too small are scaled up, by Birge's ratio.
	variance := math.Pow(floats.Norm(s.residuals(s.at), 2), 2) / float64(max(1, freedom))
	if given && freedom > 0 {
		r.ReducedChiSquare = variance
	}
	bounds := s.weighted(s.solverErrors(s.at))
	inverse := make([][]float64, len(s.names))
	for j := range inverse {
		if lost[j] {
			continue
		}
		inverse[j] = make([]float64, len(s.measured))
		for k := range l.rank {
			floats.AddScaled(inverse[j], l.v[k][j]/l.values[k]/l.lengths[j], l.u[k])
		}
		shift := 0.0
		for i, weight := range inverse[j] {
			shift += math.Abs(weight) * bounds[i]
		}
		r.Estimates[j].StandardError = math.Hypot(floats.Norm(inverse[j], 2)*math.Sqrt(max(1, variance)), shift)
		for i := range j + 1 {
			if !lost[i] {
				c := floats.Dot(inverse[i], inverse[j]) / floats.Norm(inverse[i], 2) / floats.Norm(inverse[j], 2)
				r.Correlations[i][j], r.Correlations[j][i] = min(max(c, -1), 1), min(max(c, -1), 1)
			}
		}
		r.Correlations[j][j] = 1
	}
}

// doubts lists the ways in which the result breaks what standard errors assume.
func (s *search) doubts(r *Result) (warnings []string) {
	for j, e := range r.Estimates {
		if e.AtBound {
			warnings = append(warnings, fmt.Sprintf("%s is at its bound, %g, and the standard errors do not allow for that", e.Name, e.Value))
		} else if e.StandardError > s.scale(j) && s.start[j] != 0 {
			warnings = append(warnings, fmt.Sprintf("the data say little of %s: its standard error exceeds its value", e.Name))
		}
	}
	// χ²/ν has a standard deviation of √(2/ν).
	if chi := r.ReducedChiSquare; chi > max(2, 1+5*math.Sqrt(2/float64(max(1, len(s.measured)-len(s.names))))) {
		warnings = append(warnings, fmt.Sprintf("the residuals are %.3g times the sigmas, so the standard errors have been scaled up by as much", math.Sqrt(chi)))
	}
	for k, series := range s.data {
		if s.drifts(k) {
			warnings = append(warnings, fmt.Sprintf("the residuals of %s follow a pattern, so the standard errors are too small: "+
				"the model may lack something, or this may be only a local minimum", series.Name))
		}
	}
	return warnings
}

// drifts reports whether neighbouring residuals of a series are far more alike than independent ones, as in Durbin and Watson's test.
func (s *search) drifts(series int) bool {
	var order []int
	for i, o := range s.origins {
		if o.series == series {
			order = append(order, i)
		}
	}
	data := s.data[series]
	slices.SortStableFunc(order, func(i, j int) int {
		a, b := s.origins[i].row, s.origins[j].row
		return cmp.Or(slices.Compare(data.Points[a], data.Points[b]), cmp.Compare(data.Times[a], data.Times[b]))
	})
	residuals, bounds := s.residuals(s.at), s.weighted(s.solverErrors(s.at))
	var lagged, squares, unresolved float64
	for k, i := range order {
		squares, unresolved = squares+residuals[i]*residuals[i], unresolved+bounds[i]*bounds[i]
		if k > 0 {
			lagged += residuals[i] * residuals[order[k-1]]
		}
	}
	// Independent residuals have an autocorrelation of 0 ± 1/√n. The solver's own error is smooth, and no fault of the model.
	return squares > 100*unresolved && lagged/squares > max(0.5, 4/math.Sqrt(float64(len(order))))
}
