package main

import "fmt"

const (
	gemvParameters   = "y, a, x *float64, rows, cols, stride int, alpha, beta float64"
	streamParameters = "y, a, x *float64, rows, cols, stride int, alpha float64"
	// stripVectors is the height of the strip of rows that stays in registers.
	stripVectors = 4
)

func matrixVector(a *assembler) {
	a.kernel("gemv", gemvParameters, "", a.gemv)
	a.kernel("gemvT", gemvParameters, "", a.gemvT)
	a.kernel("stream", streamParameters, "", a.stream)
	a.kernel("streamT", streamParameters, "", a.streamT)
	a.kernel("ger", "a, x, y *float64, rows, cols, stride int", "", a.ger)
}

// matrix fetches a into SI and its stride in bytes into R8.
func (a *assembler) matrix() {
	a.fetch("a", "SI", "stride", "R8")
	a.op("SHLQ", 3, "R8")
}

// gemv sums even and odd columns apart, to halve the chain of dependent additions.
func (a *assembler) gemv() {
	a.matrix()
	a.fetch("y", "DI", "rows", "CX", "beta", "R11")
	a.op("SHLQ", 1, "R11") // zero for either zero
	a.strips(stripVectors, func(vectors int, masked bool) {
		column := func(address string, offset int, sums v) {
			a.op("VBROADCASTSD", at(offset, "(DX)"), v(8))
			for i := range vectors {
				a.op("VFMADD231PD", a.operand(at(i*a.bytes(), address), 9, masked && i == vectors-1), v(8), sums+v(i))
			}
		}
		a.zero(2 * vectors)
		a.fetch("x", "DX", "cols", "R9")
		a.op("MOVQ", "SI", "BX")
		a.loop("R9", 2, func() {
			column("(BX)", 0, 0)
			column("(BX)(R8*1)", 8, v(vectors))
			a.op("LEAQ", "(BX)(R8*2)", "BX")
			a.op("ADDQ", 16, "DX")
		})
		a.unless("R9", "JEQ", 0, func() { column("(BX)", 0, 0) })
		a.op("VBROADCASTSD", a.argument("alpha"), v(8))
		a.op("VBROADCASTSD", a.argument("beta"), v(10))
		for i := range v(vectors) {
			a.op("VADDPD", i+v(vectors), i, i)
			a.op("VMULPD", v(8), i, i)
		}
		a.unless("R11", "JEQ", 0, func() {
			for i := range vectors {
				a.op("VFMADD231PD", a.operand(at(i*a.bytes(), "(DI)"), 9, masked && i == vectors-1), v(10), v(i))
			}
		})
		for i := range vectors {
			a.store(v(i), at(i*a.bytes(), "(DI)"), masked && i == vectors-1)
		}
		a.op("ADDQ", vectors*a.bytes(), "SI")
		a.op("ADDQ", vectors*a.bytes(), "DI")
	})
}

// gemvT takes the products of x with eight columns at a time, and then with four, two and one.
func (a *assembler) gemvT() {
	a.matrix()
	a.fetch("y", "DI", "cols", "R9", "rows", "R12", "beta", "R11")
	a.op("SHLQ", 1, "R11")
	a.op("LEAQ", "(R8)(R8*2)", "R10")
	a.op("ANDQ", a.lanes-1, "R12")
	a.setMask("R12")
	a.op("VBROADCASTSD", a.argument("alpha"), "Y12")
	a.op("VBROADCASTSD", a.argument("beta"), "Y13")
	for width := 8; width > 0; width /= 2 {
		a.loop("R9", width, func() {
			step := func(masked bool) {
				a.load("(DX)", 8, masked)
				for j := range width {
					a.op("VFMADD231PD", a.operand(spaced(j, "BX", "R13", "R8", "R10"), 9, masked), v(8), v(j))
				}
			}
			a.zero(width)
			a.fetch("x", "DX", "rows", "CX")
			a.op("MOVQ", "SI", "BX")
			a.op("LEAQ", "(SI)(R8*4)", "R13")
			a.loop("CX", a.lanes, func() {
				step(false)
				for _, pointer := range []string{"BX", "R13", "DX"} {
					a.op("ADDQ", a.bytes(), pointer)
				}
			})
			a.unless("CX", "JEQ", 0, func() { step(true) })
			for j := 0; j < width; j += 4 {
				a.totals(j, min(width, 4))
			}
			a.op("LEAQ", fmt.Sprintf("(SI)(R8*%d)", width), "SI")
		})
	}
}

// spaced is the address of the j-th of eight evenly spaced items, from those of the
// first and the fifth, and from one and three times their spacing.
func spaced(j int, first, fifth, one, three string) string {
	return "(" + []string{first, fifth}[j/4] + ")" + []string{"", "(" + one + "*1)", "(" + one + "*2)", "(" + three + "*1)"}[j%4]
}

// totals adds up the lanes of each of count registers, always in the same order, and updates that many entries of y.
func (a *assembler) totals(first, count int) {
	y := func(j int) string { return fmt.Sprint("Y", first+j%count) }
	for j := 0; j < count && a.avx512(); j++ {
		a.op("VEXTRACTF64X4", 1, v(first+j), "Y8")
		a.op("VADDPD", "Y8", y(j), y(j))
	}
	a.op("VUNPCKLPD", y(1), y(0), "Y8")
	a.op("VUNPCKHPD", y(1), y(0), "Y9")
	a.op("VADDPD", "Y9", "Y8", "Y8")
	a.op("VUNPCKLPD", y(3), y(2), "Y10")
	a.op("VUNPCKHPD", y(3), y(2), "Y9")
	a.op("VADDPD", "Y9", "Y10", "Y10")
	a.op("VPERM2F128", 0x21, "Y10", "Y8", "Y9")
	a.op("VBLENDPD", 0xc, "Y10", "Y8", "Y8")
	a.op("VADDPD", "Y9", "Y8", "Y8")
	a.op("VMULPD", "Y12", "Y8", "Y8")
	move, size := "VMOVUPD", "X"
	switch count {
	case 1:
		move = "VMOVSD"
	case 4:
		size = "Y"
	}
	a.unless("R11", "JEQ", 0, func() {
		a.op(move, "(DI)", size+"9")
		a.op("VFMADD231PD", "Y9", "Y13", "Y8")
	})
	a.op(move, size+"8", "(DI)")
	a.op("ADDQ", 8*count, "DI")
}

// byColumn runs body for each column, with its address in SI, its length in CX, zero in BX, and the mask of its last vector set.
func (a *assembler) byColumn(body func()) {
	a.matrix()
	a.fetch("y", "DI", "x", "DX", "cols", "R9", "rows", "R12")
	a.op("ANDQ", a.lanes-1, "R12")
	a.setMask("R12")
	a.op("VBROADCASTSD", a.argument("alpha"), v(12))
	a.loop("R9", 1, func() {
		a.fetch("rows", "CX")
		a.op("XORQ", "BX", "BX")
		body()
		a.op("ADDQ", "R8", "SI")
	})
}

// downColumn runs body on each vector of a column, four at a time while it can. It gives the offset from BX, and the vector's place among the four.
func (a *assembler) downColumn(body func(offset int, place v, masked bool)) {
	for _, vectors := range []int{4, 1} {
		a.loop("CX", vectors*a.lanes, func() {
			for i := range vectors {
				body(i*a.bytes(), v(i), false)
			}
			a.op("ADDQ", vectors*a.bytes(), "BX")
		})
	}
	a.unless("CX", "JEQ", 0, func() { body(0, 1, true) })
}

func (a *assembler) stream() {
	a.byColumn(func() {
		a.op("VBROADCASTSD", "(DX)", v(8))
		a.op("VMULPD", v(12), v(8), v(8))
		a.downColumn(func(offset int, sum v, masked bool) {
			a.load(at(offset, "(DI)(BX*1)"), sum, masked)
			a.op("VFMADD231PD", a.operand(at(offset, "(SI)(BX*1)"), 9, masked), v(8), sum)
			a.store(sum, at(offset, "(DI)(BX*1)"), masked)
		})
		a.op("ADDQ", 8, "DX")
	})
}

func (a *assembler) streamT() {
	a.op("MOVQ", 1, "R11") // beta is one
	a.byColumn(func() {
		a.zero(4)
		a.downColumn(func(offset int, sum v, masked bool) {
			a.load(at(offset, "(DX)(BX*1)"), 8, masked)
			a.op("VFMADD231PD", a.operand(at(offset, "(SI)(BX*1)"), 9, masked), v(8), sum)
		})
		a.op("VADDPD", v(1), v(0), v(0))
		a.op("VADDPD", v(3), v(2), v(2))
		a.op("VADDPD", v(2), v(0), v(0))
		a.constant(1, 13)
		a.totals(0, 1)
	})
}

func (a *assembler) ger() {
	a.matrix()
	a.fetch("x", "DI", "rows", "CX")
	a.strips(stripVectors, func(vectors int, masked bool) {
		for i := range vectors {
			a.load(at(i*a.bytes(), "(DI)"), v(i), masked && i == vectors-1)
		}
		a.fetch("y", "DX", "cols", "R9")
		a.op("MOVQ", "SI", "BX")
		// Each column is read before the last is written: a masked store stalls a later load that its unused lanes overlap.
		read := func() {
			for i := range vectors {
				a.load(at(i*a.bytes(), "(BX)"), v(4+i), masked && i == vectors-1)
			}
		}
		update := func(next func()) {
			a.op("VBROADCASTSD", "(DX)", v(12))
			for i := range v(vectors) {
				a.op("VMOVAPD", 4+i, 8+i)
				a.op("VFMADD231PD", v(12), i, 8+i)
			}
			a.op("MOVQ", "BX", "R10")
			a.op("ADDQ", "R8", "BX")
			a.op("ADDQ", 8, "DX")
			next()
			for i := range vectors {
				a.store(v(8+i), at(i*a.bytes(), "(R10)"), masked && i == vectors-1)
			}
		}
		read()
		a.op("DECQ", "R9")
		a.loop("R9", 1, func() { update(read) })
		update(func() {})
		a.op("ADDQ", vectors*a.bytes(), "SI")
		a.op("ADDQ", vectors*a.bytes(), "DI")
	})
}
