package model

import (
	"math"
	"slices"

	"github.com/rothe-solver/rothe/framework/internal/formula"
)

// edgePoints is the number at which the edges of shapes are tried.
const edgePoints = 2000

// isOpen reports whether an unknown that diffuses needs no condition on a part, since nothing diffuses across it or drifts in.
//
// The drift is the equation's as it is typed. In divergence form that gives Fichera's criterion (Oleinik and Radkevich, 1973).
// For a·u_xx + b·u_x it admits more, and the solution is then the one that is smooth up to the side: the process reflects there.
func (c *compiler) isOpen(unknown, index int) bool {
	u, raw := c.Unknowns[unknown], c.equations[c.owner[unknown]]
	zero, normal := formula.Const(0), func(k int) *formula.Expr { return formula.Of(formula.Normal(k)) }
	inflow, across, width := zero, map[int]*formula.Expr{}, 0.0
	for k, axis := range c.Axes {
		width += math.Abs(axis.High-axis.Low) / float64(len(c.Axes))
		inflow = formula.Add(inflow, formula.Mul(u.Net.Partial(formula.Field(unknown, k)), normal(k)))
	}
	for _, v := range u.Net.Vars() {
		if v.Kind != formula.KindField || v.Order != 2 {
			continue
		}
		a, i, j := u.Net.Partial(v), v.Axes[0], v.Axes[1]
		term := formula.Mul(a, formula.Mul(normal(i), normal(j)))
		if across[v.Index] != nil {
			term = formula.Add(term, across[v.Index])
		}
		differentiated := func(t formula.Var) bool { return c.scope.Term(t).Value.Partial(v).Has(formula.KindSpace) }
		if across[v.Index] = term; v.Index == unknown && slices.ContainsFunc(formula.Terms(raw), differentiated) {
			change := formula.Add(formula.Mul(a.Partial(formula.Space(i)), normal(j)), formula.Mul(a.Partial(formula.Space(j)), normal(i)))
			inflow = formula.Sub(inflow, formula.Mul(formula.Const(0.5), change))
		}
	}
	// The measure is the diffusion within the domain.
	size := 0.0
	for k, axis := range c.Axes {
		size = max(size, math.Abs(c.typical(u.Net.Partial(formula.Field(unknown, k, k)), k, 0.63*axis.Low+0.37*axis.High)))
	}
	for _, e := range across {
		if !(c.encloseOn(index, e).Abs().High <= zeroDiffusion*size) {
			return false
		}
	}
	return c.encloseOn(index, inflow).High <= zeroDiffusion*size/width
}

// encloseOn bounds an expression on a side, or at many points of a shape's edge.
func (c *compiler) encloseOn(index int, e *formula.Expr) formula.Interval {
	part := c.Domain.Parts()[index]
	if part.Shape == "" {
		return c.enclose(c.onSide(e, part))
	}
	dims, bounds := len(c.Axes), formula.NewBounds(e)
	hull := formula.Interval{Low: math.Inf(1), High: math.Inf(-1)}
	edge := c.Domain.ScatterBoundary(edgePoints, 0)
	for i := range edge.Weights {
		if edge.Parts[i] != index {
			continue
		}
		for k, v := range bounds.Vars() {
			switch bounds.Box()[k] = c.span(v); v.Kind {
			case formula.KindSpace:
				bounds.Box()[k] = formula.Point(edge.Points[i*dims+v.Index])
			case formula.KindNormal:
				bounds.Box()[k] = formula.Point(edge.Normals[i*dims+v.Index])
			default:
			}
		}
		bounds.Enclose()
		hull = hull.Hull(bounds.Of(0))
	}
	return hull
}
