package output

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/rothe-solver/rothe/internal/chart"
)

// plane is a solution over two variables, with any others held.
type plane struct {
	// held says where the third variable is, and is empty in two dimensions.
	held    string
	names   [2]string
	x, y    []float64
	outline [][][2]float64
	// inside is 1 for the nodes in the domain.
	inside []byte
	// values is indexed by time, by field and by node, with y changing fastest. Nodes
	// outside the domain repeat those near them, so that colours reach the outline.
	values [][][]float64
}

// planes samples a two-dimensional domain, or slices through a larger one, on n × n nodes.
func (r *result) planes(times []float64, n int) ([]plane, error) {
	centre := r.centre()
	var planes []plane
	pairs := [][2]int{{0, 1}, {0, 2}, {1, 2}}
	for _, c := range r.cuts {
		if c.axis >= 3 {
			continue
		}
		through := slices.Clone(centre)
		through[c.axis] = c.at
		p, err := r.slice(pairs[2-c.axis], through, times, n)
		if err != nil {
			return nil, err
		}
		planes = append(planes, p)
	}
	if planes != nil {
		return planes, nil
	}
	for _, pair := range pairs {
		if pair[1] >= len(r.axes) {
			break
		}
		p, err := r.slice(pair, centre, times, n)
		if err != nil {
			return nil, err
		}
		planes = append(planes, p)
	}
	// A plane of symmetry may hold only zeros, where one a quarter of the way along shows the field.
	whole := variation(planes...)
	for i, p := range planes {
		if !(variation(p) < whole/100) {
			continue
		}
		moved, held := slices.Clone(centre), 2-i
		first, last := ends(r.axes[held])
		moved[held] = first + (last-first)/4
		if other, err := r.slice(pairs[i], moved, times, n); err == nil && variation(other) >= whole/100 {
			planes[i] = other
		}
	}
	return planes, nil
}

// variation is the range of the first field.
func variation(planes ...plane) float64 {
	var all [][]float64
	for _, p := range planes {
		for _, values := range p.values {
			all = append(all, values[0])
		}
	}
	low, high := extremes(all...)
	return high - low
}

// extremes returns the least and the greatest finite value, or +∞ and −∞ if there is none.
func extremes(lists ...[]float64) (low, high float64) {
	low, high = math.Inf(1), math.Inf(-1)
	for _, list := range lists {
		for _, v := range list {
			if v-v == 0 {
				low, high = min(low, v), max(high, v)
			}
		}
	}
	return low, high
}

// centre is where the slices cross: the middle of the ranges, or as near to it as lets each meet the domain.
func (r *result) centre() []float64 {
	var middle []float64
	for _, axis := range r.axes {
		first, last := ends(axis)
		middle = append(middle, (first+last)/2)
	}
	for _, c := range r.cuts {
		if c.axis >= 3 {
			middle[c.axis] = c.at
		}
	}
	if len(middle) == 2 || r.contains(middle) {
		return middle
	}
	points := newGrid(r.axes, r.contains).points
	offset := func(point []float64, d int) float64 {
		first, last := ends(r.axes[d])
		return math.Abs(point[d]-middle[d]) / cmp.Or(last-first, 1)
	}
	centre := slices.Clone(middle)
	for d := range min(3, len(centre)) {
		if len(points) == 0 {
			break
		}
		nearest := slices.MinFunc(points, func(a, b []float64) int { return cmp.Compare(offset(a, d), offset(b, d)) })
		centre[d] = nearest[d]
	}
	return centre
}

func (r *result) slice(pair [2]int, centre, times []float64, n int) (plane, error) {
	axes := make([][]float64, len(centre))
	var held string
	for d := range axes {
		axes[d] = centre[d : d+1]
		if first, last := ends(r.axes[d]); d == pair[0] || d == pair[1] {
			axes[d] = evenly(first, last, n)
		} else if d < 3 {
			held = r.equals(r.variables[d], centre[d])
		}
	}
	g := newGrid(axes, r.contains)
	p := plane{
		held: held, names: [2]string{r.label(r.variables[pair[0]]), r.label(r.variables[pair[1]])},
		x: axes[pair[0]], y: axes[pair[1]], outline: r.outline,
	}
	if p.outline == nil {
		p.outline = trace(g, pair, r.contains)
	}
	for _, i := range g.index {
		p.inside = append(p.inside, byte(min(i+1, 1)))
	}
	nearest := nearestInside(g)
	for _, t := range times {
		values, err := r.sample(t, g.points)
		if err != nil {
			return p, err
		}
		for f, inside := range values {
			values[f] = g.scatter(inside)
			for node, source := range nearest {
				values[f][node] = values[f][source]
			}
		}
		p.values = append(p.values, values)
	}
	return p, nil
}

// nearestInside maps each node of a plane grid to the closest one in the domain, by a breadth-first search.
func nearestInside(g grid) []int {
	shape, nearest, seen := g.shape(), make([]int, len(g.index)), make([]bool, len(g.index))
	var queue []int
	for node, i := range g.index {
		if nearest[node] = node; i >= 0 {
			seen[node], queue = true, append(queue, node)
		}
	}
	for ; len(queue) > 0; queue = queue[1:] {
		for _, offset := range [][3]int{{1, 0}, {-1, 0}, {0, 1}, {0, -1}} {
			if next, ok := step(shape, queue[0], offset); ok && !seen[next] {
				seen[next], nearest[next], queue = true, nearest[queue[0]], append(queue, next)
			}
		}
	}
	return nearest
}

// trace finds the boundary of a slice by marching squares, with each crossing placed by bisection.
func trace(g grid, pair [2]int, contains func([]float64) bool) [][][2]float64 {
	n := len(g.axes[pair[0]])
	onGrid := func(at [2]int) bool { return min(at[0], at[1]) >= 0 && max(at[0], at[1]) < n }
	inside := func(at [2]int) bool { return onGrid(at) && g.index[at[0]*n+at[1]] >= 0 }
	plus := func(a, b [2]int) [2]int { return [2]int{a[0] + b[0], a[1] + b[1]} }
	// A crossing leads from a node in the domain, in some direction, to one outside.
	type crossing struct{ node, direction [2]int }
	next := func(c crossing) crossing {
		left := [2]int{-c.direction[1], c.direction[0]}
		switch beside := plus(c.node, left); {
		case !inside(beside):
			return crossing{c.node, left}
		case !inside(plus(beside, c.direction)):
			return crossing{beside, c.direction}
		default:
			return crossing{plus(beside, c.direction), [2]int{-left[0], -left[1]}}
		}
	}
	place := func(c crossing) [2]float64 {
		point := g.point(c.node[0]*n + c.node[1])
		if out := plus(c.node, c.direction); onGrid(out) {
			outside := g.point(out[0]*n + out[1])
			point = between(point, outside, boundary(contains, point, outside))
		}
		return [2]float64{point[pair[0]], point[pair[1]]}
	}
	loops, seen := [][][2]float64{}, map[crossing]bool{}
	for node := range g.index {
		c := crossing{[2]int{node / n, node % n}, [2]int{1, 0}}
		if !inside(c.node) || inside(plus(c.node, c.direction)) || seen[c] {
			continue
		}
		var loop [][2]float64
		for ; !seen[c]; c = next(c) {
			seen[c], loop = true, append(loop, place(c))
		}
		loops = append(loops, loop)
	}
	return loops
}

// at interpolates a field at one of the plane's times.
func (p plane) at(time, field int, x, y float64) float64 {
	i, across := locate(p.x, x)
	j, up := locate(p.y, y)
	near, far := p.values[time][field][i*len(p.y)+j:], p.values[time][field][(i+1)*len(p.y)+j:]
	return (1-across)*((1-up)*near[0]+up*near[1]) + across*((1-up)*far[0]+up*far[1])
}

// number writes a value for a label.
func number(v float64) string { return chart.Typeset(fmt.Sprintf("%.6g", v)) }
