package model

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/rothe-solver/rothe/framework/internal/feature"
	"github.com/rothe-solver/rothe/framework/internal/formula"
	"github.com/rothe-solver/rothe/internal/vec"
)

// trial is an expression along one variable, with the others at seeded values. It tells
// a true jump from a switch whose branches meet, such as if(u < 1, u, 1).
type trial struct {
	// others puts in those values, and renames the variable.
	others map[formula.Var]*formula.Expr
	// Each break has Jump set if the values on its two sides differ.
	breaks []feature.Break
}

// line is an expression and the variable that it is tried along.
type line struct {
	e *formula.Expr
	v formula.Var
}

// trials returns nil if the breaks are too many to list.
func (c *compiler) trials(e *formula.Expr, v formula.Var) []trial {
	const (
		count = 24
		// largest bounds the search among the values of an unknown.
		largest = 1e30
	)
	if known, ok := c.tried[line{e, v}]; ok {
		return known
	}
	random, span, vars := newRandom(), c.span(v), e.Vars()
	if !span.Finite() {
		span = formula.Interval{Low: -largest, High: largest}
	}
	size := 0.0 // of an unknown at the start
	if v == formula.Field(v.Index) {
		size = math.Abs(c.typical(c.Unknowns[v.Index].Initial, 0, 0.63*c.Axes[0].Low+0.37*c.Axes[0].High))
	}
	masked := slices.ContainsFunc(vars, func(w formula.Var) bool { return w != v && (w.Order == 0 || e.Partial(w).Uses(w)) })
	formula.Walk([]*formula.Expr{e}, func(part *formula.Expr) {
		s, ok := part.Switch()
		masked = masked || ok && !slices.Equal(s.Argument.Vars(), []formula.Var{v})
	})
	trials := make([]trial, count)
	for i := range trials {
		others := map[formula.Var]*formula.Expr{}
		for _, w := range vars {
			others[w] = formula.Const(c.draw(w, random))
		}
		others[v] = formula.Of(formula.Space(0))
		along := e.Unmask(v, func() bool { return random.IntN(2) == 0 }).Substitute(others)
		breaks, err := feature.Breaks(along, formula.Space(0), span)
		if err != nil {
			trials = nil
			break
		}
		f := formula.Compile(along)
		for k, b := range breaks {
			breaks[k].Jump = differs(f, b) || v.Kind == formula.KindField && isCliff(f, b, 1e-8*max(math.Abs(b.After), size))
		}
		// With nothing else that could hide a jump, more trials would only repeat this one.
		if trials[i] = (trial{others, breaks}); i > 0 && !masked {
			trials = trials[:i+1]
			break
		}
	}
	if c.tried == nil {
		c.tried = map[line][]trial{}
	}
	c.tried[line{e, v}] = trials
	return trials
}

// hasCliff reports whether e changes in less time than the clock can resolve, though it has no jump as typed.
func (c *compiler) hasCliff(e *formula.Expr) bool {
	if !e.Has(formula.KindTime) {
		return false
	}
	random, others := newRandom(), map[formula.Var]*formula.Expr{}
	for _, v := range e.Vars()[1:] {
		if others[v] = formula.Const(c.draw(v, random)); v.Kind == formula.KindField {
			others[v] = formula.Const(c.typical(formula.Of(v), 0, c.Axes[0].Low))
		}
	}
	e = e.Substitute(others)
	found, _ := feature.Find([]*formula.Expr{e}, formula.Time(), feature.Box{formula.Time(): {c.Start, c.End}}) // the solver reports its error
	f := formula.Compile(e)
	return slices.ContainsFunc(found.Breaks, func(b feature.Break) bool { return b.Jump && isCliff(f, b, 1e-10*math.Abs(b.After)) })
}

// isCliff reports whether f changes far more within a distance of a break than just beyond that.
func isCliff(f *formula.Program, b feature.Break, near float64) bool {
	near = max(near, 1e-60)
	before, after := f.At(b.Before-near), f.At(b.After+near)
	change := func(far float64) float64 {
		return math.Abs(f.At(b.After+far*near)-after) + math.Abs(f.At(b.Before-far*near)-before)
	}
	// A cusp |x|ᵖ is no cliff. Its changes grow by 3ᵖ each time the distance trebles, and sum to what it changes within.
	const leastGrowth = 1.05
	drift := change(3)
	if growth := change(9)/drift - 1; growth > leastGrowth {
		drift = max(drift, drift/(growth-1))
	}
	return math.Abs(after-before) > 1e-6*math.Abs(after)+2*drift
}

func newRandom() *rand.Rand { return rand.New(rand.NewPCG(1, 2)) }

// draw picks a value of a variable: for an unknown, of either sign and of many sizes.
func (c *compiler) draw(v formula.Var, random *rand.Rand) float64 {
	if span := c.span(v); span.Finite() {
		return span.Low + (span.High-span.Low)*random.Float64()
	}
	return math.Copysign(math.Pow(10, 5*random.Float64()-2), random.Float64()-0.25)
}

// differs reports whether f changes across a break by more than its slopes and rounding explain.
func differs(f *formula.Program, b feature.Break) bool {
	step := max(1e6*(b.After-b.Before), 1e-9*math.Abs(b.After), 1e-60)
	left, right := f.At(b.Before), f.At(b.After)
	drift := 0.0
	for _, change := range [2]float64{f.At(b.Before-step) - left, f.At(b.After+step) - right} {
		if vec.IsFinite(change) {
			drift += math.Abs(change)
		}
	}
	gap := math.Abs(right - left)
	return math.IsInf(gap, 0) || gap > 1e-10*max(math.Abs(left), math.Abs(right))+drift/10
}
