package main

import "fmt"

// tileVectors is the height of a tile. It has as many columns as a vector has lanes.
const tileVectors = 3

func tiles(a *assembler) {
	a.kernel("strip", "p *Product, c, a, b *float64, rows, cols int", "", a.strip)
	a.kernel("pack", "to, a *float64, panels, cols, stride int", "", a.pack)
	a.kernel("transpose", "to, a *float64, rows, cols, toStride, stride int", "", a.transpose)
	a.kernel("substitute", "x, r *float64, n, step, rowStep, colStep int", "", a.substitute)
}

// field loads a count of entries from the Product at DX, in bytes.
func (a *assembler) field(name, to string) {
	a.op("MOVQ", "Product_"+name+"(DX)", to)
	a.op("SHLQ", 3, to)
}

// strip walks down C a tile at a time. DI is the tile, R14 its panel of A.
func (a *assembler) strip() {
	a.fetch("p", "DX", "c", "DI", "a", "R14", "rows", "CX")
	a.field("AStep", "R8")
	a.field("BRow", "R9")
	for width := a.lanes; width > 0; width-- {
		a.unless(a.argument("cols"), "JNE", width, func() {
			a.strips(tileVectors, func(vectors int, masked bool) { a.tile(vectors, width, masked) })
		})
	}
}

// eachOfC visits the address of each vector of the tile.
func (a *assembler) eachOfC(vectors, width int, visit func(address string, i, j int)) {
	a.field("CStride", "R10")
	a.op("MOVQ", "DI", "BX")
	for j := range width {
		for i := range vectors {
			visit(at(i*a.bytes(), "(BX)"), i, j)
		}
		a.op("ADDQ", "R10", "BX")
	}
}

func (a *assembler) tile(vectors, width int, masked bool) {
	sum := func(i, j int) v { return v(i + j*vectors) }
	ofA := v(tileVectors * a.lanes) // with AVX2 the register of B is that of the mask too
	ofB := ofA + tileVectors
	a.zero(vectors * width)
	if !masked {
		a.eachOfC(vectors, width, func(address string, _, _ int) { a.op("PREFETCHT0", address) })
	}
	a.fetch("b", "BX")
	a.field("BCol", "R10")
	a.op("LEAQ", "(R10)(R10*2)", "R11")
	a.op("LEAQ", "(BX)(R10*4)", "R12")
	a.op("MOVQ", "R14", "SI")
	a.op("MOVQ", "Product_Depth(DX)", "R13")
	a.loop("R13", 1, func() {
		if masked {
			a.restoreMask()
		}
		for i := range vectors {
			a.load(at(i*a.bytes(), "(SI)"), ofA+v(i), masked && i == vectors-1)
		}
		for j := range width {
			a.op("VBROADCASTSD", spaced(j, "BX", "R12", "R10", "R11"), ofB)
			for i := range vectors {
				a.op("VFMADD231PD", ofA+v(i), ofB, sum(i, j))
			}
		}
		a.op("ADDQ", "R8", "SI")
		a.op("ADDQ", "R9", "BX")
		if width > 4 {
			a.op("ADDQ", "R9", "R12")
		}
	})
	if masked {
		a.restoreMask()
	}
	a.op("VBROADCASTSD", "Product_Alpha(DX)", ofA)
	a.op("VBROADCASTSD", "Product_Beta(DX)", ofA+1)
	for r := range v(vectors * width) {
		a.op("VMULPD", ofA, r, r)
	}
	a.op("MOVQ", "Product_Beta(DX)", "R13")
	a.op("SHLQ", 1, "R13")
	a.unless("R13", "JEQ", 0, func() {
		a.eachOfC(vectors, width, func(address string, i, j int) {
			a.op("VFMADD231PD", a.operand(address, ofA+2, masked && i == vectors-1), ofA+1, sum(i, j))
		})
	})
	a.eachOfC(vectors, width, func(address string, i, j int) { a.store(sum(i, j), address, masked && i == vectors-1) })
	if !masked {
		a.field("APanel", "R10")
		a.op("ADDQ", "R10", "R14")
		a.op("ADDQ", vectors*a.bytes(), "DI")
	}
}

// pack reads down each column, and deals its pieces to the panels.
func (a *assembler) pack() {
	piece := tileVectors * a.bytes()
	a.matrix()
	a.fetch("to", "DI", "cols", "R9")
	a.op("IMUL3Q", piece, "R9", "R10")
	a.loop("R9", 1, func() {
		a.fetch("panels", "CX")
		a.op("MOVQ", "SI", "BX")
		a.op("MOVQ", "DI", "DX")
		a.loop("CX", 1, func() {
			for i := range tileVectors {
				a.op("PREFETCHT0", at(i*a.bytes(), "(BX)(R8*2)"))
				a.load(at(i*a.bytes(), "(BX)"), 0, false)
				a.store(0, at(i*a.bytes(), "(DX)"), false)
			}
			a.op("ADDQ", piece, "BX")
			a.op("ADDQ", "R10", "DX")
		})
		a.op("ADDQ", "R8", "SI")
		a.op("ADDQ", piece, "DI")
	})
}

// transpose moves squares of 4 × 4. Where a side is no multiple of 4, the last square overlaps the one before.
func (a *assembler) transpose() {
	a.matrix()
	a.fetch("to", "DI", "toStride", "R9", "cols", "R12")
	a.op("SHLQ", 3, "R9")
	a.op("LEAQ", "(R8)(R8*2)", "R10")
	a.op("LEAQ", "(R9)(R9*2)", "R11")
	byFours := func(counter string, stepBack, body func()) {
		top := a.label()
		a.place(top)
		a.loop(counter, 4, body)
		a.unless(counter, "JEQ", 0, func() {
			a.op("SUBQ", 4, counter)
			stepBack()
			a.op("MOVQ", 4, counter)
			a.op("JMP", top)
		})
	}
	back := func(counter, along, across, stride string) func() {
		return func() {
			a.op("LEAQ", fmt.Sprintf("(%s)(%s*8)", along, counter), along)
			a.op("IMULQ", stride, counter)
			a.op("ADDQ", counter, across)
		}
	}
	byFours("R12", back("R12", "DI", "SI", "R8"), func() {
		a.fetch("rows", "CX")
		a.op("MOVQ", "SI", "BX")
		a.op("MOVQ", "DI", "DX")
		byFours("CX", back("CX", "BX", "DX", "R9"), func() {
			for i := 0; i < 4; i += 2 {
				for j := range 2 {
					a.op("VMOVUPD", at(8*i, spaced(j, "BX", "", "R8", "R10")), fmt.Sprint("X", j))
					a.op("VINSERTF128", 1, at(8*i, spaced(j+2, "BX", "", "R8", "R10")), fmt.Sprint("Y", j), fmt.Sprint("Y", j))
				}
				for j, unpack := range []string{"VUNPCKLPD", "VUNPCKHPD"} {
					a.op(unpack, "Y1", "Y0", "Y2")
					a.op("VMOVUPD", "Y2", spaced(i+j, "DX", "", "R9", "R11"))
				}
			}
			a.op("ADDQ", 32, "BX")
			a.op("LEAQ", "(DX)(R9*4)", "DX")
		})
		a.op("ADDQ", 32, "DI")
		a.op("LEAQ", "(SI)(R8*4)", "SI")
	})
}

// substitute finishes one column of the panel after another. R11 counts those that are finished.
func (a *assembler) substitute() {
	a.fetch("r", "SI", "n", "R12", "step", "R8", "rowStep", "R9", "colStep", "R10", "x", "DI")
	for _, r := range []string{"R8", "R9", "R10"} {
		a.op("SHLQ", 3, r)
	}
	a.op("XORL", "R11", "R11")
	a.constant(1, 5)
	a.loop("R12", 1, func() {
		for i := range tileVectors {
			a.load(at(i*a.bytes(), "(DI)"), v(i), false)
		}
		a.fetch("x", "DX")
		a.op("MOVQ", "SI", "BX")
		a.op("MOVQ", "R11", "CX")
		a.loop("CX", 1, func() {
			a.op("VBROADCASTSD", "(BX)", v(4))
			for i := range tileVectors {
				a.op("VFNMADD231PD", at(i*a.bytes(), "(DX)"), v(4), v(i))
			}
			a.op("ADDQ", "R8", "DX")
			a.op("ADDQ", "R9", "BX")
		})
		a.op("VDIVSD", "(BX)", "X5", "X4")
		a.op("VBROADCASTSD", "X4", v(4))
		for i := range tileVectors {
			a.op("VMULPD", v(4), v(i), v(i))
			a.store(v(i), at(i*a.bytes(), "(DI)"), false)
		}
		a.op("ADDQ", "R8", "DI")
		a.op("ADDQ", "R10", "SI")
		a.op("INCQ", "R11")
	})
}
