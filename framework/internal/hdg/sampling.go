package hdg

import (
	"math"
	"slices"

	"github.com/rothe-solver/rothe/framework/internal/formula"
	"github.com/rothe-solver/rothe/framework/internal/model"
	"github.com/rothe-solver/rothe/internal/vec"
)

const (
	// typicalValue stands for an unknown in a coefficient of which only ratios count. Formulas often vanish at 0 or 1.
	typicalValue = 0.5
	// nearlyLevel is the range, as a share of the magnitude, below which an offset would cost a digit or more.
	nearlyLevel = 0.1
)

// sampling is a first look at a problem, at some points scattered in its domain.
type sampling struct {
	model  *model.Model
	bounds box
	points []float64
}

func newSampling(m *model.Model) sampling {
	low, high := m.Domain.Bounds()
	const count = 64
	return sampling{m, box{Low: low, High: high}, m.Domain.Scatter(count, 1).Points}
}

func (s sampling) sample(x expr, t float64) ([]float64, error) {
	values := make([]float64, len(s.points)/len(s.bounds.Low))
	return values, s.model.Sample("the initial value", x, t, s.points, values)
}

// offsets gives each unknown its least initial size, if that is far above its initial range.
func (s sampling) offsets() []float64 {
	offsets := make([]float64, len(s.model.Unknowns))
	for f, unknown := range s.model.Unknowns {
		if values, err := s.sample(unknown.Initial, s.model.Start); err == nil {
			if low, high := slices.Min(values), slices.Max(values); high-low < nearlyLevel*math.Abs(low) {
				offsets[f] = low
			}
		}
	}
	return offsets
}

// metric scales each axis by the root of its diffusivity or, if one has none, all by their widths.
func (s sampling) metric(e *equations) []float64 {
	f := max(slices.IndexFunc(s.model.Unknowns, func(u model.Unknown) bool { return u.Diffuses }), 0)
	metric, widths := make([]float64, e.dims), make([]float64, e.dims)
	for k := range metric {
		widths[k] = 1 / s.bounds.Width(k)
		values, err := s.sample(replace(e.diffusivity(f, f, k, k), func(v formula.Var) expr {
			if v.Kind >= formula.KindField {
				return formula.Const(typicalValue)
			}
			return nil
		}), (s.model.Start+s.model.End)/2)
		if most := vec.MaxAbs(values); err == nil && most > 0 {
			metric[k] = 1 / math.Sqrt(most)
		}
	}
	if slices.Min(metric) == 0 {
		return widths
	}
	return metric
}
