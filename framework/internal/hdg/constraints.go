package hdg

import (
	"github.com/rothe-solver/rothe/framework/internal/dae"
	"github.com/rothe-solver/rothe/framework/internal/linear"
	"github.com/rothe-solver/rothe/internal/vec"
)

// constraints are the equations of the facets alone. With the elements held, each facet is a system of its own.
type constraints struct {
	*operator
	// jacobians are by facet.
	jacobians []matrix
}

func (o *operator) Constraints() dae.Equations { return &constraints{operator: o} }

func (c *constraints) Shape() dae.Shape {
	shape := c.operator.Shape()
	shape.FactorCost, shape.FactorBytes = 1, 0
	return shape
}

func (c *constraints) Residual(t float64, u, _, r []float64) error {
	err := c.net(t, u, r)
	for _, p := range c.assembly.elements {
		clear(p.all(r, c.fields))
	}
	return err
}

func (c *constraints) Linearise(t float64, u, v []float64) error {
	c.jacobians = vec.Resized(c.jacobians, len(c.assembly.facets))
	for i, facet := range c.assembly.facets {
		own := c.jacobians[i].reshape(c.fields*facet.size, c.fields*facet.size)
		clear(own.data)
		for pair := range c.fields * c.fields {
			if b := c.assembly.find(facet.index, pair/c.fields, facet.index, pair%c.fields); b != nil && b.linear.data != nil {
				within(own)(facet, b.f, facet, b.g).add(1, b.linear)
			}
		}
		batches := facet.edges
		if facet.isContact() {
			batches = facet.inner
		}
		for _, tie := range batches {
			if err := c.assemble(tie, tie.form.facetJacobian, state{t, u, v}, within(c.jacobians[i])); err != nil {
				return err
			}
		}
	}
	return nil
}

func (c *constraints) MaxNorms(x, norms []float64) {
	clear(norms)
	for f := range c.fields {
		c.includeFacets(f, x, norms)
	}
}

func (c *constraints) NewSolver() (linear.Solver, error) { return &blockDiagonal{constraints: c}, nil }

// blockDiagonal is a [linear.Solver] that holds the inverse of each facet's own block.
type blockDiagonal struct {
	*constraints
	inverses []matrix
}

func (k *blockDiagonal) Factor(float64) error {
	k.inverses = vec.Resized(k.inverses, len(k.jacobians))
	for i, own := range k.jacobians {
		if copy(k.inverses[i].reshape(own.rows, own.cols).data, own.data); !k.inverses[i].invert() {
			clear(k.inverses[i].data) // nothing crosses that facet, so any value will do
		}
	}
	return nil
}

func (k *blockDiagonal) Solve(x, b []float64) error {
	clear(x)
	for i, facet := range k.assembly.facets {
		vec.Gemv(facet.all(x, k.fields), -1, k.inverses[i].data, k.inverses[i].stride, facet.all(b, k.fields), 0)
	}
	return nil
}

func (*blockDiagonal) Free() error { return nil }
