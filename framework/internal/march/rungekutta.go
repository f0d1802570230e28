package march

import (
	"slices"

	"github.com/rothe-solver/rothe/framework/sdk"
	"github.com/rothe-solver/rothe/internal/vec"
)

// rungeKutta takes steps by an explicit or diagonally implicit table.
type rungeKutta struct {
	*sdk.RungeKutta
	system sdk.System
	// endsImplicit is set if the last stage is an implicit solve for the step's result.
	endsImplicit bool
	gap          []float64 // the weights less the embedded ones

	changes columns // h·F at each stage
	r       []float64

	// ended and slope are the last result and F there, to serve as the next explicit first stage.
	ended, slope []float64
	haveSlope    bool
}

func newRungeKutta(system sdk.System, table *sdk.RungeKutta) *rungeKutta {
	last := table.A[len(table.A)-1]
	return &rungeKutta{RungeKutta: table, system: system, gap: gapOf(table.B, table.Embedded), endsImplicit: slices.Equal(last, table.B) && last[len(last)-1] > 0}
}

func (k *rungeKutta) reset(n int, _ Transfer) {
	k.haveSlope = false
	k.changes.resize(n, len(k.B))
	resizeAll(n, &k.r, &k.ended, &k.slope)
}

func (k *rungeKutta) combine(out, weights []float64) { k.changes.combine(out, weights) }

func (k *rungeKutta) step(s, h float64, u, next, e []float64) error {
	copy(next, u) // each stage is the guess for the next
	for i, row := range k.A {
		k.changes.offset(k.r, u, row[:i])
		t, change := s+k.C[i]*h, k.changes.at(i)
		switch {
		case row[i] > 0:
			if err := k.system.Solve(t, row[i]*h, k.r, next); err != nil {
				return err
			}
			vec.Sub(change, next, k.r)
			vec.Affine(change, 1/row[i], change, 0)
		case i == 0 && k.haveSlope && slices.Equal(u, k.ended):
			vec.Affine(change, h, k.slope, 0)
		default:
			if err := k.system.Rate(t, k.r, change); err != nil {
				return err
			}
			vec.Affine(change, h, change, 0)
		}
	}
	if e != nil {
		k.combine(e, k.gap)
	}
	if !k.endsImplicit {
		k.changes.offset(k.r, u, k.B)
		return k.system.Solve(s+h, 0, k.r, next)
	}
	if k.A[0][0] == 0 {
		k.haveSlope = true
		copy(k.ended, next)
		vec.Affine(k.slope, 1/h, k.changes.at(len(k.B)-1), 0)
	}
	return nil
}
