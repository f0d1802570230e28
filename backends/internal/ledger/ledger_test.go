package ledger_test

import (
	"errors"
	"math"
	"strings"
	"testing"

	"github.com/rothe-solver/rothe/backends/internal/ledger"
	"github.com/rothe-solver/rothe/framework/sdk"
)

const plain, factored, absent = 1, 2, 3

func matrices() ledger.Ledger[string] {
	return ledger.Ledger[string]{plain: {Rows: 10, Cols: 10}, factored: {Rows: 4, Cols: 3, Factored: true, Rank: 2}}
}

func block(row, col, rows, cols int) sdk.Block {
	return sdk.Whole(plain, 10, 10).Sub(row, col, rows, cols)
}

func TestRefusals(t *testing.T) {
	square, other := block(0, 0, 3, 3), block(5, 5, 3, 3)
	for _, c := range []struct {
		op   sdk.Op
		want string
	}{
		{nil, "is nil"},
		{(*sdk.Add)(nil), "Add: the operation is nil"},
		{&sdk.Alloc{Matrix: plain}, "Alloc: matrix 1 is already in use"},
		{&sdk.Alloc{Matrix: absent, Rows: -1}, "cannot be -1 × 0"},
		{&sdk.Alloc{Matrix: absent, Rows: math.MaxInt / 2, Cols: 4}, "out of memory"},
		{&sdk.Free{Matrix: absent}, "no matrix 3"},
		{&sdk.Upload{To: square, Data: make([]float64, 8)}, "cannot hold 8"},
		{&sdk.Download{From: sdk.Whole(factored, 0, 0)}, "has been factored"},
		{&sdk.Triangularize{A: block(8, 0, 3, 1)}, "outside matrix 1"},
		{&sdk.Triangularize{A: block(0, -1, 1, 1)}, "outside"},
		{&sdk.Triangularize{A: block(0, 11, 0, 0)}, "outside"},
		{&sdk.Triangularize{A: block(math.MaxInt, 0, 2, 1)}, "outside"},
		{&sdk.Add{To: square, From: block(2, 2, 3, 3)}, "overlaps"},
		{&sdk.Add{To: block(0, 0, 2, 3), From: block(5, 5, 2, 3), Trans: true}, "To is 2 × 3, where 3 × 2 fits"},
		{&sdk.Multiply{C: square, A: other, B: square}, "overlaps"},
		{&sdk.Multiply{C: square, A: other, B: block(5, 5, 2, 3)}, "3 × 3 cannot multiply 2 × 3"},
		{&sdk.Multiply{C: square, A: other, B: block(5, 5, 3, 2)}, "C is 3 × 3"},
		{&sdk.Gram{C: square, A: block(5, 5, 3, 2)}, "C is 3 × 3"},
		{&sdk.Cholesky{A: block(0, 0, 3, 2)}, "A is 3 × 2"},
		{&sdk.SolveTriangular{R: square, B: block(5, 5, 2, 3)}, "R is 3 × 3"},
		{&sdk.SolveTriangular{R: square, B: square}, "overlaps"},
		{&sdk.Factor{Matrix: factored}, "has been factored"},
		{&sdk.Factor{Matrix: plain, Cutoff: math.NaN()}, "cutoff"},
		{&sdk.Solve{Factors: plain}, "has not been factored"},
		{&sdk.Solve{Factors: factored, B: block(0, 0, 4, 1), X: block(3, 0, 3, 1)}, "overlaps"},
		{&sdk.Solve{Factors: factored, B: block(0, 0, 4, 1), X: block(0, 1, 4, 1)}, "X is 4 × 1"},
		{&sdk.Range{Factors: factored, Q: block(0, 0, 4, 3)}, "where 4 × 2 fits"},
	} {
		if _, err := matrices().Check(c.op); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%+v: got %v, want %q", c.op, err, c.want)
		}
	}
	if _, err := matrices().Check(struct{ sdk.Op }{}); !errors.Is(err, errors.ErrUnsupported) {
		t.Errorf("an unknown operation: %v", err)
	}
}

func TestBlocksMayTouchAndInputsMayOverlap(t *testing.T) {
	l := matrices()
	for _, op := range []sdk.Op{
		&sdk.Multiply{C: block(0, 0, 3, 3), A: block(3, 0, 3, 3), B: block(3, 0, 3, 3)},
		&sdk.Add{To: block(0, 0, 3, 3), From: block(0, 3, 3, 3)},
		&sdk.Gram{C: block(0, 0, 3, 3), A: block(1, 0, 0, 3)},
		&sdk.Upload{To: block(10, 10, 0, 0)},
	} {
		if operands, err := l.Check(op); err != nil || operands[0] != l[plain] {
			t.Errorf("%+v: %v", op, err)
		}
	}
}
