package mesh

// A cut that is folded is out of the mesh, but is remembered. If a cell is only ever cut as it first was, all the
// meshes of a run are parts of one tree, and one is finer than another exactly if it has all its cuts.

// Parts lists the halves of a cell that are in the mesh. A leaf has none.
func (c *Cell) Parts() (parts []*Cell) {
	for _, half := range c.halves {
		if half != nil && !half.dropped {
			parts = append(parts, half)
		}
	}
	return parts
}

// Fold makes a leaf of the cell, and remembers the cuts below it.
func (c *Cell) Fold() {
	if c == nil || c.IsLeaf() {
		return
	}
	c.halves[0].Fold()
	c.halves[1].Fold()
	c.folded, c.halves = c.halves, [2]*Cell{}
}

// Unfold makes the cut that a leaf remembers, and returns its axis. It reports whether there was one to make.
func (c *Cell) Unfold() (axis int, ok bool) {
	if !c.IsLeaf() || c.folded == [2]*Cell{} {
		return 0, false
	}
	c.halves = c.folded
	return c.axis, true
}

// Cuts lists the cells that are cut, each before its halves.
func (t *Tree) Cuts() (cuts []*Cell) {
	t.descend(func(c *Cell) {
		if !c.IsLeaf() {
			cuts = append(cuts, c)
		}
	})
	return cuts
}

// UnfoldAll makes every cut that is remembered.
func (t *Tree) UnfoldAll() { t.descend(func(c *Cell) { c.Unfold() }) }

// descend visits each cell, and then the halves that the visit leaves it with.
func (t *Tree) descend(visit func(*Cell)) {
	var from func(cells []*Cell)
	from = func(cells []*Cell) {
		for _, c := range cells {
			visit(c)
			from(c.Parts())
		}
	}
	from(t.Roots)
}
