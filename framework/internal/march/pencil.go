package march

import (
	"math"

	"github.com/rothe-solver/rothe/framework/sdk"
	"github.com/rothe-solver/rothe/internal/vec"
)

// Linearisable is a [System] that shows its equations. Every scheme needs one but multistep
// and diagonally implicit tables, and steppers that ask only for rates, solves and memory.
type Linearisable interface {
	Pencil() Pencil
}

// Pencil is M(t, u)·u′ = F(t, u) as the residual R(t, u, v) = F − M·v, with the matrices σM − J of one linearisation.
// Its solves are of least squares if there are more rows than unknowns, and they may overwrite b.
type Pencil interface {
	// Form describes the equations on the present mesh.
	Form() Form
	Residual(t float64, u, v, r []float64) error
	// Linearise fixes J = ∂R/∂u and M = −∂R/∂v at (t, u, v), until it is next called or the mesh changes.
	Linearise(t float64, u, v []float64) error
	// Mass stores M·x in y.
	Mass(x, y []float64) error
	// Solve stores (σM − J)⁻¹·b in x.
	Solve(shift float64, x, b []float64) error
	// SolveComplex takes each vector as its real part followed by its imaginary part. Unless
	// the form says that it is exact, it gives about two digits, from the factors for the real shift near.
	SolveComplex(shift complex128, near float64, x, b []float64) error
	// Norm measures a correction that has led to u; 1 is the error that an iteration may leave in a step.
	Norm(correction, u []float64) float64

	// ImplicitPart returns the system u′ = G of [sdk.SplitSystem] on the present mesh, or nil to leave the split to the march.
	ImplicitPart() (sdk.System, error)
	// Evolve and SpectralRadius are those of package sdk. They return errors.ErrUnsupported to leave them to the march.
	Evolve(h float64, forcing [][]float64, w, lw []float64) error
	SpectralRadius(t float64, u []float64) (float64, error)
}

// Form is the structure of a [Pencil].
type Form struct {
	// Rows is the length of a residual.
	Rows int
	// Constant is set if R is affine with a J and an M that never change.
	Constant bool
	// ExactComplex is set if complex shifts are factored.
	ExactComplex bool
	// Relaxed is set for large networks under least squares, whose conditions are only fitted. The solves then do not invert the Jacobian of the rate.
	Relaxed bool
}

// timeDifference is the spacing of a difference in time, as a share of the step. The error that a
// formula of second order then adds to the step is 1e-7·h³·∂³F/∂t³, and it loses three digits to rounding.
const timeDifference = 1.0 / 2048

// differentiate stores in out the derivative of a function at the time s, within a step of size h. It looks only
// forward, or only back near the end of the segment, since the function may have a kink there.
func (c *clock) differentiate(s, h float64, at func(t float64, out []float64) error, out, value, scratch []float64) error {
	delta := timeDifference * h
	if s+2*delta > c.length() {
		delta = -delta
	}
	t, near, far := c.time(s), c.time(s+delta), c.time(s+2*delta)
	a, b := near-t, far-t // the spacings that rounding has left
	if !(math.Abs(b) > math.Abs(a) && a != 0) {
		clear(out)
		return nil
	}
	if err := at(near, out); err != nil {
		return err
	}
	if err := at(far, scratch); err != nil {
		return err
	}
	vec.Sub(out, out, value)
	vec.Sub(scratch, scratch, value)
	vec.Affine(out, b/(a*(b-a)), out, 0)
	vec.Axpy(-a/(b*(b-a)), scratch, out)
	return nil
}

// columns is a matrix of vectors, which [vec.MatVec] combines.
type columns struct {
	rows int
	all  []float64
}

func (c *columns) resize(rows, count int) { c.rows, c.all = rows, vec.Resized(c.all, rows*count) }

func (c *columns) at(i int) []float64 { return c.all[i*c.rows : (i+1)*c.rows] }

// combine stores Σ weights[i]·column i in out.
func (c *columns) combine(out, weights []float64) { vec.MatVec(out, c.all, c.rows, weights) }

// offset stores u + Σ weights[i]·column i in out, which does not overlap u.
func (c *columns) offset(out, u, weights []float64) {
	c.combine(out, weights)
	vec.Add(out, out, u)
}

func resizeAll(n int, vectors ...*[]float64) {
	for _, v := range vectors {
		*v = vec.Resized(*v, n)
	}
}

// staleSteps is the number of steps for which a Jacobian serves a method whose order does not depend on it.
const staleSteps = 20

// jacobianAge decides when such a method takes a new Jacobian.
type jacobianAge struct {
	h     float64 // zero if there is no Jacobian
	steps int
}

// due reports whether a step of size h should. One of a new size is factored afresh in any case, and may follow a rejection.
func (j *jacobianAge) due(h float64) bool {
	if j.steps++; h == j.h && j.steps < staleSteps {
		return false
	}
	j.h, j.steps = h, 0
	return true
}
