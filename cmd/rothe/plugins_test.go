//go:build unix

package main

import (
	"crypto/sha256"
	"fmt"
	"io"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"
)

// workshop is a folder outside the module, with a problem in it and no plugins installed.
type workshop struct {
	*testing.T
	folder, installed string
}

func newWorkshop(t *testing.T) workshop {
	w := workshop{t, t.TempDir(), t.TempDir()}
	w.write("points.csv", "t,x\n0.1,0.5\n")
	w.write("heat.toml", `equation = "u_t = u_xx"
domain = { x = [0, 1], t = [0, 0.1] }
initial.u = "sin(pi*x)"
boundary.all = "u = 0"
`)
	return w
}

func (w workshop) write(name, text string) {
	must(w.T, os.WriteFile(filepath.Join(w.folder, name), []byte(text), 0o600))
}

func (w workshop) read(name string) string {
	text, err := os.ReadFile(filepath.Join(w.folder, name))
	must(w.T, err)
	return string(text)
}

// run runs a command line, which must end with the status and print something that matches the pattern.
func (w workshop) run(line string, status int, pattern string) string {
	w.Helper()
	words := strings.Fields(line)
	command := exec.CommandContext(w.Context(), words[0], words[1:]...)
	command.Dir, command.Env = w.folder, append(os.Environ(), "ROTHE_PLUGIN_PATH="+w.installed, "GOWORK=off")
	if words[0] == "rothe" {
		command.Env = append(command.Env, "XDG_CONFIG_HOME="+w.folder)
	}
	text, err := command.CombinedOutput()
	if command.ProcessState.ExitCode() != status || !regexp.MustCompile(pattern).Match(text) {
		w.Fatalf("%s: %v, want status %d and %q in:\n%s", line, err, status, pattern, text)
	}
	return string(text)
}

// solve checks the answer that some flags give.
func (w workshop) solve(flags string) {
	w.Helper()
	text := w.run("rothe solve heat.toml --at points.csv --quiet --tolerance 1e-4 "+flags, exitSolved, `^t,x,u\n0.1,0.5,\S+\n$`)
	got, err := strconv.ParseFloat(strings.TrimSpace(text[strings.LastIndex(text, ",")+1:]), 64)
	if want := math.Exp(-math.Pi * math.Pi / 10); err != nil || !(math.Abs(got-want) <= 1e-4) {
		w.Errorf("with %s the answer is %v, want %v", flags, got, want)
	}
}

// signal ends a long run that uses a plugin, and waits for the plugin's process to end too.
func (w workshop) signal(signal os.Signal, plugin string) {
	// The plugin inherits the writing end of a named pipe, so that reading it ends when the process does.
	pipe := filepath.Join(w.TempDir(), "alive")
	must(w.T, syscall.Mkfifo(pipe, 0o600))
	w.write("wrapper.txt", fmt.Sprintf("#!/bin/sh\nexec %s 3>'%s'\n", plugin, pipe))
	w.run("install wrapper.txt wrapper", 0, "")
	command := exec.CommandContext(w.Context(), "rothe", "solve", "heat.toml", "--steps", "1e9", "--integrator", "./wrapper")
	command.Dir = w.folder
	must(w.T, command.Start())
	alive, err := os.Open(pipe)
	must(w.T, err)
	defer alive.Close()
	time.Sleep(300 * time.Millisecond) // for the run to get under way, though any moment must do
	must(w.T, command.Process.Signal(signal))
	if command.Wait() == nil {
		w.Errorf("the run succeeded after %v", signal)
	}
	defer time.AfterFunc(20*time.Second, func() { alive.Close() }).Stop()
	if _, err := io.ReadAll(alive); err != nil {
		w.Errorf("the plugin is still running after %v", signal)
	}
}

func TestAScaffoldedPluginServesABuiltRothe(t *testing.T) {
	t.Parallel()
	const path = "rothe-integrator-mine/rothe-integrator-mine"
	w := newWorkshop(t)
	w.run("rothe plugins new integrator mine", exitSolved, `go build\n  rothe plugins check ./rothe-integrator-mine\n`)
	w.run("go build -C rothe-integrator-mine", 0, "")
	w.run("rothe plugins check "+path, exitSolved, `order: measured order (2\.9|3\.0)\d, claimed 3`)
	w.solve("--integrator " + path)
	w.run("rothe solve heat.toml --integrator mine", exitBadInput, `"mine" is not installed`)
	w.run("rothe solve heat.toml --activation "+path, exitBadInput, `of the kind "integrator"`)

	// A problem file cannot run a program by its path, nor one that lies beside it.
	must(t, os.Link(filepath.Join(w.folder, path), filepath.Join(w.folder, "rothe-integrator-beside")))
	for _, name := range []string{path, "beside", "rothe-integrator-beside"} {
		w.write("theirs.toml", w.read("heat.toml")+fmt.Sprintf("solver.integrator = %q\n", name))
		w.run("rothe solve theirs.toml", exitBadInput, "not a plugin's name|not installed")
	}

	must(t, os.Link(filepath.Join(w.folder, path), filepath.Join(w.installed, "rothe-integrator-mine")))
	w.run("rothe plugins list", exitSolved, `integrator +mine +3 +L-stable .*`+regexp.QuoteMeta(w.installed))
	w.run("rothe plugins check mine", exitSolved, "L-stable")
	w.solve(fmt.Sprintf("--integrator mine --plugin-checksum mine=%x", sha256.Sum256([]byte(w.read(path)))))
	w.run("rothe solve heat.toml --integrator mine --plugin-checksum mine="+strings.Repeat("0", 64), exitFailure, `"mine".* was not started: its checksum`)

	w.signal(os.Interrupt, path)
	w.signal(os.Kill, path)

	const source = "rothe-integrator-mine/main.go"
	w.write(source, strings.Replace(w.read(source), "Order:     3", "Order:     4", 1))
	w.run("rothe plugins new integrator mine", exitBadInput, "already exists")
	w.run("go build -C rothe-integrator-mine", 0, "")
	w.run("rothe plugins check "+path, exitFailure, `failed the check:\n  order: measured order \S+, claimed 4`)
}

func TestPluginCommandsWithNothingInstalled(t *testing.T) {
	t.Parallel()
	w := newWorkshop(t)
	for _, c := range []struct {
		line    string
		status  int
		pattern string
	}{
		{"plugins list", exitSolved, `(?s)activation +tanh .*the default.*integrator +bdf3 +3 +stiffly stable .*linked in.*backend +gonum`},
		{"plugins check tanh", exitSolved, "ok +second derivative"},
		{"plugins check theta --integrator-parameter theta=0.7", exitSolved, "claimed 1"},
		{"plugins check theta --integrator-parameter theta=7", exitBadInput, "between 0 and 1"},
		{"plugins check tnah", exitBadInput, `did you mean "tanh"`},
		{"plugins check cuda", exitBadInput, "make cuda"},
		{"plugins check ./heat.toml", exitFailure, "chmod"},
		{"plugins check", exitBadInput, "name or path"},
		{"plugins new integrater mine", exitBadInput, `did you mean "integrator"`},
		{"plugins new integrator ../mine", exitBadInput, "cannot name a plugin"},
		{"plugins new integrator bdf2", exitBadInput, "linked in"},
		{"plugins new integrator mine --family rosenbrok", exitBadInput, `"rosenbrock"`},
		{"plugins new activation mine --stepper", exitBadInput, "only an integrator"},
		{"solve heat.toml --backend cuda", exitBadInput, `"cuda" is not installed; .*"make cuda"`},
		{"solve heat.toml --integrator sdirk4", exitBadInput, `"make plugins"`},
		{"solve heat.toml --integrator ./nothing", exitBadInput, "no plugin program at ./nothing"},
		{"solve heat.toml --plugin-checksum bdf5=" + strings.Repeat("0", 64), exitBadInput, "cannot pin"},
		{"solve heat.toml --plugin-timeout 0s", exitBadInput, "above zero"},
		{"__complete solve --activation s", exitSolved, "sigmoid\n"},
	} {
		w.run("rothe "+c.line, c.status, c.pattern)
	}
}

func TestABrokenPluginIsListedAndNamed(t *testing.T) {
	t.Parallel()
	w := newWorkshop(t)
	broken, err := exec.LookPath("false")
	must(t, err)
	for _, name := range []string{"rothe-backend-cuda", "rothe-activation-tanh"} {
		must(t, os.Symlink(broken, filepath.Join(w.installed, name)))
	}
	w.run("rothe plugins list", exitSolved, `(?s)backend +cuda .*does not work.*the back end "cuda": \S+ stopped.*gives their path:\n.*: tanh\n`)
	w.run("rothe solve heat.toml --backend cuda", exitFailure, `the back end "cuda": \S+ stopped`)
	w.solve("--activation tanh")
}
