package control

import (
	"github.com/rothe-solver/rothe/framework/internal/estimate"
	"github.com/rothe-solver/rothe/framework/internal/march"
)

// watcher shows the states of a march to the watch for events, as fields.
type watcher struct {
	c *controller
	estimate.Watch
}

func (w watcher) Scan(end float64, state func(t float64) ([]float64, error)) (float64, bool, error) {
	t, halts, err := w.Watch.Scan(end, func(t float64) (estimate.Field, error) {
		u, err := state(t)
		if err != nil {
			return nil, err
		}
		return w.c.Discretisation.Field(t, u)
	})
	if halts { // the audit wants a stage here, and none of the step's own is
		w.c.record.landing, w.c.record.halted = t, true
	}
	return t, halts, err
}

func (w watcher) Halt(t float64, u []float64) error { return w.c.Output(t, u) }

// watchRestart shows the watch the first instant of a segment, at which a condition on t may have turned true.
func (c *controller) watchRestart(t float64, u []float64) error {
	if c.result.Watch == nil {
		return nil
	}
	field, err := c.Discretisation.Field(t, u)
	if err != nil {
		return err
	}
	if halts, err := c.result.Watch.Begin(t, field); err != nil || !halts {
		return err
	}
	if err := c.Output(t, u); err != nil {
		return err
	}
	return march.ErrHalted
}

// carriedRanges are those that a run has had before an event, or nil if it has had none or an unknown has not moved yet.
func (m March) carriedRanges() (assumed Assumed) {
	from := m.Task.Model.Carried
	if from == nil || len(from.Low) != len(m.Task.Model.Unknowns) {
		return nil
	}
	found := estimate.Result{Low: from.Low, High: from.High}
	for f := range from.Low {
		if assumed = append(assumed, assumedShare*found.Range(f)); !(assumed[f] > 0) {
			return nil
		}
	}
	return assumed
}
