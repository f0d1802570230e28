package model

import (
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/rothe-solver/rothe/framework/internal/formula"
	"github.com/rothe-solver/rothe/framework/problem"
)

func statementOf(t *testing.T, text string) *Statement {
	t.Helper()
	p, err := problem.Parse("p.toml", []byte(text))
	if err != nil {
		t.Fatal(err)
	}
	s, err := State(p)
	if err != nil {
		t.Fatal(err)
	}
	return s
}

func formulasOf(m *Model) []*formula.Expr {
	exprs := slices.Concat(m.Conditions...)
	for _, u := range m.Unknowns {
		exprs = append(append(exprs, u.Rate, u.Initial, u.Exact), u.Flux...)
	}
	return slices.DeleteFunc(exprs, func(e *formula.Expr) bool { return e == nil })
}

// sameModel binds both ways, and wants formulas that are equal part for part.
func sameModel(t *testing.T, s *Statement, values map[string]float64) {
	t.Helper()
	bound, err := s.bindSymbols(values)
	if err != nil {
		t.Fatalf("%v: %v", values, err)
	}
	read, err := s.bindNumbers(values)
	if err != nil {
		t.Fatalf("%v: %v", values, err)
	}
	if bound.Describe() != read.Describe() || !slices.EqualFunc(formulasOf(bound), formulasOf(read), (*formula.Expr).Equal) {
		t.Errorf("%v: bound as\n%s\nand read as\n%s", values, bound.Describe(), read.Describe())
	}
}

func TestExamplesBindAsTheyRead(t *testing.T) {
	paths, _ := filepath.Glob("../../../examples/*.toml")
	for _, path := range paths {
		t.Run(filepath.Base(path), func(t *testing.T) {
			p, err := problem.Load(path)
			if err != nil {
				t.Fatal(err)
			}
			s, err := State(p)
			if err != nil {
				t.Fatal(err)
			}
			if !strings.Contains(fmt.Sprint(p.Initial), "noise(") { // which is always read with numbers
				sameModel(t, s, nil)
			}
		})
	}
}

const withParameters = `equation = "%s"
parameters = {a = 2, b = 0.3, L = 1, end = 1, c = "a^3/b", k = "if(x < b, 1, a)"}
domain = {x = [0, "L"], t = [0, "end"]}
initial = {u = "sqrt((x - b)^a)"}
boundary = {all = "u_n = b*u"}`

func TestValuesSimplifyAsIfTyped(t *testing.T) {
	for _, equation := range []string{
		"end*u_t = (a*u_x)_x", "end*u_t = (k*u_x)_x + c", "end*u_t = u_xx + (u^a)_x", "end*u_t = u_xx + (max(abs(x), u) < b)",
		"end*u_t = u_xx + (if(a > 1, x, x^2))_x",
	} {
		s := statementOf(t, fmt.Sprintf(withParameters, equation))
		for _, values := range []map[string]float64{nil, {"a": 1}, {"a": 3, "b": 0.7, "L": 2}, {"end": -1}} {
			sameModel(t, s, values)
		}
	}
}

func TestValuesThatChangeTheMeaningAreReadAgain(t *testing.T) {
	for _, c := range []struct {
		equation string
		values   map[string]float64
		want     string
	}{
		{"u_t = gamma(a)*u_xx", map[string]float64{"a": 4}, "6*u_xx"},
		{"u_t = c*u_xx", map[string]float64{"c": 5}, "5*u_xx"},
		{"u_t = k*u_xx", map[string]float64{"k": 5}, "5*u_xx"},
		{"u_t = u_xx + (sqrt(a*x))_x", map[string]float64{"a": 0}, "u_xx"},
	} {
		m, err := statementOf(t, fmt.Sprintf(withParameters, c.equation)).Bind(c.values)
		if err != nil {
			t.Fatal(err)
		}
		if got := m.scope.Format(m.Unknowns[0].Rate); got != c.want {
			t.Errorf("%s with %v is %s", c.equation, c.values, got)
		}
	}
}
