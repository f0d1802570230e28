package spectral

import (
	"math"
	"slices"

	"github.com/rothe-solver/rothe/framework/internal/march"
	"github.com/rothe-solver/rothe/internal/vec"
)

// measureDiffusion reads from the Jacobian how far errors can spread in each block.
func (s *system) measureDiffusion() {
	level := (s.equations.steep || s.wary) && s.equations.transport != nil && s.transport.eval() == nil && vec.Finite(s.transport.store)
	for f := range s.fields {
		second, first, own := s.coefficient(f, 2), s.coefficient(f, 1), s.coefficient(f, 0)
		if level && second != nil {
			first, own = s.transport.out[2*f], s.transport.out[2*f+1]
		}
		from, to := 0, 0 // the edges of the material
		for p := range s.patches {
			b := f*s.patches + p
			s.diffusion[b], s.confinement[b], s.undamped[b] = 0, 0, first != nil
			if s.reaction[b] = 0; s.wary && own != nil {
				s.reaction[b] = slices.Max(s.inside(own, p))
			}
			if second == nil {
				continue
			}
			for ; to <= p || to < s.patches && !s.edges[to].material; to++ {
				if to == p {
					from = p
				}
			}
			diffusion := math.Inf(1)
			for _, v := range s.inside(second, p) {
				diffusion = min(diffusion, v)
			}
			if diffusion > 0 {
				length, drift := s.edges[to].x-s.edges[from].x, smallest(s.inside(first, p))/diffusion
				s.undamped[b] = vec.MaxAbs(s.inside(first, p))*length > 1000*diffusion
				s.diffusion[b], s.confinement[b] = diffusion, 1/(length*length)+drift*drift+smallest(s.inside(own, p))/diffusion
			}
		}
	}
}

func smallest(v []float64) float64 {
	if len(v) == 0 {
		return 0
	}
	least := math.Inf(1)
	for _, x := range v {
		if x = math.Abs(x); x < least {
			least = x
		}
	}
	return least
}

// span is (width/ℓ)², where ℓ is how far an error in a block spreads before the next output.
func (s *system) span(b int, width, ahead float64) float64 {
	return width * width * (1/(s.diffusion[b]*ahead) + s.confinement[b])
}

// growth is how much an error in a block may be amplified. Ahead of a front that invades an unstable state,
// it grows as the solution does there, until that reaches full size or the run ends.
func (s *system) growth(b int, values []float64, t float64) float64 {
	if !(s.reaction[b] > 0) {
		return 1
	}
	f := b / s.patches
	rounding := min(s.allowedStep[f], s.allowedTail[f]) / max(2e-13*vec.MaxAbs(values), 1e-280)
	return max(min(math.Exp(s.reaction[b]*(s.model.End-t)), s.scale[f]/smallest(values), rounding), 1)
}

// judge measures the tails of a step, and weighs its errors by how much of them will
// last. That is what lets the march pass cheaply through the first instants after a jump.
func (s *system) judge(at march.Moment, u []float64) {
	if s.judged == at {
		return
	}
	s.judged = at
	age := at.Elapsed / (at.Elapsed + at.Ahead)
	for f := range s.fields {
		for p := range s.patches {
			b := f*s.patches + p
			span := s.span(b, s.width(p), at.Ahead)
			s.tails[b], s.stepWeights[b] = s.tail(f, s.block(u, b)), min(max(age, span/4), 1)
			if s.equations.steep { // errors then do not conserve mass, and fade more slowly
				s.stepWeights[b] = math.Sqrt(s.stepWeights[b])
			}
			// Gauss collocation keeps the moments of degree up to n − 4, so what lasts of its error
			// is the like coefficient of a Gaussian of width ℓ on the patch.
			lasting := 10.0
			for k := 1; k <= s.n/2-2; k++ {
				lasting *= span / float64(64*k)
			}
			s.tailWeights[b] = min(max(lasting, s.leak*s.stepWeights[b], s.vigilance), 1)
			growth := s.growth(b, s.block(u, b), at.T)
			s.stepWeights[b], s.tailWeights[b] = growth*s.stepWeights[b], growth*s.tailWeights[b]
		}
	}
}
