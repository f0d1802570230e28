// Package vec holds the vector kernels, chosen at run time for the processor.
// None allocates. Matrices are column-major.
package vec

import "math"

// Dot returns Σ x[i]·y[i].
func Dot(x, y []float64) (s float64) {
	for i, v := range x {
		s += v * y[i]
	}
	return s
}

// Axpy adds a·x to y.
func Axpy(a float64, x, y []float64) {
	for i, v := range x {
		y[i] += a * v
	}
}

// MaxAbs returns the largest |x[i]|, zero if x is empty, and NaN if any entry is.
func MaxAbs(x []float64) (m float64) {
	for _, v := range x {
		m = max(m, math.Abs(v))
	}
	return m
}

// MatVec sets y = A·x, where A is len(y) × len(x) and its columns are stride apart.
func MatVec(y, a []float64, stride int, x []float64) {
	clear(y)
	MatVecAdd(y, a, stride, x)
}

// MatVecAdd adds A·x to y, with A as in [MatVec].
func MatVecAdd(y, a []float64, stride int, x []float64) {
	for j, v := range x {
		Axpy(v, a[j*stride:j*stride+len(y)], y)
	}
}

// RankOne adds x·yᵀ to A, which is len(x) × len(y) with columns stride apart.
func RankOne(a []float64, stride int, x, y []float64) {
	for j, v := range y {
		Axpy(v, x, a[j*stride:j*stride+len(x)])
	}
}

// Add sets z = x + y. Here and below, z may be x or y.
func Add(z, x, y []float64) {
	for i := range z {
		z[i] = x[i] + y[i]
	}
}

// Sub sets z = x − y.
func Sub(z, x, y []float64) {
	for i := range z {
		z[i] = x[i] - y[i]
	}
}

// Mul sets z = x·y, entry by entry.
func Mul(z, x, y []float64) {
	for i := range z {
		z[i] = x[i] * y[i]
	}
}

// Div sets z = x/y, entry by entry.
func Div(z, x, y []float64) {
	for i := range z {
		z[i] = x[i] / y[i]
	}
}

// Affine sets z = a·x + b.
func Affine(z []float64, a float64, x []float64, b float64) {
	for i := range z {
		z[i] = a*x[i] + b
	}
}

// Exp sets z = exp(x).
func Exp(z, x []float64) {
	for i := range z {
		z[i] = math.Exp(x[i])
	}
}

// Tanh sets z = tanh(x).
func Tanh(z, x []float64) {
	for i := range z {
		z[i] = math.Tanh(x[i])
	}
}

// SinCos sets sin and cos of each x. Either may be x.
func SinCos(sin, cos, x []float64) {
	for i := range sin {
		sin[i], cos[i] = math.Sincos(x[i])
	}
}
