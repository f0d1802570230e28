package estimate

import "context"

// Forker is a [Method] whose second pass needs nothing from its first, so that the two can run at once.
type Forker interface {
	// Fork returns a method for a first pass, which shares nothing mutable with this one,
	// does not use the session and reports no progress.
	Fork(ctx context.Context) (Method, error)
}

// pair runs the first two passes of a method side by side. The digits are those of running them in turn.
type pair struct {
	Method
	second *attempt // finished, and not yet asked for
}

type attempt struct {
	result *Result
	err    error
}

func (p *pair) Pass(ctx context.Context, goal Goal) (*Result, error) {
	if second := p.second; second != nil {
		p.second = nil
		return second.result, second.err
	}
	if goal.Number > 0 {
		return p.Method.Pass(ctx, goal)
	}
	fork, err := p.Method.(Forker).Fork(ctx)
	if err != nil {
		return nil, err
	}
	// The longer pass stays on this goroutine, so that it does not wait for another to wake.
	wanted, stop := context.WithCancel(ctx)
	defer stop()
	done := make(chan attempt, 1)
	go func() {
		result, err := fork.Pass(ctx, goal)
		if err != nil {
			stop()
		}
		done <- attempt{result, err}
	}()
	var second attempt
	second.result, second.err = p.Method.Pass(wanted, Goal{Number: 1, Setbacks: goal.Setbacks, Error: finer(goal.Error, UsualRatio)})
	first := <-done
	if first.err == nil {
		p.second = &second
	} else if ctx.Err() != nil && second.result != nil && (first.result == nil || len(second.result.Fields) > len(first.result.Fields)) {
		first.result = second.result
	}
	return first.result, first.err
}
