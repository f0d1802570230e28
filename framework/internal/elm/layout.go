package elm

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"

	"github.com/rothe-solver/rothe/framework/internal/formula"
	"github.com/rothe-solver/rothe/framework/sdk"
	"github.com/rothe-solver/rothe/internal/vec"
)

const (
	// mostDirections is the greatest dimension of a subspace that neurons are confined to.
	mostDirections = 5
	// independent is the share of a gradient that must lie outside the directions found so far for it to add one.
	independent = 1e-9
	// usualDegree is the degree that neurons resolve at an activation's usual slope, where the weakest of them meets the cutoff.
	usualDegree = 30
	// alignedSteepness is the slope of the neurons along an axis against that of the rest, and alignedDegrees what they add to its degree.
	alignedSteepness, alignedDegrees = 2.5, 6
)

func number(x float64) string { return strconv.FormatFloat(x, 'g', 6, 64) }

// functionsOf is the number of polynomials up to a degree, which need not be whole.
func functionsOf(degree float64, dims int) float64 {
	count := 1.0
	for k := 1; k <= dims; k++ {
		count *= (degree + float64(k)) / float64(k)
	}
	return count
}

// degree is that of as many polynomials as there are functions. Smooth neurons resolve about as much as those.
func degree(functions, dims int) float64 {
	low, high := 0.0, float64(functions)
	for high-low > 1e-3 {
		if middle := (low + high) / 2; functionsOf(middle, dims) < float64(functions) {
			low = middle
		} else {
			high = middle
		}
	}
	return high
}

// layout says where the slopes of the neurons may point.
type layout struct {
	// frame has the directions as its columns, scaled so that the domain spans [−1, 1] along each.
	frame matrix
	// aligned is set if some steeper neurons follow the axes.
	aligned bool
	// radial, if not nil, is as in a network. The frame then has one more row, and its last column is that input.
	radial []float64
}

func identity(dims int) matrix {
	frame := newMatrix(dims, dims)
	for k := range dims {
		frame.column(k)[k] = 1
	}
	return frame
}

// wave is the highest wave number that some functions resolve, in reference coordinates.
func (l layout) wave(functions int) float64 {
	longest := 0.0
	for k := range l.frame.cols {
		if l.radial != nil && k == l.frame.cols-1 { // a degree in q is two in the distance
			longest = max(longest, 2*slices.Max(l.radial))
		} else {
			longest = max(longest, vec.Dot(l.frame.column(k), l.frame.column(k)))
		}
	}
	return degree(functions, l.frame.cols) * math.Sqrt(longest)
}

// usualSlope is the least at which some neurons are still independent, which suits smooth solutions.
func (l layout) usualSlope(activation sdk.Activation, neurons int) float64 {
	resolved := degree(neurons, l.frame.cols)
	if l.frame.cols == 1 { // a given number of neurons may be far more than one direction needs
		resolved = min(resolved, mostRank)
	}
	return activation.MaxSlope() * resolved / usualDegree
}

func (l layout) draw(activation sdk.Activation, neurons int, slope float64, seed uint64) *network {
	n := newNetwork(activation, l.frame, neurons, slope, seed)
	if n.radial = l.radial; !l.aligned {
		return n
	}
	dims, random := l.frame.rows, rand.New(rand.NewPCG(seed, 0x61786573))
	each := min(int(degree(neurons, dims))+alignedDegrees, neurons/(3*dims))
	for j := range each * dims {
		a := alignedSteepness * slope * (0.5 + random.Float64()/2)
		clear(n.slopes.column(j))
		n.slopes.column(j)[j%dims], n.biases[j] = a, (a+shiftShare*activation.MaxSlope())*(2*random.Float64()-1)
	}
	return n
}

// confined reports whether the neurons vary along only some directions.
func (l layout) confined() bool { return l.frame.cols < l.frame.rows }

// layouts lists those worth trying, the cheapest first. Above three dimensions a solution can be resolved to many digits only if it
// varies along few directions. Those are likely to be the gradients of the data (Datar and others, arXiv 2405.20836), the
// axes whose sides are not insulated, and the distance from the centre.
func (s *survey) layouts(ctx context.Context) []layout {
	dims := len(s.low)
	whole := layout{frame: identity(dims), aligned: dims > 3 && s.plain}
	if s.axes != nil {
		frame := newMatrix(dims, len(s.axes))
		for j, k := range s.axes {
			frame.column(j)[k] = 1
		}
		return []layout{{frame: frame}}
	}
	if dims <= 3 || len(s.patches) > 1 {
		return []layout{whole}
	}
	var all []layout
	offer := func(span [][]float64, radial []float64) {
		if l := s.confine(span, radial); l.frame.cols > 0 && l.frame.cols <= min(mostDirections, dims-1) {
			all = append(all, l)
		}
	}
	directions, others := s.gradients(ctx)
	complete := len(others) == 0
	withSides := slices.Clone(directions)
	for i, part := range s.model.Domain.Parts() {
		if part.Shape == "" && !s.insulated(i, part.Axis) {
			withSides = extend(withSides, slices.Clone(whole.frame.column(part.Axis)))
		}
	}
	if complete && len(withSides) > len(directions) {
		offer(withSides, nil)
	}
	if complete {
		offer(directions, nil)
	}
	if (!complete || !s.plain) && s.areRadial(others, directions) {
		offer(directions, s.radial())
	}
	return append(all, whole)
}

// confine returns the layout along some orthonormal directions, and along the distance from the centre if radial is not nil.
func (s *survey) confine(span [][]float64, radial []float64) layout {
	more := min(len(radial), 1)
	frame := newMatrix(len(s.low)+more, len(span)+more)
	for j, direction := range span {
		extent := 0.0
		for k, x := range s.end(direction) {
			extent += direction[k] * s.patches[0].reference(k, x)
		}
		vec.Affine(frame.column(j)[:len(direction)], 1/extent, direction, 0)
	}
	if radial != nil {
		frame.data[len(frame.data)-1] = 1
	}
	return layout{frame: frame, radial: radial}
}

// insulated reports whether the conditions on a side of the box hold for any function that does not vary along its axis.
func (s *survey) insulated(part, axis int) bool {
	level := map[formula.Var]expr{}
	for k := range s.low {
		if k != axis {
			level[formula.Normal(k)] = formula.Const(0)
		}
	}
	for f := range s.model.Unknowns {
		level[formula.Field(f, axis)] = formula.Const(0)
	}
	return !slices.ContainsFunc(s.model.Conditions[part], func(e expr) bool { return e != nil && !e.Substitute(level).IsZero() })
}

func (s *survey) hintPoints() []float64 { return s.model.Domain.Scatter(2*mostDirections, 1).Points }

// gradients returns an orthonormal basis, in reference coordinates, for the gradients of those formulas that vary along
// few directions, and the gradients of the others at the hint points, as columns.
func (s *survey) gradients(ctx context.Context) (directions [][]float64, others []matrix) {
	m, dims := s.model, len(s.low)
	points := s.hintPoints()
	count := len(points) / dims
	for _, e := range s.data.all() {
		if !e.Has(formula.KindSpace) {
			continue
		}
		typical := map[formula.Var]expr{} // any values will do that cancel nothing
		for i, v := range e.Vars() {
			if v.Kind != formula.KindSpace && v.Kind != formula.KindTime {
				typical[v] = formula.Const(0.5 + 0.3*math.Sin(float64(i)))
			}
		}
		e = e.Substitute(typical)
		gradients := newMatrix(count, dims)
		for k := 0; k < dims && ctx.Err() == nil; k++ {
			if m.Sample("", e.Partial(formula.Space(k)), m.Start+0.61*(m.End-m.Start), points, gradients.column(k)) != nil {
				clear(gradients.column(k)) // the march reports that
			}
			vec.Affine(gradients.column(k), s.high[k]-s.low[k], gradients.column(k), 0)
		}
		more := slices.Clone(directions)
		for gradient := range slices.Chunk(gradients.transposed().data, dims) {
			more = extend(more, gradient)
		}
		if len(more) <= min(mostDirections, dims-1) {
			directions = more
		} else {
			others = append(others, gradients.transposed())
		}
	}
	return directions, others
}

// extend adds a vector to an orthonormal basis by Gram–Schmidt, unless it lies in the span or the basis is already too large.
func extend(directions [][]float64, v []float64) [][]float64 {
	before := math.Sqrt(vec.Dot(v, v))
	for range 2 {
		for _, d := range directions {
			vec.Axpy(-vec.Dot(d, v), d, v)
		}
	}
	after := math.Sqrt(vec.Dot(v, v))
	if !(after > independent*before) || len(directions) > mostDirections {
		return directions
	}
	vec.Affine(v, 1/after, v, 0)
	return append(directions, v)
}
