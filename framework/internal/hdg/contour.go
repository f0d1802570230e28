package hdg

import (
	"errors"
	"math"
	"slices"

	"github.com/rothe-solver/rothe/framework/internal/formula"
	"github.com/rothe-solver/rothe/framework/internal/geometry"
	"github.com/rothe-solver/rothe/framework/internal/levelset"
	"github.com/rothe-solver/rothe/internal/fault"
	"github.com/rothe-solver/rothe/internal/vec"
)

// contours are the curves and surfaces, other than the planes that the mesh is cut on, where the formulas jump or have a kink.
// Terms that have one are integrated by rules that follow it, and those are laid afresh at each time if it moves.
type contours struct {
	// within are those of the rough terms of the equations, starts those of the initial values, and rims those of each part's conditions.
	within, starts *levelset.Contours
	rims           []*levelset.Contours
	moving         bool
}

func (e *equations) findContours(rough []expr) {
	m, c := e.model, &e.contours
	var starts []expr
	for f, u := range m.Unknowns {
		starts = append(starts, e.start(f))
		if e.isRough(u.Capacity) {
			starts = append(starts, formula.Mul(u.Capacity, e.start(f)))
		}
	}
	c.within, c.starts = levelset.New(m.Domain, rough...), levelset.New(m.Domain, starts...)
	c.moving = c.within.Moving
	for _, conditions := range m.Conditions {
		rim := levelset.New(m.Domain, conditions...)
		c.rims, c.moving = append(c.rims, rim), c.moving || rim.Moving
	}
}

func (e *equations) isRough(x expr) bool { return levelset.Holds(x, e.model.Conforms) }

// start is the initial value of an unknown, counted from its offset.
func (e *equations) start(f int) expr {
	if e.model.Carried != nil { // the formula has only the contours, and where it is zero the value need not be
		return formula.Add(e.model.Unknowns[f].Initial, formula.Of(formula.Space(0)))
	}
	return formula.Sub(e.model.Unknowns[f].Initial, formula.Const(e.offsets[f]))
}

// tangled words the failure of a rule.
func (b *builder) tangled(t float64, err error) error {
	if unresolved, ok := errors.AsType[*levelset.Unresolved](err); ok {
		return fault.Tolerance("%w, near %s; smooth or simplify it", err, b.model.Where(t, unresolved.Near))
	}
	return err
}

// ruleWithin lays batches of a form on an element, by a rule that follows some contours.
func (b *builder) ruleWithin(p *element, c *levelset.Contours, f *form, t float64) ([]*batch, error) {
	rule, err := c.In(p.cell.Domain).Interior(b.ctx, p.cell.Box, t, max(p.innerOrder, len(p.rule.points)))
	b.weighRadially(rule)
	b.work += ruleCost * float64(len(rule.Weights))
	return b.batches(p, f, rule), b.tangled(t, err)
}

// layRough gives an element its batches for the rough terms at a time.
func (b *builder) layRough(p *element, t float64) (err error) {
	e := b.equations
	within := e.contours.within
	switch p.rough, p.crossed = nil, within.Cross(p.cell.Box, t); {
	case p.crossed:
		p.rough, err = b.ruleWithin(p, within, e.rough, t)
		for _, at := range p.rough {
			at.sides[0].passing = e.dims > 2 || e.rough.rest.program == nil
		}
	case within.Any() && !within.Vanish(p.cell.Box, t):
		for _, inner := range p.inner {
			same := *inner
			same.form, p.rough = e.rough, append(p.rough, &same)
		}
	}
	return err
}

// rimRule returns the rule on one part of an element's boundary at a time, if a contour of its conditions may cross it.
func (b *builder) rimRule(p *element, part int, t float64) (rule geometry.Samples, crossed bool, err error) {
	rim := b.equations.contours.rims[part]
	if !rim.Cross(p.cell.Box, t) {
		return rule, false, nil
	}
	rule, err = rim.In(p.cell.Domain).Boundary(b.ctx, p.cell.Box, t, p.edgeOrder)
	b.work += ruleCost * float64(len(rule.Weights))
	return b.byPart(rule)[part], true, b.tangled(t, err)
}

// follow brings the batches whose forms have a rest to a time.
func (o *operator) follow(t float64) error {
	m, e := o.assembly, o.equations
	if !e.contours.moving || m.laid && m.laidAt == t {
		return nil
	}
	m.varying, m.laid = m.varying[:m.unmoving], false
	for _, p := range m.elements {
		if e.contours.within.Moving {
			if err := o.layRough(p, t); err != nil {
				return err
			}
			m.varying = append(m.varying, p.rough...)
		}
		for edges := p.edges; len(edges) > 0; {
			part, count := edges[0].part, 1
			for count < len(edges) && edges[count].part == part {
				count++
			}
			batches := edges[:count]
			if edges = edges[count:]; !e.contours.rims[part].Moving {
				continue
			}
			rule, crossed, err := o.rimRule(p, part, t)
			if err != nil {
				return err
			}
			if crossed {
				batches = o.edgeBatches(p, part, rule)
			}
			for _, at := range batches {
				o.setPenalty(at)
				m.varying = append(m.varying, at)
			}
		}
	}
	m.laid, m.laidAt = true, t
	return nil
}

// moves reports whether a batch serves only at one time.
func (e *equations) moves(at *batch) bool {
	return at.form == e.rough && e.contours.within.Moving || at.normals != nil && len(at.sides) == 1 && e.contours.rims[at.part].Moving
}

// roughness is the share of an element's error that is felt far away, because a sink or a capacity jumps within it. The
// response to a distant source then bends there as the solution does. For a band that takes α·u from each unit of its
// length, the share is α·ℓ/D, where ℓ is the reach of diffusion; α is at most the mean contrast times the width.
func (d *discretisation) roughness(p *element, f int, now state) (float64, error) {
	e := d.equations
	if !p.crossed || e.contrasts == nil {
		return 0, nil
	}
	// Each coefficient is counted from whichever of its least value, its greatest and zero it differs from least.
	var sums [2]struct{ low, high, weight, mean, magnitude float64 }
	for i := range sums {
		sums[i].low, sums[i].high = math.Inf(1), math.Inf(-1)
	}
	for _, at := range p.rough {
		values, err := d.evaluate(at, e.contrasts, 2*e.fields, now)
		if err != nil {
			return 0, err
		}
		for i := range sums {
			column, sum := values[2*f+i], &sums[i]
			vec.ZeroNotFinite(column)
			for j, w := range at.sides[0].weights {
				x := column[j]
				sum.low, sum.high, sum.weight, sum.mean, sum.magnitude = min(sum.low, x), max(sum.high, x), sum.weight+w, sum.mean+w*x, sum.magnitude+w*math.Abs(x)
			}
		}
	}
	var contrast [2]float64
	for i, sum := range sums {
		if left := max(1-sum.weight, 0); sum.weight > 0 { // where the rule has no points the coefficient is zero
			contrast[i] = min(sum.magnitude, sum.mean-sum.low*sum.weight+left*math.Abs(sum.low), sum.high*sum.weight-sum.mean+left*math.Abs(sum.high))
		}
	}
	width, reach := 0.0, 0.0
	for k := range e.dims {
		width, reach = max(width, p.frame.Width(k)), max(reach, d.partition.Root.Width(k))
	}
	// Both are in units of the conductivity. A capacity acts as a sink at the rate 1/t.
	elapsed := max(now.t-d.model.Start, d.firstOutput-d.model.Start)
	if diffusivity := slices.Max(p.indicators[f].diffusion[:]); diffusivity > tiny {
		reach = min(reach, math.Sqrt(diffusivity*(d.model.End-d.model.Start)))
	}
	return min((contrast[0]+contrast[1]/elapsed)*width*reach, 1), nil
}
