//go:build cuda

package cuda

import (
	"errors"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/rothe-solver/rothe/backends/gonum"
	"github.com/rothe-solver/rothe/backends/internal/trial"
	"github.com/rothe-solver/rothe/framework/sdk"
)

// tangle runs bursts of like operations on blocks that sometimes overlap, all in one batch,
// and returns what its downloads brought.
func tangle(r *trial.Rig, seed uint64) (downloads []trial.Matrix) {
	const n, side = 3, 40
	random := rand.New(rand.NewPCG(seed, 0))
	all := r.Whole(r.Random(side, side))
	triangle := r.Whole(trial.Fill(n, n, func(i, j int) float64 { return float64(2 + i - j) }))
	pick := func(others ...sdk.Block) sdk.Block {
		for {
			b := all.Sub(random.IntN(side-n), random.IntN(side-n), n, n)
			if len(others) == 0 || !overlap(b, others[0]) {
				return b
			}
		}
	}
	var batch []sdk.Op
	download := func(b sdk.Block) {
		downloads = append(downloads, r.Random(b.Rows, b.Cols))
		batch = append(batch, &sdk.Download{From: b, Data: downloads[len(downloads)-1].Data})
	}
	for range 30 {
		kind, trans := random.IntN(5), random.IntN(2) == 0
		for range random.IntN(25) {
			switch b := pick(); kind {
			case 0:
				batch = append(batch, &sdk.Upload{To: b.Sub(0, 0, 2, n), Data: r.Random(2, n).Data})
			case 1:
				download(b.Sub(0, 0, n, random.IntN(n+1)))
			case 2:
				batch = append(batch, &sdk.SolveTriangular{R: triangle, B: b, Trans: trans})
			default:
				batch = append(batch, &sdk.Multiply{C: b, A: pick(b), B: pick(b), TransA: trans, Alpha: 0.1, Beta: float64(random.IntN(12) / 11)})
			}
		}
	}
	download(all)
	r.Do(batch...)
	return downloads
}

func TestBatchingKeepsTheOrder(t *testing.T) {
	eachBackend(t, func(t *testing.T, b sdk.Backend) {
		r, reference := trial.NewRig(t, b), trial.NewRig(t, gonum.New())
		for seed := range uint64(20) {
			got := tangle(r, seed)
			for i, want := range tangle(reference, seed) {
				r.Near("a download", got[i], want, 1e-12)
			}
		}
	})
}

func TestWorkBeforeAFailureIsDoneAndWorkAfterItIsNot(t *testing.T) {
	r := trial.NewRig(t, New())
	for want, bad := range map[error]sdk.Op{
		sdk.ErrNotPositive: &sdk.Cholesky{A: r.Put(trial.Fill(2, 2, func(_, _ int) float64 { return -1 }))},
		sdk.ErrOutOfMemory: &sdk.Alloc{Matrix: 1000, Rows: math.MaxInt32, Cols: 1},
	} {
		a, seen := r.Random(2, 2), r.Random(2, 2)
		from, to := r.Put(a), r.Blank(2, 2)
		square := &sdk.Multiply{C: to, A: from, B: from, Alpha: 1}
		err := r.Session.Run(t.Context(), square, &sdk.Download{From: to, Data: seen.Data}, bad, &sdk.Upload{To: to, Data: a.Data})
		if !errors.Is(err, want) {
			t.Errorf("%T gave %v", bad, err)
		}
		r.Near("the download before the failure", seen, trial.Product(a, a), 1e-14)
		r.Near("the block after it", r.Get(to), seen, 0)
	}
}
