package march

import (
	"math"

	"github.com/rothe-solver/rothe/framework/sdk"
	"github.com/rothe-solver/rothe/internal/vec"
)

const (
	// overflow is a size that no solution reaches, and whose square is still finite.
	overflow = 1e150
	// firstInstant is the share of the run after its start at which formulas are first taken, since they may have no value at the start itself.
	firstInstant = 1e-30
)

// setback is a failure that a shorter step may avoid.
type setback string

func (s setback) Error() string      { return string(s) }
func (setback) Is(target error) bool { return target == sdk.ErrRetry }

const (
	errOverflow = setback("the solution overflows")
	errStages   = setback("Newton's method does not converge")
	errKrylov   = setback("the exponential of a step does not converge")
)

// segment is a stretch of time with no break inside it.
type segment struct {
	start, end float64
	// first and last are the earliest and the latest times at which formulas take this segment's branch.
	first, last float64
	// kinked is set if the data are continuous at its start, which is a break.
	kinked bool
}

func (g segment) length() float64 { return g.end - g.start }

// segment returns the stretch before break i, or after the last break.
func (l Timeline) segment(i int) segment {
	g := segment{start: l.Start, end: l.End, last: math.Nextafter(l.End, l.Start)}
	g.first = max(math.Nextafter(l.Start, l.End), l.Start+firstInstant*(l.End-l.Start))
	if i > 0 {
		g.start, g.first, g.kinked = l.Breaks[i-1].After, l.Breaks[i-1].After, !l.Breaks[i-1].Jump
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
	// pencil is nil unless the scheme needs it.
	pencil Pencil
	// solves counts implicit stages and linear solves, but not the calls that only meet the constraints.
	solves int
}

func (c *clock) time(s float64) float64 { return min(max(c.start+s, c.first), c.last) }

func (c *clock) Rate(s float64, u, f []float64) error { return c.system.Rate(c.time(s), u, f) }

func (c *clock) Solve(s, gamma float64, r, u []float64) error {
	if gamma > 0 {
		c.solves++
	}
	return c.system.Solve(c.time(s), gamma, r, u)
}

// project makes u meet the constraints. It leaves what u was in scratch.
func (c *clock) project(s float64, u, scratch []float64) error {
	copy(scratch, u)
	return c.Solve(s, 0, scratch, u)
}

// solveShifted is a counted solve of the pencil.
func (c *clock) solveShifted(shift float64, x, b []float64) error {
	c.solves++
	err := c.pencil.Solve(shift, x, b)
	if err == nil && !(vec.MaxAbs(x) < overflow) {
		return errOverflow
	}
	return err
}

// filter stores (M − J/σ)⁻¹·M·b in x. It uses rows for a residual.
func (c *clock) filter(shift float64, b, x, rows []float64) error {
	if err := c.pencil.Mass(b, rows); err != nil {
		return err
	}
	vec.Affine(rows, shift, rows, 0)
	return c.pencil.Solve(shift, x, rows)
}
