package formula

// mostLatticeAxes is the number of operands that an expression can have.
const mostLatticeAxes = 3

// lattice is a function of up to three operands that is made from an array: a table on a grid, or noise. It is immutable.
type lattice struct {
	name string
	hash uint64
	latticeFunction
}

// latticeFunction ignores the coordinates beyond those that it has.
type latticeFunction interface {
	at(x [mostLatticeAxes]float64) float64
	enclose(x [mostLatticeAxes]Interval) Interval
	// slope is the derivative by one operand, or nil if that is zero.
	slope(axis int) latticeFunction
}

func (l *lattice) of(operands []*Expr) *Expr {
	var x [mostLatticeAxes]*Expr
	copy(x[:], operands)
	return finish(Expr{op: opLattice, a: x[0], b: x[1], c: x[2], lattice: l})
}

// latticeDerivative is the chain rule, given the derivatives of the operands.
func (e *Expr) latticeDerivative(inner [mostLatticeAxes]*Expr) *Expr {
	sum, operands := Const(0), e.operands()
	for axis, d := range inner {
		if d.is(0) {
			continue
		}
		if slope := e.lattice.slope(axis); slope != nil {
			// The hash is a sum, so that derivatives taken in either order are equal.
			outer := &lattice{e.lattice.name + "′", e.lattice.hash + mix(0, uint64(axis)), slope}
			sum = Add(sum, Mul(outer.of(operands[:]), d))
		}
	}
	return sum
}
