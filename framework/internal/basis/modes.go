package basis

import (
	"math"
	"sync"

	"gonum.org/v1/gonum/mat"

	"github.com/rothe-solver/rothe/internal/vec"
)

// Modes diagonalise the second derivative at the Gauss points of a [Nodal] basis, for values that are zero at its ends. It is immutable.
type Modes struct {
	// Values are the eigenvalues. From has the eigenvectors as its columns, and Into is its inverse.
	Values, From, Into []float64
	// Lifts are the second derivative, in modes, of the function that is 1 at an end and 0 at every other node.
	Lifts [2][]float64
	// Slopes are those of each mode at the ends.
	Slopes [2][]float64
}

var modes [MostNodes/2 + 1]struct {
	once  sync.Once
	modes *Modes
}

// Modes returns those of the basis.
func (b *Nodal) Modes() *Modes {
	made := &modes[b.N/2]
	made.once.Do(func() { made.modes = b.makeModes() })
	return made.modes
}

// makeModes uses that the operator is symmetric under Gauss's weights (Douglas and Dupont, Math. Comp. 27, 1973).
// It decomposes the inverse, so that the slow modes are the accurate ones.
func (b *Nodal) makeModes() *Modes {
	n, size := b.N, b.N-2
	roots, negated := make([]float64, size), mat.NewSymDense(size, nil)
	for i := range size {
		roots[i] = math.Sqrt(b.Weights[i])
		for j := range i + 1 {
			negated.SetSym(i, j, -(b.Second[(j+1)*n+i+1]*roots[i]/roots[j]+b.Second[(i+1)*n+j+1]*roots[j]/roots[i])/2)
		}
	}
	var factors mat.Cholesky
	var eigen mat.EigenSym
	if !factors.Factorize(negated) || factors.InverseTo(negated) != nil || !eigen.Factorize(negated, true) {
		panic("basis: the second derivative is not negative definite")
	}
	m := &Modes{From: make([]float64, size*size), Into: make([]float64, size*size)}
	for j, inverse := range eigen.RawValues() {
		m.Values = append(m.Values, -1/inverse)
		for i, root := range roots {
			m.From[j*size+i], m.Into[i*size+j] = eigen.RawQ().At(i, j)/root, eigen.RawQ().At(i, j)*root
		}
	}
	for side := range 2 {
		m.Lifts[side], m.Slopes[side] = make([]float64, size), make([]float64, size)
		vec.MatVec(m.Lifts[side], m.Into, size, b.Second[side*(n-1)*n+1:][:size])
		vec.GemvT(m.Slopes[side], 1, m.From, size, b.Slopes[side][1:n-1], 0)
	}
	return m
}
