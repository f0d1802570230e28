package measure

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"strconv"

	"github.com/rothe-solver/rothe/benchmarks/internal/record"
	"github.com/rothe-solver/rothe/benchmarks/internal/suite"
	"github.com/rothe-solver/rothe/framework/sdk"
	"github.com/rothe-solver/rothe/framework/sdk/tally"
	"github.com/rothe-solver/rothe/internal/memlimit"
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
// A step is a solve whose right-hand side is the product of a second resident matrix and that vector.
func (b *Bench) leastSquares(ctx context.Context, study *suite.Study, run *record.Run) (err error) {
	size, _ := strconv.Atoi(run.Choices[suite.Size])          // checked with the suite
	seed, _ := strconv.ParseUint(run.Choices["seed"], 10, 64) // zero if there is none
	const copies = 4
	if need, have := uint64(copies*16*size*size), memlimit.Bytes(); need > have/4*3 {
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

	var counts tally.Counts
	counted := tally.Wrap(session, &counts)
	// measure times a batch. Only its first run is counted, so that counting slows no repeat.
	measure := func(ops ...sdk.Op) (*record.Timing, *record.Work, error) {
		counts = tally.Counts{}
		first, err := clocked(ctx, study, func(ctx context.Context) error { return counted.Run(ctx, ops...) })
		if err != nil {
			return nil, nil, err
		}
		timing, err := repeat(ctx, study, first, func(ctx context.Context) error { return session.Run(ctx, ops...) })
		return timing, newWork(counts, first), err
	}
	alloc := func(b sdk.Block) sdk.Op { return &sdk.Alloc{Matrix: b.Matrix, Rows: b.Rows, Cols: b.Cols} }

	f, x := newFit(size, seed), make([]float64, size)
	factors, operator := sdk.Whole(1, f.rows, f.cols), sdk.Whole(2, f.rows, f.cols)
	right, weights := sdk.Whole(3, f.rows, 1), sdk.Whole(4, f.cols, 1)
	solve := &sdk.Solve{Factors: factors.Matrix, B: right, X: weights}
	if err := session.Run(ctx, &sdk.Alloc{Matrix: factors.Matrix}, alloc(right), alloc(weights)); err != nil {
		return err
	}
	if run.FactorSeconds, run.FactorWork, err = measure(&sdk.Free{Matrix: factors.Matrix}, alloc(factors),
		&sdk.Upload{To: factors, Data: f.a}, &sdk.Factor{Matrix: factors.Matrix, Cutoff: 1e-13}); err != nil {
		return err
	}
	if run.SolveSeconds, run.SolveWork, err = measure(&sdk.Upload{To: right, Data: f.b}, solve, &sdk.Download{From: weights, Data: x}); err != nil {
		return err
	}
	if err := f.judge(run, x); err != nil || !study.Step {
		return err
	}
	if err := session.Run(ctx, alloc(operator), &sdk.Upload{To: operator, Data: f.a}); err != nil {
		return err
	}
	next := make([]float64, size)
	if run.StepSeconds, run.StepWork, err = measure(&sdk.Upload{To: weights, Data: x}, &sdk.Multiply{C: right, A: operator, B: weights, Alpha: 1},
		solve, &sdk.Download{From: weights, Data: next}); err != nil {
		return err
	}
	return f.judge(run, next)
}

// judge records the residual of a solution, and refuses one that is wrong.
func (f fit) judge(run *record.Run, x []float64) error {
	residual := make([]float64, f.rows)
	vec.MatVec(residual, f.a, f.rows, x)
	vec.Sub(residual, residual, f.b)
	run.Reference, run.Error = "residual", record.Finite(vec.MaxAbs(residual)/vec.MaxAbs(f.b))
	if run.Error == nil || *run.Error > 1e-8 {
		return errors.New("the solution is wrong: its residual is not within 1e-8 of the right-hand side")
	}
	return nil
}
