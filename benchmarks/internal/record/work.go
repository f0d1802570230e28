package record

import (
	"strings"

	"github.com/rothe-solver/rothe/framework/sdk/tally"
)

// Work is what the back end was asked for in one run of something that is timed.
type Work struct {
	tally.Counts
	// Share is that of the run's time which was spent in the back end.
	Share float64 `json:"share"`
}

// workMeasures names the figures of a [Work], and works the starts of their names: as "seconds" has "factor_seconds",
// "launches" has "factor_launches".
var (
	workMeasures = []string{"batches", "launches", "uploaded_bytes", "downloaded_bytes", "flops", "backend_share"}
	works        = []string{"", "factor_", "solve_", "step_"}
)

// optionalMeasures names those that have a column in the CSV file only if some run has them.
func optionalMeasures() []string {
	names := []string{"step_seconds"}
	for _, start := range works {
		for _, name := range workMeasures {
			names = append(names, start+name)
		}
	}
	return append(names, "rates")
}

// WorkOf returns the time that a measure of work goes with, or "" for another measure.
func WorkOf(measure string) (time string) {
	for _, name := range workMeasures {
		if start, ok := strings.CutSuffix(measure, name); ok {
			return start + "seconds"
		}
	}
	return ""
}

func (r *Run) work(measure string) (float64, bool) {
	time := WorkOf(measure)
	w := map[string]*Work{"seconds": r.Work, "factor_seconds": r.FactorWork, "solve_seconds": r.SolveWork, "step_seconds": r.StepWork}[time]
	if w == nil {
		return 0, false
	}
	return map[string]float64{"batches": float64(w.Batches), "launches": float64(w.Launches), "uploaded_bytes": float64(w.Uploaded),
		"downloaded_bytes": float64(w.Downloaded), "flops": w.Flops, "backend_share": w.Share}[measure[len(time)-len("seconds"):]], true
}
