// Package cpu is the default back end: blocked algorithms on vector kernels chosen for
// the processor, on all its cores. Its digits do not depend on the number of cores.
package cpu

import (
	"cmp"
	"context"
	"fmt"
	"runtime"

	"github.com/rothe-solver/rothe/backends/internal/resident"
	"github.com/rothe-solver/rothe/framework/sdk"
	"github.com/rothe-solver/rothe/internal/vec"
)

// New returns the back end.
func New() sdk.Backend { return backend{} }

type backend struct{}

func (backend) Info() sdk.Info {
	return sdk.Info{Name: "cpu", Summary: "vector kernels for the processor, on all its cores"}
}

func (backend) Open(_ context.Context, device string) (sdk.Session, error) {
	threads := runtime.GOMAXPROCS(0)
	description := fmt.Sprintf("%s processor, %v, threads: %d", runtime.GOARCH, vec.Best(), threads)
	return resident.Open(arithmetic{&worker{team: &team{threads: threads}}}, device, description)
}

type matrix = resident.Matrix

// arithmetic gives each operation to the leading worker. Once the context has
// ended, workers skip what is left, so the error is taken from it afterwards.
type arithmetic struct{ lead *worker }

func (e arithmetic) under(ctx context.Context) *worker {
	if !e.lead.busy {
		e.lead.team.ctx = ctx
	}
	return e.lead
}

// batches is a job whose tasks are batches of operations.
type batches func(own resident.Arithmetic, task int)

func (b batches) run(w *worker, task int) { b(arithmetic{w}, task) }

func (e arithmetic) Share(ctx context.Context, tasks int, run func(own resident.Arithmetic, task int)) {
	e.under(ctx).share(batches(run), tasks, e.lead.team.threads)
	e.lead.team.job = nil // which holds the caller's data
}

func (e arithmetic) Multiply(ctx context.Context, c matrix, alpha float64, a matrix, transA bool, b matrix, transB bool, beta float64) error {
	e.under(ctx).multiply(c, alpha, a, transA, b, transB, beta)
	return ctx.Err()
}

func (e arithmetic) Gram(ctx context.Context, c matrix, alpha float64, a matrix, beta float64) error {
	e.under(ctx).gram(c, alpha, a, beta)
	return ctx.Err()
}

func (e arithmetic) Cholesky(ctx context.Context, a matrix) error {
	if !e.under(ctx).cholesky(a) {
		return cmp.Or(ctx.Err(), sdk.ErrNotPositive)
	}
	return ctx.Err()
}

func (e arithmetic) Triangularize(ctx context.Context, a matrix) error {
	e.under(ctx).qr(a, false)
	return ctx.Err()
}

func (e arithmetic) SolveTriangular(ctx context.Context, r matrix, trans bool, b matrix) error {
	e.under(ctx).solveTriangular(r, trans, b)
	return ctx.Err()
}

func (e arithmetic) Factor(ctx context.Context, a matrix, cutoff float64, basic bool) (resident.Factors, int, error) {
	f := e.under(ctx).factor(a, cutoff, basic)
	return f, f.rank, ctx.Err()
}
