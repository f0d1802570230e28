package main

import (
	"context"
	"encoding/json"
	"errors"
	"maps"
	"math"
	"path/filepath"
	"strings"

	"github.com/rothe-solver/rothe/framework"
	"github.com/rothe-solver/rothe/internal/atomicfile"
	"github.com/rothe-solver/rothe/internal/output"
)

// reportFormat is the version of the report of a run that failed before the solver made one.
const reportFormat = 1

// reportFile is what --report writes.
type reportFile struct {
	framework.Report
	File      string   `json:"file"`
	Integrals []series `json:"integrals,omitempty"`
}

// series is a derived integral at each output time. A value that is not finite is nil.
type series struct {
	Name   string     `json:"name"`
	Times  []float64  `json:"t"`
	Values []*float64 `json:"values"`
}

func integrals(ctx context.Context, solution *framework.Solution, derived []output.Quantity) ([]series, error) {
	var all []series
	for _, q := range derived {
		if !q.Integral {
			continue
		}
		s := series{Name: q.Name, Times: solution.Times()}
		for _, t := range s.Times {
			value, err := solution.Integrate(ctx, q.Formula, t)
			if err != nil {
				return nil, err
			}
			s.Values = append(s.Values, finiteOrNil(&value))
		}
		all = append(all, s)
	}
	return all, nil
}

// writeReport records a run however it ended, so that an earlier report cannot pass for this one's.
func (j *solveJob) writeReport(outcome error) error {
	// If the problem could not be read its tables are unknown, and any other kind of file may be one of them.
	if j.report == "" || j.stated == nil && !strings.EqualFold(filepath.Ext(j.report), ".json") {
		return nil
	}
	r := reportFile{Report: j.record(outcome), File: j.path, Integrals: j.series}
	// JSON has no NaN or infinity, which a run that diverged may leave.
	r.ErrorEstimate, r.TrueError = finiteOrNil(r.ErrorEstimate), finiteOrNil(r.TrueError)
	r.Ranges = maps.Clone(r.Ranges)
	maps.DeleteFunc(r.Ranges, func(_ string, span [2]float64) bool {
		return finiteOrNil(&span[0]) == nil || finiteOrNil(&span[1]) == nil
	})
	text, err := json.MarshalIndent(r, "", "  ")
	if err != nil {
		return err
	}
	return atomicfile.WriteFile(j.report, append(text, '\n'))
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
	r.Status, r.Message = "failed", describeError(outcome)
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
