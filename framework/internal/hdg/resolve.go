package hdg

import (
	"cmp"
	"maps"
	"math"
	"slices"

	"github.com/rothe-solver/rothe/framework/internal/estimate"
	"github.com/rothe-solver/rothe/framework/internal/mesh"
)

const (
	// mostEven bounds the equal elements that a fixed number of neurons makes.
	mostEven = 20 * mostSeeds
	// leastDegree is that of a first pass at the loosest tolerance. Below it, refinement has too little to read the error from.
	leastDegree = 6
	// A cell whose error was below spareOne of its allowance gains only one degree in the next pass. It loses degrees for as long as
	// its error, multiplied by degreeGain for each, stays below spareMore, and down to lowestDegree.
	spareOne, spareMore, degreeGain, lowestDegree = 0.1, 0.01, 6, 4
	// lastSpared is the number of the last pass in which cells do either.
	lastSpared = 2
	// mostDegree is the highest in any dimension.
	mostDegree = 14
)

// resolution is the functions of some degree, with rules that suit them.
type resolution struct {
	// within is the family of an element, and across that of a facet normal to each axis.
	within *products
	across []*products
	// rule is for whole boxes, which it gives wholePoints. The orders are for geometry's rules within a cut cell and on its surface.
	rule                               gauss
	wholePoints, innerOrder, edgeOrder int
	// wholeTrace is the trace constant of a whole box, once that is known.
	wholeTrace float64
}

func newResolution(e *equations, degree int) *resolution {
	order := degree + 1
	if !e.constant || e.volume.linear.uneven() || e.volume.mass.uneven() {
		order++
	}
	order += order % 2 // so that no point is at the centre, where a formula may be 0/0
	r := &resolution{within: newProducts(e.dims, degree), rule: newGauss(order), wholePoints: 1}
	// Curved pieces take further points, and fewer of them where each is dear.
	r.innerOrder, r.edgeOrder = max(order, degree+5-e.dims), degree+2+3*(3-e.dims)
	r.innerOrder += r.innerOrder % 2
	for axis := range e.dims {
		r.across, r.wholePoints = append(r.across, newProducts(e.dims, degree, axis)), r.wholePoints*order
	}
	return r
}

// degrees are those of the cells in a pass.
type degrees struct {
	// degree is that of every cell but those that are lowered, by so much. That is negative for one that is raised.
	degree      int
	lowered     map[*mesh.Cell]int
	resolutions [mostDegree + 1]*resolution
}

func (b *builder) resolutionOf(c *mesh.Cell) *resolution {
	degree := b.degree - b.lowered[c]
	if b.resolutions[degree] == nil {
		b.resolutions[degree] = newResolution(b.equations, degree)
	}
	return b.resolutions[degree]
}

// facetResolution is that of the higher of its cells, so that it holds the traces of both.
func (b *builder) facetResolution(between mesh.Facet) *resolution {
	if b.lowered[between.Cells[0]] < b.lowered[between.Cells[1]] {
		return b.resolutionOf(between.Cells[0])
	}
	return b.resolutionOf(between.Cells[1])
}

// highestDegree bounds the degree on an element. Beyond it more elements are cheaper.
func highestDegree(dims int) int { return [mostDims + 1]int{2: mostDegree, 3: 12}[dims] }

// resolve chooses the functions of a pass. Each pass has two degrees more than the last, since one
// more would add nothing to a solution that is even or odd.
func (m *method) resolve(goal estimate.Goal) degrees {
	task, dims := m.task, m.equations.dims
	most := highestDegree(dims)
	degree := min(firstDegree(dims, task.Settings.Tolerance), most-2) + 2*goal.Number
	switch neurons := task.Settings.Neurons; {
	case neurons > 0:
		for degree = 1; degree < most-2 && polynomials(dims, degree+1) <= neurons; {
			degree++
		}
		m.partition.DivideEvenly(min(neurons/polynomials(dims, degree), mostEven))
	case task.Settings.Steps > 0:
		degree += 2
	case degree > most && task.Model.Carried != nil: // its elements are those of the first stretch, which have been halved
		degree -= (degree - most + 1) &^ 1
	case degree > most:
		// From here on the passes differ by their elements, all of which must then change.
		degree = m.degree
		m.partition.UnfoldAll()
		m.partition.HalveAll()
		m.earlier = nil
	}
	m.degree = degree
	lowered := map[*mesh.Cell]int{}
	for c, by := range m.spared {
		if by < 0 || goal.Number <= lastSpared && task.Settings.Neurons == 0 && task.Settings.Steps == 0 {
			lowered[c] = by
		}
	}
	return degrees{degree: degree, lowered: lowered}
}

// smoothSolid reports whether degrees may vary from pass to pass by cell. That is worth doing only in three
// dimensions, and safe only without singular points, around which errors reach further than the indicators allow for.
func (d *discretisation) smoothSolid() bool {
	return d.equations.dims == mostDims && !slices.ContainsFunc(d.assembly.elements, func(p *element) bool { return p.power < smoothPower })
}

// spare finds the cells that a pass has resolved so well that the next needs less than its two further degrees there.
// None keeps the degree that it had, for then the two passes would share their error on it.
// Once elements have been merged, the last mesh has not seen the worst that its cells have held.
func (a *adapter) spare() map[*mesh.Cell]int {
	d := a.discretisation
	lowered := maps.Clone(d.lowered)
	maps.DeleteFunc(lowered, func(_ *mesh.Cell, by int) bool { return by > 0 }) // a cell that was raised stays so
	if !d.smoothSolid() || len(a.merged) > 0 {
		return lowered
	}
	for _, p := range d.assembly.elements {
		worst := slices.MaxFunc(p.indicators, func(a, b local) int { return cmp.Compare(a.worst, b.worst) }).worst
		if lowered[p.cell] = d.lowered[p.cell]; lowered[p.cell] < 0 || p.crossed || worst > spareOne {
			continue
		}
		lowered[p.cell] = d.lowered[p.cell] + 1
		for fewer := 1; p.family.degree-fewer >= lowestDegree && worst*math.Pow(degreeGain, float64(fewer)) <= spareMore; fewer++ {
			lowered[p.cell] = d.lowered[p.cell] + 2 + fewer
		}
	}
	return lowered
}

func firstDegree(dims int, tolerance float64) int {
	digits := int(math.Round(-math.Log10(tolerance)))
	return min(max(digits+1+dims, leastDegree), highestDegree(dims)-6+dims)
}
