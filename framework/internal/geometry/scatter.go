package geometry

import (
	"math"
	"math/rand/v2"
	"slices"
)

const (
	// pilotDraws are made from each source to estimate its measure. A first miss earns pilotPatience times as many.
	pilotDraws    = 512
	pilotPatience = 16
	// drawsPerPoint bounds the search for points of a very thin set.
	drawsPerPoint = 2000
)

// source draws from a piece of the domain or of its boundary.
type source struct {
	draw sampler
	// keep returns the part that a drawn point is on (0 in the interior), storing its normal, or -1 to reject it.
	// It is nil if every point is on the given part, with the given normal.
	keep   func(point, normal []float64) int
	part   int
	normal []float64
}

// scatterer holds the state of one call.
type scatterer struct {
	dims     int
	random   *rand.Rand
	boundary bool
	samples  Samples
}

func (d *Domain) newScatterer(seed uint64, boundary bool) *scatterer {
	return &scatterer{dims: d.dims, random: rand.New(rand.NewPCG(seed, 0x67656f6d)), boundary: boundary}
}

// Scatter spreads about count quasi-random points in the domain, in any dimension.
func (d *Domain) Scatter(count int, seed uint64) Samples { return d.scatter(d.bounds, count, seed) }

// ScatterBoundary does the same on the boundary, giving every part its share and none too few.
func (d *Domain) ScatterBoundary(count int, seed uint64) Samples {
	switch d.dims {
	case 1:
		return d.Boundary(d.bounds.low, d.bounds.high, 1)
	case 2:
		return d.newScatterer(seed, true).fill(d.edgeSources(), len(d.parts), count)
	}
	return d.scatterBoundary(d.bounds, count, seed)
}

func (d *Domain) scatter(window box, count int, seed uint64) Samples {
	sources := []source{{draw: cell{box: window}.volumeSampler()}}
	if d.tree != nil {
		sources = d.coverSources(window, cell.volumeSampler, func(point, _ []float64) int {
			return int(truthOf(d.inside(point))/yes) - 1
		})
	}
	return d.newScatterer(seed, false).fill(sources, 1, count)
}

func (d *Domain) scatterBoundary(window box, count int, seed uint64) Samples {
	return d.newScatterer(seed, true).fill(d.faceSources(window, d.indexOf), len(d.parts), count)
}

// findParts lists the parts that a fixed sample of every face meets.
func (d *Domain) findParts() {
	s := d.newScatterer(0, true)
	for _, from := range d.faceSources(d.bounds, d.addPart) {
		s.pilot(from, 4*pilotDraws)
	}
}

// coverSources draws from each cell of the cover within a window, leaving overlaps to the earlier cell.
func (d *Domain) coverSources(window box, samplerOf func(cell) sampler, keep func(point, normal []float64) int) []source {
	var sources []source
	for i, whole := range d.cover {
		c, ok := whole.within(window)
		if !ok {
			continue
		}
		sources = append(sources, source{draw: samplerOf(c), keep: func(point, normal []float64) int {
			if slices.ContainsFunc(d.cover[:i], func(earlier cell) bool { return earlier.holds(point) }) {
				return -1
			}
			return keep(point, normal)
		}})
	}
	return sources
}

func (d *Domain) edgeSources() []source {
	var sources []source
	edges, parts := d.rim()
	for i, e := range edges {
		length := e.length()
		sources = append(sources, source{
			draw: func(unit, point []float64) float64 {
				*(*vec)(point) = e.at(unit[0])
				return length
			},
			keep: func(point, normal []float64) int {
				*(*vec)(normal) = e.normal(vec(point))
				return parts[i]
			},
		})
	}
	return sources
}

// faceSources draws from every face of every shape, leaving what they share to the first.
func (d *Domain) faceSources(window box, index func(Part) int) []source {
	var sources []source
	if d.tree == nil {
		for i, part := range d.parts {
			k := part.Axis
			if at, normal := d.side(part); owns(window.low[k], window.high[k], at, normal[k], d.tol[k]) {
				sources = append(sources, source{draw: cell{box: window.flattened(k, at)}.volumeSampler(), part: i, normal: normal})
			}
		}
	}
	if d.dims == 3 {
		sources = append(sources, d.bandSources(window)...)
	}
	for shape, pieces := range d.walls {
		for _, w := range slices.Concat(pieces...) {
			s := d.surfaces[w.surface]
			if d.dims == 3 && !s.isBall() {
				continue
			}
			keep := func(point, normal []float64) int {
				shapes, k := d.across(w.surface, point, normal), s.axis
				if shapes == nil || !s.isBall() && !owns(window.low[k], window.high[k], s.at, normal[k], d.tol[k]) {
					return -1
				}
				if part := index(d.partOf(shapes, normal)); shapes[0] == shape {
					return part
				}
				return -1
			}
			if !s.isBall() {
				sources = append(sources, d.coverSources(d.shapes[shape].meet(window).flattened(s.axis, s.at), cell.volumeSampler, keep)...)
			} else if c, ok := (cell{d.shapes[shape].box, s.ball}).within(window); ok {
				sources = append(sources, source{draw: c.sphereSampler(), keep: keep})
			}
		}
	}
	return slices.DeleteFunc(sources, func(s source) bool { return s.draw == nil })
}

// try draws once. It returns the weight and the part, which is -1 for a miss.
func (from source) try(unit, point, normal []float64) (weight float64, part int) {
	switch weight = from.draw(unit, point); {
	case weight == 0:
		return 0, -1
	case from.keep == nil:
		copy(normal, from.normal)
		return weight, from.part
	}
	return weight, from.keep(point, normal)
}

// pilot estimates the measure of each part within a source.
func (s *scatterer) pilot(from source, draws int) map[int]float64 {
	if from.keep == nil {
		draws = 1
	}
	sequence, point, normal := newHalton(s.dims+1, s.random), make([]float64, s.dims), make([]float64, s.dims)
	measures := map[int]float64{}
	for sequence.index < draws || len(measures) == 0 && sequence.index < pilotPatience*pilotDraws {
		if weight, part := from.try(sequence.next(), point, normal); part >= 0 {
			measures[part] += weight
		}
	}
	for part := range measures {
		measures[part] /= float64(sequence.index)
	}
	return measures
}

// fill shares count points among the parts by measure, with at least a quarter of an equal share for each.
func (s *scatterer) fill(sources []source, parts, count int) Samples {
	measures, totals, total := make([]map[int]float64, len(sources)), make([]float64, parts), 0.0
	for i, from := range sources {
		measures[i] = s.pilot(from, pilotDraws)
		for part := range totals {
			totals[part], total = totals[part]+measures[i][part], total+measures[i][part]
		}
	}
	for part, whole := range totals {
		quota := float64(count) * max(whole/total, 0.25/float64(parts))
		for i, from := range sources {
			if measure := measures[i][part]; measure > 0 && count > 0 {
				s.take(from, part, max(1, int(math.Round(quota*measure/whole))))
			}
		}
	}
	return s.samples
}

// take adds about count points of one part. It draws until they are worth that many of equal
// weight, then thins the light ones, so that the weights are near equal and still unbiased.
func (s *scatterer) take(from source, part, count int) {
	sequence, point, normal := newHalton(s.dims+1, s.random), make([]float64, s.dims), make([]float64, s.dims)
	var drawn Samples
	var sum, heaviest float64
	for (sum == 0 || sum < heaviest*(float64(count)-0.5) && len(drawn.Weights) < 8*count) && sequence.index < drawsPerPoint*(count+16) {
		if weight, on := from.try(sequence.next(), point, normal); on == part {
			drawn.add(point, weight)
			drawn.mark(normal, part)
			sum, heaviest = sum+weight, max(heaviest, weight)
		}
	}
	even, credit := sum/float64(min(count, len(drawn.Weights))), 0.5
	for i, weight := range drawn.Weights {
		if credit += min(weight/even, 1); credit < 1 {
			continue
		}
		credit--
		s.samples.add(drawn.Points[i*s.dims:(i+1)*s.dims], max(weight, even)/float64(sequence.index))
		if s.boundary {
			s.samples.mark(drawn.Normals[i*s.dims:(i+1)*s.dims], part)
		}
	}
}
