package output

import "math"

// grid is the product of some axes, the last changing fastest, and its part in the domain.
type grid struct {
	axes [][]float64
	// points lists the nodes in the domain. index gives each node's place among them, or −1.
	points [][]float64
	index  []int
}

func newGrid(axes [][]float64, contains func([]float64) bool) grid {
	nodes := 1
	for _, axis := range axes {
		nodes *= len(axis)
	}
	g := grid{axes: axes, index: make([]int, nodes)}
	for node := range nodes {
		g.index[node] = -1
		if point := g.point(node); contains(point) {
			g.index[node], g.points = len(g.points), append(g.points, point)
		}
	}
	return g
}

func (g grid) point(node int) []float64 {
	point := make([]float64, len(g.axes))
	for d := len(g.axes) - 1; d >= 0; d-- {
		point[d], node = g.axes[d][node%len(g.axes[d])], node/len(g.axes[d])
	}
	return point
}

// shape lists the lengths of the axes that have more than one node.
func (g grid) shape() (lengths []int) {
	for _, axis := range g.axes {
		if len(axis) > 1 {
			lengths = append(lengths, len(axis))
		}
	}
	return lengths
}

// step finds the node at an offset along each axis of the shape, if there is one.
func step(shape []int, node int, offset [3]int) (int, bool) {
	stride, moved := 1, node
	for d := len(shape) - 1; d >= 0; d-- {
		if i := node/stride%shape[d] + offset[d]; i < 0 || i >= shape[d] {
			return 0, false
		}
		moved += offset[d] * stride
		stride *= shape[d]
	}
	return moved, true
}

// scatter spreads values at the points over all nodes, with NaN outside the domain.
func (g grid) scatter(values []float64) []float64 {
	all := make([]float64, len(g.index))
	for node, i := range g.index {
		all[node] = math.NaN()
		if i >= 0 {
			all[node] = values[i]
		}
	}
	return all
}

// boundary finds by bisection the share of the way from a point in the domain to one outside at which it ends.
func boundary(contains func([]float64) bool, inside, outside []float64) float64 {
	share := 0.0
	for stride := 0.5; stride > 1e-4; stride /= 2 {
		if contains(between(inside, outside, share+stride)) {
			share += stride
		}
	}
	return share
}

func between(a, b []float64, share float64) []float64 {
	point := make([]float64, len(a))
	for d := range point {
		point[d] = a[d] + share*(b[d]-a[d])
	}
	return point
}
