// Package events solves a problem that has events, with any discretisation.
//
// A pass marches until a condition turns true, which it locates within the step. It then binds the model again with the new
// values, and marches on from the state at that instant, on the cells that held it. Each pass carries its own state and its own
// times through all the events, so the difference of two passes includes every error that is handed from one stretch to the next.
package events

import (
	"context"
	"io"
	"maps"
	"math"
	"slices"
	"strconv"

	"github.com/rothe-solver/rothe/framework/internal/estimate"
	"github.com/rothe-solver/rothe/framework/internal/feature"
	"github.com/rothe-solver/rothe/framework/internal/formula"
	"github.com/rothe-solver/rothe/framework/internal/model"
)

const (
	// resolutionShare and holdShare are the resolution and the hold of a pass, as shares of its goal times the span. No goal counts as more than loosestGoal.
	resolutionShare, holdShare, loosestGoal = 1e-4, 0.25, 1e-4
	// briefest is the shortest transient that is followed, as a share of the span, on a line and in more dimensions.
	// There a layer that thin costs a finer mesh for the whole run.
	briefestOnLine, briefest = 1e-6, 1e-2
	// extremeShare is the error of maximum(…) and minimum(…) in units of the goal.
	extremeShare = 0.01
	// Errors in the times of switches add up, so on a line, where that is cheap, a pass aims lower by the factor addingUp.
	addingUp = 4
	// After two events, the next may come within soon times their distance.
	soon = 0.1
	// sameInstant is the share of the span within which an output counts as the instant of an event.
	sameInstant = 1e-12
	// audited is the number of stretches, from the first, that are all audited. Of the later ones, those whose number is a power of two are.
	audited = 3
)

// Solver says how to solve a stretch between events.
type Solver struct {
	// Discretise prepares a task.
	Discretise func(estimate.Task) (estimate.Method, error)
	// Features finds the jumps and pulses in time of a model.
	Features func(*model.Model) (feature.Features, error)
}

type method struct {
	Solver
	task estimate.Task
	// first serves the first stretch of every pass, and so learns from one for the next.
	first   estimate.Method
	current *pass
}

// New prepares a task whose model has events.
func (s Solver) New(task estimate.Task) (_ estimate.Method, err error) {
	m := &method{Solver: s}
	task.NewWatch = func(ctx context.Context) estimate.Watch {
		p := m.current
		return &watch{ctx: ctx, gauge: p.gauge, pace: p.pace, memory: p.clone(), given: p.now, earlier: p.earlier}
	}
	m.task = task
	m.first, err = s.Discretise(task)
	return m, err
}

// pass is one under way.
type pass struct {
	estimate.Result
	history estimate.History
	pace
	memory
	slack float64

	// model and gauge are those of the present stretch, and now is the state that it begins with.
	model *model.Model
	gauge *gauge
	now   sample
	// earlier is for [watch.earlier].
	earlier []bool
	// cells is the field at the last event, before any change, and given holds the sketches of the unknowns after those.
	cells estimate.Field
	given []*formula.Expr
	// outputs are those still to come, and clocks holds the times of each event so far.
	outputs []float64
	clocks  [][]float64
}

func newPass(task estimate.Task, goal estimate.Goal) *pass {
	m := task.Model
	span, share := m.End-m.Start, min(goal.Error, loosestGoal)
	rounding := 1e-15 * max(math.Abs(m.Start), math.Abs(m.End))
	p := &pass{model: m, gauge: newGauge(m, extremeShare*goal.Error), outputs: task.Timeline.Outputs, clocks: make([][]float64, len(m.Events)), slack: sameInstant*span + rounding,
		pace: pace{resolution: resolutionShare*share*span + rounding, hold: holdShare*share*span + rounding, briefest: briefest * span, noise: goal.Error,
			longSteps: task.Scheme.Multistep == nil},
		memory: memory{map[inequality]formula.Interval{}, map[inequality]approach{}}}
	if task.Settings.Neurons > 0 { // a fixed mesh has an error of its own
		p.hold = holdShare*loosestGoal*span + rounding
	}
	if len(m.Axes) == 1 {
		p.briefest = briefestOnLine * span
	}
	p.History, p.history.Stretches = &p.history, map[int]estimate.Stretch{}
	return p
}

func (m *method) Pass(ctx context.Context, goal estimate.Goal) (*estimate.Result, error) {
	if problem := m.task.Model; problem.Switches() && len(problem.Axes) == 1 && m.task.Scheme.Order > 2 {
		goal.Error /= addingUp
	}
	p := newPass(m.task, goal)
	m.current = p
	task, solver := m.task, m.first
	for number := 0; ; number++ {
		result, err := p.march(ctx, solver, goal)
		if closer, ok := solver.(io.Closer); ok && number > 0 && err == nil {
			err = closer.Close()
		}
		if result == nil && number == 0 {
			return nil, err
		}
		w := p.take(number, task, result)
		if err == nil && w.fired != nil {
			err = p.conclude(ctx, w, result.Fields[len(result.Fields)-1])
		}
		if err != nil || w.fired == nil || p.history.Stopped || p.history.End >= p.model.End-p.slack {
			p.history.Misses, p.Reached = p.misses(len(p.clocks)), p.history.End
			return &p.Result, err
		}
		if task, err = m.resume(p, number+1); err == nil {
			solver, err = m.Discretise(task)
		}
		if goal.Previous = nil; err != nil {
			return &p.Result, err
		}
	}
}

// march solves a stretch, and again with more care for its first moments if it halts in them.
func (p *pass) march(ctx context.Context, solver estimate.Method, goal estimate.Goal) (*estimate.Result, error) {
	for {
		result, err := solver.Pass(ctx, goal)
		if err != nil || !result.Watch.(*watch).premature() {
			return result, err
		}
		w := result.Watch.(*watch)
		p.AddWork(result)
		p.briefest = max(min(w.halt.t-w.began, p.briefest)/(2*resolved), p.hold/resolved)
	}
}

// resume is the task of the stretch after an event.
func (m *method) resume(p *pass, number int) (task estimate.Task, err error) {
	task = m.task
	whole := task.Model.End - task.Model.Start
	task.Model, task.Timeline.Start, task.Timeline.Outputs = p.model, p.model.Start, p.outputs
	if len(p.outputs) == 0 { // events are still to be found
		task.Timeline.Outputs = []float64{p.model.End}
	}
	task.WantsStart = false
	if steps := task.Settings.Steps; steps > 0 {
		task.Settings.Steps = max(int(math.Round(float64(steps)*(p.model.End-p.model.Start)/whole)), 1)
	}
	if number >= audited && number&(number-1) != 0 {
		task.Auditors = nil
	}
	if p.model.Unresolvable != nil {
		return task, p.model.Unresolvable
	}
	task.Timeline.Features, err = m.Features(p.model)
	return task, err
}

// take adds a stretch to the pass, and returns its watch. The result may be nil, or that of a march that failed.
func (p *pass) take(number int, task estimate.Task, r *estimate.Result) *watch {
	if r == nil || r.Watch == nil {
		return &watch{}
	}
	w, fields := r.Watch.(*watch), r.Fields
	p.memory, p.history.End, r.Watch = w.memory, p.model.End, nil
	if len(w.recent) > 0 {
		p.history.End = w.last().t
	}
	if w.fired != nil && len(fields) > 0 {
		fields = fields[:len(fields)-1]
	}
	if task.Auditors != nil {
		task.Timeline.Outputs = slices.Clone(task.Timeline.Outputs[:len(fields)])
		if len(fields) < len(r.Fields) {
			task.Timeline.Outputs = append(task.Timeline.Outputs, w.halt.t)
		}
		p.history.Stretches[number] = estimate.Stretch{Task: task, Result: r}
	}
	for _, field := range fields[:min(len(fields), len(p.outputs))] {
		p.show(p.outputs[0], field)
		p.outputs = p.outputs[1:]
	}
	if number == 0 && w.initial != nil {
		p.Consistent, p.history.Holding = r.Consistent, turnedTrue(make([]bool, len(p.clocks)), w.holding(w.initial))
	}
	if r.Unseen > p.Unseen {
		p.Unseen, p.UnseenAt = r.Unseen, r.UnseenAt
	}
	p.AddWork(r)
	p.Low, p.High = slices.Clone(r.Low), slices.Clone(r.High)
	p.Counts.Steps, p.Counts.Rejected = p.Counts.Steps+r.Counts.Steps, p.Counts.Rejected+r.Counts.Rejected
	p.Caution, p.Stuck, p.Polynomial = max(p.Caution, r.Caution), p.Stuck || r.Stuck, r.Polynomial
	p.Patches, p.Neurons = max(p.Patches, r.Patches), max(p.Neurons, r.Neurons)
	return w
}

func (p *pass) show(clock float64, field estimate.Field) {
	p.Fields, p.history.Clocks, p.history.Models = append(p.Fields, field), append(p.history.Clocks, clock), append(p.history.Models, p.model)
}

// conclude ends a stretch at its events. An output at that instant shows the state before them.
func (p *pass) conclude(ctx context.Context, w *watch, state estimate.Field) error {
	t := w.halt.t
	for len(p.outputs) > 0 && p.outputs[0] <= t+p.slack {
		p.show(p.outputs[0], state)
		p.outputs = p.outputs[1:]
	}
	if t > p.model.Start && p.model.Carried != nil {
		p.briefest = min(p.briefest, max(soon*(t-p.model.Start), p.hold))
	}
	if err := p.happen(ctx, w); err != nil || !p.history.Stopped {
		return err
	}
	if n := len(p.Fields); n == 0 || p.history.Clocks[n-1] < t-p.slack {
		p.show(Plainest(t), state)
	}
	return nil
}

// Plainest is the number with the fewest digits among a clock and its neighbours, so that t > 1 turns true at 1.
func Plainest(clock float64) float64 {
	best := clock
	for _, towards := range [2]float64{math.Inf(-1), math.Inf(1)} {
		x := clock
		for range 4 {
			if x = math.Nextafter(x, towards); digits(x)+3 < digits(best) {
				best = x
			}
		}
	}
	return best
}

func digits(x float64) int { return len(strconv.FormatFloat(x, 'e', -1, 64)) }

// Auditor has some stretches audited, each as a problem of its own.
type Auditor struct {
	Of func(estimate.Task) estimate.Auditor
}

// Audit returns the largest finding, with the tests that were made on every stretch.
func (a Auditor) Audit(ctx context.Context, agreed estimate.Agreement) (worst estimate.Finding, err error) {
	var checks []string
	whole := agreed
	for i, number := range slices.Sorted(maps.Keys(whole.Fine.History.Stretches)) {
		fine, coarse := whole.Fine.History.Stretches[number], whole.Coarse.History.Stretches[number]
		outputs := slices.Clone(fine.Task.Timeline.Outputs)
		if coarse.Result == nil || len(outputs) == 0 || len(outputs) != len(coarse.Task.Timeline.Outputs) {
			continue // an event lies within its error of an output, or of the end
		}
		last := len(outputs) - 1
		outputs[last], fine.Task.Timeline.Outputs = min(outputs[last], coarse.Task.Timeline.Outputs[last]), outputs
		agreed.Fine, agreed.Coarse = fine.Result, coarse.Result
		agreed.Fine.Low, agreed.Fine.High, agreed.Coarse.Low, agreed.Coarse.High = whole.Fine.Low, whole.Fine.High, whole.Coarse.Low, whole.Coarse.High
		found, err := a.Of(fine.Task).Audit(ctx, agreed)
		if err != nil {
			return found, err
		}
		if i == 0 {
			checks = found.Checks
		}
		if checks = slices.DeleteFunc(checks, func(check string) bool { return !slices.Contains(found.Checks, check) }); found.Share >= worst.Share {
			worst = found
		}
	}
	worst.Checks = checks
	return worst, nil
}
