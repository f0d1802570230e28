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

type traffic struct{ bytes, transfers, allocations int }

// metered counts batches by their traffic.
type metered struct {
	sdk.Backend
	sdk.Session
	batches map[traffic]int
}

func (m *metered) Open(ctx context.Context, device string) (_ sdk.Session, err error) {
	m.Session, err = m.Backend.Open(ctx, device)
	return m, err
}

func (m *metered) Run(ctx context.Context, batch ...sdk.Op) error {
	start := standin.Now()
	err := m.Session.Run(ctx, batch...)
	c := standin.Since(start)
	m.batches[traffic{c.BytesMoved, c.Transfers, c.Allocations}]++
	return err
}

// tally counts the batches of a run by their traffic, and gives the bytes in a vector of weights.
func tally(t *testing.T, example, method string, neurons, steps int) (batches map[traffic]int, vector int) {
	t.Helper()
	p, err := problem.Load("../../examples/" + example + ".toml")
	if err != nil {
		t.Fatal(err)
	}
	p.Solver.Backend, p.Solver.Method, p.Solver.Integrator, p.Solver.Neurons, p.Solver.Steps = "cuda", method, "be", neurons, steps
	meter, plugins := &metered{Backend: New(), batches: map[traffic]int{}}, stock.Plugins()
	plugins.Backends = []sdk.Backend{meter}
	s, err := framework.Solve(t.Context(), p, framework.Options{Plugins: plugins})
	if err != nil {
		t.Fatal(err)
	}
	return meter.batches, 8 * s.Report.Patches * s.Report.Neurons
}

// More steps may add batches of only one kind: a vector in, a vector out.
func TestAStepMovesOnlyVectors(t *testing.T) {
	for _, c := range []struct {
		example, method string
		neurons         int
	}{{"paper-a", "paper", 40}, {"paper-a", "paper", 160}, {"disk", "reduced", 30}, {"disk", "reduced", 120}} {
		few, _ := tally(t, c.example, c.method, c.neurons, 100)
		many, vector := tally(t, c.example, c.method, c.neurons, 200)
		var step traffic
		added := 0
		for kind, count := range many {
			if added += count; count-few[kind] == 100 {
				step = kind
			}
		}
		for _, count := range few {
			added -= count
		}
		t.Logf("%+v: a step takes %+v, and a vector of weights is %d bytes", c, step, vector)
		if added != 100 || step.bytes > 2*vector || step.transfers != 2 || step.allocations != 0 {
			t.Errorf("100 steps took %v, and 200 took %v", few, many)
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
