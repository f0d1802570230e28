package sdktest

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/cmplx"
	"slices"

	"github.com/rothe-solver/rothe/framework/internal/march"
	"github.com/rothe-solver/rothe/framework/sdk"
	"github.com/rothe-solver/rothe/internal/fault"
)

const (
	// orderSlack is how far a measured order may be from its claim.
	orderSlack = 0.2
	// noise is the error below which rounding would bend a measured order.
	noise = 3e-12
)

// Integrator checks an integrator with the given parameters, which may be nil: its
// measured order and that of its error estimate, each within 0.2 of the claim,
// its class of stability on stiff decay, and a stepper's handling of failures.
func Integrator(ctx context.Context, integrator sdk.Integrator, parameters map[string]float64) (passed []string, err error) {
	m := &method{ctx: ctx}
	return runChecks(ctx,
		check{"scheme", func() (string, error) { return m.load(integrator, parameters) }},
		check{"order", func() (string, error) { return m.order(m.Scheme) }},
		check{"error estimate", m.estimate},
		check{"stiff decay", m.stability},
		check{"calls", func() (string, error) { return m.calls(integrator) }},
	)
}

type method struct {
	ctx context.Context
	sdk.Scheme
}

func (m *method) load(integrator sdk.Integrator, parameters map[string]float64) (form string, err error) {
	if m.Scheme, err = integrator.Scheme(m.ctx, parameters); err != nil {
		return "", err
	}
	switch {
	case !slices.Contains([]sdk.Stability{sdk.Conditional, sdk.AStable, sdk.StifflyStable, sdk.LStable}, m.Stability):
		return "", fmt.Errorf("%q is not a class of stability", m.Stability)
	case m.RungeKutta != nil:
		form = fmt.Sprintf("a Runge–Kutta table of %d stages", len(m.RungeKutta.B))
	case m.Stepper != nil:
		form = "a stepper"
	default:
		form = "a multistep table"
	}
	return form, errors.Join(checkInfo(integrator.Info()), march.Validate(m.Scheme))
}

// slope refines by factors of about √2 until the error nears rounding, and returns its order
// over the last doubling. A division that is too coarse to be taken at all is passed over.
func slope(most int, errorAt func(n int) (float64, error)) (float64, error) {
	var counts, errs []float64
	for k := 4; ; k++ {
		n := int(math.Round(math.Pow(2, float64(k)/2)))
		e, err := errorAt(n)
		switch {
		case n < 100 && (errors.Is(err, fault.ErrDiverged) || errors.Is(err, sdk.ErrRetry)):
			counts, errs = nil, nil
			continue
		case err != nil:
			return 0, err
		case e >= noise || len(errs) < 2:
			counts, errs = append(counts, float64(n)), append(errs, e)
		}
		if last := len(errs) - 1; last > 0 && !(e >= noise && n < most) {
			first := max(last-2, 0)
			return math.Log(errs[first]/errs[last]) / math.Log(counts[last]/counts[first]), nil
		}
	}
}

func compareOrder(measured float64, claimed int) (string, error) {
	text := fmt.Sprintf("measured order %.2f, claimed %d", measured, claimed)
	if !(math.Abs(measured-float64(claimed)) <= orderSlack) {
		return "", errors.New(text)
	}
	return text, nil
}

// order measures the largest error along the curved system's orbit.
func (m *method) order(scheme sdk.Scheme) (string, error) {
	most := 1 << 15
	if scheme.Stepper != nil { // every call may cross to another process
		most = 1 << 9
	}
	measured, err := slope(most, func(steps int) (worst float64, err error) {
		system := curved()
		system.observe = func(t float64, u []float64) {
			exact, _ := orbit(t)
			worst = max(worst, math.Hypot(u[0]-exact[0], u[1]-exact[1]))
		}
		err = system.march(m.ctx, scheme, 3, steps)
		return worst, err
	})
	if err != nil {
		return "", err
	}
	return compareOrder(measured, scheme.Order)
}

func (m *method) estimate() (string, error) {
	switch {
	case m.EstimateOrder == 0 || m.Multistep != nil:
		return "left to the host", nil
	case m.RungeKutta != nil:
		table := sdk.RungeKutta{A: m.RungeKutta.A, B: m.RungeKutta.Embedded, C: m.RungeKutta.C}
		return m.order(sdk.Scheme{Order: m.EstimateOrder, RungeKutta: &table})
	}
	measured, err := slope(1<<12, func(n int) (worst float64, err error) {
		for _, t := range []float64{0, 0.5, 1} {
			_, estimate, err := m.step(curved(), t, 3/float64(n))
			if err != nil {
				return 0, err
			}
			worst = max(worst, largest(estimate))
		}
		return worst, nil
	})
	if err != nil {
		return "", err
	}
	// The estimate is the difference of two methods, so it has the local order of the lower.
	return compareOrder(measured-1, min(m.EstimateOrder, m.Order))
}

// step takes one step of a stepper from the orbit, into storage that it must not read.
func (m *method) step(system sdk.System, t, h float64) (next, estimate []float64, err error) {
	start, _ := orbit(t)
	u, next := start, filled(2, 1, math.NaN()).data
	if m.EstimateOrder > 0 {
		estimate = slices.Clone(next)
	}
	switch err = m.Stepper.Step(m.ctx, system, t, h, u[:], next, estimate); {
	case err != nil:
	case u != start:
		err = errors.New("the step changed u")
	case !(largest(next)+largest(estimate) <= math.MaxFloat64):
		err = errors.New("the step's results are not finite, or were not stored")
	}
	return next, estimate, err
}

// growth is the factor by which a step multiplies the solution of u′ = λu in the long run, for z = hλ.
func (m *method) growth(z complex128) (float64, error) {
	const steps, window = 48, 8
	var middle, end float64
	system := linear(z)
	system.observe = func(t float64, u []float64) {
		switch n, size := math.Round(t), math.Hypot(u[0], u[1]); {
		case n > steps-window:
			end = max(end, size)
		case n > steps/2-window && n <= steps/2:
			middle = max(middle, size)
		}
	}
	err := system.march(m.ctx, m.Scheme, steps, steps)
	if errors.Is(err, fault.ErrDiverged) {
		return math.Inf(1), nil
	}
	if err != nil || end < 1e-280 {
		return 0, err
	}
	return math.Pow(end/middle, 2.0/steps), nil
}

func (m *method) stability() (string, error) {
	const stiff = -1e10
	points := []complex128{-0.01}
	if m.Stability != sdk.Conditional {
		for _, size := range []float64{0.5, 1.2, 3, 10, 100, 1e4} {
			points = append(points, complex(-size, 0), cmplx.Rect(size, 0.95*math.Pi))
			if m.Stability != sdk.StifflyStable {
				points = append(points, complex(0, size))
			}
		}
		points = append(points, stiff)
	}
	var factor float64
	for _, z := range points {
		var err error
		if factor, err = m.growth(z); err != nil {
			return "", err
		}
		if !(factor <= 1.001) {
			return "", fmt.Errorf("it claims to be %s, but u′ = λu grows at hλ = %.3g", m.Stability, z)
		}
	}
	measured := fmt.Sprintf("a step at hλ = %g multiplies u by %.2g", real(points[len(points)-1]), factor)
	if factor == 0 {
		measured = fmt.Sprintf("steps at hλ = %g drive u to zero", real(points[len(points)-1]))
	}
	reach := 1 // a formula of k steps takes k of them to forget
	if m.Multistep != nil {
		reach = len(m.Multistep[len(m.Multistep)-1].A) - 1
	}
	if (m.Stability == sdk.LStable || m.Stability == sdk.StifflyStable) && math.Pow(factor, float64(reach)) > 1e-4 {
		return "", fmt.Errorf("it claims to be %s, but %s", m.Stability, measured)
	}
	return fmt.Sprintf("%s; %s", m.Stability, measured), nil
}

// calls checks how an integrator answers what may go wrong.
func (m *method) calls(integrator sdk.Integrator) (string, error) {
	if _, err := integrator.Scheme(m.ctx, map[string]float64{"no_such_parameter": 1}); err == nil {
		return "", errors.New("it accepts a parameter that it does not know")
	}
	if m.Stepper == nil {
		return "an unknown parameter is refused", nil
	}
	for _, cause := range []error{sdk.ErrRetry, errors.New("the system failed")} {
		if _, _, err := m.step(failing{cause}, 0, 0.1); !errors.Is(err, cause) {
			return "", fmt.Errorf("the step does not return the system's error %q", cause.Error())
		}
	}
	want, _, err := m.step(curved(), 0, 0.1)
	if err != nil {
		return "", err
	}
	return "an unknown parameter is refused, failures are passed on, and steps may run at once", together(func(int) error {
		for range 20 {
			if got, _, err := m.step(curved(), 0, 0.1); err != nil || !slices.Equal(got, want) {
				return errors.Join(fmt.Errorf("the same step gave %v and then %v", want, got), err)
			}
		}
		return nil
	})
}
