package tensor

import (
	"math"
	"math/bits"
	"slices"
	"sort"

	"gonum.org/v1/gonum/mat"

	"github.com/rothe-solver/rothe/framework/internal/basis"
	"github.com/rothe-solver/rothe/framework/internal/linear/kronecker"
)

// family is the kind of functions along an axis.
type family int

const (
	// legendre is a polynomial on each cell, known by its values at the Gauss points.
	legendre family = iota
	// fourier and cosine are series on one cell, known by their values at evenly spaced midpoints.
	fourier
	cosine
)

// division says how an axis is made discrete. It is immutable.
type division struct {
	family family
	edges  []float64
	// order is the number of nodes, and of modes, in a cell.
	order    int
	periodic bool
	// power is that of the coordinate which weights volumes.
	power int
}

func (d division) cells() int             { return len(d.edges) - 1 }
func (d division) size() int              { return d.cells() * d.order }
func (d division) width(cell int) float64 { return d.edges[cell+1] - d.edges[cell] }
func (d division) length() float64        { return d.edges[d.cells()] - d.edges[0] }

// end is the coordinate of the low end, 0, or of the high end, 1.
func (d division) end(which int) float64 { return d.edges[which*d.cells()] }

// cellOf finds the cell of a coordinate. An edge belongs to the cell below it, whose value there is the more accurate.
func (d division) cellOf(x float64) int { return sort.SearchFloat64s(d.edges[1:d.cells()], x) }

// turns is the number of times that a mode of a series goes round its circle. That is the axis for
// a Fourier series, whose sines and cosines alternate, and the axis with its mirror image for a cosine series.
func (d division) turns(mode int) int {
	if d.family == fourier {
		return (mode + 1) / 2
	}
	return mode
}

// fundamental is the wavenumber of one turn.
func (d division) fundamental() float64 {
	if d.family == fourier {
		return 2 * math.Pi / d.length()
	}
	return math.Pi / d.length()
}

// modes stores those of a cell at x, differentiated up to twice. Each has a mean square of 1.
func (d division) modes(cell int, x float64, derivatives int, out []float64) {
	if d.family != legendre {
		d.waves(x, derivatives, out)
		return
	}
	stretch := 2 / d.width(cell)
	s := (x-d.edges[cell])*stretch - 1
	out[0], out[1] = 1, s
	for k := 2; k < d.order; k++ {
		out[k] = (float64(2*k-1)*s*out[k-1] - float64(k-1)*out[k-2]) / float64(k)
	}
	for range derivatives { // P′(k+1) = P′(k−1) + (2k+1)·P(k)
		before, now := 0.0, 0.0
		for k, p := range out[:d.order] {
			out[k], before, now = now*stretch, now, before+float64(2*k+1)*p
		}
	}
	for k := range d.order {
		out[k] *= math.Sqrt(float64(2*k + 1))
	}
}

func (d division) waves(x float64, derivatives int, out []float64) {
	fundamental := d.fundamental()
	sin, cos := math.Sincos(fundamental * (x - d.edges[0]))
	step, wave := complex(cos, sin), math.Sqrt2*[3]complex128{1, 1i, -1}[derivatives]
	out[0] = 1
	for mode := 1; mode < d.order; mode++ {
		if d.family == cosine || mode%2 == 1 {
			wave *= step
		}
		if out[mode] = real(wave); d.family == fourier && mode%2 == 1 {
			out[mode] = imag(wave)
		}
	}
	if d.family == fourier { // the last sine is at its crests on every node
		out[d.order-1] /= math.Sqrt2
	}
	for range derivatives {
		for mode := range d.order {
			out[mode] *= fundamental * float64(d.turns(mode))
		}
	}
}

// synthesis is the matrix that takes coefficients to a derivative at some points.
func (d division) synthesis(points []float64, derivatives int) *mat.Dense {
	a := mat.NewDense(len(points), d.size(), nil)
	for i, x := range points {
		cell := d.cellOf(x)
		d.modes(cell, x, derivatives, a.RawRowView(i)[cell*d.order:])
	}
	return a
}

// gauss is the composite rule with so many points between each pair of edges.
func gauss(edges []float64, order int) (points, weights []float64) {
	nodes, shares := basis.Gauss(order)
	for i, to := range edges[1:] {
		half := (to - edges[i]) / 2
		for k, s := range nodes {
			points, weights = append(points, edges[i]+half*(1+s)), append(weights, half*shares[k])
		}
	}
	return points, weights
}

// rule integrates the product of a function of the axis with a smooth one, and has more points than the nodes.
func (d division) rule() (points, weights []float64) {
	if d.family == legendre {
		return gauss(d.edges, d.order+2)
	}
	return gauss(d.pieces(), 2*modesPerPiece)
}

// modesPerPiece is the most nodes of a series in each of its pieces.
const modesPerPiece = 10

// pieces returns the edges of the cells, or of parts of a series that are about as smooth. Those are
// a power of two in number, so that other even divisions do not cut them.
func (d division) pieces() []float64 {
	if d.family == legendre {
		return d.edges
	}
	return evenly(d.end(0), d.end(1), 1<<bits.Len(uint((d.order-1)/modesPerPiece)))
}

// evenly returns the edges of equal cells.
func evenly(from, to float64, cells int) []float64 {
	edges := make([]float64, cells+1)
	for i := range edges {
		edges[i] = from + (to-from)*float64(i)/float64(cells)
	}
	edges[cells] = to
	return edges
}

// axis is a division with its nodes, and the matrices that have been asked of it.
type axis struct {
	division
	// weights are those of the rule on the nodes, without the power.
	nodes, weights []float64
	// analysis takes values at the nodes to coefficients.
	analysis *mat.Dense

	matrices  map[matrixKey]*kronecker.Matrix
	operators map[walls]*operators
	bases     map[basisKey]*eigenbasis
}

func newAxis(d division) *axis {
	a := &axis{division: d, matrices: map[matrixKey]*kronecker.Matrix{}, operators: map[walls]*operators{}, bases: map[basisKey]*eigenbasis{}}
	if d.family == legendre {
		a.nodes, a.weights = gauss(d.edges, d.order)
	} else {
		spacing := d.length() / float64(d.order)
		a.nodes, a.weights = make([]float64, d.order), slices.Repeat([]float64{spacing}, d.order)
		for i := range a.nodes {
			// For a cosine series every second midpoint, out and back, is a circle (Makhoul, IEEE Trans. ASSP 28, 1980).
			place := i
			if d.family == cosine {
				place = min(2*i, 2*(d.order-i)-1)
			}
			a.nodes[i] = d.edges[0] + (float64(place)+0.5)*spacing
		}
	}
	a.analysis = d.projection(a.nodes, a.weights)
	return a
}

// projection is the matrix that takes values on a rule to coefficients.
func (d division) projection(points, weights []float64) *mat.Dense {
	a, modes := mat.NewDense(d.size(), len(points), nil), make([]float64, d.order)
	for j, x := range points {
		cell := d.cellOf(x)
		d.modes(cell, x, 0, modes)
		for k, v := range modes {
			a.Set(cell*d.order+k, j, v*weights[j]/d.width(cell))
		}
	}
	return a
}

// interpolation is the matrix that takes values at the nodes to a derivative at some points.
func (a *axis) interpolation(points []float64, derivatives int) *mat.Dense {
	return kronecker.Times(a.synthesis(points, derivatives), a.analysis)
}

// projectionOn is the matrix that takes values at the nodes to the coefficients of the nearest function of a shorter series.
func (a *axis) projectionOn(series division) *mat.Dense {
	if a.family != legendre {
		return series.projection(a.nodes, a.weights)
	}
	edges := slices.Compact(slices.Sorted(slices.Values(slices.Concat(a.edges, series.pieces()))))
	points, weights := gauss(edges, a.order/2+modesPerPiece+2)
	return kronecker.Times(series.projection(points, weights), a.interpolation(points, 0))
}

// stored keeps a matrix from the nodes to the nodes. For a series it treats each wave by itself.
func (a *axis) stored(m *mat.Dense) *kronecker.Matrix {
	if a.family == legendre {
		return kronecker.Banded(m, a.order)
	}
	return kronecker.Circle(a.order).Factored(m, true, true)
}

// matrixKey names a matrix that does not depend on the conditions.
type matrixKey struct {
	name             string
	end, derivatives int
}

func (a *axis) matrix(key matrixKey, build func() *kronecker.Matrix) *kronecker.Matrix {
	if a.matrices[key] == nil {
		a.matrices[key] = build()
	}
	return a.matrices[key]
}

// coefficients takes values at the nodes to those.
func (a *axis) coefficients() *kronecker.Matrix {
	return a.matrix(matrixKey{name: "coefficients"}, func() *kronecker.Matrix {
		return kronecker.Banded(a.analysis, a.order)
	})
}

// derivative is that within each cell, at the nodes.
func (a *axis) derivative(derivatives int) *kronecker.Matrix {
	return a.matrix(matrixKey{name: "derivative", derivatives: derivatives}, func() *kronecker.Matrix {
		return kronecker.Banded(a.interpolation(a.nodes, derivatives), a.order)
	})
}

// trace gives a derivative at one end.
func (a *axis) trace(end, derivatives int) *kronecker.Matrix {
	return a.matrix(matrixKey{"trace", end, derivatives}, func() *kronecker.Matrix {
		return kronecker.Dense(a.interpolation([]float64{a.end(end)}, derivatives))
	})
}
