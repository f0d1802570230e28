// Package audit looks for errors that two passes share, by means that no discretisation uses.
//
// It sees the model, and the solution only as functions. It draws up the balance of each equation over the cells of a grid
// of its own, with the data integrated by package cubature, and tests each condition at the points of those rules. It checks
// the maximum principle, and the strength of singular points. Each finding becomes an error at the output points.
//
// A false alarm is a fault too. A finding counts only if finer rules confirm it and the coarser pass has it as well: one
// that falls from pass to pass is ordinary error, which their difference has measured.
package audit

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/rothe-solver/rothe/framework/internal/dae"
	"github.com/rothe-solver/rothe/framework/internal/estimate"
	"github.com/rothe-solver/rothe/framework/internal/formula"
	"github.com/rothe-solver/rothe/framework/internal/model"
)

const (
	// suspicious is the effect, in units of the tolerance, for which the first look asks for a closer one.
	suspicious = 0.7
	// blind is the doubt of the cubature from which a look may have missed as much as the solver did.
	blind = 0.1
	// A finding is shared if the coarser pass has between leastShared and mostShared times as much.
	leastShared, mostShared = 0.2, 3
	// stepRounding is the rounding in one step's change, as a share of the solution's magnitude.
	stepRounding = 1e-15

	remedy = "smooth or widen what changes abruptly there, or loosen the tolerance"
)

// covered holds the kinds of problem whose equations the audit knows. Of any other it makes no test.
const covered = model.Steady | model.Algebraic | model.Vanishing | model.FourthOrder | model.Lumped | model.Nonlocal | model.Dynamic | model.Open | model.Interfaces |
	model.Eventful

// The names of the tests.
const (
	checkBalance    = "balance"
	checkConditions = "conditions"
	checkResiduals  = "residuals"
	checkBounds     = "bounds"
	checkSingular   = "singular points"
)

// Auditor audits the passes of one task.
type Auditor struct{ Task estimate.Task }

// inquiry is one audit.
type inquiry struct {
	estimate.Task
	estimate.Agreement
	// ranges are the yardsticks, by unknown.
	ranges []float64
	found  estimate.Finding
}

// Audit returns the largest error that it is sure of.
func (a Auditor) Audit(ctx context.Context, agreed estimate.Agreement) (estimate.Finding, error) {
	q := &inquiry{Task: a.Task, Agreement: agreed, found: estimate.Finding{Shared: true, Checks: []string{checkBounds}}}
	if q.Model.Switches() {
		q.found.Checks = nil
	}
	for unknown := range q.Model.Unknowns {
		q.ranges = append(q.ranges, agreed.Range(unknown))
	}
	for hidden := q.Model.Shown(); hidden < len(q.ranges); hidden++ {
		partner, _ := q.Model.Partner(hidden)
		q.ranges[hidden] = max(q.ranges[hidden], q.Model.SecondDerivativeScale(hidden)*q.ranges[partner])
	}
	equations := q.checkBalance
	if len(q.Model.Axes) > mostDims {
		equations = q.checkScattered
	}
	// A solution jumps at an interface where no formula does, so that only on a line do the rules know the place.
	if q.Model.Beyond(covered) != "" || len(q.Model.Interfaces) > 0 && len(q.Model.Axes) > 1 {
		return q.found, nil
	}
	for _, check := range []func(context.Context) error{q.checkBounds, equations, q.checkSingularPoints} {
		// A fresh point may be just outside a table that the solver's own points stayed in. That test is then not made.
		table, undefined := (*formula.TableError)(nil), (*dae.Undefined)(nil)
		if err := check(ctx); err != nil && !errors.As(err, &table) && !errors.As(err, &undefined) {
			return estimate.Finding{}, err
		}
	}
	return q.found, nil
}

// allowed is the error that an unknown may have, with room for the rounding of its rate.
func (q *inquiry) allowed(unknown int) float64 {
	if unknown >= q.Model.Shown() {
		return math.Inf(1)
	}
	magnitude := max(-q.Fine.Low[unknown], q.Fine.High[unknown], 0)
	return q.Settings.Tolerance*q.ranges[unknown] + stepRounding*float64(q.Fine.Counts.Steps+100)*magnitude + 1e-250
}

// note keeps an error of an unknown, if it is the largest so far. The output and the point may be −1 and nil.
func (q *inquiry) note(unknown, output int, point []float64, size float64, cause string) {
	share := size / max(q.ranges[unknown], size)
	if !(size > q.allowed(unknown) && share > q.found.Share) {
		return
	}
	q.found.Share, q.found.Place, q.found.Cause, q.found.Remedy = share, q.Model.Unknowns[unknown].Name, cause, remedy
	if output >= 0 {
		q.found.Place += " at " + q.Model.Where(q.Timeline.Outputs[output], point)
	}
}

// isShared reports whether both passes have a finding. Once one has been confirmed, another need not be: it may vary from instant to instant.
func (q *inquiry) isShared(fine, coarse float64) bool {
	return q.Suspect || coarse/fine > leastShared && coarse/fine < mostShared
}

// laws returns those of the equations that are balances.
func (q *inquiry) laws() (laws []*law) {
	for unknown := range q.Model.Shown() {
		if slices.ContainsFunc(q.Model.Interfaces, func(face model.Interface) bool { return face.Laws[unknown][1] != nil }) {
			continue // its flux is not continuous
		}
		if l := newLaw(q.Model, unknown, q.ranges); l != nil {
			laws = append(laws, l)
		}
	}
	return laws
}

// checkBalance tests the equations and the conditions, in up to three dimensions.
func (q *inquiry) checkBalance(ctx context.Context) error {
	laws := q.laws()
	if len(laws) == 0 || len(moments(q.Task, q.Fine)) == 0 {
		return nil
	}
	cells := len(estimate.Cells(q.Model, q.Fine.Fields[len(q.Fine.Fields)-1]))
	b, allowed := newBalance(q.Model, laws, newGrid(q.Model, cells), q.Settings.Tolerance), make([]float64, len(laws))
	var last *review
	for level, l := range looks {
		r, err := b.review(ctx, q.Task, q.Fine, l)
		if err != nil {
			return err
		}
		for i, l := range laws {
			if allowed[i] = q.allowed(l.unknown); level == 0 {
				allowed[i] *= suspicious
			}
		}
		s, excess := r.worst(ctx, q.Fine, allowed)
		if final := level == len(looks)-1; excess > 0 && final {
			err = q.confirm(ctx, r, last, s)
		} else if !final && (excess > 0 || r.doubt > blind && r.isComplete()) {
			last = r
			continue
		}
		if r.doubt <= blind && len(laws) == q.Model.Shown() && r.isComplete() {
			q.found.Checks = append(q.found.Checks, checkBalance, checkConditions)
		}
		return err
	}
	return nil
}

// isComplete reports whether the last account of every law could be used.
func (r *review) isComplete() bool {
	for i := range r.laws {
		if len(r.errors) == 0 || r.errors[len(r.errors)-1][i] == nil {
			return false
		}
	}
	return true
}

// confirm notes the effect at a spot, less what the cubature may have made of it, if the coarser pass has it too.
func (q *inquiry) confirm(ctx context.Context, closest, before *review, s spot) error {
	unknown, effect := closest.laws[s.law].unknown, closest.effect(ctx, s)
	sure := math.Abs(effect) - 2*math.Abs(effect-before.effect(ctx, s)) - closest.doubt*q.ranges[unknown]
	if !(sure > q.allowed(unknown)) {
		return nil
	}
	coarse, err := closest.review(ctx, q.Task, q.Coarse, closest.look)
	if err == nil && q.isShared(effect, coarse.effect(ctx, s)) {
		q.note(unknown, s.output, s.point, sure, closest.blame(ctx, s))
	}
	return err
}

// place writes a point in the user's names.
func place(m *model.Model, point []float64) string {
	names := make([]string, len(point))
	for k, x := range point {
		names[k] = fmt.Sprintf("%s = %.6g", m.Axes[k].Name, x)
	}
	return strings.Join(names, ", ")
}
