package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"strings"
	"text/tabwriter"

	"github.com/rothe-solver/rothe/cmd/internal/output"
	"github.com/rothe-solver/rothe/framework/fit"
)

// fitReport is the report of the solve at the fitted values, and what the fit adds. A figure that cannot be given is nil.
type fitReport struct {
	reportFile
	*findings
}

type findings struct {
	Data             string                         `json:"data"`
	Varied           []string                       `json:"varied"`
	Fitted           map[string]fitted              `json:"fitted"`
	Correlations     map[string]map[string]*float64 `json:"correlations"`
	Residual         *float64                       `json:"residual"`
	Residuals        map[string]*float64            `json:"residuals"`
	ReducedChiSquare *float64                       `json:"reduced_chi_square"`
	Measurements     int                            `json:"measurements"`
	Unidentifiable   [][]string                     `json:"unidentifiable,omitempty"`
	Iterations       int                            `json:"iterations"`
	Evaluations      int                            `json:"evaluations"`
	FailedTrials     int                            `json:"failed_trials"`
}

type fitted struct {
	Value         float64  `json:"value"`
	StandardError *float64 `json:"standard_error"`
	AtBound       bool     `json:"at_bound,omitempty"`
}

func (j *fitJob) reportOf(outcome error) fitReport {
	report, r := fitReport{reportFile: j.solveJob.reportOf(outcome)}, j.fitted.Result
	if outcome != nil {
		report.Status = fitStatus(outcome)
	}
	if r == nil {
		return report
	}
	report.Seconds, report.Warnings = r.Seconds, r.Warnings
	report.findings = &findings{
		Data: j.flags.data, Fitted: map[string]fitted{}, Correlations: map[string]map[string]*float64{},
		Residual: finiteOrNil(&r.Residual), Residuals: map[string]*float64{}, ReducedChiSquare: finiteOrNil(&r.ReducedChiSquare),
		Measurements: r.Measurements, Unidentifiable: r.Unidentifiable,
		Iterations: r.Iterations, Evaluations: r.Solves, FailedTrials: r.FailedTrials,
	}
	for i, e := range r.Estimates {
		report.Varied = append(report.Varied, e.Name)
		report.Fitted[e.Name], report.Correlations[e.Name] = fitted{e.Value, finiteOrNil(&e.StandardError), e.AtBound}, map[string]*float64{}
		for k, other := range r.Estimates {
			report.Correlations[e.Name][other.Name] = finiteOrNil(&r.Correlations[i][k])
		}
	}
	for k, series := range j.fitted.Data {
		report.Residuals[series.Name] = finiteOrNil(&r.Scatter[k])
	}
	return report
}

func fitStatus(outcome error) string {
	switch {
	case outcome == nil:
		return statusSolved
	case errors.Is(outcome, context.Canceled):
		return "interrupted"
	case errors.Is(outcome, fit.ErrNotIdentifiable):
		return "not_identifiable"
	case exitStatus(outcome) == exitUnsolved:
		return "not_converged"
	}
	return "failed"
}

func (j *fitJob) describeStep(step fit.Step) string {
	text := fmt.Sprintf("iteration %d: residual %.6g at", step.Iteration, step.Residual)
	for i, v := range j.options.Vary {
		text += fmt.Sprintf(" %s = %.6g,", v.Name, step.Values[i])
	}
	return strings.TrimSuffix(text, ",")
}

func (j *fitJob) summarise(w io.Writer) error {
	r := j.fitted.Result
	var text strings.Builder
	if j.stated.Title != "" {
		fmt.Fprintln(&text, printable(j.stated.Title))
	}
	line := func(label, value string) { fmt.Fprintf(&text, "  %-11s %s\n", label, printable(value)) }
	status := paint(w, green, "fitted")
	if j.fitted.Failure != nil {
		status = paint(w, red, strings.ReplaceAll(fitStatus(j.fitted.Failure), "_", " "))
	}
	fmt.Fprintf(&text, "  %-11s %s\n", "status", status)
	var scatter []string
	for k, series := range j.fitted.Data {
		scatter = append(scatter, fmt.Sprintf("%.3g in %s", r.Scatter[k], series.Name))
	}
	residual := strings.Join(scatter, ", ") + " (root mean square), from " + counted(r.Measurements, "measurement", "measurements")
	if !math.IsNaN(r.ReducedChiSquare) {
		residual += fmt.Sprintf("; reduced χ² %.3g", r.ReducedChiSquare)
	}
	line("residual", residual)
	line("error", describeEstimate(r.Solution.Report))
	work := counted(r.Iterations, "iteration", "iterations") + ", " + counted(r.Solves, "evaluation", "evaluations")
	if r.FailedTrials > 0 {
		work += fmt.Sprintf(" (%d could not be solved)", r.FailedTrials)
	}
	line("work", work+", "+duration(r.Seconds))
	if len(j.written) > 0 {
		line("written", strings.Join(j.written, ", "))
	}
	_ = listWarnings(&text, "  ", r.Warnings) // a builder does not fail
	_, err := io.WriteString(w, text.String()+"\n"+printable(j.tabulateEstimates()))
	return err
}

// tabulateEstimates has a row for each parameter, with its correlations below the diagonal.
func (j *fitJob) tabulateEstimates() string {
	r := j.fitted.Result
	var text strings.Builder
	table := tabwriter.NewWriter(&text, 0, 0, 3, ' ', 0)
	for i, e := range r.Estimates {
		note := ""
		if math.IsNaN(e.StandardError) {
			note = " (not determined)"
		}
		var correlations []string
		for k, c := range r.Correlations[i][:i] {
			if !math.IsNaN(c) {
				correlations = append(correlations, fmt.Sprintf("%.3f with %s", c, r.Estimates[k].Name))
			}
		}
		fmt.Fprintf(table, "  %s = %s%s", e.Name, strings.TrimSpace(output.Uncertain(e)+" "+j.stated.Output.Units[e.Name]), note)
		if correlations != nil {
			fmt.Fprint(table, "\tcorrelation ", strings.Join(correlations, ", "))
		}
		fmt.Fprintln(table)
	}
	_ = table.Flush() // a builder does not fail
	return text.String()
}
