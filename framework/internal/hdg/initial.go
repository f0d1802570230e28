package hdg

import (
	"slices"

	"github.com/rothe-solver/rothe/framework/internal/formula"
	"github.com/rothe-solver/rothe/internal/vec"
)

// Initial projects the initial values onto each element.
func (d *discretisation) Initial() ([]float64, error) {
	u, starts := make([]float64, d.assembly.rows), d.equations.contours.starts
	for _, p := range d.assembly.elements {
		batches, crossed := p.inner, starts.Cross(p.cell.Box, d.model.Start)
		if crossed {
			var err error
			if batches, err = d.ruleWithin(p, starts, nil, d.model.Start); err != nil {
				return nil, err
			}
		}
		for f, unknown := range d.model.Unknowns {
			// The rule leaves out where a value is at its offset, which still counts in the range.
			for i := 0; crossed && i < len(p.inner); i++ {
				if _, err := d.initialValues(p.inner[i], f); err != nil {
					return nil, err
				}
			}
			weighted := crossed && d.equations.isRough(unknown.Capacity) && !unknown.Capacity.Has(formula.KindField)
			if err := d.projectInitial(p, f, batches, weighted, p.of(u, f)); err != nil {
				return nil, err
			}
		}
	}
	d.scales.Update()
	return u, d.guessFacets(u)
}

// projectInitial stores the coefficients of one unknown on an element. A projection that is weighted
// by the capacity keeps the heat in a heavy speck or band, however poorly the element resolves it.
func (d *discretisation) projectInitial(p *element, f int, batches []*batch, weighted bool, coefficients []float64) error {
	var inverse matrix
	if weighted {
		mass, start := newMatrix(p.mass.rows, p.mass.cols), state{t: d.model.Start, u: make([]float64, d.assembly.rows)}
		if err := d.follow(start.t); err != nil {
			return err
		}
		if err := d.assembleMass(p, start, mass); err != nil {
			return err
		}
		inverse = newMatrix(p.size, p.size)
		for j := range p.size {
			copy(inverse.column(j), mass.column(f*p.size + j)[f*p.size:])
		}
		weighted = inverse.invert()
	}
	for _, at := range batches {
		values, err := d.initialValues(at, f)
		if err != nil {
			return err
		}
		if vec.Mul(values, values, at.sides[0].weights); weighted {
			capacities := make([]float64, at.count)
			if err := d.model.Sample("the capacity", d.model.Unknowns[f].Capacity, d.model.Start, d.flatPoints(at), capacities); err != nil {
				return err
			}
			vec.Mul(values, values, capacities)
		}
		if err := d.addMoments(coefficients, at.sides[0], derivative{}, values); err != nil {
			return err
		}
	}
	if weighted {
		vec.MatVec(coefficients, inverse.data, inverse.stride, slices.Clone(coefficients))
	}
	return nil
}

func (d *discretisation) flatPoints(at *batch) []float64 {
	dims := d.equations.dims
	points := make([]float64, dims*at.count)
	for i := range points {
		points[i] = at.coordinates[i%dims][i/dims]
	}
	return points
}

// initialValues returns those of an unknown at a batch, counted from its offset, and takes them into the scales.
func (d *discretisation) initialValues(at *batch, f int) ([]float64, error) {
	values := make([]float64, at.count)
	if err := d.model.SampleInitial(f, d.flatPoints(at), values); err != nil {
		return nil, err
	}
	low, high := vec.Extremes(values)
	d.scales.Include(f, low, high, 0)
	vec.Affine(values, 1, values, -d.equations.offsets[f])
	return values, nil
}
