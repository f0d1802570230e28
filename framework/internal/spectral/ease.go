package spectral

import (
	"cmp"
	"math"
	"slices"

	"github.com/rothe-solver/rothe/internal/vec"
)

// easing lets a jump in the values of a nonlinear problem, at the start or at a break, close over a time too
// short to matter. Taken at once it would be as steep on every scale, and no step would let Newton's method converge.
type easing struct {
	gaps     []gap
	measured bool
	// The gaps fade as exp(−(t − since)/lasting).
	since, lasting float64
}

// gap is the residual of a link when the state was first seen.
type gap struct {
	x           float64
	side, field int
	size        float64
}

// fading reports whether any gap is still open at t.
func (e *easing) fading(t float64) bool { return len(e.gaps) > 0 && t-e.since < 40*e.lasting }

// measureGaps notes how far a state is from its conditions on values, and from being continuous.
func (s *system) measureGaps(since float64, u []float64) {
	e, line := &s.easing, s.task.Timeline
	e.gaps, e.measured, e.since = e.gaps[:0], true, since
	next := line.End
	if i, _ := slices.BinarySearch(line.Outputs, math.Nextafter(since, line.End)); i < len(line.Outputs) {
		next = line.Outputs[i]
	}
	e.lasting = max(s.tailShare*(next-since), 1e-13*math.Abs(since))
	if s.breaks < len(line.Breaks) {
		e.lasting = min(e.lasting, s.tailShare*(line.Breaks[s.breaks].Before-since))
	}
	s.load(max(math.Nextafter(since, line.End), since+1e-30*(line.End-line.Start)), u)
	if s.task.Settings.Steps > 0 || s.evaluate(false) != nil {
		return
	}
	for f, diffuses := range s.equations.diffuses {
		for p := 0; diffuses && p < s.patches; p++ {
			if other := s.neighbour(p, 1); other >= 0 {
				if size := u[f*s.nodes+s.node(other, 0)] - u[f*s.nodes+s.node(p, 1)]; math.Abs(size) > 0.01*s.scale[f] {
					e.gaps = append(e.gaps, gap{s.edges[p+1].x, 1, f, size})
				}
			}
		}
		for side, g := range s.equations.conditions {
			if g == nil || !diffuses || slices.ContainsFunc(g.terms, func(t term) bool { return t.row == f && t.order > 0 }) {
				continue
			}
			if size := -s.conditions[side].value.store[f]; math.Abs(size) > 0 && vec.Finite([]float64{size}) {
				e.gaps = append(e.gaps, gap{s.edges[side*s.patches].x, side, f, size})
			}
		}
	}
}

// ease takes what is left of the gaps out of the residuals of the links.
func (s *system) ease(t float64) {
	e := &s.easing
	if !e.fading(t) {
		return
	}
	left := math.Exp(-(t - e.since) / e.lasting)
	for _, g := range e.gaps {
		at, found := slices.BinarySearchFunc(s.edges, g.x, func(e edge, x float64) int { return cmp.Compare(e.x, x) })
		if found {
			s.ends[s.end(at-g.side, g.side, g.field)] -= left * g.size
		}
	}
}
