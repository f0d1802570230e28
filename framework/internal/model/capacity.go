package model

import (
	"math"
	"slices"

	"github.com/rothe-solver/rothe/framework/internal/formula"
	"github.com/rothe-solver/rothe/internal/vec"
)

// conservative gives an equation back a capacity that was typed as a factor of its diffusion, as in u_t = u_xx/c(u) or
// u_t = if(x < y, 1, 4)*laplace(u). Where such a factor jumps or peaks, heat is conserved only with it in the mass matrix.
// The terms of the equation are not expanded.
func (c *compiler) conservative(equation *formula.Expr) *formula.Expr {
	leads := slices.DeleteFunc(equation.Vars(), func(v formula.Var) bool {
		if v.Kind == formula.KindTerm {
			term := c.scope.Term(v)
			return term.Along.Kind != formula.KindSpace || !holds(term.Of, -1, 1)
		}
		return v.Kind != formula.KindField || v.Order != 2
	})
	if len(leads) == 0 {
		return equation
	}
	divisor := formula.Const(1)
	_, factors := equation.Partial(leads[0]).Factors()
	for _, f := range factors {
		if base := f.Base; !base.Has(formula.KindTerm) && !base.Has(formula.KindRate) && !holds(base, -1, 1) && !holds(base, -1, 2) &&
			(f.Power < 0 && (base.HasSwitch() || base.Has(formula.KindField)) || base.HasSwitch() && !c.enclose(base).Has(0)) {
			divisor = formula.Mul(divisor, formula.Pow(base, formula.Const(float64(f.Power))))
		}
	}
	if _, constant := divisor.Constant(); constant {
		return equation
	}
	scaled, without := formula.Const(0), map[formula.Var]*formula.Expr{}
	for _, v := range leads {
		weight := equation.Partial(v)
		if slices.ContainsFunc(leads, weight.Uses) {
			return equation
		}
		scaled, without[v] = formula.Add(scaled, formula.Mul(formula.Ratio(weight, divisor), formula.Of(v))), formula.Const(0)
	}
	rest := equation.Substitute(without)
	if equation.HasSwitch() && slices.ContainsFunc(switchArguments(equation), func(e *formula.Expr) bool { return slices.ContainsFunc(leads, e.Uses) }) {
		return equation
	}
	return formula.Add(scaled, formula.Mul(rest, formula.Ratio(formula.Const(1), divisor)))
}

func switchArguments(e *formula.Expr) (arguments []*formula.Expr) {
	formula.Walk([]*formula.Expr{e}, func(part *formula.Expr) {
		if s, ok := part.Switch(); ok {
			arguments = append(arguments, s.Argument)
		}
	})
	return arguments
}

// orient gives each equation the sign that makes its capacity positive.
func (c *compiler) orient() error {
	for i := range c.Unknowns {
		if u := &c.Unknowns[i]; c.timeless(i) {
			c.orientAlgebraic(i)
		} else if c.negativeCapacity(i) {
			u.Capacity, u.Net = formula.Neg(u.Capacity), formula.Neg(u.Net)
		}
	}
	return nil
}

// negativeCapacity judges by bounds or, failing that, by the initial values. Where the capacity is zero at those, the diffusion is taken to be positive.
func (c *compiler) negativeCapacity(unknown int) bool {
	u := c.Unknowns[unknown]
	if bounds := c.enclose(u.Capacity); bounds.Low >= 0 || bounds.High <= 0 {
		return bounds.Low < 0
	}
	points := c.Domain.Scatter(trialPoints, 0).Points
	start, count := initialSampler{c.Model, points}, len(points)/len(c.Axes)
	for _, e := range [2]*formula.Expr{u.Capacity, u.Net.Partial(formula.Field(unknown, 0, 0))} {
		program, values := formula.Compile(e), make([]float64, count)
		in := new(columns).resize(len(program.Vars()), count)
		for k, v := range program.Vars() {
			switch v.Kind {
			case formula.KindTime:
				in[k] = []float64{(c.Start + c.End) / 2}
			case formula.KindFunctional:
				in[k] = []float64{1}
			default:
				_ = start.Sample(v, in[k]) // which never fails
			}
		}
		_ = program.Eval(count, in, [][]float64{values}) // a table that is too short is reported later
		vec.ZeroNotFinite(values)
		if low, high := vec.Extremes(values); max(math.Abs(low), math.Abs(high)) > 0 {
			return -low > high
		}
	}
	return false
}

// classify sets the flags that describe the whole problem.
func (c *compiler) classify() error {
	c.Linear, c.Autonomous, c.Dissipative = !c.Is(Nonlocal), true, true
	exprs := slices.Concat(slices.Concat(c.Conditions...), c.Operands(), c.Laws())
	for i, u := range c.Unknowns {
		exprs, c.Linear = append(exprs, u.Net, u.Capacity), c.Linear && !u.Capacity.Has(formula.KindField)
		for _, v := range u.Net.Vars() {
			if v.Kind == formula.KindField && (v.Index != i || v.Order == 0 && c.enclose(u.Rate.Partial(v)).High > 0) {
				c.Dissipative = false
			}
		}
	}
	for _, e := range exprs {
		if e != nil && e.Has(formula.KindRate) {
			c.Kinds, c.Linear = c.Kinds|Dynamic, c.Linear && !slices.ContainsFunc(e.Vars(), func(v formula.Var) bool {
				return v.Kind == formula.KindRate && e.Partial(v).Has(formula.KindField)
			})
		}
		if e != nil {
			c.Linear, c.Autonomous = c.Linear && e.Affine(), c.Autonomous && !e.Has(formula.KindTime)
		}
	}
	c.Dissipative = c.Dissipative && c.Linear
	return nil
}
