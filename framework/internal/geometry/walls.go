package geometry

import (
	"math"
	"slices"
)

// surface is a sphere, or the plane across an axis at a coordinate. Shapes whose faces coincide share one.
type surface struct {
	ball
	axis int
	at   float64
}

// wall is one side of a surface: within the sphere or below the plane, unless above is set.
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
	d.walls = make([][]wall, len(d.shapes))
	for i, s := range d.shapes {
		if s.isBall() {
			d.walls[i] = []wall{{surface: share(surface{ball: s.ball})}}
			continue
		}
		for k := range d.dims {
			d.walls[i] = append(d.walls[i], wall{share(surface{axis: k, at: s.low[k]}), true}, wall{share(surface{axis: k, at: s.high[k]}), false})
		}
	}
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
		if below[i] = truthOf(high <= at+tol); low < at-tol && high > at+tol {
			below[i] = maybe
		}
	}
	return below
}

func (d *Domain) inShape(shape int, below []truth) truth {
	in := yes
	for _, w := range d.walls[shape] {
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
			doubt = d.walls[s][slices.IndexFunc(d.walls[s], func(w wall) bool { return below[w.surface] == maybe })].surface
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
	inner := d.sidesOfPoint(point, normal)
	outer := slices.Clone(inner)
	inner[index], outer[index] = yes, no
	sign := float64(d.inDomain(inner)-d.inDomain(outer)) / float64(yes)
	if sign == 0 {
		return nil
	}
	s := d.surfaces[index]
	normal[s.axis] = sign
	for k, c := range s.centre {
		normal[k] = sign * (point[k] - c) / s.radius
	}
	var shapes []int
	for i := range d.shapes {
		if d.inShape(i, inner) != d.inShape(i, outer) {
			shapes = append(shapes, i)
		}
	}
	return shapes
}
