package hdg

import (
	"math"
	"slices"

	"github.com/rothe-solver/rothe/internal/vec"
)

// pointsAtOnce keeps the factors of a sum in the cache.
const pointsAtOnce = 192

// products is the family of an element: products of Legendre polynomials on [−1, 1]^d, orthonormal in the mean
// and ordered by total degree, so that a family begins with each lower one. It is immutable.
type products struct {
	degree int
	// powers lists the mode along each axis, and totals their sum, for each function.
	powers [][mostDims]int
	totals []int
	// lower is, by axis, the function with one power less, or −1.
	lower [mostDims][]int
	// A line is the functions that differ only along the first axis. lines lists their other powers, and lineOf that of each function.
	lines  [][2]int
	lineOf []int
}

// newProducts makes those that are constant along some axes, as those of a facet are along its normal.
func newProducts(dims, degree int, across ...int) *products {
	p, index := &products{degree: degree}, map[[mostDims]int]int{}
	for total := range degree + 1 {
		for i := range total + 1 {
			for j := range total - i + 1 {
				powers := [mostDims]int{i, j, total - i - j}
				if (powers[2] == 0 || dims == 3) && !slices.ContainsFunc(across, func(axis int) bool { return powers[axis] > 0 }) {
					index[powers], p.powers, p.totals = len(p.powers), append(p.powers, powers), append(p.totals, total)
				}
			}
		}
	}
	lines := map[[2]int]int{}
	for k := 0; k <= degree*(dims-2); k++ {
		for j := range degree - k + 1 {
			lines[[2]int{j, k}], p.lines = len(p.lines), append(p.lines, [2]int{j, k})
		}
	}
	for _, powers := range p.powers {
		p.lineOf = append(p.lineOf, lines[[2]int(powers[1:])])
		for k := range powers {
			less := powers
			less[k]--
			j, ok := index[less]
			if !ok {
				j = -1
			}
			p.lower[k] = append(p.lower[k], j)
		}
	}
	return p
}

// polynomials is the number of products up to a total degree.
func polynomials(dims, degree int) int {
	count := 1
	for k := 1; k <= dims; k++ {
		count = count * (degree + k) / k
	}
	return count
}

func (p *products) size() int { return len(p.powers) }

// norms holds √(2k + 1), which makes Legendre's polynomial of degree k of unit mean square.
var norms = func() (all [mostDegree + 2]float64) {
	for k := range all {
		all[k] = math.Sqrt(float64(2*k + 1))
	}
	return all
}()

// tabulate stores the first modes, at least two, at some points, and their derivatives in any further tables.
func tabulate(x []float64, tables ...matrix) {
	values := tables[0]
	for i := range x {
		values.data[i] = 1
	}
	vec.Affine(values.column(1), norms[1], x, 0)
	for k := 1; k+1 < values.cols; k++ {
		next := values.column(k + 1)
		vec.Mul(next, x, values.column(k))
		vec.Affine(next, norms[k]*norms[k+1]/float64(k+1), next, 0)
		vec.Axpy(-float64(k)*norms[k+1]/(float64(k+1)*norms[k-1]), values.column(k-1), next)
	}
	for i, slopes := range tables[1:] {
		differentiateModes(slopes, tables[i])
	}
}

// differentiateModes takes a column for each mode to one for its derivative, by P′(k+1) = P′(k−1) + (2k + 1)·P(k).
func differentiateModes(slopes, modes matrix) {
	clear(slopes.column(0))
	for k := 0; k+1 < slopes.cols; k++ {
		if vec.Affine(slopes.column(k+1), norms[k]*norms[k+1], modes.column(k), 0); k > 0 {
			vec.Axpy(norms[k+1]/norms[k-1], slopes.column(k-1), slopes.column(k+1))
		}
	}
}

// differentiate replaces the coefficients of a sum of the family by those of a derivative, in reference coordinates.
func (p *products) differentiate(c []float64, d derivative) {
	for _, axis := range d.axes[:d.order] {
		lower := p.lower[axis]
		for j, x := range c { // in rising order, so that each is read before it is added to
			c[j], x = 0, x*norms[p.powers[j][axis]]
			for i := lower[j]; i >= 0; i = lower[i] {
				if c[i] += x * norms[p.powers[i][axis]]; lower[i] < 0 {
					break
				}
				i = lower[i]
			}
		}
	}
}

// differentiateMoments is the transpose of that: it takes the integrals against the family to those against a derivative of it.
func (p *products) differentiateMoments(moments []float64, d derivative) {
	for _, axis := range d.axes[:d.order] {
		lower := p.lower[axis]
		for j := len(moments) - 1; j >= 0; j-- {
			sum := 0.0
			for i := lower[j]; i >= 0; i = lower[i] {
				if sum += moments[i] * norms[p.powers[i][axis]]; lower[i] < 0 {
					break
				}
				i = lower[i]
			}
			moments[j] = sum * norms[p.powers[j][axis]]
		}
	}
}

// factoriser works with a family at points by sum factorisation (Orszag, J. Comput. Phys. 37, 1980), and needs no table of it.
type factoriser struct {
	// factors holds the modes along each axis, and their derivatives.
	factors        [mostDims][3]matrix
	series, byLine matrix
	values         []float64
}

// prepare tabulates the modes, with derivatives up to some order, at a range of the points.
func (f *factoriser) prepare(p *products, points [][]float64, from, to, order int) {
	for k, x := range points {
		for i := range order + 1 {
			f.factors[k][i].reshape(to-from, p.degree+1)
		}
		tabulate(x[from:to], f.factors[k][:order+1]...)
	}
	f.values = vec.Resized(f.values, to-from)
}

// member returns a derivative of function j at the prepared points, times some coefficients unless those are nil. It lasts until the next call.
func (f *factoriser) member(p *products, dims, j int, d derivative, coefficients []float64) []float64 {
	var orders [mostDims]int
	for _, axis := range d.axes[:d.order] {
		orders[axis]++
	}
	last := coefficients
	for k := range dims {
		switch column := f.factors[k][orders[k]].column(p.powers[j][k]); {
		case last == nil:
			last = column
		case p.powers[j][k]+orders[k] > 0:
			vec.Mul(f.values, last, column)
			last = f.values
		}
	}
	return last
}

// sum stores the values of a sum of the family.
func (f *factoriser) sum(total []float64, p *products, points [][]float64, coefficients []float64) {
	series := f.series.reshape(p.degree+1, len(p.lines))
	clear(series.data)
	for j, c := range coefficients {
		series.column(p.lineOf[j])[p.powers[j][0]] = c
	}
	clear(total)
	for from := 0; from < len(total); from += pointsAtOnce {
		to := min(from+pointsAtOnce, len(total))
		f.prepare(p, points, from, to, 0)
		byLine := f.byLine.reshape(to-from, len(p.lines))
		strips(byLine, f.factors[0][0], series, 0)
		for l := 0; l < len(p.lines); {
			k, plane := p.lines[l][1], byLine.column(l)
			count := p.degree - k
			rest := byLine.data[(l+1)*byLine.rows:][:count*byLine.rows]
			vec.Mul(rest, rest, f.factors[1][0].data[byLine.rows:])
			for j := range count {
				vec.Add(plane, plane, byLine.column(l+1+j))
			}
			if l += count + 1; k > 0 {
				vec.Mul(plane, plane, f.factors[2][0].column(k))
			}
			vec.Add(total[from:to], total[from:to], plane)
		}
	}
}

// moments is the transpose of sum: it stores the sums of some values times each function.
func (f *factoriser) moments(moments []float64, p *products, points [][]float64, values []float64) {
	series := f.series.reshape(p.degree+1, len(p.lines))
	clear(series.data)
	for from := 0; from < len(values); from += pointsAtOnce {
		to := min(from+pointsAtOnce, len(values))
		f.prepare(p, points, from, to, 0)
		byLine := f.byLine.reshape(to-from, len(p.lines))
		for l, powers := range p.lines {
			switch j, k := powers[0], powers[1]; {
			case j > 0:
				vec.Mul(byLine.column(l), byLine.column(l-j), f.factors[1][0].column(j))
			case k > 0:
				vec.Mul(byLine.column(l), values[from:to], f.factors[2][0].column(k))
			default:
				copy(byLine.column(l), values[from:to])
			}
		}
		strips(series, f.factors[0][0].transposed(&f.factors[0][1]), byLine, 1)
	}
	for j := range moments {
		moments[j] = series.column(p.lineOf[j])[p.powers[j][0]]
	}
}

// reframing holds, for each axis, the modes on one frame as series of those on another.
type reframing [mostDims]matrix

func newReframing(from, to box, degree int) (r reframing) {
	rule := newGauss(degree + 1)
	old, own, x := newMatrix(degree+1, degree+1), newMatrix(degree+1, degree+1), make([]float64, degree+1)
	tabulate(rule.points, own)
	for j := range own.cols {
		vec.Mul(own.column(j), own.column(j), rule.weights)
	}
	vec.Affine(own.data, 0.5, own.data, 0)
	own = own.transposed(&matrix{})
	for k := range from.Low {
		vec.Affine(x, to.Width(k)/from.Width(k), rule.points, 2*(to.Middle(k)-from.Middle(k))/from.Width(k))
		tabulate(x, old)
		r[k] = newMatrix(degree+1, degree+1)
		strips(r[k], own, old, 0)
	}
	return r
}

// apply replaces the coefficients of a sum of the family on the one frame by those on the other. Each matrix is upper triangular.
func (r *reframing) apply(p *products, c []float64) {
	for k := 0; k < len(r) && r[k].data != nil; k++ {
		for j, x := range c {
			series := r[k].column(p.powers[j][k])
			c[j] = 0
			for i := j; i >= 0; i = p.lower[k][i] {
				c[i] += x * series[p.powers[i][k]]
			}
		}
	}
}

// applyTransposed takes the integrals against the family on the other frame to those against the family on the one.
func (r *reframing) applyTransposed(p *products, moments []float64) {
	for k := 0; k < len(r) && r[k].data != nil; k++ {
		for j := len(moments) - 1; j >= 0; j-- {
			series, sum := r[k].column(p.powers[j][k]), 0.0
			for i := j; i >= 0; i = p.lower[k][i] {
				sum += moments[i] * series[p.powers[i][k]]
			}
			moments[j] = sum
		}
	}
}
