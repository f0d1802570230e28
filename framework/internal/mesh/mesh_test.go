package mesh

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/rothe-solver/rothe/framework/internal/geometry"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func unitBox(dims int, expression string, shapes ...geometry.Shape) *geometry.Domain {
	return must(geometry.New(make([]float64, dims), slices.Repeat([]float64{1}, dims), expression, shapes))
}

func disk(radius float64) geometry.Shape {
	return must(geometry.NewShape("disk", "ball", 2, []float64{0.5, 0.5, radius}))
}

// splitAtRandom cuts leaves anywhere, which leaves many hanging nodes.
func splitAtRandom(tree *Tree, seed uint64, cuts int) []*Cell {
	random := rand.New(rand.NewPCG(seed, 1))
	for range cuts {
		leaves := tree.Leaves()
		c, axis := leaves[random.IntN(len(leaves))], random.IntN(len(tree.Slack))
		tree.Split(c, axis, c.Low[axis]+c.Width(axis)*float64(1+random.IntN(3))/4)
	}
	return tree.Leaves()
}

// measure is the product of the widths of a box, but for one axis if it has that.
func measure(b Box, without int) float64 {
	product := 1.0
	for k := range b.Low {
		if k != without {
			product *= b.Width(k)
		}
	}
	return product
}

func holds(b Box, point []float64) bool {
	for k, x := range point {
		if b.Gap(k, x) > 0 {
			return false
		}
	}
	return true
}

func boxesOf(cells []*Cell) (boxes []Box) {
	for _, c := range cells {
		boxes = append(boxes, c.Box)
	}
	return boxes
}

func TestRefinementDividesAndJoiningUndoesIt(t *testing.T) {
	tree := NewTree(unitBox(3, ""), make([]bool, 3))
	if tree.DivideEvenly(11); len(tree.Leaves()) != 11 {
		t.Errorf("there are %d leaves, and not 11", len(tree.Leaves()))
	}
	tree.HalveAll()
	volume := 0.0
	for _, c := range tree.Leaves() {
		volume += measure(c.Box, -1)
	}
	if len(tree.Leaves()) != 88 || volume != 1 {
		t.Errorf("%d leaves have the volume %v", len(tree.Leaves()), volume)
	}
	if tree.Leaves()[0].Drop(); len(tree.Leaves()) != 87 {
		t.Error("a dropped leaf is still listed")
	}
	if tree.Root.Join(); !slices.Equal(tree.Leaves(), []*Cell{tree.Root}) {
		t.Error("the root is not a leaf again")
	}
	if tree.Divides(tree.Root.Box, 0, Narrowest/2) || !tree.Divides(tree.Root.Box, 0, 2*Narrowest) {
		t.Error("the least width is not Narrowest")
	}
}

func TestFacetsCoverEveryInnerFaceOnce(t *testing.T) {
	for seed, periodic := range [][]bool{{false, false}, {true, false}, {false, false, false}, {false, true, true}} {
		tree := NewTree(unitBox(len(periodic), ""), periodic)
		leaves := splitAtRandom(tree, uint64(seed), 60)
		type face struct {
			cell       *Cell
			axis, side int
		}
		covered := map[face]float64{}
		for _, f := range tree.Facets(leaves) {
			below, above := f.Cells[0], f.Cells[1]
			if math.Mod(below.High[f.Axis], 1) != above.Low[f.Axis] {
				t.Fatalf("%v is not just below %v", below.Box, above.Box)
			}
			area := measure(below.Meet(above.Box), f.Axis)
			covered[face{below, f.Axis, 1}] += area
			covered[face{above, f.Axis, 0}] += area
		}
		for _, c := range leaves {
			for axis := range periodic {
				for side, outer := range [2]bool{c.Low[axis] == 0, c.High[axis] == 1} {
					want := measure(c.Box, axis)
					if outer && !periodic[axis] {
						want = 0
					}
					if got := covered[face{c, axis, side}]; math.Abs(got-want) > 1e-14 {
						t.Errorf("%v, axis %d, side %d: facets cover %v of %v", c.Box, axis, side, got, want)
					}
				}
			}
		}
	}
}

func TestALocatorFindsTheLeavesAsTheyWere(t *testing.T) {
	domain := unitBox(2, "box - disk", disk(0.4))
	tree := NewTree(domain, make([]bool, 2))
	tree.DivideEvenly(60)
	leaves := splitAtRandom(tree, 1, 40)
	for _, c := range leaves {
		if cover := domain.Classify(c.Low, c.High); cover == geometry.Outside || c.Whole != (cover == geometry.Inside) {
			t.Errorf("%v has the cover %v, and Whole is %v", c.Box, cover, c.Whole)
		}
	}
	locator := tree.Locator(boxesOf(leaves))
	tree.HalveAll()
	for point := range slices.Chunk(domain.Scatter(500, 1).Points, 2) {
		if c := leaves[locator.Find(point)]; !holds(c.Box, point) {
			t.Errorf("%v is not in %v", point, c.Box)
		}
	}
	if c := leaves[locator.Find([]float64{1.001, 0.3})]; !holds(c.Box, []float64{1, 0.3}) {
		t.Errorf("%v is not nearest to a point just outside", c.Box)
	}
}

func TestRegionsMeetAlongTheWholeInterface(t *testing.T) {
	const radius = 0.3
	domain := unitBox(2, "")
	division := must(domain.Divide([]geometry.Shape{disk(radius)}))
	tree := NewTree(domain, make([]bool, 2))
	tree.Divide(division)
	leaves, length := splitAtRandom(tree, 2, 25), 0.0
	for _, f := range tree.Facets(leaves) {
		if f.Interface != (f.Cells[0].Region != f.Cells[1].Region) {
			t.Errorf("a facet joins regions %d and %d, and Interface is %v", f.Cells[0].Region, f.Cells[1].Region, f.Interface)
		}
		if f.Interface {
			for _, w := range tree.Contact(f.Cells, 10).Weights {
				length += w
			}
		}
	}
	if !(math.Abs(length-2*math.Pi*radius) < 1e-6) {
		t.Errorf("the contacts have the length %v, and not %v", length, 2*math.Pi*radius)
	}
	locator := tree.Locator(boxesOf(leaves))
	for point := range slices.Chunk(domain.Scatter(300, 1).Points, 2) {
		if c := leaves[locator.Find(point)]; !holds(c.Box, point) || !c.Domain.Contains(point) {
			t.Errorf("%v is not in %v of region %d", point, c.Box, c.Region)
		}
	}
}

func TestAnOverlayRefinesEveryBox(t *testing.T) {
	boxes := []Box{{[]float64{0, 0}, []float64{0.75, 0.5}}, {[]float64{0.25, 0.25}, []float64{1, 1}}}
	area := 0.0
	for _, piece := range Overlay(Box{[]float64{0, 0}, []float64{1, 1}}, boxes) {
		area += measure(piece, -1)
		for _, b := range boxes {
			if m := piece.Meet(b); m.Width(0) > 0 && m.Width(1) > 0 && measure(m, -1) != measure(piece, -1) {
				t.Errorf("a side of %v passes through %v", b, piece)
			}
		}
	}
	if area != 0.375+0.5625-0.125 {
		t.Errorf("the pieces have the area %v, which is not that of the union", area)
	}
}
