package geometry

import "math"

// maxCells bounds the growth of a cover under intersection.
const maxCells = 256

// cell is a box, which may be flat, cut down by a ball if it has one.
type cell struct {
	box
	ball
}

func (c cell) holds(point []float64) bool {
	return c.box.holds(point) && (!c.isBall() || c.distance(point) <= c.radius)
}

// within returns the cell inside a box, shrunk around what its ball leaves, and whether that is anything.
func (c cell) within(b box) (cell, bool) {
	mayBeFlat := func(k int) bool { return b.width(k) == 0 || c.width(k) == 0 }
	met := cell{c.meet(b), c.ball}
	for k := range met.low {
		if met.width(k) < 0 || met.width(k) == 0 && !mayBeFlat(k) {
			return met, false
		}
	}
	if !met.isBall() {
		return met, true
	}
	nearest, _ := met.distances(met.centre)
	for k, centre := range met.centre {
		if met.width(k) > 0 {
			own := max(met.low[k]-centre, centre-met.high[k], 0)
			reach := halfChord(met.radius, halfChord(nearest, own))
			met.low[k], met.high[k] = max(met.low[k], centre-reach), min(met.high[k], centre+reach)
		}
	}
	return met, nearest < met.radius*(1-coincident)
}

// coverOf returns cells whose union contains a node's set.
func (d *Domain) coverOf(n *node) []cell {
	switch n.op {
	case 0:
		return []cell{{d.shapes[n.shape].box, d.shapes[n.shape].ball}}
	case '+':
		return append(d.coverOf(n.left), d.coverOf(n.right)...)
	case '-':
		return d.coverOf(n.left)
	}
	left, right := d.coverOf(n.left), d.coverOf(n.right)
	if len(left)*len(right) > max(maxCells, len(left), len(right)) {
		return left
	}
	var cells []cell
	for _, one := range left {
		for _, other := range right {
			tighter, looser := one, other
			if other.isBall() && (!one.isBall() || other.radius < one.radius) {
				tighter, looser = other, one
			}
			if c, ok := tighter.within(looser.box); ok {
				cells = append(cells, c)
			}
		}
	}
	return cells
}

// sampler maps a point of the unit cube, with one axis to spare, to a point of
// a set. It returns the reciprocal of the density there, or zero for a miss.
type sampler func(unit, point []float64) float64

// volumeSampler draws from a cell.
func (c cell) volumeSampler() sampler {
	if !c.isBall() {
		return newTilt(c.box, nil, 0).draw
	}
	if c.isWhole() {
		dims := float64(len(c.centre))
		volume := c.area() * c.radius / dims
		return func(unit, point []float64) float64 {
			c.place(unit[1:], c.radius*math.Pow(unit[0], 1/dims), point)
			return volume
		}
	}
	nearest, _ := c.distances(c.centre)
	t := tiltTowards(c.box, c.centre, c.radius-(c.radius-nearest)/float64(len(c.centre)), false)
	return func(unit, point []float64) float64 {
		if weight := t.draw(unit, point); c.distance(point) <= c.radius {
			return weight
		}
		return 0
	}
}

// sphereSampler draws from the ball's surface within the box, by projecting the points of a thin shell below it.
func (c cell) sphereSampler() sampler {
	if c.isWhole() {
		area := c.area()
		return func(unit, point []float64) float64 {
			c.place(unit, c.radius, point)
			return area
		}
	}
	dims := float64(len(c.centre))
	nearest, farthest := c.distances(c.centre)
	if farthest <= c.radius*(1+coincident) {
		return nil
	}
	shrink := 1 - min(c.radius-nearest, farthest-c.radius)/(c.radius*dims)
	under := c.clone()
	for k, centre := range c.centre {
		under.low[k], under.high[k] = centre+shrink*(c.low[k]-centre), centre+shrink*(c.high[k]-centre)
	}
	t := tiltTowards(c.hull(under), c.centre, c.radius*(1+shrink)/2, true)
	thickness := c.radius * (1 - math.Pow(shrink, dims)) / dims
	return func(unit, point []float64) float64 {
		weight := t.draw(unit, point)
		share := c.distance(point) / c.radius
		for k, centre := range c.centre {
			point[k] = centre + (point[k]-centre)/share
		}
		if share < shrink || share > 1 || !c.box.holds(point) {
			return 0
		}
		return weight / thickness
	}
}

// isWhole reports whether the box cuts nothing off the ball.
func (c cell) isWhole() bool {
	for k, centre := range c.centre {
		if min(centre-c.low[k], c.high[k]-centre) < c.radius*(1-coincident)-rounding*math.Abs(centre) {
			return false
		}
	}
	return true
}

// area is that of the sphere: 2·π^(d/2)·r^(d−1)/Γ(d/2).
func (b ball) area() float64 {
	dims := float64(len(b.centre))
	return 2 * math.Pow(math.Pi, dims/2) * math.Pow(b.radius, dims-1) / math.Gamma(dims/2)
}

// place puts a point at a distance from the centre, in the direction of a normal deviate.
func (b ball) place(unit []float64, distance float64, point []float64) {
	sum := 0.0
	for k := range point {
		point[k] = math.Erfinv(2*unit[k] - 1)
		sum += square(point[k])
	}
	for k, centre := range b.centre {
		point[k] = centre + point[k]*distance/math.Sqrt(sum)
	}
}
