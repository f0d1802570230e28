package spectral

import (
	"math"
	"slices"

	"github.com/rothe-solver/rothe/framework/internal/dae"
	"github.com/rothe-solver/rothe/framework/internal/linear"
	"github.com/rothe-solver/rothe/internal/vec"
)

// sameWidth is the relative gap within which two cells differ only by rounding.
const sameWidth = 1e-14

// condensed is a [linear.Solver] by static condensation. Each cell's inverse gives its inside for any
// end values, and a banded system gives those, so the cost is linear in the cells.
type condensed struct {
	*operator
	from *linearisation

	links     []link
	couplings []coupling
	inverses  []float64
	band      linear.Band
	rowScales []float64

	inverter           *linear.Inverter
	rowSizes, ends     []float64
	factor, scaledRows []float64
}

func (o *operator) newCondensed(from *linearisation) *condensed {
	if last := len(o.idle) - 1; last >= 0 {
		k := o.idle[last]
		k.from, o.idle = from, o.idle[:last]
		return k
	}
	size := o.fields * o.n
	return &condensed{operator: o, from: from, inverter: linear.NewInverter(size), rowSizes: make([]float64, size),
		factor: make([]float64, o.n), scaledRows: make([]float64, o.n*o.n)}
}

func (k *condensed) Free() error {
	k.idle = append(k.idle, k)
	return nil
}

// prepare takes the links of the linearisation, and makes room for the present cells.
func (k *condensed) prepare() {
	size := k.fields * k.n
	k.links, k.ends = append(k.links[:0], k.from.links...), vec.Resized(k.ends, len(k.from.links))
	k.inverses = vec.Resized(k.inverses, k.cells*size*size)
}

// repeats reports whether a cell has the matrix of the one before.
func (k *condensed) repeats(p int) bool {
	alike := k.forms.uniform && k.model.Linear && !slices.Contains(k.forms.diffuses, false)
	return p > 0 && alike && math.Abs(k.width(p)-k.width(p-1)) <= sameWidth*k.width(p)
}

func (k *condensed) Factor(shift float64) error {
	size := k.fields * k.n
	k.prepare()
	for p := range k.cells {
		if k.repeats(p) {
			copy(k.inverse(p, 0, 0)[:size*size], k.inverse(p-1, 0, 0))
		} else if !k.assembleCell(p, shift) && !k.inverter.Invert(k.inverse(p, 0, 0)[:size*size], k.rowSizes) {
			return dae.ErrSingular
		}
	}
	if !k.factorEnds(shift) {
		return dae.ErrSingular
	}
	return nil
}

// inverse is the part of a cell's inverse that takes unknown column to unknown row. Its columns are fields·n apart.
func (k *condensed) inverse(cell, row, column int) []float64 {
	size := k.fields * k.n
	return k.inverses[(cell*size+column*k.n)*size+row*k.n:]
}

// assembleCell stores σM − J on a cell, where the rows of its ends set their values or extrapolate them, and the weights
// of its rows. For the constraints alone, the other rows set their values too. It reports whether the matrix is the identity.
func (k *condensed) assembleCell(p int, shift float64) bool {
	n, size := k.n, k.fields*k.n
	matrix, identity := k.inverse(p, 0, 0)[:size*size], k.from == &k.ofLinks
	clear(matrix)
	clear(k.rowSizes)
	for f, spread := range k.scales.Range {
		stride := n - 1
		if identity {
			stride = 1
		}
		for i := f * n; i < (f+1)*n; i += stride {
			matrix[i*size+i], k.rowSizes[i] = 1, spread
		}
	}
	for i := 0; !identity && i < len(k.forms.residuals.terms); i++ {
		k.addTerm(p, i, shift)
	}
	if !identity && p == 0 {
		k.openAxis()
	}
	for f := range k.fields {
		for side := range 2 {
			if k.links[k.end(p, side, f)] == linkFree {
				identity = false
				row := k.inverse(p, f, f)[side*(n-1):]
				for j := range n {
					row[j*size] = k.basis.Excess[side][j]
				}
			}
		}
	}
	for i, w := range k.rowSizes {
		k.rowSizes[i] = 1 / w
	}
	return identity
}

// openAxis makes the first cell's row at x = 0 set the slope, where the condition does. On the axis of a sphere, however
// it is typed, the equation all but settles the value, so a cell that was given that too would be all but singular.
func (k *condensed) openAxis() {
	if k.forms.uniform || k.edges[0].x != 0 || k.periodic {
		return
	}
	for _, t := range k.forms.conditions[0].terms {
		if t.order == 1 && t.row == t.column && !t.mass {
			row := k.inverse(0, t.row, t.row)
			for j, slope := range k.basis.Slopes[0] {
				row[j*k.fields*k.n] = slope
			}
		}
	}
}

// addTerm adds one partial derivative of the residuals to a cell's matrix, and its size to that of each row.
func (k *condensed) addTerm(p, i int, shift float64) {
	n, size, t := k.n, k.fields*k.n, k.forms.residuals.terms[i]
	block, derivative := k.inverse(p, t.row, t.column), [3][]float64{nil, k.basis.First, k.basis.Second}[t.order]
	scale, bulk := -1.0, k.scales.Range[t.column]
	if t.mass {
		scale = -shift
	}
	for range t.order {
		scale, bulk = scale*k.stretch[1][p*n], bulk*float64(n)
	}
	vec.Affine(k.factor, scale, k.block(k.from.residuals.out[i], p), 0)
	k.factor[0], k.factor[n-1] = 0, 0
	for j, v := range k.factor {
		k.rowSizes[t.row*n+j] += bulk * math.Abs(v)
	}
	switch crossed, isCrossed := slices.BinarySearch(k.from.crossed.cells, p); {
	case isCrossed:
		m, projection := n-2, k.from.crossed.matrix(crossed, i)
		for j := range n {
			if column := block[j*size+1:][:m]; t.order > 0 {
				vec.Gemv(column, scale, projection, m, derivative[j*n+1:][:m], 1)
			} else if j > 0 && j <= m {
				vec.Axpy(scale, projection[(j-1)*m:][:m], column)
			}
		}
	case t.order == 0:
		for j, v := range k.factor {
			block[j*size+j] += v
		}
	default:
		for j := range n {
			vec.Mul(k.block(k.scaledRows, j), k.factor, k.block(derivative, j))
		}
		if size == n {
			vec.Add(block[:n*n], block[:n*n], k.scaledRows)
			return
		}
		for j := range n {
			vec.Add(block[j*size:][:n], block[j*size:][:n], k.block(k.scaledRows, j))
		}
	}
}

// scaleEnds finds the terms of the links and the scale of each, and reports whether none is empty.
func (k *condensed) scaleEnds(shift float64) bool {
	k.couplings = k.couple(k.couplings[:0], k.from)
	k.rowScales = vec.Resized(k.rowScales, len(k.ends))
	clear(k.rowScales)
	for i := range k.couplings {
		c := &k.couplings[i]
		if c.mass {
			c.weight *= shift
		}
		size := math.Abs(c.weight) * k.scales.Range[c.field]
		if c.order > 0 {
			size *= float64(k.n) * k.stretch[1][c.cell*k.n]
		}
		k.rowScales[c.row] += size
	}
	for row, kind := range k.links {
		switch {
		case kind == linkFree:
		case k.rowScales[row] == 0:
			return false
		default:
			k.rowScales[row] = 1 / k.rowScales[row]
		}
	}
	return true
}

// factorEnds builds and factors the system of end values.
func (k *condensed) factorEnds(shift float64) bool {
	if !k.scaleEnds(shift) {
		return false
	}
	k.band.Reset(len(k.ends), k.bandwidth())
	for row, kind := range k.links {
		if kind == linkFree {
			k.band.Add(row, row, 1)
		}
	}
	for i := range k.couplings {
		c := &k.couplings[i]
		for f := range k.fields {
			for side := range 2 {
				response := k.inverse(c.cell, c.field, f)[side*(k.n-1)*k.fields*k.n:][:k.n]
				if v := c.weight * k.trace(c, response); v != 0 {
					k.band.Add(c.row, k.end(c.cell, side, f), v*k.rowScales[c.row])
				}
			}
		}
	}
	return k.band.Factor()
}

func (k *condensed) Solve(x, b []float64) error {
	n, size := k.n, k.fields*k.n
	for p := range k.cells {
		for f := range k.fields {
			for side := range 2 {
				if row, node := k.end(p, side, f), f*k.count+k.node(p, side); k.links[row] == linkFree {
					k.ends[row] = 0
				} else {
					k.ends[row], b[node] = b[node], 0
				}
			}
		}
		for f := range k.fields {
			out := k.block(x, f*k.cells+p)
			vec.MatVec(out, k.inverse(p, f, 0), size, k.block(b, p))
			for g := 1; g < k.fields; g++ {
				vec.MatVecAdd(out, k.inverse(p, f, g), size, k.block(b, g*k.cells+p))
			}
		}
	}
	for i := range k.couplings {
		c := &k.couplings[i]
		k.ends[c.row] -= c.weight * k.trace(c, k.block(x, c.field*k.cells+c.cell))
	}
	vec.Mul(k.ends, k.ends, k.rowScales)
	k.band.Solve(k.ends)
	pair := k.factor[:2]
	for p := range k.cells {
		for g := range k.fields {
			low := k.end(p, 0, g)
			pair[0], pair[1] = k.ends[low], k.ends[low+k.fields]
			for f := range k.fields {
				vec.MatVecAdd(k.block(x, f*k.cells+p), k.inverse(p, f, g), (n-1)*size, pair)
			}
		}
	}
	return nil
}
