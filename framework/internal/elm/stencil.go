package elm

import (
	"cmp"
	"slices"

	"github.com/rothe-solver/rothe/framework/internal/formula"
	"github.com/rothe-solver/rothe/framework/internal/model"
)

type expr = *formula.Expr

// channel is a fixed linear operator on one unknown, Σ weights[i]·derivatives[i], whose weights depend on the place alone.
// With no derivatives it is the unknown itself. Each channel costs a matrix, so a Laplacian is one in any dimension.
type channel struct {
	unknown     int
	derivatives []formula.Var
	weights     []*formula.Program
}

// stencil is a list of residuals, rewritten as formulas of channels. In them formula.Field(k) stands for
// channel k, and formula.Rate(k) for its rate of change. The first channels are the unknowns themselves.
type stencil struct {
	// what names the residuals in a message, and owners gives the unknown of each.
	what     string
	owners   []int
	channels []channel
	entries  []entry
	// residuals evaluates them, and partials the derivative that each entry names.
	residuals, partials *formula.Program
	// constant is set if no partial changes during the march.
	constant bool
}

// entry is the partial derivative of a residual by a channel, or by its rate.
type entry struct {
	residual, channel int
	rate              bool
}

// newStencil takes a residual for each unknown, which may be nil. It returns nil if all are.
func newStencil(what string, residuals []expr) *stencil {
	s := &stencil{what: what, constant: true}
	for f := range residuals {
		s.channels = append(s.channels, channel{unknown: f})
	}
	var rewritten, partials []expr
	for f, e := range residuals {
		if e == nil {
			continue
		}
		e = s.rewrite(e)
		for _, v := range e.Vars() {
			if v.Kind == formula.KindField || v.Kind == formula.KindRate {
				p := e.Partial(v)
				s.entries, partials = append(s.entries, entry{len(rewritten), v.Index, v.Kind == formula.KindRate}), append(partials, p)
				s.constant = s.constant && fixed(p)
			}
		}
		s.owners, rewritten = append(s.owners, f), append(rewritten, e)
	}
	if rewritten == nil {
		return nil
	}
	s.residuals, s.partials = formula.Compile(rewritten...), formula.Compile(partials...)
	return s
}

// fixed reports whether an expression depends on the place alone.
func fixed(e expr) bool {
	return !e.Has(formula.KindField) && !e.Has(formula.KindRate) && !e.Has(formula.KindTime)
}

// bundle is some derivatives of one unknown on which a residual depends only through a weighted sum.
type bundle struct {
	derivatives []formula.Var
	weights     []expr
	// partial is that of the residual by the sum. It is nil if the sum is simply a term.
	partial expr
	alone   bool
}

// rewrite gathers the derivatives in a residual into channels.
func (s *stencil) rewrite(e expr) expr {
	switched := map[formula.Var]bool{} // a jump has no partial to show what it depends on
	formula.Walk([]expr{e}, func(part expr) {
		if one, ok := part.Switch(); ok {
			for _, v := range one.Argument.Vars() {
				switched[v] = true
			}
		}
	})
	var bundles []*bundle
	for _, v := range e.Vars() {
		if v.Kind != formula.KindField || v.Order == 0 {
			continue
		}
		own, weight := &bundle{partial: e.Partial(v), alone: switched[v]}, formula.Const(1)
		if !own.alone && fixed(own.partial) {
			own.partial, weight = nil, own.partial
		}
		i := slices.IndexFunc(bundles, func(b *bundle) bool {
			if b.alone || own.alone || b.derivatives[0].Index != v.Index || (b.partial == nil) != (own.partial == nil) {
				return false
			}
			if b.partial == nil {
				return true
			}
			ratio := formula.Ratio(own.partial, b.partial)
			_, constant := ratio.Constant()
			if constant {
				weight = ratio
			}
			return constant
		})
		if i < 0 {
			i, bundles = len(bundles), append(bundles, own)
		}
		bundles[i].derivatives, bundles[i].weights = append(bundles[i].derivatives, v), append(bundles[i].weights, weight)
	}
	with, terms := map[formula.Var]expr{}, formula.Const(0)
	for _, b := range bundles {
		c, sum := channel{unknown: b.derivatives[0].Index, derivatives: b.derivatives}, formula.Of(formula.Field(len(s.channels)))
		for i, v := range b.derivatives {
			with[v], c.weights = formula.Const(0), append(c.weights, formula.Compile(b.weights[i]))
		}
		if s.channels = append(s.channels, c); b.partial == nil {
			terms = formula.Add(terms, sum)
		} else {
			with[b.derivatives[0]] = sum
		}
	}
	return formula.Add(e.Substitute(with), terms)
}

// forms are the stencils of a model.
type forms struct {
	interior *stencil
	// boundaries has one for each part of the boundary, or nil. Parts with the same conditions share it.
	boundaries []*stencil
	// joints are the quantities that stay continuous across a plane, by its axis and by whether a material jumps there.
	joints map[jointKind][]*stencil

	model *model.Model
	// algebraic marks the unknowns whose equation has no time derivative.
	algebraic []bool
}

type jointKind struct {
	axis     int
	material bool
}

func newForms(m *model.Model) *forms {
	s := &forms{model: m, joints: map[jointKind][]*stencil{}, boundaries: make([]*stencil, len(m.Conditions))}
	residuals := make([]expr, len(m.Unknowns))
	for f, u := range m.Unknowns {
		residuals[f], s.algebraic = m.Residual(f, u.Net), append(s.algebraic, u.Capacity.IsZero())
	}
	s.interior = newStencil("equation", residuals)
	same := func(a, b expr) bool { return a == b || a != nil && b != nil && a.Equal(b) }
	for part, conditions := range m.Conditions {
		if twin := slices.IndexFunc(m.Conditions[:part], func(c []expr) bool { return slices.EqualFunc(c, conditions, same) }); twin >= 0 {
			s.boundaries[part] = s.boundaries[twin]
		} else {
			s.boundaries[part] = newStencil("condition", conditions)
		}
	}
	return s
}

// joint returns the stencils that two patches must agree on. An unknown that diffuses is continuous with its flux, one
// that only drifts is continuous, and any other is free to jump. Within a material the slope stands for the flux, which may vanish.
func (s *forms) joint(kind jointKind) []*stencil {
	if known, ok := s.joints[kind]; ok {
		return known
	}
	values, fluxes := make([]expr, len(s.model.Unknowns)), make([]expr, len(s.model.Unknowns))
	for f, u := range s.model.Unknowns {
		var flux expr
		if kind.material {
			flux = u.Flux[kind.axis]
		}
		switch value := formula.Of(formula.Field(f)); {
		case u.Net.Uses(formula.Field(f, kind.axis, kind.axis)):
			values[f], fluxes[f] = value, cmp.Or(flux, formula.Of(formula.Field(f, kind.axis)))
		case u.Net.Uses(formula.Field(f, kind.axis)):
			values[f] = cmp.Or(flux, value)
		}
	}
	both := []*stencil{newStencil("equation", values), newStencil("flux", fluxes)}
	s.joints[kind] = slices.DeleteFunc(both, func(s *stencil) bool { return s == nil })
	return s.joints[kind]
}
