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

func (s *operator) blockOf(p *element, field int) int {
	return field*len(s.assembly.elements) + p.index
}

func (s *operator) Shape() dae.Shape {
	rows := s.assembly.rows
	return dae.Shape{Rows: rows, Columns: rows, Affine: s.equations.affine, Constant: s.equations.constant,
		FactorCost: factorCost, FactorBytes: 8 * s.factorsCost(s.assembly.plan).Entries}
}

func (s *operator) Residual(t float64, u, v, r []float64) error {
	if err := s.budget.check(s.model, t, s.work); err != nil {
		return err
	}
	if err := s.follow(t); err != nil {
		return err
	}
	copy(r, s.assembly.load)
	for _, b := range s.assembly.blocks {
		b.addProduct(r, 1, b.linear, u)
	}
	if s.equations.mass != varyingMass {
		s.addMass(-1, v, r)
	}
	into := func(p *element, field int) []float64 { return p.of(r, field) }
	for _, at := range s.assembly.varying {
		if err := s.project(at, at.form.rest, state{t, u, v}, into); err != nil {
			return err
		}
	}
	return nil
}

// addMass adds a multiple of M·x to y.
func (s *operator) addMass(multiple float64, x, y []float64) {
	for _, p := range s.assembly.elements {
		if s.equations.mass == unitMass {
			vec.Axpy(multiple, p.all(x, s.fields), p.all(y, s.fields))
		} else {
			vec.Gemv(p.all(y, s.fields), multiple, p.mass.data, p.mass.stride, p.all(x, s.fields), 1)
		}
	}
}

func (s *operator) Mass(x, y []float64) {
	clear(y)
	s.addMass(1, x, y)
}

// assembleMass stores the mass matrix of an element at a state.
func (s *operator) assembleMass(p *element, now state, mass matrix) error {
	clear(mass.data)
	if err := s.assembleConstants(p, s.equations.constantMasses, within(mass)); err != nil {
		return err
	}
	for _, at := range slices.Concat(p.inner, p.rough, p.edges) {
		if err := s.assemble(at, at.form.mass, now, within(mass)); err != nil {
			return err
		}
	}
	return nil
}

// net stores F(t, u).
func (s *operator) net(t float64, u, f []float64) error {
	s.still = vec.Resized(s.still, len(u))
	return s.Residual(t, u, s.still, f)
}

func (s *operator) Rate(t float64, u, v []float64) error {
	if err := s.net(t, u, v); err != nil {
		return err
	}
	for _, j := range s.assembly.facets {
		clear(j.all(v, s.fields))
	}
	var inverse matrix
	for i := 0; s.equations.mass != unitMass && i < len(s.assembly.elements); i++ {
		p := s.assembly.elements[i]
		if copy(inverse.reshape(p.mass.rows, p.mass.cols).data, p.mass.data); s.equations.mass == varyingMass {
			if err := s.assembleMass(p, state{t: t, u: u}, inverse); err != nil {
				return err
			}
		}
		if !inverse.invert() {
			return dae.ErrSingular
		}
		vec.MatVec(p.all(v, s.fields), inverse.data, inverse.stride, slices.Clone(p.all(v, s.fields)))
	}
	return nil
}

// invert replaces a square matrix without gaps by its inverse, and reports whether it has one.
func (m matrix) invert() bool {
	return linear.NewInverter(m.rows).Invert(m.data, slices.Repeat([]float64{1}, m.rows))
}

func (s *operator) Linearise(t float64, u, v []float64) error {
	if s.equations.constant {
		return nil
	}
	if err := s.follow(t); err != nil {
		return err
	}
	now := state{t, u, v}
	for _, b := range s.assembly.blocks {
		if b.varies {
			clear(b.jacobian.data[copy(b.jacobian.data, b.linear.data):])
		}
	}
	for _, at := range s.assembly.varying {
		if err := s.assemble(at, at.form.jacobian, now, s.assembly.jacobian); err != nil {
			return err
		}
	}
	for i := 0; s.equations.mass == varyingMass && i < len(s.assembly.elements); i++ {
		p := s.assembly.elements[i]
		if err := s.assembleMass(p, now, p.mass); err != nil {
			return err
		}
	}
	for _, b := range s.assembly.blocks {
		if b.varies && !(vec.MaxAbs(b.jacobian.data) < mostEntry) {
			return dae.ErrOverflow
		}
	}
	return nil
}

// MaxNorms leaves out the facets, which follow their elements at once, unless the conductivity may vanish.
func (s *operator) MaxNorms(x, norms []float64) {
	s.elementNorms(x, norms)
	for f, d := range s.equations.degenerate {
		if d != nil {
			s.includeFacets(f, x, norms)
		}
	}
}

// includeFacets counts a field on each facet with the element below it.
func (s *operator) includeFacets(f int, x, norms []float64) {
	for _, j := range s.assembly.facets {
		b := s.blockOf(j.edges[0].sides[0].element, f)
		norms[b] = max(norms[b], maxNorm(j.of(x, f)))
	}
}

func (s *operator) elementNorms(x, norms []float64) {
	for _, p := range s.assembly.elements {
		for f := range s.fields {
			norms[s.blockOf(p, f)] = maxNorm(p.of(x, f))
		}
	}
}

// maxNorm stands for the largest value of the function with these orthonormal coefficients: its mean, and twice its deviation.
func maxNorm(coefficients []float64) float64 {
	return math.Abs(coefficients[0]) + 2*math.Sqrt(vec.Dot(coefficients[1:], coefficients[1:]))
}
