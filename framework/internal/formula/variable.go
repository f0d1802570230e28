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
	KindNormal     // a component of the outward normal, on a boundary
	KindParameter  // a number that is given later: see [Template]
	KindField      // an unknown or one of its derivatives
	KindRate       // the time derivative of an unknown
	KindFunctional // a number that depends on the solution elsewhere: see [Functional]
	KindTerm       // a derivative that is not expanded yet: see [Term]
)

// Var is an input of an expression. It is comparable.
type Var struct {
	Kind Kind
	// Beyond is set for a coordinate or an unknown on the other side of an interface.
	Beyond bool
	// further has the axes of a third and a fourth derivative, which a model holds only while it is being compiled.
	further [2]uint8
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

// maxOrder is the most derivatives in space that an unknown may have.
const maxOrder = 4

// Field is an unknown, differentiated along at most four axes.
func Field(unknown int, axes ...int) Var {
	var all [maxOrder]int
	order := copy(all[:], axes)
	slices.Sort(all[:order])
	return Var{Kind: KindField, Index: unknown, Order: order, Axes: [2]int(all[:2]), further: [2]uint8{uint8(all[2]), uint8(all[3])}}
}

// Along lists the axes of a derivative of any order.
func (v Var) Along() []int {
	return []int{v.Axes[0], v.Axes[1], int(v.further[0]), int(v.further[1])}[:v.Order]
}

func (v Var) hash() uint64 {
	if v.Beyond {
		v.Beyond = false
		return mix(v.hash(), 1)
	}
	return mix(mix(uint64(v.further[0])<<24|uint64(v.further[1])<<16|uint64(v.Kind)<<8|uint64(v.Order), uint64(v.Index)), uint64(v.Axes[0])<<32|uint64(v.Axes[1]))
}

// bit is the variable's share of [Expr.filter].
func (v Var) bit() uint64 { return 1 << (v.hash() >> 58) }

func compareVars(a, b Var) int {
	return cmp.Or(int(a.Kind)-int(b.Kind), cmp.Compare(a.Index, b.Index), a.Order-b.Order, a.Axes[0]-b.Axes[0], a.Axes[1]-b.Axes[1],
		slices.Compare(a.further[:], b.further[:]), int(indicator(a.Beyond, true)-indicator(b.Beyond, true)))
}
