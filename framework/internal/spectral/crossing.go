package spectral

import (
	"math"
	"slices"

	"github.com/rothe-solver/rothe/framework/internal/formula"
)

const (
	// mostCrossings in one patch are followed. More, as of a dense table, average out by themselves.
	mostCrossings = 24
	rootSteps     = 12
)

// wandering is the switches of the rates whose places move, with time or with the solution.
type wandering struct {
	switches          []formula.Switch
	arguments, others *formula.Program // the same formulas, for nodes and for other points
	rates, partials   *formula.Program // rates gives the capacities too
}

// findWandering returns nil if the rates have no such switch.
func findWandering(rates []*formula.Expr) *wandering {
	if !slices.ContainsFunc(rates, (*formula.Expr).HasSwitch) {
		return nil
	}
	w := &wandering{}
	var arguments []*formula.Expr
	formula.Walk(rates, func(e *formula.Expr) {
		s, ok := e.Switch()
		if moves := ok && (s.Argument.Has(formula.KindField) || s.Argument.Has(formula.KindSpace) && s.Argument.Has(formula.KindTime)); !moves {
			return
		}
		if !slices.ContainsFunc(w.switches, func(o formula.Switch) bool {
			return o.Argument.Equal(s.Argument) && o.Levels() == s.Levels() && o.Level(0) == s.Level(0) && s.Levels() <= 1
		}) {
			w.switches, arguments = append(w.switches, s), append(arguments, s.Argument)
		}
	})
	if arguments == nil {
		return nil
	}
	w.arguments, w.others = formula.Compile(arguments...), formula.Compile(arguments...)
	return w
}

// crossing brackets the place in a patch, on [−1, 1], at which a switch's argument passes a level.
type crossing struct {
	patch, which int
	level        float64
	at, gap      [2]float64 // the older and the newer point, and the argument less the level there
}

// crosses reports whether a switch was last seen in a range of patches. Their tails rise and fall as it moves.
func (a *averager) crosses(first, last int) bool {
	return slices.ContainsFunc(a.crossings, func(c crossing) bool { return first <= c.patch && c.patch <= last })
}

// bracket lists the crossings between neighbouring nodes, by patch.
func (a *averager) bracket(s *system) {
	a.crossings = a.crossings[:0]
	for p := range s.patches {
		before := len(a.crossings)
		room := func() bool { return len(a.crossings)-before <= mostCrossings }
		for which, w := range a.switches {
			g := a.atNodes.out[which][p*s.n:][:s.n]
			if first, end := w.Within(formula.Interval{Low: slices.Min(g), High: slices.Max(g)}); !(first < end) {
				continue
			}
			for i := range s.n - 1 {
				first, end := w.Within(formula.Interval{Low: min(g[i], g[i+1]), High: max(g[i], g[i+1])})
				for k := first; k < end && room(); k++ {
					if level := w.Level(k); g[i] < level != (g[i+1] < level) {
						a.crossings = append(a.crossings, crossing{p, which, level, [2]float64(s.basis.Nodes[i:]), [2]float64{g[i] - level, g[i+1] - level}})
					}
				}
			}
		}
		if !room() {
			a.crossings = a.crossings[:before]
		}
	}
}

// locate closes in on every crossing at once, by the Illinois rule.
func (a *averager) locate(s *system) error {
	for step, moved := 0, 1.0; step < rootSteps && moved > 1e-7; step++ {
		a.patches, a.places, moved = a.patches[:0], a.places[:0], 0
		for _, c := range a.crossings {
			move := c.gap[1] / (c.gap[1] - c.gap[0]) * (c.at[0] - c.at[1])
			if !(math.Abs(move) <= 2) {
				move = 0
			}
			a.patches, a.places, moved = append(a.patches, c.patch), append(a.places, c.at[1]+move), max(moved, math.Abs(move))
		}
		if err := a.evaluate(s, a.others, len(a.switches)); err != nil {
			return err
		}
		for i := range a.crossings {
			c := &a.crossings[i]
			gap := a.atPoints.out[c.which][i] - c.level
			if gap < 0 != (c.gap[1] < 0) {
				c.at[0], c.gap[0] = c.at[1], c.gap[1]
			} else {
				c.gap[0] /= 2
			}
			c.at[1], c.gap[1] = a.places[i], gap
		}
	}
	return nil
}
