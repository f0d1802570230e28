package formula

import (
	"slices"
	"strconv"
	"strings"
)

// maxTangent bounds the bytes of a tangent, whose shared parts are written out each time.
const maxTangent = 20_000

// Tangent writes the derivative of e by a parameter p as a formula, in the scope of a template. The unknowns follow
// by the chain rule, and names holds those of their derivatives ∂u/∂p. It fails where the result would lack a delta or
// have a moving jump, because a switch depends on p or on an unknown, and for what no formula can say.
func (s *Scope) Tangent(e *Expr, p Var, names []string) (text string, ok bool) {
	w := tangentWriter{scope: s, parameter: p, names: names, functionals: map[Var]*Functional{}}
	for _, f := range Functionals(s.Expand(e)) {
		w.functionals[f.Var()] = f
	}
	w.tangent(e)
	return w.String(), !w.failed
}

type tangentWriter struct {
	strings.Builder
	scope       *Scope
	parameter   Var
	names       []string
	functionals map[Var]*Functional
	failed      bool
}

func (w *tangentWriter) text(parts ...string) {
	w.WriteString(strings.Join(parts, ""))
	w.failed = w.failed || w.Len() > maxTangent
}

// moves reports whether a variable may change with the parameter.
func (w *tangentWriter) moves(v Var) bool {
	switch v.Kind {
	case KindTime, KindSpace, KindNormal:
		return false
	case KindParameter:
		return v == w.parameter
	case KindTerm:
		return slices.ContainsFunc(w.scope.Term(v).operand.Vars(), w.moves)
	}
	return true
}

// tangent writes Σ ∂e/∂v·∂v/∂p over the variables v of e.
func (w *tangentWriter) tangent(e *Expr) {
	var seen memo[struct{}]
	walk(e, &seen, func(part *Expr) {
		if s, is := part.Switch(); is || part.op == opTable {
			w.failed = w.failed || slices.ContainsFunc(s.Argument.Vars(), w.moves)
		}
	})
	moving := slices.DeleteFunc(e.Vars(), func(v Var) bool { return !w.moves(v) })
	if len(moving) == 0 {
		w.text("0")
	}
	for i, v := range moving {
		if i > 0 {
			w.text(" + ")
		}
		switch factor := e.Partial(v); {
		case v == w.parameter:
			w.value(factor)
			continue
		case !factor.is(1):
			w.value(factor)
			w.text("*")
		}
		w.variable(v, w.names, w.tangent)
	}
}

// variable writes v with these names for the unknowns, and what a term differentiates by inner.
func (w *tangentWriter) variable(v Var, names []string, inner func(*Expr)) {
	switch s := w.scope; v.Kind {
	case KindTime, KindSpace, KindParameter:
		w.text(s.Name(v))
	case KindNormal:
		w.text("(", s.Axes[v.Index], ")_n")
	case KindField, KindRate:
		w.text(names[v.Index], strings.TrimPrefix(s.Name(v), s.Unknowns[v.Index]))
	case KindTerm:
		w.text("(")
		inner(s.Term(v).operand)
		w.text(")_", s.Name(s.Term(v).Along))
	case KindFunctional:
		w.functional(w.functionals[v], inner)
	default:
		w.failed = true
	}
}

// functional writes one that is linear in its formula: an integral, or the value at a point that stays where it is.
func (w *tangentWriter) functional(f *Functional, inner func(*Expr)) {
	if f == nil || f.Reduction != At && f.Reduction != Integral {
		w.failed = true
		return
	}
	w.text(f.Reduction.String(), "(")
	inner(f.Of)
	for _, x := range f.Point {
		w.failed = w.failed || slices.ContainsFunc(x.Vars(), w.moves)
		w.text(", ")
		w.value(x)
	}
	if f.Part != "" {
		w.text(", ", f.Part)
	}
	w.text(")")
}

// value writes e with all its digits, and each operation in brackets.
func (w *tangentWriter) value(e *Expr) {
	if w.failed {
		return
	}
	w.text("(")
	defer w.text(")")
	switch symbol, _ := e.infix(); {
	case e.op == opConst:
		w.text(strconv.FormatFloat(e.value, 'g', -1, 64))
	case e.op == opVar:
		w.variable(*e.v, w.scope.Unknowns, w.value)
	case e.op == opNeg:
		w.text("-")
		w.value(e.a)
	case e.op == opPowInt:
		w.value(e.a)
		w.text("^(", strconv.Itoa(int(e.value)), ")")
	case symbol != "":
		w.value(e.a)
		w.text(symbol)
		w.value(e.b)
	default:
		w.call(e)
	}
}

func (w *tangentWriter) call(e *Expr) {
	name := ""
	if e.op == opTable {
		name = e.table.name
	} else if int(e.op) < len(opNames) && e.op != opAngle {
		name = opNames[e.op]
	}
	// A declared name hides the function that has it.
	if _, hidden := w.scope.Parameters[name]; name == "" || hidden || e.op != opTable && w.scope.Tables[name] != nil {
		w.failed = true
	}
	w.text(name, "(")
	w.value(e.a)
	if e.b != nil {
		w.text(", ")
		w.value(e.b)
	}
	if e.op == opIf {
		w.text(", ")
		w.value(e.c)
	}
	w.text(")")
}
