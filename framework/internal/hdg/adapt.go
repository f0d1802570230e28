package hdg

import (
	"math"
	"slices"

	"github.com/rothe-solver/rothe/framework/internal/dae"
	"github.com/rothe-solver/rothe/framework/internal/march"
	"github.com/rothe-solver/rothe/framework/internal/mesh"
	"github.com/rothe-solver/rothe/internal/vec"
)

const (
	// eager is the share of the allowed error at which an element is split along with one that exceeds it, to make new meshes rare.
	// It is twice this in three dimensions, where elements are dearer.
	eager = 0.3
	// minorAxis is the share of an element's worst excess below which it is not split across an axis.
	minorAxis = 0.15
	// choosier is the factor by which the threshold rises each time that the budget refuses a mesh.
	choosier = 1.6
	// mostLevels bounds the halvings towards a singular point that are made at once.
	mostLevels = 4
)

// adapter is a discretisation that splits its elements as it goes.
type adapter struct {
	*discretisation
	// full says why no more elements can be afforded, once that is so.
	full error
}

// cuts lists the axes across which to split an element, and gives the largest excess over the allowance that this would lessen.
func (r *adapter) cuts(p *element, indicators []dae.Indicator, threshold float64) (axes []int, worst float64) {
	var excess [mostDims]float64
	for f, allowed := range r.scales.Allowed {
		v := &indicators[r.blockOf(p, f)]
		for k := range excess {
			excess[k] = max(excess[k], v.Errors[k]*v.Weights[k]/allowed.Space)
		}
	}
	for k := range r.equations.dims {
		if excess[k] > max(threshold, minorAxis*slices.Max(excess[:])) && r.partition.Divides(p.frame, k, p.frame.Middle(k)) {
			axes, worst = append(axes, k), max(worst, excess[k])
		}
	}
	return axes, worst
}

func (r *adapter) Refine(_ dae.Step, _ []float64, indicators []dae.Indicator) (march.Transfer, error) {
	worst := 0.0
	for i := 0; r.full == nil && i < len(r.assembly.elements); i++ {
		_, excess := r.cuts(r.assembly.elements[i], indicators, 1)
		worst = max(worst, excess)
	}
	if worst == 0 {
		return nil, nil
	}
	// If there is no room to split all that ask for it, there may be for the worst.
	for threshold := eager * float64(r.equations.dims-1); ; {
		refusal := r.splitAbove(indicators, threshold)
		if refusal == nil {
			return r.move()
		}
		if threshold = max(choosier*threshold, 1); threshold >= worst {
			r.full = refusal
			return nil, nil
		}
	}
}

// splitAbove splits the elements whose excess is above a threshold, if the budget allows that.
func (r *adapter) splitAbove(indicators []dae.Indicator, threshold float64) error {
	for _, p := range r.assembly.elements {
		// A singular point will ask again and again, so it gets a level more for each factor of four.
		axes, worst := r.cuts(p, indicators, threshold)
		levels := 1
		if 0 < p.power && p.power < smoothPower {
			levels = int(min(1+max(math.Log2(worst)/2, 0), mostLevels))
		}
		r.divide(p.cell, p.frame, axes, levels)
	}
	refusal := r.budget.admit(r.builder, true)
	for i := 0; refusal != nil && i < len(r.assembly.elements); i++ {
		r.assembly.elements[i].cell.Join()
	}
	return refusal
}

// divide splits a cell at the middle of its frame, and then the parts of it that are still singular.
func (r *adapter) divide(c *mesh.Cell, frame box, axes []int, levels int) {
	cells := []*mesh.Cell{c}
	for _, k := range axes {
		if !r.partition.Divides(frame, k, frame.Middle(k)) {
			continue
		}
		var halves []*mesh.Cell
		for _, c := range cells {
			halves = append(halves, r.partition.Split(c, k, frame.Middle(k))...)
		}
		cells = halves
	}
	for i := 0; i < len(cells) && levels > 1; i++ {
		if r.power(cells[i]) < smoothPower {
			r.divide(cells[i], cells[i].Meet(frame), axes, levels-1)
		}
	}
}

// Coarsen keeps every element, since each new mesh costs a factorisation.
func (*adapter) Coarsen(dae.Step, []float64, []dae.Indicator) (march.Transfer, error) {
	return nil, nil
}

// projection maps the coefficients of a field on an old element to those on a new one. An empty matrix copies them.
type projection struct {
	from, to, fromSize, toSize int
	matrix                     matrix
}

// move builds the mesh of the present tree, and returns the projection onto it from the last.
func (r *adapter) move() (march.Transfer, error) {
	old, offsets := r.elements, map[*element]int{}
	for _, p := range r.assembly.elements {
		offsets[p] = p.offset
	}
	if err := r.rebuild(); err != nil {
		return nil, err
	}
	var projections []projection
	for _, p := range r.assembly.elements {
		c := p.cell
		for old[c] == nil {
			c = c.Parent
		}
		from := old[c]
		one := projection{from: offsets[from], to: p.offset, fromSize: from.size, toSize: p.size}
		if from != p {
			var err error
			if one.matrix, err = r.overlap(p, from); err != nil {
				return nil, err
			}
		}
		projections = append(projections, one)
	}
	rows, fields := r.assembly.plan.Rows, r.fields
	return func(u []float64) []float64 {
		moved := make([]float64, rows)
		for _, c := range projections {
			for f := range fields {
				from, to := u[c.from+f*c.fromSize:][:c.fromSize], moved[c.to+f*c.toSize:][:c.toSize]
				if c.matrix.data == nil {
					copy(to, from)
				} else {
					vec.MatVec(to, c.matrix.data, c.matrix.stride, from)
				}
			}
		}
		_ = r.guessFacets(moved) // it fails only in making tables, which the call below does
		return moved
	}, r.guessFacets(make([]float64, rows))
}

// overlap is the mean over an element of each of its functions times each of those of an element that contains it.
func (s *discretisation) overlap(inner, outer *element) (matrix, error) {
	overlap := newMatrix(inner.size, outer.size)
	for _, batch := range inner.inner {
		own := batch.sides[0]
		table, _, err := s.table(own, derivative{})
		if err != nil {
			return overlap, err
		}
		other := s.applied.reshape(batch.count, outer.size)
		if err := s.combine(other, newSide(outer, batch.coordinates, own.weights), []part{{coefficients: own.weights}}, 1); err != nil {
			return overlap, err
		}
		if err := s.accumulate(overlap, table, other); err != nil {
			return overlap, err
		}
		own.release()
	}
	return overlap, nil
}
