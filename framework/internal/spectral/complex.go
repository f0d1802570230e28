package spectral

import (
	"github.com/rothe-solver/rothe/framework/internal/dae"
	"github.com/rothe-solver/rothe/framework/internal/linear"
	"github.com/rothe-solver/rothe/internal/vec"
)

// complexCondensed is static condensation for a complex shift. The shift multiplies only the mass,
// which lies within cells, so the links are those of a real solver.
type complexCondensed struct {
	// real assembles each part of a cell's matrix, and holds the links.
	real *condensed
	// inverses has each cell's, whose columns are a real part followed by an imaginary part.
	inverses []float64
	inverter *linear.ComplexInverter
	// For one cell: a right-hand side, and the product of the inverse with its imaginary part.
	given, turned []float64
	// insides has each cell's solution in the form of a column.
	insides []float64
	ends    []complex128
	band    linear.Banded[complex128]
}

// NewComplexSolver makes the operator a [dae.ComplexShifter].
func (o *operator) NewComplexSolver() (linear.ComplexSolver, error) {
	if o.diagonalisable() {
		return o.newModal(), nil
	}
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
	k.inverses, k.insides, k.ends = vec.Resized(k.inverses, 2*len(r.inverses)), vec.Resized(k.insides, 2*size*r.cells), vec.Resized(k.ends, len(r.ends))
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
	k.band.Reset(len(k.ends), r.bandwidth())
	for row, kind := range r.links {
		if kind == linkFree {
			k.band.Add(row, row, 1)
		}
	}
	for i := range r.couplings {
		c := &r.couplings[i]
		for f := range r.fields {
			for side := range 2 {
				response := k.inverse(c.cell)[2*size*(f*r.n+side*(r.n-1))+c.field*r.n:]
				weight := c.weight * r.rowScales[c.row]
				if re, im := r.trace(c, response[:r.n]), r.trace(c, response[size:][:r.n]); re != 0 || im != 0 {
					k.band.Add(c.row, r.end(c.cell, side, f), complex(weight*re, weight*im))
				}
			}
		}
	}
	return k.band.Factor()
}

func (k *complexCondensed) Solve(x, b linear.Complex) error {
	r := k.real
	n, size := r.n, r.fields*r.n
	for p := range r.cells {
		for f := range r.fields {
			re, im := k.given[f*n:][:n], k.given[size+f*n:][:n]
			copy(re, r.block(b.Re, f*r.cells+p))
			copy(im, r.block(b.Im, f*r.cells+p))
			for side := range 2 {
				if row, node := r.end(p, side, f), side*(n-1); r.links[row] == linkFree {
					k.ends[row] = 0
				} else {
					k.ends[row], re[node], im[node] = complex(re[node], im[node]), 0, 0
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
		k.ends[c.row] -= scaled(c.weight, complex(r.trace(c, inside[:n]), r.trace(c, inside[size:][:n])))
	}
	for row, scale := range r.rowScales {
		k.ends[row] = scaled(scale, k.ends[row])
	}
	k.band.Solve(k.ends)
	for p := range r.cells {
		inside := k.insides[2*size*p:][:2*size]
		clear(k.turned)
		for f := range r.fields {
			low, high, responses := k.ends[r.end(p, 0, f)], k.ends[r.end(p, 1, f)], k.inverse(p)[2*size*f*n:]
			k.given[0], k.given[1], k.given[2], k.given[3] = real(low), real(high), imag(low), imag(high)
			vec.MatVecAdd(inside, responses, 2*size*(n-1), k.given[:2])
			vec.MatVecAdd(k.turned, responses, 2*size*(n-1), k.given[2:4])
		}
		for f := range r.fields {
			vec.Sub(r.block(x.Re, f*r.cells+p), inside[f*n:][:n], k.turned[size+f*n:][:n])
			vec.Add(r.block(x.Im, f*r.cells+p), inside[size+f*n:][:n], k.turned[f*n:][:n])
		}
	}
	return nil
}
