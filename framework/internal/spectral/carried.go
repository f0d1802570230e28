package spectral

import (
	"math"
	"slices"

	"github.com/rothe-solver/rothe/internal/fault"
	"github.com/rothe-solver/rothe/internal/vec"
)

const (
	// carriedNoise is the jump, in units of the allowance in space, that the errors of a drifting unknown may make between cells.
	carriedNoise = 10
	// remedyPeclet is that of the diffusion which is suggested for a carried jump. It spreads the jump over 2% of the domain.
	remedyPeclet = 1e4
	// remedyRise is the time over which it is suggested that an inlet rise, as a share of the time to cross the domain.
	remedyRise = 0.05
	// Formulas are first taken a hair after the start. A message calls any time within atStart of the run the start.
	atStart = 1e-20
)

// refuseCarriedJump ends a march whose state, at the start of a segment of time, has a jump that drifts and does not diffuse.
// Cells and steps of any size would smear it by half its height, so no pass could meet the tolerance.
func (o *operator) refuseCarriedJump(t float64, u []float64) error {
	links, gaps := constraints{o}, make([]float64, len(u))
	if links.Linearise(t, u, nil) != nil || links.Residual(t, u, nil, gaps) != nil {
		return nil //nolint:nilerr // the march meets the same failure, and reports it
	}
	weights := make([]float64, len(o.ofLinks.links)) // of each link's own end value
	for _, c := range o.couple(nil, &o.ofLinks) {
		if c.order == 0 && c.row == o.end(c.cell, c.side, c.field) {
			weights[c.row] += c.weight
		}
	}
	for f, drifts := range o.forms.drifts {
		least := max(o.tolerance*o.scales.Range[f], carriedNoise*o.scales.Allowed[f].Space)
		for end := 0; drifts && end < 2*o.cells; end++ {
			p, side := end/2, end%2
			node := o.node(p, side)
			if weight := weights[o.end(p, side, f)]; weight != 0 && math.Abs(gaps[f*o.count+node]/weight) > least {
				return o.carriedJump(t, f, node, math.Abs(gaps[f*o.count+node]/weight))
			}
		}
	}
	return nil
}

func (o *operator) carriedJump(t float64, field, node int, size float64) error {
	name, axis := o.model.Unknowns[field].Name, o.model.Axes[0]
	coefficient := func(of term) float64 {
		if i := slices.Index(o.forms.residuals.terms, of); i >= 0 {
			return vec.MaxAbs(o.ofLinks.residuals.out[i])
		}
		return 1
	}
	since := t
	if t-o.model.Start < atStart*(o.model.End-o.model.Start) {
		since = o.model.Start
	}
	length := axis.High - axis.Low
	speed := coefficient(term{row: field, column: field, order: 1}) / coefficient(term{row: field, column: field, mass: true})
	outlet := ""
	if !o.periodic {
		outlet = ", with " + name + "_n = 0 where it flows out"
	}
	return fault.Tolerance("%[1]s jumps by %.3[2]g at %[3]s, and drifts without diffusing, so the jump is carried along and no tolerance can be met at it; "+
		"add a little diffusion to %[1]s_t, such as %.1[4]g*%[1]s_%[5]s%[5]s%[6]s, or replace the jump by a smooth rise, as erf gives, over about %.1[7]g in %[5]s or %.1[8]g in t",
		name, size, o.model.Where(since, []float64{o.place(node)}), speed*length/remedyPeclet, axis.Name, outlet, remedyRise*length, remedyRise*length/speed)
}
