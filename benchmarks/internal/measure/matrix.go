package measure

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"strconv"

	"github.com/pbnjay/memory"

	"github.com/rothe-solver/rothe/benchmarks/internal/record"
	"github.com/rothe-solver/rothe/benchmarks/internal/suite"
	"github.com/rothe-solver/rothe/framework/sdk"
	"github.com/rothe-solver/rothe/internal/vec"
)

// fit is a least-squares problem whose residual should be zero.
type fit struct {
	rows, cols int
	a, b       []float64
}

// newFit samples tanh neurons at twice as many points of a cube. In ten dimensions they have full rank.
func newFit(neurons int, seed uint64) fit {
	const dims = 10
	random := rand.New(rand.NewPCG(seed, 0))
	draw := func(n int) (x []float64) {
		for range n {
			x = append(x, 2*random.Float64()-1)
		}
		return x
	}
	f := fit{2 * neurons, neurons, make([]float64, 2*neurons*neurons), make([]float64, 2*neurons)}
	points := draw(f.rows * dims)
	for j := range f.cols {
		column := f.a[j*f.rows:][:f.rows]
		vec.MatVec(column, points, f.rows, draw(dims))
		vec.Affine(column, 1, column, draw(1)[0])
		vec.Tanh(column, column)
	}
	vec.MatVec(f.b, f.a, f.rows, draw(f.cols))
	return f
}

// leastSquares times a factorisation from a matrix in this process's memory, and a solve from a vector there to another.
func (b *Bench) leastSquares(ctx context.Context, study *suite.Study, run *record.Run) (err error) {
	size, _ := strconv.Atoi(run.Choices[suite.Size])          // checked with the suite
	seed, _ := strconv.ParseUint(run.Choices["seed"], 10, 64) // zero if there is none
	const copies = 4
	if need, have := uint64(copies*16*size*size), memory.TotalMemory(); have > 0 && need > have/4*3 {
		return fmt.Errorf("the matrices would take %.1f GB, and the machine has %.1f", float64(need)/1e9, float64(have)/1e9)
	}
	backend, err := b.Plugins.Backend(ctx, run.Choices["backend"])
	if err != nil {
		return err
	}
	session, err := backend.Open(ctx, run.Choices["device"])
	if err != nil {
		return err
	}
	defer func() { err = cmp.Or(err, session.Close()) }()
	run.SetDevice(session.Device())

	const matrix, right, weights sdk.Handle = 1, 2, 3
	f, x := newFit(size, seed), make([]float64, size)
	rightBlock, weightsBlock := sdk.Whole(right, f.rows, 1), sdk.Whole(weights, f.cols, 1)
	batch := func(ops ...sdk.Op) func(context.Context) error {
		return func(ctx context.Context) error { return session.Run(ctx, ops...) }
	}
	if err := session.Run(ctx, &sdk.Alloc{Matrix: matrix}, &sdk.Alloc{Matrix: right, Rows: f.rows, Cols: 1}, &sdk.Alloc{Matrix: weights, Rows: f.cols, Cols: 1}); err != nil {
		return err
	}
	if run.FactorSeconds, err = timed(ctx, study, batch(&sdk.Free{Matrix: matrix}, &sdk.Alloc{Matrix: matrix, Rows: f.rows, Cols: f.cols},
		&sdk.Upload{To: sdk.Whole(matrix, f.rows, f.cols), Data: f.a}, &sdk.Factor{Matrix: matrix, Cutoff: 1e-13})); err != nil {
		return err
	}
	if run.SolveSeconds, err = timed(ctx, study, batch(&sdk.Upload{To: rightBlock, Data: f.b},
		&sdk.Solve{Factors: matrix, B: rightBlock, X: weightsBlock}, &sdk.Download{From: weightsBlock, Data: x})); err != nil {
		return err
	}
	residual := make([]float64, f.rows)
	vec.MatVec(residual, f.a, f.rows, x)
	vec.Sub(residual, residual, f.b)
	run.Reference, run.Error = "residual", record.Finite(vec.MaxAbs(residual)/vec.MaxAbs(f.b))
	if run.Error == nil || *run.Error > 1e-8 {
		return errors.New("the solution is wrong: its residual is not within 1e-8 of the right-hand side")
	}
	return nil
}
