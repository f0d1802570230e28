// Package record is the stored form of a benchmark's results.
package record

import (
	"encoding/json"
	"io"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/rothe-solver/rothe/framework/problem"
)

// Format is the version of the JSON and CSV files.
const Format = 1

// Rothe is the solver of every run but a peer's.
const Rothe = "Rothe"

// The statuses of a run, beside those of a framework.Report.
const (
	Solved   = "solved"
	Failed   = "failed"
	Missing  = "missing"
	TimedOut = "timed_out"
)

// Results is all that a suite measured.
type Results struct {
	Format  int       `json:"format"`
	Suite   string    `json:"suite"`
	Title   string    `json:"title"`
	Started time.Time `json:"started"`
	Seconds float64   `json:"seconds"`
	// Planned counts the runs of the suite. There are fewer if it was interrupted.
	Planned int     `json:"planned_runs"`
	Machine Machine `json:"machine"`
	// Versions holds that of Rothe, Go and each peer that ran.
	Versions map[string]string `json:"versions"`
	Runs     []Run             `json:"runs"`
}

// Run is one combination of choices. A figure that was not measured is nil.
type Run struct {
	Study   string            `json:"study"`
	Solver  string            `json:"solver"`
	Choices map[string]string `json:"choices"`
	Status  string            `json:"status"`
	Message string            `json:"message,omitempty"`

	// Reference says what the errors are measured against. Error and Estimate are shares of the range.
	Reference     string   `json:"reference,omitempty"`
	Error         *float64 `json:"error,omitempty"`
	AbsoluteError *float64 `json:"absolute_error,omitempty"`
	Estimate      *float64 `json:"error_estimate,omitempty"`

	Seconds        *Timing  `json:"seconds,omitempty"`
	CommandSeconds *Timing  `json:"command_seconds,omitempty"`
	FactorSeconds  *Timing  `json:"factor_seconds,omitempty"`
	SolveSeconds   *Timing  `json:"solve_seconds,omitempty"`
	StepSeconds    *Timing  `json:"step_seconds,omitempty"`
	PeakMB         *float64 `json:"peak_mb,omitempty"`

	// Each goes with the time of the same name.
	Work       *Work `json:"work,omitempty"`
	FactorWork *Work `json:"factor_work,omitempty"`
	SolveWork  *Work `json:"solve_work,omitempty"`
	StepWork   *Work `json:"step_work,omitempty"`

	Steps          int `json:"steps,omitempty"`
	Rates          int `json:"rates,omitempty"`
	Solves         int `json:"solves,omitempty"`
	Factorisations int `json:"factorisations,omitempty"`
	Patches        int `json:"patches,omitempty"`
	// Settings are those in force, defaults included.
	Settings *problem.Settings `json:"settings,omitempty"`
	Device   string            `json:"device,omitempty"`
	// StandIn marks a device that only imitates a GPU, so that its times say nothing of one.
	StandIn bool `json:"stand_in,omitempty"`
}

// SetDevice records the device, and whether it is a stand-in.
func (r *Run) SetDevice(name string) {
	r.Device, r.StandIn = name, strings.Contains(strings.ToLower(name), "stand-in")
}

// Timing is the middle and the spread of some times on the clock, in seconds.
type Timing struct {
	Median  float64 `json:"median"`
	Min     float64 `json:"min"`
	Max     float64 `json:"max"`
	Repeats int     `json:"repeats"`
}

// NewTiming sums up one time or more.
func NewTiming(seconds []float64) *Timing {
	return &Timing{Median(seconds), slices.Min(seconds), slices.Max(seconds), len(seconds)}
}

// Median is the middle of one value or more.
func Median(values []float64) float64 {
	sorted := slices.Sorted(slices.Values(values))
	return (sorted[(len(sorted)-1)/2] + sorted[len(sorted)/2]) / 2
}

// Finite keeps out of a run what JSON cannot hold.
func Finite(v float64) *float64 {
	if math.IsNaN(v - v) {
		return nil
	}
	return &v
}

// Measures names the figures of a run.
func Measures() []string { return append(usualMeasures(), optionalMeasures()...) }

func usualMeasures() []string {
	return []string{"error", "absolute_error", "error_estimate", "seconds", "command_seconds", "factor_seconds", "solve_seconds",
		"peak_mb", "steps", "solves", "factorisations", "patches"}
}

// IsTime reports whether a measure has a [Timing].
func IsTime(measure string) bool { return strings.HasSuffix(measure, "seconds") }

// Timing returns the timing of a measure, or nil.
func (r *Run) Timing(measure string) *Timing {
	return map[string]*Timing{"seconds": r.Seconds, "command_seconds": r.CommandSeconds,
		"factor_seconds": r.FactorSeconds, "solve_seconds": r.SolveSeconds, "step_seconds": r.StepSeconds}[measure]
}

// Measure returns a figure by its name, if it was measured. That of a timing is the median.
func (r *Run) Measure(name string) (float64, bool) {
	if t := r.Timing(name); t != nil {
		return t.Median, true
	}
	if WorkOf(name) != "" {
		return r.work(name)
	}
	if v := map[string]*float64{"error": r.Error, "absolute_error": r.AbsoluteError, "error_estimate": r.Estimate, "peak_mb": r.PeakMB}[name]; v != nil {
		return *v, true
	}
	n := map[string]int{"steps": r.Steps, "rates": r.Rates, "solves": r.Solves, "factorisations": r.Factorisations, "patches": r.Patches}[name]
	// A run that took steps has counted its solves and factorisations, though an explicit integrator makes none.
	return float64(n), n > 0 || (name == "solves" || name == "factorisations") && r.Solver == Rothe && r.Steps > 0
}

// WriteJSON writes all of the results.
func (r *Results) WriteJSON(w io.Writer) error {
	encoder := json.NewEncoder(w)
	encoder.SetIndent("", " ")
	return encoder.Encode(r)
}
