package events

import (
	"context"
	"maps"
	"math"
	"slices"

	"github.com/rothe-solver/rothe/framework/internal/estimate"
	"github.com/rothe-solver/rothe/framework/internal/formula"
	"github.com/rothe-solver/rothe/framework/internal/march"
)

const (
	// inside is where a step is sampled, as a share of it. It is irrational, so that no period divides both parts.
	inside = 0.4472135955
	// bendSafety multiplies the bend of a margin that its samples show, and mostSamples bounds those that one step adds for it.
	bendSafety, mostSamples = 4, 48
	// mostSecants is the number of steps of the Illinois method after which a turning is found by bisection.
	mostSecants = 30
	// A transient lasts about as long as it took to arise, so an error must be gone within lasting times the time since the last jump.
	lasting = 2
	// resolved is the time after a jump, in units of the briefest transient, from which a march is to be believed.
	resolved = 2
	// nearest is the horizon at an event, in units of the briefest transient.
	nearest = 0.1
	// transferSafety multiplies the change in a margin on a new mesh to give its noise, and settling the hold to give the time in which that may show.
	transferSafety, settling = 4, 8
	// leastJump is the change of a margin, in units of its noise, that is more than an error.
	leastJump = 10
	// restingShare of its noise is the size below which the sign of a margin that an event has left at zero is only rounding.
	restingShare = 1e-3
)

// pace holds the times, all short beside the span, by which a pass judges events.
type pace struct {
	// resolution is that to which an event is located.
	resolution float64
	// hold is how long after a jump an inequality is taken to stay as it is, if it is within its noise of turning or reads a field that may ring.
	hold float64
	// briefest is the least time for which the errors of a step are allowed to fade.
	briefest float64
	// noise is the error of a margin, as a share of its range.
	noise float64
	// longSteps is set for a one-step integrator, which may take a whole swing of the solution in one.
	longSteps bool
}

// approach is the least magnitude that a margin has turned back from.
type approach struct{ margin, clock float64 }

// memory is what a pass has seen of each margin.
type memory struct {
	ranges  map[inequality]formula.Interval
	closest map[inequality]approach
}

// watch is the [estimate.Watch] of one march.
type watch struct {
	ctx context.Context
	*gauge
	pace
	memory
	// given is the state at the start as the last event left it, before it was put on a mesh. It has no margins at the start of the run.
	given sample
	// earlier says which conditions held before the last event, if algebraic unknowns have yet to follow it.
	earlier []bool

	// recent holds the last three samples of the present segment of time, and present says which inequalities hold at the latest.
	recent  []sample
	present []bool
	// initial says which were met at the start, and opening which were when the segment began. Those that are held cannot turn until the hold is over.
	initial, opening, held []bool
	began                  float64
	scanned                bool
	// resting marks the margins that have stayed at zero since the start.
	resting []bool

	// halt is the first instant at which the events in fired hold.
	halt  sample
	fired []int
	// readsField is set if an inequality of a functional turned then.
	readsField bool
}

func (w *watch) last() sample { return w.recent[len(w.recent)-1] }

func (w *watch) Begin(t float64, state estimate.Field) (bool, error) {
	s, err := w.read(w.ctx, t, state)
	if err != nil {
		return false, err
	}
	if w.recent, w.began = w.recent[:0], t; w.scanned {
		for j, margin := range w.margins {
			w.held[j] = margin.Has(formula.KindFunctional)
		}
		w.opening = w.present
		return w.advance(s), nil
	}
	given := w.given
	if given.margins == nil {
		if given, err = w.start(w.ctx, state); err != nil { // as where a derivative of the formula is infinite
			given = s
		}
	}
	if w.earlier != nil {
		given = w.followed(given, s)
	}
	w.initial, w.held, w.resting = w.met(given), make([]bool, len(s.margins)), slices.Repeat([]bool{true}, len(s.margins))
	w.noteResting(s)
	for j, margin := range given.margins {
		seen := w.ranges[w.inequalities[j]]
		w.held[j] = w.margins[j].Has(formula.KindFunctional) ||
			!w.exact(j) && math.Abs(margin) <= transferSafety*math.Abs(margin-s.margins[j])+w.noise*(seen.High-seen.Low)
	}
	w.present, w.opening, w.recent = w.initial, w.initial, append(w.recent, s)
	if w.earlier != nil {
		w.fired, w.halt = turnedTrue(w.earlier, w.holding(w.present)), s
	}
	return w.fired != nil, w.ctx.Err()
}

// followed is a sample with each margin replaced that has jumped, by far more than its noise, in meeting the algebraic equations.
func (w *watch) followed(given, consistent sample) sample {
	given.margins = slices.Clone(given.margins)
	for j, margin := range consistent.margins {
		if seen := w.ranges[w.inequalities[j]]; math.Abs(margin-given.margins[j]) > leastJump*w.noise*(seen.High-seen.Low) {
			given.margins[j] = margin
		}
	}
	return given
}

func (w *watch) isHeld(j int, t float64) bool { return w.held[j] && t < w.began+w.hold }

// rests reports whether a margin is still at zero in a sample, as when an event stops the heating of an insulated body.
func (w *watch) rests(j int, s sample) bool {
	seen := w.ranges[w.inequalities[j]]
	return w.resting[j] && !w.exact(j) && math.Abs(s.margins[j]) < restingShare*w.noise*(seen.High-seen.Low)
}

func (w *watch) noteResting(s sample) {
	for j := range w.resting {
		w.resting[j] = w.rests(j, s)
	}
}

// premature reports whether the march has halted so soon after a jump that the cause may be the ringing of a layer that it has not resolved.
func (w *watch) premature() bool {
	return w.fired != nil && w.halt.t > w.began && w.halt.t-w.began < resolved*w.briefest && resolved*w.briefest > w.hold && w.readsField
}

// sides says which inequalities count as met.
func (w *watch) sides(s sample) []bool {
	met := w.met(s)
	for j := range met {
		if w.isHeld(j, s.t) {
			met[j] = w.opening[j]
		} else if w.rests(j, s) {
			met[j] = w.present[j]
		}
	}
	return met
}

// Horizon keeps a march from passing over a transient that no output would see, and makes it accurate as an event draws near.
func (w *watch) Horizon(at march.Moment) float64 {
	horizon := lasting*at.Elapsed + w.briefest
	if n := len(w.recent); n > 1 {
		a, b := w.recent[n-2], w.recent[n-1]
		for j, margin := range b.margins {
			left := margin / (a.margins[j] - margin) * (b.t - a.t)
			if left > 0 && !w.holds(w.inequalities[j].event, w.present) && w.decides(j, w.present) {
				horizon = min(horizon, max(b.t+left-at.T, 0)/2+nearest*w.briefest)
			}
		}
	}
	return horizon
}

func (w *watch) Scan(end float64, state func(t float64) (estimate.Field, error)) (float64, bool, error) {
	take := func(t float64) (sample, error) {
		field, err := state(t)
		if err != nil {
			return sample{}, err
		}
		return w.read(w.ctx, t, field)
	}
	w.scanned = true
	b, err := take(end)
	// The samples still to be passed, the earliest last.
	ahead, spare := []sample{b}, mostSamples
	for len(ahead) > 0 && err == nil {
		a, b := w.last(), ahead[len(ahead)-1]
		if spare > 0 && b.t-a.t > w.resolution && (spare == mostSamples && w.mustLookInside(b) || w.mayHide(ahead)) {
			b, err = take(a.t + inside*(b.t-a.t))
			ahead, spare = append(ahead, b), spare-1
			continue
		}
		if w.mustLocate(w.sides(b)) {
			if b, err = w.locate(a, b, take); err != nil {
				break
			}
		}
		if w.advance(b) {
			return b.t, true, nil
		}
		if b.t == ahead[len(ahead)-1].t {
			ahead = ahead[:len(ahead)-1]
		}
	}
	return 0, false, err
}

// mustLookInside reports whether the ends of a step say too little of it: it is long, or the first, or a margin is near enough for a kink to reach zero.
func (w *watch) mustLookInside(end sample) bool {
	if w.longSteps || len(w.recent) < 2 {
		return true
	}
	a, b := w.recent[len(w.recent)-2], w.last()
	for j, margin := range b.margins {
		change := max(math.Abs(end.margins[j]-margin), math.Abs(margin-a.margins[j])*(end.t-b.t)/(b.t-a.t))
		if math.Abs(margin) < bendSafety*change {
			return true
		}
	}
	return false
}

// bend is the second divided difference of a margin.
func bend(j int, a, b, c sample) float64 {
	return ((c.margins[j]-b.margins[j])/(c.t-b.t) - (b.margins[j]-a.margins[j])/(b.t-a.t)) / (c.t - a.t)
}

// mayHide reports whether a margin bends enough to turn back between the last sample and the next, and to pass zero in doing so.
func (w *watch) mayHide(ahead []sample) bool {
	a, b := w.last(), ahead[len(ahead)-1]
	for j := range a.margins {
		most := 0.0
		if n := len(w.recent); n > 1 {
			most = math.Abs(bend(j, w.recent[n-2], a, b))
		}
		if n := len(ahead); n > 1 {
			most = max(most, math.Abs(bend(j, a, b, ahead[n-2])))
		}
		// A parabola is monotonic while its bend times h² is less than its change, and leaves its chord by a quarter of that.
		bulge := bendSafety * most * (b.t - a.t) * (b.t - a.t)
		if !w.isHeld(j, b.t) && bulge > math.Abs(b.margins[j]-a.margins[j]) && bulge/4 > min(math.Abs(a.margins[j]), math.Abs(b.margins[j])) {
			return true
		}
	}
	return false
}

// mustLocate reports whether an event has happened on the way to some sides, or might have if the inequalities turned in a certain order.
func (w *watch) mustLocate(sides []bool) bool {
	turned := make([]int, len(w.first))
	for j, q := range w.inequalities {
		if sides[j] != w.present[j] {
			turned[q.event]++
		}
	}
	return slices.Max(turned) > 1 || turnedTrue(w.holding(w.present), w.holding(sides)) != nil
}

// locate returns a sample just after the first turning of an inequality between two others, by the Illinois method (Dowell and Jarratt, BIT 11, 1971).
func (w *watch) locate(before, after sample, take func(float64) (sample, error)) (sample, error) {
	weights, kept := [2]float64{1, 1}, -1
	for i := 0; after.t-before.t > w.resolution; i++ {
		share, sides := 1.0, w.sides(after)
		for j := range sides {
			if sides[j] == w.present[j] {
				continue
			}
			low, high := weights[0]*before.margins[j], weights[1]*after.margins[j]
			if secant := low / (low - high); secant >= 0 && secant <= 1 && i < mostSecants {
				share = min(share, secant)
			} else {
				share = min(share, 0.5)
			}
		}
		s, err := take(min(max(before.t+share*(after.t-before.t), before.t+w.resolution/2), after.t-w.resolution/2))
		if err != nil {
			return s, err
		}
		end := 0
		if slices.Equal(w.sides(s), w.present) {
			before, end = s, 1
		} else {
			after = s
		}
		if weights[1-end] = 1; end == kept {
			weights[end] /= 2
		}
		kept = end
	}
	return after, nil
}

// advance moves on to a sample, and reports whether an event happens there.
func (w *watch) advance(s sample) bool {
	sides := w.sides(s)
	w.noteResting(s)
	if w.fired = turnedTrue(w.holding(w.present), w.holding(sides)); w.fired != nil {
		w.halt = s
		for j, q := range w.inequalities {
			w.readsField = w.readsField || sides[j] != w.present[j] && slices.Contains(w.fired, q.event) && w.margins[j].Has(formula.KindFunctional)
		}
	}
	if n := len(w.recent); n > 0 && s.t-w.recent[n-1].t <= w.resolution { // too near for a difference
		w.recent = w.recent[:n-1]
	}
	w.present, w.recent = sides, append(w.recent[max(len(w.recent)-2, 0):], s)
	for j, q := range w.inequalities {
		seen, ok := w.ranges[q]
		if now := formula.Point(s.margins[j]); !ok {
			w.ranges[q] = now
		} else if now.Finite() {
			w.ranges[q] = seen.Hull(now)
		}
		if len(w.recent) == 3 && !w.exact(j) {
			w.noteApproach(j)
		}
	}
	return w.fired != nil
}

// noteApproach keeps the vertex of the parabola through the recent samples of a margin, if they come towards zero and turn back.
func (w *watch) noteApproach(j int) {
	a, b, c := w.recent[0], w.recent[1], w.recent[2]
	sign := math.Copysign(1, b.margins[j])
	least := sign * b.margins[j]
	if !(sign*a.margins[j] > least && sign*c.margins[j] > least) || b.t < w.began+settling*w.hold || !w.decides(j, w.present) {
		return
	}
	curve := bend(j, a, b, c)
	slope := (b.margins[j]-a.margins[j])/(b.t-a.t) + curve*(b.t-a.t)
	// At a kink the parabola overshoots, and the search between the samples has shown that the margin keeps half its size.
	least = max(least-slope*slope/(4*math.Abs(curve)), least/2)
	if known, ok := w.closest[w.inequalities[j]]; !ok || least < known.margin {
		w.closest[w.inequalities[j]] = approach{least, b.t}
	}
}

func (m memory) clone() memory { return memory{maps.Clone(m.ranges), maps.Clone(m.closest)} }

// misses gives the closest approach of each of some events.
func (m memory) misses(events int) []estimate.Miss {
	misses := slices.Repeat([]estimate.Miss{{Share: math.Inf(1)}}, events)
	for q, closest := range m.closest {
		if share := closest.margin / (m.ranges[q].High - m.ranges[q].Low); share < misses[q.event].Share {
			misses[q.event] = estimate.Miss{Share: share, Clock: closest.clock}
		}
	}
	return misses
}
