package elm

import (
	"math"

	"github.com/rothe-solver/rothe/framework/internal/dae"
	"github.com/rothe-solver/rothe/framework/internal/linear"
	"github.com/rothe-solver/rothe/internal/vec"
)

// saddle solves the least squares of a line with its conditions and joints met exactly. With A the equations and C those rows,
//
//	AᵀA·x + Cᵀ·y = Aᵀ·b,  C·x = c,
//
// which is banded. The residual is measured in L² with the weight 1/capacity, so a step of the heat equation is a contraction for every γ.
type saddle struct {
	line *line
	// projects is set for the solver of the constraints, which moves a state as little as it can to meet them.
	projects bool

	band linear.Band
	// adjoints has the transpose of each patch's weighted equations, and weights those of the rows.
	adjoints []matrix
	weights  []float64
	// scales are those of the columns, by block. first is the place of each patch in the band, and places that of each other group.
	scales        []float64
	first, places []int

	whole, gram    matrix
	work, gathered []float64
}

// order numbers the patches and the constraints along the line, and returns their count and the bandwidth.
// On a ring the patches are taken alternately from either side of the seam.
func (s *saddle) order() (n, bandwidth int) {
	l := s.line
	patches, width := len(l.patches), l.unknowns()*l.element.rank()
	slot := func(patch int) int {
		if l.model.Axes[0].Periodic {
			return min(2*patch, 2*(patches-patch)-1)
		}
		return patch
	}
	// home is the earlier of the patches that a group ties, and the group follows it.
	home := func(g *group) int {
		at := patches
		for _, link := range g.links {
			at = min(at, slot(s.patchOf(link)))
		}
		return at
	}
	next := make([]int, patches+1)
	for g := patches * l.unknowns(); g < len(l.groups); g++ {
		next[home(&l.groups[g])]++
	}
	for i := range patches {
		next[i], n = n+width, n+width+next[i]
	}
	s.first, s.places, bandwidth = vec.Resized(s.first, patches), vec.Resized(s.places, len(l.groups)), width
	for i := range patches {
		s.first[i] = next[slot(i)] - width
	}
	for g := patches * l.unknowns(); g < len(l.groups); g++ {
		at := home(&l.groups[g])
		s.places[g], next[at] = next[at], next[at]+1
		for _, link := range l.groups[g].links {
			first := s.first[s.patchOf(link)]
			bandwidth = max(bandwidth, s.places[g]-first, first+width-1-s.places[g])
		}
	}
	return n, bandwidth
}

func (s *saddle) patchOf(l link) int { return l.column % s.line.size / l.rank }

func (s *saddle) Factor(shift float64) error {
	l := s.line
	s.band.Reset(s.order())
	patches := len(l.patches)
	s.weights, s.scales = vec.Resized(s.weights, l.rows), vec.Resized(s.scales, patches*l.unknowns())
	if s.adjoints == nil {
		s.adjoints = make([]matrix, patches)
	}
	for f := range l.unknowns() {
		s.weigh(l.groups[f*patches:][:patches], shift)
	}
	for i := range patches {
		s.addPatch(i, shift)
	}
	for g := patches * l.unknowns(); g < len(l.groups); g++ {
		s.addConstraint(&l.groups[g], s.places[g], shift)
	}
	if !s.band.Factor() {
		return dae.ErrSingular
	}
	return nil
}

// weigh sets the weights of one unknown's equation, which turn its residual into shares of its range.
func (s *saddle) weigh(groups []group, shift float64) {
	l, heaviest, slowest := s.line, 0.0, 0.0
	for _, g := range groups {
		heaviest, slowest = max(heaviest, g.gauge.capacity), max(slowest, g.gauge.stiffness(l.patches[g.patch].volume))
	}
	size := shift*heaviest + slowest
	if heaviest == 0 { // so that it moves the other unknowns at a finite rate, and not anew at every step
		size *= math.Sqrt(1 + shift*(l.model.End-l.model.Start))
	}
	if s.projects || size == 0 {
		size = 1
	}
	for _, g := range groups {
		share := l.patches[g.patch].volume
		if g.gauge.capacity > 0 {
			if ratio := max(g.gauge.capacity/heaviest, leastCapacity); s.projects {
				share *= ratio
			} else {
				share /= ratio
			}
		}
		for i, w := range l.element.shares {
			s.weights[g.row+i] = math.Sqrt(share*w) / (size * l.unit(g.unknown))
		}
	}
}

// leastCapacity is the least share of the greatest capacity that counts in a weight.
const leastCapacity = 1e-6

// addPatch puts the normal equations of a patch in the band.
func (s *saddle) addPatch(index int, shift float64) {
	l := s.line
	fields, rank, m := l.unknowns(), l.element.rank(), len(l.element.nodes)
	whole := s.whole.reshape(fields*m, fields*rank)
	clear(whole.data)
	s.work = vec.Resized(s.work, m)
	add := func(f, unknown int, factor float64, weights []float64, op matrix) {
		for j := range rank {
			vec.Mul(s.work, weights, op.column(j))
			vec.Axpy(factor, s.work, whole.column(unknown*rank + j)[f*m:][:m])
		}
	}
	s.gathered = vec.Resized(s.gathered, m)
	for f := range fields {
		g := &l.groups[f*len(l.patches)+index]
		weights := s.weights[g.row:][:m]
		if s.projects {
			add(f, f, 1, weights, l.element.inside[0])
			continue
		}
		for _, link := range g.links {
			vec.Mul(s.gathered, weights, l.partials[link.partial:][:m])
			add(f, link.unknown, link.coefficient(shift, 1), s.gathered, link.host)
		}
	}
	for f := range fields {
		own := whole.columns(f*rank, rank).data
		scale := 1 / max(vec.MaxAbs(own), 1e-150)
		vec.Affine(own, scale, own, 0)
		s.scales[f*len(l.patches)+index] = scale
	}
	adjoint, gram := s.adjoints[index].reshape(whole.cols, whole.rows), s.gram.reshape(whole.cols, whole.cols)
	vec.Transpose(adjoint.data, adjoint.rows, whole.data, whole.rows, whole.rows, whole.cols)
	multiply(gram, adjoint, whole)
	for i := range gram.rows {
		for j, v := range gram.column(i) {
			s.band.Add(s.first[index]+i, s.first[index]+j, v)
		}
	}
}

// addConstraint puts a condition or a joint in the band, scaled so that its largest entry is about 1.
func (s *saddle) addConstraint(g *group, place int, shift float64) {
	l, largest := s.line, 1e-150
	factor := func(link link) float64 {
		return link.coefficient(shift, 1) * l.partials[link.partial] * s.scales[link.column/link.rank]
	}
	for _, link := range g.links {
		largest = max(largest, math.Abs(factor(link))*vec.MaxAbs(link.host.data))
	}
	s.weights[g.row] = 1 / largest
	for _, link := range g.links {
		first, scale := s.first[s.patchOf(link)]+link.unknown*link.rank, factor(link)/largest
		for j, v := range link.host.data {
			s.band.Add(place, first+j, scale*v)
			s.band.Add(first+j, place, scale*v)
		}
	}
}

func (s *saddle) Solve(x, b []float64) error {
	l := s.line
	fields, patches, rank, m := l.unknowns(), len(l.patches), l.element.rank(), len(l.element.nodes)
	vec.Mul(b, b, s.weights)
	s.work, s.gathered = vec.Resized(s.work, len(x)+len(l.groups)-fields*patches), vec.Resized(s.gathered, fields*m)
	for i, first := range s.first {
		for f := range fields {
			copy(s.gathered[f*m:], b[(f*patches+i)*m:][:m])
		}
		s.adjoints[i].times(s.work[first:], s.gathered)
	}
	for g := fields * patches; g < len(l.groups); g++ {
		s.work[s.places[g]] = b[l.groups[g].row]
	}
	s.band.Solve(s.work)
	for i, first := range s.first {
		for f := range fields {
			vec.Affine(l.block(x, f, i), s.scales[f*patches+i], s.work[first+f*rank:][:rank], 0)
		}
	}
	return nil
}

func (*saddle) Free() error { return nil }
