package hdg

import (
	"math"
	"slices"

	"github.com/rothe-solver/rothe/framework/internal/hdg/frontal"
)

// safety is the penalty over the least that keeps the form stable.
const safety = 2.5

// builder makes meshes on the leaves of the tree with one family of functions. What
// two meshes in a row have in common is made once.
type builder struct {
	*workspace
	terrain   *terrain
	equations *equations
	resolution
	// facets is the family of a joint, by axis.
	facets []family
	// sources are the contours of the rates, and layered tells the axes across which the material may jump.
	sources contours
	layered []bool

	patches    map[*cell]*patch
	joints     map[link]*patch
	shared     map[view]*tables
	wholeTrace float64
}

// resolution is a family of functions with rules that suit it.
type resolution struct {
	family family
	// rule is for whole boxes. The orders are for geometry's rules within a cut cell and on its surface.
	rule                  gauss
	innerOrder, edgeOrder int
}

func (b *builder) patched() bool { return b.equations.dims <= mostPatchedDims }

func (b *builder) wholePoints() int {
	return int(math.Pow(float64(len(b.rule.points)), float64(b.equations.dims)))
}

// mesh is the equations on some patches: the rate is blocks·u + load + the rest of each site.
type mesh struct {
	// nodes lists the patches and then the joints.
	nodes, patches, joints []*patch
	// faces tie the patches to the joints. With the edges of the patches they make the surfaces.
	faces, surfaces []*site
	// varying lists the sites whose forms have a rest.
	varying []*site
	blocks  []block
	index   map[[2]int]int
	load    []float64
	plan    *frontal.Plan
	finder  *finder
}

// block couples two patches. The jacobian is the linear part itself if there is no other.
type block struct {
	row, col         *patch
	linear, jacobian matrix
}

func (m *mesh) block(row, col *patch) *block {
	return &m.blocks[m.index[[2]int{row.index, col.index}]]
}

// graph orders some cells and the joints between them for elimination.
func graph(cells []*cell, links []link, size func(node int) int, fields int) ([]frontal.Node, *frontal.Plan) {
	nodes, index := make([]frontal.Node, len(cells), len(cells)+len(links)), make(map[*cell]int, len(cells))
	for i, c := range cells {
		nodes[i], index[c] = frontal.Node{Size: size(i), Low: c.low}, i
	}
	for _, l := range links {
		joint := frontal.Node{Size: size(len(nodes)), Neighbours: slices.Compact([]int{index[l.cells[0]], index[l.cells[1]]})}
		for _, i := range joint.Neighbours {
			nodes[i].Neighbours = append(nodes[i].Neighbours, len(nodes))
		}
		nodes = append(nodes, joint)
	}
	return nodes, frontal.Analyse(nodes, fields)
}

func (b *builder) build() (*mesh, error) {
	m := &mesh{}
	fresh, err := b.placePatches(m)
	if err != nil {
		return nil, err
	}
	cells := b.terrain.root.leaves(nil)
	links, err := b.placeJoints(m, cells)
	if err != nil {
		return nil, err
	}
	surfaces := make([][]*site, len(m.patches))
	for _, s := range m.faces {
		i := s.sides[0].patch.index
		surfaces[i] = append(surfaces[i], s)
	}
	for _, p := range fresh {
		if err := b.measureTrace(p, append(surfaces[p.index], p.edges...)); err != nil {
			return nil, err
		}
		if err := b.assemblePatch(p); err != nil {
			return nil, err
		}
	}
	var nodes []frontal.Node
	m.nodes = slices.Concat(m.patches, m.joints)
	nodes, m.plan = graph(cells, links, func(i int) int { return m.nodes[i].size }, b.fields)
	m.finder = newFinder(b.terrain.root, b.patches)
	b.placeBlocks(m, nodes)
	return m, b.assembleFaces(m)
}

// placePatches gives each leaf its patch, and returns those that are new.
func (b *builder) placePatches(m *mesh) (fresh []*patch, err error) {
	patches := map[*cell]*patch{}
	for _, c := range b.terrain.root.leaves(nil) {
		p := b.patches[c]
		if p == nil {
			if p, err = b.newPatch(c); err != nil {
				return nil, err
			}
			if c.empty = p == nil; c.empty {
				continue
			}
			fresh = append(fresh, p)
		}
		p.index, patches[c], m.patches = len(m.patches), p, append(m.patches, p)
	}
	b.patches = patches
	return fresh, nil
}

// placeJoints gives the mesh its joints, and returns the links that have one.
func (b *builder) placeJoints(m *mesh, cells []*cell) (links []link, err error) {
	joints := map[link]*patch{}
	for _, l := range b.terrain.links(cells) {
		j, ok := b.joints[l]
		if !ok {
			if j, err = b.newJoint(l); err != nil {
				return nil, err
			}
		}
		if joints[l] = j; j != nil {
			j.index = len(m.patches) + len(m.joints)
			m.joints, m.faces, links = append(m.joints, j), append(m.faces, j.edges...), append(links, l)
		}
	}
	b.joints = joints
	return links, nil
}

// setPenalty gives a site on the surface of a patch its penalty.
func (b *builder) setPenalty(s *site) {
	p, penalties := s.sides[0].patch, make([]float64, 1)
	if s.axis < 0 {
		penalties = make([]float64, s.count)
	}
	for i := range penalties {
		penalties[i] = safety * p.trace * p.thinness(s, i)
	}
	s.coordinates[2*b.equations.dims] = penalties
}

func (b *builder) assemblePatch(p *patch) error {
	n, start := b.fields*p.size, b.terrain.model.Start
	p.own, p.load = newMatrix(n, n), make([]float64, n)
	for _, s := range p.edges {
		b.setPenalty(s)
	}
	for _, s := range slices.Concat(p.inner, p.edges) {
		if err := b.assemble(s, s.form.linear, start, nil, func(_, _ *patch) matrix { return p.own }); err != nil {
			return err
		}
		if err := b.project(s, s.form.load, start, nil, func(_ *patch, f int) []float64 { return p.load[f*p.size:][:p.size] }); err != nil {
			return err
		}
		s.sides[0].release()
	}
	return nil
}

func (b *builder) placeBlocks(m *mesh, nodes []frontal.Node) {
	m.index, m.load = map[[2]int]int{}, make([]float64, m.plan.Rows)
	for i, p := range m.nodes {
		p.offset = m.plan.Offsets[i]
		copy(m.load[p.offset:], p.load)
		for _, j := range append([]int{i}, nodes[i].Neighbours...) {
			one := block{row: p, col: m.nodes[j], linear: newMatrix(b.fields*p.size, b.fields*m.nodes[j].size)}
			if one.jacobian = one.linear; !b.equations.constant {
				one.jacobian = newMatrix(one.linear.rows, one.linear.cols)
			}
			if i == j {
				copy(one.linear.data, p.own.data)
			}
			m.index[[2]int{i, j}], m.blocks = len(m.blocks), append(m.blocks, one)
		}
		m.varying, m.surfaces = append(append(m.varying, p.inner...), p.edges...), append(m.surfaces, p.edges...)
	}
	m.varying = slices.DeleteFunc(m.varying, func(s *site) bool { return s.form == nil || s.form.rest.program == nil })
}

func (b *builder) assembleFaces(m *mesh) error {
	start := b.terrain.model.Start
	for _, s := range m.faces {
		b.setPenalty(s)
		if err := b.assemble(s, s.form.linear, start, nil, func(row, col *patch) matrix { return m.block(row, col).linear }); err != nil {
			return err
		}
		if err := b.project(s, s.form.load, start, nil, func(p *patch, f int) []float64 { return p.of(m.load, f) }); err != nil {
			return err
		}
	}
	return b.ctx.Err()
}
