package team

import (
	"slices"
	"testing"
)

func TestATeamRunsEachTaskOnce(t *testing.T) {
	var team Team
	for tasks := range 200 {
		runs := make([]int, tasks)
		team.Share(tasks, tasks%5, func(_, task int) { runs[task]++ })
		if slices.ContainsFunc(runs, func(n int) bool { return n != 1 }) {
			t.Fatalf("the tasks ran %v times", runs)
		}
	}
}
