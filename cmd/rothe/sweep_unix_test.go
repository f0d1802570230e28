//go:build unix

package main

import (
	"bytes"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"
)

// until waits for something that another process brings about.
func (s study) until(what string, happened func() bool) {
	s.Helper()
	for deadline := time.Now().Add(time.Minute); !happened(); time.Sleep(10 * time.Millisecond) {
		if time.Now().After(deadline) {
			s.Fatalf("waited in vain for %s", what)
		}
	}
}

func (s study) exists(pattern string) func() bool {
	return func() bool {
		found, _ := filepath.Glob(filepath.Join(s.dir, pattern))
		return len(found) > 0
	}
}

// start runs a command that is killed at the end of the test, if not before.
func (s study) start(command *exec.Cmd) *exec.Cmd {
	must(s.T, command.Start())
	s.Cleanup(func() {
		if command.ProcessState == nil {
			_ = command.Process.Kill()
			_ = command.Wait()
		}
	})
	return command
}

func TestSweepSurvivesSignalsAndLocksItsFolder(t *testing.T) {
	for _, signal := range []os.Signal{os.Interrupt, os.Kill} {
		s := newStudy(t)
		const flags = "--vary steps=10,1e9 --jobs 1"
		// Every worker inherits this pipe, so it closes only when the last of them is gone.
		gone, held, err := os.Pipe()
		must(t, err)
		first := s.command("out", flags)
		first.ExtraFiles = []*os.File{held}
		s.start(first)
		must(t, held.Close())
		s.until("the first run", s.exists("out/runs/*.json"))
		s.sweep(1, "another sweep is running", "out", flags)
		must(t, first.Process.Signal(signal))
		if first.Wait() == nil {
			t.Error("an interrupted sweep exits with 0")
		}
		must(t, gone.SetReadDeadline(time.Now().Add(time.Minute)))
		if _, err := gone.Read(make([]byte, 1)); os.IsTimeout(err) {
			t.Error("a worker outlived the sweep")
		}
		if signal == os.Interrupt {
			s.expect("out/results.csv", "status", "solved", "missing")
		}
		s.sweep(1, "1 of 2 runs are done", "out", flags+" --timeout 10ms")
		s.expect("out/results.csv", "status", "solved", "timed_out")
	}
}

func TestSweepGoesOnPastACrash(t *testing.T) {
	s := newStudy(t)
	// This plugin tells the test which worker started it, and never answers.
	s.write("rothe-integrator-stuck", "#!/bin/sh\necho $PPID > worker.tmp\nmv worker.tmp worker\nwhile kill -0 $PPID; do sleep 0.1; done\n")
	running := s.start(s.command("out", "--vary integrator=./rothe-integrator-stuck,be --steps 5 --jobs 1 --plugin-timeout 1m"))
	s.until("the plugin", s.exists("worker"))
	worker, err := strconv.Atoi(strings.TrimSpace(s.read("worker")))
	must(t, err)
	must(t, syscall.Kill(worker, syscall.SIGKILL))
	if err := running.Wait(); running.ProcessState.ExitCode() != exitFailure {
		t.Fatal(err)
	}
	s.expect("out/results.csv", "status", "crashed", "solved")
}

func TestSweepNoticesAChangedPlugin(t *testing.T) {
	s := newStudy(t)
	plugin := filepath.Join(s.dir, "rothe-integrator-sdirk4")
	if output, err := exec.CommandContext(t.Context(), "go", "build", "-o", plugin, "../../plugins/cmd/rothe-integrator-sdirk4").CombinedOutput(); err != nil {
		t.Fatalf("%v: %s", err, output)
	}
	s.env = []string{"ROTHE_PLUGIN_PATH=" + s.dir}
	sweeps := map[string]string{"named": "--vary integrator=sdirk4", "path": "--vary k=1 --integrator ./rothe-integrator-sdirk4"}
	for out, flags := range sweeps {
		s.sweep(0, "1 solved", out, flags)
		s.sweep(0, "1 of 1 runs are done", out, flags)
	}
	s.write(filepath.Base(plugin), "#!/bin/sh\n")
	for out, flags := range sweeps {
		s.sweep(2, "rothe-integrator-sdirk4 has changed", out, flags)
	}
}

// awkward is a folder's name that means something to the shell, to sbatch and to its file name patterns.
const awkward = "o ut%j%a\\ '\"$(touch hacked)`touch hacked`;\r\n#SBATCH --partition=none\n#PBS -q none"

// TestSweepOnAStandInForSlurm has a cluster that loses task 1, and whose queue fails to answer once.
func TestSweepOnAStandInForSlurm(t *testing.T) {
	s := newStudy(t)
	s.env = []string{"PATH=" + s.dir + string(os.PathListSeparator) + os.Getenv("PATH"), "SQUEUE_STATES=all"}
	s.write("scontrol", "#!/bin/sh\necho 'MaxArraySize            = 9'\necho 'SchedulerParameters     = defer,max_array_tasks=2'\n")
	s.write("squeue", "#!/bin/sh\nprintf %s \"$SQUEUE_STATES\"\n! rm lapse 2>/dev/null\n")
	s.write("sbatch", "#!/bin/sh\necho \"$@\" > sent\nfor script; do :; done\ncp \"$script\" script\nSLURM_ARRAY_TASK_ID=0 sh script\ntouch lapse\necho 42\n")
	const flags = "--vary k=1..3 --at at.csv --slurm --partition gpu --time 1-12 --gpus a100:2 --jobs 5 --sbatch=--mem=1G"
	s.sweep(1, "its task ended first", awkward, flags)
	s.expect(awkward+"/results.csv", "status", "solved", "missing", "solved")
	if sent := s.read("sent"); !strings.Contains(sent, "--array=0-1%5 --output=/dev/null --partition=gpu --time=1-12 --gres=gpu:a100:2 --mem=1G /") {
		t.Errorf("sbatch was given %s", sent)
	}
	lines := bytes.Split([]byte(s.read("script")), []byte("\n"))
	if slices.ContainsFunc(lines[1:], func(line []byte) bool { return bytes.HasPrefix(line, []byte("#")) }) || s.exists("hacked")() {
		t.Errorf("a name became part of the script:\n%s", s.read("script"))
	}
	s.sweep(0, "Sent 1 runs", awkward, flags)
	s.write("scontrol", "#!/bin/sh\necho 'MaxArraySize = 0'\n")
	s.sweep(0, "3 solved", awkward, flags)
	s.sweep(1, "arrays turned off", "out", flags)
}

// TestSweepKeepsTrackOfItsCluster has a site whose sbatch sends every job to the cluster "far", where it is queued for two polls.
func TestSweepKeepsTrackOfItsCluster(t *testing.T) {
	s := newStudy(t)
	path := "PATH=" + s.dir + string(os.PathListSeparator) + os.Getenv("PATH")
	s.write("scontrol", "#!/bin/sh\necho 'ClusterName             = near'\n")
	s.write("sbatch", "#!/bin/sh\nfor script; do :; done\ncp \"$script\" queued\necho job >> sent\necho '42;far'\n")
	s.write("squeue", `#!/bin/sh
case "$*" in *--clusters=far*) echo 'CLUSTER: far';; *) exit;; esac
if [ -e running ]; then SLURM_ARRAY_TASK_ID=0 sh running; rm running; elif [ -e queued ]; then mv queued running; echo 42_0; fi
`)
	const flags = "--vary k=1 --slurm"
	s.env = []string{path, "SBATCH_CLUSTERS=far"}
	s.sweep(2, "set SLURM_CLUSTERS", "out", flags)
	s.env = []string{path, "SBATCH_CLUSTERS=near"}
	for _, option := range []string{"--cluster=far", "--clusters=far", "--arr=1-3", "--job=other", "--wr=true", "--chd=/", "--test"} {
		s.sweep(2, "lose track", "out", flags, "--sbatch="+option)
	}
	s.sweep(0, "1 solved", "out", flags, "--sbatch=--cluster-constraint=big")

	// A later sweep on the folder asks the same cluster.
	s.write("queued", "")
	s.sweep(0, "Waiting for the tasks", "out", "--vary k=1,2 --slurm")
	if sent := s.read("sent"); sent != "job\njob\n" {
		t.Errorf("two runs took the jobs %q", sent)
	}
}
