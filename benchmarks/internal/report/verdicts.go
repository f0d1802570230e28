package report

import (
	"math"
	"strconv"

	"github.com/rothe-solver/rothe/benchmarks/internal/record"
	"github.com/rothe-solver/rothe/benchmarks/internal/suite"
)

// claims judges each claim of the studies, for each method.
func claims(studies []study) table {
	t := table{Title: "Claims", Notes: []string{"Unless a claim says otherwise, its figure comes from the absolute error, as a median over the seeds. A run that failed counts as the worst."}}
	var all group
	for _, s := range studies {
		if s.Claims != nil {
			all = append(all, s.runs...)
		}
	}
	methods := all.where(func(run *record.Run) bool { return run.Solver == record.Rothe }).split("method")
	for _, s := range studies {
		for _, claim := range s.Claims {
			row := []string{"claim", claim.Says, "holds if", bounds(claim)}
			for _, method := range methods {
				name, runs := "result", s.runs.having(map[string]string{"method": method[0].Choices["method"]})
				if method[0].Choices["method"] != "" {
					name = "method " + method.choice("method")
				}
				row = append(row, name, judge(claim, runs))
			}
			t.add(row...)
		}
	}
	return t
}

func bounds(c suite.Claim) string {
	quantity := heading(c.Measure)
	if c.Over != nil || c.Spread {
		quantity = "ratio"
	} else if c.Order != nil {
		quantity = "order"
	}
	switch {
	case c.Above == nil:
		return quantity + " below " + digits(*c.Below)
	case c.Below == nil:
		return quantity + " above " + digits(*c.Above)
	}
	return quantity + " " + digits(*c.Above) + " to " + digits(*c.Below)
}

func judge(c suite.Claim, runs group) string {
	figure := func(selection map[string]string) float64 {
		g := runs.having(selection)
		if v := g.median(c.Measure); !math.IsNaN(v) || len(g) == 0 || g[0].Status != "diverged" {
			return v
		}
		return math.Inf(1)
	}
	of := suite.Selection(nil, c.Of)
	v := figure(of)
	worst := v
	if c.Spread {
		least := v
		for _, run := range runs.having(of) {
			one := figure(run.Choices)
			least, worst = min(least, one), max(worst, one)
		}
		v = worst / least
	}
	if c.Over != nil || c.Order != nil {
		other := suite.Selection(suite.Selection(of, c.Over), c.Order)
		worst, v = max(v, figure(other)), v/figure(other)
		if c.Order != nil {
			few, _ := strconv.ParseFloat(of["steps"], 64) // else no run is selected
			many, _ := strconv.ParseFloat(other["steps"], 64)
			v = math.Log(v) / math.Log(many/few)
		}
	}
	switch {
	case len(runs) == 0:
		return "not run"
	case math.IsInf(worst, 0):
		return "does not hold: the runs failed"
	case math.IsNaN(v):
		return "not measured"
	case c.Above != nil && v < *c.Above || c.Below != nil && v > *c.Below:
		return "does not hold: " + digits(v)
	}
	return "holds: " + digits(v)
}

// targets compares Rothe with each peer at equal error.
func targets(studies []study) table {
	t := table{Title: "Against the peers", Notes: []string{
		"Each side has its fastest settings among those whose measured error is within the bound. " +
			"The ratio is the peer's median time over Rothe's, so the peer is faster where it is below 1."}}
	for _, s := range studies {
		for _, target := range s.Targets {
			measure, timed := "seconds", "solve alone"
			if target.Command {
				measure, timed = "command_seconds", "whole command"
			}
			ours, ourText := s.fastest(record.Rothe, measure, target.Error)
			theirs, theirText := s.fastest(target.Peer, measure, target.Error)
			ratio := theirs / ours
			t.add("problem", s.Title, "error", shortExponent(strconv.FormatFloat(target.Error, 'e', -1, 64)), "timed", timed,
				"peer", target.Peer, "its time", theirText, "Rothe's", ourText, "ratio", optional(ratio),
				"must", optional(target.Must), "aim", optional(target.Aim), "verdict", verdict(target, ratio))
		}
	}
	return t.withoutEmptyColumns()
}

func optional(v float64) string {
	if v > 0 {
		return digits(v)
	}
	return ""
}

// fastest returns a solver's least time within an error, and that in words; or NaN, and why there is none.
func (s study) fastest(solver, measure string, bound float64) (seconds float64, text string) {
	runs := s.runs.where(func(run *record.Run) bool { return run.Solver == solver && !run.StandIn })
	seconds, text = math.NaN(), "no run is within the error"
	if len(runs) == 0 {
		return seconds, "not measured"
	}
	if math.IsNaN(runs.median("error")) {
		return seconds, runs.status(true)
	}
	for _, g := range s.seeds(runs) {
		within := len(g.where(func(run *record.Run) bool { return run.Error != nil && *run.Error <= bound })) == len(g)
		if v := g.median(measure); within && g.solved() && (v < seconds || math.IsNaN(seconds)) {
			seconds, text = v, show(measure, v)+" at "+show("error", g.median("error"))
		}
	}
	return seconds, text
}

// verdict holds a ratio against those that a user's suite asks for, if it asks for any.
func verdict(target suite.Target, ratio float64) string {
	switch {
	case target.Must == 0 && target.Aim == 0:
		return ""
	case math.IsNaN(ratio):
		return "not measured"
	case ratio < target.Must:
		return "must missed"
	case target.Aim > 0 && ratio >= target.Aim:
		return "aim met"
	case target.Must > 0:
		return "must met"
	}
	return "aim missed"
}
