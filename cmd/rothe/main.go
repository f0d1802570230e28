// Command rothe solves parabolic partial differential equations that are typed in a small file.
package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"runtime/debug"
	"syscall"

	"github.com/rothe-solver/rothe/framework"
	"github.com/rothe-solver/rothe/framework/sdk"
	"github.com/rothe-solver/rothe/internal/memlimit"
)

// The exit statuses.
const (
	exitSolved   = 0
	exitFailure  = 1
	exitBadInput = 2
	exitUnsolved = 3
)

func main() {
	memlimit.Enforce()
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	// The first signal asks for the results so far; a second ends the program at once.
	context.AfterFunc(ctx, stop)
	os.Exit(run(ctx, os.Args[1:], os.Stdout, os.Stderr))
}

// run carries out a command line and returns its exit status.
func run(ctx context.Context, args []string, stdout, stderr io.Writer) (status int) {
	defer func() {
		// Go would exit with 2, which here means bad input.
		if cause := recover(); cause != nil {
			fmt.Fprintf(stderr, "rothe: internal error: %v\nThis is a bug in Rothe %s; please report it with the problem file and these lines.\n%s",
				cause, framework.Version(), debug.Stack())
			status = exitFailure
		}
	}()
	err := execute(ctx, args, stdout, stderr)
	if err != nil {
		fmt.Fprintf(stderr, "%s %s\n", paint(stderr, red, "rothe:"), printable(worded(err).Error()))
	}
	return exitStatus(err)
}

func exitStatus(err error) int {
	switch {
	case err == nil:
		return exitSolved
	case errors.Is(err, context.Canceled):
		return exitFailure
	case errors.Is(err, framework.ErrInput), errors.Is(err, sdk.ErrNotFound):
		return exitBadInput
	case errors.Is(err, framework.ErrTolerance), errors.Is(err, framework.ErrDiverged):
		return exitUnsolved
	}
	return exitFailure
}
