package geometry

import (
	"cmp"
	"math"
	"slices"
)

// figure is a shape, or a section of one, in the plane: a disk, or a polygon that runs anticlockwise.
type figure struct {
	shape    int
	centre   vec
	radius   float64
	vertices []vec
}

func rectangle(shape int, r rect) figure {
	return figure{shape: shape, vertices: []vec{r.low, {r.high[0], r.low[1]}, r.high, {r.low[0], r.high[1]}}}
}

// curves returns the figure's edge, with the figure on its left.
func (f figure) curves() []curve {
	ends := f.vertices
	if f.radius > 0 {
		x, y, r := f.centre[0], f.centre[1], f.radius
		ends = []vec{{x + r, y}, {x, y + r}, {x - r, y}, {x, y - r}}
	}
	curves := make([]curve, len(ends))
	for i, a := range ends {
		curves[i] = curve{a, ends[(i+1)%len(ends)], f.centre, f.radius}
	}
	return curves
}

// holds tests a point that is not on the edge.
func (f figure) holds(p vec) bool {
	if f.radius > 0 {
		return p.minus(f.centre).length() < f.radius
	}
	inside, a := false, f.vertices[len(f.vertices)-1]
	for _, b := range f.vertices {
		if (a[1] > p[1]) != (b[1] > p[1]) && (b.minus(a).cross(p.minus(a)) > 0) == (b[1] > a[1]) {
			inside = !inside
		}
		a = b
	}
	return inside
}

// edge parts two regions of the plane with different labels. The higher label is on its left.
type edge struct {
	curve
	left, right int
	// shapes are those on whose edge it lies, in rising order.
	shapes []int
}

// arrangement is a set of figures whose edges may cross, touch and coincide.
type arrangement struct {
	figures []figure
	curves  [][]curve
	tol     vec
	// label names the region that is in just these shapes. Zero is the outside.
	label func(in []bool) int
	// inLeft and inRight say which shapes lie to each side of the piece in hand.
	inLeft, inRight []bool
}

// arrange cuts the figures' edges wherever they meet, and keeps the pieces across which the label changes.
func arrange(figures []figure, shapes int, tol vec, label func(in []bool) int) []edge {
	a := arrangement{figures: figures, tol: tol, label: label, inLeft: make([]bool, shapes), inRight: make([]bool, shapes)}
	for _, f := range figures {
		a.curves = append(a.curves, f.curves())
	}
	var edges []edge
	for f, curves := range a.curves {
		for _, whole := range curves {
			ends := a.cuts(f, &whole)
			for i := 1; i < len(ends); i++ {
				if e, ok := a.classify(f, curve{ends[i-1], ends[i], whole.centre, whole.radius}); ok {
					edges = append(edges, e)
				}
			}
		}
	}
	return edges
}

// cuts returns a curve's ends and its contacts with other figures, in order.
func (a *arrangement) cuts(own int, c *curve) []vec {
	var contacts []vec
	for f, curves := range a.curves {
		for i := 0; i < len(curves) && f != own; i++ {
			contacts = append(contacts, c.contacts(&curves[i], a.tol)...)
		}
	}
	chord := c.b.minus(c.a)
	slices.SortFunc(contacts, func(p, q vec) int { return cmp.Compare(p.minus(q).dot(chord), 0) })
	ends := []vec{c.a}
	for _, p := range contacts {
		if c.radius == 0 {
			p = c.aligned(p)
		}
		if !p.near(ends[len(ends)-1], a.tol) && !p.near(c.b, a.tol) {
			ends = append(ends, p)
		}
	}
	return append(ends, c.b)
}

// classify labels both sides of a piece that nothing crosses. A shared piece is left to the first figure that has it.
func (a *arrangement) classify(own int, piece curve) (edge, bool) {
	e, middle := edge{curve: piece}, piece.at(0.5)
	for f, other := range a.figures {
		sense := 1.0
		if f != own {
			sense = a.sense(f, &piece)
		}
		switch {
		case sense == 0:
			in := other.holds(middle)
			a.inLeft[other.shape], a.inRight[other.shape] = in, in
		case f < own:
			return e, false
		default:
			a.inLeft[other.shape], a.inRight[other.shape] = sense > 0, sense < 0
			e.shapes = append(e.shapes, other.shape)
		}
	}
	e.left, e.right = a.label(a.inLeft), a.label(a.inRight)
	if e.left < e.right {
		e.curve, e.left, e.right = piece.reversed(), e.right, e.left
	}
	return e, e.left != e.right
}

// sense is positive if a figure's edge runs along the piece, negative if it runs against it, and otherwise zero.
func (a *arrangement) sense(f int, piece *curve) float64 {
	if other := a.figures[f]; piece.radius != 0 || other.radius != 0 {
		if piece.radius == other.radius && piece.centre == other.centre {
			return 1
		}
		return 0
	}
	for i := range a.curves[f] {
		if side := &a.curves[f][i]; side.touches(piece.a, a.tol) && side.touches(piece.b, a.tol) {
			return math.Copysign(1, side.b.minus(side.a).dot(piece.b.minus(piece.a)))
		}
	}
	return 0
}
