package report

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/rothe-solver/rothe/benchmarks/internal/record"
	"github.com/rothe-solver/rothe/benchmarks/internal/suite"
	"github.com/rothe-solver/rothe/internal/chart"
)

const (
	maxPanels = 24
	maxLines  = 24
)

// figure draws a plot, and reports whether it has any point.
func (s study) figure(plot suite.Plot) (chart.Figure, bool) {
	f := chart.Figure{Title: s.Title, Notes: s.warnings(), Width: 340, Height: 250}
	if seeds := len(s.Values("seed")); seeds > 1 {
		f.Notes = append(f.Notes, fmt.Sprintf("Each point is the median over %d seeds.", seeds))
	}
	if plot.Y == "error" && math.IsNaN(s.runs.median(plot.Y)) {
		plot.Y = "error_estimate"
	}
	groups := []group{s.runs}
	for i := 0; i < len(plot.Panels) && s.Peers == nil; i++ {
		var finer []group
		for _, g := range groups {
			finer = append(finer, g.split(plot.Panels[i])...)
		}
		groups = finer
	}
	var panels []chart.Panel
	var xs, ys [][]float64
	colours := map[string]int{}
	for _, g := range groups[:min(len(groups), maxPanels)] {
		panel := chart.Panel{Series: s.lines(g, plot, colours)}
		if s.Peers == nil {
			panel.Title = g.label(plot.Panels)
		}
		for _, line := range panel.Series {
			xs, ys = append(xs, line.X), append(ys, line.Y)
		}
		panels = append(panels, panel)
	}
	if len(groups) > maxPanels || len(colours) == maxLines {
		f.Notes = append(f.Notes, fmt.Sprintf("At most %d panels and %d lines are drawn; the table has every run.", maxPanels, maxLines))
	}
	x := chart.Axis{Label: axisLabel(plot.X), Log: s.Values(plot.X) == nil || spansDecade(slices.Concat(xs...))}.Fit(xs...)
	y := chart.Axis{Label: axisLabel(plot.Y), Log: true}.Fit(ys...)
	for i := range panels {
		panels[i].X, panels[i].Y = x, y
	}
	across := 2
	if len(plot.Panels) == 0 {
		f.Width, f.Height = 520, 320
	} else if len(s.Values(plot.Panels[len(plot.Panels)-1])) == 3 {
		across, f.Width, f.Height = 3, 240, 220
	}
	f.Rows = slices.Collect(slices.Chunk(panels, across))
	return f, len(xs) > 0
}

func spansDecade(values []float64) bool {
	low, high := chart.Span(values)
	return low > 0 && high >= 10*low
}

func axisLabel(key string) string {
	switch {
	case record.IsTime(key):
		return heading(key) + " (s)"
	case key == "peak_mb":
		return heading(key) + " (MB)"
	case key == "error" || key == "error_estimate":
		return heading(key) + " (share of the range)"
	}
	return heading(key)
}

// lineKeys lists the choices that tell lines apart: all but those of the panels, and the one that changes along a line.
func (s study) lineKeys(plot suite.Plot) []string {
	keys := slices.DeleteFunc(s.Varied(), func(key string) bool { return slices.Contains(plot.Panels, key) })
	for _, along := range []string{plot.X, "steps", "tolerance", "neurons", suite.Size} {
		if i := slices.Index(keys, along); i >= 0 {
			return slices.Delete(keys, i, i+1)
		}
	}
	return keys
}

// lines draws the runs of a panel. A label has the same colour in every panel.
func (s study) lines(runs group, plot suite.Plot, colours map[string]int) (lines []chart.Series) {
	keys := s.lineKeys(plot)
	if s.Peers != nil {
		keys = nil
	}
	for _, g := range runs.split(keys...) {
		line := chart.Series{Label: g.label(keys), Markers: true}
		points := s.points(g, plot)
		if s.Peers != nil {
			line.Label, points = g[0].Solver, front(points)
		}
		_, known := colours[line.Label]
		if !slices.ContainsFunc(points, drawable) || !known && len(colours) == maxLines {
			continue
		}
		if !known {
			colours[line.Label] = len(colours)
		}
		const distinct = 12 // colours
		line.Colour, line.Dashed = chart.Distinct(colours[line.Label]), colours[line.Label] >= distinct
		for _, p := range points {
			line.X, line.Y = append(line.X, p[0]), append(line.Y, p[1])
		}
		lines = append(lines, line)
	}
	return lines
}

func drawable(p [2]float64) bool { return p[1] > 0 && record.Finite(p[0]+p[1]) != nil }

func (s study) points(runs group, plot suite.Plot) (points [][2]float64) {
	for _, g := range s.seeds(runs) {
		x, err := strconv.ParseFloat(g[0].Choices[plot.X], 64)
		if err != nil {
			x = g.median(plot.X)
		}
		points = append(points, [2]float64{x, g.median(plot.Y)})
	}
	if s.Values(plot.X) != nil {
		slices.SortStableFunc(points, byX)
	}
	return points
}

func byX(a, b [2]float64) int { return cmp.Compare(a[0], b[0]) }

// front keeps the points that no other betters in both x and y.
func front(points [][2]float64) (kept [][2]float64) {
	slices.SortFunc(points, byX)
	least := math.Inf(1)
	for _, p := range points {
		if drawable(p) && p[1] < least {
			least, kept = p[1], append(kept, p)
		}
	}
	return kept
}
