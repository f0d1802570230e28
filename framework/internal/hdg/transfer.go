package hdg

import (
	"slices"

	"github.com/rothe-solver/rothe/framework/internal/march"
	"github.com/rothe-solver/rothe/framework/internal/mesh"
	"github.com/rothe-solver/rothe/internal/vec"
)

// cutSweeps is the number of sweeps that find a projection onto a cut cell. Each gains the digits to which its rule agrees with those of its parts.
const cutSweeps = 3

// outline is a copy of an element without its rules and terms. It keeps the present place of the coefficients.
func (p *element) outline() *element {
	return &element{cell: p.cell, frame: p.frame, family: p.family, size: p.size, transform: p.transform, kept: p.kept, moments: p.moments,
		volume: p.volume, power: p.power, distance: p.distance, probes: p.probes, offset: p.offset}
}

// move builds the mesh of the present tree, and returns the projection onto it from the last, in the mean square.
func (a *adapter) move() (march.Transfer, error) {
	old, before := a.elements, map[*mesh.Cell]*element{}
	for _, p := range a.assembly.elements {
		for f := range p.indicators {
			if a.beginning { // what the first step showed was due to the coarser mesh
				p.indicators[f].worst = 0
			}
		}
		before[p.cell] = p.outline()
	}
	last := a.assembly.elements
	if err := a.rebuild(); err != nil {
		return nil, err
	}
	a.accepted.u, a.history = a.accepted.u[:0], a.history.add(a.partition.Tree, a.accepted.t)
	parts := map[*element][]*element{}
	for _, p := range last {
		if whole := holder(a.elements, p.cell.Parent); whole != nil {
			parts[whole] = append(parts[whole], before[p.cell])
		}
	}
	var overlaps []overlap
	var mergers []merger
	var copies [][3]int
	for _, p := range a.assembly.elements {
		switch from := holder(before, p.cell); {
		case old[p.cell] == p:
			copies = append(copies, [3]int{p.offset, from.offset, a.fields * p.size})
		case from != nil:
			overlaps = append(overlaps, newOverlap(from, p))
		default:
			mergers = append(mergers, newMerger(p, parts[p]))
		}
	}
	rows := a.assembly.rows
	return func(u []float64) []float64 {
		moved := make([]float64, rows)
		for _, c := range copies {
			copy(moved[c[0]:][:c[2]], u[c[1]:])
		}
		for f := range a.fields {
			for _, o := range overlaps {
				o.prolong(o.part.of(moved, f), o.whole.of(u, f))
			}
			for _, m := range mergers {
				m.project(m.whole.of(moved, f), u, f)
			}
		}
		_ = a.guessFacets(moved) // it fails only in making tables, which the call below does
		return moved
	}, a.guessFacets(make([]float64, rows))
}

// holder returns the element of a mesh that contains a cell, or nil if the mesh is finer there.
func holder(elements map[*mesh.Cell]*element, c *mesh.Cell) *element {
	for c != nil && elements[c] == nil {
		c = c.Parent
	}
	return elements[c]
}

// overlap is an element of one mesh, and one of another that lies within it. The part's degree is no lower, and a family begins with each lower one.
type overlap struct {
	whole, part *element
	reframing
}

func newOverlap(whole, part *element) overlap {
	return overlap{whole, part, newReframing(whole.frame, part.frame, whole.family.degree)}
}

// prolong stores a function of the whole as one of the part.
func (o *overlap) prolong(to, from []float64) {
	raw := make([]float64, o.part.family.size())
	own := raw[:o.whole.family.size()]
	o.whole.expand(own, 1, from)
	if o.apply(o.whole.family, own); o.part.moments.data == nil {
		copy(to, raw)
	} else {
		vec.MatVec(to, o.part.moments.data, o.part.moments.stride, raw)
	}
}

// restrict is the adjoint of that: it adds the part's share in the mean of a function times each of the whole's.
func (o *overlap) restrict(to, from []float64) {
	raw := make([]float64, o.part.family.size())
	if o.part.moments.data == nil {
		copy(raw, from)
	} else {
		vec.GemvT(raw, 1, o.part.moments.data, o.part.moments.stride, from, 0)
	}
	own := raw[:o.whole.family.size()]
	o.applyTransposed(o.whole.family, own)
	o.whole.addRawMoments(to, o.part.volume/o.whole.volume, own)
}

// merger is an element with those of a finer mesh that fill it.
type merger struct {
	whole *element
	parts []overlap
}

func newMerger(whole *element, parts []*element) merger {
	m := merger{whole: whole}
	for _, p := range parts {
		m.parts = append(m.parts, newOverlap(whole, p))
	}
	return m
}

// project stores the function of the whole that is nearest in the mean square to a field on the parts, and returns about the most that it misses by.
// The two have the same integral. On a cut cell the whole's functions are only nearly orthonormal under the rules of the parts, so the miss is projected in turn.
func (m merger) project(to, u []float64, f int) (miss float64) {
	sweeps := cutSweeps
	if m.whole.transform.data == nil {
		sweeps = 1
	}
	clear(to)
	for _, o := range m.parts {
		o.restrict(to, o.part.of(u, f))
	}
	var rest []float64
	for sweep := 1; sweep <= sweeps; sweep++ {
		found := slices.Clone(to)
		for _, o := range m.parts {
			rest = vec.Resized(rest, o.part.size)
			o.prolong(rest, found)
			if vec.Sub(rest, o.part.of(u, f), rest); sweep < sweeps {
				o.restrict(to, rest)
			} else {
				miss = max(miss, maxNorm(rest))
			}
		}
	}
	return miss
}
