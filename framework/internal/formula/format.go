package formula

import (
	"strconv"
	"strings"
)

// maxFormatted bounds the bytes of a written expression, whose shared parts could otherwise repeat without end.
const maxFormatted = 400

// How tightly operators bind.
const (
	bindCompare = iota
	bindSum
	bindProduct
	bindPower
	bindAtom
)

// Format writes an expression in the scope's names, to six digits, cut short if it is long.
func (s *Scope) Format(e *Expr) string {
	w := writer{scope: s}
	if s.Backward {
		e = e.Substitute(map[Var]*Expr{Time(): Neg(Of(Time()))})
	}
	w.write(e, bindCompare)
	if w.cut {
		w.WriteString("…")
	}
	return w.String()
}

// Name writes a variable as a formula would.
func (s *Scope) Name(v Var) string {
	switch v.Kind {
	case KindTime:
		return "t"
	case KindSpace:
		return s.Axes[v.Index]
	case KindNormal:
		return "n_" + s.Axes[v.Index]
	case KindParameter:
		return s.template.symbols[v.Index].name
	case KindRate:
		return s.Unknowns[v.Index] + "_t"
	case KindFunctional:
		return "at(…) or integral(…)"
	case KindTerm:
		return "(…)"
	}
	name := s.Unknowns[v.Index]
	if v.Order > 0 {
		name += "_"
	}
	for _, axis := range v.Along() {
		name += s.Axes[axis]
	}
	return name
}

type writer struct {
	strings.Builder
	scope *Scope
	cut   bool
}

func (w *writer) text(s string) {
	if w.cut = w.cut || w.Len() > maxFormatted; !w.cut {
		w.WriteString(s)
	}
}

// infix gives the symbol of an operator, and how tightly it binds.
func (e *Expr) infix() (string, int) {
	switch e.op {
	case opLess:
		return " < ", bindCompare
	case opLessEqual:
		return " <= ", bindCompare
	case opEqual:
		return " == ", bindCompare
	case opAdd:
		return " + ", bindSum
	case opSub:
		return " - ", bindSum
	case opMul:
		return "*", bindProduct
	case opDiv:
		return "/", bindProduct
	case opPow, opPowInt:
		return "^", bindPower
	}
	if e.op == opNeg || e.op == opConst && e.value < 0 {
		return "", bindProduct
	}
	return "", bindAtom
}

// write puts e in brackets if it binds less tightly than its context needs.
func (w *writer) write(e *Expr, context int) {
	if w.cut {
		return
	}
	for e.op == opFinite || e.op == opDefined {
		e = e.a
	}
	symbol, binds := e.infix()
	if binds < context {
		w.text("(")
		defer w.text(")")
	}
	switch {
	case e.op == opConst:
		w.text(strconv.FormatFloat(e.value, 'g', 6, 64))
	case e.functional != nil:
		w.functional(e.functional)
	case e.op == opVar:
		w.text(w.scope.Name(*e.v))
	case e.op == opNeg:
		w.text("-")
		w.write(e.a, bindProduct)
	case e.op == opPowInt:
		w.write(e.a, bindAtom)
		w.text("^" + strconv.Itoa(int(e.value)))
	case symbol == "":
		w.call(e)
	default:
		left, right := binds, binds+1
		if e.op == opPow || e.op.compares() {
			left = right
		}
		w.write(e.a, left)
		w.text(symbol)
		w.write(e.b, right)
	}
}

func (w *writer) call(e *Expr) {
	name := opNames[e.op]
	switch e.op {
	case opLattice:
		name = e.lattice.name
	case opTable:
		if name = e.table.name; e.table.counts {
			w.write(e.a, bindCompare)
			return
		}
	case opSlope:
		name = e.table.name + "′"
	case opBessel:
		name = "j" + strconv.Itoa(int(e.value))
	}
	w.text(name + "(")
	w.write(e.a, bindCompare)
	if e.b != nil {
		w.text(", ")
		w.write(e.b, bindCompare)
	}
	if e.op != opMod && e.c != nil {
		w.text(", ")
		w.write(e.c, bindCompare)
	}
	w.text(")")
}
