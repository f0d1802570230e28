package formula

import "math"

// Interval is the numbers from Low to High. It is empty if Low > High.
type Interval struct{ Low, High float64 }

// Point is the interval that holds one number.
func Point(x float64) Interval { return Interval{x, x} }

// Everything is the whole line.
func Everything() Interval { return Interval{math.Inf(-1), math.Inf(1)} }

func empty() Interval            { return Interval{math.Inf(1), math.Inf(-1)} }
func span(a, b float64) Interval { return Interval{min(a, b), max(a, b)} }

// Hull is the least interval that holds both.
func (x Interval) Hull(y Interval) Interval { return Interval{min(x.Low, y.Low), max(x.High, y.High)} }

// Has reports whether v is in x.
func (x Interval) Has(v float64) bool { return x.Low <= v && v <= x.High }

// Finite reports whether x is bounded.
func (x Interval) Finite() bool { return finite(x.Low) && finite(x.High) }

// Abs bounds |x|.
func (x Interval) Abs() Interval { return Interval{max(x.Low, -x.High, 0), max(-x.Low, x.High)} }

func (x Interval) clamp(low, high float64) Interval {
	return Interval{min(max(x.Low, low), high), min(max(x.High, low), high)}
}

// widen allows for rounding by some units in the last place. A bound that is NaN is no bound.
func (x Interval) widen(units float64) Interval {
	if !(x.Low <= x.High) {
		return Everything()
	}
	up, down := 1+units*epsilon, 1-units*epsilon
	return Interval{min(x.Low*up, x.Low*down), max(x.High*up, x.High*down)}
}

func (x Interval) times(y Interval) Interval {
	product := func(a, b float64) float64 {
		if a == 0 || b == 0 {
			return 0
		}
		return a * b
	}
	return span(product(x.Low, y.Low), product(x.Low, y.High)).Hull(span(product(x.High, y.Low), product(x.High, y.High)))
}

func (x Interval) inverse() Interval {
	switch {
	case x.Low == 0 && x.High > 0:
		return Interval{1 / x.High, math.Inf(1)}
	case x.High == 0 && x.Low < 0:
		return Interval{math.Inf(-1), 1 / x.Low}
	case x.Has(0):
		return Everything()
	}
	return Interval{1 / x.High, 1 / x.Low}
}

// meets reports whether x holds phase plus a multiple of the period.
func (x Interval) meets(phase, period float64) bool {
	turns := Interval{(x.Low - phase) / period, (x.High - phase) / period}.widen(4)
	return math.Ceil(turns.Low) <= turns.High
}

// enclose bounds e's operation, both the true one and the rounded, on intervals.
// Where a function is defined on part of an interval, that part counts.
func (e *Expr) enclose(a, b, c Interval) Interval {
	switch e.op {
	case opAdd:
		return Interval{a.Low + b.Low, a.High + b.High}.widen(1)
	case opSub:
		return Interval{a.Low - b.High, a.High - b.Low}.widen(1)
	case opMul:
		return a.times(b).widen(1)
	case opDiv:
		return a.times(b.inverse()).widen(2)
	case opNeg:
		return Interval{-a.High, -a.Low}
	case opFinite, opDefined:
		if a.Finite() {
			return a
		}
		return a.Hull(Point(0))
	case opAbs:
		return a.Abs()
	case opIf:
		switch {
		case a.Low == 1:
			return b
		case a.High == 0:
			return c
		}
		return b.Hull(c)
	case opLess, opLessEqual:
		return Interval{e.apply(a.High, b.Low, 0), e.apply(a.Low, b.High, 0)}
	case opEqual:
		apart := a.High < b.Low || b.High < a.Low
		return Interval{indicator(a == b && a.Low == a.High, true), indicator(!apart, true)}
	case opMin, opMax, opSign, opFloor:
		return Interval{e.apply(a.Low, b.Low, 0), e.apply(a.High, b.High, 0)}
	case opMod:
		whole := b.times(c).widen(1)
		return Interval{a.Low - whole.High, a.High - whole.Low}.widen(1).clamp(min(b.Low, 0), max(b.High, 0))
	case opLattice:
		return e.lattice.enclose([mostLatticeAxes]Interval{a, b, c})
	case opTable:
		return e.table.enclose(a).widen(4)
	case opSlope:
		return e.table.encloseSlope(a)
	case opPowInt:
		return e.enclosePower(a, Point(e.value)).widen(e.value)
	case opPow:
		return e.enclosePower(a, b).widen(8)
	case opAngle:
		return e.corners(a.Abs(), b).widen(4)
	}
	return e.encloseFunction(a).widen(4)
}

// corners bounds an operation that is monotone in each operand.
func (e *Expr) corners(a, b Interval) Interval {
	low := span(e.apply(a.Low, b.Low, 0), e.apply(a.High, b.Low, 0))
	if b.Low == b.High {
		return low
	}
	return low.Hull(span(e.apply(a.Low, b.High, 0), e.apply(a.High, b.High, 0)))
}

func (e *Expr) enclosePower(a, b Interval) Interval {
	switch n := b.Low; {
	case n != b.High && a.Low < 0 && math.Ceil(n) <= b.High: // as in (−1)^floor(t)
		size := e.corners(a.Abs(), b).High
		return Interval{-size, size}
	case n != b.High || n != math.Trunc(n):
		a = a.clamp(0, math.Inf(1))
	case n/2 == math.Trunc(n/2):
		a = a.Abs()
	case n < 0 && a.Has(0):
		return Everything()
	}
	return e.corners(a, b)
}

func (e *Expr) encloseFunction(a Interval) Interval {
	switch e.op {
	case opSin:
		return e.encloseWave(a, math.Pi/2)
	case opCos:
		return e.encloseWave(a, 0)
	case opBessel: // |Jₙ′| ≤ 1
		if !a.Finite() {
			return Interval{-1, 1}
		}
		middle, radius := e.apply(a.Low/2+a.High/2, 0, 0), a.High/2-a.Low/2
		return Interval{middle - radius, middle + radius}.clamp(-1, 1)
	case opTan:
		if a.meets(math.Pi/2, math.Pi) {
			return Everything()
		}
	case opCosh:
		a = a.Abs()
	case opAsin, opAcos, opAtanh:
		a = a.clamp(-1, 1)
	case opAcosh:
		a = a.clamp(1, math.Inf(1))
	case opLog, opSqrt:
		a = a.clamp(0, math.Inf(1))
	case opLog1p:
		a = a.clamp(-1, math.Inf(1))
	}
	return e.corners(a, Interval{})
}

// encloseWave bounds a sine or cosine that has a crest at the given phase.
func (e *Expr) encloseWave(a Interval, crest float64) Interval {
	if !(a.High-a.Low < 2*math.Pi) {
		return Interval{-1, 1}
	}
	r := e.corners(a, Interval{})
	if a.meets(crest, 2*math.Pi) {
		r.High = 1
	}
	if a.meets(crest+math.Pi, 2*math.Pi) {
		r.Low = -1
	}
	return r
}

// Bounds encloses several expressions together over boxes. One goroutine uses it at a time.
type Bounds struct {
	tape
	values []Interval
	live   []bool
}

// NewBounds prepares expressions for interval arithmetic.
func NewBounds(exprs ...*Expr) *Bounds {
	b := &Bounds{tape: record(exprs)}
	b.values = make([]Interval, len(b.steps))
	for i, s := range b.steps {
		b.values[i] = Point(s.expr.value).widen(0)
	}
	return b
}

// Vars lists the variables.
func (b *Bounds) Vars() []Var { return b.vars }

// Box holds the range of each of Vars, for the caller to set.
func (b *Bounds) Box() []Interval { return b.values[:len(b.vars)] }

// Enclose bounds every expression over the box.
func (b *Bounds) Enclose() {
	x := b.values
	for i := b.first; i < len(b.steps); i++ {
		s := &b.steps[i]
		x[i] = s.expr.enclose(x[s.a], x[s.b], x[s.c])
	}
}

// Of is the last enclosure of the k-th expression.
func (b *Bounds) Of(k int) Interval { return b.values[b.outputs[k]] }

// Trace finds the parts that bear on the first count expressions in the box last enclosed.
// It passes over branches that are not taken, and factors of zero.
func (b *Bounds) Trace(count int) {
	if b.live == nil {
		b.live = make([]bool, len(b.steps))
	}
	clear(b.live)
	for _, i := range b.outputs[:count] {
		b.live[i] = true
	}
	for i := len(b.steps) - 1; i >= b.first; i-- {
		if !b.live[i] {
			continue
		}
		s := &b.steps[i]
		x, y := b.values[s.a], b.values[s.b]
		first, second, third := true, true, s.op == opMod || s.op == opLattice
		switch s.op {
		case opIf:
			second, third = x.High != 0, x.Low != 1
		case opMul:
			second = x != Interval{}
			first = y != Interval{} || !second
		}
		b.live[s.a] = b.live[s.a] || first
		b.live[s.b] = b.live[s.b] || second
		b.live[s.c] = b.live[s.c] || third
	}
}

// Live reports whether the k-th expression is among the parts that Trace found.
func (b *Bounds) Live(k int) bool { return b.live[b.outputs[k]] }
