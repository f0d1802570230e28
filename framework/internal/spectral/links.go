package spectral

import (
	"math"

	"github.com/rothe-solver/rothe/internal/fault"
	"github.com/rothe-solver/rothe/internal/vec"
)

// link is the equation that settles one unknown's value at one end of a patch.
type link uint8

const (
	// The boundary condition holds.
	linkCondition link = iota
	// The value, the slope or the flux equals the neighbour's.
	linkValue
	linkSlope
	linkFlux
	// The value is extrapolated from the patch's Gauss points. Downstream of a drift, that is upwind Galerkin.
	linkFree
)

// end numbers the end values in an order that keeps their system banded. On a
// ring the patches are taken alternately from either side of the seam.
func (s *system) end(patch, side, field int) int {
	if s.equations.conditions[0] == nil {
		patch = min(2*patch, 2*(s.patches-patch)-1)
	}
	return (2*patch+side)*s.fields + field
}

// bandwidth is that of the system of end values.
func (s *system) bandwidth() int {
	if s.equations.conditions[0] == nil {
		return 6*s.fields - 1
	}
	return 3*s.fields - 1
}

// neighbour returns the patch across one end of a patch, or −1 at a boundary.
func (s *system) neighbour(patch, side int) int {
	other := patch + 2*side - 1
	switch {
	case other >= 0 && other < s.patches:
		return other
	case s.equations.conditions[0] == nil:
		return (other + s.patches) % s.patches
	}
	return -1
}

// node is the index of an end of a patch among the nodes of one unknown.
func (s *system) node(patch, side int) int { return patch*s.n + side*(s.n-1) }

// chooseLinks decides the equation of each end value, from the Jacobian now loaded.
func (s *system) chooseLinks(links []link) error {
	for p := range s.patches {
		for f, diffuses := range s.equations.diffuses {
			for side := range 2 {
				boundary, flux := s.neighbour(p, side) < 0, s.matchesFlux(p+side)
				kind, bound := linkValue, diffuses
				switch {
				case boundary:
					kind = linkCondition
				case flux && (side == 0 || !diffuses):
					kind = linkFlux
				case diffuses && side == 0:
					kind = linkSlope
				}
				if s.equations.drifts[f] {
					var err error
					if bound, err = s.inflow(p, side, f); err != nil {
						return err
					}
				}
				if !bound {
					kind = linkFree
				}
				links[s.end(p, side, f)] = kind
			}
		}
	}
	return nil
}

// inflow reports whether an unknown that is carried without diffusing enters a patch
// at this end. At a boundary it checks that it has a condition exactly if it does.
func (s *system) inflow(patch, side, field int) (bool, error) {
	drift := s.coefficient(field, 1)
	inward, node := float64(2*side-1), s.node(patch, side)
	if s.neighbour(patch, side) >= 0 {
		return inward*drift[node+1-2*side] > 0, nil
	}
	speed := inward * drift[node]
	given := s.conditions[side].exprs[field] != nil
	if math.Abs(speed) <= 1e-6*vec.MaxAbs(drift) || given == (speed > 0) {
		return given, nil
	}
	name, where := s.model.Unknowns[field].Name, s.model.Where(s.time[0], []float64{s.edges[patch+side].x})
	if given {
		return false, fault.Input("%s does not diffuse and flows out at %s, so its condition there would be ignored; give it at the other end", name, where)
	}
	return false, fault.Input("%s flows in at %s and needs a condition there", name, where)
}

// coefficient is the partial derivative of an unknown's rate by its own derivative of an order, or nil if there is none.
func (s *system) coefficient(field, order int) []float64 {
	for i, t := range s.rates.terms {
		if t == (term{field, field, order}) {
			return s.rates.partials.out[i]
		}
	}
	return nil
}

// linkResiduals stores how far the loaded state is from meeting its links: in ends for those between
// patches and at boundaries, and at the end nodes of residual for those within a patch.
func (s *system) linkResiduals(links []link, ends, residual []float64) {
	value, slope := s.derivatives[0], s.derivatives[1]
	for p := range s.patches {
		for side := range 2 {
			here, there := s.node(p, side), s.node(s.neighbour(p, side), 1-side)
			for f := range s.fields {
				row, at := s.end(p, side, f), f*s.nodes
				switch links[row] {
				case linkCondition:
					ends[row] = -s.conditions[side].value.store[f]
				case linkValue:
					ends[row] = value[at+there] - value[at+here]
				case linkSlope:
					ends[row] = slope[at+there] - slope[at+here]
				case linkFlux:
					ends[row] = s.fluxes.value.store[at+there] - s.fluxes.value.store[at+here]
				default:
					ends[row], residual[at+here] = 0, -vec.Dot(s.basis.Excess[side], s.centre(s.block(value, f*s.patches+p)))
				}
			}
		}
	}
}

// coupling is one term of a linearised link: weight times the value or the slope of an unknown at an end of a patch.
type coupling struct {
	row, patch, side, field, order int
	weight                         float64
}

// couple appends the terms of every link between patches or at a boundary.
func (s *system) couple(couplings []coupling, links []link) []coupling {
	for p := range s.patches {
		for side := range 2 {
			other := s.neighbour(p, side)
			for f := range s.fields {
				row := s.end(p, side, f)
				add := func(b *binding, patch, side, node int, sign float64) {
					for i, t := range b.terms {
						if t.row == f {
							couplings = append(couplings, coupling{row, patch, side, t.column, t.order, sign * b.partials.out[i][node]})
						}
					}
				}
				switch kind := links[row]; kind {
				case linkCondition:
					add(&s.conditions[side], p, side, 0, 1)
				case linkValue, linkSlope:
					order := int(kind - linkValue)
					couplings = append(couplings, coupling{row, p, side, f, order, 1}, coupling{row, other, 1 - side, f, order, -1})
				case linkFlux:
					add(&s.fluxes, p, side, s.node(p, side), 1)
					add(&s.fluxes, other, 1-side, s.node(other, 1-side), -1)
				}
			}
		}
	}
	return couplings
}

// trace is the value or the slope of a block at the end of its patch that a coupling names.
func (s *system) trace(c *coupling, block []float64) float64 {
	if c.order == 0 {
		return block[c.side*(s.n-1)]
	}
	return s.stretch[1][c.patch*s.n] * vec.Dot(s.basis.Slopes[c.side], block)
}
