package report

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/rothe-solver/rothe/benchmarks/internal/record"
	"github.com/rothe-solver/rothe/benchmarks/internal/suite"
)

const standIn = "stand-in, not a GPU"

// group is some runs, of which there is at least one.
type group []*record.Run

// split divides runs by their solver and some choices, in the order in which each first appears.
func (g group) split(keys ...string) (groups []group) {
	places := map[string]int{}
	for _, run := range g {
		name := strconv.Quote(run.Solver)
		for _, key := range keys {
			name += strconv.Quote(run.Choices[key])
		}
		if _, ok := places[name]; !ok {
			places[name], groups = len(groups), append(groups, nil)
		}
		groups[places[name]] = append(groups[places[name]], run)
	}
	return groups
}

// where returns the runs that pass a test, which may be none.
func (g group) where(test func(*record.Run) bool) group {
	return slices.DeleteFunc(slices.Clone(g), func(run *record.Run) bool { return !test(run) })
}

// having returns the runs with these choices.
func (g group) having(choices map[string]string) group {
	return g.where(func(run *record.Run) bool {
		for key, value := range choices {
			if run.Choices[key] != value {
				return false
			}
		}
		return true
	})
}

func (g group) solved() bool {
	return !slices.ContainsFunc(g, func(run *record.Run) bool { return run.Status != record.Solved })
}

func (g group) onStandIn() bool {
	return slices.ContainsFunc(g, func(run *record.Run) bool { return run.StandIn })
}

// median is NaN if no run has the measure. A run without it counts as the worst, so that failures never flatter.
func (g group) median(measure string) float64 {
	values, known := make([]float64, len(g)), false
	for i, run := range g {
		v, ok := run.Measure(measure)
		if !ok {
			v = math.Inf(1)
		}
		values[i], known = v, known || ok
	}
	if !known {
		return math.NaN()
	}
	return record.Median(values)
}

// spread writes the median of a measure, with its least and greatest value over the seeds and repeats.
func (g group) spread(measure string) string {
	low, high, count := math.Inf(1), math.Inf(-1), 0
	for _, run := range g {
		if t := run.Timing(measure); t != nil {
			low, high, count = min(low, t.Min), max(high, t.Max), count+t.Repeats
		} else if v, ok := run.Measure(measure); ok {
			low, high, count = min(low, v), max(high, v), count+1
		}
	}
	middle := show(measure, g.median(measure))
	switch {
	case count == 1 && record.IsTime(measure):
		return middle + " (once)"
	case count > 1 && record.IsTime(measure):
		return fmt.Sprintf("%s (%s to %s, of %d)", middle, show(measure, low), show(measure, high), count)
	case count > 1 && show(measure, low) != show(measure, high):
		return fmt.Sprintf("%s (%s to %s)", middle, show(measure, low), show(measure, high))
	}
	return middle
}

// status says how the runs ended, and why if asked.
func (g group) status(why bool) string {
	failed := g.where(func(run *record.Run) bool { return run.Status != record.Solved })
	if len(failed) == 0 {
		return record.Solved
	}
	text := strings.ReplaceAll(failed[0].Status, "_", " ")
	if len(failed) < len(g) {
		text = fmt.Sprintf("%s (%d of %d)", text, len(failed), len(g))
	}
	if why {
		text += ": " + failed[0].Message
	}
	return text
}

// choice is the value of a choice that the runs share.
func (g group) choice(key string) string {
	if key == "backend" && g.onStandIn() {
		return g[0].Choices[key] + " (" + standIn + ")"
	}
	return g[0].Choices[key]
}

// label names the values of some choices. A name speaks for itself, but a number needs its key.
func (g group) label(keys []string) string {
	var parts []string
	for _, key := range keys {
		if _, err := strconv.ParseFloat(g[0].Choices[key], 64); err == nil {
			parts = append(parts, heading(key)+" "+shortExponent(g.choice(key)))
		} else if g[0].Choices[key] != "" {
			parts = append(parts, g.choice(key))
		}
	}
	return strings.Join(parts, ", ")
}

// heading is what a person calls a choice or a measure.
func heading(key string) string {
	if name, ok := strings.CutPrefix(key, suite.ParameterPrefix); ok {
		return name
	}
	if name, ok := map[string]string{"backend": "back end", "seconds": "time", "command_seconds": "whole command",
		"factor_seconds": "factor time", "solve_seconds": "solve time", "step_seconds": "step time", "peak_mb": "peak memory",
		"backend_share": "share in the back end"}[key]; ok {
		return name
	}
	return strings.ReplaceAll(key, "_", " ")
}

// show writes a figure as it deserves to be read.
func show(measure string, v float64) string {
	switch {
	case math.IsNaN(v):
		return ""
	case math.IsInf(v, 0):
		return "failed"
	case record.IsTime(measure) && v < 0.9995e-3:
		return digits(v*1e6) + " µs"
	case record.IsTime(measure) && v < 0.9995:
		return digits(v*1e3) + " ms"
	case record.IsTime(measure):
		return digits(v) + " s"
	case measure == "peak_mb":
		return digits(v) + " MB"
	case strings.HasSuffix(measure, "_bytes"):
		return prefixed(v, "B")
	case strings.HasSuffix(measure, "flops"):
		return prefixed(v, "flop")
	case strings.HasSuffix(measure, "_share"):
		return strconv.FormatFloat(100*v, 'f', 0, 64) + "%"
	case strings.Contains(measure, "error"):
		return shortExponent(strconv.FormatFloat(v, 'e', 1, 64))
	}
	return strconv.FormatFloat(v, 'f', -1, 64)
}

// prefixed writes a count in the SI multiple of its unit that suits it.
func prefixed(v float64, unit string) string {
	prefixes := []string{"", "k", "M", "G", "T", "P"}
	for v >= 999.5 && len(prefixes) > 1 {
		v, prefixes = v/1000, prefixes[1:]
	}
	return digits(v) + " " + prefixes[0] + unit
}

// digits rounds to three digits.
func digits(v float64) string {
	if size := math.Abs(v); size >= 999.5 && size < 1e6 {
		return strconv.FormatFloat(v, 'f', 0, 64)
	}
	return shortExponent(strconv.FormatFloat(v, 'g', 3, 64))
}

func shortExponent(number string) string {
	return strings.NewReplacer("e-0", "e-", "e+0", "e", "e+", "e").Replace(number)
}
