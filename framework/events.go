package framework

import (
	"math"
	"slices"

	"github.com/rothe-solver/rothe/framework/internal/audit"
	"github.com/rothe-solver/rothe/framework/internal/estimate"
	"github.com/rothe-solver/rothe/framework/internal/events"
	"github.com/rothe-solver/rothe/framework/internal/feature"
	"github.com/rothe-solver/rothe/framework/internal/formula"
	"github.com/rothe-solver/rothe/framework/internal/model"
)

// Event is one of a problem's events, at a time at which it happened.
type Event struct {
	Name string  `json:"name"`
	T    float64 `json:"t"`
}

// Stopped returns the time at which an event ended the run, if one did. It is the last of [Solution.Times], and all values after it are NaN.
func (s *Solution) Stopped() (t float64, ok bool) {
	if s.history == nil || !s.history.Stopped {
		return 0, false
	}
	return s.Layout.model.Time(s.clocks[len(s.clocks)-1]), true
}

// afterStop returns some NaN if a time lies in the span, but after the run has stopped, and otherwise nil.
func (s *Solution) afterStop(t float64, count int) []float64 {
	clock, err := s.Layout.clock(t)
	if _, stopped := s.Stopped(); !stopped || err != nil || clock <= s.clocks[len(s.clocks)-1] {
		return nil
	}
	return append(make([]float64, 0, count), slices.Repeat([]float64{math.NaN()}, count)...)
}

// modelOf is the model with the parameters as they were at an output.
func (s *Solution) modelOf(output int) *model.Model {
	if s.history == nil {
		return s.Layout.model
	}
	return s.history.Models[output]
}

// takeEvents completes a solution from the history of its pass, which is nil if the problem has no events.
func (s *Solution) takeEvents(h *estimate.History) {
	m := s.Layout.model
	if m.Is(model.Eventful) {
		s.Report.Events = []Event{}
	}
	if h == nil {
		return
	}
	h.Stretches, s.history, s.clocks = nil, h, h.Clocks
	s.Report.Warnings = append(s.Report.Warnings, events.Warnings(m, h)...)
	for _, o := range h.Events {
		s.Report.Events = append(s.Report.Events, Event{m.Events[o.Event].Name, m.Time(events.Plainest(o.Clock))})
	}
}

func featuresInTime(m *model.Model) (feature.Features, error) {
	exprs := timeDependent(m)
	for _, e := range m.Events {
		exprs = append(exprs, e.When)
		for _, f := range formula.Functionals(e.When) {
			exprs = append(exprs, f.Operands()...)
		}
	}
	return feature.Find(slices.DeleteFunc(exprs, func(e *formula.Expr) bool { return !e.Has(formula.KindTime) }), formula.Time(), m.Box())
}

// eventPoints lists the flat points at which the events read the solution: those of the grid, if they read all of it.
func (l *Layout) eventPoints(hasGrid bool) []float64 {
	exprs := l.model.EventFormulas()
	points := model.PointsIn(exprs...)
	if !hasGrid && slices.ContainsFunc(formula.Functionals(exprs...), func(f *formula.Functional) bool {
		return f.Reduction != formula.At || len(model.PointsIn(f.Expr())) == 0
	}) {
		points = append(points, slices.Concat(l.Points()...)...)
	}
	return points
}

// withEvents makes a discretisation go from event to event, if the task has any.
func withEvents(task estimate.Task, discretise func(estimate.Task) (estimate.Method, error)) (estimate.Method, error) {
	if !task.Model.Is(model.Eventful) {
		return discretise(task)
	}
	return events.Solver{Discretise: discretise, Features: featuresInTime}.New(task)
}

func newAuditor(task estimate.Task) estimate.Auditor {
	if !task.Model.Is(model.Eventful) {
		return audit.Auditor{Task: task}
	}
	return events.Auditor{Of: func(stretch estimate.Task) estimate.Auditor { return audit.Auditor{Task: stretch} }}
}
