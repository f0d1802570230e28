// Package reference holds right answers, none of which comes from Rothe's solver, and measures errors against them.
package reference

import (
	"context"
	"embed"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/rothe-solver/rothe/framework"
	"github.com/rothe-solver/rothe/internal/fault"
	"github.com/rothe-solver/rothe/internal/textfile"
)

// tables holds answers from closed forms, Laplace inversion, spectral elements at two orders, or the script beside them.
// The first line of each gives the range of each unknown.
//
//go:embed tables/*.csv
var tables embed.FS

// maxValues bounds the times × points of a grid.
const maxValues = 1_000_000

// Reference is the points at which a problem's answer is wanted, and the answer if it is known.
type Reference struct {
	// Source is "series", "table", "exact" (the problem's own formula), or empty if no answer is known.
	Source    string
	Snapshots []Snapshot
	// ranges holds each unknown's greatest minus least value, or is nil until the answer is known.
	ranges []float64
	exact  map[string]string
}

// Snapshot is the part of a reference at one time.
type Snapshot struct {
	Time   float64
	Points [][]float64
	// values is indexed by unknown, then by point. An unknown may have none.
	values [][]float64
}

// OnGrid wants the problem's output grid. The answer is its exact formulas, if there are any.
func OnGrid(layout *framework.Layout, exact map[string]string) (*Reference, error) {
	size := len(layout.Times)
	for _, axis := range layout.Axes {
		size *= len(axis)
	}
	if size > maxValues {
		return nil, fault.Input("the grid has %d times × points, and the limit for a benchmark is %d; set times or points", size, maxValues)
	}
	r, points := &Reference{exact: exact}, layout.Points()
	if len(points) == 0 {
		return nil, fault.Input("no point of the grid is in the domain; ask for more points")
	}
	if len(exact) > 0 {
		r.Source = "exact"
	}
	for _, t := range layout.Times {
		r.Snapshots = append(r.Snapshots, Snapshot{Time: t, Points: points})
	}
	return r, nil
}

// OfExample is the best reference for an example whose parameters are unchanged.
func OfExample(name string, layout *framework.Layout, exact map[string]string) (*Reference, error) {
	if text, err := tables.ReadFile("tables/" + name + ".csv"); err == nil {
		return parseTable(string(text), layout)
	}
	r, err := OnGrid(layout, exact)
	if s, ok := findSeries(name); ok && err == nil {
		r.Source, r.ranges = "series", []float64{s.spread}
		for i, snapshot := range r.Snapshots {
			values := make([]float64, len(snapshot.Points))
			for j, point := range snapshot.Points {
				values[j] = s.at(snapshot.Time, point)
			}
			r.Snapshots[i].values = [][]float64{values}
		}
	}
	return r, err
}

func headings(layout *framework.Layout) []string {
	if layout.Steady {
		return slices.Concat(layout.Variables, layout.Unknowns)
	}
	return slices.Concat([]string{"t"}, layout.Variables, layout.Unknowns)
}

// Load reads a CSV file with a column for t, unless the problem is steady, and for each space variable and each unknown.
func Load(path string, layout *framework.Layout) (*Reference, error) {
	sheet, columns, err := textfile.ReadColumns(path, headings(layout), headings(layout))
	if err != nil {
		return nil, err
	}
	if sheet.Rows() == 0 {
		return nil, fault.Input("%s has no rows", path)
	}
	r := fromColumns(columns, layout)
	r.ranges = spreads(r.Snapshots)
	return r, nil
}

func parseTable(text string, layout *framework.Layout) (_ *Reference, err error) {
	numbers := func(words []string) (values []float64) {
		for _, word := range words {
			v, bad := strconv.ParseFloat(word, 64)
			values, err = append(values, v), errors.Join(err, bad)
		}
		return values
	}
	lines, names := strings.Split(strings.TrimSpace(strings.ReplaceAll(text, "\r", "")), "\n"), headings(layout)
	if lines[1] != strings.Join(names, ",") {
		return nil, fmt.Errorf("the built-in answers are of %s, not of %v", lines[1], names)
	}
	columns := make([][]float64, len(names))
	for _, line := range lines[2:] {
		for i, v := range numbers(strings.Split(line, ",")) {
			columns[i] = append(columns[i], v)
		}
	}
	r := fromColumns(columns, layout)
	r.ranges = numbers(strings.Fields(strings.TrimPrefix(lines[0], "# range:")))
	return r, err
}

func fromColumns(columns [][]float64, layout *framework.Layout) *Reference {
	dims := len(layout.Variables)
	if layout.Steady {
		columns = slices.Insert(columns, 0, make([]float64, len(columns[0])))
	}
	r, places := &Reference{Source: "table"}, map[float64]int{}
	for row, t := range columns[0] {
		if _, ok := places[t]; !ok {
			places[t] = len(r.Snapshots)
			r.Snapshots = append(r.Snapshots, Snapshot{Time: t, values: make([][]float64, len(columns)-1-dims)})
		}
		s, point := &r.Snapshots[places[t]], make([]float64, dims)
		for i := range point {
			point[i] = columns[1+i][row]
		}
		s.Points = append(s.Points, point)
		for u := range s.values {
			s.values[u] = append(s.values[u], columns[1+dims+u][row])
		}
	}
	return r
}

// spreads is each unknown's range within the snapshots, which is at most that of the run. A constant has its size.
func spreads(snapshots []Snapshot) []float64 {
	ranges := make([]float64, len(snapshots[0].values))
	for u := range ranges {
		low, high := math.Inf(1), math.Inf(-1)
		for _, s := range snapshots {
			for _, v := range s.values[u] {
				if v-v == 0 {
					low, high = min(low, v), max(high, v)
				}
			}
		}
		if ranges[u] = high - low; ranges[u] <= 1e-14*math.Abs(high) {
			ranges[u] = max(math.Abs(high), math.SmallestNonzeroFloat64)
		}
	}
	return ranges
}

// Complete evaluates the exact formulas, if they are the answer. The solution serves only to evaluate them.
func (r *Reference) Complete(ctx context.Context, solution *framework.Solution) (err error) {
	if r.Source != "exact" || r.ranges != nil {
		return nil
	}
	all := append(slices.Clone(r.Snapshots), Snapshot{Time: solution.Layout.Start, Points: r.Snapshots[0].Points})
	for i := range all {
		s := &all[i]
		s.values = make([][]float64, len(solution.Layout.Unknowns))
		for u, name := range solution.Layout.Unknowns {
			if formula, ok := r.exact[name]; ok {
				// The first instant only widens the range, and a formula such as erf(x/√t) may have no value there.
				if s.values[u], err = solution.Evaluate(ctx, formula, s.Time, s.Points); err != nil && s.Time != solution.Layout.Start {
					return fmt.Errorf("the exact solution: %w", err)
				}
			}
		}
	}
	r.ranges = spreads(all)
	for i := range r.Snapshots {
		if all[i].Time != solution.Layout.Start {
			r.Snapshots[i] = all[i]
		}
	}
	return nil
}

// Error is the largest error in values, which are indexed by snapshot, unknown and point: as
// it is, and as a share of the unknown's range. It is NaN if a value is, or if no answer is known.
func (r *Reference) Error(values [][][]float64) (absolute, share float64) {
	absolute, share = -1, -1
	for i, s := range r.Snapshots {
		for u, want := range s.values {
			for j := range want {
				gap := math.Abs(values[i][u][j] - want[j])
				absolute, share = max(absolute, gap), max(share, gap/r.ranges[u])
			}
		}
	}
	if absolute < 0 {
		return math.NaN(), math.NaN()
	}
	return absolute, share
}
