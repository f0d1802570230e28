package sdk

import (
	"context"
	"errors"
)

// Integrator is a method for u′ = F(t, u). It is either a table of
// coefficients, which the host runs, or a [Stepper].
type Integrator interface {
	// Info describes the integrator.
	Info() Info
	// Scheme returns the method for the given parameters, such as "theta".
	// Missing parameters take their defaults, and unknown ones are an error.
	Scheme(ctx context.Context, parameters map[string]float64) (Scheme, error)
}

// Scheme is an integrator with its parameters settled. Exactly one of Multistep,
// RungeKutta, ImplicitRungeKutta, Rosenbrock, Additive and Stepper is set.
type Scheme struct {
	// Order is the order of the global error.
	Order int
	// Stability is how the method treats stiff components.
	Stability Stability

	// Multistep lists a family of formulas by rising order, and the last is
	// the method. The others start it, and under a tolerance the host moves
	// among them. The host supplies backward differentiation formulas for the
	// orders that are left out.
	Multistep []Multistep
	// RungeKutta is an explicit or diagonally implicit table.
	RungeKutta *RungeKutta
	// Stepper is a method that owns its algorithm.
	Stepper Stepper

	// EstimateOrder is the order of the embedded method whose difference from
	// the step estimates the local error, which is then O(h^(EstimateOrder+1)).
	// It is zero if there is none, and the host makes its own estimate.
	EstimateOrder int

	// ImplicitRungeKutta is a fully implicit table.
	ImplicitRungeKutta *ImplicitRungeKutta
	// Rosenbrock is the table of a Rosenbrock method or a W-method.
	Rosenbrock *Rosenbrock
	// Additive is an implicit–explicit pair of tables.
	Additive *Additive

	// Dense is the dense output of a one-step table, or nil. At the share θ of a step, stage i
	// has the weight Σ Dense[i][k]·θ^(k+1), and the error is O(h^(DenseOrder+1)).
	Dense      [][]float64
	DenseOrder int

	// Needs lists what a stepper asks of its system beyond rates and solves.
	Needs []Capability
	// MaxGrowth, if not zero, bounds the ratio of a one-step method's or a stepper's step to the one before. It is above 1.
	MaxGrowth float64
}

// Stability classifies a method by its effect on u′ = λu.
type Stability string

// The classes of stability, weakest first.
const (
	// Conditional methods need |hλ| below a bound.
	Conditional Stability = "conditional"
	// AStable methods never grow for Re λ ≤ 0, but may leave stiff components undamped.
	AStable Stability = "A-stable"
	// StifflyStable methods are stable in a wedge about the negative real axis,
	// and damp a component entirely as hλ → −∞.
	StifflyStable Stability = "stiffly stable"
	// LStable methods are A-stable and damp a component entirely as hλ → −∞.
	LStable Stability = "L-stable"
)

// Multistep is the linear multistep formula
//
//	Σ A[j]·u(n+1−j) = h·Σ B[j]·F(n+1−j),  j = 0, 1, …
//
// with the newest value first and A[0] = 1. Missing entries of B are zero.
type Multistep struct {
	A, B []float64
}

// RungeKutta is a Butcher table whose matrix is lower triangular.
type RungeKutta struct {
	// A holds the lower triangle: row i has i+1 entries, the diagonal last.
	A [][]float64
	// B holds the weights, and C the stage times as shares of the step.
	B, C []float64
	// Embedded holds the weights of the method of order [Scheme.EstimateOrder], or is nil.
	Embedded []float64
}

// Stepper takes one step. The host chooses its size, and accepts or rejects it.
type Stepper interface {
	// Step advances u from t to t+h into next, leaving u as it is. If estimate
	// is not nil it receives the local error; it is always nil when
	// [Scheme.EstimateOrder] is zero. Errors from the system are returned, wrapped or not.
	Step(ctx context.Context, system System, t, h float64, u, next, estimate []float64) error
}

// System is what every integrator sees of a problem. A stepper may ask for more, by a [Capability].
type System interface {
	// Rate stores F(t, u) in f.
	Rate(t float64, u, f []float64) error
	// Solve finds u with u − γ·F(t, u) = r, for γ ≥ 0. On entry u holds a
	// guess, and it does not overlap r. Each new γ may cost a factorisation.
	Solve(t, gamma float64, r, u []float64) error
}

// ErrRetry marks a failure that a smaller step may cure, such as a Newton
// iteration that did not converge. Any other error ends the run.
var ErrRetry = errors.New("the step failed at this size")
