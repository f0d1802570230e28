package main

import (
	"context"
	"fmt"
	"runtime/debug"
	"time"
)

// grace is how long an interrupted solve has to hand over what it reached.
const grace = 10 * time.Second

// awaited returns what work returns, unless that is still at it long after an interruption.
// Whoever sent the signal, such as a batch system, may never send a second.
func awaited[T any](ctx context.Context, work func() (T, error)) (none T, _ error) {
	var result T
	var err error
	var crash string
	done := make(chan struct{})
	go func() {
		defer close(done)
		defer func() {
			if cause := recover(); cause != nil {
				crash = fmt.Sprintf("%v\n%s", cause, debug.Stack())
			}
		}()
		result, err = work()
	}()
	select {
	case <-done:
	case <-ctx.Done():
		select {
		case <-done:
		case <-time.After(grace):
			return none, ctx.Err()
		}
	}
	if crash != "" {
		panic(crash)
	}
	return result, err
}

// interruption is a cancelled context in the user's words.
type interruption struct{ error }

func (interruption) Error() string   { return "interrupted" }
func (i interruption) Unwrap() error { return i.error }

func worded(err error) error {
	if err != nil && err.Error() == context.Canceled.Error() {
		return interruption{err}
	}
	return err
}
