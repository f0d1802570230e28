package geometry

import (
	"math"
	"slices"
)

// surface is a sphere, the plane across an axis at a coordinate, or in three dimensions any quadric. Shapes whose faces coincide share one.
type surface struct {
	ball
	axis int
	at   float64
	// quadric is set in three dimensions. If slanted is too, nothing else describes the surface.
	quadric *quadric
	slanted bool
}

func (s *surface) acrossAxis() bool { return !s.isBall() && !s.slanted }

// wall is one side of a surface: within a round one or below a plane, unless above is set.
type wall struct {
	surface int
	above   bool
}

func (d *Domain) buildWalls() {
	share := func(s surface) int {
		i := slices.IndexFunc(d.surfaces, func(known surface) bool {
			return known.axis == s.axis && known.at == s.at && known.radius == s.radius && slices.Equal(known.centre, s.centre)
		})
		if i < 0 {
			i, d.surfaces = len(d.surfaces), append(d.surfaces, s)
		}
		return i
	}
	d.walls = make([][][]wall, len(d.shapes))
	for i, s := range d.shapes {
		if s.isBall() {
			d.walls[i] = [][]wall{{{surface: share(surface{ball: s.ball})}}}
			continue
		}
		var walls []wall
		for k := range d.dims {
			walls = append(walls, wall{share(surface{axis: k, at: s.low[k]}), true}, wall{share(surface{axis: k, at: s.high[k]}), false})
		}
		d.walls[i] = [][]wall{walls}
	}
}

func (d *Domain) buildSolidWalls() {
	d.walls = make([][][]wall, len(d.shapes))
	for i, s := range d.shapes {
		for _, face := range s.faces() {
			if q := d.surfaces[d.wallBelow(face).surface].quadric; q.extent.low == nil {
				q.extent = face.extent
			} else {
				q.extent = q.extent.hull(face.extent)
			}
		}
		for _, piece := range s.pieces(d.tol) {
			var walls []wall
			for _, q := range piece {
				walls = append(walls, d.wallBelow(q))
			}
			d.walls[i] = append(d.walls[i], walls)
		}
	}
}

// wallBelow returns the wall that holds what is below a surface, and lists the surface if it is new.
func (d *Domain) wallBelow(q quadric) wall {
	i := slices.IndexFunc(d.surfaces, func(known surface) bool { return known.quadric.coincides(&q) })
	if i < 0 {
		own, s := q, surface{slanted: true}
		if k := q.direction.axis(); q.isSphere() {
			s = surface{ball: ball{own.point[:], q.radius}}
		} else if q.isPlane() && k >= 0 {
			own, s = planeAcross(k, q.point[k]), surface{axis: k, at: q.point[k]}
		}
		own.tol, own.extent, s.quadric = own.allowance(d.tol), box{}, &own
		i, d.surfaces = len(d.surfaces), append(d.surfaces, s)
	}
	return wall{i, q.isPlane() && q.direction.dot(d.surfaces[i].quadric.direction) < 0}
}

// sidesOfPoint says for each surface whether a point is below it, or maybe if it is within a margin.
func (d *Domain) sidesOfPoint(point, margin []float64) []truth {
	below := make([]truth, len(d.surfaces))
	for i, s := range d.surfaces {
		height, allowed := point[s.axis]-s.at, margin[s.axis]
		if s.isBall() {
			height, allowed = s.distance(point)-s.radius, 0
			for k, x := range point {
				allowed += margin[k] * math.Abs(x-s.centre[k]) / s.radius
			}
		} else if s.slanted {
			height, allowed = s.quadric.height(vec3(point)), 2*s.quadric.allowance(margin)
		}
		if below[i] = truthOf(height < 0); math.Abs(height) < allowed {
			below[i] = maybe
		}
	}
	return below
}

// sidesOfBox says for each surface whether a box is below it, or maybe if the surface cuts it.
func (d *Domain) sidesOfBox(b box) []truth {
	below := make([]truth, len(d.surfaces))
	for i, s := range d.surfaces {
		low, high, at, tol := b.low[s.axis], b.high[s.axis], s.at, d.tol[s.axis]
		if s.isBall() {
			low, high = b.distances(s.centre)
			at, tol = s.radius, slices.Min(d.tol)
		}
		if s.slanted {
			low, high = s.quadric.heights(b)
		}
		if s.quadric != nil {
			tol = s.quadric.tol
		}
		if below[i] = truthOf(high <= at+tol); low < at-tol && high > at+tol {
			below[i] = maybe
		}
	}
	return below
}

func (d *Domain) inShape(shape int, below []truth) truth {
	in := no
	for _, walls := range d.walls[shape] {
		in = max(in, within(walls, below))
	}
	return in
}

func within(walls []wall, below []truth) truth {
	in := yes
	for _, w := range walls {
		if w.above {
			in = min(in, below[w.surface].not())
		} else {
			in = min(in, below[w.surface])
		}
	}
	return in
}

func (d *Domain) inDomain(below []truth) truth {
	return d.tree.holds(func(s int) truth { return d.inShape(s, below) })
}

// canBe reports whether some choice of the sides in doubt puts a point in the domain (yes) or out of it (no).
// Trying each surface both ways, rather than each shape, sees through faces that shapes share.
func (d *Domain) canBe(wanted truth, below []truth) bool {
	if in := d.inDomain(below); in != maybe {
		return in == wanted
	}
	doubt := -1
	for s := 0; doubt < 0; s++ {
		if d.inShape(s, below) == maybe {
			walls := d.walls[s][slices.IndexFunc(d.walls[s], func(walls []wall) bool { return within(walls, below) == maybe })]
			doubt = walls[slices.IndexFunc(walls, func(w wall) bool { return below[w.surface] == maybe })].surface
		}
	}
	defer func() { below[doubt] = maybe }()
	if below[doubt] = yes; d.canBe(wanted, below) {
		return true
	}
	below[doubt] = no
	return d.canBe(wanted, below)
}

func (d *Domain) classifyByWalls(window box) Cover {
	switch in := d.inDomain(d.sidesOfBox(window)); {
	case in == yes:
		return Inside
	case in == no:
		return Outside
	case d.dims == 3:
		return d.classifySolid(window)
	}
	return Cut
}

// across tests whether the boundary passes through a point of a surface. If so
// it stores the outward normal, and returns the shapes whose boundary is there.
func (d *Domain) across(index int, point, normal []float64) []int {
	clear(normal)
	shapes, sign := d.parted(index, d.sidesOfPoint(point, normal))
	s := d.surfaces[index]
	normal[s.axis] = sign
	for k, c := range s.centre {
		normal[k] = sign * (point[k] - c) / s.radius
	}
	return shapes
}

// parted returns the shapes that end on a surface, at a point with these sides of the others, or nil if the domain
// does not end there. The sign is positive if the domain is below. It overwrites the side of that surface.
func (d *Domain) parted(index int, below []truth) (shapes []int, sign float64) {
	differ := func(in func() truth) float64 {
		below[index] = yes
		inner := in()
		below[index] = no
		return float64(inner-in()) / float64(yes)
	}
	sign = differ(func() truth { return d.inDomain(below) })
	for i := 0; i < len(d.shapes) && sign != 0; i++ {
		if differ(func() truth { return d.inShape(i, below) }) != 0 {
			shapes = append(shapes, i)
		}
	}
	return shapes, sign
}
