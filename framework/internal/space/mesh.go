package space

import (
	"math"
	"slices"

	"github.com/rothe-solver/rothe/framework/internal/geometry"
	"github.com/rothe-solver/rothe/framework/internal/space/frontal"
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
	// sources are the contours of the rates, and layered tells the axes across which the material may jump.
	sources contours
	layered []bool

	patches    map[*cell]*patch
	faces      map[link][]*site
	shared     map[[2 * mostPatchedDims]int64]*tables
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
	patches []*patch
	faces   []*site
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

// graph orders some cells for elimination.
func graph(cells []*cell, links []link, size func(*cell) int, fields int) ([]frontal.Node, *frontal.Plan) {
	nodes, index := make([]frontal.Node, len(cells)), make(map[*cell]int, len(cells))
	for i, c := range cells {
		nodes[i], index[c] = frontal.Node{Size: size(c), Low: c.low}, i
	}
	for _, l := range links {
		if i, j := index[l.cells[0]], index[l.cells[1]]; i != j && !slices.Contains(nodes[i].Neighbours, j) {
			nodes[i].Neighbours, nodes[j].Neighbours = append(nodes[i].Neighbours, j), append(nodes[j].Neighbours, i)
		}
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
	links := b.placeFaces(m, cells)
	surfaces := make([][]*site, len(m.patches))
	for _, s := range m.faces {
		low, high := s.sides[0].patch.index, s.sides[1].patch.index
		if surfaces[low] = append(surfaces[low], s); high != low {
			surfaces[high] = append(surfaces[high], s)
		}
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
	nodes, m.plan = graph(cells, links, func(c *cell) int { return b.patches[c].size }, b.fields)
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

// placeFaces gives the mesh its faces, and returns the links that have any.
func (b *builder) placeFaces(m *mesh, cells []*cell) (links []link) {
	faces := map[link][]*site{}
	for _, l := range b.terrain.links(cells) {
		sites, ok := b.faces[l]
		if !ok {
			sites = b.newFace(l)
		}
		if faces[l] = sites; len(sites) > 0 {
			m.faces, links = append(m.faces, sites...), append(links, l)
		}
	}
	b.faces = faces
	return links
}

func (b *builder) newFace(l link) (sites []*site) {
	t, axis, dims := b.terrain, l.axis, b.equations.dims
	patches := [2]*patch{b.patches[l.cells[0]], b.patches[l.cells[1]]}
	places := [2]float64{l.cells[0].high[axis], l.cells[1].low[axis]}
	face := l.cells[0].meet(l.cells[1].box)
	face.low[axis], face.high[axis] = places[0], places[0]
	whole := l.cells[0].whole && l.cells[1].whole && b.patched()
	var rule geometry.Samples
	if whole {
		rule = b.rule.on(face)
	} else {
		rule = t.model.Domain.Interior(face.low, face.high, b.edgeOrder)
	}
	b.weighRadially(rule)
	// Formulas are taken a little way into each side, where they have that side's branch and no 0/0.
	form, beside := b.equations.faces[axis], [2]float64{places[0] - t.slack[axis]/1000, places[1] + t.slack[axis]/1000}
	if plane, ok := t.planeAt(axis, places[0]); ok {
		form, beside = b.equations.seams[axis], [2]float64{min(beside[0], plane.Before), max(beside[1], plane.After)}
	} else if places[1] < places[0]-t.slack[axis] {
		form = b.equations.seams[axis]
	}
	for from := 0; from < len(rule.Weights); from += mostPoints {
		s := &site{form: form, count: min(mostPoints, len(rule.Weights)-from), axis: axis}
		points := byAxis(rule.Points[from*dims:][:s.count*dims], dims)
		for i, p := range patches {
			points[axis] = places[i:][:1]
			s.sides = append(s.sides, newSide(p, points, rule.Weights[from:][:s.count]))
			if face.low[axis], face.high[axis] = places[i], places[i]; whole && p.transform.data == nil {
				s.sides[i].tables = b.share(p, face)
			}
			points[axis] = beside[i:][:1]
			s.coordinates = append(s.coordinates, points...)
		}
		sites = append(sites, s)
	}
	return sites
}

// setPenalties completes the coordinates of a site on a surface.
func (b *builder) setPenalties(s *site) {
	for _, side := range s.sides[len(s.coordinates)-2*b.equations.dims:] {
		penalties := make([]float64, 1, s.count)
		if s.axis < 0 {
			penalties = penalties[:s.count]
		}
		for i := range penalties {
			penalties[i] = safety * side.patch.trace * side.patch.thinness(s, i)
		}
		s.coordinates = append(s.coordinates, penalties)
	}
}

func (b *builder) assemblePatch(p *patch) error {
	n, start := b.fields*p.size, b.terrain.model.Start
	p.own, p.load = newMatrix(n, n), make([]float64, n)
	for _, s := range p.edges {
		b.setPenalties(s)
	}
	for _, s := range slices.Concat(p.inner, p.edges) {
		if err := b.assemble(s, s.form.linear, start, nil, func(_, _ *patch) matrix { return p.own }); err != nil {
			return err
		}
		if err := b.project(s, s.form.load, start, nil, func(_ *patch, f int) []float64 { return p.load[f*p.size:][:p.size] }); err != nil {
			return err
		}
	}
	return nil
}

func (b *builder) placeBlocks(m *mesh, nodes []frontal.Node) {
	m.index, m.load = map[[2]int]int{}, make([]float64, m.plan.Rows)
	for i, p := range m.patches {
		p.offset = m.plan.Offsets[i]
		copy(m.load[p.offset:], p.load)
		for _, j := range append([]int{i}, nodes[i].Neighbours...) {
			one := block{row: p, col: m.patches[j], linear: newMatrix(b.fields*p.size, b.fields*m.patches[j].size)}
			if one.jacobian = one.linear; !b.equations.constant {
				one.jacobian = newMatrix(one.linear.rows, one.linear.cols)
			}
			if i == j {
				copy(one.linear.data, p.own.data)
			}
			m.index[[2]int{i, j}], m.blocks = len(m.blocks), append(m.blocks, one)
		}
		m.varying = append(append(m.varying, p.inner...), p.edges...)
	}
	m.varying = slices.DeleteFunc(append(m.varying, m.faces...), func(s *site) bool { return s.form.rest.program == nil })
}

func (b *builder) assembleFaces(m *mesh) error {
	start := b.terrain.model.Start
	for _, s := range m.faces {
		b.setPenalties(s)
		if err := b.assemble(s, s.form.linear, start, nil, func(row, col *patch) matrix { return m.block(row, col).linear }); err != nil {
			return err
		}
		if err := b.project(s, s.form.load, start, nil, func(p *patch, f int) []float64 { return p.of(m.load, f) }); err != nil {
			return err
		}
	}
	return b.ctx.Err()
}
