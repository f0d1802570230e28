package tensor

import (
	"math"
	"slices"
	"sync/atomic"

	"github.com/rothe-solver/rothe/framework/internal/estimate"
	"github.com/rothe-solver/rothe/framework/internal/formula"
)

// probes are the points at which the error counts: those asked for, and some more all over the box if those are few.
// One at which every unknown is held needs no cell to be fine, and is left out.
type probes struct {
	points []float64
	// metric scales each axis so that diffusion is about as fast along all.
	metric []float64
	// table is their arrangement, if they are most of a lattice.
	table *table
	// arranged is the latest arrangement of any points that a field was asked for.
	arranged atomic.Pointer[arrangement]
}

func newProbes(task estimate.Task, e *equations) *probes {
	const enough, scattered = 500, 300
	p := &probes{metric: slices.Repeat([]float64{1}, e.dims)}
	for point := range slices.Chunk(task.Points, e.dims) {
		for f := range e.fields {
			if !slices.ContainsFunc(e.sides, func(s side) bool { return s.value[f] != nil && s.holds(point[s.axis]) }) {
				p.points = append(p.points, point...)
				break
			}
		}
	}
	if len(p.points) < enough*e.dims {
		// They keep away from the sides, since one beside a corner would cost many cells that nobody asked for.
		const inner = 0.9
		for i, x := range e.model.Domain.Scatter(scattered, 0).Points {
			axis := e.model.Axes[i%e.dims]
			p.points = append(p.points, inner*x+(1-inner)*(axis.Low+axis.High)/2)
		}
	}
	for _, t := range e.diffusion {
		if first := e.diffusion[0]; t.row == first.row && t.of.Index == first.of.Index {
			if ratio := valueOf(formula.Ratio(first.coefficient, t.coefficient)); ratio > 0 {
				p.metric[t.axis] = math.Sqrt(ratio)
			}
		}
	}
	p.table = tabulate(p.points, e.dims)
	return p
}

// distances bounds from below that of each cell from the nearest probe.
func (p *probes) distances(g *grid) []float64 {
	// The probes in one cell are stood for by their hull.
	dims, hulls := len(p.metric), map[int]*[3]formula.Interval{}
	for point := range slices.Chunk(p.points, dims) {
		cell := 0
		for k, a := range slices.Backward(g.axes) {
			cell = cell*a.cells() + a.cellOf(point[k])
		}
		hull, known := hulls[cell]
		if !known {
			hull = new([3]formula.Interval)
			hulls[cell] = hull
		}
		for k, x := range point {
			if !known {
				hull[k] = formula.Point(x)
			}
			hull[k] = hull[k].Hull(formula.Point(x))
		}
	}
	all := make([][3]formula.Interval, 0, len(hulls))
	for _, hull := range hulls {
		all = append(all, *hull)
	}
	distances := make([]float64, g.cells.Size())
	for cell := range distances {
		place, least := g.place(cell), math.Inf(1)
		for i := 0; i < len(all) && hulls[cell] == nil; i++ {
			square := 0.0
			for k, a := range g.axes {
				from, to, x := a.edges[place[k]], a.edges[place[k]+1], all[i][k]
				gap := max(x.Low-to, from-x.High, 0)
				if a.periodic {
					gap = min(gap, a.length()-max(x.High-from, to-x.Low))
				}
				square += gap * gap * p.metric[k] * p.metric[k]
			}
			least = min(least, square)
		}
		if hulls[cell] == nil {
			distances[cell] = math.Sqrt(least)
		}
	}
	return distances
}

// table places some points in a lattice.
type table struct {
	along   [][]float64
	indices []int32
}

// tabulate returns nil unless the points fill a good share of the lattice of their coordinates.
func tabulate(points []float64, dims int) *table {
	const leastShare = 0.25
	count := len(points) / dims
	t, size := &table{along: make([][]float64, dims), indices: make([]int32, count)}, 1
	for k := range dims {
		numbers, last, number := map[float64]int{}, math.NaN(), 0
		for i := range count {
			if x := points[i*dims+k]; x != last {
				var known bool
				if number, known = numbers[x]; !known {
					number, numbers[x], t.along[k] = len(numbers), len(numbers), append(t.along[k], x)
					// Scattered points show themselves early: a lattice has few coordinates along its shortest axis.
					if float64(size*len(numbers)) > float64(count)/leastShare || len(numbers) > mostWaveNodes {
						return nil
					}
				}
				last = x
			}
			t.indices[i] += int32(size * number)
		}
		size *= len(numbers)
	}
	return t
}
