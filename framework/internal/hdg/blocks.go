package hdg

import "slices"

// block couples a field of one element or facet to a field of another. There is none where the equations have no such term.
type block struct {
	row, col *element
	f, g     int
	// linear is empty if all the terms vary, and jacobian is the linear part itself unless some do.
	linear, jacobian matrix
	varies           bool
}

// place names a block by the indices of its nodes and its fields.
type place struct{ row, f, col, g int32 }

func (a *assembly) find(row, f, col, g int) *block {
	return a.index[place{int32(row), int32(f), int32(col), int32(g)}]
}

// block finds one, or adds it.
func (a *assembly) block(row *element, f int, col *element, g int) *block {
	b := a.find(row.index, f, col.index, g)
	if b == nil {
		b = &block{row: row, col: col, f: f, g: g}
		a.index[place{int32(row.index), int32(f), int32(col.index), int32(g)}], a.byRow[row.index] = b, append(a.byRow[row.index], b)
	}
	return b
}

// linear and jacobian are the destinations of the terms of those parts.
func (a *assembly) linear(row *element, f int, col *element, g int) matrix {
	b := a.block(row, f, col, g)
	if b.linear.data == nil {
		b.linear = newMatrix(row.size, col.size)
		b.jacobian = b.linear
	}
	return b.linear
}

func (a *assembly) jacobian(row *element, f int, col *element, g int) matrix {
	return a.find(row.index, f, col.index, g).jacobian
}

// blocksOf finds or adds the blocks of some terms on an element, or on an element and a facet.
func (a *assembly) blocksOf(terms termList, fields int, sides ...*element) (blocks []*block) {
	for _, group := range terms.blocks {
		at := terms.slots[group[0]]
		blocks = append(blocks, a.block(sides[at.side], at.field, sides[at.trial.Index/fields], at.trial.Index%fields))
	}
	return blocks
}

// allowFor makes room for the Jacobian of a form. The linear part is complete by then.
func (a *assembly) allowFor(terms termList, fields int, sides ...*element) {
	for _, b := range a.blocksOf(terms, fields, sides...) {
		if !b.varies {
			b.jacobian, b.varies = newMatrix(b.row.size, b.col.size), true
		}
	}
}

// ownPart is the destination of the constant terms within an element and on its boundary.
func (b *builder) ownPart(p *element, f int, _ *element, g int) matrix {
	own := &p.own[f*b.fields+g]
	if own.data == nil {
		*own = newMatrix(p.size, p.size)
	}
	return *own
}

// addProduct adds a multiple of the product of a block's matrix with the state x to y.
func (b *block) addProduct(y []float64, multiple float64, m matrix, x []float64) {
	if m.data != nil {
		m.addTimes(b.row.of(y, b.f), multiple, b.col.of(x, b.g), false)
	}
}

// couples reports whether a form has a term of one field in the equation of another.
func (f *form) couples(fields int) bool {
	return slices.ContainsFunc(slices.Concat(f.linear.slots, f.jacobian.slots), func(at slot) bool { return at.field != at.trial.Index%fields })
}
