package elm

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/rothe-solver/rothe/framework/internal/basis"
	"github.com/rothe-solver/rothe/framework/internal/formula"
	"github.com/rothe-solver/rothe/framework/internal/geometry"
	"github.com/rothe-solver/rothe/internal/vec"
)

// Where neurons follow a few axes of a box, or the radius of a ball, Gauss rules take the place of scattered points. The residual is
// then orthogonal to the smooth functions, so that what a network cannot resolve soon after a jump leaves no lasting error.

const (
	// mostGaussAxes is the most along which a product of Gauss rules can be afforded.
	mostGaussAxes = 3
	// pointsPerCell see what lies in a cell between the cuts around a feature.
	pointsPerCell = 4
)

// activeAxes lists those of a box that some formula holds, or whose sides are not insulated. The solution cannot
// vary along any other. It returns nil unless they are few, and at least one if they are.
func (s *survey) activeAxes() (axes []int) {
	if !s.plain || len(s.low) <= mostGaussAxes {
		return nil
	}
	active := make([]bool, len(s.low))
	for _, e := range s.data.all() {
		for _, v := range e.Vars() {
			if v.Kind == formula.KindSpace {
				active[v.Index] = true
			}
		}
	}
	for _, f := range s.facets {
		active[f.axis] = active[f.axis] || f.below != f.above
	}
	for i, part := range s.model.Domain.Parts() {
		if active[part.Axis] = active[part.Axis] || !s.insulated(i, part.Axis); active[part.Axis] && !slices.Contains(axes, part.Axis) {
			axes = append(axes, part.Axis)
		}
		if len(axes) > mostGaussAxes {
			return nil
		}
	}
	if axes == nil {
		return []int{0}
	}
	return axes
}

// gaussOrder is the even number of points along an axis for some neurons in so many dimensions.
func gaussOrder(neurons, dims int, least float64) int {
	const margin = 4
	resolved := degree(neurons, dims)
	return 2 * int(math.Ceil(max(resolved*(1+1/float64(dims*dims))+margin, least)/2))
}

// grid is a product of Gauss rules along the active axes of a box, through its centre. The box may be flat.
func (s *survey) grid(low, high []float64, neurons int) geometry.Samples {
	rule := geometry.Samples{Points: make([]float64, len(low)), Weights: []float64{1}}
	vec.Add(rule.Points, low, high)
	vec.Affine(rule.Points, 0.5, rule.Points, 0)
	for _, k := range s.axes {
		if high[k] == low[k] {
			continue
		}
		var longer geometry.Samples
		nodes, weights := basis.Gauss(gaussOrder(neurons, len(s.axes), min(pointsPerCell*(high[k]-low[k])/s.finest[k], math.Pow(mostLeastPoints, 1/float64(len(s.axes))))))
		for j, x := range nodes {
			for i, w := range rule.Weights {
				longer.Points, longer.Weights = append(longer.Points, rule.Points[i*len(low):][:len(low)]...), append(longer.Weights, w*weights[j])
				longer.Points[len(longer.Points)-len(low)+k] += x * (high[k] - low[k]) / 2
			}
		}
		rule = longer
	}
	return rule
}

// gridEdge puts a grid on each side of the domain that a patch touches along an active axis.
func (s *survey) gridEdge(p *patch, neurons int) (edge geometry.Samples) {
	for i, part := range s.model.Domain.Parts() {
		low, high := p.corners()
		k, normal := part.Axis, make([]float64, len(low))
		switch {
		case !slices.Contains(s.axes, k):
			continue
		case part.High && high[k] == s.high[k]:
			low[k], normal[k] = high[k], 1
		case !part.High && low[k] == s.low[k]:
			high[k], normal[k] = low[k], -1
		default:
			continue
		}
		face := s.grid(low, high, neurons)
		edge.Points = append(edge.Points, face.Points...)
		edge.Normals = append(edge.Normals, slices.Repeat(normal, len(face.Weights))...)
		edge.Parts = append(edge.Parts, slices.Repeat([]int{i}, len(face.Weights))...)
	}
	return edge
}

// rays is a Gauss rule in the distance from the centre, with each point in a direction of its own. It is empty
// unless the domain is a ball or a shell about the centre, as some points of its boundary show.
func (s *survey) rays(edge []float64, neurons int, random *rand.Rand) (rule geometry.Samples) {
	const round = 1e-9
	dims := len(s.low)
	centre, point := make([]float64, dims), make([]float64, dims)
	vec.Add(centre, s.low, s.high)
	vec.Affine(centre, 0.5, centre, 0)
	var radii []float64
	for x := range slices.Chunk(edge, dims) {
		vec.Sub(point, x, centre)
		radii = append(radii, math.Sqrt(vec.Dot(point, point)))
	}
	inner, outer := vec.Extremes(radii)
	if s.model.Domain.Contains(centre) {
		inner = 0
	}
	if slices.ContainsFunc(radii, func(r float64) bool { return min(r-inner, outer-r) > round*outer }) {
		return rule
	}
	nodes, weights := basis.Gauss(gaussOrder(2*neurons, 1, 0)) // a degree in q is two in the distance
	for _, x := range nodes {
		for k := range point {
			point[k] = random.NormFloat64()
		}
		vec.Affine(point, (inner+(outer-inner)*(1+x)/2)/math.Sqrt(vec.Dot(point, point)), point, 0)
		vec.Add(point, point, centre)
		rule.Points = append(rule.Points, point...)
	}
	rule.Weights = weights
	return rule
}

// rootsOf returns the roots of some weights, scaled so that their squares have a mean of 1.
func rootsOf(weights []float64) []float64 {
	roots, total := make([]float64, len(weights)), 0.0
	for _, w := range weights {
		total += w
	}
	for i, w := range weights {
		roots[i] = math.Sqrt(w / total * float64(len(weights)))
	}
	return roots
}
