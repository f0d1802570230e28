package hdg

import (
	"context"
	"math"
	"slices"

	"github.com/rothe-solver/rothe/framework/internal/feature"
	"github.com/rothe-solver/rothe/framework/internal/formula"
	"github.com/rothe-solver/rothe/framework/internal/geometry"
	"github.com/rothe-solver/rothe/framework/internal/model"
	"github.com/rothe-solver/rothe/internal/fault"
	"github.com/rothe-solver/rothe/internal/vec"
)

const (
	// narrowest is the least width of a patch, as a share of the domain's. Geometry is exact to a hundredth of it.
	narrowest = 1e-9
	// mostSeeds bounds the patches that the formulas and the shape may ask for.
	mostSeeds = 10000
)

// terrain is the tree of cells, and what the formulas and the shape say about where to cut it.
type terrain struct {
	model  *model.Model
	root   *cell
	probes *probes
	// slack is, for each axis, the distance within which two planes are one.
	slack []float64
	// planes are, for each axis, the places where a formula jumps or has a kink.
	planes [][]feature.Break
	// cuts are, for each axis, the places that divide narrow features into smooth pieces.
	cuts    [][]float64
	parts   []geometry.Part
	corners []geometry.Corner
	// inner holds the formulas of space that apply within the domain, and outer those on each part of its boundary.
	inner []expr
	outer [][]expr
	seeds int
}

func newTerrain(m *model.Model, probes *probes) (*terrain, error) {
	low, high := m.Domain.Bounds()
	t := &terrain{model: m, probes: probes, parts: m.Domain.Parts(), root: &cell{box: box{low, high}}}
	t.root.whole = m.Domain.Classify(low, high) == geometry.Inside
	probes.narrow(t.root, probes.all())
	if len(low) == 2 {
		t.corners = m.Domain.Corners()
	}
	for _, u := range m.Unknowns {
		t.inner = append(append(t.inner, u.Rate, u.Initial), u.Flux...)
	}
	uniform := func(x expr) bool { return x == nil || !x.Has(formula.KindSpace) }
	t.inner = slices.DeleteFunc(t.inner, uniform)
	for i, part := range t.parts {
		conditions := slices.DeleteFunc(slices.Clone(m.Conditions[i]), uniform)
		for j := 0; j < len(conditions) && part.Shape == ""; j++ {
			conditions[j] = conditions[j].Substitute(map[formula.Var]expr{formula.Space(part.Axis): formula.Const(sideOf(m, part))})
		}
		t.outer = append(t.outer, conditions)
	}
	for k := range low {
		if err := t.checkPeriodic(k); err != nil {
			return nil, err
		}
		t.slack = append(t.slack, narrowest/20*t.root.width(k)+4e-15*max(-low[k], high[k]))
		found, err := t.find(slices.Concat(t.inner, slices.Concat(t.outer...)), k, t.root.box)
		if err != nil {
			return nil, err
		}
		t.planes, t.cuts = append(t.planes, t.merge(found.Breaks, k)), append(t.cuts, found.Cuts)
	}
	return t, nil
}

// checkPeriodic refuses a periodic axis whose two ends the shape cuts differently, judging by their moments.
func (t *terrain) checkPeriodic(axis int) error {
	a, dims := t.model.Axes[axis], len(t.root.low)
	if !a.Periodic || t.root.whole || dims > mostPatchedDims {
		return nil
	}
	var moments [1 + 2*mostPatchedDims]float64
	area := 0.0
	for end, at := range [2]float64{a.Low, a.High} {
		face := t.root.clone()
		face.low[axis], face.high[axis] = at, at
		rule := t.model.Domain.Interior(face.low, face.high, 10)
		for i, w := range rule.Weights {
			area, w = area+w, w*float64(2*end-1)
			moments[0] += w
			for k, x := range rule.Points[i*dims:][:dims] {
				if x = t.root.reference(k, x); k != axis {
					moments[1+2*k], moments[2+2*k] = moments[1+2*k]+w*x, moments[2+2*k]+w*x*x
				}
			}
		}
	}
	if vec.MaxAbs(moments[:]) > 1e-5*area {
		return fault.Input("%s is periodic, but the shape leaves different parts of its two ends; repeat at one end what is cut from the other", a.Name)
	}
	return nil
}

// sideOf is the coordinate of a part that is a side of the box.
func sideOf(m *model.Model, part geometry.Part) float64 {
	if part.High {
		return m.Axes[part.Axis].High
	}
	return m.Axes[part.Axis].Low
}

func (t *terrain) find(exprs []expr, axis int, b box) (feature.Features, error) {
	if !slices.ContainsFunc(exprs, func(x expr) bool { return x.Uses(formula.Space(axis)) }) {
		return feature.Features{}, nil
	}
	found, err := feature.FindWithin(exprs, formula.Space(axis), t.ranges(b), t.ranges(t.root.box))
	found.Cuts = slices.DeleteFunc(found.Cuts, func(x float64) bool { return !t.divides(b, axis, x) })
	return found, err
}

// ranges is a box for the whole run.
func (t *terrain) ranges(b box) feature.Box {
	ranges := feature.Box{formula.Time(): {t.model.Start, t.model.End}}
	for k := range b.low {
		ranges[formula.Space(k)], ranges[formula.Normal(k)] = [2]float64{b.low[k], b.high[k]}, [2]float64{-1, 1}
	}
	return ranges
}

// merge joins breaks that are too close for a patch to lie between them.
func (t *terrain) merge(breaks []feature.Break, axis int) (planes []feature.Break) {
	for _, b := range breaks {
		if n := len(planes) - 1; n >= 0 && b.Before-planes[n].After <= 20*t.slack[axis] {
			planes[n].After, planes[n].Jump = b.After, true
		} else {
			planes = append(planes, b)
		}
	}
	return planes
}

// planeAt returns the plane at a coordinate, if there is one.
func (t *terrain) planeAt(axis int, x float64) (feature.Break, bool) {
	planes, reach := t.planes[axis], 20*t.slack[axis]
	i, _ := slices.BinarySearchFunc(planes, x-reach, func(b feature.Break, x float64) int { return int(math.Copysign(1, b.After-x)) })
	if i < len(planes) && planes[i].Before <= x+reach {
		return planes[i], true
	}
	return feature.Break{}, false
}

// divides reports whether a cut would leave both halves of a box wide enough.
func (t *terrain) divides(b box, axis int, at float64) bool {
	return min(at-b.low[axis], b.high[axis]-at) > 20*t.slack[axis]
}

// seed cuts a cell until no patch hides a wall, a jump in material or a narrow feature.
func (t *terrain) seed(ctx context.Context, c *cell) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	axis, at, err := t.firstCut(c)
	if err != nil || axis < 0 {
		return err
	}
	if t.seeds++; t.seeds > mostSeeds {
		return fault.Tolerance("the shape and the formulas have more fine detail than %d patches can hold, as near %s; smooth or simplify them",
			mostSeeds, t.model.Where(t.model.Start, c.centre()))
	}
	for _, half := range t.split(c, axis, at) {
		if err := t.seed(ctx, half); err != nil {
			return err
		}
	}
	return nil
}

// formulasIn lists those that apply in a box or on the boundary within it, and counts the smooth pieces of that boundary.
func (t *terrain) formulasIn(b box) (exprs []expr, pieces int) {
	exprs, parts := slices.Clone(t.inner), t.model.Domain.Boundary(b.low, b.high, 1).Parts
	for i, part := range parts {
		if !slices.Contains(parts[:i], part) {
			exprs = append(exprs, t.outer[part]...)
		}
	}
	return exprs, len(parts)
}

// firstCut chooses the most central of the cuts that a cell needs. The axis is −1 if it needs none.
func (t *terrain) firstCut(c *cell) (axis int, at float64, err error) {
	axis, best := -1, math.Inf(1)
	offer := func(k int, x, rank float64) {
		if rank += math.Abs(x-c.middle(k)) / c.width(k); rank < best && t.divides(c.box, k, x) {
			axis, at, best = k, x, rank
		}
	}
	dims := len(c.low)
	exprs, pieces := t.formulasIn(c.box)
	flat := t.model.Domain.Boundary(c.low, c.high, 2) // no point of this rule is at the middle of an arc
	for i, n := range flat.Normals {
		if math.Abs(n) == 1 {
			offer(i%dims, flat.Points[i], 0)
		}
	}
	for _, corner := range t.corners {
		if corner.Angle > 1.15*math.Pi && c.gap(0, corner.Point[0])+c.gap(1, corner.Point[1]) == 0 {
			offer(0, corner.Point[0], 0)
			offer(1, corner.Point[1], 0)
		}
	}
	for k := range dims {
		// What the whole domain needs along an axis, a cell needs only if the feature passes through it.
		within := func(x float64) bool { return t.divides(c.box, k, x) }
		from, _ := slices.BinarySearch(t.cuts[k], c.low[k]+20*t.slack[k])
		to, _ := slices.BinarySearch(t.cuts[k], c.high[k]-20*t.slack[k])
		cuts := t.cuts[k][from:max(from, to)]
		if len(cuts) == 1 && math.Abs(cuts[0]-c.middle(k)) > 0.4*c.width(k) { // one alone, so near an end, hides nothing
			cuts = nil
		}
		if len(cuts) > 0 || slices.ContainsFunc(t.planes[k], func(b feature.Break) bool { return within(b.After) }) {
			found, err := t.find(exprs, k, c.box)
			if err != nil {
				return 0, 0, err
			}
			for _, b := range found.Breaks {
				if plane, ok := t.planeAt(k, b.After); ok {
					offer(k, plane.After, 0)
				}
			}
			for i := 0; i < len(cuts) && len(found.Cuts) > 0; i++ {
				offer(k, cuts[i], 1-math.Log2(t.extent(c, k)))
			}
		}
		if pieces > 8*dims*(dims-1) { // too many pieces of boundary for one rule
			offer(k, c.middle(k), 2-c.width(k)/t.root.width(k))
		}
	}
	if widest := t.widestAxis(c); best >= 1 && axis >= 0 && t.extent(c, widest) > 4*t.extent(c, axis) {
		// A feature near one end of a long cell must not cut it into slivers.
		for _, half := range c.box.halves(widest, c.middle(widest)) {
			exprs, _ := t.formulasIn(half)
			if found, err := t.find(exprs, axis, half); err != nil || len(found.Cuts) == 0 {
				return widest, c.middle(widest), err
			}
		}
	}
	return axis, at, nil
}
