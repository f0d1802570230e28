package main

import "math"

const (
	// Adding shifter rounds a number to an integer, which lands in the low bits of the sum.
	shifter = 0x1.8p52
	signBit = 1 << 63
	// spare holds each constant as it is needed.
	spare v = 14
)

func functions(a *assembler) {
	for _, k := range []struct {
		name string
		body func()
	}{{"exp", a.exp}, {"tanh", a.tanh}, {"gaussian", a.gaussian}} {
		a.kernel(k.name, "z, x *float64, n int", "", func() {
			a.begin("z", "DI")
			a.sweep(func(masked bool) {
				a.load(firstIn, 0, masked)
				k.body()
				a.store(0, firstOut, masked)
			})
		})
	}
	for _, k := range []struct {
		name string
		body func()
	}{{"sigmoid", a.sigmoid}, {"sinCos", a.sinCos}} {
		a.kernel(k.name, "z, w, x *float64, n int", "", func() {
			a.begin("z", "DI", "w", "DX")
			a.sweep(func(masked bool) {
				a.load(firstIn, 0, masked)
				k.body()
				a.store(0, firstOut, masked)
				a.store(1, secondOut, masked)
			})
		})
	}
}

// series sums ±xᵏ/n! by Horner's rule, where n = first + k·step runs up to last. The signs
// alternate as in the series of sine and cosine if step is 2.
func (a *assembler) series(x, sum v, first, step, last int) {
	for n := last; n >= first; n -= step {
		factorial := 1.0
		for i := 2; i <= n; i++ {
			factorial *= float64(i)
		}
		if step == 2 && n/2%2 == 1 {
			factorial = -factorial
		}
		if n == last {
			a.constant(1/factorial, sum)
		} else {
			a.op("VFMADD213PD", a.constant(1/factorial, spare), x, sum)
		}
	}
}

// clamp bounds register 0 with VMINPD or VMAXPD. In this order of operands, NaN passes.
func (a *assembler) clamp(op string, bound float64) { a.op(op, v(0), a.constant(bound, spare), v(0)) }

// split writes register 0 as n·period + r, where the period is the sum of its parts.
// It leaves r in register 0, n + shifter in 1 and n in 2.
func (a *assembler) split(parts ...float64) {
	a.constant(shifter, 3)
	a.constant(1/parts[0], 1)
	a.op("VFMADD213PD", v(3), v(0), v(1))
	a.op("VSUBPD", v(3), v(1), v(2))
	for _, part := range parts {
		a.op("VFNMADD231PD", a.constant(part, spare), v(2), v(0))
	}
}

func (a *assembler) splitByLn2() {
	const high = 0x1.62e42fefa39efp-1
	a.split(high, math.Ln2-high)
}

// expm1 replaces register 0, at most ln(2)/2 in size, by exp − 1.
func (a *assembler) expm1() {
	a.series(0, 3, 2, 1, 13)
	a.op("VMULPD", v(0), v(0), v(4))
	a.op("VFMADD231PD", v(3), v(4), v(0))
}

// power replaces n + shifter by 2ⁿ.
func (a *assembler) power(r v) {
	a.op("VPSLLQ", 52, r, r)
	a.op("VPADDQ", a.constant(1, spare), r, r)
}

// join is exp(n·ln 2 + r) from what split leaves.
func (a *assembler) join() {
	a.expm1()
	a.op("VADDPD", a.constant(1, spare), v(0), v(0))
	if a.avx512() {
		a.op("VSCALEFPD", v(2), v(0), v(0))
		return
	}
	// 2ⁿ may be out of range when the result is not, so it is applied in halves.
	a.constant(shifter, 3)
	a.op("VFMADD132PD", a.constant(0.5, spare), v(3), v(2))
	a.op("VPSUBQ", v(2), v(1), v(1))
	for _, half := range []v{1, 2} {
		a.power(half)
		a.op("VMULPD", half, v(0), v(0))
	}
}

func (a *assembler) exp() {
	a.clamp("VMINPD", 710)
	a.clamp("VMAXPD", -746)
	a.splitByLn2()
	a.join()
}

// magnitude moves the sign of register 0 to register 5.
func (a *assembler) magnitude() {
	a.op("VANDPD", a.bits(signBit, spare), v(0), v(5))
	a.op("VXORPD", v(5), v(0), v(0))
}

// tanh is e/(e + 2), where e = exp(2|x|) − 1.
func (a *assembler) tanh() {
	a.magnitude()
	a.clamp("VMINPD", 20)
	a.op("VADDPD", v(0), v(0), v(0))
	a.splitByLn2()
	a.expm1()
	a.power(1)
	a.op("VSUBPD", a.constant(1, spare), v(1), v(2))
	a.op("VFMADD213PD", v(2), v(1), v(0))
	a.op("VADDPD", a.constant(2, spare), v(0), v(1))
	a.op("VDIVPD", v(1), v(0), v(0))
	a.op("VORPD", v(5), v(0), v(0))
}

// gaussian carries the rounding error of x² into the reduced argument.
func (a *assembler) gaussian() {
	a.magnitude()
	a.clamp("VMINPD", 28)
	a.op("VXORPD", a.bits(signBit, spare), v(0), v(5))
	a.op("VMOVAPD", v(0), v(6))
	a.op("VMULPD", v(5), v(6), v(0))
	a.op("VFMSUB213PD", v(0), v(5), v(6))
	a.splitByLn2()
	a.op("VADDPD", v(6), v(0), v(0))
	a.join()
}

// sigmoid is 1/(1 + e) and e/(1 + e), where e = exp(−|x|), in the order that the sign of x gives.
func (a *assembler) sigmoid() {
	a.op("VMOVAPD", v(0), v(5))
	a.op("VORPD", a.bits(signBit, spare), v(0), v(0))
	a.exp()
	a.op("VADDPD", a.constant(1, spare), v(0), v(1))
	a.op("VDIVPD", v(1), spare, v(2))
	a.op("VMULPD", v(2), v(0), v(3))
	a.bySign(5, 3, 2, 0)
	a.bySign(5, 2, 3, 1)
}

// sinCos holds for |x| up to 2³⁰. The two low bits of n give the quadrant.
func (a *assembler) sinCos() {
	const high, middle, low = 0x1.921fb54442d18p0, 0x1.1a62633145c07p-54, -0x1.f1976b7ed8fbcp-110 // π/2
	const square, sine, cosine, odd v = 2, 3, 4, 6
	a.magnitude()
	a.split(high, middle, low)
	a.op("VMULPD", v(0), v(0), square)
	a.series(square, sine, 3, 2, 17)
	a.series(square, cosine, 0, 2, 16)
	a.op("VMULPD", v(0), square, square)
	a.op("VFMADD213PD", v(0), square, sine)
	a.op("VPSLLQ", 63, v(1), odd)
	a.op("VPSLLQ", 62, v(1), v(2))
	a.op("VANDPD", a.bits(signBit, spare), v(2), v(2))
	a.bySign(odd, cosine, sine, 0)
	a.bySign(odd, sine, cosine, 1)
	a.op("VXORPD", v(2), v(5), v(5))
	a.op("VXORPD", v(2), odd, odd)
	a.op("VXORPD", v(5), v(0), v(0))
	a.op("VXORPD", odd, v(1), v(1))
}
