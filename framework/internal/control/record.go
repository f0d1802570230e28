package control

import (
	"slices"

	"github.com/rothe-solver/rothe/framework/internal/estimate"
	"github.com/rothe-solver/rothe/framework/internal/march"
	"github.com/rothe-solver/rothe/internal/vec"
)

const (
	// mostStages is the number of evenly counted stages at which every other one is dropped. As many again may be the last before a break.
	mostStages = 12
	// firstStride is the number of steps between stages to begin with.
	firstStride = 4
	// stageMemory is the share of the memory allowed that the stages of a march may take.
	stageMemory = 1.0 / 16
)

// recorder keeps a few stages of a march for the audit, at even counts of steps, which crowd where the solution changes.
type recorder struct {
	// steps counts those accepted, and every stride-th is kept. The stride is zero if none is wanted.
	steps, stride int
	// landing is the next break or the last output, and breaks counts those passed.
	landing float64
	breaks  int
	// halted is set if an event has cut the last step short.
	halted bool

	// t, gamma, r and u are those of the latest stage equation that was kept, if gamma is above zero.
	t, gamma float64
	r, u     []float64
}

func (c *controller) beginRecord(u []float64) (err error) {
	if len(c.Task.Auditors) == 0 || c.Scales.Probing || c.steady() || len(c.Task.Timeline.Outputs) == 0 {
		return nil
	}
	c.record = recorder{stride: firstStride}
	c.aimRecord(c.Task.Timeline.Start)
	c.result.Start, err = c.Discretisation.Field(c.Task.Timeline.Start, u)
	return err
}

// aimRecord finds the first landing after t.
func (c *controller) aimRecord(t float64) {
	line, r := c.Task.Timeline, &c.record
	for r.breaks < len(line.Breaks) && line.Breaks[r.breaks].Before <= t {
		r.breaks++
	}
	if r.landing = line.Outputs[len(line.Outputs)-1]; r.breaks < min(len(line.Breaks), mostStages) {
		r.landing = min(r.landing, line.Breaks[r.breaks].Before)
	}
	r.landing -= 1e-12 * (r.landing - line.Start)
}

// due reports whether the step under way is to be kept, if it ends at t.
func (r *recorder) due(t float64) bool {
	return r.stride > 0 && ((r.steps+1)%r.stride == 0 || t >= r.landing)
}

// Solve is that of Newton's method. It notes the stages that the audit may want.
func (c *controller) Solve(t, gamma float64, r, u []float64) error {
	k := &c.record
	if gamma == 0 || !k.due(t) {
		return c.Solver.Solve(t, gamma, r, u)
	}
	k.r, k.gamma = append(k.r[:0], r...), 0
	err := c.Solver.Solve(t, gamma, r, u)
	if err == nil {
		k.t, k.gamma, k.u = t, gamma, append(k.u[:0], u...)
	}
	return err
}

// recordStep sees each accepted step.
func (c *controller) recordStep(at march.Moment, u []float64) error {
	k := &c.record
	due, solved := k.due(at.T), k.gamma > 0 && k.t > at.T-at.H && k.t <= at.T && len(k.u) == len(u)
	k.steps++
	if !due {
		return nil
	}
	stage := estimate.Stage{T: k.t, Gamma: k.gamma, Step: k.steps, H: at.H, End: at.T, Elapsed: at.Elapsed, Last: at.T >= k.landing}
	if k.gamma = 0; stage.Last {
		if c.aimRecord(at.T); at.T >= k.landing {
			k.stride = 0
		}
	}
	if !solved || k.halted {
		if stage.T, stage.Gamma = at.T, at.H; c.makeStage(at, u) != nil {
			return nil // the integrator did without it, and so does the audit
		}
	}
	var err error
	if stage.After, err = c.Discretisation.Field(stage.T, k.u); err != nil {
		return err
	}
	if stage.Before, err = c.Discretisation.Field(stage.T, k.r); err != nil {
		return err
	}
	c.result.Stages = append(c.result.Stages, stage)
	affordable := int(stageMemory * float64(c.Task.MaxMemory) / float64(16*len(u)))
	if k.stride > 0 && k.steps >= k.stride*max(min(mostStages, affordable), 2) {
		k.stride *= 2
		c.result.Stages = slices.DeleteFunc(c.result.Stages, func(s estimate.Stage) bool { return s.Step%k.stride != 0 && !s.Last })
	}
	return nil
}

// makeStage stands in for an integrator that solves no stage equation. It takes the rate at u or, if there is none, a step of backward Euler from u.
func (c *controller) makeStage(at march.Moment, u []float64) error {
	k := &c.record
	k.u, k.r = append(k.u[:0], u...), append(k.r[:0], u...)
	if c.Task.Model.Constrained() {
		return c.Solver.Solve(at.T, at.H, k.r, k.u)
	}
	err := c.Rate(at.T, k.u, k.r)
	vec.Affine(k.r, -at.H, k.r, 0)
	vec.Add(k.r, k.r, u)
	return err
}
