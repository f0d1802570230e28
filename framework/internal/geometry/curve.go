package geometry

import "math"

// vec is a point or a direction in the plane.
type vec [2]float64

func (p vec) plus(q vec) vec       { return vec{p[0] + q[0], p[1] + q[1]} }
func (p vec) minus(q vec) vec      { return vec{p[0] - q[0], p[1] - q[1]} }
func (p vec) times(s float64) vec  { return vec{p[0] * s, p[1] * s} }
func (p vec) dot(q vec) float64    { return p[0]*q[0] + p[1]*q[1] }
func (p vec) cross(q vec) float64  { return p[0]*q[1] - p[1]*q[0] }
func (p vec) length() float64      { return math.Sqrt(p.dot(p)) }
func (p vec) right() vec           { return vec{p[1], -p[0]} }
func (p vec) near(q, tol vec) bool { return near(p[:], q[:], tol[:]) }

func (p vec) unit() vec {
	length := p.length()
	return vec{p[0] / length, p[1] / length}
}

// angleTo is the anticlockwise turn from p to q, from −π to π.
func (p vec) angleTo(q vec) float64 { return math.Atan2(p.cross(q), p.dot(q)) }

// along is the length that a tolerance for each axis allows in the direction of a unit vector.
func (p vec) along(n vec) float64 { return math.Abs(n[0])*p[0] + math.Abs(n[1])*p[1] }

type rect struct{ low, high vec }

// rectOf projects a box on the first two axes.
func rectOf(b box) rect {
	return rect{vec(b.low), vec(b.high)}
}

// curve runs from a to b. It is a segment if its radius is zero, and otherwise an arc within
// one quadrant, anticlockwise if the radius is positive. So both coordinates are monotone on it.
type curve struct {
	a, b, centre vec
	radius       float64
}

func (c *curve) reversed() curve { return curve{c.b, c.a, c.centre, -c.radius} }

func (c *curve) low(k int) float64  { return min(c.a[k], c.b[k]) }
func (c *curve) high(k int) float64 { return max(c.a[k], c.b[k]) }

// turn is the angle that an arc subtends, with its sign.
func (c *curve) turn() float64 { return c.a.minus(c.centre).angleTo(c.b.minus(c.centre)) }

func (c *curve) length() float64 {
	if c.radius == 0 {
		return c.b.minus(c.a).length()
	}
	return math.Abs(c.radius * c.turn())
}

// at returns the point a share s of the way along.
func (c *curve) at(s float64) vec {
	if c.radius == 0 {
		return c.a.plus(c.b.minus(c.a).times(s))
	}
	sin, cos := math.Sincos(s * c.turn())
	spoke := c.a.minus(c.centre)
	return c.centre.plus(spoke.times(cos)).minus(spoke.right().times(sin))
}

// normal is the unit normal to the right of the curve, at a point of it.
func (c *curve) normal(p vec) vec {
	if c.radius == 0 {
		return c.b.minus(c.a).right().unit()
	}
	return p.minus(c.centre).unit().times(math.Copysign(1, c.radius))
}

// carries reports whether a point is on the curve's whole line or circle.
func (c *curve) carries(p, tol vec) bool {
	n := c.normal(p)
	if c.radius == 0 {
		return math.Abs(n.dot(p.minus(c.a))) <= tol.along(n)
	}
	return math.Abs(p.minus(c.centre).length()-math.Abs(c.radius)) <= tol.along(n)
}

// touches reports whether a point is on the curve.
func (c *curve) touches(p, tol vec) bool {
	for k, x := range p {
		if x < c.low(k)-tol[k] || x > c.high(k)+tol[k] {
			return false
		}
	}
	return c.carries(p, tol)
}

// contacts returns the points where two curves cross or touch, and the ends of any stretch that they share.
func (c *curve) contacts(other *curve, tol vec) []vec {
	for k := range tol {
		if c.low(k) > other.high(k)+tol[k] || other.low(k) > c.high(k)+tol[k] {
			return nil
		}
	}
	var points []vec
	for _, p := range []vec{c.a, c.b, other.a, other.b} {
		if c.touches(p, tol) && other.touches(p, tol) {
			points = append(points, p)
		}
	}
	if c.radius == 0 && other.radius == 0 && len(points) > 0 {
		return points
	}
	for _, p := range crossings(c, other, tol) {
		if c.touches(p, tol) && other.touches(p, tol) {
			points = append(points, p)
		}
	}
	return points
}

// crossings intersects the whole lines or circles of two curves. A near tangent gives one point.
func crossings(c, other *curve, tol vec) []vec {
	if c.radius != 0 && (other.radius == 0 || math.Abs(other.radius) > math.Abs(c.radius)) {
		c, other = other, c
	}
	r := math.Abs(other.radius)
	switch {
	case other.radius == 0:
		u, v := c.b.minus(c.a), other.b.minus(other.a)
		if u.cross(v) == 0 {
			return nil
		}
		p := c.a.plus(u.times(other.a.minus(c.a).cross(v) / u.cross(v)))
		return []vec{other.aligned(p)}
	case c.radius == 0:
		n := c.normal(c.a)
		offset := n.dot(c.a.minus(other.centre))
		return chordEnds(c.aligned(other.centre.plus(n.times(offset))), n, r, offset, r-math.Abs(offset), tol)
	case c.centre.near(other.centre, tol):
		return nil
	}
	between := c.centre.minus(other.centre)
	gap, big := between.length(), math.Abs(c.radius)
	offset := ((gap-big)*(gap+big) + r*r) / (2 * gap)
	n := between.unit()
	return chordEnds(other.centre.plus(n.times(offset)), n, r, offset, min(big+r-gap, gap-big+r), tol)
}

// chordEnds returns the ends of the chord through foot with normal n, for curves that overlap by depth.
func chordEnds(foot, n vec, radius, offset, depth float64, tol vec) []vec {
	switch limit := tol.along(n); {
	case depth < -limit:
		return nil
	case depth <= limit:
		return []vec{foot}
	}
	half := n.right().times(halfChord(radius, offset))
	return []vec{foot.plus(half), foot.minus(half)}
}

// aligned puts a point exactly on a segment that is parallel to an axis.
func (c *curve) aligned(p vec) vec {
	for k := range p {
		if c.a[k] == c.b[k] {
			p[k] = c.a[k]
		}
	}
	return p
}

// graph returns the curve's other coordinate as a function of this one.
func (c *curve) graph(axis int) graph {
	v := 1 - axis
	switch {
	case c.radius != 0:
		side := c.a[v] - c.centre[v] + (c.b[v] - c.centre[v])
		return graph{x: c.centre[axis], y: c.centre[v], radius: math.Copysign(c.radius, side)}
	case c.a[v] == c.b[v]:
		return graph{y: c.a[v]}
	}
	return graph{x: c.a[axis], y: c.a[v], slope: (c.b[v] - c.a[v]) / (c.b[axis] - c.a[axis])}
}

// clip returns what a window owns of a boundary curve that has the domain on its left.
func (c *curve) clip(window rect, tol vec) (curve, bool) {
	kept := *c
	for k := range tol {
		low, high := window.low[k], window.high[k]
		if kept.high(k)-kept.low(k) <= tol[k] {
			if !owns(low, high, kept.a[k], c.normal(kept.a)[k], tol[k]) {
				return curve{}, false
			}
			continue
		}
		if kept.high(k) <= low+tol[k] || kept.low(k) >= high-tol[k] {
			return curve{}, false
		}
		for _, end := range []*vec{&kept.a, &kept.b} {
			if x := min(max(end[k], low), high); math.Abs(x-end[k]) > tol[k] {
				end[k], end[1-k] = x, c.graph(k).at(x)
			}
		}
	}
	return kept, !kept.a.near(kept.b, tol)
}

// graph is a line through (x, y), or the upper (radius > 0) or lower half of a circle about it.
type graph struct{ x, y, slope, radius float64 }

func (g graph) at(x float64) float64 {
	if g.radius == 0 {
		return g.y + g.slope*(x-g.x)
	}
	return g.y + math.Copysign(halfChord(g.radius, x-g.x), g.radius)
}

// appendRoots adds the places where the graph crosses a level.
func (g graph) appendRoots(roots []float64, level, tol float64) []float64 {
	rise := level - g.y
	switch {
	case g.slope != 0:
		return append(roots, g.x+rise/g.slope)
	case rise*g.radius > 0 && math.Abs(rise) < math.Abs(g.radius)-tol:
		half := halfChord(g.radius, rise)
		return append(roots, g.x-half, g.x+half)
	}
	return roots
}

// appendBranches adds the places where the graph has a square-root singularity.
func (g graph) appendBranches(branches []float64) []float64 {
	if g.radius == 0 {
		return branches
	}
	return append(branches, g.x-g.radius, g.x+g.radius)
}
