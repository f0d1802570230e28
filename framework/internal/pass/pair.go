package pass

import (
	"context"
	"sync/atomic"
)

// Forker is a [Method] whose second pass needs nothing from its first, so that the two can run at once.
type Forker interface {
	// Fork returns a method for every pass but the first. It reports to progress, and has the session to itself until the first pass ends.
	Fork(ctx context.Context, progress func(clock float64)) (Method, error)
}

// pair runs the first two passes of a method side by side. The digits are those of running them in turn.
type pair struct {
	first, rest Method
	progress    func(float64)
	// heard is set once the first pass has ended, and the second may report its progress.
	heard  atomic.Bool
	second chan attempt
}

type attempt struct {
	result *Result
	err    error
}

func (p *pair) Pass(ctx context.Context, goal Goal) (*Result, error) {
	switch {
	case p.second != nil:
		p.heard.Store(true)
		a := <-p.second
		p.second = nil
		return a.result, a.err
	case goal.Number > 0:
		return p.rest.Pass(ctx, goal)
	}
	p.heard.Store(false)
	rest, err := p.first.(Forker).Fork(ctx, func(clock float64) {
		if p.heard.Load() {
			p.progress(clock)
		}
	})
	if err != nil {
		return nil, err
	}
	aside, stop := context.WithCancel(ctx)
	second := make(chan attempt, 1)
	go func() {
		defer stop()
		result, err := rest.Pass(aside, Goal{Number: 1, Error: finer(goal.Error, usualRatio)})
		second <- attempt{result, err}
	}()
	result, err := p.first.Pass(ctx, goal)
	if err != nil {
		stop()
		<-second
		return result, err
	}
	p.rest, p.second = rest, second
	return result, nil
}
