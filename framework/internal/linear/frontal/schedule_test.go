package frontal

import (
	"slices"
	"testing"
)

// cube joins the cells of a cube, or of a square if its depth is one.
func cube(side, depth, box, facet int) []Node {
	nodes := make([]Node, side*side*depth)
	for i := range side * side * depth {
		nodes[i].Size, nodes[i].Low = box, []float64{float64(i % side), float64(i / side % side), float64(i / side / side)}
		for k, j := range [3]int{i - 1, i - side, i - side*side} {
			if nodes[i].Low[k] > 0 {
				nodes[i].Neighbours, nodes[j].Neighbours = append(nodes[i].Neighbours, len(nodes)), append(nodes[j].Neighbours, len(nodes))
				nodes = append(nodes, Node{Size: facet, Neighbours: []int{i, j}})
			}
		}
	}
	return nodes
}

func TestMostOfTheWorkInAPlaneIsInBranches(t *testing.T) {
	p := Analyse(cube(16, 1, 45, 9), 1)
	shared := 0.0
	for _, branch := range p.branches {
		shared += branch.below.Flops
	}
	if len(p.branches) < fewestBranches || shared < 0.8*p.root.below.Flops {
		t.Errorf("%d branches have %.2f of the work", len(p.branches), shared/p.root.below.Flops)
	}
}

func TestTheLanesOfASolidTakeLittleRoom(t *testing.T) {
	p := Analyse(cube(6, 6, 220, 55), 1)
	room := 0.0
	for _, l := range p.lanes[1:] {
		for _, rows := range l.updates {
			room += float64(rows * rows)
		}
	}
	if slices.ContainsFunc(p.branches, func(b *front) bool { return b.widest() > widestBranch }) || room == 0 || room > 0.15*p.Cost(true).Entries {
		t.Errorf("they take %.2f of it", room/p.Cost(true).Entries)
	}
}
