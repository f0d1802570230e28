package elm

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/rothe-solver/rothe/framework/internal/control"
	"github.com/rothe-solver/rothe/framework/internal/estimate"
	"github.com/rothe-solver/rothe/framework/internal/march"
	"github.com/rothe-solver/rothe/internal/fault"
)

const (
	// patchNeurons are drawn for a patch. They are about twice its rank, so that what they span holds smooth functions to rounding.
	patchNeurons = 40
	// The slope is chosen for a rank of firstRank, or tightRank below a tight tolerance. Later passes have moreRank more.
	firstRank, tightRank, moreRank = 12, 15, 3
	tight                          = 1e-7
	// fixedRank is the rank of a first pass on patches that may not be halved, and each later pass has half as much again, up to mostRank.
	fixedRank, mostRank = 24, 200
	// leastRank is the least with which patches can be refined.
	leastRank = 7
	// probePatches is how many patches the probe may add.
	probePatches = 200
	// growingCaution multiplies the difference of two passes once errors have proved to grow, since they then have one shape and may cancel.
	growingCaution = 3
)

// chain is the method in one dimension.
type chain struct {
	common
	planes []plane
	// headroom is how far above rounding the steps of the last pass stayed.
	headroom float64
}

// adapts reports whether the patches are the method's to choose.
func (c *chain) adapts() bool { return c.task.Settings.Neurons == 0 && c.task.Settings.Patches == 0 }

func (c *chain) prepare(ctx context.Context) error {
	if c.device.ctx = ctx; c.planes != nil {
		return nil
	}
	m := c.task.Model
	found, err := findLandmarks(ctx, m, c.data, 0)
	if err != nil {
		return err
	}
	for i := 0; c.task.Settings.Neurons == 0 && i < len(found.cuts); i++ {
		found.breaks = append(found.breaks, plainPlane(found.cuts[i]))
	}
	c.planes = divide(m, 0, m.Axes[0].Low, m.Axes[0].High, found.breaks, c.task.Settings.Patches)
	return nil
}

// draw makes the element of a pass. Each has new neurons, so that no two passes share an error in space.
func (c *chain) draw(ctx context.Context, pass int) (e *element, slope float64, err error) {
	defer c.device.release()
	settings, usual := c.task.Settings, c.task.Activation.MaxSlope()
	rank := firstRank
	if settings.Tolerance < tight {
		rank = tightRank
	}
	if pass > 0 || settings.Steps > 0 {
		rank += moreRank
	}
	if !c.adapts() {
		rank = int(min(fixedRank*math.Pow(1.5, float64(pass)), mostRank))
	}
	if settings.Neurons > 0 {
		rank = min(settings.Neurons*3/4, mostRank)
	}
	slope = cmp.Or(settings.Slope, usual*float64(rank)/usualDegree)
	neurons := cmp.Or(settings.Neurons, int(min(max(patchNeurons, 2*usualDegree*slope/usual), 2*mostRank)))
	// The rank rises with the slope, at a pace that depends on the activation.
	const tries, ratio = 24, 1.15
	seed, frame := c.nextSeed(), identity(1)
	for i := 0; ; i++ {
		n := newNetwork(c.task.Activation, frame, neurons, slope, seed)
		transform, err := span(ctx, c.device, n, 2*min(neurons, 4*mostRank)+2)
		switch gap := rank - transform.cols; {
		case err != nil:
			return nil, 0, err
		case settings.Slope == 0 && i < tries && (gap > 0 || gap < -1-i/8) && settings.Neurons == 0:
			slope *= math.Pow(ratio, min(max(float64(gap), -4), 4))
		case transform.cols < leastRank && settings.Neurons == 0:
			return nil, 0, fault.Tolerance("neurons of the activation %q span only %d functions at the slope %.3g; raise the slope, or choose another activation",
				c.task.Activation.Info().Name, transform.cols, slope)
		default:
			e, err = newElement(ctx, n, transform)
			return e, slope, err
		}
	}
}

// newMarch lays out the first patches, to which refinement may add some more.
func (c *chain) newMarch(ctx context.Context, e *element, more int) (control.March, error) {
	l := &line{system: c.newSystem(ctx), element: e}
	l.algebra = l
	run := control.March{Task: c.task, Discretisation: l, Scales: c.scales}
	if c.adapts() {
		a := &adapter{line: l, firstOutput: c.task.Timeline.Outputs[0] - l.model.Start, mostPatches: more + 4*len(c.planes)}
		run.Discretisation, run.Mesh = a, a
	}
	return run, c.explain(l.setPlanes(c.planes))
}

func (c *chain) Pass(ctx context.Context, goal estimate.Goal) (*estimate.Result, error) {
	if err := cmp.Or(c.refusal, c.prepare(ctx)); err != nil {
		return nil, err
	}
	e, slope, err := c.draw(ctx, goal.Number)
	if err != nil {
		return nil, c.explain(err)
	}
	if c.assumed == nil {
		run, err := c.newMarch(ctx, e, probePatches)
		if err = cmp.Or(err, c.probe(ctx, run)); err != nil {
			return nil, err
		}
	}
	var result *estimate.Result
	for again := true; again; {
		run, err := c.newMarch(ctx, e, sparePatches)
		if err != nil {
			return nil, err
		}
		discarded := result
		if result, err = c.march(ctx, run, goal); discarded != nil {
			result.AddWork(discarded)
		}
		result.Neurons, result.Rank, result.Slope = e.neurons(), e.rank(), slope
		if _, stalled := errors.AsType[*march.Stall](err); stalled {
			return result, fmt.Errorf("%w; or %s", err, tryReduced)
		} else if err != nil {
			return result, err
		}
		again = c.assumed.Overrates(result) && c.task.Settings.Steps == 0
		c.assumed.Lower(result)
	}
	if goal.Number > 1 {
		result.Caution, result.Stuck = growingCaution, c.scales.Pinned(c.headroom)
	}
	c.headroom = c.scales.Headroom
	return result, nil
}
