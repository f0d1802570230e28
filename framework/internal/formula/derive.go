package formula

import (
	"errors"
	"math"
)

// Partial differentiates by v with every other variable held, simplified so
// that the partials of a linear expression have no KindField variables.
func (e *Expr) Partial(v Var) *Expr {
	d := derivation{filter: v.bit(), zero: Const(0), inSpace: v.Order > 0}
	d.leaf = func(w Var) *Expr {
		if w == v {
			return Const(1)
		}
		return nil
	}
	return d.of(e)
}

var (
	errFifthOrder     = errors.New("this makes a fifth derivative in space; equations may be of fourth order at most")
	errSecondRate     = errors.New("this makes a second derivative in time, as in a wave equation; Rothe solves parabolic and steady problems, and no waves")
	errFunctionalRate = errors.New("the time derivative of at(…) or integral(…) is not supported; differentiate inside it, as in integral(u_t)")
	errMixedRate      = errors.New("this differentiates an unknown in both time and space, which is not supported")
	errBeyond         = errors.New("put the derivative within beyond(…), as in beyond(u_n)")
	errNormal         = errors.New("a derivative along the normal cannot be differentiated again")
)

// total differentiates along time or a space variable, with the unknowns following by the chain rule.
func (s *Scope) total(e *Expr, along Var) (*Expr, error) {
	var err error
	d := derivation{filter: math.MaxUint64, zero: Const(0), inSpace: along.Kind == KindSpace}
	d.leaf = func(v Var) *Expr {
		inTime := along.Kind == KindTime
		switch {
		case v.Beyond:
			err = errBeyond
		case v == along:
			return Const(1)
		case v.Kind == KindFunctional && inTime:
			err = errFunctionalRate
		case (v.Kind == KindField || v.Kind == KindRate) && !inTime && s.lumped(v.Index):
		case v.Kind == KindNormal && !inTime:
			err = errNormal
		case v.Kind == KindRate && inTime:
			err = errSecondRate
		case v.Kind == KindRate, v.Order > 0 && inTime:
			err = errMixedRate
		case v.Kind != KindField:
		case inTime:
			return Of(Rate(v.Index))
		case v.Order == maxOrder:
			err = errFifthOrder
		default:
			return Of(Field(v.Index, append(v.Along(), along.Index)...))
		}
		return nil
	}
	result := d.of(e)
	return result, err
}

// derivation applies the chain rule. Its leaf gives the derivative of a variable,
// or nil for zero, as it is for all that do not pass the filter.
type derivation struct {
	filter uint64
	leaf   func(Var) *Expr
	zero   *Expr
	done   memo[*Expr]
	// inSpace is set for a total derivative along a space variable, or a partial one by a slope.
	inSpace bool
}

func (d *derivation) of(e *Expr) *Expr {
	if e == nil || e.filter&d.filter == 0 || e.truth || e.op == opSign || e.op == opFloor || e.op == opSlope {
		return d.zero
	}
	if e.op == opVar {
		if r := d.leaf(*e.v); r != nil {
			return r
		}
		return d.zero
	}
	r, ok := d.done.get(e)
	if !ok {
		r = d.zero
		if da, db, dc := d.of(e.a), d.of(e.b), d.of(e.c); !da.is(0) || !db.is(0) || !dc.is(0) {
			r = e.derivative(da, db, dc, d.inSpace)
		}
		d.done.put(e, r)
	}
	return r
}

// derivative is that of e, given those of its operands.
//
// A root of an unknown has an infinite slope at zero, and so has the angle of a vector. In space that slope counts as zero:
// either the operand is level there, and the derivative is zero, or it is a single point, which bears on no integral.
func (e *Expr) derivative(da, db, dc *Expr, inSpace bool) *Expr {
	a, b := e.a, e.b
	tamed := func(slope *Expr) *Expr {
		if inSpace && e.solved() {
			return finiteOrZero(slope)
		}
		return slope
	}
	switch e.op {
	case opAdd:
		return Add(da, db)
	case opSub:
		return Sub(da, db)
	case opNeg:
		return Neg(da)
	case opMul:
		return Add(Mul(da, b), Mul(a, db))
	case opDiv:
		return Div(Sub(da, Mul(e, db)), b)
	case opPow:
		return Add(chain(Mul(b, tamed(pow(a, Sub(b, Const(1))))), da), chain(Mul(e, unary(opLog, a)), db))
	case opIf:
		return ifElse(a, db, dc)
	case opLattice:
		return e.latticeDerivative([mostLatticeAxes]*Expr{da, db, dc})
	case opMod:
		return Sub(da, Mul(db, e.c))
	case opAngle:
		turn, size := Sub(Mul(b, da), Mul(a, db)), Add(square(a), square(b))
		if inSpace && e.solved() {
			return Mul(turn, tamed(Div(Const(1), size)))
		}
		return Div(turn, size)
	case opSqrt, opCbrt, opAsin, opAcos, opAcosh:
		return chain(tamed(e.slope()), da)
	case opFinite, opDefined:
		return da
	case opMin:
		return ifElse(binary(opLess, b, a), db, da)
	case opMax:
		return ifElse(binary(opLess, b, a), da, db)
	}
	return chain(e.slope(), da)
}

// chain is outer·inner. Where a switch makes inner zero, so is the product, even if outer
// is infinite there, as it is for sqrt(max(x, 0)).
func chain(outer, inner *Expr) *Expr {
	switch {
	case inner.is(0):
		return inner
	case inner.op == opIf && (inner.b.is(0) || inner.c.is(0)):
		return ifElse(inner.a, chain(outer, inner.b), chain(outer, inner.c))
	case inner.truth:
		return ifElse(inner, outer, Const(0))
	}
	return Mul(outer, inner)
}

// slope is the derivative of a function of one operand by that operand.
func (e *Expr) slope() *Expr {
	a, one := e.a, Const(1)
	switch e.op {
	case opPowInt:
		return Mul(Const(e.value), pow(a, Const(e.value-1)))
	case opAbs:
		return unary(opSign, a)
	case opTable:
		return finish(Expr{op: opSlope, a: a, table: e.table})
	case opSin:
		return unary(opCos, a)
	case opCos:
		return Neg(unary(opSin, a))
	case opTan:
		return Add(one, square(e))
	case opAsin:
		return Div(one, unary(opSqrt, Sub(one, square(a))))
	case opAcos:
		return Div(Const(-1), unary(opSqrt, Sub(one, square(a))))
	case opAtan:
		return Div(one, Add(one, square(a)))
	case opSinh:
		return unary(opCosh, a)
	case opCosh:
		return unary(opSinh, a)
	case opTanh:
		return Sub(one, square(e))
	case opAsinh:
		return Div(one, unary(opSqrt, Add(square(a), one)))
	case opAcosh:
		return Div(one, unary(opSqrt, Sub(square(a), one)))
	case opAtanh:
		return Div(one, Sub(one, square(a)))
	case opExp, opExpm1:
		return unary(opExp, a)
	case opLog:
		return Div(one, a)
	case opLog1p:
		return Div(one, Add(one, a))
	case opSqrt:
		return Div(Const(0.5), e)
	case opCbrt:
		return Div(Const(1.0/3), square(e))
	case opErf:
		return Mul(Const(2/math.SqrtPi), unary(opExp, Neg(square(a))))
	case opErfc:
		return Mul(Const(-2/math.SqrtPi), unary(opExp, Neg(square(a))))
	}
	if e.value == 0 {
		return Neg(bessel(1, a))
	}
	return Mul(Const(0.5), Sub(bessel(e.value-1, a), bessel(e.value+1, a)))
}
