package mesh

import (
	"math"

	"github.com/rothe-solver/rothe/framework/internal/geometry"
)

// Locator is a copy of a tree as it once was, which finds the leaf of a point. It is immutable.
type Locator struct {
	roots    []*branch
	division *geometry.Division
	bounds   Box
}

type branch struct {
	halves [2]*branch
	axis   int
	at     float64
	// A leaf has a number and a frame.
	leaf   bool
	number int
	frame  Box
}

// Locator numbers the leaves as [Tree.Leaves] does. Each has a frame, which holds its part of the domain.
func (t *Tree) Locator(frames []Box) *Locator {
	count := 0
	var copyOf func(c *Cell) *branch
	copyOf = func(c *Cell) *branch {
		if c == nil || c.dropped {
			return nil
		}
		if c.IsLeaf() {
			count++
			return &branch{leaf: true, number: count - 1, frame: frames[count-1]}
		}
		b := &branch{axis: c.axis}
		for i, half := range c.halves {
			if b.halves[i] = copyOf(half); half != nil {
				b.at = [2]float64{half.High[c.axis], half.Low[c.axis]}[i]
			}
		}
		return b
	}
	l := &Locator{division: t.division, bounds: t.Root.Box}
	for _, root := range t.Roots {
		l.roots = append(l.roots, copyOf(root))
	}
	return l
}

// Find returns the leaf whose frame is nearest to a point, in shares of the domain's widths.
func (l *Locator) Find(point []float64) (leaf int) {
	region := 0
	if l.division != nil {
		region = l.division.Locate(point)
	}
	l.search(l.roots[region], point, math.Inf(1), &leaf)
	return leaf
}

// search improves on the best distance so far with the leaves below a branch, taking first the half that holds the point.
func (l *Locator) search(b *branch, point []float64, best float64, leaf *int) float64 {
	switch {
	case b == nil:
		return best
	case b.leaf:
		distance := 0.0
		for k, x := range point {
			distance = max(distance, b.frame.Gap(k, x)/l.bounds.Width(k))
		}
		if distance < best {
			best, *leaf = distance, b.number
		}
		return best
	}
	first := 0
	if point[b.axis] >= b.at {
		first = 1
	}
	if best = l.search(b.halves[first], point, best, leaf); math.Abs(point[b.axis]-b.at) < best*l.bounds.Width(b.axis) {
		best = l.search(b.halves[1-first], point, best, leaf)
	}
	return best
}
