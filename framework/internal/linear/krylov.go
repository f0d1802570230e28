package linear

import (
	"fmt"
	"math"

	"github.com/rothe-solver/rothe/framework/sdk"
	"github.com/rothe-solver/rothe/internal/vec"
)

// ErrKrylov reports an iteration that did not reach its tolerance. A shorter step makes the system easier, so it is an [sdk.ErrRetry].
var ErrKrylov = fmt.Errorf("the iterative solver does not converge: %w", sdk.ErrRetry)

// Operator stores A·x in y, which does not overlap x.
type Operator func(y, x []float64) error

// GMRES is the restarted method of Saad and Schultz (SIAM J. Sci. Stat. Comput. 7, 1986). Precondition it on
// the left, by passing P⁻¹A and P⁻¹b: its residual then measures the error, in the units of the unknowns.
type GMRES struct {
	// Restart is the most vectors that are kept, and Most the most products in one solve.
	Restart, Most int
	// Products counts those of all solves so far.
	Products int

	// basis grows a vector at a time, so that an easy system takes little memory.
	basis [][]float64
	// triangle holds, by columns, the Hessenberg matrix after the Givens rotations.
	triangle, cos, sin, rhs []float64
}

// Solve stores in x a solution of A·x = b whose residual has at most tolerance times the 2-norm of b. It leaves that residual in b.
func (g *GMRES) Solve(apply Operator, x, b []float64, tolerance float64) error {
	if len(g.cos) != g.Restart {
		g.triangle, g.rhs = make([]float64, g.Restart*g.Restart), make([]float64, g.Restart+1)
		g.cos, g.sin = make([]float64, g.Restart), make([]float64, g.Restart)
	}
	clear(x)
	norm := math.Sqrt(vec.Dot(b, b))
	goal, end := tolerance*norm, g.Products+g.Most
	for !(norm <= goal) {
		if g.Products >= end || math.IsNaN(norm) {
			return ErrKrylov
		}
		vec.Affine(g.vector(0, len(b)), 1/norm, b, 0)
		g.rhs[0] = norm
		size := 0
		for ; size < g.Restart && g.Products < end && norm > goal; size++ {
			if err := g.extend(apply, size); err != nil {
				return err
			}
			norm = math.Abs(g.rhs[size+1])
		}
		g.update(x, b, size)
	}
	if !vec.Finite(x) {
		return ErrKrylov
	}
	return nil
}

// Accelerate stores in e the error that a stationary iteration had before a sweep which made some change. If G is a sweep with no right-hand
// side, done in place, that solves (I − G)·e = change. Both e and the change are in units, by a power of which scale multiplies a vector.
// As in [GMRES.Solve], the residual is left in the change.
func (g *GMRES) Accelerate(sweep func(x []float64) error, scale func(x []float64, power float64), e, change []float64, tolerance float64) error {
	return g.Solve(func(y, x []float64) error {
		copy(y, x)
		scale(y, 1)
		err := sweep(y)
		scale(y, -1)
		vec.Sub(y, x, y)
		return err
	}, e, change, tolerance)
}

// Vectors is the number of vectors that the iteration holds.
func (g *GMRES) Vectors() int { return len(g.basis) }

func (g *GMRES) vector(i, n int) []float64 {
	if i == len(g.basis) {
		g.basis = append(g.basis, nil)
	}
	if len(g.basis[i]) != n {
		g.basis[i] = make([]float64, n)
	}
	return g.basis[i]
}

// extend is step j of Arnoldi's process, with modified Gram–Schmidt.
func (g *GMRES) extend(apply Operator, j int) error {
	w, column := g.vector(j+1, len(g.basis[0])), g.triangle[j*g.Restart:][:j+1]
	g.Products++
	if err := apply(w, g.basis[j]); err != nil {
		return err
	}
	for i := range column {
		column[i] = vec.Dot(w, g.basis[i])
		vec.Axpy(-column[i], g.basis[i], w)
	}
	below := math.Sqrt(vec.Dot(w, w))
	if below > 0 {
		vec.Affine(w, 1/below, w, 0)
	}
	for i := range j {
		column[i], column[i+1] = g.cos[i]*column[i]+g.sin[i]*column[i+1], g.cos[i]*column[i+1]-g.sin[i]*column[i]
	}
	diagonal := math.Hypot(column[j], below)
	g.cos[j], g.sin[j], column[j] = column[j]/diagonal, below/diagonal, diagonal
	g.rhs[j], g.rhs[j+1] = g.cos[j]*g.rhs[j], -g.sin[j]*g.rhs[j]
	return nil
}

// update adds to x the best combination of the first vectors, and stores the residual that is left.
func (g *GMRES) update(x, residual []float64, size int) {
	for j := size - 1; j >= 0; j-- {
		column := g.triangle[j*g.Restart:][:j+1]
		weight := g.rhs[j] / column[j]
		vec.Axpy(-weight, column[:j], g.rhs[:j])
		vec.Axpy(weight, g.basis[j], x)
	}
	// Undoing the rotations gives the residual in the basis, without another product.
	clear(residual)
	left := g.rhs[size]
	for j := size - 1; j >= 0; j-- {
		vec.Axpy(g.cos[j]*left, g.basis[j+1], residual)
		left *= -g.sin[j]
	}
	vec.Axpy(left, g.basis[0], residual)
}
