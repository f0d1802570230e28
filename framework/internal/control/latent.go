package control

import (
	"sort"

	"github.com/rothe-solver/rothe/framework/internal/formula"
	"github.com/rothe-solver/rothe/framework/internal/march"
	"github.com/rothe-solver/rothe/framework/internal/model"
)

// latentNorm measures the error of a fully implicit step against the width of a window of the capacity, on the cells that lie
// wholly within one. There an error is a share of the latent heat, and grows to that share of the range once the cell
// has left. Other methods, whose estimates are held to less than the goal, need no such care.
func (c *controller) latentNorm(at march.Moment, u, e []float64) (norm float64) {
	if c.Task.Scheme.ImplicitRungeKutta == nil || !c.Scales.Windows.Any() || at.Elapsed == at.H {
		return 0
	}
	c.Discretisation.ErrorNorms(e, c.norms)
	cells := c.Discretisation.Cells()
	_ = c.visitWindowed(u, func(batch model.Batch, f int, x formula.Interval) { // the march meets any failure again
		marks := c.Scales.Windows.Marks[f]
		i := sort.SearchFloat64s(marks, x.Low)
		if batch.OnBoundary || i == 0 || i == len(marks) || x.High > marks[i] || !c.Task.Model.Unknowns[f].Capacity.Has(formula.KindField) {
			return
		}
		allowed := max(c.Scales.Shares.Step*(marks[i]-marks[i-1]), latentRounding*max(-x.Low, x.High))
		norm = max(norm, c.norms[f*cells+batch.Cell]/allowed)
	})
	return norm
}

// latentRounding is the least error that is asked of values in a window, as a share of them.
const latentRounding = 1e-13
