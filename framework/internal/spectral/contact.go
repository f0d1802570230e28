package spectral

import (
	"slices"

	"github.com/rothe-solver/rothe/framework/internal/formula"
	"github.com/rothe-solver/rothe/framework/internal/model"
	"github.com/rothe-solver/rothe/internal/vec"
)

// contactHair is how far beside an interface, as a share of its distance from zero, its formulas are taken. Rounding cannot reach that far.
const contactHair = 2e-14

// contact is an interface with its laws compiled. Those of the first group settle
// the end of the cell before it, and those of the second the start of the cell after it.
type contact [2]*group

func (fs *forms) compileContact(face model.Interface) (c contact) {
	for i := range c {
		exprs := make([]*formula.Expr, len(face.Laws))
		for f, laws := range face.Laws {
			exprs[f] = laws[i]
		}
		c[i] = fs.compile(exprs)
	}
	return c
}

func contactEdge(face model.Interface, c *int, axis model.Axis) edge {
	hair := contactHair * max(face.At, -face.At, leastHair*(axis.High-axis.Low))
	return edge{x: face.At, before: face.At - hair, after: face.At + hair, pinned: true, material: true, contact: c}
}

// leastHair keeps the hair above zero at the origin.
const leastHair = 1e-15

// lawAt returns the group that settles an end of a cell, if that is at an interface.
func (o *operator) lawAt(cell, side int) (*group, bool) {
	if c := o.edges[cell+side].contact; c != nil {
		return o.forms.contacts[*c][1-side], true
	}
	return nil, false
}

// atContact evaluates a program of the two sides of an edge at the loaded state, and appends its outputs.
func (o *operator) atContact(to []float64, program *formula.Program, outputs, edge int) ([]float64, error) {
	o.contactIn, o.contactOut = o.contactIn[:0], o.contactOut[:0]
	for _, v := range program.Vars() {
		switch node := o.node(edge-1, 1); {
		case v.Kind == formula.KindTime:
			o.contactIn = append(o.contactIn, o.time[:])
		case v.Beyond:
			o.contactIn = append(o.contactIn, o.of(v)[node+1:][:1])
		default:
			o.contactIn = append(o.contactIn, o.of(v)[node:][:1])
		}
	}
	to = slices.Grow(to, outputs)[:len(to)+outputs]
	for i := range outputs {
		o.contactOut = append(o.contactOut, to[len(to)-outputs+i:][:1])
	}
	return to, o.outsideTable(program.Eval(1, o.contactIn, o.contactOut))
}

// eachLaw visits the ends of the cells that are at an interface, always in one order.
func (o *operator) eachLaw(visit func(cell, side int, laws *group) error) error {
	for p := 0; len(o.forms.contacts) > 0 && p < o.cells; p++ {
		for side := range 2 {
			if laws, ok := o.lawAt(p, side); ok {
				if err := visit(p, side, laws); err != nil {
					return err
				}
			}
		}
	}
	return nil
}

// lawResiduals stores those of the laws at the loaded state.
func (o *operator) lawResiduals(r []float64) error {
	return o.eachLaw(func(cell, side int, laws *group) (err error) {
		o.lawValues, err = o.atContact(o.lawValues[:0], laws.values, o.fields, cell+side)
		for f, law := range laws.exprs {
			if law != nil {
				r[f*o.count+o.node(cell, side)] = -o.lawValues[f]
			}
		}
		return err
	})
}

// lineariseLaws stores the couplings of the laws at the loaded state.
func (o *operator) lineariseLaws(l *linearisation) error {
	l.laws = l.laws[:0]
	return o.eachLaw(func(cell, side int, laws *group) (err error) {
		o.lawValues, err = o.atContact(o.lawValues[:0], laws.partial, len(laws.terms), cell+side)
		vec.ZeroNotFinite(o.lawValues)
		for i, t := range laws.terms {
			c := coupling{row: o.end(cell, side, t.row), cell: cell + side - 1, side: 1, field: t.column, order: t.order, weight: o.lawValues[i]}
			if t.beyond {
				c.cell, c.side = cell+side, 0
			}
			l.laws = append(l.laws, c)
		}
		return err
	})
}
