package geometry

import (
	"math"
	"slices"
)

// layers divides a window of a solid along an axis, at every event that changes the form of its sections.
type layers struct {
	ends []float64
	// branches are the coordinates of the square-root singularities, in the window or not.
	branches []float64
}

// spheresIn lists the distinct spheres that cut a window.
func (d *Domain) spheresIn(window box) []ball {
	var spheres []ball
	for i, below := range d.sidesOfBox(window) {
		if below == maybe && d.surfaces[i].isBall() {
			spheres = append(spheres, d.surfaces[i].ball)
		}
	}
	return spheres
}

// flat is the plane through a point with a unit normal.
type flat struct{ point, normal vec3 }

// circle is where a plane cuts a sphere. The plane's point is its centre.
type circle struct {
	flat
	radius float64
}

// vec3 is a point or a direction in space.
type vec3 [3]float64

func (p vec3) plus(q vec3) vec3     { return vec3{p[0] + q[0], p[1] + q[1], p[2] + q[2]} }
func (p vec3) minus(q vec3) vec3    { return p.plus(q.times(-1)) }
func (p vec3) times(s float64) vec3 { return vec3{p[0] * s, p[1] * s, p[2] * s} }
func (p vec3) dot(q vec3) float64   { return p[0]*q[0] + p[1]*q[1] + p[2]*q[2] }

func (p vec3) cross(q vec3) vec3 {
	return vec3{p[1]*q[2] - p[2]*q[1], p[2]*q[0] - p[0]*q[2], p[0]*q[1] - p[1]*q[0]}
}

func axisVector(axis int) (e vec3) {
	e[axis] = 1
	return e
}

// cut intersects a sphere with a plane. A plane within tol of tangent gives a circle of no radius.
func (b ball) cut(f flat, tol float64) (circle, bool) {
	centre := vec3(b.centre)
	offset := f.normal.dot(f.point.minus(centre))
	c := circle{flat: flat{centre.plus(f.normal.times(offset)), f.normal}}
	if math.Abs(offset) < b.radius-tol {
		c.radius = halfChord(b.radius, offset)
	}
	return c, math.Abs(offset) <= b.radius+tol
}

// radical returns the plane in which two spheres meet, if they do.
func (b ball) radical(other ball, tol float64) (flat, bool) {
	gap := b.distance(other.centre)
	if gap <= tol || gap > b.radius+other.radius+tol {
		return flat{}, false
	}
	normal := vec3(other.centre).minus(vec3(b.centre)).times(1 / gap)
	offset := ((gap-other.radius)*(gap+other.radius) + b.radius*b.radius) / (2 * gap)
	return flat{vec3(b.centre).plus(normal.times(offset)), normal}, true
}

// steepest returns the direction in the circle's plane that is nearest to a unit vector, and the cosine between them.
func (c circle) steepest(towards vec3) (vec3, float64) {
	along := towards.minus(c.normal.times(c.normal.dot(towards)))
	if cosine := math.Sqrt(along.dot(along)); cosine > coincident {
		return along.times(1 / cosine), cosine
	}
	return vec3{}, 0
}

// pierce returns the points where the circle passes through a plane.
func (c circle) pierce(f flat) []vec3 {
	along, cosine := c.steepest(f.normal)
	offset := f.normal.dot(f.point.minus(c.point))
	if cosine == 0 || math.Abs(offset) > c.radius*cosine {
		return nil
	}
	foot := c.point.plus(along.times(offset / cosine))
	half := c.normal.cross(along).times(halfChord(c.radius, offset/cosine))
	return []vec3{foot.plus(half), foot.minus(half)}
}

// events gathers the coordinates that become layers.
type events struct {
	domain         *Domain
	window         box
	axis           int
	cuts, branches []float64
}

// layersAlong finds the layers of a window: for the whole solid, or for the surface of spheres[only] if only ≥ 0.
func (d *Domain) layersAlong(window box, axis int, spheres []ball, only int) layers {
	e := events{domain: d, window: window, axis: axis}
	var planes []flat
	for k := range 3 {
		var cuts []float64
		for _, s := range d.shapes {
			if s.isBox() && s.meet(window).proper() {
				cuts = append(cuts, s.low[k], s.high[k])
			}
		}
		if k == axis {
			e.cuts = cuts
			continue
		}
		for _, at := range partition(window.low[k], window.high[k], cuts, d.tol[k]) {
			planes = append(planes, flat{axisVector(k).times(at), axisVector(k)})
		}
	}
	for i, sphere := range spheres {
		if only < 0 || i == only {
			e.addSphere(sphere, spheres, slices.Clone(planes))
		}
	}
	return layers{partition(window.low[axis], window.high[axis], e.cuts, d.tol[axis]), e.branches}
}

// addSphere adds a sphere's poles, the extremes of the circles in which other surfaces cut it, and the points where those circles cross.
func (e *events) addSphere(sphere ball, spheres []ball, planes []flat) {
	tol, up := slices.Min(e.domain.tol), axisVector(e.axis)
	e.addExtremes(vec3(sphere.centre), up.times(sphere.radius))
	for _, other := range spheres {
		if plane, ok := sphere.radical(other, tol); ok {
			planes = append(planes, plane)
		}
	}
	for i, plane := range planes {
		c, ok := sphere.cut(plane, tol)
		if !ok {
			continue
		}
		along, cosine := c.steepest(up)
		switch {
		case c.radius == 0:
			e.add(c.point)
		case cosine == 0:
			e.cuts = append(e.cuts, c.point.dot(up))
		default:
			e.addExtremes(c.point, along.times(c.radius))
		}
		for _, other := range planes[:i] {
			for _, p := range c.pierce(other) {
				e.add(p)
			}
		}
	}
}

func (e *events) addExtremes(centre, reach vec3) {
	for _, p := range []vec3{centre.plus(reach), centre.minus(reach)} {
		e.branches = append(e.branches, p[e.axis])
		e.add(p)
	}
}

// add keeps an event that is in the window and may be on the domain's boundary.
func (e *events) add(p vec3) {
	point, d := p[:], e.domain
	if e.window.reaches(point, d.slack) && d.inDomain(d.sidesOfPoint(point, d.slack)) == maybe {
		e.cuts = append(e.cuts, point[e.axis])
	}
}
