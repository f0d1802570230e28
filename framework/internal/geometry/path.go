package geometry

import (
	"math"
	"slices"
)

const (
	// loopSamples of a closed path bracket the turning points of a function on it, of which a quadric's height has at most eight.
	loopSamples = 48
	// loopPhase keeps the samples off the planes of symmetry.
	loopPhase = 0.0421
	// turnStep is that of the central difference whose sign locates a turning point. It balances truncation and rounding.
	turnStep = 1e-5
	// bisections take a bracket of two samples down to rounding.
	bisections = 48
)

// path is a curve in space: the line origin + t·first, or with period 2π the ellipse origin + cos t·first + sin t·second, or a loop.
type path struct {
	origin, first, second vec3
	straight              bool
	// loop, if not nil, gives a closed curve of the fourth degree.
	loop func(t float64) vec3
}

func line(origin, along vec3) path { return path{origin: origin, first: along, straight: true} }

func circle(centre, normal vec3, radius float64) path {
	first, second := normal.frame()
	return path{origin: centre, first: first.times(radius), second: second.times(radius)}
}

func (c *path) at(t float64) vec3 {
	switch {
	case c.loop != nil:
		return c.loop(t)
	case c.straight:
		return c.origin.plus(c.first.times(t))
	}
	sin, cos := math.Sincos(t)
	return c.origin.plus(c.first.times(cos)).plus(c.second.times(sin))
}

// appendRoots adds the t at which the path crosses or touches a surface, from 0 to 2π if it is closed. A path within the surface has none.
func (c *path) appendRoots(roots []float64, q *quadric) []float64 {
	switch {
	case c.straight && q.parallel(c.first):
		return roots
	case c.straight:
		middle, half, meets := q.pierce(c.origin, c.first)
		if half > 0 {
			return append(roots, middle-half, middle+half)
		} else if meets {
			return append(roots, middle)
		}
		return roots
	case c.loop == nil && q.isPlane():
		return appendHarmonicRoots(roots, q.direction.dot(c.first), q.direction.dot(c.second), q.height(c.origin), q.tol)
	case c.loop == nil:
		offset, a, b := q.radial(c.origin.minus(q.point)), q.radial(c.first), q.radial(c.second)
		if aa, bb := a.dot(a), b.dot(b); math.Abs(aa-bb)+math.Abs(a.dot(b)) <= rounding*(aa+bb) { // the surface sees a circle
			return appendHarmonicRoots(roots, offset.dot(a), offset.dot(b), (offset.dot(offset)+aa-square(q.radius))/2, q.radius*q.tol)
		}
	}
	return appendPeriodicRoots(roots, func(t float64) float64 { return q.height(c.at(t)) }, q.tol)
}

// extremes lists the points of a closed path at which a coordinate turns. If that is constant, it gives some of its points.
func (c *path) extremes(axis int) (points []vec3) {
	switch {
	case c.straight:
		return nil
	case c.loop == nil:
		t := math.Atan2(c.second[axis], c.first[axis])
		return []vec3{c.at(t), c.at(t + math.Pi)}
	}
	for _, k := range knots(func(t float64) float64 { return c.loop(t)[axis] }) {
		if k.turns {
			points = append(points, c.loop(k.t))
		}
	}
	return points
}

func wrapped(t float64) float64 { return t - 2*math.Pi*math.Floor(t/(2*math.Pi)) }

// appendHarmonicRoots solves a·cos t + b·sin t + c = 0, where values within tol are zero.
func appendHarmonicRoots(roots []float64, a, b, c, tol float64) []float64 {
	amplitude := math.Hypot(a, b)
	switch depth := amplitude - math.Abs(c); {
	case amplitude <= tol || depth < -tol:
		return roots
	case depth <= tol:
		return append(roots, wrapped(math.Atan2(-c*b, -c*a)))
	}
	phase, half := math.Atan2(b, a), math.Atan2(halfChord(amplitude, c), -c)
	return append(roots, wrapped(phase-half), wrapped(phase+half))
}

type knot struct {
	t, value float64
	turns    bool
}

// knots samples a function of period 2π, and moves the samples onto its turning points, so that it is monotone between them.
func knots(f func(float64) float64) (all [loopSamples]knot) {
	const step = 2 * math.Pi / loopSamples
	for i := range all {
		all[i].t = loopPhase + step*float64(i)
		all[i].value = f(all[i].t)
	}
	samples := all
	for i, k := range samples {
		before, after := k.value-samples[(i+loopSamples-1)%loopSamples].value, samples[(i+1)%loopSamples].value-k.value
		if (before > 0) != (after > 0) || i == 0 && before == 0 {
			t := bisect(k.t-step, k.t+step, func(t float64) bool { return (f(t+turnStep) > f(t-turnStep)) == (before > 0) })
			all[i] = knot{t, f(t), true}
		}
	}
	return all
}

// bisect finds where a condition that holds at the low end of a bracket stops holding.
func bisect(low, high float64, holds func(float64) bool) float64 {
	for range bisections {
		if middle := (low + high) / 2; holds(middle) {
			low = middle
		} else {
			high = middle
		}
	}
	return (low + high) / 2
}

// appendPeriodicRoots adds the zeros of a function of period 2π, where values within tol are zero. A stretch of zeros gives its ends.
func appendPeriodicRoots(roots []float64, f func(float64) float64, tol float64) []float64 {
	all := knots(f)
	zero := func(i int) bool { return math.Abs(all[(i+loopSamples)%loopSamples].value) <= tol }
	for i, k := range all {
		next := all[(i+1)%loopSamples]
		if i+1 == loopSamples {
			next.t += 2 * math.Pi
		}
		switch {
		case zero(i) && (!zero(i-1) || !zero(i+1)):
			roots = append(roots, wrapped(k.t))
		case !zero(i) && !zero(i+1) && (k.value > 0) != (next.value > 0):
			roots = append(roots, wrapped(bisect(k.t, next.t, func(t float64) bool { return (f(t) > 0) == (k.value > 0) })))
		}
	}
	return roots
}

// intersect lists the paths in which two surfaces meet. A point at which they only touch is an ellipse of no size.
func intersect(p, q *quadric) []path {
	if q.isCylinder() && (!p.isCylinder() || q.radius < p.radius) || q.isSphere() && p.isPlane() {
		p, q = q, p
	}
	switch {
	case p.isCylinder():
		return p.intersectCylinder(q)
	case p.isSphere() && q.isSphere():
		between := q.point.minus(p.point)
		gap := between.length()
		if gap <= p.tol {
			return nil
		}
		offset := ((gap-q.radius)*(gap+q.radius) + square(p.radius)) / (2 * gap)
		return p.cutSphere(between.unit(), offset)
	case p.isSphere():
		return p.cutSphere(q.direction, -q.height(p.point))
	}
	along := p.direction.cross(q.direction)
	if along.length() <= coincident {
		return nil
	}
	across := along.unit().cross(p.direction)
	s, _, _ := q.pierce(p.point, across)
	return []path{line(p.point.plus(across.times(s)), along.unit())}
}

// cutSphere intersects a sphere with the plane at an offset from its centre.
func (q *quadric) cutSphere(normal vec3, offset float64) []path {
	centre := q.point.plus(normal.times(offset))
	switch depth := q.radius - math.Abs(offset); {
	case depth < -q.tol:
		return nil
	case depth <= q.tol:
		return []path{{origin: centre}}
	}
	return []path{circle(centre, normal, halfChord(q.radius, offset))}
}

// intersectCylinder follows each generator of a cylinder to another surface.
func (q *quadric) intersectCylinder(other *quadric) (paths []path) {
	base, along := circle(q.point, q.direction, q.radius), q.direction
	switch {
	case other.parallel(along):
		for _, t := range base.appendRoots(nil, other) {
			paths = append(paths, line(base.at(t), along))
		}
		return paths
	case other.isPlane():
		slope := other.direction.times(-1 / other.direction.dot(along))
		return []path{{
			origin: q.point.plus(along.times(slope.dot(q.point.minus(other.point)))),
			first:  base.first.plus(along.times(slope.dot(base.first))),
			second: base.second.plus(along.times(slope.dot(base.second))),
		}}
	case other.isSphere() && q.radial(other.point.minus(q.point)).length() <= q.tol:
		if middle, half, meets := other.pierce(base.at(0), along); meets {
			for _, s := range slices.Compact([]float64{middle - half, middle + half}) {
				paths = append(paths, circle(q.point.plus(along.times(s)), along, q.radius))
			}
		}
		return paths
	}
	return quartics(base, along, other)
}

// quartics lists the loops in which the lines through a circle meet a round surface.
func quartics(base path, along vec3, other *quadric) (paths []path) {
	sharp := *other
	sharp.tol = 0 // a loop must be continuous
	lift := func(angle, side float64) vec3 {
		p := base.at(angle)
		middle, half, _ := sharp.pierce(p, along)
		return p.plus(along.times(middle + math.Copysign(half, side)))
	}
	meets := func(angle float64) bool {
		_, half, _ := other.pierce(base.at(angle), along)
		return half > 0
	}
	var ends []float64
	for _, s := range other.silhouette(along) {
		ends = base.appendRoots(ends, &s)
	}
	if slices.Sort(ends); len(ends) == 0 && meets(0) {
		return []path{{loop: func(t float64) vec3 { return lift(t, 1) }}, {loop: func(t float64) vec3 { return lift(t, -1) }}}
	}
	within := func(i int) (from, to float64) {
		if i%len(ends) == len(ends)-1 {
			return ends[len(ends)-1], ends[0] + 2*math.Pi
		}
		return ends[i%len(ends)], ends[i%len(ends)+1]
	}
	for i := range ends {
		from, to := within(i)
		next, after := within(i + 1)
		if meets((from + to) / 2) { // out on one branch and back on the other, in a variable that removes the square roots at the ends
			paths = append(paths, path{loop: func(t float64) vec3 {
				sin, cos := math.Sincos(t)
				return lift((from+to)/2-cos*(to-from)/2, sin)
			}})
		}
		if meets((from+to)/2) == meets((next+after)/2) {
			middle, _, _ := other.pierce(base.at(to), along)
			paths = append(paths, path{origin: base.at(to).plus(along.times(middle))})
		}
	}
	return paths
}
