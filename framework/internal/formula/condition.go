package formula

import "slices"

// Condition is a truth value, taken apart into the inequalities that decide it.
type Condition struct {
	// Margins holds, for each inequality, the amount by which it is met.
	Margins []*Expr

	whole       *Expr
	comparisons []*Expr
}

// NewCondition reports false for anything but a constant truth, or inequalities joined by and, or and not.
func NewCondition(e *Expr) (Condition, bool) {
	c := Condition{whole: e}
	return c, c.gather(e)
}

func (c *Condition) gather(e *Expr) bool {
	switch {
	case !e.truth || e.op == opEqual:
		return false
	case e.op == opIf:
		return c.gather(e.a) && c.gather(e.b) && c.gather(e.c)
	case e.op != opConst && !slices.ContainsFunc(c.comparisons, e.Equal):
		c.comparisons, c.Margins = append(c.comparisons, e), append(c.Margins, Sub(e.b, e.a))
	}
	return true
}

// Met reports whether an inequality holds if its margin has some value.
func (c Condition) Met(inequality int, margin float64) bool {
	return margin > 0 || margin == 0 && c.comparisons[inequality].op == opLessEqual
}

// Holds gives the truth of the whole from that of each inequality.
func (c Condition) Holds(met []bool) bool { return c.holds(c.whole, met) }

func (c Condition) holds(e *Expr, met []bool) bool {
	switch {
	case e.op == opConst:
		return e.value != 0
	case e.op != opIf:
		return met[slices.IndexFunc(c.comparisons, e.Equal)]
	case c.holds(e.a, met):
		return c.holds(e.b, met)
	}
	return c.holds(e.c, met)
}
