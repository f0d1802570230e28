package estimate

import (
	"fmt"
	"math"

	"github.com/rothe-solver/rothe/framework/internal/march"
	"github.com/rothe-solver/rothe/framework/internal/model"
)

// nearMiss is the share of its range within which the closest approaches of a condition in two passes are taken for the same one.
const nearMiss = 1e-2

// Watch follows one march, and halts it at the first event.
type Watch interface {
	// Begin sees the state at the start, and after each break.
	Begin(t float64, state Field) (halts bool, err error)
	// Scan searches the step that ends at a time.
	Scan(end float64, state func(t float64) (Field, error)) (t float64, halts bool, err error)
	// Horizon is how soon after a step an event may happen.
	Horizon(at march.Moment) float64
}

// History is what a pass adds to its [Result] if the problem has events.
type History struct {
	// Clocks and Models go with the fields. They are the outputs that were reached and then, if Stopped is set, the instant of the stop.
	Clocks  []float64
	Models  []*model.Model
	Stopped bool
	// End is the clock that the pass reached.
	End    float64
	Events []Occurrence
	// Misses holds, for each event of the model, how near its condition came to turning without doing so.
	Misses []Miss
	// Stretches are a few of the marches between events, by their number, for the audit.
	Stretches map[int]Stretch
	// Holding lists the events whose condition held at the start.
	Holding []int
}

// Occurrence is one of the model's events at a time.
type Occurrence struct {
	Event int
	Clock float64
}

// Miss is a closest approach. Its Share, of the range of the quantity that is compared, is infinite if there was none.
type Miss struct{ Share, Clock float64 }

// Stretch is a march from one event to the next. The outputs of its task are the times of its fields.
type Stretch struct {
	Task   Task
	Result *Result
}

func (h *History) clocksOf(event int) (clocks []float64) {
	for _, o := range h.Events {
		if o.Event == event {
			clocks = append(clocks, o.Clock)
		}
	}
	return clocks
}

// alignedWith returns a pass with one field for each of a later one's. An output that lies between their two stops gets that of the stop.
func (r *Result) alignedWith(later *Result) *Result {
	if r.History == nil {
		return r
	}
	aligned, last := *r, len(r.Fields)-1
	aligned.Fields = make([]Field, len(later.Fields))
	for i := range aligned.Fields {
		if aligned.Fields[i] = r.Fields[min(i, last)]; r.History.Stopped && later.History.Stopped && i == len(later.Fields)-1 {
			aligned.Fields[i] = r.Fields[last]
		}
	}
	return &aligned
}

// compareEvents raises the estimate to the error in the times of events, as a share of the span. An event
// that only one pass has, or that both only just miss, is as uncertain as the time from it to the end is long.
func (c *converger) compareEvents(a Agreement, caution float64) {
	fine, coarse, m := a.Fine.History, a.Coarse.History, c.task.Model
	if c.undecided = false; fine == nil {
		return
	}
	first := math.Inf(1) // the earliest time in doubt
	note := func(clock, doubt float64, undecided bool, format, name string) {
		share := doubt / (m.End - m.Start)
		if share > c.task.Settings.Tolerance {
			first = min(first, clock)
		}
		// The cause of a doubt says more than the differences that follow from it.
		if undecided && share > c.task.Settings.Tolerance && clock <= first || share > c.Estimate && !c.undecided {
			c.worst = fmt.Sprintf(format, name, m.Where(clock, nil))
			c.undecided = undecided && share > c.task.Settings.Tolerance
		}
		c.Estimate = max(c.Estimate, share)
	}
	for i, event := range m.Events {
		more, fewer, end := fine.clocksOf(i), coarse.clocksOf(i), coarse.End
		if len(more) < len(fewer) {
			more, fewer, end = fewer, more, fine.End
		}
		for k, clock := range fewer {
			note(min(clock, more[k]), caution*math.Abs(clock-more[k]), false, "the time of the event %s at %s, as a share of the span", event.Name)
		}
		if len(more) > len(fewer) {
			clock := more[len(fewer)]
			note(clock, math.Abs(end-clock), true, "the event %s near %s, which happens in one pass and not in another", event.Name)
		}
		miss, other := fine.Misses[i], coarse.Misses[i]
		if miss.Share < nearMiss && miss.Share < max(min(a.Gap, c.goals[0]), c.goals[1]) || other.Share < nearMiss && miss.Share < 2*math.Abs(miss.Share-other.Share) {
			note(miss.Clock, fine.End-miss.Clock, true, "the event %s near %s, whose condition so nearly turns there that it may or may not", event.Name)
		}
	}
	if !math.IsInf(first, 1) && (c.TrustedUntil == nil || *c.TrustedUntil >= first) {
		c.TrustedUntil = nil
		for i, gap := range c.horizon.gaps {
			if fine.Clocks[i] >= first || caution*gap > c.task.Settings.Tolerance {
				break
			}
			c.TrustedUntil = &fine.Clocks[i]
		}
	}
}
