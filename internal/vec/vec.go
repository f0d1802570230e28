// Package vec holds the vector kernels, chosen at run time for the processor.
// None allocates, and none depends on where its arrays lie in memory. An entrywise
// result depends on that entry alone. Matrices are column-major.
package vec

import "math"

import "unsafe"

//go:generate go run ./gen

// first is the address of x, which must have room for n entries.
func first(x []float64, n int) *float64 { return unsafe.SliceData(x[:n]) }

// Dot returns Σ x[i]·y[i].
func Dot(x, y []float64) float64 {
	return dot(unsafe.SliceData(x), unsafe.SliceData(y[:len(x)]), len(x))
}

// Axpy adds a·x to y.
func Axpy(a float64, x, y []float64) {
	axpy(unsafe.SliceData(y[:len(x)]), unsafe.SliceData(x), len(x), a)
}

// MaxAbs returns the largest |x[i]|, zero if x is empty, and NaN if any entry is.
func MaxAbs(x []float64) float64 { return maxAbs(unsafe.SliceData(x), len(x)) }

// Add sets z = x + y. Here and below, z may be x or y.
func Add(z, x, y []float64) {
	add(unsafe.SliceData(z), unsafe.SliceData(x[:len(z)]), unsafe.SliceData(y[:len(z)]), len(z))
}

// Sub sets z = x − y.
func Sub(z, x, y []float64) {
	sub(unsafe.SliceData(z), unsafe.SliceData(x[:len(z)]), unsafe.SliceData(y[:len(z)]), len(z))
}

// Mul sets z = x·y, entry by entry.
func Mul(z, x, y []float64) {
	mul(unsafe.SliceData(z), unsafe.SliceData(x[:len(z)]), unsafe.SliceData(y[:len(z)]), len(z))
}

// Div sets z = x/y, entry by entry.
func Div(z, x, y []float64) {
	div(unsafe.SliceData(z), unsafe.SliceData(x[:len(z)]), unsafe.SliceData(y[:len(z)]), len(z))
}

// Affine sets z = a·x + b, with one rounding or two.
func Affine(z []float64, a float64, x []float64, b float64) {
	affine(unsafe.SliceData(z), unsafe.SliceData(x[:len(z)]), len(z), a, b)
}

// Exp sets z = exp(x).
func Exp(z, x []float64) { exp(unsafe.SliceData(z), first(x, len(z)), len(z)) }

// Tanh sets z = tanh(x).
func Tanh(z, x []float64) { tanh(unsafe.SliceData(z), first(x, len(z)), len(z)) }

// Gaussian sets z = exp(−x²).
func Gaussian(z, x []float64) { gaussian(unsafe.SliceData(z), first(x, len(z)), len(z)) }

// Sigmoid sets z = 1/(1 + exp(−x)) and rest = 1 − z, each to full precision. Either may be x.
func Sigmoid(z, rest, x []float64) {
	sigmoid(unsafe.SliceData(z), first(rest, len(z)), first(x, len(z)), len(z))
}

// SinCos sets sin and cos of each x. Either may be x.
func SinCos(sin, cos, x []float64) {
	const reach = 1 << 30 // of the kernel's reduction to a quadrant
	x = x[:len(sin)]
	if MaxAbs(x) <= reach {
		sinCos(unsafe.SliceData(sin), first(cos, len(x)), unsafe.SliceData(x), len(x))
		return
	}
	for i, v := range x {
		if -reach <= v && v <= reach {
			sinCos(&sin[i], &cos[i], &x[i], 1)
		} else {
			sinCosGo(&sin[i], &cos[i], &x[i], 1)
		}
	}
}

// Finite reports whether x holds no NaN and no infinity.
func Finite(x []float64) bool { return MaxAbs(x) <= math.MaxFloat64 }
