package hdg

import (
	"errors"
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
	crew   *crew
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
	// The first unmoving of them always serve, and the others at the time laidAt, once they are laid.
	varying  []*batch
	unmoving int
	laid     bool
	laidAt   float64
	index    map[place]*block
	// byRow lists the blocks of each node.
	byRow [][]*block
	load  []float64
	// graph and plan are those of one field, and rows is the length of a state.
	graph []frontal.Node
	plan  *frontal.Plan
	rows  int
	costs costs
	// colours are sets of elements that share no facet. They are nil if the entries of the nodes' own blocks are too few to share.
	colours [][]*element
	entries float64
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
	a := &assembly{}
	fresh, err := b.placeElements(a)
	if err != nil {
		return nil, err
	}
	cells := b.partition.Leaves()
	faces, err := b.placeFacets(a, cells)
	if err != nil {
		return nil, err
	}
	surfaces := make([][]*batch, len(a.elements))
	for _, s := range a.faces {
		i := s.sides[0].element.index
		surfaces[i] = append(surfaces[i], s)
	}
	if err := b.assembleElements(fresh, surfaces); err != nil {
		return nil, err
	}
	a.nodes = slices.Concat(a.elements, a.facets)
	a.graph, a.plan = graph(cells, faces, func(i int) int { return a.nodes[i].size })
	a.costs = b.costsOf(a.graph, a.plan)
	a.colour()
	b.placeBlocks(a)
	if err := b.assembleFaces(a); err != nil {
		return nil, err
	}
	for _, s := range a.faces {
		a.allowFor(s.form.jacobian, b.fields, s.sides[0].element, s.sides[1].element)
	}
	for _, facet := range a.facets {
		if laws := facet.inner[0]; facet.isContact() {
			a.allowFor(laws.form.jacobian, b.fields, laws.sides[0].element, facet, laws.sides[2].element, facet)
		}
	}
	for _, p := range a.elements {
		a.allowFor(b.equations.volume.jacobian, b.fields, p)
		a.allowFor(b.equations.rough.jacobian, b.fields, p)
		for _, s := range p.edges {
			a.allowFor(s.form.jacobian, b.fields, p)
		}
	}
	return a, nil
}

// placeElements gives each leaf its element, and returns those that are new.
func (b *builder) placeElements(a *assembly) (fresh []*element, err error) {
	elements := map[*mesh.Cell]*element{}
	for _, c := range b.partition.Leaves() {
		p := b.elements[c]
		if p == nil || p.resolution != b.resolutionOf(c) {
			if p, err = b.layElement(c); err != nil {
				return nil, err
			}
			if p == nil {
				c.Drop()
				continue
			}
			fresh = append(fresh, p)
		}
		p.index, elements[c], a.elements = len(a.elements), p, append(a.elements, p)
	}
	b.elements = elements
	return fresh, b.orthonormaliseAll(fresh)
}

// placeFacets gives the mesh its facets, and returns those of the tree that have one.
func (b *builder) placeFacets(a *assembly, cells []*mesh.Cell) (faces []mesh.Facet, err error) {
	facets := map[mesh.Facet]*element{}
	var fresh []*element
	for _, l := range b.partition.Facets(cells) {
		j, ok := b.facets[l]
		if !ok || j != nil && (j.edges[0].sides[0].element != b.elements[l.Cells[0]] || j.edges[1].sides[0].element != b.elements[l.Cells[1]]) {
			if j, err = b.newFacet(l); err != nil {
				return nil, err
			} else if j != nil {
				fresh = append(fresh, j)
			}
		}
		if facets[l] = j; j != nil {
			j.index = len(a.elements) + len(a.facets)
			a.facets, a.faces, faces = append(a.facets, j), append(a.faces, j.edges...), append(faces, l)
		}
	}
	b.facets = facets
	return faces, b.orthonormaliseAll(fresh)
}

// buildingWeight is the work of making a block, in units of that of applying it.
const buildingWeight = 30

func (b *builder) orthonormaliseAll(fresh []*element) error {
	return spread(b, fresh, buildingWeight*entriesOf(fresh), (*builder).orthonormalise)
}

// assembleElements gives new elements their penalties and their constant terms. The faces are by element.
func (b *builder) assembleElements(fresh []*element, faces [][]*batch) error {
	measure := func(own *builder, p *element) error {
		return own.measureTrace(p, slices.Concat(faces[p.index], p.edges))
	}
	for _, p := range fresh {
		if err := b.layRough(p, b.model.Start); err != nil {
			return err
		}
		if p.transform.data == nil { // the first of these is measured for all
			if err := measure(b, p); err != nil {
				return err
			}
		}
	}
	return spread(b, fresh, buildingWeight*entriesOf(fresh), func(own *builder, p *element) error {
		if err := measure(own, p); err != nil {
			return err
		}
		return own.assembleElement(p)
	})
}

// setPenalty gives a batch on the surface of an element its penalty.
func (b *builder) setPenalty(at *batch) {
	p, penalties := at.sides[0].element, make([]float64, 1)
	if !at.flat {
		penalties = make([]float64, at.count)
	}
	for i := range penalties {
		penalties[i] = safety * p.trace * p.thinness(at, i)
	}
	at.coordinates[2*b.equations.dims], at.constriction = penalties, constrictionOf(at, slices.Max(penalties))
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

func (b *builder) placeBlocks(a *assembly) {
	a.rows = b.fields * a.plan.Rows
	a.index, a.byRow, a.load = map[place]*block{}, make([][]*block, len(a.nodes)), make([]float64, a.rows)
	for i, p := range a.nodes {
		p.offset = b.fields * a.plan.Offsets[i]
		copy(a.load[p.offset:], p.load)
		for pair, own := range p.own {
			if own.data != nil {
				copy(a.linear(p, pair/b.fields, p, pair%b.fields).data, own.data)
			}
		}
		a.varying, a.surfaces = append(append(append(a.varying, p.inner...), p.rough...), p.edges...), append(a.surfaces, p.edges...)
	}
	a.varying = slices.DeleteFunc(a.varying, func(at *batch) bool { return at.form == nil || at.form.rest.program == nil || b.equations.moves(at) })
	a.unmoving, a.laid = len(a.varying), false
}

func (b *builder) assembleFaces(a *assembly) error {
	start := state{t: b.model.Start}
	for _, s := range a.faces {
		b.setPenalty(s)
		a.blocksOf(s.form.linear, b.fields, s.sides[0].element, s.sides[1].element) // so that the workers only look them up
	}
	if err := b.eachBatch(a, a.faces, func(own *builder, s *batch) error {
		if err := own.assemble(s, s.form.linear, start, a.linear); err != nil {
			return err
		}
		return own.project(s, s.form.load, start, func(p *element, f int) []float64 { return p.of(a.load, f) })
	}); err != nil {
		return err
	}
	for _, facet := range a.facets {
		if facet.isContact() {
			if err := b.assembleLaws(a, facet); err != nil {
				return err
			}
		}
	}
	return b.ctx.Err()
}
