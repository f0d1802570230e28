package formula

import (
	"math"
	"slices"
)

// Factor is an expression raised to a whole power.
type Factor struct {
	Base  *Expr
	Power int
}

// mostFactors bounds the work on a product whose shared parts repeat.
const mostFactors = 200

// Factors writes e as a number times distinct factors.
func (e *Expr) Factors() (number float64, factors []Factor) {
	number, room := 1, mostFactors
	var gather func(e *Expr, power int)
	gather = func(e *Expr, power int) {
		switch room--; {
		case e.op == opConst && power > 0:
			number *= powInt(e.value, power)
		case e.op == opConst:
			number /= powInt(e.value, -power)
		case room > 0 && e.op == opNeg:
			gather(Const(-1), power)
			gather(e.a, power)
		case room > 0 && e.op == opMul:
			gather(e.a, power)
			gather(e.b, power)
		case room > 0 && e.op == opDiv:
			gather(e.a, power)
			gather(e.b, -power)
		case room > 0 && e.op == opPowInt && max(power, -power) <= maxWholePower:
			gather(e.a, power*int(e.value))
		default:
			i := slices.IndexFunc(factors, func(f Factor) bool { return f.Base.Equal(e) })
			if i < 0 {
				i, factors = len(factors), append(factors, Factor{Base: e})
			}
			factors[i].Power += power
		}
	}
	gather(e, 1)
	return number, slices.DeleteFunc(factors, func(f Factor) bool { return f.Power == 0 })
}

// Ratio is a/b with their common factors cancelled.
func Ratio(a, b *Expr) *Expr {
	number, factors := binary(opDiv, a, b).Factors()
	ratio := Const(number)
	for _, f := range factors {
		ratio = Mul(ratio, pow(f.Base, Const(float64(f.Power))))
	}
	return ratio
}

// Given lists the largest parts of e that hold no unknown, apart from those under a condition that does.
func (e *Expr) Given() []*Expr {
	var parts []*Expr
	var seen memo[struct{}]
	var visit func(e *Expr)
	visit = func(e *Expr) {
		if e == nil {
			return
		}
		if _, ok := seen.get(e); ok {
			return
		}
		seen.put(e, struct{}{})
		switch {
		case !e.solved():
			parts = append(parts, e)
		case e.op == opIf:
			visit(e.a)
		default:
			visit(e.a)
			visit(e.b)
			visit(e.c)
		}
	}
	visit(e)
	return parts
}

// GivenTerms is the sum of those terms of e that hold no unknown.
func (e *Expr) GivenTerms() *Expr {
	room := mostFactors
	var given func(e *Expr) *Expr
	given = func(e *Expr) *Expr {
		switch room--; {
		case !e.solved():
			return e
		case room < 0:
		case e.op == opNeg:
			return Neg(given(e.a))
		case e.op == opAdd, e.op == opSub, e.op == opMul, e.op == opDiv && !e.b.solved():
			return e.with(given(e.a), given(e.b), nil)
		}
		return Const(0)
	}
	return given(e)
}

// Settle puts, in place of each switch in e, what decide gives for it, unless that is nil.
func (e *Expr) Settle(decide func(part *Expr) *Expr) *Expr {
	var done memo[*Expr]
	var rewrite func(e *Expr) *Expr
	rewrite = func(e *Expr) *Expr {
		if e == nil || !e.switches {
			return e
		}
		r, ok := done.get(e)
		if ok {
			return r
		}
		if e.op.switches() {
			r = rewrite(decide(e))
		}
		if r == nil {
			r = e.with(rewrite(e.a), rewrite(e.b), rewrite(e.c))
		}
		done.put(e, r)
		return r
	}
	return rewrite(e)
}

// Unmask settles by the toss of a coin each choice in e that does not involve v,
// so that a few samples show whatever e can do along v.
func (e *Expr) Unmask(v Var, toss func() bool) *Expr {
	return e.Settle(func(part *Expr) *Expr {
		switch {
		case part.op > opSign || part.op == opAbs || part.Uses(v):
			return nil
		case part.op == opSign:
			return Const(2*indicator(toss(), true) - 1)
		case part.op.compares():
			return Const(indicator(toss(), true))
		case toss():
			return part.a
		}
		return part.b
	})
}

// Separate writes e as a sum of the terms that pass a test, and the others. A sum passes if either part does.
func (e *Expr) Separate(test func(*Expr) bool) (with, without *Expr) {
	room := mostFactors
	var separate func(e *Expr) (with, without *Expr)
	separate = func(e *Expr) (with, without *Expr) {
		switch room--; {
		case !test(e):
			return Const(0), e
		case room < 0:
		case e.op == opAdd, e.op == opSub:
			a, restA := separate(e.a)
			b, restB := separate(e.b)
			return e.with(a, b, nil), e.with(restA, restB, nil)
		case e.op == opNeg, (e.op == opMul || e.op == opDiv) && !test(e.b):
			a, rest := separate(e.a)
			return e.with(a, e.b, nil), e.with(rest, e.b, nil)
		case e.op == opMul && !test(e.a):
			b, rest := separate(e.b)
			return Mul(e.a, b), Mul(e.a, rest)
		}
		return e, Const(0)
	}
	return separate(e)
}

// Gross is the sum of the magnitudes of the terms of e, against which its rounding error is measured.
func (e *Expr) Gross() *Expr {
	room := mostFactors
	var gross func(e *Expr) *Expr
	gross = func(e *Expr) *Expr {
		if room--; room > 0 && (e.op == opAdd || e.op == opSub) {
			return Add(gross(e.a), gross(e.b))
		}
		return Abs(e)
	}
	return gross(e)
}

// Reflected gives a value to the roots and fractional powers of what depends on the solution, where that is negative: the one at its magnitude.
func (e *Expr) Reflected() *Expr {
	var done memo[*Expr]
	var rewrite func(e *Expr) *Expr
	rewrite = func(e *Expr) *Expr {
		if e == nil || !e.solved() || e.op == opVar {
			return e
		}
		r, ok := done.get(e)
		if !ok {
			a := rewrite(e.a)
			if (e.op == opSqrt || e.op == opPow && e.b.op == opConst && e.b.value != math.Trunc(e.b.value)) && a.solved() && a.op != opAbs {
				a = Abs(a)
			}
			r = e.with(a, rewrite(e.b), rewrite(e.c))
			done.put(e, r)
		}
		return r
	}
	return rewrite(e)
}
