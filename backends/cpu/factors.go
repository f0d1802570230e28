package cpu

import (
	"context"
	"slices"

	"github.com/rothe-solver/rothe/backends/internal/resident"
	"github.com/rothe-solver/rothe/internal/vec"
)

// factors are A·P = Q·R, with R cut to its first rank rows.
//
// For the solution of minimum norm, J·Rᵀ·J = Z·U is factored as well, where J reverses the
// order of rows or columns. Reversed, the transpose has a band below its diagonal that is only
// as wide as the number of columns dropped.
type factors struct {
	arithmetic
	a      matrix // R, and the vectors of Q
	rank   int
	pivots []int
	q, z   []reflector
	u      matrix
}

func (w *worker) factor(a matrix, cutoff float64, basic bool) *factors {
	f := &factors{arithmetic: arithmetic{w}, a: a, pivots: make([]int, a.Cols)}
	for j := range f.pivots {
		f.pivots[j] = j
	}
	cutoff = max(cutoff, 1e-120) // the squares of weaker columns would underflow
	if min(a.Rows, a.Cols) <= 64 || a.Rows*a.Cols <= 1<<15 {
		f.pivotByColumns(cutoff)
	} else {
		f.pivotByBlocks(cutoff)
	}
	if basic || f.rank == a.Cols || f.rank == 0 || w.cancelled() {
		return f
	}
	f.u = resident.NewMatrix(a.Cols, f.rank)
	f.u.Add(1, a.Sub(0, 0, f.rank, a.Cols), true, 0)
	for j := range f.rank {
		clear(f.u.Col(j)[:j])
	}
	slices.Reverse(f.u.From(0, 0).Data)
	f.z = w.qr(f.u, true)
	return f
}

// swap exchanges two columns.
func (f *factors) swap(i, j int) {
	if i == j {
		return
	}
	f.pivots[i], f.pivots[j] = f.pivots[j], f.pivots[i]
	x, y, spare := f.a.Col(i), f.a.Col(j), f.lead.sides.take(f.a.Rows)
	copy(spare, x)
	copy(x, y)
	copy(y, spare)
}

// measure sets the squared norms of the columns of a.
func measure(squares []float64, a matrix) {
	for j := range a.Cols {
		squares[j] = vec.Dot(a.Col(j), a.Col(j))
	}
}

// largest is the place of the entry of x that is greatest in magnitude.
func largest(x []float64) int {
	most := vec.MaxAbs(x)
	for i, v := range x {
		if v == most || v == -most {
			return i
		}
	}
	return 0
}

// pivotByColumns is the classical pivoted QR, which is the fastest on small and on thin matrices.
func (f *factors) pivotByColumns(cutoff float64) {
	const width = 24
	a, w := f.a, f.lead
	both := make([]float64, 2*a.Cols)
	squares, measured := both[:a.Cols], both[a.Cols:]
	measure(squares, a)
	copy(measured, squares)
	floor, steps := cutoff*cutoff*vec.MaxAbs(squares), min(a.Rows, a.Cols)
	for first := 0; first == f.rank && first < steps; first += width {
		trailing, panel := a.From(first, first), a.Sub(first, first, a.Rows-first, min(width, steps-first))
		h := newReflector(new(buffer), panel, first)
		for k := first; k < first+panel.Cols && !w.cancelled(); k++ {
			p := k + largest(squares[k:])
			if squares[p] == 0 || squares[p] < floor {
				break
			}
			f.swap(k, p)
			squares[p], measured[p] = squares[k], measured[k]
			w.eliminate(&trailing, &h.t, k-first)
			f.rank++
			for j := k + 1; j < a.Cols; j++ {
				r := a.Data[k+j*a.Stride]
				// Subtraction loses digits: measure again while half of them are left.
				if squares[j] -= r * r; squares[j] < 1e-8*measured[j] {
					rest := a.Col(j)[k+1:]
					squares[j] = vec.Dot(rest, rest)
					measured[j] = squares[j]
				}
			}
		}
		if f.rank > first {
			h = h.part(panel, 0, f.rank-first)
			h.copyTop(panel)
			f.q = append(f.q, h)
		}
	}
}

func (f *factors) Solve(ctx context.Context, x, b matrix) error {
	const batch = 480 // right-hand sides at a time, which bounds the scratch space
	w := f.under(ctx)
	for j := 0; j < b.Cols && !w.cancelled(); j += batch {
		count := min(batch, b.Cols-j)
		c := w.sides.matrix(b.Rows, count)
		c.Copy(b.Sub(0, j, b.Rows, count))
		for i := range f.q {
			w.apply(&f.q[i], true, c.From(f.q[i].row, 0))
		}
		y := f.backSolve(c.Sub(0, 0, f.rank, count))
		for k := range count {
			to, from := x.Col(j+k), y.Col(k)
			for i, p := range f.pivots {
				to[p] = from[i]
			}
		}
	}
	return ctx.Err()
}

// backSolve returns the Y for which R·Y = C.
func (f *factors) backSolve(c matrix) matrix {
	w := f.lead
	y := w.solution.matrix(f.a.Cols, c.Cols)
	clear(y.Data)
	top := y.Sub(0, 0, f.rank, c.Cols)
	top.Copy(c)
	if f.z == nil {
		w.solveTriangular(f.a.Sub(0, 0, f.rank, f.rank), false, top)
		return y
	}
	reverseRows(top)
	w.solveTriangular(f.u.Sub(0, 0, f.rank, f.rank), true, top)
	for i := len(f.z) - 1; i >= 0; i-- {
		w.apply(&f.z[i], false, y.From(f.z[i].row, 0))
	}
	reverseRows(y)
	return y
}

func reverseRows(a matrix) {
	for j := range a.Cols {
		slices.Reverse(a.Col(j))
	}
}

func (f *factors) Range(ctx context.Context, q matrix) error {
	w := f.under(ctx)
	q.Scale(0)
	for j := range q.Cols {
		q.Col(j)[j] = 1
	}
	for i := len(f.q) - 1; i >= 0; i-- {
		if h := &f.q[i]; h.row < q.Cols {
			w.apply(h, false, q.From(h.row, h.row))
		}
	}
	return ctx.Err()
}
