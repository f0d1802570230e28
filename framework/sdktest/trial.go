package sdktest

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/rothe-solver/rothe/framework/sdk"
)

// trial drives one session. After the first failure its methods do nothing.
type trial struct {
	ctx     context.Context
	session sdk.Session
	rng     *rand.Rand
	handles sdk.Handle

	subject string // the case under way, for a message
	cases   int
	worst   float64 // the largest error seen, as a share of the result
	err     error
}

// begin starts a case.
func (t *trial) begin(format string, args ...any) {
	t.subject = fmt.Sprintf(format, args...)
	t.cases++
}

func (t *trial) fail(format string, args ...any) {
	if t.err == nil {
		t.err = fmt.Errorf("%s: %w", t.subject, fmt.Errorf(format, args...))
	}
}

func (t *trial) run(batch ...sdk.Op) {
	if t.err != nil {
		return
	}
	if err := t.session.Run(t.ctx, batch...); err != nil {
		t.fail("%w", err)
	}
}

// handle returns an unused handle. They are far apart, since a back end may not assume that they are small.
func (t *trial) handle() sdk.Handle {
	t.handles += 0x9e3779b97f4a7c15
	return t.handles
}

// put uploads a matrix under a new handle.
func (t *trial) put(m matrix) sdk.Block {
	b := sdk.Whole(t.handle(), m.rows, m.cols)
	t.run(&sdk.Alloc{Matrix: b.Matrix, Rows: m.rows, Cols: m.cols}, &sdk.Upload{To: b, Data: m.data})
	return b
}

func (t *trial) get(b sdk.Block) matrix {
	m := filled(b.Rows, b.Cols, -77)
	t.run(&sdk.Download{From: b, Data: m.data})
	return m
}

// operand is a block within a larger matrix, whose margins show a stray write or a wrong stride.
type operand struct {
	sdk.Block
	whole  sdk.Block
	before matrix
}

func (t *trial) place(m matrix) operand {
	top, left := t.rng.IntN(4), t.rng.IntN(3)
	outer := random(t.rng, top+m.rows+t.rng.IntN(4), left+m.cols+t.rng.IntN(3))
	for j := range m.cols {
		copy(outer.column(left + j)[top:], m.column(j))
	}
	whole := t.put(outer)
	return operand{whole.Sub(top, left, m.rows, m.cols), whole, outer}
}

// result frees an operand that was written, and returns its block. Its margins must be as they were.
func (t *trial) result(o operand) matrix {
	after := t.get(o.whole)
	t.run(&sdk.Free{Matrix: o.Matrix})
	for j := range after.cols {
		for i := range after.rows {
			inside := i >= o.Row && i < o.Row+o.Rows && j >= o.Col && j < o.Col+o.Cols
			if !inside && !same(after.at(i, j), o.before.at(i, j)) {
				t.fail("entry (%d, %d), outside the block at (%d, %d), changed", i, j, o.Row, o.Col)
			}
		}
	}
	return after.part(o.Block)
}

// unchanged frees operands that were only read.
func (t *trial) unchanged(operands ...operand) {
	for _, o := range operands {
		if !slices.EqualFunc(t.result(o).data, o.before.part(o.Block).data, same) {
			t.fail("a block that is only read changed")
		}
	}
}

// near compares matrices to a share of the largest wanted entry. NaN is wanted where nothing may be written.
func (t *trial) near(what string, got, want matrix, tolerance float64) {
	size := 0.0
	for _, v := range want.data {
		if !math.IsNaN(v) {
			size = max(size, math.Abs(v))
		}
	}
	for k, v := range want.data {
		gap := math.Abs(got.data[k] - v)
		switch {
		case gap == 0 || math.IsNaN(v) && math.IsNaN(got.data[k]):
		case gap <= tolerance*size:
			t.worst = max(t.worst, gap/size)
		default:
			t.fail("entry (%d, %d) of %s is %v, not %v", k%want.rows, k/want.rows, what, got.data[k], v)
			return
		}
	}
}
