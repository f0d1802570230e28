package formula

import "math"

// The constructors simplify as they build. They regroup numbers only around the unknowns,
// so that a formula of time and space is rounded as it was typed, and x/10 < 0.3 switches where it says.

// maxWholePower is the highest power that is taken by multiplication.
const maxWholePower = 64

// Add is a + b.
func Add(a, b *Expr) *Expr {
	switch {
	case a.is(0):
		return b
	case b.is(0):
		return a
	case b.op == opNeg:
		return Sub(a, b.a)
	case a.op == opNeg:
		return Sub(b, a.a)
	}
	return binary(opAdd, a, b)
}

// Sub is a − b.
func Sub(a, b *Expr) *Expr {
	switch {
	case b.is(0):
		return a
	case a.is(0):
		return Neg(b)
	case b.op == opNeg:
		return Add(a, b.a)
	case a.kinds != 0 && !a.fixed() && a.Equal(b):
		return Const(0)
	}
	return binary(opSub, a, b)
}

// Neg is −a.
func Neg(a *Expr) *Expr {
	switch {
	case a.op == opNeg:
		return a.a
	case a.op == opSub:
		return binary(opSub, a.b, a.a)
	case a.scaled():
		return Mul(Const(-a.a.value), a.b)
	}
	return unary(opNeg, a)
}

// Mul is a·b.
func Mul(a, b *Expr) *Expr {
	if b.op == opConst {
		if a.op == opConst {
			return Const(a.value * b.value)
		}
		a, b = b, a
	}
	switch {
	case a.is(0):
		return a
	case a.is(1):
		return b
	case a.is(-1):
		return Neg(b)
	case a.op == opNeg:
		return Neg(Mul(a.a, b))
	case b.op == opNeg:
		return Neg(Mul(a, b.a))
	case a.op == opConst && b.scaled() && b.solved() && normal(a.value*b.a.value):
		return Mul(Const(a.value*b.a.value), b.b)
	case a.Equal(b) && !a.fixed():
		return pow(a, Const(2))
	}
	return binary(opMul, a, b)
}

// Div is a/b.
func Div(a, b *Expr) *Expr {
	switch {
	case b.is(0):
	case b.is(1), a.is(0) && b.op != opConst:
		return a
	case b.is(-1):
		return Neg(a)
	case b.op == opNeg:
		return Div(Neg(a), b.a)
	case a.solved() && a.scaled() && b.op == opConst && normal(a.a.value/b.value):
		return Mul(Const(a.a.value/b.value), a.b)
	}
	return binary(opDiv, a, b)
}

// scaled reports whether e is a number times something.
func (e *Expr) scaled() bool { return e.op == opMul && e.a.op == opConst }

// solved reports whether e depends on the solution.
func (e *Expr) solved() bool { return e.kinds >= 1<<KindField }

// normal reports whether a product of numbers kept all its digits.
func normal(x float64) bool { return 1e-300 < math.Abs(x) && math.Abs(x) < 1e300 }

func pow(a, b *Expr) *Expr {
	n := b.value
	switch {
	case a.is(math.E):
		return unary(opExp, b)
	case b.op != opConst || a.fixed():
	case n == 0:
		return Const(1)
	case n == 1:
		return a
	case n == 0.5:
		return root(a)
	case n != math.Trunc(n):
	case a.op == opSqrt && math.Mod(n, 2) == 0 && a.a.squares(): // so that |∇u|² has a slope where u has none
		return pow(a.a, Const(n/2))
	case a.op == opPowInt:
		return pow(a.a, Const(n*a.value))
	case -maxWholePower <= n && n < 0:
		return Div(Const(1), pow(a, Const(-n)))
	case 0 < n && n <= maxWholePower:
		return finish(Expr{op: opPowInt, a: a, value: n})
	}
	return binary(opPow, a, b)
}

// Pow is a to the power b.
func Pow(a, b *Expr) *Expr { return pow(a, b) }

// Max is the greater of a and b.
func Max(a, b *Expr) *Expr { return binary(opMax, a, b) }

// Less is 1 where a < b, and 0 elsewhere.
func Less(a, b *Expr) *Expr { return compare(opLess, a, b) }

// squares reports whether e is a sum of squares.
func (e *Expr) squares() bool {
	return e.op == opPowInt && e.value == 2 || e.op == opAdd && e.b.op == opPowInt && e.b.squares() && e.a.squares()
}

// Or is e where that is above zero, and otherwise the other.
func (e *Expr) Or(other *Expr) *Expr { return ifElse(binary(opLess, Const(0), e), e, other) }

// Abs is |a|.
func Abs(a *Expr) *Expr { return unary(opAbs, a) }

// root is √a. That of a square is written as the kink that it is.
func root(a *Expr) *Expr {
	if a.op == opPowInt && a.value == 2 {
		return Abs(a.a)
	}
	return unary(opSqrt, a)
}

// compare is a < b or a <= b. It takes max(|x|, |y|) < c apart, so that each side of that square is a switch of one variable.
func compare(o op, a, b *Expr) *Expr {
	parts := func(e *Expr) bool {
		return (e.op == opMin || e.op == opMax) && e.a.kinds != 0 && e.b.kinds != 0 && !e.a.fixed() && !e.b.fixed()
	}
	switch {
	case parts(a) && b.op == opConst && a.op == opMax:
		return and(compare(o, a.a, b), binary(o, a.b, b))
	case parts(a) && b.op == opConst:
		return or(compare(o, a.a, b), binary(o, a.b, b))
	case parts(b) && a.op == opConst && b.op == opMin:
		return and(compare(o, a, b.a), binary(o, a, b.b))
	case parts(b) && a.op == opConst:
		return or(compare(o, a, b.a), binary(o, a, b.b))
	}
	return binary(o, a, b)
}

func square(a *Expr) *Expr { return pow(a, Const(2)) }

// ifElse is yes where the condition is not zero, and no elsewhere.
func ifElse(condition, yes, no *Expr) *Expr {
	switch {
	case condition.is(0):
		return no
	case yes.Equal(no), condition.op == opConst && !math.IsNaN(condition.value):
		return yes
	case !condition.truth:
		condition, yes, no = binary(opEqual, condition, Const(0)), no, yes
	}
	if yes.is(1) && no.is(0) {
		return condition
	}
	return finish(Expr{op: opIf, a: condition, b: yes, c: no})
}

func not(a *Expr) *Expr    { return ifElse(a, Const(0), Const(1)) }
func holds(a *Expr) *Expr  { return ifElse(a, Const(1), Const(0)) }
func and(a, b *Expr) *Expr { return ifElse(a, holds(b), Const(0)) }
func or(a, b *Expr) *Expr  { return ifElse(a, Const(1), holds(b)) }

func mod(a, b *Expr) *Expr {
	return finish(Expr{op: opMod, a: a, b: b, c: unary(opFloor, Div(a, b))})
}

// Defined is a coefficient of a linearisation, with zero wherever it has no value.
func Defined(a *Expr) *Expr { return unary(opDefined, a) }

// finiteOrZero is a slope with zero in place of its poles, if it is of a form that has any.
func finiteOrZero(a *Expr) *Expr {
	if a.op == opDiv || a.op == opPow && !(a.b.op == opConst && a.b.value > 0) {
		return unary(opFinite, a)
	}
	return a
}

func bessel(order float64, a *Expr) *Expr { return finish(Expr{op: opBessel, a: a, value: order}) }

func unary(o op, a *Expr) *Expr     { return finish(Expr{op: o, a: a}) }
func binary(o op, a, b *Expr) *Expr { return finish(Expr{op: o, a: a, b: b}) }

// with is e's operation on other operands.
func (e *Expr) with(a, b, c *Expr) *Expr {
	if a == e.a && b == e.b && c == e.c {
		return e
	}
	switch e.op {
	case opAdd:
		return Add(a, b)
	case opSub:
		return Sub(a, b)
	case opMul:
		return Mul(a, b)
	case opDiv:
		return Div(a, b)
	case opNeg:
		return Neg(a)
	case opPow:
		return pow(a, b)
	case opIf:
		return ifElse(a, b, c)
	case opFinite:
		return finiteOrZero(a)
	}
	return finish(Expr{op: e.op, a: a, b: b, c: c, value: e.value, table: e.table, lattice: e.lattice})
}
