package hdg

import (
	"cmp"
	"slices"
	"sync/atomic"

	"github.com/rothe-solver/rothe/internal/vec"
)

// side is a batch as one element sees it.
type side struct {
	element *element
	// weights are shares of the element's volume.
	weights []float64
	// facet is set if the points are a facet's, and the element lies beside it. On a plane an element's functions are
	// sums of the facet's, which are far fewer than its points, so that the tables then hold those sums.
	facet *side
	*tables
}

// tables holds derivatives of an element's functions at some points, in reference coordinates.
// Elements that are whole boxes share them.
type tables struct {
	points [][]float64
	// values are by derivative. Two workers may make the same one, and then find the same numbers.
	values [1 + mostDims + mostDims*mostDims]atomic.Pointer[matrix]
	// maker is the side from which shared tables are made, whichever asks for them.
	maker *side
	// passing is set if the tables serve only to assemble, since sum factorisation is faster than reading them.
	passing bool
}

// release drops the tables if they are passing.
func (t *tables) release() {
	for i := 0; t.passing && i < len(t.values); i++ {
		t.values[i].Store(nil)
	}
}

func (t *tables) of(d derivative) *atomic.Pointer[matrix] {
	i := 0
	for _, axis := range d.axes[:d.order] {
		i = mostDims*i + 1 + axis
	}
	return &t.values[i]
}

// part is a derivative with a coefficient at each point.
type part struct {
	derivative
	coefficients []float64
}

// table returns a derivative of the functions, as a matrix times a factor.
func (w *workspace) table(s *side, d derivative) (table matrix, factor float64, err error) {
	factor = s.element.stretch(d)
	if known := s.of(d).Load(); known != nil {
		return *known, factor, nil
	}
	var made matrix
	if maker := cmp.Or(s.maker, s); s.facet == nil {
		made = newMatrix(len(s.weights), s.element.size)
		err = w.combine(made, maker, []part{{derivative: d}}, 1/maker.element.stretch(d))
	} else {
		made, err = w.trace(maker, d)
	}
	if err == nil {
		s.of(d).Store(&made)
	}
	return made, factor, err
}

// trace writes a derivative of an element's functions, in reference coordinates, as sums of a facet's.
func (w *workspace) trace(s *side, d derivative) (matrix, error) {
	p, j := s.element, s.facet.element
	on, onto := j.family, newReframing(p.frame, j.frame, j.family.degree)
	// Across the facet its functions are constant, and only the first row counts.
	modes := newMatrix(1, on.degree+1)
	tabulate(s.points[j.across][:1], modes)
	for k, value := range modes.data {
		onto[j.across].column(k)[0] = value
	}
	for _, axis := range d.axes[:d.order] {
		slopes := newMatrix(on.degree+1, on.degree+1)
		differentiateModes(slopes, onto[axis])
		onto[axis] = slopes
	}
	raw := newMatrix(on.size(), p.family.size())
	for k, powers := range p.family.powers {
		column, x, y, z := raw.column(k), onto[0].column(powers[0]), onto[1].column(powers[1]), []float64{1}
		if onto[2].data != nil {
			z = onto[2].column(powers[2])
		}
		for i := range column {
			own := &on.powers[i]
			column[i] = x[own[0]] * y[own[1]] * z[own[2]]
		}
	}
	if p.transform.data != nil {
		own := newMatrix(raw.rows, p.size)
		if err := w.multiplyTriangular(own, raw, p.transform, p.kept); err != nil {
			return own, err
		}
		raw = own
	}
	if j.moments.data == nil {
		return raw, nil
	}
	table := newMatrix(j.size, p.size)
	return table, w.multiply(table, j.moments, raw)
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
	return w.multiplyTriangular(to, raw, p.transform, p.kept)
}

// combineRaw is combine for the family's functions, before they are orthonormalised. Nil coefficients are ones.
func (w *workspace) combineRaw(to matrix, s *side, parts []part, multiple float64) error {
	order := 0
	for _, p := range parts {
		order = max(order, p.order)
	}
	w.factoriser.prepare(s.element.family, s.points, 0, to.rows, order)
	for j := range to.cols {
		for i, p := range parts {
			values, factor := w.factoriser.member(s.element.family, len(s.points), j, p.derivative, p.coefficients), multiple*s.element.stretch(p.derivative)
			if i == 0 {
				vec.Affine(to.column(j), factor, values, 0)
			} else {
				vec.Axpy(factor, values, to.column(j))
			}
		}
	}
	return w.ctx.Err()
}

// apply is combine from tables, where those exist or will serve again.
func (w *workspace) apply(s *side, parts []part, again bool) (matrix, error) {
	to := w.applied.reshape(len(s.weights), s.element.size)
	missing := func(p part) bool { return s.of(p.derivative).Load() == nil }
	if (s.passing || !again && s.element.transform.data != nil) && slices.ContainsFunc(parts, missing) {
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
	p := s.element
	coefficients := p.of(u, field)
	if s.passing {
		w.column = vec.Resized(w.column, p.family.size())
		p.expand(w.column, p.stretch(d), coefficients)
		p.family.differentiate(w.column, d)
		w.factoriser.sum(to, p.family, s.points, w.column)
		return nil
	}
	table, factor, err := w.table(s, d)
	if err == nil && s.facet != nil {
		w.column = vec.Resized(w.column, table.rows)
		clear(w.column)
		table.addTimes(w.column, 1, coefficients, s.maker != nil)
		coefficients, s = w.column, s.facet
		table, _, err = w.table(s, derivative{})
	}
	if clear(to); err == nil {
		table.addTimes(to, factor, coefficients, s.maker != nil)
	}
	return err
}

// addMoments is the transpose of sample: it adds the sums of some values times a derivative of each function.
func (w *workspace) addMoments(moments []float64, s *side, d derivative, values []float64) error {
	if p := s.element; s.passing {
		w.column = vec.Resized(w.column, p.family.size())
		w.factoriser.moments(w.column, p.family, s.points, values)
		p.family.differentiateMoments(w.column, d)
		p.addRawMoments(moments, p.stretch(d), w.column)
		return nil
	}
	table, factor, err := w.table(s, d)
	if err != nil {
		return err
	}
	if s.facet != nil {
		own, _, err := w.table(s.facet, derivative{})
		if err != nil {
			return err
		}
		w.column = vec.Resized(w.column, own.cols)
		clear(w.column)
		own.addTransposedTimes(w.column, 1, values, s.facet.maker != nil)
		values = w.column
	}
	table.addTransposedTimes(moments, factor, values, s.maker != nil)
	return nil
}

// expand stores a multiple of a sum of an element's functions as a sum of its family.
func (p *element) expand(raw []float64, multiple float64, coefficients []float64) {
	if p.transform.data == nil {
		vec.Affine(raw, multiple, coefficients, 0)
	} else {
		clear(raw)
		p.transform.addTimes(raw, multiple, coefficients, false)
	}
}

// addRawMoments is the transpose of that.
func (p *element) addRawMoments(moments []float64, multiple float64, raw []float64) {
	if p.transform.data == nil {
		vec.Axpy(multiple, raw, moments)
	} else {
		p.transform.addTransposedTimes(moments, multiple, raw, false)
	}
}

// rawFunction stores an element's function j as a sum of its family.
func (p *element) rawFunction(raw []float64, j int) {
	if p.transform.data == nil {
		clear(raw)
		raw[j] = 1
	} else {
		copy(raw, p.transform.column(j))
	}
}
