package march

import (
	"slices"

	"github.com/rothe-solver/rothe/framework/sdk"
	"github.com/rothe-solver/rothe/internal/vec"
)

// rosenbrock takes steps in the variables K(i) = Σ Gamma[i][j]·k(j), which need no product with J (Hairer and
// Wanner, Solving Ordinary Differential Equations II, IV.7.25). It applies the table to u′ = v, 0 = R(t, u, v),
// so that M may be singular and may depend on the state (Lubich and Roche, Computing 43, 1990):
//
//	(σM − J)·K(i) = R(t + αᵢh, U, V) + M·W + γᵢh·∂R/∂t,  σ = 1/(Gamma[i][i]·h),
//	U = u + Σ a·K,  V = v + Σ a·L,  W = V + Σ c·K/h,  L(i) = σ·K(i) − W.
type rosenbrock struct {
	*sdk.Rosenbrock
	clock *clock
	// inverse is that of Gamma. Rows of a weigh K, and so do result and gap, for the step and its error. minusC is −c.
	inverse, a, minusC [][]float64
	result, gap        []float64
	stifflyAccurate    bool

	age                jacobianAge
	k, l               columns
	v, stage, slope, w []float64
	r, drift, product  []float64
}

func newRosenbrock(clock *clock, table *sdk.Rosenbrock) *rosenbrock {
	r := &rosenbrock{Rosenbrock: table, clock: clock, inverse: invertLower(table.Gamma)}
	for i, row := range table.Alpha {
		r.a, r.minusC = append(r.a, times(row, r.inverse)), append(r.minusC, r.inverse[i][:i])
	}
	r.result, r.gap = times(table.B, r.inverse), times(gapOf(table.B, table.Embedded), r.inverse)
	last := len(table.B) - 1
	r.stifflyAccurate = sumsTo(table.Alpha[last], 1) && nearlyEqual(r.result, append(slices.Clone(r.a[last]), 1))
	return r
}

// invertLower inverts a lower triangle.
func invertLower(l [][]float64) [][]float64 {
	inverse := make([][]float64, len(l))
	for i, row := range l {
		inverse[i] = append(times(row[:i], inverse), -1)
		vec.Affine(inverse[i], -1/row[i], inverse[i], 0)
	}
	return inverse
}

// times is the product of a row with the leading block of a matrix, whose rows may be short.
func times(row []float64, matrix [][]float64) []float64 {
	product := make([]float64, len(row))
	for i, x := range row {
		for j, y := range matrix[i] {
			product[j] += x * y
		}
	}
	return product
}

// gapOf is the weights less the embedded ones, or nil if there are none.
func gapOf(weights, embedded []float64) (gap []float64) {
	for i, b := range embedded {
		gap = append(gap, weights[i]-b)
	}
	return gap
}

func sum(terms []float64) (total float64) {
	for _, v := range terms {
		total += v
	}
	return total
}

func (r *rosenbrock) reset(n int, _ Transfer) {
	r.age = jacobianAge{}
	r.k.resize(n, len(r.B))
	r.l.resize(n, len(r.B))
	resizeAll(n, &r.v, &r.stage, &r.slope, &r.w)
	resizeAll(r.clock.pencil.Form().Rows, &r.r, &r.drift, &r.product)
}

func (r *rosenbrock) step(s, h float64, u, next, e []float64) error {
	pencil := r.clock.pencil
	form := pencil.Form()
	if err := r.begin(form, s, h, u); err != nil {
		return err
	}
	for i, row := range r.Gamma {
		t, shift := r.clock.time(s+sum(r.Alpha[i])*h), 1/(row[i]*h)
		r.k.offset(r.stage, u, r.a[i])
		r.k.combine(r.w, r.minusC[i])
		vec.Affine(r.w, 1/h, r.w, 0)
		var err error
		switch {
		case form.Constant && i > 0: // R(t, U, V) + M·W = R(t, U, V − W)
			err = pencil.Residual(t, r.stage, r.w, r.r)
		case !form.Constant:
			err = r.residual(i, t)
		}
		if err != nil {
			return err
		}
		vec.Axpy(sum(row)*h, r.drift, r.r)
		if err := r.clock.solveShifted(shift, r.k.at(i), r.r); err != nil {
			return err
		}
		if !form.Constant {
			vec.Affine(r.l.at(i), shift, r.k.at(i), 0)
			vec.Sub(r.l.at(i), r.l.at(i), r.w)
		}
	}
	if e != nil {
		r.k.combine(e, r.gap)
	}
	if r.k.offset(next, u, r.result); r.stifflyAccurate && form.Constant {
		return nil
	}
	return r.clock.project(s+h, next, r.stage)
}

// begin linearises, and takes R and ∂R/∂t at the start of the step.
func (r *rosenbrock) begin(form Form, s, h float64, u []float64) error {
	pencil, t := r.clock.pencil, r.clock.time(s)
	if clear(r.v); !form.Constant {
		if err := r.clock.Rate(s, u, r.v); err != nil {
			return err
		}
	}
	if r.age.due(h) || !r.AnyJacobian {
		if err := pencil.Linearise(t, u, r.v); err != nil {
			return err
		}
	}
	if err := pencil.Residual(t, u, r.v, r.r); err != nil {
		return err
	}
	at := func(t float64, out []float64) error { return pencil.Residual(t, u, r.v, out) }
	return r.clock.differentiate(s, h, at, r.drift, r.r, r.product)
}

// residual turns w from V − W into W, and stores R(t, U, V) + M·W in r.
func (r *rosenbrock) residual(i int, t float64) error {
	r.l.offset(r.slope, r.v, r.a[i])
	vec.Sub(r.w, r.slope, r.w)
	if i > 0 {
		if err := r.clock.pencil.Residual(t, r.stage, r.slope, r.r); err != nil {
			return err
		}
	}
	err := r.clock.pencil.Mass(r.w, r.product)
	vec.Add(r.r, r.r, r.product)
	return err
}

func (r *rosenbrock) combine(out, weights []float64) { r.k.combine(out, times(weights, r.inverse)) }
