package cpu_test

import (
	"context"
	"errors"
	"math"
	"runtime"
	"sync/atomic"
	"testing"

	"github.com/rothe-solver/rothe/backends/cpu"
	"github.com/rothe-solver/rothe/backends/gonum"
	"github.com/rothe-solver/rothe/backends/internal/trial"
	"github.com/rothe-solver/rothe/framework/sdk"
	"github.com/rothe-solver/rothe/framework/sdktest"
	"github.com/rothe-solver/rothe/internal/vec"
)

func withThreads(t *testing.T, threads int) {
	old := runtime.GOMAXPROCS(threads)
	t.Cleanup(func() { runtime.GOMAXPROCS(old) })
}

func TestEveryKernel(t *testing.T) {
	vec.AtEachLevel(func(level vec.Level) {
		t.Run(level.String(), func(t *testing.T) {
			trial.All(t, cpu.New())
			if _, err := sdktest.Backend(t.Context(), cpu.New(), ""); err != nil {
				t.Error(err)
			}
		})
	})
}

// results runs each operation at a size that is shared between threads.
func results(r *trial.Rig) []trial.Matrix {
	a := r.Random(700, 529)
	block, c, x, y, z := r.Put(a), r.Blank(529, 529), r.Put(r.Random(529, 97)), r.Blank(700, 97), r.Blank(529, 1)
	r.Do(&sdk.Gram{C: c, A: block, Alpha: 1}, &sdk.Cholesky{A: c},
		&sdk.SolveTriangular{R: c, B: x, Trans: true}, &sdk.SolveTriangular{R: c, B: x},
		&sdk.Multiply{C: y, A: block, B: x, Alpha: 1},
		&sdk.Multiply{C: z, A: block, TransA: true, B: y.Sub(0, 0, 700, 1), Alpha: 1}, &sdk.SolveTriangular{R: c, B: z},
		&sdk.Multiply{C: y.Sub(0, 1, 700, 1), A: block, B: z, Alpha: 1})
	fit := r.Solve(trial.Product(r.Random(400, 110), r.Random(110, 300)), r.Random(400, 50), 1e-12, false)
	r.Do(&sdk.Triangularize{A: block})
	triangle := r.Get(block)
	for i, v := range triangle.Data {
		triangle.Data[i] = math.Abs(v) // the signs of its rows are free
	}
	return []trial.Matrix{r.Get(c), r.Get(x), r.Get(y), r.Get(z), fit.X, triangle}
}

func TestAgreesWithTheReferenceAndWithItselfOnAnyThreads(t *testing.T) {
	reference := results(trial.NewRig(t, gonum.New()))
	vec.AtEachLevel(func(level vec.Level) {
		t.Run(level.String(), func(t *testing.T) {
			want, tolerance := reference, 1e-10
			for _, threads := range []int{1, 2, 7} {
				withThreads(t, threads)
				r := trial.NewRig(t, cpu.New())
				got := results(r)
				for i := range got {
					r.Near("result", got[i], want[i], tolerance)
				}
				want, tolerance = got, 0
			}
		})
	})
}

func TestAStepAllocatesNothing(t *testing.T) {
	withThreads(t, 3)
	r := trial.NewRig(t, cpu.New())
	var batch []sdk.Op
	for _, n := range []int{20, 600} {
		a, x, y, factored := r.Put(r.Random(n, n)), r.Put(r.Random(n, 1)), r.Blank(n, 1), r.Whole(r.Random(n, n+9))
		r.Do(&sdk.Factor{Matrix: factored.Matrix})
		batch = append(batch, &sdk.Upload{To: x, Data: r.Random(n, 1).Data},
			&sdk.Multiply{C: y, A: a, B: x, Alpha: 1}, &sdk.Multiply{C: x, A: a, TransA: true, B: y, Alpha: 1},
			&sdk.SolveTriangular{R: a, B: x}, &sdk.SolveTriangular{R: a, B: y, Trans: true}, &sdk.Add{To: x, From: y, Alpha: 1},
			&sdk.Solve{Factors: factored.Matrix, B: x, X: r.Blank(n+9, 1)}, &sdk.Download{From: x, Data: make([]float64, n)})
	}
	if n := testing.AllocsPerRun(30, func() { r.Do(batch...) }); n != 0 {
		t.Errorf("%g allocations in a step", n)
	}
}

// countdown is a context that ends after it has been consulted some number of times.
type countdown struct {
	context.Context
	left atomic.Int64
}

func (c *countdown) Err() error {
	if c.left.Add(-1) < 0 {
		return context.Canceled
	}
	return nil
}

func TestCancellationAtAnyMoment(t *testing.T) {
	r := trial.NewRig(t, cpu.New())
	a, neurons := r.Random(300, 300), r.Neurons(300, 300, 15)
	for name, prepare := range map[string]func() sdk.Op{
		"Multiply":        func() sdk.Op { return &sdk.Multiply{C: r.Put(a), A: r.Put(a), B: r.Put(a), Alpha: 1} },
		"Triangularize":   func() sdk.Op { return &sdk.Triangularize{A: r.Put(a)} },
		"SolveTriangular": func() sdk.Op { return &sdk.SolveTriangular{R: r.Put(a), B: r.Put(a)} },
		"Factor":          func() sdk.Op { return &sdk.Factor{Matrix: r.Whole(neurons).Matrix, Cutoff: 1e-14} },
		"Cholesky": func() sdk.Op {
			c := r.Put(a)
			r.Do(&sdk.Gram{C: c, A: r.Put(a), Alpha: 1})
			return &sdk.Cholesky{A: c}
		},
	} {
		for checks := int64(1); ; checks += 1 + checks/2 {
			ctx := &countdown{Context: t.Context()}
			ctx.left.Store(checks)
			err := r.Session.Run(ctx, prepare())
			if err == nil && checks > 4 && ctx.left.Load() >= 0 {
				break
			}
			if !errors.Is(err, context.Canceled) {
				t.Fatalf("%s, cancelled at check %d: %v", name, checks, err)
			}
		}
	}
}
