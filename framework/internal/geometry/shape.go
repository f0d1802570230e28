package geometry

import (
	"math"
	"slices"

	"github.com/rothe-solver/rothe/internal/fault"
)

// maxVertices keeps the comparison of every edge with every other under a second.
const maxVertices = 10000

// Shape is a named box, ball, polygon, cylinder or prism.
type Shape struct {
	name string
	// box is the shape itself, or its bounds.
	box
	ball
	// vertices of a polygon or a prism run anticlockwise.
	vertices []vec
	rod      *rod
}

// NewShape makes a shape from its kind ("ball", "box", "polygon", "cylinder" or "prism") and its arguments as a problem file gives them.
func NewShape(name, kind string, dims int, args []float64) (Shape, error) {
	switch {
	case dims < 2:
		return Shape{}, fault.Input("shape %q needs two or more space variables; with one, the range is the whole domain", name)
	case name == "" || slices.Contains([]string{"box", "all", "periodic", "left", "right", "bottom", "top", "front", "back"}, name):
		return Shape{}, fault.Input("a shape cannot be named %q, which has a meaning of its own; choose another name", name)
	case !finite(args):
		return Shape{}, fault.Input("shape %q has an argument that is not a finite number", name)
	}
	switch kind {
	case "ball":
		return newBall(name, dims, args)
	case "box":
		return newBox(name, dims, args)
	case "polygon":
		return newPolygon(name, dims, args)
	case "cylinder":
		return newCylinder(name, dims, args)
	case "prism":
		return newPrism(name, dims, args)
	}
	return Shape{}, fault.Input("shape %q is of the unknown kind %q%s", name, kind, fault.Suggest(kind, []string{"ball", "box", "polygon", "cylinder", "prism"}))
}

func newBall(name string, dims int, args []float64) (Shape, error) {
	if len(args) != dims+1 {
		return Shape{}, fault.Input("ball %q needs %d arguments, the %d coordinates of its centre and then its radius, but has %d", name, dims+1, dims, len(args))
	}
	s := Shape{name: name, ball: ball{slices.Clone(args[:dims]), args[dims]}}
	for _, c := range s.centre {
		s.low, s.high = append(s.low, c-s.radius), append(s.high, c+s.radius)
	}
	if !s.proper() {
		return Shape{}, fault.Input("ball %q is empty: its radius is %g", name, s.radius)
	}
	return s, nil
}

func newBox(name string, dims int, args []float64) (Shape, error) {
	if len(args) != 2*dims {
		return Shape{}, fault.Input("box %q needs %d arguments, a low and a high end for each of the %d space variables, but has %d", name, 2*dims, dims, len(args))
	}
	s := Shape{name: name}
	for k := range dims {
		low, high := args[2*k], args[2*k+1]
		if low >= high {
			return Shape{}, fault.Input("box %q is empty: along variable %d it goes from %g to %g; the order is box(low1, high1, low2, high2, ...)", name, k+1, low, high)
		}
		s.low, s.high = append(s.low, low), append(s.high, high)
	}
	return s, nil
}

func newPolygon(name string, dims int, args []float64) (Shape, error) {
	switch {
	case dims != 2:
		return Shape{}, fault.Input("polygon %q needs two space variables, but the domain has %d; in three, prism(z1, z2, x1, y1, x2, y2, ...) draws a polygon out along the third", name, dims)
	case len(args) < 6 || len(args)%2 != 0:
		return Shape{}, fault.Input("polygon %q needs an x and a y for each of three or more vertices, but has %d arguments", name, len(args))
	case len(args) > 2*maxVertices:
		return Shape{}, fault.Input("polygon %q has %d vertices; the limit is %d", name, len(args)/2, maxVertices)
	}
	return outline("polygon", name, args)
}

// outline makes the polygon of a shape of some kind.
func outline(kind, name string, args []float64) (Shape, error) {
	s := Shape{name: name, box: box{args[:2], args[:2]}}
	for pair := range slices.Chunk(args, 2) {
		s.vertices = append(s.vertices, vec(pair))
		s.box = s.hull(box{pair, pair})
	}
	var tol vec
	for k := range tol {
		tol[k] = coincident*s.width(k) + rounding*max(math.Abs(s.low[k]), math.Abs(s.high[k]))
	}
	s.vertices = slices.CompactFunc(s.vertices, func(p, q vec) bool { return p.near(q, tol) })
	if last := len(s.vertices) - 1; s.vertices[last].near(s.vertices[0], tol) {
		s.vertices = s.vertices[:last]
	}
	if collinear(s.vertices, tol) {
		return Shape{}, fault.Input("%s %q is empty: its vertices lie on one line", kind, name)
	}
	if p, found := selfContact(figure{vertices: s.vertices}.curves(), tol); found {
		return Shape{}, fault.Input("%s %q crosses or touches itself at (%.6g, %.6g); list its vertices in order around the edge", kind, name, p[0], p[1])
	}
	if signedArea(s.vertices) < 0 {
		slices.Reverse(s.vertices)
	}
	return s, nil
}

func collinear(vertices []vec, tol vec) bool {
	if len(vertices) < 3 {
		return true
	}
	first := curve{a: vertices[0], b: vertices[1]}
	return !slices.ContainsFunc(vertices, func(p vec) bool { return !first.carries(p, tol) })
}

// selfContact finds a point that two sides share, other than the vertex between neighbours.
func selfContact(sides []curve, tol vec) (vec, bool) {
	for i := range sides {
		for j := range i {
			for _, p := range sides[i].contacts(&sides[j], tol) {
				joint := j == i-1 && p.near(sides[i].a, tol) || j == 0 && i == len(sides)-1 && p.near(sides[j].a, tol)
				if !joint {
					return p, true
				}
			}
		}
	}
	return vec{}, false
}

func signedArea(vertices []vec) float64 {
	sum := 0.0
	for i := 2; i < len(vertices); i++ {
		sum += vertices[i-1].minus(vertices[0]).cross(vertices[i].minus(vertices[0]))
	}
	return sum / 2
}

func (s *Shape) isBox() bool { return !s.isBall() && s.vertices == nil && s.rod == nil }

func (s *Shape) holds(point []float64) bool {
	switch {
	case s.isBall():
		return s.distance(point) < s.radius
	case s.vertices != nil:
		return s.box.holds(point) && figure{vertices: s.vertices}.holds(vec(point))
	case s.rod != nil:
		return s.rod.holds(vec3(point))
	}
	return s.box.holds(point)
}
