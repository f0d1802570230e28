package estimate

import (
	"context"
	"errors"
	"math"

	"github.com/rothe-solver/rothe/framework/internal/model"
	"github.com/rothe-solver/rothe/internal/fault"
)

const (
	// mostSetbacks bounds the finer attempts at a pass that fails.
	mostSetbacks = 3
	// Two failures are the same if their times differ by less than sameFailure of the time elapsed, plus sameStart of the whole run.
	sameFailure, sameStart = 0.05, 1e-4
)

// persist makes a pass, and refines before it blames the problem. A small error can carry a nonlinear solution past an unstable
// state, or to where its diffusivity is negative. A failure that the problem causes comes back at the same time; one that an error causes moves.
// The goal keeps the refinement for later passes.
func persist(ctx context.Context, task Task, method Method, goal *Goal) (*Result, error) {
	m := task.Model
	result, err := method.Pass(ctx, *goal)
	for tries := 1; ctx.Err() == nil && !m.Linear && task.Settings.Steps == 0 && result != nil && mayBeOurs(err); tries++ {
		failed := result
		if goal.Setbacks++; goal.Setbacks > 1 { // the first setback only makes the method wary
			goal.Error = finer(goal.Error, UsualRatio*UsualRatio)
		}
		if result, err = method.Pass(ctx, *goal); result == nil {
			return failed, err
		}
		result.AddWork(failed)
		if !mayBeOurs(err) {
			break
		}
		gain := result.Reached - failed.Reached
		moved := math.Abs(gain) > sameFailure*(result.Reached-m.Start)+sameStart*(m.End-m.Start)
		if tries == mostSetbacks && moved && gain > 0 {
			return result, fault.Tolerance("small errors grow until the march fails, and later with each finer pass; the last reached %s; "+
				"end the run before that, or guard the unknown where it must not pass a bound, as with max(…, 0)", m.Where(result.Reached, nil))
		}
		if tries == mostSetbacks || !moved && goal.Setbacks > 1 {
			break
		}
	}
	return result, err
}

func mayBeOurs(err error) bool {
	return errors.Is(err, fault.ErrDiverged) || errors.Is(err, model.ErrIllPosed)
}
