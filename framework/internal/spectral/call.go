package spectral

import (
	"github.com/rothe-solver/rothe/framework/internal/formula"
)

// arguments are those of formulas at some nodes: time, place, and the unknowns with their derivatives.
type arguments struct {
	nodes       int
	time        [1]float64
	x           []float64
	derivatives [3][]float64 // by order, then by unknown and node
}

func (a *arguments) resize(nodes, fields int) {
	a.nodes, a.x = nodes, resized(a.x, nodes)
	for order := range a.derivatives {
		a.derivatives[order] = resized(a.derivatives[order], fields*nodes)
	}
}

// call is a program bound to a run of nodes.
type call struct {
	program *formula.Program
	n       int
	in, out [][]float64
	store   []float64 // out, end to end
}

// bind points the call at n nodes from the first on, and makes room for its outputs.
func (c *call) bind(s *arguments, program *formula.Program, outputs, first, n int) {
	c.program, c.n, c.in, c.out = program, n, c.in[:0], c.out[:0]
	for _, v := range program.Vars() {
		switch v.Kind {
		case formula.KindTime:
			c.in = append(c.in, s.time[:])
		case formula.KindField:
			c.in = append(c.in, s.derivatives[v.Order][v.Index*s.nodes+first:][:n])
		default:
			c.in = append(c.in, s.x[first:][:n])
		}
	}
	c.store = resized(c.store, outputs*n)
	for i := range outputs {
		c.out = append(c.out, c.store[i*n:][:n])
	}
}

func (c *call) eval() error { return c.program.Eval(c.n, c.in, c.out) }

// binding is a group bound to a run of nodes.
type binding struct {
	*group
	value, partials call
}

func (b *binding) bind(s *arguments, g *group, first, n int) {
	b.group = g
	b.value.bind(s, g.values, len(g.exprs), first, n)
	b.partials.bind(s, g.partial, len(g.terms), first, n)
}

// resized returns a slice of length n, in the old storage if that is large enough.
func resized[T any](v []T, n int) []T {
	if cap(v) < n {
		return make([]T, n, n+n/2)
	}
	return v[:n]
}
