package hdg

import (
	"cmp"
	"errors"
	"math"
	"slices"
	"sync/atomic"

	"github.com/rothe-solver/rothe/framework/internal/estimate"
	"github.com/rothe-solver/rothe/framework/internal/mesh"
	"github.com/rothe-solver/rothe/framework/sdk"
)

// stretches counts those that have followed an event.
var stretches atomic.Uint32

// firstHandleOf gives each stretch between events handles of its own, since they share a session.
func firstHandleOf(task estimate.Task) sdk.Handle {
	if task.Model.Carried == nil {
		return firstHandle
	}
	const beyondOthers, each = 1 << 60, 1 << 28
	return beyondOthers + each*sdk.Handle(stretches.Add(1))
}

// Close frees the scratch matrices, for a method that ends long before its session does.
func (m *method) Close() (err error) {
	for _, w := range append([]*workspace{m.workspace}, m.crew.others...) {
		var ops []sdk.Op
		for _, room := range w.rooms {
			if room.Matrix != 0 {
				ops = append(ops, &sdk.Free{Matrix: room.Matrix})
			}
		}
		if len(ops) > 0 {
			err = errors.Join(err, w.run(ops...))
		}
	}
	return err
}

// inherit cuts the tree as that of the solution before an event was cut, so that no element has two polynomials to take in.
func (tree *partition) inherit() {
	if tree.model.Carried == nil {
		return
	}
	field, ok := tree.model.Carried.Field.(estimate.Piecewise)
	if !ok {
		return
	}
	var old []box
	low, high := field.Cells()
	for i, dims := 0, len(tree.model.Axes); i < len(low); i += dims {
		old = append(old, box{Low: low[i:][:dims], High: high[i:][:dims]})
	}
	for _, leaf := range tree.Leaves() {
		tree.separate(leaf, old)
	}
}

// separate cuts a cell, by the most central plane that passes between some boxes, until each part overlaps only one.
func (tree *partition) separate(c *mesh.Cell, boxes []box) {
	var within []box
	for _, b := range boxes {
		overlaps := true
		for k := range c.Low {
			overlaps = overlaps && min(b.High[k], c.High[k])-max(b.Low[k], c.Low[k]) > tree.LeastWidth(k)/2
		}
		if overlaps {
			within = append(within, b)
		}
	}
	cut, best := plane{}, math.Inf(1)
	for k := 0; k < len(c.Low) && len(within) > 1; k++ {
		slices.SortFunc(within, func(a, b box) int { return cmp.Compare(a.Low[k], b.Low[k]) })
		reached := within[0].High[k]
		for _, b := range within[1:] {
			if off := math.Abs((b.Low[k]-c.Low[k])/c.Width(k) - 0.5); b.Low[k] >= reached && off < best && tree.Divides(c.Box, k, b.Low[k]) {
				cut, best = plane{k, b.Low[k]}, off
			}
			reached = max(reached, b.High[k])
		}
	}
	if math.IsInf(best, 1) {
		return
	}
	for _, half := range tree.Split(c, cut.axis, cut.at) {
		tree.separate(half, within)
	}
}
