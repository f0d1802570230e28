package hdg

import (
	"math"
	"slices"

	"github.com/rothe-solver/rothe/framework/internal/estimate"
	"github.com/rothe-solver/rothe/framework/internal/feature"
	"github.com/rothe-solver/rothe/framework/internal/formula"
	"github.com/rothe-solver/rothe/internal/fault"
	"github.com/rothe-solver/rothe/internal/vec"
)

// narrowestWindow is the least range of an unknown, as a share of its whole range, over which a formula may change.
// The band of the domain that lies in a narrower one could pass between all the points.
const narrowestWindow = 1e-3

// marks lists for each unknown the values, in and around the range of a result, at which
// the formulas break or are cut. Two that are close bound a window, such as a latent heat.
func (m *method) marks(found *estimate.Result) [][]float64 {
	model, ranges := m.task.Model, m.terrain.ranges(m.terrain.root.box)
	exprs := slices.Concat(model.Conditions...)
	for f, unknown := range model.Unknowns {
		exprs, ranges[formula.Field(f)] = append(exprs, unknown.Rate), [2]float64{found.Low[f] - found.Range(f)/2, found.High[f] + found.Range(f)/2}
	}
	exprs = slices.DeleteFunc(exprs, func(x expr) bool { return x == nil || x.Affine() })
	marks := make([][]float64, len(model.Unknowns))
	for f := 0; f < len(marks) && len(exprs) > 0; f++ {
		// Features too many to list, as of sin(u) in a runaway, are not narrow among themselves.
		if features, err := feature.Find(exprs, formula.Field(f), ranges); err == nil {
			marks[f] = features.Places()
		}
	}
	return marks
}

// checkWindows refuses a result that has crossed a window too narrow to be seen.
func (m *method) checkWindows(result *estimate.Result) error {
	for f, marks := range m.marks(result) {
		for i := 1; i < len(marks) && len(marks) < 1/narrowestWindow/2; i++ {
			margin := narrowestWindow * result.Range(f)
			if marks[i]-marks[i-1] < margin && marks[i-1] > result.Low[f]+margin && marks[i] < result.High[f]-margin {
				return fault.Tolerance("the formulas change within a range of %.2g around %s = %.6g, which is too narrow to follow in more than one dimension; widen it",
					marks[i]-marks[i-1], m.task.Model.Unknowns[f].Name, marks[i])
			}
		}
	}
	return nil
}

// leaps reports whether a step has taken a whole patch across much of a window.
func (s *system) leaps(u []float64) bool {
	for f, marks := range s.marks {
		for i := 0; i < len(s.mesh.patches) && len(marks) > 1; i++ {
			p := s.mesh.patches[i]
			mean, spread := p.level(p.of(s.last, f))
			nextMean, nextSpread := p.level(p.of(u, f))
			low := s.equations.offsets[f] + min(mean+spread, nextMean+nextSpread)
			high := s.equations.offsets[f] + max(mean-spread, nextMean-nextSpread)
			first, _ := slices.BinarySearch(marks, low)
			for j := max(first, 1); j < len(marks) && marks[j-1] < high && high-low > s.allowedStep[f]; j++ {
				if min(high, marks[j])-max(low, marks[j-1]) > 0.4*max(marks[j]-marks[j-1], narrowestWindow*s.scale[f]) {
					return true
				}
			}
		}
	}
	return false
}

// level gives the mean of a function on a patch, and its root mean square about that.
func (p *patch) level(coefficients []float64) (mean, spread float64) {
	if p.transform.data == nil {
		mean = coefficients[0]
	} else {
		mean = vec.Dot(p.means, coefficients)
	}
	return mean, math.Sqrt(max(vec.Dot(coefficients, coefficients)-mean*mean, 0))
}

// checkTables refuses a solution that has left a table by more than its error, at its extremes on a site.
func (s *system) checkTables(at *site, t float64, u []float64) error {
	side, values := at.sides[0], s.inputs.reshape(at.count, s.fields)
	doubts, state := make([]float64, s.fields), make([]float64, s.fields)
	for f := range doubts {
		if err := s.sample(values.column(f), side, f, derivative{}, u); err != nil {
			return err
		}
		doubts[f] = s.doubt(side.patch, f) + 10*s.task.Settings.Tolerance*s.scale[f]
	}
	for f := range doubts {
		for _, extreme := range [2]float64{slices.Min(values.column(f)), slices.Max(values.column(f))} {
			i := max(slices.Index(values.column(f), extreme), 0)
			for g := range state {
				state[g] = s.equations.offsets[g] + values.column(g)[i]
			}
			if err := s.watch.Check(slices.Index(s.equations.boundaries, at.form), t, pointOf(at.coordinates[:s.equations.dims], i), state, doubts); err != nil {
				return err
			}
		}
	}
	return nil
}
