// Package resident is the session of a back end whose matrices are in main
// memory. It holds them, checks and moves data, and leaves the arithmetic to the back end.
package resident

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/rothe-solver/rothe/backends/internal/ledger"
	"github.com/rothe-solver/rothe/framework/sdk"
	"github.com/rothe-solver/rothe/internal/fault"
	"github.com/rothe-solver/rothe/internal/memlimit"
	"github.com/rothe-solver/rothe/internal/vec"
)

// Arithmetic carries out the operations of the same names in [sdk]. No matrix is
// empty, and the entries given to Triangularize and Factor are finite and of moderate size.
type Arithmetic interface {
	Multiply(ctx context.Context, c Matrix, alpha float64, a Matrix, transA bool, b Matrix, transB bool, beta float64) error
	Gram(ctx context.Context, c Matrix, alpha float64, a Matrix, beta float64) error
	Cholesky(ctx context.Context, a Matrix) error
	// Triangularize may leave anything below the diagonal.
	Triangularize(ctx context.Context, a Matrix) error
	SolveTriangular(ctx context.Context, r Matrix, trans bool, b Matrix) error
	// Factor may keep the storage of a.
	Factor(ctx context.Context, a Matrix, cutoff float64, basic bool) (factors Factors, rank int, err error)
}

// Sharer is an [Arithmetic] that has several threads.
type Sharer interface {
	// Share runs some tasks, each with an arithmetic that is its own for the while.
	Share(ctx context.Context, tasks int, run func(own Arithmetic, task int))
}

// Factors are those of a matrix whose rank is at least one.
type Factors interface {
	Solve(ctx context.Context, x, b Matrix) error
	Range(ctx context.Context, q Matrix) error
}

type stored struct {
	Matrix
	factors Factors
	scale   float64 // the factors are those of scale times the matrix
}

type session struct {
	arithmetic Arithmetic
	device     string
	matrices   ledger.Ledger[stored] // nil once closed
	spares     spares
	bytes      uint64
}

// Open starts a session on the hardware called description, which is the only device there is.
func Open(arithmetic Arithmetic, device, description string) (sdk.Session, error) {
	if device != "" {
		return nil, fault.Input("there is no device %q: this back end runs on the processor, so name no device", device)
	}
	return &session{arithmetic: arithmetic, device: description, matrices: ledger.Ledger[stored]{}, spares: spares{}}, nil
}

func (s *session) Device() string { return s.device }

func (s *session) Close() error {
	s.matrices, s.arithmetic = nil, nil
	return nil
}

func (s *session) Run(ctx context.Context, batch ...sdk.Op) error {
	if s.matrices == nil {
		return errors.New("the session is closed")
	}
	for _, op := range batch {
		if err := ctx.Err(); err != nil {
			return err
		}
		operands, err := s.matrices.Check(op)
		if err != nil {
			return err
		}
		if err := s.run(ctx, op, &operands); err != nil {
			return fmt.Errorf("%s: %w", ledger.Name(op), err)
		}
	}
	return nil
}

func (s *session) RunEach(ctx context.Context, batches ...[]sdk.Op) error {
	for _, batch := range batches {
		for _, op := range batch {
			switch op.(type) {
			case *sdk.Alloc, *sdk.Free, *sdk.Factor, *sdk.Solve, *sdk.Range:
				return fmt.Errorf("%s cannot run beside other batches", ledger.Name(op))
			}
		}
	}
	sharer, ok := s.arithmetic.(Sharer)
	if !ok {
		return s.Run(ctx, slices.Concat(batches...)...)
	}
	failures := make([]error, len(batches))
	sharer.Share(ctx, len(batches), func(own Arithmetic, i int) {
		lane := session{arithmetic: own, matrices: s.matrices}
		failures[i] = lane.Run(ctx, batches[i]...)
	})
	return cmp.Or(failures...)
}

func view(e *ledger.Entry[stored], b *sdk.Block) Matrix {
	return e.Value.Sub(b.Row, b.Col, b.Rows, b.Cols)
}

func (s *session) run(ctx context.Context, op sdk.Op, e *ledger.Operands[stored]) error {
	switch op := op.(type) {
	case *sdk.Alloc:
		return s.alloc(op)
	case *sdk.Free:
		s.bytes -= size(e[0].Rows, e[0].Cols)
		s.spares.give(e[0].Value.Data)
		delete(s.matrices, op.Matrix)
	case *sdk.Upload:
		if to := view(e[0], &op.To); !to.Empty() {
			to.Copy(Matrix{to.Rows, to.Cols, to.Rows, op.Data})
		}
	case *sdk.Download:
		if from := view(e[0], &op.From); !from.Empty() {
			Matrix{from.Rows, from.Cols, from.Rows, op.Data}.Copy(from)
		}
	case *sdk.Add:
		if to := view(e[0], &op.To); !to.Empty() {
			to.Add(op.Alpha, view(e[1], &op.From), op.Trans, op.Beta)
		}
	case *sdk.Multiply:
		c, a := view(e[0], &op.C), view(e[1], &op.A)
		if c.Empty() {
			return nil
		}
		if !a.Empty() {
			return s.arithmetic.Multiply(ctx, c, op.Alpha, a, op.TransA, view(e[2], &op.B), op.TransB, op.Beta)
		}
		c.Scale(op.Beta)
	case *sdk.Gram:
		c, a := view(e[0], &op.C), view(e[1], &op.A)
		if !a.Empty() {
			return s.arithmetic.Gram(ctx, c, op.Alpha, a, op.Beta)
		}
		for j := range c.Cols {
			Scale(c.Col(j)[:j+1], op.Beta)
		}
	case *sdk.Cholesky:
		return s.cholesky(ctx, view(e[0], &op.A))
	case *sdk.Triangularize:
		return s.triangularize(ctx, view(e[0], &op.A))
	case *sdk.SolveTriangular:
		if b := view(e[1], &op.B); !b.Empty() {
			return s.arithmetic.SolveTriangular(ctx, view(e[0], &op.R), op.Trans, b)
		}
	case *sdk.Factor:
		return s.factor(ctx, op, e[0])
	case *sdk.Solve:
		return solve(ctx, e[0], view(e[2], &op.X), view(e[1], &op.B))
	case *sdk.Range:
		if q := view(e[1], &op.Q); !q.Empty() {
			return e[0].Value.factors.Range(ctx, q)
		}
	}
	return nil
}

func size(rows, cols int) uint64 { return 8 * uint64(Stride(rows)) * uint64(cols) }

// alloc refuses what cannot fit, because Go ends the program when an allocation fails.
func (s *session) alloc(op *sdk.Alloc) error {
	bytes := s.bytes + size(op.Rows, op.Cols)
	if bytes > 64<<20 {
		if total := memlimit.Bytes(); bytes > total {
			return fmt.Errorf("%w: with a matrix of %d × %d the session needs %.3g GB, and this process may have %.3g GB",
				sdk.ErrOutOfMemory, op.Rows, op.Cols, float64(bytes)/1e9, float64(total)/1e9)
		}
	}
	s.bytes = bytes
	s.matrices[op.Matrix] = &ledger.Entry[stored]{Rows: op.Rows, Cols: op.Cols, Value: stored{Matrix: s.spares.take(op.Rows, op.Cols)}}
	return nil
}

func (s *session) cholesky(ctx context.Context, a Matrix) error {
	if a.Empty() {
		return nil
	}
	if err := s.arithmetic.Cholesky(ctx, a); err != nil {
		return err
	}
	// An entry that is not finite always reaches the diagonal.
	for j := range a.Cols {
		if !(a.Col(j)[j] <= math.MaxFloat64) {
			return sdk.ErrNotPositive
		}
	}
	return nil
}

// moderate scales a by the power of two that it returns, so that sums of squares stay in range.
func moderate(a Matrix) (float64, error) {
	largest := 0.0
	for j := range a.Cols {
		largest = max(largest, vec.MaxAbs(a.Col(j)))
	}
	if !(largest <= math.MaxFloat64) {
		return 0, errors.New("the matrix holds a value that is not finite")
	}
	_, exponent := math.Frexp(largest)
	if -100 < exponent && exponent < 100 {
		return 1, nil
	}
	scale := math.Ldexp(1, max(-1000, min(1000, -exponent)))
	a.Scale(scale)
	return scale, nil
}

func (s *session) triangularize(ctx context.Context, a Matrix) error {
	if a.Empty() {
		return nil
	}
	scale, err := moderate(a)
	if err == nil {
		err = s.arithmetic.Triangularize(ctx, a)
	}
	if err != nil {
		return err
	}
	for j := range min(a.Rows, a.Cols) {
		clear(a.Col(j)[j+1:])
	}
	a.Scale(1 / scale)
	return nil
}

func (s *session) factor(ctx context.Context, op *sdk.Factor, e *ledger.Entry[stored]) error {
	result, rank := e.Value, 0
	if a := e.Value.Matrix; !a.Empty() {
		var err error
		if result.scale, err = moderate(a); err != nil {
			return err
		}
		if result.factors, rank, err = s.arithmetic.Factor(ctx, a, op.Cutoff, op.Basic); err != nil {
			return err
		}
	}
	e.Value, e.Factored, e.Rank, op.Rank = result, true, rank, rank
	return nil
}

func solve(ctx context.Context, a *ledger.Entry[stored], x, b Matrix) error {
	if x.Empty() {
		return nil
	}
	if a.Rank == 0 {
		x.Scale(0)
		return nil
	}
	if err := a.Value.factors.Solve(ctx, x, b); err != nil {
		return err
	}
	x.Scale(a.Value.scale)
	return nil
}
