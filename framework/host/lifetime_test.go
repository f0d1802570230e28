//go:build unix

package host_test

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/rothe-solver/rothe/framework/host"
	"github.com/rothe-solver/rothe/framework/sdk"
)

// hostAndWait is a program that uses a plugin, handles no signal and never closes its host.
func hostAndWait(behaviour string) {
	h := host.New(sdk.Set{}, host.Options{Timeout: patient, Folders: []string{filepath.Dir(os.Args[0])}})
	if err := use(context.Background(), h, host.Activation, behaviour); err != nil {
		panic(err)
	}
	time.Sleep(time.Hour)
}

func TestNoProcessOutlivesItsHost(t *testing.T) {
	t.Parallel()
	behaviours := []string{"good", "hang", "wrapped"}
	if runtime.GOOS == "linux" { // only the kernel can end these
		behaviours = append(behaviours, "freeze", "asleep")
	}
	for _, signal := range []syscall.Signal{syscall.SIGINT, syscall.SIGKILL} {
		for _, behaviour := range behaviours {
			plugin := program(host.Activation, behaviour)
			folder := install(t, "rothe-host-"+behaviour, plugin)
			if behaviour == "wrapped" {
				plugin = wrap(t, folder, plugin)
			}
			command := exec.CommandContext(t.Context(), filepath.Join(folder, "rothe-host-"+behaviour))
			command.Env = append(os.Environ(), "TMPDIR="+shortTempDir(t))
			must(t, command.Start())
			eventually(t, plugin+" starts", func() bool { return pid(folder, plugin) != 0 })
			time.Sleep(50 * time.Millisecond) // for the third call, though any moment must do
			must(t, command.Process.Signal(signal))
			wantError(t, command.Wait(), "signal")
			eventually(t, fmt.Sprint(plugin, " ends after ", signal), func() bool { return gone(pid(folder, plugin)) })
		}
	}
}

// wrap puts a shell script in front of a plugin, which is then the host's grandchild.
func wrap(t *testing.T, folder, plugin string) (inner string) {
	inner = plugin + "-inner"
	must(t, os.Rename(filepath.Join(folder, plugin), filepath.Join(folder, inner)))
	// No fork may hold the script open for writing when it is run.
	syscall.ForkLock.RLock()
	defer syscall.ForkLock.RUnlock()
	must(t, os.WriteFile(filepath.Join(folder, plugin), []byte("#!/bin/sh\n\"$0-inner\"\necho ended\n"), 0o700))
	return inner
}

// shortTempDir is a folder whose path leaves room for a socket's.
func shortTempDir(t *testing.T) string {
	folder, err := os.MkdirTemp("/tmp", "rothe")
	must(t, err)
	t.Cleanup(func() { must(t, os.RemoveAll(folder)) })
	return folder
}

func TestAPluginOutlivesTheThreadThatAskedForIt(t *testing.T) {
	h, folder := newHost(t, host.Options{}, "rothe-activation-good")
	done := make(chan error)
	go func() {
		runtime.LockOSThread() // and the thread ends with the goroutine
		done <- use(t.Context(), h, host.Activation, "good")
	}()
	must(t, <-done)
	first := pid(folder, "rothe-activation-good")
	time.Sleep(50 * time.Millisecond)
	if must(t, use(t.Context(), h, host.Activation, "good")); pid(folder, "rothe-activation-good") != first {
		t.Error("the plugin was started twice")
	}
}

func TestTheSocketIsPrivateAndGoneOnceConnected(t *testing.T) {
	long := filepath.Join(t.TempDir(), strings.Repeat("long", 30))
	must(t, os.Mkdir(long, 0o700))
	folder := install(t, "rothe-activation-telling")
	for _, tmp := range []string{shortTempDir(t), long, "/no/such/folder", "."} {
		t.Setenv("TMPDIR", tmp)
		t.Setenv("PLUGIN_UNIX_SOCKET_DIR", long)
		var log strings.Builder
		h := host.New(sdk.Set{}, host.Options{Folders: []string{folder}, Log: &log})
		must(t, use(t.Context(), h, host.Activation, "telling"))
		left, _ := filepath.Glob(filepath.Join(tmp, "plugin-dir*"))
		h.Close()
		words := strings.Fields(log.String())
		if len(words) < 2 || words[0] != "drwx------" || !strings.HasSuffix(log.String(), "a line for the log\n") {
			t.Fatalf("with TMPDIR=%s the plugin printed %q", tmp, log.String())
		}
		if _, err := os.Stat(words[1]); err == nil || left != nil {
			t.Errorf("%s was not removed", words[1])
		}
	}
}

func TestAPluginRunByHandExplainsItself(t *testing.T) {
	path := filepath.Join(install(t, "rothe-activation-good"), "rothe-activation-good")
	text, err := exec.CommandContext(t.Context(), path).CombinedOutput()
	if err == nil || !strings.Contains(string(text), `the activation "tanh"`) || !strings.Contains(string(text), "rothe plugins check") {
		t.Errorf("it ended with %v and printed %s", err, text)
	}
}
