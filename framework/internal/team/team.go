// Package team shares short, independent tasks among the processor's cores.
package team

import (
	"runtime"
	"sync/atomic"
	"time"
)

// patience is how long a helper waits for more work before it leaves. Waking a thread costs about as much.
const patience = 100 * time.Microsecond

// Team shares independent tasks between the caller and helpers, which leave when no work follows. The zero value uses every core.
type Team struct {
	job atomic.Pointer[job]
	// present is set for each helper that is running. The caller is worker 0.
	present []atomic.Bool
}

type job struct {
	run                   func(worker, task int)
	tasks, workers        int
	unclaimed, unfinished atomic.Int64
}

// Workers bounds the numbers that tasks are given, so that each worker can have its own scratch space.
func (t *Team) Workers() int {
	if t.present == nil {
		t.present = make([]atomic.Bool, runtime.GOMAXPROCS(0))
	}
	return len(t.present)
}

// Share runs the tasks on at most so many workers, and returns when all are done.
func (t *Team) Share(tasks, workers int, run func(worker, task int)) {
	if workers = min(workers, tasks, t.Workers()); workers < 2 {
		for task := range tasks {
			run(0, task)
		}
		return
	}
	j := &job{run: run, tasks: tasks, workers: workers}
	j.unclaimed.Store(int64(tasks))
	j.unfinished.Store(int64(tasks))
	t.job.Store(j)
	for worker := 1; worker < workers; worker++ {
		if t.present[worker].CompareAndSwap(false, true) {
			go t.help(worker)
		}
	}
	j.work(0)
	for start := time.Now(); j.unfinished.Load() > 0; {
		if time.Since(start) > 5*patience { // the helper has lost its core, and may want this one
			time.Sleep(patience)
		}
	}
	t.job.Store(nil)
}

func (t *Team) help(worker int) {
	defer t.present[worker].Store(false)
	for idle := time.Now(); time.Since(idle) < patience; {
		if j := t.job.Load(); j != nil && worker < j.workers && j.unclaimed.Load() > 0 {
			j.work(worker)
			idle = time.Now()
		}
	}
}

func (j *job) work(worker int) {
	// Neighbouring tasks share cache lines, and go to one worker.
	run := int64(max(j.tasks/(4*j.workers), 1))
	for left := j.unclaimed.Add(-run) + run; left > 0; left = j.unclaimed.Add(-run) + run {
		count := min(run, left)
		for i := range count {
			j.run(worker, j.tasks-int(left-i))
		}
		j.unfinished.Add(-count)
	}
}
