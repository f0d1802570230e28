package geometry

import (
	"math"
	"slices"
)

// membership labels the domain 1 and its outside 0.
func (d *Domain) membership(in []bool) int {
	return int(d.tree.holds(func(s int) truth { return truthOf(in[s]) }) / yes)
}

func (d *Domain) buildPlane() {
	var figures []figure
	for i, s := range d.shapes {
		switch {
		case s.isBall():
			figures = append(figures, figure{shape: i, centre: vec(s.centre), radius: s.radius})
		case s.vertices != nil:
			figures = append(figures, figure{shape: i, vertices: s.vertices})
		case s.proper():
			figures = append(figures, rectangle(i, rectOf(s.box)))
		}
	}
	d.plane = newPlanar(arrange(figures, len(d.shapes), vec(d.tol), d.membership), vec(d.tol))
	if len(d.plane.trapezoids[0]) == 0 {
		return
	}
	first := d.plane.edges[0].a
	d.bounds = box{first[:], first[:]}
	for _, e := range d.plane.edges {
		normal := e.normal(e.a)
		d.edgeParts = append(d.edgeParts, d.addPart(d.partOf(e.shapes, normal[:])))
		d.bounds = d.bounds.hull(box{e.a[:], e.a[:]})
	}
	d.bounds = d.bounds.meet(d.shapes[0].box)
}

// addPlaneFace adds a rule on a line across an axis.
func (d *Domain) addPlaneFace(s *Samples, window box, axis int, rule []node1D) {
	at, v := window.low[axis], 1-axis
	first, second := d.faceSides(axis, at)
	others, line := d.plane.stretches(axis, at, second), window.clone()
	for _, one := range d.plane.stretches(axis, at, first) {
		for _, other := range others {
			line.low[v], line.high[v] = max(one[0], other[0], window.low[v]), min(one[1], other[1], window.high[v])
			if line.width(v) > d.tol[v] {
				s.addProduct(line, rule)
			}
		}
	}
}

// rim returns the edges of a plane domain and the part of each.
func (d *Domain) rim() (edges []edge, parts []int) {
	switch {
	case d.dims != 2:
		return nil, nil
	case d.tree != nil:
		return d.plane.edges, d.edgeParts
	}
	for _, c := range rectangle(0, rectOf(d.bounds)).curves() {
		edges = append(edges, edge{curve: c})
	}
	return edges, []int{2, 1, 3, 0}
}

// successor finds the edge that goes on from the end of another, and the interior angle
// between them. Where the domain pinches, it is the one that makes the least angle.
func successor(edges []edge, e *edge, tol vec) (next int, angle float64) {
	gap := func(i int) float64 {
		return max(math.Abs(edges[i].a[0]-e.b[0])/tol[0], math.Abs(edges[i].a[1]-e.b[1])/tol[1])
	}
	nearest := math.Inf(1)
	for i := range edges {
		nearest = min(nearest, gap(i))
	}
	least := math.Inf(1)
	for i := range edges {
		if gap(i) > nearest+4 {
			continue
		}
		after := &edges[i]
		// Looking a short way along both edges tells a cusp of angle 0 from one of angle 2π.
		bend := 1e-4 * min(e.length(), after.length()) * (e.curvature() + after.curvature())
		opening := math.Mod(3*math.Pi-e.normal(e.b).angleTo(after.normal(after.a))-bend, 2*math.Pi)
		if opening < least {
			next, least, angle = i, opening, min(max(opening+bend, 0), 2*math.Pi)
		}
	}
	return next, angle
}

func (c *curve) curvature() float64 {
	if c.radius == 0 {
		return 0
	}
	return 1 / c.radius
}

// Corner is a vertex of a plane domain: its interior angle and the parts that meet there.
type Corner struct {
	Point [2]float64
	Angle float64
	Parts [2]int
}

// Corners lists the vertices of a plane domain: the points where its boundary turns, or passes from one part to another.
func (d *Domain) Corners() []Corner {
	var corners []Corner
	edges, parts := d.rim()
	for i := range edges {
		next, angle := successor(edges, &edges[i], vec(d.tol))
		if parts[i] != parts[next] || math.Abs(angle-math.Pi) > 1e-6 {
			corners = append(corners, Corner{edges[i].b, angle, [2]int{parts[i], parts[next]}})
		}
	}
	return corners
}

// Outline returns the boundary of a plane domain as closed loops with the domain on their left.
// A loop does not repeat its first point, and has a point for every degree of an arc.
func (d *Domain) Outline() [][][2]float64 {
	var loops [][][2]float64
	edges, _ := d.rim()
	done := make([]bool, len(edges))
	for i := slices.Index(done, false); i >= 0; i = slices.Index(done, false) {
		var loop [][2]float64
		for !done[i] {
			e := &edges[i]
			chords := max(1, math.Ceil(math.Abs(e.length()*e.curvature())*180/math.Pi-1e-6))
			for j := range int(chords) {
				loop = append(loop, e.at(float64(j)/chords))
			}
			done[i] = true
			i, _ = successor(edges, e, vec(d.tol))
		}
		loops = append(loops, loop)
	}
	return loops
}
