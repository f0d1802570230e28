package march

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/rothe-solver/rothe/framework/sdk"
	"github.com/rothe-solver/rothe/internal/vec"
)

// mostStages bounds the size of a fully implicit table.
const mostStages = 16

// Validate checks the shape and the consistency of a scheme.
func Validate(s sdk.Scheme) error {
	kinds := 0
	for _, set := range []bool{s.Multistep != nil, s.RungeKutta != nil, s.ImplicitRungeKutta != nil, s.Rosenbrock != nil, s.Additive != nil, s.Stepper != nil} {
		if set {
			kinds++
		}
	}
	switch {
	case kinds != 1:
		return errors.New("a scheme must be exactly one of a multistep table, a Runge–Kutta table, a fully implicit table, a Rosenbrock table, an additive pair and a stepper")
	case s.Order < 1 || s.EstimateOrder < 0:
		return fmt.Errorf("the scheme claims order %d with an estimate of order %d", s.Order, s.EstimateOrder)
	case s.MaxGrowth != 0 && !(s.MaxGrowth > 1):
		return fmt.Errorf("the scheme's greatest growth of a step is %g, and must be above 1", s.MaxGrowth)
	case s.Stepper == nil && len(s.Needs) > 0:
		return errors.New("only a stepper has needs")
	case s.RungeKutta != nil:
		return cmp.Or(validateRungeKutta(s.RungeKutta, s.EstimateOrder), validateDense(s, s.RungeKutta.B))
	case s.ImplicitRungeKutta != nil:
		return cmp.Or(validateImplicit(s.ImplicitRungeKutta, s.EstimateOrder), validateDense(s, s.ImplicitRungeKutta.B))
	case s.Rosenbrock != nil:
		return cmp.Or(validateRosenbrock(s.Rosenbrock, s.EstimateOrder), validateDense(s, s.Rosenbrock.B))
	case s.Additive != nil:
		return cmp.Or(validateAdditive(s.Additive, s.EstimateOrder), validateDense(s, s.Additive.Implicit.B), validateDense(s, s.Additive.Explicit.B))
	case s.Dense != nil || s.DenseOrder != 0:
		return errors.New("only a one-step table has dense output")
	case s.Multistep != nil:
		return validateMultistep(s.Multistep)
	}
	known := []sdk.Capability{sdk.NeedsJacobian, sdk.NeedsSplit, sdk.NeedsExponential, sdk.NeedsSpectralRadius, sdk.NeedsMemory}
	for _, need := range s.Needs {
		if !slices.Contains(known, need) {
			return fmt.Errorf("it needs the capability %q, which this version of Rothe lacks", need)
		}
	}
	return nil
}

// NeedsPencil reports whether a scheme runs only on a [Linearisable] system.
func NeedsPencil(s sdk.Scheme) bool {
	return s.ImplicitRungeKutta != nil || s.Rosenbrock != nil || s.Additive != nil ||
		slices.ContainsFunc(s.Needs, func(need sdk.Capability) bool { return need != sdk.NeedsMemory })
}

// NeedsRates reports whether a scheme advances some part of F by its rate alone, which algebraic equations do not have.
func NeedsRates(s sdk.Scheme) bool {
	return s.Stability == sdk.Conditional || s.Additive != nil || slices.Contains(s.Needs, sdk.NeedsSplit) || slices.Contains(s.Needs, sdk.NeedsExponential)
}

func hasDiagonal(t *sdk.RungeKutta) bool {
	return slices.ContainsFunc(t.A, func(row []float64) bool { return row[len(row)-1] != 0 })
}

// validateWeights checks those of a table of some stages. The embedded method may give the weight start to a further one.
func validateWeights(stages int, weights, embedded []float64, start float64, estimateOrder int) error {
	switch {
	case stages == 0 || len(weights) != stages:
		return fmt.Errorf("the table has %d rows and %d weights", stages, len(weights))
	case !sumsTo(weights, 1):
		return errors.New("the table's weights do not sum to 1")
	case (len(embedded) > 0) != (estimateOrder > 0):
		return errors.New("the table needs both embedded weights and their order, or neither")
	case estimateOrder > 0 && (len(embedded) != stages || !sumsTo(embedded, 1-start) || slices.Equal(embedded, weights)):
		return fmt.Errorf("the table needs %d embedded weights that sum to 1 and differ from its own", stages)
	}
	return nil
}

// validateRows checks that row i has length(i) finite entries and, if there are stage times, sums to its own.
func validateRows(name string, rows [][]float64, length func(i int) int, times []float64) error {
	for i, row := range rows {
		switch {
		case len(row) != length(i):
			return fmt.Errorf("row %d of %s has %d entries, not %d", i+1, name, len(row), length(i))
		case !vec.Finite(row):
			return fmt.Errorf("row %d of %s is not finite", i+1, name)
		case times != nil && !sumsTo(row, times[i]):
			return fmt.Errorf("row %d of %s does not sum to its stage time", i+1, name)
		}
	}
	return nil
}

func withDiagonal(i int) int { return i + 1 }

func validateRungeKutta(t *sdk.RungeKutta, estimateOrder int) error {
	if len(t.C) != len(t.A) {
		return fmt.Errorf("the table has %d rows, %d weights and %d stage times", len(t.A), len(t.B), len(t.C))
	}
	if err := cmp.Or(validateWeights(len(t.A), t.B, t.Embedded, 0, estimateOrder), validateRows("the table", t.A, withDiagonal, t.C)); err != nil {
		return err
	}
	for i, row := range t.A {
		if row[i] < 0 {
			return fmt.Errorf("row %d of the table has a negative diagonal", i+1)
		}
	}
	return nil
}

func validateImplicit(t *sdk.ImplicitRungeKutta, estimateOrder int) error {
	stages := len(t.A)
	if len(t.C) != stages || stages > mostStages {
		return fmt.Errorf("the table has %d rows and %d stage times; they must be as many, and at most %d", stages, len(t.C), mostStages)
	}
	err := cmp.Or(validateWeights(stages, t.B, t.Embedded, t.EmbeddedStart, estimateOrder),
		validateRows("the table", t.A, func(int) int { return stages }, t.C))
	if err == nil {
		_, err = decompose(t.A)
	}
	return err
}

func validateRosenbrock(t *sdk.Rosenbrock, estimateOrder int) error {
	if len(t.Alpha) != len(t.Gamma) {
		return fmt.Errorf("the table has %d rows in alpha and %d in gamma", len(t.Alpha), len(t.Gamma))
	}
	if err := cmp.Or(validateWeights(len(t.Gamma), t.B, t.Embedded, 0, estimateOrder),
		validateRows("alpha", t.Alpha, func(i int) int { return i }, nil), validateRows("gamma", t.Gamma, withDiagonal, nil)); err != nil {
		return err
	}
	for i, row := range t.Gamma {
		if row[i] <= 0 {
			return fmt.Errorf("the diagonal in row %d of gamma is not positive", i+1)
		}
	}
	return nil
}

func validateAdditive(t *sdk.Additive, estimateOrder int) error {
	if err := validateRungeKutta(&t.Implicit, estimateOrder); err != nil {
		return fmt.Errorf("the implicit part: %w", err)
	}
	switch err := validateRungeKutta(&t.Explicit, estimateOrder); {
	case err != nil:
		return fmt.Errorf("the explicit part: %w", err)
	case hasDiagonal(&t.Explicit):
		return errors.New("the explicit part's diagonal is not zero")
	case !nearlyEqual(t.Implicit.C, t.Explicit.C):
		return errors.New("the two parts have different stage times")
	}
	return nil
}

func validateDense(s sdk.Scheme, weights []float64) error {
	switch {
	case (len(s.Dense) > 0) != (s.DenseOrder > 0):
		return errors.New("the table needs both dense output and its order, or neither")
	case s.DenseOrder > 0 && !nearlyEqual(denseWeights(s.Dense, 1), weights):
		return errors.New("the dense output does not give the table's weights at the end of a step")
	}
	return nil
}

func nearlyEqual(a, b []float64) bool {
	return slices.EqualFunc(a, b, func(x, y float64) bool { return math.Abs(x-y) <= slack })
}

func sumsTo(terms []float64, want float64) bool { return math.Abs(sum(terms)-want) <= slack }
