package formula

import (
	"slices"
	"strconv"
	"strings"
)

// unqualified is a word without its module or its backslash.
func unqualified(word string) string {
	if len(word) == 1 {
		return word
	}
	return strings.TrimPrefix(word[strings.LastIndexByte(word, '.')+1:], `\`)
}

// word translates a name that is not called.
func (t translator) word(word, next string) string {
	if t.known(word) {
		return word
	}
	switch word {
	case `\partial`:
		return "∂"
	case `\nabla`:
		return "∇"
	case `\Delta`:
		return "Δ"
	case `\cdot`:
		return "·"
	case `\times`:
		return "*"
	case `\left`, `\right`:
		return ""
	case "Pi", "PI", "M_PI", "Math.PI":
		return "pi"
	case "E": // alone, it is more likely a modulus or an energy
		if next == "^" {
			return "e"
		}
	}
	// MATLAB's habit: dudx, DuDx, d2udx2.
	if word[0] == 'd' || word[0] == 'D' {
		for i := 2; i < len(word)-1; i++ {
			if word[i] != word[0] {
				continue
			}
			q, ok := t.scanQuotient(word[:i]+"/"+word[i:], 0, word[:1])
			if ok && t.isField(q.above) && len(q.directions) == q.order {
				return q.subscripted()
			}
		}
	}
	return unqualified(word)
}

// call translates a function and its arguments, and reports whether it knows them.
func (t translator) call(word string, typed []string) (string, bool) {
	isVariable := func(name string) bool { return name == "t" || slices.Contains(t.Axes, name) }
	areVariables := !slices.ContainsFunc(typed, func(name string) bool { return !isVariable(name) })
	if t.takesPlace(word) {
		return word, len(typed) > 1 && (areVariables || t.onSide)
	}
	if table := t.Tables[word]; table != nil && len(typed) == table.arity() {
		arguments := make([]string, len(typed))
		for i := range typed {
			arguments[i] = t.text(typed[i])
		}
		return word + "(" + strings.Join(arguments, ", ") + ")", true
	}
	// D is a diffusivity in many files, and still Mathematica's derivative in D[u, x].
	if t.known(word) && (word != "D" || len(typed) < 2 || !isVariable(strings.Trim(strings.Split(typed[1], ",")[0], "{ "))) {
		_, parameter := t.Parameters[word]
		return word, parameter && len(typed) > 1 && areVariables
	}
	name := unqualified(word)
	if name != "D" && !ValidName(name) {
		return "", false
	}
	if name = strings.ToLower(name); name == "piecewise" {
		return t.piecewise(typed)
	}
	args := make([]string, len(typed))
	for i, arg := range typed {
		args[i] = t.text(arg)
	}
	if word == "D" {
		name = "derivative"
	}
	// Mathematica gives the base, and x, first.
	if len(args) == 2 && (word == "Log" || word == "ArcTan") {
		slices.Reverse(args)
	}
	if text := t.reshaped(name, args); text != "" {
		return text, true
	}
	name = ownName(name, len(args))
	return name + "(" + strings.Join(args, ", ") + ")", isFunction(name)
}

// derivative translates Mathematica's Derivative[1, 0][u][0, t], or gives nothing.
func (t translator) derivative(orders []string, name string, place []string) string {
	variables := append(slices.Clone(t.Axes), "t")
	if place[0] == "t" {
		variables = append([]string{"t"}, t.Axes...)
	}
	if !t.isField(name) || len(orders) != len(variables) || !t.onSide && !slices.Equal(place, variables) {
		return ""
	}
	name += "_"
	for i, order := range orders {
		n, err := strconv.Atoi(order)
		if err != nil || n < 0 || n > maxDirections {
			return ""
		}
		name += strings.Repeat(variables[i], n)
	}
	return name
}

// ownName is Rothe's name for a function of some arguments that others name, in lower case, so.
func ownName(name string, count int) string {
	switch name {
	case "where", "ifelse", "iif":
		return "if"
	case "maximum", "minimum":
		if count == 2 {
			return name[:3]
		}
	case "fabs", "absolute":
		return "abs"
	case "power":
		return "pow"
	case "ceiling":
		return "ceil"
	case "unitstep", "heavisidetheta":
		return "heaviside"
	case "gradient":
		return "grad"
	case "divergence":
		return "div"
	}
	return name
}

// reshaped translates the calls that differ in more than their names, and gives nothing for the rest.
func (t translator) reshaped(name string, args []string) string {
	is := func(count int, names ...string) bool { return len(args) == count && slices.Contains(names, name) }
	switch a := args[0]; {
	case len(args) > 1 && (name == "derivative" || name == "diff"):
		for i, arg := range args[1:] { // {x, 2} and (x, 2)
			args[i+1] = strings.Trim(arg, "()")
		}
		return "diff(" + strings.Join(args, ", ") + ")"
	case is(2, "log"):
		return "(log(" + a + ")/log(" + args[1] + "))"
	case is(2, "arctan"):
		return "atan2(" + a + ", " + args[1] + ")"
	case is(2, "eq"):
		return a + " = " + args[1]
	case is(2, "laplacian", "grad", "div", "heaviside"): // without the list of variables, or the value at 0
		return name + "(" + a + ")"
	case is(2, "besselj", "jv") && (a == "0" || a == "1"):
		return "j" + a + "(" + args[1] + ")"
	case is(2, "logical_and", "logical_or"):
		return "(" + a + " " + strings.TrimPrefix(name, "logical_") + " " + args[1] + ")"
	case is(3, "clip"):
		return "min(max(" + a + ", " + args[1] + "), " + args[2] + ")"
	case is(1, "boole", "double", "float"):
		return "(" + a + ")"
	case is(1, "square"):
		return "(" + a + ")^2"
	case is(1, "zeros", "zeros_like"):
		return "0"
	case is(1, "ones", "ones_like"):
		return "1"
	case len(args) == 1 && strings.HasPrefix(name, "d"): // py-pde's d_dx and d2_dx2
		if q, ok := t.scanQuotient(strings.Replace(name, "_", "/", 1), 0, "d"); ok && q.above == "" && len(q.directions) == q.order {
			return "diff(" + a + ", " + strings.Join(q.directions, ", ") + ")"
		}
	}
	return ""
}

// piecewise nests the cases of Mathematica's {{value, condition}, …}, otherwise; of
// SymPy's (value, condition), …; and of MATLAB's condition, value, …, otherwise.
func (t translator) piecewise(typed []string) (string, bool) {
	isPair := func(text string) bool {
		return isBracket(text) && bracketLength(text) == len(text) && len(items(text)) == 2
	}
	var cases [][]string
	otherwise := "0"
	if strings.HasPrefix(typed[0], "{") && isBracket(typed[0]) {
		typed = slices.Concat(items(typed[0]), typed[1:])
	}
	for ; len(typed) > 0; typed = typed[1:] {
		switch {
		case isPair(typed[0]):
			cases = append(cases, items(typed[0]))
		case len(typed) == 1:
			otherwise = t.text(typed[0])
		default:
			cases, typed = append(cases, []string{typed[1], typed[0]}), typed[1:]
		}
	}
	for _, c := range slices.Backward(cases) {
		if c[1] == "True" {
			otherwise = t.text(c[0])
		} else {
			otherwise = "if(" + t.text(c[1]) + ", " + t.text(c[0]) + ", " + otherwise + ")"
		}
	}
	return otherwise, cases != nil
}
