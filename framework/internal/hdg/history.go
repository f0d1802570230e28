package hdg

import (
	"math"
	"sort"

	"github.com/rothe-solver/rothe/framework/internal/mesh"
)

// stage is a mesh of a pass, with the time from which it served and the steps that it served for.
type stage struct {
	from  float64
	steps int
	cuts  []*mesh.Cell
}

// history is the meshes of a pass in the order of time. The next pass keeps at every time the cuts that this one
// had then, so that with its further degrees it is the finer everywhere, and the two share no error.
type history []stage

// add notes the present mesh. It replaces one on which no step was accepted.
func (h history) add(tree *mesh.Tree, from float64) history {
	if n := len(h); n > 0 && h[n-1].steps == 0 {
		h = h[:n-1]
	}
	return append(h, stage{from: from, cuts: tree.Cuts()})
}

// cover is the cuts of the stages of a history that lie before some time.
type cover struct {
	cuts  map[*mesh.Cell]bool
	until float64
}

// between finds the stages h[first:end] that served between two times.
func (h history) between(from, to float64) (first, end int) {
	first = max(sort.Search(len(h), func(i int) bool { return h[i].from > from })-1, 0)
	return first, max(sort.Search(len(h), func(i int) bool { return h[i].from >= to }), first+1)
}

// cheapest covers those stages, and as many more as make the cost least. A mesh of N cells that serves for S steps costs N·(S + remeshSteps),
// which is taken over the sum of cells times steps in the stages themselves.
func (h history) cheapest(from, to float64) cover {
	first, end := h.between(from, to)
	all, best, steps, useful := map[*mesh.Cell]bool{}, math.Inf(1), 0.0, 0.0
	for i, least := first, end; i < len(h); i++ {
		for _, c := range h[i].cuts {
			all[c] = true
		}
		steps, useful = steps+float64(h[i].steps), useful+float64(h[i].steps*(len(h[i].cuts)+1))
		switch cost := float64(len(all)+1) * (steps + remeshSteps) / useful; {
		case i+1 >= least && cost <= best:
			best, end = cost, i+1
		case cost > 2*best: // it is past its least, and only rises
			return h.ahead(first, end)
		}
	}
	return h.ahead(first, end)
}

// ahead is a cover that has the cuts of the next stage too. Those are in the cells that a front is entering, where further degrees gain least.
func (h history) ahead(first, end int) cover {
	c := h.cover(first, min(end+1, len(h)))
	if end < len(h) {
		c.until = h[end].from
	}
	return c
}

func (h history) cover(first, end int) cover {
	c := cover{cuts: map[*mesh.Cell]bool{}, until: math.Inf(1)}
	if end < len(h) {
		c.until = h[end].from
	}
	for _, s := range h[first:end] {
		for _, cut := range s.cuts {
			c.cuts[cut] = true
		}
	}
	return c
}

// impose makes the cuts, and reports whether any was missing.
func (c cover) impose() (changed bool) {
	for cut := range c.cuts {
		if _, made := cut.Unfold(); made {
			changed = true
		}
	}
	return changed
}

// keep makes the cuts of the stages between two times, and of those that follow if they pay and fit. It reports whether any was missing.
func (h history) keep(b *builder, within *budget, from, to float64) (kept cover, changed bool) {
	leaves := b.partition.Leaves()
	if kept = h.cheapest(from, to); !kept.impose() {
		return kept, false
	}
	if within.admit(b, false) == nil {
		return kept, true
	}
	for _, c := range leaves {
		c.Join()
	}
	kept = h.cover(h.between(from, to))
	return kept, kept.impose()
}

// rewind brings the tree to the mesh on which a pass begins. Without a history that is the tree as it stands, all of whose cuts are then kept.
func (m *method) rewind(b *builder) {
	tree, start := m.partition.Tree, m.task.Model.Start
	if m.earlier == nil {
		m.kept = history{}.add(tree, start).cover(0, 1)
		return
	}
	for _, root := range tree.Roots {
		root.Fold()
	}
	m.kept, _ = m.earlier.keep(b, &m.budget, start, start)
}

// remember keeps the meshes of a pass for the next, if its last mesh does not hold them all. One that
// failed is compared with no other, and leaves the history of the pass before it.
func (m *method) remember(a *adapter, failed bool) {
	switch {
	case failed && m.earlier != nil:
	case len(a.merged) > 0:
		m.earlier = a.history
	default:
		m.earlier = nil
	}
}
