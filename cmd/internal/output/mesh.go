package output

import "math"

// mesh is the grid's cells in the domain: segments, quadrilaterals or hexahedra.
// Corners that lie outside are drawn in to the boundary, so that it is not a staircase.
type mesh struct {
	points [][]float64
	// cells lists the corners of each cell in turn, and dimension is that of a cell.
	cells     []int64
	dimension int
}

func newMesh(g grid, contains func([]float64) bool) mesh {
	shape := g.shape()
	m := mesh{points: g.points, dimension: len(shape)}
	// VTK's order of corners.
	corners := [][3]int{{0, 0, 0}, {1, 0, 0}, {1, 1, 0}, {0, 1, 0}, {0, 0, 1}, {1, 0, 1}, {1, 1, 1}, {0, 1, 1}}[:1<<m.dimension]
	moved := map[int]int{}
	place := func(node int) int {
		if g.index[node] >= 0 {
			return g.index[node]
		}
		if _, done := moved[node]; !done {
			moved[node] = -1
			if point := drawIn(g, node, contains); point != nil {
				moved[node], m.points = len(m.points), append(m.points, point)
			}
		}
		return moved[node]
	}
	for node := range g.index {
		var nodes []int
		touches := false
		for _, offset := range corners {
			if corner, ok := step(shape, node, offset); ok {
				nodes, touches = append(nodes, corner), touches || g.index[corner] >= 0
			}
		}
		if !touches || len(nodes) < len(corners) {
			continue
		}
		var cell []int64
		for _, corner := range nodes {
			if i := place(corner); i >= 0 {
				cell = append(cell, int64(i))
			}
		}
		if len(cell) == len(corners) {
			m.cells = append(m.cells, cell...)
		}
	}
	if len(m.cells) == 0 {
		m.dimension = 0
		for i := range m.points {
			m.cells = append(m.cells, int64(i))
		}
	}
	return m
}

// drawIn moves a node that is outside the domain to the nearest boundary on the way to a
// neighbour. It returns nil if that is the neighbour itself, since the cell would be flat.
func drawIn(g grid, node int, contains func([]float64) bool) (point []float64) {
	shape, outside, least := g.shape(), g.point(node), math.Inf(1)
	for code := range int(math.Pow(3, float64(len(shape)))) {
		offset, squared := [3]int{}, 0
		for d := range shape {
			offset[d], code = code%3-1, code/3
			squared += offset[d] * offset[d]
		}
		neighbour, ok := step(shape, node, offset)
		if !ok || g.index[neighbour] < 0 {
			continue
		}
		inside := g.points[g.index[neighbour]]
		share := boundary(contains, inside, outside)
		if distance := (1 - share) * math.Sqrt(float64(squared)); distance < least {
			least, point = distance, nil
			if share > 0 {
				point = between(inside, outside, share)
			}
		}
	}
	return point
}
