//go:build unix

package host_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/rothe-solver/rothe/framework/host"
	"github.com/rothe-solver/rothe/framework/sdk"
)

// large is enough numbers to go through shared memory.
const large = 5000

func openSession(t *testing.T, name string) sdk.Session {
	h, _ := newHost(t, host.Options{}, program(host.Backend, name))
	backend, err := h.Backend(t.Context(), name)
	must(t, err)
	session, err := backend.Open(t.Context(), "")
	must(t, err)
	return session
}

func TestBlocksLargerThanAWindowCrossInPieces(t *testing.T) {
	session := openSession(t, "good")
	for _, shape := range [][2]int{{1100, 1001}, {1<<20 + 3, 2}} {
		rows, cols := shape[0], shape[1]
		inner := sdk.Block{Matrix: 1, Row: 2, Col: 1, Rows: rows, Cols: cols}
		in, out, last := make([]float64, rows*cols), make([]float64, rows*cols), make([]float64, rows+2)
		for i := range in {
			in[i] = float64(i + 1)
		}
		must(t, session.Run(t.Context(), &sdk.Alloc{Matrix: 1, Rows: rows + 2, Cols: cols + 1}, &sdk.Upload{To: inner, Data: in}))
		for _, wrong := range []*sdk.Upload{{To: inner.Sub(0, 1, rows, cols), Data: out}, {To: inner, Data: out[1:]}} {
			if session.Run(t.Context(), wrong) == nil {
				t.Errorf("%d numbers were uploaded to %v", len(wrong.Data), wrong.To)
			}
		}
		must(t, session.Run(t.Context(), &sdk.Download{From: inner, Data: out},
			&sdk.Download{From: sdk.Block{Matrix: 1, Col: cols, Rows: rows + 2, Cols: 1}, Data: last}, &sdk.Free{Matrix: 1}))
		if !slices.Equal(in, out) || !slices.Equal(last, append([]float64{0, 0}, in[rows*(cols-1):]...)) {
			t.Errorf("a block of %d × %d came back changed", rows, cols)
		}
	}
}

func TestAFailureInAWindowKeepsWhatCameBefore(t *testing.T) {
	session, a := openSession(t, "good"), sdk.Whole(1, large, 1)
	before, after := make([]float64, large), make([]float64, large)
	err := session.Run(t.Context(), &sdk.Alloc{Matrix: 1, Rows: large, Cols: 1}, &sdk.Upload{To: a, Data: wave(large)},
		&sdk.Download{From: a, Data: before}, &sdk.Cholesky{A: a.Sub(0, 0, 1, 1)}, &sdk.Download{From: a, Data: after})
	if !errors.Is(err, sdk.ErrNotPositive) || !slices.Equal(before, wave(large)) || !slices.Equal(after, make([]float64, large)) {
		t.Errorf("got %v, with %g before it and %g after", err, before[0], after[0])
	}
}

func TestCallsAtOnceHaveTheirOwnWindows(t *testing.T) {
	h, _ := newHost(t, host.Options{}, "rothe-activation-good")
	pass, err := connect(t.Context(), h, host.Activation, "good")
	must(t, err)
	var group sync.WaitGroup
	for worker := range 4 {
		group.Go(func() {
			for round := range 20 {
				z := float64(worker) + float64(round)/20
				in, out := slices.Repeat([]float64{z}, large), make([]float64, large)
				hasty, cancel := context.WithTimeout(t.Context(), time.Duration(round)*20*time.Microsecond)
				_ = pass(hasty, wave(large), out) // which may be given up at any point
				cancel()
				if err := pass(t.Context(), in, out); err != nil || slices.ContainsFunc(out, func(v float64) bool { return !(math.Abs(v-math.Tanh(z)) < 1e-15) }) {
					t.Errorf("tanh(%g) gave %g, %v", z, out[0], err)
				}
			}
		})
	}
	group.Wait()
}

func eachSharingKind(t *testing.T, test func(t *testing.T, kind host.Kind)) {
	for _, kind := range []host.Kind{host.Activation, host.Backend} {
		t.Run(string(kind), func(t *testing.T) { test(t, kind) })
	}
}

// useLarge makes three calls with large arrays, and returns the first error.
func useLarge(ctx context.Context, plugins sdk.Catalog, kind host.Kind, name string) error {
	pass, err := connect(ctx, plugins, kind, name)
	for i := 0; i < 3 && err == nil; i++ {
		err = pass(ctx, wave(large), make([]float64, large))
	}
	return err
}

func TestNaNInAWindowIsNoticed(t *testing.T) {
	eachSharingKind(t, func(t *testing.T, kind host.Kind) {
		h, _ := newHost(t, host.Options{}, program(kind, "nan"))
		wantError(t, useLarge(t.Context(), h, kind, "nan"), "NaN")
	})
}

// These two speak the protocol themselves, and find fault with a request whose arrays are not in the message.
func TestMessagesServeAPluginThatCannotShare(t *testing.T) {
	for _, name := range []string{"released", "confined"} {
		eachSharingKind(t, func(t *testing.T, kind host.Kind) {
			h, _ := newHost(t, host.Options{}, program(kind, name))
			pass, err := connect(t.Context(), h, kind, name)
			must(t, err)
			for range 2 {
				out := make([]float64, large)
				if must(t, pass(t.Context(), wave(large), out)); !slices.Equal(out, wave(large)) {
					t.Errorf("the plugin %s changed an array", name)
				}
			}
		})
	}
}

// windowsOf counts the mappings and open files of shared memory in a process.
func windowsOf(pid int) int {
	maps, _ := os.ReadFile(fmt.Sprintf("/proc/%d/maps", pid))
	files, _ := filepath.Glob(fmt.Sprintf("/proc/%d/fd/*", pid))
	for _, file := range files {
		target, _ := os.Readlink(file)
		maps = append(maps, target...)
	}
	return strings.Count(string(maps), "/memfd:rothe-window (deleted)") // which says that it has no name
}

// hostSharing is a program that stays in a call through a window.
func hostSharing(kind host.Kind) {
	h := host.New(sdk.Set{}, host.Options{Timeout: patient, Folders: []string{filepath.Dir(os.Args[0])}})
	panic(useLarge(context.Background(), h, kind, "hang"))
}

func TestAKillLeavesNoSharedMemory(t *testing.T) {
	if runtime.GOOS != "linux" {
		t.Skip("it reads /proc")
	}
	eachSharingKind(t, func(t *testing.T, kind host.Kind) {
		plugin, tmp := program(kind, "hang"), shortTempDir(t)
		t.Setenv("TMPDIR", tmp)
		folder := install(t, "rothe-sharing-"+string(kind), plugin)
		command := exec.CommandContext(t.Context(), filepath.Join(folder, "rothe-sharing-"+string(kind)))
		must(t, command.Start())
		eventually(t, "each side has one mapping and no file", func() bool { return windowsOf(pid(folder, plugin)) == 1 && windowsOf(command.Process.Pid) == 1 })
		must(t, command.Process.Kill())
		wantError(t, command.Wait(), "signal")
		eventually(t, "the plugin lets go", func() bool { return gone(pid(folder, plugin)) && windowsOf(pid(folder, plugin)) == 0 })

		h, folder := newHost(t, host.Options{}, program(kind, "killed"), program(kind, "good"))
		eventually(t, "earlier tests let go", func() bool { return windowsOf(os.Getpid()) == 0 })
		wantError(t, useLarge(t.Context(), h, kind, "killed"), "killed") // in the middle of a call
		if must(t, useLarge(t.Context(), h, kind, "good")); windowsOf(os.Getpid()) != 1 {
			t.Errorf("the host has %d windows", windowsOf(os.Getpid()))
		}
		must(t, syscall.Kill(pid(folder, program(kind, "good")), syscall.SIGKILL)) // between calls
		eventually(t, "the host lets go", func() bool { return windowsOf(os.Getpid()) == 0 })
		if left, _ := filepath.Glob(filepath.Join(tmp, "*-*")); left != nil { // as plugin-dir and rothe-window are named
			t.Errorf("left behind: %v", left)
		}
	})
}
