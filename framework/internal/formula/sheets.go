package formula

import "slices"

// mostSheets bounds the branches that one switch is taken apart into.
const mostSheets = 64

// Sheets takes a switch apart into others, among whose level sets in space are all of its own. As far as can be done
// their arguments are smooth and cross their levels: |r − 1| < w and (r − 1)² < w² both give r = 1 + w and r = 1 − w.
func (s Switch) Sheets() []Switch {
	var p peeler
	if len(s.levels) == 1 {
		p.peel(s.Argument, Const(s.levels[0]))
	} else {
		p.branch(s)
	}
	for i := range p.sheets {
		p.sheets[i].Jump = s.Jump
	}
	return p.sheets
}

// Same reports whether two switches have one argument and the same levels.
func (s Switch) Same(other Switch) bool {
	return s.Argument.Equal(other.Argument) && (s.levels == nil) == (other.levels == nil) && slices.Equal(s.levels, other.levels)
}

// Of is a switch at the same levels of another argument.
func (s Switch) Of(argument *Expr) Switch { return Switch{argument, s.Jump, s.levels} }

// ZeroOf is the switch at which an expression changes sign.
func ZeroOf(e *Expr) Switch { return Switch{e, true, []float64{0}} }

type peeler struct {
	sheets []Switch
	visits int
}

// placed reports whether e varies over space or the boundary.
func (e *Expr) placed() bool { return e.Has(KindSpace) || e.Has(KindNormal) }

// peel solves e = level for what is inside e, as long as the outermost operation has a few known inverses. The level is not placed.
func (p *peeler) peel(e, level *Expr) {
	a, b := e.a, e.b
	if value, constant := level.Constant(); !e.placed() || constant && !finite(value) {
		return
	}
	either := func(of, at *Expr) {
		if p.peel(of, at); !at.is(0) {
			p.peel(of, Neg(at))
		}
	}
	switch p.visits++; {
	case p.visits > mostSheets*mostSheets:
		p.add(ZeroOf(Sub(e, level)))
	case e.op == opNeg:
		p.peel(a, Neg(level))
	case e.op == opAdd && !a.placed():
		p.peel(b, Sub(level, a))
	case e.op == opAdd && !b.placed():
		p.peel(a, Sub(level, b))
	case e.op == opSub && !a.placed():
		p.peel(b, Sub(a, level))
	case e.op == opSub && !b.placed():
		p.peel(a, Add(level, b))
	case e.op == opMul && level.is(0), e.op == opDiv && level.is(0), e.op == opMin, e.op == opMax:
		p.peel(a, level)
		p.peel(b, level)
	case e.op == opMul && !a.placed():
		p.peel(b, Div(level, a))
	case e.op == opMul && !b.placed():
		p.peel(a, Div(level, b))
	case e.op == opDiv && !b.placed():
		p.peel(a, Mul(level, b))
	case e.op == opDiv: // the slope y/x is not smooth where x = 0
		p.branch(ZeroOf(Sub(a, Mul(level, b))))
		p.peel(b, Const(0))
	case e.op == opAbs:
		either(a, level)
	case e.op == opPowInt && int(e.value)%2 == 0:
		either(a, pow(level, Const(1/e.value)))
	case e.op == opSqrt:
		p.peel(a, square(level))
	case e.op == opExp:
		p.peel(a, unary(opLog, level))
	case e.op == opIf:
		p.peel(b, level)
		p.peel(e.c, level)
	case e.op == opAngle: // two rays, each in a line through the centre
		along, across := Mul(a, unary(opCos, level)), Mul(b, unary(opSin, level))
		p.branch(ZeroOf(Sub(along, across)))
		p.branch(ZeroOf(Add(along, across)))
	case e.op == opMod && !b.placed():
		p.branch(Switch{Argument: Div(Sub(a, level), b)})
	default:
		p.branch(ZeroOf(Sub(e, level)))
	}
}

// branch adds a switch once for each way in which the switches within its argument can go.
func (p *peeler) branch(s Switch) {
	var inner *Expr
	if s.Argument.switches && len(p.sheets) < mostSheets && p.visits < mostSheets*mostSheets {
		Walk([]*Expr{s.Argument}, func(part *Expr) {
			if opLess <= part.op && part.op <= opSign && part.placed() {
				inner = part
			}
		})
	}
	if p.visits++; inner == nil {
		p.add(s)
		return
	}
	branches := [2]*Expr{Const(0), Const(1)}
	switch inner.op {
	case opMin, opMax:
		branches = [2]*Expr{inner.a, inner.b}
	case opAbs:
		branches = [2]*Expr{inner.a, Neg(inner.a)}
	case opSign:
		branches[0] = Const(-1)
	}
	for _, branch := range branches {
		p.branch(s.Of(s.Argument.Settle(func(part *Expr) *Expr {
			if part.Equal(inner) {
				return branch
			}
			return nil
		})))
	}
}

func (p *peeler) add(s Switch) {
	if s.Argument.placed() && !slices.ContainsFunc(p.sheets, s.Same) {
		p.sheets = append(p.sheets, s)
	}
}
