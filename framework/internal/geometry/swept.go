package geometry

import (
	"math"

	"github.com/rothe-solver/rothe/internal/fault"
)

// maxPrismVertices keeps the comparison of every face with every other under a few seconds.
const maxPrismVertices = 500

// rod is a cylinder between two points.
type rod struct {
	ends [2]vec3
	// side is the round surface, whose direction is from the first end to the second.
	side quadric
}

func newCylinder(name string, dims int, args []float64) (Shape, error) {
	switch {
	case dims != 3:
		return Shape{}, fault.Input("cylinder %q needs three space variables, but the domain has %d; in a plane, a disk is ball(x, y, radius)", name, dims)
	case len(args) != 7:
		return Shape{}, fault.Input("cylinder %q needs 7 arguments, as in cylinder(x1, y1, z1, x2, y2, z2, radius), but has %d", name, len(args))
	case args[6] <= 0:
		return Shape{}, fault.Input("cylinder %q is empty: its radius is %g", name, args[6])
	}
	r := &rod{ends: [2]vec3{vec3(args), vec3(args[3:])}}
	between := r.ends[1].minus(r.ends[0])
	if length := between.length(); length == 0 || math.IsInf(length, 0) {
		return Shape{}, fault.Input("cylinder %q has the length %g; its axis runs from (x1, y1, z1) to another point (x2, y2, z2)", name, length)
	}
	r.side = quadric{point: r.ends[0].plus(between.times(0.5)), direction: between.unit(), radius: args[6]}
	if k := r.side.direction.axis(); k >= 0 {
		r.side.direction, r.side.point[k] = axisVector(k), 0
	}
	s := Shape{name: name, box: r.around(0).hull(r.around(1)), rod: r}
	if !s.proper() {
		return Shape{}, fault.Input("cylinder %q is empty: its radius is %g", name, args[6])
	}
	return s, nil
}

// around is the box of the disk at one end.
func (r *rod) around(end int) box {
	b := box{r.ends[end][:], r.ends[end][:]}.clone()
	for k, cosine := range r.side.direction {
		reach := r.side.radius * halfChord(1, cosine)
		b.low[k], b.high[k] = b.low[k]-reach, b.high[k]+reach
	}
	return b
}

func (r *rod) holds(p vec3) bool {
	along := r.side.direction
	return r.side.height(p) < 0 && (along.dot(p.minus(r.ends[0])) > 0) != (along.dot(p.minus(r.ends[1])) > 0)
}

func newPrism(name string, dims int, args []float64) (Shape, error) {
	switch {
	case dims != 3:
		return Shape{}, fault.Input("prism %q needs three space variables, but the domain has %d; in a plane, use polygon(x1, y1, x2, y2, ...)", name, dims)
	case len(args) < 8 || len(args)%2 != 0:
		return Shape{}, fault.Input("prism %q needs z1 and z2, and then an x and a y for each of three or more vertices, but has %d arguments", name, len(args))
	case len(args) > 2+2*maxPrismVertices:
		return Shape{}, fault.Input("prism %q has %d vertices; the limit is %d", name, len(args)/2-1, maxPrismVertices)
	case args[0] == args[1]:
		return Shape{}, fault.Input("prism %q is empty: both its ends are at %g; the order is prism(z1, z2, x1, y1, x2, y2, ...)", name, args[0])
	}
	s, err := outline("prism", name, args[2:])
	if err != nil {
		return Shape{}, err
	}
	s.low, s.high = append(s.low, min(args[0], args[1])), append(s.high, max(args[0], args[1]))
	return s, nil
}

// flatAlong reports whether a shape's faces at the ends of an axis are those of its box.
func (s *Shape) flatAlong(axis int) bool {
	if s.rod != nil {
		return s.rod.side.direction == axisVector(axis)
	}
	return s.isBox() || s.vertices != nil && axis == 2
}

// upright is the plane through a point of the first two axes, with a normal among them.
func upright(p, normal vec) quadric {
	return quadric{point: vec3{p[0], p[1]}, direction: vec3{normal[0], normal[1]}.unit()}
}

// faces lists the surfaces of a solid shape, each with its extent. The shape is below them, unless it is a prism that is not convex.
func (s *Shape) faces() (faces []quadric) {
	if s.isBall() {
		return []quadric{{point: vec3(s.centre), radius: s.radius, extent: s.box}}
	}
	for k := range s.low {
		if s.flatAlong(k) {
			low, high := planeAcross(k, s.low[k]), planeAcross(k, s.high[k])
			low.direction, low.extent, high.extent = low.direction.times(-1), s.flattened(k, s.low[k]), s.flattened(k, s.high[k])
			faces = append(faces, low, high)
		}
	}
	if r := s.rod; r != nil {
		if faces == nil {
			faces = []quadric{
				{point: r.ends[0], direction: r.side.direction.times(-1), extent: r.around(0)},
				{point: r.ends[1], direction: r.side.direction, extent: r.around(1)},
			}
		}
		faces = append(faces, r.side)
		faces[2].extent = s.box
	}
	for _, c := range (figure{vertices: s.vertices}).curves() {
		side := upright(c.a, c.normal(c.a))
		side.extent = box{[]float64{c.low(0), c.low(1), s.low[2]}, []float64{c.high(0), c.high(1), s.high[2]}}
		faces = append(faces, side)
	}
	return faces
}

// pieces divides a solid shape into convex ones, each of which is what lies below some surfaces. A prism's stand on trapezoids.
func (s *Shape) pieces(tol []float64) (pieces [][]quadric) {
	faces := s.faces()
	if s.vertices == nil {
		return [][]quadric{faces}
	}
	var edges []edge
	for _, c := range (figure{vertices: s.vertices}).curves() {
		edges = append(edges, edge{curve: c, left: 1})
	}
	for _, t := range decompose(edges, 0, tol[0]) {
		pieces = append(pieces, []quadric{
			upright(vec{t.from, 0}, vec{-1, 0}), upright(vec{t.to, 0}, vec{1, 0}), faces[0], faces[1],
			upright(vec{t.floor.x, t.floor.y}, vec{t.floor.slope, -1}), upright(vec{t.roof.x, t.roof.y}, vec{-t.roof.slope, 1}),
		})
	}
	return pieces
}
