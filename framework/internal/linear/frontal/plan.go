// Package frontal factors block-sparse matrices on a back end: multifrontal
// block LU or Cholesky in nested-dissection order. The factors never leave the back end.
package frontal

import (
	"cmp"
	"math"
	"slices"
)

// Node is a block row and column of the matrix. It is a box in space, or a facet between
// two boxes (or between one and itself). Boxes share blocks only with their facets, and facets with those of the same box.
type Node struct {
	// Size is the number of rows for each field.
	Size int
	// Neighbours are the other nodes that share a block with it, each once. The relation is symmetric.
	Neighbours []int
	// Low is the lowest corner of a box, and nil for a facet.
	Low []float64
}

// Plan is an order of elimination.
type Plan struct {
	// Offsets holds the first row of each node, and Rows their total.
	Offsets []int
	Rows    int
	// costs are those of general and of symmetric factors.
	costs [2]Cost

	nodes  []Node
	fields int
	root   *front
	// branches are the subtrees that are factored side by side, in the order of elimination. They take the lanes in turn, after the trunk's.
	branches []*front
	lanes    []lane
	// marks[i] is the stamp of the last set that node i was put in.
	marks []int
	stamp int
}

// Cost counts the numbers that one set of factors takes, the operations that make it, and the numbers that a solve reads.
type Cost struct{ Entries, Flops, Read float64 }

// Add adds another cost.
func (c *Cost) Add(other Cost) {
	c.Entries, c.Flops, c.Read = c.Entries+other.Entries, c.Flops+other.Flops, c.Read+other.Read
}

// Cost is that of symmetric or of general factors.
func (p *Plan) Cost(symmetric bool) Cost {
	if symmetric {
		return p.costs[1]
	}
	return p.costs[0]
}

// For returns the plan for some number of fields. It has the same order of nodes.
func (p *Plan) For(fields int) *Plan {
	if fields == p.fields {
		return p
	}
	return Analyse(p.nodes, fields)
}

// front eliminates some nodes, and passes a Schur complement on its rim to its parent.
type front struct {
	pivots, rim   []int
	first         int // the row of the first pivot
	size, rimSize int
	children      []*front
	// below is the cost of general factors of the subtree.
	below Cost
	// lane is where it is factored, and depth counts from the root of its branch or of the tree.
	lane, depth int
}

// Analyse orders the nodes of a matrix with that many fields on each.
func Analyse(nodes []Node, fields int) *Plan {
	p := &Plan{nodes: nodes, fields: fields, Offsets: make([]int, len(nodes)), marks: make([]int, len(nodes))}
	var all []int
	for i, node := range nodes {
		if node.Low != nil {
			all = append(all, i)
		}
	}
	p.root = p.dissect(all)
	p.findRim(p.root)
	p.assignLanes(p.root, 0, 0)
	for _, l := range p.lanes {
		for _, size := range l.updates {
			for i := range p.costs {
				p.costs[i].Entries += float64(size) * float64(size)
			}
		}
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

// dissect orders a set of boxes and the facets among them.
func (p *Plan) dissect(set []int) *front {
	f := &front{}
	if len(set) == 1 {
		f.pivots = []int{set[0]}
		for _, facet := range p.nodes[set[0]].Neighbours {
			if !slices.ContainsFunc(p.nodes[facet].Neighbours, func(i int) bool { return i != set[0] && p.nodes[i].Low != nil }) {
				f.pivots = append(f.pivots, facet)
			}
		}
	} else {
		halves := p.bisect(set)
		// In the order given, facets that are near in space tend to be adjacent, which makes runs long.
		f.pivots = p.between(nil, halves)
		slices.Sort(f.pivots)
		f.children = []*front{p.dissect(halves[0]), p.dissect(halves[1])}
	}
	f.first, f.size = p.Rows, p.rowsOf(f.pivots...)
	for _, i := range f.pivots {
		p.Offsets[i] = p.Rows
		p.Rows += p.rowsOf(i)
	}
	return f
}

// bisect tries several planes across each axis, and takes the smallest separator for the balance that it gives.
func (p *Plan) bisect(set []int) [2][]int {
	halves, best := [2][]int{set[:len(set)/2], set[len(set)/2:]}, math.Inf(1)
	var separator []int
	for axis := 0; axis < len(p.nodes[set[0]].Low) && len(set) > 2; axis++ {
		sorted := slices.Clone(set)
		low := func(i int) float64 { return p.nodes[i].Low[axis] }
		slices.SortFunc(sorted, func(i, j int) int { return cmp.Or(cmp.Compare(low(i), low(j)), i-j) })
		for at, twelfth := 0, 1; twelfth < 12; twelfth++ {
			if at >= max(len(set)*twelfth/12, 1) {
				continue
			}
			for at = max(len(set)*twelfth/12, 1); at < len(set) && low(sorted[at]) == low(sorted[at-1]); {
				at++
			}
			sides := [2][]int{sorted[:at], sorted[at:]}
			separator = p.between(separator[:0], sides)
			if cost := float64(p.rowsOf(separator...)/p.fields+1) / float64(at*(len(set)-at)); cost < best {
				halves, best = sides, cost
			}
		}
	}
	return halves
}

// between appends the facets from one set of boxes to another.
func (p *Plan) between(facets []int, sides [2][]int) []int {
	p.mark(sides[1])
	for _, i := range sides[0] {
		for _, facet := range p.nodes[i].Neighbours {
			if slices.ContainsFunc(p.nodes[facet].Neighbours, p.marked) {
				facets = append(facets, facet)
			}
		}
	}
	return facets
}

func (p *Plan) findRim(f *front) {
	for _, child := range f.children {
		p.findRim(child)
		f.rim = append(f.rim, child.rim...)
		f.below.Add(child.below)
	}
	for _, i := range f.pivots {
		f.rim = append(f.rim, p.nodes[i].Neighbours...)
	}
	f.rim = slices.DeleteFunc(f.rim, func(i int) bool { return p.Offsets[i] < f.first+f.size })
	slices.SortFunc(f.rim, func(i, j int) int { return p.Offsets[i] - p.Offsets[j] })
	f.rim = slices.Compact(f.rim)
	f.rimSize = p.rowsOf(f.rim...)
	n, r := float64(f.size), float64(f.rimSize)
	for i, sides := range [2]float64{2, 1} {
		own := Cost{Entries: n * (n + sides*r), Flops: sides * n * (n*n/3 + n*r + r*r), Read: n * (n + 2*r)}
		if p.costs[i].Add(own); i == 0 {
			f.below.Add(own)
		}
	}
}
