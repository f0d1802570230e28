// Package measure carries out the runs of a suite, one at a time.
package measure

import (
	"context"
	"errors"
	"fmt"
	"os"
	"runtime"
	"runtime/debug"
	"strconv"
	"strings"
	"time"

	"github.com/rothe-solver/rothe/benchmarks/internal/peer"
	"github.com/rothe-solver/rothe/benchmarks/internal/record"
	"github.com/rothe-solver/rothe/benchmarks/internal/suite"
	"github.com/rothe-solver/rothe/framework"
	"github.com/rothe-solver/rothe/framework/sdk"
	"github.com/rothe-solver/rothe/internal/fault"
)

// Bench is what runs are carried out with.
type Bench struct {
	Plugins sdk.Catalog
	// Command starts the command line of "rothe solve".
	Command []string
	// Folder is that of the suite's file, and Scratch one that the caller removes.
	Folder, Scratch string
	// Versions receives that of each peer, by its label.
	Versions map[string]string

	subjects map[string]*subject
	programs map[string]peer.Program
}

// Task is a run that is planned.
type Task struct {
	Study *suite.Study
	blank record.Run
	fill  func(context.Context, *record.Run) error
}

// Plan lists the runs of a study, and refuses one whose problems cannot be read.
func (b *Bench) Plan(study *suite.Study) (tasks []Task, err error) {
	if b.subjects == nil {
		b.subjects, b.programs = map[string]*subject{}, map[string]peer.Program{}
	}
	add := func(solver string, choices map[string]string, fill func(context.Context, *record.Run) error) {
		tasks = append(tasks, Task{study, record.Run{Study: study.Name, Solver: solver, Choices: choices}, fill})
	}
	var s *subject
	for _, choices := range suite.Product(study.Axes) {
		if study.Size != nil {
			add(record.Rothe, choices, func(ctx context.Context, run *record.Run) error { return b.leastSquares(ctx, study, run) })
			continue
		}
		if s, err = b.subject(study, choices); err != nil {
			return nil, fault.Input("study %s: %w", study.Name, err)
		}
		add(record.Rothe, choices, solver{b, s}.measure)
	}
	for _, entrant := range study.Peers { // whose study has one subject
		for _, choices := range suite.Product(entrant.Axes) {
			add(entrant.Label, choices, rival{b, s, entrant}.measure)
		}
	}
	return tasks, nil
}

// Run measures one run. Whatever goes wrong is in the result; the only error is the context's.
func (t Task) Run(ctx context.Context) (record.Run, error) {
	run := t.blank
	err := t.guarded(ctx, &run)
	switch {
	case err == nil:
		run.Status = record.Solved
		return run, nil
	case ctx.Err() != nil:
		return run, ctx.Err()
	case errors.Is(err, context.DeadlineExceeded):
		run.Status, err = record.TimedOut, fmt.Errorf("no result within the study's timeout of %g s", t.Study.Timeout)
	case errors.Is(err, sdk.ErrNotFound), errors.Is(err, peer.ErrMissing):
		run.Status = record.Missing
	case errors.Is(err, framework.ErrTolerance):
		run.Status = "tolerance_not_reached"
	case errors.Is(err, framework.ErrDiverged):
		run.Status = "diverged"
	default:
		run.Status = record.Failed
	}
	run.Message = strings.ReplaceAll(err.Error(), "\n", ". ")
	// Ctrl-C at a terminal reaches a peer too, which may end before this program hears of it.
	if strings.Contains(run.Message, "signal: interrupt") {
		return run, context.Canceled
	}
	return run, nil
}

func (t Task) guarded(ctx context.Context, run *record.Run) (err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("internal error, which is a bug in Rothe: %v", cause)
		}
	}()
	if err := ctx.Err(); err != nil {
		return err
	}
	return t.fill(ctx, run)
}

// within does some work under the study's timeout.
func within(ctx context.Context, study *suite.Study, work func(context.Context) error) error {
	ctx, cancel := context.WithTimeout(ctx, time.Duration(study.Timeout*float64(time.Second)))
	defer cancel()
	err := work(ctx)
	if err != nil && ctx.Err() != nil {
		return ctx.Err()
	}
	return err
}

// clocked is within, with the time that the work took.
func clocked(ctx context.Context, study *suite.Study, work func(context.Context) error) (seconds float64, err error) {
	err = within(ctx, study, func(ctx context.Context) error {
		began := time.Now()
		defer func() { seconds = time.Since(began).Seconds() }()
		return work(ctx)
	})
	return seconds, err
}

// wantsMore reports whether a first time is only a warm-up. It counts by itself if it used half the budget.
func wantsMore(study *suite.Study, first float64) bool {
	return study.Repeats > 1 && first < study.Budget/2
}

// repeat times some work after a first run of it, until the repeats or the budget are used.
func repeat(ctx context.Context, study *suite.Study, first float64, work func(context.Context) error) (*record.Timing, error) {
	if !wantsMore(study, first) {
		return record.NewTiming([]float64{first}), nil
	}
	runtime.GC() // of what earlier runs left
	var times []float64
	for spent := 0.0; len(times) < study.Repeats && spent < study.Budget; {
		seconds, err := clocked(ctx, study, work)
		if err != nil {
			return nil, err
		}
		times, spent = append(times, seconds), spent+seconds
	}
	return record.NewTiming(times), nil
}

// timed is repeat for work that has not run yet.
func timed(ctx context.Context, study *suite.Study, work func(context.Context) error) (*record.Timing, error) {
	first, err := clocked(ctx, study, work)
	if err != nil {
		return nil, err
	}
	return repeat(ctx, study, first, work)
}

// watchMemory returns a function that gives this process's peak resident memory from now on, in MB.
// That is nil on systems other than Linux, which alone lets the peak be reset.
func watchMemory() func() *float64 {
	runtime.GC() // pools are emptied by the second collection
	debug.FreeOSMemory()
	const resetPeak = "5"
	err := os.WriteFile("/proc/self/clear_refs", []byte(resetPeak), 0)
	return func() *float64 {
		kib, bad := strconv.ParseFloat(strings.TrimSuffix(record.SystemField("/proc/self/status", "VmHWM"), " kB"), 64)
		if err != nil || bad != nil {
			return nil
		}
		return new(kib * 1024 / 1e6)
	}
}
