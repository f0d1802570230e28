package hdg

import (
	"errors"
	"math"
	"slices"

	"github.com/rothe-solver/rothe/framework/internal/linear/frontal"
	"github.com/rothe-solver/rothe/framework/internal/mesh"
)

// safety is the penalty over the least that keeps the form stable.
const safety = 2.5

// builder makes meshes on the leaves of the tree with the degrees of one pass. What
// two meshes in a row have in common is made once.
type builder struct {
	*workspace
	partition *partition
	equations *equations
	degrees
	learnt *experience
	// layered tells the axes across which the material may jump.
	layered []bool

	elements map[*mesh.Cell]*element
	facets   map[mesh.Facet]*element
	shared   map[view]*tables
}

// assembly is the equations on some elements: F is blocks·u + load + the rest of each batch.
type assembly struct {
	// nodes lists the elements and then the facets.
	nodes, elements, facets []*element
	// faces tie the elements to the facets. With the edges of the elements they make the surfaces.
	faces, surfaces []*batch
	// varying lists the batches whose forms have a rest.
	// The first unmoving of them always serve, and the others at the time laidAt, which is NaN until they are laid.
	varying  []*batch
	unmoving int
	laidAt   float64
	blocks   []*block
	index    map[place]*block
	load     []float64
	// graph and plan are those of one field, and rows is the length of a state.
	graph []frontal.Node
	plan  *frontal.Plan
	rows  int
}

// graph orders some cells and the facets between them for elimination.
func graph(cells []*mesh.Cell, faces []mesh.Facet, size func(node int) int) ([]frontal.Node, *frontal.Plan) {
	nodes, index := make([]frontal.Node, len(cells), len(cells)+len(faces)), make(map[*mesh.Cell]int, len(cells))
	for i, c := range cells {
		nodes[i], index[c] = frontal.Node{Size: size(i), Low: c.Low}, i
	}
	for _, l := range faces {
		facet := frontal.Node{Size: size(len(nodes)), Neighbours: slices.Compact([]int{index[l.Cells[0]], index[l.Cells[1]]})}
		for _, i := range facet.Neighbours {
			nodes[i].Neighbours = append(nodes[i].Neighbours, len(nodes))
		}
		nodes = append(nodes, facet)
	}
	return nodes, frontal.Analyse(nodes, 1)
}

func (b *builder) build() (*assembly, error) {
	m := &assembly{}
	fresh, err := b.placeElements(m)
	if err != nil {
		return nil, err
	}
	cells := b.partition.Leaves()
	faces, err := b.placeFacets(m, cells)
	if err != nil {
		return nil, err
	}
	surfaces := make([][]*batch, len(m.elements))
	for _, s := range m.faces {
		i := s.sides[0].element.index
		surfaces[i] = append(surfaces[i], s)
	}
	for _, p := range fresh {
		if err := b.measureTrace(p, append(surfaces[p.index], p.edges...)); err != nil {
			return nil, err
		}
		if err := b.assembleElement(p); err != nil {
			return nil, err
		}
	}
	m.nodes = slices.Concat(m.elements, m.facets)
	m.graph, m.plan = graph(cells, faces, func(i int) int { return m.nodes[i].size })
	b.placeBlocks(m)
	if err := b.assembleFaces(m); err != nil {
		return nil, err
	}
	for _, s := range m.faces {
		m.allowFor(s.form.jacobian, b.fields, s.sides[0].element, s.sides[1].element)
	}
	for _, j := range m.facets {
		if laws := j.inner[0]; j.isContact() {
			m.allowFor(laws.form.jacobian, b.fields, laws.sides[0].element, j, laws.sides[2].element, j)
		}
	}
	for _, p := range m.elements {
		m.allowFor(b.equations.volume.jacobian, b.fields, p)
		m.allowFor(b.equations.rough.jacobian, b.fields, p)
		for _, s := range p.edges {
			m.allowFor(s.form.jacobian, b.fields, p)
		}
	}
	return m, nil
}

// placeElements gives each leaf its element, and returns those that are new.
func (b *builder) placeElements(m *assembly) (fresh []*element, err error) {
	elements := map[*mesh.Cell]*element{}
	for _, c := range b.partition.Leaves() {
		p := b.elements[c]
		if p == nil || p.resolution != b.resolutionOf(c) {
			if p, err = b.newElement(c); err != nil {
				return nil, err
			}
			if p == nil {
				c.Drop()
				continue
			}
			fresh = append(fresh, p)
		}
		p.index, elements[c], m.elements = len(m.elements), p, append(m.elements, p)
	}
	b.elements = elements
	return fresh, nil
}

// placeFacets gives the mesh its facets, and returns those of the tree that have one.
func (b *builder) placeFacets(m *assembly, cells []*mesh.Cell) (faces []mesh.Facet, err error) {
	facets := map[mesh.Facet]*element{}
	for _, l := range b.partition.Facets(cells) {
		j, ok := b.facets[l]
		if !ok || j != nil && (j.edges[0].sides[0].element != b.elements[l.Cells[0]] || j.edges[1].sides[0].element != b.elements[l.Cells[1]]) {
			if j, err = b.newFacet(l); err != nil {
				return nil, err
			}
		}
		if facets[l] = j; j != nil {
			j.index = len(m.elements) + len(m.facets)
			m.facets, m.faces, faces = append(m.facets, j), append(m.faces, j.edges...), append(faces, l)
		}
	}
	b.facets = facets
	return faces, nil
}

// setPenalty gives a batch on the surface of an element its penalty.
func (b *builder) setPenalty(s *batch) {
	p, penalties := s.sides[0].element, make([]float64, 1)
	if !s.flat {
		penalties = make([]float64, s.count)
	}
	for i := range penalties {
		penalties[i] = safety * p.trace * p.thinness(s, i)
	}
	s.coordinates[2*b.equations.dims] = penalties
}

func (b *builder) assembleElement(p *element) error {
	n, start := b.fields*p.size, state{t: b.model.Start}
	p.own, p.load = make([]matrix, b.fields*b.fields), make([]float64, n)
	for _, s := range p.edges {
		b.setPenalty(s)
	}
	if b.equations.mass != unitMass {
		p.mass = newMatrix(n, n)
	}
	if err := b.layRough(p, start.t); err != nil {
		return err
	}
	if err := errors.Join(b.assembleConstants(p, b.equations.constantTerms, b.ownPart), b.assembleConstants(p, b.equations.constantMasses, within(p.mass))); err != nil {
		return err
	}
	for _, s := range slices.Concat(p.inner, p.rough, p.edges) {
		if b.equations.mass == fixedMass {
			if err := b.assemble(s, s.form.mass, start, within(p.mass)); err != nil {
				return err
			}
		}
		if err := b.assemble(s, s.form.linear, start, b.ownPart); err != nil {
			return err
		}
		if err := b.project(s, s.form.load, start, func(_ *element, f int) []float64 { return p.load[f*p.size:][:p.size] }); err != nil {
			return err
		}
		s.sides[0].release()
	}
	return nil
}

func (b *builder) placeBlocks(m *assembly) {
	m.rows = b.fields * m.plan.Rows
	m.index, m.load = map[place]*block{}, make([]float64, m.rows)
	for i, p := range m.nodes {
		p.offset = b.fields * m.plan.Offsets[i]
		copy(m.load[p.offset:], p.load)
		for pair, own := range p.own {
			if own.data != nil {
				copy(m.linear(p, pair/b.fields, p, pair%b.fields).data, own.data)
			}
		}
		m.varying, m.surfaces = append(append(append(m.varying, p.inner...), p.rough...), p.edges...), append(m.surfaces, p.edges...)
	}
	m.varying = slices.DeleteFunc(m.varying, func(s *batch) bool { return s.form == nil || s.form.rest.program == nil || b.equations.moves(s) })
	m.unmoving, m.laidAt = len(m.varying), math.NaN()
}

func (b *builder) assembleFaces(m *assembly) error {
	start := state{t: b.model.Start}
	for _, s := range m.faces {
		b.setPenalty(s)
		if err := b.assemble(s, s.form.linear, start, m.linear); err != nil {
			return err
		}
		if err := b.project(s, s.form.load, start, func(p *element, f int) []float64 { return p.of(m.load, f) }); err != nil {
			return err
		}
	}
	for _, j := range m.facets {
		if j.isContact() {
			if err := b.assembleLaws(m, j); err != nil {
				return err
			}
		}
	}
	return b.ctx.Err()
}
