package formula

import (
	"math"

	"github.com/rothe-solver/rothe/internal/vec"
)

// run computes a step that has an array among its operands. The result z overlaps none of them.
// Arithmetic is rounded as it is at a single point, so that both agree on the side of a switch.
func (p *Program) run(s *step, z []float64) {
	x, y := p.arrays[s.a], p.arrays[s.b]
	a, b := p.numbers[s.a], p.numbers[s.b]
	switch s.op {
	case opAdd:
		switch {
		case x == nil:
			vec.Affine(z, 1, y, a)
		case y == nil:
			vec.Affine(z, 1, x, b)
		default:
			vec.Add(z, x, y)
		}
	case opSub:
		switch {
		case x == nil:
			vec.Affine(z, -1, y, a)
		case y == nil:
			vec.Affine(z, 1, x, -b)
		default:
			vec.Sub(z, x, y)
		}
	case opMul:
		switch {
		case x == nil:
			scale(z, a, y)
		case y == nil:
			scale(z, b, x)
		default:
			vec.Mul(z, x, y)
		}
	case opDiv:
		vec.Div(z, p.array(s.a, z), p.array(s.b, z))
	case opNeg:
		scale(z, -1, x)
	case opPowInt:
		p.power(z, x, int(s.expr.value))
	case opExp:
		vec.Exp(z, x)
	case opTanh:
		vec.Tanh(z, x)
	case opSin:
		vec.SinCos(z, p.spare[:len(z)], x)
	case opCos:
		vec.SinCos(p.spare[:len(z)], z, x)
	case opSqrt:
		for i, v := range x {
			z[i] = math.Sqrt(v)
		}
	case opAbs:
		for i, v := range x {
			z[i] = math.Abs(v)
		}
	case opTable:
		s.expr.table.lookUp(z, x)
	case opIf:
		p.choose(s, z)
	case opLess, opLessEqual, opMin, opMax:
		order(s.op, z, p.array(s.a, z), p.array(s.b, z))
	default:
		for i := range z {
			z[i] = s.expr.apply(p.entry(s.a, i), p.entry(s.b, i), p.entry(s.c, i))
		}
	}
}

func (p *Program) choose(s *step, z []float64) {
	yes, no := p.array(s.b, z), p.array(s.c, p.spare[:len(z)])
	switch conditions, only := p.arrays[s.a], p.numbers[s.a]; {
	case conditions != nil:
		for i, condition := range conditions {
			z[i] = choose(condition, yes[i], no[i])
		}
	case only == 1:
		copy(z, yes)
	case only == 0:
		copy(z, no)
	default:
		fill(z, math.NaN())
	}
}

// order runs an operation that compares x with y.
func order(o op, z, x, y []float64) {
	x, y = x[:len(z)], y[:len(z)]
	switch o {
	case opLess:
		for i := range z {
			z[i] = indicator(x[i] < y[i], x[i] >= y[i])
		}
	case opLessEqual:
		for i := range z {
			z[i] = indicator(x[i] <= y[i], x[i] > y[i])
		}
	case opMin:
		for i := range z {
			z[i] = min(x[i], y[i])
		}
	default:
		for i := range z {
			z[i] = max(x[i], y[i])
		}
	}
}

// entry is the result of a step at a point.
func (p *Program) entry(step int32, point int) float64 {
	if x := p.arrays[step]; x != nil {
		return x[point]
	}
	return p.numbers[step]
}

// array is the result of a step at all points, spread over room if it is a single number.
func (p *Program) array(step int32, room []float64) []float64 {
	if x := p.arrays[step]; x != nil {
		return x
	}
	fill(room, p.numbers[step])
	return room
}

// power sets z = xⁿ for n ≥ 2, with the same products as [powInt].
func (p *Program) power(z, x []float64, n int) {
	var product []float64
	for squares := p.spare[:len(z)]; n > 1; n >>= 1 {
		switch {
		case n == 2 && product == nil:
			vec.Mul(z, x, x)
			return
		case n&1 == 0:
		case product == nil:
			product = z
			copy(z, x)
		default:
			vec.Mul(z, z, x)
		}
		vec.Mul(squares, x, x)
		x = squares
	}
	vec.Mul(z, product, x)
}

// scale sets z = a·x. Adding −0 changes nothing, not even the sign of a zero.
func scale(z []float64, a float64, x []float64) { vec.Affine(z, a, x, math.Copysign(0, -1)) }

func fill(z []float64, v float64) {
	for i := range z {
		z[i] = v
	}
}
