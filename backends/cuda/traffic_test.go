//go:build cuda && standin

package cuda

import (
	"context"
	"testing"

	"github.com/rothe-solver/rothe/backends/cuda/internal/standin"
	"github.com/rothe-solver/rothe/backends/internal/trial"
	"github.com/rothe-solver/rothe/framework"
	"github.com/rothe-solver/rothe/framework/problem"
	"github.com/rothe-solver/rothe/framework/sdk"
	"github.com/rothe-solver/rothe/plugins/stock"
)

// metered notes the traffic of each batch.
type metered struct {
	sdk.Backend
	sdk.Session
	batches []standin.Counts
}

func (m *metered) Open(ctx context.Context, device string) (_ sdk.Session, err error) {
	m.Session, err = m.Backend.Open(ctx, device)
	return m, err
}

func (m *metered) Run(ctx context.Context, batch ...sdk.Op) error {
	start := standin.Now()
	defer func() { m.batches = append(m.batches, standin.Since(start)) }()
	return m.Session.Run(ctx, batch...)
}

func TestAStepMovesOnlyVectors(t *testing.T) {
	const steps = 100
	for _, c := range []struct {
		example, method string
		neurons         int
	}{{"paper-a", "paper", 40}, {"paper-a", "paper", 160}, {"disk", "reduced", 30}, {"disk", "reduced", 120}} {
		p, err := problem.Load("../../examples/" + c.example + ".toml")
		if err != nil {
			t.Fatal(err)
		}
		p.Solver.Backend, p.Solver.Method, p.Solver.Integrator, p.Solver.Neurons, p.Solver.Steps = "cuda", c.method, "be", c.neurons, steps
		meter, plugins := &metered{Backend: New()}, stock.Plugins()
		plugins.Backends = []sdk.Backend{meter}
		s, err := framework.Solve(t.Context(), p, framework.Options{Plugins: plugins})
		if err != nil {
			t.Fatal(err)
		}
		if len(meter.batches) < steps || len(meter.batches) > 2*steps {
			t.Fatalf("%+v: %d batches for %d steps", c, len(meter.batches), steps)
		}
		// The second half of the run is past every factorisation, and its last few batches only free.
		late, vector := meter.batches[len(meter.batches)-steps/2:len(meter.batches)-5], 8*s.Report.Patches*s.Report.Neurons
		t.Logf("%+v: a step moves %d bytes, and a vector of weights is %d", c, late[0].BytesMoved, vector)
		for _, step := range late {
			if step.BytesMoved < vector/2 || step.BytesMoved > 2*vector || step.Transfers != 2 || step.Allocations != 0 {
				t.Fatalf("%+v: a step took %+v", c, step)
			}
		}
	}
}

func TestSmallBlocksShareTheirCalls(t *testing.T) {
	const blocks, n = 200, 12
	r := trial.NewRig(t, New())
	triangle := r.Whole(trial.Fill(n, n, func(i, j int) float64 { return float64(1 - min(1, (i-j)*(i-j))) }))
	var stages [4][]sdk.Op
	var got, want []trial.Matrix
	for k := range sdk.Handle(blocks) {
		a, x := r.Random(n, n), r.Random(n, 1)
		got, want = append(got, r.Random(n, 1)), append(want, trial.Product(a, x))
		all := sdk.Whole(100+k, n, n+2)
		product := &sdk.Multiply{C: all.Sub(0, n+1, n, 1), A: all.Sub(0, 0, n, n), B: all.Sub(0, n, n, 1), Alpha: 1}
		stages[0] = append(stages[0], &sdk.Alloc{Matrix: all.Matrix, Rows: n, Cols: n + 2},
			&sdk.Upload{To: product.A, Data: a.Data}, &sdk.Upload{To: product.B, Data: x.Data})
		stages[1] = append(stages[1], product)
		stages[2] = append(stages[2], &sdk.SolveTriangular{R: triangle, B: product.C})
		stages[3] = append(stages[3], &sdk.Download{From: product.C, Data: got[k].Data})
	}
	for i, stage := range stages {
		start := standin.Now()
		r.Do(stage...)
		if c := standin.Since(start); c.Allocations != 0 || c.Transfers != 1 || c.Waits != 2 || (i == 1 || i == 2) && c.Launches != 1 {
			t.Errorf("%d blocks, from %T on: %+v", blocks, stage[0], c)
		}
	}
	for k := range got {
		r.Near("a product", got[k], want[k], 1e-13)
	}
}

func TestPivotsComeByThePanel(t *testing.T) {
	r := trial.NewRig(t, New())
	factor := &sdk.Factor{Matrix: r.Whole(r.Random(800, 400)).Matrix, Cutoff: 1e-15}
	start := standin.Now()
	r.Do(factor)
	if c := standin.Since(start); factor.Rank != 400 || c.Waits > 40 || c.BytesMoved > 8*800*400/50 {
		t.Errorf("rank %d, with %+v", factor.Rank, c)
	}
}
