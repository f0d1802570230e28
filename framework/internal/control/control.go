// Package control marches any discretisation under a tolerance. It weighs the error of each step
// against the scales, asks for refinement, watches that the problem stays well posed, and words failures.
package control

import (
	"context"
	"errors"
	"slices"

	"github.com/rothe-solver/rothe/framework/internal/dae"
	"github.com/rothe-solver/rothe/framework/internal/estimate"
	"github.com/rothe-solver/rothe/framework/internal/formula"
	"github.com/rothe-solver/rothe/framework/internal/march"
	"github.com/rothe-solver/rothe/framework/internal/model"
	"github.com/rothe-solver/rothe/framework/internal/newton"
	"github.com/rothe-solver/rothe/framework/sdk"
	"github.com/rothe-solver/rothe/internal/fault"
	"github.com/rothe-solver/rothe/internal/vec"
)

const (
	// ladder is the ratio between the values of γ where factorisations are costly.
	ladder = 3
	// inspectEvery is the number of steps for which one inspection of a costly discretisation serves.
	inspectEvery = 4
	// overshoot bounds the error of a block at its worst point, in units of its indicator.
	overshoot = 20
	// stepperShifts is the number of values of γ that a stepper is assumed to cycle through.
	stepperShifts = 12
	// landingShifts serve a table with one real shift: those of its usual step, of one that lands on an output, and of a half of each.
	landingShifts = 4
	// mostSpareFactors bounds, in bytes, the factors that are kept beside those in use.
	mostSpareFactors = 1e9
	// newtonInSpace is the share of a block's error in space below which Newton's method need not go, where iterations are costly.
	newtonInSpace = 0.01
)

// March is one march of a discretisation.
type March struct {
	Task           estimate.Task
	Discretisation dae.Discretisation
	// Mesh is nil if the mesh is to stay as it is.
	Mesh dae.Adaptive
	// Scales are those that the discretisation reads. They have been reset for this march.
	Scales *estimate.Scales
}

// Plan returns the usual plan of a pass. Each has other steps than the last, even where the error allows any.
func (m March) Plan(scheme sdk.Scheme, pass int) march.Plan {
	plan := march.Plan{Timeline: m.Task.Timeline, Scheme: scheme, Parts: march.LeastParts + 3*pass, ExtraSteps: pass,
		Where: func(t float64) string { return m.Task.Model.Where(t, nil) }}
	if m.Discretisation.Traits().Costly {
		plan.Ladder = ladder
	}
	return plan
}

// Run marches to the end of a plan. The result is never nil: with an error it holds the times that were reached.
func (m March) Run(ctx context.Context, plan march.Plan) (*estimate.Result, error) {
	if shares := &m.Scales.Shares; plan.Steps == 0 {
		shares.Newton /= march.Overstatement(plan.Scheme, shares.Step)
		m.Scales.Update()
	}
	c := newController(ctx, m, plan.Scheme)
	counts, err := c.run(ctx, plan)
	if err = c.explain(err); err == nil {
		err = c.Free()
	} else {
		_ = c.Free() // the first failure says more
	}
	r := c.result
	r.Low, r.High, r.Counts, r.Factorisations, r.Rates = m.Scales.Low, m.Scales.High, counts, c.Factorisations, c.Residuals
	for f, left := range c.unresolved[:m.Task.Model.Shown()] {
		if left > 0 {
			r.Unseen = max(r.Unseen, left/max(r.Range(f), left))
		}
	}
	return r, err
}

func (m March) steady() bool { return m.Task.Model.Is(model.Steady) }

func (c *controller) run(ctx context.Context, plan march.Plan) (march.Counts, error) {
	if c.steady() {
		return c.settle(ctx)
	}
	if c.Task.NewWatch != nil {
		c.result.Watch = c.Task.NewWatch(ctx)
		plan.Watcher = watcher{c, c.result.Watch}
	}
	return march.Run(ctx, c, plan)
}

// controller is a discretisation as a [march.System].
type controller struct {
	March
	*newton.Solver
	traits dae.Traits
	// damps is set if the integrator damps stiff components.
	damps  bool
	result *estimate.Result

	// step is the one under review, and indicators are those of its end.
	step       dae.Step
	indicators []dae.Indicator
	// uninspected counts the steps since one was thorough.
	uninspected int
	// last is the latest accepted state, on the present mesh.
	last []float64
	// unresolved is, by unknown, the largest lasting error that refinement has had to leave.
	unresolved []float64
	// kept counts the bytes of output so far.
	kept uint64

	errors  stepErrors
	monitor monitor
	record  recorder

	norms, sizes []float64
	extremes     []formula.Interval
}

func newController(ctx context.Context, m March, scheme sdk.Scheme) *controller {
	model := m.Task.Model
	c := &controller{March: m, traits: m.Discretisation.Traits(), result: &estimate.Result{Reached: model.Start}, monitor: newMonitor(model),
		damps:      scheme.Stability == sdk.StifflyStable || scheme.Stability == sdk.LStable,
		unresolved: make([]float64, len(model.Unknowns))}
	config := newton.Config{Norm: c.correctionNorm, Shifts: stepperShifts, Costly: c.traits.Costly, Start: model.Start, End: model.End,
		Memory: min(float64(m.Task.MaxMemory)/4, mostSpareFactors)}
	switch {
	case scheme.Multistep != nil:
		config.Shifts = 1
	case scheme.ImplicitRungeKutta != nil, scheme.Rosenbrock != nil:
		config.Shifts = landingShifts
	case scheme.RungeKutta != nil:
		config.Shifts = len(scheme.RungeKutta.A)
	}
	system := m.system(ctx, &config)
	c.Solver = newton.New(system, config)
	return c
}

// remeshed follows the discretisation to a new mesh.
func (c *controller) remeshed() error {
	cells := c.Discretisation.Cells()
	blocks := cells * len(c.unresolved)
	c.indicators, c.extremes = vec.Resized(c.indicators, blocks), vec.Resized(c.extremes, blocks)
	c.norms, c.sizes = vec.Resized(c.norms, blocks), vec.Resized(c.sizes, blocks)
	clear(c.indicators)
	c.record.gamma = 0
	c.uninspected, c.result.Patches = inspectEvery, max(c.result.Patches, cells)
	return c.Remeshed()
}

// unknownOf is the unknown of a block.
func (c *controller) unknownOf(block int) int { return block * len(c.unresolved) / len(c.indicators) }

func (c *controller) Initial() ([]float64, error) {
	u, err := c.Discretisation.Initial()
	if err != nil {
		return nil, err
	}
	c.last, c.errors = append(c.last[:0], u...), stepErrors{}
	if err = c.remeshed(); err == nil && c.Task.Model.Guesses() {
		u, err = c.consistentStart(u)
	}
	if err != nil {
		return nil, err
	}
	return u, c.beginRecord(u)
}

func (c *controller) Restart(t float64, u []float64) error {
	c.Distrust()
	if m := c.Task.Model; m.Is(model.Vanishing) && t > m.Start { // where the capacity is zero, the solution jumps with the data
		if err := c.makeConsistent(t, u); err != nil {
			return err
		}
	}
	if err := c.watchRestart(t, u); err != nil {
		return err
	}
	if d, ok := c.Discretisation.(march.Restarter); ok {
		return d.Restart(t, u)
	}
	return nil
}

// correctionNorm measures a correction against what Newton's method must reach.
func (c *controller) correctionNorm(equations dae.Equations, correction, u []float64) (norm float64) {
	equations.MaxNorms(correction, c.norms)
	cells := len(c.norms) / len(c.unresolved)
	if c.Scales.Probing {
		equations.MaxNorms(u, c.sizes)
	}
	for f := range c.Task.Model.Shown() { // a hidden unknown follows the others
		norms := c.norms[f*cells:][:cells]
		magnitude := vec.MaxAbs(norms)
		if c.Scales.Probing {
			magnitude = vec.MaxAbs(c.sizes[f*cells:][:cells])
		}
		allowed := c.Scales.NewtonAllowed(f, magnitude)
		if !c.traits.Costly {
			norm = max(norm, vec.MaxAbs(norms)/allowed)
			continue
		}
		for i, size := range norms {
			norm = max(norm, size/(allowed+newtonInSpace*c.indicators[f*cells+i].Error()))
		}
	}
	return norm
}

// Refine reads the indicators of a step, which serve every later call about it, and lets the mesh answer them.
func (c *controller) Refine(at march.Moment, u []float64) (march.Transfer, error) {
	c.uninspected++
	c.step = dae.Step{Moment: at, Thorough: !c.traits.Costly || c.uninspected >= inspectEvery || at.Ahead == 0 || at.Elapsed < inspectEvery*at.H}
	if c.step.Thorough {
		c.uninspected = 0
	}
	if err := c.Discretisation.Indicate(c.step, u, c.indicators); err != nil {
		return nil, err
	}
	if c.spoilt(at) {
		return nil, nil
	}
	if err := c.coverWindows(u); err != nil || c.Mesh == nil {
		return nil, err
	}
	transfer, err := c.Mesh.Refine(c.step, u, c.indicators)
	if transfer == nil || err != nil {
		return nil, err
	}
	if c.traits.Costly {
		c.errors.keepCoarse(u)
	}
	return transfer, c.follow(transfer)
}

func (c *controller) Coarsen(_ march.Moment, u []float64) (march.Transfer, error) {
	if c.Mesh == nil {
		return nil, nil
	}
	transfer, err := c.Mesh.Coarsen(c.step, u, c.indicators)
	if transfer == nil || err != nil {
		return nil, err
	}
	return transfer, c.follow(transfer)
}

// follow moves what the controller remembers to a new mesh.
func (c *controller) follow(transfer march.Transfer) error {
	c.last = append(c.last[:0], transfer(c.last)...)
	c.errors.follow(transfer)
	return c.remeshed()
}

// doubt is how far a block of the state under review may overshoot.
func (c *controller) doubt(block int) float64 {
	i := &c.indicators[block]
	return overshoot*i.Error() + c.Scales.Allowed[c.unknownOf(block)].Step/(c.stepWeight(i)*c.errors.credit())
}

// widen takes a state into the ranges, less its doubt if it has one.
func (c *controller) widen(u []float64, exhaustive, doubted bool) error {
	if err := c.Discretisation.Extremes(u, exhaustive, c.extremes); err != nil {
		return err
	}
	for b, x := range c.extremes {
		doubt := 0.0
		if doubted {
			doubt = c.doubt(b)
		}
		c.Scales.Include(c.unknownOf(b), x.Low, x.High, doubt)
	}
	c.Scales.Update()
	return nil
}

func (c *controller) Accept(at march.Moment, u []float64) error {
	c.Task.Progress(at.T)
	c.result.Reached = at.T
	c.last = append(c.last[:0], u...)
	c.errors.fade()
	if err := c.recordStep(at, u); err != nil {
		return err
	}
	cells := len(c.indicators) / len(c.unresolved)
	for b := 0; b < len(c.indicators) && c.Task.Settings.Neurons == 0; b++ {
		if f, e := b/cells, c.indicators[b].Lasting(); e > c.Scales.Allowed[f].Space && e > c.unresolved[f] {
			c.unresolved[f], c.result.UnseenAt = e, c.Task.Model.Where(at.T, c.Discretisation.Centre(b%cells))
		}
	}
	if !c.step.Thorough {
		return nil
	}
	if err := c.widen(u, false, true); err != nil {
		return err
	}
	if err := c.inspect(at.T, u); err != nil {
		return err
	}
	return c.checkBlowUp(at)
}

func (c *controller) Output(t float64, u []float64) (err error) {
	outputs := len(c.Task.Timeline.Outputs)
	if c.kept += 8 * uint64(len(u)); 2*c.kept > c.Task.MaxMemory { // two passes are kept
		return fault.Input("keeping %d output times would take about %.1f GB, and %.1f GB is allowed; ask for fewer times",
			outputs, 2e-9*float64(c.kept)*float64(outputs)/float64(len(c.result.Fields)+1), 1e-9*float64(c.Task.MaxMemory))
	}
	if !vec.Finite(u) {
		return dae.ErrOverflow
	}
	if c.traits.ShowsConstraints || c.showsAlgebraic() {
		given := u
		u = slices.Clone(u)
		if err := c.Solve(t, 0, given, u); errors.Is(err, sdk.ErrRetry) {
			return fault.Diverged("the boundary conditions cannot be met at %s: %w", c.Task.Model.Where(t, nil), err)
		} else if err != nil {
			return err
		}
	}
	field, err := c.Discretisation.Field(t, u)
	if err != nil {
		return err
	}
	c.result.Fields = append(c.result.Fields, field)
	// A costly discretisation resolves only what reaches the output points, and may be far out elsewhere.
	return c.widen(u, true, c.traits.Costly)
}
