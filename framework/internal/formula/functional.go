package formula

import "slices"

// Reduction is a way to make one number of a field.
type Reduction uint8

// The reductions.
const (
	At Reduction = iota
	Integral
	Maximum
	Minimum
)

var reductionNames = [...]string{At: "at", Integral: "integral", Maximum: "maximum", Minimum: "minimum"}

func (r Reduction) String() string { return reductionNames[r] }

// Functional is a number that depends on the solution elsewhere: at(F, x, …), integral(F), integral(F, PART), maximum(F) or
// minimum(F). A formula holds it as a variable of KindFunctional, and so does not itself hold the variables of F. It is immutable.
type Functional struct {
	Reduction Reduction
	// Of is F, expanded. It may hold other functionals.
	Of *Expr
	// Point has the coordinates for At. They hold no space variable.
	Point []*Expr
	// Part names the side or the shape that an integral is over, and is empty for the domain.
	Part string

	source Source
	offset int
}

// Var is the variable that stands for f. Functionals that are written alike have the same one, in any scope.
func (f *Functional) Var() Var {
	hash := mix(uint64(f.Reduction), f.Of.hash)
	for _, x := range f.Point {
		hash = mix(hash, x.hash)
	}
	for _, r := range f.Part {
		hash = mix(hash, uint64(r))
	}
	return Var{Kind: KindFunctional, Index: int(hash >> 1)}
}

// Expr is f as an expression.
func (f *Functional) Expr() *Expr {
	e := Of(f.Var())
	e.functional = f
	return e
}

// Operands lists F, and then the coordinates.
func (f *Functional) Operands() []*Expr { return append([]*Expr{f.Of}, f.Point...) }

// Map returns f with each operand changed.
func (f *Functional) Map(change func(*Expr) *Expr) *Functional {
	mapped := *f
	mapped.Of, mapped.Point = change(f.Of), slices.Clone(f.Point)
	for i, x := range f.Point {
		mapped.Point[i] = change(x)
	}
	return &mapped
}

// PlaceOfFunctional says where f was typed.
func (s *Scope) PlaceOfFunctional(f *Functional) string { return s.Place(f.offset, f.source.Key...) }

// Functionals lists those in some expressions, each once and after those that it holds. An expression may be nil.
func Functionals(exprs ...*Expr) []*Functional {
	var found []*Functional
	var seen memo[struct{}]
	var visit func(e *Expr)
	visit = func(e *Expr) {
		if e.functional != nil {
			for _, operand := range e.functional.Operands() {
				walk(operand, &seen, visit)
			}
			found = append(found, e.functional)
		}
	}
	for _, e := range exprs {
		if e != nil && e.Has(KindFunctional) {
			walk(e, &seen, visit)
		}
	}
	return found
}

// MapFunctionals puts in place of each functional what change makes of it, once that has been done to those inside it.
func (e *Expr) MapFunctionals(change func(*Functional) *Expr) *Expr {
	with := map[Var]*Expr{}
	for _, f := range Functionals(e) {
		with[f.Var()] = change(f.Map(func(operand *Expr) *Expr { return operand.Substitute(with) }))
	}
	return e.Substitute(with)
}

// Throughout changes e and the operands of every functional in it.
func (e *Expr) Throughout(change func(*Expr) *Expr) *Expr {
	return change(e.MapFunctionals(func(f *Functional) *Expr { return f.Map(change).Expr() }))
}

// functional reads a call of a reduction.
func (r *resolver) functional(reduction Reduction, tree *syntax) *Expr {
	f := &Functional{Reduction: reduction, source: r.source, offset: tree.from}
	rest := tree.args[1:]
	switch {
	case reduction == At && len(rest) != len(r.Axes):
		return r.fail(tree, "at takes a formula and then a value for each coordinate; write at(FORMULA, %s)", r.axisList()).scalar
	case reduction == At:
		for _, arg := range rest {
			x := r.Expand(r.scalar(arg))
			if v, varies := r.varying(x); varies {
				return r.fail(arg, "a coordinate in at(…) must be the same everywhere, but this one depends on %s; "+
					"use numbers, parameters, t or lumped unknowns", r.Name(v)).scalar
			}
			f.Point = append(f.Point, x)
		}
	case reduction != Integral && len(rest) > 0:
		return r.fail(tree, "%s(F) is the extreme of one formula over the domain; write %.3s(a, b) for that of two values", reduction, reduction).scalar
	case len(rest) > 1 || len(rest) == 1 && rest[0].kind != syntaxName:
		return r.fail(rest[0], "write integral(F) for the whole domain, or integral(F, PART) with the name of a side or a shape; "+
			"for a stretch of the domain, multiply F by a comparison such as (%s < 0.5)", r.Axes[0]).scalar
	case len(rest) == 1:
		f.Part = rest[0].text
	}
	f.Of = r.Expand(r.scalar(tree.args[0]))
	return f.Expr()
}

// varying finds a variable of e that differs from place to place.
func (s *Scope) varying(e *Expr) (Var, bool) {
	for _, v := range e.Vars() {
		if v.Kind == KindSpace || v.Kind == KindNormal || (v.Kind == KindField || v.Kind == KindRate) && !s.lumped(v.Index) {
			return v, true
		}
	}
	return Var{}, false
}

func (s *Scope) lumped(unknown int) bool { return slices.Contains(s.Lumped, s.Unknowns[unknown]) }

func (w *writer) functional(f *Functional) {
	w.text(f.Reduction.String())
	for i, operand := range f.Operands() {
		w.text([2]string{"(", ", "}[min(i, 1)])
		if w.scope.Backward {
			operand = operand.Substitute(map[Var]*Expr{Time(): Neg(Of(Time()))})
		}
		w.write(operand, bindCompare)
	}
	if f.Part != "" {
		w.text(", " + f.Part)
	}
	w.text(")")
}
