// Package estimate is what every discretisation has in common: it solves the whole
// problem once, in a pass, and passes are compared until they agree.
//
// Each pass aims finer than the last. If the last two differ by the share d of the range, and successive
// differences fall by the ratio ρ, the estimate is the sum of those still to come, and no less than the last:
//
//	max(1, ρ/(1 − ρ))·d + what no comparison can see + rounding.
//
// [Scales] turn a pass's goal into the errors that its steps, its cells and Newton's method may make.
package estimate

import (
	"context"

	"github.com/rothe-solver/rothe/framework/internal/march"
	"github.com/rothe-solver/rothe/framework/internal/model"
	"github.com/rothe-solver/rothe/framework/problem"
	"github.com/rothe-solver/rothe/framework/sdk"
)

// Task is a problem with everything chosen to solve it.
type Task struct {
	Model *model.Model
	// Settings has its defaults filled in, except that Neurons and Steps stay zero when free.
	Settings   problem.Settings
	Activation sdk.Activation
	Scheme     sdk.Scheme
	Session    sdk.Session
	// Local, if not nil, is on the processor, and serves blocks that are too small for the session, which is remote.
	Local sdk.Session
	// Further, if not nil, gives up to so many more sessions on the processor, for other goroutines. It gives the same ones again.
	Further func(count int) []sdk.Session
	// Timeline has the output times, on the model's clock.
	Timeline march.Timeline
	// WantsStart is set if the start is an output time too.
	WantsStart bool
	// Points are the flat points at which results are wanted, in two or more dimensions.
	Points []float64
	// MaxMemory is the most that the run may take, in bytes.
	MaxMemory uint64
	// Progress is told the clock as the march goes. It is cheap, and never nil.
	Progress func(clock float64)
	// Auditors are asked in turn whether two passes that agree are right.
	Auditors []Auditor
	// NewWatch, if the model has events, returns the watch for a march.
	NewWatch func(context.Context) Watch
}

// Method is a discretisation. It may carry what one pass learns into the next.
type Method interface {
	// Pass solves the problem once. With an error it may return the times that it did reach.
	// An error of the kind fault.ErrTolerance says that it can refine no further, and why.
	Pass(ctx context.Context, goal Goal) (*Result, error)
}

// Goal is what a pass should aim for.
type Goal struct {
	// Number counts passes from zero. Each must be several times more accurate
	// than the last, in space and in time and everywhere, since their
	// difference is taken as a bound on the error of the later one.
	Number int
	// Error is the error to aim for, as a share of each unknown's range.
	Error float64
	// Setbacks counts the passes so far that failed in a way that their own errors may have caused.
	Setbacks int
	// Previous is the last pass, or nil.
	Previous *Result
}

// Result is the outcome of a pass.
type Result struct {
	// Fields holds the solution at each output time that was reached.
	Fields []Field
	// Start is the solution as the march began, and Stages a few on the way. They are kept only for [Task.Auditors].
	Start  Field
	Stages []Stage
	// Consistent is the solution at the start, if that is wanted and some initial values were only a guess.
	Consistent Field
	// Reached is the time of the last step that was accepted.
	Reached float64
	// Watch is that of the march, which halted if it has seen an event. The last field is then the state at that instant.
	Watch Watch
	// History is set in a whole pass of a problem with events.
	History *History
	// Low and High are the extremes of each unknown over the run.
	Low, High []float64
	// Unseen is error, as a share of the range, that comparing passes cannot
	// reveal, such as a condition that both fail to meet.
	Unseen float64
	// UnseenAt says where, if that is known.
	UnseenAt string
	// Caution, if above 1, multiplies the difference from the last pass in the estimate.
	Caution float64
	// Stuck is set if rounding kept this pass from being finer than the last, so that their agreement proves nothing.
	Stuck  bool
	Counts march.Counts
	// Factorisations counts those of the stage equations, and Rates the evaluations of F.
	Factorisations, Rates int
	// Patches and Neurons are the most cells at any time, and the functions on each.
	Patches, Neurons int
	// Polynomial is set if those functions are polynomials, and not neurons.
	Polynomial bool
	// Rank is the most independent functions that the neurons of a patch gave, and Slope their largest slope. Both are zero for polynomials.
	Rank  int
	Slope float64
}

// AddWork counts the work of a march that was discarded.
func (r *Result) AddWork(discarded *Result) {
	r.Counts.Solves += discarded.Counts.Solves
	r.Factorisations += discarded.Factorisations
	r.Rates += discarded.Rates
}

// Field is the solution at one time. It outlives the session, and is safe for concurrent use.
type Field interface {
	// Evaluate stores an unknown at flat points in out, differentiated along up to two axes.
	Evaluate(ctx context.Context, unknown int, axes []int, points, out []float64) error
	// Probes returns the flat points at which two passes are to be compared.
	Probes() []float64
	// Quadrature returns a Cartesian rule on the domain that integrates the solution to its accuracy.
	Quadrature() (points, weights []float64)
}
