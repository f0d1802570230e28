package fit

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/rothe-solver/rothe/framework"
)

const (
	defaultIterations = 100
	// closeEnough ends the search: the Gauss–Newton step is this share of a standard error (Bates and Watts, 1981).
	closeEnough = 0.01
	// acceptable is the share that will do if the solver's own error stops the search sooner.
	acceptable = 0.3
	// firstRadius is in units of each parameter's scale. It is below 1, so that the first step changes no sign.
	firstRadius = 0.8
	// leastRadius is far below what the solver's error lets a step show.
	leastRadius = 1e-10
	// mostDoubt is the share by which the error of the derivatives may change a standard error.
	mostDoubt = 0.02
	// firstSteepness stands until two points have shown it. It is about that of Arrhenius's law.
	firstSteepness = 30
	// nearby is the length of a Gauss–Newton step after which one more will do, in units of the scales.
	nearby = 0.05
)

// search is the state of a fit.
type search struct {
	*model
	options Options

	// at is the best point so far, solved to the tolerance now in force.
	at        *point
	tolerance float64
	jacobian  *jacobian
	// steepness is the share by which the derivatives have lately changed for each reach that the point moved.
	steepness float64
	// sensitivities is made when it is first needed.
	sensitivities []*sensitivity
	// sigmas holds the standard deviation of each measurement, given or estimated.
	sigmas []float64
	// typical, natural and bend are sizes of each parameter; see [search.learnSizes] and [search.fillColumn].
	typical, natural, bend []float64
	radius                 float64

	iterations, failedTrials int
	// lastFailure is why the latest trial could not be solved, or nil if it could.
	lastFailure error
}

// run searches with rough solves, and finishes with those of the tolerance that was asked for.
func (s *search) run(ctx context.Context) error {
	wanted := s.settings.Tolerance
	s.tolerance = s.roughTolerance()
	if err := s.begin(ctx); err != nil {
		return err
	}
	// Whatever stops the approach may be only its roughness.
	if err := s.approach(ctx); err != nil && !unsolvable(err) {
		return err
	}
	if s.tolerance != wanted {
		finer, err := s.predict(ctx, s.at.x, wanted, nil)
		if err != nil {
			return fmt.Errorf("at %s: %w", s.describe(s.at.x), err)
		}
		s.at, s.tolerance = finer, wanted
	}
	return s.settle(ctx)
}

// begin solves for the starting values.
func (s *search) begin(ctx context.Context) (err error) {
	if s.at, err = s.predict(ctx, s.start, s.tolerance, nil); err != nil {
		if unsolvable(err) {
			err = fmt.Errorf("at the starting values %s: %w", s.describe(s.start), err)
		}
		return err
	}
	for _, start := range s.start {
		s.typical, s.natural = append(s.typical, cmp.Or(math.Abs(start), 1)), append(s.natural, math.Inf(1))
	}
	s.bend, s.steepness = slices.Clone(s.natural), firstSteepness
	s.guessSigmas()
	s.tell()
	return nil
}

// roughTolerance is that of the solves while the minimum is still far. Zero stands for the default.
func (s *search) roughTolerance() float64 {
	switch dims := len(s.layout.Variables); {
	case s.settings.Neurons > 0 || s.settings.Steps > 0 || s.settings.Method == "paper" || dims > 3:
		return s.settings.Tolerance
	case dims == 1:
		return max(s.settings.Tolerance, 1e-4)
	}
	return max(s.settings.Tolerance, 1e-3)
}

// approach steps with forward differences until the minimum is near. It takes one more step with central ones, which will
// mostly serve to the end.
func (s *search) approach(ctx context.Context) error {
	s.radius = firstRadius
	for order := forward; ; {
		if err := s.differentiate(ctx, order); err != nil {
			return err
		}
		l := s.linearise(s.held())
		b, moved := l.reducible(s.residuals(s.at)), false
		if floats.Norm(b, 2) > acceptable*s.deviation()+s.noise() {
			var err error
			if moved, err = s.step(ctx, l, b); err != nil {
				return err
			}
		}
		if order == central {
			return nil
		}
		if !moved || s.distance(s.jacobian.base.x, s.at.x) < min(nearby, s.radius/2) {
			order, s.radius = central, firstRadius
		}
	}
}

// settle steps until the Gauss–Newton step is negligible, with derivatives that are accurate enough and weights that have settled.
func (s *search) settle(ctx context.Context) error {
	const mostReweighings = 10
	previous, reweighings, order := math.Inf(1), 0, central
	for s.radius = firstRadius; ; {
		if s.jacobian == nil || s.jacobian.order != order || s.isStale() {
			if err := s.differentiate(ctx, order); err != nil {
				return err
			}
		}
		l := s.linearise(s.held())
		b := l.reducible(s.residuals(s.at))
		offset, deviation := floats.Norm(b, 2), s.deviation()
		// What is within the solver's error is pursued only while that pays.
		blurred := offset <= acceptable*deviation+s.noise()
		if offset > closeEnough*deviation+0.1*s.noise() && (!blurred || offset < 0.9*previous) {
			moved, err := s.step(ctx, l, b)
			if err != nil {
				return err
			}
			if previous = offset; moved {
				continue
			}
		}
		previous, s.radius = math.Inf(1), firstRadius
		all := s.linearise(nil)
		switch doubtful := !blurred || all.rank < len(s.names) || all.doubt > mostDoubt; {
		case doubtful && s.jacobian.base.tolerance() > s.at.tolerance():
			s.jacobian = nil
		case doubtful && order < checked:
			order = checked
		case !blurred:
			return s.stuck()
		case s.estimateSigmas(all) && reweighings < mostReweighings:
			reweighings++
		default:
			return nil
		}
	}
}

// isStale reports whether the point has moved enough to change the derivatives by more than a standard error can bear.
func (s *search) isStale() bool {
	allowed := 0.0
	if l := s.linearise(nil); l.rank > 0 {
		allowed = mostDoubt * slices.Min(l.values[:l.rank])
	}
	return s.steepness*s.moved() > allowed
}

// step tries ever shorter steps until one lowers the sum of squares, and reports whether one did.
func (s *search) step(ctx context.Context, l linear, b []float64) (bool, error) {
	if s.iterations == cmp.Or(s.options.MaxIterations, defaultIterations) {
		return false, failure(ErrNotConverged, "it was still moving after %d iterations; start nearer, give bounds, or allow more", s.iterations)
	}
	before := floats.Norm(s.residuals(s.at), 2)
	for s.radius > leastRadius {
		x, gain, damped := s.propose(l, b)
		length := s.distance(s.at.x, x)
		if !(gain > 0 && length > 0) {
			s.radius /= 4
			continue
		}
		trial, err := s.predict(ctx, x, s.tolerance, s.at)
		if s.lastFailure = err; err != nil {
			if !unsolvable(err) {
				return false, err
			}
			s.failedTrials, s.radius = s.failedTrials+1, min(s.radius, length)/2
			continue
		}
		after := floats.Norm(s.residuals(trial), 2)
		// Two adaptive solves differ by their errors, which can hide a small gain. A full Gauss–Newton step is then trusted.
		blur := 2 * before * s.noise()
		ratio := (before - after) * (before + after) / gain
		trusted := !damped && gain < blur && (after-before)*(before+after) < blur
		switch {
		case trusted:
		case ratio < 0.25:
			s.radius = min(s.radius, length) / 3
		case ratio > 0.75:
			s.radius = max(s.radius, 2*length)
		}
		if ratio > 1e-4 || trusted {
			s.at, s.iterations = trial, s.iterations+1
			s.tell()
			return true, nil
		}
	}
	return false, nil
}

func (s *search) stuck() error {
	if s.lastFailure != nil {
		return failure(ErrNotConverged, "from %s it leads to values that cannot be solved for, so give bounds or start elsewhere: %v", s.describe(s.at.x), s.lastFailure)
	}
	return failure(ErrNotConverged, "no step from %s lowers the residual, though that is not a smooth minimum; start elsewhere, or tighten the tolerance", s.describe(s.at.x))
}

// held marks the parameters that are at a bound, with the sum of squares falling beyond it.
func (s *search) held() []bool {
	held, residuals := make([]bool, len(s.names)), s.residuals(s.at)
	for j, x := range s.at.x {
		downhill := floats.Dot(s.weighted(s.jacobian.columns[j]), residuals)
		held[j] = x == s.low[j] && downhill < 0 || x == s.high[j] && downhill > 0
	}
	return held
}

// distance is in units of each parameter's scale.
func (s *search) distance(from, to []float64) (distance float64) {
	for j := range from {
		distance = math.Hypot(distance, (to[j]-from[j])/s.scale(j))
	}
	return distance
}

func (s *search) tell() {
	if s.options.Progress != nil {
		s.options.Progress(Step{s.iterations, append([]float64(nil), s.at.x...), s.rootMeanSquare()})
	}
}

// failed is one of this package's errors, with its reason.
type failed struct {
	kind   error
	reason string
}

func failure(kind error, format string, args ...any) error {
	return failed{kind, fmt.Sprintf(format, args...)}
}

func (f failed) Error() string   { return f.kind.Error() + ": " + f.reason }
func (f failed) Unwrap() []error { return []error{f.kind, framework.ErrTolerance} }
