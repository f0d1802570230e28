// Package mesh divides a domain by a k-d tree of boxes (Bentley, Comm. ACM 18, 1975), and finds the facets between its leaves.
//
// The tree is not fitted to the boundary: a leaf stands for the part of the domain in its box. Neighbours may differ
// in size by any factor, so a face may be shared among several facets. Where materials meet on a surface,
// each region has a tree of its own, and leaves of two regions overlap.
package mesh

import (
	"math"

	"github.com/rothe-solver/rothe/framework/internal/geometry"
)

const (
	// Narrowest is the least width of a cell, as a share of the domain's. Geometry is exact to a hundredth of it.
	Narrowest = 1e-9
	// slacksPerCell is that width in units of the slack.
	slacksPerCell = 20
	// roundingSlack is the slack that a coordinate's distance from zero adds, as a share of that distance.
	roundingSlack = 4e-15
	// clearlyWider is the ratio of extents below which axes tie, so that rounding does not choose between them.
	clearlyWider = 1.01
)

// Cell is a box of the tree.
type Cell struct {
	Box
	Parent *Cell
	// Domain is that of its region, which has this number.
	Domain *geometry.Domain
	Region int
	// Whole is set if the cell is all inside the domain.
	Whole bool

	// halves are the two sides of a cut across axis, or both nil in a leaf. A half outside the domain is nil.
	halves [2]*Cell
	axis   int
	// folded are the halves of a cut that has once been folded.
	folded [2]*Cell
	// dropped is set if its part of the domain is too slight to count.
	dropped bool
}

// IsLeaf reports whether the cell is not cut.
func (c *Cell) IsLeaf() bool { return c.halves == [2]*Cell{} }

// Join makes a leaf of the cell again, and forgets the cuts below it that have never been folded.
func (c *Cell) Join() {
	for _, half := range c.Parts() {
		half.Join()
	}
	c.halves = [2]*Cell{}
}

// Drop takes a leaf out of the mesh.
func (c *Cell) Drop() { c.dropped = true }

// leaves appends the leaves below c, low sides first.
func (c *Cell) leaves(to []*Cell) []*Cell {
	switch {
	case c == nil || c.dropped:
		return to
	case c.IsLeaf():
		return append(to, c)
	}
	return c.halves[1].leaves(c.halves[0].leaves(to))
}

// Tree is the cells of a domain.
type Tree struct {
	// Root holds the domain. Roots has the cell of each region, which is Root itself unless the tree is divided.
	Root  *Cell
	Roots []*Cell
	// Slack is, for each axis, the distance within which two planes are one.
	Slack []float64

	division *geometry.Division
	// contacts says, of the pairs of cells that were asked about, whether they share an interface.
	contacts map[[2]*Cell]bool
	periodic []bool
}

// NewTree returns a tree of one cell. The ends of the periodic axes are joined.
func NewTree(domain *geometry.Domain, periodic []bool) *Tree {
	low, high := domain.Bounds()
	t := &Tree{Root: &Cell{Box: Box{low, high}, Domain: domain, Whole: domain.Classify(low, high) == geometry.Inside}, periodic: periodic}
	t.Roots = []*Cell{t.Root}
	for k := range low {
		t.Slack = append(t.Slack, Narrowest/slacksPerCell*t.Root.Width(k)+roundingSlack*max(-low[k], high[k]))
	}
	return t
}

// Leaves lists the cells of the mesh, low sides first.
func (t *Tree) Leaves() (leaves []*Cell) {
	for _, root := range t.Roots {
		leaves = root.leaves(leaves)
	}
	return leaves
}

// LeastWidth is that of a cell along an axis.
func (t *Tree) LeastWidth(axis int) float64 { return slacksPerCell * t.Slack[axis] }

// Divides reports whether a cut would leave both halves of a box wide enough.
func (t *Tree) Divides(b Box, axis int, at float64) bool {
	return min(at-b.Low[axis], b.High[axis]-at) > t.LeastWidth(axis)
}

// Split cuts a leaf that remembers no cut, and returns the halves that hold some of the domain.
func (t *Tree) Split(c *Cell, axis int, at float64) (halves []*Cell) {
	c.axis = axis
	for i, b := range c.Halves(axis, at) {
		cover := geometry.Inside
		if !c.Whole {
			cover = c.Domain.Classify(b.Low, b.High)
		}
		if cover != geometry.Outside {
			c.halves[i] = &Cell{Box: b, Parent: c, Domain: c.Domain, Region: c.Region, Whole: cover == geometry.Inside}
			halves = append(halves, c.halves[i])
		}
	}
	return halves
}

// Extent is the width of a cell along an axis, as a share of the domain's.
func (t *Tree) Extent(c *Cell, axis int) float64 { return c.Width(axis) / t.Root.Width(axis) }

// WidestAxis is the first along which a cell has its greatest extent.
func (t *Tree) WidestAxis(c *Cell) (axis int) {
	for k := range c.Low {
		if t.Extent(c, k) > clearlyWider*t.Extent(c, axis) {
			axis = k
		}
	}
	return axis
}

// HalveAll splits every leaf across every axis.
func (t *Tree) HalveAll() {
	for axis := range t.Slack {
		for _, c := range t.Leaves() {
			if t.Divides(c.Box, axis, c.Middle(axis)) {
				t.Split(c, axis, c.Middle(axis))
			}
		}
	}
}

// DivideEvenly halves the largest leaves until there are so many.
func (t *Tree) DivideEvenly(count int) {
	for leaves := t.Leaves(); len(leaves) < count; leaves = t.Leaves() {
		widest := 0.0
		for _, c := range leaves {
			widest = max(widest, t.Extent(c, t.WidestAxis(c)))
		}
		total := len(leaves)
		for _, c := range leaves {
			if axis := t.WidestAxis(c); total < count && t.Extent(c, axis) > widest/math.Sqrt2 {
				total += len(t.Split(c, axis, c.Middle(axis))) - 1
			}
		}
	}
}

// Facet is where two leaves touch, normal to an axis. The first is below it.
type Facet struct {
	Cells [2]*Cell
	Axis  int
	// Interface is set if they are of two regions, and meet on the surface between those instead.
	Interface bool
}

// Facets lists those above some leaves.
func (t *Tree) Facets(leaves []*Cell) (facets []Facet) {
	for _, c := range leaves {
		for axis := range c.Low {
			face := c.Clone()
			if face.Low[axis] = c.High[axis]; c.High[axis] == t.Root.High[axis] {
				if !t.periodic[axis] {
					continue
				}
				face.Low[axis] = t.Root.Low[axis]
			}
			t.touching(t.Roots[c.Region], face, axis, func(other *Cell) { facets = append(facets, Facet{Cells: [2]*Cell{c, other}, Axis: axis}) })
		}
		for _, root := range t.Roots[c.Region+1:] {
			facets = t.appendContacts(facets, c, root)
		}
	}
	return facets
}

// touching visits the leaves below c that begin on a face, which is flat along an axis.
func (t *Tree) touching(c *Cell, face Box, axis int, visit func(*Cell)) {
	if c == nil || c.dropped {
		return
	}
	for k, slack := range t.Slack {
		if k == axis && (c.Low[k] > face.Low[k]+slack || c.High[k] <= face.Low[k]+slack) ||
			k != axis && min(c.High[k], face.High[k])-max(c.Low[k], face.Low[k]) <= slack {
			return
		}
	}
	if c.IsLeaf() {
		visit(c)
	}
	for _, half := range c.halves {
		t.touching(half, face, axis, visit)
	}
}
