package linear

import (
	"math"

	"github.com/rothe-solver/rothe/internal/vec"
)

// ComplexInverter is an [Inverter] for complex matrices, each column of which is its real part followed by its imaginary part.
type ComplexInverter struct {
	column, turned []float64 // a column, and i times it
	row            Complex
	scales         []complex128
	pivots         []int
}

// NewComplexInverter makes room to invert n × n matrices.
func NewComplexInverter(n int) *ComplexInverter {
	v := &ComplexInverter{column: make([]float64, 2*n), turned: make([]float64, 2*n), scales: make([]complex128, n), pivots: make([]int, n)}
	v.row.resize(n)
	return v
}

// Invert is [Inverter.Invert].
func (v *ComplexInverter) Invert(a, weights []float64) bool {
	n := len(v.pivots)
	for k := range n {
		re, im := a[2*k*n:][:n], a[(2*k+1)*n:][:n]
		size := func(i int) float64 { return (math.Abs(re[i]) + math.Abs(im[i])) * weights[i] }
		pivot, largest := k, 0.0
		for i := k; i < n; i++ {
			if s := size(i); s > largest {
				pivot, largest = i, s
			}
		}
		if largest == 0 {
			return false
		}
		if 4*size(k) > largest { // good enough, and saves a swap
			pivot = k
		}
		v.pivots[k], weights[pivot] = pivot, weights[k]
		for at := 0; pivot != k && at < len(a); at += n {
			a[at+pivot], a[at+k] = a[at+k], a[at+pivot]
		}
		for j, at := 0, k; j < n; j, at = j+1, at+2*n {
			v.row.Re[j], v.row.Im[j] = a[at], a[at+n]
		}
		// Row k is divided by its pivot only at the end, so that this update leaves it alone.
		v.scales[k] = 1 / complex(re[k], im[k])
		for i := range re {
			c := -v.scales[k] * complex(re[i], im[i])
			v.column[i], v.column[n+i], v.turned[i], v.turned[n+i] = real(c), imag(c), -imag(c), real(c)
		}
		v.column[k], v.column[n+k], v.turned[k], v.turned[n+k] = 0, 0, 0, 0
		vec.RankOne(a, 2*n, v.column, v.row.Re)
		vec.RankOne(a, 2*n, v.turned, v.row.Im)
		copy(a[2*k*n:], v.column)
		re[k] = 1
	}
	for j := range n {
		re, im := a[2*j*n:][:n], a[(2*j+1)*n:][:n]
		for i, scale := range v.scales {
			c := scale * complex(re[i], im[i])
			re[i], im[i] = real(c), imag(c)
		}
	}
	for k := n - 1; k >= 0; k-- {
		if p := v.pivots[k]; p != k {
			copy(v.column, a[2*k*n:])
			copy(a[2*k*n:][:2*n], a[2*p*n:])
			copy(a[2*p*n:], v.column)
		}
	}
	return true
}
