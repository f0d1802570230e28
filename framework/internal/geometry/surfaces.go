package geometry

import (
	"math"
	"slices"
)

// Surface is a plane, a sphere or a cylinder, without ends. In two dimensions it is a line or a circle.
type Surface struct {
	// Point is on the plane, or is the centre, or is on the axis.
	Point [3]float64
	// Direction is the unit normal of the plane, or the unit axis of the cylinder. It is zero for a sphere.
	Direction [3]float64
	// Round is set unless it is a plane.
	Round  bool
	Radius float64
}

// Surfaces lists, each once, the surfaces that hold every piece of the boundary within a box, and
// perhaps others. It serves up to three dimensions.
func (d *Domain) Surfaces(low, high []float64) (all []Surface) {
	window := box{slices.Clone(low), slices.Clone(high)}
	for k, tol := range d.tol {
		window.low[k], window.high[k] = low[k]-tol, high[k]+tol
	}
	add := func(s Surface, bounds box) {
		for k := range low {
			if bounds.low[k] > window.high[k] || bounds.high[k] < window.low[k] {
				return
			}
		}
		if !slices.ContainsFunc(all, func(other Surface) bool { return s.same(other, slices.Max(d.tol)) }) {
			all = append(all, s)
		}
	}
	for _, shape := range d.shapes {
		shape.surfaces(add)
	}
	return all
}

// surfaces gives each surface of a shape, with a box around the part of it that is the shape's.
func (s Shape) surfaces(visit func(Surface, box)) {
	switch {
	case len(s.low) == 3 && !s.isBox():
		for _, q := range s.faces() {
			if k := q.direction.axis(); k >= 0 {
				q.direction = axisVector(k)
			}
			visit(Surface{Point: q.point, Direction: q.direction, Round: !q.isPlane(), Radius: q.radius}, q.extent)
		}
	case s.isBall():
		sphere := Surface{Round: true, Radius: s.radius}
		copy(sphere.Point[:], s.centre)
		visit(sphere, s.box)
	case s.vertices != nil:
		for i, p := range s.vertices {
			q := s.vertices[(i+1)%len(s.vertices)]
			length := math.Hypot(q[0]-p[0], q[1]-p[1])
			visit(Surface{Point: [3]float64{p[0], p[1]}, Direction: [3]float64{(q[1] - p[1]) / length, (p[0] - q[0]) / length}},
				box{p[:], p[:]}.hull(box{q[:], q[:]}))
		}
	default:
		for k := range s.low {
			for _, at := range [2]float64{s.low[k], s.high[k]} {
				var plane Surface
				plane.Point[k], plane.Direction[k] = at, 1
				visit(plane, s.flattened(k, at))
			}
		}
	}
}

// same reports whether two surfaces coincide to within a length.
func (s Surface) same(other Surface, tol float64) bool {
	var cosine, along, square, length float64
	for k, x := range s.Point {
		gap := other.Point[k] - x
		cosine, along = cosine+s.Direction[k]*other.Direction[k], along+gap*s.Direction[k]
		square, length = square+gap*gap, length+s.Direction[k]*s.Direction[k]+other.Direction[k]*other.Direction[k]
	}
	if s.Round != other.Round || math.Abs(s.Radius-other.Radius) > tol || length-2*math.Abs(cosine) > rounding {
		return false
	}
	if !s.Round {
		return math.Abs(along) <= tol
	}
	return square-along*along <= tol*tol+rounding*square
}
