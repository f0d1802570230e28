package audit

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/rothe-solver/rothe/framework/internal/cubature"
	"github.com/rothe-solver/rothe/framework/internal/derive"
	"github.com/rothe-solver/rothe/framework/internal/formula"
	"github.com/rothe-solver/rothe/framework/internal/geometry"
	"github.com/rothe-solver/rothe/framework/internal/model"
)

// growthPoints is about the number of points of the boundary at which the sign of a condition is tried.
const growthPoints = 64

// GrowthWarnings lists the conditions that let in more the higher the unknown is, as u_n = h·(u − 20) does
// for h > 0. They are tried at the initial values, early, midway and late in the run.
func GrowthWarnings(m *model.Model) (warnings []string) {
	var boundary geometry.Samples
	dims := len(m.Axes)
	for unknown, u := range m.Unknowns {
		for part, conditions := range m.Conditions {
			c := conditions[unknown]
			if _, fourth := m.Partner(unknown); fourth || c == nil || c.Has(formula.KindRate) || !u.Diffuses || !c.Uses(formula.Field(unknown)) || !holdsOrder(c, 1) {
				continue
			}
			if boundary.Parts == nil {
				boundary = m.Domain.ScatterBoundary(growthPoints, 0)
			}
			var points, normals []float64
			for i, p := range boundary.Parts {
				if p == part {
					points, normals = append(points, boundary.Points[i*dims:][:dims]...), append(normals, boundary.Normals[i*dims:][:dims]...)
				}
			}
			if feedsGrowth(m, unknown, c, points, normals) {
				warnings = append(warnings, fmt.Sprintf("the condition on %s lets in more %s the higher %[2]s is, which feeds growth; "+
					"%[2]s_n points outward, so a loss to the surroundings is %[2]s_n = -h*(%[2]s - outside) with h > 0", m.PartName(part), u.Name))
			}
		}
	}
	return slices.Compact(warnings)
}

// feedsGrowth compares k·∂u_n/∂u with the drift out through the wall, which a wall that lets nothing through returns.
func feedsGrowth(m *model.Model, unknown int, condition expr, points, normals []float64) bool {
	net, dims := m.Unknowns[unknown].Net, len(m.Axes)
	conductivity, outflow := formula.Const(0), formula.Const(0)
	for axis := range dims {
		k, n := net.Partial(formula.Field(unknown, axis, axis)), formula.Of(formula.Normal(axis))
		if holdsOrder(k, 2) {
			return false
		}
		velocity := formula.Sub(derivative(k, axis), net.Partial(formula.Field(unknown, axis)))
		if axis == 0 && m.Radial > 0 {
			velocity = formula.Add(velocity, formula.Div(formula.Mul(formula.Const(float64(m.Radial)), k), formula.Of(formula.Space(0))))
		}
		conductivity, outflow = formula.Add(conductivity, formula.Mul(formula.Mul(n, n), k)), formula.Add(outflow, formula.Mul(n, velocity))
	}
	gain := formula.Neg(formula.Div(condition.Partial(formula.Field(unknown)), alongNormal(condition, unknown, dims)))
	values, start := cubature.NewEvaluator(dims, gain, conductivity, outflow), derive.Start(m).Field
	for _, share := range [...]float64{0.01, 0.37, 0.99} {
		at := cubature.State{Clock: m.Start + share*(m.End-m.Start), Sample: func(v formula.Var, points, out []float64) error {
			if clear(out); v.Kind != formula.KindField || m.Unknowns[v.Index].Initial == nil {
				return nil
			}
			return start.Evaluate(context.Background(), v.Index, v.Axes[:v.Order], points, out)
		}}
		columns, err := values.At(at, points, normals)
		for i := 0; err == nil && i < len(columns[0]); i++ {
			gain, k, outflow := columns[0][i], columns[1][i], columns[2][i]
			if gain > 0 && !math.IsInf(gain, 0) && gain*k >= max(outflow, 0)*(1+1e-6) {
				return true
			}
		}
	}
	return false
}
