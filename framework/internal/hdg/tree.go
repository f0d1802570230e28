package hdg

import (
	"math"

	"github.com/rothe-solver/rothe/framework/internal/geometry"
)

// cell is a box of the tree that divides the domain. Each leaf carries a patch.
type cell struct {
	box
	parent *cell
	// halves are the two sides of a cut across axis, or both nil in a leaf. A half outside the domain is nil.
	halves [2]*cell
	axis   int
	// whole is set if the cell is all inside the domain, and empty if its part of the domain is too slight to count.
	whole, empty bool
	// pieces counts the smooth pieces of a cut cell, each with a rule of its own, once that is known.
	pieces int
	// distance is that to the nearest probe, and near lists the probes that may be nearest to a part of the cell.
	distance float64
	near     []int32
}

func (c *cell) leaf() bool { return c.halves == [2]*cell{} }

// leaves appends the leaves below c, low sides first.
func (c *cell) leaves(to []*cell) []*cell {
	switch {
	case c == nil || c.empty:
		return to
	case c.leaf():
		return append(to, c)
	}
	return c.halves[1].leaves(c.halves[0].leaves(to))
}

// split cuts a leaf, and returns the halves that hold some of the domain.
func (t *terrain) split(c *cell, axis int, at float64) (halves []*cell) {
	c.axis = axis
	for i, b := range c.box.halves(axis, at) {
		cover := geometry.Inside
		if !c.whole {
			cover = t.model.Domain.Classify(b.low, b.high)
		}
		if cover != geometry.Outside {
			c.halves[i] = &cell{box: b, parent: c, whole: cover == geometry.Inside}
			t.probes.narrow(c.halves[i], c.near)
			halves = append(halves, c.halves[i])
		}
	}
	return halves
}

// touching visits the leaves below c that begin on a face, which is flat along an axis.
func (t *terrain) touching(c *cell, face box, axis int, visit func(*cell)) {
	if c == nil || c.empty {
		return
	}
	for k, slack := range t.slack {
		if k == axis && (c.low[k] > face.low[k]+slack || c.high[k] <= face.low[k]+slack) ||
			k != axis && min(c.high[k], face.high[k])-max(c.low[k], face.low[k]) <= slack {
			return
		}
	}
	if c.leaf() {
		visit(c)
	}
	for _, half := range c.halves {
		t.touching(half, face, axis, visit)
	}
}

// link is two leaves that share a face normal to an axis. The first is below it.
type link struct {
	cells [2]*cell
	axis  int
}

func (t *terrain) links(leaves []*cell) (links []link) {
	for _, c := range leaves {
		for axis := range c.low {
			face := c.clone()
			if face.low[axis] = c.high[axis]; c.high[axis] == t.root.high[axis] {
				if !t.model.Axes[axis].Periodic {
					continue
				}
				face.low[axis] = t.root.low[axis]
			}
			t.touching(t.root, face, axis, func(other *cell) { links = append(links, link{[2]*cell{c, other}, axis}) })
		}
	}
	return links
}

// finder is a copy of the tree as it once was, which finds the patch of a point.
type finder struct {
	halves [2]*finder
	axis   int
	at     float64
	// A leaf has the number and the frame of its patch.
	patch int
	frame box
}

func newFinder(c *cell, patches map[*cell]*patch) *finder {
	if c == nil || c.empty {
		return nil
	}
	if p := patches[c]; p != nil {
		return &finder{patch: p.index, frame: p.frame}
	}
	f := &finder{axis: c.axis, patch: -1}
	for i, half := range c.halves {
		if f.halves[i] = newFinder(half, patches); half != nil {
			f.at = [2]float64{half.high[c.axis], half.low[c.axis]}[i]
		}
	}
	return f
}

// find returns the patch whose frame is nearest to a point. Distances are shares of the widths of a box.
func (f *finder) find(point []float64, widths box) (patch int) {
	f.search(point, widths, math.Inf(1), &patch)
	return patch
}

func (f *finder) search(point []float64, widths box, best float64, patch *int) float64 {
	switch {
	case f == nil:
		return best
	case f.patch >= 0:
		distance := 0.0
		for k, x := range point {
			distance = max(distance, f.frame.gap(k, x)/widths.width(k))
		}
		if distance < best {
			best, *patch = distance, f.patch
		}
		return best
	}
	first := 0
	if point[f.axis] >= f.at {
		first = 1
	}
	if best = f.halves[first].search(point, widths, best, patch); math.Abs(point[f.axis]-f.at) < best*widths.width(f.axis) {
		best = f.halves[1-first].search(point, widths, best, patch)
	}
	return best
}
