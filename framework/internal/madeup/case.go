package madeup

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/rothe-solver/rothe/framework"
	"github.com/rothe-solver/rothe/framework/problem"
	"github.com/rothe-solver/rothe/framework/sdk"
)

const (
	// scatteredPoints is how many points are drawn over the domain, when results are asked for at chosen points.
	scatteredPoints = 24
	// rangeSlack is how far the solver's range may exceed the sampled one, which can miss a peak, and still scale the error.
	rangeSlack = 1.25
)

// Case is one problem, with the times and points at which it is judged.
type Case struct {
	// Name is the family's and the seed.
	Name    string
	Problem *problem.Problem
	Times   []float64
	Points  [][]float64
	// Chosen says that the points are given to the solver, as by --at. Otherwise they are those of the grid.
	Chosen bool

	draft  *draft
	layout *framework.Layout
}

// Make draws the family's problem for a seed.
func (f Family) Make(seed uint64) (*Case, error) {
	m := f.draft(seed)
	c := &Case{Name: fmt.Sprintf("%s-%d", f.Name, seed), Problem: &m.Problem, Chosen: m.dims > 1 && m.chance(0.5), draft: m}
	m.Title = strings.Join(append([]string{c.Name}, m.notes...), ", ")
	times := []float64{m.decades(math.Log10(m.earliest), math.Log10(max(m.earliest, 0.7))), 1}
	if m.dims == 1 {
		times = slices.Insert(times, 1, m.between(times[0], 1))
	}
	for _, t := range times {
		c.Times = append(c.Times, m.start+m.duration*t)
	}
	m.Output.Times = c.Times
	var err error
	if c.layout, err = framework.Check(c.Problem); err != nil {
		return c, err
	}
	if c.Points = c.layout.Points(); c.Chosen || len(c.Points) == 0 {
		c.Chosen, c.Points = true, c.choosePoints(times)
	}
	return c, nil
}

// choosePoints scatters points over the domain, and puts others near each landmark and on some.
func (c *Case) choosePoints(times []float64) [][]float64 {
	m := c.draft
	var points [][]float64
	add := func(x []float64) {
		if x = m.dressed(x); c.layout.Contains(x) {
			points = append(points, x)
		}
	}
	for try := 0; len(points) < scatteredPoints && try < 1000*scatteredPoints; try++ {
		x := make([]float64, m.dims)
		for i := range x {
			x[i] = m.between(m.low[i], m.high[i])
		}
		add(x)
	}
	for i := 0; m.landmarks != nil && i < len(times); i++ {
		for _, x := range m.landmarks(times[i]) {
			add(along(x, m.decades(-2.5, -1), m.direction()))
			if m.chance(0.15) {
				add(x)
			}
		}
	}
	return points
}

// answer is u at a time and a point, or NaN where it has no one value.
func (c *Case) answer(t float64, point []float64) float64 {
	m := c.draft
	return m.offset + m.amplitude*m.exact((t-m.start)/m.duration, m.pure(point))
}

// extremes gives the least and the greatest of the answers, of u at the landmarks, and of the values that u is known to reach.
func (c *Case) extremes(answers []float64) (low, high float64) {
	m := c.draft
	values := slices.Clone(answers)
	for _, w := range m.reached {
		values = append(values, m.offset+m.amplitude*w)
	}
	for i := 0; m.landmarks != nil && i < len(c.Times); i++ {
		for _, x := range m.landmarks((c.Times[i] - m.start) / m.duration) {
			values = append(values, c.answer(c.Times[i], m.dressed(x)))
		}
	}
	values = slices.DeleteFunc(values, math.IsNaN)
	return slices.Min(values), slices.Max(values)
}

// Verdict is how a problem ended.
type Verdict string

// The verdicts. Only a problem that ends with status 0 is Solved or Wrong.
const (
	Solved Verdict = "solved"
	Wrong  Verdict = "silently wrong"
	// Declined is status 3, from a problem whose family allows it.
	Declined Verdict = "fairly refused"
	Refused  Verdict = "refused"
	// Blamed is any other failure: a sound problem called wrong or said to blow up, or a crash.
	Blamed  Verdict = "failed"
	TooSlow Verdict = "too slow"
)

// Outcome is the judgement of one problem.
type Outcome struct {
	Verdict Verdict
	// Share is the largest error over the tolerance.
	Share float64
	// Detail is the solver's message, or the place of the largest error.
	Detail string
}

// Judge solves the problem and compares the result with the answer.
func (c *Case) Judge(ctx context.Context, plugins sdk.Catalog, memory uint64) Outcome {
	options := framework.Options{Plugins: plugins, Times: c.Times, MaxMemory: memory}
	if c.Chosen {
		options.Points = c.Points
	}
	s, err := framework.Solve(ctx, c.Problem, options)
	if err == nil {
		var outcome Outcome
		if outcome, err = c.compare(context.WithoutCancel(ctx), s); err == nil {
			return outcome
		}
	}
	verdict := Blamed
	switch {
	case ctx.Err() != nil:
		verdict = TooSlow
	case errors.Is(err, framework.ErrTolerance) && c.draft.mayRefuse,
		errors.Is(err, framework.ErrInput) && strings.HasPrefix(err.Error(), "the integrator "): // which is unfit, and says so
		verdict = Declined
	case errors.Is(err, framework.ErrTolerance):
		verdict = Refused
	}
	return Outcome{Verdict: verdict, Detail: err.Error()}
}

func (c *Case) compare(ctx context.Context, s *framework.Solution) (Outcome, error) {
	m := c.draft
	var answers []float64
	worst, where := 0.0, ""
	for _, t := range c.Times {
		points := slices.Concat(c.Points, withinPatches(s.Edges(t)))
		values, err := s.Sample(ctx, t, points)
		if err != nil {
			return Outcome{}, err
		}
		for i, x := range points {
			got, want := values[0][i], c.answer(t, x)
			answers = append(answers, want)
			if miss := math.Abs(got - want); !math.IsNaN(want) && (miss > worst || math.IsNaN(miss)) {
				worst = min(miss, math.MaxFloat64)
				where = fmt.Sprintf("w = %.6g for %.6g at T = %.4g, X = %.4g",
					(got-m.offset)/m.amplitude, (want-m.offset)/m.amplitude, (t-m.start)/m.duration, m.pure(x))
			}
		}
	}
	low, high := c.extremes(answers)
	reported := s.Report.Ranges["u"]
	span := max(high-low, min(reported[1]-reported[0], max(rangeSlack*(high-low), m.widest*m.amplitude)))
	outcome := Outcome{Solved, worst / span / c.Problem.Solver.Tolerance, where}
	if !(outcome.Share <= 1) {
		outcome.Verdict = Wrong
	}
	if !(outcome.Share <= math.MaxFloat32) {
		outcome.Share = math.MaxFloat32
	}
	return outcome, nil
}

// withinPatches gives points on every patch of a line, where the tolerance holds everywhere.
func withinPatches(edges []float64) (points [][]float64) {
	for i := 1; i < len(edges); i++ {
		for _, share := range []float64{0, 0.03, 0.31, 0.5, 0.83} {
			points = append(points, []float64{edges[i-1] + share*(edges[i]-edges[i-1])})
		}
	}
	return points
}
