package formula

import (
	"errors"
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/rothe-solver/rothe/internal/fault"
)

// testScope has the axes x and y, the unknowns u and v, and places errors by their offset.
func testScope() *Scope {
	table, _ := NewTable("wall", []float64{-10, 0, 1, 10}, []float64{5, 1, 3, -2})
	return &Scope{Axes: []string{"x", "y"}, Unknowns: []string{"u", "v"}, Tables: map[string]*Table{"wall": table},
		Parameters: map[string]string{"k": "3", "c_p": "2k", "alpha": "0.5", "ρ": "7", "q": "x*t", "u_inf": "9", "V": "[1, 2]"},
		Place:      func(offset int, key ...string) string { return fmt.Sprint(strings.Join(key, "."), "@", offset) }}
}

func mustRead(t testing.TB, s *Scope, text string) *Expr {
	t.Helper()
	e, err := s.Formula(Source{Text: text})
	if err != nil {
		t.Fatalf("%s: %v", text, err)
	}
	return s.Expand(e)
}

// valueOf evaluates at x = 2, y = 3, t = 0.5, with every other variable at a number of its own.
func valueOf(e *Expr) float64 {
	p := Compile(e)
	var point []float64
	for _, v := range p.Vars() {
		value, ok := map[Var]float64{Space(0): 2, Space(1): 3, Time(): 0.5}[v]
		if !ok {
			value = 1 + float64(v.hash()%1000)/1000
		}
		point = append(point, value)
	}
	return p.At(point...)
}

func agree(a, b, tolerance float64) bool {
	return math.Abs(a-b) <= tolerance*max(math.Abs(a), math.Abs(b))
}

func TestValues(t *testing.T) {
	for text, want := range map[string]float64{
		"1 + 2*3": 7, "8 - 3 - 2": 3, "8/4/2": 1, "2^3^2": 512, "2**3**2": 512, "-x^2": -4, "(-x)^2": 4, "10^-7": 1e-7, "2^-x^2": 1. / 16, "2*-3": -6, "--x": 2, "+x": 2,
		"2x": 4, "2x^2": 8, "2(x + 1)": 6, "(x + 1)(x - 1)": 3, "2πx": 4 * math.Pi, "2 pi x": 4 * math.Pi, "x y": 6, "x^2 y": 12, "k(x + 1)": 9, "x(1 - x)": -2,
		".5": 0.5, "300.": 300, "5.e-3": 5e-3, "1E+3": 1000, "1e−3": 1e-3, "2e": 2 * math.E, "2e-x": 2*math.E - 2, "1e-18*1e18": 1,
		"x.*y": 6, "x.^2": 4, "y./x": 1.5, "2.^x": 4, "3.*x": 6, "5 − x": 3, "x·y": 6, "x×y": 6, "y÷x": 1.5, "x²": 4, "x⁻¹": 0.5, "x¹⁰": 1024, "√4": 2, "√(x + 2)y": 6,
		"αx": 1, "rho": 7, "c_p": 6, "q": 1, "u_inf": 9, "[x + 1]*2": 6, "x\u00a0+\t1\n": 3, "e^x": math.Exp(2), "e^(2t)y": 3 * math.E,
		"x < y": 1, "x >= y": 0, "x == 2": 1, "x != 2": 0, "x ≤ 2": 1, "1 < x < 3": 1, "1 < y < 3": 0, "1 + 1 < 3": 1, "not x < y": 0, "x > 5 and y > 0 or t": 1,
		"x < y && y < x": 0, "if(x - 2, 5, 6)": 6, "if(x > 0, 1, 1/0)": 1, "if(x < 0, log(-x), 4)": 4, "max(x, y) < 2.5": 0, "2.5 > min(y, x)": 1,
		"min(x, y, t)": 0.5, "max(x, y) <= 3": 1, "1 < min(x, y)": 1, "2.5 < max(x, y)": 1, "abs(-x)": 2, "sign(-x)": -1, "heaviside(x)": 1, "heaviside(x - 2)": 0.5,
		"floor(-t)": -1, "ceil(t)": 1, "round(1.2x)": 2, "mod(-x, y)": 1, "pow(x, y)": 8, "hypot(y, 4)": 5, "atan2(-x, -x)": -0.75 * math.Pi, "sqrt((1 - y)^2)": 2,
		"log(x)": math.Ln2, "ln(x)": math.Ln2, "log10(50x)": 2, "log2(x)": 1, "cbrt(-4x)": -2, "erf(t) + erfc(t)": 1, "j0(x)": math.J0(2), "j1(x)": math.J1(2),
		"sec(t)*cos(t)": 1, "csc(t)*sin(t)": 1, "cot(t)*tan(t)": 1, "sech(t)*cosh(t)": 1, "csch(t)*sinh(t)": 1, "coth(t)*tanh(t)": 1, "arcsin(t)": math.Pi / 6,
		"gamma(5)": 24, "wall(t)": 2, "wall(10)": -2, "dot(V, [x, y])": 8, "norm(V)^2": 5, "diff(x^3, x, 2)": 12, "q_t": 2, "(x*y^2)_xy": 6,
	} {
		if got := valueOf(mustRead(t, testScope(), text)); !agree(got, want, 1e-15) {
			t.Errorf("%s = %v, want %v", text, got, want)
		}
	}
}

func TestWaysToWriteDerivatives(t *testing.T) {
	for _, same := range [][]string{
		{"u_t", "diff(u, t)", "∂t(u)", "∂u/∂t", "∂_t u", "(u)_t"},
		{"u_xx", "diff(u, x, 2)", "diff(u, x, x)", "(u_x)_x", "u_x_x", "u_{xx}", "∂²u/∂x²", "∂^2u/∂x^2", "∂/∂x(∂u/∂x)", "∂²/∂x² u", "∂x(∂x(u))"},
		{"u_xy", "u_yx", "diff(u, x, y)", "∂²u/∂x∂y"},
		{"u_xx + u_yy", "laplace(u)", "div(grad(u))", "∇²u", "∇^2 u", "Δu", "∆u", "∇·∇u"},
		{"0.1*u_xx", "0.1u_xx", "(0.1u_x)_x"},
		{"q*(u_xx + u_yy) + t*u_x", "div(q*grad(u))", "∇·(q∇u)", "(q*u_x)_x + (q*u_y)_y"},
		{"u_x + 2*u_y", "dot(V, grad(u))", "V·∇u", "div(V*u)"},
		{"u_t*v + u*v_t", "(u*v)_t"},
		{"2*u_x^2 + 2*u*u_xx", "(u^2)_xx"},
		{"n_x*u_x + n_y*u_y", "u_n", "diff(u, n)", "∂u/∂n"},
	} {
		want := valueOf(mustRead(t, testScope(), same[0]))
		for _, text := range same[1:] {
			if got := valueOf(mustRead(t, testScope(), text)); !agree(got, want, 1e-15) {
				t.Errorf("%s = %v, but %s = %v", text, got, same[0], want)
			}
		}
	}
}

func TestDeclaredNamesWin(t *testing.T) {
	s := testScope()
	s.Parameters = map[string]string{"k": "x", "k_x": "5", "gamma": "2", "e": "3", "pi": "4", "min": "6"}
	if got := valueOf(mustRead(t, s, "k_x + gamma(1 + 1) + e^2 + pi + min")); got != 28 {
		t.Errorf("got %v", got)
	}
}

func TestErrorsSayWhereAndWhy(t *testing.T) {
	for text, want := range map[string]string{
		"":                       "@0: the formula is empty",
		"1 +":                    `@3: the formula ends too soon, after "+"`,
		"2*(x + 1":               `@2: this "(" is never closed`,
		"x + 1)":                 `@5: unexpected ")"`,
		"x 2":                    "@2: an operator is missing before 2",
		"0,5*x":                  "@1: unexpected comma; write decimals with a point",
		"x = 1":                  `@2: unexpected "="; a formula is wanted`,
		"if(x = 1, 2, 3)":        "@5: unexpected \"=\" inside brackets; close them first, or compare with ==",
		"1/2x":                   `@0: "1/2x" has two readings; write (1/2)*x or 1/(2*x)`,
		"e^2t":                   "write (e^2)*t or e^(2*t)",
		"√2x":                    "write (√2)*x or √(2*x)",
		"∇u^2":                   "has two readings",
		"q(x)":                   "q(x) has two readings; write q*(x) for the product, or q alone",
		"u(0)":                   "u(0) has two readings",
		"u(0, t)":                "u takes no arguments",
		"1 e-3":                  "a space before e has two readings",
		"sin^2(x)":               "as in sin(…)^2",
		"f(x, t)":                "use it without arguments",
		"delta(x)":               "write a point source as",
		"du":                     "write a derivative as u_x",
		"Sin[x]":                 `write "sin(x)"`,
		"0 < x > 1":              "@6: comparisons in a row must point the same way",
		"|x|":                    `write "abs(x)"`,
		"x % 2":                  `write "mod(x, 2)"`,
		"u'":                     "write a derivative as u_x",
		"x > 1 ? 2 : 3":          `write "if(x > 1, 2, 3)"`,
		"1e999":                  "the number 1e999 is too large",
		"inf":                    "numbers must be finite",
		"1 + alpah":              `@4: unknown name "alpah"; did you mean "alpha"?`,
		"K":                      `did you mean "k"?`,
		"uxx":                    `did you mean "u_xx"`,
		"kx":                     `did you mean "k*x"?`,
		"u_z":                    "u can be differentiated along x, y and t",
		"k_x":                    "k_x is not declared, and k is a constant",
		"sine(x)":                `unknown function "sine"; did you mean`,
		"sin":                    "sin is a function, and needs its argument",
		"sin(x, y)":              "sin takes 1 argument, not 2",
		"max(x)":                 "max takes at least 2 arguments, not 1",
		"wall":                   "the table wall needs an argument",
		"wall(x, y)":             "the table wall takes 1 argument, not 2",
		"2 + wall(11)":           "@4: wall(11) is outside the table, which runs from -10 to 10",
		"x/(k - 3)":              "x/(k - 3) divides by zero",
		"x + sqrt(-k)":           "@4: sqrt(-k) is NaN, not a finite number",
		"gamma(x)":               "only a constant argument",
		"u_xxxxx":                "fifth derivative in space",
		"laplace(laplace(u_x))":  "fifth derivative in space",
		"u_tt":                   "second derivative in time",
		"u_xt":                   "both time and space",
		"u_nn":                   "cannot be differentiated again",
		"diff(u, z)":             `cannot differentiate along "z"; the variables are x, y and t`,
		"diff(u, x, 1.5)":        "must be a whole number",
		"∂u":                     "∂ needs a variable",
		"grad(u)":                "grad(u) is a vector, and a single value is needed",
		"div(u)":                 "a vector is needed here",
		"grad(u) + 1":            "mixes a vector and a single value",
		"div(grad(u)*grad(v))":   "multiplies two vectors",
		"dot([1, 2, 3], V)":      "lists 3 values, but a vector here has 2",
		strings.Repeat("(", 300): "nested more than 200 deep",
		strings.Repeat("-", 300): "nested more than 200 deep",
	} {
		_, err := testScope().Formula(Source{Text: text})
		if !errors.Is(err, fault.ErrInput) || !strings.Contains(err.Error(), want) {
			t.Errorf("%.20s: got %v, want %s", text, err, want)
		}
	}
	for text, want := range map[string]string{"u": "is not an equation", "u = 1 = 2": "@6: unexpected \"=\"; an equation has two sides", "u =": "ends too soon"} {
		if _, err := testScope().Equation(Source{Text: text}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %s", text, err, want)
		}
	}
}

// ladder defines p0 and then each of n parameters from the one before, which the pattern calls P.
func ladder(first, pattern string, n int) *Scope {
	s := testScope()
	s.Parameters["p0"] = first
	for i := range n {
		s.Parameters[fmt.Sprint("p", i+1)] = strings.ReplaceAll(pattern, "P", fmt.Sprint("p", i))
	}
	return s
}

func TestLimits(t *testing.T) {
	long := strings.Repeat("+x", 40_000)
	for _, c := range []struct {
		scope      *Scope
		text, want string
	}{
		{testScope(), "1" + long + long, "the limit is 100000"},
		{ladder("p3", "P + 1", 3), "p1", "parameters.p2@0: the parameters are circular: p1 → p0 → p3 → p2 → p1"},
		{ladder("x", "P + 1", 2000), "p2000", "nested more than 1000 deep"},
		{ladder("x", "P"+long[:16_000], 3), "p3", "a chain of more than 20000 operations"},
		{ladder("x", "P"+strings.Repeat(" ", 90_000), 20), "p20", "more than 1000000 bytes"},
		{ladder("x", "diff(sin(P)*P, x)", 100), "p100", "grown past 200000 parts"},
	} {
		if _, err := c.scope.Formula(Source{Text: c.text}); !errors.Is(err, fault.ErrInput) || !strings.Contains(err.Error(), c.want) {
			t.Errorf("got %.200v, want %s", err, c.want)
		}
	}
}

func TestSharedParametersDoNotMultiply(t *testing.T) {
	s := ladder("u", "(P + P*P/P)/2", 200) // 4²⁰⁰ parts, written out
	e := mustRead(t, s, "p200")
	if got := valueOf(e.Partial(Field(0))); !agree(got, 1, 1e-12) || e.Size() > 1000 || len(s.Format(e)) > 2*maxFormatted {
		t.Errorf("the derivative is %v, and the size %d", got, e.Size())
	}
}

func FuzzFormula(f *testing.F) {
	for _, seed := range []string{"ρ*c_p*u_t = div(q*grad(u)) + 2πx", "∂²u/∂x² == if(0 < x ≤ 1, wall(t), -v⁻¹)", "(k*u_x)_x = diff(u, y, 2).^2", "u_{xx} = √2·V·∇u", "1/2x = mod(5.e-3, [x])"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		s := testScope()
		s.Place = func(offset int, key ...string) string {
			if len(key) == 0 && (offset < 0 || offset > len(text)) {
				t.Errorf("the offset %d is outside the text", offset)
			}
			return ""
		}
		_, unknownsErr := s.Candidates([]Source{{Text: text}})
		_, _, callErr := s.Call(Source{Text: text})
		e, equationErr := s.Equation(Source{Text: text})
		for _, err := range []error{unknownsErr, callErr, equationErr} {
			if err != nil && (!errors.Is(err, fault.ErrInput) || strings.Contains(err.Error(), "%!") && !strings.Contains(text, "%!")) {
				t.Errorf("a malformed error: %v", err)
			}
		}
		if equationErr == nil {
			e = s.Expand(e)
			valueOf(e.Partial(Field(0)))
			NewBounds(e).Enclose()
			s.Format(e)
		}
	})
}
