package paper

import (
	"math"
	"slices"

	"github.com/rothe-solver/rothe/internal/vec"
)

const (
	// overflow is a size that no solution is taken to reach.
	overflow = 1e150
	// leeway is how many times its bound the change in a step may be, for a scheme only nearly obeys the maximum principle.
	leeway = 20
	// visible is the share of the range from which unexplained growth is divergence.
	visible = 1e-3
	// block is the number of steps after which the bound is tightened. It outlasts the memory of any formula.
	block = 16
)

// forcing measures all that can make the true solution change faster than it did.
type forcing struct {
	before terms
	// inner and ends add up how far time has shifted the rate and the conditions, at a fixed solution.
	inner, ends float64
	// growth bounds the exponent of the solution's own growth, per unit of time.
	growth float64
}

// follow takes in the operator at a new time.
func (f *forcing) follow(o *operator, jet *[3][]float64, first bool) {
	last := len(o.x) - 1
	length := o.x[last] - o.x[0]
	shift := func(j int) float64 { return math.Abs(o.apply(j, jet) - f.before.apply(j, jet)) }
	var inner, ends, spread, growth float64 // spread is the pace at which a flux at an end fills the domain
	for j := 1; j < last; j++ {
		inner, growth = max(inner, shift(j)), max(growth, o.terms[0][j])
		spread = max(spread, (2*o.terms[2][j]/length+math.Abs(o.terms[1][j]))/length)
	}
	for side, j := range [2]int{0, last} {
		ends = max(ends, shift(j))
		if slope := o.terms[1][j] / length * float64(2*side-1); slope != 0 {
			gain := max(-o.terms[0][j]/slope, 0) // u_n = gain·u feeds the solution
			inner, growth = inner+spread*shift(j), growth+spread*gain*(1+gain)
		}
	}
	if f.growth = max(f.growth, growth); !first {
		f.inner, f.ends = f.inner+inner, f.ends+ends
	}
	for k, term := range o.terms {
		copy(f.before[k], term)
	}
}

// guard tells instability from true growth, long before it overflows. The change over a step solves the
// equation differentiated in time, so by the maximum principle it grows no more than the forcing explains.
type guard struct {
	h           float64
	steps       int
	inner, ends float64 // the forcing at the last step
	// bound is on the change in a step, and fresh is one that began with this block of steps.
	bound, fresh float64
	// last holds the values a step ago, and sound the last that were within the bound, with the range up to then.
	last, sound []float64
	low, high   float64
}

func newGuard(h float64, u []float64) guard {
	return guard{h: h, last: slices.Clone(u), sound: slices.Clone(u), low: slices.Min(u), high: slices.Max(u)}
}

// unstable takes in the values after another step.
func (g *guard) unstable(u []float64, f *forcing) bool {
	vec.Sub(g.last, u, g.last)
	change := vec.MaxAbs(g.last)
	if !(change < overflow) {
		return true
	}
	growth := math.Exp(min(g.h*f.growth, 300))
	advance := func(bound float64) float64 { return max(bound*growth+g.h*(f.inner-g.inner), f.ends-g.ends) }
	g.bound, g.fresh = advance(g.bound), max(advance(g.fresh), change)
	g.inner, g.ends = f.inner, f.ends
	switch g.steps++; {
	case g.steps == 1:
		g.bound = g.fresh
	case g.steps%block == 0:
		g.bound, g.fresh = min(g.bound, g.fresh), 0
	}
	if change <= leeway*g.bound {
		copy(g.sound, u)
		g.low, g.high = min(g.low, slices.Min(u)), max(g.high, slices.Max(u))
	}
	vec.Sub(g.last, u, g.sound)
	strayed := vec.MaxAbs(g.last)
	copy(g.last, u)
	return strayed > visible*max(g.high-g.low, 0.01*max(-g.low, g.high), 1/overflow)
}
