package formula

import (
	"errors"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"
	"sync"
)

// errValues says that a template cannot stand for some values. Reading with numbers tells whether they are at fault, and why.
var errValues = errors.New("these values need the formulas to be read again")

// Template keeps the formulas of a scope parsed, resolved and differentiated, with a symbol of KindParameter for each
// parameter that is a plain number. One that is a formula of others is written out in their symbols. Each formula is read
// when it is first asked for. A template is safe for concurrent use.
type Template struct {
	mutex    sync.Mutex
	scope    *Scope
	symbols  []symbol
	readings map[request]reading
	// checks are the parts of formulas that some values would leave without one, as 1/k or log(k).
	checks []*Expr
}

// symbol is a parameter with the number that defines it.
type symbol struct {
	name  string
	value float64
}

// form is the way in which a source is read.
type form uint8

const (
	asFormula form = iota
	asEquation
	asCall
	asParameter
)

type request struct {
	form      form
	text, key string
}

// reading is a formula, or the name and the arguments of a call.
type reading struct {
	name  string
	exprs []*Expr
	err   error
}

// Template returns one for the names of s, and for its direction of time.
func (s *Scope) Template() *Template {
	t := &Template{scope: s.Fresh(), readings: map[request]reading{}}
	t.scope.template = t
	return t
}

// Symbolic calls use with the scope that reads parameters as symbols, and in which no value is checked.
func (t *Template) Symbolic(use func(*Scope)) {
	t.mutex.Lock()
	defer t.mutex.Unlock()
	use(t.scope)
}

// Symbol is the variable of a parameter that has been resolved and is a plain number, in the scope of a template.
func (s *Scope) Symbol(name string) (Var, bool) {
	i := slices.IndexFunc(s.template.symbols, func(p symbol) bool { return p.name == name })
	return Var{Kind: KindParameter, Index: i}, i >= 0
}

func (t *Template) newSymbol(name string, value float64) *Expr {
	t.symbols = append(t.symbols, symbol{name, value})
	return Of(Var{Kind: KindParameter, Index: len(t.symbols) - 1})
}

// WithValues is a fresh scope in which some parameters have other values.
func (s *Scope) WithValues(values map[string]float64) *Scope {
	fresh := s.Fresh()
	if len(values) > 0 {
		fresh.Parameters = maps.Clone(s.Parameters)
	}
	for name, value := range values {
		fresh.Parameters[name] = strconv.FormatFloat(value, 'g', -1, 64)
	}
	return fresh
}

// Bind returns a scope that takes its formulas from the template, and puts in these values or else those that define the parameters.
// The caller checks every parameter before it relies on a formula, since only that finds a value for one that has no symbol.
func (t *Template) Bind(values map[string]float64) *Scope {
	t.mutex.Lock()
	defer t.mutex.Unlock()
	s := t.scope.WithValues(values)
	s.binding = &binding{template: t, scope: s, values: values}
	s.binding.substitution = substitution{filter: math.MaxUint64, replace: s.binding.valueOf, afresh: true}
	return s
}

// binding carries formulas from a template into a scope.
type binding struct {
	substitution
	template *Template
	scope    *Scope
	values   map[string]float64
	// terms holds what each term of the template has become, and checked counts its checks that have passed.
	terms   []*Expr
	checked int
}

func (b *binding) read(source Source, how form) reading {
	t := b.template
	t.mutex.Lock()
	defer t.mutex.Unlock()
	asked := request{how, source.Text, strings.Join(source.Key, "\x00")}
	r, ok := t.readings[asked]
	if !ok {
		r = t.scope.read(source, how)
		t.readings[asked] = r
	}
	if r.err != nil {
		return r
	}
	if _, given := b.values[source.Text]; given && how == asParameter {
		if _, ok := t.scope.Symbol(source.Text); !ok {
			return reading{err: errValues}
		}
	}
	for _, term := range t.scope.terms[len(b.terms):] {
		b.terms = append(b.terms, b.term(term))
	}
	for ; b.checked < len(t.checks); b.checked++ {
		b.of(t.checks[b.checked])
	}
	bound := reading{name: r.name, exprs: make([]*Expr, len(r.exprs))}
	for i, e := range r.exprs {
		bound.exprs[i] = b.of(e)
	}
	if b.undefined {
		return reading{err: errValues}
	}
	return bound
}

func (b *binding) valueOf(v Var) *Expr {
	switch v.Kind {
	case KindParameter:
		p := b.template.symbols[v.Index]
		if value, ok := b.values[p.name]; ok {
			return Const(value)
		}
		return Const(p.value)
	case KindTerm:
		return b.terms[v.Index]
	}
	return nil
}

func (b *binding) term(t Term) *Expr {
	t.operand, t.Of, t.Value = b.of(t.operand), b.of(t.Of), b.of(t.Value)
	return b.scope.addTerm(t)
}

// afresh is e's operation on other operands, with the simplifications that typing it would have brought.
func (e *Expr) afresh(a, b, c *Expr) *Expr {
	switch {
	case a == e.a && b == e.b:
	case e.op == opSqrt:
		return root(a)
	case e.op == opPowInt && a.op != opConst:
		return pow(a, Const(e.value))
	case e.op == opLess, e.op == opLessEqual:
		return compare(e.op, a, b)
	}
	return e.with(a, b, c)
}

// fixed reports whether e is a number, or will be one once the parameters have values.
func (e *Expr) fixed() bool { return e.op == opConst || e.kinds == 1<<KindParameter }

// undefined reports whether e's own operation has no value anywhere.
func (e *Expr) undefined() bool {
	return e.op == opDiv && e.b.is(0) || e.op == opConst && !finite(e.value) || e.table != nil && e.a.op == opConst
}
