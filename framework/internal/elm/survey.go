package elm

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"
	"sync"

	"github.com/rothe-solver/rothe/framework/internal/estimate"
	"github.com/rothe-solver/rothe/framework/internal/formula"
	"github.com/rothe-solver/rothe/framework/internal/geometry"
	"github.com/rothe-solver/rothe/framework/internal/model"
	"github.com/rothe-solver/rothe/internal/fault"
	"github.com/rothe-solver/rothe/internal/vec"
)

const (
	// A patch has so many points within it for each neuron, and on its boundary above two dimensions.
	// With fewer, functions can be large between the points, and short steps are no longer stable.
	insidePerNeuron, edgePerNeuron = 2.0, 1.5
	// rimPerDegree is the number of points on the boundary of a plane patch for each degree that its neurons resolve.
	rimPerDegree = 14
	// fewestPoints are scattered however few the neurons, to see the data.
	fewestPoints = 400
	// freshProbes are scattered inside, and as many on the boundary. mostProbes bounds the output points that join them.
	freshProbes, mostProbes = 1000, 2000
	// mostCornerDims is the last dimension in which every corner of the box is a probe.
	mostCornerDims = 8
	// mostPatches bounds those that the breaks of the formulas may ask for.
	mostPatches = 64
	// quadraturePoints integrate a field above three dimensions, and Gauss rules of quadratureOrder do below.
	quadraturePoints, quadratureOrder = 100000, 32
)

// survey is what is known of a problem in two or more dimensions before any neuron is drawn.
type survey struct {
	model     *model.Model
	data      data
	low, high []float64
	patches   []patch
	facets    []facet
	// axes are the active ones, if they are few.
	axes []int
	// plain is set if the domain is a box, and reentrant if it may have a corner that points inward.
	plain, reentrant bool
	// gravest is the square of the least wave number in reference coordinates, which is zero unless values are held somewhere.
	gravest float64
	// finest is, by axis, the narrowest cell between the cuts around a feature of the formulas, and where says where the narrowest of all is.
	finest []float64
	where  string

	probes     func() []float64
	quadrature func() (points, weights []float64)
}

// facet is the side that two patches share.
type facet struct {
	jointKind
	below, above int
}

func (s *survey) remedy() string { return remedy(s.model) }

func newSurvey(ctx context.Context, task estimate.Task, d data) (*survey, error) {
	m := task.Model
	s := &survey{model: m, data: d}
	s.low, s.high = m.Domain.Bounds()
	s.plain = !slices.ContainsFunc(m.Domain.Parts(), func(p geometry.Part) bool { return p.Shape != "" })
	if s.reentrant = !s.plain && len(m.Domain.Parts()) > 1; len(m.Axes) == 2 {
		s.reentrant = slices.ContainsFunc(m.Domain.Corners(), func(c geometry.Corner) bool { return c.Angle > 0.501*math.Pi })
	}
	held := func(e expr) bool {
		return e != nil && !slices.ContainsFunc(e.Vars(), func(v formula.Var) bool { return v.Order > 0 })
	}
	if slices.ContainsFunc(m.Conditions, func(c []expr) bool { return !slices.ContainsFunc(c, func(e expr) bool { return !held(e) }) }) {
		s.gravest = 1
	}
	planes, parts, cells, narrowest := make([][]plane, len(m.Axes)), s.shareOut(task.Settings.Patches), 1, math.Inf(1)
	for k, axis := range m.Axes {
		found, err := findLandmarks(ctx, m, d, k)
		if err != nil {
			return nil, err
		}
		planes[k] = divide(m, k, s.low[k], s.high[k], found.breaks, parts[k])
		if cells *= len(planes[k]) - 1; cells > max(mostPatches, task.Settings.Patches) {
			return nil, fault.Tolerance("the jumps and kinks of the formulas ask for more than %d patches of neurons; %s", mostPatches, s.remedy())
		}
		s.finest = append(s.finest, math.Inf(1))
		for i := 1; i < len(found.cuts); i++ {
			width := found.cuts[i] - found.cuts[i-1]
			if s.finest[k] = min(s.finest[k], width); width/(s.high[k]-s.low[k]) < narrowest {
				narrowest, s.where = width/(s.high[k]-s.low[k]), axis.Name+" = "+number(found.cuts[i])
			}
		}
	}
	if err := s.tile(ctx, planes, cells); err != nil {
		return nil, err
	}
	s.axes = s.activeAxes()
	s.probes, s.quadrature = sync.OnceValue(func() []float64 { return s.findProbes(task.Points) }), s.integrate
	return s, nil
}

// shareOut divides a number of patches among the axes, giving each prime factor to the axis whose parts are widest.
func (s *survey) shareOut(patches int) []int {
	parts := slices.Repeat([]int{1}, len(s.low))
	for patches > 1 {
		factor := 1
		for p, rest := 2, patches; rest > 1; p++ {
			for ; rest%p == 0; rest /= p {
				factor = p
			}
		}
		widest := 0
		for k := range parts {
			if (s.high[k]-s.low[k])/float64(parts[k]) > (s.high[widest]-s.low[widest])/float64(parts[widest]) {
				widest = k
			}
		}
		parts[widest], patches = parts[widest]*factor, patches/factor
	}
	return parts
}

// tile makes a patch of each cell of a grid that holds some of the domain, and finds their facets.
func (s *survey) tile(ctx context.Context, planes [][]plane, cells int) error {
	const pilotPoints = 64
	owners, total := make([]int, cells), 0.0
	for cell := range owners {
		if err := ctx.Err(); err != nil {
			return err
		}
		p, rest := patch{volume: 1}, cell
		for _, along := range planes {
			i := rest % (len(along) - 1)
			p.low, p.high, rest = append(p.low, along[i]), append(p.high, along[i+1]), rest/(len(along)-1)
		}
		if low, high := p.corners(); cells > 1 {
			p.volume = 0
			for _, w := range s.model.Domain.ScatterWithin(low, high, pilotPoints, 0).Weights {
				p.volume += w
			}
		}
		if owners[cell] = -1; p.volume > 0 {
			owners[cell], s.patches, total = len(s.patches), append(s.patches, p), total+p.volume
		}
	}
	for i := range s.patches {
		s.patches[i].volume /= total
	}
	stride := 1
	for k, along := range planes {
		count := len(along) - 1
		for cell, below := range owners {
			i := cell / stride % count
			above := owners[cell+((i+1)%count-i)*stride]
			if below >= 0 && above >= 0 && (i+1 < count || s.model.Axes[k].Periodic) {
				s.facets = append(s.facets, facet{jointKind{k, along[i+1].material}, below, above})
			}
		}
		stride *= count
	}
	return nil
}

// across returns the points of a facet as the patch below sees them, and as the one above does.
func (s *survey) across(f facet, neurons int) (points, images []float64) {
	low, high := s.patches[f.below].corners()
	low[f.axis] = high[f.axis]
	resolved := degree(neurons, len(low))
	order := int(1.5*resolved) + 4
	if dims := len(low); dims > 3 { // the rule then has order³ points
		order = int(math.Cbrt(2*functionsOf(resolved, dims-1))) + 2
	}
	switch {
	case s.axes == nil:
		points = s.model.Domain.Interior(low, high, order).Points
	case slices.Contains(s.axes, f.axis):
		points = s.grid(low, high, neurons).Points
	}
	images = slices.Clone(points)
	for i := f.axis; i < len(images); i += len(low) {
		images[i] = s.patches[f.above].low[f.axis].x
	}
	return points, images
}

// leastPoints is the number within a patch that sees every feature of the formulas, with pointsPerCell across the narrowest cell.
func (s *survey) leastPoints(p *patch) float64 {
	if len(s.low) > 3 && s.axes == nil { // no number of points fills such a space, so only what is broad can pass
		const broad = 1.0 / 7
		for k, width := range s.finest {
			if width < broad*p.width(k) {
				return math.Inf(1)
			}
		}
		return fewestPoints
	}
	count := 1.0
	for k, width := range s.finest {
		if s.axes == nil || slices.Contains(s.axes, k) {
			count *= pointsPerCell * max(p.width(k)/width, 1)
		}
	}
	return max(count, fewestPoints)
}

// mostLeastPoints bounds the points that are scattered only to see the formulas.
const mostLeastPoints = 20000

// refuseFeatures returns an error if the formulas have a feature that the collocation points could miss.
func (s *survey) refuseFeatures(ctx context.Context) error {
	for i := range s.patches {
		if s.leastPoints(&s.patches[i]) > mostLeastPoints {
			return fault.Tolerance("a formula has a narrow feature near %s, which could lie between the collocation points; %s", s.where, s.remedy())
		}
	}
	return s.refusePeaks(ctx)
}

// scatter returns the collocation points of a patch, with the roots of the weights of those within it unless they are equal.
func (s *survey) scatter(p *patch, l layout, neurons int, seed uint64) (inside geometry.Samples, roots []float64, edge geometry.Samples) {
	low, high := p.corners()
	if s.axes != nil {
		inside = s.grid(low, high, neurons)
		return inside, rootsOf(inside.Weights), s.gridEdge(p, neurons)
	}
	dims, least := len(low), s.leastPoints(p)
	if least > mostLeastPoints {
		least = fewestPoints
	}
	count := max(insidePerNeuron*float64(neurons), least)
	rim := max(edgePerNeuron/insidePerNeuron*count, float64(4*len(s.model.Domain.Parts())))
	if dims == 2 {
		rim = rimPerDegree * degree(int(count/insidePerNeuron), dims)
	}
	inside, edge = s.model.Domain.ScatterWithin(low, high, int(count), seed), s.model.Domain.ScatterBoundaryWithin(low, high, int(rim), seed)
	random := rand.New(rand.NewPCG(seed, 0x706f696e74))
	if l.radial != nil && l.frame.cols == 1 {
		if rule := s.rays(edge.Points, neurons, random); rule.Points != nil {
			return rule, rootsOf(rule.Weights), edge
		}
	}
	switch {
	case l.confined():
		s.drawOut(inside, l, random)
		s.drawOut(edge, l, random)
	case s.plain && dims > 3:
		crowd(edge.Points, low, high)
		crowd(inside.Points, low, high)
	}
	return inside, nil, edge
}

// crowd moves the points of a box toward its sides, to Chebyshev's density. Even points seldom come near a corner, where the error would be largest.
func crowd(points, low, high []float64) {
	dims := len(low)
	for i := range points {
		k := i % dims
		points[i] = low[k] + (high[k]-low[k])*(1-math.Cos(math.Pi*(points[i]-low[k])/(high[k]-low[k])))/2
	}
}

// drawOut moves every other point toward an end of the domain along some direction of a frame. In many dimensions scattered
// points all have nearly the same place along any oblique direction, and would leave the neurons free everywhere else.
func (s *survey) drawOut(samples geometry.Samples, l layout, random *rand.Rand) {
	dims := len(s.low)
	along, direction := make([]float64, l.frame.cols), make([]float64, l.frame.rows)
	for i := 0; i < len(samples.Points)/dims; i += 2 {
		if samples.Parts != nil && s.model.Domain.Parts()[samples.Parts[i]].Shape != "" {
			continue
		}
		for k := range along {
			along[k] = random.NormFloat64()
		}
		l.frame.times(direction, along)
		point, share := samples.Points[i*dims:][:dims], math.Sin(math.Pi/2*random.Float64())
		inward := l.radial != nil && random.IntN(2) == 0
		if l.radial != nil && (l.frame.cols == 1 || random.IntN(l.frame.cols) == 0) {
			for k, x := range point {
				direction[k] = s.patches[0].reference(k, x)
			}
		}
		end := s.end(direction[:dims])
		for k, x := range point {
			if inward {
				end[k] = (s.low[k] + s.high[k]) / 2
			}
			if direction[k] == 0 && s.plain && !inward || samples.Parts != nil && samples.Normals[i*dims+k] != 0 {
				end[k] = x
			}
			end[k] = x + share*(end[k]-x)
		}
		if s.model.Domain.Contains(end) {
			copy(point, end)
		}
	}
}

// end is the furthest point along a direction in reference coordinates: of the box if the domain reaches that, and otherwise of the ball within it.
func (s *survey) end(direction []float64) []float64 {
	point, length := make([]float64, len(direction)), math.Sqrt(vec.Dot(direction, direction))
	for k, a := range direction {
		if point[k] = (s.low[k] + s.high[k]) / 2; a != 0 {
			point[k] += math.Copysign(s.high[k]-s.low[k], a) / 2
		}
	}
	for k, contained := 0, s.model.Domain.Contains(point); !contained && k < len(point); k++ {
		point[k] = (s.low[k]+s.high[k])/2 + direction[k]/length*(s.high[k]-s.low[k])/2
	}
	return point
}

// findProbes returns points that no pass collocates at: scattered ones, corners, and the output points or an even share of them.
func (s *survey) findProbes(outputs []float64) []float64 {
	const seed = 0x70726f6265
	domain, dims := s.model.Domain, len(s.low)
	probes := slices.Concat(domain.Scatter(freshProbes, seed).Points, domain.ScatterBoundary(freshProbes, seed).Points)
	random, count := rand.New(rand.NewPCG(seed, 0)), len(outputs)/dims
	for _, i := range random.Perm(count)[:min(count, mostProbes)] {
		probes = append(probes, outputs[i*dims:][:dims]...)
	}
	for _, c := range domain.Corners() {
		probes = append(probes, c.Point[:]...)
	}
	corners := 1 << min(dims, mostCornerDims)
	for i := range corners {
		corner := slices.Clone(s.low)
		for k := range corner {
			if dims <= mostCornerDims && i>>k&1 == 1 || dims > mostCornerDims && random.IntN(corners-1) < i {
				corner[k] = s.high[k]
			}
		}
		if domain.Contains(corner) {
			probes = append(probes, corner...)
		}
	}
	return probes
}

func (s *survey) integrate() (points, weights []float64) {
	if len(s.low) > 3 {
		rule := s.model.Domain.Scatter(quadraturePoints, 0)
		return rule.Points, rule.Weights
	}
	for i := range s.patches {
		low, high := s.patches[i].corners()
		rule := s.model.Domain.Interior(low, high, 2*quadratureOrder/len(low))
		points, weights = append(points, rule.Points...), append(weights, rule.Weights...)
	}
	return points, weights
}
