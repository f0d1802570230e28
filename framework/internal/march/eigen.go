package march

import (
	"errors"
	"fmt"
	"math/cmplx"
	"slices"
	"sync/atomic"

	"gonum.org/v1/gonum/mat"
)

// worstBasis is the greatest condition number of a table's eigenvectors, by which they multiply rounding errors.
const worstBasis = 1e6

// eigenbasis decouples the stages of a fully implicit table: A⁻¹ = T·Λ·T⁻¹, where
// T is real and Λ has a block for each real eigenvalue and each conjugate pair.
type eigenbasis struct {
	a [][]float64
	// The rows of A⁻¹, T⁻¹ and T.
	inverse, into, back [][]float64
	// shifts has the eigenvalue that acts on each block. A pair's two columns are the real and imaginary parts of one vector.
	shifts []complex128
	// near is a real eigenvalue or, if there is none, the mean of their magnitudes.
	near float64
}

// lastBasis spares the marches of a run, and of the next, the decomposition.
var lastBasis atomic.Pointer[eigenbasis]

func decompose(a [][]float64) (*eigenbasis, error) {
	if b := lastBasis.Load(); b != nil && slices.EqualFunc(a, b.a, slices.Equal) {
		return b, nil
	}
	n := len(a)
	matrix := mat.NewDense(n, n, slices.Concat(a...))
	var inverse, into mat.Dense
	var eigen mat.Eigen
	if inverse.Inverse(matrix) != nil || !eigen.Factorize(&inverse, mat.EigenRight) {
		return nil, errors.New("the table's matrix is singular; leave out any explicit stage")
	}
	var vectors mat.CDense
	eigen.VectorsTo(&vectors)
	b, back, values := &eigenbasis{a: rowsOf(matrix), inverse: rowsOf(&inverse)}, mat.NewDense(n, n, nil), eigen.Values(nil)
	for k, value := range values {
		if !(real(value) > 0) {
			return nil, fmt.Errorf("the table's matrix has the eigenvalue %.3g, whose real part is not positive", 1/value)
		}
		for i := range n { // the second of a pair is the conjugate of the first
			if back.Set(i, k, real(vectors.At(i, k))); imag(value) < 0 {
				back.Set(i, k, imag(vectors.At(i, k)))
			}
		}
		if b.near += cmplx.Abs(value) / float64(n); imag(value) >= 0 {
			b.shifts = append(b.shifts, value)
		}
	}
	if i := slices.IndexFunc(values, func(value complex128) bool { return imag(value) == 0 }); i >= 0 {
		b.near = real(values[i])
	}
	if into.Inverse(back) != nil || !(mat.Cond(back, 1) <= worstBasis) {
		return nil, errors.New("the table's matrix is not diagonalisable; a triangular one can be given as a diagonally implicit table")
	}
	b.into, b.back = rowsOf(&into), rowsOf(back)
	lastBasis.Store(b)
	return b, nil
}

func rowsOf(m *mat.Dense) (rows [][]float64) {
	for i := range m.RawMatrix().Rows {
		rows = append(rows, m.RawRowView(i))
	}
	return rows
}
