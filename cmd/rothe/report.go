package main

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"maps"
	"math"
	"path/filepath"
	"strings"

	"github.com/rothe-solver/rothe/cmd/internal/output"
	"github.com/rothe-solver/rothe/framework"
	"github.com/rothe-solver/rothe/internal/atomicfile"
)

// reportFormat is the version of the report of a run that failed before the solver made one.
const reportFormat = 1

// reportFile is what --report writes.
type reportFile struct {
	framework.Report
	File    string   `json:"file"`
	Derived []series `json:"derived,omitempty"`
	// DerivedErrors holds the largest absolute error of each derived quantity, or nil where there is no estimate.
	DerivedErrors map[string]*float64 `json:"derived_errors,omitempty"`
}

// series is a derived quantity that is not a field, at each output time. A value that is not finite is nil.
type series struct {
	Name   string     `json:"name"`
	Times  []float64  `json:"t,omitzero"`
	Values []*float64 `json:"values"`
	// Errors estimates the absolute error of each value.
	Errors []*float64 `json:"errors,omitempty"`
}

// follow computes the series of the quantities that have one, and gives the first failure to compute a value.
func follow(ctx context.Context, solution *framework.Solution, plan *output.Plan) (all []series, gap error) {
	for _, q := range plan.Derived {
		if q.IsField() {
			continue
		}
		s := series{Name: q.Name, Times: solution.Times()}
		for _, t := range s.Times {
			values, errors, err := q.Measure(ctx, solution, t, nil)
			s.Values, s.Errors, gap = append(s.Values, finiteOrNil(&values[0])), append(s.Errors, finiteOrNil(&errors[0])), cmp.Or(gap, err)
		}
		if solution.Layout.Steady {
			s.Times = nil
		}
		all = append(all, s)
	}
	return all, gap
}

// saveReport records a run however it ended, so that an earlier report cannot pass for this one's.
func (j *solveJob) saveReport(report any) error {
	// If the problem could not be read its tables are unknown, and any other kind of file may be one of them.
	if j.report == "" || j.stated == nil && j.report != "-" && !strings.EqualFold(filepath.Ext(j.report), ".json") {
		return nil
	}
	text, err := json.MarshalIndent(report, "", "  ")
	if err != nil {
		return err
	}
	if text = append(text, '\n'); j.report == "-" {
		_, err = j.command.OutOrStdout().Write(text)
		return err
	}
	return atomicfile.WriteFile(j.report, text)
}

func (j *solveJob) reportOf(outcome error) reportFile {
	r := reportFile{Report: j.record(outcome), File: j.path, Derived: j.series, DerivedErrors: j.derivedErrors}
	// JSON has no NaN or infinity, which a run that diverged may leave.
	r.ErrorEstimate, r.TrueError = finiteOrNil(r.ErrorEstimate), finiteOrNil(r.TrueError)
	r.Ranges = maps.Clone(r.Ranges)
	maps.DeleteFunc(r.Ranges, func(_ string, span [2]float64) bool {
		return finiteOrNil(&span[0]) == nil || finiteOrNil(&span[1]) == nil
	})
	return r
}

// record is the solver's report, or as much of one as is known, with any failure outside the solver.
func (j *solveJob) record(outcome error) framework.Report {
	r := framework.Report{Format: reportFormat, Version: framework.Version()}
	switch {
	case j.solution != nil:
		r = j.solution.Report
	case j.stated != nil:
		r.Title, r.Settings, r.Parameters, r.Seed = j.stated.Title, j.stated.Solver, j.stated.Parameters, j.stated.Solver.Seed
	}
	if outcome == nil || r.Status != "" && r.Status != statusSolved {
		return r
	}
	r.Status, r.Message = "failed", worded(outcome).Error()
	if errors.Is(outcome, context.Canceled) {
		r.Status = "interrupted"
	}
	return r
}

func finiteOrNil(v *float64) *float64 {
	if v == nil || math.IsNaN(*v) || math.IsInf(*v, 0) {
		return nil
	}
	return v
}
