package main

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"text/tabwriter"

	"github.com/rothe-solver/rothe/cmd/internal/output"
	"github.com/rothe-solver/rothe/framework"
)

// glanceTimes is how many times the summary's tables show.
const glanceTimes = 4

// tabulate shows each unknown and each derived field at a few of the output times and points.
// It adds to the report a warning of values that are too small to show.
func tabulate(ctx context.Context, solution *framework.Solution, derived []output.Quantity) (string, error) {
	layout, reached := solution.Layout, solution.Times()
	points := glancePoints(layout)
	if len(points) == 0 || len(reached) == 0 || !layout.Steady && slices.Equal(reached, []float64{layout.Start}) {
		return "", nil
	}
	derived = slices.DeleteFunc(slices.Clone(derived), func(q output.Quantity) bool { return !q.IsField() })
	var times []float64
	var values [][][]float64 // by time, quantity and point
	for _, i := range spread(len(reached)) {
		columns, err := solution.Sample(ctx, reached[i], points)
		if err != nil {
			return "", err
		}
		for _, q := range derived {
			column, err := q.At(ctx, solution, reached[i], points)
			if err != nil {
				return "", err
			}
			columns = append(columns, column)
		}
		times, values = append(times, reached[i]), append(values, columns)
	}
	names := slices.Clone(layout.Unknowns)
	for _, q := range derived {
		names = append(names, q.Name)
	}
	var rows [][]string
	for k, name := range names {
		var printed [][]float64
		for i, columns := range values {
			if times[i] != layout.Start || layout.Steady { // where they are exact
				printed = append(printed, columns[k])
			}
		}
		solution.Report.Warnings = append(solution.Report.Warnings, smallValues(solution.Report, name, printed)...)
		corner, shown := fmt.Sprintf("%s(%s)", name, strings.Join(layout.Variables, ", ")), points
		lumped := slices.Contains(layout.Lumped, name)
		if lumped {
			corner, shown = "lumped", points[:1]
		}
		rows = append(rows, nil, timeHeadings(layout, corner, times))
		format := func(v float64, _ int) string {
			return significant(clean(v, solution.Report.Ranges[name]), resolution(solution.Report, name))
		}
		if d := k - len(layout.Unknowns); d >= 0 {
			format = fieldFormat(ctx, solution, derived[d], times, points)
		}
		for i, point := range shown {
			row := []string{fmt.Sprintf("%s(%s)", name, joinNumbers(point))}
			if lumped {
				row[0] = name
			}
			for at, columns := range values {
				row = append(row, format(columns[k][i], at))
			}
			rows = append(rows, row)
		}
	}
	return align(rows), nil
}

// tabulateSeries shows each series at a few of its times.
func tabulateSeries(layout *framework.Layout, all []series, r framework.Report) string {
	var rows [][]string
	for _, s := range all {
		var times []float64
		row := []string{s.Name}
		for _, i := range spread(len(s.Values)) {
			cell := "NaN"
			if s.Values[i] != nil {
				cell = vouched(*s.Values[i], s.Errors[i], s.magnitude(), r)
			}
			if row = append(row, cell); !layout.Steady {
				times = append(times, s.Times[i])
			}
		}
		if rows == nil {
			rows = [][]string{nil, timeHeadings(layout, "derived", times)}
		}
		rows = append(rows, row)
	}
	return align(rows)
}

// spread picks evenly among n times, ending with the last.
func spread(n int) []int {
	var picks []int
	for k := range min(n, glanceTimes) {
		if n <= glanceTimes {
			picks = append(picks, k)
		} else {
			picks = append(picks, (k+1)*(n-1)/glanceTimes)
		}
	}
	return picks
}

// glancePoints returns points along the diagonal of the domain's box. In two
// dimensions or more they are the nearest of the grid's, where the tolerance holds.
func glancePoints(layout *framework.Layout) [][]float64 {
	along := func(axis []float64, share float64) float64 { return (1-share)*axis[0] + share*axis[len(axis)-1] }
	var points [][]float64
	if len(layout.Variables) == 1 {
		for _, share := range []float64{0, 0.2, 0.4, 0.6, 0.8, 1} {
			points = append(points, []float64{along(layout.Axes[0], share)})
		}
		return points
	}
	grid := layout.Points()
	for _, share := range []float64{0.1, 0.3, 0.5, 0.7, 0.9} {
		var nearest []float64
		least := math.Inf(1)
		for _, point := range grid {
			distance := 0.0
			for d, axis := range layout.Axes {
				if len(axis) > 1 {
					gap := (point[d] - along(axis, share)) / (axis[len(axis)-1] - axis[0])
					distance += gap * gap
				}
			}
			if distance < least {
				nearest, least = point, distance
			}
		}
		if nearest != nil {
			points = append(points, nearest)
		}
	}
	return slices.CompactFunc(points, slices.Equal)
}

// resolution is the smallest difference in an unknown that a run can vouch for, or zero if that is not known.
func resolution(r framework.Report, name string) float64 {
	if r.Status != statusSolved || !isPromised(r) {
		return 0
	}
	return (r.Ranges[name][1] - r.Ranges[name][0]) * r.Settings.Tolerance
}

// clean makes zero of a value that is only rounding in its range.
func clean(v float64, span [2]float64) float64 {
	if math.Abs(v) < 1e-14*(span[1]-span[0]) {
		return 0
	}
	return v
}

// significant formats a value down to the digit of a resolution, or to six digits without one.
func significant(v, resolution float64) string {
	digits := 6
	if resolution > 0 && finiteOrNil(&v) != nil {
		last := math.Round(math.Log10(resolution))
		if math.Abs(v) < math.Pow(10, last)/2 {
			return "0"
		}
		digits = min(max(int(math.Floor(math.Log10(math.Abs(v)))-last)+1, 1), 12)
	}
	v, _ = strconv.ParseFloat(strconv.FormatFloat(v, 'g', digits, 64), 64)
	return strconv.FormatFloat(v, 'g', max(digits, 6), 64)
}

func joinNumbers(values []float64) string {
	parts := make([]string, len(values))
	for i, v := range values {
		parts[i] = strconv.FormatFloat(v, 'g', 8, 64)
	}
	return strings.Join(parts, ", ")
}

func timeHeadings(layout *framework.Layout, corner string, times []float64) []string {
	if layout.Steady {
		return []string{corner, "steady"}
	}
	row := []string{corner}
	for _, t := range times {
		row = append(row, "t = "+joinNumbers([]float64{t}))
	}
	return row
}

// align lays out rows in columns. An empty row is a blank line, and a table without times is left out.
func align(rows [][]string) string {
	if len(rows) < 2 || len(rows[1]) < 2 {
		return ""
	}
	var text strings.Builder
	table := tabwriter.NewWriter(&text, 0, 0, 3, ' ', 0)
	for _, row := range rows {
		if row != nil {
			fmt.Fprint(table, "  ", strings.Join(row, "\t"))
		}
		fmt.Fprintln(table)
	}
	_ = table.Flush() // a strings.Builder does not fail
	return text.String()
}
