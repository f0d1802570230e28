package tensor

import "github.com/rothe-solver/rothe/framework/internal/estimate"

// memoryFor estimates the peak of a pass on a grid, in bytes.
func memoryFor(task estimate.Task, e *equations, divisions []division) float64 {
	nodes := 1.0
	for _, v := range divisions {
		nodes *= float64(v.size())
	}
	return 8 * nodes * float64(e.fields*(40+2*len(task.Timeline.Outputs)))
}
