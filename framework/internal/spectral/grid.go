package spectral

import (
	"slices"

	"github.com/rothe-solver/rothe/framework/internal/basis"
	"github.com/rothe-solver/rothe/internal/vec"
)

// grid is the nodes of some cells, with a state and its derivatives there.
type grid struct {
	basis *basis.Nodal
	// n counts the nodes of a cell.
	n, fields, cells int
	periodic         bool
	edges            []edge
	// stretch is (2/width)^order at each node, from order 1.
	stretch [3][]float64
	// The arguments are those of the state that was loaded last.
	arguments

	// loaded is the order to which the derivatives are those of the state.
	loaded  int
	centred [basis.MostNodes]float64
}

func (g *grid) setEdges(edges []edge) {
	g.edges, g.cells, g.loaded = edges, len(edges)-1, 0
	g.resize(g.cells*g.n, g.fields)
	g.stretch[1], g.stretch[2] = vec.Resized(g.stretch[1], g.count), vec.Resized(g.stretch[2], g.count)
	for p := range g.cells {
		half, x := g.width(p)/2, g.block(g.x, p)
		vec.Affine(x, half, g.basis.Nodes, edges[p].x+half)
		x[0], x[g.n-1] = edges[p].after, edges[p+1].before
		vec.Affine(g.block(g.stretch[1], p), 0, x, 1/half)
	}
	vec.Mul(g.stretch[2], g.stretch[1], g.stretch[1])
}

func (g *grid) width(cell int) float64 { return g.edges[cell+1].x - g.edges[cell].x }

// place is where a node is. Formulas at the ends of the domain are taken a hair inside it.
func (g *grid) place(node int) float64 {
	switch node {
	case 0:
		return g.edges[0].x
	case g.count - 1:
		return g.edges[g.cells].x
	}
	return g.x[node]
}

// block is the values of one unknown on one cell, and inside is those at its Gauss points.
func (g *grid) block(u []float64, b int) []float64  { return u[b*g.n:][:g.n] }
func (g *grid) inside(u []float64, b int) []float64 { return u[b*g.n+1:][:g.n-2] }

// node is the index of an end of a cell among the nodes of one unknown.
func (g *grid) node(cell, side int) int { return cell*g.n + side*(g.n-1) }

// neighbour returns the cell across one end of a cell, if that is not on the boundary.
func (g *grid) neighbour(cell, side int) (int, bool) {
	switch other := cell + 2*side - 1; {
	case other < 0:
		return g.cells - 1, g.periodic
	case other == g.cells:
		return 0, g.periodic
	default:
		return other, true
	}
}

// centre returns a block less one of its values, so that differences of it lose no digits to an offset.
func (g *grid) centre(values []float64) []float64 {
	vec.Affine(g.centred[:g.n], 1, values, -values[g.n/2])
	return g.centred[:g.n]
}

func (g *grid) clearEnds(v []float64) {
	for at := 0; at < len(v); at += g.n {
		v[at], v[at+g.n-1] = 0, 0
	}
}

// load makes t, u and its derivatives in space, up to an order, the arguments of the formulas.
func (g *grid) load(t float64, u []float64, order int) {
	if g.time[0] = t; order <= g.loaded && slices.Equal(u, g.derivatives[0]) { // as at each stage of a linear Radau step
		return
	}
	g.loaded = order
	copy(g.derivatives[0], u)
	for b := range g.fields * g.cells {
		centred := g.centre(g.block(u, b))
		vec.MatVec(g.block(g.derivatives[1], b), g.basis.First, g.n, centred)
		if order > 1 {
			vec.MatVec(g.block(g.derivatives[2], b), g.basis.Second, g.n, centred)
		}
	}
	for f := range g.fields {
		for k := 1; k <= order; k++ {
			d := g.derivatives[k][f*g.count:][:g.count]
			vec.Mul(d, d, g.stretch[k])
		}
	}
}
