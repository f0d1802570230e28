package hdg

import (
	"math"
	"slices"

	"github.com/rothe-solver/rothe/framework/internal/geometry"
	"github.com/rothe-solver/rothe/framework/internal/mesh"
	"github.com/rothe-solver/rothe/internal/vec"
)

const (
	// mostPoints bounds a batch, and so the scratch matrices.
	mostPoints = 2048
	// cutoff is the weakest direction kept on an element. Rounding spoils one of this strength in its sixth digit.
	cutoff = 1e-10
	// weakPivot is above it, since a pivot of an unpivoted factorisation overstates the weakest direction.
	weakPivot = 10 * cutoff
	// frameMargin is the share of its width by which a frame is wider than the points within it, which do not reach the ends of their rules.
	frameMargin = 0.05
	// sameView is the gap in reference coordinates within which two boxes differ only by rounding.
	sameView = 1e-13
	// powerSteps of the power method find a trace constant to well within the safety of the penalty.
	powerSteps = 10
)

// element is the part of the domain in a cell, with functions that are orthonormal in the mean over it.
// A facet is an element too, on the face between two others; it has no cell, and its inner batches no form.
type element struct {
	cell *mesh.Cell
	// frame is the box that is mapped to [−1, 1]^d.
	frame box
	*resolution
	family *products
	size   int
	// across is the axis to which a facet is normal.
	across int
	// transform gives the functions in terms of the family. It is empty if they are the family's own.
	// If not nil, kept is the member of the family with which each function ends.
	transform matrix
	kept      []int
	// moments holds the mean of each function times each member of the family, which projects a sum of those. It is empty with transform.
	moments matrix
	volume  float64
	// trace bounds the square of a gradient on the surface by that within. Penalties follow from it.
	trace float64
	// power is that of the singularity in the element, and distance that to the nearest probe.
	power, distance float64
	// probes counts those in its cell.
	probes int

	// The edges of a facet tie it to its elements.
	inner, edges []*batch
	// rough are the batches of the rough terms, and crossed is set if they follow a contour.
	rough   []*batch
	crossed bool
	// own and load are the constant terms from inner and edges. The blocks of own are by pair of fields, and may be empty.
	own  []matrix
	load []float64
	// mass is empty for a unit mass.
	mass matrix

	// index and offset place the element in the present mesh, and its coefficients in a state.
	index, offset int
	indicators    []local
}

// of is the part of a state that holds one field on the element.
func (p *element) of(u []float64, field int) []float64 { return u[p.offset+field*p.size:][:p.size] }

// all is the part that holds every field.
func (p *element) all(u []float64, fields int) []float64 { return u[p.offset:][:fields*p.size] }

// stretch converts a derivative from reference coordinates.
func (p *element) stretch(d derivative) float64 {
	factor := 1.0
	for _, axis := range d.axes[:d.order] {
		factor *= 2 / p.frame.Width(axis)
	}
	return factor
}

// thinness is the reciprocal of the frame's width along the normal at a point of a batch.
func (p *element) thinness(at *batch, point int) float64 {
	if at.flat {
		return 1 / p.frame.Width(at.axis)
	}
	sum := 0.0
	for k, normal := range at.normals {
		part := normal[point] / p.frame.Width(k)
		sum += part * part
	}
	return math.Sqrt(sum)
}

// newElement returns nil if the cell holds too little of the domain to have a rule.
func (b *builder) newElement(c *mesh.Cell) (*element, error) {
	p, err := b.layElement(c)
	if p == nil || err != nil {
		return nil, err
	}
	return p, b.orthonormalise(p)
}

// layElement is all of that but the functions, which are the dear part.
func (b *builder) layElement(c *mesh.Cell) (*element, error) {
	domain, r := c.Domain, b.resolutionOf(c)
	p := &element{cell: c, frame: c.Box, resolution: r, family: r.within, size: r.within.size(), indicators: make([]local, b.equations.fields)}
	var inner geometry.Samples
	if c.Whole {
		inner = r.rule.on(c.Box)
	} else {
		inner = domain.Interior(c.Low, c.High, r.innerOrder)
	}
	if len(inner.Weights) == 0 {
		return nil, nil
	}
	edge := domain.Boundary(c.Low, c.High, r.edgeOrder)
	near := b.partition.probes.nearnessOf(c)
	if p.power, p.distance, p.probes = b.power(c), near.distance, near.within; !c.Whole {
		p.frame = mesh.Hull(slices.Concat(inner.Points, edge.Points, domain.Interface(c.Low, c.High, r.edgeOrder).Points), len(c.Low)).Grown(frameMargin).Meet(c.Box)
	}
	b.weighRadially(inner)
	for _, w := range inner.Weights {
		p.volume += w
	}
	p.inner = b.batches(p, b.equations.volume, inner)
	if err := b.addEdges(p, edge); err != nil {
		return nil, err
	}
	if c.Whole && b.partition.model.Radial == 0 {
		b.share(p.inner[0].sides[0], c.Box, r)
	}
	return p, nil
}

func (b *builder) weighRadially(s geometry.Samples) {
	for range b.partition.model.Radial {
		for i := range s.Weights {
			s.Weights[i] *= s.Points[i*b.equations.dims] / b.partition.Root.High[0]
		}
	}
}

// newSide views points, given by axis, from an element.
func newSide(p *element, points [][]float64, weights []float64) *side {
	s := &side{element: p, weights: make([]float64, len(weights)), tables: &tables{}}
	vec.Affine(s.weights, 1/p.volume, weights, 0)
	for k, column := range points {
		reference := make([]float64, len(weights))
		for i := range reference {
			reference[i] = p.frame.Reference(k, column[min(i, len(column)-1)])
		}
		s.points = append(s.points, reference)
	}
	return s
}

// batches divides a rule within an element or on its boundary.
func (b *builder) batches(p *element, f *form, rule geometry.Samples) (batches []*batch) {
	dims, count := b.equations.dims, len(rule.Weights)
	pieces := (count + mostPoints - 1) / mostPoints
	if count > 0 && (p.cell == nil || count == p.wholePoints) {
		pieces = 1
	}
	for i := range pieces {
		from, to := i*count/pieces, (i+1)*count/pieces
		at := &batch{form: f, count: to - from, coordinates: byAxis(rule.Points[from*dims:to*dims], dims)}
		at.sides = []*side{newSide(p, at.coordinates, rule.Weights[from:to])}
		at.sides[0].passing = dims > 2 && p.cell != nil
		if rule.Normals != nil {
			at.normals = byAxis(rule.Normals[from*dims:to*dims], dims)
			for k, normal := range at.normals {
				inside := slices.Clone(at.coordinates[k])
				vec.Axpy(-b.partition.Slack[k], normal, inside)
				if at.coordinates = append(at.coordinates, inside); vec.Dot(normal, normal) == float64(at.count) {
					at.flat, at.axis = true, k
				}
			}
			at.coordinates = append(at.coordinates, nil) // the penalty
		}
		batches = append(batches, at)
	}
	return batches
}

// addEdges gives an element its batches on each part of the boundary.
func (b *builder) addEdges(p *element, edge geometry.Samples) error {
	for part, rule := range b.byPart(edge) {
		if len(rule.Weights) > 0 {
			switch followed, crossed, err := b.rimRule(p, part, b.model.Start); {
			case err != nil:
				return err
			case crossed && len(followed.Weights) > 0:
				rule = followed
				p.power = min(p.power, b.patchPower(p, part, rule))
			}
		}
		p.edges = append(p.edges, b.edgeBatches(p, part, rule)...)
	}
	return nil
}

// byPart sorts a rule on the boundary, and weighs it. It leaves out periodic sides and the axis.
func (b *builder) byPart(edge geometry.Samples) []geometry.Samples {
	b.weighRadially(edge)
	dims, rules := b.equations.dims, make([]geometry.Samples, len(b.partition.parts))
	for i, part := range edge.Parts {
		if kind := b.partition.parts[part]; edge.Weights[i] > 0 && (kind.Shape != "" || !b.partition.model.Axes[kind.Axis].Periodic) {
			r := &rules[part]
			r.Points, r.Normals = append(r.Points, edge.Points[i*dims:][:dims]...), append(r.Normals, edge.Normals[i*dims:][:dims]...)
			r.Weights = append(r.Weights, edge.Weights[i])
		}
	}
	return rules
}

func (b *builder) edgeBatches(p *element, part int, rule geometry.Samples) []*batch {
	batches := b.batches(p, b.equations.boundaries[part], rule)
	for _, s := range batches {
		s.part = part
	}
	return batches
}

// view names the tables of the family of a whole element or facet, on a box or a face of it.
type view struct {
	family *products
	rule   *resolution
	ends   [2 * mostDims]int64
}

// share gives a side the tables of its view, at the points of the rule of some resolution.
func (b *builder) share(s *side, within box, r *resolution) {
	p := s.element
	key := view{family: p.family, rule: r}
	reference := within.Clone()
	for k := range within.Low {
		reference.Low[k], reference.High[k] = p.frame.Reference(k, within.Low[k]), p.frame.Reference(k, within.High[k])
		key.ends[2*k], key.ends[2*k+1] = int64(math.Round(reference.Low[k]/sameView)), int64(math.Round(reference.High[k]/sameView))
	}
	if b.shared[key] == nil {
		b.shared[key] = &tables{points: byAxis(r.rule.on(reference).Points, len(within.Low)), maker: s}
	}
	s.tables = b.shared[key]
}

// orthonormalise finds an element's transform from the QR factorisation of its family at its points. One that shares its tables needs none.
func (b *builder) orthonormalise(p *element) (err error) {
	if p.isContact() || p.inner[0].sides[0].maker != nil {
		return nil
	}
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
	if err := b.revealInOrder(p, matrix{r.rows, r.cols, r.stride, slices.Clone(r.data)}); err != nil {
		return err
	}
	if p.size, p.moments = p.transform.cols, r; p.size == r.cols {
		return nil
	}
	q := newMatrix(r.rows, p.size)
	p.moments = newMatrix(p.size, r.cols)
	if err := b.multiply(q, r, p.transform); err != nil {
		return err
	}
	return b.accumulate(p.moments, q, r)
}

// revealInOrder drops the functions that nearly depend on earlier ones. Unlike
// pivoting it keeps the order of degrees, from which the error is judged.
func (b *builder) revealInOrder(p *element, r matrix) error {
	for j := range p.size {
		p.kept = append(p.kept, j)
	}
	for {
		var weak []int
		for j := range r.cols {
			if math.Abs(r.column(j)[j]) < weakPivot {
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
func (b *builder) measureTrace(p *element, surface []*batch) error {
	if p.transform.data == nil && p.wholeTrace > 0 {
		p.trace = p.wholeTrace
		return nil
	}
	n := p.size
	for n > 1 && p.family.totals[p.member(n-1)] == p.family.degree { // gradients are of one degree less
		n--
	}
	x, y := make([]float64, n), make([]float64, n)
	for j := range y {
		y[j] = 1 + math.Sin(float64(j*j))
	}
	for range powerSteps {
		vec.Affine(x, 1/(math.Sqrt(vec.Dot(y, y))+tiny), y, 0)
		clear(y)
		for _, s := range surface {
			table, _, err := b.table(s.sides[0], derivative{})
			if err != nil {
				return err
			}
			b.weighted = vec.Resized(b.weighted, table.rows)
			vec.MatVec(b.weighted, table.data, table.stride, x)
			if facet := s.sides[0].facet; facet != nil { // whose functions are orthonormal
				vec.Affine(b.weighted, facet.element.volume/p.volume/p.thinness(s, 0), b.weighted, 0)
			} else {
				for i, w := range s.sides[0].weights {
					b.weighted[i] *= w / p.thinness(s, i)
				}
			}
			vec.GemvT(y, 1, table.data, table.stride, b.weighted, 1)
		}
	}
	if p.trace = max(math.Sqrt(vec.Dot(y, y)), 1); p.transform.data == nil {
		p.wholeTrace = p.trace
	}
	return nil
}

// member is the last member of the family in an element's function j.
func (p *element) member(j int) int {
	if p.kept == nil {
		return j
	}
	return p.kept[j]
}
