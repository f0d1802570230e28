package fit

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// each gives every measurement the value of its series.
func (m *model) each(bySeries []float64) []float64 {
	values := make([]float64, len(m.origins))
	for i, o := range m.origins {
		values[i] = bySeries[o.series]
	}
	return values
}

// weighted divides by the standard deviation of each measurement.
func (s *search) weighted(values []float64) []float64 {
	return floats.DivTo(make([]float64, len(values)), values, s.sigmas)
}

func (s *search) norm(values []float64) float64 { return floats.Norm(s.weighted(values), 2) }

// residuals are (measured − predicted)/σ.
func (s *search) residuals(at *point) []float64 {
	return s.weighted(floats.SubTo(make([]float64, len(s.measured)), s.measured, at.predicted))
}

func (s *search) rootMeanSquare() float64 {
	return floats.Distance(s.measured, s.at.predicted, 2) / math.Sqrt(float64(len(s.measured)))
}

// deviation estimates the standard deviation of the weighted residuals.
func (s *search) deviation() float64 {
	return floats.Norm(s.residuals(s.at), 2) / math.Sqrt(float64(max(1, len(s.measured)-len(s.names))))
}

// solverErrors estimates the error of each prediction.
func (m *model) solverErrors(at *point) []float64 {
	bounds := m.each(m.spans(at))
	floats.Scale(at.errorShare(), bounds)
	return bounds
}

// noise is the length of the weighted errors of the predictions.
func (s *search) noise() float64 { return s.norm(s.solverErrors(s.at)) }

// guessSigmas starts a series that has none at 1% of its range, so that no quantity counts for more because of its unit.
func (s *search) guessSigmas() {
	s.sigmas = s.each(s.spans(s.at))
	for i, o := range s.origins {
		if s.sigmas[i] /= 100; s.data[o.series].Sigmas != nil {
			s.sigmas[i] = s.data[o.series].Sigmas[o.row]
		}
	}
}

// estimateSigmas gives each series that has none σ² = Σr²/Σ(1 − leverage), which is Helmert's estimate of variance
// components. It reports whether that changed the balance between the series by enough to move the minimum.
func (s *search) estimateSigmas(l linear) bool {
	squares, freedom := make([]float64, len(s.data)), make([]float64, len(s.data))
	for i, r := range s.residuals(s.at) {
		k := s.origins[i].series
		squares[k], freedom[k] = squares[k]+r*r, freedom[k]+1
		for _, u := range l.u[:l.rank] {
			freedom[k] -= u[i] * u[i]
		}
	}
	// A series that the parameters could match exactly would win ever more weight. It shares the estimate of all.
	const leastFreedom = 3
	pooled := floats.Sum(squares) / max(1, floats.Sum(freedom))
	least, most, floors := math.Inf(1), 0.0, s.solverErrors(s.at)
	for i, o := range s.origins {
		sigma := s.sigmas[i]
		if k := o.series; s.data[k].Sigmas == nil {
			variance := pooled
			if freedom[k] >= leastFreedom {
				variance = squares[k] / freedom[k]
			}
			sigma = max(sigma*math.Sqrt(variance), floors[i])
		}
		least, most, s.sigmas[i] = min(least, sigma/s.sigmas[i]), max(most, sigma/s.sigmas[i]), sigma
	}
	return most > 1.02*least
}
