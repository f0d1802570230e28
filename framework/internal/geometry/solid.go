package geometry

import (
	"math"
	"slices"
)

// section is the plane across an axis at a coordinate, within a window of a solid.
type section struct {
	domain *Domain
	window box
	axis   int
	at     float64
}

func (c section) axes() (u, v int) { return (c.axis + 1) % 3, (c.axis + 2) % 3 }

func (c section) rect() rect {
	u, v := c.axes()
	return rectOf(c.window, u, v)
}

func (c section) tol() vec {
	u, v := c.axes()
	return vec{c.domain.tol[u], c.domain.tol[v]}
}

// lift returns the point or direction in space with these coordinates in the plane and along the axis.
func (c section) lift(p vec, along float64) (point vec3) {
	u, v := c.axes()
	point[u], point[v], point[c.axis] = p[0], p[1], along
	return point
}

// spans reports whether a shape is there just before the plane (side −1) or just after it (+1).
func (c section) spans(shape int, side float64) bool {
	s, beside := &c.domain.shapes[shape], c.at+side*c.domain.tol[c.axis]
	return s.low[c.axis] < beside && beside < s.high[c.axis]
}

// filled reports whether the domain is on one side of the plane, at a point within the sections of these shapes.
func (c section) filled(in []bool, side float64) bool {
	return c.domain.tree.holds(func(s int) truth { return truthOf(in[s] && c.spans(s, side)) }) == yes
}

// edges arranges the sections of the shapes. They are right only within the window.
func (c section) edges(label func(in []bool) int) []edge {
	u, v := c.axes()
	window := c.rect()
	var figures []figure
	for i, s := range c.domain.shapes {
		r, before, after := rectOf(s.box, u, v), c.spans(i, -1), c.spans(i, 1)
		switch {
		case r.low[0] > window.high[0] || r.high[0] < window.low[0] || r.low[1] > window.high[1] || r.high[1] < window.low[1]:
		case s.isBall() && before && after:
			figures = append(figures, figure{shape: i, centre: vec{s.centre[u], s.centre[v]}, radius: halfChord(s.radius, c.at-s.centre[c.axis])})
		case s.isBox() && s.proper() && (before || after):
			figures = append(figures, rectangle(i, r))
		}
	}
	return arrange(figures, len(c.domain.shapes), c.tol(), label)
}

// region is the part of the plane that has the domain on both of these sides.
func (c section) region(first, second float64) *planar {
	return newPlanar(c.edges(func(in []bool) int {
		return int(truthOf(c.filled(in, first) && c.filled(in, second)) / yes)
	}), c.tol())
}

// facet is the flat boundary in one plane. Its labels are 1 + 2·part, plus 1 if the normal points up the axis.
type facet struct {
	section
	region *planar
}

func (d *Domain) buildSolid() {
	for _, s := range d.surfaces {
		if !s.isBall() {
			d.buildFacet(section{d, d.bounds, s.axis, s.at})
		}
	}
	d.addSpheres(&Samples{}, d.bounds, gauss(1), d.addPart)
	tight := d.bounds.clone()
	for axis := range 3 {
		ends := d.layersAlong(d.bounds, axis, d.spheresIn(d.bounds), -1).ends
		empty := func(i int) bool { return d.classifyLayer(d.bounds, axis, ends[i], ends[i+1]) == Outside }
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

func (d *Domain) buildFacet(c section) {
	type kind struct {
		part Part
		up   bool
	}
	// Labels are provisional until a region proves to have area within the bounds.
	var kinds []kind
	edges := c.edges(func(in []bool) int {
		up := c.filled(in, -1)
		if up == c.filled(in, 1) {
			return 0
		}
		var shapes []int
		for s := range in {
			if in[s] && c.spans(s, -1) != c.spans(s, 1) {
				shapes = append(shapes, s)
			}
		}
		normal := c.lift(vec{}, float64(truthOf(up)-maybe))
		found := kind{d.partOf(shapes, normal[:]), up}
		i := slices.IndexFunc(kinds, func(k kind) bool { return k.up == up && k.part.equal(found.part) })
		if i < 0 {
			i, kinds = len(kinds), append(kinds, found)
		}
		return i + 1
	})
	region := newPlanar(edges, c.tol())
	labels := make([]int, len(kinds)+1)
	for _, t := range region.within(c.rect(), 0) {
		k := kinds[t.label-1]
		labels[t.label] = 1 + 2*d.addPart(k.part) + int(truthOf(k.up)/yes)
	}
	for axis, all := range region.trapezoids {
		for i := range all {
			all[i].label = labels[all[i].label]
		}
		region.trapezoids[axis] = slices.DeleteFunc(all, func(t trapezoid) bool { return t.label == 0 })
	}
	d.facets = append(d.facets, facet{c, region})
}

func (d *Domain) addFacets(s *Samples, window box, rule []node1D) {
	for _, f := range d.facets {
		f.window = window
		low, high, tol := window.low[f.axis], window.high[f.axis], d.tol[f.axis]
		if f.at < low-tol || f.at > high+tol {
			continue
		}
		f.region.integrate(f.rect(), rule, func(p vec, weight float64, label int) {
			if sign := float64((label-1)%2*2 - 1); owns(low, high, f.at, sign, tol) {
				point, normal := f.lift(p, f.at), f.lift(vec{}, sign)
				s.add(point[:], weight)
				s.mark(normal[:], (label-1)/2)
			}
		})
	}
}

// addSpheres adds a rule on the curved boundary. A sphere's area is radius·dθ·dz, as Archimedes found.
func (d *Domain) addSpheres(s *Samples, window box, rule []node1D, index func(Part) int) {
	spheres := d.spheresIn(window)
	for own, sphere := range spheres {
		around := window.clone()
		for k, c := range sphere.centre {
			around.low[k], around.high[k] = max(window.low[k], c-2*sphere.radius), min(window.high[k], c+2*sphere.radius)
		}
		d.slice(around, spheres, own, rule, func(c section, thickness float64) {
			for _, e := range c.edges(d.membership) {
				if on := d.shapes[e.shapes[0]]; on.radius != sphere.radius || !slices.Equal(on.centre, sphere.centre) {
					continue
				}
				e.integrate(c.rect(), c.tol(), rule, func(p, _ vec, length float64) {
					point, normal := c.lift(p, c.at), vec3{}
					for k, x := range point {
						normal[k] = (x - sphere.centre[k]) / math.Copysign(sphere.radius, e.radius)
					}
					if part := index(d.partOf(e.shapes, nil)); part >= 0 {
						s.add(point[:], thickness*length*sphere.radius/math.Abs(e.radius))
						s.mark(normal[:], part)
					}
				})
			}
		})
	}
}

func (d *Domain) addSolid(s *Samples, window box, rule []node1D) {
	d.slice(window, d.spheresIn(window), -1, rule, func(c section, thickness float64) {
		c.addRegion(s, c.region(1, 1), rule, thickness)
	})
}

func (d *Domain) addSolidFace(s *Samples, window box, axis int, rule []node1D) {
	c := section{d, window, axis, window.low[axis]}
	c.addRegion(s, c.region(d.faceSides(axis, c.at)), rule, 1)
}

func (c section) addRegion(s *Samples, region *planar, rule []node1D, thickness float64) {
	region.integrate(c.rect(), rule, func(p vec, weight float64, _ int) {
		point := c.lift(p, c.at)
		s.add(point[:], thickness*weight)
	})
}

// slice visits the sections at the points of a rule, along the axis that needs the fewest.
func (d *Domain) slice(window box, spheres []ball, only int, rule []node1D, visit func(c section, thickness float64)) {
	var best []span
	bestAxis := 0
	for axis := range 3 {
		layers := d.layersAlong(window, axis, spheres, only)
		var all []span
		for i := 1; i < len(layers.ends); i++ {
			from, to := layers.ends[i-1], layers.ends[i]
			if only < 0 || math.Abs((from+to)/2-spheres[only].centre[axis]) < spheres[only].radius {
				all = append(all, spans(from, to, layers.branches, d.tol[axis])...)
			}
		}
		if axis == 0 || len(all) < len(best) {
			best, bestAxis = all, axis
		}
	}
	for _, layer := range best {
		for _, n := range rule {
			at, thickness := layer.place(n)
			visit(section{d, window, bestAxis, at}, thickness)
		}
	}
}

// classifyLayer classifies a window between two neighbouring events, where all sections are alike.
func (d *Domain) classifyLayer(window box, axis int, from, to float64) Cover {
	c := section{d, window, axis, (from + to) / 2}
	return c.region(1, 1).classify(c.rect())
}

func (d *Domain) classifySolid(window box) Cover {
	ends := d.layersAlong(window, 0, d.spheresIn(window), -1).ends
	cover := d.classifyLayer(window, 0, ends[0], ends[1])
	for i := 2; i < len(ends) && cover != Cut; i++ {
		if d.classifyLayer(window, 0, ends[i-1], ends[i]) != cover {
			return Cut
		}
	}
	return cover
}
