package newton

import (
	"github.com/rothe-solver/rothe/framework/internal/dae"
	"github.com/rothe-solver/rothe/framework/internal/linear"
	"github.com/rothe-solver/rothe/internal/vec"
)

// instantaneous stands for the constraints of a system whose mass matrix has zeros that the discretisation does not know of. A step
// of backward Euler too short to change anything that has mass makes the rest consistent (Brown, Hindmarsh and Petzold,
// SIAM J. Sci. Comput. 19, 1998). A huge shift only scales columns, so it does no harm to a factorisation.
type instantaneous struct {
	dae.Equations
	shift float64
}

func (e instantaneous) NewSolver() (linear.Solver, error) {
	solver, err := e.Equations.NewSolver()
	return fixedShift{solver, e.shift}, err
}

type fixedShift struct {
	linear.Solver
	shift float64
}

func (k fixedShift) Factor(float64) error { return k.Solver.Factor(k.shift) }

// singularRate stores the solution of M·v = F at a consistent u. With K = σM − J, σK⁻¹F has it where there
// is mass, and magnified rounding elsewhere. The projection σK⁻¹M replaces that by what keeps u consistent.
func (s *Solver) singularRate(t float64, u, v []float64) error {
	c, shift := &s.constraints, s.config.Instant
	k, err := c.factorsFor(0)
	if err != nil {
		return err
	}
	k.valid = k.valid && c.shape.Constant
	clear(s.slope)
	b := s.residual[:c.shape.Rows]
	if err = s.prepare(stage{c, k, t, u}, u); err == nil {
		err = k.Solve(v, b)
	}
	if err != nil {
		return err
	}
	s.system.Mass(v, b)
	vec.Affine(b, shift*shift, b, 0)
	return k.Solve(v, b)
}
