package spectral

import (
	"cmp"
	"math"
	"slices"

	"github.com/rothe-solver/rothe/framework/internal/march"
	"github.com/rothe-solver/rothe/internal/vec"
)

const (
	// rampLife is the number of time constants after which a gap is below rounding.
	rampLife = 40
	// leastGap is the share of the range below which a gap between two cells is only their error.
	leastGap = 0.01
	// shortestRamp, as a share of the time, still has steps that the clock can tell apart.
	shortestRamp = 1e-13
)

// ramp lets a jump in the values of a nonlinear problem, at the start or at a break, close over a time too
// short to matter. Taken at once it would be as steep on every scale, and no step would let Newton's method converge.
type ramp struct {
	gaps []gap
	// The gaps fade as exp(−(t − since)/lasting).
	since, lasting float64
}

// gap is the residual of a link when the ramp began. It is on one side of the cell that ends at x.
type gap struct {
	x           float64
	side, field int
	size        float64
}

// open reports whether any gap is still open at t.
func (r *ramp) open(t float64) bool { return len(r.gaps) > 0 && t-r.since < rampLife*r.lasting }

// holds reports whether a gap at x is still open at t.
func (r *ramp) holds(t, x float64) bool {
	return r.open(t) && slices.ContainsFunc(r.gaps, func(g gap) bool { return g.x == x })
}

// beginRamp notes how far the state at the start of a segment is from its conditions on values, and from being continuous.
// The delay that the ramp causes is the share allowed in space of the time to the next output or break.
func (o *operator) beginRamp(line march.Timeline, since float64, u []float64) {
	r, next := o.ramp, line.End
	if i, _ := slices.BinarySearch(line.Outputs, math.Nextafter(since, line.End)); i < len(line.Outputs) {
		next = line.Outputs[i]
	}
	share := o.scales.Shares.Space
	r.gaps, r.since, r.lasting = r.gaps[:0], since, max(share*(next-since), shortestRamp*math.Abs(since))
	if next, found := line.NextBreak(since); found {
		r.lasting = min(r.lasting, share*(next-since))
	}
	o.load(since, u, 1)
	for f, diffuses := range o.forms.diffuses {
		for p := 0; diffuses && p < o.cells; p++ {
			if other, inner := o.neighbour(p, 1); inner && o.edges[p+1].contact == nil {
				if size := u[f*o.count+o.node(other, 0)] - u[f*o.count+o.node(p, 1)]; math.Abs(size) > leastGap*o.scales.Range[f] {
					r.gaps = append(r.gaps, gap{o.edges[p+1].x, 1, f, size})
				}
			}
		}
		for side, g := range o.forms.conditions {
			if g == nil || !diffuses || slices.ContainsFunc(g.terms, func(t term) bool { return t.row == f && (t.order > 0 || t.mass) }) {
				continue
			}
			// The march meets a condition that has no value again, and reports it.
			if c := &o.values.conditions[side]; c.eval() == nil && c.store[f] != 0 && vec.IsFinite(c.store[f]) {
				r.gaps = append(r.gaps, gap{o.edges[side*o.cells].x, side, f, -c.store[f]})
			}
		}
	}
}

// apply takes what is left of the gaps out of a residual of the grid's loaded state.
func (r *ramp) apply(g *grid, residual []float64) {
	t := g.time[0]
	if !r.open(t) {
		return
	}
	left := math.Exp(-(t - r.since) / r.lasting)
	for _, one := range r.gaps {
		if at, found := slices.BinarySearchFunc(g.edges, one.x, func(e edge, x float64) int { return cmp.Compare(e.x, x) }); found {
			residual[one.field*g.count+g.node(at-one.side, one.side)] -= left * one.size
		}
	}
}
