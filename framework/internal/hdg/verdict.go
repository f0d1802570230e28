package hdg

import (
	"math"
	"slices"

	"github.com/rothe-solver/rothe/framework/internal/march"
	"github.com/rothe-solver/rothe/internal/vec"
)

// verdict is what is known of one field on one patch. Arrays are by axis.
type verdict struct {
	gauged bool
	// diffusion is the least diffusivity D, and confinement is the 1/length² at which drift or reaction stops errors from spreading.
	diffusion, confinement [mostPatchedDims]float64
	// lowest and highest are the extremes of D along any axis, growth is the largest of ∂rate/∂u, and
	// saddle is set if mixed derivatives make the diffusivity negative in some direction.
	lowest, highest, growth float64
	saddle                  bool
	// pace is the fastest rate at which drift or growth can change a mode that diffusion does not remove.
	pace float64

	// gaps are the misses of conditions and joints, when last inspected.
	gaps [mostPatchedDims]float64
	// errors are those of the patch, and weights the shares of them that will reach a probe at an output.
	errors, weights [mostPatchedDims]float64
	// stepWeight is that share for the error of a step.
	stepWeight float64
	// excuse is the jolt that refinement has lately given the solution, and which is no fault of the steps.
	excuse float64
}

// judge estimates the errors of each patch at the end of a step, and weighs them.
func (s *system) judge(at march.Moment, u []float64) error {
	if s.judged == at {
		return nil
	}
	// Reading every face costs more than a step, and what it shows changes slowly.
	s.glances++
	if s.thorough = s.glances > 3 || at.Ahead == 0 || at.Elapsed < 4*at.H; s.thorough {
		if err := s.inspect(at.T, u); err != nil {
			return err
		}
		s.glances = 0
	}
	for _, p := range s.mesh.patches {
		for f := range p.verdicts {
			v := &p.verdicts[f]
			if v.errors, v.stepWeight = v.gaps, 1; s.patched() {
				for k, tail := range p.tails(p.of(u, f)) {
					v.errors[k] = max(v.errors[k], tail)
				}
				s.weigh(p, v, at)
			} else if v.weights[0] = 0; at.Ahead == 0 {
				v.weights[0] = 1
			}
			if age := at.Elapsed / (at.Elapsed + at.Ahead); s.jolted && v.pace*at.Ahead < 1 {
				// The error is that of the layer behind a jump, and little of it is in modes that last.
				v.stepWeight = min(v.stepWeight, max(age*age, 0.02))
			}
		}
	}
	s.judged = at
	return nil
}

// inspect reads the coefficients and the gaps of every patch.
func (s *system) inspect(t float64, u []float64) error {
	for _, p := range s.mesh.patches {
		if !p.verdicts[0].gauged || !s.equations.constant {
			if err := s.gauge(p, t, u); err != nil {
				return err
			}
		}
		for f := range p.verdicts {
			clear(p.verdicts[f].gaps[:])
		}
	}
	for _, site := range s.mesh.surfaces {
		if err := s.measureGaps(site, t, u); err != nil {
			return err
		}
	}
	return nil
}

// tails estimates the error along each axis from the size of the two highest degrees, and from how fast it falls with the degree.
func (p *patch) tails(coefficients []float64) (errors [mostPatchedDims]float64) {
	family := p.family.(*products)
	var shares [mostPatchedDims]float64
	var top, below float64
	for j, c := range slices.Backward(coefficients) {
		member := p.member(j)
		if family.totals[member] < max(family.degree-3, 1) {
			break
		}
		if family.totals[member] < family.degree-1 {
			below += c * c
			continue
		}
		top += c * c
		for k, power := range family.powers[member] {
			shares[k] += c * c * float64(power*power*power*power)
		}
	}
	if most := slices.Max(shares[:]); most > 0 {
		size := 3 * math.Sqrt(top) * min(1, math.Pow(top/below, 0.4))
		for k, share := range shares {
			errors[k] = size * math.Sqrt(share/most)
		}
	}
	return errors
}

// measureGaps takes the jumps across a face, or the misses of a condition, into the errors of the patches beside it.
func (s *system) measureGaps(at *site, t float64, u []float64) error {
	gaps := at.form.gaps
	if gaps.program == nil || !s.patched() && slices.ContainsFunc(gaps.program.Vars(), isDerivative) {
		return nil
	}
	values, err := s.evaluate(at, gaps.program, len(gaps.slots), t, u)
	if err != nil {
		return err
	}
	for i, slot := range gaps.slots {
		gap := vec.MaxAbs(values[i])
		if !s.patched() { // the corners of a cube in many dimensions are no measure of the rest
			gap = math.Sqrt(vec.Dot(values[i], values[i]) / float64(at.count))
		}
		p := at.sides[0].patch
		v := &p.verdicts[slot.field]
		for k := range min(s.equations.dims, mostPatchedDims) {
			if k == at.axis || !s.patched() || at.axis < 0 && s.broad(p, k) {
				v.gaps[k] = max(v.gaps[k], gap)
			}
		}
	}
	return nil
}

// broad reports whether a patch is not much thinner along an axis than along its widest.
func (s *system) broad(p *patch, axis int) bool {
	metric := s.terrain.probes.metric
	for k, scale := range metric {
		if p.frame.width(k)*scale > 2.1*p.frame.width(axis)*metric[axis] {
			return false
		}
	}
	return true
}

// gauge reads from the coefficients how far errors can spread on a patch.
func (s *system) gauge(p *patch, t float64, u []float64) error {
	dims := s.equations.dims
	values, err := s.evaluate(p.inner[0], s.equations.gauge, s.equations.gauges, t, u)
	if err != nil {
		return err
	}
	for _, column := range values {
		dropNotFinite(column)
	}
	typical := func(v []float64) float64 { return math.Sqrt(vec.Dot(v, v) / float64(len(v))) }
	saddle := slices.ContainsFunc(values[s.fields*(2*dims+1):], func(minor []float64) bool { return slices.Min(minor) < 0 })
	for f := range p.verdicts {
		own, v := values[f*(2*dims+1):], &p.verdicts[f]
		v.gauged, v.lowest, v.highest, v.growth, v.saddle = true, 0, 0, slices.Max(own[2*dims]), saddle
		if v.pace = max(v.growth, 0); !s.equations.affine {
			v.pace = vec.MaxAbs(own[2*dims])
		}
		for k := range dims {
			least := slices.Min(own[k])
			diffusion, drift := max(least, tiny), typical(own[dims+k])
			v.lowest, v.highest, v.pace = min(v.lowest, least), max(v.highest, slices.Max(own[k])), v.pace+drift*drift/diffusion
			if !s.patched() {
				continue
			}
			v.diffusion[k], v.confinement[k] = diffusion, min((drift/diffusion)*(drift/diffusion), 1/tiny)
			if s.model.Unknowns[f].Diffuses {
				v.confinement[k] += typical(own[2*dims]) / diffusion
			}
		}
	}
	return nil
}

// weigh finds how much of a patch's errors will be seen. They are smoothed away in the time that
// is left before the next output, and over the distance to the nearest probe.
func (s *system) weigh(p *patch, v *verdict, at march.Moment) {
	degree := p.family.(*products).degree
	age, fading := at.Elapsed/(at.Elapsed+at.Ahead), float64(degree+1)/2
	reach := fading // the power of the distance at which an error fades, if the response to it is smooth
	if !s.equations.affine {
		fading, reach = 2, smoothPower
	}
	leak, widest := math.Pow(age, fading), 0.0
	for k := range s.equations.dims {
		// Spans are (width/ℓ)², where ℓ is the length over which the error is smoothed.
		area, distance := p.frame.width(k)*p.frame.width(k), p.cell.distance/s.terrain.probes.metric[k]
		inTime := area * (1/(v.diffusion[k]*at.Ahead) + v.confinement[k])
		inSpace := area * (1/(distance*distance) + v.confinement[k])
		widest = max(widest, inTime)
		if p.power < smoothPower { // the highest degrees show only a part of the error at a singular point
			v.weights[k] = 4 * min(max(math.Pow(inTime, p.power/2), leak), math.Pow(inSpace, p.power/2), 1)
		} else {
			v.weights[k] = min(max(math.Pow(inTime/48, float64(degree+1)/2), leak), math.Pow(inSpace/9, reach/2), 1)
		}
	}
	v.stepWeight = min(max(age, widest/4), 1)
}
