package hdg

import (
	"math"
	"slices"

	"github.com/rothe-solver/rothe/framework/internal/march"
	"github.com/rothe-solver/rothe/internal/vec"
)

// eager is the share of the allowed error at which a patch is split along with one that exceeds it, to make new meshes rare.
// It is twice this in three dimensions, where patches are dearer.
const eager = 0.3

// refiner is a system that splits its patches as it goes.
type refiner struct{ *system }

// excess is the error of a patch along each axis, over what is allowed.
func (s *system) excess(p *patch) (excess [mostPatchedDims]float64) {
	for f := range p.verdicts {
		v := &p.verdicts[f]
		for k := range excess {
			excess[k] = max(excess[k], v.errors[k]*v.weights[k]/s.allowedSpace[f])
		}
	}
	return excess
}

// cuts lists the axes across which to split a patch, and gives the largest excess that this would lessen.
func (r refiner) cuts(p *patch, threshold float64) (axes []int, worst float64) {
	excess := r.excess(p)
	for k := range r.equations.dims {
		if excess[k] > max(threshold, 0.15*slices.Max(excess[:])) && r.terrain.divides(p.frame, k, p.frame.middle(k)) {
			axes, worst = append(axes, k), max(worst, excess[k])
		}
	}
	return axes, worst
}

func (r refiner) Refine(at march.Moment, u []float64) (march.Transfer, error) {
	if r.full != nil || r.judge(at, u) != nil { // Norm rejects a step that cannot be judged
		return nil, nil
	}
	worst := 0.0
	for _, p := range r.mesh.patches {
		_, excess := r.cuts(p, 1)
		worst = max(worst, excess)
	}
	if worst == 0 {
		return nil, nil
	}
	// If there is no room to split all that ask for it, there may be for the worst.
	for threshold := eager * float64(r.equations.dims-1); ; {
		refusal := r.splitAbove(threshold)
		if refusal == nil {
			break
		}
		if threshold = max(1.6*threshold, 0.999); threshold >= worst {
			r.full = refusal
			return nil, nil
		}
	}
	if r.before == nil {
		r.before = u
	}
	last := r.last
	r.last = nil
	transfer, err := r.move()
	if err != nil {
		return nil, err
	}
	r.last = transfer(last)
	if r.before = transfer(r.before); at.T-at.H <= r.model.Start+1e-9*at.H { // the first step begins afresh
		r.before = nil
	}
	return transfer, nil
}

// splitAbove splits the patches whose excess is above a threshold, if the budget allows that.
func (r refiner) splitAbove(threshold float64) error {
	for _, p := range r.mesh.patches {
		// A singular point will ask again and again, so it gets several levels at once.
		axes, worst := r.cuts(p, threshold)
		levels := 1
		if 0 < p.power && p.power < smoothPower {
			levels += int(min(max(math.Log2(worst)/2, 0), 3))
		}
		r.divide(p.cell, p.frame, axes, levels)
	}
	refusal := r.budget.admit(r.builder, true)
	for i := 0; refusal != nil && i < len(r.mesh.patches); i++ {
		r.mesh.patches[i].cell.halves = [2]*cell{}
	}
	return refusal
}

// divide splits a cell at the middle of its frame, and then the parts of it that are still singular.
func (r refiner) divide(c *cell, frame box, axes []int, levels int) {
	cells := []*cell{c}
	for _, k := range axes {
		if !r.terrain.divides(frame, k, frame.middle(k)) {
			continue
		}
		var halves []*cell
		for _, c := range cells {
			halves = append(halves, r.terrain.split(c, k, frame.middle(k))...)
		}
		cells = halves
	}
	for i := 0; i < len(cells) && levels > 1; i++ {
		if r.power(cells[i]) < smoothPower {
			r.divide(cells[i], cells[i].meet(frame), axes, levels-1)
		}
	}
}

func (refiner) Coarsen(march.Moment, []float64) march.Transfer { return nil }

// carry maps the coefficients of a field on an old patch to those on a new one. An empty matrix copies them.
type carry struct {
	from, to, fromSize, toSize int
	matrix                     matrix
}

// move builds the mesh of the present tree, and returns the projection onto it from the last.
func (r refiner) move() (march.Transfer, error) {
	old, offsets := r.patches, map[*patch]int{}
	for _, p := range r.mesh.patches {
		offsets[p] = p.offset
	}
	if err := r.rebuild(); err != nil {
		return nil, err
	}
	var carries []carry
	for _, p := range r.mesh.patches {
		c := p.cell
		for old[c] == nil {
			c = c.parent
		}
		from := old[c]
		one := carry{from: offsets[from], to: p.offset, fromSize: from.size, toSize: p.size}
		if from != p {
			var err error
			if one.matrix, err = r.overlap(p, from); err != nil {
				return nil, err
			}
		}
		carries = append(carries, one)
	}
	rows, fields := r.mesh.plan.Rows, r.fields
	return func(u []float64) []float64 {
		moved := make([]float64, rows)
		for _, c := range carries {
			for f := range fields {
				from, to := u[c.from+f*c.fromSize:][:c.fromSize], moved[c.to+f*c.toSize:][:c.toSize]
				if c.matrix.data == nil {
					copy(to, from)
				} else {
					vec.MatVec(to, c.matrix.data, c.matrix.stride, from)
				}
			}
		}
		_ = r.guessJoints(moved) // it fails only in making tables, which the call below does
		return moved
	}, r.guessJoints(make([]float64, rows))
}

// overlap is the mean over a patch of each of its functions times each of those of a patch that contains it.
func (s *system) overlap(inner, outer *patch) (matrix, error) {
	overlap := newMatrix(inner.size, outer.size)
	for _, site := range inner.inner {
		own := site.sides[0]
		table, _, err := s.table(own, derivative{})
		if err != nil {
			return overlap, err
		}
		other := s.operator.reshape(site.count, outer.size)
		if err := s.combine(other, newSide(outer, site.coordinates, own.weights), []part{{coefficients: own.weights}}, 1); err != nil {
			return overlap, err
		}
		if err := s.accumulate(overlap, table, other); err != nil {
			return overlap, err
		}
		own.release()
	}
	return overlap, nil
}
