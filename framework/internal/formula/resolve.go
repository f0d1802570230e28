package formula

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/rothe-solver/rothe/internal/fault"
)

const noTime = "[domain] has no range of time, which is always named t; add one such as t = [0, 1], or leave t out of the formulas of a steady problem"

// value is a scalar, or else a vector with a component for each axis. In one dimension every vector is a scalar.
type value struct {
	scalar *Expr
	vector []*Expr
}

// resolver turns the syntax of one formula into expressions. It keeps the first error, and goes on with a stand-in value.
type resolver struct {
	*Scope
	source Source
	// guarded counts the conditions around the present part, which may keep it from ever being used.
	guarded int
	err     error
}

func (r *resolver) fail(at *syntax, format string, args ...any) value {
	if r.err == nil {
		r.err = fault.Input("%s: %s", r.Place(at.from, r.source.Key...), fmt.Sprintf(format, args...))
	}
	return value{scalar: Const(1)}
}

func (r *resolver) typed(tree *syntax) string { return brief(r.source.Text[tree.from:tree.to]) }

func (r *resolver) scalar(tree *syntax) *Expr {
	v := r.resolve(tree)
	if v.scalar == nil {
		v = r.fail(tree, "%s is a vector, and a single value is needed here; use div, dot or norm", r.typed(tree))
	}
	return v.scalar
}

func (r *resolver) resolve(tree *syntax) (v value) {
	if r.err != nil {
		return value{scalar: Const(1)}
	}
	if r.depth >= maxDepth {
		return r.fail(tree, "with its parameters written out the formula is a chain of more than %d operations, which is the limit", maxDepth)
	}
	r.depth++
	defer func() { r.depth-- }()
	switch tree.kind {
	case syntaxNumber:
		return value{scalar: Const(tree.number)}
	case syntaxName:
		v = r.name(tree.text, tree)
		if tree.args != nil && r.err == nil {
			r.checkFactor(tree, v)
		}
	case syntaxVector:
		v = r.vectorOf(tree)
	case syntaxDerivative:
		v.scalar = r.subscript(r.scalar(tree.args[0]), tree.text, tree)
	case syntaxCall:
		v = r.call(tree)
	case syntaxBuiltin:
		v = r.operator(tree)
	}
	if e := v.scalar; e != nil && r.guarded == 0 {
		switch {
		case !e.undefined():
			if e.Has(KindParameter) {
				r.template.checks = append(r.template.checks, e)
			}
		case e.op == opDiv:
			return r.fail(tree, "%s divides by zero", r.typed(tree))
		case e.op == opConst && tree.text == "sqrt":
			return r.fail(tree, "%s is NaN, not a finite number%s", r.typed(tree), noComplex)
		case e.op == opConst:
			return r.fail(tree, "%s is %v, not a finite number", r.typed(tree), e.value)
		default:
			return r.fail(tree, "%v", Compile(e).Eval(1, nil, [][]float64{{0}}))
		}
	}
	return v
}

func (r *resolver) name(word string, at *syntax) value {
	name, _ := r.spelling(word)
	if _, ok := r.Parameters[name]; ok {
		return r.parameter(name, at)
	}
	if i := slices.Index(r.Unknowns, name); i >= 0 {
		return value{scalar: Of(Field(i))}
	}
	if i := slices.Index(r.Axes, name); i >= 0 {
		return value{scalar: Of(Space(i))}
	}
	switch {
	case name == "t" && r.Steady:
		return r.fail(at, "%s", noTime)
	case name == "t":
		return value{scalar: r.byClock(Of(Time()))}
	case r.Tables[name] != nil:
		return r.fail(at, "the table %s needs an argument, as in %[1]s(t)", name)
	case slices.Contains(r.Expected, name):
		return r.fail(at, "%s has an initial value but is not an unknown, since no equation is left for it; add one, or move it to [parameters]", name)
	case name == "e":
		return value{scalar: Const(math.E)}
	case isBuiltinConstant(name):
		return value{scalar: Const(math.Pi)}
	}
	if base, along, ok := r.subscripted(word); ok {
		return value{scalar: r.derivativeOfName(base, along, at)}
	}
	if axis, ok := strings.CutPrefix(word, "n_"); ok && slices.Contains(r.Axes, axis) {
		return value{scalar: Of(Normal(slices.Index(r.Axes, axis)))}
	}
	if isFunction(word) {
		return r.fail(at, "%s is a function, and needs its argument in brackets: %[1]s(…); or declare it under [parameters]", word)
	}
	return r.fail(at, "unknown name %q%s", brief(word), r.advise(word))
}

// derivativeOfName refuses k_x for a constant k: that is more likely a parameter left undeclared than a way to write 0.
func (r *resolver) derivativeOfName(base, along string, at *syntax) *Expr {
	e := r.scalar(&syntax{kind: syntaxName, text: base, from: at.from, to: at.to})
	if e.fixed() {
		r.fail(at, "%s is not declared, and %s is a constant; declare it under [parameters], or write diff(%[2]s, …) for the derivative", at.text, base)
	}
	return r.subscript(e, along, at)
}

// byClock changes the sign of t, or of a derivative by t, when the clock runs against it.
func (r *resolver) byClock(e *Expr) *Expr {
	if r.Backward {
		return Neg(e)
	}
	return e
}

// checkFactor refuses a name before a bracket where k(x) could mean k at x as well as k times x.
func (r *resolver) checkFactor(tree *syntax, v value) {
	inside, e := tree.args[0].text, v.scalar
	name, _ := r.spelling(tree.text)
	_, parameter := r.Parameters[name]
	words := strings.FieldsFunc(inside, func(c rune) bool { return !isWordRune(c) })
	var plain bool
	switch {
	case e == nil:
	case e.fixed():
		_, constant := r.Parameters[inside]
		plain = !parameter || constant || !r.declared(inside)
	case parameter:
	case e.solved(): // u(1 - u), but not u(0) or u(x - 1)
		plain = slices.ContainsFunc(words, func(w string) bool { return slices.Contains(r.Unknowns, w) })
	default:
		plain = true
	}
	if !plain && e.solved() && !parameter && strings.Contains(inside, ",") && !strings.Contains(inside, "(") {
		r.fail(tree, "%s takes no arguments; write %[1]s alone for its value here", tree.text)
	} else if !plain {
		r.fail(tree, "%s(%s) has two readings; write %[1]s*(%[2]s) for the product, or %[1]s alone for its value here", tree.text, brief(inside))
	}
}

func (r *resolver) operator(tree *syntax) value {
	switch tree.text {
	case "+", "-", "*", "·", "/":
		return r.arithmetic(tree, r.resolve(tree.args[0]), r.resolve(tree.args[1]))
	case "neg":
		return r.resolve(tree.args[0]).each(Neg)
	case "not":
		return value{scalar: not(r.scalar(tree.args[0]))}
	case "Δ":
		e := r.scalar(tree.args[0])
		if !e.solved() {
			return r.fail(tree, "unknown name %q; declare it under [parameters], or write laplace(…)", r.typed(tree))
		}
		return value{scalar: r.divergence(r.gradient(e, tree), tree)}
	case "sqrt", "grad", "div", "laplace":
		return r.function(tree)
	}
	a := r.scalar(tree.args[0])
	if tree.text == "and" || tree.text == "or" {
		r.guarded++
		defer func() { r.guarded-- }()
	}
	return value{scalar: combine(tree.text, a, r.scalar(tree.args[1]))}
}

func combine(operator string, a, b *Expr) *Expr {
	switch operator {
	case "+":
		return Add(a, b)
	case "-":
		return Sub(a, b)
	case "*", "·":
		return Mul(a, b)
	case "/":
		return Div(a, b)
	case "^":
		return pow(a, b)
	case "and":
		return and(a, b)
	case "or":
		return or(a, b)
	case "<":
		return compare(opLess, a, b)
	case ">":
		return compare(opLess, b, a)
	case "<=":
		return compare(opLessEqual, a, b)
	case ">=":
		return compare(opLessEqual, b, a)
	case "==":
		return binary(opEqual, a, b)
	}
	return not(binary(opEqual, a, b))
}
