package formula

import "math"

// op is an operation on up to three operands a, b and c.
type op uint8

const (
	opConst op = iota
	opVar
	opAdd
	opSub
	opMul
	opDiv
	opNeg
	opPow
	opPowInt // a to a small whole power
	opIf
	opMod   // a − b·c, where c = floor(a/b)
	opAngle // |atan2(a, b)|
	opLattice

	// Switches.
	opLess
	opLessEqual
	opEqual
	opMin
	opMax
	opAbs
	opSign
	opFloor
	opTable
	opSlope // of a table

	// Smooth functions of a.
	opSin
	opCos
	opTan
	opAsin
	opAcos
	opAtan
	opSinh
	opCosh
	opTanh
	opAsinh
	opAcosh
	opAtanh
	opExp
	opExpm1
	opLog
	opLog1p
	opSqrt
	opCbrt
	opErf
	opErfc
	opFinite  // a, or 0 where that is infinite
	opDefined // a, or 0 where that is infinite or has no value
	opBessel
)

func (o op) compares() bool { return opLess <= o && o <= opEqual }
func (o op) switches() bool { return opLess <= o && o <= opSlope }

var opNames = [...]string{
	opIf: "if", opMod: "mod", opAngle: "atan2", opMin: "min", opMax: "max", opAbs: "abs", opSign: "sign", opFloor: "floor",
	opSin: "sin", opCos: "cos", opTan: "tan", opAsin: "asin", opAcos: "acos", opAtan: "atan",
	opSinh: "sinh", opCosh: "cosh", opTanh: "tanh", opAsinh: "asinh", opAcosh: "acosh", opAtanh: "atanh",
	opExp: "exp", opExpm1: "expm1", opLog: "log", opLog1p: "log1p", opSqrt: "sqrt", opCbrt: "cbrt",
	opErf: "erf", opErfc: "erfc", opBessel: "",
}

var smoothFunctions = [...]func(float64) float64{
	opSin: math.Sin, opCos: math.Cos, opTan: math.Tan, opAsin: math.Asin, opAcos: math.Acos, opAtan: math.Atan,
	opSinh: math.Sinh, opCosh: math.Cosh, opTanh: math.Tanh, opAsinh: math.Asinh, opAcosh: math.Acosh, opAtanh: math.Atanh,
	opExp: math.Exp, opExpm1: math.Expm1, opLog: math.Log, opLog1p: math.Log1p, opSqrt: math.Sqrt, opCbrt: math.Cbrt,
	opErf: math.Erf, opErfc: math.Erfc, opFinite: zeroIfInfinite, opDefined: zeroIfUndefined,
}

func zeroIfInfinite(x float64) float64 {
	if math.IsInf(x, 0) {
		return 0
	}
	return x
}

func zeroIfUndefined(x float64) float64 {
	if !finite(x) {
		return 0
	}
	return x
}

// apply performs e's operation on numbers. A NaN passes through everything but the branch of an if that is not taken.
func (e *Expr) apply(a, b, c float64) float64 {
	switch e.op {
	case opAdd:
		return a + b
	case opSub:
		return a - b
	case opMul:
		return a * b
	case opDiv:
		return a / b
	case opNeg:
		return -a
	case opPow:
		return math.Pow(a, b)
	case opPowInt:
		return powInt(a, int(e.value))
	case opIf:
		return choose(a, b, c)
	case opMod:
		return min(max(a-float64(b*c), min(b, 0)), max(b, 0))
	case opAngle:
		return math.Abs(math.Atan2(a, b))
	case opLess:
		return indicator(a < b, a >= b)
	case opLessEqual:
		return indicator(a <= b, a > b)
	case opEqual:
		return indicator(a == b, a < b || a > b)
	case opMin:
		return min(a, b)
	case opMax:
		return max(a, b)
	case opAbs:
		return math.Abs(a)
	case opSign:
		return indicator(a > 0, a <= 0) - indicator(a < 0, a >= 0)
	case opFloor:
		return math.Floor(a)
	case opLattice:
		return e.lattice.at([mostLatticeAxes]float64{a, b, c})
	case opTable:
		return e.table.at(a)
	case opSlope:
		return e.table.slopeAt(a)
	case opBessel:
		return math.Jn(int(e.value), a)
	}
	return smoothFunctions[e.op](a)
}

// indicator is 1 for yes, 0 for no, and NaN if a comparison gave neither.
func indicator(yes, no bool) float64 {
	switch {
	case yes:
		return 1
	case no:
		return 0
	}
	return math.NaN()
}

func choose(condition, yes, no float64) float64 {
	switch condition {
	case 1:
		return yes
	case 0:
		return no
	}
	return math.NaN()
}

// powInt is xⁿ for n ≥ 1, by squaring.
func powInt(x float64, n int) float64 {
	p := 1.0
	for ; n > 1; n >>= 1 {
		if n&1 == 1 {
			p *= x
		}
		x *= x
	}
	return p * x
}
