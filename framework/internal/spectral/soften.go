package spectral

import (
	"context"
	"math"

	"github.com/rothe-solver/rothe/framework/internal/estimate"
)

const (
	// probeSoftness is the width over which the probe softens a vanishing diffusivity, as a share of the range.
	probeSoftness = 0.05
	// frontGain is about how much a steep wetting front amplifies the error of a rounded cusp behind it.
	frontGain = 3
	// The range that the probe softens by must be within misjudged times the one that it finds, in at most mostProbes.
	misjudged, mostProbes = 10, 8
	// leastRange is the spread below which data are level, and say nothing of the range.
	leastRange = 1e-100
)

// soften compiles the forms afresh, with the cusps or else the zeros of the diffusivities rounded over a share of some ranges.
func (m *method) soften(share float64, ranges []float64) error {
	model := m.task.Model
	if m.cusped {
		model = model.Blunted(share/frontGain, ranges)
		m.blunted = model
	} else {
		model = model.Softened(estimate.Softness(m.task.Timeline, share), ranges)
	}
	soft, err := newForms(model)
	if err == nil {
		soft.peaked, soft.softened, m.forms = m.forms.peaked, true, soft
	}
	return err
}

// probeSoftened guesses the ranges of a problem whose diffusivity depends on the solution. Softening needs them too, so it starts
// from those of the data. Where a flux or a source sets the range, it repeats until the two agree.
func (m *method) probeSoftened(ctx context.Context) error {
	model := m.task.Model
	low, high := model.GivenRanges()
	ranges := make([]float64, len(low))
	for f := range ranges {
		if ranges[f] = high[f] - low[f]; !(ranges[f] > leastRange) {
			ranges[f] = 1
		}
	}
	m.cusped = model.Blunted(probeSoftness, ranges) != model
	if m.degenerate = !m.cusped && model.Degenerates(low, high, m.task.Settings.Tolerance); !m.degenerate && !m.cusped {
		return m.probeOnce(ctx)
	}
	for range mostProbes {
		if err := m.soften(probeSoftness, ranges); err != nil {
			return err
		}
		if err := m.probeOnce(ctx); err != nil {
			return err
		}
		agree := true
		for f, found := range m.assumed {
			if found > 0 && max(found/ranges[f], ranges[f]/found) > misjudged {
				agree, ranges[f] = false, math.Sqrt(found*ranges[f])
			}
		}
		if agree {
			break
		}
	}
	return nil
}
