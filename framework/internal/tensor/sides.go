package tensor

import (
	"math"
	"slices"

	"github.com/rothe-solver/rothe/framework/internal/formula"
	"github.com/rothe-solver/rothe/framework/internal/geometry"
)

// holds reports whether a coordinate is on the side.
func (s *side) holds(x float64) bool { return math.Abs(x-s.at) <= s.margin }

// addSide solves each condition on a part for a value or for a slope along the axis.
func (e *equations) addSide(index int, part geometry.Part) error {
	s := side{part: index, axis: part.Axis, value: make([]expr, e.fields), slope: make([]expr, e.fields), inflow: make([]expr, e.fields)}
	axis := e.model.Axes[s.axis]
	at, outward := axis.Low, -1.0
	if part.High {
		s.end, at, outward = 1, axis.High, 1
	}
	s.at, s.margin = at, 1e-13*(axis.High-axis.Low+math.Abs(at))
	place := map[formula.Var]expr{formula.Space(s.axis): formula.Const(at)}
	for k := range e.dims {
		place[formula.Normal(k)] = zero
	}
	place[formula.Normal(s.axis)] = formula.Const(outward)
	var conditions []expr
	for f, condition := range e.model.Conditions[index] {
		if (condition != nil) != e.diffuses(f) {
			return unsuited("an unknown that diffuses has no condition, or one that does not has one")
		}
		if condition != nil {
			conditions = append(conditions, e.shifted(condition.Substitute(place)))
		}
	}
	if !e.solveConditions(&s, conditions) {
		return unsuited("a condition gives neither a value nor a normal slope")
	}
	// Coefficients are taken just inside, in case one jumps on the side itself.
	const inside = 1e-13
	known := map[formula.Var]expr{formula.Space(s.axis): formula.Const(at - outward*inside*(axis.High-axis.Low))}
	for f, value := range s.value {
		if s.inflow[f] = zero; value != nil {
			known[formula.Field(f)] = value
		}
	}
	for _, t := range e.diffusion {
		if g := t.of.Index; t.axis == s.axis && s.value[g] != nil {
			s.inflow[t.row] = formula.Add(s.inflow[t.row], formula.Mul(t.coefficient.Substitute(known), formula.Sub(s.value[g], formula.Of(formula.Field(g)))))
		} else if t.axis == s.axis && s.slope[g] != nil {
			s.inflow[t.row] = formula.Add(s.inflow[t.row], formula.Mul(formula.Const(outward), formula.Mul(t.coefficient, s.slope[g]).Substitute(known)))
		}
	}
	if e.powers[s.axis] > 0 && at == 0 && slices.ContainsFunc(s.value, func(x expr) bool { return x != nil }) {
		return unsuited("a value is held on the axis")
	}
	e.sides = append(e.sides, s)
	return nil
}

// solveConditions takes them in any order in which each settles one more unknown, and reports whether there is one.
func (e *equations) solveConditions(s *side, conditions []expr) bool {
	for len(conditions) > 0 {
		var v formula.Var
		var solved expr
		i := slices.IndexFunc(conditions, func(condition expr) bool {
			v, solved = e.solveCondition(condition, s.axis)
			return solved != nil && e.diffuses(v.Index) && s.value[v.Index] == nil && s.slope[v.Index] == nil
		})
		if i < 0 {
			return false
		}
		if conditions = slices.Delete(conditions, i, i+1); v.Order == 0 {
			s.value[v.Index] = solved
		} else {
			s.slope[v.Index] = solved
		}
		for j := range conditions {
			conditions[j] = conditions[j].Substitute(map[formula.Var]expr{v: solved})
		}
	}
	return true
}

// solveCondition solves for the only derivative in a condition or, if there is none, for the only unknown. It returns nil if it cannot.
func (e *equations) solveCondition(condition expr, axis int) (formula.Var, expr) {
	order := 0
	if hasDerivative(condition) {
		order = 1
	}
	vars := slices.DeleteFunc(slices.Clone(condition.Vars()), func(v formula.Var) bool { return v.Kind != formula.KindField || v.Order < order })
	if len(vars) != 1 || order == 1 && vars[0] != formula.Field(vars[0].Index, axis) {
		return formula.Var{}, nil
	}
	v := vars[0]
	factor, linear := condition.Partial(v), true
	formula.Walk([]expr{condition}, func(part expr) {
		s, ok := part.Switch()
		linear = linear && (!ok || !s.Argument.Uses(v))
	})
	// A factor that holds the unknowns is a conductivity, and a march finds out if that vanishes.
	if !linear || factor.Uses(v) || e.enclose(factor).Has(0) && (!factor.Has(formula.KindField) || factor.HasSwitch()) {
		return v, nil
	}
	return v, formula.Div(formula.Neg(condition.Substitute(map[formula.Var]expr{v: zero})), factor)
}
