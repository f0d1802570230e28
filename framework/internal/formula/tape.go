package formula

import "slices"

// tape lists the distinct parts of some expressions in an order in which they can be
// computed: the variables, as in vars, then the constants, then from first on the operations.
type tape struct {
	vars    []Var
	steps   []step
	first   int
	outputs []int32
}

// step is a part, with the places of its operands on the tape. Those it lacks repeat the first.
type step struct {
	op      op
	a, b, c int32
	expr    *Expr
}

func record(exprs []*Expr) tape {
	var few [3][16]*Expr
	vars, constants, operations := few[0][:0], few[1][:0], few[2][:0]
	Walk(exprs, func(e *Expr) {
		switch e.op {
		case opVar:
			vars = append(vars, e)
		case opConst:
			constants = append(constants, e)
		default:
			operations = append(operations, e)
		}
	})
	slices.SortFunc(vars, func(a, b *Expr) int { return compareVars(*a.v, *b.v) })
	t := tape{vars: make([]Var, len(vars)), first: len(vars) + len(constants), outputs: make([]int32, len(exprs))}
	for i, e := range vars {
		t.vars[i] = *e.v
	}
	t.steps = make([]step, 0, t.first+len(operations))
	var places memo[int32]
	place := func(e *Expr, otherwise int32) int32 {
		if e != nil {
			otherwise, _ = places.get(e)
		}
		return otherwise
	}
	for _, group := range [][]*Expr{vars, constants, operations} {
		for _, e := range group {
			a := place(e.a, 0)
			places.put(e, int32(len(t.steps)))
			t.steps = append(t.steps, step{e.op, a, place(e.b, a), place(e.c, a), e})
		}
	}
	for i, e := range exprs {
		t.outputs[i] = place(e, 0)
	}
	return t
}
