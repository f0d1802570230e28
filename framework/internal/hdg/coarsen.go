package hdg

import (
	"math"
	"slices"

	"github.com/rothe-solver/rothe/framework/internal/dae"
	"github.com/rothe-solver/rothe/framework/internal/march"
	"github.com/rothe-solver/rothe/framework/internal/mesh"
	"github.com/rothe-solver/rothe/internal/vec"
)

const (
	// mergeMargin is the share of its allowance that a merged element may use. It is well below eager, so that the element is not split again at once.
	mergeMargin = 0.1
	// remeshSteps is about the number of steps that take as long as assembling and factoring a new mesh.
	remeshSteps = 12
	// worthMerging is the share of the elements that must go for a mesh to be made on their account alone.
	worthMerging = 0.25
	// worthBeginning is that share for the first merge of a run, after which each later pass needs a series of meshes.
	worthBeginning = 0.4
	// Nothing is merged before earliestMerge of the time to the first output. A layer that the start has made is then still spreading into cells that look idle.
	earliestMerge = 0.1
)

// coarsening is what an adapter remembers in order to merge elements.
type coarsening struct {
	// accepted is the latest state that was. Its coefficients are empty unless it is on the present mesh and elements may be merged.
	accepted state
	// steps counts those accepted, and surveyed is their number when merges were last looked for.
	steps, surveyed int
	// merged holds the cells that have been. Each time doubles the wait for the next, so that a cell that is always split again costs few meshes.
	merged map[*mesh.Cell]wait
	// wholes are the elements that cells would have, without their rules. One is nil if its cell is never to be merged.
	wholes map[*mesh.Cell]*element
}

// wait is a number of steps, and the count at which they are over.
type wait struct{ steps, until int }

// Coarsen only notes the state. Elements are merged by the next call of Refine, which may need a new mesh anyway,
// and which has its step taken again, so that the control of steps learns what the new mesh has changed.
func (a *adapter) Coarsen(step dae.Step, u []float64, _ []dae.Indicator) (march.Transfer, error) {
	a.steps++
	a.history[len(a.history)-1].steps++
	if a.accepted.t, a.accepted.u = step.T, a.accepted.u[:0]; a.mayMerge() {
		a.accepted.u = append(a.accepted.u, u...)
	}
	return nil, nil
}

// mayMerge is false where one mesh serves all times: under fixed steps, and in a Krylov space, which alone raises
// degrees. It is false after an event too, since each pass then has a new tree, and no history to keep to.
func (a *adapter) mayMerge() bool {
	for _, by := range a.lowered {
		if by < 0 {
			return false
		}
	}
	return !a.lasting && a.model.Carried == nil && (a.horizon == nil || a.learnt.restless)
}

// merge folds the cells that one element would resolve both before and after a step, if that pays, and reports whether it did.
func (a *adapter) merge(step dae.Step, u []float64, remeshing bool) (bool, error) {
	if start := a.model.Start; len(a.accepted.u) == 0 || a.accepted.t-start < earliestMerge*(a.firstOutput-start) {
		return false, nil
	}
	count, least := float64(len(a.assembly.elements)), 1.0
	if share, first := worthMerging, len(a.merged) == 0 && a.earlier == nil; first || !remeshing {
		if first {
			share = worthBeginning
		}
		// What goes must also repay a mesh in the steps that are left.
		least = count * max(share, remeshSteps*step.H/(a.model.End-a.accepted.t))
		if a.steps-a.surveyed < remeshSteps || count-float64(len(a.kept.cuts)) < least {
			return false, nil
		}
	}
	a.surveyed = a.steps
	s := survey{adapter: a, t: step.T, states: [2][]float64{u, a.accepted.u}, gains: map[*mesh.Cell]int{}}
	for _, root := range a.partition.Roots {
		if _, err := s.visit(root); err != nil {
			return false, err
		}
	}
	gain := 0
	for _, n := range s.gains {
		gain += n
	}
	if float64(gain) < least {
		return false, nil
	}
	for c := range s.gains {
		c.Fold()
		steps := max(2*a.merged[c].steps, remeshSteps)
		a.merged[c] = wait{steps, a.steps + steps}
	}
	return true, nil
}

// survey is one search for merges.
type survey struct {
	*adapter
	t      float64
	states [2][]float64
	// gains holds each cell that may be merged, with the elements that this saves once its halves have been.
	gains map[*mesh.Cell]int
}

// visit returns the elements within a cell if one could stand for them all, and otherwise nil.
func (s *survey) visit(c *mesh.Cell) (parts []*element, err error) {
	if c.IsLeaf() {
		if p := s.elements[c]; p != nil && s.lowered[c] == 0 && p.family.degree == s.degree && s.quiet(p) {
			return []*element{p}, nil
		}
		return nil, nil
	}
	halves, ready := c.Parts(), !s.kept.cuts[c] && s.steps >= s.merged[c].until
	for _, half := range halves {
		some, err := s.visit(half)
		if err != nil {
			return nil, err
		}
		parts, ready = append(parts, some...), ready && some != nil
	}
	// The tails of an element rise and fall as a contour moves through it, and its capacity may jump there.
	if !ready || parts == nil || s.equations.contours.within.Cross(c.Box, s.t) {
		return nil, nil
	}
	whole, err := s.whole(c)
	if whole == nil || !s.resolves(whole, parts) {
		return nil, err
	}
	s.gains[c] = len(halves) - 1
	return parts, nil
}

// whole returns the element that a cell would have, or nil if it would be singular, since its tail would then say too little.
func (a *adapter) whole(c *mesh.Cell) (*element, error) {
	whole, known := a.wholes[c]
	if known {
		return whole, nil
	}
	p, err := a.newElement(c)
	if p != nil && err == nil && p.power >= smoothPower {
		whole = p.outline()
	}
	a.wholes[c] = whole
	return whole, err
}

// weights are those of an element's errors at an output, when they are greatest. With
// those of the moment, cells would be merged after each output and split before the next.
func (s *survey) weights(p *element, f int, v *local) [mostDims]float64 {
	var out dae.Indicator
	s.weighErrors(p, f, v, march.Moment{T: s.t, H: 1, Elapsed: 1}, &out)
	return out.Weights
}

// within reports whether some errors of a field are within the margin, once they are weighed.
func (s *survey) within(f int, errors, weights [mostDims]float64) bool {
	return (&dae.Indicator{Errors: errors, Weights: weights}).Lasting() <= mergeMargin*s.scales.Allowed[f].Space
}

// quiet reports whether an element is itself within the margin. That rules most cells out at little cost.
func (s *survey) quiet(p *element) bool {
	for f := range p.indicators {
		v, own := &p.indicators[f], p.of(s.states[0], f)
		weights := s.weights(p, f, v)
		if !v.measured || !s.within(f, v.gaps, weights) || !s.within(f, p.tails(own), weights) {
			return false
		}
	}
	return true
}

// resolves reports whether the projection of some elements onto one misses them by little, and has a small tail.
func (s *survey) resolves(whole *element, parts []*element) bool {
	m, projected := newMerger(whole, parts), make([]float64, whole.size)
	for f := range s.fields {
		v := parts[0].indicators[f]
		for _, p := range parts[1:] {
			for k, own := 0, &p.indicators[f]; k < mostDims; k++ {
				v.diffusion[k], v.confinement[k] = min(v.diffusion[k], own.diffusion[k]), max(v.confinement[k], own.confinement[k])
			}
		}
		weights := s.weights(whole, f, &v)
		// What the projection drops has no low moments, and fades as a tail does. Weighed by a capacity it may have some.
		reach := slices.Max(weights[:])
		if s.equations.mass != unitMass {
			reach = 1
		}
		for _, u := range s.states {
			miss := m.project(projected, u, f)
			if !(reach*miss <= mergeMargin*s.scales.Allowed[f].Space) || !s.within(f, whole.tails(projected), weights) || s.holdsWindow(whole, f, projected) {
				return false
			}
		}
	}
	return true
}

// holdsWindow reports whether a field passes through a value at which the formulas change abruptly, which a coarser rule might miss.
func (s *survey) holdsWindow(p *element, f int, coefficients []float64) bool {
	spread := 2 * math.Sqrt(vec.Dot(coefficients[1:], coefficients[1:]))
	if s.scales.Windows == nil || spread <= s.scales.Allowed[f].Space {
		return false
	}
	mean := coefficients[0]
	if p.transform.data != nil { // the first function is 1 or −1
		mean *= p.transform.data[0]
	}
	return slices.ContainsFunc(s.scales.Windows.Marks[f], func(x float64) bool { return math.Abs(x-s.equations.offsets[f]-mean) < spread })
}
