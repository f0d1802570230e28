package model

import (
	"cmp"
	"errors"
	"slices"

	"github.com/rothe-solver/rothe/framework/internal/formula"
	"github.com/rothe-solver/rothe/internal/fault"
	"github.com/rothe-solver/rothe/internal/vec"
)

// checkTables finds a table that is too short before the run does, by trying the first and last
// instants at the far reaches of the domain. Arguments that depend on the solution must wait.
func (c *compiler) checkTables() error {
	if len(c.scope.Tables) == 0 {
		return nil
	}
	var points []float64
	if len(c.Axes) == 1 {
		points = []float64{c.Axes[0].Low, c.Axes[0].High}
	} else {
		points = c.Domain.ScatterBoundary(64, 0).Points
	}
	for i, u := range c.Unknowns {
		if err := c.checkLookups(u.Initial, key("initial", u.Name), points); err != nil {
			return err
		}
		if err := c.checkLookups(u.Rate, c.keyOfEquation(c.owner[i]), points); err != nil {
			return err
		}
	}
	for i, part := range c.Domain.Parts() {
		for _, condition := range c.Conditions[i] {
			if condition == nil {
				continue
			}
			if condition = c.onSide(condition, part); condition.Has(formula.KindSpace) || condition.Has(formula.KindNormal) {
				continue
			}
			if err := c.checkLookups(condition, key("boundary", c.origins[i].key), nil); err != nil {
				return err
			}
		}
	}
	return nil
}

func (c *compiler) checkLookups(e *formula.Expr, at []string, points []float64) error {
	dims := len(c.Axes)
	n := max(len(points)/dims, 1)
	for _, part := range slices.DeleteFunc(e.Given(), func(part *formula.Expr) bool { return !part.HasTable() }) {
		program := formula.Compile(part)
		for _, clock := range [2]float64{c.Start, c.End} {
			err := program.Eval(n, c.inputs(program, clock, points), [][]float64{make([]float64, n)})
			var table *formula.TableError
			if !errors.As(err, &table) {
				continue
			}
			var point []float64
			if part.Has(formula.KindSpace) {
				point = points[table.Point*dims:][:dims]
			}
			return c.atValue(at, "at %s, %w", c.Where(clock, point), err)
		}
	}
	return nil
}

// Watch checks that the solution stays inside the tables that it is looked up in. Evaluating a
// formula does not, since it lets iterates and ripples overshoot. One goroutine uses it at a time.
type Watch struct {
	model *Model
	// overruns has one for the rates, and then one for each part of the boundary. Any may be nil.
	overruns []*formula.Overrun
	values   columns
}

// Watch returns nil if no table is looked up by an unknown.
func (m *Model) Watch() *Watch {
	if len(m.scope.Tables) == 0 {
		return nil
	}
	var rates []*formula.Expr
	for _, u := range m.Unknowns {
		rates = append(rates, u.Rate)
	}
	w := &Watch{model: m, overruns: []*formula.Overrun{formula.NewOverrun(rates...)}}
	for _, conditions := range m.Conditions {
		conditions = slices.DeleteFunc(slices.Clone(conditions), func(e *formula.Expr) bool { return e == nil })
		w.overruns = append(w.overruns, formula.NewOverrun(conditions...))
	}
	if !slices.ContainsFunc(w.overruns, func(o *formula.Overrun) bool { return o != nil }) {
		return nil
	}
	return w
}

// Check judges the unknowns where each is least and greatest on a batch, each within its doubt of its value: by the
// conditions on a part of the boundary, or else by the equations. Its error is a fault.ErrInput that says where.
func (w *Watch) Check(clock float64, batch Batch, doubts []float64) error {
	m, o := w.model, w.overruns[0]
	if batch.OnBoundary {
		o = w.overruns[1+batch.Part]
	}
	if o == nil {
		return nil
	}
	vars := o.Vars()
	values := w.values.resize(len(vars), batch.Count)
	for i, v := range vars {
		if v.Kind == formula.KindSpace || v == formula.Field(v.Index) {
			if err := batch.Sample(v, values[i]); err != nil {
				return err
			}
		}
	}
	checkAt := func(point int) error {
		for i, v := range vars {
			x := formula.Everything()
			switch v {
			case formula.Time():
				x = formula.Point(clock)
			case formula.Space(v.Index):
				x = formula.Point(values[i][point])
			case formula.Field(v.Index):
				x = formula.Interval{Low: values[i][point] - doubts[v.Index], High: values[i][point] + doubts[v.Index]}
			}
			o.Box()[i] = x
		}
		if err := o.Check(); err != nil {
			return fault.Input("at %s, %w", m.Where(clock, m.Point(batch, point)), err)
		}
		return nil
	}
	for i, v := range vars {
		if v != formula.Field(v.Index) {
			continue
		}
		low, high := vec.Extremes(values[i])
		if err := cmp.Or(checkAt(max(slices.Index(values[i], low), 0)), checkAt(max(slices.Index(values[i], high), 0))); err != nil {
			return err
		}
	}
	return nil
}
