package formula

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"sync"
)

const (
	// mostCorners bounds the points of a grid that are visited to enclose it over a box.
	mostCorners = 4096
	// A mesh can follow every kink of a grid in space that has up to mostKinkedCells.
	mostKinkedCells = 1000
	// In a finer one, a kink is left to the error indicators if it moves the values by no more than faintKink of their range.
	// One line in widestGap is followed even so, lest a narrow feature be missed.
	faintKink, widestGap = 2e-4, 16
)

// NewGrid is a table of two or three arguments, linear in each between the lines of a grid. The last axis runs fastest through the values.
func NewGrid(name string, axes [][]float64, values []float64) (*Table, error) {
	if len(axes) < 2 || len(axes) > mostLatticeAxes {
		return nil, fmt.Errorf("a grid has two or three axes, not %d", len(axes))
	}
	shape, size, hash := [mostLatticeAxes]int{1, 1, 1}, 1, uint64(len(axes))
	t := &Table{name: name}
	for k, x := range axes {
		numbers := make([]float64, len(x))
		for i := range numbers {
			numbers[i] = float64(i)
		}
		index, err := NewTable(name, x, numbers)
		if err != nil {
			return nil, fmt.Errorf("argument %d needs two or more finite values that rise", k+1)
		}
		t.indices, shape[k], size = append(t.indices, index), len(x), size*len(x)
	}
	if size != len(values) {
		return nil, fmt.Errorf("its grid has %d points, but there are %d values", size, len(values))
	}
	for _, v := range values {
		if hash = mix(hash, math.Float64bits(v)); !finite(v) {
			return nil, errors.New("one of its values is not a finite number")
		}
	}
	g := newGrid(shape, [mostLatticeAxes]bool{}, values)
	for k, index := range t.indices {
		index.counts, index.around = true, [2]string{strings.Repeat("…, ", k), strings.Repeat(", …", len(axes)-1-k)}
		all, strong := g.kinks(k, axes[k])
		t.indices[k], t.thinned = index.withKnots(all, hash+uint64(k)), append(t.thinned, index.withKnots(strong, hash+uint64(k)))
	}
	t.grid = &lattice{name, hash, g}
	return t, nil
}

func (t *Table) withKnots(knots []float64, salt uint64) *Table {
	strict := *t
	strict.knots, strict.hash = knots, mix(t.hash+salt, uint64(len(knots)))
	lenient := strict
	lenient.slack, lenient.lenient, strict.lenient = t.lenient.slack, nil, &lenient
	return &strict
}

// arity counts a table's arguments.
func (t *Table) arity() int { return max(len(t.indices), 1) }

// call looks up the arguments. A grid takes the number of the line along each axis, from a table that has the kinks and the ends.
func (t *Table) call(arguments []*Expr) *Expr {
	if t.grid == nil {
		return t.of(arguments[0])
	}
	cells, spatial := 1, 0
	for k, index := range t.indices {
		if arguments[k].Has(KindSpace) {
			cells, spatial = cells*(len(index.knots)+1), spatial+1
		}
	}
	for k, index := range t.indices {
		if spatial > 1 && cells > mostKinkedCells && arguments[k].Has(KindSpace) {
			index = t.thinned[k]
		}
		arguments[k] = index.of(arguments[k])
	}
	return t.grid.of(arguments)
}

// grid interpolates an array at fractional indices. Along an axis that it was differentiated by, it is level in each cell.
type grid struct {
	shape, strides [mostLatticeAxes]int
	level          [mostLatticeAxes]bool
	values         []float64
	extent         Interval
	slopes         [mostLatticeAxes]func() *grid
}

func newGrid(shape [mostLatticeAxes]int, level [mostLatticeAxes]bool, values []float64) *grid {
	g := &grid{shape: shape, strides: [mostLatticeAxes]int{shape[1] * shape[2], shape[2], 1}, level: level, values: values,
		extent: Interval{slices.Min(values), slices.Max(values)}}
	for k := range g.slopes {
		g.slopes[k] = sync.OnceValue(func() *grid { return g.differences(k) })
	}
	return g
}

func (g *grid) differences(axis int) *grid {
	var values []float64
	for i, v := range g.values {
		if i/g.strides[axis]%g.shape[axis] > 0 {
			values = append(values, v-g.values[i-g.strides[axis]])
		}
	}
	shape, level := g.shape, g.level
	shape[axis], level[axis] = shape[axis]-1, true
	return newGrid(shape, level, values)
}

// kinks lists the places x along an axis at which the slope changes by more than rounding on any line, and those of them that are not faint.
func (g *grid) kinks(axis int, x []float64) (all, strong []float64) {
	bends, stride := make([]float64, len(x)), g.strides[axis]
	for i, v := range g.values {
		if j := i / stride % len(x); j > 0 && j < len(x)-1 {
			before, after := g.values[i-stride], g.values[i+stride]
			slope := (after - before) / (x[j+1] - x[j-1])
			if bend := math.Abs(before + slope*(x[j]-x[j-1]) - v); bend > 8*epsilon*(g.extent.Abs().High+math.Abs(slope*x[j])) {
				bends[j] = max(bends[j], bend)
			}
		}
	}
	last := 0
	for j, bend := range bends {
		if bend == 0 {
			continue
		}
		// A parabola strays from its chords by a quarter of the bend.
		if all = append(all, x[j]); bend/4 > faintKink*(g.extent.High-g.extent.Low) || j-last >= widestGap {
			strong, last = append(strong, x[j]), j
		}
	}
	return all, strong
}

func (g *grid) slope(axis int) latticeFunction {
	if g.level[axis] {
		return nil
	}
	return g.slopes[axis]()
}

func (g *grid) at(x [mostLatticeAxes]float64) float64 { return g.from(0, 0, &x) }

// from interpolates along an axis and those after it, in the part of the array that starts at an offset.
func (g *grid) from(axis, offset int, x *[mostLatticeAxes]float64) float64 {
	if axis == mostLatticeAxes || g.shape[axis] == 1 && !g.level[axis] {
		return g.values[offset]
	}
	if math.IsNaN(x[axis]) {
		return x[axis]
	}
	place := min(max(x[axis], 0), float64(g.shape[axis]-1))
	cell, share := math.Modf(place)
	offset += int(cell) * g.strides[axis]
	low := g.from(axis+1, offset, x)
	if share == 0 || g.level[axis] {
		return low
	}
	return low + share*(g.from(axis+1, offset+g.strides[axis], x)-low)
}

// enclose uses that the extremes over a box lie where its sides and the lines of the grid meet.
func (g *grid) enclose(x [mostLatticeAxes]Interval) Interval {
	var places [mostLatticeAxes][]float64
	corners := 1
	for k := range places {
		within := x[k].clamp(0, float64(g.shape[k]-1))
		if corners *= int(within.High-within.Low) + 2; corners > mostCorners {
			return g.extent.widen(4)
		}
		for place := within.Low; place < within.High; place = math.Floor(place) + 1 {
			places[k] = append(places[k], place)
		}
		places[k] = append(places[k], within.High)
	}
	r := empty()
	for _, a := range places[0] {
		for _, b := range places[1] {
			for _, c := range places[2] {
				r = r.Hull(Point(g.at([mostLatticeAxes]float64{a, b, c})))
			}
		}
	}
	rounding := 8 * epsilon * g.extent.Abs().High
	return Interval{r.Low - rounding, r.High + rounding}.clamp(g.extent.Low, g.extent.High).widen(4)
}
