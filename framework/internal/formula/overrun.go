package formula

import "slices"

// of looks up an argument. For values of the unknowns it is lenient, and [Overrun] judges the solution that is accepted.
func (t *Table) of(argument *Expr) *Expr {
	if argument.solved() && !slices.ContainsFunc(argument.Vars(), func(v Var) bool { return v.Kind > KindField || v.Order > 0 }) {
		t = t.lenient
	}
	return finish(Expr{op: opTable, a: argument, table: t})
}

// Overrun finds lenient tables whose arguments have left them. One goroutine uses it at a time.
type Overrun struct {
	// Bounds encloses the expressions, and after them each lookup and its argument.
	*Bounds
	count  int
	tables []*Table
}

// NewOverrun returns nil if the expressions have no lenient table.
func NewOverrun(exprs ...*Expr) *Overrun {
	var tables []*Table
	parts := slices.Clone(exprs)
	Walk(exprs, func(part *Expr) {
		if part.table != nil && part.table.lenient == nil {
			tables, parts = append(tables, part.table), append(parts, part, part.a)
		}
	})
	if tables == nil {
		return nil
	}
	return &Overrun{NewBounds(parts...), len(exprs), tables}
}

// Check returns an error for a table in use whose argument is outside it for the whole of the box.
func (o *Overrun) Check() error {
	o.Enclose()
	for i, t := range o.tables {
		lookup := o.count + 2*i
		low, high, argument := t.x[0], t.x[len(t.x)-1], o.Of(lookup+1)
		if slack := 1e-9 * (high - low); argument.High >= low-slack && argument.Low <= high+slack {
			continue
		}
		if o.Trace(o.count); o.Live(lookup) {
			return &TableError{Name: t.name, Argument: argument.Low/2 + argument.High/2, Low: low, High: high, around: t.around}
		}
	}
	return nil
}
