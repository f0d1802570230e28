// Package tally counts what is asked of a back end. The counts do not depend on the hardware,
// so they say where a GPU can gain: in few, large operations on data that seldom moves.
package tally

import (
	"context"
	"sync"
	"time"

	"github.com/rothe-solver/rothe/framework/sdk"
)

// Counts is the work given to a back end.
type Counts struct {
	// Batches counts calls of Run, each at least one round trip to a plugin.
	Batches int64 `json:"batches"`
	// Launches counts the operations other than Alloc and Free. A device may need several kernels for one.
	Launches int64 `json:"launches"`
	// Uploaded and Downloaded are in bytes.
	Uploaded   int64 `json:"uploaded_bytes"`
	Downloaded int64 `json:"downloaded_bytes"`
	// Flops counts additions and multiplications, to leading order, by the textbook algorithm for each operation.
	Flops float64 `json:"flops"`
	// Seconds is the time spent in Run, on the clock.
	Seconds float64 `json:"seconds"`
}

// Wrap returns a session that adds its work to counts. A batch that fails adds only to Batches and Seconds.
func Wrap(s sdk.Session, counts *Counts) sdk.Session {
	return &session{s, counts, map[sdk.Handle]shape{}}
}

// counting guards all counts, since several sessions may add to one at once.
var counting sync.Mutex

type session struct {
	sdk.Session
	counts *Counts
	shapes map[sdk.Handle]shape
}

// shape is that of a matrix, with the rank of its factors if it has any.
type shape struct {
	rows, cols, rank float64
	// complete marks factors with a second orthogonal one, for the solution of minimum norm.
	complete bool
}

func (s *session) Run(ctx context.Context, batch ...sdk.Op) error { return s.RunEach(ctx, batch) }

func (s *session) RunEach(ctx context.Context, batches ...[]sdk.Op) error {
	began := time.Now()
	err := sdk.RunEach(ctx, s.Session, batches...)
	counting.Lock()
	defer counting.Unlock()
	s.counts.Seconds += time.Since(began).Seconds()
	s.counts.Batches++
	before := *s.counts
	for _, batch := range batches { // after a failure too, since the matrices made before it live on
		for _, op := range batch {
			s.count(op)
		}
	}
	if err != nil {
		*s.counts = before
	}
	return err
}

func (s *session) count(op sdk.Op) {
	switch op := op.(type) {
	case *sdk.Alloc:
		s.shapes[op.Matrix] = shape{rows: float64(op.Rows), cols: float64(op.Cols)}
		return
	case *sdk.Free:
		delete(s.shapes, op.Matrix)
		return
	case *sdk.Upload:
		s.counts.Uploaded += 8 * int64(len(op.Data))
	case *sdk.Download:
		s.counts.Downloaded += 8 * int64(len(op.Data))
	case *sdk.Factor:
		a := s.shapes[op.Matrix]
		a.rank, a.complete = float64(op.Rank), !op.Basic
		s.shapes[op.Matrix] = a
	}
	s.counts.Launches++
	s.counts.Flops += s.flops(op)
}

func entries(b sdk.Block) float64 { return float64(b.Rows) * float64(b.Cols) }

// householder is the work of k reflections of an m × n matrix, each a row shorter and a column narrower than the last.
func householder(m, n, k float64) float64 { return 4*m*n*k - 2*(m+n)*k*k + 4*k*k*k/3 }

func (s *session) flops(op sdk.Op) float64 {
	switch op := op.(type) {
	case *sdk.Add:
		return 2 * entries(op.To)
	case *sdk.Multiply:
		if op.TransA {
			return 2 * entries(op.C) * float64(op.A.Rows)
		}
		return 2 * entries(op.C) * float64(op.A.Cols)
	case *sdk.Gram:
		return entries(op.C) * float64(op.A.Rows)
	case *sdk.Cholesky:
		return entries(op.A) * float64(op.A.Rows) / 3
	case *sdk.Triangularize:
		return householder(float64(op.A.Rows), float64(op.A.Cols), float64(min(op.A.Rows, op.A.Cols)))
	case *sdk.SolveTriangular:
		return entries(op.R) * float64(op.B.Cols)
	case *sdk.Factor:
		a := s.shapes[op.Matrix]
		return householder(a.rows, a.cols, a.rank) + 2*a.rank*a.rank*a.dropped()
	case *sdk.Solve: // Qᵀb, a triangular solve, and the second orthogonal factor
		a := s.shapes[op.Factors]
		return (4*a.rows*a.rank - a.rank*a.rank + 4*a.rank*a.dropped()) * float64(op.B.Cols)
	case *sdk.Range:
		return householder(float64(op.Q.Rows), float64(op.Q.Cols), float64(op.Q.Cols))
	}
	return 0
}

// dropped is the number of columns that the second orthogonal factor eliminates.
func (a shape) dropped() float64 {
	if !a.complete {
		return 0
	}
	return a.cols - a.rank
}
