package hdg

import (
	"errors"
	"math"
	"slices"

	"github.com/rothe-solver/rothe/framework/internal/estimate"
	"github.com/rothe-solver/rothe/framework/internal/linear"
	"github.com/rothe-solver/rothe/framework/sdk"
	"github.com/rothe-solver/rothe/internal/vec"
)

const (
	// krylovShare is the error that a Krylov space may add, as a share of a pass's goal, and probingShare that in a probe, as one of what it allows.
	krylovShare, probingShare = 0.1, 0.02
	// An inexact solve may spoil inexactShare of that, and never leaves more than loosestSolve of its solution.
	inexactShare, loosestSolve = 0.2, 0.1
	// mostKrylov is the size beyond which a space has cost more solves than it could save.
	mostKrylov = 60
	// A space is judged by its last krylovLag dimensions, and so at every such number; but at each in a solid, where solves are dear.
	krylovLag = 3
	// widestWindow is the ratio of the times that one space serves. Its size grows with the logarithm of that.
	widestWindow = 200
	// bestGamma is 1/σ₀ as a share of the window's geometric middle. The optimum is flat.
	bestGamma = 0.15
	// The space is tried at times that are trialRatio apart, each reached in trialSteps of backward Euler.
	trialRatio, trialSteps = 4, 24
	// previewRatio is the least between the times of the outputs that are looked at in advance.
	previewRatio = 2.5
	// roughly is the error, in units of what is allowed, up to which a state may still count in the range.
	roughly = 20
)

// horizon is what a pass that may be projected is for.
type horizon struct {
	outputs []float64
	// share is the error that the projection may add.
	share float64
	// previews are states at some of the outputs to come, which the indicators have yet to see. projecting is set while there are any to be had.
	previews   []state
	projecting bool
	// early is set while the latest state is before the times for which its space is accurate.
	early bool
	// epoch counts the restarts of the march, and factorisations those that Newton's method has not asked for.
	epoch, factorisations int
}

// newHorizon returns nil unless the equations are M·u′ = J·u + r with nothing that changes, and every call of the integrator is a damped stage.
func newHorizon(task estimate.Task, e *equations, goal estimate.Goal) *horizon {
	m, scheme := task.Model, task.Scheme
	if !e.constant || !m.Autonomous || m.Kinds != 0 || task.Settings.Steps > 0 || scheme.Multistep == nil ||
		scheme.Stability != sdk.StifflyStable && scheme.Stability != sdk.LStable {
		return nil
	}
	return &horizon{outputs: task.Timeline.Outputs, share: krylovShare * goal.Error}
}

// projection is a [linear.Solver] and a [dae.Projector] that takes the stages in a Krylov space, for which one factorisation and
// some twenty solves serve every size of step.
type projection struct {
	*operator
	inner *chooser
	// shift is that which was asked for.
	shift float64

	// space holds the change from origin, and is accurate between the times from and until. It is nil until it is needed.
	space       *linear.ShiftInvert
	origin      []float64
	from, until float64
	epoch       int
}

func (k *projection) Projects(shift float64) bool {
	k.shift, k.horizon.projecting = shift, !k.learnt.restless && (k.fields == 1 || !k.scales.Probing)
	return k.horizon.projecting
}

func (k *projection) Factor(shift float64) error {
	k.horizon.projecting, k.horizon.early, k.space = false, false, nil
	return k.inner.Factor(shift)
}

// Solve needs factors for the shift itself.
func (k *projection) Solve(x, b []float64) error {
	if k.horizon.projecting {
		k.horizon.factorisations++
		if err := k.Factor(k.shift); err != nil {
			return err
		}
	}
	return k.inner.Solve(x, b)
}

// Filter stores (σM − J)⁻¹·σM·e in x, unless that must be done by [projection.Solve]. What is outside the space does not last.
func (k *projection) Filter(x, e []float64) (done bool, err error) {
	if !k.horizon.projecting || k.space == nil {
		return false, nil
	}
	y, err := k.space.Stage(k.shift, 0, k.space.Project(e))
	clear(x)
	k.space.Add(x, y)
	return true, err
}

func (k *projection) Correct(t float64, u, v, x, r []float64) (done bool, err error) {
	if !k.horizon.projecting {
		return false, nil
	}
	copy(r, u)
	vec.Axpy(-1/k.shift, v, r)
	if k.space == nil || t > k.until || k.epoch != k.horizon.epoch {
		if err := k.build(t, r); errors.Is(err, sdk.ErrRetry) {
			k.learnt.restless, k.space = true, nil
			return false, nil
		} else if err != nil {
			return true, err
		}
	}
	k.horizon.early = t < k.from
	k.work += 2 * entryCost * float64(len(u)*k.space.Size())
	vec.Sub(r, r, k.origin)
	y, err := k.space.Stage(k.shift, 1, k.space.Project(r))
	vec.Sub(x, k.origin, u)
	k.space.Add(x, y)
	return true, errors.Join(err, k.budget.check(k.model, t, k.work), k.ctx.Err())
}

// build makes a space for the stage at t and those after it, from the state r, which is 1/σ earlier.
func (k *projection) build(t float64, r []float64) error {
	began, outputs := t-1/k.shift, k.horizon.outputs
	ahead := k.model.End - began
	next, _ := slices.BinarySearch(outputs, t)
	if outputs = outputs[next:]; len(outputs) > 0 {
		ahead = outputs[0] - began
	}
	// A solution is smooth on the scale of its age, so that an output which follows soon needs no shorter window.
	first := max(ahead, (began-k.model.Start)/trialRatio, 1/k.shift)
	last := max(min(k.model.End-began, widestWindow*first), first)
	if k.until, k.epoch = began+last, k.horizon.epoch; last >= k.model.End-began {
		k.until = math.Inf(1)
	}
	defer k.relax(0)
	if err := k.begin(t, r, 1/(bestGamma*math.Sqrt(first*last))); err != nil {
		return err
	}
	for k.from = began; !k.space.Exact(); {
		if k.space.Size() == mostKrylov {
			return linear.ErrKrylov
		}
		if err := k.space.Extend(); err != nil {
			return err
		}
		if k.inner.iteration != nil {
			units := make([]float64, k.fields)
			k.relax(max(k.doubt(last, 1, units), k.doubt(ahead/2, 1, units)))
		}
		if size := k.space.Size(); size < 2*krylovLag || size%krylovLag != 0 && k.equations.dims < mostDims {
			continue
		}
		span, units := last, make([]float64, k.fields)
		for span > ahead/2 && k.doubt(span, krylovLag, units) <= 1 {
			span /= trialRatio
		}
		if span <= ahead/2 && k.doubt(ahead/2, krylovLag, units) <= 1 {
			for span = ahead / 2; span > 1/k.shift && k.doubt(span/2, krylovLag, units) <= roughly; {
				span /= 2
			}
			k.from = began + span
			break
		}
	}
	k.horizon.previews = nil
	for i, seen := 0, 0.0; i < len(outputs) && outputs[i] <= k.until && !k.scales.Probing; i++ {
		if span := outputs[i] - began; span >= previewRatio*seen || i+1 == len(outputs) {
			y, err := k.after(span, k.space.Size())
			if err != nil {
				return err
			}
			u := slices.Clone(k.origin)
			k.space.Add(u, y)
			k.horizon.previews, seen = append(k.horizon.previews, state{t: outputs[i], u: u}), span
		}
	}
	return nil
}

// relax tells an iteration how well to solve for the next dimension, given the doubt of the last, or zero once the space is built.
// The less that a dimension adds, the less its error matters (Simoncini and Szyld, SIAM J. Sci. Comput. 25, 2003).
func (k *projection) relax(doubt float64) {
	if inexact := k.inner.iteration; inexact != nil {
		if inexact.accuracy = 0; doubt > 0 {
			inexact.accuracy = max(min(inexactShare/doubt, loosestSolve), leftFloor)
		}
	}
}

// after returns roughly the coordinates of the state after a span of time, in some dimensions of the space.
func (k *projection) after(span float64, size int) (y []float64, err error) {
	y = make([]float64, size)
	for i := 0; i < trialSteps && err == nil; i++ {
		y, err = k.space.Stage(trialSteps/span, 1, y)
	}
	return y, err
}

// begin factors for a shift, and starts the space from a state.
func (k *projection) begin(t float64, state []float64, shift float64) error {
	k.origin = append(k.origin[:0], state...)
	facets, b, first := &constraints{operator: k.operator}, make([]float64, len(state)), make([]float64, len(state))
	consistent := &blockDiagonal{constraints: facets}
	err := errors.Join(facets.Linearise(t, state, nil), consistent.Factor(0), facets.Residual(t, state, nil, b), consistent.Solve(first, b))
	vec.Add(k.origin, k.origin, first)
	if err = errors.Join(err, k.net(t, k.origin, b)); err == nil {
		err = k.inner.factorFor(shift, spaceSolves, spaceCycles)
	}
	if k.relax(1 / k.horizon.share); err == nil {
		err = k.inner.Solve(first, b)
	}
	k.horizon.factorisations++
	weights := make([]float64, k.fields)
	for f, size := range k.scales.Range {
		if weights[f] = 1; size > 0 {
			weights[f] = slices.Max(k.scales.Range) / size
		}
	}
	k.space = linear.NewShiftInvert(shift, first, func(y, x []float64) error {
		k.Mass(x, b)
		return k.inner.Solve(y, b)
	}, func(y, x []float64) {
		k.Mass(x, y)
		for _, p := range k.assembly.elements {
			for f, w := range weights {
				vec.Affine(p.of(y, f), p.volume*w*w, p.of(y, f), 0)
			}
		}
	})
	return err
}

// doubt is what the last few dimensions of the space change after a span of time, in units of what they may.
// The range of a field counts as no less than its change, which units keeps from one call to the next.
func (k *projection) doubt(span float64, lag int, units []float64) (doubt float64) {
	var ends [2][]float64
	for i := range ends {
		var err error
		if ends[i], err = k.after(span, k.space.Size()-i*lag); err != nil {
			return math.Inf(1)
		}
	}
	x := make([]float64, len(k.origin))
	if k.scales.Probing {
		k.space.Add(x, ends[0])
		units[0] = max(units[0], k.largest(x, 0))
		clear(x)
	}
	vec.Sub(ends[0][:len(ends[1])], ends[0], ends[1])
	k.space.Add(x, ends[0])
	for f, allowed := range k.scales.Allowed {
		share := k.horizon.share / k.scales.Shares.Space
		if k.scales.Probing {
			share = probingShare
		}
		for _, p := range k.assembly.elements {
			doubt = max(doubt, maxNorm(p.of(x, f))/(share*max(allowed.Space, k.scales.Shares.Space*units[f])))
		}
	}
	return doubt
}

func (k *projection) Free() error {
	k.space = nil
	return k.inner.Free()
}
