package geometry

import (
	"cmp"
	"math"
	"slices"
)

// faceMargin is the share of a window by which the view of one surface reaches beyond its faces, so that its sides do not cut those.
const faceMargin = 0.01

func (d *Domain) buildSolid() {
	d.addSolidBoundary(&Samples{}, d.bounds, gauss(1), d.addPart)
	tight := d.bounds.clone()
	for axis, l := range d.view(d.bounds).layers(nil) {
		ends := l.ends
		empty := func(i int) bool { return len(d.section(d.bounds, axis, (ends[i]+ends[i+1])/2, 1).bands) == 0 }
		for len(ends) > 2 && empty(0) {
			ends = ends[1:]
		}
		for len(ends) > 2 && empty(len(ends)-2) {
			ends = ends[:len(ends)-1]
		}
		tight.low[axis], tight.high[axis] = ends[0], ends[len(ends)-1]
	}
	d.bounds = tight
}

// section is the part of a plane across an axis, within a window, that has the domain on some sides: −1 before it and +1 after.
func (d *Domain) section(window box, axis int, at float64, sides ...float64) ruling {
	v, plane := d.view(window.flattened(axis, at)), planeAcross(axis, at)
	plane.extent = v.window
	return v.rulePlane(&plane, v.interior(&plane, sides...))
}

func (r ruling) addTo(s *Samples, rule []node1D, thickness float64) {
	r.integrate(rule, func(p vec3, weight float64, _ int) { s.add(p[:], thickness*weight) })
}

// addSolid integrates the sections along the axis that needs the fewest points.
func (d *Domain) addSolid(s *Samples, window box, rule []node1D) {
	type stack struct {
		axis  int
		spans []span
	}
	var stacks []stack
	v := d.view(window)
	for axis, l := range v.layers(nil) {
		stacks = append(stacks, stack{axis, l.spans(math.Inf(-1), math.Inf(1), d.tol[axis])})
	}
	slices.SortStableFunc(stacks, func(a, b stack) int { return cmp.Compare(len(a.spans), len(b.spans)) })
	var best stack
	fewest := math.MaxInt
	for _, one := range stacks {
		var kept []span
		bands := 0
		for i := 0; i < len(one.spans) && bands < fewest; i++ {
			if n := len(d.section(window, one.axis, (one.spans[i].from+one.spans[i].to)/2, 1).bands); n > 0 {
				kept, bands = append(kept, one.spans[i]), bands+n
			}
		}
		if bands < fewest {
			best, fewest = stack{one.axis, kept}, bands
		}
	}
	if v.quartic() {
		best.spans = resolved(best.spans, func(at float64) (area float64) {
			r := d.section(window, best.axis, at, 1)
			r.integrate(gauss(fineOrder), func(_ vec3, weight float64, _ int) { area += weight })
			return area
		})
	}
	for _, layer := range best.spans {
		for _, n := range rule {
			at, thickness := layer.place(n)
			d.section(window, best.axis, at, 1).addTo(s, rule, thickness)
		}
	}
}

// spans divides the layers within a range into those on which Gauss's rule converges fast.
func (l layers) spans(low, high, tol float64) (all []span) {
	for i := 1; i < len(l.ends); i++ {
		if from, to := l.ends[i-1], l.ends[i]; low < (from+to)/2 && (from+to)/2 < high {
			all = append(all, spansOf(from, to, l.branches, tol)...)
		}
	}
	return all
}

func (d *Domain) classifySolid(window box) Cover {
	all := d.view(window).layers(nil)
	l := slices.MinFunc(all[:], func(a, b layers) int { return cmp.Compare(len(a.ends), len(b.ends)) })
	some, gaps := false, false
	for i := 1; i < len(l.ends); i++ {
		r := d.section(window, l.axis, (l.ends[i-1]+l.ends[i])/2, 1)
		if some, gaps = some || len(r.bands) > 0, gaps || r.gaps; some && gaps {
			return Cut
		}
	}
	if some {
		return Inside
	}
	return Outside
}

// viewOf returns a view of the faces on one surface within a window, or nil if there are none.
func (d *Domain) viewOf(own int, window box) *view {
	s := &d.surfaces[own]
	if !s.quadric.extent.overlaps(window, d.tol) {
		return nil
	}
	around := window.clone()
	for k := range around.low {
		margin := faceMargin*min(window.width(k), d.bounds.width(k)) + d.slack[k]
		around.low[k], around.high[k] = max(window.low[k], s.quadric.extent.low[k]-margin), min(window.high[k], s.quadric.extent.high[k]+margin)
	}
	if s.acrossAxis() {
		return d.view(around.flattened(s.axis, s.at))
	}
	if v := d.view(around); v.below[own] == maybe {
		return v
	}
	return nil
}

// faces is the boundary that a window owns on a plane or a cylinder.
func (d *Domain) faces(own int, window box, index func(Part) int) (r ruling) {
	v, s := d.viewOf(own, window), &d.surfaces[own]
	switch {
	case v == nil:
		return r
	case s.quadric.isCylinder():
		return v.ruleCylinder(s.quadric, v.boundary(own, index))
	}
	r = v.rulePlane(s.quadric, v.boundary(own, index))
	r.bands = slices.DeleteFunc(r.bands, func(b band) bool {
		_, sign := boundaryOf(b.label)
		return s.acrossAxis() && !owns(window.low[s.axis], window.high[s.axis], s.at, sign, d.tol[s.axis])
	})
	return r
}

// addSolidBoundary adds a rule on the planes and cylinders, and then on the spheres.
func (d *Domain) addSolidBoundary(s *Samples, window box, rule []node1D, index func(Part) int) {
	adder := func(q *quadric) func(vec3, float64, int) {
		return func(p vec3, weight float64, label int) {
			part, sign := boundaryOf(label)
			normal := q.normal(p).times(sign).plus(vec3{}) // the sum has no negative zeros
			s.add(p[:], weight)
			s.mark(normal[:], part)
		}
	}
	for own, on := range d.surfaces {
		if !on.isBall() {
			r := d.faces(own, window, index)
			r.integrate(rule, adder(on.quadric))
		}
	}
	for own, on := range d.surfaces {
		if !on.isBall() {
			continue
		}
		if v := d.viewOf(own, window); v != nil {
			v.integrateSphere(on.quadric, v.boundary(own, index), rule, adder(on.quadric))
		}
	}
}

// integrateSphere visits the points of a rule on circles of latitude. The area is radius·dθ·dz, as Archimedes found.
func (v *view) integrateSphere(sphere *quadric, label func(vec3) int, rule []node1D, visit func(p vec3, weight float64, label int)) {
	var best []span
	axis := 0
	for k, l := range v.layers(sphere) {
		if all := l.spans(sphere.point[k]-sphere.radius, sphere.point[k]+sphere.radius, v.tol[k]); k == 0 || len(all) < len(best) {
			best, axis = all, k
		}
	}
	latitudeAt := func(at float64) (path, []arc) {
		centre := sphere.point
		centre[axis] = at
		latitude := circle(centre, axisVector(axis), halfChord(sphere.radius, at-sphere.point[axis]))
		return latitude, v.arcs(&latitude, sphere, label)
	}
	if v.quartic() {
		best = resolved(best, func(at float64) (angle float64) {
			_, arcs := latitudeAt(at)
			for _, a := range arcs {
				angle += a.to - a.from
			}
			return angle
		})
	}
	for _, layer := range best {
		for _, outer := range rule {
			at, thickness := layer.place(outer)
			latitude, arcs := latitudeAt(at)
			for _, a := range arcs {
				for _, n := range rule {
					visit(latitude.at(a.from+(a.to-a.from)*n.at), thickness*sphere.radius*(a.to-a.from)*n.weight, a.label)
				}
			}
		}
	}
}

type arc struct {
	from, to float64
	label    int
}

// arcs lists the labelled stretches of a circle on a surface, none wider than a quadrant.
func (v *view) arcs(c *path, own *quadric, label func(vec3) int) (arcs []arc) {
	var roots []float64
	for _, q := range v.cutters {
		if q != own {
			roots = c.appendRoots(roots, q)
		}
	}
	start := 0.0
	if len(roots) > 0 {
		start = slices.Min(roots)
	}
	var whole []arc
	ends := partition(start, start+2*math.Pi, roots, own.tol/own.radius)
	for i := 1; i < len(ends); i++ {
		if a := (arc{ends[i-1], ends[i], label(c.at((ends[i-1] + ends[i]) / 2))}); i > 1 && a.label == whole[len(whole)-1].label {
			whole[len(whole)-1].to = a.to
		} else {
			whole = append(whole, a)
		}
	}
	if last := len(whole) - 1; last > 0 && whole[last].label == whole[0].label {
		whole[0].from, whole = whole[last].from-2*math.Pi, whole[:last]
	}
	for _, a := range whole {
		count := math.Ceil((a.to - a.from) / widestArc)
		for i, width := 0.0, (a.to-a.from)/count; i < count && a.label > unlabelled; i++ {
			arcs = append(arcs, arc{a.from + i*width, a.from + (i+1)*width, a.label})
		}
	}
	return arcs
}

// bandSources draws from the boundary on planes and cylinders.
func (d *Domain) bandSources(window box) (sources []source) {
	for own, on := range d.surfaces {
		if on.isBall() {
			continue
		}
		r := d.faces(own, window, d.indexOf)
		for _, b := range r.bands {
			part, sign := boundaryOf(b.label)
			sources = append(sources, source{
				draw: func(unit, point []float64) float64 {
					start, step, area := r.line(&b, node1D{unit[0], 1})
					*(*vec3)(point) = start.plus(step.times(unit[1]))
					return max(area, 0)
				},
				keep: func(point, normal []float64) int {
					*(*vec3)(normal) = on.quadric.normal(vec3(point)).times(sign).plus(vec3{})
					return part
				},
			})
		}
	}
	return sources
}
