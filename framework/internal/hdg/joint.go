package hdg

import (
	"slices"

	"github.com/rothe-solver/rothe/framework/internal/dense"
	"github.com/rothe-solver/rothe/framework/internal/geometry"
	"github.com/rothe-solver/rothe/internal/vec"
)

// newJoint makes the joint of a link, or returns nil if its face holds none of the domain.
// Patches meet only through joints, which are far smaller, and so the factors stay sparse.
func (b *builder) newJoint(l link) (*patch, error) {
	t, axis := b.terrain, l.axis
	face := l.cells[0].meet(l.cells[1].box)
	face.low[axis], face.high[axis] = l.cells[0].high[axis], l.cells[0].high[axis]
	j := &patch{frame: face.clone(), family: b.facets[axis], size: b.facets[axis].size()}
	whole := l.cells[0].whole && l.cells[1].whole && b.patched()
	var rule geometry.Samples
	if whole {
		rule = b.rule.on(face)
	} else if rule = t.model.Domain.Interior(face.low, face.high, b.edgeOrder); len(rule.Weights) == 0 {
		return nil, nil
	} else if b.patched() {
		j.frame = hull(rule.Points, len(face.low)).grown(0.05).meet(face)
	}
	j.frame.low[axis], j.frame.high[axis] = l.cells[0].low[axis], l.cells[0].high[axis]
	b.weighRadially(rule)
	for _, w := range rule.Weights {
		j.volume += w
	}
	j.inner = b.sites(j, nil, rule)
	for _, s := range j.inner {
		for i := range l.cells {
			j.edges = append(j.edges, b.tie(l, i, s, face, whole))
		}
	}
	if whole && t.model.Radial == 0 {
		j.inner[0].sides[0].tables = b.share(j, axis, face)
		return j, nil
	}
	return j, b.orthonormalise(j)
}

// tie is a site of a joint as the patch below (0) or above (1) sees it.
func (b *builder) tie(l link, which int, on *site, face box, whole bool) *site {
	t, axis, p, joint := b.terrain, l.axis, b.patches[l.cells[which]], on.sides[0]
	places := [2]float64{l.cells[0].high[axis], l.cells[1].low[axis]}
	// Formulas are taken a little way into each side, where they have that side's branch and no 0/0.
	forms, beside := b.equations.faces[axis], [2]float64{places[0] - t.slack[axis]/1000, places[1] + t.slack[axis]/1000}
	if plane, ok := t.planeAt(axis, places[0]); ok {
		forms, beside = b.equations.seams[axis], [2]float64{min(beside[0], plane.Before), max(beside[1], plane.After)}
	} else if places[1] < places[0]-t.slack[axis] {
		forms = b.equations.seams[axis]
	}
	points, weights := slices.Clone(on.coordinates), make([]float64, on.count)
	points[axis] = []float64{places[which]}
	vec.Affine(weights, joint.patch.volume, joint.weights, 0)
	own := newSide(p, points, weights)
	if whole && p.transform.data == nil {
		face = face.clone()
		face.low[axis], face.high[axis] = places[which], places[which]
		own.tables = b.share(p, -1, face)
	}
	points[axis] = []float64{beside[which]}
	thickness := min(b.patches[l.cells[0]].frame.width(axis), b.patches[l.cells[1]].frame.width(axis))
	return &site{form: forms[which], count: on.count, axis: axis, sides: []*side{own, joint},
		coordinates: slices.Concat(points, points, [][]float64{nil, {thickness}})}
}

// guessJoints sets each joint of a state to the mean of its two patches.
func (s *system) guessJoints(u []float64) error {
	for _, j := range s.mesh.joints {
		clear(j.all(u, s.fields))
		for _, tie := range j.edges {
			table, _, err := s.table(tie.sides[1], derivative{})
			if err != nil {
				return err
			}
			s.weighted = resized(s.weighted, tie.count)
			for f := range s.fields {
				if err := s.sample(s.weighted, tie.sides[0], f, derivative{}, u); err != nil {
					return err
				}
				vec.Mul(s.weighted, s.weighted, tie.sides[1].weights)
				vec.GemvT(j.of(u, f), 0.5, table.data, table.stride, s.weighted, 1)
			}
		}
	}
	return nil
}

// settleJoints gives the joints of a state the values that balance its fluxes. Each depends on its
// two patches alone. An implicit step does not need this, since it solves for both together.
func (s *system) settleJoints(t float64, u []float64) error {
	if err := s.guessJoints(u); err != nil || len(s.mesh.joints) == 0 {
		return err
	}
	for range 3 {
		if err := s.balance(t, u, s.residual); err != nil {
			return err
		}
		if err := s.linearise(t, u); err != nil {
			return err
		}
		for _, j := range s.mesh.joints {
			if own := s.mesh.block(j, j).jacobian; j.inverse.data == nil || !s.equations.constant {
				copy(j.inverse.reshape(own.rows, own.cols).data, own.data)
				if !dense.NewInverter(own.rows).Invert(j.inverse.data, slices.Repeat([]float64{1}, own.rows)) {
					clear(j.inverse.data) // the mean will do
				}
			}
			vec.Gemv(j.all(u, s.fields), -1, j.inverse.data, j.inverse.stride, j.all(s.residual, s.fields), 1)
		}
		if s.equations.affine {
			break
		}
	}
	return nil
}
