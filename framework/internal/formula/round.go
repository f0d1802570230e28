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
	positive := func(b *Expr) *Expr { return Mul(Const(0.5), Add(b, size(b, 2))) }
	return e.replace(func(e *Expr) *Expr {
		switch {
		case listed(e):
			return positive(e)
		case e.op == opMax && listed(e.radicand()):
			return positive(e.radicand())
		case e.op == opLess && e.a.is(0) && listed(e.b):
			return Const(1)
		case e.op == opLess && e.b.is(0) && listed(e.a):
			return Const(0)
		case e.op == opAbs && e.a.pointwise():
			return size(e.a, 1)
		case e.op == opSign && e.a.pointwise():
			return Div(e.a, size(e.a, 1))
		}
		return nil
	})
}

// Cusp is a part bᵖ of a formula, with 0 < p < 1, whose slope is infinite where b is zero.
type Cusp struct {
	Base *Expr
	// lower is p − 1.
	lower float64
}

// slopeOf returns the cusp of which e is the slope in space, as a multiple of b^(p − 1), if it is one.
func (e *Expr) slopeOf() (c Cusp, multiple float64, ok bool) {
	switch a := e.a; {
	case e.op != opFinite:
	case a.op == opPow && a.b.op == opConst && a.b.value > -1:
		return Cusp{a.a, a.b.value}, 1, true
	case a.op == opDiv && a.a.op == opConst && a.b.op == opSqrt:
		return Cusp{a.b.a, -0.5}, a.a.value, true
	}
	return Cusp{}, 0, false
}

func (c Cusp) equal(d Cusp) bool { return c.lower == d.lower && c.Base.Equal(d.Base) }

// Cusps lists those of the unknowns that e differentiates in space.
func (e *Expr) Cusps() (found []Cusp) {
	Walk([]*Expr{e}, func(part *Expr) {
		if c, _, ok := part.slopeOf(); ok && !slices.ContainsFunc(found, c.equal) {
			found = append(found, c)
		}
	})
	return found
}

// Blunted puts b·(b + d)^(p − 1) in place of a cusp, and the slope of that in place of its slope, so that a flux stays conserved.
func (e *Expr) Blunted(c Cusp, d float64) *Expr {
	b, p := c.Base, c.lower+1
	power := pow(Add(b, Const(d)), Const(c.lower))
	return e.replace(func(part *Expr) *Expr {
		if of, multiple, ok := part.slopeOf(); ok && of.equal(c) {
			return Mul(Const(multiple), Mul(power, Div(Add(b, Const(d/p)), Add(b, Const(d)))))
		}
		if part.op == opSqrt && c.equal(Cusp{part.a, -0.5}) || part.op == opPow && part.b.op == opConst && c.equal(Cusp{part.a, part.b.value - 1}) {
			return Mul(b, power)
		}
		return nil
	})
}

// replace puts what change gives, unless that is nil, in place of the largest parts of e that depend on the solution.
func (e *Expr) replace(change func(part *Expr) *Expr) *Expr {
	var done memo[*Expr]
	var visit func(e *Expr) *Expr
	visit = func(e *Expr) *Expr {
		if e == nil || !e.solved() {
			return e
		}
		r, ok := done.get(e)
		if !ok {
			if r = change(e); r == nil && e.op == opVar {
				r = e
			} else if r == nil {
				r = e.with(visit(e.a), visit(e.b), visit(e.c))
			}
			done.put(e, r)
		}
		return r
	}
	return visit(e)
}
