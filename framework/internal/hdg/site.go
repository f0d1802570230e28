package hdg

import (
	"slices"

	"github.com/rothe-solver/rothe/framework/internal/formula"
	"github.com/rothe-solver/rothe/internal/vec"
)

// site is some quadrature points in a patch, on its boundary, or on a face between two.
type site struct {
	form  *form
	count int
	sides []*side
	// coordinates holds those of the first side, those of the second, and the two penalties.
	coordinates [][]float64
	normals     [][]float64
	// axis is the one that a face or a flat boundary is normal to, or −1.
	axis int
}

// side is a site as one patch sees it.
type side struct {
	patch *patch
	// weights are shares of the patch's volume.
	weights []float64
	normals [][]float64
	*tables
}

// tables holds derivatives of a patch's functions at some points, in reference coordinates.
// Patches that are whole boxes share them.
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
	fields           int
	time             [1]float64
	in, out          [][]float64
	inputs, outputs  matrix
	raw, operator    matrix
	weighted, column []float64
}

// table returns a derivative of the functions at the points, as a matrix times a factor.
func (w *workspace) table(s *side, d derivative) (matrix, float64, error) {
	factor := s.patch.stretch(d)
	if i := slices.Index(s.kinds, d); i >= 0 {
		return s.values[i], factor, nil
	}
	parts := []part{{derivative: d}}
	if d == alongNormal() {
		parts = nil
		for k, normal := range s.normals {
			if vec.MaxAbs(normal) > 0 {
				parts = append(parts, part{along(k), normal})
			}
		}
	}
	table := newMatrix(len(s.weights), s.patch.size)
	if err := w.combine(table, s, parts, 1/factor); err != nil {
		return table, 0, err
	}
	s.kinds, s.values = append(s.kinds, d), append(s.values, table)
	return table, factor, nil
}

// combine stores a multiple of the sum of the parts, applied to each function of a patch.
func (w *workspace) combine(to matrix, s *side, parts []part, multiple float64) error {
	p := s.patch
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
	sample := s.patch.family.at(w.ctx, s.points, order)
	w.column = resized(w.column, to.rows)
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
			vec.Axpy(factor*s.patch.stretch(p.derivative)*multiple, values, column)
		}
	}
	return w.ctx.Err()
}

// apply is combine from tables, where those exist or will serve again.
func (w *workspace) apply(s *side, parts []part, again bool) (matrix, error) {
	to := w.operator.reshape(len(s.weights), s.patch.size)
	missing := func(p part) bool { return !slices.Contains(s.kinds, p.derivative) }
	if !again && s.patch.transform.data != nil && slices.ContainsFunc(parts, missing) {
		return to, w.combine(to, s, parts, 1)
	}
	clear(to.data)
	for _, p := range parts {
		table, factor, err := w.table(s, p.derivative)
		if err != nil {
			return to, err
		}
		w.column = resized(w.column, to.rows)
		for j := range to.cols {
			vec.Mul(w.column, table.column(j), p.coefficients)
			vec.Axpy(factor, w.column, to.column(j))
		}
	}
	return to, nil
}

// sample stores a derivative of a field of the state u at the points.
func (w *workspace) sample(to []float64, s *side, field int, d derivative, u []float64) error {
	if p := s.patch; s.passing {
		w.column = resized(w.column, p.transform.rows)
		vec.Gemv(w.column, p.stretch(d), p.transform.data, p.transform.stride, p.of(u, field), 0)
		return combination(to, p.family.at(w.ctx, s.points, d.order), d, w.column)
	}
	table, factor, err := w.table(s, d)
	if err == nil {
		vec.Gemv(to, factor, table.data, table.stride, s.patch.of(u, field), 0)
	}
	return err
}

// evaluate returns the outputs of a program at a site, for the state u at time t.
func (w *workspace) evaluate(s *site, program *formula.Program, outputs int, t float64, u []float64) ([][]float64, error) {
	vars := program.Vars()
	w.time[0], w.in, w.out = t, resized(w.in, len(vars)), resized(w.out, outputs)
	w.work += 2e4 + float64(s.count*(len(vars)+outputs)*(50+8*s.sides[0].patch.size))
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
		default:
			w.in[i] = w.inputs.column(i)
			if err := w.sample(w.in[i], s.sides[v.Index/w.fields], v.Index%w.fields, derivativeOf(v), u); err != nil {
				return nil, err
			}
		}
	}
	for i := range w.out {
		w.out[i] = w.outputs.column(i)
	}
	if err := program.Eval(s.count, w.in, w.out); err != nil {
		return nil, &undefined{cause: err, site: s, t: t}
	}
	return w.out, nil
}

// weigh multiplies the values of a term by the weights of its side, and refuses any that is not finite.
func weigh(values []float64, s *site, at slot, t float64) error {
	if i := firstNotFinite(values); i >= 0 {
		return &undefined{site: s, field: at.field, point: i, value: values[i], t: t}
	}
	vec.Mul(values, values, s.sides[at.side].weights)
	return nil
}

// project adds a sheet's part of the rate to the vector that into gives for a field of a patch.
func (w *workspace) project(s *site, terms sheet, t float64, u []float64, into func(*patch, int) []float64) error {
	if terms.program == nil {
		return nil
	}
	values, err := w.evaluate(s, terms.program, len(terms.slots), t, u)
	if err != nil {
		return err
	}
	for i, at := range terms.slots {
		if err := weigh(values[i], s, at, t); err != nil {
			return err
		}
		side := s.sides[at.side]
		table, factor, err := w.table(side, at.test)
		if err != nil {
			return err
		}
		vec.GemvT(into(side.patch, at.field), factor, table.data, table.stride, values[i], 1)
	}
	return nil
}

// assemble adds a sheet's part of the Jacobian to the blocks that into gives for two patches.
// The sheet of a state u is assembled again and again; without one it is constant.
func (w *workspace) assemble(s *site, terms sheet, t float64, u []float64, into func(row, col *patch) matrix) error {
	if terms.program == nil {
		return nil
	}
	values, err := w.evaluate(s, terms.program, len(terms.slots), t, u)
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
		if u != nil {
			dropNotFinite(values[i]) // sqrt(u) has no slope at zero, but Newton's method can do without one
		}
		if err := weigh(values[i], s, at, t); err != nil {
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
		operator, err := w.apply(trial, parts, u != nil)
		if err != nil {
			return err
		}
		rows, cols := test.patch.size, trial.patch.size
		block := into(test.patch, trial.patch).sub(at.field*rows, at.trial.Index%w.fields*cols, rows, cols)
		if err := w.accumulate(block, table, operator); err != nil {
			return err
		}
		parts = parts[:0]
	}
	return nil
}
