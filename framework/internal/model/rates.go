package model

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/rothe-solver/rothe/framework/internal/formula"
)

// row is an equation as Σ capacity[j]·(rate of unknown j) = rest.
type row struct {
	capacity []*formula.Expr
	rest     *formula.Expr
}

// rates counts those that the row holds.
func (r row) rates() (count int) {
	for _, entry := range r.capacity {
		if !entry.IsZero() {
			count++
		}
	}
	return count
}

func (c *compiler) readEquations() error {
	for i := range c.problem.Equations {
		e, err := c.scope.Equation(c.equationSource(i))
		if err != nil && len(c.Unknowns) < len(c.problem.Equations) && strings.Contains(err.Error(), "unknown name") {
			return fmt.Errorf("%w; or, if it is an unknown, give it a first guess under [initial]", err)
		} else if err != nil {
			return err
		}
		c.equations, c.origin = append(c.equations, e), append(c.origin, i)
	}
	if len(c.equations) != len(c.Unknowns) {
		return c.atKey(key("equation"), "there must be one equation for each unknown (%s), which makes %d, not %d; "+
			"an unknown is a name that is differentiated or has an initial value", strings.Join(c.scope.Unknowns, ", "), len(c.Unknowns), len(c.equations))
	}
	c.owner = slices.Repeat([]int{-1}, len(c.equations))
	return nil
}

// separateRates combines the equations so that each holds the time derivative of one unknown, or of none.
func (c *compiler) separateRates() (err error) {
	rows := make([]row, len(c.equations))
	for i, e := range c.equations {
		if c.scope.Expand(e).Has(formula.KindRate) {
			e = c.conservative(e)
		}
		if rows[i], err = c.separate(c.scope.Expand(e), i); err != nil {
			return err
		}
	}
	if err := c.eliminate(rows); err != nil {
		return err
	}
	if err := c.matchAlgebraic(rows); err != nil {
		return err
	}
	for j := range c.Unknowns {
		u, r := &c.Unknowns[j], rows[c.owner[j]]
		u.Capacity, u.Net, u.Rate = r.capacity[j], r.rest, r.rest
		switch _, constant := u.Capacity.Constant(); {
		case c.Is(Steady) && !u.Hidden:
			u.Capacity = formula.Const(1)
		case u.Capacity.IsZero():
			u.Algebraic, c.Kinds = true, c.Kinds|Algebraic
		case constant:
			u.Rate = formula.Div(r.rest, u.Capacity)
			u.Capacity, u.Net = formula.Const(1), u.Rate
		default:
			u.Rate = formula.Div(r.rest, u.Capacity)
		}
	}
	c.findTypedPairs()
	for j := range c.Unknowns {
		u := &c.Unknowns[j]
		_, paired := c.Partner(j)
		u.Diffuses = paired || holds(u.Rate, j, 2)
		if u.Diffuses && !u.Rate.Affine() && !slices.ContainsFunc(u.Rate.Vars(), func(v formula.Var) bool { return v.Order == 2 && !u.Rate.Partial(v).IsZero() }) {
			return c.atValue(c.keyOfEquation(c.owner[j]), "the second derivative of %s stands only inside a comparison, which binds more loosely than + and *; "+
				"put the comparison in brackets, as in u_xx + (x > 0.5)", u.Name)
		}
	}
	return nil
}

func (c *compiler) separate(e *formula.Expr, equation int) (row, error) {
	switch {
	case e.Has(formula.KindNormal):
		return row{}, c.atValue(c.keyOfEquation(equation), "the normal has a meaning only in a boundary condition; write a derivative along %s", c.Axes[0].Name)
	case !e.AffineIn(formula.KindRate):
		return row{}, c.atValue(c.keyOfEquation(equation), "a time derivative may be multiplied by any formula, but not stand in a power, a function or a condition")
	}
	r := row{capacity: make([]*formula.Expr, len(c.Unknowns))}
	zero, still := formula.Const(0), make(map[formula.Var]*formula.Expr, len(c.Unknowns))
	for j := range c.Unknowns {
		r.capacity[j], still[formula.Rate(j)] = e.Partial(formula.Rate(j)), zero
	}
	r.rest = formula.Neg(e.Substitute(still))
	return r, nil
}

// eliminate leaves each rate that it can in one row, by Gauss–Jordan elimination on formulas, and makes that row its owner.
func (c *compiler) eliminate(rows []row) error {
	const mostUpdates = 3000 // enough for some fifteen equations, each with every rate
	updates := 0
	for range rows {
		i, j := c.pivot(rows)
		if j < 0 {
			break
		}
		c.owner[j] = i
		for k := range rows {
			if k == i || rows[k].capacity[j].IsZero() {
				continue
			}
			factor := formula.Ratio(rows[k].capacity[j], rows[i].capacity[j])
			if _, constant := factor.Constant(); !constant {
				if updates += rows[i].rates(); updates > mostUpdates {
					return c.atValue(c.keyOfEquation(k), "too many time derivatives are coupled through variable coefficients; solve the equations for them")
				}
			}
			for l, entry := range rows[i].capacity {
				rows[k].capacity[l] = difference(rows[k].capacity[l], formula.Mul(factor, entry))
			}
			rows[k].capacity[j], rows[k].rest = formula.Const(0), formula.Sub(rows[k].rest, formula.Mul(factor, rows[i].rest))
		}
	}
	return nil
}

// difference is a − b, or zero if they agree but for rounding.
func difference(a, b *formula.Expr) *formula.Expr {
	if ratio, ok := formula.Ratio(a, b).Constant(); ok && math.Abs(ratio-1) < 1e-14 {
		return formula.Const(0)
	}
	return formula.Sub(a, b)
}

// pivot picks the unused row with the fewest rates, and in it the rate of a field that
// diffuses there or, failing that, one with a constant capacity. The column is −1 if no row has any.
func (c *compiler) pivot(rows []row) (i, j int) {
	fewest := math.MaxInt
	for k, r := range rows {
		if count := r.rates(); count > 0 && count < fewest && !slices.Contains(c.owner, k) {
			i, fewest = k, count
		}
	}
	if fewest == math.MaxInt {
		return 0, -1
	}
	j, best := -1, -1
	for l, entry := range rows[i].capacity {
		if entry.IsZero() {
			continue
		}
		merit := 0
		if _, constant := entry.Constant(); constant {
			merit++
		}
		if fewest > 1 && holds(c.scope.Expand(c.equations[i]), l, 2) {
			merit += 2
		}
		if merit > best {
			j, best = l, merit
		}
	}
	return i, j
}
