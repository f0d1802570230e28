package sdk

// Capability is something that a stepper may need beyond a [System]. For each one in [Scheme.Needs],
// the system that the stepper is given has the interface of that capability. A host that lacks one refuses the stepper.
//
// Some entries of a state may be fixed by conditions and not by a rate, as on a boundary. The equations
// below hold for the other entries, and the host works those out again wherever it is given a state.
type Capability string

// The capabilities, each with its interface.
const (
	// NeedsJacobian asks for a [JacobianSystem].
	NeedsJacobian Capability = "jacobian"
	// NeedsSplit asks for a [SplitSystem].
	NeedsSplit Capability = "split"
	// NeedsExponential asks for an [ExponentialSystem].
	NeedsExponential Capability = "exponential"
	// NeedsSpectralRadius asks for a [BoundedSystem].
	NeedsSpectralRadius Capability = "spectral-radius"
	// NeedsMemory asks for a [MemorySystem].
	NeedsMemory Capability = "memory"
)

// JacobianSystem gives the derivatives of F.
type JacobianSystem interface {
	System
	// Linearise takes J = ∂F/∂u at (t, u). It lasts until the next call or a change of
	// mesh. A stepper that has not called it since then gets the J of the start of the present step.
	Linearise(t float64, u []float64) error
	// SolveLinearised finds x with x − γ·J·x = b, for γ > 0. Each new γ or J may cost a factorisation.
	SolveLinearised(gamma float64, b, x []float64) error
	// Multiply stores J·v in product. It is taken by central differences, to about ten digits.
	Multiply(v, product []float64) error
	// TimeDerivative stores ∂F/∂t at (t, u) in derivative.
	TimeDerivative(t float64, u, derivative []float64) error
}

// SplitSystem parts F into G, which is stiff, and the rest. The split may change between steps, but not within one.
type SplitSystem interface {
	System
	// Parts stores G(t, u) in implicit and F(t, u) − G(t, u) in explicit.
	Parts(t float64, u, implicit, explicit []float64) error
	// SolveImplicit is [System.Solve] for G, with γ > 0.
	SolveImplicit(t, gamma float64, r, u []float64) error
}

// ExponentialSystem has a linear operator L that holds the stiffness of F. It may change between steps, but not within one.
type ExponentialSystem interface {
	System
	// Evolve solves w′ = L·w + Σ (s/h)ᵏ·forcing[k] from w(0) = 0, so that w(h) = h·Σ k!·φ(k+1)(hL)·forcing[k].
	// It stores w(h) in w and, unless lw is nil, L·w(h) in lw.
	Evolve(h float64, forcing [][]float64, w, lw []float64) error
}

// BoundedSystem says how stiff it is.
type BoundedSystem interface {
	System
	// SpectralRadius estimates, from above, the largest magnitude of an eigenvalue of ∂F/∂u at (t, u).
	SpectralRadius(t float64, u []float64) (float64, error)
}

// MemorySystem keeps a stepper's past. With equal steps, the host starts such a
// stepper on very short ones and doubles them, so that a start of low order costs it nothing.
type MemorySystem interface {
	System
	// Recall returns what the last accepted step remembered, however many have been rejected since. It is
	// empty at the start and after a break in the data. The stepper must not change it, nor keep it beyond the step.
	Recall() Memory
	// Remember copies a memory, which replaces the old one if this step is accepted. A step that does not call it leaves none.
	Remember(Memory)
}

// Memory is what a stepper keeps between steps.
type Memory struct {
	// States follow the solution to a new mesh. Each must be a state, or a linear combination of states. A rate is not one.
	States [][]float64
	// Numbers, such as the sizes of past steps, stay as they are.
	Numbers []float64
}
