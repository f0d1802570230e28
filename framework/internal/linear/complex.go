package linear

// Complex is a vector of complex numbers, held as its two parts so that real kernels serve it.
type Complex struct{ Re, Im []float64 }

// ComplexSolver is a [Solver] for complex shifts.
type ComplexSolver interface {
	// Factor sets up for a shift whose real part is positive.
	Factor(shift complex128) error
	// Solve stores the solution in x. It may overwrite b, which does not overlap x.
	Solve(x, b Complex) error
	Free() error
}
