package sweep

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/rothe-solver/rothe/internal/fault"
)

const (
	// The queue is polled at a tenth of the time waited so far, within these bounds.
	shortestPoll, longestPoll = 200 * time.Millisecond, 30 * time.Second
	// mostLapses is how many times in a row the queue may fail to answer.
	mostLapses = 20
)

// Slurm says how to send a sweep to a cluster. Empty options are left to the cluster.
type Slurm struct {
	// Task is a command that calls [Task] on the path and the number that are added as its last arguments.
	Task []string
	// Partition, Time and GPUs ("2" or "a100:2") hold for each task.
	Partition, Time, GPUs string
	// More holds other options for sbatch.
	More []string
	// Jobs bounds the tasks that run at once, and ArraySize their number.
	Jobs, ArraySize int
	// Note is told what is being waited for.
	Note func(string)
}

// Check refuses options that are malformed, and a machine without Slurm.
func (c Slurm) Check(ctx context.Context) error {
	for _, option := range []struct{ value, pattern, form string }{
		{c.Partition, `[\w.+-]+(,[\w.+-]+)*`, "a partition's name"},
		{c.Time, `(\d+-)?\d+(:\d+){0,2}|(?i:unlimited|infinite)`, "a time such as 30 (minutes), 2:00:00 or 1-12"},
		{c.GPUs, `([\w.+-]+:)?\d+`, "a number of GPUs such as 1 or a100:2"},
	} {
		if option.value != "" && !regexp.MustCompile(`^(`+option.pattern+`)$`).MatchString(option.value) {
			return fault.Input("%.60q is not %s", option.value, option.form)
		}
	}
	for _, option := range c.More {
		if err := checkOption(option); err != nil {
			return err
		}
	}
	for _, program := range []string{"sbatch", "squeue", "scontrol"} {
		if _, err := exec.LookPath(program); err != nil {
			return fmt.Errorf("Slurm's %s is not on the PATH; run this on a cluster's login node, or leave out --slurm", program) //nolint:staticcheck // a proper name
		}
	}
	return checkEnvironment(ctx)
}

// RunOnSlurm does the pending runs as one job array, and waits for it. The array's
// name comes from the folder, so a sweep that is started again finds it in the queue.
func (s *Sweep) RunOnSlurm(ctx context.Context, c Slurm) error {
	if len(s.pending()) == 0 {
		return nil
	}
	name := "rothe-" + digest([]byte(s.dir + s.id))[:12]
	queued, err := s.inQueue(ctx, name)
	if err == nil && queued {
		c.Note("Waiting for the tasks of " + name + " that are still in the queue.")
		err = s.await(ctx, name)
	}
	if err != nil || len(s.pending()) == 0 {
		return err
	}
	if err := s.submit(ctx, c, name); err != nil {
		return err
	}
	if err := s.await(ctx, name); err != nil {
		return err
	}
	for _, r := range s.records {
		if r.Status == statusMissing {
			r.Message = "its task ended first; see the time limit, and the logs in " + s.path(slurmFolder) + ", which the nodes must be able to reach"
		}
	}
	return nil
}

func (s *Sweep) submit(ctx context.Context, c Slurm, name string) error {
	runs := len(s.pending())
	tasks, err := arrayLimit(ctx)
	if err != nil {
		return err
	}
	if tasks = min(tasks, runs); c.ArraySize > 0 {
		tasks = min(tasks, c.ArraySize)
	}
	path, err := s.writeBatch(c.Task, tasks)
	if err != nil {
		return err
	}
	array := fmt.Sprintf("--array=0-%d", tasks-1)
	if c.Jobs > 0 {
		array += "%" + strconv.Itoa(c.Jobs)
	}
	args := []string{"--parsable", "--job-name=" + name, array, "--output=/dev/null"}
	for _, option := range [][2]string{{"--partition=", c.Partition}, {"--time=", c.Time}, {"--gres=gpu:", c.GPUs}} {
		if option[1] != "" {
			args = append(args, option[0]+option[1])
		}
	}
	job, err := call(ctx, "sbatch", slices.Concat(args, c.More, []string{path})...)
	if err != nil {
		return err
	}
	c.Note(fmt.Sprintf("Sent %d runs to Slurm as job %s, an array of %d tasks. Ctrl-C leaves it running.", runs, strings.Replace(job, ";", " on ", 1), tasks))
	return s.noteCluster(job)
}

// arrayLimit is the most tasks that the cluster takes in one array.
func arrayLimit(ctx context.Context) (int, error) {
	config, err := call(ctx, "scontrol", "show", "config")
	if err != nil {
		return 0, err
	}
	limit := mostRuns
	for _, match := range regexp.MustCompile(`(?m)(?:^MaxArraySize|^MaxJobCount|\bmax_array_tasks)\s*=\s*(\d{1,9})`).FindAllStringSubmatch(config, -1) {
		n, _ := strconv.Atoi(match[1])
		if strings.HasPrefix(match[0], "MaxJobCount") { // that counts everyone's jobs
			n = max(n/2, 1)
		}
		limit = min(limit, n)
	}
	if limit == 0 {
		return 0, errors.New("this cluster has job arrays turned off (MaxArraySize = 0); run the sweep without --slurm in a job of its own")
	}
	return limit, nil
}

// await collects results until no job of the name is queued or running.
func (s *Sweep) await(ctx context.Context, name string) error {
	left := func(cause error) error {
		return fmt.Errorf("%w\nThe tasks go on. The same command collects their results, and \"scancel %s\" ends them", cause, strings.Join(s.selection(name), " "))
	}
	for began, lapses := time.Now(), 0; ; {
		queued, err := s.inQueue(ctx, name)
		if lapses++; err == nil {
			lapses = 0
		}
		if err := s.refresh(); err != nil {
			return left(err)
		}
		switch {
		case ctx.Err() != nil:
			return left(errors.New("interrupted"))
		case lapses == mostLapses:
			return left(err)
		case err == nil && !queued:
			return nil
		}
		select {
		case <-ctx.Done():
		case <-time.After(min(max(time.Since(began)/10, shortestPoll), longestPoll)):
		}
	}
}

// refresh reads the records that tasks have written. Listing the folder spares a
// network file system a look-up for each run, and renews what it has cached.
func (s *Sweep) refresh() error {
	entries, err := os.ReadDir(s.path(runsFolder))
	if err != nil {
		return err
	}
	present, done := map[string]bool{}, 0
	for _, entry := range entries {
		present[runsFolder+"/"+entry.Name()] = true
	}
	for i, r := range s.records {
		if !r.final() && present[s.name(r.Run)+".json"] {
			s.records[i] = s.load(r.Run)
		}
		if s.records[i].Status != statusMissing {
			done++
		}
	}
	s.advanced(done)
	return nil
}
