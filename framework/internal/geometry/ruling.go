package geometry

import (
	"cmp"
	"math"
	"slices"
)

// widestArc is the angle beyond which an arc takes a second rule. It is a quadrant, with room for rounding.
const widestArc = math.Pi / 2 * (1 + 1e-6)

// ruling is a plane or a cylinder as the lines base(u) + s·along, divided into bands by the curves in which other surfaces cut it.
type ruling struct {
	base  path
	along vec3
	bands []band
	// gaps is set if some of it within the window has no label.
	gaps bool
}

// branch is a crossing of the lines with a surface: the first (−1) or the second (+1), if that is round.
type branch struct {
	*quadric
	side float64
}

func (b branch) at(p, along vec3) float64 {
	middle, half, _ := b.pierce(p, along)
	return middle + b.side*half
}

// band is the region between two branches, over a range of u.
type band struct {
	span
	floor, roof branch
	label       int
}

// rulePlane divides a plane along the direction that needs the fewest bands.
func (v *view) rulePlane(plane *quadric, label func(vec3) int) (best ruling) {
	first, second := plane.direction.frame()
	corners := v.corners(plane)
	for i, directions := range [2][2]vec3{{first, second}, {second, first}} {
		r := ruling{base: line(plane.point, directions[0]), along: directions[1]}
		from, to := v.window.projection(plane.point, directions[0])
		events := make([]float64, len(corners))
		for j, p := range corners {
			events[j] = p.minus(plane.point).dot(directions[0])
		}
		if r.sweep(v, plane, from, to, events, label); i == 0 || len(r.bands) < len(best.bands) {
			best = r
		}
		if len(best.bands) <= 1 {
			break
		}
	}
	return best
}

func (v *view) ruleCylinder(cylinder *quadric, label func(vec3) int) ruling {
	r := ruling{base: circle(cylinder.point, cylinder.direction, cylinder.radius), along: cylinder.direction}
	var events []float64
	for _, p := range v.corners(cylinder) {
		p = p.minus(cylinder.point)
		events = append(events, wrapped(math.Atan2(p.dot(r.base.second), p.dot(r.base.first))))
	}
	r.sweep(v, cylinder, 0, 2*math.Pi, events, label)
	return r
}

// corners lists the points of a surface in the window at which two others meet it.
func (v *view) corners(own *quadric) (points []vec3) {
	v.meetings(own, v.cutters, func(*path) {}, func(p vec3) { points = append(points, p) })
	return points
}

// sweep finds the bands. Between two events the branches keep their order, so that one line shows it.
func (r *ruling) sweep(v *view, own *quadric, from, to float64, events []float64, label func(vec3) int) {
	var cuts []float64
	var crossed []*quadric
	tangents := map[*quadric][]float64{}
	for _, q := range v.cutters {
		switch {
		case q == own || !q.extent.overlaps(own.extent, v.tol):
		case q.parallel(r.along):
			cuts = r.base.appendRoots(cuts, q)
		default:
			crossed = append(crossed, q)
			for _, s := range q.silhouette(r.along) {
				tangents[q] = r.base.appendRoots(tangents[q], &s)
			}
			cuts = append(cuts, tangents[q]...)
		}
	}
	tol := (&quadric{direction: r.base.first}).allowance(v.tol)
	if !r.base.straight {
		tol = own.tol / own.radius
	}
	var whole []band
	ends := divide(from, to, cuts, events, tol)
	for i := 1; i < len(ends); i++ {
		touches := func(u float64) bool { return math.Abs(u-ends[i-1]) <= tol }
		for _, b := range r.stack(v, crossed, (ends[i-1]+ends[i])/2, label) {
			b.span = span{from: ends[i-1], to: ends[i]}
			j := slices.IndexFunc(whole, func(a band) bool {
				return a.to == b.from && a.floor == b.floor && a.roof == b.roof && a.label == b.label
			})
			if j < 0 || slices.ContainsFunc(tangents[b.floor.quadric], touches) || slices.ContainsFunc(tangents[b.roof.quadric], touches) {
				whole = append(whole, b)
			} else {
				whole[j].to = b.to
			}
		}
	}
	for _, b := range whole {
		r.add(b, slices.Concat(tangents[b.floor.quadric], tangents[b.roof.quadric]), tol)
	}
}

// add divides a band into those on which Gauss's rule converges fast.
func (r *ruling) add(whole band, branches []float64, tol float64) {
	arcs := 1.0
	if !r.base.straight {
		arcs = math.Ceil((whole.to - whole.from) / widestArc)
		for _, u := range branches {
			branches = append(branches, u-2*math.Pi, u+2*math.Pi)
		}
	}
	for i, width := 0.0, (whole.to-whole.from)/arcs; i < arcs; i++ {
		all := spansOf(whole.from+i*width, whole.to-(arcs-1-i)*width, branches, tol)
		if !r.base.straight && (!whole.floor.isPlane() || !whole.roof.isPlane()) {
			all = resolved(all, func(u float64) float64 {
				p := r.base.at(u)
				return whole.roof.at(p, r.along) - whole.floor.at(p, r.along)
			})
		}
		for _, s := range all {
			r.bands = append(r.bands, band{s, whole.floor, whole.roof, whole.label})
		}
	}
}

// stack lists the labelled stretches of the line at u.
func (r *ruling) stack(v *view, crossed []*quadric, u float64, label func(vec3) int) (bands []band) {
	type crossing struct {
		branch
		at float64
	}
	p, tol := r.base.at(u), (&quadric{direction: r.along}).allowance(v.tol)
	crossings := make([]crossing, 0, 2*len(crossed))
	for _, q := range crossed {
		if middle, half, meets := q.pierce(p, r.along); half > 0 {
			crossings = append(crossings, crossing{branch{q, -1}, middle - half}, crossing{branch{q, 1}, middle + half})
		} else if meets {
			crossings = append(crossings, crossing{branch{q, 0}, middle})
		}
	}
	crossings = slices.DeleteFunc(crossings, func(c crossing) bool {
		point := p.plus(r.along.times(c.at))
		return !c.extent.reaches(point[:], v.slack)
	})
	slices.SortStableFunc(crossings, func(a, b crossing) int { return cmp.Compare(a.at, b.at) })
	last := unlabelled
	for i, j := 0, 1; j < len(crossings); j++ {
		floor, roof := crossings[i], crossings[j]
		if roof.at-floor.at <= tol {
			continue
		}
		found := label(p.plus(r.along.times((floor.at + roof.at) / 2)))
		switch {
		case found <= unlabelled:
			r.gaps = r.gaps || found == unlabelled
		case found == last:
			bands[len(bands)-1].roof = roof.branch
		default:
			bands = append(bands, band{floor: floor.branch, roof: roof.branch, label: found})
		}
		i, last = j, found
	}
	return bands
}

// line returns the ends of a band's line at a node, and the area that it stands for.
func (r *ruling) line(b *band, n node1D) (start, step vec3, area float64) {
	u, width := b.place(n)
	p := r.base.at(u)
	floor, roof := b.floor.at(p, r.along), b.roof.at(p, r.along)
	return p.plus(r.along.times(floor)), r.along.times(roof - floor), width * r.base.first.length() * (roof - floor)
}

// integrate visits the points of a rule on the bands.
func (r *ruling) integrate(rule []node1D, visit func(p vec3, weight float64, label int)) {
	for i := range r.bands {
		for _, outer := range rule {
			start, step, area := r.line(&r.bands[i], outer)
			for j := 0; j < len(rule) && area > 0; j++ {
				visit(start.plus(step.times(rule[j].at)), area*rule[j].weight, r.bands[i].label)
			}
		}
	}
}
