package march

import (
	"slices"

	"github.com/rothe-solver/rothe/framework/sdk"
	"github.com/rothe-solver/rothe/internal/vec"
)

// rungeKutta takes steps by an explicit or diagonally implicit table.
type rungeKutta struct {
	*sdk.RungeKutta
	// endsImplicit is set if the last stage is an implicit solve for the step's result.
	endsImplicit bool
	gap          []float64 // the weights less the embedded ones

	n       int
	changes []float64 // h·F at each stage, by columns
	r       []float64

	// ended and slope are the last result and F there, to serve as the next explicit first stage.
	ended, slope []float64
	haveSlope    bool
}

func newRungeKutta(table *sdk.RungeKutta) *rungeKutta {
	last := table.A[len(table.A)-1]
	k := &rungeKutta{RungeKutta: table, endsImplicit: slices.Equal(last, table.B) && last[len(last)-1] > 0}
	for i, b := range table.Embedded {
		k.gap = append(k.gap, table.B[i]-b)
	}
	return k
}

func (k *rungeKutta) resize(n int) {
	k.n, k.haveSlope = n, false
	k.changes, k.r = vec.Resized(k.changes, n*len(k.B)), vec.Resized(k.r, n)
	k.ended, k.slope = vec.Resized(k.ended, n), vec.Resized(k.slope, n)
}

func (k *rungeKutta) change(stage int) []float64 { return k.changes[stage*k.n : (stage+1)*k.n] }

// combine sets r = u + Σ weights[i]·h·F(i).
func (k *rungeKutta) combine(u, weights []float64) {
	vec.MatVec(k.r, k.changes, k.n, weights)
	vec.Add(k.r, k.r, u)
}

func (k *rungeKutta) step(system sdk.System, s, h float64, u, next, e []float64) error {
	copy(next, u) // each stage is the guess for the next
	for i, row := range k.A {
		k.combine(u, row[:i])
		t, change := s+k.C[i]*h, k.change(i)
		switch {
		case row[i] > 0:
			if err := system.Solve(t, row[i]*h, k.r, next); err != nil {
				return err
			}
			vec.Sub(change, next, k.r)
			vec.Affine(change, 1/row[i], change, 0)
		case i == 0 && k.haveSlope && slices.Equal(u, k.ended):
			vec.Affine(change, h, k.slope, 0)
		default:
			if err := system.Rate(t, k.r, change); err != nil {
				return err
			}
			vec.Affine(change, h, change, 0)
		}
	}
	if e != nil {
		vec.MatVec(e, k.changes, k.n, k.gap)
	}
	if !k.endsImplicit {
		k.combine(u, k.B)
		return system.Solve(s+h, 0, k.r, next)
	}
	if k.A[0][0] == 0 {
		k.haveSlope = true
		copy(k.ended, next)
		vec.Affine(k.slope, 1/h, k.change(len(k.B)-1), 0)
	}
	return nil
}
