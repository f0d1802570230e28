// Package ledger keeps the shapes of a session's matrices, and checks each
// operation against them, so that every back end refuses the same mistakes.
package ledger

import (
	"errors"
	"fmt"
	"math"
	"reflect"
	"strings"

	"github.com/rothe-solver/rothe/framework/sdk"
)

// Entry is one matrix. After a Factor, the back end sets Factored and Rank.
type Entry[M any] struct {
	Rows, Cols int
	Factored   bool
	Rank       int
	// Value is the back end's own record of the matrix.
	Value M
}

// Ledger holds the live matrices. The back end adds them on Alloc and deletes them on Free.
type Ledger[M any] map[sdk.Handle]*Entry[M]

// Operands are the matrices that an operation names, in the order of its fields.
type Operands[M any] [3]*Entry[M]

// Check returns the operands of op, or what is wrong with its handles, bounds,
// shapes or overlaps. It changes nothing, and allocates only to fail.
func (l Ledger[M]) Check(op sdk.Op) (Operands[M], error) {
	c := check[M]{ledger: l}
	c.operation(op)
	if c.err != nil {
		return Operands[M]{}, fmt.Errorf("%s: %w", Name(op), c.err)
	}
	return c.operands, nil
}

// Name is the name of an operation's type, for messages.
func Name(op sdk.Op) string {
	return strings.TrimPrefix(fmt.Sprintf("%T", op), "*sdk.")
}

// check keeps the first fault that it meets.
type check[M any] struct {
	ledger   Ledger[M]
	operands Operands[M]
	count    int
	err      error
}

func (c *check[M]) operation(op sdk.Op) {
	if v := reflect.ValueOf(op); op == nil || v.Kind() == reflect.Pointer && v.IsNil() {
		c.fail("the operation is nil")
		return
	}
	switch op := op.(type) {
	case *sdk.Alloc:
		c.alloc(op)
	case *sdk.Free:
		c.find(op.Matrix)
	case *sdk.Upload:
		c.transfer(&op.To, op.Data)
	case *sdk.Download:
		c.transfer(&op.From, op.Data)
	case *sdk.Add:
		c.block(&op.To)
		c.apart(&op.To, &op.From)
		rows, cols := shape(&op.From, op.Trans)
		c.shaped("To", &op.To, rows, cols)
	case *sdk.Multiply:
		c.multiply(op)
	case *sdk.Gram:
		c.block(&op.C)
		c.apart(&op.C, &op.A)
		c.shaped("C", &op.C, op.A.Cols, op.A.Cols)
	case *sdk.Cholesky:
		c.block(&op.A)
		c.shaped("A", &op.A, op.A.Rows, op.A.Rows)
	case *sdk.Triangularize:
		c.block(&op.A)
	case *sdk.SolveTriangular:
		c.block(&op.R)
		c.apart(&op.R, &op.B)
		c.shaped("R", &op.R, op.B.Rows, op.B.Rows)
	case *sdk.Factor:
		c.plain(op.Matrix)
		if !(op.Cutoff >= 0) {
			c.fail("the cutoff is %g, and must be zero or more", op.Cutoff)
		}
	case *sdk.Solve:
		if a := c.factored(op.Factors); a != nil {
			c.block(&op.B)
			c.apart(&op.B, &op.X)
			c.shaped("B", &op.B, a.Rows, op.B.Cols)
			c.shaped("X", &op.X, a.Cols, op.B.Cols)
		}
	case *sdk.Range:
		if a := c.factored(op.Factors); a != nil {
			c.block(&op.Q)
			c.shaped("Q", &op.Q, a.Rows, min(op.Q.Cols, a.Rank))
		}
	default:
		c.err = errors.ErrUnsupported
	}
}

func (c *check[M]) fail(format string, args ...any) {
	if c.err == nil {
		c.err = fmt.Errorf(format, args...)
	}
}

func (c *check[M]) alloc(op *sdk.Alloc) {
	const most = math.MaxInt / 16 // so that sizes in bytes cannot overflow, even with padding
	switch {
	case c.ledger[op.Matrix] != nil:
		c.fail("matrix %d is already in use", op.Matrix)
	case op.Rows < 0 || op.Cols < 0:
		c.fail("a matrix cannot be %d × %d", op.Rows, op.Cols)
	case max(op.Rows, 1) > most/max(op.Cols, 1):
		c.fail("%w for a matrix of %d × %d", sdk.ErrOutOfMemory, op.Rows, op.Cols)
	}
}

func (c *check[M]) transfer(b *sdk.Block, data []float64) {
	if c.block(b); len(data) != b.Rows*b.Cols {
		c.fail("a block of %d × %d cannot hold %d values", b.Rows, b.Cols, len(data))
	}
}

func (c *check[M]) multiply(op *sdk.Multiply) {
	c.block(&op.C)
	c.apart(&op.C, &op.A)
	c.apart(&op.C, &op.B)
	rows, inner := shape(&op.A, op.TransA)
	depth, cols := shape(&op.B, op.TransB)
	if inner != depth {
		c.fail("%d × %d cannot multiply %d × %d", rows, inner, depth, cols)
	}
	c.shaped("C", &op.C, rows, cols)
}

func (c *check[M]) find(handle sdk.Handle) *Entry[M] {
	e := c.ledger[handle]
	if e == nil {
		c.fail("there is no matrix %d", handle)
	}
	c.operands[c.count] = e
	c.count++
	return e
}

func (c *check[M]) plain(handle sdk.Handle) *Entry[M] {
	e := c.find(handle)
	if e != nil && e.Factored {
		c.fail("matrix %d has been factored, and serves only Solve, Range and Free", handle)
	}
	return e
}

func (c *check[M]) factored(handle sdk.Handle) *Entry[M] {
	e := c.find(handle)
	if e != nil && !e.Factored {
		c.fail("matrix %d has not been factored", handle)
	}
	return e
}

func (c *check[M]) block(b *sdk.Block) {
	e := c.plain(b.Matrix)
	if e != nil && (b.Row|b.Col|b.Rows|b.Cols < 0 || b.Rows > e.Rows-b.Row || b.Cols > e.Cols-b.Col) {
		c.fail("the block of %d × %d at (%d, %d) is outside matrix %d, which is %d × %d",
			b.Rows, b.Cols, b.Row, b.Col, b.Matrix, e.Rows, e.Cols)
	}
}

// apart checks the block b, and that it shares no entry with a.
func (c *check[M]) apart(a, b *sdk.Block) {
	c.block(b)
	if a.Matrix == b.Matrix && max(a.Row, b.Row) < min(a.Row+a.Rows, b.Row+b.Rows) &&
		max(a.Col, b.Col) < min(a.Col+a.Cols, b.Col+b.Cols) {
		c.fail("the block that is written overlaps another in matrix %d", a.Matrix)
	}
}

func (c *check[M]) shaped(name string, b *sdk.Block, rows, cols int) {
	if b.Rows != rows || b.Cols != cols {
		c.fail("%s is %d × %d, where %d × %d fits", name, b.Rows, b.Cols, rows, cols)
	}
}

func shape(b *sdk.Block, trans bool) (rows, cols int) {
	if trans {
		return b.Cols, b.Rows
	}
	return b.Rows, b.Cols
}
