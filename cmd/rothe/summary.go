package main

import (
	"fmt"
	"io"
	"math"
	"strconv"
	"strings"

	"github.com/rothe-solver/rothe/framework"
)

const statusSolved = "solved"

// summarise tells a person how the run went, and shows a little of the answer.
func (j *solveJob) summarise(w io.Writer) error {
	r := j.solution.Report
	var text strings.Builder
	if r.Title != "" {
		fmt.Fprintln(&text, printable(r.Title))
	}
	line := func(label, value string) { fmt.Fprintf(&text, "  %-11s %s\n", label, value) }
	colour := red
	if r.Status == statusSolved {
		colour = green
	}
	line("status", paint(w, colour, strings.ReplaceAll(r.Status, "_", " ")))
	line("error", describeEstimate(r))
	if r.TrueError != nil {
		line("true error", fmt.Sprintf("%.1e of the range, against [exact]", *r.TrueError))
	}
	label := "events"
	for _, text := range describeEvents(j.solution) {
		line(label, printable(text))
		label = ""
	}
	work := counted(r.Steps, "step", "steps") + ", " + counted(r.Solves, "solve", "solves")
	if r.Patches > 0 {
		work += ", " + counted(r.Patches, "patch", "patches") + " of " + counted(r.Neurons, strings.TrimSuffix(r.Basis, "s"), r.Basis)
	}
	line("work", work+", "+duration(r.Seconds))
	s := r.Settings
	activation := ""
	if r.Basis != "polynomials" {
		activation = ", activation " + s.Activation
	}
	line("settings", printable(fmt.Sprintf("method %s, integrator %s%s, backend %s, seed %d", s.Method, s.Integrator, activation, s.Backend, r.Seed)))
	if len(j.written) > 0 {
		line("written", printable(strings.Join(j.written, ", ")))
	}
	if _, err := io.WriteString(w, text.String()); err != nil {
		return err
	}
	if err := listWarnings(w, "  ", r.Warnings); err != nil {
		return err
	}
	_, err := io.WriteString(w, printable(j.tables+tabulateSeries(j.solution.Layout, j.series, r)))
	return err
}

// describeEvents lists the first and the last few events of a run, with the digits that the tolerance gives their times.
func describeEvents(s *framework.Solution) (lines []string) {
	const first, last = 8, 3
	events := s.Report.Events
	if events != nil && len(events) == 0 {
		return []string{"none happened"}
	}
	for i, e := range events {
		if len(events) > first+last+1 && i >= first && i < len(events)-last {
			if i == first {
				lines = append(lines, fmt.Sprintf("and %d more, which --report lists, until", len(events)-first-last))
			}
			continue
		}
		digits := math.Ceil(math.Log10(math.Abs(e.T/(s.Layout.End-s.Layout.Start)) / s.Report.Settings.Tolerance))
		lines = append(lines, fmt.Sprintf("%s at t = %.*g", e.Name, int(min(max(digits, 6), 15)), e.T))
	}
	if _, stopped := s.Stopped(); stopped {
		lines[len(lines)-1] += ", where the run stopped"
	}
	return lines
}

func describeEstimate(r framework.Report) string {
	estimate := "not estimated"
	if r.ErrorEstimate != nil {
		estimate = fmt.Sprintf("%.1e of the range, estimated", *r.ErrorEstimate)
	}
	if !isPromised(r) {
		return estimate + "; the resolution is fixed, so no tolerance is promised"
	}
	return estimate + "; tolerance " + strconv.FormatFloat(r.Settings.Tolerance, 'e', -1, 64)
}

// isPromised reports whether the run chose its own resolution to meet a tolerance.
func isPromised(r framework.Report) bool {
	return r.Settings.Neurons == 0 && r.Settings.Steps == 0 && r.Settings.Method != "paper"
}

func counted(n int, one, many string) string {
	if n == 1 {
		return "1 " + one
	}
	return strconv.Itoa(n) + " " + many
}

func duration(seconds float64) string {
	if seconds < 0.9995 {
		return fmt.Sprintf("%.3g ms", 1000*seconds)
	}
	return fmt.Sprintf("%.1f s", seconds)
}
