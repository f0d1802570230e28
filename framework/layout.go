package framework

import (
	"cmp"
	"math"
	"slices"
	"strconv"

	"github.com/rothe-solver/rothe/framework/internal/audit"
	"github.com/rothe-solver/rothe/framework/internal/events"
	"github.com/rothe-solver/rothe/framework/internal/model"
	"github.com/rothe-solver/rothe/framework/problem"
	"github.com/rothe-solver/rothe/internal/fault"
)

// mostGridValues bounds the times × points of the default grid.
const mostGridValues = 1e8

// Layout is what was understood of a problem.
type Layout struct {
	Unknowns []string
	// Lumped names those of them that depend on time alone.
	Lumped []string
	// Variables names the space variables.
	Variables []string
	// Steady is set if the problem has no time. Start and End are then 0, that is the one time, and any time that is asked for stands for it.
	Steady bool
	// Start and End are the span of t; End is the smaller for a backward problem.
	Start, End float64
	// Times and Axes make the default grid: the times in marching order, and the
	// coordinates along each variable. Unless the problem asks for more, variables
	// beyond the third have a single coordinate, which makes the grid a slice.
	Times []float64
	Axes  [][]float64

	model *model.Model
}

// Check verifies a problem without solving it.
func Check(p *problem.Problem) (*Layout, error) {
	c, err := Compile(p)
	if err != nil {
		return nil, err
	}
	return c.Layout(nil)
}

func newLayout(m *model.Model, p *problem.Problem) (*Layout, error) {
	l := &Layout{model: m, Steady: m.Is(model.Steady), Start: m.Time(m.Start), End: m.Time(m.End)}
	for _, u := range m.Unknowns[:m.Shown()] {
		if l.Unknowns = append(l.Unknowns, u.Name); u.Lumped {
			l.Lumped = append(l.Lumped, u.Name)
		}
	}
	for _, axis := range m.Axes {
		l.Variables = append(l.Variables, axis.Name)
	}
	return l.withGrid(p)
}

func (l *Layout) withGrid(p *problem.Problem) (*Layout, error) {
	dims, given := len(l.Variables), p.Output.Points
	times, points := 11, 11
	if dims <= 3 {
		times, points = [3]int{101, 11, 11}[dims-1], [3]int{101, 41, 21}[dims-1]
	}
	if times = cmp.Or(len(p.Output.Times), p.Output.TimeCount, times); l.Steady {
		if times = 1; len(p.Output.Times)+p.Output.TimeCount > 0 {
			return nil, fault.Input("%s: a steady problem has no times; remove this, or add t to [domain]", p.Place(-1, "output", "times"))
		}
	}
	counts, size := slices.Repeat([]int{1}, dims), float64(times)
	for i := range counts {
		switch {
		case len(given) > 1 && i < len(given):
			counts[i] = given[i]
		case len(given) == 1 && i < 3:
			counts[i] = given[0]
		case i < 3:
			counts[i] = points
		}
		size *= float64(counts[i])
	}
	if min(slices.Min(counts), times) < 1 || size > mostGridValues {
		return nil, fault.Input("%s: the grid has %d times and %v points; each must be positive, and their product at most %.0e",
			p.Place(-1, "output"), times, counts, mostGridValues)
	}
	l.layAxes(counts)
	if len(p.Output.Times) == 0 {
		if l.Times = evenly(l.Start, l.End, times); times == 1 {
			l.Times[0] = l.End
		}
		return l, nil
	}
	for i, t := range p.Output.Times {
		clock, err := l.clock(t)
		if err != nil {
			return nil, fault.Input("%s: %w", p.Place(0, "output", "times", strconv.Itoa(i)), err)
		}
		l.Times = append(l.Times, clock)
	}
	slices.Sort(l.Times)
	l.Times = slices.Compact(l.Times)
	for i, clock := range l.Times {
		l.Times[i] = l.model.Clock(clock)
	}
	return l, nil
}

// layAxes spreads the grid over the domain. A slice goes through its centre or, if that misses it, through some point of it.
func (l *Layout) layAxes(counts []int) {
	low, high := l.model.Domain.Bounds()
	for i, n := range counts {
		l.Axes = append(l.Axes, evenly(low[i], high[i], n))
	}
	if slices.Min(counts) > 1 || len(l.Points()) > 0 {
		return
	}
	inside := l.model.Domain.Scatter(1, 0).Points
	for i, n := range counts {
		if n == 1 && i < len(inside) {
			l.Axes[i][0] = inside[i]
		}
	}
}

// evenly returns n numbers from one end to the other, or for n = 1 the middle. Each is
// rounded as a person would have typed it: 0.08, and not 0.08000000000000002.
func evenly(from, to float64, n int) []float64 {
	if n == 1 {
		return []float64{from + (to-from)/2}
	}
	values := make([]float64, n)
	digits := 13 - int(math.Ceil(math.Log10(max(math.Abs(from), math.Abs(to)))))
	unit := math.Pow10(digits)
	for i := range values {
		v := from + (to-from)*float64(i)/float64(n-1)
		if rounded := math.Round(v*unit) / unit; math.Abs(rounded-v) <= 1e-15*math.Abs(to-from)+4e-16*math.Abs(v) {
			v = rounded + 0 // not −0
		}
		values[i] = v
	}
	values[0], values[n-1] = from, to
	return values
}

// clock converts a time that is in the span, to within typed digits, to the model's clock.
func (l *Layout) clock(t float64) (float64, error) {
	m := l.model
	if l.Steady {
		return m.End, nil
	}
	clock, slack := m.Clock(t), 1e-9*(m.End-m.Start)
	if !(clock >= m.Start-slack && clock <= m.End+slack) {
		return 0, fault.Input("the time %v is outside the run, which goes from %v to %v", t, l.Start, l.End)
	}
	return min(max(clock, m.Start), m.End), nil
}

// flatten joins points end to end, and refuses any that is outside the domain.
func (l *Layout) flatten(points [][]float64) ([]float64, error) {
	flat := make([]float64, 0, len(points)*len(l.Variables))
	for _, point := range points {
		if len(point) != len(l.Variables) {
			return nil, fault.Input("the point %v does not have one coordinate for each of %v", point, l.Variables)
		}
		if !l.Contains(point) {
			return nil, fault.Input("the point %v = %v is outside the domain", l.Variables, point)
		}
		flat = append(flat, point...)
	}
	return flat, nil
}

// String describes the problem for a person.
func (l *Layout) String() string { return l.model.Describe() }

// Warnings lists what is allowed in the problem and yet is likely to be a slip, a sentence each.
func (l *Layout) Warnings() []string {
	return slices.Concat(l.model.Warnings, audit.GrowthWarnings(l.model), events.Warnings(l.model, nil))
}

// Contains reports whether a point is in the domain or on its boundary.
func (l *Layout) Contains(point []float64) bool {
	return len(point) == len(l.Variables) && l.model.Domain.Contains(point)
}

// Points lists the points of the default grid that are in the domain, the last variable changing fastest.
func (l *Layout) Points() [][]float64 {
	total := 1
	for _, axis := range l.Axes {
		total *= len(axis)
	}
	var points [][]float64
	point := make([]float64, len(l.Axes))
	for index := range total {
		for i, axis := range slices.Backward(l.Axes) {
			point[i], index = axis[index%len(axis)], index/len(axis)
		}
		if l.Contains(point) {
			points = append(points, slices.Clone(point))
		}
	}
	return points
}

// Outline returns the boundary of a two-dimensional domain as closed loops, and nil in other dimensions.
func (l *Layout) Outline() [][][2]float64 {
	if len(l.Variables) != 2 {
		return nil
	}
	return l.model.Domain.Outline()
}

// Reach says where a formula reads the solution.
type Reach struct {
	// Uniform is set if its value is the same everywhere.
	Uniform bool
	// Points lists those of its at(…), apart from any that move.
	Points [][]float64
}

// Reach verifies a formula as [Layout.CheckFormula] does, and says where it reads the solution.
func (l *Layout) Reach(formula string) (Reach, error) {
	e, err := l.model.Parse(formula)
	if err != nil {
		return Reach{}, err
	}
	return Reach{Uniform: l.model.Uniform(e), Points: slices.Collect(slices.Chunk(model.PointsIn(e), len(l.Variables)))}, nil
}

// CheckFormula verifies a formula for [Solution.Evaluate] or [Solution.Integrate] before any solve.
func (l *Layout) CheckFormula(formula string) error {
	_, err := l.model.Parse(formula)
	return err
}
