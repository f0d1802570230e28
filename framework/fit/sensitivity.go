package fit

import (
	"context"
	"math"

	"github.com/rothe-solver/rothe/framework"
	statement "github.com/rothe-solver/rothe/framework/internal/model"
)

// sensitivity is the problem extended by the derivatives of its unknowns with respect to one parameter.
type sensitivity struct {
	compiled *framework.Compiled
	// formulas holds the derivative of each series.
	formulas []string
}

// newSensitivities has nil for a parameter whose derivatives must be differences.
func (m *model) newSensitivities() []*sensitivity {
	all := make([]*sensitivity, len(m.names))
	stated, err := statement.State(m.problem)
	for k := 0; err == nil && k < len(all); k++ {
		if extended, tangents := stated.Sensitivity(m.names[k], m.formulas()); extended != nil {
			if compiled, err := framework.Compile(extended); err == nil {
				all[k] = &sensitivity{compiled, tangents}
			}
		}
	}
	return all
}

// prefersSensitivities is true on a line for all but the first, rough derivatives. Elsewhere twice the
// unknowns cost far more than two solves, which pays only when differences are not accurate enough.
func (s *search) prefersSensitivities(order int) bool {
	return order == checked || order == central && len(s.layout.Variables) == 1
}

// solveColumn finds the derivatives by parameter k from its sensitivities, and reports whether it could.
func (s *search) solveColumn(ctx context.Context, j *jacobian, k int) (bool, error) {
	extended := s.sensitivities[k]
	if extended == nil {
		return false, nil
	}
	at := &point{x: j.base.x}
	solution, err := s.solveNear(ctx, extended.compiled, at.x, j.base.tolerance(), j.base)
	if at.solution = solution; err == nil {
		err = s.sample(ctx, at, extended.formulas)
	}
	if err != nil {
		// Differences will meet again any failure that is not the sensitivities' own.
		s.sensitivities[k] = nil
		return false, ctx.Err()
	}
	// The error is a share of each sensitivity's range over the whole run, which may far exceed its size at the measurements.
	// A formula of them may hold their derivatives, which are less accurate.
	const formulaLoss = 10
	spans := make([]float64, len(s.data))
	for i, o := range s.origins {
		if whole, isUnknown := solution.Report.Ranges[extended.formulas[o.series]]; isUnknown {
			spans[o.series] = whole[1] - whole[0]
		} else {
			spans[o.series] = max(spans[o.series], formulaLoss*math.Abs(at.predicted[i]))
		}
	}
	length := s.norm(at.predicted)
	j.columns[k], j.errors[k] = at.predicted, at.errorShare()*s.norm(s.each(spans))/length
	if j.errors[k] < 1 {
		s.learnSizes(k, length)
	}
	return true, nil
}
