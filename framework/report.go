package framework

import (
	"cmp"
	"context"
	"errors"
	"maps"
	"math"
	"runtime/debug"
	"sync"
	"time"

	"github.com/rothe-solver/rothe/framework/internal/estimate"
	"github.com/rothe-solver/rothe/framework/problem"
)

// reportFormat is the version of the JSON form of a report.
const reportFormat = 1

// Report is the record of a run.
type Report struct {
	// Format is the version of this record's JSON form.
	Format int `json:"format"`
	// Status is "solved", "tolerance_not_reached", "diverged", "interrupted" or
	// "failed", and Message explains any but the first.
	Status  string `json:"status"`
	Message string `json:"message,omitempty"`
	Title   string `json:"title"`
	// Warnings are what the user should know though it did not stop the run, a sentence each.
	Warnings []string `json:"warnings,omitempty"`
	// Events lists those that happened, in order. It is nil if the problem has none.
	Events []Event `json:"events,omitzero"`
	// ErrorEstimate is a share of the range, or nil where none is made.
	ErrorEstimate *float64 `json:"error_estimate"`
	// Audit names the tests, beside the comparison of passes, that applied to the problem and were made.
	Audit []string `json:"audit,omitempty"`
	// TrustedUntil is the last output time up to which a run that missed its tolerance is within it, or nil if there is none.
	TrustedUntil *float64 `json:"trusted_until,omitempty"`
	// TrueError is a share of the range too, or nil if the problem gives no exact solution.
	TrueError *float64 `json:"true_error,omitempty"`
	// Ranges holds the least and the greatest value of each unknown over the run.
	Ranges map[string][2]float64 `json:"ranges"`
	// Basis says what the functions on a patch are: "polynomials" or "neurons". It is empty if no pass began.
	Basis string `json:"basis,omitempty"`
	// Rank is the most independent functions that the neurons of a patch gave, and Slope their largest slope. Only "elm" has them.
	Rank  int     `json:"rank,omitempty"`
	Slope float64 `json:"slope,omitempty"`
	// Steps, Rejected, Patches and Neurons (the functions on each patch) are of the last pass; Rates, Solves and Factorisations are of all.
	// Rates counts the evaluations of F, and Solves the implicit stages and the linear solves that the integrator asked for.
	Steps          int     `json:"steps"`
	Rejected       int     `json:"rejected_steps"`
	Rates          int     `json:"rates,omitempty"`
	Solves         int     `json:"solves"`
	Factorisations int     `json:"factorisations"`
	Passes         int     `json:"passes"`
	Patches        int     `json:"patches"`
	Neurons        int     `json:"neurons"`
	Seconds        float64 `json:"seconds"`
	// Settings, Parameters, Seed and Version repeat the run.
	Settings   problem.Settings  `json:"settings"`
	Parameters map[string]string `json:"parameters,omitempty"`
	Seed       uint64            `json:"seed"`
	Device     string            `json:"device"`
	Version    string            `json:"version"`
}

func newReport(l *Layout, settings problem.Settings, o *estimate.Outcome, err error) Report {
	r := Report{Format: reportFormat, Status: status(err), ErrorEstimate: finiteOrNil(o.Estimate), Ranges: map[string][2]float64{},
		Steps: o.Counts.Steps, Rejected: o.Counts.Rejected, Rates: o.Rates, Solves: o.Counts.Solves, Factorisations: o.Factorisations,
		Passes: o.Passes, Patches: o.Patches, Neurons: o.Neurons, Rank: o.Rank, Slope: o.Slope, Settings: settings, Seed: settings.Seed, Version: Version()}
	r.Warnings, r.Audit = l.Warnings(), o.Checks
	if errors.Is(err, ErrTolerance) && o.TrustedUntil != nil {
		r.TrustedUntil = new(l.model.Clock(*o.TrustedUntil))
	}
	if o.Polynomial {
		r.Basis = "polynomials"
	} else if o.Neurons > 0 {
		r.Basis = "neurons"
	}
	if err != nil {
		r.Message = err.Error()
	}
	for i := range o.Low[:min(len(o.Low), len(l.Unknowns))] {
		if finiteOrNil(o.High[i]-o.Low[i]) != nil {
			r.Ranges[l.Unknowns[i]] = [2]float64{o.Low[i], o.High[i]}
		}
	}
	return r
}

func (r *Report) describe(p *problem.Problem, took time.Duration) {
	r.Title, r.Parameters, r.Seconds = p.Title, maps.Clone(p.Parameters), took.Seconds()
}

func status(err error) string {
	switch {
	case err == nil:
		return "solved"
	case errors.Is(err, context.Canceled), errors.Is(err, context.DeadlineExceeded):
		return "interrupted"
	case errors.Is(err, ErrTolerance):
		return "tolerance_not_reached"
	case errors.Is(err, ErrDiverged):
		return "diverged"
	}
	return "failed"
}

// finiteOrNil keeps out of a report what JSON cannot hold.
func finiteOrNil(v float64) *float64 {
	if math.IsNaN(v) || math.IsInf(v, 0) {
		return nil
	}
	return &v
}

// trueError is the largest distance from the exact formulas where they have a value, or nil if there are none. It is a share of
// the solution's range or of theirs, whichever is greater: a solution that has missed everything has no range.
func (s *Solution) trueError(ctx context.Context, result *estimate.Result) *float64 {
	m, largest := s.Layout.model, math.Inf(-1)
	for unknown, u := range m.Unknowns {
		distance, low, high := math.Inf(-1), math.Inf(1), math.Inf(-1)
		for i := 0; u.Exact != nil && i < len(s.fields); i++ {
			points, dims := s.fields[i].Probes(), len(m.Axes)
			got, want := make([]float64, len(points)/dims), make([]float64, len(points)/dims)
			if s.fields[i].Evaluate(ctx, unknown, nil, points, got) != nil {
				return nil
			}
			whole := m.Sample("the exact solution", u.Exact, s.clocks[i], points, want) == nil
			for k := range want {
				if whole || m.Sample("the exact solution", u.Exact, s.clocks[i], points[k*dims:][:dims], want[k:]) == nil {
					distance, low, high = max(distance, math.Abs(got[k]-want[k])), min(low, want[k]), max(high, want[k])
				}
			}
		}
		if distance >= 0 {
			largest = max(largest, distance/cmp.Or(max(result.Range(unknown), high-low), max(-low, high), distance, 1))
		}
	}
	return finiteOrNil(largest)
}

// version is set by the linker in release builds.
var version string

// Version is the version of Rothe in this program.
func Version() string { return buildVersion() }

var buildVersion = sync.OnceValue(func() string {
	if version != "" {
		return version
	}
	if info, ok := debug.ReadBuildInfo(); ok {
		for _, module := range append(info.Deps, &info.Main) {
			if module.Path == "github.com/rothe-solver/rothe" && module.Version != "" && module.Version != "(devel)" {
				return module.Version
			}
		}
	}
	return "devel"
})
