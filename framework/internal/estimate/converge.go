package estimate

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/rothe-solver/rothe/framework/internal/march"
	"github.com/rothe-solver/rothe/internal/fault"
	"github.com/rothe-solver/rothe/internal/vec"
)

const (
	// A run gives up after mostPasses, or after mostStalls in a row that fail to halve the estimate.
	mostPasses, mostStalls = 10, 3
	// finest is the least error that is worth aiming for in double precision.
	finest = 1e-13
	// A first pass leaves room for a finer one, and later passes may aim past the finest, since errors often exceed their goals.
	finestFirst, finestLater = 10 * finest, finest / 100
	// LoosestGoal bounds the goal of a first pass. A rougher one is no cheaper, and may lose a feature.
	LoosestGoal = 1e-2
	// onceMargin is how far below the tolerance a pass aims that no other will check.
	onceMargin = 10
	// A tolerance below tightTolerance for which no two passes finish is replaced by roughTolerance, to give an answer with a known error.
	tightTolerance, roughTolerance = 1e-4, 1e-3
	// An estimate above farMiss tolerances makes the next goal fall further, by a ratio of down to steepestRatio. The estimate is of the
	// pass before, so the ratio that lands on half the tolerance is landing·tolerance/estimate.
	farMiss, landing, steepestRatio = 1 / UsualRatio, 0.5 / UsualRatio, 1e-3
	// An unknown is constant if its spread is below levelShare of its magnitude, and storing it loses storedShare of that.
	levelShare, storedShare = 1e-12, 1e-15
	// UsualRatio is that of a pass's goal to the last one's.
	UsualRatio = 0.125
	// slowest is the greatest ratio of successive differences between passes that is allowed for. Errors then are ten times the difference.
	slowest = 10.0 / 11
)

// Outcome is the best pass of a run, with its error and the work of all passes.
type Outcome struct {
	Result
	// Estimate bounds the error as a share of the range. It is NaN if none was made.
	Estimate float64
	Passes   int
	// TrustedUntil, if not nil, is the last output up to which two passes agreed within the tolerance, though they did not at all.
	TrustedUntil *float64
	// Coarse is the solution of the pass before, if the estimate comes from it.
	Coarse []Field
	// Checks names the tests of the latest audit.
	Checks []string
}

// Range is the yardstick for the error of an unknown: its greatest value less
// its least or, if it is constant to rounding, its magnitude.
func (r *Result) Range(unknown int) float64 {
	low, high := r.Low[unknown], r.High[unknown]
	if magnitude := max(-low, high); high-low <= levelShare*magnitude {
		return magnitude
	}
	return high - low
}

// Nothing is the outcome of a run that has not begun.
func Nothing() *Outcome { return &Outcome{Estimate: math.NaN()} }

// Once solves in a single pass, and makes no estimate.
func Once(ctx context.Context, task Task, method Method) (*Outcome, error) {
	o := Nothing()
	result, err := persist(ctx, task, method, &Goal{Error: max(task.Settings.Tolerance/onceMargin, finest)})
	o.take(result, true)
	return o, err
}

// Converge repeats passes, each finer than the last, until two agree within the
// tolerance and the auditors find nothing above it. The outcome is never nil: with an error it holds the best that was reached.
// It calls begin before each pass.
func Converge(ctx context.Context, task Task, method Method, begin func()) (*Outcome, error) {
	if _, ok := method.(Forker); ok {
		method = &pair{Method: method}
	}
	c := converger{task: task, method: method, begin: begin, Outcome: *Nothing()}
	tolerance := task.Settings.Tolerance
	err := c.refine(ctx, tolerance)
	if errors.Is(err, fault.ErrTolerance) && math.IsNaN(c.Estimate) && tolerance < tightTolerance {
		// No two passes could finish, so settle for a rough answer whose error is known.
		c.previous, c.agreement = nil, Agreement{}
		if again := c.refine(ctx, roughTolerance); again != nil && !errors.Is(again, fault.ErrTolerance) {
			err = again
		}
	}
	if errors.Is(err, fault.ErrTolerance) && !math.IsNaN(c.Estimate) {
		err = fault.Tolerance("the tolerance %.3g was not reached: the error is about %.2g of the range, largest in %s%s: %w",
			tolerance, c.Estimate, c.worst, c.trustedPart(), err)
	}
	return &c.Outcome, err
}

type converger struct {
	Outcome
	task     Task
	method   Method
	begin    func()
	previous *Result
	worst    string // where the estimate is attained
	// agreement is that of the last two passes.
	agreement Agreement
	// goals are those of the last two passes. horizon is how far those agree, and earlier how far the two before did.
	goals            [2]float64
	horizon, earlier horizon
	// finding is that of the last audit that failed.
	finding Finding
	// undecided is set if the estimate is large because the passes cannot tell whether an event happens.
	undecided bool
}

func (c *converger) refine(ctx context.Context, tolerance float64) error {
	goal := Goal{Error: max(min(tolerance/2, LoosestGoal), finestFirst)}
	for stalls := 0; ; goal.Number++ {
		goal.Previous = c.previous
		c.begin()
		result, err := persist(ctx, c.task, c.method, &goal)
		if err != nil && (result == nil || result.History != nil || len(result.Fields) < len(c.task.Timeline.Outputs)) {
			c.take(result, c.previous == nil && result != nil && len(result.Fields) >= len(c.Fields))
			return err
		}
		before, worst := c.Estimate, c.worst
		c.goals = [2]float64{c.goals[1], goal.Error}
		if failure := c.compare(ctx, result); failure != nil {
			return failure
		}
		if result.Stuck && before > c.Estimate {
			c.Estimate, c.worst = before, worst
		}
		agreed := c.Estimate <= tolerance
		if err == nil && agreed {
			err = c.audit(ctx, tolerance)
		}
		if err != nil || c.Estimate <= tolerance {
			return err
		}
		if err := c.checkHorizon(); err != nil {
			return err
		}
		// The estimate is of the pass before, so it lags the goal by one pass.
		if stalls++; !(c.Estimate > before/2) {
			stalls = 0
		}
		if c.undecided && (stalls == mostStalls || goal.Number+1 == mostPasses) {
			return fault.Tolerance("refining does not settle that; move the threshold of its condition a little")
		}
		if stalls == mostStalls || result.Stuck || goal.Number+1 == mostPasses || goal.Error <= finestLater {
			if f := c.finding; f.Shared && f.Share > c.Estimate {
				c.Estimate, c.worst, c.Coarse = f.Share, f.Place+", since "+f.Cause, nil
			}
			return fault.Tolerance("refining no longer helps; loosen the tolerance, or rescale or smooth the problem there")
		}
		factor := UsualRatio
		if c.Estimate > farMiss*tolerance && !agreed && !c.undecided {
			factor = max(min(landing*tolerance/c.Estimate, factor), steepestRatio)
		}
		goal.Error = finer(goal.Error, factor)
	}
}

// audit raises the estimate to what an auditor finds. Its error says that a further pass has not halved that.
func (c *converger) audit(ctx context.Context, tolerance float64) error {
	c.Checks, c.agreement.Suspect = nil, c.finding.Shared
	for _, auditor := range c.task.Auditors {
		found, err := auditor.Audit(ctx, c.agreement)
		if err != nil {
			return err
		}
		if c.Checks = append(c.Checks, found.Checks...); found.Share <= tolerance {
			continue
		}
		if found.Shared {
			c.Coarse = nil
		}
		before := c.finding
		c.Estimate, c.worst, c.finding = found.Share, found.Place+", since "+found.Cause, found
		if before.Remedy == found.Remedy && found.Share > before.Share/2 {
			return fault.Tolerance("a finer pass did not mend that; %s", found.Remedy)
		}
		break
	}
	return nil
}

func finer(goal, ratio float64) float64 { return max(goal*ratio, finestLater) }

// take adds the work of a pass, and keeps its solution if asked.
func (o *Outcome) take(r *Result, keep bool) {
	if r == nil {
		return
	}
	o.Passes++
	counts := march.Counts{Steps: o.Counts.Steps, Rejected: o.Counts.Rejected, Solves: o.Counts.Solves + r.Counts.Solves}
	factorisations, rates := o.Factorisations+r.Factorisations, o.Rates+r.Rates
	if keep {
		o.Result, o.Coarse = *r, nil
		counts.Steps, counts.Rejected = r.Counts.Steps, r.Counts.Rejected
	}
	o.Counts, o.Factorisations, o.Rates = counts, factorisations, rates
}

// compare takes a finished pass, and estimates its error by its distance from the one before.
func (c *converger) compare(ctx context.Context, result *Result) error {
	previous := c.previous
	c.previous, c.Estimate, c.TrustedUntil = result, math.NaN(), nil
	c.take(result, true)
	if previous == nil {
		return nil
	}
	if result.History != nil {
		previous, c.task.Timeline.Outputs = previous.alignedWith(result), result.History.Clocks
	}
	m, dims := c.task.Model, len(c.task.Model.Axes)
	largest, gaps := -1.0, make([]float64, len(result.Fields))
	a := Agreement{Fine: result, Coarse: previous,
		Low: slices.Repeat([]float64{math.Inf(1)}, len(m.Unknowns)), High: slices.Repeat([]float64{math.Inf(-1)}, len(m.Unknowns))}
	var fine, coarse []float64
	var place struct {
		output, unknown int
		point           []float64
	}
	for i, field := range result.Fields {
		points := field.Probes()
		n := len(points) / dims
		if cap(fine) < n {
			fine, coarse = make([]float64, n), make([]float64, n)
		}
		fine, coarse = fine[:n], coarse[:n]
		for unknown := range m.Shown() {
			if err := errors.Join(field.Evaluate(ctx, unknown, nil, points, fine),
				previous.Fields[i].Evaluate(ctx, unknown, nil, points, coarse), ctx.Err()); err != nil {
				return err
			}
			low, high := vec.Extremes(fine)
			a.Low[unknown], a.High[unknown] = min(a.Low[unknown], low), max(a.High[unknown], high)
			vec.Sub(fine, fine, coarse)
			gap := vec.MaxAbs(fine)
			if !(gap <= math.MaxFloat64) {
				return fault.Diverged("%s is not finite at %s", m.Unknowns[unknown].Name, m.Where(c.task.Timeline.Outputs[i], nil))
			}
			share := gap / max(a.Range(unknown), math.SmallestNonzeroFloat64)
			if gaps[i] = max(gaps[i], share); share > largest && n > 0 {
				at := 0
				for math.Abs(fine[at]) < gap {
					at++
				}
				largest, place.output, place.unknown, place.point = share, i, unknown, points[at*dims:(at+1)*dims]
			}
		}
	}
	atStart, name, err := c.startGap(ctx, result, previous)
	if err != nil {
		return err
	}
	if c.worst = "the solution"; atStart > max(largest, 0) {
		largest, place.point, c.worst = atStart, nil, name+" at "+m.Where(m.Start, nil)
	}
	caution := max(result.Caution, 1)
	if a.Gap = max(largest, 0); c.agreement.Gap > 0 { // differences that fall by a ratio ρ leave an error of ρ/(1 − ρ) times the last
		a.Ratio = min(a.Gap/c.agreement.Gap, slowest)
		caution = max(caution, a.Ratio/(1-a.Ratio))
	}
	c.Estimate = min(a.Gap*caution+result.Unseen+result.rounding(), math.MaxFloat64)
	c.noteHorizon(gaps, max(result.Caution, 1), result.Unseen+result.rounding())
	c.agreement, c.Coarse = a, previous.Fields
	if place.point != nil && c.Estimate > c.task.Settings.Tolerance {
		c.worst = m.Unknowns[place.unknown].Name + " at " + m.Where(c.task.Timeline.Outputs[place.output], place.point)
	}
	c.compareEvents(a, caution)
	return nil
}

// rounding is the share of the range that is lost in storing the values at all.
func (r *Result) rounding() float64 {
	share := 0.0
	for i := range r.Low {
		if spread := r.Range(i); spread > 0 {
			share = max(share, storedShare*max(-r.Low[i], r.High[i])/spread)
		}
	}
	return share
}
