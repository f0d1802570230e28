package hdg

import (
	"slices"

	"github.com/rothe-solver/rothe/framework/internal/geometry"
	"github.com/rothe-solver/rothe/framework/internal/mesh"
	"github.com/rothe-solver/rothe/internal/vec"
)

// hair is a distance, in units of the slack, that no formula's value shows.
const hair = 1e-3

// newFacet lays out a facet of the mesh, whose functions are yet to be made orthonormal. It returns nil if its face holds none of the domain.
// Elements meet only through facets, which are far smaller, and so the factors stay sparse.
func (b *builder) newFacet(between mesh.Facet) (*element, error) {
	if between.Interface {
		return b.newContact(between)
	}
	t, axis := b.partition, between.Axis
	face := between.Cells[0].Meet(between.Cells[1].Box)
	face.Low[axis], face.High[axis] = between.Cells[0].High[axis], between.Cells[0].High[axis]
	r := b.facetResolution(between)
	facet := &element{frame: face.Clone(), resolution: r, family: r.across[axis], size: r.across[axis].size(), across: axis}
	whole := between.Cells[0].Whole && between.Cells[1].Whole
	var rule geometry.Samples
	if whole {
		rule = r.rule.on(face)
	} else if rule = between.Cells[0].Domain.Interior(face.Low, face.High, r.edgeOrder); len(rule.Weights) == 0 {
		return nil, nil
	} else {
		facet.frame = mesh.Hull(rule.Points, len(face.Low)).Grown(frameMargin).Meet(face)
	}
	facet.frame.Low[axis], facet.frame.High[axis] = between.Cells[0].Low[axis], between.Cells[0].High[axis]
	b.weighRadially(rule)
	for _, w := range rule.Weights {
		facet.volume += w
	}
	facet.inner = b.batches(facet, nil, rule)
	for i := range between.Cells {
		facet.edges = append(facet.edges, b.tie(between, i, facet.inner[0], face, whole))
	}
	if whole && t.model.Radial == 0 {
		b.share(facet.inner[0].sides[0], face, r)
	}
	return facet, nil
}

// tie is a batch of a facet as the element below (0) or above (1) sees it.
func (b *builder) tie(between mesh.Facet, which int, on *batch, face box, whole bool) *batch {
	t, axis, p, facet := b.partition, between.Axis, b.elements[between.Cells[which]], on.sides[0]
	places := [2]float64{between.Cells[0].High[axis], between.Cells[1].Low[axis]}
	// Formulas are taken a little way into each side, where they have that side's branch and no 0/0.
	forms, beside := b.equations.faces[axis], [2]float64{places[0] - hair*t.Slack[axis], places[1] + hair*t.Slack[axis]}
	if plane, ok := t.planeAt(axis, places[0]); ok {
		forms, beside = b.equations.seams[axis], [2]float64{min(beside[0], plane.Before), max(beside[1], plane.After)}
	} else if places[1] < places[0]-t.Slack[axis] {
		forms = b.equations.seams[axis]
	}
	points, weights := slices.Clone(on.coordinates), make([]float64, on.count)
	points[axis] = []float64{places[which]}
	vec.Affine(weights, facet.element.volume, facet.weights, 0)
	own := newSide(p, points, weights)
	if own.facet = facet; whole && p.transform.data == nil {
		face = face.Clone()
		face.Low[axis], face.High[axis] = places[which], places[which]
		b.share(own, face, facet.element.resolution)
	}
	points[axis] = []float64{beside[which]}
	thickness := min(b.elements[between.Cells[0]].frame.Width(axis), b.elements[between.Cells[1]].frame.Width(axis))
	return &batch{form: forms[which], count: on.count, flat: true, axis: axis, sides: []*side{own, facet},
		coordinates: slices.Concat(points, points, [][]float64{nil, {thickness}})}
}

// guessFacets sets each facet of a state to the mean of its two elements.
func (o *operator) guessFacets(u []float64) error {
	for _, facet := range o.assembly.facets {
		if clear(facet.all(u, o.fields)); facet.isContact() {
			if err := o.guessContact(facet, u); err != nil {
				return err
			}
			continue
		}
		for _, tie := range facet.edges {
			table, _, err := o.table(tie.sides[0], derivative{})
			if err != nil {
				return err
			}
			for f := range o.fields {
				vec.Gemv(facet.of(u, f), 0.5, table.data, table.stride, tie.sides[0].element.of(u, f), 1)
			}
		}
	}
	return nil
}
