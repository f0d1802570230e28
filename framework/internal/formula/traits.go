package formula

import (
	"math"
	"sort"
)

// Switch is an operation that changes branch where its argument crosses a level.
type Switch struct {
	Argument *Expr
	// Jump is false if the value is the same on both sides of a level.
	Jump bool
	// levels rise. They are nil if every whole number is one.
	levels []float64
}

// HasSwitch reports whether any part of e is a switch.
func (e *Expr) HasSwitch() bool { return e.switches }

// Switch describes e's own operation, if that is a switch.
func (e *Expr) Switch() (Switch, bool) {
	switch e.op {
	case opLess, opLessEqual, opEqual, opMin, opMax:
		s := Switch{Jump: e.op.compares()}
		switch {
		case e.b.op == opConst:
			s.Argument, s.levels = e.a, []float64{e.b.value}
		case e.a.op == opConst:
			s.Argument, s.levels = e.b, []float64{e.a.value}
		default:
			s.Argument, s.levels = Sub(e.a, e.b), []float64{0}
		}
		return s, true
	case opAbs, opSign:
		return Switch{e.a, e.op == opSign, []float64{0}}, true
	case opFloor:
		return Switch{e.a, true, nil}, true
	case opTable, opSlope:
		return Switch{e.a, e.op == opSlope, e.table.knots}, len(e.table.knots) > 0
	}
	return Switch{}, false
}

// Levels is the number of levels, or zero if there is no end to them.
func (s Switch) Levels() int { return len(s.levels) }

// Level is the k-th level.
func (s Switch) Level(k float64) float64 {
	if s.levels == nil {
		return k
	}
	return s.levels[int(k)]
}

// Within numbers the levels in x: from first up to, but without, end.
func (s Switch) Within(x Interval) (first, end float64) {
	if s.levels == nil {
		return math.Ceil(x.Low), math.Floor(x.High) + 1
	}
	i := sort.SearchFloat64s(s.levels, x.Low)
	if i == len(s.levels) || s.levels[i] > x.High {
		return float64(i), float64(i)
	}
	return float64(i), float64(sort.Search(len(s.levels), func(j int) bool { return s.levels[j] > x.High }))
}

// Profile is the way in which a smooth function can make a narrow feature out of a plain argument g.
type Profile uint8

// The profiles.
const (
	Plain       Profile = iota // it cannot
	Wave                       // sin(g)
	Exponential                // exp(g)
	Front                      // tanh(g)
	SlowFront                  // atan(g)
	Power                      // |g|^p, for p negative or large
)

// Response describes a smooth function as a profile of an argument.
type Response struct {
	Profile  Profile
	Argument *Expr
	// Exponent is the p of a Power.
	Exponent float64
}

// Response describes e's own operation.
func (e *Expr) Response() Response {
	const steep = 12 // lower powers have no peak that a few samples would miss
	switch e.op {
	case opSin, opCos, opTan, opBessel:
		return Response{Profile: Wave, Argument: e.a}
	case opExp, opExpm1:
		return Response{Profile: Exponential, Argument: e.a}
	case opSinh, opCosh:
		return Response{Profile: Exponential, Argument: unary(opAbs, e.a)}
	case opTanh:
		return Response{Profile: Front, Argument: e.a}
	case opErf, opErfc:
		return Response{Profile: Front, Argument: Mul(Const(2), e.a)}
	case opAtan, opAsinh:
		return Response{Profile: SlowFront, Argument: e.a}
	case opAngle:
		return Response{Profile: SlowFront, Argument: Div(e.b, e.a)}
	case opDiv:
		return Response{Power, e.b, -1}
	case opLog:
		return Response{Power, e.a, -1}
	case opPowInt:
		if e.value > steep {
			return Response{Power, e.a, e.value}
		}
	case opPow:
		if e.b.op != opConst {
			return Response{Profile: Exponential, Argument: Mul(e.b, unary(opLog, e.a))}
		}
		if p := e.b.value; p < 0 || p > steep {
			return Response{Power, e.a, p}
		}
	}
	return Response{}
}
