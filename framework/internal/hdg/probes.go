package hdg

import (
	"math"
	"slices"

	"github.com/rothe-solver/rothe/framework/internal/estimate"
	"github.com/rothe-solver/rothe/framework/internal/formula"
	"github.com/rothe-solver/rothe/framework/internal/geometry"
	"github.com/rothe-solver/rothe/framework/internal/mesh"
	"github.com/rothe-solver/rothe/framework/internal/model"
)

const (
	// enoughProbes is the number of points asked for that need no others beside them. Each more may cost elements.
	enoughProbes = 500
	// inlandMargin is how far from the boundary the others are kept, as a share of the domain's width.
	inlandMargin = 0.05
	// A cut may move from the middle by some shifts of shiftShare of the width. It gains nothing by being more than enoughClearance of that from a point.
	shifts, shiftShare, enoughClearance = 2, 0.0125, 0.025
	// likelyWidth is the share of the domain beyond which a box will be cut again, so that its own width does not count.
	likelyWidth = 0.25
)

// probes are the points at which the error counts: those asked for, and some more all over the domain.
// One that lies where a condition gives the value is pinned to that value, and needs no element to be fine.
type probes struct {
	model  *model.Model
	points []float64
	// metric scales each axis so that diffusion is about as fast along all.
	metric []float64
	// planes are, for each axis of a solid, the coordinates of those asked for, in order.
	planes [mostDims][]float64

	// pins numbers the pinned points by their hash.
	pins  map[uint64]int
	given []given
	// nearness is known for the cells that have been asked about, and their ancestors.
	nearness map[*mesh.Cell]nearness
}

// given is the value of an unknown on a part of the boundary, and the pins there.
type given struct {
	field  int
	value  expr
	points []float64
	pins   []int
}

func newProbes(task estimate.Task, scattered, metric []float64) *probes {
	m, dims := task.Model, len(metric)
	p := &probes{model: m, points: inland(m, scattered), metric: metric, pins: map[uint64]int{}, nearness: map[*mesh.Cell]nearness{}}
	if len(task.Points) >= enoughProbes*dims {
		p.points = p.points[:dims]
	}
	byPart := p.findGiven()
	low, high := m.Domain.Bounds()
	for point := range slices.Chunk(distinctInSolid(task.Points, dims), dims) {
		pinned := make([]bool, len(m.Unknowns))
		if len(p.given) > 0 {
			for _, part := range partsAt(m, box{Low: low, High: high}, point) {
				for _, i := range byPart[part] {
					p.pin(&p.given[i], point)
					pinned[p.given[i].field] = true
				}
			}
		}
		if slices.Contains(pinned, false) {
			p.points = append(p.points, point...)
			for k := 0; k < dims && dims == mostDims; k++ {
				p.planes[k] = append(p.planes[k], point[k])
			}
		}
	}
	for k := range p.planes {
		slices.Sort(p.planes[k])
		p.planes[k] = slices.Compact(p.planes[k])
	}
	return p
}

// distinctInSolid lists once a point that is asked for at several times, since a solid's are counted.
func distinctInSolid(points []float64, dims int) (distinct []float64) {
	if dims < mostDims {
		return points
	}
	seen := map[[mostDims]float64]bool{}
	for point := range slices.Chunk(points, dims) {
		if key := [mostDims]float64(point); !seen[key] {
			seen[key], distinct = true, append(distinct, point...)
		}
	}
	return distinct
}

// clearCut is where to halve a box across an axis: at its middle or, in a solid, beside that if the cut would pass through points that were asked for.
// A polynomial's error is some three times its mean on a face of its cell, and fifteen times at a corner, where every round number would otherwise lie.
func (p *probes) clearCut(b box, axis int) float64 {
	planes, width := p.planes[axis], min(b.Width(axis), (p.model.Axes[axis].High-p.model.Axes[axis].Low)*likelyWidth)
	clearance := func(x float64) float64 {
		i, _ := slices.BinarySearch(planes, x)
		least := enoughClearance * width
		for _, plane := range planes[max(i-1, 0):min(i+1, len(planes))] {
			least = min(least, math.Abs(plane-x))
		}
		return least
	}
	best := b.Middle(axis)
	for step := 1; step <= shifts; step++ {
		for _, side := range [2]float64{1, -1} {
			if x := b.Middle(axis) + side*float64(step)*shiftShare*width; clearance(x) > clearance(best)+shiftShare*width/2 {
				best = x
			}
		}
	}
	return best
}

// inland keeps the points that are well away from the boundary, unless that leaves too few.
// One that fell beside a corner would cost many elements that nobody asked for.
func inland(m *model.Model, points []float64) (kept []float64) {
	low, high := m.Domain.Bounds()
	dims := len(low)
	for i := 0; i < len(points); i += dims {
		around := mesh.Hull(points[i:][:dims], dims)
		for k := range dims {
			around.Low[k] -= (high[k] - low[k]) * inlandMargin
			around.High[k] += (high[k] - low[k]) * inlandMargin
		}
		if m.Domain.Classify(around.Low, around.High) == geometry.Inside {
			kept = append(kept, points[i:][:dims]...)
		}
	}
	if len(kept) < len(points)/4 {
		return slices.Clone(points)
	}
	return kept
}

// findGiven solves the conditions that give a value outright, and lists them by part.
func (p *probes) findGiven() [][]int {
	byPart := make([][]int, len(p.model.Conditions))
	for part, conditions := range p.model.Conditions {
		for f, x := range conditions {
			if value, ok := givenValue(x, f); ok && p.model.Unknowns[f].Diffuses {
				byPart[part], p.given = append(byPart[part], len(p.given)), append(p.given, given{field: f, value: value})
			}
		}
	}
	return byPart
}

// givenValue solves a condition that gives the value of an unknown outright. The condition may be nil.
func givenValue(x expr, f int) (expr, bool) {
	other := func(v formula.Var) bool {
		return v.Kind >= formula.KindNormal && v != formula.Field(f)
	}
	if x == nil || !x.Uses(formula.Field(f)) || !x.Affine() || slices.ContainsFunc(x.Vars(), other) {
		return nil, false
	}
	return formula.Div(formula.Neg(truncated(x, 0)), x.Partial(formula.Field(f))), true
}

// partsAt lists the parts of the boundary that pass through a point.
func partsAt(m *model.Model, bounds box, point []float64) (found []int) {
	const typed = 1e-13 // the share of a coordinate that is lost in writing it out
	around := mesh.Hull(point, len(point))
	for k, x := range point {
		reach := mesh.Narrowest*bounds.Width(k) + typed*math.Abs(x)
		around.Low[k], around.High[k] = x-reach, x+reach
	}
	if m.Domain.Classify(around.Low, around.High) == geometry.Inside {
		return nil
	}
	found = m.Domain.Boundary(around.Low, around.High, 1).Parts
	slices.Sort(found)
	return slices.Compact(found)
}

func hash(point []float64) (h uint64) {
	for _, x := range point {
		h = (h ^ math.Float64bits(x+0)) * 0x9e3779b97f4a7c15
		h = (h ^ h>>29 + 1) * 0xbf58476d1ce4e5b9
		h ^= h >> 32
	}
	return h
}

func (p *probes) pin(to *given, point []float64) {
	pin, ok := p.pins[hash(point)]
	if !ok {
		pin = len(p.pins)
		p.pins[hash(point)] = pin
	}
	to.points, to.pins = append(to.points, point...), append(to.pins, pin)
}

// pinned returns each unknown at the pins, or NaN where it is free. Where two given values meet it takes their mean.
func (p *probes) pinned(t float64) [][]float64 {
	values, counts := make([][]float64, len(p.model.Unknowns)), make([][]float64, len(p.model.Unknowns))
	for f := range values {
		values[f], counts[f] = make([]float64, len(p.pins)), make([]float64, len(p.pins))
	}
	for _, g := range p.given {
		out := make([]float64, len(g.pins))
		if len(out) == 0 || p.model.Sample("the boundary condition", g.value, t, g.points, out) != nil {
			continue // at a pole of the formula the elements give what they can
		}
		for i, pin := range g.pins {
			values[g.field][pin] += out[i]
			counts[g.field][pin]++
		}
	}
	for f := range values {
		for pin, count := range counts[f] {
			values[f][pin] /= count
		}
	}
	return values
}

// nearness is how a cell lies among the probes.
type nearness struct {
	// distance is that to the nearest probe, and near lists the probes that may be nearest to a part of the cell.
	distance float64
	near     []int32
	// within counts those in the cell.
	within int
}

// nearnessOf searches among the probes that are near the cell's parent.
func (p *probes) nearnessOf(c *mesh.Cell) nearness {
	found, known := p.nearness[c]
	if known {
		return found
	}
	dims, diameter := len(p.metric), 0.0
	var candidates []int32
	if c.Parent != nil {
		candidates = p.nearnessOf(c.Parent).near
	}
	for i := 0; c.Parent == nil && i < len(p.points)/dims; i++ {
		candidates = append(candidates, int32(i))
	}
	squares := make([]float64, len(candidates))
	for i, probe := range candidates {
		for k, x := range p.points[int(probe)*dims:][:dims] {
			gap := c.Gap(k, x) * p.metric[k]
			squares[i] += gap * gap
		}
	}
	for k, scale := range p.metric {
		diameter = math.Hypot(diameter, c.Width(k)*scale)
	}
	found.distance = math.Sqrt(slices.Min(squares))
	for i, probe := range candidates {
		if reach := found.distance + diameter; squares[i] <= reach*reach {
			found.near = append(found.near, probe)
		}
		if squares[i] == 0 {
			found.within++
		}
	}
	p.nearness[c] = found
	return found
}
