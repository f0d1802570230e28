// Package gonum is the portable reference back end: plain gonum BLAS and LAPACK.
package gonum

import (
	"context"
	"runtime"

	"gonum.org/v1/gonum/blas"
	blasgo "gonum.org/v1/gonum/blas/gonum"
	lapackgo "gonum.org/v1/gonum/lapack/gonum"

	"github.com/rothe-solver/rothe/backends/internal/resident"
	"github.com/rothe-solver/rothe/framework/sdk"
)

// New returns the back end.
func New() sdk.Backend { return backend{} }

type backend struct{}

func (backend) Info() sdk.Info {
	return sdk.Info{Name: "gonum", Summary: "plain gonum, the portable reference"}
}

func (backend) Open(_ context.Context, device string) (sdk.Session, error) {
	return resident.Open(arithmetic{}, device, runtime.GOARCH+" processor")
}

// matrix is stored by columns and gonum reads by rows, so gonum sees the transpose of each.
type matrix = resident.Matrix

type arithmetic struct {
	blas   blasgo.Implementation
	lapack lapackgo.Implementation
}

func flag(trans bool) blas.Transpose {
	if trans {
		return blas.Trans
	}
	return blas.NoTrans
}

// inPanels calls do on each panel of n columns, and heeds cancellation between them.
func inPanels(ctx context.Context, n int, do func(first, count int) error) error {
	const width = 128
	for first := 0; first < n; first += width {
		if err := ctx.Err(); err != nil {
			return err
		}
		if err := do(first, min(width, n-first)); err != nil {
			return err
		}
	}
	return nil
}

// withWork calls a LAPACK routine twice: to ask how much workspace it wants, and with that much.
func withWork(routine func(work []float64, size int)) {
	var size [1]float64
	routine(size[:], -1)
	work := make([]float64, max(1, int(size[0])))
	routine(work, len(work))
}

func (g arithmetic) Multiply(ctx context.Context, c matrix, alpha float64, a matrix, transA bool, b matrix, transB bool, beta float64) error {
	depth, step := b.Rows, b.Stride
	if transB {
		depth, step = b.Cols, 1
	}
	c.Scale(beta)
	if c.Cols == 1 && !transB {
		g.blas.Dgemv(flag(!transA), a.Cols, a.Rows, alpha, a.Data, a.Stride, b.Data, 1, 1, c.Data, 1)
		return nil
	}
	return inPanels(ctx, c.Cols, func(j, count int) error {
		g.blas.Dgemm(flag(transB), flag(transA), count, c.Rows, depth,
			alpha, b.Data[j*step:], b.Stride, a.Data, a.Stride, 1, c.Data[j*c.Stride:], c.Stride)
		return nil
	})
}

func (g arithmetic) Gram(ctx context.Context, c matrix, alpha float64, a matrix, beta float64) error {
	return inPanels(ctx, c.Cols, func(j, count int) error {
		panel := a.Sub(0, j, a.Rows, count)
		g.blas.Dsyrk(blas.Lower, blas.NoTrans, count, a.Rows, alpha, panel.Data, a.Stride, beta, c.From(j, j).Data, c.Stride)
		if j == 0 {
			return nil
		}
		return g.Multiply(ctx, c.Sub(0, j, j, count), alpha, a.Sub(0, 0, a.Rows, j), true, panel, false, beta)
	})
}

func (g arithmetic) Cholesky(ctx context.Context, a matrix) error {
	return inPanels(ctx, a.Cols, func(j, count int) error {
		above, corner := a.Sub(0, j, j, count), a.Sub(j, j, count, count)
		if j > 0 {
			if err := g.SolveTriangular(ctx, a.Sub(0, 0, j, j), true, above); err != nil {
				return err
			}
			if err := g.Gram(ctx, corner, -1, above, 1); err != nil {
				return err
			}
		}
		if !g.lapack.Dpotrf(blas.Lower, count, corner.Data, corner.Stride) {
			return sdk.ErrNotPositive
		}
		return nil
	})
}

func (g arithmetic) Triangularize(ctx context.Context, a matrix) error {
	return g.householder(ctx, a, make([]float64, min(a.Rows, a.Cols)))
}

// householder is the QR factorisation of a, which gonum sees as the LQ factorisation of its transpose.
func (g arithmetic) householder(ctx context.Context, a matrix, taus []float64) error {
	return inPanels(ctx, len(taus), func(j, count int) error {
		panel, rest, tau := a.From(j, j), a.From(j, j+count), taus[j:j+count]
		withWork(func(work []float64, size int) {
			g.lapack.Dgelqf(count, panel.Rows, panel.Data, a.Stride, tau, work, size)
		})
		if !rest.Empty() {
			withWork(func(work []float64, size int) {
				g.lapack.Dormlq(blas.Right, blas.Trans, rest.Cols, rest.Rows, count, panel.Data, a.Stride, tau, rest.Data, a.Stride, work, size)
			})
		}
		return nil
	})
}

func (g arithmetic) SolveTriangular(ctx context.Context, r matrix, trans bool, b matrix) error {
	return inPanels(ctx, b.Cols, func(j, count int) error {
		g.blas.Dtrsm(blas.Right, blas.Lower, flag(trans), blas.NonUnit, count, b.Rows, 1, r.Data, r.Stride, b.Data[j*b.Stride:], b.Stride)
		return nil
	})
}
