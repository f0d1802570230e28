package gonum

import (
	"context"
	"math"

	"gonum.org/v1/gonum/blas"

	"github.com/rothe-solver/rothe/backends/internal/resident"
)

// factors are A·P = Q·R, with R cut to its first rank rows. For the solution of minimum
// norm these are factored again, as L·Z with the rows of Z orthonormal. Arrays are stored by rows.
type factors struct {
	arithmetic
	rows, cols, rank int
	qr, tau          []float64
	pivots           []int
	lq, lqTau        []float64 // nil for the basic solution, and at full column rank
}

// byRows returns a copy of a that gonum reads as a itself.
func byRows(a matrix) matrix {
	t := matrix{Rows: a.Cols, Cols: a.Rows, Stride: a.Cols, Data: make([]float64, a.Rows*a.Cols)}
	t.Add(1, a, true, 0)
	return t
}

func (g arithmetic) Factor(ctx context.Context, a matrix, cutoff float64, basic bool) (resident.Factors, int, error) {
	m, n := a.Rows, a.Cols
	f := &factors{arithmetic: g, rows: m, cols: n, qr: byRows(a).Data, tau: make([]float64, min(m, n)), pivots: make([]int, n)}
	if err := f.pivot(ctx, cutoff); err != nil {
		return nil, 0, err
	}
	if basic || f.rank == n || f.rank == 0 {
		return f, f.rank, nil
	}
	f.lq, f.lqTau = make([]float64, f.rank*n), make([]float64, f.rank)
	g.lapack.Dlacpy(blas.Upper, f.rank, n, f.qr, n, f.lq, n)
	return f, f.rank, g.householder(ctx, matrix{Rows: n, Cols: f.rank, Stride: n, Data: f.lq}, f.lqTau)
}

// pivot is Dgeqp3 a block at a time, so that it can stop at the rank or on cancellation.
func (f *factors) pivot(ctx context.Context, cutoff float64) error {
	const block = 32
	m, n := f.rows, f.cols
	norms, exact, spare, update := make([]float64, n), make([]float64, n), make([]float64, block), make([]float64, n*block)
	for j := range n {
		f.pivots[j], norms[j] = j, f.blas.Dnrm2(m, f.qr[j:], n)
	}
	copy(exact, norms)
	for f.rank < min(m, n) {
		if err := ctx.Err(); err != nil {
			return err
		}
		j := f.rank
		done := f.lapack.Dlaqps(m, n-j, j, min(block, min(m, n)-j), f.qr[j:], n,
			f.pivots[j:], f.tau[j:], norms[j:], exact[j:], spare, update, block)
		for ; f.rank < j+done; f.rank++ {
			if d := math.Abs(f.qr[f.rank*(n+1)]); d == 0 || d < cutoff*math.Abs(f.qr[0]) {
				return nil
			}
		}
	}
	return nil
}

// applyQ multiplies c, which is stored by rows and has cols columns, by the first k reflectors of Q.
func (f *factors) applyQ(trans bool, k int, c []float64, cols int) {
	withWork(func(work []float64, size int) {
		f.lapack.Dormqr(blas.Left, flag(trans), f.rows, cols, k, f.qr, f.cols, f.tau[:k], c, cols, work, size)
	})
}

func (f *factors) Solve(ctx context.Context, x, b matrix) error {
	return inPanels(ctx, b.Cols, func(first, count int) error {
		c, y := byRows(b.Sub(0, first, b.Rows, count)).Data, make([]float64, f.cols*count)
		f.applyQ(true, f.rank, c, count)
		copy(y, c[:f.rank*count])
		if f.lq == nil {
			f.blas.Dtrsm(blas.Left, blas.Upper, blas.NoTrans, blas.NonUnit, f.rank, count, 1, f.qr, f.cols, y, count)
		} else {
			f.blas.Dtrsm(blas.Left, blas.Lower, blas.NoTrans, blas.NonUnit, f.rank, count, 1, f.lq, f.cols, y, count)
			withWork(func(work []float64, size int) {
				f.lapack.Dormlq(blas.Left, blas.Trans, f.cols, count, f.rank, f.lq, f.cols, f.lqTau, y, count, work, size)
			})
		}
		for j := range count {
			for i, p := range f.pivots {
				x.Col(first + j)[p] = y[i*count+j]
			}
		}
		return nil
	})
}

func (f *factors) Range(ctx context.Context, q matrix) error {
	return inPanels(ctx, q.Cols, func(first, count int) error {
		c := make([]float64, f.rows*count)
		for j := range count {
			c[(first+j)*count+j] = 1
		}
		f.applyQ(false, first+count, c, count)
		q.Sub(0, first, q.Rows, count).Add(1, matrix{Rows: count, Cols: q.Rows, Stride: count, Data: c}, true, 0)
		return nil
	})
}
