package sdktest

import (
	"math"
	"math/rand/v2"

	"github.com/rothe-solver/rothe/framework/sdk"
)

// matrix is column-major. Its arithmetic is the plainest there is, and shares no code with a back end.
type matrix struct {
	rows, cols int
	data       []float64
}

func tabulate(rows, cols int, entry func(i, j int) float64) matrix {
	m := matrix{rows, cols, make([]float64, rows*cols)}
	for j := range cols {
		for i := range rows {
			m.data[j*rows+i] = entry(i, j)
		}
	}
	return m
}

func filled(rows, cols int, v float64) matrix {
	return tabulate(rows, cols, func(_, _ int) float64 { return v })
}

func random(rng *rand.Rand, rows, cols int) matrix {
	return tabulate(rows, cols, func(_, _ int) float64 { return 2*rng.Float64() - 1 })
}

func identity(n int) matrix {
	m := filled(n, n, 0)
	for i := range n {
		m.data[i*n+i] = 1
	}
	return m
}

// orthonormal returns random orthonormal columns, no more of them than rows.
func orthonormal(rng *rand.Rand, rows, cols int) matrix {
	q := random(rng, rows, cols)
	for j := range cols {
		v := q.column(j)
		q.part(sdk.Block{Rows: rows, Cols: j}).deflate(v)
		normalise(v)
	}
	return q
}

func (m matrix) at(i, j int) float64    { return m.data[j*m.rows+i] }
func (m matrix) column(j int) []float64 { return m.data[j*m.rows : (j+1)*m.rows] }

func (m matrix) part(b sdk.Block) matrix {
	return tabulate(b.Rows, b.Cols, func(i, j int) float64 { return m.at(b.Row+i, b.Col+j) })
}

func (m matrix) transposed() matrix {
	return tabulate(m.cols, m.rows, func(i, j int) float64 { return m.at(j, i) })
}

func (m matrix) transposedIf(trans bool) matrix {
	if trans {
		return m.transposed()
	}
	return m
}

func (m matrix) times(b matrix) matrix {
	c := filled(m.rows, b.cols, 0)
	for j := range b.cols {
		to := c.column(j)
		for k, weight := range b.column(j) {
			for i, v := range m.column(k) {
				to[i] += weight * v
			}
		}
	}
	return c
}

func (m matrix) gram() matrix { return m.transposed().times(m) }

// combined is alpha·m + beta·old, where old is not read if beta is zero.
func (m matrix) combined(alpha, beta float64, old matrix) matrix {
	return tabulate(m.rows, m.cols, func(i, j int) float64 {
		if beta == 0 {
			return alpha * m.at(i, j)
		}
		return alpha*m.at(i, j) + beta*old.at(i, j)
	})
}

func (m matrix) scaled(alpha float64) matrix { return m.combined(alpha, 0, m) }

// scaledColumns multiplies column j by weight(j).
func (m matrix) scaledColumns(weight func(j int) float64) matrix {
	return tabulate(m.rows, m.cols, func(i, j int) float64 { return weight(j) * m.at(i, j) })
}

// above takes the upper triangle from m and the rest from lower.
func (m matrix) above(lower matrix) matrix {
	return tabulate(m.rows, m.cols, func(i, j int) float64 {
		if i > j {
			return lower.at(i, j)
		}
		return m.at(i, j)
	})
}

// deflate removes from v its parts along the orthonormal columns of m. Twice is enough.
func (m matrix) deflate(v []float64) {
	for k := range 2 * m.cols {
		q := m.column(k % m.cols)
		along := dot(q, v)
		for i := range v {
			v[i] -= along * q[i]
		}
	}
}

func dot(x, y []float64) (sum float64) {
	for i, v := range x {
		sum += v * y[i]
	}
	return sum
}

// normalise scales v to length 1, and returns the length that it had.
func normalise(v []float64) float64 {
	length := math.Sqrt(dot(v, v))
	for i := range v {
		v[i] /= length
	}
	return length
}

// largest is the largest magnitude in x, or NaN if there is one.
func largest(x []float64) (size float64) {
	for _, v := range x {
		size = max(size, math.Abs(v))
	}
	return size
}
