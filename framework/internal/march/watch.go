package march

import (
	"errors"
	"slices"
)

// ErrHalted ends a march early, and is no failure.
var ErrHalted = errors.New("the march has halted")

// Watcher looks within each accepted step for an instant at which the march is to halt.
type Watcher interface {
	// Horizon is how soon after a step the state may matter, whatever the outputs are.
	Horizon(at Moment) float64
	// Scan searches the step that ends at a time. A state that it asks for lasts until it asks again.
	Scan(end float64, state func(t float64) ([]float64, error)) (t float64, halts bool, err error)
	// Halt receives the state at that instant, after the outputs before it.
	Halt(t float64, u []float64) error
}

// stateAt is the state at a time in the step just accepted.
func (r *run) stateAt(t float64) ([]float64, error) {
	if s := t - r.clock.start; t < r.at.T && r.s-s > rounding*r.s {
		return r.method.within(s)
	}
	return r.method.state(), nil
}

// scan ends the march within the step just accepted, if the watcher wants that. The system never sees the rest of the step.
func (r *run) scan() error {
	w := r.plan.Watcher
	if w == nil {
		return nil
	}
	t, halts, err := w.Scan(r.at.T, r.stateAt)
	if err != nil || !halts {
		return err
	}
	u, err := r.stateAt(t)
	if err != nil {
		return err
	}
	u = slices.Clone(u)
	at := Moment{T: t, H: r.at.H, Elapsed: t - r.clock.start}
	if err := r.system.Accept(at, u); err != nil {
		return err
	}
	if err := r.deliver(at.Elapsed); err != nil {
		return err
	}
	if err := w.Halt(t, u); err != nil {
		return err
	}
	return ErrHalted
}
