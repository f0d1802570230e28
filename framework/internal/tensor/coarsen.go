package tensor

import (
	"math"
	"slices"

	"github.com/rothe-solver/rothe/framework/internal/dae"
	"github.com/rothe-solver/rothe/framework/internal/linear/kronecker"
	"github.com/rothe-solver/rothe/framework/internal/march"
	"github.com/rothe-solver/rothe/internal/vec"
)

const (
	// settling is the number of steps between two looks for a shorter series.
	settling = 24
	// worthShortening is the share of its modes that a series must be able to drop to.
	worthShortening = 0.8
)

// history is what an axis has been in a pass, which the next must improve on at every time.
type history struct {
	// cells is its last division into cells, if it had one.
	cells *division
	// series lists its series, each with the time at which it was given up.
	series []spell
}

type spell struct {
	division
	until float64
}

// note records a division that was in use up to a time.
func (h *history) note(d division, until float64) {
	if d.family == legendre {
		h.cells = &d
	} else {
		h.series = append(h.series, spell{d, until})
	}
}

// longest is the longest series that was in use at a time or later. Its order is zero if there was none.
func (h *history) longest(t float64) (d division) {
	for _, s := range h.series {
		if s.until >= t && s.order > d.order {
			d = s.division
		}
	}
	return d
}

// next is the division with which the next pass begins.
func (h *history) next() division {
	if h.cells != nil {
		return h.cells.finer()
	}
	return h.longest(math.Inf(-1)).finer()
}

// Coarsen shortens a series, or puts one in place of cells that were needed only while the initial values were rough.
// Cells are never merged: a slab of them spans the box, and is seldom quiet all along.
func (d *discretisation) Coarsen(step dae.Step, u []float64, _ []dae.Indicator) (march.Transfer, error) {
	if d.settled++; d.settled < settling || d.scales.Probing {
		return nil, nil
	}
	d.settled = 0
	divisions, changed := d.divisions(), false
	for k, a := range d.axes {
		series := d.survey.axes[k].series
		if series.family == legendre {
			continue
		}
		// The transform of a series costs so little that it may have more nodes than the cells that it replaces.
		most := worthShortening * float64(a.order)
		if series.order = a.order; a.family == legendre {
			series.order = waveOrder(1.5 * float64(a.size()))
			most = worthShortening * float64(series.order)
		}
		least := 0
		if before := d.previous[k].longest(step.T); before.order > 0 {
			least = before.finer().order
		}
		if float64(least) > most {
			continue
		}
		if series.order = max(d.orderFor(u, k, series), least); float64(series.order) <= most {
			divisions[k], changed = series, true
		}
	}
	if !changed || d.admit(d.equations, divisions) != nil {
		return nil, nil
	}
	return d.change(step.T, divisions), nil
}

// orderFor is the order of a series along an axis that would not need refining, as judged from the coefficients in a longer one.
func (d *discretisation) orderFor(u []float64, k int, trial division) int {
	a, used := d.axes[k], 0
	spectrum := a.coefficients()
	if a.family == legendre {
		spectrum = a.matrix(matrixKey{name: "spectrum"}, func() *kronecker.Matrix { return kronecker.Dense(a.projectionOn(trial)) })
	}
	shape, along := d.shape.With(k, trial.order), make([]*kronecker.Matrix, k+1)
	along[k] = spectrum
	for f := range d.fields {
		if d.algebraic(f) {
			continue
		}
		// The sum of the largest coefficients, over all lines, bounds the tail.
		low, high := extremesAlong(mapped(d.engine, d.of(u, f), d.shape, along...), k, shape)
		tail := 0.0
		for mode := range slices.Backward(low) {
			if tail += max(-low[mode], high[mode]); tail > d.waveAllowed(f) {
				used = max(used, mode+1)
				break
			}
		}
	}
	return waveOrder(float64(used) * bands / (bands - 1))
}

// extremesAlong returns those of an array at each index along an axis.
func extremesAlong(x []float64, axis int, shape kronecker.Shape) (low, high []float64) {
	n := shape[axis]
	before, _ := shape.Around(axis)
	low, high = slices.Repeat([]float64{math.Inf(1)}, n), slices.Repeat([]float64{math.Inf(-1)}, n)
	for at := 0; at < len(x); at += before * n {
		for i := range n {
			least, most := x[at+i], x[at+i]
			if before > 1 {
				least, most = vec.Extremes(x[at+i*before:][:before])
			}
			low[i], high[i] = min(low[i], least), max(high[i], most)
		}
	}
	return low, high
}
