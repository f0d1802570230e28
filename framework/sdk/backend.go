package sdk

import (
	"context"
	"errors"
	"slices"
)

// Backend does dense linear algebra in double precision, on matrices that it
// holds behind handles so that they can stay on a device.
type Backend interface {
	// Info describes the back end.
	Info() Info
	// Open starts a session on the named device; "" is the default one.
	Open(ctx context.Context, device string) (Session, error)
}

// RemoteBackend is a [Backend] that may be in another process or on a device, where an operation costs far more to start than a small block does to compute.
type RemoteBackend interface {
	Backend
	// Remote reports whether it is. Solvers whose blocks are all small then leave them to the catalog's default back end.
	Remote() bool
}

// IsRemote reports whether a back end says that it is remote.
func IsRemote(b Backend) bool {
	r, ok := b.(RemoteBackend)
	return ok && r.Remote()
}

// Session owns a set of matrices.
type Session interface {
	// Device names the hardware in use, for the report.
	Device() string
	// Run carries out the operations in order and stops at the first failure.
	// A batch crosses a process boundary in one call, and may be run again.
	Run(ctx context.Context, batch ...Op) error
	// Close frees every matrix of the session.
	Close() error
}

// ConcurrentSession is a [Session] that can work on several batches at once.
type ConcurrentSession interface {
	Session
	// RunEach carries out the operations of each batch in order, and the batches in any order or at once. None has an [Alloc], a [Free],
	// a [Factor], a [Solve] or a [Range], and none writes what another reads or writes. The error is that of the first batch that fails.
	RunEach(ctx context.Context, batches ...[]Op) error
}

// RunEach is [ConcurrentSession.RunEach] for any session. One that lacks it is given the batches as one.
func RunEach(ctx context.Context, s Session, batches ...[]Op) error {
	if len(batches) == 1 {
		return s.Run(ctx, batches[0]...)
	}
	if concurrent, ok := s.(ConcurrentSession); ok {
		return concurrent.RunEach(ctx, batches...)
	}
	return s.Run(ctx, slices.Concat(batches...)...)
}

// Handle names a matrix in a session. The caller chooses it.
type Handle uint64

// Block is Rows × Cols entries of a matrix, from (Row, Col) on. It may be empty.
// A block that an operation writes must not overlap another of its blocks.
type Block struct {
	Matrix     Handle
	Row, Col   int
	Rows, Cols int
}

// Whole is the block that covers a matrix of the given shape.
func Whole(matrix Handle, rows, cols int) Block {
	return Block{Matrix: matrix, Rows: rows, Cols: cols}
}

// Sub is a block within b, placed from b's first entry.
func (b Block) Sub(row, col, rows, cols int) Block {
	return Block{Matrix: b.Matrix, Row: b.Row + row, Col: b.Col + col, Rows: rows, Cols: cols}
}

// Failures of [Session.Run] that a caller can act on. They may be wrapped.
var (
	// ErrNotPositive reports a [Cholesky] of a matrix that is not positive definite.
	ErrNotPositive = errors.New("the matrix is not positive definite")
	// ErrOutOfMemory reports that the device has no room.
	ErrOutOfMemory = errors.New("out of memory")
)
