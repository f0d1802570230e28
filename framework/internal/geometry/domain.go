// Package geometry describes domains made of boxes, balls, polygons, cylinders and prisms.
//
// A plane domain is cut exactly into curved trapezoids. A solid is a stack of
// plane sections, between the levels at which the curves where its surfaces meet
// turn or cross. Above three dimensions, points are sampled.
package geometry

import (
	"math"
	"slices"

	"github.com/rothe-solver/rothe/internal/fault"
)

// Lengths that do not count, as shares of the domain's extent along each axis.
const (
	// coincident surfaces differ only by rounding.
	coincident = 1e-11
	// typed is the error of a point written with six digits.
	typed = 5e-7
)

// Domain is a region within a box, in any number of dimensions. It is immutable.
// Points are flat: point i is points[i*d : (i+1)*d].
type Domain struct {
	dims int
	// shapes[0] is the box of the ranges.
	shapes []Shape
	// tree is nil for a plain box.
	tree   *node
	bounds box
	// tol and slack are the lengths coincident and typed along each axis.
	tol, slack []float64
	parts      []Part
	// cover holds convex cells whose union contains the domain.
	cover []cell

	// A region has the division that it belongs to, and says which dividers it is within.
	division *Division
	within   []bool

	// plane is the domain in two dimensions, and edgeParts the part of each of its edges.
	plane     *planar
	edgeParts []int

	// From three dimensions up, shape i is the union over j of the intersection of walls[i][j].
	surfaces []surface
	walls    [][][]wall
}

// New combines the shapes as the expression says ("" is the box), within the box from low to high.
func New(low, high []float64, expression string, shapes []Shape) (*Domain, error) {
	ranges := box{low, high}.clone()
	if len(low) == 0 || len(low) != len(high) || !finite(low) || !finite(high) || !ranges.proper() {
		return nil, fault.Input("the domain is empty: each range must go from a lower to a higher finite number")
	}
	d := &Domain{dims: len(low), bounds: ranges, shapes: append([]Shape{{box: ranges}}, shapes...)}
	for _, s := range shapes {
		if len(s.low) != d.dims {
			return nil, fault.Input("shape %q has %d dimensions, but the domain has %d", s.name, len(s.low), d.dims)
		}
	}
	tree, err := parse(expression, d.shapes)
	if err != nil {
		return nil, err
	}
	if len(shapes) == 0 && tree.holds(func(int) truth { return yes }) == yes {
		d.setTolerances()
		d.parts = make([]Part, 2*d.dims)
		for i := range d.parts {
			d.parts[i] = Part{Axis: i / 2, High: i%2 == 1}
		}
		return d, nil
	}
	d.tree = &node{op: '*', left: &node{}, right: tree}
	if !d.build() {
		return nil, fault.Input("the domain is empty: the shape %q leaves nothing within the ranges", expression)
	}
	return d, nil
}

// build finds the parts and bounds of a domain with shapes, and reports whether anything is in it.
func (d *Domain) build() bool {
	if d.cover = d.coverOf(d.tree); len(d.cover) == 0 {
		return false
	}
	d.bounds = d.cover[0].box
	for _, c := range d.cover[1:] {
		d.bounds = d.bounds.hull(c.box)
	}
	d.setTolerances()
	d.snap()
	switch d.dims {
	case 2:
		d.buildPlane()
	case 3:
		d.buildSolidWalls()
		d.buildSolid()
	default:
		d.buildWalls()
		d.findParts()
	}
	return len(d.parts) > 0
}

func (d *Domain) setTolerances() {
	d.tol, d.slack = make([]float64, d.dims), make([]float64, d.dims)
	for k := range d.dims {
		size := max(math.Abs(d.bounds.low[k]), math.Abs(d.bounds.high[k]))
		for _, s := range d.shapes {
			if !s.flatAlong(k) {
				size = max(size, math.Abs(s.low[k]), math.Abs(s.high[k]))
			}
		}
		d.tol[k] = coincident*d.bounds.width(k) + rounding*size
		d.slack[k] = typed*d.bounds.width(k) + rounding*size
	}
}

// snap makes sides and spheres that differ by rounding equal, and draws distant sides of boxes in.
func (d *Domain) snap() {
	seen := make([][]float64, d.dims)
	settle := func(k int, x float64) float64 {
		x = min(max(x, d.bounds.low[k]-d.bounds.width(k)), d.bounds.high[k]+d.bounds.width(k))
		for _, known := range seen[k] {
			if math.Abs(x-known) <= d.tol[k] {
				return known
			}
		}
		seen[k] = append(seen[k], x)
		return x
	}
	for i := range d.shapes {
		s := &d.shapes[i]
		s.box = s.clone()
		for k := range d.dims {
			if s.flatAlong(k) {
				s.low[k], s.high[k] = settle(k, s.low[k]), settle(k, s.high[k])
			}
		}
		for _, other := range d.shapes[:i] {
			if s.isBall() && other.isBall() && near(s.low, other.low, d.tol) && near(s.high, other.high, d.tol) {
				s.ball = other.ball
			}
		}
	}
}

// Part is a piece of the boundary that takes its own conditions.
type Part struct {
	// Shape names the shape, or is empty for a side of the box.
	Shape string
	// Axis and High locate a side of the box.
	Axis int
	High bool
	// Also names the other shapes whose edge is this same piece. A side or a
	// shape is several parts if only some of it is shared.
	Also []string
}

func (p Part) equal(q Part) bool {
	return p.Shape == q.Shape && p.Axis == q.Axis && p.High == q.High && slices.Equal(p.Also, q.Also)
}

// partOf describes the boundary that lies on these shapes, in rising order, with this outward normal.
func (d *Domain) partOf(shapes []int, normal []float64) Part {
	part := Part{Shape: d.shapes[shapes[0]].name}
	if shapes[0] == 0 {
		part.Axis = slices.IndexFunc(normal, func(n float64) bool { return math.Abs(n) > 0.5 })
		part.High = normal[part.Axis] > 0
	}
	for _, s := range shapes[1:] {
		part.Also = append(part.Also, d.shapes[s].name)
	}
	return part
}

// indexOf returns a part's place in Parts, or -1.
func (d *Domain) indexOf(part Part) int { return slices.IndexFunc(d.parts, part.equal) }

// addPart lists a part if it is new, and returns its place. Only New may call it.
func (d *Domain) addPart(part Part) int {
	if i := d.indexOf(part); i >= 0 {
		return i
	}
	d.parts = append(d.parts, part)
	return len(d.parts) - 1
}

// Parts lists the parts that really bound the domain. In one dimension they are the low end and the high end.
func (d *Domain) Parts() []Part {
	if d.division != nil {
		return d.division.whole.Parts()
	}
	return slices.Clone(d.parts)
}

// Bounds returns a tight box around the domain. Above three dimensions it takes no account of what is subtracted.
func (d *Domain) Bounds() (low, high []float64) {
	b := d.bounds.clone()
	return b.low, b.high
}

// Contains reports whether a point is inside or, within rounding of typed digits, on the boundary.
func (d *Domain) Contains(point []float64) bool {
	switch {
	case len(point) != d.dims || !d.bounds.reaches(point, d.slack):
		return false
	case d.tree == nil:
		return true
	case d.dims == 2:
		return d.plane.reaches(vec(point), vec(d.slack))
	}
	return d.canBe(yes, d.sidesOfPoint(point, d.slack))
}

// inside tests a point with no allowance, so that on a shape's surface it may say either.
func (d *Domain) inside(point []float64) bool {
	return d.tree == nil || d.tree.holds(func(s int) truth { return truthOf(d.shapes[s].holds(point)) }) == yes
}

// Cover says how a box lies against the domain.
type Cover int

// The ways that a box can lie.
const (
	Outside Cover = iota
	Cut
	Inside
)

// Classify says whether a box holds none, some or only points of the domain.
// Above three dimensions it says Cut when in doubt.
func (d *Domain) Classify(low, high []float64) Cover {
	window := box{low, high}
	within := window.meet(d.bounds)
	for k, tol := range d.tol {
		if within.width(k) <= tol {
			return Outside
		}
	}
	cover := Inside
	switch {
	case d.tree == nil:
	case d.dims == 2:
		cover = d.plane.classify(rectOf(within))
	default:
		cover = d.classifyByWalls(within)
	}
	if cover == Inside && (!d.bounds.reaches(low, d.tol) || !d.bounds.reaches(high, d.tol)) {
		return Cut
	}
	return cover
}
