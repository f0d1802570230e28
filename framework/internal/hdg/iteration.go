package hdg

import (
	"context"

	"github.com/rothe-solver/rothe/framework/internal/linear/frontal"
	"github.com/rothe-solver/rothe/framework/internal/linear/schwarz"
	"github.com/rothe-solver/rothe/framework/sdk"
	"github.com/rothe-solver/rothe/internal/vec"
)

// coarseDegree is that of the functions on the facets which the iteration solves for exactly. A higher one saves fewer cycles than it costs.
const coarseDegree = 1

// exactingAccuracy is the share of a solution that may be wrong under an integrator that is exacting.
const exactingAccuracy = 1e-7

// exacting reports whether an integrator may evaluate F at a solution and not damp the result, which multiplies its error by the stiffness.
func exacting(s sdk.Scheme) bool {
	return s.Multistep == nil && s.RungeKutta == nil && s.ImplicitRungeKutta == nil && s.Rosenbrock == nil
}

// iteration is a [linear.Solver] for a mesh whose factors would be mostly fill.
type iteration struct {
	stageMatrix
	solver *schwarz.Solver
	// accuracy, if it is not zero, is the share of a solution that may be wrong. Otherwise Newton's method sets that.
	accuracy float64
}

func (b *builder) iterationMatrix(nodes []frontal.Node) schwarz.Matrix {
	return schwarz.Matrix{Nodes: nodes, Fields: b.fields, Coarse: polynomials(b.equations.dims-1, coarseDegree)}
}

func (k *iteration) Factor(shift float64) (err error) {
	if k.solver == nil {
		m := k.iterationMatrix(k.on.graph)
		m.Offsets, m.Blocks = k.plan.Offsets, k.storage
		if k.solver, err = schwarz.New(k.ctx, k.session, &k.handles, m); err != nil {
			return err
		}
	}
	k.work += setUp(k.on.costs.iteration)
	return k.solver.Factor(k.ctx, k.shifts(shift))
}

func (k *iteration) Solve(x, b []float64) error {
	cycles, err := k.solver.Solve(k.ctx, x, b, func(units []float64) float64 {
		size := k.inUnits(x, units)
		if k.accuracy > 0 || size == 0 {
			return k.accuracy
		}
		if k.learnt.exacting {
			return min(leftBySolve(size)/size, exactingAccuracy)
		}
		return leftBySolve(size) / size
	})
	vec.Affine(x, -1, x, 0)
	k.work += streamCost * float64(cycles) * k.on.costs.iteration.Read
	k.learnt.cycles.add(float64(cycles), 1)
	return err
}

func (k *iteration) Free() (err error) {
	if k.solver != nil {
		err = k.solver.Free(context.WithoutCancel(k.ctx))
	}
	k.solver = nil
	return err
}
