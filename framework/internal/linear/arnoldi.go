package linear

import (
	"math"
	"slices"

	"github.com/rothe-solver/rothe/internal/vec"
)

// invariant is the share of a new vector, left after it is made orthogonal to the others, below which they span an invariant subspace.
const invariant = 1e-11

// ShiftInvert is a Krylov space for M·d′ = J·d + r from d = 0, built with the factors of P = σ₀M − J at one shift (van den Eshof and
// Hochbruck, SIAM J. Sci. Comput. 27, 2006). Arnoldi's process on K = P⁻¹M, from P⁻¹r = β·v₁, gives K·V ≈ V·H. With d = V·y, the stage
// equation σM·(d − d₀) = J·d + r for any shift becomes (I + (σ − σ₀)·H)·y = β·e₁ + σ·H·y₀. The size that it needs does not grow with the stiffness.
type ShiftInvert struct {
	shift, beta float64
	// apply is K, and weigh gives the inner product, in which K should be nearly symmetric.
	apply Operator
	weigh func(y, x []float64)
	// vectors are the basis, and then the one that comes next unless the space is invariant. columns are those of H.
	vectors, columns [][]float64
	weighted         []float64

	// inverse is that of the reduced matrix, for the shift inverted.
	inverse  []float64
	inverted float64
}

// NewShiftInvert begins an empty space, given P⁻¹r, which it keeps.
func NewShiftInvert(shift float64, first []float64, apply Operator, weigh func(y, x []float64)) *ShiftInvert {
	s := &ShiftInvert{shift: shift, apply: apply, weigh: weigh, weighted: make([]float64, len(first))}
	if s.beta = s.norm(first); s.beta > 0 {
		vec.Affine(first, 1/s.beta, first, 0)
		s.vectors = [][]float64{first}
	}
	return s
}

func (s *ShiftInvert) norm(x []float64) float64 {
	s.weigh(s.weighted, x)
	return math.Sqrt(max(vec.Dot(s.weighted, x), 0))
}

// Size is the dimension of the space.
func (s *ShiftInvert) Size() int { return len(s.columns) }

// Exact reports whether the space is invariant, and so holds the solution at all times.
func (s *ShiftInvert) Exact() bool { return len(s.vectors) == len(s.columns) }

// Extend adds a dimension to a space that is not exact.
func (s *ShiftInvert) Extend() error {
	n, next := len(s.vectors), make([]float64, len(s.weighted))
	if err := s.apply(next, s.vectors[n-1]); err != nil {
		return err
	}
	column, whole := make([]float64, n+1), s.norm(next)
	for range 2 { // Gram and Schmidt's process, twice
		s.weigh(s.weighted, next)
		for i, v := range s.vectors {
			part := vec.Dot(v, s.weighted)
			column[i] += part
			vec.Axpy(-part, v, next)
		}
	}
	if column[n] = s.norm(next); !vec.Finite(column) {
		return ErrKrylov
	}
	if s.columns, s.inverse = append(s.columns, column), nil; column[n] > invariant*whole {
		vec.Affine(next, 1/column[n], next, 0)
		s.vectors = append(s.vectors, next)
	}
	return nil
}

// Project returns the coordinates of the nearest vector of the space.
func (s *ShiftInvert) Project(x []float64) []float64 {
	s.weigh(s.weighted, x)
	y := make([]float64, s.Size())
	for i := range y {
		y[i] = vec.Dot(s.vectors[i], s.weighted)
	}
	return y
}

// Add adds V·y to x.
func (s *ShiftInvert) Add(x, y []float64) {
	for i, c := range y {
		vec.Axpy(c, s.vectors[i], x)
	}
}

// Stage solves the stage equation from y₀, with r times some load, in as many dimensions as y₀ has.
func (s *ShiftInvert) Stage(shift, load float64, from []float64) ([]float64, error) {
	n := len(from)
	if n == 0 {
		return nil, nil
	}
	if shift != s.inverted || len(s.inverse) != n*n {
		s.inverse, s.inverted = make([]float64, n*n), shift
		for j, column := range s.columns[:n] {
			vec.Axpy(shift-s.shift, column[:min(j+2, n)], s.inverse[j*n:][:min(j+2, n)])
			s.inverse[j*n+j]++
		}
		if !NewInverter(n).Invert(s.inverse, slices.Repeat([]float64{1}, n)) {
			s.inverse = nil
			return nil, ErrKrylov
		}
	}
	b, y := make([]float64, n), make([]float64, n)
	b[0] = load * s.beta
	for j, column := range s.columns[:n] {
		vec.Axpy(shift*from[j], column[:min(j+2, n)], b[:min(j+2, n)])
	}
	vec.MatVec(y, s.inverse, n, b)
	return y, nil
}
