package hdg

import (
	"context"
	"math"
	"slices"

	"github.com/rothe-solver/rothe/framework/internal/feature"
	"github.com/rothe-solver/rothe/framework/internal/formula"
	"github.com/rothe-solver/rothe/framework/internal/geometry"
	"github.com/rothe-solver/rothe/framework/internal/levelset"
	"github.com/rothe-solver/rothe/framework/internal/mesh"
	"github.com/rothe-solver/rothe/framework/internal/model"
	"github.com/rothe-solver/rothe/internal/fault"
	"github.com/rothe-solver/rothe/internal/vec"
)

const (
	// mostSeeds bounds the elements that the formulas and the shape may ask for.
	mostSeeds = 10000
	// sameEnds is the share of their area within which the moments of two periodic ends agree.
	sameEnds = 1e-5
	// endsOrder is that of a rule which finds those moments to well within that share.
	endsOrder = 10
	// reentrant is the angle beyond which a corner is singular enough to be cut at.
	reentrant = 1.15 * math.Pi
	// A lone cut further than offCentre of a cell's width from its middle hides nothing.
	offCentre = 0.4
	// mostPiecesPerPlane bounds the smooth pieces of boundary that one rule covers, for each ordered pair of axes.
	mostPiecesPerPlane = 8
	// mostAspect is the ratio of extents beyond which a cell is cut across its length first.
	mostAspect = 4
	// A contour is a speck in a cell that is cut into speckPieces along each axis, if it meets no more of them than share a corner.
	speckPieces = 8
	// leastSpeckCell is the share of the domain at which the search ends, as it otherwise would not at a contour that only touches.
	leastSpeckCell = 1e-3
	// A cut within tangentShare of a region's width from its end is moved clearShare of that width away.
	tangentShare, clearShare = 1e-3, 0.25
)

// The ranks of cuts, the most urgent first. A cut's distance from the middle, below 1/2, is added.
const (
	rankPlane   = 0
	rankFeature = 1
	rankPieces  = 2
)

// partition is the tree of cells, and what the formulas and the shape say about where to cut it.
type partition struct {
	*mesh.Tree
	model  *model.Model
	probes *probes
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
	// starts are the contours of the initial values.
	starts *levelset.Contours
}

func newPartition(m *model.Model, probes *probes) (*partition, error) {
	var periodic []bool
	for _, axis := range m.Axes {
		periodic = append(periodic, axis.Periodic)
	}
	tree := &partition{Tree: mesh.NewTree(m.Domain, periodic), model: m, probes: probes, parts: m.Domain.Parts()}
	if m.Division != nil {
		tree.Divide(m.Division)
	}
	for i := 0; len(m.Axes) == 2 && i < len(tree.Roots); i++ {
		tree.corners = append(tree.corners, tree.Roots[i].Domain.Corners()...)
	}
	var starts []expr
	for _, u := range m.Unknowns {
		starts = append(starts, u.Initial)
		tree.inner = append(append(tree.inner, u.Rate, u.Initial), u.Flux...)
	}
	tree.starts = levelset.New(m.Domain, starts...)
	tree.inner = append(tree.inner, m.Laws()...)
	tree.inner = append(tree.inner, m.CarriedAtStart()...)
	uniform := func(x expr) bool { return x == nil || !x.Has(formula.KindSpace) }
	tree.inner = slices.DeleteFunc(tree.inner, uniform)
	for i, part := range tree.parts {
		conditions := slices.DeleteFunc(slices.Clone(m.Conditions[i]), uniform)
		for j := 0; j < len(conditions) && part.Shape == ""; j++ {
			conditions[j] = conditions[j].Substitute(map[formula.Var]expr{formula.Space(part.Axis): formula.Const(sideOf(m, part))})
		}
		tree.outer = append(tree.outer, conditions)
	}
	for k := range m.Axes {
		for _, root := range tree.Roots {
			if err := tree.checkPeriodic(root.Domain, k); err != nil {
				return nil, err
			}
		}
		found, err := tree.find(slices.Concat(tree.inner, slices.Concat(tree.outer...)), k, tree.Root.Box)
		if err != nil {
			return nil, err
		}
		tree.planes, tree.cuts = append(tree.planes, tree.merge(found.Breaks, k)), append(tree.cuts, tree.offTangents(found.Cuts, k))
	}
	return tree, nil
}

// checkPeriodic refuses a periodic axis whose two ends the shape cuts differently, judging by their moments.
func (tree *partition) checkPeriodic(region *geometry.Domain, axis int) error {
	a, dims := tree.model.Axes[axis], len(tree.Root.Low)
	if !a.Periodic || tree.Root.Whole && len(tree.Roots) == 1 {
		return nil
	}
	var moments [1 + 2*mostDims]float64
	area := 0.0
	for end, at := range [2]float64{a.Low, a.High} {
		face := tree.Root.Clone()
		face.Low[axis], face.High[axis] = at, at
		rule := region.Interior(face.Low, face.High, endsOrder)
		for i, w := range rule.Weights {
			area, w = area+w, w*float64(2*end-1)
			moments[0] += w
			for k, x := range rule.Points[i*dims:][:dims] {
				if x = tree.Root.Reference(k, x); k != axis {
					moments[1+2*k], moments[2+2*k] = moments[1+2*k]+w*x, moments[2+2*k]+w*x*x
				}
			}
		}
	}
	if vec.MaxAbs(moments[:]) > sameEnds*area {
		return fault.Input("%s is periodic, but the shape or the materials leave different parts of its two ends; repeat at one end what is cut from the other", a.Name)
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

func (tree *partition) find(exprs []expr, axis int, b box) (feature.Features, error) {
	if !slices.ContainsFunc(exprs, func(x expr) bool { return x.Uses(formula.Space(axis)) }) {
		return feature.Features{}, nil
	}
	found, err := feature.FindWithin(exprs, formula.Space(axis), tree.ranges(b), tree.ranges(tree.Root.Box))
	found.Cuts = slices.DeleteFunc(found.Cuts, func(x float64) bool { return !tree.Divides(b, axis, x) })
	return found, err
}

// ranges is a box for the whole run.
func (tree *partition) ranges(b box) feature.Box {
	ranges := feature.Box{formula.Time(): {tree.model.Start, tree.model.End}}
	for k := range b.Low {
		ranges[formula.Space(k)], ranges[formula.Normal(k)] = [2]float64{b.Low[k], b.High[k]}, [2]float64{-1, 1}
	}
	return ranges
}

// merge joins breaks that are too close for an element to lie between them.
func (tree *partition) merge(breaks []feature.Break, axis int) (planes []feature.Break) {
	for _, b := range breaks {
		if n := len(planes) - 1; n >= 0 && b.Before-planes[n].After <= tree.LeastWidth(axis) {
			planes[n].After, planes[n].Jump = b.After, true
		} else {
			planes = append(planes, b)
		}
	}
	return planes
}

// planeAt returns the plane at a coordinate, if there is one.
func (tree *partition) planeAt(axis int, x float64) (feature.Break, bool) {
	planes, reach := tree.planes[axis], tree.LeastWidth(axis)
	i, _ := slices.BinarySearchFunc(planes, x-reach, func(b feature.Break, x float64) int { return int(math.Copysign(1, b.After-x)) })
	if i < len(planes) && planes[i].Before <= x+reach {
		return planes[i], true
	}
	return feature.Break{}, false
}

// seed cuts a cell until no element hides a wall, a jump in material or a narrow feature.
func (tree *partition) seed(ctx context.Context, c *mesh.Cell) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	cut, err := tree.firstCut(c)
	if err != nil || cut == nil {
		return err
	}
	if tree.seeds++; tree.seeds > mostSeeds {
		return fault.Tolerance("the shape and the formulas have more fine detail than %d patches can hold, as near %s; smooth or simplify them",
			mostSeeds, tree.model.Where(tree.model.Start, c.Centre()))
	}
	for _, half := range tree.Split(c, cut.axis, cut.at) {
		if err := tree.seed(ctx, half); err != nil {
			return err
		}
	}
	return nil
}

// formulasIn lists those that apply in a box or on the boundary within it, and counts the smooth pieces of that boundary.
func (tree *partition) formulasIn(b box) (exprs []expr, pieces int) {
	exprs, parts := slices.Clone(tree.inner), tree.model.Domain.Boundary(b.Low, b.High, 1).Parts
	for i, part := range parts {
		if !slices.Contains(parts[:i], part) {
			exprs = append(exprs, tree.outer[part]...)
		}
	}
	return exprs, len(parts)
}

// plane is one that is normal to an axis.
type plane struct {
	axis int
	at   float64
}

// firstCut chooses the most central of the cuts that a cell needs, or nil if it needs none.
func (tree *partition) firstCut(c *mesh.Cell) (cut *plane, err error) {
	best := math.Inf(1)
	offer := func(k int, x, rank float64) {
		if rank += math.Abs(x-c.Middle(k)) / c.Width(k); rank < best && tree.Divides(c.Box, k, x) {
			cut, best = &plane{k, x}, rank
		}
	}
	dims := len(c.Low)
	exprs, pieces := tree.formulasIn(c.Box)
	pieces += len(c.Domain.Interface(c.Low, c.High, 1).Weights)
	flat := c.Domain.Rim(c.Low, c.High, 2) // no point of this rule is at the middle of an arc
	for i, n := range flat.Normals {
		if math.Abs(n) == 1 {
			offer(i%dims, flat.Points[i], rankPlane)
		}
	}
	for _, corner := range tree.corners {
		if corner.Angle > reentrant && c.Gap(0, corner.Point[0])+c.Gap(1, corner.Point[1]) == 0 {
			offer(0, corner.Point[0], rankPlane)
			offer(1, corner.Point[1], rankPlane)
		}
	}
	for k := range dims {
		// What the whole domain needs along an axis, a cell needs only if the feature passes through it.
		within := func(x float64) bool { return tree.Divides(c.Box, k, x) }
		from, _ := slices.BinarySearch(tree.cuts[k], c.Low[k]+tree.LeastWidth(k))
		to, _ := slices.BinarySearch(tree.cuts[k], c.High[k]-tree.LeastWidth(k))
		cuts := tree.cuts[k][from:max(from, to)]
		if len(cuts) == 1 && math.Abs(cuts[0]-c.Middle(k)) > offCentre*c.Width(k) {
			cuts = nil
		}
		if len(cuts) > 0 || slices.ContainsFunc(tree.planes[k], func(b feature.Break) bool { return within(b.After) }) {
			found, err := tree.find(exprs, k, c.Box)
			if err != nil {
				return nil, err
			}
			for _, b := range found.Breaks {
				if known, ok := tree.planeAt(k, b.After); ok {
					offer(k, known.After, rankPlane)
				}
			}
			for i := 0; i < len(cuts) && len(found.Cuts) > 0; i++ {
				offer(k, cuts[i], rankFeature-math.Log2(tree.Extent(c, k)))
			}
		}
		if pieces > mostPiecesPerPlane*dims*(dims-1) {
			offer(k, tree.probes.clearCut(c.Box, k), rankPieces-tree.Extent(c, k))
		}
	}
	if cut == nil && (tree.dwarfsRegion(c) || tree.holdsSpeck(c)) {
		widest := tree.WidestAxis(c)
		offer(widest, c.Middle(widest), rankPieces)
	}
	if widest := tree.WidestAxis(c); best >= rankFeature && cut != nil && tree.Extent(c, widest) > mostAspect*tree.Extent(c, cut.axis) {
		// A feature near one end of a long cell must not cut it into slivers.
		for _, half := range c.Halves(widest, c.Middle(widest)) {
			exprs, _ := tree.formulasIn(half)
			if found, err := tree.find(exprs, cut.axis, half); err != nil || len(found.Cuts) == 0 {
				return &plane{widest, c.Middle(widest)}, err
			}
		}
	}
	return cut, nil
}

// holdsSpeck reports whether the initial values are rough only in a small part of a cell. The projection
// of a speck has coefficients that are all small and do not decay, so its tail says nothing of its error.
func (tree *partition) holdsSpeck(c *mesh.Cell) bool {
	if tree.Extent(c, tree.WidestAxis(c)) < leastSpeckCell || !tree.starts.Cross(c.Box, tree.model.Start) {
		return false
	}
	pieces, most := 1, min(1<<len(c.Low), speckPieces-1) // an edge meets a whole row
	for range c.Low {
		pieces *= speckPieces
	}
	met, piece := 0, c.Clone()
	for i := 0; i < pieces && met <= most; i++ {
		for k, rest := 0, i; k < len(c.Low); k, rest = k+1, rest/speckPieces {
			piece.Low[k] = c.Low[k] + c.Width(k)*float64(rest%speckPieces)/speckPieces
			piece.High[k] = piece.Low[k] + c.Width(k)/speckPieces
		}
		if tree.starts.Cross(piece, tree.model.Start) {
			met++
		}
	}
	return met > 0 && met <= most
}

// offTangents moves cuts away from the ends of the regions. One that touches a round region leaves a cusp, which takes many elements.
func (tree *partition) offTangents(cuts []float64, axis int) []float64 {
	if tree.model.Division == nil {
		return cuts
	}
	for i, x := range cuts {
		for _, root := range tree.Roots {
			switch width := root.Width(axis); {
			case math.Abs(x-root.Low[axis]) < tangentShare*width:
				cuts[i] = x - clearShare*width
			case math.Abs(x-root.High[axis]) < tangentShare*width:
				cuts[i] = x + clearShare*width
			}
		}
	}
	slices.Sort(cuts)
	return cuts
}

// dwarfsRegion reports whether a cell holds or nearly touches a region that is a speck to it, and whose field it would not see either.
func (tree *partition) dwarfsRegion(c *mesh.Cell) bool {
	widest := tree.WidestAxis(c)
	return slices.ContainsFunc(tree.Roots, func(root *mesh.Cell) bool {
		piece := c.Width(widest) / speckPieces
		for k := range c.Low {
			if root.Width(k) >= piece || c.Gap(k, root.Middle(k)) >= piece {
				return false
			}
		}
		return true
	})
}
