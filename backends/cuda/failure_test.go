//go:build cuda && standin

package cuda

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/rothe-solver/rothe/backends/cuda/internal/standin"
	"github.com/rothe-solver/rothe/backends/internal/trial"
	"github.com/rothe-solver/rothe/framework/sdk"
)

func TestMain(m *testing.M) {
	status := m.Run()
	if c := standin.Now(); c.Violations != 0 || c.Live != 0 {
		fmt.Printf("FAIL: %d calls broke a rule, and %d things were never released\n", c.Violations, c.Live)
		status = 1
	}
	os.Exit(status)
}

// workload reaches every call that the back end makes. It leaves its matrices, 1 to last, and ends with a download into result.
func workload() (batch []sdk.Op, last sdk.Handle, result []float64) {
	random := rand.New(rand.NewPCG(3, 4))
	put := func(rows, cols, rank int) sdk.Block {
		last++
		b, normal := sdk.Whole(last, rows, cols), func(_, _ int) float64 { return random.NormFloat64() }
		data := trial.Product(trial.Fill(rows, rank, normal), trial.Fill(rank, cols, normal)).Data
		batch = append(batch, &sdk.Alloc{Matrix: last, Rows: rows, Cols: cols}, &sdk.Upload{To: b, Data: data})
		return b
	}
	a, r, x, sides := put(6, 3, 3), put(3, 3, 3), put(70, 8, 8), put(70, 1, 1)
	batch = append(batch, &sdk.Gram{C: r, A: a.Sub(0, 0, 0, 3)}, &sdk.Gram{C: r, A: a, Alpha: 1}, &sdk.Cholesky{A: r},
		&sdk.Triangularize{A: a}, &sdk.Add{To: x.Sub(0, 0, 3, 6), From: a, Trans: true, Alpha: 1, Beta: 1},
		&sdk.Upload{To: x.Sub(10, 0, 10, 8), Data: make([]float64, 80)})
	for j := range shortestConvoy {
		batch = append(batch, &sdk.SolveTriangular{R: r, B: x.Sub(0, j, 3, 1)})
	}
	for j := range shortestConvoy {
		batch = append(batch, &sdk.Multiply{C: x.Sub(3, j, 3, 1), A: r, B: x.Sub(0, j, 3, 1), Alpha: 1})
	}
	for j, m := range []sdk.Block{put(3, 5, 2), put(4, 2, 2), put(66, 65, 4)} {
		batch = append(batch, &sdk.Factor{Matrix: m.Matrix, Cutoff: 1e-10, Basic: j == 1},
			&sdk.Solve{Factors: m.Matrix, B: sides.Sub(0, 0, m.Rows, 1), X: x.Sub(0, 4+j, m.Cols, 1)},
			&sdk.Range{Factors: m.Matrix, Q: x.Sub(0, 7, m.Rows, 1)})
	}
	result = make([]float64, 69*8)
	batch = append(batch, &sdk.Download{From: r, Data: make([]float64, 9)}, &sdk.Download{From: x.Sub(0, 0, 69, 8), Data: result})
	return batch, last, result
}

// attempt opens a session, runs the workload, passes the session to then, and closes it.
func attempt(t *testing.T, b sdk.Backend, then func(sdk.Session, error)) error {
	s, err := b.Open(t.Context(), "1")
	if err != nil {
		return err
	}
	batch, _, _ := workload()
	err = s.Run(t.Context(), batch...)
	then(s, err)
	return errors.Join(err, s.Close())
}

func TestFailureAtEachCall(t *testing.T) {
	faults := map[string]standin.Fault{"status": standin.Status, "late": standin.Late, "devInfo": standin.Info, "memory": standin.NoMemory}
	for _, b := range []sdk.Backend{cramped(), backend{slab: 1 << 14, tray: 100}} {
		start := standin.Now()
		if err := attempt(t, b, func(sdk.Session, error) {}); err != nil {
			t.Fatal(err)
		}
		calls := standin.Since(start).Calls
		for name, fault := range faults {
			struck := 0
			for call := range calls {
				var err error
				if standin.Inject(fault, call, func() {
					err = attempt(t, b, func(s sdk.Session, err error) {
						if err != nil && fault != standin.NoMemory && s.Run(t.Context()) == nil {
							t.Errorf("%s at call %d: the session went on after %v", name, call, err)
						}
					})
				}) {
					struck++
					if err == nil || !strings.Contains(err.Error(), "nvidia-smi") || errors.Is(err, sdk.ErrOutOfMemory) != (fault == standin.NoMemory) {
						t.Errorf("%s at call %d gave: %v", name, call, err)
					}
				}
				if c := standin.Since(start); c.Live != 0 || c.Violations != 0 {
					t.Fatalf("%s at call %d: %+v", name, call, c)
				}
			}
			if t.Logf("%s: %d of %d calls failed in turn", name, struck, calls); struck == 0 || fault == standin.Status && struck != calls {
				t.Fail()
			}
		}
	}
}

// Wherever memory runs out, the session keeps nothing that it cannot free, and works again.
func TestSessionOutlivesExhaustedMemory(t *testing.T) {
	r := trial.NewRig(t, cramped())
	batch, last, result := workload()
	freeAll := func() {
		for h := range last {
			_ = r.Session.Run(t.Context(), &sdk.Free{Matrix: h + 1}) // it may never have been made
		}
	}
	start := standin.Now()
	r.Do(batch...)
	calls, want := standin.Since(start).Calls, slices.Clone(result)
	freeAll()
	rest := standin.Now()
	for call := range calls {
		var err error
		if !standin.Inject(standin.NoMemory, call, func() { err = r.Session.Run(t.Context(), batch...) }) {
			freeAll()
			continue
		}
		if freeAll(); !errors.Is(err, sdk.ErrOutOfMemory) || standin.Since(rest).Live != 0 {
			t.Fatalf("call %d gave %v and left %+v", call, err, standin.Since(rest))
		}
		clear(result)
		if r.Do(batch...); !slices.Equal(result, want) {
			t.Fatalf("the answer changed after a failure at call %d", call)
		}
		freeAll()
	}
}

func TestIdleMemoryIsGivenBackBeforeGivingUp(t *testing.T) {
	t.Setenv("STANDIN_MEMORY", "1000000")
	r := trial.NewRig(t, backend{slab: 1 << 16})
	r.Do(&sdk.Alloc{Matrix: 1, Rows: 70000, Cols: 1}, &sdk.Free{Matrix: 1}, &sdk.Alloc{Matrix: 1, Rows: 110000, Cols: 1})
	err := r.Session.Run(t.Context(), &sdk.Alloc{Matrix: 2, Rows: 250, Cols: 100})
	if !errors.Is(err, sdk.ErrOutOfMemory) || !strings.Contains(err.Error(), "250 × 100 needs 0.2 MB, and 0.1 MB of 1.0 MB are free") {
		t.Error(err)
	}
}
