// Package linear solves the linear systems of implicit steps. Every solver has the interface [Solver].
//
// [Band] and [Inverter] are for systems that are too small and too frequent to send to a back
// end, and allocate nothing once their storage has grown. Package frontal factors on a back end.
package linear

// Solver solves (σM − J)·x = b, where M is a mass matrix and J a Jacobian. If there are more
// rows than unknowns, x is the least-squares solution.
type Solver interface {
	// Factor sets up for the shift σ ≥ 0, with the M and J of the latest linearisation. The
	// factors do not change with a later one. A singular matrix gives an sdk.ErrRetry.
	Factor(shift float64) error
	// Solve stores the solution in x. It may overwrite b, which does not overlap x.
	Solve(x, b []float64) error
	// Free releases the factors, even after the run is cancelled.
	Free() error
}
