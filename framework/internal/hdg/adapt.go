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

// adapter is a discretisation that splits and merges its elements as it goes.
type adapter struct {
	*discretisation
	// full says why no more elements can be afforded, once that is so.
	full error
	// beginning is set during the first step.
	beginning bool
	// raised is set once some element has been, or all have by a later pass of a smooth solid.
	raised bool
	// lasting is set if the last mesh must serve all times.
	lasting bool

	// history is that of this pass so far, and earlier that of the one before, from which the cuts that are kept for now are taken.
	history, earlier history
	kept             cover
	coarsening
}

func (m *method) newAdapter(d *discretisation) *adapter {
	start := m.task.Model.Start
	return &adapter{discretisation: d, raised: m.smooth, lasting: m.task.Settings.Steps > 0,
		history: history{}.add(m.partition.Tree, start), earlier: m.earlier, kept: m.kept,
		coarsening: coarsening{accepted: state{t: start}, merged: map[*mesh.Cell]wait{}, wholes: map[*mesh.Cell]*element{}}}
}

// foreseen reports whether the mesh is being made in advance, for all the outputs that can be seen.
func (a *adapter) foreseen() bool { return a.beginning && a.horizon != nil && a.horizon.projecting }

// raises reports whether an element may gain degrees in place of a split.
func (a *adapter) raises(p *element) bool {
	return a.foreseen() && a.equations.dims == mostDims && p.power >= smoothPower && !p.crossed && a.lowered[p.cell] == 0
}

// cuts lists the axes across which to split an element, and gives the largest excess over the allowance that this would lessen.
func (a *adapter) cuts(p *element, indicators []dae.Indicator, threshold float64) (axes []int, worst float64) {
	var excess [mostDims]float64
	for f, allowed := range a.scales.Allowed {
		v := &indicators[a.blockOf(p, f)]
		for k := range excess {
			excess[k] = max(excess[k], v.Errors[k]*v.Weights[k]/allowed.Space)
		}
	}
	for k := range a.equations.dims {
		if excess[k] > max(threshold, minorAxis*slices.Max(excess[:])) && a.partition.Divides(p.frame, k, p.frame.Middle(k)) {
			axes, worst = append(axes, k), max(worst, excess[k])
		}
	}
	return axes, worst
}

func (a *adapter) Refine(step dae.Step, u []float64, indicators []dae.Indicator) (march.Transfer, error) {
	a.beginning = step.T-step.H <= a.model.Start+step.H/2
	split, behind := false, step.T > a.kept.until
	if behind { // the indicators can wait for the cuts that the pass before had by now
		a.kept, behind = a.earlier.keep(a.builder, a.budget, a.accepted.t, step.T)
	}
	if !behind {
		split = a.split(indicators)
	}
	merged, err := a.merge(step, u, split || behind)
	if err != nil || !split && !behind && !merged {
		return nil, err
	}
	if merged {
		a.full = nil
	}
	if behind {
		if err := a.budget.admit(a.builder, false); err != nil {
			return nil, exhausted(err)
		}
	}
	return a.move()
}

// split cuts the cells whose errors are too large, and reports whether there were any that the budget allowed.
func (a *adapter) split(indicators []dae.Indicator) bool {
	worst := 0.0
	for i := 0; a.full == nil && i < len(a.assembly.elements); i++ {
		_, excess := a.cuts(a.assembly.elements[i], indicators, 1)
		worst = max(worst, excess)
	}
	if worst == 0 || a.raised && worst < nearMiss { // the comparison of passes will judge so slight a miss
		return false
	}
	threshold := eager * float64(a.equations.dims-1)
	if a.foreseen() {
		threshold = max(threshold, worst/polluted)
	}
	// If there is no room to split all that ask for it, there may be for the worst.
	for a.ctx.Err() == nil {
		refusal := a.splitAbove(indicators, threshold)
		if refusal == nil {
			return true
		}
		if threshold = max(choosier*threshold, 1); threshold >= worst {
			a.full = refusal
			break
		}
	}
	return false
}

// splitAbove splits the elements whose excess is above a threshold, if the budget allows that.
// One whose degree was lowered gets that back instead, and a solid that all but meets its goal is raised.
func (a *adapter) splitAbove(indicators []dae.Indicator, threshold float64) error {
	lowered := maps.Clone(a.lowered)
	for _, p := range a.assembly.elements {
		// A singular point will ask again and again, so it gets a level more for each factor of four.
		axes, worst := a.cuts(p, indicators, threshold)
		if len(axes) > 0 && a.lowered[p.cell] > 0 {
			delete(a.lowered, p.cell)
			continue
		}
		if len(axes) > 0 && a.raises(p) && worst < nearMiss*nearMiss {
			if a.lowered[p.cell], a.raised = -1, true; worst > nearMiss {
				a.lowered[p.cell] = -2
			}
			continue
		}
		levels := 1
		if 0 < p.power && p.power < smoothPower {
			levels = int(min(1+max(math.Log2(worst)/2, 0), mostLevels))
		}
		a.divide(p.cell, p.frame, axes, levels)
	}
	refusal := a.budget.admit(a.builder, true)
	if refusal != nil {
		a.lowered = lowered
		for _, p := range a.assembly.elements {
			p.cell.Join()
		}
	}
	return refusal
}

// divide splits a cell near the middle of its frame, and then the parts of it that are still singular.
func (a *adapter) divide(c *mesh.Cell, frame box, axes []int, levels int) {
	axes = slices.DeleteFunc(slices.Clone(axes), func(k int) bool { return !a.partition.Divides(frame, k, frame.Middle(k)) })
	cells := a.halve(c, frame, axes)
	for i := 0; i < len(cells) && a.lowered[c] < 0; i++ {
		a.lowered[cells[i]] = a.lowered[c]
	}
	for i := 0; i < len(cells) && levels > 1; i++ {
		if a.power(cells[i]) < smoothPower {
			a.divide(cells[i], cells[i].Meet(frame), axes, levels-1)
		}
	}
}

// halve cuts a cell across some axes, and returns its parts. A cell that has been merged is first cut as it was before, across whichever axis.
func (a *adapter) halve(c *mesh.Cell, frame box, axes []int) (cells []*mesh.Cell) {
	if len(axes) == 0 {
		return []*mesh.Cell{c}
	}
	axis, remembered := c.Unfold()
	if !remembered {
		axis = axes[0]
		a.partition.Split(c, axis, a.partition.probes.clearCut(frame, axis))
	}
	rest := slices.DeleteFunc(slices.Clone(axes), func(k int) bool { return k == axis })
	for _, half := range c.Parts() {
		cells = append(cells, a.halve(half, frame, rest)...)
	}
	return cells
}
