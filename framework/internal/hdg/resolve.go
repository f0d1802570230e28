package hdg

import (
	"math"

	"github.com/rothe-solver/rothe/framework/internal/estimate"
)

const (
	// mostEven bounds the equal elements that a fixed number of neurons makes.
	mostEven = 20 * mostSeeds
	// leastDegree is that of a first pass at the loosest tolerance. Below it, refinement has too little to read the error from.
	leastDegree = 6
)

// highestDegree bounds the degree on an element. Beyond it more elements are cheaper.
func highestDegree(dims int) int { return [mostDims + 1]int{2: 14, 3: 12}[dims] }

// resolve chooses the functions of a pass. Each pass has two degrees more than the last, since one
// more would add nothing to a solution that is even or odd.
func (m *method) resolve(goal estimate.Goal) (r resolution) {
	task, dims := m.task, m.equations.dims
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
	return r
}

func firstDegree(dims int, tolerance float64) int {
	digits := int(math.Round(-math.Log10(tolerance)))
	return min(max(digits+1+dims, leastDegree), highestDegree(dims)-6+dims)
}
