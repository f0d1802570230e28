package spectral

import (
	"math"
)

// measureFloors bounds from below the size that each block's errors compete with, ahead of a front that invades an unstable state.
//
// With the diffusivity D and the growth rate r, such a front is pulled by a tail exp(−x·√(r/D)), and whatever falls off
// faster than that is overtaken by it (van Saarloos, Phys. Rep. 386, 2003). So errors need only be small beside that envelope of the solution.
func (in *indicator) measureFloors(u []float64) {
	g := in.grid
	for f := range g.fields {
		blocks, rate := in.spreading[f*g.cells:][:g.cells], 0.0
		for p := range blocks {
			blocks[p].floor, rate = 0, max(rate, blocks[p].reaction)
		}
		for side := 0; side < 2 && rate > 0; side++ { // the side by which the envelope enters each cell
			envelope := 0.0
			for i := range g.cells {
				p := i + side*(g.cells-1-2*i)
				envelope = max(envelope, math.Abs(u[f*g.count+g.node(p, side)])) * math.Exp(-g.width(p)*math.Sqrt(rate/blocks[p].diffusivity))
				blocks[p].floor = max(blocks[p].floor, envelope)
			}
		}
	}
}
