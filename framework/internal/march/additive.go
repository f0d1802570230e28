package march

import (
	"github.com/rothe-solver/rothe/framework/sdk"
	"github.com/rothe-solver/rothe/internal/vec"
)

// additive takes steps by an implicit–explicit pair of tables.
type additive struct {
	*sdk.Additive
	system *toolbox
	// changes holds h·G and h·(F − G) for each stage in turn, and these weights are for its columns.
	rows        [][]float64
	result, gap []float64
	changes     columns
	r           []float64
}

func newAdditive(system *toolbox, pair *sdk.Additive) *additive {
	im, ex := pair.Implicit, pair.Explicit
	a := &additive{Additive: pair, system: system, result: interleave(im.B, ex.B), gap: interleave(gapOf(im.B, im.Embedded), gapOf(ex.B, ex.Embedded))}
	for i := range im.A {
		a.rows = append(a.rows, interleave(im.A[i][:i], ex.A[i][:i]))
	}
	return a
}

func interleave(even, odd []float64) (both []float64) {
	for i := range even {
		both = append(both, even[i], odd[i])
	}
	return both
}

func (a *additive) reset(n int, _ Transfer) {
	a.system.reset(n)
	a.changes.resize(n, len(a.result))
	a.r = vec.Resized(a.r, n)
}

func (a *additive) step(s, h float64, u, next, e []float64) error {
	a.system.begin(s, h, u)
	copy(next, u) // each stage is the guess for the next
	for i, row := range a.rows {
		t, diagonal := s+a.Implicit.C[i]*h, a.Implicit.A[i][i]
		implicit, explicit, stage := a.changes.at(2*i), a.changes.at(2*i+1), a.r
		if a.changes.offset(a.r, u, row); diagonal > 0 {
			if err := a.system.SolveImplicit(t, diagonal*h, a.r, next); err != nil {
				return err
			}
			stage = next
		}
		if err := a.system.Parts(t, stage, implicit, explicit); err != nil {
			return err
		}
		vec.Affine(explicit, h, explicit, 0)
		if vec.Affine(implicit, h, implicit, 0); diagonal > 0 { // this form does not amplify rounding in stiff components
			vec.Sub(implicit, next, a.r)
			vec.Affine(implicit, 1/diagonal, implicit, 0)
		}
	}
	if e != nil {
		a.changes.combine(e, a.gap)
	}
	a.changes.offset(next, u, a.result)
	return a.system.project(s+h, next, a.r)
}

func (a *additive) combine(out, weights []float64) {
	a.changes.combine(out, interleave(weights, weights))
}
