package paper

import (
	"slices"

	"github.com/rothe-solver/rothe/framework/internal/march"
	"github.com/rothe-solver/rothe/framework/sdk"
	"github.com/rothe-solver/rothe/internal/vec"
)

// highestBDF is the last order at which backward differentiation is zero-stable.
const highestBDF = 6

// march takes the equal steps of the settings. As in the paper, they do not land on jumps in the data.
func (r *run) march() error {
	m, scheme, steps := r.task.Model, r.task.Scheme, r.task.Settings.Steps
	k := r.newTrack((m.End-m.Start)/float64(steps), steps, scheme.Order)
	defer func() { r.result.Counts.Steps = k.taken }()
	if scheme.Multistep != nil {
		return k.multistep(scheme.Multistep[len(scheme.Multistep)-1], func() error { return nil })
	}
	_, err := march.Run(r.ctx, oneStep{k}, march.Plan{Timeline: march.Timeline{Start: m.Start, End: m.End}, Scheme: scheme, Steps: steps,
		Where: func(t float64) string { return m.Where(t, nil) }})
	return err
}

// multistep marches by a formula, and calls back after each step. The values that
// start it come from the BDF of the next lower order at h/m, which starts likewise.
func (k *track) multistep(formula sdk.Multistep, stepped func() error) error {
	past := newPast(formula, len(k.values()))
	if err := past.push(k); err != nil {
		return err
	}
	accept := func() error {
		if err := k.record(); err != nil {
			return err
		}
		if err := past.push(k); err != nil {
			return err
		}
		return stepped()
	}
	if missing := min(len(past.values)-1, k.steps); missing > 0 {
		m, order := k.task.Settings.StartSteps, min(max(k.order-1, 1), highestBDF)
		start := k.newTrack(k.h/float64(m), missing*m, order)
		err := start.multistep(march.BDF(order).Multistep[order-1], func() error {
			if start.taken%m != 0 {
				return nil
			}
			return accept()
		})
		if err != nil {
			return err
		}
	}
	right := make([]float64, len(k.values()))
	for k.taken < k.steps {
		past.combine(right, k.taken, k.h)
		if err := k.Solve(k.time(k.taken+1), formula.B[0]*k.h, right, k.values()); err != nil {
			return err
		}
		if err := accept(); err != nil {
			return err
		}
		k.deliver()
	}
	return nil
}

// past holds what a formula reads: the values and, if it has explicit terms, the rates. Step n is at n mod their number.
type past struct {
	sdk.Multistep
	values, rates [][]float64
}

func newPast(formula sdk.Multistep, points int) *past {
	for len(formula.B) > 1 && formula.B[len(formula.B)-1] == 0 {
		formula.B = formula.B[:len(formula.B)-1]
	}
	depth := max(len(formula.A), len(formula.B)) - 1
	p := &past{Multistep: formula, values: vectors(depth, points)}
	if len(formula.B) > 1 {
		p.rates = vectors(depth, points)
	}
	return p
}

// push stores the step that the track has just taken.
func (p *past) push(k *track) error {
	slot := k.taken % len(p.values)
	copy(p.values[slot], k.values())
	if p.rates == nil {
		return nil
	}
	return k.Rate(k.time(k.taken), k.values(), p.rates[slot])
}

// combine stores the known side of the step after n: −Σ A[j]·u + h·Σ B[j]·F.
func (p *past) combine(right []float64, n int, h float64) {
	clear(right)
	for j, a := range p.A[1:] {
		vec.Axpy(-a, p.values[(n-j)%len(p.values)], right)
	}
	for j, b := range p.B[1:] {
		vec.Axpy(h*b, p.rates[(n-j)%len(p.rates)], right)
	}
}

// oneStep shows a track to the march of Runge–Kutta tables and steppers, which need no start. Each of their steps ends in a solve.
type oneStep struct{ *track }

func (s oneStep) Initial() ([]float64, error) { return slices.Clone(s.values()), nil }

func (s oneStep) Accept(march.Moment, []float64) error {
	err := s.record()
	if err == nil {
		s.deliver()
	}
	return err
}

// Norm and Output are not called, since the plan has equal steps and no outputs.
func (oneStep) Norm(_ march.Moment, _, _ []float64) float64 { return 0 }
func (oneStep) Output(float64, []float64) error             { return nil }
