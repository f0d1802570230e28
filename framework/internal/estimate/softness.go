package estimate

import (
	"math"
	"slices"

	"github.com/rothe-solver/rothe/framework/internal/formula"
	"github.com/rothe-solver/rothe/framework/internal/march"
)

const (
	// softest is the share of the range over which a diffusivity is softened just after a jump.
	softest = 0.2
	// mostSoftJumps bounds the jumps in time that are treated so.
	mostSoftJumps = 16
)

// Softness is the share to give [model.Model.Softened] as time goes, for one that is to hold at the outputs.
//
// Behind a jump a front looks alike at every scale of time, and each tenfold would cost as many steps as the rest of the run.
// So the share δ grows as age^(−1/3) towards the start and each jump, where the age is 1 at the next output.
// The front gains mass in proportion to δ and to its speed, age^(−1/2), and the integral of that stays O(share).
func Softness(line march.Timeline, share float64) *formula.Expr {
	starts := []float64{line.Start}
	for _, b := range line.Breaks {
		if b.Jump && len(starts) <= mostSoftJumps {
			starts = append(starts, b.After)
		}
	}
	cubed := formula.Const(1)
	for _, start := range starts {
		next := line.End
		if i, _ := slices.BinarySearch(line.Outputs, math.Nextafter(start, line.End)); i < len(line.Outputs) {
			next = line.Outputs[i]
		}
		if following, found := line.NextBreak(start); found {
			next = min(next, following)
		}
		age := formula.Div(formula.Sub(formula.Of(formula.Time()), formula.Const(start)), formula.Const(next-start))
		ratio := share / softest
		youth := formula.Pow(formula.Add(formula.Abs(age), formula.Const(ratio*ratio*ratio)), formula.Const(-1))
		cubed = formula.Add(cubed, formula.Mul(formula.Sub(formula.Const(1), formula.Less(age, formula.Const(0))), youth))
	}
	return formula.Mul(formula.Const(share), formula.Pow(cubed, formula.Const(1.0/3)))
}
