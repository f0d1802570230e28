package dae

import "github.com/rothe-solver/rothe/framework/internal/linear"

// Package newton gives every integrator what it needs from a [System] alone. The
// interfaces here are for a discretisation that can do one of those things better.

// ComplexShifter factors for the complex shifts of fully implicit Runge–Kutta
// methods. Without it they are solved by a Krylov iteration on real factors.
type ComplexShifter interface {
	// NewComplexSolver returns a solver for σM − J, which serves until the mesh changes.
	NewComplexSolver() (linear.ComplexSolver, error)
}

// Splitter parts F for implicit–explicit methods. Without it the implicit part is F linearised at the start of each step.
type Splitter interface {
	// ImplicitPart returns M·u′ = G(t, u), where G is the part of F to treat implicitly, or nil if there is
	// no such split. It has the same unknowns, mass and algebraic rows, and serves until the mesh changes.
	ImplicitPart() System
}

// Evolver has a linear operator L that holds the stiffness of M⁻¹F, and whose
// exponential is cheap. Without it L is the Jacobian, in a rational Krylov space.
type Evolver interface {
	// Evolve solves w′ = L·w + Σ (s/h)ᵏ·forcing[k] from w(0) = 0, under homogeneous constraints, so that
	// w(h) = h·Σ k!·φ(k+1)(hL)·forcing[k]. It stores w(h) in w and, unless lw is nil, L·w(h) in lw. The forcing and lw
	// are rates, like those of [System.Rate]. It returns errors.ErrUnsupported, at every call, if these equations have no such L.
	Evolve(h float64, forcing [][]float64, w, lw []float64) error
}

// Bounded knows how stiff it is. Without it that is found by the power method.
type Bounded interface {
	// SpectralRadius bounds the magnitudes of the eigenvalues of the Jacobian of M⁻¹F at (t, u).
	SpectralRadius(t float64, u []float64) (float64, error)
}

// Corrector is a [linear.Solver] that can find a Newton correction with less work than a residual and a solve take apart.
type Corrector interface {
	// Correct stores in x the solution for the right-hand side R(t, u, v), and may overwrite spare, which is as long as
	// that. Unless it reports that it is done, even with an error, the correction is found the usual way.
	Correct(t float64, u, v, x, spare []float64) (done bool, err error)
}

// Projector is a [Corrector] that can take the stages of constant equations in a subspace, whatever their shift.
type Projector interface {
	Corrector
	// Projects reports whether it will serve a shift without being factored for it.
	Projects(shift float64) bool
	// Filter stores (σM − J)⁻¹·σM·e in x, if it reports that it is done.
	Filter(x, e []float64) (done bool, err error)
}
