package levelset

import (
	"context"
	"math"
	"slices"

	"github.com/rothe-solver/rothe/framework/internal/formula"
	"github.com/rothe-solver/rothe/framework/internal/geometry"
	"github.com/rothe-solver/rothe/framework/internal/mesh"
)

const (
	// leastCosine bounds the angle between a round surface's normal and the axis of its chart, which keeps its height smooth.
	leastCosine = 0.25
	// mostChartHalvings bounds the halvings of a box in search of charts, which end once it is small beside the radius.
	mostChartHalvings = 120
	// parallel is the cosine above which a piece of the boundary belongs to a surface, and does not only meet it.
	parallel = 1 - 1e-6
)

type expr = *formula.Expr

// offsets takes the coordinates along some axes, counted from a surface's point. It gives their product with its direction, and the square of what is left.
func offsets(s geometry.Surface, axes []int) (along, square expr) {
	along, square = formula.Const(0), formula.Const(0)
	for _, k := range axes {
		d := formula.Sub(formula.Of(formula.Space(k)), formula.Const(s.Point[k]))
		along = formula.Add(along, formula.Mul(formula.Const(s.Direction[k]), d))
		if math.Abs(s.Direction[k]) != 1 { // along which a cylinder does not change
			square = formula.Add(square, formula.Mul(d, d))
		}
	}
	if s.Round && !slices.Contains(s.Direction[:], 1) && !slices.Contains(s.Direction[:], -1) {
		square = formula.Sub(square, formula.Mul(along, along))
	}
	return along, square
}

// implicit is a function that is zero on a surface.
func implicit(s geometry.Surface, dims int) expr {
	along, square := offsets(s, allAxes(dims))
	if !s.Round {
		return along
	}
	return formula.Sub(square, formula.Const(s.Radius*s.Radius))
}

// chartKey names a surface as a height along an axis. A round one has an upper and a lower branch.
type chartKey struct {
	surface geometry.Surface
	axis    int
	upper   bool
}

// chart is a surface as a height over the other axes, with the contours as functions of those.
type chart struct {
	chartKey
	base   []int
	height sheet
	// root is that in the height of a round surface. It is the cosine of the normal with the axis, times the radius.
	root sheet
	// gradient is that of the implicit function.
	gradient []sheet
	sheets   []sheet
	// others are the other surfaces on this one.
	others map[geometry.Surface]*function
}

func plain(e expr) sheet { return sheet{function: newFunction(formula.ZeroOf(e))} }

func (c *Contours) chart(key chartKey, dims int) *chart {
	if known := c.charts[key]; known != nil {
		return known
	}
	s, k := key.surface, key.axis
	h := &chart{chartKey: key, base: slices.Delete(slices.Clone(allAxes(dims)), k, k+1), others: map[geometry.Surface]*function{}}
	along, square := offsets(s, h.base)
	offset := formula.Div(formula.Neg(along), formula.Const(s.Direction[k]))
	if s.Round { // a·d² − 2·b·d + square − R² = 0
		a, b := formula.Const(1-s.Direction[k]*s.Direction[k]), formula.Mul(formula.Const(s.Direction[k]), along)
		radicand := formula.Sub(formula.Mul(b, b), formula.Mul(a, formula.Sub(square, formula.Const(s.Radius*s.Radius))))
		root := formula.Pow(radicand, formula.Const(0.5))
		if h.root = plain(root); !key.upper {
			root = formula.Neg(root)
		}
		offset = formula.Div(formula.Add(b, root), a)
	}
	h.height = plain(formula.Add(formula.Const(s.Point[k]), offset))
	length, function := formula.Const(1), implicit(s, dims)
	if s.Round {
		length = formula.Const(2 * s.Radius)
	}
	for j := range dims {
		h.gradient = append(h.gradient, plain(formula.Div(function.Partial(formula.Space(j)), length)))
	}
	for _, one := range c.switches {
		// The domain may be on either side of the surface.
		for sign := 1.0; sign > 0 || sign == -1 && one.Argument.Has(formula.KindNormal); sign -= 2 {
			normal := map[formula.Var]expr{}
			for j, g := range h.gradient {
				normal[formula.Normal(j)] = formula.Mul(formula.Const(sign), g.Argument)
			}
			h.sheets = append(h.sheets, sheet{function: newFunction(one.Of(h.on(one.Argument.Substitute(normal))))})
		}
	}
	c.charts[key] = h
	return h
}

// on writes a function of space as one of the base.
func (h *chart) on(e expr) expr {
	return e.Substitute(map[formula.Var]expr{formula.Space(h.axis): h.height.Argument})
}

// chartsOf returns those of the surfaces that pass through a box, and whether each has a smooth one there.
func (c *Contours) chartsOf(surfaces []geometry.Surface, box region, dims int) (charts []*chart, smooth bool) {
	for _, s := range surfaces {
		key, function := chartKey{surface: s}, c.surface(s, dims)
		e := function.enclose(box)
		for k := range dims {
			if e.slopes[k].Abs().Low > e.slopes[key.axis].Abs().Low {
				key.axis = k
			}
		}
		if s.Round && !e.values.Has(0) {
			continue
		}
		if !e.monotone(key.axis) {
			return nil, false
		}
		key.upper = s.Round && e.slopes[key.axis].Low > 0
		h := c.chart(key, dims)
		if s.Round && !(h.root.enclose(box).values.Low > leastCosine*s.Radius) {
			return nil, false
		}
		charts = append(charts, h)
	}
	return charts, true
}

// Boundary is a rule on the domain's boundary within a box, as [geometry.Domain.Boundary] gives, whose pieces end on the contours.
func (c *Contours) Boundary(ctx context.Context, b mesh.Box, t float64, order int) (rule geometry.Samples, err error) {
	r := c.newReduction(ctx, b, t, order)
	c.addBoundary(&rule, r, b, 0)
	return rule, r.failure(len(b.Low))
}

func (c *Contours) addBoundary(rule *geometry.Samples, r *reduction, b mesh.Box, halvings int) {
	dims, box := len(b.Low), regionOf(b, r.x[timeSlot])
	if r.ctx.Err() != nil || len(c.domain.Boundary(b.Low, b.High, 1).Weights) == 0 {
		return
	}
	surfaces := c.domain.Surfaces(b.Low, b.High)
	charts, smooth := c.chartsOf(surfaces, box, dims)
	if !smooth && halvings < mostChartHalvings {
		widest := 0
		for k := range dims {
			if b.Width(k) > b.Width(widest) {
				widest = k
			}
		}
		for _, half := range b.Halves(widest, b.Middle(widest)) {
			if c.cross(regionOf(half, r.x[timeSlot])) {
				c.addBoundary(rule, r, half, halvings+1)
				continue
			}
			more := c.domain.Boundary(half.Low, half.High, r.order)
			rule.Points, rule.Weights = append(rule.Points, more.Points...), append(rule.Weights, more.Weights...)
			rule.Normals, rule.Parts = append(rule.Normals, more.Normals...), append(rule.Parts, more.Parts...)
		}
		return
	}
	if centre := box.centre(); !smooth {
		r.unresolved = &centre
	}
	for _, h := range charts {
		c.addChart(rule, r, h, surfaces, b)
	}
}

// addChart adds the part of the boundary within a box that lies on one surface.
func (c *Contours) addChart(rule *geometry.Samples, r *reduction, h *chart, surfaces []geometry.Surface, b mesh.Box) {
	dims, box, sheets := len(b.Low), regionOf(b, r.x[timeSlot]), slices.Clone(h.sheets)
	for _, s := range surfaces {
		if h.others[s] == nil {
			h.others[s] = newFunction(formula.ZeroOf(h.on(implicit(s, dims))))
		}
		if s != h.surface {
			sheets = append(sheets, sheet{function: h.others[s]})
		}
	}
	if _, flat := h.height.Argument.Constant(); !flat {
		for _, at := range [2]float64{b.Low[h.axis], b.High[h.axis]} {
			sheets = append(sheets, plain(formula.Sub(h.height.Argument, formula.Const(at))))
		}
	}
	// The piece in hand has a part, and a sign that turns the gradient outward.
	var part int
	var outward float64
	low, high := c.domain.Bounds()
	r.keep = func(x point) bool {
		x[h.axis] = h.height.value(x)
		around := mesh.Hull(x[:dims], dims)
		for k := range dims {
			reach := mesh.Narrowest*(high[k]-low[k]) + sliver*math.Abs(x[k])
			around.Low[k], around.High[k] = max(x[k]-reach, b.Low[k]), min(x[k]+reach, b.High[k])
		}
		if !(around.Width(h.axis) > 0) {
			return false
		}
		found := c.domain.Boundary(around.Low, around.High, 1)
		for i := range found.Parts {
			cosine := 0.0
			for k := range dims {
				cosine += found.Normals[i*dims+k] * h.gradient[k].value(x)
			}
			if part, outward = found.Parts[i], math.Copysign(1, cosine); math.Abs(cosine) > parallel {
				return true
			}
		}
		return false
	}
	r.integrate(stage{box: box, axes: h.base, innermost: true, jumps: true, emit: func(weight float64) {
		x := r.x
		x[h.axis] = h.height.value(x)
		for k := range dims {
			rule.Normals = append(rule.Normals, outward*h.gradient[k].value(x))
		}
		rule.Points, rule.Parts = append(rule.Points, x[:dims]...), append(rule.Parts, part)
		rule.Weights = append(rule.Weights, weight/math.Abs(rule.Normals[len(rule.Normals)-dims+h.axis]))
	}}, sheets)
}
