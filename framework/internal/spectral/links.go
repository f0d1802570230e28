package spectral

import (
	"math"
	"slices"

	"github.com/rothe-solver/rothe/internal/fault"
	"github.com/rothe-solver/rothe/internal/vec"
)

// link is the constraint that settles one unknown's value at one end of a cell.
type link uint8

const (
	// The boundary condition holds.
	linkCondition link = iota
	// The value, the slope or the flux equals the neighbour's.
	linkValue
	linkSlope
	linkFlux
	// A law of an interface holds.
	linkLaw
	// The value is extrapolated from the cell's Gauss points. Downstream of a drift, that is upwind Galerkin.
	linkFree
)

// still is the share of the fastest drift below which one at the boundary has no direction.
const still = 1e-6

// end numbers the end values in an order that keeps their system banded. On a
// ring the cells are taken alternately from either side of the seam.
func (g *grid) end(cell, side, field int) int {
	if g.periodic {
		cell = min(2*cell, 2*(g.cells-cell)-1)
	}
	return (2*cell+side)*g.fields + field
}

// bandwidth is that of the system of end values.
func (g *grid) bandwidth() int {
	if g.periodic {
		return 6*g.fields - 1
	}
	return 3*g.fields - 1
}

// boundLink is the link of an end that is not free.
func (o *operator) boundLink(cell, side, field int) link {
	diffuses := o.forms.diffuses[field]
	laws, atContact := o.lawAt(cell, side)
	switch _, inner := o.neighbour(cell, side); {
	case atContact && laws.exprs[field] != nil:
		return linkLaw
	case !inner && o.forms.conditions[side].exprs[field] == nil:
		return linkFree
	case !inner:
		return linkCondition
	case o.matchesFlux(cell+side) && (side == 0 || !diffuses):
		return linkFlux
	case diffuses && side == 0:
		return linkSlope
	}
	return linkValue
}

// defaultLinks binds the ends of the unknowns that diffuse, and leaves the others free.
func (o *operator) defaultLinks(links []link) {
	for p := range o.cells {
		for f, diffuses := range o.forms.diffuses {
			for side := range 2 {
				if links[o.end(p, side, f)] = linkFree; diffuses {
					links[o.end(p, side, f)] = o.boundLink(p, side, f)
				}
			}
		}
	}
}

// upwind binds the ends at which an unknown that is carried without diffusing enters a cell.
// At the boundary it checks that there is a condition exactly where it does.
func (o *operator) upwind(l *linearisation) error {
	for f, drifts := range o.forms.drifts {
		if !drifts {
			continue
		}
		drift := l.residuals.out[slices.Index(o.forms.residuals.terms, term{row: f, column: f, order: 1})]
		for p := range o.cells {
			for side := range 2 {
				enters, err := o.enters(drift, p, side, f)
				if err != nil {
					return err
				}
				if l.links[o.end(p, side, f)] = linkFree; enters {
					l.links[o.end(p, side, f)] = o.boundLink(p, side, f)
				}
			}
		}
	}
	return nil
}

func (o *operator) enters(drift []float64, cell, side, field int) (bool, error) {
	inward, node := float64(2*side-1), o.node(cell, side)
	if _, inner := o.neighbour(cell, side); inner {
		return inward*drift[node+1-2*side] > 0, nil
	}
	speed, given := inward*drift[node], o.forms.conditions[side].exprs[field] != nil
	if math.Abs(speed) <= still*vec.MaxAbs(drift) || given == (speed > 0) {
		return given, nil
	}
	name, where := o.model.Unknowns[field].Name, o.model.Where(o.time[0], []float64{o.place(node)})
	if given {
		return false, fault.Input("%s does not diffuse and flows out at %s, so its condition there would be ignored; give it at the other end", name, where)
	}
	return false, fault.Input("%s flows in at %s and needs a condition there", name, where)
}

// linkResiduals stores, in the rows of the ends, how far the loaded state is from meeting its links.
func (o *operator) linkResiduals(links []link, r []float64) {
	value, slope, flux := o.derivatives[0], o.derivatives[1], o.values.fluxes.store
	for p := range o.cells {
		for side := range 2 {
			other, _ := o.neighbour(p, side)
			for f := range o.fields {
				here, there := f*o.count+o.node(p, side), f*o.count+o.node(other, 1-side)
				switch links[o.end(p, side, f)] {
				case linkCondition:
					r[here] = -o.values.conditions[side].store[f]
				case linkValue:
					r[here] = value[there] - value[here]
				case linkSlope:
					r[here] = slope[there] - slope[here]
				case linkFlux:
					r[here] = flux[there] - flux[here]
				case linkFree:
					r[here] = -vec.Dot(o.basis.Excess[side], o.centre(o.block(value, f*o.cells+p)))
				}
			}
		}
	}
}

// coupling is one term of a linearised link: weight times the value or the slope of an unknown at an end of a cell.
type coupling struct {
	row, cell, side, field, order int
	weight                        float64
	// mass is set if it is the rate of the unknown, which the shift multiplies.
	mass bool
}

// couple appends the terms of every link that is not free.
func (o *operator) couple(couplings []coupling, l *linearisation) []coupling {
	for p := range o.cells {
		for side := range 2 {
			other, _ := o.neighbour(p, side)
			for f := range o.fields {
				row := o.end(p, side, f)
				add := func(g *group, partials *call, cell, side, node int, sign float64) {
					for i, t := range g.terms {
						if t.row == f {
							couplings = append(couplings, coupling{row, cell, side, t.column, t.order, sign * partials.out[i][node], t.mass})
						}
					}
				}
				switch kind := l.links[row]; kind {
				case linkCondition:
					add(o.forms.conditions[side], &l.conditions[side], p, side, 0, 1)
				case linkValue, linkSlope:
					order := int(kind - linkValue)
					couplings = append(couplings, coupling{row, p, side, f, order, 1, false}, coupling{row, other, 1 - side, f, order, -1, false})
				case linkFlux:
					add(o.forms.fluxes, &l.fluxes, p, side, o.node(p, side), 1)
					add(o.forms.fluxes, &l.fluxes, other, 1-side, o.node(other, 1-side), -1)
				}
			}
		}
	}
	return append(couplings, l.laws...)
}

// trace is the value or the slope of a block at the end of its cell that a coupling names.
func (g *grid) trace(c *coupling, block []float64) float64 {
	if c.order == 0 {
		return block[c.side*(g.n-1)]
	}
	return g.stretch[1][c.cell*g.n] * vec.Dot(g.basis.Slopes[c.side], block)
}
