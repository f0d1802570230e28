package geometry

import (
	"math"
	"slices"
)

// Samples is a quadrature rule. Normals (outward, flat like Points) and Parts (indices into Parts()) are set on boundaries.
type Samples struct {
	Points, Weights []float64
	Normals         []float64
	Parts           []int
}

func (s *Samples) add(point []float64, weight float64) {
	s.Points, s.Weights = append(s.Points, point...), append(s.Weights, weight)
}

// mark gives a normal and a part to the points that have none yet.
func (s *Samples) mark(normal []float64, part int) {
	for len(s.Parts) < len(s.Weights) {
		s.Normals, s.Parts = append(s.Normals, normal...), append(s.Parts, part)
	}
}

// addProduct adds a product of Gauss rules on a box, whose flat axes take one point.
func (s *Samples) addProduct(b box, rule []node1D) {
	count := 1
	for k := range b.low {
		if b.width(k) > 0 {
			count *= len(rule)
		}
	}
	s.Points, s.Weights = slices.Grow(s.Points, count*len(b.low)), slices.Grow(s.Weights, count)
	for i := range count {
		weight := 1.0
		for k, x := range b.low {
			if width := b.width(k); width > 0 {
				n := rule[i%len(rule)]
				x, weight, i = x+width*n.at, weight*width*n.weight, i/len(rule)
			}
			s.Points = append(s.Points, x)
		}
		s.Weights = append(s.Weights, weight)
	}
}

// clipped returns a window within the bounds, and whether it keeps its thickness, or its flat axis, there.
func (d *Domain) clipped(window box) (box, bool) {
	within := window.meet(d.bounds)
	for k, tol := range d.tol {
		switch {
		case window.width(k) == 0 && within.width(k) >= -tol:
			within.low[k], within.high[k] = window.low[k], window.low[k]
		case within.width(k) <= tol:
			return within, false
		}
	}
	return within, true
}

// Interior is a rule with positive weights on the domain within a box. Up to three dimensions it has
// order Gauss points along each direction of each smooth piece; above, about order³ scattered points.
//
// A box that is flat along one axis gives a rule on that face, where the domain is
// on both sides of it. On a side of the ranges, the inner side is enough.
func (d *Domain) Interior(low, high []float64, order int) Samples {
	var s Samples
	window, ok := d.clipped(box{low, high})
	flat, rule := window.flatAxis(), gauss(order)
	switch {
	case !ok:
	case d.dims > 3:
		return d.scatter(window, order*order*order, 0)
	case d.tree == nil || flat < 0 && d.dims == 3 && d.classifyByWalls(window) == Inside:
		s.addProduct(window, rule)
	case d.dims == 2 && flat >= 0:
		d.addPlaneFace(&s, window, flat, rule)
	case d.dims == 2:
		s.Points, s.Weights = make([]float64, 0, 2*len(rule)*len(rule)), make([]float64, 0, len(rule)*len(rule))
		d.plane.integrate(rectOf(window), rule, func(p vec, weight float64, _ int) { s.add(p[:], weight) })
	case flat >= 0:
		first, second := d.faceSides(flat, window.low[flat])
		d.section(window, flat, window.low[flat], first, second).addTo(&s, rule, 1)
	default:
		d.addSolid(&s, window, rule)
	}
	return s
}

// faceSides returns the sides of a plane, −1 before it and +1 after, on which the domain must lie for Interior.
func (d *Domain) faceSides(axis int, at float64) (first, second float64) {
	switch ranges := d.shapes[0]; {
	case math.Abs(at-ranges.low[axis]) <= d.tol[axis]:
		return 1, 1
	case math.Abs(at-ranges.high[axis]) <= d.tol[axis]:
		return -1, -1
	}
	return -1, 1
}

// Rim is [Domain.Boundary] together with [Domain.Interface]. The parts of a region's rim are its own, and serve only to tell them apart.
func (d *Domain) Rim(low, high []float64, order int) Samples {
	var s Samples
	window, ok := d.clipped(box{low, high})
	rule := gauss(order)
	switch {
	case !ok || window.flatAxis() >= 0:
	case d.dims > 3:
		return d.scatterBoundary(window, order*order*order, 0)
	case d.tree == nil:
		for i, part := range d.parts {
			if at, normal := d.side(part); owns(window.low[part.Axis], window.high[part.Axis], at, normal[part.Axis], d.tol[part.Axis]) {
				s.addProduct(window.flattened(part.Axis, at), rule)
				s.mark(normal, i)
			}
		}
	case d.dims == 2:
		for i := range d.plane.edges {
			d.plane.edges[i].integrate(rectOf(window), d.plane.tol, rule, func(p, normal vec, weight float64) {
				s.add(p[:], weight)
				s.mark(normal[:], d.edgeParts[i])
			})
		}
	default:
		d.addSolidBoundary(&s, window, rule, d.indexOf)
	}
	return s
}

// side returns the coordinate and the outward normal of a side of a plain box.
func (d *Domain) side(part Part) (at float64, normal []float64) {
	normal = make([]float64, d.dims)
	if part.High {
		normal[part.Axis] = 1
		return d.bounds.high[part.Axis], normal
	}
	normal[part.Axis] = -1
	return d.bounds.low[part.Axis], normal
}
