package audit

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/rothe-solver/rothe/framework/internal/formula"
	"github.com/rothe-solver/rothe/framework/internal/model"
)

type expr = *formula.Expr

// law is an equation as a balance, capacity·u_t = div(flux) + source, with the weight of the coordinates in each term.
// The flux is continuous wherever a material jumps, so that the source holds no delta.
type law struct {
	unknown          int
	diffuses         bool
	capacity, source expr
	flux             []expr
	// conductivity and velocity, by axis, and damping make the linear equation by which an error is taken to spread.
	conductivity, velocity []expr
	damping                expr
}

// newLaw returns nil for an equation that cannot be written so. The ranges weigh the pull of the other unknowns.
func newLaw(m *model.Model, unknown int, ranges []float64) *law {
	u, weight := m.Unknowns[unknown], formula.Const(1)
	for range m.Radial {
		weight = formula.Mul(weight, formula.Of(formula.Space(0)))
	}
	l := &law{unknown: unknown, diffuses: u.Diffuses, capacity: formula.Mul(weight, u.Capacity)}
	net, cancelled := formula.Mul(weight, u.Net), map[formula.Var]expr{}
	for axis := range m.Axes {
		flux, exact := leadingFlux(u, unknown, axis)
		if flux == nil {
			return nil
		}
		if exact && u.Diffuses {
			cancelled[formula.Field(unknown, axis, axis)] = formula.Const(0)
		}
		l.flux = append(l.flux, formula.Mul(weight, flux))
	}
	if !l.divide(net, cancelled) {
		return nil
	}
	l.linearise(net, ranges)
	return l
}

// leadingFlux is the multiple of the continuous flux along an axis whose derivative holds the highest derivative of the unknown.
// It is nil if there is none, and exact if nothing of that derivative is then left for the source.
func leadingFlux(u model.Unknown, unknown, axis int) (flux expr, exact bool) {
	own, top := formula.Field(unknown), formula.Field(unknown, axis)
	if u.Diffuses {
		own, top = top, formula.Field(unknown, axis, axis)
	}
	if !u.Net.Uses(top) || u.Lumped {
		return formula.Const(0), true
	}
	factor := formula.Ratio(u.Net.Partial(top), u.Flux[axis].Partial(own))
	if flux = formula.Mul(factor, u.Flux[axis]); trulyJumps(factor) || holdsOrder(flux, 2) || flux.Has(formula.KindRate) {
		return nil, false
	}
	return flux, !holdsOrder(factor, 1)
}

// divide moves the other second derivatives, such as mixed ones, into the flux, and finds the source. Some are known to cancel already.
func (l *law) divide(net expr, cancelled map[formula.Var]expr) bool {
	rest := func() expr {
		source := net
		for axis, flux := range l.flux {
			source = formula.Sub(source, derivative(flux, axis))
		}
		return source
	}
	l.source = rest()
	for _, v := range l.source.Vars() {
		if v.Order != 2 || cancelled[v] != nil {
			continue
		}
		left := l.source.Partial(v)
		if trulyJumps(left) {
			return false
		}
		if holdsOrder(left, 1) || holdsOrder(left, 2) || left.Has(formula.KindRate) {
			return true // they all stay in the source as they are
		}
		for i, axis := range v.Axes {
			half := formula.Mul(formula.Mul(formula.Const(0.5), left), formula.Of(formula.Field(v.Index, v.Axes[1-i])))
			l.flux[axis] = formula.Add(l.flux[axis], half)
		}
		l.source, cancelled[v] = rest(), formula.Const(0)
	}
	l.source = l.source.Substitute(cancelled)
	return true
}

// linearise finds how an error spreads. Growth and the pull of other unknowns count as damping: a residual that
// their errors could explain says nothing of this one's, and the audit must not overstate.
func (l *law) linearise(net expr, ranges []float64) {
	pull := func(e expr, axes ...int) expr {
		sum := formula.Const(0)
		for _, v := range e.Vars() {
			if v != formula.Field(v.Index, axes...) {
				continue
			}
			ratio := 1.0
			if ranges[l.unknown] > 0 {
				ratio = ranges[v.Index] / ranges[l.unknown]
			}
			sum = formula.Add(sum, formula.Mul(formula.Const(ratio), formula.Abs(e.Partial(v))))
		}
		return sum
	}
	for axis, flux := range l.flux {
		drift := formula.Add(flux.Partial(formula.Field(l.unknown)), l.source.Partial(formula.Field(l.unknown, axis)))
		l.conductivity, l.velocity = append(l.conductivity, pull(net, axis, axis)), append(l.velocity, formula.Neg(drift))
	}
	l.damping = pull(l.source)
}

// derivative differentiates along an axis an expression that holds no second derivative.
func derivative(e expr, axis int) expr {
	sum := e.Partial(formula.Space(axis))
	for _, v := range e.Vars() {
		if v.Kind == formula.KindField {
			next := formula.Field(v.Index, append(slices.Clone(v.Axes[:v.Order]), axis)...)
			sum = formula.Add(sum, formula.Mul(e.Partial(v), formula.Of(next)))
		}
	}
	return sum
}

// alongNormal is ∂e/∂u_n.
func alongNormal(e expr, unknown, dims int) expr {
	sum := formula.Const(0)
	for axis := range dims {
		if v := formula.Field(unknown, axis); e.Uses(v) {
			sum = formula.Add(sum, formula.Mul(formula.Of(formula.Normal(axis)), e.Partial(v)))
		}
	}
	return sum
}

func holdsOrder(e expr, order int) bool {
	return e.Has(formula.KindField) && slices.ContainsFunc(e.Vars(), func(v formula.Var) bool { return v.Order == order })
}

// jumps reports whether e may jump from place to place.
func jumps(e expr) (found bool) {
	if e.HasSwitch() {
		formula.Walk([]expr{e}, func(part expr) {
			s, ok := part.Switch()
			found = found || ok && s.Jump && (s.Argument.Has(formula.KindSpace) || s.Argument.Has(formula.KindField))
		})
	}
	return found
}

// trulyJumps is [jumps], unless the branches cancel: on seeded choices among them, e then has one value at a seeded point.
func trulyJumps(e expr) bool {
	const trials = 12
	if !jumps(e) {
		return false
	}
	random, point, first := rand.New(rand.NewPCG(1, 2)), map[formula.Var]expr{}, 0.0
	for _, v := range e.Vars() {
		point[v] = formula.Const(0.1 + 0.8*random.Float64())
	}
	for trial := range trials {
		tossed := map[bool][]expr{}
		value := formula.Compile(e.Settle(func(part expr) expr { return toss(part, random, tossed) }).Substitute(point)).At()
		if trial == 0 {
			first = value
		}
		if !(math.Abs(value-first) <= 1e-12*math.Abs(first)) {
			return true
		}
	}
	return false
}

// toss settles a jump by a coin, alike wherever it recurs.
func toss(part expr, random *rand.Rand, tossed map[bool][]expr) expr {
	if s, ok := part.Switch(); !ok || !s.Jump {
		return nil
	}
	heads := slices.ContainsFunc(tossed[true], part.Equal) || !slices.ContainsFunc(tossed[false], part.Equal) && random.IntN(2) == 0
	if tossed[heads] = append(tossed[heads], part); heads {
		return formula.Const(1)
	}
	return formula.Const(0)
}
