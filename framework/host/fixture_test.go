//go:build unix

package host_test

import (
	"context"
	"errors"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/rothe-solver/rothe/framework/host"
	"github.com/rothe-solver/rothe/framework/sdk"
)

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func wantError(t *testing.T, err error, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if err == nil || !strings.Contains(err.Error(), part) {
			t.Fatalf("got the error %v, want one with %q", err, part)
		}
	}
}

// install links the test binary into a new folder under the given names.
func install(t testing.TB, programs ...string) (folder string) {
	t.Helper()
	self, err := os.Executable()
	must(t, err)
	folder = t.TempDir()
	for _, program := range programs {
		must(t, os.Symlink(self, filepath.Join(folder, program)))
	}
	return folder
}

// newHost returns a host with no plugins but the programs named, and their folder.
func newHost(t testing.TB, options host.Options, programs ...string) (*host.Host, string) {
	t.Helper()
	options.Folders = []string{install(t, programs...)}
	h := host.New(sdk.Set{}, options)
	t.Cleanup(h.Close)
	return h, options.Folders[0]
}

// pid is that of the last process of a program, or zero if it has not started.
func pid(folder, program string) int {
	text, _ := os.ReadFile(filepath.Join(folder, program+".pid"))
	id, _ := strconv.Atoi(string(text))
	return id
}

// gone counts a zombie too, since an orphan waits on whoever adopts it.
func gone(pid int) bool {
	state, _ := os.ReadFile("/proc/" + strconv.Itoa(pid) + "/stat")
	return errors.Is(syscall.Kill(pid, 0), syscall.ESRCH) || strings.Contains(string(state), ") Z ")
}

func eventually(t *testing.T, what string, holds func() bool) {
	t.Helper()
	for deadline := time.Now().Add(20 * time.Second); !holds(); time.Sleep(5 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("gave up waiting until %s", what)
		}
	}
}

// decay is u′ = −u.
type decay struct{}

func (decay) Rate(_ float64, u, f []float64) error {
	for i, v := range u {
		f[i] = -v
	}
	return nil
}

func (decay) Solve(_, gamma float64, r, u []float64) error {
	for i, v := range r {
		u[i] = v / (1 + gamma)
	}
	return nil
}

// connect returns a function that passes an array through a plugin of any kind.
func connect(ctx context.Context, plugins sdk.Catalog, kind host.Kind, name string) (func(ctx context.Context, in, out []float64) error, error) {
	switch kind {
	case host.Activation:
		activation, err := plugins.Activation(ctx, name)
		return func(ctx context.Context, in, out []float64) error {
			return activation.Evaluate(ctx, in, out, slices.Clone(in), slices.Clone(in))
		}, err
	case host.Integrator:
		integrator, err := plugins.Integrator(ctx, name)
		if err != nil {
			return nil, err
		}
		scheme, err := integrator.Scheme(ctx, map[string]float64{"order": 2})
		return func(ctx context.Context, in, out []float64) error {
			return scheme.Stepper.Step(ctx, decay{}, 0, 0.1, in, out, nil)
		}, err
	}
	backend, err := plugins.Backend(ctx, name)
	if err != nil {
		return nil, err
	}
	session, err := backend.Open(ctx, "")
	return func(ctx context.Context, in, out []float64) error {
		b := sdk.Whole(1, len(in), 1)
		return session.Run(ctx, &sdk.Alloc{Matrix: 1, Rows: b.Rows, Cols: 1}, &sdk.Upload{To: b, Data: in},
			&sdk.Download{From: b, Data: out}, &sdk.Free{Matrix: 1})
	}, err
}

// use makes three calls of a plugin, and returns the first error.
func use(ctx context.Context, plugins sdk.Catalog, kind host.Kind, name string) error {
	pass, err := connect(ctx, plugins, kind, name)
	for i := 0; i < 3 && err == nil; i++ {
		err = pass(ctx, []float64{1, 2, 3}, make([]float64, 3))
	}
	return err
}

func eachKind(t *testing.T, test func(t *testing.T, kind host.Kind)) {
	for _, kind := range []host.Kind{host.Activation, host.Integrator, host.Backend} {
		t.Run(string(kind), func(t *testing.T) {
			t.Parallel()
			test(t, kind)
		})
	}
}

func program(kind host.Kind, name string) string { return "rothe-" + string(kind) + "-" + name }
