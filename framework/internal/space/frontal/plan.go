// Package frontal factors block-sparse matrices on a back end: multifrontal
// block LU in nested-dissection order. The factors never leave the back end.
package frontal

import (
	"cmp"
	"math"
	"slices"
)

// leafRows is the size below which a group of nodes is one dense front.
const leafRows = 64

// Node is a block row and column of the matrix, and the box in space that it stands for.
type Node struct {
	// Size is the number of rows for each field.
	Size int
	// Neighbours are the other nodes that share a block with it, each once. The relation is symmetric.
	Neighbours []int
	// Low is the lowest corner of the box.
	Low []float64
}

// Plan is an order of elimination.
type Plan struct {
	// Offsets holds the first row of each node, and Rows their total.
	Offsets []int
	Rows    int
	// Entries counts the numbers that one set of factors takes, and Flops the work of making it.
	Entries, Flops float64

	nodes  []Node
	fields int
	root   *front
	// updates is, for each depth, the size of the largest Schur complement there.
	updates []int
	// marks[i] is the stamp of the last set that node i was put in.
	marks []int
	stamp int
}

// front eliminates some nodes, and passes a Schur complement on its rim to its parent.
type front struct {
	pivots, rim   []int
	first         int // the row of the first pivot
	size, rimSize int
	depth         int
	children      []*front
}

// Analyse orders the nodes of a matrix with that many fields on each.
func Analyse(nodes []Node, fields int) *Plan {
	p := &Plan{nodes: nodes, fields: fields, Offsets: make([]int, len(nodes)), marks: make([]int, len(nodes))}
	all := make([]int, len(nodes))
	for i := range all {
		all[i] = i
	}
	p.root = p.dissect(all, 0)
	p.findRim(p.root)
	for _, size := range p.updates {
		p.Entries += float64(size) * float64(size)
	}
	return p
}

func (p *Plan) rowsOf(set ...int) (rows int) {
	for _, i := range set {
		rows += p.fields * p.nodes[i].Size
	}
	return rows
}

func (p *Plan) mark(set []int) {
	p.stamp++
	for _, i := range set {
		p.marks[i] = p.stamp
	}
}

func (p *Plan) marked(i int) bool { return p.marks[i] == p.stamp }

func (p *Plan) dissect(set []int, depth int) *front {
	f := &front{pivots: set, depth: depth}
	if len(set) > 1 && p.rowsOf(set...) > leafRows {
		var halves [2][]int
		halves, f.pivots = p.bisect(set)
		for _, half := range halves {
			if len(half) > 0 {
				f.children = append(f.children, p.dissect(half, depth+1))
			}
		}
	}
	// In the order given, nodes that are near in space tend to be adjacent, which makes runs long.
	slices.Sort(f.pivots)
	f.first, f.size = p.Rows, p.rowsOf(f.pivots...)
	for _, i := range f.pivots {
		p.Offsets[i] = p.Rows
		p.Rows += p.rowsOf(i)
	}
	return f
}

// bisect tries several planes across each axis, and takes the smallest separator for the balance that it gives.
func (p *Plan) bisect(set []int) (halves [2][]int, separator []int) {
	best := math.Inf(1)
	for axis := range p.nodes[set[0]].Low {
		sorted := slices.Clone(set)
		low := func(i int) float64 { return p.nodes[i].Low[axis] }
		slices.SortFunc(sorted, func(i, j int) int { return cmp.Or(cmp.Compare(low(i), low(j)), i-j) })
		last := 0
		for eighth := 1; eighth < 8; eighth++ {
			at := max(len(set)*eighth/8, 1)
			for at < len(set) && low(sorted[at]) == low(sorted[at-1]) {
				at++
			}
			if at == last || at == len(set) {
				continue
			}
			last = at
			for _, sides := range [2][2][]int{{sorted[:at], sorted[at:]}, {sorted[at:], sorted[:at]}} {
				rest, border := p.peel(sides[0], sides[1])
				a, b, s := float64(p.rowsOf(rest...)), float64(p.rowsOf(sides[1]...)), float64(p.rowsOf(border...))
				if cost := (s + 1) / ((a + s/2) * (b + s/2)); cost < best {
					best, halves, separator = cost, [2][]int{rest, slices.Clone(sides[1])}, border
				}
			}
		}
	}
	if math.IsInf(best, 1) {
		return halves, set
	}
	return halves, separator
}

// peel divides one side into the nodes that do not touch the other side and those that do.
func (p *Plan) peel(side, other []int) (rest, border []int) {
	p.mark(other)
	for _, i := range side {
		if slices.ContainsFunc(p.nodes[i].Neighbours, p.marked) {
			border = append(border, i)
		} else {
			rest = append(rest, i)
		}
	}
	return rest, border
}

func (p *Plan) findRim(f *front) {
	for _, child := range f.children {
		p.findRim(child)
		f.rim = append(f.rim, child.rim...)
	}
	for _, i := range f.pivots {
		f.rim = append(f.rim, p.nodes[i].Neighbours...)
	}
	f.rim = slices.DeleteFunc(f.rim, func(i int) bool { return p.Offsets[i] < f.first+f.size })
	slices.SortFunc(f.rim, func(i, j int) int { return p.Offsets[i] - p.Offsets[j] })
	f.rim = slices.Compact(f.rim)
	f.rimSize = p.rowsOf(f.rim...)
	for len(p.updates) <= f.depth {
		p.updates = append(p.updates, 0)
	}
	p.updates[f.depth] = max(p.updates[f.depth], f.rimSize)
	n, r := float64(f.size), float64(f.rimSize)
	p.Entries += n * (n + 2*r)
	p.Flops += 2 * n * (n*n/3 + n*r + r*r)
}
