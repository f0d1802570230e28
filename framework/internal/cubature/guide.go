package cubature

import (
	"math"
	"slices"

	"github.com/rothe-solver/rothe/framework/internal/formula"
)

const (
	// mostLevels is the most levels of one switch that are followed in one box.
	mostLevels = 4
	// unbounded is a ratio of magnitudes in a box that only its missing hair keeps finite.
	unbounded = 1e8
)

// guide is the parts of some integrands that Gauss points may miss, ready for interval arithmetic.
type guide struct {
	// bounds encloses the data, then each feature and its argument.
	bounds *formula.Bounds
	// data counts the formulas whose integrals the doubts are measured against.
	data int
	// solved marks those that hold an unknown.
	solved   []bool
	features []feature
	// sampled is set if some variable is an unknown or a normal.
	sampled bool
}

// feature is a switch, or a smooth function that can be narrow.
type feature struct {
	formula.Response
	switcher formula.Switch
	// branches are the forms that the argument of a switch may take. They are nil for a smooth function.
	branches []*argument
	along    axes
}

// newGuide returns nil if the formulas have no feature.
func newGuide(dims int, exprs []*formula.Expr) *guide {
	g := &guide{}
	var parts, data []*formula.Expr
	formula.Walk(exprs, func(part *formula.Expr) {
		if f, ok := newFeature(part, dims); ok {
			g.features, parts = append(g.features, f), append(parts, part, f.Argument)
		}
	})
	if len(parts) == 0 {
		return nil
	}
	// A datum is a largest part with no unknown in it, or else a feature by itself.
	covered := map[*formula.Expr]bool{}
	for _, e := range exprs {
		for _, given := range e.Given() {
			rough := false
			formula.Walk([]*formula.Expr{given}, func(part *formula.Expr) {
				if i := slices.Index(parts, part); i >= 0 {
					covered[part], rough = true, true
				}
			})
			if rough && !slices.ContainsFunc(data, given.Equal) {
				data = append(data, given)
			}
		}
	}
	for i, f := range g.features {
		if covered[parts[2*i]] {
			continue
		}
		if f.Exponent == -1 { // without the numerator
			parts[2*i] = formula.Div(formula.Const(1), f.Argument)
		}
		data = append(data, parts[2*i])
	}
	g.bounds, g.data = formula.NewBounds(slices.Concat(data, parts)...), len(data)
	for _, datum := range data {
		g.solved = append(g.solved, datum.Has(formula.KindField))
	}
	g.sampled = slices.ContainsFunc(g.bounds.Vars(), isSampledVar)
	return g
}

func newFeature(part *formula.Expr, dims int) (f feature, ok bool) {
	s, switches := part.Switch()
	if f.Response, f.switcher = part.Response(), s; switches {
		f.Argument = s.Argument
	} else if f.Profile == formula.Plain || f.Exponent < 0 && f.Argument.Has(formula.KindField) { // samples would see poles that are not there
		return f, false
	}
	for _, v := range f.Argument.Vars() {
		switch {
		case v.Kind == formula.KindTime:
		case v.Kind != formula.KindSpace:
			f.along = everyAxis
		case f.Profile != formula.Power || !f.Argument.Equal(formula.Of(v)): // as in u_r/r, which has a limit on the axis
			f.along |= 1 << v.Index
		}
	}
	if switches && f.along != 0 {
		for _, branch := range branches(s.Argument) {
			f.branches = append(f.branches, newArgument(branch, dims))
		}
	}
	return f, f.along != 0
}

// branches writes |a| as a and as −a, so that the two edges of a band |a| < w are two smooth sets, however thin it is.
func branches(e *formula.Expr) []*formula.Expr {
	var fold, inside *formula.Expr
	formula.Walk([]*formula.Expr{e}, func(part *formula.Expr) {
		if s, ok := part.Switch(); ok && part.Equal(formula.Abs(s.Argument)) {
			fold, inside = part, s.Argument
		}
	})
	if fold == nil {
		return []*formula.Expr{e}
	}
	with := func(branch *formula.Expr) *formula.Expr {
		return e.Settle(func(part *formula.Expr) *formula.Expr {
			if part.Equal(fold) {
				return branch
			}
			return nil
		})
	}
	return []*formula.Expr{with(inside), with(formula.Neg(inside))}
}

// inspect encloses everything over the box that was set. It returns the level sets that may be in the box, and
// the axes along which something else is too narrow for a Gauss rule of some order, and whether that is a pole.
func (g *guide) inspect(order int) (sets []level, narrow axes, pole bool) {
	g.bounds.Enclose()
	g.bounds.Trace(g.data)
	for i, f := range g.features {
		if !g.bounds.Live(g.data + 2*i) {
			continue
		}
		x := g.bounds.Of(g.data + 2*i + 1)
		if f.branches == nil {
			if f.isNarrow(x, float64(order)) {
				narrow, pole = narrow|f.along, pole || f.Exponent < 0 && x.Abs().Low < x.Abs().High/unbounded
			}
			continue
		}
		first, end := f.switcher.Within(x)
		if !(end-first <= mostLevels) {
			narrow |= f.along
			continue
		}
		for k := range int(end - first) {
			for _, branch := range f.branches {
				if value := f.switcher.Level(first + float64(k)); x.Low < value && value < x.High {
					sets = append(sets, level{argument: branch, value: value})
				}
			}
		}
	}
	return sets, narrow, pole
}

// isNarrow reports whether an argument sweeps too far for a rule to follow the function. The
// limits keep its error near 1e-5 of the function's size with five points, and fall behind the order above.
func (f feature) isNarrow(x formula.Interval, order float64) bool {
	width, size := x.High-x.Low, x.Abs()
	switch f.Profile {
	case formula.Wave:
		return !(width <= 0.7*order)
	case formula.Exponential: // the flank of a Gaussian is easier than its peak
		return !(width <= 0.3*order+min(math.Abs(x.High), 2*order))
	case formula.Front:
		return !(width <= 0.3*order+size.Low) && size.Low < 18
	case formula.SlowFront:
		return !(width <= 0.2*order*max(1, size.Low)) && size.Low < 1e12
	}
	return !(math.Log(size.High/size.Low)*max(math.Abs(f.Exponent)/4, 1) <= 0.2*order)
}
