package formula

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"
	"unicode/utf8"
)

// function is a built-in that takes from least to most arguments.
type function struct {
	name        string
	least, most int
}

const many = math.MaxInt

// composites are the functions other than single operations on one operand.
var composites = [...]function{
	{"if", 3, 3}, {"min", 2, many}, {"max", 2, many}, {"mod", 2, 2}, {"pow", 2, 2}, {"atan2", 2, 2}, {"hypot", 2, many},
	{"diff", 2, many}, {"laplace", 1, 1}, {"div", 1, 1}, {"grad", 1, 1}, {"dot", 2, 2}, {"norm", 1, 1},
	{"heaviside", 1, 1}, {"ceil", 1, 1}, {"round", 1, 1}, {"log10", 1, 1}, {"log2", 1, 1}, {"j0", 1, 1}, {"j1", 1, 1},
	{"sec", 1, 1}, {"csc", 1, 1}, {"cot", 1, 1}, {"sech", 1, 1}, {"csch", 1, 1}, {"coth", 1, 1}, {"gamma", 1, 1},
	{"at", 1, many}, {"integral", 1, many}, {"maximum", 1, many}, {"minimum", 1, many}, {"explicit", 1, 1},
	{"inside", 1, 1}, {"beyond", 1, 1}, {"noise", 1, 2},
}

// lookup finds a function by any of its names.
func lookup(name string) (function, bool) {
	switch name {
	case "ln":
		name = "log"
	case "sgn":
		name = "sign"
	case "laplacian":
		name = "laplace"
	case "arcsin", "arccos", "arctan", "arctan2", "arcsinh", "arccosh", "arctanh":
		name = "a" + name[len("arc"):]
	}
	if i := slices.IndexFunc(composites[:], func(f function) bool { return f.name == name }); i >= 0 {
		return composites[i], true
	}
	return function{name, 1, 1}, slices.Contains(opNames[:], name)
}

func isFunction(name string) bool {
	_, ok := lookup(name)
	return ok
}

// adviseCall says what to write for a function that other languages have.
func (s *Scope) adviseCall(name string) string {
	switch name {
	case "delta", "dirac", "DiracDelta", "δ":
		return "; write a point source as (heaviside(x - a))_x, and an impulse as a short pulse"
	case "H", "step", "UnitStep":
		return "; write heaviside(…) for a step"
	case "where", "ifelse", "Piecewise":
		return "; write if(condition, a, b)"
	case "conj", "real", "imag", "Re", "Im", "complex":
		return noComplex
	case "int", "integrate", "quad", "mean":
		return "; write integral(…)"
	case "rand", "randn", "random", "randnfun":
		return "; write noise(length) for a random field"
	case "besselj", "jv":
		return "; write j0(…) or j1(…)"
	case "del2", "nabla":
		return "; write laplace(…)"
	}
	if near := nearest(name, slices.Concat(slices.Sorted(maps.Keys(s.Tables)), functionNames(), s.names())); near != "" && utf8.RuneCountInString(name) > 1 {
		return near
	}
	return "; declare it under [tables], or under [parameters] and use it without arguments"
}

func functionNames() []string {
	names := slices.DeleteFunc(slices.Clone(opNames[:]), func(name string) bool { return name == "" })
	for _, f := range composites {
		names = append(names, f.name)
	}
	return append(names, "ln")
}

func (s *Scope) axisList() string { return strings.Join(s.Axes, ", ") }

func suggestVariable(wrong string, axes []string) string {
	return "; the variables are " + strings.Join(axes, ", ") + " and t" + nearest(wrong, axes)
}

func (r *resolver) call(tree *syntax) value {
	name, _ := r.spelling(tree.text)
	table := r.Tables[name]
	switch {
	case table == nil:
		return r.function(tree)
	case len(tree.args) != table.arity():
		return r.fail(tree, "the table %s takes %s, not %d", name, function{name, table.arity(), table.arity()}.arity(), len(tree.args))
	}
	var arguments []*Expr
	for _, arg := range tree.args {
		arguments = append(arguments, r.scalar(arg))
	}
	return value{scalar: table.call(arguments)}
}

func (r *resolver) function(tree *syntax) value {
	f, ok := lookup(tree.text)
	if !ok {
		return r.fail(tree, "unknown function %q%s", brief(tree.text), r.adviseCall(brief(tree.text)))
	}
	if n := len(tree.args); n < f.least || n > f.most {
		return r.fail(tree, "%s takes %s, not %d", tree.text, f.arity(), n)
	}
	first := tree.args[0]
	switch f.name {
	case "diff":
		return value{scalar: r.diff(tree)}
	case "grad":
		return vector(r.gradient(r.scalar(first), tree))
	case "div":
		return value{scalar: r.divergence(r.components(first), tree)}
	case "laplace":
		return value{scalar: r.divergence(r.gradient(r.scalar(first), tree), tree)}
	case "dot":
		return value{scalar: dot(r.components(first), r.components(tree.args[1]))}
	case "norm":
		return value{scalar: norm(r.components(first))}
	case "at", "integral", "maximum", "minimum":
		return value{scalar: r.functional(Reduction(slices.Index(reductionNames[:], f.name)), tree)}
	case "explicit":
		if e := r.scalar(first); !r.WithoutExplicit {
			return value{scalar: e}
		}
		return value{scalar: Const(0)}
	case "inside":
		return value{scalar: r.inside(tree)}
	case "noise":
		return value{scalar: r.noise(tree)}
	case "beyond":
		return value{scalar: r.beyond(tree)}
	case "gamma":
		x, constant := r.scalar(first).Constant()
		if !constant {
			return r.fail(tree, "the gamma function takes only a constant argument")
		}
		return value{scalar: Const(math.Gamma(x))}
	}
	args := []*Expr{r.scalar(first)}
	if f.name == "if" {
		r.guarded++
		defer func() { r.guarded-- }()
	}
	for _, arg := range tree.args[1:] {
		args = append(args, r.scalar(arg))
	}
	return value{scalar: build(f.name, args)}
}

func (f function) arity() string {
	switch f.most {
	case 1:
		return "1 argument"
	case many:
		return fmt.Sprintf("at least %d arguments", f.least)
	case f.least + 1:
		return fmt.Sprintf("%d or %d arguments", f.least, f.most)
	}
	return fmt.Sprintf("%d arguments", f.least)
}

func norm(components []*Expr) *Expr {
	if len(components) == 1 {
		return unary(opAbs, components[0])
	}
	return unary(opSqrt, dot(components, components))
}

// build applies a function of single values.
func build(name string, args []*Expr) *Expr {
	a := args[0]
	switch name {
	case "if":
		return ifElse(a, args[1], args[2])
	case "mod":
		return mod(a, args[1])
	case "pow":
		return pow(a, args[1])
	case "sqrt":
		return root(a)
	case "hypot":
		return norm(args)
	case "atan2": // with its cut as a switch
		return ifElse(binary(opLess, a, Const(0)), Neg(binary(opAngle, Neg(a), args[1])), binary(opAngle, a, args[1]))
	case "heaviside":
		return Mul(Const(0.5), Add(unary(opSign, a), Const(1)))
	case "ceil":
		return Neg(unary(opFloor, Neg(a)))
	case "round":
		return unary(opFloor, Add(a, Const(0.5)))
	case "log10":
		return Div(unary(opLog, a), Const(math.Ln10))
	case "log2":
		return Div(unary(opLog, a), Const(math.Ln2))
	case "j0":
		return bessel(0, a)
	case "j1":
		return bessel(1, a)
	case "sec":
		return Div(Const(1), unary(opCos, a))
	case "csc":
		return Div(Const(1), unary(opSin, a))
	case "cot":
		return Div(unary(opCos, a), unary(opSin, a))
	case "sech":
		return Div(Const(1), unary(opCosh, a))
	case "csch":
		return Div(Const(1), unary(opSinh, a))
	case "coth":
		return Div(Const(1), unary(opTanh, a))
	}
	o := op(slices.Index(opNames[:], name))
	if len(args) == 1 {
		return unary(o, a)
	}
	for _, b := range args[1:] {
		a = binary(o, a, b)
	}
	return a
}
