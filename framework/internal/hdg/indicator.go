package hdg

import (
	"math"
	"slices"

	"github.com/rothe-solver/rothe/framework/internal/dae"
	"github.com/rothe-solver/rothe/framework/internal/march"
	"github.com/rothe-solver/rothe/internal/vec"
)

const (
	// tailFactor takes the root mean square of the highest degrees to a largest value. tailFading is the power
	// of their fall from the two degrees below that the next two are assumed to continue; 1/2 would be geometric.
	tailFactor, tailFading = 3, 0.4
	// broadAspect is the ratio of widths within which a miss on a curved boundary counts along an axis: one halving, and rounding.
	broadAspect = 2.1
	// singularFactor is how much more error there is at a singular point than the highest degrees show.
	singularFactor = 4
	// The moments of a polynomial's error, against a Gaussian in time and a pole in space, fall by about these factors in (width/ℓ)² every two degrees.
	gaussianFading, poleFading = 48, 9
	// rememberedSteps is the most that a multistep method keeps.
	rememberedSteps = 6
	// The indicators are of a solid's largest error, which lies in its corners. They overstate a smooth one by about solidSlack/(n + 1) at the worst of n
	// probes within it, and by no less than leastSlack. Each split is too dear to keep that margin, and the comparison of passes shows where it was needed.
	solidSlack, leastSlack = 4, 1.25
	// nonlinearFading is the power of its age at which an error fades when products of it have low modes.
	nonlinearFading = 2
)

// local is what the coefficients and the surface of an element say of one field on it. Arrays are by axis.
type local struct {
	measured bool
	// diffusion is the least diffusivity D, and confinement is the 1/length² at which drift or reaction stops errors from spreading.
	diffusion, confinement [mostDims]float64
	// pace is that of [dae.Indicator].
	pace float64
	// roughness is the least weight of the element's error.
	roughness float64
	// gaps are the misses of conditions and facets, when last inspected.
	gaps [mostDims]float64
	// worst is the greatest lasting error on the present mesh, in units of what is allowed.
	worst float64
	// foreseen are the greatest lasting errors in the previews of the outputs.
	foreseen [mostDims]float64
}

// Indicate takes as an element's error the greater of its highest degrees and its misses. Reading
// every face costs more than a step, and what it shows changes slowly, so only a thorough step does.
//
// If the outputs can be seen in advance, the mesh is made for them, and the steps between them count for nothing. Galerkin's error at a
// time follows from how well the solution is resolved about that time, however rough it began (Thomée, Galerkin Finite Element Methods, chapter 3).
func (d *discretisation) Indicate(step dae.Step, u []float64, indicators []dae.Indicator) error {
	foresees := d.horizon != nil && d.horizon.projecting
	if foresees && len(d.horizon.previews) > 0 {
		if err := d.foresee(); err != nil {
			return err
		}
		step.Thorough = true
	}
	if step.Thorough && (!foresees || !d.horizon.early) {
		if err := d.inspect(state{t: step.T, u: u}); err != nil {
			return err
		}
	}
	for _, p := range d.assembly.elements {
		for f := range p.indicators {
			v, out := &p.indicators[f], &indicators[d.blockOf(p, f)]
			*out = d.indicator(p, f, step.Moment, u)
			for k := 0; k < len(out.Errors) && foresees; k++ {
				lasting := v.foreseen[k]
				if step.Ahead == 0 {
					lasting = max(lasting, out.Errors[k]*out.Weights[k])
				}
				out.Errors[k] = max(out.Errors[k], tiny)
				out.Weights[k] = lasting / out.Errors[k]
			}
			v.worst = max(v.worst, out.Lasting()/d.scales.Allowed[f].Space)
		}
	}
	return nil
}

func (d *discretisation) indicator(p *element, f int, at march.Moment, u []float64) dae.Indicator {
	v := &p.indicators[f]
	out := dae.Indicator{Errors: v.gaps, StepWeight: 1, Pace: v.pace}
	for k, tail := range p.tails(p.of(u, f)) {
		out.Errors[k] = max(out.Errors[k], tail)
	}
	d.weighErrors(p, f, v, at, &out)
	return out
}

// foresee reads the errors of the previews. Where a field will have outgrown its range, they are scaled back with it.
func (d *discretisation) foresee() error {
	for i, preview := range d.horizon.previews {
		if err := d.inspect(preview); err != nil {
			return err
		}
		for f, known := range d.scales.Range {
			growth := max(d.largest(preview.u, f)/max(known, tiny), 1)
			for _, p := range d.assembly.elements {
				v, seen := &p.indicators[f], d.indicator(p, f, march.Moment{T: preview.t, Elapsed: preview.t - d.model.Start}, preview.u)
				if i == 0 {
					clear(v.foreseen[:])
				}
				for k := range v.foreseen {
					v.foreseen[k] = max(v.foreseen[k], seen.Errors[k]*seen.Weights[k]/growth)
				}
			}
		}
	}
	d.horizon.previews = nil
	return nil
}

// inspect reads the coefficients and the gaps of every element.
func (d *discretisation) inspect(now state) error {
	if err := spread(d.builder, d.assembly.elements, d.assembly.entries, func(own *builder, p *element) error {
		if p.indicators[0].measured && d.equations.constant {
			return nil
		}
		return own.measure(p, now)
	}); err != nil {
		return err
	}
	for _, p := range d.assembly.elements {
		for f := range p.indicators {
			v := &p.indicators[f]
			clear(v.gaps[:])
			var err error
			if v.roughness, err = d.roughness(p, f, now); err != nil {
				return err
			}
		}
	}
	return d.eachBatch(d.assembly, d.assembly.surfaces, func(own *builder, at *batch) error { return own.measureGaps(at, now) })
}

// tails estimates the error along each axis from the size of the two highest degrees, and from how fast it falls with the degree.
func (p *element) tails(coefficients []float64) (errors [mostDims]float64) {
	family := p.family
	var shares [mostDims]float64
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
		size := tailFactor * math.Sqrt(top) * min(1, math.Pow(top/below, tailFading))
		for k, share := range shares {
			errors[k] = size * math.Sqrt(share/most)
		}
	}
	return errors
}

// measureGaps takes the jumps across a face, or the misses of a condition, into the errors of the elements beside it.
func (b *builder) measureGaps(at *batch, now state) error {
	gaps := at.form.gaps
	if gaps.program == nil {
		return nil
	}
	values, err := b.evaluate(at, gaps.program, len(gaps.slots), now)
	if err != nil {
		return err
	}
	for i, slot := range gaps.slots {
		gap := vec.MaxAbs(values[i])
		p := at.sides[0].element
		v := &p.indicators[slot.field]
		constricted := p.slack() * at.constriction.of(values[i], at.sides[0].weights) // which is not confined to the corners
		for k := range b.equations.dims {
			if at.constriction.narrow[k] {
				v.gaps[k] = max(v.gaps[k], constricted)
			}
			if at.flat && k == at.axis || !at.flat && b.broad(p, k) {
				v.gaps[k] = max(v.gaps[k], gap)
			}
		}
	}
	return nil
}

// broad reports whether an element is not much thinner along an axis than along its widest.
func (b *builder) broad(p *element, axis int) bool {
	metric := b.partition.probes.metric
	for k, scale := range metric {
		if p.frame.Width(k)*scale > broadAspect*p.frame.Width(axis)*metric[axis] {
			return false
		}
	}
	return true
}

// measure reads from the coefficients how far errors can spread on an element.
func (b *builder) measure(p *element, now state) error {
	dims := b.equations.dims
	values, err := b.evaluate(p.inner[0], b.equations.coefficients, b.equations.coefficientCount, now)
	if err != nil {
		return err
	}
	for _, column := range values {
		vec.ZeroNotFinite(column)
	}
	typical := func(v []float64) float64 { return math.Sqrt(vec.Dot(v, v) / float64(len(v))) }
	for f := range p.indicators {
		own, v := values[f*(2*dims+1):], &p.indicators[f]
		if v.measured, v.pace = true, max(slices.Max(own[2*dims]), 0); !b.equations.affine {
			v.pace = vec.MaxAbs(own[2*dims])
		}
		for k := range dims {
			diffusion, drift := max(slices.Min(own[k]), tiny), typical(own[dims+k])
			v.pace += drift * drift / diffusion
			v.diffusion[k], v.confinement[k] = diffusion, min((drift/diffusion)*(drift/diffusion), 1/tiny)
			if b.model.Unknowns[f].Diffuses {
				v.confinement[k] += typical(own[2*dims]) / diffusion
			}
		}
	}
	return nil
}

// slack is the factor by which the indicators of an element are taken to overstate its error.
func (p *element) slack() float64 {
	if len(p.frame.Low) < mostDims || p.power < smoothPower {
		return 1
	}
	return max(solidSlack/float64(p.probes+1), leastSlack)
}

// weighErrors finds how much of an element's errors will be seen. They are smoothed away in the time that
// is left before the next output, and over the distance to the nearest probe.
func (d *discretisation) weighErrors(p *element, f int, v *local, at march.Moment, out *dae.Indicator) {
	degree := p.family.degree
	age, fading := at.Age(), float64(degree+1)/2
	reach := fading // the power of the distance at which an error fades, if the response to it is smooth
	if !d.equations.affine {
		fading, reach = nonlinearFading, smoothPower
	}
	leak, widest := math.Pow(age, fading), 0.0
	if d.equations.stirred && d.equations.constant {
		// The next output will find the feature elsewhere, but is interpolated from the steps before it.
		leak = math.Pow(rememberedSteps*at.H/at.Ahead, 2*fading)
	}
	for k := range d.equations.dims {
		// Spans are (width/ℓ)², where ℓ is the length over which the error is smoothed.
		area, distance := p.frame.Width(k)*p.frame.Width(k), p.distance/d.partition.probes.metric[k]
		inTime := area * (1/d.model.Spread(f, v.diffusion[k], at.Ahead) + v.confinement[k])
		inSpace := area * (1/(distance*distance) + v.confinement[k])
		widest = max(widest, inTime)
		if p.power < smoothPower {
			out.Weights[k] = singularFactor * pollution(p.power) * min(max(math.Pow(inTime, p.power/2), leak), math.Pow(inSpace, p.power/2), 1)
		} else {
			out.Weights[k] = min(max(math.Pow(inTime/gaussianFading, float64(degree+1)/2), leak), math.Pow(inSpace/poleFading, reach/2), 1) / p.slack()
		}
		out.Weights[k] = max(out.Weights[k], v.roughness)
	}
	out.StepWeight = min(max(age, widest/4), 1)
}
