package hdg

import (
	"math"
	"slices"

	"github.com/rothe-solver/rothe/framework/internal/dae"
	"github.com/rothe-solver/rothe/framework/internal/estimate"
	"github.com/rothe-solver/rothe/framework/internal/linear"
	"github.com/rothe-solver/rothe/internal/vec"
)

const (
	// factorCost is about the number of Newton iterations that take as long as assembling and factoring a Jacobian.
	factorCost = 5
	// mostEntry is the size of an entry of the Jacobian whose square does not overflow in a QR factorisation.
	mostEntry = 1e140
)

// operator is the weak form on a mesh, as a [dae.System]. A state lists coefficients by element or facet, then by field.
// The facets have no mass: their rows say that the fluxes into them cancel.
type operator struct {
	*builder
	budget   *budget
	scales   *estimate.Scales
	assembly *assembly
	// horizon is nil unless the stages may be projected.
	horizon *horizon
	// still is a rate of zero.
	still []float64
}

func (o *operator) blockOf(p *element, field int) int {
	return field*len(o.assembly.elements) + p.index
}

func (o *operator) Shape() dae.Shape {
	rows := o.assembly.rows
	return dae.Shape{Rows: rows, Columns: rows, Affine: o.equations.affine, Constant: o.equations.constant,
		FactorCost: factorCost, FactorBytes: 8 * o.budget.largest(o.builder, o.assembly.costs).entries}
}

func (o *operator) Residual(t float64, u, v, r []float64) error {
	if err := o.budget.check(o.model, t, o.work); err != nil {
		return err
	}
	if err := o.follow(t); err != nil {
		return err
	}
	copy(r, o.assembly.load)
	_ = o.eachBlock(func(b *block) error { // which cannot fail
		b.addProduct(r, 1, b.linear, u)
		return nil
	})
	if o.equations.mass != varyingMass {
		o.addMass(-1, v, r)
	}
	into := func(p *element, field int) []float64 { return p.of(r, field) }
	return o.eachBatch(o.assembly, o.assembly.varying, func(own *builder, at *batch) error { return own.project(at, at.form.rest, state{t, u, v}, into) })
}

// eachBlock runs a task that may change a block, or its rows of a vector.
func (o *operator) eachBlock(task func(*block) error) error {
	return spread(o.builder, o.assembly.byRow, o.assembly.entries, func(_ *builder, row []*block) error {
		for _, b := range row {
			if err := task(b); err != nil {
				return err
			}
		}
		return nil
	})
}

// addMass adds a multiple of M·x to y.
func (o *operator) addMass(multiple float64, x, y []float64) {
	for _, p := range o.assembly.elements {
		if o.equations.mass == unitMass {
			vec.Axpy(multiple, p.all(x, o.fields), p.all(y, o.fields))
		} else {
			p.mass.addTimes(p.all(y, o.fields), multiple, p.all(x, o.fields), false)
		}
	}
}

func (o *operator) Mass(x, y []float64) {
	clear(y)
	o.addMass(1, x, y)
}

// assembleMass stores the mass matrix of an element at a state.
func (b *builder) assembleMass(p *element, now state, mass matrix) error {
	clear(mass.data)
	if err := b.assembleConstants(p, b.equations.constantMasses, within(mass)); err != nil {
		return err
	}
	for _, at := range slices.Concat(p.inner, p.rough, p.edges) {
		if err := b.assemble(at, at.form.mass, now, within(mass)); err != nil {
			return err
		}
	}
	return nil
}

// net stores F(t, u).
func (o *operator) net(t float64, u, f []float64) error {
	o.still = vec.Resized(o.still, len(u))
	return o.Residual(t, u, o.still, f)
}

func (o *operator) Rate(t float64, u, v []float64) error {
	if err := o.net(t, u, v); err != nil {
		return err
	}
	for _, facet := range o.assembly.facets {
		clear(facet.all(v, o.fields))
	}
	var inverse matrix
	for i := 0; o.equations.mass != unitMass && i < len(o.assembly.elements); i++ {
		p := o.assembly.elements[i]
		if copy(inverse.reshape(p.mass.rows, p.mass.cols).data, p.mass.data); o.equations.mass == varyingMass {
			if err := o.assembleMass(p, state{t: t, u: u}, inverse); err != nil {
				return err
			}
		}
		if !inverse.invert() {
			return dae.ErrSingular
		}
		vec.MatVec(p.all(v, o.fields), inverse.data, inverse.stride, slices.Clone(p.all(v, o.fields)))
	}
	return nil
}

// invert replaces a square matrix without gaps by its inverse, and reports whether it has one.
func (m matrix) invert() bool {
	return linear.NewInverter(m.rows).Invert(m.data, slices.Repeat([]float64{1}, m.rows))
}

func (o *operator) Linearise(t float64, u, v []float64) error {
	if o.equations.constant {
		return nil
	}
	if err := o.follow(t); err != nil {
		return err
	}
	a, now := o.assembly, state{t, u, v}
	_ = o.eachBlock(func(b *block) error { // which cannot fail
		if b.varies {
			clear(b.jacobian.data[copy(b.jacobian.data, b.linear.data):])
		}
		return nil
	})
	err := o.eachBatch(a, a.varying, func(own *builder, at *batch) error { return own.assemble(at, at.form.jacobian, now, a.jacobian) })
	if err == nil && o.equations.mass == varyingMass {
		err = spread(o.builder, a.elements, a.entries, func(own *builder, p *element) error { return own.assembleMass(p, now, p.mass) })
	}
	if err != nil {
		return err
	}
	return o.eachBlock(func(b *block) error {
		if b.varies && !(vec.MaxAbs(b.jacobian.data) < mostEntry) {
			return dae.ErrOverflow
		}
		return nil
	})
}

// MaxNorms leaves out the facets, which follow their elements at once, unless the conductivity may vanish.
func (o *operator) MaxNorms(x, norms []float64) {
	o.elementNorms(x, norms)
	for f, d := range o.equations.degenerate {
		if d != nil {
			o.includeFacets(f, x, norms)
		}
	}
}

// includeFacets counts a field on each facet with the element below it.
func (o *operator) includeFacets(f int, x, norms []float64) {
	for _, facet := range o.assembly.facets {
		b := o.blockOf(facet.edges[0].sides[0].element, f)
		norms[b] = max(norms[b], maxNorm(facet.of(x, f)))
	}
}

func (o *operator) elementNorms(x, norms []float64) {
	for _, p := range o.assembly.elements {
		for f := range o.fields {
			norms[o.blockOf(p, f)] = maxNorm(p.of(x, f))
		}
	}
}

// maxNorm stands for the largest value of the function with these orthonormal coefficients: its mean, and twice its deviation.
func maxNorm(coefficients []float64) float64 {
	return math.Abs(coefficients[0]) + 2*math.Sqrt(vec.Dot(coefficients[1:], coefficients[1:]))
}
