package fit

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"
	"sync/atomic"

	"github.com/rothe-solver/rothe/framework"
	"github.com/rothe-solver/rothe/framework/problem"
	"github.com/rothe-solver/rothe/internal/fault"
)

// model maps parameters to the values that they predict for the measurements.
type model struct {
	problem  *problem.Problem
	compiled *framework.Compiled
	layout   *framework.Layout
	solve    framework.Options
	settings problem.Settings
	solves   atomic.Int64

	names            []string
	start, low, high []float64

	data []Series
	// measured holds the measurements end to end, and origins where each came from.
	measured []float64
	origins  []origin
	batches  []batch
}

// origin is a row of a series.
type origin struct{ series, row int }

// batch is the measurements of one series at one time.
type batch struct {
	series  int
	t       float64
	points  [][]float64
	indices []int
	// uniform is set if the points do not matter.
	uniform bool
}

// point is some values of the parameters, and what they predict.
type point struct {
	x, predicted []float64
	solution     *framework.Solution
}

func (p *point) tolerance() float64 { return p.solution.Report.Settings.Tolerance }

// errorShare is the error of the solution as a share of its range. It is no less than rounding leaves.
func (p *point) errorShare() float64 {
	if estimate := p.solution.Report.ErrorEstimate; estimate != nil {
		return max(*estimate, 1e-11)
	}
	return p.tolerance()
}

func newModel(p *problem.Problem, options Options) (_ *model, err error) {
	m := &model{problem: p, solve: options.Solve, data: options.Data}
	if m.compiled, err = framework.Compile(p); err != nil {
		return nil, err
	}
	if m.layout, err = m.compiled.Layout(nil); err != nil {
		return nil, err
	}
	m.settings = *cmp.Or(options.Solve.Settings, &p.Solver)
	m.solve.Times, m.solve.Points, m.solve.Progress = slices.Clone(m.solve.Times), slices.Clone(m.solve.Points), nil
	for _, v := range options.Vary {
		if err := m.addParameter(v); err != nil {
			return nil, err
		}
	}
	for i := range m.data {
		if err := m.addSeries(i); err != nil {
			return nil, fault.Input("the measurements of %s: %w", m.data[i].Name, err)
		}
	}
	switch {
	case len(m.names) == 0:
		return nil, fault.Input("there is no parameter to vary")
	case len(m.measured) < len(m.names):
		return nil, fault.Input("%d parameters need at least as many measurements, and there are %d", len(m.names), len(m.measured))
	case options.MaxIterations < 0:
		return nil, fault.Input("the limit on iterations cannot be negative")
	}
	return m, nil
}

func (m *model) addParameter(v Parameter) error {
	text, declared := m.problem.Parameters[v.Name]
	if !declared {
		return fault.Input("cannot vary %q, which is not under [parameters]%s", v.Name, fault.Suggest(v.Name, slices.Sorted(maps.Keys(m.problem.Parameters))))
	}
	if v.Low == 0 && v.High == 0 {
		v.Low, v.High = math.Inf(-1), math.Inf(1)
	}
	switch start, err := strconv.ParseFloat(strings.TrimSpace(text), 64); {
	case slices.Contains(m.names, v.Name):
		return fault.Input("%s is varied twice", v.Name)
	case err != nil || !finite(start):
		return fault.Input("%s = %.60s is a formula; to vary it, set it to a number to start from", v.Name, text)
	case !(v.Low < v.High):
		return fault.Input("the bounds of %s must rise, and are %g and %g", v.Name, v.Low, v.High)
	case start < v.Low || start > v.High:
		return fault.Input("%s starts at %g, which is outside its bounds %g..%g; set it to a value between them", v.Name, start, v.Low, v.High)
	default:
		m.names, m.start, m.low, m.high = append(m.names, v.Name), append(m.start, start), append(m.low, v.Low), append(m.high, v.High)
		return nil
	}
}

func (m *model) addSeries(index int) error {
	s := m.data[index]
	if n := len(s.Values); len(s.Times) != n || len(s.Points) != n || s.Sigmas != nil && len(s.Sigmas) != n {
		return errors.New("its times, points, values and sigmas differ in number")
	}
	reach, err := m.layout.Reach(m.formula(s))
	if err != nil {
		return err
	}
	m.solve.Points = append(m.solve.Points, reach.Points...)
	byTime := map[float64]int{}
	for row, value := range s.Values {
		if math.IsNaN(value) {
			continue
		}
		t := s.Times[row]
		if !finite(value) || !finite(t) || s.Sigmas != nil && !(s.Sigmas[row] > 0 && finite(s.Sigmas[row])) {
			return fmt.Errorf("row %d needs a finite time and value, and any sigma must be above zero", row+1)
		}
		if _, ok := byTime[t]; !ok {
			byTime[t], m.batches = len(m.batches), append(m.batches, batch{series: index, t: t})
			m.solve.Times = append(m.solve.Times, t)
		}
		b := &m.batches[byTime[t]]
		b.uniform, b.points, b.indices = reach.Uniform, append(b.points, s.Points[row]), append(b.indices, len(m.measured))
		m.measured, m.origins = append(m.measured, value), append(m.origins, origin{index, row})
		if !reach.Uniform {
			m.solve.Points = append(m.solve.Points, s.Points[row])
		}
	}
	if len(byTime) == 0 {
		return errors.New("there are none")
	}
	slices.SortFunc(m.solve.Points, slices.Compare)
	m.solve.Points = slices.CompactFunc(m.solve.Points, slices.Equal)
	return nil
}

func (m *model) formula(s Series) string {
	return cmp.Or(m.problem.Output.Derived[s.Name], s.Name)
}

func (m *model) formulas() (formulas []string) {
	for _, s := range m.data {
		formulas = append(formulas, m.formula(s))
	}
	return formulas
}

func (m *model) values(x []float64) map[string]float64 {
	values := make(map[string]float64, len(x))
	for j, name := range m.names {
		values[name] = x[j]
	}
	return values
}

// describe is as in "k = 35, h = 10".
func (m *model) describe(x []float64) string {
	parts := make([]string, len(x))
	for j, name := range m.names {
		parts[j] = fmt.Sprintf("%s = %.6g", name, x[j])
	}
	return strings.Join(parts, ", ")
}

// predict solves for x to a tolerance, which is the default if it is zero. If x is a guess from some point, that bounds the work.
func (m *model) predict(ctx context.Context, x []float64, tolerance float64, from *point) (_ *point, err error) {
	at := &point{x: x}
	if at.solution, err = m.solveNear(ctx, m.compiled, x, tolerance, from); err != nil {
		return nil, err
	}
	if err := m.sample(ctx, at, m.formulas()); err != nil {
		return nil, err
	}
	return at, nil
}

// solveNear gives up once it has taken far more steps than the solution at a point did, unless that is nil.
// A wild trial or a rough sensitivity may otherwise cost more than all the rest of the fit.
func (m *model) solveNear(ctx context.Context, c *framework.Compiled, x []float64, tolerance float64, near *point) (*framework.Solution, error) {
	const mostWork, leastSteps = 30, 100
	m.solves.Add(1)
	options, settings := m.solve, m.settings
	settings.Tolerance, options.Settings = tolerance, &settings
	limited, giveUp := context.WithCancel(ctx)
	defer giveUp()
	if near != nil {
		var steps atomic.Int64
		options.Progress = func(int, float64) {
			if steps.Add(1) > int64(mostWork*(leastSteps+near.solution.Report.Steps)) {
				giveUp()
			}
		}
	}
	solution, err := c.Solve(limited, m.values(x), options)
	if err != nil && limited.Err() != nil && ctx.Err() == nil {
		err = fault.Tolerance("at %s the solve takes over %d times the steps", m.describe(x), mostWork)
	}
	return solution, err
}

// sample fills in a point's predictions from its solution, by a formula for each series.
func (m *model) sample(ctx context.Context, at *point, formulas []string) error {
	var anywhere [][]float64
	at.predicted = make([]float64, len(m.measured))
	for _, b := range m.batches {
		if b.uniform {
			if anywhere == nil {
				if anywhere = at.solution.Layout.Points(); anywhere == nil {
					return fault.Input("no point of the output grid is in the domain; ask for more under [output]")
				}
			}
			b.points = slices.Repeat(anywhere[:1], len(b.indices))
		}
		column, err := evaluate(ctx, at.solution, formulas[b.series], b)
		if err != nil {
			return err
		}
		for k, i := range b.indices {
			if at.predicted[i] = column[k]; !finite(column[k]) {
				return fault.Diverged("%s has no value at t = %g and %v", m.data[b.series].Name, b.t, b.points[k])
			}
		}
	}
	return nil
}

func evaluate(ctx context.Context, s *framework.Solution, formula string, b batch) ([]float64, error) {
	unknown := slices.Index(s.Layout.Unknowns, formula)
	if unknown < 0 {
		return s.Evaluate(ctx, formula, b.t, b.points)
	}
	all, err := s.Sample(ctx, b.t, b.points)
	if err != nil {
		return nil, err
	}
	return all[unknown], nil
}

// unsolvable tells a failure of some values of the parameters from one of the run, such as a plugin's or an interruption.
func unsolvable(err error) bool {
	return errors.Is(err, framework.ErrDiverged) || errors.Is(err, framework.ErrTolerance) || errors.Is(err, framework.ErrInput)
}

// spans returns the range of each series: that of the unknown over the run, or else that of its predictions and measurements.
func (m *model) spans(at *point) []float64 {
	low, high := slices.Repeat([]float64{math.Inf(1)}, len(m.data)), slices.Repeat([]float64{math.Inf(-1)}, len(m.data))
	for i, o := range m.origins {
		low[o.series], high[o.series] = min(low[o.series], at.predicted[i], m.measured[i]), max(high[o.series], at.predicted[i], m.measured[i])
	}
	spans := make([]float64, len(m.data))
	for k, s := range m.data {
		whole := at.solution.Report.Ranges[m.formula(s)]
		spans[k] = cmp.Or(whole[1]-whole[0], high[k]-low[k], math.Abs(high[k]), 1)
	}
	return spans
}

func finite(v float64) bool { return !math.IsNaN(v) && !math.IsInf(v, 0) }
