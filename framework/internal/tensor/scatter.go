package tensor

import (
	"cmp"
	"slices"

	"github.com/rothe-solver/rothe/internal/vec"
)

// mostScattered is the number of points that are arranged together.
const mostScattered = 4096

// arrangement sorts some points by cell, and then by their coordinates from the last. A cell's modes are summed in that order,
// so points that share coordinates share sums, as those of any product rule do. In the plane the second axis counts as the third.
// It is immutable.
type arrangement struct {
	points    []float64
	divisions []division
	// coordinates lists the distinct ones along each axis, and modes holds those of a cell at each.
	coordinates, modes [3][]float64
	spots              []spot
}

type spot struct {
	// first is the index of the cell's first coefficient, and at numbers the coordinates.
	first, index int32
	at           [3]int32
}

// slot is the place of an axis in an arrangement.
func (f *field) slot(axis int) int { return axis * 2 / (f.dims - 1) }

// arrange keeps the last arrangement, since a formula asks for the same points once for each of its variables.
func (f *field) arrange(points []float64) *arrangement {
	same := func(a, b division) bool {
		return a.family == b.family && a.order == b.order && slices.Equal(a.edges, b.edges)
	}
	if a := f.probes.arranged.Load(); a != nil && slices.Equal(a.points, points) && slices.EqualFunc(a.divisions, f.divisions, same) {
		return a
	}
	a := &arrangement{points: slices.Clone(points), divisions: f.divisions, spots: make([]spot, len(points)/f.dims)}
	for k, d := range f.divisions {
		slot, numbers, firsts := f.slot(k), map[float64]int32{}, []int32{}
		stride, _ := f.shape.Around(k)
		for i := range a.spots {
			x := points[i*f.dims+k]
			number, known := numbers[x]
			if !known {
				number, numbers[x] = int32(len(firsts)), int32(len(firsts))
				a.coordinates[slot], firsts = append(a.coordinates[slot], x), append(firsts, int32(d.cellOf(x)*d.order*stride))
			}
			p := &a.spots[i]
			p.first, p.index, p.at[slot] = p.first+firsts[number], int32(i), number
		}
		a.modes[slot] = d.modesAt(a.coordinates[slot], 0)
	}
	slices.SortFunc(a.spots, func(p, q spot) int { return int(cmp.Or(p.first-q.first, p.at[2]-q.at[2], p.at[1]-q.at[1])) })
	f.probes.arranged.Store(a)
	return a
}

// modesAt returns those of the cell of each point, one point after another.
func (d division) modesAt(points []float64, derivatives int) []float64 {
	modes := make([]float64, len(points)*d.order)
	for i, x := range points {
		d.modes(d.cellOf(x), x, derivatives, modes[i*d.order:])
	}
	return modes
}

func (f *field) scattered(coefficients []float64, derivatives [3]int, points, out []float64) {
	a := f.arrange(points)
	tables, orders, strides := a.modes, [3]int{1, 1, 1}, [3]int{}
	for k, d := range f.divisions {
		slot := f.slot(k)
		if orders[slot] = d.order; derivatives[k] > 0 {
			tables[slot] = d.modesAt(a.coordinates[slot], derivatives[k])
		}
		strides[slot], _ = f.shape.Around(k)
	}
	modes := func(p *spot, slot int) []float64 { return tables[slot][int(p.at[slot])*orders[slot]:][:orders[slot]] }
	tileRows, tileCols := vec.Tile()
	area := orders[0] * orders[1]
	heights, planes, line := make([]float64, tileCols*orders[2]), make([]float64, tileCols*area), make([]float64, orders[0])
	kernel := vec.Product{Depth: orders[2], AStep: strides[2], APanel: tileRows, BRow: 1, BCol: orders[2], CStride: area, Alpha: 1}
	for spots := a.spots; len(spots) > 0; {
		// A few planes of one cell at a time, so that the longest sum is a product of matrices.
		end, count := 0, 0
		for ; end < len(spots) && spots[end].first == spots[0].first; end++ {
			if end == 0 || spots[end].at[2] != spots[end-1].at[2] {
				if count == tileCols {
					break
				}
				copy(heights[count*orders[2]:], modes(&spots[end], 2))
				count++
			}
		}
		for j := range orders[1] {
			kernel.Strip(planes[j*orders[0]:], coefficients[int(spots[0].first)+j*strides[1]:], heights, orders[0], count)
		}
		plane := planes
		for i := range end {
			p := &spots[i]
			newPlane := i > 0 && p.at[2] != spots[i-1].at[2]
			if newPlane {
				plane = plane[area:]
			}
			if f.dims == 2 {
				line = plane[:area]
			} else if i == 0 || newPlane || p.at[1] != spots[i-1].at[1] {
				vec.MatVec(line, plane, orders[0], modes(p, 1))
			}
			out[p.index] = vec.Dot(line, modes(p, 0))
		}
		spots = spots[end:]
	}
}
