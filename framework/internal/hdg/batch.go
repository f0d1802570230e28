package hdg

import (
	"errors"
	"slices"

	"github.com/rothe-solver/rothe/framework/internal/dae"
	"github.com/rothe-solver/rothe/framework/internal/formula"
	"github.com/rothe-solver/rothe/framework/internal/model"
	"github.com/rothe-solver/rothe/internal/vec"
)

// batch is some quadrature points in an element, on its boundary, or on a face between two.
type batch struct {
	form  *form
	count int
	sides []*side
	// coordinates holds the variables of space that [equations] describes.
	coordinates [][]float64
	normals     [][]float64
	// flat is set on a face or a flat boundary, which is normal to axis.
	flat bool
	axis int
	// part is that of the boundary, if the batch has normals.
	part int
}

// side is a batch as one element sees it.
type side struct {
	element *element
	// weights are shares of the element's volume.
	weights []float64
	normals [][]float64
	*tables
}

// tables holds derivatives of an element's functions at some points, in reference coordinates.
// Elements that are whole boxes share them.
type tables struct {
	points [][]float64
	kinds  []derivative
	values []matrix
	// passing is set if the tables are too large to keep, and too seldom used.
	passing bool
}

// release drops the tables if they are passing.
func (t *tables) release() {
	if t.passing {
		t.kinds, t.values = nil, nil
	}
}

// part is a derivative with a coefficient at each point.
type part struct {
	derivative
	coefficients []float64
}

// workspace evaluates and assembles forms. Results are its own until the next call.
type workspace struct {
	algebra
	model            *model.Model
	held             *model.Held
	fields           int
	time             [1]float64
	in, out          [][]float64
	inputs, outputs  matrix
	raw, applied     matrix
	weighted, column []float64
}

// table returns a derivative of the functions at the points, as a matrix times a factor.
func (w *workspace) table(s *side, d derivative) (matrix, float64, error) {
	factor := s.element.stretch(d)
	if i := slices.Index(s.kinds, d); i >= 0 {
		return s.values[i], factor, nil
	}
	table := newMatrix(len(s.weights), s.element.size)
	if err := w.combine(table, s, []part{{derivative: d}}, 1/factor); err != nil {
		return table, 0, err
	}
	s.kinds, s.values = append(s.kinds, d), append(s.values, table)
	return table, factor, nil
}

// combine stores a multiple of the sum of the parts, applied to each function of an element.
func (w *workspace) combine(to matrix, s *side, parts []part, multiple float64) error {
	p := s.element
	if p.transform.data == nil {
		return w.combineRaw(to, s, parts, multiple)
	}
	raw := w.raw.reshape(to.rows, p.transform.rows)
	if err := w.combineRaw(raw, s, parts, multiple); err != nil {
		return err
	}
	return w.multiply(to, raw, p.transform)
}

// combineRaw is combine for the family's functions, before they are orthonormalised. Nil coefficients are ones.
func (w *workspace) combineRaw(to matrix, s *side, parts []part, multiple float64) error {
	order := 0
	for _, p := range parts {
		order = max(order, p.order)
	}
	sample := s.element.family.at(w.ctx, s.points, order)
	w.column = vec.Resized(w.column, to.rows)
	for j := range to.cols {
		column := to.column(j)
		clear(column)
		for _, p := range parts {
			values, factor, err := sample(j, p.derivative)
			if err != nil {
				return err
			}
			if p.coefficients != nil {
				vec.Mul(w.column, values, p.coefficients)
				values = w.column
			}
			vec.Axpy(factor*s.element.stretch(p.derivative)*multiple, values, column)
		}
	}
	return w.ctx.Err()
}

// apply is combine from tables, where those exist or will serve again.
func (w *workspace) apply(s *side, parts []part, again bool) (matrix, error) {
	to := w.applied.reshape(len(s.weights), s.element.size)
	missing := func(p part) bool { return !slices.Contains(s.kinds, p.derivative) }
	if !again && s.element.transform.data != nil && slices.ContainsFunc(parts, missing) {
		return to, w.combine(to, s, parts, 1)
	}
	clear(to.data)
	for _, p := range parts {
		table, factor, err := w.table(s, p.derivative)
		if err != nil {
			return to, err
		}
		w.column = vec.Resized(w.column, to.rows)
		for j := range to.cols {
			vec.Mul(w.column, table.column(j), p.coefficients)
			vec.Axpy(factor, w.column, to.column(j))
		}
	}
	return to, nil
}

// sample stores a derivative of a field of the state u at the points.
func (w *workspace) sample(to []float64, s *side, field int, d derivative, u []float64) error {
	if p := s.element; s.passing {
		w.column = vec.Resized(w.column, p.transform.rows)
		vec.Gemv(w.column, p.stretch(d), p.transform.data, p.transform.stride, p.of(u, field), 0)
		return combination(to, p.family.at(w.ctx, s.points, d.order), d, w.column)
	}
	table, factor, err := w.table(s, d)
	if err == nil {
		vec.Gemv(to, factor, table.data, table.stride, s.element.of(u, field), 0)
	}
	return err
}

// state is where formulas are evaluated: a time, the coefficients u, and their rates v. Constant terms need only the time.
type state struct {
	t    float64
	u, v []float64
}

// evaluate returns the outputs of a program at a batch.
func (w *workspace) evaluate(s *batch, program *formula.Program, outputs int, at state) ([][]float64, error) {
	vars := program.Vars()
	w.time[0], w.in, w.out = at.t, vec.Resized(w.in, len(vars)), vec.Resized(w.out, outputs)
	w.work += callCost + float64(s.count*(len(vars)+outputs)*(entryCost+tableCost*s.sides[0].element.size))
	w.inputs.reshape(s.count, len(vars))
	w.outputs.reshape(s.count, outputs)
	for i, v := range vars {
		switch v.Kind {
		case formula.KindTime:
			w.in[i] = w.time[:]
		case formula.KindSpace:
			w.in[i] = s.coordinates[v.Index]
		case formula.KindNormal:
			w.in[i] = s.normals[v.Index]
		case formula.KindFunctional:
			w.in[i] = w.held.Of(v)
		default:
			coefficients := at.u
			if w.in[i] = w.inputs.column(i); v.Kind == formula.KindRate {
				coefficients = at.v
			}
			if err := w.sample(w.in[i], s.sides[v.Index/w.fields], v.Index%w.fields, derivativeOf(v), coefficients); err != nil {
				return nil, err
			}
		}
	}
	for i := range w.out {
		w.out[i] = w.outputs.column(i)
	}
	if err := program.Eval(s.count, w.in, w.out); err != nil {
		undefined := &dae.Undefined{Model: w.model, T: at.t, Table: err}
		if table, ok := errors.AsType[*formula.TableError](err); ok {
			undefined.Point = pointOf(s.coordinates[:len(w.model.Axes)], table.Point)
		}
		return nil, undefined
	}
	return w.out, nil
}

// weigh multiplies the values of a term by the weights of its side, and refuses any that is not finite.
func (w *workspace) weigh(values []float64, s *batch, at slot, t float64) error {
	if i, found := vec.FirstNotFinite(values); found {
		what := "equation"
		if s.normals != nil {
			what = "boundary condition or the equation"
		}
		return &dae.Undefined{Model: w.model, T: t, Point: pointOf(s.coordinates[:len(w.model.Axes)], i), What: what, Unknown: at.field, Value: values[i]}
	}
	vec.Mul(values, values, s.sides[at.side].weights)
	return nil
}

// project adds a term list's part of the rate to the vector that into gives for a field of an element.
func (w *workspace) project(s *batch, terms termList, now state, into func(*element, int) []float64) error {
	if terms.program == nil {
		return nil
	}
	values, err := w.evaluate(s, terms.program, len(terms.slots), now)
	if err != nil {
		return err
	}
	for i, at := range terms.slots {
		if err := w.weigh(values[i], s, at, now.t); err != nil {
			return err
		}
		side := s.sides[at.side]
		table, factor, err := w.table(side, at.test)
		if err != nil {
			return err
		}
		vec.GemvT(into(side.element, at.field), factor, table.data, table.stride, values[i], 1)
	}
	return nil
}

// assemble adds a term list's part of the Jacobian to the blocks that into gives for two elements.
func (w *workspace) assemble(s *batch, terms termList, now state, into func(row, col *element) matrix) error {
	if terms.program == nil {
		return nil
	}
	values, err := w.evaluate(s, terms.program, len(terms.slots), now)
	if err != nil {
		return err
	}
	var parts []part
	for i, at := range terms.slots {
		test := s.sides[at.side]
		table, factor, err := w.table(test, at.test)
		if err != nil {
			return err
		}
		if terms.varies {
			vec.ZeroNotFinite(values[i]) // sqrt(u) has no slope at zero, but Newton's method can do without one
		}
		if err := w.weigh(values[i], s, at, now.t); err != nil {
			return err
		}
		vec.Affine(values[i], factor, values[i], 0)
		parts = append(parts, part{derivativeOf(at.trial), values[i]})
		if i+1 < len(terms.slots) {
			next := terms.slots[i+1]
			if next.side == at.side && next.field == at.field && next.test == at.test && next.trial.Index == at.trial.Index {
				continue
			}
		}
		trial := s.sides[at.trial.Index/w.fields]
		operator, err := w.apply(trial, parts, terms.varies)
		if err != nil {
			return err
		}
		rows, cols := test.element.size, trial.element.size
		block := into(test.element, trial.element).sub(at.field*rows, at.trial.Index%w.fields*cols, rows, cols)
		if err := w.accumulate(block, table, operator); err != nil {
			return err
		}
		parts = parts[:0]
	}
	return nil
}
