//go:build unix

package main

import (
	"encoding/json"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"
)

const endless = `equation = "u_t = u_xx"
domain = { x = [0, 1], t = [0, 1] }
initial.u = "sin(pi*x)"
boundary.all = "u = 0"
solver = { steps = 1e9, integrator = "be" }
`

func TestSignalKeepsWhatWasReached(t *testing.T) {
	for _, signal := range []os.Signal{os.Interrupt, syscall.SIGTERM} {
		// On a busy machine the first output time may take a while.
		rows := ""
		for wait := 100 * time.Millisecond; !strings.Contains(rows, "1e-8,0.5,0.9999") && wait < 30*time.Second; wait *= 4 {
			rows = interrupt(t, signal, wait)
		}
		if !strings.HasPrefix(rows, "t,x,u\n1e-8,0.5,0.9999") || !strings.HasSuffix(rows, "\n1,0.5,NaN\n") {
			t.Errorf("after %v the rows are %q", signal, rows)
		}
	}
}

// interrupt signals a long run, checks its status and report, and returns its standard output.
func interrupt(t *testing.T, signal os.Signal, wait time.Duration) string {
	t.Helper()
	folder := t.TempDir()
	must(t, os.WriteFile(filepath.Join(folder, "points.csv"), []byte("t,x\n1e-8,0.5\n1,0.5\n"), 0o600))
	var rows strings.Builder
	command := exec.CommandContext(t.Context(), "rothe", "solve", "-", "--at", "points.csv", "--report", "run.json")
	command.Dir, command.Stdout = folder, &rows
	stdin, err := command.StdinPipe()
	must(t, err)
	must(t, command.Start())
	// A pipe cannot hold this much, so the write returns only once the program is reading, and ready for signals.
	_, err = io.WriteString(stdin, endless+strings.Repeat(" ", 1<<20))
	must(t, err)
	must(t, stdin.Close())
	time.Sleep(wait)
	must(t, command.Process.Signal(signal))
	if err := command.Wait(); command.ProcessState.ExitCode() != exitFailure {
		t.Fatalf("after %v: %v", signal, err)
	}
	text, err := os.ReadFile(filepath.Join(folder, "run.json"))
	must(t, err)
	var report reportFile
	if must(t, json.Unmarshal(text, &report)); report.Status != "interrupted" {
		t.Fatalf("after %v the report is %s", signal, text)
	}
	return rows.String()
}
