//go:build cuda

package device

// #include "calls.h"
import "C"

import (
	"fmt"
	"math"

	"gorgonia.org/cu"
)

func (m Matrix) c() C.matrix {
	return C.matrix{at: C.uintptr_t(m.at), rows: C.int(m.Rows), cols: C.int(m.Cols), stride: C.int(m.stride)}
}

// Add sets to = alpha·from + beta·to. A term whose factor is zero is not read.
func (d *Device) Add(to Matrix, alpha float64, from Matrix, trans bool, beta float64) {
	if !d.idle(to) {
		d.cublas("cublasDgeam", C.geam(d.blas, to.c(), C.double(alpha), from.c(), C.bool(trans), C.double(beta)))
	}
}

// Copy sets to = from.
func (d *Device) Copy(to, from Matrix) { d.Add(to, 1, from, false, 0) }

// Clone returns a new, gapless copy of m.
func (d *Device) Clone(m Matrix) Matrix {
	clone := d.Alloc(m.Rows, m.Cols)
	d.Copy(clone, m)
	return clone
}

// Scale multiplies m by a factor; zero clears it, whatever it held.
func (d *Device) Scale(m Matrix, factor float64) {
	if factor != 1 {
		d.Add(m, factor, m, false, 0)
	}
}

// CopyUpper copies the upper triangle of a square, and touches neither lower one.
func (d *Device) CopyUpper(to, from Matrix) {
	packed := d.Alloc(to.Cols, to.Cols/2+1)
	defer d.Free(packed)
	if !d.idle(to) && d.cublas("cublasDtrttp", C.trttp(d.blas, packed.c(), from.c())) {
		d.cublas("cublasDtpttr", C.tpttr(d.blas, to.c(), packed.c()))
	}
}

// Swap exchanges two rows or two columns.
func (d *Device) Swap(x, y Matrix) {
	if !d.idle(x) {
		d.cublas("cublasDswap", C.swap(d.blas, x.asRow().c(), y.asRow().c()))
	}
}

// SumAbs waits for the sum of the magnitudes in a row or a gapless matrix.
func (d *Device) SumAbs(m Matrix) float64 {
	if m.Size() > math.MaxInt32 {
		d.Fail(fmt.Errorf("a matrix of %d × %d is beyond the 32-bit sizes of cuSOLVER; use fewer neurons, or --backend cpu", m.Rows, m.Cols))
	}
	var sum C.double
	if !d.idle(m) {
		d.cublas("cublasDasum", C.asum(d.blas, m.asRow().c(), &sum))
	}
	return float64(sum)
}

// ColumnSquares waits for the squared norm of each column.
func (d *Device) ColumnSquares(a Matrix, sums []float64) {
	result := d.Alloc(a.Cols, 1)
	defer d.Free(result)
	if !d.idle(a) && d.cublas("cublasDgemmStridedBatched", C.squares(d.blas, result.c(), a.c())) {
		d.Get(result, sums)
	}
}

// Gram sets the upper triangle of c to that of alpha·aᵀa + beta·c.
func (d *Device) Gram(c Matrix, alpha float64, a Matrix, beta float64) {
	if a.Rows == 0 { // a row of zeros, since cuBLAS does not say what becomes of c when k = 0
		a = d.Alloc(1, a.Cols)
		defer d.Free(a)
		d.Scale(a, 0)
	}
	if !d.idle(c) {
		d.cublas("cublasDsyrk", C.syrk(d.blas, c.c(), C.double(alpha), a.c(), C.double(beta)))
	}
}

// Multiply sets c = alpha·a·b + beta·c.
func (d *Device) Multiply(c Matrix, alpha float64, a Matrix, transA bool, b Matrix, transB bool, beta float64) {
	if a.Size() == 0 {
		d.Scale(c, beta)
	} else if !d.idle(c) {
		d.cublas("cublasDgemm", C.gemm(d.blas, c.c(), C.double(alpha), a.c(), C.bool(transA), b.c(), C.bool(transB), C.double(beta)))
	}
}

// SolveTriangular replaces b by r⁻¹b or r⁻ᵀb, for the upper triangle of r.
func (d *Device) SolveTriangular(r Matrix, trans bool, b Matrix) {
	if !d.idle(b) {
		d.cublas("cublasDtrsm", C.trsm(d.blas, r.c(), C.bool(trans), b.c()))
	}
}

// MultiplyEach is [Device.Multiply] on independent triples c, a, b that are alike and not empty.
func (d *Device) MultiplyEach(each [][3]Matrix, alpha float64, transA, transB bool, beta float64) {
	d.withTables(each, func(c, a, b C.matrix) {
		d.cublas("cublasDgemmBatched",
			C.gemmBatched(d.blas, c, C.double(alpha), a, C.bool(transA), b, C.bool(transB), C.double(beta), C.int(len(each))))
	})
}

// SolveTriangularEach is [Device.SolveTriangular] on independent pairs b, r that are alike and not empty.
func (d *Device) SolveTriangularEach(each [][3]Matrix, trans bool) {
	d.withTables(each, func(b, r, _ C.matrix) {
		d.cublas("cublasDtrsmBatched", C.trsmBatched(d.blas, r, C.bool(trans), b, C.int(len(each))))
	})
}

// withTables sends the addresses of each operand, and gives call its shape at the address of its table.
func (d *Device) withTables(each [][3]Matrix, call func(_, _, _ C.matrix)) {
	shapes, addresses := each[0], make([]cu.DevicePtr, 0, 3*len(each))
	tables := d.Alloc(len(each), len(shapes))
	defer d.Free(tables)
	for k := range shapes {
		shapes[k].at = tables.Columns(k, 1).at
		for _, operands := range each {
			addresses = append(addresses, operands[k].at)
		}
	}
	if send(d, tables, addresses); d.err == nil {
		call(shapes[0].c(), shapes[1].c(), shapes[2].c())
	}
}
