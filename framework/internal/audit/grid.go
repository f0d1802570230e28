package audit

import (
	"math"
	"slices"

	"github.com/rothe-solver/rothe/framework/internal/cubature"
	"github.com/rothe-solver/rothe/framework/internal/geometry"
	"github.com/rothe-solver/rothe/framework/internal/model"
)

const mostDims = cubature.MostDims

// leastCells and mostCells bound those of the grid along one axis, by dimension.
var leastCells, mostCells = [mostDims + 1]int{0, 4, 4, 4}, [mostDims + 1]int{0, 32, 16, 8}

// grid divides the domain's box evenly. Each node has a hat: the function that is linear along each axis
// in each cell, 1 at that node and 0 at the others. The hats sum to 1, and the balance is drawn up for each.
type grid struct {
	dims, along int
	low, width  [mostDims]float64
	// offsets[axis][i] is what the i-th line along an axis adds to the number of a node.
	offsets [mostDims][]int
	// cells and nodes count all, and band is the largest difference between the numbers of two neighbours.
	cells, nodes, band int
}

// newGrid makes about as many cells as the solution has.
func newGrid(m *model.Model, cells int) *grid {
	low, high := m.Domain.Bounds()
	g := &grid{dims: len(low), along: leastCells[len(low)], cells: 1, nodes: 1}
	if g.dims == 3 && !slices.ContainsFunc(m.Domain.Parts(), func(p geometry.Part) bool { return p.Shape != "" }) {
		g.along = 2 // a plain box is solved fast, and even its largest hat vanishes on the sides
	}
	for g.along < mostCells[g.dims] && math.Pow(float64(2*g.along), float64(g.dims)) <= float64(cells) {
		g.along *= 2
	}
	for k, axis := range m.Axes {
		g.low[k], g.width[k], g.offsets[k] = low[k], (high[k]-low[k])/float64(g.along), make([]int, g.along+1)
		for i := range g.offsets[k] {
			if g.offsets[k][i] = i * g.nodes; axis.Periodic { // a ring is folded flat, which keeps neighbours near
				j := i % g.along
				g.offsets[k][i] = min(2*j, 2*(g.along-j)-1) * g.nodes
			}
		}
		g.cells, g.nodes, g.band = g.cells*g.along, g.nodes*(g.along+1), g.nodes
		if axis.Periodic {
			g.nodes, g.band = g.nodes/(g.along+1)*g.along, 2*g.band
		}
	}
	return g
}

// site is a cell of the grid.
type site struct {
	number int
	low    [mostDims]float64
	// corners are numbered with a bit for each axis.
	corners [1 << mostDims]int
}

func (g *grid) line(axis int, x float64) int {
	return min(max(int((x-g.low[axis])/g.width[axis]), 0), g.along-1)
}

func (g *grid) siteAt(point []float64) site {
	number := 0
	for k := g.dims - 1; k >= 0; k-- {
		number = number*g.along + g.line(k, point[k])
	}
	return g.site(number)
}

func (g *grid) site(number int) site {
	s := site{number: number}
	for k := range g.dims {
		i := number % g.along
		s.low[k], number = g.low[k]+float64(i)*g.width[k], number/g.along
		for c := range 1 << g.dims {
			s.corners[c] += g.offsets[k][i+c>>k&1]
		}
	}
	return s
}

// hats returns those of a cell's corners at a point.
func (g *grid) hats(s *site, point []float64) (values [1 << mostDims]float64) {
	values[0] = 1
	for k := range g.dims {
		share := (point[k] - s.low[k]) / g.width[k]
		for c := range 1 << k {
			values[c], values[c|1<<k] = values[c]*(1-share), values[c]*share
		}
	}
	return values
}

func (g *grid) interpolate(nodal, point []float64) (value float64) {
	s := g.siteAt(point)
	hats := g.hats(&s, point)
	for c := range 1 << g.dims {
		value += hats[c] * nodal[s.corners[c]]
	}
	return value
}

// point locates a node.
func (g *grid) point(node int) []float64 {
	point := make([]float64, g.dims)
	for number := range g.cells {
		s := g.site(number)
		for c := range 1 << g.dims {
			for k := 0; k < g.dims && s.corners[c] == node; k++ {
				point[k] = s.low[k] + float64(c>>k&1)*g.width[k]
			}
		}
	}
	return point
}

// cut appends the parts of a box that lie in one cell each. It leaves no sliver of rounding.
func (g *grid) cut(parts []cubature.Box, b cubature.Box) []cubature.Box {
	first := len(parts)
	parts = append(parts, b)
	for k := range g.dims {
		sliver := 1e-9 * min(b.Width(k), g.width[k])
		for i, end := first, len(parts); i < end; i++ {
			for line := g.line(k, b.High[k]); line > g.line(k, b.Low[k]); line-- {
				if at := g.low[k] + float64(line)*g.width[k]; at > b.Low[k]+sliver && at < b.High[k]-sliver {
					upper := parts[i]
					upper.Low[k], parts[i].High[k] = at, at
					parts = append(parts, upper)
				}
			}
		}
	}
	return parts
}

// density is what multiplies a hat, and each component of its gradient, at the points of a rule.
type density struct {
	points, weights, value []float64
	flux                   [mostDims][]float64
}

// integrate adds ∫ value·hat + flux·∇hat, over a box within one cell, to the entry of each hat.
func (g *grid) integrate(nodal []float64, b cubature.Box, d density) {
	if g.dims == 1 {
		g.integrateOnPatch(nodal, b, d)
		return
	}
	s := g.siteAt(centre(b))
	var moments [1 << mostDims]float64 // against 1, x, y, xy, z, …
	perX, perY, perZ := 1/g.width[0], 1/g.width[1], 1/g.width[2]
	for i, w := range d.weights {
		x, y := (d.points[i*g.dims]-s.low[0])*perX, (d.points[i*g.dims+1]-s.low[1])*perY
		a, fx, fy := w*d.value[i], 0.0, 0.0
		if d.flux[0] != nil {
			fx, fy = w*d.flux[0][i]*perX, w*d.flux[1][i]*perY
		}
		plane := [4]float64{a, a*x + fx, a*y + fy, (a*x+fx)*y + fy*x}
		for c, moment := range plane {
			moments[c] += moment
		}
		if g.dims == 3 {
			z, fz := (d.points[3*i+2]-s.low[2])*perZ, 0.0
			if d.flux[0] != nil {
				fz = w * d.flux[2][i] * perZ
			}
			for c, monomial := range [4]float64{1, x, y, x * y} {
				moments[4+c] += plane[c]*z + fz*monomial
			}
		}
	}
	for k := range g.dims {
		for c := range 1 << g.dims {
			if c>>k&1 == 0 {
				moments[c] -= moments[c|1<<k]
			}
		}
	}
	for c := range 1 << g.dims {
		nodal[s.corners[c]] += moments[c]
	}
}

// cardinals are the Lagrange polynomials of the points −1, −1/2, 0, 1/2 and 1, by their coefficients of 1, x, …, x⁴.
var cardinals = [5][5]float64{
	{0, 1.0 / 6, -1.0 / 6, -2.0 / 3, 2.0 / 3},
	{0, -4.0 / 3, 8.0 / 3, 4.0 / 3, -8.0 / 3},
	{1, 0, -5, 0, 4},
	{0, 4.0 / 3, 8.0 / 3, -4.0 / 3, -8.0 / 3},
	{0, -1.0 / 6, -1.0 / 6, 2.0 / 3, 2.0 / 3},
}

// integrateOnPatch takes a whole patch of a line, on which each hat is replaced by the quartic through five of its
// values. A kink would feel the highest modes of u_t, which are no part of the error of u.
func (g *grid) integrateOnPatch(nodal []float64, b cubature.Box, d density) {
	half := b.Width(0) / 2
	middle, per := b.Low[0]+half, 1/half
	var moments [5]float64
	for i, w := range d.weights {
		x, a, f := (d.points[i]-middle)*per, w*d.value[i], 0.0
		if d.flux[0] != nil {
			f = w * d.flux[0][i] * per
		}
		a1 := a * x
		moments[0] += a
		moments[1] += a1 + f
		moments[2] += (a1 + 2*f) * x
		moments[3] += (a1 + 3*f) * x * x
		moments[4] += (a1 + 4*f) * x * x * x
	}
	for j, cardinal := range cardinals {
		load := 0.0
		for k, moment := range moments {
			load += cardinal[k] * moment
		}
		x := b.Low[0] + float64(j)*half/2
		i := g.line(0, x)
		share := (x-g.low[0])/g.width[0] - float64(i)
		nodal[g.offsets[0][i]] += load * (1 - share)
		nodal[g.offsets[0][i+1]] += load * share
	}
}

func centre(b cubature.Box) []float64 {
	return []float64{b.Low[0] + b.Width(0)/2, b.Low[1] + b.Width(1)/2, b.Low[2] + b.Width(2)/2}
}
