//go:build cuda

package cuda

import (
	"cmp"
	"context"
	"fmt"

	"github.com/rothe-solver/rothe/backends/cuda/internal/device"
	"github.com/rothe-solver/rothe/backends/internal/ledger"
	"github.com/rothe-solver/rothe/framework/sdk"
)

type matrix = device.Matrix

type stored struct {
	matrix
	factors factors
}

// engine turns a batch into work for the device, and waits for it once, at the end.
type engine struct {
	gpu      *device.Device
	matrices ledger.Ledger[stored]
	in       inbox
	out      outbox
	convoy   convoy
}

func newEngine(gpu *device.Device, entries int) *engine {
	return &engine{
		gpu: gpu, matrices: ledger.Ledger[stored]{}, convoy: convoy{gpu: gpu},
		in: inbox{tray: tray{gpu: gpu, most: entries}}, out: outbox{tray: tray{gpu: gpu, most: entries}},
	}
}

func (e *engine) run(ctx context.Context, batch []sdk.Op) error {
	var refusal error
	e.in.empty()
	for i := 0; i < len(batch) && refusal == nil && e.gpu.Err() == nil; i++ {
		refusal = e.next(ctx, batch[i:])
	}
	e.convoy.launch()
	failure := e.gpu.Finish(e.out.deliver)
	e.out.empty()
	return cmp.Or(failure, refusal)
}

// next starts the first operation of rest, or says why not.
func (e *engine) next(ctx context.Context, rest []sdk.Op) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	operands, err := e.matrices.Check(rest[0])
	if err != nil {
		return err
	}
	switch op := rest[0].(type) {
	case *sdk.Multiply:
		e.convoy.join(form{false, op.TransA, op.TransB, op.Alpha, op.Beta}, [3]sdk.Block{op.C, op.A, op.B},
			[3]matrix{view(operands[0], op.C), view(operands[1], op.A), view(operands[2], op.B)})
	case *sdk.SolveTriangular:
		e.convoy.join(form{triangular: true, transA: op.Trans}, [3]sdk.Block{op.B, op.R},
			[3]matrix{view(operands[1], op.B), view(operands[0], op.R)})
	default:
		if e.convoy.launch(); e.gpu.Err() != nil {
			return nil
		}
		if err := e.start(ctx, rest, &operands); err != nil {
			return fmt.Errorf("%s: %w", ledger.Name(op), err)
		}
	}
	return nil
}

func view(e *ledger.Entry[stored], b sdk.Block) matrix {
	return e.Value.Sub(b.Row, b.Col, b.Rows, b.Cols)
}

func (e *engine) start(ctx context.Context, rest []sdk.Op, operands *ledger.Operands[stored]) error {
	gpu, first, second := e.gpu, operands[0], operands[1]
	switch op := rest[0].(type) {
	case *sdk.Alloc:
		e.alloc(op)
	case *sdk.Free:
		gpu.Free(first.Value.matrix, first.Value.factors.t, first.Value.factors.z)
		delete(e.matrices, op.Matrix)
	case *sdk.Upload:
		e.in.upload(view(first, op.To), op.Data, rest)
	case *sdk.Download:
		e.out.download(view(first, op.From), op.Data)
	case *sdk.Add:
		gpu.Add(view(first, op.To), op.Alpha, view(second, op.From), op.Trans, op.Beta)
	case *sdk.Gram:
		gpu.Gram(view(first, op.C), op.Alpha, view(second, op.A), op.Beta)
	case *sdk.Cholesky:
		return cholesky(gpu, view(first, op.A))
	case *sdk.Triangularize:
		return triangularize(gpu, view(first, op.A))
	case *sdk.Factor:
		f, err := factor(ctx, gpu, first.Value.matrix, op.Cutoff, op.Basic)
		if err != nil || gpu.Err() != nil {
			gpu.Free(f.t, f.z)
			return err
		}
		first.Value.factors, first.Factored, first.Rank, op.Rank = f, true, f.q.Cols, f.q.Cols
	case *sdk.Solve:
		first.Value.factors.solve(gpu, view(operands[2], op.X), view(second, op.B))
	case *sdk.Range:
		gpu.Copy(view(second, op.Q), first.Value.factors.q.Columns(0, op.Q.Cols))
	}
	return nil
}

func (e *engine) alloc(op *sdk.Alloc) {
	m := e.gpu.Alloc(op.Rows, op.Cols)
	if e.gpu.Scale(m, 0); e.gpu.Err() != nil {
		e.gpu.Free(m)
		return
	}
	e.matrices[op.Matrix] = &ledger.Entry[stored]{Rows: op.Rows, Cols: op.Cols, Value: stored{matrix: m}}
}
