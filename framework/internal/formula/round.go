package formula

import "slices"

// Radicands lists the parts of e that hold an unknown, but no derivative or other root, and are
// taken only above zero: each b of sqrt(b), of b^p for a fractional p, and of max(b, 0).
func (e *Expr) Radicands() (found []*Expr) {
	Walk([]*Expr{e}, func(part *Expr) {
		if b := part.radicand(); b != nil && b.pointwise() && len(b.Radicands()) == 0 && !slices.ContainsFunc(found, b.Equal) {
			found = append(found, b)
		}
	})
	return found
}

func (e *Expr) radicand() *Expr {
	switch {
	case e.op == opSqrt, e.op == opPow && e.b.op == opConst && e.b.value > 0, e.op == opMax && e.b.is(0):
		return e.a
	case e.op == opMax && e.a.is(0):
		return e.b
	}
	return nil
}

// pointwise reports whether e holds an unknown and no derivative of one.
func (e *Expr) pointwise() bool {
	return e.Has(KindField) && !slices.ContainsFunc(e.Vars(), func(v Var) bool { return v.Order > 0 || v.Kind == KindRate })
}

// Rounded rounds the corners that e has where the unknowns make some b zero, over a width d whose square is given.
// Each of the radicands becomes (b + √(b² + 4d²))/2, which is positive (Chen and Harker, 1993), and |b| becomes √(b² + d²).
func (e *Expr) Rounded(radicands []*Expr, squaredWidth func(b *Expr) *Expr) *Expr {
	listed := func(b *Expr) bool { return b != nil && slices.ContainsFunc(radicands, b.Equal) }
	size := func(b *Expr, widths float64) *Expr {
		return root(Add(square(b), Mul(Const(widths*widths), squaredWidth(b))))
	}
	var done memo[*Expr]
	var round func(e *Expr) *Expr
	round = func(e *Expr) *Expr {
		if e == nil || !e.solved() {
			return e
		}
		r, ok := done.get(e)
		switch {
		case ok:
			return r
		case listed(e):
			r = Mul(Const(0.5), Add(e, size(e, 2)))
		case e.op == opMax && listed(e.radicand()):
			r = round(e.radicand())
		case e.op == opLess && e.a.is(0) && listed(e.b):
			r = Const(1)
		case e.op == opLess && e.b.is(0) && listed(e.a):
			r = Const(0)
		case e.op == opAbs && e.a.pointwise():
			r = size(e.a, 1)
		case e.op == opSign && e.a.pointwise():
			r = Div(e.a, size(e.a, 1))
		case e.op == opVar:
			r = e
		default:
			r = e.with(round(e.a), round(e.b), round(e.c))
		}
		done.put(e, r)
		return r
	}
	return round(e)
}
