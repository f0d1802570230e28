package spectral

import (
	"github.com/rothe-solver/rothe/framework/internal/dae"
	"github.com/rothe-solver/rothe/framework/internal/linear"
	"github.com/rothe-solver/rothe/internal/vec"
)

// complexCondensed is static condensation for a complex shift. The shift multiplies only the mass,
// which lies within cells, so the links are those of a real solver.
type complexCondensed struct {
	// real assembles each part of a cell's matrix, and holds the links and the banded system.
	// In that each end value is two real unknowns, its real part and its imaginary part.
	real *condensed
	// inverses has each cell's, whose columns are a real part followed by an imaginary part.
	inverses []float64
	inverter *linear.ComplexInverter
	// For one cell: a right-hand side, and the product of the inverse with its imaginary part.
	given, turned []float64
	// insides has each cell's solution in the form of a column.
	insides, ends []float64
}

// NewComplexSolver makes the operator a [dae.ComplexShifter].
func (o *operator) NewComplexSolver() (linear.ComplexSolver, error) {
	if last := len(o.idleComplex) - 1; last >= 0 {
		k := o.idleComplex[last]
		o.idleComplex = o.idleComplex[:last]
		return k, nil
	}
	size := o.fields * o.n
	return &complexCondensed{real: o.newCondensed(&o.whole), inverter: linear.NewComplexInverter(size),
		given: make([]float64, 2*size), turned: make([]float64, 2*size)}, nil
}

func (k *complexCondensed) Free() error {
	k.real.idleComplex = append(k.real.idleComplex, k)
	return nil
}

func (k *complexCondensed) inverse(cell int) []float64 {
	length := len(k.given) * len(k.given) / 2
	return k.inverses[cell*length:][:length]
}

func (k *complexCondensed) Factor(shift complex128) error {
	r := k.real
	size := r.fields * r.n
	r.prepare()
	k.inverses, k.insides, k.ends = vec.Resized(k.inverses, 2*len(r.inverses)), vec.Resized(k.insides, 2*size*r.cells), vec.Resized(k.ends, 2*len(r.ends))
	for p := range r.cells {
		if r.repeats(p) {
			copy(k.inverse(p), k.inverse(p-1))
			continue
		}
		matrix, part := k.inverse(p), r.inverse(p, 0, 0)[:size*size]
		clear(part)
		for i, t := range r.forms.residuals.terms {
			if t.mass {
				r.addTerm(p, i, imag(shift))
			}
		}
		for j := range size {
			copy(matrix[(2*j+1)*size:], part[j*size:][:size])
		}
		r.assembleCell(p, real(shift))
		for j := range size {
			copy(matrix[2*j*size:], part[j*size:][:size])
		}
		if !k.inverter.Invert(matrix, r.rowSizes) {
			return dae.ErrSingular
		}
	}
	if !k.factorEnds() {
		return dae.ErrSingular
	}
	return nil
}

func (k *complexCondensed) factorEnds() bool {
	r := k.real
	size := r.fields * r.n
	if !r.scaleEnds(0) {
		return false
	}
	r.band.Reset(len(k.ends), 2*r.bandwidth()+1)
	add := func(row, column int, re, im float64) {
		r.band.Add(2*row, 2*column, re)
		r.band.Add(2*row+1, 2*column+1, re)
		if im != 0 {
			r.band.Add(2*row, 2*column+1, -im)
			r.band.Add(2*row+1, 2*column, im)
		}
	}
	for row, kind := range r.links {
		if kind == linkFree {
			add(row, row, 1, 0)
		}
	}
	for i := range r.couplings {
		c := &r.couplings[i]
		for f := range r.fields {
			for side := range 2 {
				response := k.inverse(c.cell)[2*size*(f*r.n+side*(r.n-1))+c.field*r.n:]
				weight := c.weight * r.rowScales[c.row]
				if re, im := r.trace(c, response[:r.n]), r.trace(c, response[size:][:r.n]); re != 0 || im != 0 {
					add(c.row, r.end(c.cell, side, f), weight*re, weight*im)
				}
			}
		}
	}
	return r.band.Factor()
}

func (k *complexCondensed) Solve(x, b linear.Complex) error {
	r := k.real
	n, size := r.n, r.fields*r.n
	for p := range r.cells {
		for part, values := range [2][]float64{b.Re, b.Im} {
			for f := range r.fields {
				block := k.given[part*size+f*n:][:n]
				copy(block, r.block(values, f*r.cells+p))
				for side := range 2 {
					if row, node := r.end(p, side, f), side*(n-1); r.links[row] == linkFree {
						k.ends[2*row+part] = 0
					} else {
						k.ends[2*row+part], block[node] = block[node], 0
					}
				}
			}
		}
		inside := k.insides[2*size*p:][:2*size]
		vec.MatVec(inside, k.inverse(p), 2*size, k.given[:size])
		vec.MatVec(k.turned, k.inverse(p), 2*size, k.given[size:])
		vec.Sub(inside[:size], inside[:size], k.turned[size:])
		vec.Add(inside[size:], inside[size:], k.turned[:size])
	}
	for i := range r.couplings {
		c := &r.couplings[i]
		inside := k.insides[2*size*c.cell+c.field*n:]
		k.ends[2*c.row] -= c.weight * r.trace(c, inside[:n])
		k.ends[2*c.row+1] -= c.weight * r.trace(c, inside[size:][:n])
	}
	for row, scale := range r.rowScales {
		k.ends[2*row] *= scale
		k.ends[2*row+1] *= scale
	}
	r.band.Solve(k.ends)
	for p := range r.cells {
		inside := k.insides[2*size*p:][:2*size]
		clear(k.turned)
		for f := range r.fields {
			low, high, responses := 2*r.end(p, 0, f), 2*r.end(p, 1, f), k.inverse(p)[2*size*f*n:]
			for part, sum := range [2][]float64{inside, k.turned} {
				k.given[0], k.given[1] = k.ends[low+part], k.ends[high+part]
				vec.MatVecAdd(sum, responses, 2*size*(n-1), k.given[:2])
			}
		}
		for f := range r.fields {
			vec.Sub(r.block(x.Re, f*r.cells+p), inside[f*n:][:n], k.turned[size+f*n:][:n])
			vec.Add(r.block(x.Im, f*r.cells+p), inside[size+f*n:][:n], k.turned[f*n:][:n])
		}
	}
	return nil
}
