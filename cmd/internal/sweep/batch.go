package sweep

import (
	"context"
	"encoding/json"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"runtime"
	"strings"

	"github.com/rothe-solver/rothe/internal/atomicfile"
)

// batch is the work of one job array. Task i does the runs i, i + Tasks, i + 2·Tasks and so on.
type batch struct {
	Format int    `json:"format"`
	ID     string `json:"id"`
	Tasks  int    `json:"tasks"`
	Runs   []Run  `json:"runs"`
}

// writeBatch stores the pending runs, and the script of a job array that does them. It returns the script's path.
func (s *Sweep) writeBatch(command []string, tasks int) (string, error) {
	b := batch{Format: format, ID: s.id, Tasks: tasks}
	for _, i := range s.pending() {
		b.Runs = append(b.Runs, s.records[i].Run)
	}
	if err := os.MkdirAll(s.path(slurmFolder), 0o777); err != nil {
		return "", err
	}
	// A name is never used again for other work, since tasks of an earlier array may still be queued.
	stem := s.path(slurmFolder + "/" + digest(encode(b))[:8])
	if err := writeJSON(stem+".json", b); err != nil {
		return "", err
	}
	return stem + ".sh", atomicfile.WriteFile(stem+".sh", []byte(script(command, stem)))
}

// script redirects the output itself, because sbatch would read a % or a \ in the path as a pattern.
func script(command []string, stem string) string {
	var words []string
	for _, word := range command {
		words = append(words, quote(word))
	}
	return `#!/bin/sh
nl=$(printf '\n.'); nl=${nl%.}; cr=$(printf '\r')
exec >>` + quote(stem) + `-"$SLURM_ARRAY_TASK_ID".log 2>&1
exec ` + strings.Join(words, " ") + " " + quote(stem+".json") + ` "$SLURM_ARRAY_TASK_ID"
`
}

// quote makes text one word of the script. It stays on one line, since sbatch looks for directives even within quotes.
func quote(text string) string {
	return "'" + strings.NewReplacer("'", `'\''`, "\n", `'"$nl"'`, "\r", `'"$cr"'`).Replace(text) + "'"
}

// Task does one task's share of the batch that is stored at path, and logs each run.
func Task(ctx context.Context, runner Runner, path string, task int, log io.Writer) error {
	data, err := os.ReadFile(path)
	if err != nil {
		return err
	}
	var b batch
	if err := json.Unmarshal(data, &b); err != nil || b.Format != format || task < 0 || task >= b.Tasks {
		return fmt.Errorf("%s is not a batch of format %d with a task %d", path, format, task)
	}
	s := store{dir: filepath.Dir(filepath.Dir(path)), id: b.ID}
	for i := task; i < len(b.Runs); i += b.Tasks {
		r, err := runner.do(ctx, s, b.Runs[i], runtime.GOMAXPROCS(0))
		if ctx.Err() != nil {
			return fmt.Errorf("the task was cancelled, or reached its time limit, at %s: %w", encode(b.Runs[i]), ctx.Err())
		}
		if err != nil {
			return err
		}
		fmt.Fprintf(log, "%s %s\n", encode(r.Run), r.Status)
	}
	return nil
}
