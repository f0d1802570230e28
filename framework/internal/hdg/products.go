package hdg

import (
	"context"
	"math"
	"slices"

	"github.com/rothe-solver/rothe/framework/internal/basis"
	"github.com/rothe-solver/rothe/internal/vec"
)

// family is a list of functions on [−1, 1]^d. It is immutable.
type family interface {
	size() int
	// across is a family for a face normal to an axis.
	across(axis int) family
	// at prepares to give the functions, with derivatives up to some order, at points given by axis.
	at(ctx context.Context, points [][]float64, order int) sampler
}

// sampler returns a derivative of function j at the points, as some values times a factor.
// The values last until the next call. It is fastest if j never falls.
type sampler func(j int, d derivative) (values []float64, factor float64, err error)

// products is the family of a patch in two or three dimensions. A layer of random neurons gives
// modes along a line, ordered by smoothness; these are their products, ordered by total degree.
type products struct {
	degree int
	// modes holds the Legendre series of each mode, and of its two derivatives.
	modes [3]matrix
	// powers lists the mode along each axis, and totals their sum, for each function.
	powers [][mostPatchedDims]int
	totals []int
}

// newProducts makes the modes orthonormal in the mean, under Gauss's rule of the given order.
func newProducts(layer *basis.Layer, dims, degree, order int) (*products, error) {
	nodal, err := layer.Nodal(layer.Modes())
	if err != nil {
		return nil, err
	}
	p := &products{degree: degree}
	points, weights := basis.Gauss(order)
	atNodes, atPoints := basis.Tabulate(nil, nodal.Nodes), basis.Tabulate(nil, points)
	modes, values, weighted := newMatrix(basis.Terms, degree+1), newMatrix(order, degree+1), make([]float64, order)
	modes.data[0] = 1
	for k := range degree + 1 {
		mode, v := modes.column(k), values.column(k)
		if k > 0 {
			nodal.Series((*[basis.Terms]float64)(mode), atNodes[k*nodal.N:][:nodal.N])
		}
		vec.MatVec(v, atPoints, order, mode)
		for j := range k + 1 {
			vec.Mul(weighted, weights, v)
			share := vec.Dot(weighted, values.column(j)) / 2
			if j == k {
				share = 1 - 1/math.Sqrt(share)
			}
			vec.Axpy(-share, modes.column(j), mode)
			vec.Axpy(-share, values.column(j), v)
		}
	}
	for i := range p.modes {
		p.modes[i], modes.data = modes, slices.Clone(modes.data)
		for k := range degree + 1 {
			basis.Differentiate(modes.column(k))
		}
	}
	for total := range degree + 1 {
		for i := range total + 1 {
			for j := range total - i + 1 {
				if rest := total - i - j; rest == 0 || dims == 3 {
					p.powers, p.totals = append(p.powers, [mostPatchedDims]int{i, j, rest}), append(p.totals, total)
				}
			}
		}
	}
	return p, nil
}

// across is the part of the family that is constant along an axis.
func (p *products) across(axis int) family {
	face := &products{degree: p.degree, modes: p.modes}
	for j, powers := range p.powers {
		if powers[axis] == 0 {
			face.powers, face.totals = append(face.powers, powers), append(face.totals, p.totals[j])
		}
	}
	return face
}

// polynomials is the number of products up to a total degree.
func polynomials(dims, degree int) float64 {
	count := 1.0
	for k := 1; k <= dims; k++ {
		count = count * float64(degree+k) / float64(k)
	}
	return count
}

func (p *products) size() int { return len(p.powers) }

func (p *products) at(_ context.Context, points [][]float64, order int) sampler {
	n := len(points[0])
	var factors [mostPatchedDims][3]matrix
	var legendre []float64
	for k, x := range points {
		legendre = basis.Tabulate(legendre, x)
		for i := range order + 1 {
			factors[k][i] = newMatrix(n, p.degree+1)
			strips(factors[k][i], matrix{n, basis.Terms, n, legendre}, p.modes[i], 0)
		}
	}
	values := legendre[:n]
	return func(j int, d derivative) ([]float64, float64, error) {
		var orders [mostPatchedDims]int
		for _, axis := range d.axes[:d.order] {
			orders[axis]++
		}
		last := factors[0][orders[0]].column(p.powers[j][0])
		for k := 1; k < len(points); k++ {
			vec.Mul(values, last, factors[k][orders[k]].column(p.powers[j][k]))
			last = values
		}
		return values, 1, nil
	}
}
