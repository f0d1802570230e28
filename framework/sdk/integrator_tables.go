package sdk

// ImplicitRungeKutta is a Butcher table whose stages are all solved together, as in Radau's and Gauss's methods.
type ImplicitRungeKutta struct {
	// A is square. It must be diagonalisable, and its eigenvalues must have positive real parts.
	A [][]float64
	// B holds the weights, and C the stage times as shares of the step.
	B, C []float64
	// Embedded holds the weights of the method of order [Scheme.EstimateOrder], or is nil. That method may
	// also give the weight EmbeddedStart to F(t, u). The host damps the stiff components of the estimate by
	// (I − γhJ)⁻¹, where γ is a real eigenvalue of A if there is one.
	Embedded      []float64
	EmbeddedStart float64
}

// Rosenbrock is a linearly implicit method, with J = ∂F/∂u and ∂F/∂t taken at the start of the step:
//
//	k(i) = h·F(t + αᵢh, u + Σ Alpha[i][j]·k(j)) + h·J·Σ Gamma[i][j]·k(j) + γᵢh²·∂F/∂t
//
// where αᵢ and γᵢ are the sums of the rows. The step ends at u + Σ B[i]·k(i).
type Rosenbrock struct {
	// Row i of Alpha has i entries, so the first is empty. Row i of Gamma has i+1, the positive diagonal last.
	Alpha, Gamma [][]float64
	B            []float64
	// Embedded holds the weights of the method of order [Scheme.EstimateOrder], or is nil.
	Embedded []float64
	// AnyJacobian marks a W-method, whose order holds for any matrix J. The host then keeps J over several steps.
	AnyJacobian bool
}

// Additive is an implicit–explicit pair of tables with the same stage times, for the two parts
// of F that [SplitSystem] describes. The diagonal of Explicit is zero.
type Additive struct {
	Implicit, Explicit RungeKutta
}
