package hdg

import (
	"fmt"
	"math"

	"github.com/rothe-solver/rothe/framework/internal/mesh"
	"github.com/rothe-solver/rothe/framework/internal/model"
	"github.com/rothe-solver/rothe/internal/fault"
)

// Work is counted in floating-point operations, and never timed, so that a run repeats exactly.
const (
	// entryCost is the work that is done in the time it takes to read a number from memory.
	entryCost = 50
	// streamCost is that for one of many that are read in order.
	streamCost = 20
	// callCost is the overhead of evaluating a batch, and tableCost that of an entry of a table, which mostly stays in the cache.
	callCost, tableCost = 2e4, 8
	// A factorisation reads each entry of the factors about factorPasses times, and a solve with its residual solvePasses.
	factorPasses, solvePasses = 4, 1.5
	// ruleCost is that of finding a point of a rule that follows contours.
	ruleCost = 1e4
	// mostWork bounds a run to a tolerance, dearestFactors one factorisation in it, and dearestIteration the solves that take the place of one.
	mostWork                         = 1.2e13
	dearestFactors, dearestIteration = 5e11, 4e12
)

// Memory is counted in numbers.
const (
	// workVectors are as long as a state: the history, the iteration's, a Krylov space and the stages that the audit sees.
	workVectors = 80
	// scratchMatrices are as large as a batch's table, and pointNumbers are kept for each point of a facet.
	scratchMatrices, pointNumbers = 6, 16
	// garbage is the peak of memory over what is live, since the collector waits.
	garbage = 1.5
)

// budget keeps a run within its memory and, if the resolution is left free, within a bounded amount of work.
type budget struct {
	memory  float64
	bounded bool
	// reserve is the factor by which the next pass will outgrow this one's factorisations.
	reserve float64
	outputs int
	// pieces counts the smooth pieces of each cut cell, each with a rule of its own, once that is known.
	pieces map[*mesh.Cell]int
}

func (b *budget) check(m *model.Model, t, work float64) error {
	if b.bounded && work > mostWork {
		return fault.Tolerance("the bound on work was reached at %s; loosen the tolerance, shorten the run, or set neurons and steps to lift the bound", m.Where(t, nil))
	}
	return nil
}

// tooLarge is the refusal of a mesh that would not fit in memory.
type tooLarge struct {
	elements, functions int
	bytes, most         float64
}

func (e *tooLarge) Error() string {
	return fmt.Sprintf("%d × %d functions would need about %.3g GB of memory, and the limit is %.3g GB", e.elements, e.functions, e.bytes/1e9, e.most/1e9)
}

// admit estimates what the mesh of the present tree would take, before any of it is made.
func (b *budget) admit(from *builder, refining bool) error {
	cells := from.partition.Leaves()
	faces, size := from.partition.Facets(cells), polynomials(from.equations.dims, from.degree)
	nodes, plan := graph(cells, faces, func(i int) int {
		if i < len(cells) {
			return from.resolutionOf(cells[i]).within.size()
		}
		return from.facetResolution(faces[i-len(cells)]).across[0].size()
	})
	solver := b.largest(from, from.costsOf(nodes, plan))
	entries := solver.entries + b.meshEntries(from, cells, faces) + float64(from.fields*plan.Rows*(workVectors+2*b.outputs))
	memory, limit := b.memory, 1.0
	if refining {
		// A front of n rows takes n² of memory for n³ of work.
		memory, limit = memory/math.Pow(b.reserve, 2.0/3), limit/b.reserve
	}
	if bytes := 8 * garbage * entries; bytes > memory {
		return &tooLarge{len(cells), size, bytes * b.memory / memory, b.memory}
	}
	if (b.bounded || refining) && solver.load > limit {
		return fmt.Errorf("%d × %d functions would take too long", len(cells), size)
	}
	return nil
}

// meshEntries counts the numbers in the elements, the facets and the blocks between them.
func (b *budget) meshEntries(from *builder, cells []*mesh.Cell, faces []mesh.Facet) (entries float64) {
	e, fields, dims := from.equations, from.fields, from.equations.dims
	// The blocks on a face are for an element or the facet, each with either.
	onFace := max(len(e.faces[0][0].linear.blocks)+len(e.faces[0][0].jacobian.blocks), 4) / 4
	own := onFace + 2*max(len(e.volume.linear.blocks), len(e.constantTerms)/dims) + len(e.volume.jacobian.blocks) + len(e.rough.jacobian.blocks)
	if e.mass != unitMass {
		own += 2 * fields * fields
	}
	shared := func(c *mesh.Cell) bool { return c.Whole && from.model.Radial == 0 }
	for _, c := range cells {
		r := from.resolutionOf(c)
		n := r.within.size()
		points, surface := r.wholePoints, int(math.Pow(float64(r.edgeOrder), float64(dims-1)))
		if !shared(c) {
			if _, known := b.pieces[c]; !known {
				b.pieces[c] = len(c.Domain.Interior(c.Low, c.High, 1).Weights)
			}
			points = b.pieces[c] * int(math.Pow(float64(r.innerOrder), float64(dims)))
			entries += float64(2 * n * n) // the transform and the moments
		}
		if entries += float64(own*n*n + points*(2*dims+1)); dims == 2 && !shared(c) {
			entries += float64(n * (points*e.volume.tables() + (1+dims)*surface))
		}
	}
	for _, l := range faces {
		r := from.facetResolution(l)
		m, points := r.across[0].size(), int(math.Pow(float64(r.edgeOrder), float64(dims-1)))
		entries += float64(onFace*m*m + pointNumbers*points)
		for _, c := range l.Cells {
			traces := 2 * onFace
			if !shared(l.Cells[0]) || !shared(l.Cells[1]) {
				traces, entries = traces+2, entries+float64(m*(m+points))
			}
			entries += float64(traces * m * from.resolutionOf(c).within.size())
		}
	}
	n := polynomials(dims, from.degree)
	return entries + float64(scratchMatrices*n*(n+mostPoints))
}

// tables counts the derivatives that the residual of a form reads.
func (f *form) tables() int {
	kinds := map[derivative]bool{{}: true}
	if f.rest.program != nil {
		for _, v := range f.rest.program.Vars() {
			kinds[derivativeOf(v)] = true
		}
	}
	return len(kinds)
}
