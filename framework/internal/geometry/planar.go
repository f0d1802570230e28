package geometry

import (
	"cmp"
	"math"
	"slices"
)

// trapezoid is the region between two graphs, over a range of one axis.
type trapezoid struct {
	from, to    float64
	floor, roof graph
	label       int
}

// planar is a labelled region of the plane: its edges, and its trapezoids along each axis, whose graphs are monotone.
type planar struct {
	edges      []edge
	trapezoids [2][]trapezoid
	tol        vec
}

func newPlanar(edges []edge, tol vec) *planar {
	return &planar{edges, [2][]trapezoid{decompose(edges, 0, tol[0]), decompose(edges, 1, tol[1])}, tol}
}

// border is an edge as a sweep along one axis meets it.
type border struct {
	graph
	from, to     float64
	below, above int
	// height is its value in the current strip, and last the latest trapezoid that stands on it.
	height float64
	last   int
	roof   *border
}

// decompose sweeps along an axis, and pairs the edges that are neighbours in each strip between vertices.
func decompose(edges []edge, axis int, tol float64) []trapezoid {
	if len(edges) == 0 {
		return nil
	}
	var waiting, active []*border
	var cuts []float64
	for _, e := range edges {
		cuts = append(cuts, e.a[axis], e.b[axis])
		if e.a[axis] == e.b[axis] {
			continue
		}
		b := &border{graph: e.graph(axis), from: e.low(axis), to: e.high(axis), below: e.right, above: e.left}
		if (e.a[axis] < e.b[axis]) != (axis == 0) {
			b.below, b.above = b.above, b.below
		}
		waiting = append(waiting, b)
	}
	slices.SortFunc(waiting, func(p, q *border) int { return cmp.Compare(p.from, q.from) })
	ends := partition(slices.Min(cuts), slices.Max(cuts), cuts, tol)
	var all []trapezoid
	for i := 1; i < len(ends); i++ {
		middle := (ends[i-1] + ends[i]) / 2
		for len(waiting) > 0 && waiting[0].from < middle {
			active, waiting = append(active, waiting[0]), waiting[1:]
		}
		active = slices.DeleteFunc(active, func(b *border) bool { return b.to < middle })
		for _, b := range active {
			b.height = b.at(middle)
		}
		slices.SortFunc(active, func(p, q *border) int { return cmp.Compare(p.height, q.height) })
		all = fillStrip(all, active, ends[i-1], ends[i])
	}
	return all
}

// fillStrip adds or lengthens a trapezoid for each labelled gap between borders.
func fillStrip(all []trapezoid, borders []*border, from, to float64) []trapezoid {
	for j := 1; j < len(borders); j++ {
		floor, roof := borders[j-1], borders[j]
		switch {
		case floor.above == 0 || floor.above != roof.below:
		case floor.roof == roof && all[floor.last].to == from:
			all[floor.last].to = to
		default:
			floor.roof, floor.last = roof, len(all)
			all = append(all, trapezoid{from, to, floor.graph, roof.graph, floor.above})
		}
	}
	return all
}

// within cuts the region down to a window, in as few trapezoids along an axis as it can.
func (p *planar) within(window rect, axis int) []trapezoid {
	bottom, top, tol := window.low[1-axis], window.high[1-axis], p.tol[1-axis]
	var kept []trapezoid
	var roots []float64
	for _, t := range p.trapezoids[axis] {
		from, to := max(t.from, window.low[axis]), min(t.to, window.high[axis])
		if to-from <= p.tol[axis] || min(t.floor.at(from), t.floor.at(to)) >= top || max(t.roof.at(from), t.roof.at(to)) <= bottom {
			continue
		}
		roots = roots[:0]
		for _, level := range []float64{bottom, top} {
			roots = t.roof.appendRoots(t.floor.appendRoots(roots, level, tol), level, tol)
		}
		ends := partition(from, to, roots, p.tol[axis])
		for i := 1; i < len(ends); i++ {
			piece, middle := trapezoid{ends[i-1], ends[i], t.floor, t.roof, t.label}, (ends[i-1]+ends[i])/2
			if t.floor.at(middle) <= bottom+tol {
				piece.floor = graph{y: bottom}
			}
			if t.roof.at(middle) >= top-tol {
				piece.roof = graph{y: top}
			}
			if piece.roof.at(middle)-piece.floor.at(middle) > tol {
				kept = append(kept, piece)
			}
		}
	}
	return join(kept, p.tol[axis])
}

// join merges trapezoids that continue one another.
func join(pieces []trapezoid, tol float64) []trapezoid {
	slices.SortFunc(pieces, func(p, q trapezoid) int { return cmp.Compare(p.from, q.from) })
	joined := pieces[:0]
	for _, t := range pieces {
		i := slices.IndexFunc(joined, func(before trapezoid) bool {
			return math.Abs(before.to-t.from) <= 2*tol && before.floor == t.floor && before.roof == t.roof && before.label == t.label
		})
		if i >= 0 {
			joined[i].to = t.to
		} else {
			joined = append(joined, t)
		}
	}
	return joined
}

func (p *planar) classify(window rect) Cover {
	pieces := p.within(window, 0)
	if len(pieces) == 0 {
		return Outside
	}
	t := pieces[0]
	if t.floor == (graph{y: window.low[1]}) && t.roof == (graph{y: window.high[1]}) &&
		t.from <= window.low[0]+p.tol[0] && t.to >= window.high[0]-p.tol[0] {
		return Inside
	}
	return Cut
}

// reaches reports whether a point is in the region or within a margin of its edge.
func (p *planar) reaches(point, margin vec) bool {
	x, y := point[0], point[1]
	for i := range p.trapezoids[0] {
		if t := &p.trapezoids[0][i]; t.from <= x && x <= t.to && t.floor.at(x) <= y && y <= t.roof.at(x) {
			return true
		}
	}
	for i := range p.edges {
		if p.edges[i].touches(point, margin) {
			return true
		}
	}
	return false
}

// stretches returns the ranges in which the region meets a line across an axis, just before it (side −1) or just after (+1).
func (p *planar) stretches(axis int, at, side float64) [][2]float64 {
	height := func(g graph) float64 {
		if g.radius != 0 && math.Abs(at-g.x) >= math.Abs(g.radius)-p.tol[axis] {
			return g.y
		}
		return g.at(at)
	}
	var found [][2]float64
	beside := at + 2*side*p.tol[axis]
	for _, t := range p.trapezoids[axis] {
		if t.from <= beside && beside < t.to {
			found = append(found, [2]float64{height(t.floor), height(t.roof)})
		}
	}
	return found
}

// strip is a trapezoid over a span on which Gauss's rule converges fast.
type strip struct {
	span
	floor, roof graph
	label       int
}

// strips covers the region within a window, along the axis that needs the fewest.
func (p *planar) strips(window rect) (best []strip, axis int) {
	for k := range 2 {
		var strips []strip
		for _, t := range p.within(window, k) {
			for _, s := range spans(t.from, t.to, t.roof.appendBranches(t.floor.appendBranches(nil)), p.tol[k]) {
				strips = append(strips, strip{s, t.floor, t.roof, t.label})
			}
		}
		if k == 0 || len(strips) < len(best) {
			best, axis = strips, k
		}
		if len(best) <= 1 {
			break
		}
	}
	return best, axis
}

// integrate visits the points of a rule on the region within a window.
func (p *planar) integrate(window rect, rule []node1D, visit func(point vec, weight float64, label int)) {
	strips, axis := p.strips(window)
	bottom, top := window.low[1-axis], window.high[1-axis]
	for _, s := range strips {
		for _, outer := range rule {
			x, width := s.place(outer)
			floor, roof := max(s.floor.at(x), bottom), min(s.roof.at(x), top)
			if roof <= floor {
				continue
			}
			for _, inner := range rule {
				var point vec
				point[axis], point[1-axis] = x, floor+(roof-floor)*inner.at
				visit(point, width*(roof-floor)*inner.weight, s.label)
			}
		}
	}
}

// integrate visits the points of a rule on what a window owns of an edge.
func (e *edge) integrate(window rect, tol vec, rule []node1D, visit func(point, normal vec, weight float64)) {
	piece, ok := e.clip(window, tol)
	if !ok {
		return
	}
	length := piece.length()
	for _, n := range rule {
		point := piece.at(n.at)
		visit(point, e.normal(point), length*n.weight)
	}
}
