package spectral

import (
	"github.com/rothe-solver/rothe/framework/internal/formula"
	"github.com/rothe-solver/rothe/framework/internal/model"
	"github.com/rothe-solver/rothe/internal/vec"
)

// arguments are those of formulas at some points: time, place, and the unknowns with their derivatives.
type arguments struct {
	count int
	time  [1]float64
	x     []float64
	// derivatives are in space, by order, and rates in time. Each is by unknown and point.
	derivatives [3][]float64
	rates       []float64
	held        *model.Held
}

func (a *arguments) resize(count, fields int) {
	a.count, a.x, a.rates = count, vec.Resized(a.x, count), vec.Resized(a.rates, fields*count)
	for order := range a.derivatives {
		a.derivatives[order] = vec.Resized(a.derivatives[order], fields*count)
	}
}

// of is the storage of a variable other than time.
func (a *arguments) of(v formula.Var) []float64 {
	switch v.Kind {
	case formula.KindField:
		return a.derivatives[v.Order][v.Index*a.count:][:a.count]
	case formula.KindRate:
		return a.rates[v.Index*a.count:][:a.count]
	}
	return a.x
}

// call is a program bound to a run of points.
type call struct {
	program *formula.Program
	n       int
	in, out [][]float64
	store   []float64 // out, end to end
}

// bind points the call at n points from the first on, and makes room for its outputs.
func (c *call) bind(a *arguments, program *formula.Program, outputs, first, n int) {
	c.program, c.n, c.in, c.out = program, n, c.in[:0], c.out[:0]
	for _, v := range program.Vars() {
		switch v.Kind {
		case formula.KindTime:
			c.in = append(c.in, a.time[:])
		case formula.KindFunctional:
			c.in = append(c.in, a.held.Of(v))
		default:
			c.in = append(c.in, a.of(v)[first:][:n])
		}
	}
	c.store = vec.Resized(c.store, outputs*n)
	for i := range outputs {
		c.out = append(c.out, c.store[i*n:][:n])
	}
}

func (c *call) eval() error { return c.program.Eval(c.n, c.in, c.out) }

// calls are the groups of the forms, or their partial derivatives, bound to a grid.
type calls struct {
	residuals, fluxes call
	conditions        [2]call
	// links lists those of the fluxes and the conditions that the grid needs.
	links []*call
}

func (c *calls) bind(a *arguments, fs *forms, layered, partial bool) {
	bind := func(to *call, g *group, first, n int) *call {
		if partial {
			to.bind(a, g.partial, len(g.terms), first, n)
		} else {
			to.bind(a, g.values, len(g.exprs), first, n)
		}
		return to
	}
	bind(&c.residuals, fs.residuals, 0, a.count)
	if c.links = c.links[:0]; layered {
		c.links = append(c.links, bind(&c.fluxes, fs.fluxes, 0, a.count))
	}
	for side := 0; side < 2 && !fs.periodic(); side++ {
		c.links = append(c.links, bind(&c.conditions[side], fs.conditions[side], side*(a.count-1), 1))
	}
}
