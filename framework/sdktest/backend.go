package sdktest

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/rothe-solver/rothe/framework/sdk"
)

// Backend checks every operation of a back end on the named device: on seeded
// blocks that are empty, thin, wide, tall and of deficient rank, against the
// identities of least squares, and under misuse, which must give an error.
func Backend(ctx context.Context, backend sdk.Backend, device string) (passed []string, err error) {
	try := func(seed int, body func(*trial)) (*trial, error) {
		session, err := backend.Open(ctx, device)
		if err != nil {
			return nil, err
		}
		t := &trial{ctx: ctx, session: session, rng: seeded(seed)}
		if err := guarded(func() error { body(t); return nil }); err != nil {
			t.fail("%w", err)
		}
		if err := session.Close(); err != nil {
			t.fail("closing the session: %w", err)
		}
		return t, t.err
	}
	alone := func(name string, body func(*trial)) check {
		return check{name, func() (string, error) {
			t, err := try(len(name), body)
			switch {
			case err != nil:
				return "", err
			case t.worst == 0:
				return fmt.Sprintf("%d cases", t.cases), nil
			}
			return fmt.Sprintf("%d cases, within %.0e", t.cases, t.worst), nil
		}}
	}
	return runChecks(ctx,
		check{"device", func() (name string, err error) {
			if _, err = try(0, func(t *trial) { name = t.session.Device() }); err == nil && name == "" {
				err = errors.New("the session does not name its device")
			}
			return name, errors.Join(err, checkInfo(backend.Info()))
		}},
		alone("storage", (*trial).storage),
		alone("batches", (*trial).batches),
		alone("Add", (*trial).add),
		alone("Multiply", (*trial).multiply),
		alone("Gram", (*trial).gram),
		alone("Cholesky", (*trial).cholesky),
		alone("Triangularize", (*trial).triangularize),
		alone("SolveTriangular", (*trial).solveTriangular),
		alone("minimum-norm least squares", func(t *trial) { t.leastSquares(false) }),
		alone("basic least squares", func(t *trial) { t.leastSquares(true) }),
		alone("ill-conditioned least squares", (*trial).illConditioned),
		alone("misuse", (*trial).misuse),
		check{"concurrent sessions", func() (string, error) {
			return "each keeps its own matrices", together(func(worker int) error {
				_, err := try(worker, (*trial).batches)
				return err
			})
		}},
	)
}

// shapes straddle the usual widths of vectors and panels.
func shapes() [][2]int {
	return [][2]int{{0, 0}, {0, 3}, {3, 0}, {1, 1}, {1, 9}, {9, 1}, {2, 2}, {5, 3}, {8, 8}, {7, 17}, {33, 15}, {20, 40}, {65, 65}, {131, 37}, {50, 139}, {203, 141}}
}

func (t *trial) storage() {
	for _, shape := range shapes() {
		rows, cols := shape[0], shape[1]
		t.begin("%d × %d", rows, cols)
		o, m := t.place(random(t.rng, rows, cols)), random(t.rng, rows, cols)
		data := slices.Clone(m.data)
		t.run(&sdk.Upload{To: o.Block, Data: data})
		clear(data) // the back end must have taken a copy
		t.near("the block", t.get(o.Block), m, 0)
		t.near("the block within its matrix", t.result(o), m, 0)
		t.run(&sdk.Alloc{Matrix: o.Matrix, Rows: rows, Cols: cols})
		t.near("a new matrix", t.get(sdk.Whole(o.Matrix, rows, cols)), filled(rows, cols, 0), 0)
	}
}

// batches runs one batch several times with new data, on disjoint blocks of one matrix.
func (t *trial) batches() {
	const n = 11
	all := sdk.Whole(t.handle(), 2*n, 2*n)
	a, b, c := all.Sub(0, 0, n, n), all.Sub(n, 0, n, n), all.Sub(n, n, n, n)
	in, early, late := filled(n, n, 0), filled(n, n, 0), filled(n, n, 0)
	batch := []sdk.Op{
		&sdk.Alloc{Matrix: all.Matrix, Rows: 2 * n, Cols: 2 * n},
		&sdk.Upload{To: a, Data: in.data},
		&sdk.Add{To: b, From: a, Trans: true, Alpha: 1},
		&sdk.Multiply{C: c, A: b, B: a, Alpha: 1},
		&sdk.Download{From: c, Data: early.data},
		&sdk.Multiply{C: c, A: a, B: a, TransA: true, Alpha: 2, Beta: 1},
		&sdk.Download{From: c, Data: late.data},
		&sdk.Free{Matrix: all.Matrix},
	}
	for round := range 10 {
		t.begin("run %d of one batch", round+1)
		copy(in.data, random(t.rng, n, n).data)
		t.run()
		t.run(batch...)
		t.near("the first download", early, in.gram(), rounding)
		t.near("the second download", late, in.gram().scaled(3), rounding)
	}
}

// strangeOp stands for an operation of a later version.
type strangeOp struct{ *sdk.Free }

func (t *trial) misuse() {
	m := random(t.rng, 4, 3)
	a, square, factors := t.put(m), t.put(identity(3)), t.put(m)
	x, rhs, none := t.put(filled(3, 1, 0)), t.put(filled(4, 1, 1)), sdk.Whole(t.handle(), 1, 1)
	t.run(&sdk.Factor{Matrix: factors.Matrix, Cutoff: 1e-12})
	for _, c := range []struct {
		name string
		op   sdk.Op
		want error
	}{
		{"Alloc of a handle in use", &sdk.Alloc{Matrix: a.Matrix, Rows: 1, Cols: 1}, nil},
		{"Alloc of negative size", &sdk.Alloc{Matrix: none.Matrix, Rows: -1, Cols: 1}, nil},
		{"Alloc of 9 petabytes", &sdk.Alloc{Matrix: none.Matrix, Rows: 1 << 25, Cols: 1 << 25}, sdk.ErrOutOfMemory},
		{"Free of an unknown handle", &sdk.Free{Matrix: none.Matrix}, nil},
		{"Download of an unknown handle", &sdk.Download{From: none, Data: []float64{0}}, nil},
		{"Download past the last row", &sdk.Download{From: a.Sub(4, 0, 1, 1), Data: []float64{0}}, nil},
		{"Download from a negative row", &sdk.Download{From: a.Sub(-1, 1, 1, 1), Data: []float64{0}}, nil},
		{"Download into too little room", &sdk.Download{From: a, Data: []float64{0}}, nil},
		{"Download of factors", &sdk.Download{From: factors.Sub(0, 0, 1, 1), Data: []float64{0}}, nil},
		{"Upload past the last column", &sdk.Upload{To: a.Sub(0, 3, 1, 1), Data: []float64{0}}, nil},
		{"Upload of too little data", &sdk.Upload{To: a, Data: []float64{0}}, nil},
		{"Add of unequal shapes", &sdk.Add{To: a, From: square, Alpha: 1}, nil},
		{"Multiply of unequal shapes", &sdk.Multiply{C: x, A: square, B: rhs, Alpha: 1}, nil},
		{"Gram of unequal shapes", &sdk.Gram{C: square, A: rhs, Alpha: 1}, nil},
		{"Cholesky of an oblong", &sdk.Cholesky{A: a}, nil},
		{"SolveTriangular of unequal shapes", &sdk.SolveTriangular{R: square, B: rhs}, nil},
		{"Solve with no factors", &sdk.Solve{Factors: a.Matrix, B: rhs, X: x}, nil},
		{"Solve of unequal shapes", &sdk.Solve{Factors: factors.Matrix, B: square.Sub(0, 0, 3, 1), X: x}, nil},
		{"Range of unequal shapes", &sdk.Range{Factors: factors.Matrix, Q: square}, nil},
		{"an unknown operation", strangeOp{&sdk.Free{Matrix: none.Matrix}}, errors.ErrUnsupported},
	} {
		t.begin("%s", c.name)
		t.refused(t.ctx, c.want, c.op, &sdk.Upload{To: a, Data: filled(4, 3, math.Pi).data})
		t.near("a matrix that the rest of the failed batch would have written", t.get(a), m, 0)
	}
	t.begin("a cancelled context")
	cancelled, cancel := context.WithCancel(t.ctx)
	cancel()
	t.refused(cancelled, context.Canceled, &sdk.Add{To: square, From: a.Sub(0, 0, 3, 3), Alpha: 1})
}

// refused runs a batch that must fail, with the wanted error if that is not nil.
func (t *trial) refused(ctx context.Context, want error, batch ...sdk.Op) {
	if t.err != nil {
		return
	}
	switch err := t.session.Run(ctx, batch...); {
	case err == nil:
		t.fail("it gave no error")
	case want != nil && !errors.Is(err, want):
		t.fail("the error does not wrap %q: %w", want.Error(), err)
	}
}
