package hdg

import (
	"context"
	"math"
	"slices"

	"github.com/rothe-solver/rothe/framework/internal/basis"
	"github.com/rothe-solver/rothe/internal/vec"
)

// sampler returns a derivative of function j at the points, as some values times a factor.
// The values last until the next call. It is fastest if j never falls.
type sampler func(j int, d derivative) (values []float64, factor float64, err error)

// products is the family of an element in two or three dimensions: products of Legendre polynomials, ordered by total degree.
type products struct {
	degree int
	// modes holds the Legendre series of each mode, and of its two derivatives.
	modes [3]matrix
	// powers lists the mode along each axis, and totals their sum, for each function.
	powers [][mostDims]int
	totals []int
}

// newProducts makes them orthonormal in the mean.
func newProducts(dims, degree int) *products {
	p, modes := &products{degree: degree}, newMatrix(degree+1, degree+1)
	for k := range degree + 1 {
		modes.column(k)[k] = math.Sqrt(float64(2*k + 1))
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
					p.powers, p.totals = append(p.powers, [mostDims]int{i, j, rest}), append(p.totals, total)
				}
			}
		}
	}
	return p
}

// across is the part of the family that is constant along an axis.
func (p *products) across(axis int) *products {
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
	var factors [mostDims][3]matrix
	var legendre []float64
	for k, x := range points {
		legendre = basis.Tabulate(legendre, x, p.degree+1)
		for i := range order + 1 {
			factors[k][i] = newMatrix(n, p.degree+1)
			strips(factors[k][i], matrix{n, p.degree + 1, n, legendre}, p.modes[i], 0)
		}
	}
	values := legendre[:n]
	return func(j int, d derivative) ([]float64, float64, error) {
		var orders [mostDims]int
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
