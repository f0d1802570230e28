package march

import (
	"context"
	"math"
)

// method is the memory of an integrator between steps. Its times count from the start of the segment.
type method interface {
	// start forgets the past and begins at u.
	start(u []float64)
	// attempt tries a step of size h from s. It returns the new state and, under
	// a tolerance, its local error. Both are the method's own, until the next call.
	attempt(s, h float64) (u, e []float64, err error)
	// accept makes the last attempt the present state.
	accept()
	state() []float64
	// within returns the state at s, which lies in the step just accepted.
	within(s float64) ([]float64, error)
	transfer(Transfer)

	// fit returns the largest step up to h that the plan's ladder allows.
	fit(h float64) float64
	// after proposes the next step, given the norm of the error of the last, which was accepted.
	after(h, norm float64, measure measurer) float64
	// instead proposes a step to replace one whose error had this norm, for the nth time in a row.
	instead(h, norm float64, n int) float64
	// halvings is the number of times that the first of n equal steps is halved to start the method.
	halvings(n int) (levels, stepsPerLevel int)
}

// measurer is how a method weighs the steps that it might take next.
type measurer interface {
	norm(e []float64) float64
	// limit shortens a step so that it passes over no feature.
	limit(h float64) float64
}

// run is the state of a march.
type run struct {
	ctx      context.Context
	plan     Plan
	system   System
	remesher Remesher
	method   method
	clock    clock
	counts   Counts

	outputs []float64 // those still to come
	s       float64   // time since the start of the segment
	at      Moment    // of the last attempt
	begun   bool      // whether any step has been accepted
	control control
	watch   watch
}

func (r *run) march() error {
	u, err := r.system.Initial()
	if err != nil {
		return err
	}
	for i := range len(r.plan.Breaks) + 1 {
		r.clock.segment, r.s = r.plan.segment(i), 0
		if r.clock.length() <= 0 {
			continue
		}
		if err := r.start(u); err != nil {
			return err
		}
		if r.plan.Steps > 0 {
			err = r.equalSteps()
		} else {
			err = r.controlledSteps()
		}
		if err != nil {
			return err
		}
		u = r.method.state()
	}
	return nil
}

// start begins the present segment at u.
func (r *run) start(u []float64) error {
	r.method.start(u)
	if restarter, ok := r.system.(Restarter); ok {
		return restarter.Restart(r.clock.first, r.method.state())
	}
	return nil
}

// ahead is the time from s to the next output, or to the end if there is none.
func (r *run) ahead(s float64) float64 {
	next := r.plan.End
	if len(r.outputs) > 0 {
		next = r.outputs[0]
	}
	return (next - r.clock.start) - s
}

// attempt tries the step of size h that ends at s, refining in space until the system is content with it.
func (r *run) attempt(s, h float64) (u, e []float64, err error) {
	r.at = Moment{T: r.clock.time(s), H: h, Elapsed: s, Ahead: max(r.ahead(s), 0)}
	if w := r.plan.Watcher; w != nil {
		r.at.Ahead = min(r.at.Ahead, w.Horizon(r.at))
	}
	for {
		if err := r.ctx.Err(); err != nil {
			return nil, nil, err
		}
		if u, e, err = r.method.attempt(r.s, h); err != nil || r.remesher == nil {
			return u, e, err
		}
		if screener, ok := r.system.(Screener); ok && r.plan.Scheme.Multistep == nil {
			screener.Screen(e)
		}
		transfer, err := r.remesher.Refine(r.at, u)
		switch {
		case err != nil:
			return nil, nil, err
		case transfer == nil:
			return u, e, nil
		case r.begun && r.s > 0:
			r.method.transfer(transfer)
		case r.begun:
			r.method.start(transfer(r.method.state()))
		default:
			if u, err = r.system.Initial(); err == nil {
				err = r.start(u)
			}
			if err != nil {
				return nil, nil, err
			}
		}
	}
}

// accept moves to the end of the last attempt, and delivers the outputs that it passed.
func (r *run) accept() error {
	r.method.accept()
	r.s, r.begun = r.at.Elapsed, true
	if err := r.scan(); err != nil {
		return err
	}
	if err := r.system.Accept(r.at, r.method.state()); err != nil {
		return err
	}
	return r.deliver(r.s)
}

// deliver gives the system the outputs up to a time in the step just accepted.
func (r *run) deliver(until float64) error {
	for len(r.outputs) > 0 && r.ahead(until) <= 0 {
		s := r.outputs[0] - r.clock.start
		u := r.method.state()
		if math.Abs(s-r.s) > rounding*r.s {
			var err error
			if u, err = r.method.within(s); err != nil {
				return err
			}
		}
		if err := r.system.Output(r.clock.time(s), u); err != nil {
			return err
		}
		r.outputs = r.outputs[1:]
	}
	return nil
}

// coarsen lets the system drop the resolution that it no longer needs.
func (r *run) coarsen() error {
	if r.remesher == nil {
		return nil
	}
	transfer, err := r.remesher.Coarsen(r.at, r.method.state())
	if transfer != nil && err == nil {
		r.method.transfer(transfer)
	}
	return err
}

// rounding is the relative gap below which two times are the same.
const rounding = 2e-15
