package elm

import (
	"errors"
	"math"

	"github.com/rothe-solver/rothe/framework/internal/dae"
	"github.com/rothe-solver/rothe/framework/internal/estimate"
	"github.com/rothe-solver/rothe/framework/internal/formula"
	"github.com/rothe-solver/rothe/framework/internal/model"
	"github.com/rothe-solver/rothe/internal/vec"
)

// tailShare scales an error down to the indicators that the control expects, which understate theirs.
const tailShare = 10

// quadratureMargin is the error of m scattered points as a quadrature rule for a residual, in units of its rms/√m.
// gaussMargin is that of a Gauss rule, where only the penalty on the conditions leaves any.
const quadratureMargin, gaussMargin = 2, 0.002

// smoothFunctions is the number of the first orthonormal functions that stand for the smooth ones.
const smoothFunctions = 4

// errOutdone ends a march whose error is already above that of another network.
var errOutdone = errors.New("another network does better")

// indicator estimates the error in space of a cloud from what least squares leaves over, which is the residual of the
// equation and of the conditions as typed. Since the points outnumber the functions, that is not made to vanish.
type indicator struct {
	// The latest least-squares problem was (shift·M − J)·x = b, with these partials.
	partials, x, b []float64
	shift          float64
	// own solves the stages of [cloud.witness].
	own *normal

	blocks []blockError
	// since is the time of the last reading, and due is set if that was of a step that reaches an output.
	since float64
	due   bool

	// worst is the largest error at an output so far, as a share of the range, and where says where. The march ends if it passes the bound.
	worst, bound float64
	where        string
}

// blockError is the error of one unknown on one patch.
type blockError struct {
	// ripple is what the residual has left in the finest waves, which soon fade, and smooth what it may have left in the others.
	ripple, smooth float64
	// misfit is that of the conditions and the joints.
	misfit float64
	// noise is what least squares moves the solution by in one step, however short.
	noise float64
	// row is where the largest part of the error was found.
	row int
}

func (e *blockError) total() float64 { return e.ripple + e.smooth + e.misfit }

func (in *indicator) note(partials []float64, shift float64, x, b []float64) {
	in.partials, in.shift, in.x, in.b = partials, shift, append(in.x[:0], x...), append(in.b[:0], b...)
}

// beginIndicator starts from the error of the fit to the initial values.
func (c *cloud) beginIndicator(u []float64, values [][]float64) error {
	in, at := &c.indicator, c.interior()
	in.x, in.due = nil, false
	in.blocks, in.since, in.worst = make([]blockError, c.unknowns()*len(c.patches)), c.model.Start, 0
	if err := c.apply(c.valueTasks[:len(in.blocks)], u, nil); err != nil {
		return err
	}
	for f, algebraic := range c.forms.algebraic {
		vec.Sub(at.values[f], at.values[f], values[f])
		for i := 0; !algebraic && i < len(at.segments); i++ {
			misfit := at.values[f][at.segments[i].from:][:at.segments[i].count]
			in.blocks[f*len(c.patches)+i] = blockError{ripple: vec.MaxAbs(misfit), smooth: c.smoothPart(misfit)}
		}
	}
	return nil
}

// witness makes sure that the latest least-squares problem is a stage that ends near u. If the
// integrator has solved none, or may have solved others since, it takes one short step of its own.
func (c *cloud) witness(t float64, u []float64) error {
	in := &c.indicator
	if in.x != nil && in.own == nil && !c.projected {
		return nil
	}
	if in.own == nil {
		in.own = &normal{cloud: c}
		if err := in.own.Factor(c.weigh().fastest); err != nil {
			in.own = nil
			return err
		}
	}
	x, b := make([]float64, len(u)), make([]float64, c.rows)
	if err := c.Residual(t, u, x, b); err != nil {
		return err
	}
	return in.own.Solve(x, b)
}

// leftOver returns the residual of the latest least-squares problem.
func (c *cloud) leftOver() ([]float64, error) {
	in := &c.indicator
	if err := c.apply(c.adjointTasks, in.x, nil); err != nil {
		return nil, err
	}
	left := append([]float64(nil), in.b...)
	for _, g := range c.groups {
		for _, l := range g.links {
			factor := l.coefficient(in.shift, 1)
			for k := range g.count {
				left[g.row+k] -= factor * in.partials[l.partial+k] * c.channels[l.place+k]
			}
		}
	}
	return left, nil
}

// read brings the errors up to a time.
func (c *cloud) read(t, h float64) error {
	in, dims := &c.indicator, float64(len(c.model.Axes))
	left, err := c.leftOver()
	if err != nil {
		return err
	}
	elapsed := max(t-in.since, 0)
	in.since = max(in.since, t)
	// relax solves capacity·e′ = source − decay·e over the time since the last reading.
	relax := func(e, source, decay, capacity float64) float64 {
		switch rate := decay / capacity; {
		case capacity == 0:
			return source / decay
		case rate == 0:
			return e + elapsed*source/capacity
		default:
			return e*math.Exp(-rate*elapsed) - math.Expm1(-rate*elapsed)*source/decay
		}
	}
	for i := range c.groups {
		g := &c.groups[i]
		e, r, own := &in.blocks[g.unknown*len(c.patches)+g.patch], left[g.row:][:g.count], g.gauge
		if !g.interior {
			if misfit := vec.MaxAbs(r) * c.unit(g.unknown) / c.response(g, c.wave, in.shift); misfit > e.misfit {
				if e.misfit = misfit; misfit > e.ripple {
					e.row = g.row + largestAt(r)
				}
			}
			continue
		}
		p := &c.patches[g.patch]
		diffusion := math.Sqrt(own.diffusion*max(own.leastDiffusion, own.diffusion/100)) / dims
		fine, coarse := diffusion*c.wave*c.wave, diffusion*c.survey.gravest*p.volume
		if c.model.Is(model.Steady) {
			own.capacity = 0
		}
		if own.capacity == 0 {
			fine = max(fine+own.leastReaction+own.leastDrift, math.SmallestNonzeroFloat64)
			coarse = max(diffusion*p.volume+own.leastReaction+own.leastDrift, math.SmallestNonzeroFloat64)
		}
		e.ripple, e.misfit, e.row = relax(e.ripple, vec.MaxAbs(r), fine, own.capacity), 0, g.row+largestAt(r)
		e.noise = vec.MaxAbs(r) / (fine + own.capacity/h)
		e.smooth = relax(e.smooth, c.smoothPart(r), coarse, own.capacity)
	}
	return nil
}

// smoothPart is the part of a residual that may lie in the smoothest waves. It has none at the collocation points, so this is the error
// of those as a quadrature rule. But at a re-entrant corner least squares settles on a wrong solution, whose whole residual is smooth.
func (c *cloud) smoothPart(r []float64) float64 {
	rms := math.Sqrt(vec.Dot(r, r) / float64(len(r)))
	if c.survey.reentrant && c.interior().segments[0].roots == nil {
		return rms
	}
	return rms * c.smoothShare(len(r))
}

func (c *cloud) smoothShare(points int) float64 {
	if c.interior().segments[0].roots != nil {
		return gaussMargin / math.Sqrt(float64(points))
	}
	return quadratureMargin / math.Sqrt(float64(points))
}

func largestAt(r []float64) (at int) {
	for i, v := range r {
		if math.Abs(v) > math.Abs(r[at]) {
			at = i
		}
	}
	return at
}

// Indicate gives no weight to the errors in space, since a cloud is not refined but replaced.
func (c *cloud) Indicate(step dae.Step, u []float64, indicators []dae.Indicator) error {
	if err := c.ready(step.T, u); err != nil {
		return err
	}
	if c.indicator.due = step.Ahead == 0; step.Thorough {
		if err := c.witness(step.T, u); err != nil {
			return err
		}
		if err := c.read(step.T, step.H); err != nil {
			return err
		}
	}
	for b, e := range c.indicator.blocks {
		own := c.groups[b].gauge
		carried := own.drift * c.wave
		if own.leastDiffusion > 0 {
			carried = min(carried, own.drift*own.drift/own.leastDiffusion)
		}
		indicators[b] = dae.Indicator{Errors: [3]float64{e.total() / tailShare}, StepWeight: 1}
		if own.capacity > 0 {
			indicators[b].Pace = (own.up + carried) / own.capacity
		}
	}
	return nil
}

// ErrorNorms discounts the error of a step by what least squares moves the solution when γ changes, which no shorter step would lessen.
// Little of that is in the smoothest functions. Those are held almost to the plain allowance, since their errors last.
func (c *cloud) ErrorNorms(e, norms []float64) {
	c.system.ErrorNorms(e, norms)
	for b, own := range c.indicator.blocks {
		f, patch := b/len(c.patches), b%len(c.patches)
		jitter, block := (own.noise+own.misfit+own.ripple)/c.scales.Allowed[f].Step, c.block(e, f, patch)
		smoothest := block[:min(smoothFunctions, len(block))]
		share := c.smoothShare(c.interior().segments[patch].count)
		norms[b] = max(norms[b]/(1+jitter), min(norms[b], math.Sqrt(vec.Dot(smoothest, smoothest)))/(1+share*jitter))
	}
}

// Field notes the error at an output.
func (c *cloud) Field(t float64, u []float64) (estimate.Field, error) {
	in := &c.indicator
	for b, e := range in.blocks {
		if share := e.total() / c.unit(b/len(c.patches)); in.due && !(share <= in.worst) {
			in.worst, in.where = share, c.model.Where(t, c.pointOf(e.row))
		}
	}
	if in.due && in.worst > sound {
		if err := c.noteRanges(u); err != nil {
			return nil, err
		}
	}
	if in.worst > in.bound {
		return nil, errOutdone
	}
	return c.field(u)
}

// noteRanges takes a poor state into the ranges as it is. The control would discount it by its error, and might leave no range to measure that by.
func (c *cloud) noteRanges(u []float64) error {
	extremes := make([]formula.Interval, c.unknowns()*len(c.patches))
	if err := c.Extremes(u, true, extremes); err != nil {
		return err
	}
	for b, x := range extremes {
		f := b / len(c.patches)
		if !(c.scales.High[f]-c.scales.Low[f] >= c.scales.Assumed[f]/2) {
			c.scales.Include(f, x.Low, x.High, 0)
		}
	}
	return nil
}

// pointOf returns the collocation point of a row.
func (s *system) pointOf(row int) []float64 {
	for _, at := range s.sites {
		if !at.behind && row < at.row+len(at.owners)*at.count {
			return at.point((row - at.row) % at.count)
		}
	}
	return nil
}
