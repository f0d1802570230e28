package march

import (
	"math"

	"github.com/rothe-solver/rothe/framework/sdk"
)

// segment is a stretch of time with no break inside it.
type segment struct {
	start, end float64
	// first and last are the earliest and the latest times at which formulas take this segment's branch.
	first, last float64
}

func (g segment) length() float64 { return g.end - g.start }

// segment returns the stretch before break i, or after the last break.
func (l Timeline) segment(i int) segment {
	g := segment{start: l.Start, end: l.End, last: math.Nextafter(l.End, l.Start)}
	g.first = max(math.Nextafter(l.Start, l.End), l.Start+1e-30*(l.End-l.Start))
	if i > 0 {
		g.start, g.first = l.Breaks[i-1].After, l.Breaks[i-1].After
	}
	if i < len(l.Breaks) {
		g.end, g.last = l.Breaks[i].After, l.Breaks[i].Before
	}
	return g
}

// clock shows a system to an integrator in time counted from the start of a
// segment. That keeps the tiny steps after a late jump exact, and keeps every
// evaluation on the segment's side of its breaks.
type clock struct {
	segment
	system sdk.System
	solves int
}

func (c *clock) time(s float64) float64 { return min(max(c.start+s, c.first), c.last) }

func (c *clock) Rate(s float64, u, f []float64) error { return c.system.Rate(c.time(s), u, f) }

func (c *clock) Solve(s, gamma float64, r, u []float64) error {
	c.solves++
	return c.system.Solve(c.time(s), gamma, r, u)
}
