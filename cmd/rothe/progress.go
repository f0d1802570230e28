package main

import (
	"fmt"
	"io"
	"math"
	"sync"
	"sync/atomic"
	"time"

	"github.com/schollz/progressbar/v3"
)

const (
	// progressDelay spares short runs a bar.
	progressDelay  = 500 * time.Millisecond
	progressPeriod = 100 * time.Millisecond
	progressTicks  = 1000
)

// showProgress draws a bar on w once a run has lasted a while. The solver
// calls update, which only stores a number; stop wipes the bar.
func showProgress(w io.Writer) (update func(pass int, done float64), stop func()) {
	var pass, ticks atomic.Int64
	var drawing sync.WaitGroup
	finished := make(chan struct{})
	pause := func(d time.Duration) bool {
		select {
		case <-finished:
			return false
		case <-time.After(d):
			return true
		}
	}
	drawing.Go(func() {
		if !pause(progressDelay) {
			return
		}
		bar := progressbar.NewOptions(progressTicks, progressbar.OptionSetWriter(w), progressbar.OptionSetWidth(30),
			progressbar.OptionSetPredictTime(false), progressbar.OptionSetElapsedTime(true))
		for running := true; running; running = pause(progressPeriod) {
			// A full bar would stop drawing, though another pass may follow. Failing to draw harms nothing.
			_ = bar.Set64(min(ticks.Load(), progressTicks-1))
			bar.Describe(fmt.Sprintf("pass %d", max(pass.Load(), 1)))
		}
		_ = bar.Clear()
	})
	update = func(current int, done float64) {
		pass.Store(int64(current))
		ticks.Store(int64(done * progressTicks))
	}
	return update, func() {
		close(finished)
		drawing.Wait()
	}
}

// forecast says how much longer a run should take, on a line of its own.
func forecast(w io.Writer, remaining time.Duration) {
	amount, unit := 5*math.Ceil(remaining.Seconds()/5), "s"
	if remaining > 100*time.Minute {
		amount, unit = remaining.Hours(), "h"
	} else if remaining > 100*time.Second {
		amount, unit = remaining.Minutes(), "min"
	}
	if isTerminal(w) { // where the bar is
		fmt.Fprint(w, "\r")
	}
	fmt.Fprintf(w, "rothe: about %.0f %s to go, or more if the error asks for another pass; a looser --tolerance is quicker\n", amount, unit)
}
