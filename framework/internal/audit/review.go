package audit

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/rothe-solver/rothe/framework/internal/estimate"
	"github.com/rothe-solver/rothe/framework/internal/model"
	"github.com/rothe-solver/rothe/internal/vec"
)

const (
	// stepsPerStage is the number of steps of the march that pay for the review of one stage, and leastStages the fewest that are reviewed.
	stepsPerStage, leastStages = 50, 3
	// suspects is the number of pieces of the boundary beside which the effect of missed values is looked for.
	suspects = 6
	// forever is a time in which any capacity is forgotten.
	forever = 1e100
)

// moment is a stage that stands for the time since the one before.
type moment struct {
	estimate.Stage
	duration float64
	// span is the part of the duration of which it is typical: none before a break, nor much more than its own steps would take.
	span float64
	// outputs counts the output times up to its end.
	outputs int
}

// moments picks as many stages of a pass as its steps pay for.
func moments(task estimate.Task, pass *estimate.Result) (picked []moment) {
	if m := task.Model; m.Is(model.Steady) { // one stage, with no rate, that lasts for ever
		return []moment{{estimate.Stage{T: m.End, End: m.End, After: pass.Fields[0]}, forever, forever, 1}}
	}
	last := estimate.Stage{End: task.Timeline.Start}
	if len(pass.Stages) == 0 {
		return nil
	}
	steps := pass.Stages[len(pass.Stages)-1].Step
	wanted := max(steps/stepsPerStage, leastStages)
	if len(task.Model.Axes) == mostDims && steps < leastStages*stepsPerStage { // where one costs most
		wanted--
	}
	for _, s := range pass.Stages {
		if s.Step*wanted/steps == last.Step*wanted/steps && !s.Last {
			continue
		}
		m := moment{Stage: s, duration: s.End - last.End}
		m.span = min(m.duration, s.Elapsed, 2*float64(s.Step-last.Step)*s.H)
		for m.outputs < len(pass.Fields) && task.Timeline.Outputs[m.outputs]-s.End <= 1e-9*s.H+1e-15*math.Abs(s.End) {
			m.outputs++
		}
		if m.duration > 0 {
			picked, last = append(picked, m), s
		}
	}
	return picked
}

// review is what one look finds of one pass.
type review struct {
	*balance
	moments []moment
	// accounts and errors are by moment, then by law. An error is nodal, and nil if it could not be found.
	accounts [][]account
	errors   [][][]float64
	// initial holds, by law, the content by which the first state missed the initial values.
	initial [][]float64
	// doubt is the cubature's.
	doubt float64
	// media are those of the misses, as far as they have been wanted.
	media map[*miss]medium
}

func (b *balance) review(ctx context.Context, task estimate.Task, pass *estimate.Result, l look) (r *review, err error) {
	r, b.doubt = &review{balance: b, moments: moments(task, pass)}, 0
	if r.initial, err = b.initialContents(ctx, pass.Start, l); err != nil {
		return nil, err
	}
	contents, s := make([][]float64, len(b.laws)), spreader{grid: b.grid}
	for i := range contents {
		contents[i] = slices.Clone(r.initial[i])
	}
	for _, m := range r.moments {
		accounts, err := b.accounts(ctx, m.Stage, l)
		if err != nil {
			return nil, err
		}
		errors := make([][]float64, len(accounts))
		for i := range accounts {
			if errors[i] = make([]float64, b.grid.nodes); !s.advance(errors[i], contents[i], &accounts[i], m.duration, m.span/m.duration) {
				errors[i] = nil
				clear(contents[i])
			}
		}
		r.accounts, r.errors = append(r.accounts, accounts), append(r.errors, errors)
	}
	r.doubt = b.doubt
	return r, nil
}

// spot is one unknown, by its law, at one output time and point.
type spot struct {
	law, output int
	point       []float64
	// missed is set for the effect of missed values, and not that of the balance.
	missed bool
}

// momentOf is the first moment that ends at or after an output, or −1.
func (r *review) momentOf(output int) int {
	return slices.IndexFunc(r.moments, func(m moment) bool { return m.outputs > output })
}

// effect is the error that the review expects at a spot.
func (r *review) effect(ctx context.Context, s spot) float64 {
	at := r.momentOf(s.output)
	switch {
	case at < 0:
		return 0
	case s.missed:
		sum, _ := r.missedAt(ctx, s, at)
		return sum
	case r.errors[at][s.law] == nil:
		return 0
	}
	return r.grid.interpolate(r.errors[at][s.law], s.point)
}

// missedAt sums the effects of missed values up to a moment, and returns the miss that adds most.
func (r *review) missedAt(ctx context.Context, s spot, at int) (sum float64, worst miss) {
	g, l, largest := r.grid, r.laws[s.law], 0.0
	var meter gauge
	if r.media == nil {
		r.media = map[*miss]medium{}
	}
	size := slices.Max(g.width[:]) * float64(g.along)
	for j, m := range r.moments[:at+1] {
		age := r.moments[at].End - m.End
		for i := range r.accounts[j][s.law].misses {
			missed := &r.accounts[j][s.law].misses[i]
			through, known := r.media[missed]
			if !known {
				if meter.values == nil {
					meter = newGauge(l)
				}
				// A medium that cannot be found carries nothing.
				through, _ = meter.at(r.reader.state(ctx, m.Stage), l.unknown, missed.mean, missed.centre[:g.dims], missed.normal[:g.dims])
				r.media[missed] = through
			}
			effect := missed.mean * missed.reach(g.dims, through, s.point, age+m.span, age, size)
			if sum += effect; math.Abs(effect) > largest {
				worst, largest = *missed, math.Abs(effect)
			}
		}
	}
	return sum, worst
}

// worst finds the spot with the largest effect in units of what is allowed, by law, if that is above 1.
func (r *review) worst(ctx context.Context, pass *estimate.Result, allowed []float64) (worst spot, excess float64) {
	dims := r.grid.dims
	try := func(s spot) {
		if ratio := math.Abs(r.effect(ctx, s)) / allowed[s.law]; ratio > max(excess, 1) {
			worst, excess = s, ratio
		}
	}
	for i := range r.laws {
		var misses []miss
		for at, m := range r.moments {
			for _, missed := range r.accounts[at][i].misses {
				if math.Abs(missed.mean) > allowed[i] {
					misses = append(misses, missed)
				}
			}
			if m.outputs == 0 || r.momentOf(m.outputs-1) != at || len(misses) == 0 && vec.MaxAbs(r.errors[at][i]) <= allowed[i] {
				continue
			}
			probes := pass.Fields[m.outputs-1].Probes()
			for point := range slices.Chunk(probes, dims) {
				try(spot{i, m.outputs - 1, point, false})
			}
			slices.SortFunc(misses, func(a, b miss) int { return cmp.Compare(math.Abs(b.mean)*b.area, math.Abs(a.mean)*a.area) })
			for _, missed := range misses[:min(len(misses), suspects)] {
				if point := missed.nearest(probes, dims); point != nil {
					try(spot{i, m.outputs - 1, point, true})
				}
			}
			misses = misses[:0]
		}
	}
	return worst, excess
}

// nearest returns the point that faces a piece of the boundary most closely, or nil.
func (m miss) nearest(points []float64, dims int) (nearest []float64) {
	best := 0.0
	for point := range slices.Chunk(points, dims) {
		if share := m.reach(dims, medium{diffusivity: math.Inf(1)}, point, 1, 0, 1); share > best ||
			dims == 1 && math.Abs(point[0]-m.centre[0]) < math.Abs(nearest[0]-m.centre[0]) {
			nearest, best = point, share
		}
	}
	return nearest
}

// blame words the largest cause of the effect at a spot.
func (r *review) blame(ctx context.Context, s spot) string {
	m, g, at := r.model, r.grid, r.momentOf(s.output)
	if s.missed {
		_, missed := r.missedAt(ctx, s, at)
		return fmt.Sprintf("it misses the value given on %s by %.2g near %s", m.PartName(missed.part), math.Abs(missed.mean), place(m, missed.centre[:g.dims]))
	}
	sign, largest, cause := math.Copysign(1, r.effect(ctx, s)), 0.0, "it does not balance the equation as typed"
	for node, content := range r.initial[s.law] {
		if sign*content > largest && !r.accounts[0][s.law].held[node] {
			largest, cause = sign*content, "it does not start from the initial values as typed, near "+place(m, g.point(node))
		}
	}
	for j, moment := range r.moments[:at+1] {
		a := r.accounts[j][s.law]
		for node, residual := range a.residuals {
			if a.held[node] || !(sign*residual*moment.span > largest) {
				continue
			}
			largest = sign * residual * moment.span
			if where := m.Where(moment.T, g.point(node)); a.unmet[node]/residual > 0.5 {
				cause = fmt.Sprintf("the flux through %s is not that of its condition, near %s", m.PartName(a.parts[node]), where)
			} else {
				cause = "what it stores does not balance the sources and fluxes as typed, near " + where
			}
		}
	}
	return cause
}
