// Package fault names the kinds of failure that decide the exit status.
package fault

import (
	"errors"
	"fmt"
)

// The kinds of failure, for [errors.Is].
var (
	ErrInput     = errors.New("bad input")
	ErrTolerance = errors.New("tolerance not reached")
	ErrDiverged  = errors.New("the solution diverged")
)

// Input formats an error that is the user's to correct.
func Input(format string, args ...any) error {
	return kinded{ErrInput, fmt.Errorf(format, args...)}
}

// Tolerance formats an error for a run that could not reach its tolerance.
func Tolerance(format string, args ...any) error {
	return kinded{ErrTolerance, fmt.Errorf(format, args...)}
}

// Diverged formats an error for a solution that blew up or could not go on.
func Diverged(format string, args ...any) error {
	return kinded{ErrDiverged, fmt.Errorf(format, args...)}
}

// kinded gives an error a kind without adding to its text.
type kinded struct{ kind, cause error }

func (k kinded) Error() string   { return k.cause.Error() }
func (k kinded) Unwrap() []error { return []error{k.kind, k.cause} }
