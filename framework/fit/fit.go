// Package fit finds the parameters of a problem that best match measurements, with their standard errors.
//
// It is the method of Levenberg and Marquardt in the trust-region form of Moré (1978), with bounds.
// Derivatives are forward sensitivities, or differences whose steps come from the solver's error estimate.
package fit

import (
	"context"
	"errors"
	"time"

	"github.com/rothe-solver/rothe/framework"
	"github.com/rothe-solver/rothe/framework/problem"
)

// The ways in which a fit fails though its solves do not, for [errors.Is]. Each is also [framework.ErrTolerance].
var (
	// ErrNotConverged marks a search that ended away from a minimum.
	ErrNotConverged = errors.New("the fit did not converge")
	// ErrNotIdentifiable marks parameters that other values would fit just as well.
	ErrNotIdentifiable = errors.New("the fit is impossible")
)

// Parameter names one to vary. It starts from its value in the problem.
type Parameter struct {
	Name string
	// Low and High are bounds, and may be infinite. If both are zero there are none.
	Low, High float64
}

// Series is the measurements of one quantity. Times, Points and Values have an entry for each.
type Series struct {
	// Name is an unknown, a derived quantity of the problem, or a formula such as "-k*T_x" or "at(T, x0)".
	Name string
	// Times are zero in a steady problem. A point may be nil if the quantity is the same everywhere.
	Times  []float64
	Points [][]float64
	// Values is NaN where there is no measurement.
	Values []float64
	// Sigmas holds their standard deviations. If it is nil they are taken as equal, and estimated from the residuals.
	Sigmas []float64
}

// Options say what to fit, and to what.
type Options struct {
	Vary []Parameter
	Data []Series
	// Solve holds the options of each solve, of which only Plugins is required. The times and points of the data are added.
	Solve framework.Options
	// MaxIterations bounds the steps of the search. Zero means 100.
	MaxIterations int
	// Progress, if not nil, is told of the start and of each step.
	Progress func(Step)
}

// Step is a point that the search has reached.
type Step struct {
	Iteration int
	// Values are in the order of [Options.Vary].
	Values []float64
	// Residual is the root mean square of measured − model.
	Residual float64
}

// Estimate is a fitted parameter.
type Estimate struct {
	Name  string
	Value float64
	// StandardError is NaN if the data do not determine it, or if the fit has not converged.
	StandardError float64
	// AtBound says that the value is at one of its bounds.
	AtBound bool
}

// Result is the best point that a fit reached.
type Result struct {
	// Estimates and both indices of Correlations are in the order of [Options.Vary].
	Estimates    []Estimate
	Correlations [][]float64
	// Unidentifiable lists the parameters that the data do not determine, in groups that cannot be told apart.
	Unidentifiable [][]string
	// Warnings holds those of the solution, and any reasons to doubt the standard errors.
	Warnings []string

	// Model holds the computed value at each row of each series, and Scatter the root mean square of each one's residuals.
	Model   [][]float64
	Scatter []float64
	// Residual is the root mean square of measured − model over all the Measurements.
	Residual     float64
	Measurements int
	// ReducedChiSquare is Σ(residual/σ)² over the degrees of freedom, or NaN unless every series has Sigmas.
	ReducedChiSquare float64

	// Solution is that for the estimates.
	Solution *framework.Solution
	// Solves counts those for derivatives too, and FailedTrials the points that were tried and could not be solved.
	Iterations, Solves, FailedTrials int
	Seconds                          float64
}

// Values returns the estimates by name.
func (r *Result) Values() map[string]float64 {
	values := map[string]float64{}
	for _, e := range r.Estimates {
		values[e.Name] = e.Value
	}
	return values
}

// Fit minimises the weighted sum of squares of measured − model. It finds the minimum that is downhill from the
// problem's own values. Once those have been solved for, any error comes with a result, which is the best point so far.
func Fit(ctx context.Context, p *problem.Problem, options Options) (*Result, error) {
	began := time.Now()
	m, err := newModel(p, options)
	if err != nil {
		return nil, err
	}
	s := &search{model: m, options: options}
	if err = s.run(ctx); s.at == nil {
		return nil, err
	}
	result, err := s.conclude(err)
	result.Seconds = time.Since(began).Seconds()
	return result, err
}
