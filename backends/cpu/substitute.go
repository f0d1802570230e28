package cpu

import "github.com/rothe-solver/rothe/internal/vec"

// solveVector finishes a few entries of x at a time, and leaves the rest to the kernels.
func solveVector(r *matrix, trans bool, x []float64) {
	n, stride := len(x), r.Stride
	if trans {
		for j := 0; j < n; j += streams {
			part, block := x[j:min(j+streams, n)], r.Data[j*stride:]
			vec.StreamT(part, -1, block, stride, x[:j])
			forward(block[j:], stride, part)
		}
		return
	}
	for j := (n - 1) / streams * streams; j >= 0; j -= streams {
		part, block := x[j:min(j+streams, n)], r.Data[j*stride:]
		backward(block[j:], stride, part)
		vec.Stream(x[:j], -1, block, stride, part)
	}
}

// forward replaces x by R⁻ᵀx. The reciprocal keeps the division out of the chain of dependent steps.
func forward(r []float64, stride int, x []float64) {
	if len(x) == 8 {
		forward8(r, stride, (*[8]float64)(x))
		return
	}
	for j, sum := range x {
		column := r[j*stride:][:j+1]
		for i, v := range x[:j] {
			sum -= column[i] * v
		}
		x[j] = sum * (1 / column[j])
	}
}

// backward replaces x by R⁻¹x.
func backward(r []float64, stride int, x []float64) {
	if len(x) == 8 {
		backward8(r, stride, (*[8]float64)(x))
		return
	}
	for j := len(x) - 1; j >= 0; j-- {
		column := r[j*stride:][:j+1]
		v := x[j] * (1 / column[j])
		x[j] = v
		for i, entry := range column[:j] {
			x[i] -= entry * v
		}
	}
}

// forward8 and backward8 are written out so that x stays in registers.
func forward8(r []float64, stride int, x *[8]float64) {
	c := r[:1]
	x0 := x[0] * (1 / c[0])
	c = r[stride:][:2]
	x1 := (x[1] - c[0]*x0) * (1 / c[1])
	c = r[2*stride:][:3]
	x2 := (x[2] - c[0]*x0 - c[1]*x1) * (1 / c[2])
	c = r[3*stride:][:4]
	x3 := (x[3] - c[0]*x0 - c[1]*x1 - c[2]*x2) * (1 / c[3])
	c = r[4*stride:][:5]
	x4 := (x[4] - c[0]*x0 - c[1]*x1 - c[2]*x2 - c[3]*x3) * (1 / c[4])
	c = r[5*stride:][:6]
	x5 := (x[5] - c[0]*x0 - c[1]*x1 - c[2]*x2 - c[3]*x3 - c[4]*x4) * (1 / c[5])
	c = r[6*stride:][:7]
	x6 := (x[6] - c[0]*x0 - c[1]*x1 - c[2]*x2 - c[3]*x3 - c[4]*x4 - c[5]*x5) * (1 / c[6])
	c = r[7*stride:][:8]
	x7 := (x[7] - c[0]*x0 - c[1]*x1 - c[2]*x2 - c[3]*x3 - c[4]*x4 - c[5]*x5 - c[6]*x6) * (1 / c[7])
	x[0], x[1], x[2], x[3], x[4], x[5], x[6], x[7] = x0, x1, x2, x3, x4, x5, x6, x7
}

func backward8(r []float64, stride int, x *[8]float64) {
	c7 := r[7*stride:][:8]
	x7 := x[7] * (1 / c7[7])
	c6 := r[6*stride:][:7]
	x6 := (x[6] - c7[6]*x7) * (1 / c6[6])
	c5 := r[5*stride:][:6]
	x5 := (x[5] - c7[5]*x7 - c6[5]*x6) * (1 / c5[5])
	c4 := r[4*stride:][:5]
	x4 := (x[4] - c7[4]*x7 - c6[4]*x6 - c5[4]*x5) * (1 / c4[4])
	c3 := r[3*stride:][:4]
	x3 := (x[3] - c7[3]*x7 - c6[3]*x6 - c5[3]*x5 - c4[3]*x4) * (1 / c3[3])
	c2 := r[2*stride:][:3]
	x2 := (x[2] - c7[2]*x7 - c6[2]*x6 - c5[2]*x5 - c4[2]*x4 - c3[2]*x3) * (1 / c2[2])
	c1 := r[stride:][:2]
	x1 := (x[1] - c7[1]*x7 - c6[1]*x6 - c5[1]*x5 - c4[1]*x4 - c3[1]*x3 - c2[1]*x2) * (1 / c1[1])
	c0 := r[:1]
	x0 := (x[0] - c7[0]*x7 - c6[0]*x6 - c5[0]*x5 - c4[0]*x4 - c3[0]*x3 - c2[0]*x2 - c1[0]*x1) * (1 / c0[0])
	x[0], x[1], x[2], x[3], x[4], x[5], x[6], x[7] = x0, x1, x2, x3, x4, x5, x6, x7
}
