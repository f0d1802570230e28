package hdg

import (
	"slices"

	"github.com/rothe-solver/rothe/internal/vec"
)

// destination gives the block of a matrix that couples the field f of one element to the field g of another.
type destination func(row *element, f int, col *element, g int) matrix

// within is the destination of an element's terms, in a matrix over all its fields.
func within(m matrix) destination {
	return func(p *element, f int, _ *element, g int) matrix { return m.sub(f*p.size, g*p.size, p.size, p.size) }
}

// entry is a term of a matrix: some weighted values, times a derivative of the test functions and one of the trial functions.
type entry struct {
	derivatives [2]derivative
	values      []float64
	// level is the value before it was weighted, if that is the same at every point, and otherwise zero.
	level float64
}

// assemble adds a term list's part of the Jacobian to its blocks.
func (w *workspace) assemble(on *batch, terms termList, now state, into destination) error {
	if terms.program == nil {
		return nil
	}
	values, err := w.evaluate(on, terms.program, len(terms.slots), now)
	if err != nil {
		return err
	}
	for _, group := range terms.blocks {
		w.entries = w.entries[:0]
		for _, i := range group {
			if terms.varies {
				vec.ZeroNotFinite(values[i]) // sqrt(u) has no slope at zero, but Newton's method can do without one
			}
			one := entry{[2]derivative{terms.slots[i].test, derivativeOf(terms.slots[i].trial)}, values[i], values[i][0]}
			if slices.ContainsFunc(one.values, func(x float64) bool { return x != one.level }) {
				one.level = 0
			} else if one.level == 0 {
				continue
			}
			if err := w.weigh(one.values, on, terms.slots[i], now.t); err != nil {
				return err
			}
			w.entries = append(w.entries, one)
		}
		at := terms.slots[group[0]]
		sides := [2]*side{on.sides[at.side], on.sides[at.trial.Index/w.fields]}
		block := into(sides[0].element, at.field, sides[1].element, at.trial.Index%w.fields)
		switch {
		case len(on.sides) > 1 && on.normals != nil:
			err = w.assembleAcross(block, sides[0], sides[1])
		case len(on.sides) > 1:
			err = w.assembleTraces(block, sides, on.sides[1])
		default:
			err = w.assemblePoints(block, sides[0], terms.varies)
		}
		if err != nil {
			return err
		}
	}
	if terms.varies {
		on.sides[0].release()
	}
	return nil
}

// distinct lists the derivatives that the entries take of the test (0) or the trial (1) functions.
func (w *workspace) distinct(kinds []derivative, role int) []derivative {
	for _, e := range w.entries {
		if !slices.Contains(kinds, e.derivatives[role]) {
			kinds = append(kinds, e.derivatives[role])
		}
	}
	return kinds
}

// assemblePoints adds the entries by one product for each derivative of the test or of the trial functions, whichever are fewer.
func (w *workspace) assemblePoints(block matrix, s *side, again bool) error {
	var store [2][1 + mostDims]derivative
	role, kinds := 0, w.distinct(store[0][:0], 0)
	if trials := w.distinct(store[1][:0], 1); len(trials) < len(kinds) {
		role, kinds = 1, trials
	}
	for _, d := range kinds {
		table, factor, err := w.table(s, d)
		if err != nil {
			return err
		}
		w.parts = w.parts[:0]
		for _, e := range w.entries {
			if e.derivatives[role] == d {
				vec.Affine(e.values, factor, e.values, 0)
				w.parts = append(w.parts, part{e.derivatives[1-role], e.values})
			}
		}
		factors := [2]matrix{table, table}
		if factors[1-role], err = w.apply(s, w.parts, again); err != nil {
			return err
		}
		if err := w.accumulate(block, factors[0], factors[1]); err != nil {
			return err
		}
	}
	return nil
}

// assembleTraces adds the entries on a facet as products of traces, with the moments of each coefficient between them.
func (w *workspace) assembleTraces(block matrix, sides [2]*side, facet *side) error {
	test, trial, size := sides[0], sides[1], facet.element.size
	var store [1 + mostDims]derivative
	for _, d := range w.distinct(store[:0], 0) {
		sum := w.traces.reshape(size, trial.element.size)
		clear(sum.data)
		for _, e := range w.entries {
			if e.derivatives[0] != d {
				continue
			}
			multiple := test.element.stretch(d) * trial.element.stretch(e.derivatives[1])
			if err := w.addTraces(sum, e, multiple, facet.element.volume/test.element.volume, trial, facet); err != nil {
				return err
			}
		}
		if test == facet {
			block.add(1, sum)
			continue
		}
		table, _, err := w.table(test, d)
		if err == nil {
			err = w.accumulate(block, table, sum)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// addTraces adds a multiple of the moments, against a facet's functions, of an entry times the trial functions. The weights add up to share.
func (w *workspace) addTraces(sum matrix, e entry, multiple, share float64, trial, facet *side) (err error) {
	var trace matrix
	if trial != facet {
		if trace, _, err = w.table(trial, e.derivatives[1]); err != nil {
			return err
		}
	}
	if level := e.level * multiple * share; e.level != 0 && trial != facet {
		sum.add(level, trace)
		return nil
	} else if e.level != 0 {
		for j := range sum.cols {
			sum.column(j)[j] += level
		}
		return nil
	}
	vec.Affine(e.values, multiple, e.values, 0)
	table, _, err := w.table(facet, derivative{})
	if err != nil {
		return err
	}
	weighted, err := w.apply(facet, []part{{coefficients: e.values}}, true)
	if err != nil {
		return err
	}
	if trial == facet {
		return w.accumulate(sum, table, weighted)
	}
	moments := w.raw.reshape(sum.rows, sum.rows)
	clear(moments.data)
	if err := w.accumulate(moments, table, weighted); err != nil {
		return err
	}
	w.work += 3 * float64(sum.rows*sum.rows*sum.cols)
	strips(sum, moments, trace, 1)
	return nil
}

// assembleConstants adds terms with constant coefficients within an element. A derivative of a polynomial is another, so they need no rule.
func (w *workspace) assembleConstants(p *element, terms []term, into destination) error {
	w.column = vec.Resized(w.column, p.family.size())
	for len(terms) > 0 {
		f, g := terms[0].field, terms[0].trial.Index
		raw := w.raw.reshape(p.family.size(), p.size)
		clear(raw.data)
		for ; len(terms) > 0 && terms[0].field == f && terms[0].trial.Index == g; terms = terms[1:] {
			value, _ := terms[0].expr.Constant()
			d := derivativeOf(terms[0].trial)
			if d.order == 0 {
				for j, block := 0, into(p, f, p, g); j < p.size; j++ {
					block.column(j)[j] += value
				}
				continue
			}
			for j := range p.size {
				p.rawFunction(w.column, j)
				p.family.differentiate(w.column, d)
				vec.Axpy(value*p.stretch(d), w.column, raw.column(j))
			}
		}
		if p.moments.data != nil && vec.MaxAbs(raw.data) != 0 {
			applied := w.applied.reshape(p.size, p.size)
			if err := w.multiply(applied, p.moments, raw); err != nil {
				return err
			}
			raw = applied
		}
		into(p, f, p, g).add(1, raw)
	}
	return nil
}
