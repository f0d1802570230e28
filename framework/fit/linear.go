package fit

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// svd is U·diag(values)·Vᵀ, with the singular vectors as lists, of a matrix that is given by its columns.
type svd struct {
	u, v   [][]float64
	values []float64
}

func factorise(columns [][]float64) (f svd) {
	if len(columns) == 0 || len(columns[0]) == 0 {
		return f
	}
	a := mat.NewDense(len(columns[0]), len(columns), nil)
	for j, column := range columns {
		a.SetCol(j, column)
	}
	var factors mat.SVD
	if !factors.Factorize(a, mat.SVDThin) {
		return f
	}
	var u, v mat.Dense
	factors.UTo(&u)
	factors.VTo(&v)
	f.values = factors.Values(nil)
	for k := range f.values {
		f.u, f.v = append(f.u, mat.Col(nil, k, &u)), append(f.v, mat.Col(nil, k, &v))
	}
	return f
}

// linear is the weighted Jacobian with its columns scaled to length 1, so that its singular values say how well the
// parameters can be told apart whatever their units. A column that has no effect is zero.
type linear struct {
	svd
	lengths []float64
	// rank counts the singular values that are well above the error of the derivatives along their
	// vectors; they come first. doubt is the largest ratio of that error to one of them.
	rank  int
	doubt float64
}

// significant is the factor by which an effect must exceed its error to count.
const significant = 3.0

// linearise leaves out the parameters that are held.
func (s *search) linearise(held []bool) linear {
	l := linear{lengths: make([]float64, len(s.names))}
	columns, errors := make([][]float64, len(s.names)), make([]float64, len(s.names))
	for j, column := range s.jacobian.columns {
		columns[j] = s.weighted(column)
		length := floats.Norm(columns[j], 2)
		if held != nil && held[j] || !(s.jacobian.errors[j] < 1/significant) {
			clear(columns[j])
			continue
		}
		l.lengths[j], errors[j] = length, s.jacobian.errors[j]
		floats.Scale(1/length, columns[j])
	}
	l.svd = factorise(columns)
	for k, value := range l.values {
		blur := max(floats.Norm(floats.MulTo(make([]float64, len(errors)), errors, l.v[k]), 2), 1e-12)
		if value > significant*blur {
			r := l.rank
			l.values[r], l.u[r], l.v[r], l.values[k], l.u[k], l.v[k] = l.values[k], l.u[k], l.v[k], l.values[r], l.u[r], l.v[r]
			l.rank, l.doubt = r+1, max(l.doubt, blur/value)
		}
	}
	return l
}

// reducible returns the part of the weighted residuals that the parameters can remove, in the left singular vectors.
func (l linear) reducible(residuals []float64) []float64 {
	b := make([]float64, l.rank)
	for k := range b {
		b[k] = floats.Dot(l.u[k], residuals)
	}
	return b
}

// column is the change in those coordinates for a unit change in parameter j.
func (l linear) column(j int) []float64 {
	column := make([]float64, l.rank)
	for k := range column {
		column[k] = l.values[k] * l.v[k][j] * l.lengths[j]
	}
	return column
}

// dampedStep minimises ‖A·z − b‖ for ‖z‖ ≤ radius, as z = (AᵀA + λ)⁻¹·Aᵀb. It also reports whether λ > 0.
func dampedStep(columns [][]float64, b []float64, radius float64) (z []float64, damped bool) {
	f := factorise(columns)
	step := func(lambda float64) []float64 {
		z := make([]float64, len(columns))
		for k, value := range f.values {
			if value > 1e-14*f.values[0] {
				floats.AddScaled(z, value*floats.Dot(f.u[k], b)/(value*value+lambda), f.v[k])
			}
		}
		return z
	}
	if z = step(0); floats.Norm(z, 2) <= radius {
		return z, false
	}
	// ‖z‖ falls as λ grows, and is at most ‖Aᵀb‖/λ. Bisection finds log λ.
	high := math.Log(f.values[0] * floats.Norm(b, 2) / radius)
	for stride := 32.0; stride > 0.01; stride /= 2 {
		if floats.Norm(step(math.Exp(high-stride)), 2) <= radius {
			high -= stride
		}
	}
	return step(math.Exp(high)), true
}

// propose returns the damped step's end, within the bounds: a parameter that would cross one
// stops there, and the rest are found again. gain is the fall in the sum of squares that l predicts.
func (s *search) propose(l linear, b []float64) (x []float64, gain float64, damped bool) {
	x, left := slices.Clone(s.at.x), slices.Clone(b)
	columns := make([][]float64, len(x))
	for j := range columns {
		columns[j] = l.column(j)
		floats.Scale(s.scale(j), columns[j])
	}
	for {
		z, isDamped := dampedStep(columns, left, s.radius)
		first, share := -1, 1.0
		end := func(j int) float64 { return min(max(x[j]+z[j]*s.scale(j), s.low[j]), s.high[j]) }
		for j := range x {
			if floats.Norm(columns[j], 2) == 0 {
				z[j] = 0
			} else if wanted := x[j] + z[j]*s.scale(j); end(j) != wanted && (end(j)-x[j])/(wanted-x[j]) <= share {
				first, share = j, (end(j)-x[j])/(wanted-x[j])
			}
		}
		for j := range x {
			if first < 0 || j == first {
				floats.AddScaled(left, (x[j]-end(j))/s.scale(j), columns[j])
				x[j] = end(j)
				clear(columns[j])
			}
		}
		if first < 0 {
			return x, floats.Dot(b, b) - floats.Dot(left, left), isDamped
		}
	}
}
