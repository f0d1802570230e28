package sdktest

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/rothe-solver/rothe/framework/internal/march"
	"github.com/rothe-solver/rothe/framework/sdk"
	"github.com/rothe-solver/rothe/internal/fault"
)

const (
	// orderSlack is how far a measured order may be from its claim. A high order meets rounding
	// while its steps are still long, so it may be out by highOrderSlack of itself.
	orderSlack, highOrderSlack = 0.2, 0.04
	// noise is the error below which rounding would bend a measured order.
	noise = 3e-12
	// span is the time over which orders are measured, about one turn of the orbit.
	span = 3
	// mostSteps bounds a march of a table, and mostCalls one of a stepper, whose every call may cross to another process.
	mostSteps, mostCalls = 1 << 15, 1 << 9
	// briefSteps bounds a march whose order is only reported, and leastSteps is the first that is tried.
	briefSteps, leastSteps = 64, 4
	// stiffRate keeps hλ below −400 in a brief march.
	stiffRate = -1e4
)

// slope refines by factors of about √2 until the error nears rounding, and returns its order
// over the last doubling. A division that is too coarse to be taken at all is passed over.
func slope(least, most int, errorAt func(n int) (float64, error)) (float64, error) {
	var counts, errs []float64
	for k := 0; ; k++ {
		n := int(math.Round(float64(least) * math.Pow(2, float64(k)/2)))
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

func compareOrder(measured float64, claimed int, err error) (string, error) {
	text := fmt.Sprintf("measured order %.2f, claimed %d", measured, claimed)
	if err == nil && !(math.Abs(measured-float64(claimed)) <= max(orderSlack, highOrderSlack*float64(claimed))) {
		err = errors.New(text)
	}
	return text, err
}

// tracker returns an observer that keeps the largest distance from the orbit in worst.
func tracker(worst *float64) func(t float64, u []float64) {
	return func(t float64, u []float64) {
		exact, _ := orbit(t)
		*worst = max(*worst, math.Hypot(u[0]-exact[0], u[1]-exact[1]))
	}
}

// lateOrder measures the order briefly, once the start has been forgotten.
func (m *method) lateOrder(system *ode) (float64, error) {
	return slope(leastSteps, briefSteps, func(steps int) (worst float64, err error) {
		system.observe = func(t float64, u []float64) {
			if t > span/2. {
				tracker(&worst)(t, u)
			}
		}
		err = system.march(m.ctx, m.Scheme, span, steps)
		return worst, err
	})
}

// order holds a scheme to its claim on the curved system. A W-method is shown a wrong Jacobian.
func (m *method) order(scheme sdk.Scheme) (string, error) {
	system, most := curved(), mostSteps
	if system.misled = scheme.Rosenbrock != nil && scheme.Rosenbrock.AnyJacobian; scheme.Stepper != nil {
		most = mostCalls
	}
	measured, err := slope(leastSteps, most, func(steps int) (worst float64, err error) {
		system.observe = tracker(&worst)
		err = system.march(m.ctx, scheme, span, steps)
		return worst, err
	})
	return compareOrder(measured, scheme.Order, err)
}

func (m *method) estimate() (string, error) {
	switch {
	case m.EstimateOrder == 0 || m.Multistep != nil:
		return "left to the host", nil
	case m.RungeKutta != nil:
		table := sdk.RungeKutta{A: m.RungeKutta.A, B: m.RungeKutta.Embedded, C: m.RungeKutta.C}
		return m.order(sdk.Scheme{Order: m.EstimateOrder, RungeKutta: &table})
	}
	measure, least, most := m.marchedEstimate, march.LeastParts, mostCalls
	if m.Stepper != nil && !slices.Contains(m.Needs, sdk.NeedsMemory) {
		measure, least, most = m.singleEstimate, leastSteps, mostSteps/8
	}
	measured, err := slope(least, most, measure)
	// The estimate is the difference of two methods, so it has the local order of the lower.
	return compareOrder(measured-1, min(m.EstimateOrder, m.Order), err)
}

// singleEstimate is the largest estimate of some single steps from the orbit, each span/n long.
func (m *method) singleEstimate(n int) (worst float64, err error) {
	for _, t := range []float64{0, 0.5, 1} {
		_, estimate, err := m.step(curved(), t, span/float64(n))
		if err != nil {
			return 0, err
		}
		worst = max(worst, largest(estimate))
	}
	return worst, nil
}

// marchedEstimate accepts every step, so that they grow to span/n. Their estimates count once the shorter ones are long past.
func (m *method) marchedEstimate(n int) (worst float64, err error) {
	system := curved()
	system.estimate = func(at march.Moment, e []float64) {
		if at.T > span/2. {
			worst = max(worst, math.Hypot(e[0], e[1]))
		}
	}
	_, err = march.Run(m.ctx, system, march.Plan{Timeline: march.Timeline{End: span}, Scheme: m.Scheme, Parts: n})
	return worst, err
}

// dense measures the error within steps, which is that of the method or of the dense output, whichever is greater.
func (m *method) dense() (string, error) {
	if m.Dense == nil {
		return "left to the host", nil
	}
	scheme := m.Scheme
	scheme.Order = min(m.Order, m.DenseOrder+1) // so that the host uses it
	measured, err := slope(leastSteps, mostSteps, func(steps int) (worst float64, err error) {
		system, line := curved(), march.Timeline{End: span}
		system.output = tracker(&worst)
		for i := range steps {
			line.Outputs = append(line.Outputs, span*(float64(i)+0.3)/float64(steps), span*(float64(i)+0.8)/float64(steps))
		}
		_, err = march.Run(m.ctx, system, march.Plan{Timeline: line, Scheme: scheme, Steps: steps})
		return worst, err
	})
	if scheme.Order <= m.DenseOrder {
		return compareOrder(measured, scheme.Order, err)
	}
	return compareOrder(measured-1, m.DenseOrder, err)
}

// stiffOrder reports what is left of the order where the step does not resolve a decay, as at a boundary whose values change.
func (m *method) stiffOrder() (string, error) {
	if m.Stability == sdk.Conditional {
		return "not measured, since the method is only conditionally stable", nil
	}
	measured, err := m.lateOrder(protheroRobinson(stiffRate))
	text := fmt.Sprintf("measured order %.1f on Prothero and Robinson's problem with λ = %g", measured, stiffRate)
	if measured < float64(m.Order)-2*orderSlack {
		text += fmt.Sprintf(", reduced from %d", m.Order)
	}
	return text, err
}

// algebraicOrder reports the order with a singular mass that depends on the state. A method may lose order there, but must converge.
func (m *method) algebraicOrder() (string, error) {
	if march.NeedsRates(m.Scheme) {
		return "refused, since the method needs a rate for every unknown", nil
	}
	measured, err := m.lateOrder(constrained())
	text := fmt.Sprintf("measured order %.1f", measured)
	if err == nil && !(measured > 1.0/2) {
		err = fmt.Errorf("it does not converge: %s", text)
	}
	return text, err
}
