// Package dae is the contract between a discretisation in space and the rest of the solver.
//
// A discretisation turns a model into the differential-algebraic equations
//
//	M(t, u)·u′ = F(t, u)
//
// whose mass matrix M may be singular (Hairer and Wanner, Solving Ordinary Differential Equations II, chapter VI).
// It assembles them, says how well they resolve a state, and changes its mesh. Iterating, stepping, estimating
// errors and wording failures are done for it, by packages newton, march and control.
//
// A block is one unknown of the model on one cell. Blocks count by unknown, then by cell.
package dae

import (
	"github.com/rothe-solver/rothe/framework/internal/estimate"
	"github.com/rothe-solver/rothe/framework/internal/formula"
	"github.com/rothe-solver/rothe/framework/internal/linear"
	"github.com/rothe-solver/rothe/framework/internal/march"
	"github.com/rothe-solver/rothe/framework/internal/model"
)

// Equations are what Newton's method needs: the residual R(t, u, v) = F(t, u) − M(t, u)·v and its derivatives.
// A failure that a shorter step may avoid is an sdk.ErrRetry, such as an [Undefined] or a [Setback].
type Equations interface {
	// Shape describes the equations on the present mesh.
	Shape() Shape
	// Residual stores R(t, u, v) in r.
	Residual(t float64, u, v, r []float64) error
	// Linearise fixes J = ∂R/∂u and M = −∂R/∂v at (t, u, v), until it is next called.
	Linearise(t float64, u, v []float64) error
	// NewSolver returns a solver for σM − J, which serves until the mesh changes.
	NewSolver() (linear.Solver, error)
	// MaxNorms stores, for each block, about the largest magnitude of the function whose coefficients are x.
	MaxNorms(x, norms []float64)
}

// Shape is the size and the structure of some equations.
type Shape struct {
	// Rows and Columns are the lengths of a residual and of a state. They differ under least squares.
	Rows, Columns int
	// Affine is set if R is affine in u and v, and Constant if J and M do not change with t either.
	Affine, Constant bool
	// FactorCost is the cost of a factorisation in Newton iterations, and FactorBytes its size.
	FactorCost, FactorBytes float64
}

// System is all that an integrator's calls come down to.
type System interface {
	Equations
	// Constraints returns the algebraic rows alone, as equations with no mass. Their solver
	// corrects the algebraic unknowns, such as the traces on facets, and leaves the others.
	Constraints() Equations
	// Rate stores in v the solution of M·v = F(t, u), where u meets the constraints. It is zero for the algebraic unknowns.
	Rate(t float64, u, v []float64) error
	// Mass stores M·x in y, with the M of the latest linearisation.
	Mass(x, y []float64)
}

// Discretisation is a model made discrete in space. One goroutine uses it at a time.
type Discretisation interface {
	System
	// Traits do not change with the mesh.
	Traits() Traits
	// Cells counts those of the present mesh, and Centre locates one for a message.
	Cells() int
	Centre(cell int) []float64
	// Initial returns a new vector with the state at the start, and takes the initial values into the
	// scales. It may refine the mesh to resolve them.
	Initial() ([]float64, error)
	// ErrorNorms is MaxNorms without the algebraic unknowns, whose errors follow from the others.
	ErrorNorms(e, norms []float64)
	// Indicate stores the error indicator of each block of the state at the end of a step.
	Indicate(step Step, u []float64, indicators []Indicator) error
	// Extremes stores the least and the greatest value of each block. Unless it is
	// exhaustive, it may look only where they are likeliest. An interval may be empty.
	Extremes(u []float64, exhaustive bool, extremes []formula.Interval) error
	// Visit shows a state at batches of points that cover every cell and every part of the boundary, always in one order.
	Visit(u []float64, visit func(model.Batch) error) error
	// Field returns the function that a state stands for.
	Field(t float64, u []float64) (estimate.Field, error)
}

// Traits tell the control of errors what suits a discretisation.
type Traits struct {
	// Costly is set if a factorisation costs many steps. Then γ keeps to a geometric
	// series, the first steps after a jump are longer, and most steps are not inspected.
	Costly bool
	// Noisy is set if F keeps stirring the stiffest modes, as a switch that moves through a cell does.
	Noisy bool
	// Diffusive is set for one linear equation whose modes only decay, at constant rates, and whose factorisations are cheap.
	Diffusive bool
	// ShowsConstraints is set if a field is made of the algebraic unknowns too, so that an output must meet the constraints exactly.
	ShowsConstraints bool
}

// Step is a step whose end is under review.
type Step struct {
	march.Moment
	// Thorough is set if the indicators must be read afresh. Otherwise their costly parts may be those of an earlier step on this mesh.
	Thorough bool
}

// Adaptive is a [Discretisation] that changes its mesh. Both methods take the indicators of the state u,
// and return nil if they leave the mesh as it is.
type Adaptive interface {
	// Refine resolves the blocks whose lasting error is more than the scales allow. The step is then taken again.
	Refine(step Step, u []float64, indicators []Indicator) (march.Transfer, error)
	// Coarsen drops the resolution that an accepted state does not need.
	Coarsen(step Step, u []float64, indicators []Indicator) (march.Transfer, error)
}

// Indicator estimates the error in space of a block, and says how much of its errors will be seen.
type Indicator struct {
	// Errors are in the max norm, along each of the first three axes. Weights are the
	// shares of them that last until the next output, and reach an output point.
	Errors, Weights [3]float64
	// StepWeight is that share for the error of a step. It is above zero.
	StepWeight float64
	// Pace is the fastest rate at which drift or growth changes a mode that diffusion does not remove. Only a costly discretisation gives it.
	Pace float64
}

// Error is the largest of the errors.
func (i *Indicator) Error() float64 { return max(i.Errors[0], i.Errors[1], i.Errors[2]) }

// Lasting is the largest of the weighted errors.
func (i *Indicator) Lasting() float64 {
	return max(i.Errors[0]*i.Weights[0], i.Errors[1]*i.Weights[1], i.Errors[2]*i.Weights[2])
}
