package formula

import (
	"cmp"
	"slices"
)

// Kind is the kind of a variable.
type Kind uint8

// The kinds of variable. Parameters and terms occur only while a problem is being compiled.
const (
	KindTime Kind = iota
	KindSpace
	KindNormal    // a component of the outward normal, on a boundary
	KindParameter // a number that is given later: see [Template]
	KindField     // an unknown or one of its derivatives
	KindRate      // the time derivative of an unknown
	KindTerm      // a derivative that is not expanded yet: see [Term]
)

// Var is an input of an expression. It is comparable.
type Var struct {
	Kind Kind
	// Index is the axis, or for KindField and KindRate the unknown.
	Index int
	// Order is the number of space derivatives, along Axes[:Order] in rising order.
	Order int
	Axes  [2]int
}

// Time is the clock.
func Time() Var { return Var{Kind: KindTime} }

// Space is the coordinate along an axis.
func Space(axis int) Var { return Var{Kind: KindSpace, Index: axis} }

// Normal is a component of the outward normal.
func Normal(axis int) Var { return Var{Kind: KindNormal, Index: axis} }

// Rate is the derivative of an unknown by the clock.
func Rate(unknown int) Var { return Var{Kind: KindRate, Index: unknown} }

// Field is an unknown, differentiated along at most two axes.
func Field(unknown int, axes ...int) Var {
	v := Var{Kind: KindField, Index: unknown}
	v.Order = copy(v.Axes[:], axes)
	slices.Sort(v.Axes[:v.Order])
	return v
}

func (v Var) hash() uint64 {
	return mix(mix(uint64(v.Kind)<<8|uint64(v.Order), uint64(v.Index)), uint64(v.Axes[0])<<32|uint64(v.Axes[1]))
}

// bit is the variable's share of [Expr.filter].
func (v Var) bit() uint64 { return 1 << (v.hash() >> 58) }

func compareVars(a, b Var) int {
	return cmp.Or(int(a.Kind)-int(b.Kind), a.Index-b.Index, a.Order-b.Order, a.Axes[0]-b.Axes[0], a.Axes[1]-b.Axes[1])
}
