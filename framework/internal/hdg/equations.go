package hdg

import (
	"slices"

	"github.com/rothe-solver/rothe/framework/internal/formula"
	"github.com/rothe-solver/rothe/framework/internal/model"
)

type expr = *formula.Expr

// equations holds a model in the terms of the weak form. Each unknown is counted from
// an offset, so that 300 K with a range of a millikelvin loses no digits.
//
// On a face the joint's unknown f is numbered fields + f. On the boundary the coordinate dims + k lies
// just inside coordinate k. The penalty and the thickness of a joint are the coordinates 2·dims and 2·dims + 1.
type equations struct {
	model        *model.Model
	dims, fields int
	offsets      []float64
	// lower holds what is left of each rate beside the divergence of its diffusive flux.
	rates, lower []expr
	// positive is max(a, 0), above is a > 0, and size is |a|.
	positive, above, size func(expr) expr

	volume *form
	// faces and seams are by axis, for the patch below and the patch above. A seam lies on a plane where the material may jump.
	faces, seams [][2]*form
	boundaries   []*form
	// gauge gives for each unknown its diffusivity and its drift along each axis, then its growth rate, then
	// the product of diffusivities less the square of the mixed one for each pair of axes that has one.
	gauge  *formula.Program
	gauges int

	// affine is set for a linear problem, and constant if its coefficients do not change in time either.
	affine, constant bool
}

func newEquations(m *model.Model, offsets []float64) (*equations, error) {
	e := &equations{model: m, dims: len(m.Axes), fields: len(m.Unknowns), offsets: offsets, affine: true, constant: true}
	for text, function := range map[string]*func(expr) expr{"max(a, 0)": &e.positive, "a > 0": &e.above, "abs(a)": &e.size} {
		scope := formula.Scope{Axes: []string{"a"}}
		body, err := scope.Formula(formula.Source{Text: text})
		if err != nil {
			return nil, err
		}
		*function = func(a expr) expr { return body.Substitute(map[formula.Var]expr{formula.Space(0): a}) }
	}
	var terms []term
	for f, unknown := range m.Unknowns {
		e.rates = append(e.rates, e.counted(unknown.Rate))
		e.lower = append(e.lower, e.lowerTerms(f))
	}
	e.compileGauge()
	for f := range e.rates {
		e.rates[f] = e.forward(f)
		e.lower[f], terms = e.lowerTerms(f), append(terms, term{slot{field: f}, e.rates[f]})
	}
	e.volume = e.newForm(terms, nil)
	for axis := range e.dims {
		both := func(seam bool) (forms [2]*form) {
			if e.dims > mostPatchedDims && !m.Axes[axis].Periodic {
				return forms
			}
			return [2]*form{e.faceForm(axis, 1, seam), e.faceForm(axis, -1, seam)}
		}
		faces := both(false)
		seams := faces
		if e.anyLayered(axis) {
			seams = both(true)
		}
		e.faces, e.seams = append(e.faces, faces), append(e.seams, seams)
	}
	for i, part := range m.Domain.Parts() {
		e.boundaries = append(e.boundaries, e.boundaryForm(part, m.Conditions[i]))
	}
	return e, nil
}

// counted rewrites an expression of the model for unknowns that are counted from their offsets.
func (e *equations) counted(x expr) expr {
	with := map[formula.Var]expr{}
	for f, offset := range e.offsets {
		with[formula.Field(f)] = formula.Add(field(f), formula.Const(offset))
	}
	return x.Substitute(with)
}

func field(f int, axes ...int) expr { return formula.Of(formula.Field(f, axes...)) }

func sum(parts ...expr) expr {
	total := formula.Const(0)
	for _, part := range parts {
		total = formula.Add(total, part)
	}
	return total
}

func product(factors ...expr) expr {
	total := formula.Const(1)
	for _, factor := range factors {
		total = formula.Mul(total, factor)
	}
	return total
}

func scaled(c float64, x expr) expr { return formula.Mul(formula.Const(c), x) }

// replace substitutes for each variable of an expression what the function gives, if that is not nil.
func replace(x expr, by func(formula.Var) expr) expr {
	with := map[formula.Var]expr{}
	for _, v := range x.Vars() {
		if to := by(v); to != nil {
			with[v] = to
		}
	}
	return x.Substitute(with)
}

// truncated sets the derivatives of at least some order to zero.
func truncated(x expr, order int) expr {
	return replace(x, func(v formula.Var) expr {
		if v.Kind == formula.KindField && v.Order >= order {
			return formula.Const(0)
		}
		return nil
	})
}

// inside moves an expression to the coordinates just inside the boundary.
func (e *equations) inside(x expr) expr {
	return replace(x, func(v formula.Var) expr {
		if v.Kind == formula.KindSpace {
			return formula.Of(formula.Space(e.dims + v.Index))
		}
		return nil
	})
}

// diffusivity is entry (i, j) of the symmetric matrix that multiplies the second derivatives of g in the rate of f.
func (e *equations) diffusivity(f, g, i, j int) expr {
	v := formula.Field(g, i, j)
	switch {
	case !e.rates[f].Uses(v):
		return formula.Const(0)
	case i == j:
		return e.rates[f].Partial(v)
	}
	return scaled(0.5, e.rates[f].Partial(v))
}

// drift is what multiplies the derivative of g along an axis in the rate of f, once
// the second derivatives are gathered into a divergence.
func (e *equations) drift(f, g, axis int) expr { return e.lower[f].Partial(formula.Field(g, axis)) }

// forward is the rate of f with any diffusivity that an overshoot has made negative turned round, so that ripples
// at a front die and do not grow. A solution for which it is truly negative is refused.
func (e *equations) forward(f int) expr {
	rate := e.rates[f]
	for k := range e.dims {
		if a := e.diffusivity(f, f, k, k); a.Has(formula.KindField) && !holdsDerivative(a) {
			rate = formula.Add(rate, product(formula.Const(2), e.positive(formula.Neg(a)), field(f, k, k)))
		}
	}
	return rate
}

// lowerTerms is the rate of f less the divergence of its diffusive flux.
func (e *equations) lowerTerms(f int) expr {
	rest := truncated(e.rates[f], 2)
	for _, v := range e.rates[f].Vars() {
		for turn := 0; v.Order == 2 && turn < 2 && (turn == 0 || v.Axes[0] != v.Axes[1]); turn++ {
			i, j := v.Axes[turn], v.Axes[1-turn]
			a := e.diffusivity(f, v.Index, i, j)
			change := a.Partial(formula.Space(i))
			for h := range e.fields {
				change = formula.Add(change, formula.Mul(a.Partial(formula.Field(h)), field(h, i)))
			}
			if i == 0 && e.model.Radial > 0 {
				change = formula.Add(change, formula.Div(scaled(float64(e.model.Radial), a), formula.Of(formula.Space(0))))
			}
			rest = formula.Sub(rest, formula.Mul(truncated(change, 2), field(v.Index, j)))
		}
	}
	return rest
}

func (e *equations) compileGauge() {
	var exprs, minors []expr
	for f := range e.fields {
		for axis := range e.dims {
			exprs = append(exprs, e.diffusivity(f, f, axis, axis))
			for j := range axis {
				if mixed := e.diffusivity(f, f, axis, j); !mixed.IsZero() {
					straight := formula.Mul(exprs[len(exprs)-1], e.diffusivity(f, f, j, j))
					minors = append(minors, formula.Sub(scaled(1+1e-9, straight), formula.Mul(mixed, mixed)))
				}
			}
		}
		for axis := range e.dims {
			exprs = append(exprs, truncated(e.drift(f, f, axis), 1))
		}
		exprs = append(exprs, truncated(e.rates[f].Partial(formula.Field(f)), 1))
	}
	e.gauge, e.gauges = formula.Compile(append(exprs, minors...)...), len(exprs)+len(minors)
}

// switches reports whether an expression changes branch according to a variable that passes the test.
func switches(x expr, test func(formula.Var) bool) (found bool) {
	if !x.HasSwitch() {
		return false
	}
	formula.Walk([]expr{x}, func(part expr) {
		if s, ok := part.Switch(); ok && !found {
			found = slices.ContainsFunc(s.Argument.Vars(), test)
		}
	})
	return found
}

func inSpace(v formula.Var) bool { return v.Kind == formula.KindSpace }

// layered reports whether the material of an unknown may differ across a plane normal to an axis.
func (e *equations) layered(f, axis int) bool {
	still := func(v formula.Var) bool { return v.Kind == formula.KindField && !e.model.Unknowns[v.Index].Diffuses }
	for _, x := range [2]expr{e.model.Unknowns[f].Flux[axis], e.diffusivity(f, f, axis, axis)} {
		if switches(x, inSpace) || e.model.Axes[axis].Periodic && x.Uses(formula.Space(axis)) || slices.ContainsFunc(x.Vars(), still) {
			return true
		}
	}
	return false
}

// diffusivityVaries reports whether that of an unknown depends on the solution.
func (e *equations) diffusivityVaries(f int) bool {
	for k := range e.dims {
		if e.diffusivity(f, f, k, k).Has(formula.KindField) {
			return true
		}
	}
	return false
}

func (e *equations) anyLayered(axis int) bool {
	for f := range e.fields {
		if e.layered(f, axis) {
			return true
		}
	}
	return false
}
