// Package cubature makes rules that integrate formulas as typed, in up to three dimensions.
//
// Interval arithmetic finds every jump, kink and narrow peak in a box, however small. Rules follow the
// jumps and kinks, and boxes are halved around the rest. An unknown has no bounds, so where a
// feature depends on one it is sampled.
//
// It serves the audit and the derived quantities. No discretisation may use it, or the audit would share its faults.
package cubature

import (
	"context"
	"math"
	"slices"

	"github.com/rothe-solver/rothe/framework/internal/formula"
	"github.com/rothe-solver/rothe/framework/internal/geometry"
	"github.com/rothe-solver/rothe/internal/vec"
)

const (
	// Interior stands for the domain itself, where a part of its boundary could be named.
	Interior = -1
	// mostRounds bounds the rounds of halving, and poleRounds those around a point where a formula has no bound.
	mostRounds, poleRounds = 100, 20
	// crossedShare is the share of a box that is taken to lie on the greater side of a jump through it.
	crossedShare = 0.05
)

// Cell is a box in which the solution is smooth, and the number of Gauss points that it needs along each axis.
type Cell struct {
	Box
	Order int
}

// Effort says when to stop halving.
type Effort struct {
	// Doubt is the [Rule.Doubt] to reach, and Boxes the most to add for it.
	Doubt float64
	Boxes int
	// GivenOnly halves no box for a feature that depends on an unknown, and leaves such features out of the doubt.
	GivenOnly bool
}

// Rule is a quadrature rule. The points of cell i are those from Starts[i] up to Starts[i+1].
type Rule struct {
	Points, Weights, Normals []float64
	Starts                   []int
	// Doubt bounds what is in the boxes that are still too coarse, as a share of the integral of any datum's magnitude.
	Doubt float64
}

// Planner makes rules for some formulas on a domain or on one part of its boundary. One goroutine uses it at a time.
type Planner struct {
	tracer
	domain *geometry.Domain
	part   int
	// side is the axis across which the part is flat and sideAt its place, or side is −1.
	side   int
	sideAt float64
	guide  *guide

	nodes  []node
	column []float64
}

// New returns a planner for formulas on a part of the boundary, by its index, or on the [Interior].
func New(domain *geometry.Domain, part int, exprs ...*formula.Expr) *Planner {
	low, high := domain.Bounds()
	p := &Planner{tracer: tracer{dims: len(low)}, domain: domain, part: part, side: -1, guide: newGuide(len(low), exprs)}
	if part == Interior {
		return p
	}
	if side := domain.Parts()[part]; side.Shape == "" {
		if p.side, p.sideAt, p.normal[side.Axis] = side.Axis, low[side.Axis], -1; side.High {
			p.sideAt, p.normal[side.Axis] = high[side.Axis], 1
		}
	}
	return p
}

// Smooth reports whether the formulas have no jump, kink or peak that any rule could miss.
func (p *Planner) Smooth() bool { return p.guide == nil }

// Steady reports whether the rules depend on the cells alone, and not on the state.
func (p *Planner) Steady() bool {
	return p.guide == nil || !slices.ContainsFunc(p.guide.bounds.Vars(), func(v formula.Var) bool {
		return v.Kind != formula.KindSpace && v.Kind != formula.KindNormal
	})
}

// piece is a part of a cell.
type piece struct {
	Cell
	cell int
	// whole is set if all of the box, or of its face on the side, is to be integrated over.
	whole   bool
	measure float64
	sets    []level
	// rough holds the axes along which it is too coarse, and spreads then bounds its error for each datum.
	rough   axes
	spreads []float64
}

// Rule returns a rule on the part of some cells that is in the domain, or on the boundary.
func (p *Planner) Rule(ctx context.Context, state State, cells []Cell, effort Effort) (*Rule, error) {
	p.state, p.err = state, nil
	pieces := make([]piece, 0, len(cells))
	for i, c := range cells {
		if next := (piece{Cell: c, cell: i}); p.place(&next) {
			pieces = append(pieces, next)
		}
	}
	r := &Rule{Starts: make([]int, len(cells)+1)}
	if p.guide != nil {
		pieces, r.Doubt = p.refine(ctx, pieces, effort)
		slices.SortStableFunc(pieces, func(a, b piece) int { return a.cell - b.cell })
	}
	for i := 0; i < len(pieces) && ctx.Err() == nil; i++ {
		p.add(r, &pieces[i])
		r.Starts[pieces[i].cell+1] = len(r.Weights)
	}
	for i := range cells {
		r.Starts[i+1] = max(r.Starts[i+1], r.Starts[i])
	}
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	return r, p.err
}

// place finds how a piece lies against the domain, and reports whether it holds anything.
func (p *Planner) place(c *piece) bool {
	if p.side >= 0 && math.Min(math.Abs(c.Low[p.side]-p.sideAt), math.Abs(c.High[p.side]-p.sideAt)) > hair*c.Width(p.side) {
		return false
	}
	c.measure = p.extent(c.Box).measure()
	if p.dims == 1 {
		c.whole = true
		return true
	}
	cover := p.domain.Classify(c.Low[:p.dims], c.High[:p.dims])
	if p.part == Interior || cover == geometry.Outside {
		c.whole = cover == geometry.Inside
		return cover != geometry.Outside
	}
	held := 0.0
	for _, w := range p.clipped(c.Box, 2).Weights {
		held += w
	}
	c.whole, c.measure = p.side >= 0 && math.Abs(held-c.measure) <= hair*c.measure, held
	return held > 0
}

// extent is a box, or its face on the side.
func (p *Planner) extent(b Box) Box {
	if p.side >= 0 {
		return b.flattened(p.side, p.sideAt)
	}
	return b
}

// clipped is the domain's own rule, for a box that its boundary cuts.
func (p *Planner) clipped(b Box, order int) geometry.Samples {
	if p.part == Interior {
		return p.domain.Interior(b.Low[:p.dims], b.High[:p.dims], order)
	}
	all := p.domain.Boundary(b.Low[:p.dims], b.High[:p.dims], order)
	own := geometry.Samples{Points: all.Points[:0], Weights: all.Weights[:0], Normals: all.Normals[:0]}
	for i, part := range all.Parts {
		if part == p.part {
			own.Points, own.Normals = append(own.Points, all.Points[i*p.dims:][:p.dims]...), append(own.Normals, all.Normals[i*p.dims:][:p.dims]...)
			own.Weights = append(own.Weights, all.Weights[i])
		}
	}
	return own
}

// add appends the rule of a piece.
func (p *Planner) add(r *Rule, c *piece) {
	if !c.whole {
		s := p.clipped(c.Box, c.Order)
		r.Points, r.Weights, r.Normals = append(r.Points, s.Points...), append(r.Weights, s.Weights...), append(r.Normals, s.Normals...)
		return
	}
	if _, smooth := direction(c.sets); !smooth {
		c.sets = nil
	}
	p.nodes = p.rule(p.nodes[:0], p.extent(c.Box), c.sets, gauss(c.Order), 0)
	r.Points, r.Weights = slices.Grow(r.Points, p.dims*len(p.nodes)), slices.Grow(r.Weights, len(p.nodes))
	for i := range p.nodes {
		n := &p.nodes[i]
		if r.Points, r.Weights = append(r.Points, n.at[:p.dims]...), append(r.Weights, n.weight); p.part != Interior {
			r.Normals = append(r.Normals, p.normal[:p.dims]...)
		}
	}
}

// refine halves the rough pieces that hold most, round by round, and returns the doubt that is left.
func (p *Planner) refine(ctx context.Context, fresh []piece, effort Effort) (done []piece, doubt float64) {
	sizes := make([]float64, p.guide.data)
	var rough []piece
	for round := 0; ctx.Err() == nil; round++ {
		for _, c := range fresh {
			if p.examinePiece(&c, sizes, round >= poleRounds); c.rough == 0 {
				done = append(done, c)
			} else {
				rough = append(rough, c)
			}
		}
		fresh, doubt = nil, 0
		least := make([]float64, len(sizes)) // the spread from which a piece is halved
		for j, size := range sizes {
			total := 0.0
			for i := 0; i < len(rough) && (!effort.GivenOnly || !p.guide.solved[j]); i++ {
				total += rough[i].spreads[j]
			}
			if least[j] = math.NaN(); total > effort.Doubt*size {
				least[j] = total / float64(2*len(rough))
			}
			if total > 0 {
				doubt = max(doubt, total/size)
			}
		}
		if doubt <= effort.Doubt || round == mostRounds || effort.Boxes <= 0 {
			break
		}
		kept := rough[:0]
		for _, c := range rough {
			heavy := false
			for j, spread := range c.spreads {
				heavy = heavy || spread >= least[j]
			}
			if effort.Boxes <= 0 || !heavy {
				kept = append(kept, c)
				continue
			}
			for _, b := range p.divide(&c) {
				if next := (piece{Cell: Cell{b, c.Order}, cell: c.cell}); p.place(&next) {
					fresh, effort.Boxes = append(fresh, next), effort.Boxes-1
				}
			}
		}
		rough = kept
	}
	return append(done, rough...), doubt
}

// divide cuts a piece on a plane where a formula jumps, or else in halves.
func (p *Planner) divide(c *piece) []Box {
	b := p.extent(c.Box)
	for _, l := range c.sets {
		axis, _ := direction([]level{l})
		if l.bounds == nil || l.varies((axis+1)%MostDims) || l.varies((axis+2)%MostDims) {
			continue
		}
		if at := p.roots(l, appendProduct(nil, b, gauss(1)), axis, b.inner(axis))[0]; at > b.Low[axis] && at < b.High[axis] {
			first, second := c.cut(axis, at)
			return []Box{first, second}
		}
	}
	if p.side >= 0 && c.whole {
		return c.halves(c.rough &^ (1 << p.side))
	}
	return c.halves(c.rough)
}

// examinePiece finds what is in a piece, and adds to the sizes of the data.
func (p *Planner) examinePiece(c *piece, sizes []float64, ignorePoles bool) {
	g, b := p.guide, p.extent(c.Box)
	if setBox(g.bounds, p.state.Clock, b); g.sampled {
		p.sampleBox(c)
	}
	sets, narrow, pole := g.inspect(c.Order)
	if c.rough = narrow; !c.whole && len(sets) > 0 && slices.ContainsFunc(sets, func(l level) bool { return l.bounds == nil }) {
		c.rough = everyAxis // a solution has no values outside the domain, to trace its level sets by
	} else {
		c.sets = p.crossing(sets, b)
	}
	if _, smooth := direction(c.sets); len(c.sets) > 0 && (!smooth || !c.whole) {
		for _, l := range c.sets {
			for k := range MostDims {
				if l.varies(k) {
					c.rough |= 1 << k
				}
			}
		}
	}
	if b.Width(0)+b.Width(1)+b.Width(2) == 0 {
		c.rough = 0
	}
	if c.rough == 0 && len(c.sets) == 0 && len(sets) > 0 { // the bounds took in a branch that is not there
		setBox(g.bounds, p.state.Clock, b.centre())
		g.bounds.Enclose()
	}
	for j := range sizes {
		x := g.bounds.Of(j)
		size := x.Abs()
		if pole && size.Low > 0 && size.High > math.Sqrt(unbounded)*size.Low {
			x = formula.Everything()
		}
		switch {
		case c.rough != 0 && (x.Finite() || !ignorePoles):
			c.spreads = append(c.spreads, (x.High-x.Low)*c.measure)
		case c.rough != 0:
			c.spreads = append(c.spreads, 0)
		case !x.Finite():
		case len(c.sets) > 0:
			sizes[j] += (size.Low + crossedShare*(size.High-size.Low)) * c.measure
		default:
			sizes[j] += (size.Low + size.High) / 2 * c.measure
		}
	}
}

// sampleBox gives the unknowns and the normal their ranges on a piece: those of a few points, and a margin.
func (p *Planner) sampleBox(c *piece) {
	var r Rule
	margin := 0.25
	if c.whole {
		for _, n := range appendProduct(p.nodes[:0], p.extent(c.Box), lattice) {
			r.Points, r.Normals = append(r.Points, n.at[:p.dims]...), append(r.Normals, p.normal[:p.dims]...)
		}
	} else {
		s := p.clipped(c.Box, 3)
		r.Points, r.Normals, margin = s.Points, s.Normals, 0.4
	}
	p.column = vec.Resized(p.column, len(r.Points)/p.dims)
	for i, v := range p.guide.bounds.Vars() {
		if !isSampledVar(v) || len(p.column) == 0 {
			continue
		}
		if err := p.state.column(v, r.Points, r.Normals, p.column); err != nil {
			p.err = err
		}
		low, high := vec.Extremes(p.column)
		p.guide.bounds.Box()[i] = formula.Interval{Low: low - margin*(high-low), High: high + margin*(high-low)}
	}
}
