package elm

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"

	"github.com/rothe-solver/rothe/framework/internal/control"
	"github.com/rothe-solver/rothe/framework/internal/estimate"
	"github.com/rothe-solver/rothe/framework/internal/march"
	"github.com/rothe-solver/rothe/framework/internal/model"
	"github.com/rothe-solver/rothe/internal/fault"
)

const (
	// mostColumns bounds the neurons of all patches and unknowns that a search may choose. The work grows as their cube.
	mostColumns = 3600
	// fewestNeurons is the least that is worth a search.
	fewestNeurons = 12
	// cheapColumns is the size up to which several slopes are tried.
	cheapColumns = 900
	// slopeRatio is that between two slopes that are tried, and mostClimbs the number of such steps at one size.
	slopeRatio, mostClimbs = 1.4, 6
	// clearGain is the ratio of two errors below which more than chance has lowered the second.
	clearGain = 0.8
	// A network is followed by one with between leastGrowth and mostGrowth times its neurons, or firstGrowth if no rate is known.
	leastGrowth, firstGrowth, mostGrowth = 1.3, 1.8, 2.5
	// A search is given up if the rate so far asks for hopeless times the most neurons, once it has tried patientSizes.
	hopeless, patientSizes = 3, 3
	// nearlyRight is the error along a radius below which neurons in every direction would do no better.
	nearlyRight = 0.05
	// sound is the error below which a march is believed about the ranges.
	sound = 0.01
)

// trial is a march with one network.
type trial struct {
	neurons int
	slope   float64
	// error is the indicator's, as a share of the range. It is infinite if the march did not finish, and failure then says why.
	error   float64
	where   string
	failure error
	// gauss is set if its points were a Gauss rule.
	gauss  bool
	result *estimate.Result
}

// search is the method in two and more dimensions. It chooses the neurons and their slope by marching with small
// networks first, which together cost less than the last. Every network is drawn anew, with new points.
type search struct {
	common
	survey *survey
	// layouts are those still to try, and sizes the best trial of each size with the first of them.
	layouts []layout
	sizes   []trial
	// spent holds the work of the trials that this pass has discarded.
	spent estimate.Result
	// stuck is set once no network will do. Its result is the best there was.
	stuck *trial
}

func (s *search) columns(neurons int) int {
	return neurons * len(s.survey.patches) * len(s.task.Model.Unknowns)
}

// bytes estimates the memory of a march: the operators and room to assemble them, the Gram matrices and some factors.
func (s *search) bytes(neurons int) float64 {
	const squares = 8
	n, all := float64(neurons), float64(s.columns(neurons))
	operators := (insidePerNeuron + edgePerNeuron) * float64(len(s.forms.interior.channels)+1)
	if !s.forms.interior.constant {
		operators *= 2 // the processor keeps a copy
	}
	return 8 * (operators*n*n*float64(len(s.survey.patches)) + squares*all*all)
}

// mostNeurons is the largest network that a search may choose.
func (s *search) mostNeurons() int {
	most := mostColumns / s.columns(1)
	if s.layouts[0].frame.cols == 1 {
		most = min(most, 2*mostRank)
	}
	for most > 1 && s.bytes(most) > float64(s.task.MaxMemory) {
		most = most * 9 / 10
	}
	return max(most, 1)
}

func (s *search) prepare(ctx context.Context) (err error) {
	if s.device.ctx = ctx; s.survey != nil {
		return nil
	}
	if s.survey, err = newSurvey(ctx, s.task, s.data); err != nil {
		return err
	}
	if need := s.bytes(s.task.Settings.Neurons); need > float64(s.task.MaxMemory) {
		return fault.Input("%d neurons would need about %.3g GB, and the limit is %.3g GB; use fewer neurons or patches, or allow more memory",
			s.columns(s.task.Settings.Neurons), need/1e9, float64(s.task.MaxMemory)/1e9)
	}
	if s.task.Settings.Neurons == 0 && s.columns(fewestNeurons) > mostColumns {
		s.refusal = fault.Tolerance("%d patches leave fewer than %d neurons for each unknown on each; use fewer patches, or give the neurons", len(s.survey.patches), fewestNeurons)
	}
	s.layouts = s.survey.layouts(ctx)
	if s.refusal == nil && s.promises() {
		s.refusal = s.survey.refuseFeatures(ctx)
	}
	return ctx.Err()
}

func (s *search) Pass(ctx context.Context, goal estimate.Goal) (*estimate.Result, error) {
	if err := s.prepare(ctx); err != nil || s.refusal != nil {
		return nil, cmp.Or(err, s.refusal)
	}
	if s.stuck != nil {
		s.refusal = s.giveUp(*s.stuck)
		return s.stuck.result, s.refusal
	}
	s.spent = estimate.Result{}
	// Fixed steps, and methods of low order, would hide the error in space behind their own or take too long.
	settings, best := s.task.Settings, trial{}
	direct := settings.Steps == 0 && s.task.Scheme.Order >= highOrder
	var err error
	if settings.Neurons > 0 {
		best, err = s.fixed(ctx, goal, direct)
	} else {
		best, err = s.grow(ctx, goal, direct)
	}
	if err == nil && best.failure == nil && s.stuck == nil && (!direct || best.result == nil) {
		s.discard(best)
		best, err = s.try(ctx, goal, best.neurons, best.slope, math.Inf(1), true)
	}
	if best.result != nil {
		best.result.AddWork(&s.spent)
	}
	if s.stuck != nil && (s.stuck.result == best.result || best.failure != nil) && err == nil {
		s.refusal = s.giveUp(*s.stuck)
		err = s.refusal
	}
	if err == nil && s.promises() {
		err = s.refuseWindows(best.result)
	}
	return best.result, cmp.Or(err, best.failure)
}

func (s *search) giveUp(t trial) error {
	if t.failure != nil {
		return t.failure
	}
	cause := "the solution is too rough there for smooth neurons"
	if s.survey.reentrant {
		cause += ", as it is at a re-entrant corner"
	}
	return fault.Tolerance("%d neurons leave a residual of %.2g of the range near %s, and more would not do: %s; %s",
		t.neurons, t.error, t.where, cause, s.survey.remedy())
}

// refuseWindows returns an error if the formulas change so often within the values of a solution that its points could miss that.
func (s *search) refuseWindows(result *estimate.Result) error {
	const broad = 0.02
	for f := 0; s.scales.Windows != nil && result != nil && f < len(result.Low); f++ {
		marks := s.scales.Windows.Marks[f]
		for i := 1; i < len(marks); i++ {
			if marks[i] > result.Low[f] && marks[i-1] < result.High[f] && marks[i]-marks[i-1] < broad*result.Range(f) {
				s.refusal = fault.Tolerance("a formula changes sharply near %s = %.6g, which could happen between the collocation points; %s",
					s.task.Model.Unknowns[f].Name, marks[i], s.survey.remedy())
				return s.refusal
			}
		}
	}
	return nil
}

func (s *search) discard(t trial) {
	if t.result != nil {
		s.spent.AddWork(t.result)
	}
}

// fixed chooses the layout and the slope for a given number of neurons, with fewer if they are many. Its trial has no result if it is still to be made.
func (s *search) fixed(ctx context.Context, goal estimate.Goal, direct bool) (best trial, err error) {
	neurons := s.task.Settings.Neurons
	if s.task.Settings.Slope > 0 && len(s.layouts) == 1 {
		return trial{neurons: neurons, slope: s.task.Settings.Slope}, nil
	}
	chosen := s.layouts
	for best.error = math.Inf(1); len(s.layouts) > 0 && !(best.error < goal.Error); s.layouts = s.layouts[1:] {
		few := neurons
		if s.layouts[0].confined() {
			few = min(neurons, 2*s.firstNeurons())
		} else if s.columns(neurons) > cheapColumns {
			few = min(neurons, max(2*cheapColumns/3/s.columns(1), s.firstNeurons()))
		}
		slope, _, err := s.fitSlope(ctx, few)
		if err != nil {
			return best, err
		}
		t, err := s.climb(ctx, goal, few, slope, 0, direct)
		if err != nil {
			return t, err
		}
		if !(t.error > best.error) {
			t, best, chosen = best, t, s.layouts
		}
		s.discard(t)
	}
	if s.layouts = chosen; best.neurons < neurons {
		s.discard(best)
		return trial{neurons: neurons, slope: s.nextSlope(best, neurons)}, nil
	}
	return best, nil
}

// firstNeurons is the size of the first network, which resolves a low degree.
func (s *search) firstNeurons() int {
	const firstDegree, most = 12, 250
	l := s.layouts[0]
	return min(max(int(min(functionsOf(firstDegree, l.frame.cols), most)), 3*l.frame.cols), s.mostNeurons())
}

// grow enlarges the network until its error meets the goal. If none will, it sets stuck and returns the second best, from which the best one's error can be told.
func (s *search) grow(ctx context.Context, goal estimate.Goal, direct bool) (trial, error) {
	// The indicator is about the error itself. The first pass must be within the tolerance, and the second need only be well below that.
	target := 1.4 * goal.Error
	if goal.Number > 0 {
		target = max(goal.Error, s.task.Settings.Tolerance/math.Pow(4, float64(goal.Number)))
	}
	for {
		neurons, slope, err := s.next(ctx, target)
		if err != nil {
			return trial{}, err
		}
		t, err := s.climb(ctx, goal, neurons, slope, target, direct)
		if err != nil {
			return t, err
		}
		s.sizes = append(s.sizes, t)
		wanted, count, most := s.wanted(target), len(s.sizes), s.mostNeurons()
		futile := neurons == most || count >= patientSizes && wanted > hopeless*float64(most) ||
			count >= 2 && t.failure != nil && s.sizes[count-2].failure != nil
		if s.layouts[0].frame.cols == 1 && t.failure == nil && t.gauss { // every size is cheap
			futile = neurons == most
		} else if len(s.layouts) > 1 { // a subspace that does not hold the solution shows at once
			futile = futile || count >= 2 && !(t.error < s.sizes[count-2].error/1.5)
		}
		switch {
		case t.error <= target || futile && t.error <= s.task.Settings.Tolerance/2:
			return t, nil
		case !futile:
			s.discard(t)
		case len(s.layouts) > 1 && !(t.gauss && t.error < nearlyRight):
			s.discard(t)
			s.layouts, s.sizes = s.layouts[1:], nil
		case !s.promises():
			return t, nil
		case goal.Number > 0 || count < 2 || t.failure != nil || s.sizes[count-2].failure != nil:
			s.stuck = &t
			return t, nil
		default:
			s.stuck = &t
			return s.sizes[count-2], nil
		}
	}
}

// wanted is the number of neurons that would meet a target, if the error goes on falling exponentially with the degree.
func (s *search) wanted(target float64) float64 {
	last, dims := s.sizes[len(s.sizes)-1], s.layouts[0].frame.cols
	if len(s.sizes) < 2 || last.error <= target {
		return 0
	}
	before := s.sizes[max(len(s.sizes)-3, 0)] // over two steps, since a symmetric solution gains only from every other degree
	rate := math.Log(before.error/last.error) / (degree(last.neurons, dims) - degree(before.neurons, dims))
	if math.IsInf(before.error, 1) {
		return 0
	} else if !(rate > 0) {
		return math.Inf(1)
	}
	const margin = 2
	return functionsOf(degree(last.neurons, dims)+math.Log(margin*last.error/target)/rate, dims)
}

// next chooses the size and the slope to try.
func (s *search) next(ctx context.Context, target float64) (neurons int, slope float64, err error) {
	if len(s.sizes) == 0 {
		return s.fitData(ctx)
	}
	last, growth := s.sizes[len(s.sizes)-1], firstGrowth
	if wanted := s.wanted(target); wanted > 0 || last.error <= target {
		growth = min(max(wanted/float64(last.neurons), leastGrowth), mostGrowth)
	}
	neurons = min(int(math.Ceil(growth*float64(last.neurons))), s.mostNeurons())
	return neurons, s.nextSlope(last, neurons), nil
}

// nextSlope adds to the slope of a trial what more neurons need in order to stay independent.
func (s *search) nextSlope(t trial, neurons int) float64 {
	l, activation := s.layouts[0], s.task.Activation
	usual := l.usualSlope(activation, t.neurons)
	return cmp.Or(s.task.Settings.Slope, t.slope+(l.usualSlope(activation, neurons)-usual)*min(t.slope/usual, 1))
}

// climb tries a slope and, while that is cheap and the target is not met, steeper ones or else flatter ones for as long as they help.
func (s *search) climb(ctx context.Context, goal estimate.Goal, neurons int, slope, target float64, direct bool) (trial, error) {
	best, err := s.try(ctx, goal, neurons, slope, math.Inf(1), direct)
	ratio := slopeRatio
	for i := 0; err == nil && i < mostClimbs && best.error > target && s.task.Settings.Slope == 0 && s.columns(neurons) <= cheapColumns; i++ {
		t, err := s.try(ctx, goal, neurons, slope*ratio, best.error, direct)
		if err != nil {
			return t, err
		}
		better := t.error < clearGain*best.error
		if t.error < best.error {
			t, best = best, t
		}
		if s.discard(t); !better && i > 0 {
			break
		} else if !better {
			ratio = 1 / ratio
		} else {
			slope *= ratio
		}
	}
	return best, err
}

// newCloud draws a network that no trial has had.
func (s *search) newCloud(ctx context.Context, neurons int, slope float64) *cloud {
	c := &cloud{system: s.newSystem(ctx), device: s.device, survey: s.survey}
	c.network, c.algebra = s.layouts[0].draw(s.task.Activation, neurons, slope, s.nextSeed()), c
	return c
}

// try marches with one network, by the user's integrator and steps if it is final. It ends early if its error passes a bound.
// A failure that a better network might avoid is kept in the trial.
func (s *search) try(ctx context.Context, goal estimate.Goal, neurons int, slope, bound float64, final bool) (trial, error) {
	defer s.device.release()
	t, c := trial{neurons: neurons, slope: slope, error: math.Inf(1)}, s.newCloud(ctx, neurons, slope)
	if err := c.build(s.layouts[0], s.nextSeed()); err != nil {
		return t, s.explain(err)
	}
	t.gauss = c.interior().segments[0].roots != nil
	run := control.March{Task: s.task, Discretisation: c, Scales: s.scales}
	if !final {
		run.Task.Scheme, run.Task.Settings.Steps = march.BDF(5), 0
	}
	c.indicator.bound, c.projected = math.Inf(1), run.Task.Scheme.Additive != nil || run.Task.Scheme.Stepper != nil
	if err := s.probe(ctx, run); err != nil {
		return t, err
	}
	for again := true; again; {
		c.indicator.bound = bound
		s.discard(t)
		t.result, t.failure = s.march(ctx, run, goal)
		if again = t.failure == nil && c.indicator.worst < sound; again {
			again = s.assumed.Overrates(t.result) && run.Task.Settings.Steps == 0
			s.assumed.Lower(t.result)
		}
	}
	t.result.Neurons, t.result.Slope = neurons, slope
	t.result.Rank = slices.MaxFunc(c.patches, func(a, b patch) int { return a.rank - b.rank }).rank
	switch {
	case t.failure == nil && !math.IsNaN(c.indicator.worst):
		t.error, t.where = c.indicator.worst, c.indicator.where
		t.result.Unseen, t.result.UnseenAt = t.error, t.where
	case t.failure == nil, errors.Is(t.failure, errOutdone), errors.Is(t.failure, fault.ErrDiverged), errors.Is(t.failure, fault.ErrTolerance), errors.Is(t.failure, model.ErrIllPosed):
	default:
		return t, t.failure
	}
	return t, nil
}
