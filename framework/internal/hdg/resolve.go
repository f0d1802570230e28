package hdg

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/rothe-solver/rothe/framework/internal/basis"
	"github.com/rothe-solver/rothe/framework/internal/estimate"
	"github.com/rothe-solver/rothe/internal/fault"
)

const (
	// layerNeurons is the size of the layer along each axis of a patch.
	layerNeurons = 48
	// mostRidges bounds the automatic count of neurons on a single patch.
	mostRidges = 3400
)

// highestDegree bounds the degree on a patch. Beyond it more patches are cheaper.
func highestDegree(dims int) int { return [mostPatchedDims + 1]int{2: 14, 3: 12}[dims] }

// resolve chooses the functions of a pass. Each pass has two degrees more than the last, since one
// more would add nothing to a solution that is even or odd.
func (m *method) resolve(ctx context.Context, goal estimate.Goal) (r resolution, err error) {
	task, dims := m.task, m.equations.dims
	if dims > mostPatchedDims {
		return m.resolveRidges(goal)
	}
	if m.layer == nil {
		if m.layer, err = basis.NewLayer(ctx, task.Session, task.Activation, layerNeurons, task.Settings.Seed); err != nil {
			return r, err
		}
	}
	most := min(highestDegree(dims), m.layer.Modes()-1)
	if most < 5 {
		return r, fault.Tolerance("neurons of the activation %q span too few smooth functions; choose another, or raise its slope", task.Activation.Info().Name)
	}
	degree := min(firstDegree(dims, task.Settings.Tolerance), most-2) + 2*goal.Number
	switch neurons := task.Settings.Neurons; {
	case neurons > 0:
		for degree = 1; degree < most-2 && polynomials(dims, degree+1) <= float64(neurons); {
			degree++
		}
		m.divideEvenly(neurons / int(polynomials(dims, degree)))
	case task.Settings.Steps > 0:
		degree += 2
	case degree > most:
		// From here on the passes differ by their patches, all of which must then change.
		degree = m.degree
		m.halveAll()
	}
	m.degree = degree
	order := degree + 1
	if !m.equations.constant || m.equations.volume.linear.uneven() {
		order++
	}
	order += order % 2 // so that no point is at the centre, where a formula may be 0/0
	r.rule, r.innerOrder, r.edgeOrder = newGauss(order), max(order, degree+5-dims), degree+2+3*(3-dims)
	r.innerOrder += r.innerOrder % 2
	r.family, err = newProducts(m.layer, dims, degree, order)
	return r, err
}

func firstDegree(dims int, tolerance float64) int {
	digits := int(math.Round(-math.Log10(tolerance)))
	return min(max(digits+1+dims, 6), highestDegree(dims)-6+dims)
}

// divideEvenly halves the largest patches until there are so many.
func (m *method) divideEvenly(count int) {
	t := m.terrain
	for leaves := t.root.leaves(nil); len(leaves) < min(count, 20*mostSeeds); leaves = t.root.leaves(nil) {
		widest := 0.0
		for _, c := range leaves {
			widest = max(widest, t.extent(c, t.widestAxis(c)))
		}
		total := len(leaves)
		for _, c := range leaves {
			if axis := t.widestAxis(c); total < count && t.extent(c, axis) > 0.7*widest {
				total += len(t.split(c, axis, c.middle(axis))) - 1
			}
		}
	}
}

func (t *terrain) extent(c *cell, axis int) float64 { return c.width(axis) / t.root.width(axis) }

func (t *terrain) widestAxis(c *cell) (axis int) {
	for k := range c.low {
		if t.extent(c, k) > 1.01*t.extent(c, axis) {
			axis = k
		}
	}
	return axis
}

// halveAll splits every leaf across every axis.
func (m *method) halveAll() {
	for axis := range m.equations.dims {
		for _, c := range m.terrain.root.leaves(nil) {
			if m.terrain.divides(c.box, axis, c.middle(axis)) {
				m.terrain.split(c, axis, c.middle(axis))
			}
		}
	}
}

// resolveRidges gives each pass enough neurons for two degrees more, for as long as that can be afforded.
func (m *method) resolveRidges(goal estimate.Goal) (r resolution, err error) {
	dims, guide := m.equations.dims, guide{m.terrain.root.whole, m.survey.hints(slices.Concat(m.terrain.inner, m.conditions()))}
	needed := func(degree int) int {
		aligned, hinted := guide.counts(dims, degree)
		// Neurons to spare fit the lower degrees better, and cost little while they are few.
		least := polynomials(dims, degree)
		return int(min(max(1.05*least, min(1.6*least, least+280)), 1e9)) + aligned + hinted
	}
	count, degree := m.task.Settings.Neurons, 2
	if count == 0 {
		for needed(degree+2) <= 300 {
			degree += 2
		}
		if degree += 2 * goal.Number; m.task.Settings.Steps > 0 {
			degree += 2
		}
		if count = min(needed(degree), mostRidges, 8*max(m.neurons, 200)); 2*count < 3*m.neurons {
			return r, fault.Tolerance("%d neurons are not enough, and more would take too long; in more than three dimensions the solution must be smooth "+
				"on the scale of the domain, so loosen the tolerance, shrink the domain, or ask for later times", m.neurons)
		}
	}
	for degree = 2; needed(degree) < count; {
		degree++
	}
	m.neurons = count
	random := rand.New(rand.NewPCG(m.task.Settings.Seed, uint64(goal.Number)))
	r.family = newRidges(m.task.Activation, count, degree, guide, m.survey.reference(), random)
	// Above three dimensions geometry's rules have order³ points.
	r.innerOrder, r.edgeOrder = int(math.Cbrt(float64(4*count+1500)))+1, int(math.Cbrt(float64(3*count+1500)))+1
	return r, nil
}

// conditions lists those that depend on position.
func (m *method) conditions() (all []expr) {
	for _, conditions := range m.task.Model.Conditions {
		for _, x := range conditions {
			if x != nil && slices.ContainsFunc(x.Vars(), inSpace) && !slices.ContainsFunc(all, x.Equal) {
				all = append(all, x)
			}
		}
	}
	return all
}
