package hdg

import (
	"math"
	"slices"

	"github.com/rothe-solver/rothe/framework/internal/geometry"
	"github.com/rothe-solver/rothe/internal/vec"
)

const (
	// mostPoints bounds a site, and so the scratch matrices.
	mostPoints = 2048
	// cutoff is the weakest direction kept on a patch. Rounding spoils one of this strength in its sixth digit.
	cutoff = 1e-10
)

// patch is the part of the domain in a cell, with functions that are orthonormal in the mean over it.
// A joint is a patch too, on the face between two others; it has no cell, and its inner sites no form.
type patch struct {
	cell *cell
	// frame is the box that is mapped to [−1, 1]^d.
	frame  box
	family family
	size   int
	// transform gives the functions in terms of the family. It is empty if they are the family's own.
	// If not nil, kept is the member of the family with which each function ends.
	transform matrix
	kept      []int
	// means are those of the transformed functions.
	means  []float64
	volume float64
	// trace bounds the square of a gradient on the surface by that within. Penalties follow from it.
	trace float64
	power float64

	// The edges of a joint tie it to its patches.
	inner, edges []*site
	// own and load are the constant terms from inner and edges.
	own  matrix
	load []float64
	// inverse is that of a joint's own block.
	inverse matrix

	// index and offset place the patch in the present mesh, and its coefficients in a state.
	index, offset int
	verdicts      []verdict
}

// of is the part of a state that holds one field on the patch.
func (p *patch) of(u []float64, field int) []float64 { return u[p.offset+field*p.size:][:p.size] }

// all is the part that holds every field.
func (p *patch) all(u []float64, fields int) []float64 { return u[p.offset:][:fields*p.size] }

// stretch converts a derivative from reference coordinates.
func (p *patch) stretch(d derivative) float64 {
	factor := 1.0
	for _, axis := range d.axes[:d.order] {
		if axis >= 0 {
			factor *= 2 / p.frame.width(axis)
		}
	}
	return factor
}

// thinness is the reciprocal of the frame's width along the normal at a point of a site.
func (p *patch) thinness(s *site, point int) float64 {
	if s.axis >= 0 {
		return 1 / p.frame.width(s.axis)
	}
	sum := 0.0
	for k, normal := range s.normals {
		part := normal[point] / p.frame.width(k)
		sum += part * part
	}
	return math.Sqrt(sum)
}

// newPatch returns nil if the cell holds too little of the domain to have a rule.
func (b *builder) newPatch(c *cell) (*patch, error) {
	domain := b.terrain.model.Domain
	p := &patch{cell: c, frame: c.box, family: b.family, size: b.family.size(), verdicts: make([]verdict, b.equations.fields)}
	var inner geometry.Samples
	crossed := b.patched() && len(b.sources.crossing(c.box)) > 0
	switch {
	case crossed:
		inner = b.sources.rule(c.box, b.rule)
	case c.whole && b.patched():
		inner = b.rule.on(c.box)
	default:
		inner = domain.Interior(c.low, c.high, b.innerOrder)
	}
	if len(inner.Weights) == 0 {
		return nil, nil
	}
	edge := domain.Boundary(c.low, c.high, b.edgeOrder)
	if b.patched() {
		if p.power = b.power(c); !c.whole {
			p.frame = hull(slices.Concat(inner.Points, edge.Points), len(c.low)).grown(0.05).meet(c.box)
		}
	}
	b.weighRadially(inner)
	for _, w := range inner.Weights {
		p.volume += w
	}
	p.inner = b.sites(p, b.equations.volume, inner)
	b.addEdges(p, edge)
	if c.whole && b.patched() && !crossed && b.terrain.model.Radial == 0 {
		p.inner[0].sides[0].tables = b.share(p, -1, c.box)
		return p, nil
	}
	for _, s := range p.inner {
		s.sides[0].passing = b.passing()
	}
	return p, b.orthonormalise(p)
}

// passing reports whether the tables within cut patches serve only to assemble them.
func (b *builder) passing() bool {
	return b.equations.dims > 2 && b.equations.volume.rest.program == nil
}

func hull(points []float64, dims int) box {
	b := box{slices.Clone(points[:dims]), slices.Clone(points[:dims])}
	for i, x := range points {
		b.low[i%dims], b.high[i%dims] = min(b.low[i%dims], x), max(b.high[i%dims], x)
	}
	return b
}

func (b *builder) weighRadially(s geometry.Samples) {
	for range b.terrain.model.Radial {
		for i := range s.Weights {
			s.Weights[i] *= s.Points[i*b.equations.dims] / b.terrain.root.high[0]
		}
	}
}

// newSide views points, given by axis, from a patch.
func newSide(p *patch, points [][]float64, weights []float64) *side {
	s := &side{patch: p, weights: make([]float64, len(weights)), tables: &tables{}}
	vec.Affine(s.weights, 1/p.volume, weights, 0)
	for k, column := range points {
		reference := make([]float64, len(weights))
		for i := range reference {
			reference[i] = p.frame.reference(k, column[min(i, len(column)-1)])
		}
		s.points = append(s.points, reference)
	}
	return s
}

// sites divides a rule within a patch or on its boundary.
func (b *builder) sites(p *patch, f *form, rule geometry.Samples) (sites []*site) {
	dims, count := b.equations.dims, len(rule.Weights)
	pieces := (count + mostPoints - 1) / mostPoints
	if count == b.wholePoints() {
		pieces = 1
	}
	for i := range pieces {
		from, to := i*count/pieces, (i+1)*count/pieces
		s := &site{form: f, count: to - from, coordinates: byAxis(rule.Points[from*dims:to*dims], dims), axis: -1}
		s.sides = []*side{newSide(p, s.coordinates, rule.Weights[from:to])}
		if rule.Normals != nil {
			s.normals = byAxis(rule.Normals[from*dims:to*dims], dims)
			s.sides[0].normals = s.normals
			for k, normal := range s.normals {
				inside := slices.Clone(s.coordinates[k])
				vec.Axpy(-b.terrain.slack[k], normal, inside)
				if s.coordinates = append(s.coordinates, inside); vec.Dot(normal, normal) == float64(s.count) {
					s.axis = k
				}
			}
			s.coordinates = append(s.coordinates, nil) // the penalty
		}
		sites = append(sites, s)
	}
	return sites
}

// addEdges gives a patch its sites on each part of the boundary, but for periodic sides and the axis.
func (b *builder) addEdges(p *patch, edge geometry.Samples) {
	b.weighRadially(edge)
	dims, rules := b.equations.dims, make([]geometry.Samples, len(b.terrain.parts))
	for i, part := range edge.Parts {
		if kind := b.terrain.parts[part]; edge.Weights[i] > 0 && (kind.Shape != "" || !b.terrain.model.Axes[kind.Axis].Periodic) {
			r := &rules[part]
			r.Points, r.Normals = append(r.Points, edge.Points[i*dims:][:dims]...), append(r.Normals, edge.Normals[i*dims:][:dims]...)
			r.Weights = append(r.Weights, edge.Weights[i])
		}
	}
	for part, rule := range rules {
		if len(rule.Weights) > 0 {
			p.edges = append(p.edges, b.sites(p, b.equations.boundaries[part], rule)...)
		}
	}
}

// view names the tables of a whole patch (−1), or of a whole joint (its axis), on a box or a face of it.
type view struct {
	joint int
	ends  [2 * mostPatchedDims]int64
}

// share returns the tables of a view.
func (b *builder) share(p *patch, joint int, within box) *tables {
	key := view{joint: joint}
	reference := within.clone()
	for k := range within.low {
		reference.low[k], reference.high[k] = p.frame.reference(k, within.low[k]), p.frame.reference(k, within.high[k])
		key.ends[2*k], key.ends[2*k+1] = int64(math.Round(reference.low[k]*1e13)), int64(math.Round(reference.high[k]*1e13))
	}
	if b.shared[key] == nil {
		b.shared[key] = &tables{points: byAxis(b.rule.on(reference).Points, len(within.low))}
	}
	return b.shared[key]
}

// orthonormalise finds a patch's transform from the QR factorisation of its family at its points.
func (b *builder) orthonormalise(p *patch) (err error) {
	r := newMatrix(p.size, p.size)
	for i, s := range p.inner {
		roots := make([]float64, s.count)
		for j, w := range s.sides[0].weights {
			roots[j] = math.Sqrt(w)
		}
		raw := b.raw.reshape(s.count, p.size)
		if err := b.combineRaw(raw, s.sides[0], []part{{coefficients: roots}}, 1); err != nil {
			return err
		}
		if err := b.absorb(r, raw, i == 0); err != nil {
			return err
		}
	}
	first := make([]float64, p.size)
	for j := range first {
		first[j] = r.column(j)[0]
	}
	if b.patched() {
		err = b.revealInOrder(p, r)
	} else {
		p.transform, err = b.reveal(r, cutoff)
	}
	if err != nil {
		return err
	}
	// The first member of a family is 1, so the first row of R holds the means of all, times a sign.
	p.size, p.means = p.transform.cols, make([]float64, p.transform.cols)
	vec.GemvT(p.means, first[0], p.transform.data, p.transform.stride, first, 0)
	return nil
}

// revealInOrder drops the functions that nearly depend on earlier ones. Unlike
// pivoting it keeps the order of degrees, from which the error is judged.
func (b *builder) revealInOrder(p *patch, r matrix) error {
	for j := range p.size {
		p.kept = append(p.kept, j)
	}
	for {
		var weak []int
		for j := range r.cols {
			if math.Abs(r.column(j)[j]) < 10*cutoff {
				weak = append(weak, j)
			}
		}
		if weak == nil {
			inverse, err := b.invert(r)
			if err != nil {
				return err
			}
			p.transform = newMatrix(p.size, r.cols)
			for j := 0; j < r.cols && weak == nil; j++ {
				for i, v := range inverse.column(j) {
					p.transform.column(j)[p.kept[i]] = v
				}
				if vec.MaxAbs(inverse.column(j)) > 1/cutoff {
					weak = []int{j}
				}
			}
			if weak == nil {
				return nil
			}
		}
		for _, j := range slices.Backward(weak) {
			r.cols, r.data, p.kept = r.cols-1, slices.Delete(r.data, j*r.rows, (j+1)*r.rows), slices.Delete(p.kept, j, j+1)
		}
		smaller := newMatrix(r.cols, r.cols)
		if err := b.absorb(smaller, r, true); err != nil {
			return err
		}
		r = smaller
	}
}

// measureTrace finds the largest ratio of a function's square on the surface, times the width there, to
// its square within. The power method is enough, since the penalty has a margin.
func (b *builder) measureTrace(p *patch, surface []*site) error {
	if p.transform.data == nil && b.wholeTrace > 0 {
		p.trace = b.wholeTrace
		return nil
	}
	n := p.size
	if family, ok := p.family.(*products); ok { // gradients are of one degree less
		for n > 1 && family.totals[p.member(n-1)] == family.degree {
			n--
		}
	}
	x, y := make([]float64, n), make([]float64, n)
	for j := range y {
		y[j] = 1 + math.Sin(float64(j*j))
	}
	for range 10 {
		vec.Affine(x, 1/(math.Sqrt(vec.Dot(y, y))+tiny), y, 0)
		clear(y)
		for _, s := range surface {
			table, _, err := b.table(s.sides[0], derivative{})
			if err != nil {
				return err
			}
			b.weighted = resized(b.weighted, s.count)
			vec.MatVec(b.weighted, table.data, table.stride, x)
			for i, w := range s.sides[0].weights {
				b.weighted[i] *= w / p.thinness(s, i)
			}
			vec.GemvT(y, 1, table.data, table.stride, b.weighted, 1)
		}
	}
	if p.trace = max(math.Sqrt(vec.Dot(y, y)), 1); p.transform.data == nil {
		b.wholeTrace = p.trace
	}
	return nil
}

// member is the last member of the family in a patch's function j.
func (p *patch) member(j int) int {
	if p.kept == nil {
		return j
	}
	return p.kept[j]
}
