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
	// callCost is the overhead of evaluating a batch, and tableCost that of an entry of a table, which mostly stays in the cache.
	callCost, tableCost = 2e4, 8
	// A factorisation reads each entry of the factors about factorPasses times, and a solve with its residual solvePasses.
	factorPasses, solvePasses = 4, 1.5
	// ruleCost is that of finding a point of a rule that follows contours.
	ruleCost = 1e4
	// mostWork bounds a run to a tolerance, and dearestFactors one factorisation in it.
	mostWork       = 1.2e13
	dearestFactors = 5e11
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
	cells, e := from.partition.Leaves(), from.equations
	faces, size := from.partition.Facets(cells), polynomials(e.dims, from.degree)
	n, facet := float64(size), float64(polynomials(e.dims-1, from.degree))
	_, plan := graph(cells, faces, func(i int) int {
		if i < len(cells) {
			return size
		}
		return int(facet)
	}, e.fields)
	blocks := (n*n*float64(len(cells)) + (4*n+facet)*facet*float64(len(faces))) * float64(e.fields*e.fields)
	entries := plan.Entries + 1.3*blocks + float64(plan.Rows)*float64(30+b.outputs)
	if !e.constant {
		entries += blocks
	}
	for _, c := range cells {
		entries += n * from.tableRows(c, b.pieces)
	}
	entries += 6 * n * (n + mostPoints)
	memory, limit := b.memory, dearestFactors
	if refining {
		memory, limit = memory/math.Pow(b.reserve, 2.0/3), limit/b.reserve
	}
	// The collector lets garbage grow to about half of what is live.
	if bytes := 12 * entries; bytes > memory {
		return &tooLarge{len(cells), size, bytes * b.memory / memory, b.memory}
	}
	if (b.bounded || refining) && plan.Flops > limit {
		return fmt.Errorf("%d × %d functions would take too long", len(cells), size)
	}
	return nil
}

// tableRows estimates the rows of all the tables of a cell's element.
func (b *builder) tableRows(c *mesh.Cell, pieces map[*mesh.Cell]int) float64 {
	dims, r := float64(b.equations.dims), b.resolutionOf(c)
	count := func(f *form) float64 {
		kinds := map[derivative]bool{{}: true}
		if f.rest.program != nil {
			for _, v := range f.rest.program.Vars() {
				kinds[derivativeOf(v)] = true
			}
		}
		return float64(len(kinds))
	}
	inner, edge, kinds := float64(r.innerOrder), float64(r.edgeOrder), count(b.equations.volume)
	if dims > 2 {
		kinds = 3 * dims / float64(r.within.size()) // the points alone
	}
	surface := (1 + dims) * math.Pow(edge, dims-1)
	if c.Whole && b.partition.model.Radial == 0 {
		return 2*surface + float64(4*r.wholePoints)/float64(r.within.size())
	}
	if _, known := pieces[c]; !known {
		pieces[c] = len(c.Domain.Interior(c.Low, c.High, 1).Weights)
	}
	return float64(pieces[c])*(math.Pow(inner, dims)*kinds+surface) + 2*dims*surface
}
