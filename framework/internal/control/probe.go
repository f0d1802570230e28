package control

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/rothe-solver/rothe/framework/internal/estimate"
	"github.com/rothe-solver/rothe/framework/internal/march"
	"github.com/rothe-solver/rothe/framework/sdk"
	"github.com/rothe-solver/rothe/internal/fault"
)

const (
	// assumedShare is the share of a range that was found which the next march assumes, since that one may find less.
	assumedShare = 0.9
	// overrated is the factor by which an assumed range may exceed the true one before a march has aimed too low.
	overrated = 2
	// probeShare is the error in space that the probe allows, as a share of the range.
	probeShare = 0.05
	// leastSeed is the smallest seed, as a share of the range that it grows to, that a costly march follows at its own size.
	leastSeed = 1e-6
	// probeBreaks is about the number of rows of a long table that the probe lands on. A range that it misses only makes a march begin more finely.
	probeBreaks = 1000
	// probeLadder and probeFailures bound the factorisations of a costly probe.
	probeLadder, probeFailures = 8, 8
)

// Assumed holds, for each unknown, the range that a march judges errors against until it has seen a greater.
type Assumed []float64

// Lower makes the ranges suit those that a march has found.
func (a Assumed) Lower(found *estimate.Result) {
	for f := range a {
		if spread := found.Range(f); spread > 0 {
			a[f] = min(a[f], assumedShare*spread)
		} else {
			a[f] = min(a[f], 1)
		}
	}
}

// Overrates reports whether a march assumed a range well above the one that it found, and so aimed too low.
func (a Assumed) Overrates(found *estimate.Result) bool {
	for f, assumed := range a {
		if spread := found.Range(f); spread > 0 && assumed > overrated*spread {
			return true
		}
	}
	return false
}

// Probe checks that the problem is well posed at the start, and guesses the ranges by a few long steps of
// backward Euler, since errors are judged against them from the first step on. It resets the scales itself.
func (m March) Probe(ctx context.Context) (Assumed, error) {
	model, scales := m.Task.Model, m.Scales
	if m.steady() { // which finds its ranges as it goes
		return make(Assumed, len(model.Unknowns)), nil
	}
	assumed := Assumed(slices.Repeat([]float64{math.Inf(1)}, len(model.Unknowns)))
	scales.Reset(estimate.Allowance{Step: probeShare, Space: probeShare, Newton: probeShare / 2}, make([]float64, len(assumed)))
	scales.Probing = true
	plan := m.Plan(march.BDF(1), 0)
	p := &probe{controller: newController(ctx, m, plan.Scheme), first: make([]float64, len(assumed))}
	defer p.Free() //nolint:errcheck // the first march meets any failure of the back end again
	u, err := p.Initial()
	if err == nil {
		err = p.checkStart(u)
	}
	if err != nil {
		return nil, p.explain(err)
	}
	if carried := m.carriedRanges(); carried != nil {
		return carried, nil
	}
	for f := range assumed {
		// A small seed may grow, and must then be followed to its own size.
		if seed := p.found().Range(f); !model.Dissipative && !model.Unknowns[f].Algebraic && (scales.High[f] > scales.Low[f] || seed > 0 && !model.Linear) {
			assumed[f] = seed
		}
	}
	if !p.traits.Costly && !model.Linear && !slices.Contains(assumed, math.Inf(1)) {
		return assumed, nil
	}
	if plan.Outputs = nil; p.traits.Costly {
		plan.Ladder = probeLadder
	}
	if stride := len(plan.Breaks) / probeBreaks; stride > 1 {
		plan.Breaks = nil
		for chunk := range slices.Chunk(m.Task.Timeline.Breaks, stride) {
			plan.Breaks = append(plan.Breaks, chunk[0])
		}
	}
	p.noteFirst()
	if _, err = march.Run(ctx, p, plan); errors.Is(err, fault.ErrInput) || ctx.Err() != nil {
		return nil, err
	}
	for f, first := range p.first {
		if err != nil && first > 0 { // it went astray, so only its beginning is believed
			assumed[f] = min(assumed[f], first)
		} else if err == nil && p.traits.Costly {
			assumed[f] = max(assumed[f], leastSeed*p.found().Range(f))
		}
	}
	assumed.Lower(p.found())
	return assumed, nil
}

// probe is a system that accepts every step, and notes only the extremes.
type probe struct {
	*controller
	// first is the first range of each unknown that was not zero.
	first    []float64
	failures int
}

func (p *probe) found() *estimate.Result {
	return &estimate.Result{Low: p.Scales.Low, High: p.Scales.High}
}

func (p *probe) Solve(t, gamma float64, r, u []float64) error {
	err := p.controller.Solve(t, gamma, r, u)
	if p.traits.Costly && errors.Is(err, sdk.ErrRetry) {
		if p.failures++; p.failures > probeFailures {
			return errors.New("the steps of the probe keep failing")
		}
	}
	return err
}

func (*probe) Norm(march.Moment, []float64, []float64) float64 { return 0 }
func (*probe) Weigh([]float64) float64                         { return 0 }

func (*probe) Coarsen(march.Moment, []float64) (march.Transfer, error) { return nil, nil }

// Refine judges a step by its own range, which it does not keep: an unresolved layer can ring far beyond the true one.
func (p *probe) Refine(at march.Moment, u []float64) (march.Transfer, error) {
	if p.Mesh == nil {
		return nil, nil
	}
	s := p.Scales
	low, high := s.Low, s.High
	s.Low, s.High = slices.Clone(low), slices.Clone(high)
	err := p.widen(u, true, false)
	if s.Low, s.High = low, high; err != nil {
		return nil, err
	}
	return p.controller.Refine(at, u)
}

func (p *probe) Accept(_ march.Moment, u []float64) error {
	err := p.widen(u, true, false)
	p.noteFirst()
	return err
}

func (p *probe) noteFirst() {
	for f, first := range p.first {
		if first == 0 {
			p.first[f] = p.Scales.High[f] - p.Scales.Low[f]
		}
	}
}
