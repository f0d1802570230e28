package frontal

import (
	"cmp"
	"context"
	"slices"

	"github.com/rothe-solver/rothe/framework/sdk"
)

// Subtrees of the elimination tree are independent, and the smaller ones are given to the back end side by side (Geist and Ng,
// Int. J. Parallel Program. 18, 1989). The fronts above them, the trunk, are large enough for it to share each among its cores.
// The schedule depends on the matrix alone, so the digits do not depend on the number of cores.
const (
	// A branch has at most 1/fewestBranches of the work, so that the cores finish together.
	fewestBranches = 8
	// branchLanes are factored at a time. Each needs room for Schur complements, none of more rows than widestBranch.
	branchLanes, widestBranch = 16, 600
	// Factors of fewer than leastFlops, and solves with fewer than leastEntries, are too quick to share.
	leastFlops, leastEntries = 1e7, 1e5
)

// lane is the room that some fronts, one after another, are factored in.
type lane struct {
	// updates is, for each depth, the size of the largest Schur complement there.
	updates []int
	// width and height are those of the largest panel.
	width, height int
}

func (p *Plan) assignLanes(t *front, number, depth int) {
	if all := p.root.below.Flops; number == 0 && all >= leastFlops && t.below.Flops <= all/fewestBranches && t.widest() <= widestBranch {
		number, depth, p.branches = 1+len(p.branches)%branchLanes, 0, append(p.branches, t)
	}
	if t.lane, t.depth = number, depth; number == len(p.lanes) {
		p.lanes = append(p.lanes, lane{})
	}
	l := &p.lanes[number]
	if depth == len(l.updates) {
		l.updates = append(l.updates, 0)
	}
	l.updates[depth], l.width, l.height = max(l.updates[depth], t.rimSize), max(l.width, min(t.size, widestPanel)), max(l.height, t.size+t.rimSize)
	for _, child := range t.children {
		p.assignLanes(child, number, depth+1)
	}
}

// widest is the largest rim in a subtree.
func (t *front) widest() (rows int) {
	t.walk(func(u *front) { rows = max(rows, u.rimSize) })
	return rows
}

// program is a list of stages, each of batches that are independent.
type program [][][]sdk.Op

func (p program) run(ctx context.Context, session sdk.Session) error {
	for _, stage := range p {
		if err := sdk.RunEach(ctx, session, stage...); err != nil {
			return err
		}
	}
	return nil
}

// descend sees that a child's Schur complement is ready after the operations so far. The first branch of a round brings the others with it.
func (f *Factors) descend(child *front, eliminate func(*front)) {
	if child.lane == 0 || child.depth > 0 {
		eliminate(child)
		return
	}
	if child.lane > 1 {
		return
	}
	round := f.branches[slices.Index(f.branches, child):]
	sideBySide(f, heaviestFirst(round[:min(branchLanes, len(round))]), eliminate)
}

// sideBySide ends the batch in hand, and adds a stage with one batch for what a task appends for each item.
func sideBySide[T any](f *Factors, items []T, task func(T)) {
	var stage [][]sdk.Op
	f.factoring = append(f.factoring, [][]sdk.Op{f.factor})
	for _, item := range items {
		f.factor = nil
		task(item)
		stage = append(stage, f.factor)
	}
	f.factoring, f.factor = append(f.factoring, stage), nil
}

func heaviestFirst(fronts []*front) []*front {
	return slices.SortedStableFunc(slices.Values(fronts), func(a, b *front) int { return cmp.Compare(b.below.Entries, a.below.Entries) })
}

// scheduleSolve joins the substitutions of the fronts. They need no lanes, so their branches may be of any width.
func (f *Factors) scheduleSolve() {
	var branches []*front
	all := f.root.below.Entries
	var collect func(t *front, to *substitution, trunk bool)
	collect = func(t *front, to *substitution, trunk bool) {
		if trunk && all >= leastEntries && t.below.Entries <= all/fewestBranches {
			branches = append(branches, t)
			return
		}
		for _, child := range t.children {
			collect(child, to, trunk)
		}
		to.forward, to.backward = append(to.forward, f.parts[t].forward...), append(to.backward, f.parts[t].backward...)
	}
	var trunk substitution
	collect(f.root, &trunk, true)
	slices.Reverse(trunk.backward)
	middle := slices.Concat(trunk.forward, trunk.backward)
	if branches == nil {
		f.solving = program{{slices.Concat([]sdk.Op{&f.in}, middle, []sdk.Op{&f.out})}}
		return
	}
	var up, down [][]sdk.Op
	for _, t := range heaviestFirst(branches) {
		var branch substitution
		collect(t, &branch, false)
		slices.Reverse(branch.backward)
		up, down = append(up, branch.forward), append(down, branch.backward)
	}
	f.solving = program{{{&f.in}}, up, {middle}, down, {{&f.out}}}
}

// byColumns appends what a task does to each of some sets of a front's columns, which are apart. On a large front of the trunk they go side by side.
func byColumns[T any](f *Factors, t *front, sets []T, task func(T)) {
	if t.lane > 0 || t.size+t.rimSize < widestBranch {
		for _, set := range sets {
			task(set)
		}
		return
	}
	backward := slices.Clone(sets)
	slices.Reverse(backward) // in a triangle the last are the longest
	sideBySide(f, backward, task)
}
