package hdg

import (
	"cmp"
	"slices"

	"github.com/rothe-solver/rothe/framework/internal/team"
	"github.com/rothe-solver/rothe/framework/sdk"
)

// leastShared is the number of entries in some blocks below which the work on them is too brief to share among the cores.
const leastShared = 1e5

// crew shares the work on elements among the cores. The order of every sum depends on the mesh alone.
type crew struct {
	team.Team
	// sessions gives the further workers theirs. It may be nil, or give fewer than were asked for.
	sessions func(count int) []sdk.Session
	// others are the workspaces of those workers, once hired is set.
	others []*workspace
	hired  bool
}

func (c *crew) hire(first *workspace) {
	if c.hired = true; c.sessions == nil {
		return
	}
	for _, session := range c.sessions(c.Workers() - 1) {
		c.others = append(c.others, newWorkspace(first.model, first.held, session, first.handles))
	}
}

// spread runs a task for each of some items, whose blocks have about so many entries in all. Each is
// given a builder with a workspace of its own. It may change its item, and make tables. The error is that of the first item that fails.
func spread[T any](b *builder, items []T, entries float64, task func(own *builder, item T) error) error {
	if entries < leastShared || len(items) < 2 {
		for _, item := range items {
			if err := task(b, item); err != nil {
				return err
			}
		}
		return nil
	}
	if !b.crew.hired {
		b.crew.hire(b.workspace)
	}
	builders, failures := []*builder{b}, make([]error, len(items))
	for _, w := range b.crew.others {
		own := *b
		own.workspace, w.ctx, builders = w, b.ctx, append(builders, &own)
	}
	b.crew.Share(len(items), len(builders), func(worker, i int) { failures[i] = task(builders[worker], items[i]) })
	for _, w := range b.crew.others {
		b.work, w.work = b.work+w.work, 0
	}
	return cmp.Or(failures...)
}

// entriesOf counts those in the own blocks of some elements.
func entriesOf(elements []*element) (entries float64) {
	for _, p := range elements {
		entries += float64(p.size * p.size)
	}
	return entries
}

// colour parts the elements into sets of which no two share a facet, unless they are too few to be worth it.
func (a *assembly) colour() {
	if a.entries = entriesOf(a.nodes); a.entries < leastShared {
		return
	}
	colours := make([]int, len(a.elements))
	for i, p := range a.elements {
		taken := func(j int) bool { return j < i && colours[j] == colours[i] }
		for slices.ContainsFunc(a.graph[i].Neighbours, func(facet int) bool { return slices.ContainsFunc(a.graph[facet].Neighbours, taken) }) {
			colours[i]++
		}
		if colours[i] == len(a.colours) {
			a.colours = append(a.colours, nil)
		}
		a.colours[colours[i]] = append(a.colours[colours[i]], p)
	}
}

// eachBatch is [spread] for a task that may change what belongs to a batch's element and to its facet.
func (b *builder) eachBatch(a *assembly, batches []*batch, task func(own *builder, at *batch) error) error {
	if a.colours == nil {
		return spread(b, batches, 0, task)
	}
	var laws []*batch // which have two elements
	byElement := make([][]*batch, len(a.elements))
	for _, at := range batches {
		if i := at.sides[0].element.index; len(at.sides) > 2 {
			laws = append(laws, at)
		} else {
			byElement[i] = append(byElement[i], at)
		}
	}
	for i := 0; i < len(a.colours) && len(batches) > 0; i++ {
		if err := spread(b, a.colours[i], a.entries, func(own *builder, p *element) error { return spread(own, byElement[p.index], 0, task) }); err != nil {
			return err
		}
	}
	return spread(b, laws, 0, task)
}
