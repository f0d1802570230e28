package hdg

import (
	"github.com/rothe-solver/rothe/framework/internal/march"
	"github.com/rothe-solver/rothe/framework/internal/mesh"
	"github.com/rothe-solver/rothe/internal/vec"
)

// overlap is where an element of the last mesh meets one of the next. One of the two contains the other.
type overlap struct {
	// from is a copy, which keeps the old place of the coefficients.
	from element
	to   *element
	// merged is set if the new one is the outer. The reframing is from the outer to the inner.
	merged bool
	reframing
}

// move builds the mesh of the present tree, and returns the projection onto it from the last, in the mean square.
func (r *adapter) move() (march.Transfer, error) {
	old, before := r.elements, make([]element, len(r.assembly.elements))
	for i, p := range r.assembly.elements {
		for f := range p.indicators {
			if r.beginning { // what the first step showed was due to the coarser mesh
				p.indicators[f].worst = 0
			}
		}
		before[i] = element{cell: p.cell, frame: p.frame, family: p.family, size: p.size, transform: p.transform, moments: p.moments,
			volume: p.volume, index: i, offset: p.offset}
	}
	places := map[*mesh.Cell]int{}
	for c, p := range old {
		places[c] = p.index
	}
	if err := r.rebuild(); err != nil {
		return nil, err
	}
	var overlaps []overlap
	var copies [][3]int
	for _, p := range r.assembly.elements {
		c := p.cell
		for c != nil && old[c] == nil {
			c = c.Parent
		}
		if from := &before[places[c]]; c != nil && old[c] == p {
			copies = append(copies, [3]int{p.offset, from.offset, r.fields * p.size})
		} else if c != nil {
			overlaps = append(overlaps, overlap{*from, p, false, newReframing(from.frame, p.frame, from.family.degree)})
		}
	}
	for _, from := range before {
		c := from.cell
		for c != nil && r.elements[c] == nil {
			c = c.Parent
		}
		if p := r.elements[c]; p != nil && c != from.cell {
			overlaps = append(overlaps, overlap{from, p, true, newReframing(p.frame, from.frame, p.family.degree)})
		}
	}
	rows := r.assembly.rows
	return func(u []float64) []float64 {
		moved := make([]float64, rows)
		for _, c := range copies {
			copy(moved[c[0]:][:c[2]], u[c[1]:])
		}
		for i := range overlaps {
			for f := range r.fields {
				overlaps[i].add(moved, u, f)
			}
		}
		_ = r.guessFacets(moved) // it fails only in making tables, which the call below does
		return moved
	}, r.guessFacets(make([]float64, rows))
}

// add adds to a field on the new element its projection from the old. A family begins with each lower one, and what is
// beyond the lower of two is left out: on a whole box that is exact, and a cut element's degree never falls as it is split.
func (o *overlap) add(moved, u []float64, f int) {
	from, to := &o.from, o.to
	raw := make([]float64, max(from.family.size(), to.family.size()))
	own, other := raw[:from.family.size()], raw[:to.family.size()]
	if o.merged {
		if copy(own, from.of(u, f)); from.moments.data != nil {
			vec.GemvT(own, 1, from.moments.data, from.moments.stride, from.of(u, f), 0)
		}
		o.applyToMoments(to.family, other)
		to.addRawMoments(to.of(moved, f), from.volume/to.volume, other)
		return
	}
	from.expand(own, 1, from.of(u, f))
	if o.apply(from.family, own); to.moments.data == nil {
		copy(to.of(moved, f), other)
	} else {
		vec.MatVec(to.of(moved, f), to.moments.data, to.moments.stride, other)
	}
}
