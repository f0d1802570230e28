package geometry

import (
	"math"
	"slices"
)

// sameEvent is the share of a range within which events are one. Where surfaces touch, rounding moves an event by its square root.
const sameEvent = 1e-7

// Labels of points. Those of the boundary are 1 + 2·part, plus 1 if the outward normal is the surface's own.
const (
	beyondWindow = -1
	unlabelled   = 0
	filled       = 1
)

// view is a solid as seen within a window, which may be flat.
type view struct {
	*Domain
	window box
	// below tells the side of each surface. Those in doubt are set anew for each point.
	below  []truth
	doubts []int
	// cutters are the sides of the window, and then the surfaces that may have a face within it.
	cutters []*quadric
	sides   int
}

func (d *Domain) view(window box) *view {
	v := &view{Domain: d, window: window, below: d.sidesOfBox(window)}
	for k := range window.low {
		for _, at := range [2]float64{window.low[k], window.high[k]} {
			if side := planeAcross(k, at); window.width(k) > 0 {
				side.tol, side.extent = d.tol[k], window.flattened(k, at)
				v.cutters = append(v.cutters, &side)
			}
		}
	}
	v.sides = len(v.cutters)
	for i, below := range v.below {
		if q := d.surfaces[i].quadric; below == maybe {
			if v.doubts = append(v.doubts, i); q.extent.overlaps(window, d.tol) {
				v.cutters = append(v.cutters, q)
			}
		}
	}
	return v
}

// visit sets the sides of the surfaces for a point, and reports whether it is in the window.
func (v *view) visit(p vec3) bool {
	for k, x := range p {
		if v.window.width(k) > 0 && (x < v.window.low[k] || x > v.window.high[k]) {
			return false
		}
	}
	for _, i := range v.doubts {
		v.below[i] = truthOf(v.surfaces[i].quadric.height(p) < 0)
	}
	return true
}

// interior labels the points that have the domain on some sides, −1 below and +1 above, of a plane. The plane may be no surface of the domain.
func (v *view) interior(plane *quadric, sides ...float64) func(vec3) int {
	own := slices.IndexFunc(v.surfaces, func(s surface) bool { return s.quadric.coincides(plane) })
	return func(p vec3) int {
		if !v.visit(p) {
			return beyondWindow
		}
		for _, side := range sides {
			if own >= 0 {
				v.below[own] = truthOf(side < 0)
			}
			if v.inDomain(v.below) != yes {
				return unlabelled
			}
		}
		return filled
	}
}

// boundary labels the points of a surface at which the domain ends.
func (v *view) boundary(own int, index func(Part) int) func(vec3) int {
	return func(p vec3) int {
		if !v.visit(p) {
			return beyondWindow
		}
		shapes, sign := v.parted(own, v.below)
		if shapes == nil {
			return unlabelled
		}
		normal := v.surfaces[own].quadric.normal(p).times(sign)
		if part := index(v.partOf(shapes, normal[:])); part >= 0 {
			return 1 + 2*part + int(truthOf(sign > 0)/yes)
		}
		return unlabelled
	}
}

// boundaryOf reads a label: the part, and the sign that turns the surface's normal outward.
func boundaryOf(label int) (part int, sign float64) {
	return (label - 1) / 2, float64((label-1)%2*2 - 1)
}

// meetings visits the paths in which a surface meets some others, and the points at which it meets two of them, that may be in the window.
func (v *view) meetings(own *quadric, others []*quadric, onPath func(*path), onPoint func(vec3)) {
	var roots []float64
	for j, second := range others {
		if second == own || !own.extent.overlaps(second.extent, v.tol) {
			continue
		}
		for _, c := range intersect(own, second) {
			onPath(&c)
			for _, third := range others[:j] {
				if third == own || !third.extent.overlaps(own.extent, v.tol) || !third.extent.overlaps(second.extent, v.tol) {
					continue
				}
				roots = c.appendRoots(roots[:0], third)
				for _, t := range roots {
					if p := c.at(t); v.window.reaches(p[:], v.slack) && second.extent.reaches(p[:], v.slack) && third.extent.reaches(p[:], v.slack) {
						onPoint(p)
					}
				}
			}
		}
	}
}

// layers divides a window along an axis, at every event that changes the form of its sections.
type layers struct {
	axis int
	ends []float64
	// branches are the coordinates of the square-root singularities, in the window or not.
	branches []float64
}

// layers finds those along each axis: for the whole solid, or for the surface of one sphere if that is not nil.
func (v *view) layers(only *quadric) (all [3]layers) {
	var planes, events [3][]float64
	add := func(p vec3, axes ...int) {
		if v.window.reaches(p[:], v.slack) && v.inDomain(v.sidesOfPoint(p[:], v.slack)) == maybe {
			for _, k := range axes {
				events[k] = append(events[k], p[k])
			}
		}
	}
	addExtreme := func(p vec3, k int) {
		all[k].branches = append(all[k].branches, p[k])
		add(p, k)
	}
	onPath := func(c *path) {
		for k := range all {
			points := c.extremes(k)
			flat := !slices.ContainsFunc(points, func(p vec3) bool { return math.Abs(p[k]-points[0][k]) > v.tol[k] })
			for _, p := range points {
				if flat {
					add(p, k)
				} else {
					addExtreme(p, k)
				}
			}
		}
	}
	for i := v.sides; i < len(v.cutters); i++ {
		q, others := v.cutters[i], v.cutters[:i]
		if k := q.direction.axis(); q.isPlane() && k >= 0 {
			planes[k] = append(planes[k], q.point[k])
		}
		if q == only {
			others = v.cutters
		} else if only != nil {
			continue
		}
		for k := 0; k < len(all) && q.isSphere(); k++ {
			addExtreme(q.point.plus(axisVector(k).times(q.radius)), k)
			addExtreme(q.point.minus(axisVector(k).times(q.radius)), k)
		}
		v.meetings(q, others, onPath, func(p vec3) { add(p, 0, 1, 2) })
	}
	for k := range all {
		all[k].axis, all[k].ends = k, divide(v.window.low[k], v.window.high[k], planes[k], events[k], v.tol[k])
	}
	return all
}

// divide is [partition] at some exact cuts, and at those events that are not all but on another cut.
func divide(low, high float64, cuts, events []float64, tol float64) []float64 {
	exact, ends := partition(low, high, cuts, tol), []float64{low}
	for i := 1; i < len(exact); i++ {
		ends = append(ends, partition(exact[i-1], exact[i], events, max(tol, sameEvent*(high-low)))[1:]...)
	}
	return ends
}

// spansOf is [spans] for singularities that are known only as events are.
func spansOf(from, to float64, branches []float64, tol float64) []span {
	return spans(from, to, branches, max(tol, sameEvent*(to-from)))
}

// quartic reports whether some curve in the window may be of the fourth degree.
func (v *view) quartic() bool {
	return slices.ContainsFunc(v.cutters, func(p *quadric) bool {
		return p.isCylinder() && slices.ContainsFunc(v.cutters, func(q *quadric) bool {
			return !q.isPlane() && !q.parallel(p.direction) && q.extent.overlaps(p.extent, v.tol)
		})
	})
}

// A span is halved, at most mostHalvings times, until Gauss's rules of two orders agree to a share of the whole.
const (
	coarseOrder, fineOrder = 6, 9
	agreement              = 1e-7
	mostHalvings           = 6
)

// resolved halves spans until a measure is well integrated on each. A curve of the fourth degree
// that all but turns gives the measure complex singularities close by, which no event shows.
func resolved(all []span, measure func(x float64) float64) (fine []span) {
	integral := func(s span, order int) (sum float64) {
		for _, n := range gauss(order) {
			x, weight := s.place(n)
			sum += weight * measure(x)
		}
		return sum
	}
	whole, integrals := 0.0, make([]float64, len(all))
	for i, s := range all {
		integrals[i] = integral(s, fineOrder)
		whole += integrals[i]
	}
	var add func(s span, known float64, halvings int)
	add = func(s span, known float64, halvings int) {
		if halvings == mostHalvings || math.Abs(integral(s, coarseOrder)-known) <= agreement*whole {
			fine = append(fine, s)
			return
		}
		middle, _ := s.place(node1D{at: 0.5})
		for _, half := range [2]span{{s.from, middle, s.branch, s.side}, {middle, s.to, s.branch, s.side}} {
			add(half, integral(half, fineOrder), halvings+1)
		}
	}
	for i, s := range all {
		add(s, integrals[i], 0)
	}
	return fine
}
