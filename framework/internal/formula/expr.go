// Package formula parses formulas, differentiates them exactly and evaluates them by the array.
package formula

import (
	"math"
	"slices"
)

// Expr is an immutable expression, safe for concurrent use. Expressions share
// their parts, and every pass over one visits each distinct part once.
type Expr struct {
	op op
	// kinds has a bit for each kind of variable present, and nonlinear one for each that does not enter affinely.
	kinds, nonlinear uint16
	// truth marks a value that is 0 or 1, and switches an expression with a [Switch] in it.
	truth, switches bool
	// hash is of the whole structure, and stands for its identity.
	hash uint64
	// filter is a Bloom filter of the variables.
	filter  uint64
	a, b, c *Expr
	// value is the constant, the whole exponent or the Bessel order.
	value   float64
	v       *Var
	table   *Table
	lattice *lattice
	// functional is what a variable of KindFunctional stands for.
	functional *Functional
}

// mix folds x into the hash h, with the finaliser of SplitMix64.
func mix(h, x uint64) uint64 {
	h = (h+0x9e3779b97f4a7c15)*0xd1342543de82ef95 ^ x
	h = (h ^ h>>30) * 0xbf58476d1ce4e5b9
	h = (h ^ h>>27) * 0x94d049bb133111eb
	return h ^ h>>31
}

// Const is a number.
func Const(v float64) *Expr {
	if v == 0 {
		v = 0 // one zero, without a sign
	}
	return &Expr{op: opConst, value: v, truth: v == 0 || v == 1, hash: mix(1<<63, math.Float64bits(v))}
}

// Of is a variable.
func Of(v Var) *Expr {
	return &Expr{op: opVar, v: &v, kinds: 1 << v.Kind, hash: v.hash(), filter: v.bit()}
}

// finish completes an operation whose operands are set, or folds it if they are all constant.
func finish(e Expr) *Expr {
	e.hash = mix(uint64(e.op), math.Float64bits(e.value))
	if e.table != nil {
		e.hash = mix(e.hash, e.table.hash)
	}
	if e.lattice != nil {
		e.hash = mix(e.hash, e.lattice.hash)
	}
	var values [3]float64
	constant := true
	for i, x := range e.operands() {
		if x == nil {
			break
		}
		values[i], constant = x.value, constant && x.op == opConst
		e.hash = mix(e.hash, x.hash)
		e.kinds |= x.kinds
		e.filter |= x.filter
		e.nonlinear |= x.nonlinear
		e.switches = e.switches || x.switches
	}
	if constant {
		// An argument outside a table stays as it is, to be reported if it is ever used.
		if v := e.apply(values[0], values[1], values[2]); e.table == nil || !math.IsNaN(v) {
			return Const(v)
		}
	}
	e.switches = e.switches || e.op.switches()
	e.truth = e.op.compares() || e.op == opIf && e.b.truth && e.c.truth
	switch e.op {
	case opAdd, opSub, opNeg:
	case opMul:
		e.nonlinear |= e.a.kinds & e.b.kinds
	case opDiv:
		e.nonlinear |= e.b.kinds
	case opIf:
		e.nonlinear |= e.a.kinds
	default:
		e.nonlinear = e.kinds
	}
	node := e
	return &node
}

func (e *Expr) operands() [3]*Expr { return [3]*Expr{e.a, e.b, e.c} }

// Constant returns the value of an expression that has no variables.
func (e *Expr) Constant() (float64, bool) {
	if e.op != opConst {
		return 0, false
	}
	return e.value, true
}

func (e *Expr) is(v float64) bool { return e.op == opConst && e.value == v }

// IsZero reports whether e is the constant 0.
func (e *Expr) IsZero() bool { return e.is(0) }

// Equal reports whether two expressions have the same structure.
func (e *Expr) Equal(other *Expr) bool { return e.hash == other.hash }

// Has reports whether e has a variable of the kind.
func (e *Expr) Has(kind Kind) bool { return e.kinds&(1<<kind) != 0 }

// Uses reports whether e has the variable.
func (e *Expr) Uses(v Var) bool {
	return e.filter&v.bit() != 0 && slices.Contains(e.Vars(), v)
}

// Affine reports whether e is affine in the unknowns and their derivatives.
// It is false for if(u > 0, 1, 2), although the partials of that are zero.
func (e *Expr) Affine() bool { return e.AffineIn(KindField) }

// AffineIn reports whether e is affine in the variables of one kind, with the others held.
func (e *Expr) AffineIn(kind Kind) bool { return e.nonlinear&(1<<kind) == 0 }

// Vars lists the variables of e in a fixed order.
func (e *Expr) Vars() []Var {
	var vars []Var
	Walk([]*Expr{e}, func(x *Expr) {
		if x.op == opVar {
			vars = append(vars, *x.v)
		}
	})
	slices.SortFunc(vars, compareVars)
	return vars
}

// Size counts the distinct parts of e.
func (e *Expr) Size() (n int) {
	Walk([]*Expr{e}, func(*Expr) { n++ })
	return n
}

// Walk visits each distinct part of the expressions once, operands first.
func Walk(exprs []*Expr, visit func(*Expr)) {
	var seen memo[struct{}]
	for _, e := range exprs {
		walk(e, &seen, visit)
	}
}

func walk(e *Expr, seen *memo[struct{}], visit func(*Expr)) {
	if e == nil {
		return
	}
	if _, ok := seen.get(e); ok {
		return
	}
	seen.put(e, struct{}{})
	for _, x := range e.operands() {
		walk(x, seen, visit)
	}
	visit(e)
}

// Substitute replaces variables.
func (e *Expr) Substitute(with map[Var]*Expr) *Expr {
	var filter uint64
	for v := range with {
		filter |= v.bit()
	}
	s := substitution{filter: filter, replace: func(v Var) *Expr { return with[v] }}
	return s.of(e)
}

// substitution replaces the variables for which replace is not nil; all of those pass the filter.
type substitution struct {
	filter  uint64
	replace func(Var) *Expr
	done    memo[*Expr]
	// afresh is set if the result must be simplified as if it had been typed.
	afresh bool
	// undefined is then set by a part that is left with no value.
	undefined bool
}

func (s *substitution) of(e *Expr) *Expr {
	if e == nil || e.filter&s.filter == 0 {
		return e
	}
	if e.op == opVar {
		if r := s.replace(*e.v); r != nil {
			return r
		}
		if s.afresh && e.functional != nil {
			return e.functional.Map(s.of).Expr()
		}
		return e
	}
	r, ok := s.done.get(e)
	if !ok {
		if a, b, c := s.of(e.a), s.of(e.b), s.of(e.c); s.afresh {
			r = e.afresh(a, b, c)
			s.undefined = s.undefined || r.undefined()
		} else {
			r = e.with(a, b, c)
		}
		s.done.put(e, r)
	}
	return r
}

// memo maps expressions to values. Most formulas are small, so the first entries take no allocation.
type memo[T any] struct {
	count  int
	hashes [24]uint64
	values [24]T
	rest   map[uint64]T
}

func (m *memo[T]) get(e *Expr) (T, bool) {
	if i := slices.Index(m.hashes[:m.count], e.hash); i >= 0 {
		return m.values[i], true
	}
	value, ok := m.rest[e.hash]
	return value, ok
}

func (m *memo[T]) put(e *Expr, value T) {
	if m.count < len(m.hashes) {
		m.hashes[m.count], m.values[m.count] = e.hash, value
		m.count++
		return
	}
	if m.rest == nil {
		m.rest = map[uint64]T{}
	}
	m.rest[e.hash] = value
}
