package tensor

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/rothe-solver/rothe/framework/internal/formula"
)

// same reports whether two formulas are equal, as typed or at seeded points with every choice in them settled by a coin.
// A wrong no costs only speed, and a wrong yes drops a term, so one point at which they differ decides.
func (e *equations) same(a, b expr) bool {
	const trials, leastShown, rounding = 48, 8, 1e-11
	if a.Equal(b) {
		return true
	}
	// Samples could miss a narrow peak that is in one formula alone. It would be made by a function that the other lacks.
	if !subset(functionsOf(a), functionsOf(b)) || !subset(functionsOf(b), functionsOf(a)) {
		return false
	}
	random, shown := rand.New(rand.NewPCG(1, 2)), 0
	// A ratio keeps the two under the same tosses.
	ratio, absent := formula.Div(a, b), formula.Rate(e.fields)
	for trial := range trials {
		program := formula.Compile(ratio.Unmask(absent, func() bool { return random.IntN(2) == 0 }))
		switch value := program.At(e.draw(program.Vars(), trial, random)...); {
		case math.Abs(value-1) < rounding:
			shown++
		case !math.IsNaN(value):
			return false
		}
	}
	return shown >= leastShown
}

// draw picks a point. One term may swamp another unless the units are right, so the trials take turns: the unknowns are
// near their initial values or of any size, and their derivatives are zero or of any size.
func (e *equations) draw(vars []formula.Var, trial int, random *rand.Rand) []float64 {
	const decades = 20 // either side of 1
	m, point := e.model, make([]float64, len(vars))
	place, initial := make([]float64, e.dims), make([]float64, 1)
	for k, axis := range m.Axes {
		place[k] = axis.Low + (axis.High-axis.Low)*random.Float64()
	}
	for i, v := range vars {
		size := math.Copysign(math.Pow(10, decades*(2*random.Float64()-1)), random.Float64()-0.25)
		switch {
		case v.Kind == formula.KindTime:
			point[i] = m.Start + (m.End-m.Start)*random.Float64()
		case v.Kind == formula.KindSpace:
			point[i] = place[v.Index]
		case v.Order > 0:
			point[i] = size * float64(min(trial%3, 1))
		case trial%2 == 0 && m.Sample("", m.Unknowns[v.Index].Initial, m.Start, place, initial) == nil:
			point[i] = initial[0]*(1+random.NormFloat64()/100) - e.offsets[v.Index]
		default:
			point[i] = size
		}
	}
	return point
}

// functionsOf lists the arguments of the functions and divisions in a formula that can make a narrow feature in space or time.
func functionsOf(x expr) (parts []expr) {
	formula.Walk([]expr{x}, func(part expr) {
		if r := part.Response(); r.Profile != formula.Plain && r.Argument.Size() > 1 && len(r.Argument.Vars()) > 0 && !r.Argument.Has(formula.KindField) {
			parts = append(parts, r.Argument)
		}
	})
	return parts
}

func subset(some, all []expr) bool {
	return !slices.ContainsFunc(some, func(x expr) bool { return !slices.ContainsFunc(all, x.Equal) })
}
