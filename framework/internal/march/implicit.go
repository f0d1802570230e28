package march

import (
	"errors"
	"math"
	"slices"

	"github.com/rothe-solver/rothe/framework/sdk"
	"github.com/rothe-solver/rothe/internal/vec"
)

const (
	// stageError is what the iteration may leave in the stages, in units of the pencil's norm.
	stageError = 0.05
	// A step under a tolerance gives up after hastyIterations, since a shorter one is the better remedy. An equal step has none.
	hastyIterations, patientIterations = 10, 50
	// slowContraction is that of the iteration above which the next step takes a new Jacobian.
	slowContraction = 0.05
	// patientContraction is that above which an equal step takes one at once.
	patientContraction = 0.5
	// stageNoise is the share of the stages below which a correction is rounding.
	stageNoise = 1e-13
)

// implicit takes steps by a fully implicit Runge–Kutta table, as in Hairer and Wanner's RADAU5 (Solving Ordinary
// Differential Equations II, section IV.8). The stages u + Z(i) solve R(t + cᵢh, u + Z(i), Σ A⁻¹[i][j]·Z(j)/h) = 0,
// and the simplified Newton iteration on them falls apart into one shifted system for each eigenvalue of A.
type implicit struct {
	*sdk.ImplicitRungeKutta
	*eigenbasis
	clock      *clock
	controlled bool
	// These weigh Z: for the step, for its gap to the embedded method, and for each power of θ in the dense output.
	result, gap     []float64
	dense           [][]float64
	stifflyAccurate bool

	// z is the stages of the last step to converge, which began at from with the size h, or h is zero. guess is room for the next.
	z, guess columns
	from, h  float64
	// jacobianAt and jacobianFor are the start and the size of the step for which the Jacobian was taken. The size is zero if one is due.
	jacobianAt, jacobianFor float64
	contraction             float64

	residuals, transformed, corrections columns
	stage, slope, weights               []float64
}

func newImplicit(clock *clock, plan Plan) *implicit {
	table := plan.Scheme.ImplicitRungeKutta
	basis, _ := decompose(table.A) // which Validate has done
	k := &implicit{ImplicitRungeKutta: table, eigenbasis: basis, clock: clock, controlled: plan.Steps == 0, weights: make([]float64, len(table.B)),
		result: times(table.B, basis.inverse), gap: times(gapOf(table.B, table.Embedded), basis.inverse),
		stifflyAccurate: slices.Equal(table.B, table.A[len(table.A)-1])}
	for _, row := range plan.Scheme.Dense {
		for power := len(k.dense); power < len(row); power++ {
			k.dense = append(k.dense, make([]float64, len(table.B)))
		}
	}
	for i, row := range plan.Scheme.Dense {
		for power, weight := range row {
			vec.Axpy(weight, basis.inverse[i], k.dense[power])
		}
	}
	return k
}

func (k *implicit) reset(n int, transfer Transfer) {
	stages, form := len(k.B), k.clock.pencil.Form()
	k.guess.resize(n, stages)
	if transfer == nil || form.Constant && form.ExactComplex {
		k.h = 0
	}
	for i := 0; k.h > 0 && i < stages; i++ {
		copy(k.guess.at(i), transfer(k.z.at(i)))
	}
	k.z, k.guess = k.guess, k.z
	k.guess.resize(n, stages)
	k.corrections.resize(n, stages)
	k.residuals.resize(form.Rows, stages)
	k.transformed.resize(form.Rows, stages)
	resizeAll(n, &k.stage, &k.slope)
	k.jacobianFor = 0
}

func (k *implicit) step(s, h float64, u, next, e []float64) error {
	form := k.clock.pencil.Form()
	k.clock.solves += len(k.B)
	var err error
	if form.Constant && form.ExactComplex { // one correction is exact, from any guess
		clear(k.guess.all)
		if err = k.linearise(s, h, u); err == nil {
			err = k.correct(s, h, u)
		}
	} else {
		err = k.solve(s, h, u, form.Constant)
	}
	if err != nil {
		return err
	}
	k.z, k.guess, k.from, k.h = k.guess, k.z, s, h
	if e != nil {
		if err := k.estimate(s, h, u, e); err != nil {
			return err
		}
	}
	if k.stifflyAccurate {
		vec.Add(next, u, k.z.at(len(k.B)-1))
		return nil
	}
	k.z.offset(next, u, k.result)
	return k.clock.project(s+h, next, k.stage)
}

// solve iterates from the prediction with the Jacobian at hand, then with a new one, and at last without the prediction.
func (k *implicit) solve(s, h float64, u []float64, constant bool) (err error) {
	predicted := k.h > 0 && k.dense != nil
	for {
		if clear(k.guess.all); predicted {
			k.predict(s, h)
		}
		if err = nil; k.jacobianFor != h { // a new size is factored afresh in any case
			err = k.linearise(s, h, u)
		}
		if err == nil {
			err = k.iterate(s, h, u)
		}
		stale := k.jacobianFor == h && k.jacobianAt != s && !constant
		if err != nil || k.contraction > slowContraction {
			k.jacobianFor = 0
		}
		if !errors.Is(err, sdk.ErrRetry) || !stale && (k.controlled || !predicted) {
			return err
		}
		predicted = predicted && stale
	}
}

// predict continues the dense output of the last step to converge.
func (k *implicit) predict(s, h float64) {
	for i, c := range k.C {
		start, stage := (s-k.from)/k.h, (s+c*h-k.from)/k.h
		clear(k.weights)
		for a, b, power := start, stage, 0; power < len(k.dense); a, b, power = a*start, b*stage, power+1 {
			vec.Axpy(b-a, k.dense[power], k.weights)
		}
		k.z.combine(k.guess.at(i), k.weights)
	}
}

// load makes stage and slope those of one stage of the guess, and returns its time.
func (k *implicit) load(i int, s, h float64, u []float64) float64 {
	vec.Add(k.stage, u, k.guess.at(i))
	vec.Gemv(k.slope, 1/h, k.guess.all, k.guess.rows, k.inverse[i], 0)
	return k.clock.time(s + k.C[i]*h)
}

// linearise takes the Jacobian at the middle stage, from which the others differ least.
func (k *implicit) linearise(s, h float64, u []float64) error {
	k.jacobianAt, k.jacobianFor = s, h
	return k.clock.pencil.Linearise(k.load(len(k.C)/2, s, h, u), k.stage, k.slope)
}

// iterate corrects the guess until the error left, size·θ/(1 − θ), is small. The contraction θ is always
// measured: with a mass that has since fallen, as at the end of a latent heat, corrections are small but θ is near 1.
func (k *implicit) iterate(s, h float64, u []float64) error {
	most, last := patientIterations, 0.0
	if k.controlled {
		most = hastyIterations
	}
	for left := most - 1; left >= 0; left-- {
		if err := k.correct(s, h, u); err != nil {
			return err
		}
		size, largest := 0.0, 0.0
		for i := range k.B {
			k.corrections.combine(k.slope, k.back[i])
			size, largest = max(size, k.clock.pencil.Norm(k.slope, k.stage)), max(largest, vec.MaxAbs(k.slope))
		}
		if size <= 1 && largest <= stageNoise*vec.MaxAbs(k.stage) {
			return nil
		}
		theta := size / last
		switch k.contraction = theta; {
		case last == 0:
			k.contraction = 0
		case size*theta <= stageError*(1-theta) || !k.controlled && theta >= 1 && size <= 1:
			return nil
		case k.controlled && left < most-2 && !(size*math.Pow(theta, float64(left+1)) <= stageError*(1-theta)):
			return errStages
		case !k.controlled && theta > patientContraction:
			if err := k.linearise(s, h, u); err != nil {
				return err
			}
		}
		last = size
	}
	return errStages
}

// correct makes one Newton correction to the guess. It leaves the corrections in the eigenbasis.
func (k *implicit) correct(s, h float64, u []float64) error {
	pencil := k.clock.pencil
	for i := range k.B {
		if err := pencil.Residual(k.load(i, s, h, u), k.stage, k.slope, k.residuals.at(i)); err != nil {
			return err
		}
	}
	for i, row := range k.into {
		k.residuals.combine(k.transformed.at(i), row)
	}
	x, b := k.corrections.all, k.transformed.all
	for _, shift := range k.shifts {
		var err error
		n, rows := k.corrections.rows, k.transformed.rows
		if imag(shift) == 0 {
			err = pencil.Solve(real(shift)/h, x[:n], b[:rows])
		} else {
			n, rows = 2*n, 2*rows
			err = pencil.SolveComplex(complex(real(shift)/h, imag(shift)/h), k.near/h, x[:n], b[:rows])
		}
		if err != nil {
			return err
		}
		x, b = x[n:], b[rows:]
	}
	if !(vec.MaxAbs(k.corrections.all) < overflow) {
		return errOverflow
	}
	for i, row := range k.back {
		vec.MatVecAdd(k.guess.at(i), k.corrections.all, k.corrections.rows, row)
	}
	return nil
}

// estimate stores (M − γhJ)⁻¹·M times the gap to the embedded method (IV.8.19). For Radau's methods that
// is the defect of the collocation polynomial at the start. RADAU5's second estimate (IV.8.20) is not used: it
// hides a switch that lies just after the start, and the error of a step from a kink.
func (k *implicit) estimate(s, h float64, u, e []float64) error {
	pencil, shift, b := k.clock.pencil, k.near/h, k.residuals.at(0)
	k.z.combine(k.slope, k.gap)
	if k.EmbeddedStart == 0 {
		return k.clock.filter(shift, k.slope, e, b)
	}
	vec.Affine(k.slope, 1/(k.EmbeddedStart*h), k.slope, 0)
	if err := pencil.Residual(k.clock.time(s), u, k.slope, b); errors.Is(err, sdk.ErrRetry) {
		k.z.combine(e, k.result) // singular at the first instant: the whole step then counts as error
		return nil
	} else if err != nil {
		return err
	}
	vec.Affine(b, k.EmbeddedStart*k.near, b, 0)
	return pencil.Solve(shift, e, b)
}

func (k *implicit) combine(out, weights []float64) { k.z.combine(out, times(weights, k.inverse)) }
