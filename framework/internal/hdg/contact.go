package hdg

import (
	"math"
	"slices"

	"github.com/rothe-solver/rothe/framework/internal/formula"
	"github.com/rothe-solver/rothe/framework/internal/geometry"
	"github.com/rothe-solver/rothe/framework/internal/mesh"
	"github.com/rothe-solver/rothe/internal/vec"
)

// A contact is a facet on an interface between two regions. It has a trace û for each side, which that side's element takes as
// a boundary condition. Its two equations are the laws of the interface, by default that û and the flux are continuous.
// In them each unknown is its trace, and each gradient the element's with the penalty on û − u added along the normal, as in any facet's flux.
//
// The batch of the laws has four sides: the element and the trace from which they are read, and then those beyond. After
// the coordinates that [equations] describes, of which the thickness is here the penalty beyond, it has a nominal penalty and the place beyond.

// leastTrace is the share of its size below which a polynomial on a curved surface is a sum of the earlier ones.
const leastTrace = 1e-8

// contactForms are those of the contacts.
type contactForms struct {
	tie *form
	// continuous serves where no interface is named, and laws each one that is.
	continuous *form
	laws       []*form
}

func (e *equations) compileContacts() {
	if e.model.Division == nil {
		return
	}
	normal := e.normalOf(geometry.Part{Shape: "any"})
	e.contacts = contactForms{tie: e.tieForm(normal), continuous: e.lawForm(normal, make([][2]expr, e.fields))}
	for _, face := range e.model.Interfaces {
		e.contacts.laws = append(e.contacts.laws, e.lawForm(normal, face.Laws))
	}
}

// conormal is component j of Aᵀn, for the matrix that multiplies the second derivatives of g in the equation of f. across is n·An.
func (e *equations) conormal(f, g, j int, normal []expr) expr {
	total := sum()
	for i, n := range normal {
		total = formula.Add(total, formula.Mul(e.inside(e.diffusivity(f, g, i, j)), n))
	}
	return total
}

func (e *equations) across(f, g int, normal []expr) expr {
	total := sum()
	for j, n := range normal {
		total = formula.Add(total, formula.Mul(e.conormal(f, g, j, normal), n))
	}
	return total
}

// inflow is the speed at which drift carries an unknown in through a surface.
func (e *equations) inflow(f int, normal []expr) expr {
	total := sum()
	for k, n := range normal {
		total = formula.Add(total, formula.Mul(e.inside(e.drift(f, f, k)), n))
	}
	return total
}

// tieForm gives an element (side 0) the values of a trace (side 1).
func (e *equations) tieForm(normal []expr) *form {
	var terms []term
	gaps := make([]expr, e.fields)
	for f, unknown := range e.model.Unknowns {
		if gaps[f] = sum(); !unknown.Diffuses {
			continue
		}
		value := formula.Add(e.boundaryFlux(f, normal), formula.Mul(positive(e.inflow(f, normal)), e.gap(f)))
		for j := range e.dims {
			slope := sum()
			for g := range e.fields {
				slope = formula.Sub(slope, formula.Mul(e.conormal(f, g, j, normal), e.gap(g)))
			}
			terms = append(terms, term{slot{field: f, test: along(j)}, scaled(e.symmetry(f), slope)})
		}
		for g := range e.fields {
			value = formula.Add(value, product(e.across(f, g, normal), e.penalty(), e.gap(g)))
		}
		terms, gaps[f] = append(terms, term{slot{field: f}, value}), e.gap(f)
	}
	return e.newForm(terms, gaps)
}

// lawForm holds the equations of the two traces. Each is given the size of a balance of fluxes, which the
// equations of other facets are, so that none is lost beside another in a pivot block, whatever the units.
func (e *equations) lawForm(normal []expr, laws [][2]expr) *form {
	var terms []term
	for f, unknown := range e.model.Unknowns {
		own, beyond := field(e.fields+f), field(3*e.fields+f)
		pair := [2]expr{formula.Sub(own, field(f)), formula.Sub(beyond, field(2*e.fields+f))}
		conductance := formula.Const(1)
		if unknown.Diffuses {
			flux := e.model.NormalFlux(f, normal)
			pair = [2]expr{formula.Sub(field(f), field(f).Sided(true)), formula.Sub(flux, flux.Sided(true))}
			conductance = e.sizeOfLaw(product(truncated(e.across(f, f, normal), 1), e.penalty(), e.gap(f)), f)
			for i, law := range laws[f] {
				if law != nil {
					pair[i] = law
				}
				pair[i] = e.onTraces(pair[i], normal)
			}
			if !pair[0].Uses(formula.Field(e.fields+f)) || !pair[1].Uses(formula.Field(3*e.fields+f)) {
				pair[0], pair[1] = pair[1], pair[0]
			}
		}
		for i, law := range pair {
			terms = append(terms, term{slot{side: 1 + 2*i, field: f}, formula.Mul(law, formula.Div(conductance, e.sizeOfLaw(law, f)))})
		}
	}
	return e.newForm(terms, nil)
}

// sizeOfLaw is how much a law typically changes with the traces of an unknown, or 1 where that is zero.
func (e *equations) sizeOfLaw(law expr, f int) expr {
	size := formula.Add(formula.Abs(law.Partial(formula.Field(e.fields+f))), formula.Abs(law.Partial(formula.Field(3*e.fields+f))))
	return replace(size, func(v formula.Var) expr {
		switch {
		case v.Kind == formula.KindField:
			return formula.Const(typicalValue)
		case v.Kind == formula.KindTime:
			return formula.Const((e.model.Start + e.model.End) / 2)
		case v.Kind == formula.KindSpace && v.Index/2 == e.dims:
			return formula.Of(formula.Space(2*e.dims + 2))
		}
		return nil
	}).Or(formula.Const(1))
}

// onTraces writes a law of the model in the variables of the four sides.
func (e *equations) onTraces(law expr, normal []expr) expr {
	// moved takes an expression of an element and its place to the side beyond.
	moved := func(x expr) expr {
		return replace(x, func(v formula.Var) expr {
			switch {
			case v.Kind == formula.KindField:
				return field(v.Index+2*e.fields, v.Axes[:v.Order]...)
			case v.Kind == formula.KindNormal:
				return formula.Neg(formula.Of(v))
			case v == formula.Space(2*e.dims):
				return e.thickness()
			case v.Kind == formula.KindSpace:
				return formula.Of(formula.Space(2*e.dims + 3 + v.Index%e.dims))
			}
			return nil
		})
	}
	return replace(law, func(v formula.Var) expr {
		var x expr
		switch f := v.Index; {
		case v.Kind == formula.KindSpace:
			x = formula.Of(formula.Space(e.dims + f))
		case v.Kind != formula.KindField:
			return nil
		case v.Order == 0:
			x = formula.Add(e.onFacet(f), formula.Const(e.offsets[f]))
		default: // with the upwinding of what drifts out
			upwind := formula.Div(positive(formula.Neg(e.inflow(f, normal))), formula.Add(formula.Abs(e.across(f, f, normal)), formula.Const(tiny)))
			x = formula.Add(field(f, v.Axes[0]), product(normal[v.Axes[0]], formula.Add(e.penalty(), upwind), e.gap(f)))
		}
		if v.Beyond {
			return moved(x)
		}
		return x
	})
}

// lawOf returns the form of the laws between two regions, and whether they are read from the second.
func (e *equations) lawOf(cells [2]*mesh.Cell) (laws *form, reversed bool) {
	for i, face := range e.model.Interfaces {
		if inside := cells[0].Domain.Within(face.Divider); inside != cells[1].Domain.Within(face.Divider) {
			return e.contacts.laws[i], !inside
		}
	}
	return e.contacts.continuous, false
}

// newContact makes the facet on the interface between two cells, or returns nil if they share none.
func (b *builder) newContact(between mesh.Facet) (*element, error) {
	r, dims := b.facetResolution(between), b.equations.dims
	rule := b.partition.Contact(between.Cells, r.edgeOrder)
	if b.weighRadially(rule); len(rule.Weights) == 0 {
		return nil, nil
	}
	facet := &element{resolution: r, family: r.within, size: r.within.size(), frame: mesh.Hull(rule.Points, dims).Grown(frameMargin)}
	for _, w := range rule.Weights {
		facet.volume += w
	}
	nominal := 0.0
	for k := range dims { // along which it may be flat
		width := min(between.Cells[0].Width(k), between.Cells[1].Width(k))
		if nominal = max(nominal, float64(r.within.size())/width); facet.frame.Width(k) < leastTrace*width+b.partition.Slack[k] {
			facet.frame.Low[k], facet.frame.High[k] = facet.frame.Low[k]-width, facet.frame.High[k]+width
		}
	}
	points := byAxis(rule.Points, dims)
	traces, err := b.layTraces(facet, newSide(facet, points, rule.Weights))
	if err != nil {
		return nil, err
	}
	for i, c := range between.Cells {
		tie := &batch{form: b.equations.contacts.tie, count: len(rule.Weights), coordinates: slices.Clone(points), normals: byAxis(rule.Normals, dims),
			sides: []*side{newSide(b.elements[c], points, rule.Weights), traces[i]}}
		for k, normal := range tie.normals {
			vec.Affine(normal, float64(1-2*i), normal, 0)
			inside := slices.Clone(points[k])
			vec.Axpy(-b.partition.Slack[k], normal, inside)
			tie.coordinates = append(tie.coordinates, inside)
		}
		tie.coordinates, facet.edges = append(tie.coordinates, nil), append(facet.edges, tie) // the penalty
	}
	laws, reversed := b.equations.lawOf(between.Cells)
	own, beyond := facet.edges[0], facet.edges[1]
	if reversed {
		// The first trace belongs to the side from which the laws are read, whose row is the first.
		own, beyond, own.sides[1], beyond.sides[1] = beyond, own, traces[1], traces[0]
	}
	facet.inner = []*batch{{form: laws, count: own.count, normals: own.normals, sides: slices.Concat(own.sides, beyond.sides),
		coordinates: slices.Concat(own.coordinates, [][]float64{nil, {nominal}}, beyond.coordinates[dims:2*dims])}}
	return facet, nil
}

// layTraces gives a contact its functions, which exist only as their values at its points: the polynomials made orthonormal there, by
// the method of Gram and Schmidt applied twice. The first half of them are zero for the second side, and the second half for the first.
func (b *builder) layTraces(facet *element, on *side) (traces [2]*side, err error) {
	count, size := len(on.weights), 0
	table, weighted, overlaps := newMatrix(count, facet.size), make([]float64, count), make([]float64, facet.size)
	if err := b.combineRaw(table, on, []part{{}}, 1); err != nil {
		return traces, err
	}
	norm := func(x []float64) float64 {
		vec.Mul(weighted, x, on.weights)
		return math.Sqrt(vec.Dot(weighted, x))
	}
	for i := range facet.size {
		x := table.column(size)
		copy(x, table.column(i))
		whole, left := norm(x), 0.0
		for range 2 {
			vec.GemvT(overlaps[:size], 1, table.data, table.stride, weighted, 0)
			vec.Gemv(x, -1, table.data, table.stride, overlaps[:size], 1)
			left = norm(x)
		}
		if left > leastTrace*max(whole, 1) {
			vec.Affine(x, 1/left, x, 0)
			size++
		}
	}
	facet.size = 2 * size
	for i := range traces {
		padded := newMatrix(count, facet.size)
		copy(padded.data[i*size*count:], table.data[:size*count])
		traces[i] = &side{element: facet, weights: on.weights, tables: &tables{}}
		traces[i].of(derivative{}).Store(&padded)
	}
	return traces, nil
}

// isContact reports whether a facet is one.
func (p *element) isContact() bool { return p.cell == nil && p.inner[0].form != nil }

// assembleLaws adds the constant terms of a contact's laws, once its ties have their penalties.
func (b *builder) assembleLaws(a *assembly, facet *element) error {
	laws, start, penalty := facet.inner[0], state{t: b.model.Start}, 2*b.equations.dims
	for _, tie := range facet.edges {
		if tie.sides[0] == laws.sides[0] {
			laws.coordinates[penalty] = tie.coordinates[penalty]
		} else {
			laws.coordinates[penalty+1] = tie.coordinates[penalty]
		}
	}
	if err := b.assemble(laws, laws.form.linear, start, a.linear); err != nil {
		return err
	}
	return b.project(laws, laws.form.load, start, func(p *element, f int) []float64 { return p.of(a.load, f) })
}

// assembleAcross adds the entries that couple two sides of a contact.
func (w *workspace) assembleAcross(block matrix, test, trial *side) error {
	var store [1 + mostDims]derivative
	for _, d := range w.distinct(store[:0], 0) {
		table, factor, err := w.table(test, d)
		if err != nil {
			return err
		}
		w.parts = w.parts[:0]
		for _, e := range w.entries {
			if e.derivatives[0] == d {
				vec.Affine(e.values, factor, e.values, 0)
				w.parts = append(w.parts, part{e.derivatives[1], e.values})
			}
		}
		applied, err := w.apply(trial, w.parts, true)
		if err == nil {
			err = w.accumulate(block, table, applied)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// guessContact sets each trace of a state to the values of its element.
func (o *operator) guessContact(facet *element, u []float64) error {
	for _, tie := range facet.edges {
		o.weighted = vec.Resized(o.weighted, tie.count)
		for f := range o.fields {
			if err := o.sample(o.weighted, tie.sides[0], f, derivative{}, u); err != nil {
				return err
			}
			vec.Mul(o.weighted, o.weighted, tie.sides[1].weights)
			if err := o.addMoments(facet.of(u, f), tie.sides[1], derivative{}, o.weighted); err != nil {
				return err
			}
		}
	}
	return nil
}
