package wire

import (
	"github.com/rothe-solver/rothe/framework/internal/wire/pb"
	"github.com/rothe-solver/rothe/framework/sdk"
)

// Cargo is what crosses with a batch, in its order: the arrays that go out, and the places of its results.
type Cargo struct {
	Uploads, Downloads [][]float64
	Ranks              []*int
}

// Add notes the cargo of an operation.
func (c *Cargo) Add(op sdk.Op) {
	switch op := op.(type) {
	case *sdk.Upload:
		c.Uploads = append(c.Uploads, op.Data)
	case *sdk.Download:
		c.Downloads = append(c.Downloads, op.Data)
	case *sdk.Factor:
		c.Ranks = append(c.Ranks, &op.Rank)
	}
}

// EncodeOp describes an operation, without its cargo.
func EncodeOp(op sdk.Op) *pb.Op {
	block := func(b sdk.Block) *pb.Block {
		return &pb.Block{Matrix: uint64(b.Matrix), Row: int64(b.Row), Col: int64(b.Col), Rows: int64(b.Rows), Cols: int64(b.Cols)}
	}
	handle := func(h sdk.Handle) *pb.Block { return &pb.Block{Matrix: uint64(h)} }
	switch o := op.(type) {
	case *sdk.Alloc:
		return &pb.Op{Kind: pb.Op_KIND_ALLOC, A: block(sdk.Whole(o.Matrix, o.Rows, o.Cols))}
	case *sdk.Free:
		return &pb.Op{Kind: pb.Op_KIND_FREE, A: handle(o.Matrix)}
	case *sdk.Upload:
		return &pb.Op{Kind: pb.Op_KIND_UPLOAD, A: block(o.To), Count: uint64(len(o.Data))}
	case *sdk.Download:
		return &pb.Op{Kind: pb.Op_KIND_DOWNLOAD, A: block(o.From), Count: uint64(len(o.Data))}
	case *sdk.Add:
		return &pb.Op{Kind: pb.Op_KIND_ADD, C: block(o.To), A: block(o.From), TransA: o.Trans, Alpha: o.Alpha, Beta: o.Beta}
	case *sdk.Multiply:
		return &pb.Op{Kind: pb.Op_KIND_MULTIPLY, C: block(o.C), A: block(o.A), B: block(o.B), TransA: o.TransA, TransB: o.TransB, Alpha: o.Alpha, Beta: o.Beta}
	case *sdk.Gram:
		return &pb.Op{Kind: pb.Op_KIND_GRAM, C: block(o.C), A: block(o.A), Alpha: o.Alpha, Beta: o.Beta}
	case *sdk.Cholesky:
		return &pb.Op{Kind: pb.Op_KIND_CHOLESKY, A: block(o.A)}
	case *sdk.Triangularize:
		return &pb.Op{Kind: pb.Op_KIND_TRIANGULARIZE, A: block(o.A)}
	case *sdk.SolveTriangular:
		return &pb.Op{Kind: pb.Op_KIND_SOLVE_TRIANGULAR, A: block(o.R), B: block(o.B), TransA: o.Trans}
	case *sdk.Factor:
		return &pb.Op{Kind: pb.Op_KIND_FACTOR, A: handle(o.Matrix), Cutoff: o.Cutoff, Basic: o.Basic}
	case *sdk.Solve:
		return &pb.Op{Kind: pb.Op_KIND_SOLVE, A: handle(o.Factors), B: block(o.B), C: block(o.X)}
	case *sdk.Range:
		return &pb.Op{Kind: pb.Op_KIND_RANGE, A: handle(o.Factors), C: block(o.Q)}
	}
	return &pb.Op{Kind: pb.Op_KIND_UNKNOWN}
}

// DecodeOp rebuilds an operation with the given array as its data, or returns nil for a kind that it does not know.
func DecodeOp(m *pb.Op, data []float64) sdk.Op {
	block := func(b *pb.Block) sdk.Block {
		return sdk.Block{Matrix: sdk.Handle(b.GetMatrix()), Row: int(b.GetRow()), Col: int(b.GetCol()), Rows: int(b.GetRows()), Cols: int(b.GetCols())}
	}
	a, b, c := block(m.A), block(m.B), block(m.C)
	switch m.Kind {
	case pb.Op_KIND_ALLOC:
		return &sdk.Alloc{Matrix: a.Matrix, Rows: a.Rows, Cols: a.Cols}
	case pb.Op_KIND_FREE:
		return &sdk.Free{Matrix: a.Matrix}
	case pb.Op_KIND_UPLOAD:
		return &sdk.Upload{To: a, Data: data}
	case pb.Op_KIND_DOWNLOAD:
		return &sdk.Download{From: a, Data: data}
	case pb.Op_KIND_ADD:
		return &sdk.Add{To: c, From: a, Trans: m.TransA, Alpha: m.Alpha, Beta: m.Beta}
	case pb.Op_KIND_MULTIPLY:
		return &sdk.Multiply{C: c, A: a, B: b, TransA: m.TransA, TransB: m.TransB, Alpha: m.Alpha, Beta: m.Beta}
	case pb.Op_KIND_GRAM:
		return &sdk.Gram{C: c, A: a, Alpha: m.Alpha, Beta: m.Beta}
	case pb.Op_KIND_CHOLESKY:
		return &sdk.Cholesky{A: a}
	case pb.Op_KIND_TRIANGULARIZE:
		return &sdk.Triangularize{A: a}
	case pb.Op_KIND_SOLVE_TRIANGULAR:
		return &sdk.SolveTriangular{R: a, B: b, Trans: m.TransA}
	case pb.Op_KIND_FACTOR:
		return &sdk.Factor{Matrix: a.Matrix, Cutoff: m.Cutoff, Basic: m.Basic, Rank: -1}
	case pb.Op_KIND_SOLVE:
		return &sdk.Solve{Factors: a.Matrix, B: b, X: c}
	case pb.Op_KIND_RANGE:
		return &sdk.Range{Factors: a.Matrix, Q: c}
	}
	return nil
}
