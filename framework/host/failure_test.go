//go:build unix

package host_test

import (
	"context"
	"errors"
	"math"
	"os"
	"path/filepath"
	"strconv"
	"sync"
	"testing"
	"time"

	"github.com/rothe-solver/rothe/framework/host"
	"github.com/rothe-solver/rothe/framework/sdk"
)

// patient is a timeout that no test can wait for, so an error that comes under it was prompt.
const patient = time.Hour

// brief is a timeout for the tests that must run into it.
const brief = 1500 * time.Millisecond

type failureCase struct {
	kind            host.Kind
	behaviour, want string
	timeout         time.Duration
}

// testFailures runs the cases all at once, since most of their time is spent waiting.
func testFailures(t *testing.T, cases []failureCase) {
	t.Parallel()
	var group sync.WaitGroup
	for _, c := range cases {
		group.Go(func() {
			t.Run(program(c.kind, c.behaviour), func(t *testing.T) {
				h, folder := newHost(t, host.Options{Timeout: c.timeout}, program(c.kind, c.behaviour))
				wantError(t, use(t.Context(), h, c.kind, c.behaviour), strconv.Quote(c.behaviour), c.want)
				h.Close()
				if id := pid(folder, program(c.kind, c.behaviour)); id != 0 && !gone(id) {
					t.Errorf("process %d is still there", id)
				}
			})
		})
	}
	group.Wait()
}

func TestAFailedStartIsExplained(t *testing.T) {
	testFailures(t, []failureCase{
		{host.Activation, "chatty", `printed "loading weights" before the handshake`, patient},
		{host.Integrator, "future", "speaks version 2 of the plugin protocol, and this Rothe version 1", patient},
		{host.Integrator, "public", "may be open to other users", patient},
		{host.Integrator, "quits", "stopped (exit status 0)", patient},
		{host.Activation, "asleep", "did not start within 1.5s", brief},
		{host.Backend, "nodriver", "stopped (exit status 1): Error in initialization: no driver", patient},
		{host.Backend, "complains", "libcuda.so.1: cannot open shared object file", patient},
		{host.Backend, "nodevice", "no GPU is visible; see nvidia-smi", patient},
	})
}

func TestAFailureInMidRunNamesThePlugin(t *testing.T) {
	cases := []failureCase{
		{host.Integrator, "endless", "did not finish a step within", brief},
		{host.Integrator, "halves", "a right-hand side of the wrong length: 2 numbers, not 3", patient},
		{host.Integrator, "backward", "γ = -0.1", patient},
	}
	for _, kind := range []host.Kind{host.Activation, host.Integrator, host.Backend} {
		cases = append(cases,
			failureCase{kind, "crash", "stopped (exit status 7): my last words", patient},
			failureCase{kind, "killed", "stopped (signal: killed)", patient},
			failureCase{kind, "panic", "panic: out of range", patient},
			failureCase{kind, "nan", "NaN", patient},
			failureCase{kind, "short", "wrong length: 1 numbers, not 3", patient},
			failureCase{kind, "hang", "within 1.5s, and was killed; if it is only slow, raise --plugin-timeout", brief},
			failureCase{kind, "freeze", "within 1.5s, and was killed", brief})
	}
	testFailures(t, cases)
}

func TestAFileThatCannotRunIsExplained(t *testing.T) {
	h, folder := newHost(t, host.Options{})
	for name, c := range map[string]struct {
		text string
		mode os.FileMode
		want string
	}{
		"plain":   {"#!/bin/sh\n", 0o600, "chmod +x"},
		"orphan":  {"#!/no/such/python\n", 0o700, "interpreter"},
		"garbage": {"\x00\x01", 0o700, "exec format error"},
	} {
		must(t, os.WriteFile(filepath.Join(folder, program(host.Activation, name)), []byte(c.text), c.mode))
		_, err := h.Activation(t.Context(), name)
		wantError(t, err, name, c.want)
	}
}

func TestADeadPluginIsStartedAgain(t *testing.T) {
	h, _ := newHost(t, host.Options{}, "rothe-activation-crash")
	wantError(t, use(t.Context(), h, host.Activation, "crash"), "exit status 7")
	pass, err := connect(t.Context(), h, host.Activation, "crash")
	must(t, err)
	must(t, pass(t.Context(), []float64{1}, []float64{0}))
	h.Close()
	wantError(t, pass(t.Context(), []float64{1}, []float64{0}), `"crash"`)
	wantError(t, use(t.Context(), h, host.Activation, "crash"), "closed")
}

func TestCancellingEndsAWait(t *testing.T) {
	eachKind(t, func(t *testing.T, kind host.Kind) {
		for _, behaviour := range []string{"hang", "asleep"} {
			h, _ := newHost(t, host.Options{Timeout: patient}, program(kind, behaviour))
			ctx, cancel := context.WithTimeout(t.Context(), 200*time.Millisecond)
			if err := use(ctx, h, kind, behaviour); !errors.Is(err, context.DeadlineExceeded) {
				t.Errorf("%s: got %v", behaviour, err)
			}
			cancel()
		}
	})
}

// refusing is a system whose solves fail.
type refusing struct {
	decay
	err error
}

func (r refusing) Solve(float64, float64, []float64, []float64) error { return r.err }

func TestErrorsKeepTheirIdentityInAStep(t *testing.T) {
	h, _ := newHost(t, host.Options{}, "rothe-integrator-retry", "rothe-integrator-good")
	if err := use(t.Context(), h, host.Integrator, "retry"); !errors.Is(err, sdk.ErrRetry) {
		t.Errorf("the stepper's own request for a smaller step became %v", err)
	}
	integrator, err := h.Integrator(t.Context(), "good")
	must(t, err)
	scheme, err := integrator.Scheme(t.Context(), nil)
	must(t, err)
	for _, cause := range []error{errors.Join(sdk.ErrRetry, os.ErrInvalid), os.ErrInvalid, nil} {
		if err := scheme.Stepper.Step(t.Context(), refusing{err: cause}, 0, 1, []float64{1}, []float64{0}, nil); !errors.Is(err, cause) {
			t.Errorf("the system's error %v became %v", cause, err)
		}
	}
	// A solution that overflows is the problem's fault, for the march to report.
	must(t, scheme.Stepper.Step(t.Context(), refusing{}, 0, 1, []float64{math.Inf(1)}, []float64{0}, nil))
}
