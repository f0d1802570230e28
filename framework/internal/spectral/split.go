package spectral

import (
	"slices"

	"github.com/rothe-solver/rothe/framework/internal/dae"
	"github.com/rothe-solver/rothe/framework/internal/model"
)

// split is the implicit part of an operator's equations.
type split struct {
	// tried is set once it has been looked for, and operator is nil if there is none.
	tried    bool
	operator *operator
}

// implicitForms compiles the implicit part of a model, or returns nil if its links or its projections would not be those of the whole.
func implicitForms(m *model.Model, whole *forms) (*model.Model, *forms) {
	part, err := m.ImplicitPart()
	if part == nil || err != nil || whole.softened {
		return nil, nil
	}
	e, err := newForms(part)
	if err != nil || e.moving != nil || slices.Contains(whole.drifts, true) {
		return nil, nil
	}
	return part, e
}

// Splits reports whether [model.Model.ImplicitPart] is the split that a model is given.
func Splits(m *model.Model) bool {
	whole, err := newForms(m)
	if err == nil {
		m, _ = implicitForms(m, whole)
	}
	return err == nil && m != nil
}

// ImplicitPart makes the operator a [dae.Splitter].
func (o *operator) ImplicitPart() dae.System {
	s := &o.split
	if !s.tried {
		if m, e := implicitForms(o.model, o.forms); m != nil {
			s.operator = &operator{grid: grid{basis: o.basis, n: o.n, fields: o.fields, periodic: o.periodic}, model: m, forms: e, scales: o.scales, ramp: o.ramp}
		}
	}
	if s.tried = true; s.operator == nil {
		return nil
	}
	s.operator.setEdges(o.edges)
	return s.operator
}
