package geometry

import "math"

// vec3 is a point or a direction in space.
type vec3 [3]float64

func (p vec3) plus(q vec3) vec3     { return vec3{p[0] + q[0], p[1] + q[1], p[2] + q[2]} }
func (p vec3) minus(q vec3) vec3    { return vec3{p[0] - q[0], p[1] - q[1], p[2] - q[2]} }
func (p vec3) times(s float64) vec3 { return vec3{p[0] * s, p[1] * s, p[2] * s} }
func (p vec3) dot(q vec3) float64   { return p[0]*q[0] + p[1]*q[1] + p[2]*q[2] }
func (p vec3) length() float64      { return math.Sqrt(p.dot(p)) }

func (p vec3) cross(q vec3) vec3 {
	return vec3{p[1]*q[2] - p[2]*q[1], p[2]*q[0] - p[0]*q[2], p[0]*q[1] - p[1]*q[0]}
}

func (p vec3) unit() vec3 {
	length := p.length()
	return vec3{p[0] / length, p[1] / length, p[2] / length}
}

// axis returns the one along which a unit vector lies but for rounding, or −1.
func (p vec3) axis() int {
	for k := range p {
		if p[k] != 0 && math.Abs(p[(k+1)%3])+math.Abs(p[(k+2)%3]) <= coincident {
			return k
		}
	}
	return -1
}

// frame completes a unit vector to an orthonormal basis, with axes where it can.
func (p vec3) frame() (first, second vec3) {
	least := 0
	for k := range p {
		if math.Abs(p[k]) < math.Abs(p[least]) {
			least = k
		}
	}
	first = axisVector(least).minus(p.times(p[least])).unit()
	return first, p.cross(first)
}

func axisVector(axis int) (e vec3) {
	e[axis] = 1
	return e
}

// quadric is a plane, a sphere or a cylinder, without ends.
type quadric struct {
	// point is on the plane, or is the centre, or is on the axis.
	point vec3
	// direction is the unit normal of a plane, the unit axis of a cylinder, and zero for a sphere.
	direction vec3
	// radius is zero for a plane.
	radius float64
	// tol is the distance within which a point is on it.
	tol float64
	// extent is a box around the faces of shapes that lie on it. It is empty if there are none.
	extent box
}

func planeAcross(axis int, at float64) quadric {
	return quadric{point: axisVector(axis).times(at), direction: axisVector(axis)}
}

func (q *quadric) isPlane() bool    { return q.radius == 0 }
func (q *quadric) isSphere() bool   { return q.direction == vec3{} }
func (q *quadric) isCylinder() bool { return !q.isPlane() && !q.isSphere() }

// radial is the part of a vector that changes the distance from a round surface's centre or axis.
func (q *quadric) radial(v vec3) vec3 { return v.minus(q.direction.times(q.direction.dot(v))) }

// height is the signed distance of a point, which is positive along a plane's normal and outside a round surface.
func (q *quadric) height(p vec3) float64 {
	if q.isPlane() {
		return q.direction.dot(p.minus(q.point))
	}
	return q.radial(p.minus(q.point)).length() - q.radius
}

// normal is the gradient of the height.
func (q *quadric) normal(p vec3) vec3 {
	if q.isPlane() {
		return q.direction
	}
	return q.radial(p.minus(q.point)).unit()
}

// allowance is the height that a length for each axis can make up.
func (q *quadric) allowance(lengths []float64) (sum float64) {
	for k, cosine := range q.direction {
		if q.isPlane() {
			sum += lengths[k] * math.Abs(cosine)
		} else {
			sum = max(sum, lengths[k]*halfChord(1, cosine))
		}
	}
	return sum
}

// heights bounds those of the points of a box. Only the lower bound of a slanting cylinder is not attained.
func (q *quadric) heights(b box) (low, high float64) {
	if q.isPlane() {
		return b.projection(q.point, q.direction)
	}
	var nearest vec3
	for corner := range 8 {
		for k := range nearest {
			nearest[k] = [2]float64{b.low[k], b.high[k]}[corner>>k&1]
		}
		high = max(high, q.height(nearest)+q.radius)
	}
	// Alternating projections approach the nearest point. The plane that touches there bounds the distance, converged or not.
	const projections = 3
	for range projections {
		foot := q.point.plus(q.direction.times(q.direction.dot(nearest.minus(q.point))))
		for k, x := range foot {
			nearest[k] = min(max(x, b.low[k]), b.high[k])
		}
	}
	if q.height(nearest) > -q.radius/2 {
		low, _ = b.projection(q.point, q.normal(nearest))
	}
	return low - q.radius, high - q.radius
}

// projection is the range of direction·(x − origin) over a box.
func (b box) projection(origin, direction vec3) (low, high float64) {
	for k, cosine := range direction {
		one, other := cosine*(b.low[k]-origin[k]), cosine*(b.high[k]-origin[k])
		low, high = low+min(one, other), high+max(one, other)
	}
	return low, high
}

// parallel reports whether the height stays the same along a unit vector.
func (q *quadric) parallel(along vec3) bool {
	if q.isPlane() {
		return math.Abs(q.direction.dot(along)) <= coincident
	}
	return q.radial(along).length() <= coincident
}

// pierce finds the s at which the line p + s·along crosses or touches the surface: middle ± half.
// If the line misses, middle is its nearest approach. It must not be parallel.
func (q *quadric) pierce(p, along vec3) (middle, half float64, meets bool) {
	if q.isPlane() {
		return -q.height(p) / q.direction.dot(along), 0, true
	}
	offset, step := q.radial(p.minus(q.point)), q.radial(along)
	middle = -offset.dot(step) / step.dot(step)
	distance := offset.plus(step.times(middle)).length()
	if distance < q.radius-q.tol {
		half = halfChord(q.radius, distance) / step.length()
	}
	return middle, half, distance <= q.radius+q.tol
}

// silhouette lists the surfaces made by the lines along a unit vector that touch a round surface. It must not be parallel.
func (q *quadric) silhouette(along vec3) []quadric {
	switch {
	case q.isPlane():
		return nil
	case q.isSphere():
		return []quadric{{point: q.point, direction: along, radius: q.radius, tol: q.tol}}
	}
	normal := along.cross(q.direction).unit()
	return []quadric{
		{point: q.point.plus(normal.times(q.radius)), direction: normal, tol: q.tol},
		{point: q.point.minus(normal.times(q.radius)), direction: normal, tol: q.tol},
	}
}

// coincides reports whether two surfaces differ only by rounding.
func (q *quadric) coincides(other *quadric) bool {
	switch {
	case q.isPlane() != other.isPlane() || q.isSphere() != other.isSphere() || q.direction.cross(other.direction).length() > coincident:
		return false
	case q.isPlane():
		return math.Abs(q.height(other.point)) <= q.tol
	}
	return math.Abs(q.radius-other.radius) <= q.tol && q.radial(other.point.minus(q.point)).length() <= q.tol
}
