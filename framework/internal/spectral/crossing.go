package spectral

import (
	"math"
	"slices"

	"github.com/rothe-solver/rothe/framework/internal/formula"
)

const (
	// mostCrossings in one cell are followed. More, as of a dense table, average out by themselves.
	mostCrossings = 24
	// A crossing is located in at most rootSteps, to rootAccuracy on [−1, 1]; the secant step after that squares it.
	rootSteps, rootAccuracy = 12, 1e-7
)

// movingSwitches are the switches of the residuals whose places move, with time or with the solution.
type movingSwitches struct {
	switches  []formula.Switch
	arguments *formula.Program
}

// findMovingSwitches returns nil if there are none.
func findMovingSwitches(residuals []*formula.Expr) *movingSwitches {
	if !slices.ContainsFunc(residuals, (*formula.Expr).HasSwitch) {
		return nil
	}
	w := &movingSwitches{}
	var arguments []*formula.Expr
	formula.Walk(residuals, func(e *formula.Expr) {
		s, ok := e.Switch()
		if moves := ok && (s.Argument.Has(formula.KindField) ||
			s.Argument.Has(formula.KindSpace) && (s.Argument.Has(formula.KindTime) || s.Argument.Has(formula.KindFunctional))); !moves {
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
	w.arguments = formula.Compile(arguments...)
	return w
}

// crossing brackets the place in a cell, on [−1, 1], at which a switch's argument passes a level.
type crossing struct {
	cell, which int
	level       float64
	at, gap     [2]float64 // the older and the newer point, and the argument less the level there
}

// findCrossings lists those of the loaded state.
func (s *subcells) findCrossings() error {
	if err := s.atNodes.eval(); err != nil {
		return err
	}
	if s.bracket(); len(s.crossings) == 0 {
		return nil
	}
	return s.locate()
}

// bracket lists the crossings between neighbouring nodes, by cell.
func (s *subcells) bracket() {
	g := s.grid
	s.crossings = s.crossings[:0]
	for p := range g.cells {
		before := len(s.crossings)
		room := func() bool { return len(s.crossings)-before <= mostCrossings }
		for which, w := range s.forms.moving.switches {
			y := s.atNodes.out[which][p*g.n:][:g.n]
			if first, end := w.Within(formula.Interval{Low: slices.Min(y), High: slices.Max(y)}); !(first < end) {
				continue
			}
			for i := range g.n - 1 {
				first, end := w.Within(formula.Interval{Low: min(y[i], y[i+1]), High: max(y[i], y[i+1])})
				for k := first; k < end && room(); k++ {
					if level := w.Level(k); y[i] < level != (y[i+1] < level) {
						s.crossings = append(s.crossings, crossing{p, which, level, [2]float64(g.basis.Nodes[i:]), [2]float64{y[i] - level, y[i+1] - level}})
					}
				}
			}
		}
		if !room() {
			s.crossings = s.crossings[:before]
		}
	}
}

// locate closes in on every crossing at once, by the Illinois rule.
func (s *subcells) locate() error {
	for step, moved := 0, 1.0; step < rootSteps && moved > rootAccuracy; step++ {
		s.cells, s.places, moved = s.cells[:0], s.places[:0], 0
		for _, c := range s.crossings {
			move := c.gap[1] / (c.gap[1] - c.gap[0]) * (c.at[0] - c.at[1])
			if !(math.Abs(move) <= 2) {
				move = 0
			}
			s.cells, s.places, moved = append(s.cells, c.cell), append(s.places, c.at[1]+move), max(moved, math.Abs(move))
		}
		if err := s.evaluate(s.forms.moving.arguments, len(s.forms.moving.switches)); err != nil {
			return err
		}
		for i := range s.crossings {
			c := &s.crossings[i]
			gap := s.atPoints.out[c.which][i] - c.level
			if gap < 0 != (c.gap[1] < 0) {
				c.at[0], c.gap[0] = c.at[1], c.gap[1]
			} else {
				c.gap[0] /= 2
			}
			c.at[1], c.gap[1] = s.places[i], gap
		}
	}
	return nil
}
