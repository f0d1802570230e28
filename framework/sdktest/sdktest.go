// Package sdktest checks a plugin against the contract in package sdk.
//
// There is one call for each kind. It returns a line for every check that passed,
// saying what was measured, and an error that joins those that failed:
//
//	if _, err := sdktest.Activation(t.Context(), mine{}); err != nil {
//		t.Fatal(err)
//	}
//
// The checks are seeded, so they repeat. "rothe plugins check" runs the same ones.
package sdktest

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"sync"

	"github.com/rothe-solver/rothe/framework/sdk"
)

// check is one property of a plugin. If it holds, run says what was measured.
type check struct {
	name string
	run  func() (string, error)
}

// runChecks runs the checks in order. Most of them mean nothing if the first fails.
func runChecks(ctx context.Context, checks ...check) (passed []string, err error) {
	var failures []error
	for i, c := range checks {
		var measured string
		err := guarded(func() (err error) {
			measured, err = c.run()
			return err
		})
		if ctx.Err() != nil {
			return passed, ctx.Err()
		}
		if err == nil {
			passed = append(passed, c.name+": "+measured)
			continue
		}
		if failures = append(failures, fmt.Errorf("%s: %w", c.name, err)); i == 0 {
			break
		}
	}
	return passed, errors.Join(failures...)
}

// guarded turns a panic of the plugin into an error.
func guarded(run func() error) (err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("panic: %v", cause)
		}
	}()
	return run()
}

// together runs a function in several goroutines at once, and returns the first failure.
func together(run func(worker int) error) error {
	var group sync.WaitGroup
	var failures [3]error
	for worker := range failures {
		group.Go(func() { failures[worker] = guarded(func() error { return run(worker) }) })
	}
	group.Wait()
	for _, err := range failures {
		if err != nil {
			return err
		}
	}
	return nil
}

func checkInfo(info sdk.Info) error {
	if info.Name == "" || strings.ContainsAny(info.Name+info.Summary, "\r\n") {
		return fmt.Errorf("it needs a name and a summary of one line, not %q and %q", info.Name, info.Summary)
	}
	return nil
}

func seeded(seed int) *rand.Rand { return rand.New(rand.NewPCG(uint64(seed), 0x73646b)) }

// same is equality to the bit, so that NaN is the same as NaN.
func same(a, b float64) bool { return math.Float64bits(a) == math.Float64bits(b) }
