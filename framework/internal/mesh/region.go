package mesh

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/rothe-solver/rothe/framework/internal/geometry"
)

const (
	// reachSlacks is how far past a cell, in slacks, an interface that lies in its face is looked for.
	reachSlacks = 4
	// flatness is the rounding error of a unit normal.
	flatness = 1e-15
	// tangency is the share of a face that rounding lays on a curved surface which only touches it.
	tangency = 1e-6
)

// Divide gives each region of a division a tree of its own, whose cells overlap those of the others where the regions meet.
func (t *Tree) Divide(division *geometry.Division) {
	t.division, t.Roots, t.contacts = division, nil, map[[2]*Cell]bool{}
	for r, domain := range division.Regions {
		low, high := domain.Bounds()
		for k, slack := range t.Slack { // so that the ends of a periodic axis are recognised
			if low[k] < t.Root.Low[k]+slack {
				low[k] = t.Root.Low[k]
			}
			if high[k] > t.Root.High[k]-slack {
				high[k] = t.Root.High[k]
			}
		}
		t.Roots = append(t.Roots, &Cell{Box: Box{low, high}, Parent: t.Root, Domain: domain, Region: r, Whole: domain.Classify(low, high) == geometry.Inside})
	}
}

// Contact is a rule on the interface between two cells of different regions, with the normals of the first.
func (t *Tree) Contact(cells [2]*Cell, order int) geometry.Samples {
	a, b := cells[0], cells[1]
	within := a.Clone()
	for k, slack := range t.Slack {
		within.Low[k], within.High[k] = max(a.Low[k], b.Low[k]-reachSlacks*slack), min(a.High[k], b.High[k]+reachSlacks*slack)
	}
	rule := a.Domain.Interface(within.Low, within.High, order).Filter(func(point, normal []float64) bool {
		x := t.division.Aside(point, normal, 1)
		for k, slack := range t.Slack {
			if b.Gap(k, x[k]) > slack/2 {
				return false
			}
		}
		return t.division.Locate(x) == b.Region
	})
	// Two cells that only touch have a sliver of it, as wide as the reach. It counts only if it is flat, and lies in their common face.
	dims, extent, face := len(t.Slack), 0.0, 1.0
	for k := range dims {
		for i := 0; within.Width(k) < 2*reachSlacks*t.Slack[k] && i < len(rule.Weights); i++ {
			if math.Abs(rule.Normals[i*dims+k]) < 1-flatness {
				return geometry.Samples{}
			}
		}
		width := min(a.Width(k), b.Width(k))
		extent, face = max(extent, width), face*width
	}
	if floats.Sum(rule.Weights) < tangency*face/extent {
		return geometry.Samples{}
	}
	return rule
}

// appendContacts adds the interfaces between a leaf and those below a cell of another region.
func (t *Tree) appendContacts(facets []Facet, leaf, c *Cell) []Facet {
	if c == nil || c.dropped {
		return facets
	}
	for k, slack := range t.Slack {
		if min(c.High[k], leaf.High[k])-max(c.Low[k], leaf.Low[k]) < -slack {
			return facets
		}
	}
	if !c.IsLeaf() {
		return t.appendContacts(t.appendContacts(facets, leaf, c.halves[0]), leaf, c.halves[1])
	}
	pair := [2]*Cell{leaf, c}
	meet, known := t.contacts[pair]
	if !known {
		meet = len(t.Contact(pair, 2).Weights) > 0
		t.contacts[pair] = meet
	}
	if meet {
		facets = append(facets, Facet{Cells: pair, Interface: true})
	}
	return facets
}

// Overlay divides a box into some that do not overlap, and that no side of the given ones passes through.
func Overlay(whole Box, boxes []Box) []Box {
	boxes = slices.DeleteFunc(slices.Clone(boxes), func(b Box) bool {
		for k := range b.Low {
			if b.High[k] <= whole.Low[k] || b.Low[k] >= whole.High[k] {
				return true
			}
		}
		return false
	})
	// The cut is on the side that is nearest the middle, to keep the division shallow.
	axis, at, best, found := 0, 0.0, 0.5-Narrowest, false
	for _, b := range boxes {
		for k := range b.Low {
			for _, x := range [2]float64{b.Low[k], b.High[k]} {
				if off := math.Abs(x-whole.Middle(k)) / whole.Width(k); off < best && whole.Low[k] < x && x < whole.High[k] {
					axis, at, best, found = k, x, off, true
				}
			}
		}
	}
	switch {
	case len(boxes) == 0:
		return nil
	case !found:
		return []Box{whole}
	}
	halves := whole.Halves(axis, at)
	return append(Overlay(halves[0], boxes), Overlay(halves[1], boxes)...)
}
