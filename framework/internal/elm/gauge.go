package elm

import (
	"math"

	"github.com/rothe-solver/rothe/internal/vec"
)

// unknownRange is the range below which that of an unknown has not been found yet.
const unknownRange = 1e-90

// gauge holds the sizes of what multiplies a group's own unknown, over its points and in the reference coordinates of its patch.
type gauge struct {
	capacity                    float64
	leastDiffusion, diffusion   float64
	leastDrift, drift           float64
	leastReaction, reaction, up float64 // of its magnitude, and the most by which it makes the unknown grow
}

// stiffness is the size of the Jacobian on a wave of some number.
func (g *gauge) stiffness(wave float64) float64 {
	return g.diffusion*wave*wave + g.drift*wave + g.reaction
}

// measure reads the gauge of an equation from its partials.
func (s *system) measure(g *group) {
	if !g.interior {
		return
	}
	s.scratch = vec.Resized(s.scratch, 3*g.count)
	clear(s.scratch)
	diffusion, drift, reaction := s.scratch[:g.count], s.scratch[g.count:][:g.count], s.scratch[2*g.count:]
	g.gauge = gauge{}
	for _, l := range g.links {
		switch partial := s.partials[l.partial:][:g.count]; {
		case l.unknown != g.unknown:
		case l.rate:
			g.gauge.capacity = vec.MaxAbs(partial)
		case l.drift == nil && l.diffusion == nil:
			vec.Add(reaction, reaction, partial)
		default:
			for i, w := range l.drift {
				drift[i] += w * math.Abs(partial[i])
			}
			for i, w := range l.diffusion {
				diffusion[i] += w * partial[i]
			}
		}
	}
	own := &g.gauge
	g.dynamic = own.capacity > 0
	low, high := vec.Extremes(diffusion)
	if !g.dynamic && high <= 0 { // an equation with no time derivative has no sign
		low, high = -high, -low
	}
	own.leastDiffusion, own.diffusion = max(low, 0), max(high, -low)
	own.leastDrift, own.drift = vec.Extremes(drift)
	low, high = vec.Extremes(reaction)
	own.leastReaction, own.reaction, own.up = max(low, -high, 0), max(high, -low), max(high, 0)
}

// unit is the size by which an unknown's errors are divided, so that those of several can be added.
func (s *system) unit(unknown int) float64 {
	if spread := s.scales.Range[unknown]; spread > unknownRange {
		return spread
	}
	if widest := vec.MaxAbs(s.scales.Range); widest > unknownRange {
		return widest
	}
	return 1
}

// response is how much a group's residual changes when the unknowns change by their units, in waves of some number and over the time 1/shift.
func (s *system) response(g *group, wave, shift float64) (response float64) {
	for _, l := range g.links {
		size := 1.0
		if l.drift != nil || l.diffusion != nil {
			size = wave*vec.MaxAbs(l.drift) + wave*wave*vec.MaxAbs(l.diffusion)
		}
		if l.rate {
			size = shift
		}
		response = max(response, size*vec.MaxAbs(s.partials[l.partial:][:g.count])*s.unit(l.unknown))
	}
	if response == 0 {
		return 1
	}
	return response
}
