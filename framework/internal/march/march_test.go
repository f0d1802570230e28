package march_test

import (
	"context"
	"errors"
	"math"
	"testing"

	"github.com/rothe-solver/rothe/framework/internal/feature"
	"github.com/rothe-solver/rothe/framework/internal/march"
	"github.com/rothe-solver/rothe/framework/sdk"
	"github.com/rothe-solver/rothe/internal/fault"
	"github.com/rothe-solver/rothe/plugins/bdf"
	"github.com/rothe-solver/rothe/plugins/extrapolation"
	"github.com/rothe-solver/rothe/plugins/ndf"
	"github.com/rothe-solver/rothe/plugins/sdirk4"
	"github.com/rothe-solver/rothe/plugins/tr"
	"github.com/rothe-solver/rothe/plugins/trbdf2"
)

// scalar is u′ = λu + source(t).
type scalar struct {
	lambda, start, allowed float64
	source                 func(t float64) float64
	outputs                []float64
	gammas                 map[float64]bool
}

func (s *scalar) Initial() ([]float64, error) { return []float64{s.start}, nil }

func (s *scalar) Rate(t float64, u, f []float64) error {
	f[0] = s.lambda*u[0] + s.source(t)
	return nil
}

func (s *scalar) Solve(t, gamma float64, r, u []float64) error {
	if s.gammas != nil {
		s.gammas[float64(float32(gamma))] = true
	}
	u[0] = (r[0] + gamma*s.source(t)) / (1 - gamma*s.lambda)
	return nil
}

func (s *scalar) Norm(_ march.Moment, _, e []float64) float64 { return math.Abs(e[0]) / s.allowed }
func (s *scalar) Accept(march.Moment, []float64) error        { return nil }

func (s *scalar) Output(_ float64, u []float64) error {
	s.outputs = append(s.outputs, u[0])
	return nil
}

// wave has the solution cos 3t.
func wave(lambda float64) *scalar {
	return &scalar{lambda: lambda, start: 1, source: func(t float64) float64 { return -3*math.Sin(3*t) - lambda*math.Cos(3*t) }}
}

func schemes(t *testing.T) map[string]sdk.Scheme {
	all := map[string]sdk.Scheme{
		"adams-bashforth 3": {Order: 3, Multistep: []sdk.Multistep{{A: []float64{1, -1}, B: []float64{0, 23. / 12, -16. / 12, 5. / 12}}}},
		"adams-moulton 3":   {Order: 3, Multistep: []sdk.Multistep{{A: []float64{1, -1}, B: []float64{5. / 12, 8. / 12, -1. / 12}}}},
		"midpoint":          {Order: 2, RungeKutta: &sdk.RungeKutta{A: [][]float64{{0.5}}, B: []float64{1}, C: []float64{0.5}}},
		"heun":              {Order: 2, RungeKutta: &sdk.RungeKutta{A: [][]float64{{0}, {1, 0}}, B: []float64{0.5, 0.5}, C: []float64{0, 1}}},
	}
	for _, integrator := range []sdk.Integrator{bdf.New(1), bdf.New(2), bdf.New(3), bdf.New(4), bdf.New(5), bdf.New(6),
		tr.New(), trbdf2.New(), sdirk4.New(), extrapolation.New(), ndf.New()} {
		scheme, err := integrator.Scheme(t.Context(), nil)
		if err != nil {
			t.Fatal(err)
		}
		all[integrator.Info().Name] = scheme
	}
	return all
}

func waveError(t *testing.T, s *scalar, plan march.Plan) (float64, march.Counts) {
	t.Helper()
	plan.Timeline = march.Timeline{End: 2}
	for i := 1; i <= 17; i++ { // mostly between steps
		plan.Outputs = append(plan.Outputs, 2*float64(i)/17)
	}
	counts, err := march.Run(t.Context(), s, plan)
	if err != nil || len(s.outputs) != len(plan.Outputs) {
		t.Fatalf("%d outputs, %v", len(s.outputs), err)
	}
	worst := 0.0
	for i, at := range plan.Outputs {
		worst = max(worst, math.Abs(s.outputs[i]-math.Cos(3*at)))
	}
	return worst, counts
}

func TestEqualStepsKeepTheOrder(t *testing.T) {
	for name, scheme := range schemes(t) {
		coarse, _ := waveError(t, wave(-1), march.Plan{Scheme: scheme, Steps: 80})
		fine, counts := waveError(t, wave(-1), march.Plan{Scheme: scheme, Steps: 160})
		if order := math.Log2(coarse / fine); math.Abs(order-float64(scheme.Order)) > 0.2 || counts.Steps != 160 {
			t.Errorf("%s: order %.2f for %d, in %d steps", name, order, scheme.Order, counts.Steps)
		}
	}
}

func TestFewerStepsThanTheStartNeeds(t *testing.T) {
	for steps := 1; steps <= 12; steps++ {
		if worst, counts := waveError(t, wave(-1), march.Plan{Scheme: schemes(t)["bdf6"], Steps: steps}); worst > 0.1 || counts.Steps != steps {
			t.Errorf("%d steps counted as %d, with error %g", steps, counts.Steps, worst)
		}
	}
}

func TestControlledErrorFollowsTheGoal(t *testing.T) {
	for name, scheme := range schemes(t) {
		for _, goal := range []float64{1e-2, 1e-4, math.Pow(0.02, float64(min(scheme.Order+1, 6)))} {
			s := wave(-1)
			s.allowed = march.LocalError(scheme, goal)
			if worst, _ := waveError(t, s, march.Plan{Scheme: scheme}); worst > 10*goal {
				t.Errorf("%s: error %.1e for a goal of %.1e", name, worst, goal)
			}
		}
	}
}

func TestStiffnessCostsNoSteps(t *testing.T) {
	s := wave(-1e9)
	s.allowed = 1e-8
	if worst, counts := waveError(t, s, march.Plan{Scheme: schemes(t)["bdf5"]}); worst > 1e-7 || counts.Steps > 200 {
		t.Errorf("error %.1e in %d steps", worst, counts.Steps)
	}
}

func TestLadderKeepsFactorisationsFew(t *testing.T) {
	s := wave(-1)
	s.allowed, s.gammas = 1e-8, map[float64]bool{}
	if worst, _ := waveError(t, s, march.Plan{Scheme: schemes(t)["bdf5"], Ladder: 4}); worst > 1e-6 || len(s.gammas) > 8 {
		t.Errorf("error %.1e with %d values of γ", worst, len(s.gammas))
	}
}

func TestPulsesAreNotSteppedOver(t *testing.T) {
	const from, to = 700, 700 + 1e-6
	jump := func(at float64) feature.Break {
		return feature.Break{Before: math.Nextafter(at, 0), After: at, Jump: true}
	}
	box := func(t float64) float64 {
		if t >= from && t < to {
			return 1e6
		}
		return 0
	}
	bell := func(t float64) float64 { return math.Exp(-(t-from)*(t-from)*1e4) * 100 / math.SqrtPi }
	for _, name := range []string{"bdf5", "sdirk4"} {
		for _, pulse := range []struct {
			source   func(float64) float64
			features feature.Features
			steps    int
		}{
			{box, feature.Features{Breaks: []feature.Break{jump(from), jump(to)}}, 0},
			{box, feature.Features{Breaks: []feature.Break{jump(from), jump(to)}}, 10},
			{bell, feature.Features{Cuts: []float64{from - 0.1, from, from + 0.1}}, 0},
		} {
			s := &scalar{source: pulse.source, allowed: 1e-9}
			timeline := march.Timeline{End: 1000, Outputs: []float64{1000}, Features: pulse.features}
			_, err := march.Run(t.Context(), s, march.Plan{Timeline: timeline, Scheme: schemes(t)[name], Steps: pulse.steps})
			if err != nil || math.Abs(s.outputs[0]-1) > 1e-6 {
				t.Errorf("%s: a pulse of area 1 gave %v, %v", name, s.outputs, err)
			}
		}
	}
}

func TestInstabilityIsToldFromGrowth(t *testing.T) {
	plan := march.Plan{Timeline: march.Timeline{End: 1, Outputs: []float64{1}}, Steps: 40,
		Scheme: sdk.Scheme{Order: 1, Multistep: []sdk.Multistep{{A: []float64{1, -1}, B: []float64{0, 1}}}}}
	if _, err := march.Run(t.Context(), wave(-100), plan); !errors.Is(err, fault.ErrDiverged) {
		t.Errorf("explicit Euler beyond its limit: %v", err)
	}
	if _, err := march.Run(t.Context(), wave(100), plan); err != nil {
		t.Errorf("exponential growth: %v", err)
	}
}

func TestHopelessMarchesEnd(t *testing.T) {
	plan := march.Plan{Timeline: march.Timeline{End: 2, Outputs: []float64{2}}, Scheme: schemes(t)["bdf1"]}
	s := wave(-1)
	s.allowed = 1e-15
	if _, err := march.Run(t.Context(), s, plan); !errors.Is(err, fault.ErrTolerance) {
		t.Errorf("first order to 1e-15: %v", err)
	}
	plan.Scheme = schemes(t)["bdf5"]
	var stall *march.Stall
	_, err := march.Run(t.Context(), &scalar{allowed: 1e-6, source: func(t float64) float64 { return math.Sqrt(1.5 - t) }}, plan)
	if !errors.As(err, &stall) || math.Abs(stall.T-1.5) > 1e-9 {
		t.Errorf("a source that ends at 1.5: %v", err)
	}
	cancelled, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := march.Run(cancelled, s, plan); !errors.Is(err, context.Canceled) {
		t.Errorf("cancelled: %v", err)
	}
}

func TestValidateRefusesMalformedSchemes(t *testing.T) {
	euler := []sdk.Multistep{{A: []float64{1, -1}, B: []float64{1}}}
	table := func(a [][]float64, b, c []float64) sdk.Scheme {
		return sdk.Scheme{Order: 1, RungeKutta: &sdk.RungeKutta{A: a, B: b, C: c}}
	}
	one := []float64{1}
	for name, scheme := range map[string]sdk.Scheme{
		"nothing":         {Order: 1},
		"no order":        {Multistep: euler},
		"inconsistent":    {Order: 1, Multistep: []sdk.Multistep{{A: []float64{1, -1}, B: []float64{0.9}}}},
		"not finite":      {Order: 1, Multistep: []sdk.Multistep{{A: []float64{1, math.NaN()}, B: one}}},
		"repeated order":  {Order: 1, Multistep: append(euler, euler...)},
		"weights":         table([][]float64{one}, []float64{0.5}, one),
		"row sum":         table([][]float64{{0.5}}, one, one),
		"ragged":          table([][]float64{{0.5, 0.5}}, one, one),
		"negative stages": table([][]float64{{-1}}, one, []float64{-1}),
	} {
		if march.Validate(scheme) == nil {
			t.Errorf("%s: accepted", name)
		}
	}
}
