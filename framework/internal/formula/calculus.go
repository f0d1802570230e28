package formula

import "slices"

// derive differentiates along time or a space variable. Where it could matter what was differentiated, the result is a [Term].
func (r *resolver) derive(e *Expr, along Var, at *syntax) *Expr {
	if r.err != nil {
		return e
	}
	of := r.Expand(e)
	d, err := r.total(of, along)
	if err != nil {
		return r.fail(at, "%s: %v", r.typed(at), err).scalar
	}
	if e.op == opVar && !e.Has(KindTerm) {
		return d
	}
	if r.parts += of.Size() + d.Size(); r.parts > maxParts {
		return r.fail(at, "the derivatives in this problem have grown past %d parts, which is the limit", maxParts).scalar
	}
	return r.addTerm(Term{Of: of, Value: d, Along: along, operand: e, source: r.source, offset: at.from})
}

// addTerm returns a variable for a term, or its value if what it differentiates is plain.
func (s *Scope) addTerm(t Term) *Expr {
	if t.Inner = Terms(t.operand); t.Inner == nil && (t.Of.op == opVar || !t.Of.solved() && !t.Of.switches) {
		return t.Value
	}
	s.terms = append(s.terms, t)
	return Of(Var{Kind: KindTerm, Index: len(s.terms) - 1})
}

// along differentiates by t, by a space variable or along the normal.
func (r *resolver) along(e *Expr, direction Var, at *syntax) *Expr {
	switch direction.Kind {
	case KindTime:
		if r.Steady {
			return r.fail(at, "%s", noTime).scalar
		}
		return r.byClock(r.derive(e, direction, at))
	case KindSpace:
		return r.derive(e, direction, at)
	}
	sum := Const(0)
	for axis := range r.Axes {
		sum = Add(sum, Mul(Of(Normal(axis)), r.derive(e, Space(axis), at)))
	}
	return sum
}

// subscript differentiates along each variable of a subscript such as xy.
func (r *resolver) subscript(e *Expr, along string, at *syntax) *Expr {
	readings := r.directions(along, nil, nil)
	switch {
	case along == "" || len(readings) == 0:
		return r.fail(at, "cannot differentiate along %q%s", brief(along), suggestVariable(along, r.Axes)).scalar
	case len(readings) > 1:
		return r.fail(at, "the subscript %s has two readings; write %s or %s", along, r.spell(readings[0]), r.spell(readings[1])).scalar
	}
	for _, direction := range readings[0] {
		e = r.along(e, direction, at)
	}
	return e
}

// spell writes a string of derivatives with diff.
func (r *resolver) spell(directions []Var) string {
	text := "diff(…"
	for _, v := range directions {
		if v.Kind == KindNormal {
			text += ", n"
		} else {
			text += ", " + r.Name(v)
		}
	}
	return text + ")"
}

// diff reads diff(u, x), diff(u, x, 2) and diff(u, x, y).
func (r *resolver) diff(tree *syntax) *Expr {
	e := r.scalar(tree.args[0])
	for rest := tree.args[1:]; len(rest) > 0; {
		arg, order := rest[0], 1.0
		if rest = rest[1:]; len(rest) > 0 && rest[0].kind == syntaxNumber {
			if order = rest[0].number; order != float64(int(order)) || order < 1 || order > maxDirections {
				return r.fail(rest[0], "the order of a derivative must be a whole number from 1 to %d", maxDirections).scalar
			}
			rest = rest[1:]
		}
		var direction Var
		switch name, _ := r.spelling(arg.text); {
		case arg.kind == syntaxName && slices.Contains(r.Axes, name):
			direction = Space(slices.Index(r.Axes, name))
		case arg.kind == syntaxName && name == "t":
			direction = Time()
		case arg.kind == syntaxName && name == "n":
			direction = Normal(0)
		default:
			return r.fail(arg, "cannot differentiate along %q%s", r.typed(arg), suggestVariable(r.typed(arg), r.Axes)).scalar
		}
		for range int(order) {
			e = r.along(e, direction, tree)
		}
	}
	return e
}

func (r *resolver) gradient(e *Expr, at *syntax) []*Expr {
	components := make([]*Expr, len(r.Axes))
	for axis := range components {
		components[axis] = r.derive(e, Space(axis), at)
	}
	return components
}

// divergence is Σ ∂F_i/∂x_i, plus m·F_r/r in a cylinder (m = 1) or a sphere (m = 2).
func (r *resolver) divergence(components []*Expr, at *syntax) *Expr {
	sum := Const(0)
	for axis, f := range components {
		sum = Add(sum, r.derive(f, Space(axis), at))
		if axis == 0 && r.Radial > 0 {
			sum = Add(sum, Mul(Div(Const(float64(r.Radial)), Of(Space(0))), f))
		}
	}
	return sum
}

func vector(components []*Expr) value {
	if len(components) == 1 {
		return value{scalar: components[0]}
	}
	return value{vector: components}
}

func (v value) each(f func(*Expr) *Expr) value {
	if v.scalar != nil {
		return value{scalar: f(v.scalar)}
	}
	components := make([]*Expr, len(v.vector))
	for i, e := range v.vector {
		components[i] = f(e)
	}
	return value{vector: components}
}

func (r *resolver) vectorOf(tree *syntax) value {
	if len(tree.args) != len(r.Axes) {
		return r.fail(tree, "%s lists %d values, but a vector here has %d; write decimals with a point", r.typed(tree), len(tree.args), len(r.Axes))
	}
	components := make([]*Expr, len(tree.args))
	for i, arg := range tree.args {
		components[i] = r.scalar(arg)
	}
	return vector(components)
}

// components resolves a vector.
func (r *resolver) components(tree *syntax) []*Expr {
	v := r.resolve(tree)
	if v.vector != nil {
		return v.vector
	}
	if len(r.Axes) > 1 {
		r.fail(tree, "%s is a single value, and a vector is needed here, such as grad(u) or [a, b]", r.typed(tree))
	}
	return slices.Repeat([]*Expr{v.scalar}, len(r.Axes))
}

func dot(a, b []*Expr) *Expr {
	sum := Const(0)
	for i := range a {
		sum = Add(sum, Mul(a[i], b[i]))
	}
	return sum
}

func (r *resolver) arithmetic(tree *syntax, a, b value) value {
	operator := tree.text
	adds := operator == "+" || operator == "-"
	switch {
	case b.scalar != nil && (a.scalar != nil || !adds):
		return a.each(func(e *Expr) *Expr { return combine(operator, e, b.scalar) })
	case a.scalar != nil && !adds && operator != "/":
		return b.each(func(e *Expr) *Expr { return Mul(a.scalar, e) })
	case a.scalar != nil || b.scalar != nil || operator == "/":
		return r.fail(tree, "%s mixes a vector and a single value", r.typed(tree))
	case operator == "·":
		return value{scalar: dot(a.vector, b.vector)}
	case operator == "*":
		return r.fail(tree, "%s multiplies two vectors; write dot(a, b) for their scalar product", r.typed(tree))
	}
	components := make([]*Expr, len(a.vector))
	for i := range components {
		components[i] = combine(operator, a.vector[i], b.vector[i])
	}
	return value{vector: components}
}
