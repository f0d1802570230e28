package linear

import (
	"math"

	"github.com/rothe-solver/rothe/internal/vec"
)

// Inverter inverts matrices of one size.
type Inverter struct {
	column, row, scales []float64
	pivots              []int
}

// NewInverter makes room to invert n × n matrices.
func NewInverter(n int) *Inverter {
	return &Inverter{column: make([]float64, n), row: make([]float64, n), scales: make([]float64, n), pivots: make([]int, n)}
}

// Invert replaces a, stored by columns, by its inverse, and reports whether it has one. It
// is Gauss–Jordan elimination, whose pivots are chosen as if each row were multiplied
// by its weight. It reorders the weights.
func (v *Inverter) Invert(a, weights []float64) bool {
	n, row := len(v.pivots), v.row
	for k := range n {
		column := a[k*n:][:n]
		pivot, largest := k, 0.0
		for i := k; i < n; i++ {
			if size := math.Abs(column[i]) * weights[i]; size > largest {
				pivot, largest = i, size
			}
		}
		if largest == 0 {
			return false
		}
		if 4*math.Abs(column[k])*weights[k] > largest { // good enough, and saves a swap
			pivot = k
		}
		v.pivots[k], weights[pivot] = pivot, weights[k]
		for at := 0; pivot != k && at < n*n; at += n {
			a[at+pivot], a[at+k] = a[at+k], a[at+pivot]
		}
		for j, at := 0, k; j < len(row); j, at = j+1, at+n {
			row[j] = a[at]
		}
		// Row k is divided by its pivot only at the end, so that this update leaves it alone.
		v.scales[k] = 1 / column[k]
		vec.Affine(v.column, -v.scales[k], column, 0)
		v.column[k] = 0
		vec.RankOne(a, n, v.column, row)
		copy(column, v.column)
		column[k] = 1
	}
	for j := range n {
		vec.Mul(a[j*n:][:n], a[j*n:][:n], v.scales)
	}
	for k := n - 1; k >= 0; k-- {
		if p := v.pivots[k]; p != k {
			copy(v.column, a[k*n:][:n])
			copy(a[k*n:][:n], a[p*n:][:n])
			copy(a[p*n:][:n], v.column)
		}
	}
	return true
}
