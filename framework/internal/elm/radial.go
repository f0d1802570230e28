package elm

import (
	"slices"

	"github.com/rothe-solver/rothe/framework/internal/formula"
	"github.com/rothe-solver/rothe/internal/vec"
)

// lift gives some points one more coordinate, q = Σ radial[k]·xₖ² − 1, and rewrites operators for it by the chain rule. A neuron that
// is a ridge in (x, q) is a radial one in x. With qₖ = ∂q/∂xₖ,
//
//	∂ₖ → ∂ₖ + qₖ·∂q,  ∂ₖ∂ₗ → ∂ₖ∂ₗ + qₗ·∂ₖ∂q + qₖ·∂ₗ∂q + qₖ·qₗ·∂q∂q + qₖₗ·∂q.
func lift(radial []float64, x matrix, operators []differential) (matrix, []differential) {
	q := x.cols
	lifted, gradient := matrix{x.rows, q + 1, slices.Concat(x.data, slices.Repeat([]float64{-1}, x.rows))}, newMatrix(x.rows, q)
	for k, weight := range radial {
		for i, place := range x.column(k) {
			lifted.column(q)[i] += weight * place * place
			gradient.column(k)[i] = 2 * weight * place
		}
	}
	operators = slices.Clone(operators)
	for n, op := range operators {
		if len(op.derivatives) == 0 {
			continue
		}
		once, twice := make([]float64, x.rows), make([]float64, x.rows)
		more := differential{[]formula.Var{formula.Field(0, q), formula.Field(0, q, q)}, [][]float64{once, twice}}
		for i, v := range op.derivatives {
			k, l := v.Axes[0], v.Axes[1]
			byK := make([]float64, x.rows)
			if vec.Mul(byK, op.weights[i], gradient.column(k)); v.Order == 1 {
				vec.Add(once, once, byK)
				continue
			}
			byL := make([]float64, x.rows)
			vec.Mul(byL, op.weights[i], gradient.column(l))
			more.derivatives, more.weights = append(more.derivatives, formula.Field(0, l, q), formula.Field(0, k, q)), append(more.weights, byK, byL)
			for j, w := range byK {
				twice[j] += w * gradient.column(l)[j]
			}
			if k == l {
				vec.Axpy(2*radial[k], op.weights[i], once)
			}
		}
		operators[n] = differential{slices.Concat(op.derivatives, more.derivatives), slices.Concat(op.weights, more.weights)}
	}
	return lifted, operators
}

// radial returns the weights with which q is the square of the distance from the centre, and runs from −1 to 1 over the domain.
func (s *survey) radial() []float64 {
	weights, furthest := make([]float64, len(s.low)), 0.0
	for k, x := range s.end(slices.Repeat([]float64{1}, len(s.low))) {
		half, offset := (s.high[k]-s.low[k])/2, x-(s.low[k]+s.high[k])/2
		weights[k], furthest = half*half, furthest+offset*offset
	}
	vec.Affine(weights, 2/furthest, weights, 0)
	return weights
}

// areRadial reports whether the gradients of some formulas at the hint points lie along the line to the centre, but for some directions.
func (s *survey) areRadial(gradients []matrix, directions [][]float64) bool {
	weights, dims := s.radial(), len(s.low)
	for i, point := range slices.Collect(slices.Chunk(s.hintPoints(), dims)) {
		outward := make([]float64, dims)
		for k, x := range point {
			outward[k] = weights[k] * s.patches[0].reference(k, x)
		}
		span := extend(slices.Clone(directions), outward)
		for _, g := range gradients {
			if len(extend(slices.Clone(span), slices.Clone(g.column(i)))) > len(span) {
				return false
			}
		}
	}
	return true
}
