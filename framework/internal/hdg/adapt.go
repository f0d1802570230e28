package hdg

import (
	"maps"
	"math"
	"slices"

	"github.com/rothe-solver/rothe/framework/internal/dae"
	"github.com/rothe-solver/rothe/framework/internal/march"
	"github.com/rothe-solver/rothe/framework/internal/mesh"
)

const (
	// eager is the share of the allowed error at which an element is split along with one that exceeds it, to make new meshes rare.
	// It is twice this in three dimensions, where elements are dearer.
	eager = 0.3
	// An error that is below 1/polluted of the worst in a preview may be the worst's doing, and waits until that is mended.
	polluted = 8
	// nearMiss is the excess in a preview that a further degree is expected to mend, and its square that for two. A split would make eight solids of one.
	nearMiss = 1.7
	// minorAxis is the share of an element's worst excess below which it is not split across an axis.
	minorAxis = 0.15
	// choosier is the factor by which the threshold rises each time that the budget refuses a mesh.
	choosier = 1.6
	// mostLevels bounds the halvings towards a singular point that are made at once.
	mostLevels = 4
)

// adapter is a discretisation that splits its elements as it goes.
type adapter struct {
	*discretisation
	// full says why no more elements can be afforded, once that is so.
	full error
	// beginning is set during the first step.
	beginning bool
	// raised is set once some element has been.
	raised bool
}

// foreseen reports whether the mesh is being made in advance, for all the outputs that can be seen.
func (r *adapter) foreseen() bool { return r.beginning && r.horizon != nil && r.horizon.projecting }

// raises reports whether an element may gain degrees in place of a split.
func (r *adapter) raises(p *element) bool {
	return r.foreseen() && r.equations.dims == mostDims && p.power >= smoothPower && !p.crossed && r.lowered[p.cell] == 0
}

// cuts lists the axes across which to split an element, and gives the largest excess over the allowance that this would lessen.
func (r *adapter) cuts(p *element, indicators []dae.Indicator, threshold float64) (axes []int, worst float64) {
	var excess [mostDims]float64
	for f, allowed := range r.scales.Allowed {
		v := &indicators[r.blockOf(p, f)]
		for k := range excess {
			excess[k] = max(excess[k], v.Errors[k]*v.Weights[k]/allowed.Space)
		}
	}
	for k := range r.equations.dims {
		if excess[k] > max(threshold, minorAxis*slices.Max(excess[:])) && r.partition.Divides(p.frame, k, p.frame.Middle(k)) {
			axes, worst = append(axes, k), max(worst, excess[k])
		}
	}
	return axes, worst
}

func (r *adapter) Refine(step dae.Step, _ []float64, indicators []dae.Indicator) (march.Transfer, error) {
	r.beginning = step.T-step.H <= r.model.Start+step.H/2
	worst := 0.0
	for i := 0; r.full == nil && i < len(r.assembly.elements); i++ {
		_, excess := r.cuts(r.assembly.elements[i], indicators, 1)
		worst = max(worst, excess)
	}
	if worst == 0 || r.raised && worst < nearMiss { // the comparison of passes will judge so slight a miss
		return nil, nil
	}
	threshold := eager * float64(r.equations.dims-1)
	if r.foreseen() {
		threshold = max(threshold, worst/polluted)
	}
	// If there is no room to split all that ask for it, there may be for the worst.
	for {
		refusal := r.splitAbove(indicators, threshold)
		if refusal == nil {
			return r.move()
		}
		if threshold = max(choosier*threshold, 1); threshold >= worst {
			r.full = refusal
			return nil, nil
		}
	}
}

// splitAbove splits the elements whose excess is above a threshold, if the budget allows that.
// One whose degree was lowered gets that back instead, and a solid that all but meets its goal is raised.
func (r *adapter) splitAbove(indicators []dae.Indicator, threshold float64) error {
	lowered := maps.Clone(r.lowered)
	for _, p := range r.assembly.elements {
		// A singular point will ask again and again, so it gets a level more for each factor of four.
		axes, worst := r.cuts(p, indicators, threshold)
		if len(axes) > 0 && r.lowered[p.cell] > 0 {
			delete(r.lowered, p.cell)
			continue
		}
		if len(axes) > 0 && r.raises(p) && worst < nearMiss*nearMiss {
			if r.lowered[p.cell], r.raised = -1, true; worst > nearMiss {
				r.lowered[p.cell] = -2
			}
			continue
		}
		levels := 1
		if 0 < p.power && p.power < smoothPower {
			levels = int(min(1+max(math.Log2(worst)/2, 0), mostLevels))
		}
		r.divide(p.cell, p.frame, axes, levels)
	}
	refusal := r.budget.admit(r.builder, true)
	if refusal != nil {
		r.lowered = lowered
		for _, p := range r.assembly.elements {
			p.cell.Join()
		}
	}
	return refusal
}

// divide splits a cell at the middle of its frame, and then the parts of it that are still singular.
func (r *adapter) divide(c *mesh.Cell, frame box, axes []int, levels int) {
	cells := []*mesh.Cell{c}
	for _, k := range axes {
		if !r.partition.Divides(frame, k, frame.Middle(k)) {
			continue
		}
		var halves []*mesh.Cell
		for _, c := range cells {
			halves = append(halves, r.partition.Split(c, k, frame.Middle(k))...)
		}
		cells = halves
	}
	for i := 0; i < len(cells) && r.lowered[c] < 0; i++ {
		r.lowered[cells[i]] = r.lowered[c]
	}
	for i := 0; i < len(cells) && levels > 1; i++ {
		if r.power(cells[i]) < smoothPower {
			r.divide(cells[i], cells[i].Meet(frame), axes, levels-1)
		}
	}
}

// Coarsen keeps every element, since each new mesh costs a factorisation.
func (*adapter) Coarsen(dae.Step, []float64, []dae.Indicator) (march.Transfer, error) {
	return nil, nil
}
