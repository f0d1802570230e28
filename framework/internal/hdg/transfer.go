package hdg

import (
	"github.com/rothe-solver/rothe/framework/internal/march"
	"github.com/rothe-solver/rothe/framework/internal/mesh"
	"github.com/rothe-solver/rothe/internal/vec"
)

// overlap is an element of the next mesh with the one of the last that contains it.
type overlap struct {
	// from is a copy, which keeps the old place of the coefficients.
	from element
	to   *element
	reframing
}

// move builds the mesh of the present tree, and returns the projection onto it from the last, in the mean square.
func (a *adapter) move() (march.Transfer, error) {
	old, before := a.elements, make([]element, len(a.assembly.elements))
	for i, p := range a.assembly.elements {
		for f := range p.indicators {
			if a.beginning { // what the first step showed was due to the coarser mesh
				p.indicators[f].worst = 0
			}
		}
		before[i] = element{cell: p.cell, frame: p.frame, family: p.family, size: p.size, transform: p.transform, offset: p.offset}
	}
	places := map[*mesh.Cell]int{}
	for c, p := range old {
		places[c] = p.index
	}
	if err := a.rebuild(); err != nil {
		return nil, err
	}
	var overlaps []overlap
	var copies [][3]int
	for _, p := range a.assembly.elements {
		c := p.cell
		for old[c] == nil {
			c = c.Parent
		}
		if from := &before[places[c]]; old[c] == p {
			copies = append(copies, [3]int{p.offset, from.offset, a.fields * p.size})
		} else {
			overlaps = append(overlaps, overlap{*from, p, newReframing(from.frame, p.frame, from.family.degree)})
		}
	}
	rows := a.assembly.rows
	return func(u []float64) []float64 {
		moved := make([]float64, rows)
		for _, c := range copies {
			copy(moved[c[0]:][:c[2]], u[c[1]:])
		}
		for i := range overlaps {
			for f := range a.fields {
				overlaps[i].project(moved, u, f)
			}
		}
		_ = a.guessFacets(moved) // it fails only in making tables, which the call below does
		return moved
	}, a.guessFacets(make([]float64, rows))
}

// project stores a field on the new element. Its degree is no lower, and a family begins with each lower one.
func (o *overlap) project(moved, u []float64, f int) {
	from, to := &o.from, o.to
	other := make([]float64, to.family.size())
	own := other[:from.family.size()]
	from.expand(own, 1, from.of(u, f))
	if o.apply(from.family, own); to.moments.data == nil {
		copy(to.of(moved, f), other)
	} else {
		vec.MatVec(to.of(moved, f), to.moments.data, to.moments.stride, other)
	}
}
