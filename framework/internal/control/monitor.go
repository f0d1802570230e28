package control

import (
	"math"

	"github.com/rothe-solver/rothe/framework/internal/estimate"
	"github.com/rothe-solver/rothe/framework/internal/formula"
	"github.com/rothe-solver/rothe/framework/internal/march"
	"github.com/rothe-solver/rothe/framework/internal/model"
	"github.com/rothe-solver/rothe/internal/vec"
)

const (
	// tableMargin is how far a solution may pass the end of a table, in units of the tolerance.
	tableMargin = 10
	// windowShare is the most of a window that one step may take a whole batch of points across.
	windowShare = 0.4
	// NarrowestWindow is the least window, as a share of the range, that a costly discretisation follows.
	NarrowestWindow = 1e-3
)

// monitor holds the checks that the model wants of a solution. Either may be nil.
type monitor struct {
	parabolicity *model.Parabolicity
	tables       *model.Watch

	steps          int
	doubts, values []float64
	// spans are the extremes of each unknown on each batch, and hull those over all.
	spans, hull []formula.Interval
}

func newMonitor(m *model.Model) monitor {
	n := len(m.Unknowns)
	return monitor{parabolicity: m.Parabolicity(), tables: m.Watch(), doubts: make([]float64, n), hull: make([]formula.Interval, n)}
}

// checkStart refuses a problem that is ill posed at its initial values, wherever the discretisation has a point.
func (c *controller) checkStart(u []float64) error {
	if c.monitor.parabolicity == nil {
		return nil
	}
	return c.Discretisation.Visit(u, c.monitor.parabolicity.CheckStart)
}

// inspect refuses an accepted state that, by more than its error, has left a table or made the problem ill posed.
func (c *controller) inspect(t float64, u []float64) error {
	m, cells := &c.monitor, c.Discretisation.Cells()
	m.steps++
	// Diffusion that runs backward only grows more so, and need not be caught at once.
	posed := m.parabolicity != nil && m.parabolicity.Varies() && (c.traits.Costly || c.step.Ahead == 0 || m.steps%inspectEvery == 0)
	if !posed && m.tables == nil {
		return nil
	}
	return c.Discretisation.Visit(u, func(batch model.Batch) error {
		for f := range m.doubts {
			m.doubts[f] = overshoot*(c.indicators[f*cells+batch.Cell].Error()+c.Scales.Allowed[f].Space) + c.Task.Settings.Tolerance*c.Scales.Range[f]
		}
		if posed {
			if err := m.parabolicity.Check(t, batch, m.doubts); err != nil {
				return err
			}
		}
		if m.tables == nil {
			return nil
		}
		for f := range m.doubts {
			m.doubts[f] = c.doubt(f*cells+batch.Cell) + tableMargin*c.Task.Settings.Tolerance*c.Scales.Range[f]
		}
		return m.tables.Check(t, batch, m.doubts)
	})
}

// coverWindows finds the windows among the values of the state under review.
func (c *controller) coverWindows(u []float64) error {
	if c.Scales.Windows == nil || !c.step.Thorough {
		return nil
	}
	if err := c.Discretisation.Extremes(u, false, c.extremes); err != nil {
		return err
	}
	hull, cells := c.monitor.hull, c.Discretisation.Cells()
	for f := range hull {
		hull[f] = formula.Interval{Low: math.Inf(1), High: math.Inf(-1)}
		for _, x := range c.extremes[f*cells:][:cells] {
			hull[f].Low, hull[f].High = min(hull[f].Low, x.Low), max(hull[f].High, x.High)
		}
	}
	c.Scales.Windows.Cover(hull, c.Scales)
	return nil
}

// skipsWindow reports whether a step to u has taken a whole batch of points across too much of a window.
func (c *controller) skipsWindow(at march.Moment, u []float64) (skips bool) {
	first := at.Elapsed == at.H // which may truly jump on the boundary, and in a coarse cell beside it
	if !c.Scales.Windows.Any() || first && c.traits.Costly {
		return false
	}
	m, next := &c.monitor, 0
	m.spans = m.spans[:0]
	before := c.visitWindowed(c.last, func(_ model.Batch, _ int, x formula.Interval) { m.spans = append(m.spans, x) })
	if before != nil {
		return false // the march meets the same failure, and reports it
	}
	_ = c.visitWindowed(u, func(batch model.Batch, f int, x formula.Interval) {
		old := m.spans[next]
		next++
		low, high := min(x.High, old.High), max(x.Low, old.Low) // the gap between the two
		least, rounding := 0.0, 1e-12*max(c.Scales.Range[f], -low, high)
		if c.traits.Costly {
			least, rounding = NarrowestWindow*c.Scales.Range[f], c.Scales.Allowed[f].Step
		}
		if high-low > rounding && (!first || !batch.OnBoundary) {
			skips = skips || estimate.Spans(c.Scales.Windows.Marks[f], low, high, windowShare, least)
		}
	})
	return skips
}

// visitWindowed gives the extremes, on each batch, of each unknown that has windows.
func (c *controller) visitWindowed(u []float64, visit func(batch model.Batch, unknown int, x formula.Interval)) error {
	m := &c.monitor
	return c.Discretisation.Visit(u, func(batch model.Batch) error {
		m.values = vec.Resized(m.values, batch.Count)
		for f, marks := range c.Scales.Windows.Marks {
			if len(marks) < 2 {
				continue
			}
			if err := batch.Sample(formula.Field(f), m.values); err != nil {
				return err
			}
			low, high := vec.Extremes(m.values)
			visit(batch, f, formula.Interval{Low: low, High: high})
		}
		return nil
	})
}
