package paper

import (
	"math"
	"slices"

	"github.com/rothe-solver/rothe/framework/internal/formula"
	"github.com/rothe-solver/rothe/framework/internal/model"
	"github.com/rothe-solver/rothe/internal/fault"
	"github.com/rothe-solver/rothe/internal/vec"
)

// free indexes the term without the unknown, after the coefficients of u, u_x and u_xx.
const free = 3

// terms holds, at each collocation point, the coefficients of an affine formula: the
// rate at the inner points, and at the first and the last the boundary condition.
type terms [free + 1][]float64

func newTerms(points int) (t terms) {
	for k := range t {
		t[k] = make([]float64, points)
	}
	return t
}

// operator is the equation and its conditions at the collocation points, at one time.
type operator struct {
	terms
	model  *model.Model
	x      []float64
	pieces [3]piece
	clock  [1]float64
	// moving is set if any term depends on time, and changing if a coefficient does.
	moving, changing bool
}

// piece is one formula, compiled for a run of points.
type piece struct {
	name    string
	exprs   [free + 1]*formula.Expr
	program *formula.Program
	x       []float64
	in, out [][]float64
}

func newOperator(m *model.Model, x []float64) *operator {
	o := &operator{terms: newTerms(len(x)), model: m, x: x, clock: [1]float64{math.NaN()}}
	u := m.Unknowns[0]
	o.pieces[2] = o.compile("the equation for "+u.Name, u.Rate, 1, len(x)-1)
	for i, part := range m.Domain.Parts() {
		at := 0
		if part.High {
			at = len(x) - 1
		}
		o.pieces[i] = o.compile("the boundary condition for "+u.Name, m.Conditions[i][0], at, at+1)
	}
	return o
}

func (o *operator) compile(name string, e *formula.Expr, from, to int) piece {
	p := piece{name: name, x: o.x[from:to]}
	zeros := map[formula.Var]*formula.Expr{}
	for order := range free {
		v := formula.Field(0, make([]int, order)...)
		p.exprs[order], zeros[v] = e.Partial(v), formula.Const(0)
		o.changing = o.changing || p.exprs[order].Has(formula.KindTime)
	}
	p.exprs[free] = e.Substitute(zeros)
	o.moving = o.moving || e.Has(formula.KindTime)
	p.program = formula.Compile(p.exprs[:]...)
	for _, v := range p.program.Vars() {
		if v.Kind == formula.KindTime {
			p.in = append(p.in, o.clock[:])
		} else {
			p.in = append(p.in, p.x)
		}
	}
	for _, term := range o.terms {
		p.out = append(p.out, term[from:to])
	}
	return p
}

// load evaluates the terms at a time.
func (o *operator) load(clock float64) error {
	o.clock[0] = clock
	for i := range o.pieces {
		p := &o.pieces[i]
		failed := p.program.Eval(len(p.x), p.in, p.out) != nil
		for k, out := range p.out {
			if !failed && vec.Finite(out) {
				continue
			}
			// Sample takes the limit at a removable 0/0, or words the error.
			if err := o.model.Sample(p.name, p.exprs[k], clock, p.x, out); err != nil {
				return err
			}
		}
	}
	last := len(o.x) - 1
	diffusivity := o.terms[2][1:last]
	if least := slices.Min(diffusivity); least < -1e-9*vec.MaxAbs(diffusivity) {
		at := 1 + slices.Index(diffusivity, least)
		return fault.Input("the diffusivity of %s is negative (%.3g) at %s, so the problem is ill posed; "+
			"check the sign of its second derivative and the direction of t", o.model.Unknowns[0].Name, least, o.model.Where(clock, o.x[at:at+1]))
	}
	return o.normalise(last)
}

// normalise scales each condition so that its units give its row no weight. A Dirichlet row is then the paper's.
func (o *operator) normalise(last int) error {
	for _, end := range [2]int{0, last} {
		size := max(math.Abs(o.terms[0][end]), math.Abs(o.terms[1][end])/(o.x[last]-o.x[0]))
		if size == 0 {
			return fault.Input("the boundary condition says nothing of %s at %s, where its coefficients vanish",
				o.model.Unknowns[0].Name, o.model.Where(o.clock[0], o.x[end:end+1]))
		}
		for _, term := range o.terms {
			term[end] /= size
		}
	}
	return nil
}

// apply evaluates the formula at point j, given u, u_x and u_xx at every point.
func (t *terms) apply(j int, jet *[3][]float64) float64 {
	return t[0][j]*jet[0][j] + t[1][j]*jet[1][j] + t[2][j]*jet[2][j] + t[free][j]
}
