// Package basis holds Legendre polynomials on [−1, 1]: Gauss rules, series, and a nodal basis.
package basis

import (
	"math"
	"slices"

	"github.com/rothe-solver/rothe/internal/vec"
)

// Gauss returns the Gauss–Legendre rule of n points on [−1, 1], in rising order, by
// Newton's method. The table in gonum v0.17.0 is wrong for 26 points.
func Gauss(n int) (points, weights []float64) {
	points, weights = make([]float64, n), make([]float64, n)
	order := float64(n)
	for i := range (n + 1) / 2 {
		x := (1 - (order-1)/(8*order*order*order)) * math.Cos(math.Pi*(float64(i)+0.75)/(order+0.5))
		var slope float64
		for step := 1.0; math.Abs(step) > 1e-9; {
			value, lower := x, 1.0
			for k := 1.0; k < order; k++ {
				value, lower = (2*k+1)/(k+1)*x*value-k/(k+1)*lower, value
			}
			slope = order * (lower - x*value) / (1 - x*x)
			step = value / slope
			slope -= step * 2 * x * slope / (1 - x*x) // to the root, by Legendre's equation
			x -= step
		}
		weight := 2 / ((1 - x) * (1 + x) * slope * slope)
		points[i], points[n-1-i], weights[i], weights[n-1-i] = -x, x, weight, weight
	}
	return points, weights
}

// Tabulate stores the first Legendre polynomials, at least two, at points, as a len(points) × terms
// matrix by columns. It reuses the storage of table.
func Tabulate(table, points []float64, terms int) []float64 {
	n := len(points)
	table = slices.Grow(table[:0], n*terms)[:n*terms]
	for i := range points {
		table[i] = 1
	}
	copy(table[n:], points)
	for k := 1; k+1 < terms; k++ {
		older, old, next := table[(k-1)*n:][:n], table[k*n:][:n], table[(k+1)*n:][:n]
		c := float64(k) / float64(k+1)
		for i, x := range points {
			product := x * old[i]
			next[i] = product + c*(product-older[i])
		}
	}
	return table
}

// Differentiate replaces a Legendre series by that of its derivative.
func Differentiate(series []float64) {
	var above, sums = 0.0, [2]float64{}
	for k := len(series) - 1; k >= 0; k-- {
		sums[k%2] += above
		above, series[k] = series[k], float64(2*k+1)*sums[k%2]
	}
}

// Sum evaluates a Legendre series on [from, to] at points, by Clenshaw's recurrence.
func Sum(series []float64, from, to float64, points, out []float64) {
	const chunk = 128
	var store [4][chunk]float64
	for start := 0; start < len(points); start += chunk {
		n := min(chunk, len(points)-start)
		// latest and older are the last two terms of the recurrence at each point.
		x, latest, older, product := store[0][:n], store[1][:n], store[2][:n], store[3][:n]
		for i, p := range points[start:][:n] {
			x[i], latest[i], older[i] = min(max(2*(p-from)/(to-from)-1, -1), 1), 0, 0
		}
		for k := len(series) - 1; k >= 0; k-- {
			vec.Mul(product, x, latest)
			vec.Affine(older, 1/float64(k+2)-1, older, series[k])
			vec.Axpy(2-1/float64(k+1), product, older)
			latest, older = older, latest
		}
		copy(out[start:], latest)
	}
}
