package main

import "math"

// The arrays of an entrywise kernel, at the offset that sweep keeps.
const (
	firstIn   = "(SI)(BX*1)"
	secondIn  = "(DX)(BX*1)"
	firstOut  = "(DI)(BX*1)"
	secondOut = secondIn
)

func entrywise(a *assembler) {
	for _, k := range [][2]string{{"add", "VADDPD"}, {"sub", "VSUBPD"}, {"mul", "VMULPD"}, {"div", "VDIVPD"}} {
		a.kernel(k[0], "z, x, y *float64, n int", "", func() {
			a.begin("z", "DI", "y", "DX")
			a.sweep(func(masked bool) {
				a.load(firstIn, 0, masked)
				a.op(k[1], a.operand(secondIn, 1, masked), v(0), v(0))
				a.store(0, firstOut, masked)
			})
		})
	}
	a.kernel("affine", "z, x *float64, n int, a, b float64", "", func() {
		a.begin("z", "DI")
		a.op("VBROADCASTSD", a.argument("a"), v(1))
		a.op("VBROADCASTSD", a.argument("b"), v(2))
		a.sweep(func(masked bool) {
			a.load(firstIn, 0, masked)
			a.op("VFMADD213PD", v(2), v(1), v(0))
			a.store(0, firstOut, masked)
		})
	})
	a.kernel("axpy", "y, x *float64, n int, a float64", "", func() {
		a.begin("y", "DI")
		a.op("VBROADCASTSD", a.argument("a"), v(1))
		a.sweep(func(masked bool) {
			a.load(firstOut, 0, masked)
			a.op("VFMADD231PD", a.operand(firstIn, 2, masked), v(1), v(0))
			a.store(0, firstOut, masked)
		})
	})
	a.kernel("dot", "x, y *float64, n int", "float64", func() {
		a.begin("y", "DX")
		a.reduce(func(sum v, offset int, masked bool) {
			a.load(at(offset, firstIn), 4, masked)
			a.op("VFMADD231PD", a.operand(at(offset, secondIn), 5, masked), v(4), sum)
		}, func(from, to v) { a.op("VADDPD", from, to, to) })
	})
	a.kernel("maxAbs", "x *float64, n int", "float64", func() {
		a.begin()
		magnitude := a.bits(math.MaxInt64, 6)
		// As integers, magnitudes keep their order and NaN is above them all.
		larger := func(from, to v) {
			if a.avx512() {
				a.op("VPMAXSQ", from, to, to)
				return
			}
			a.op("VPCMPGTQ", to, from, v(5))
			a.bySign(5, from, to, to)
		}
		a.reduce(func(most v, offset int, masked bool) {
			a.op("VANDPD", a.operand(at(offset, firstIn), 4, masked), magnitude, v(4))
			larger(4, most)
		}, larger)
	})
}

// begin readies a sweep over the argument x of length n, and fetches more arguments.
func (a *assembler) begin(more ...string) {
	a.fetch("x", "SI", "n", "CX")
	a.fetch(more...)
	a.op("XORL", "BX", "BX")
}

// reduce gathers an array into registers 0 to 3, merges all their lanes, and returns the result.
func (a *assembler) reduce(gather func(into v, offset int, masked bool), merge func(from, to v)) {
	a.zero(1)
	a.unless("CX", "JLT", 8*a.lanes, func() {
		a.zero(4)
		a.loop("CX", 4*a.lanes, func() {
			for r := range 4 {
				gather(v(r), r*a.bytes(), false)
			}
			a.op("ADDQ", 4*a.bytes(), "BX")
		})
		merge(1, 0)
		merge(3, 2)
		merge(2, 0)
	})
	a.sweep(func(masked bool) { gather(0, 0, masked) })
	if a.avx512() {
		a.op("VEXTRACTF64X4", 1, "Z0", "Y1")
		merge(1, 0)
	}
	a.op("VEXTRACTF128", 1, "Y0", "X1")
	merge(1, 0)
	a.op("VUNPCKHPD", "X0", "X0", "X1")
	merge(1, 0)
	a.op("VMOVSD", "X0", a.argument("ret"))
}
