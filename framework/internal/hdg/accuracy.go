package hdg

import (
	"math"
	"slices"

	"github.com/rothe-solver/rothe/framework/internal/estimate"
	"github.com/rothe-solver/rothe/framework/internal/march"
	"github.com/rothe-solver/rothe/framework/sdk"
	"github.com/rothe-solver/rothe/internal/vec"
)

// accuracy is what a march allows, and what it knows of the errors of its last step.
type accuracy struct {
	// Shares of the range allowed for one step, for a patch, and for Newton's method.
	stepShare, spaceShare, newtonShare float64
	// For each unknown: the least range to assume, the range in use, and the absolute allowances.
	least, scale                             []float64
	allowedStep, allowedSpace, allowedNewton []float64
	// left is the largest error that refinement has had to leave, leftAt its place, and full why no more patches can be afforded.
	left   []float64
	leftAt string
	full   error
	// judged is the step that the verdicts belong to.
	judged march.Moment
	// thorough is set if that step was inspected, and glances counts those since that were not.
	thorough bool
	glances  int
	// jolted is set if the present stretch of time began with a jump.
	jolted bool
	// normed is the last step whose error was measured, and discount the share of that which counted.
	normed   march.Moment
	discount float64
	// before is the result of a step on the last mesh, while it is being taken again on a finer one.
	before []float64
}

// aim readies the system for a march to a goal. A least range of zero follows the solution from nothing.
func (s *system) aim(goal float64, least []float64) {
	vector := func(v float64) []float64 { return slices.Repeat([]float64{v}, s.fields) }
	s.result = &estimate.Result{Low: vector(math.Inf(1)), High: vector(math.Inf(-1)), Factorisations: s.result.Factorisations}
	step := 3 * march.LocalError(s.task.Scheme, goal) // diffusion forgets most of the errors of earlier steps
	s.accuracy = accuracy{stepShare: step, spaceShare: goal, newtonShare: step, least: least,
		scale: vector(0), left: vector(0), discount: 1, allowedStep: vector(0), allowedSpace: vector(0), allowedNewton: vector(0)}
	s.breaks = 0
	s.setAllowances()
}

// setAllowances follows the range as it grows. No allowance is finer than rounding in the values permits.
func (s *system) setAllowances() {
	for f := range s.fields {
		scale := max(s.result.High[f]-s.result.Low[f], s.least[f])
		magnitude := max(-s.result.Low[f], s.result.High[f], math.Abs(s.equations.offsets[f]), scale)
		if s.least[f] == 0 {
			scale = max(scale, 1e-3*magnitude, 1e-100)
		}
		s.scale[f] = scale
		noise := max(2e-14*magnitude, 1e-13*scale, 1e-140)
		s.allowedStep[f], s.allowedSpace[f] = max(s.stepShare*scale, noise), max(s.spaceShare*scale, 10*noise)
		s.allowedNewton[f] = max(s.newtonShare*scale, 10*noise)
	}
}

// include takes values of a state into the range, less what may be error.
func (s *system) include(field int, values []float64, doubt float64) {
	low, high := values[0], values[0]
	for _, v := range values {
		if v < low {
			low = v
		} else if v > high {
			high = v
		}
	}
	r, offset := s.result, s.equations.offsets[field]
	r.Low[field], r.High[field] = min(r.Low[field], offset+low+doubt), max(r.High[field], offset+high-doubt)
}

func (s *system) includeSite(at *site, u []float64) error {
	side := at.sides[0]
	s.weighted = resized(s.weighted, at.count)
	for f := range s.fields {
		if err := s.sample(s.weighted, side, f, derivative{}, u); err != nil {
			return err
		}
		s.include(f, s.weighted, s.doubt(side.patch, f))
	}
	return nil
}

// doubt is how far a field may be out on a patch.
func (s *system) doubt(p *patch, field int) float64 {
	v := &p.verdicts[field]
	return 10*slices.Max(v.errors[:]) + s.allowedStep[field]/max(v.stepWeight*s.discount, 1e-6)
}

// note takes an accepted state into the range, and into the error that refinement has had to leave.
func (s *system) note(at march.Moment, u []float64) error {
	if err := s.judge(at, u); err != nil {
		return err
	}
	for _, p := range s.mesh.patches {
		for f := range p.verdicts {
			v := &p.verdicts[f]
			v.excuse *= 0.75
			for k, e := range v.errors {
				if e *= v.weights[k]; e > max(s.allowedSpace[f], s.left[f]) {
					s.left[f], s.leftAt = e, s.model.Where(at.T, p.frame.centre())
				}
			}
		}
	}
	if !s.thorough {
		return nil
	}
	if err := s.widen(u); err != nil {
		return err
	}
	for i := 0; s.watch != nil && i < len(s.mesh.patches); i++ {
		for _, site := range slices.Concat(s.mesh.patches[i].inner, s.mesh.patches[i].edges) {
			if err := s.checkTables(site, at.T, u); err != nil {
				return err
			}
		}
	}
	return s.checkForward(at.T)
}

// widen takes the values on the boundary and on the faces into the range.
func (s *system) widen(u []float64) error {
	for _, site := range s.mesh.surfaces {
		if err := s.includeSite(site, u); err != nil {
			return err
		}
	}
	s.setAllowances()
	return nil
}

func (s *system) Norm(at march.Moment, u, e []float64) float64 {
	if s.judge(at, u) != nil {
		return math.Inf(1)
	}
	if s.normed == at { // the integrator is weighing other orders
		return s.discount * s.stepNorm(e)
	}
	if s.leaps(u) && at.Elapsed > at.H { // a first step may truly jump, beside a boundary
		return 30
	}
	if s.before != nil {
		vec.Sub(s.before, s.before, u)
		for _, p := range s.mesh.patches {
			for f := range p.verdicts {
				p.verdicts[f].excuse = max(p.verdicts[f].excuse, 4*height(p.of(s.before, f)))
			}
		}
		s.before = nil
	}
	norm := s.stepNorm(e)
	least := min(norm, s.foreseen(at))
	if least > 1 && at.Elapsed == at.H && s.latest != nil && s.latest.valid {
		// A first step is compared with the first slope, which is huge in stiff components that the step has damped.
		copy(s.residual, e)
		s.scalePatches(s.residual, -1/s.latest.gamma)
		if s.solveWith(s.latest, s.residual) != nil {
			return math.Inf(1) // the next solve meets the same failure, and reports it
		}
		least = min(least, s.stepNorm(s.residual))
	}
	if s.normed, s.discount = at, 1; least < norm {
		s.discount = least / norm
	}
	if at.Elapsed == at.H {
		s.jolted = s.fields == 1 && norm*s.stepShare > 0.1
	}
	return least
}

func (s *system) stepNorm(e []float64) (norm float64) {
	for _, p := range s.mesh.patches {
		for f, allowed := range s.allowedStep {
			v := &p.verdicts[f]
			norm = max(norm, height(p.of(e, f))/(allowed/v.stepWeight+v.excuse))
		}
	}
	return norm
}

// foreseen bounds the norm of an early step of one equation without looking at it. If that is linear, a mode that decays at
// the rate λ takes an error of at most (λh)²/2, and all but the slowest are gone by the next output. This
// spares the march the many short steps, each size with its factorisation, that would follow a jump.
func (s *system) foreseen(at march.Moment) float64 {
	damps := s.task.Scheme.Stability == sdk.StifflyStable || s.task.Scheme.Stability == sdk.LStable
	if !damps || s.fields > 1 || at.Elapsed > 30*at.H || at.Ahead < 5*at.Elapsed {
		return math.Inf(1)
	}
	pace, exponent := 1/(at.Elapsed+at.Ahead), 2.0
	for _, p := range s.mesh.patches {
		pace = max(pace, p.verdicts[0].pace)
	}
	if len(s.mesh.varying) > 0 { // a source may change within a cell of the timeline, or start like √t
		line := s.task.Timeline
		from, to := line.Start, line.End
		i, _ := slices.BinarySearch(line.Cuts, at.T)
		if i > 0 {
			from = line.Cuts[i-1]
		}
		if i < len(line.Cuts) {
			to = line.Cuts[i]
		}
		pace, exponent = max(pace, 6/(to-from)), 1.5
	}
	if !s.equations.affine {
		exponent = 1
	}
	return math.Pow(pace*at.H, exponent) / s.stepShare
}
