package sweep

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"sync"
	"time"

	"golang.org/x/sync/errgroup"
)

// grace is how long a worker has to stop its plugins before it is killed.
const grace = 3 * time.Second

// Runner solves each run in a process of its own, so that a crash costs that run alone.
type Runner struct {
	// Worker is a command that calls [Serve] on the folder that is added as its last argument.
	Worker []string
	// Timeout, if not zero, bounds each run.
	Timeout time.Duration
}

// Run does the runs that are pending, a number of them at once: zero means one for each core.
func (s *Sweep) Run(ctx context.Context, runner Runner, jobs int) error {
	pending, cores := s.pending(), runtime.GOMAXPROCS(0)
	if jobs == 0 {
		jobs = cores
	}
	threads := max(cores/max(min(jobs, len(pending)), 1), 1)
	group, running := errgroup.WithContext(ctx)
	group.SetLimit(jobs)
	var mutex sync.Mutex
	done := len(s.records) - len(pending)
	for _, i := range pending {
		run := s.records[i].Run
		group.Go(func() error {
			r, err := runner.do(running, s.store, run, threads)
			if err != nil {
				return err
			}
			mutex.Lock()
			defer mutex.Unlock()
			s.records[i] = r
			done++
			s.advanced(done)
			return nil
		})
	}
	return group.Wait()
}

// do solves a run and stores its outcome, whatever that is. An error means that the sweep cannot go on.
func (r Runner) do(ctx context.Context, s store, run Run, threads int) (*record, error) {
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	if stored := s.load(run); stored.final() { // by a task on a cluster
		return stored, nil
	}
	answer := r.ask(ctx, s, run, threads)
	if !answer.Record.final() {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		if stored := s.load(run); stored.final() {
			return stored, nil
		}
	}
	return answer.Record, s.save(answer.Record, answer.Values)
}

func (r Runner) ask(ctx context.Context, s store, run Run, threads int) (answer reply) {
	if r.Timeout > 0 {
		var cancel func()
		ctx, cancel = context.WithTimeout(ctx, r.Timeout)
		defer cancel()
	}
	var stdout bytes.Buffer
	var stderr opening
	worker := exec.CommandContext(ctx, r.Worker[0], slices.Concat(r.Worker[1:], []string{s.dir})...)
	worker.Env = append(os.Environ(), "GOMAXPROCS="+strconv.Itoa(threads))
	worker.Stdout, worker.Stderr, worker.WaitDelay = &stdout, &stderr, grace
	stdin, err := worker.StdinPipe()
	if err == nil {
		worker.Cancel = stdin.Close
		err = worker.Start()
	}
	if err == nil {
		_, _ = stdin.Write(encode(request{ID: s.id, Run: run})) // if the worker is gone, Wait says why
		err = worker.Wait()
	}
	switch {
	case json.Unmarshal(stdout.Bytes(), &answer) == nil && answer.Record != nil && answer.Record.Status != statusInterrupted:
		return answer
	case ctx.Err() != nil:
		return reply{Record: unfinished(run, statusTimedOut, fmt.Sprintf("stopped after %v", r.Timeout))}
	case answer.Record != nil:
		return reply{Record: unfinished(run, statusCrashed, "the process was told to stop")}
	case err == nil:
		return reply{Record: unfinished(run, statusCrashed, "the process gave no answer")}
	}
	return reply{Record: unfinished(run, statusCrashed, strings.TrimSuffix(err.Error()+": "+strings.TrimSpace(string(stderr)), ": "))}
}

// opening keeps the start of what is written to it, where a crash names its cause.
type opening []byte

func (o *opening) Write(p []byte) (int, error) {
	*o = append(*o, p[:min(len(p), 500-len(*o))]...)
	return len(p), nil
}
