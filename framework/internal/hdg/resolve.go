package hdg

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/rothe-solver/rothe/framework/internal/estimate"
	"github.com/rothe-solver/rothe/internal/fault"
)

const (
	// mostEven bounds the equal elements that a fixed number of neurons makes.
	mostEven = 20 * mostSeeds
	// leastDegree is that of a first pass at the loosest tolerance. Below it, refinement has too little to read the error from.
	leastDegree = 6
	// mostRandomFeatures bounds the automatic count of neurons on a single element.
	mostRandomFeatures = 3400
)

// highestDegree bounds the degree on an element. Beyond it more elements are cheaper.
func highestDegree(dims int) int { return [mostDividedDims + 1]int{2: 14, 3: 12}[dims] }

// resolve chooses the functions of a pass. Each pass has two degrees more than the last, since one
// more would add nothing to a solution that is even or odd.
func (m *method) resolve(goal estimate.Goal) (r resolution, err error) {
	task, dims := m.task, m.equations.dims
	if dims > mostDividedDims {
		return m.resolveRandomFeatures(goal)
	}
	most := highestDegree(dims)
	degree := min(firstDegree(dims, task.Settings.Tolerance), most-2) + 2*goal.Number
	switch neurons := task.Settings.Neurons; {
	case neurons > 0:
		for degree = 1; degree < most-2 && polynomials(dims, degree+1) <= float64(neurons); {
			degree++
		}
		m.partition.DivideEvenly(min(neurons/int(polynomials(dims, degree)), mostEven))
	case task.Settings.Steps > 0:
		degree += 2
	case degree > most:
		// From here on the passes differ by their elements, all of which must then change.
		degree = m.degree
		m.partition.HalveAll()
	}
	m.degree = degree
	order := degree + 1
	if !m.equations.constant || m.equations.volume.linear.uneven() || m.equations.volume.mass.uneven() {
		order++
	}
	order += order % 2 // so that no point is at the centre, where a formula may be 0/0
	r.rule, r.innerOrder, r.edgeOrder = newGauss(order), max(order, degree+5-dims), degree+2+3*(3-dims)
	r.innerOrder += r.innerOrder % 2
	r.family = newProducts(dims, degree)
	return r, nil
}

func firstDegree(dims int, tolerance float64) int {
	digits := int(math.Round(-math.Log10(tolerance)))
	return min(max(digits+1+dims, leastDegree), highestDegree(dims)-6+dims)
}

// resolveRandomFeatures gives each pass enough neurons for two degrees more, for as long as that can be afforded.
func (m *method) resolveRandomFeatures(goal estimate.Goal) (r resolution, err error) {
	dims, guide := m.equations.dims, guide{m.partition.Root.Whole, m.sampling.hints(slices.Concat(m.partition.inner, m.conditions()))}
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
		if count = min(needed(degree), mostRandomFeatures, 8*max(m.neurons, 200)); 2*count < 3*m.neurons {
			return r, fault.Tolerance("%d neurons are not enough, and more would take too long; in more than three dimensions the solution must be smooth "+
				"on the scale of the domain, so loosen the tolerance, shrink the domain, or ask for later times", m.neurons)
		}
	}
	for degree = 2; needed(degree) < count; {
		degree++
	}
	m.neurons = count
	random := rand.New(rand.NewPCG(m.task.Settings.Seed, uint64(goal.Number)))
	r.family = newRandomFeatures(m.task.Activation, count, degree, guide, m.sampling.reference(), random)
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
