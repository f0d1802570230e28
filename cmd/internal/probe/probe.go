// Package probe reads a file of times and points, and gives the solution at each of its rows.
package probe

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/rothe-solver/rothe/cmd/internal/output"
	"github.com/rothe-solver/rothe/framework"
	"github.com/rothe-solver/rothe/internal/fault"
	"github.com/rothe-solver/rothe/internal/textfile"
)

// Probes are the rows of a file of points, all inside a problem's domain.
type Probes struct {
	// Times and Points hold one entry for each row.
	Times  []float64
	Points [][]float64

	sheet *textfile.Sheet
}

// Read reads a CSV file whose header names the space variables and, unless the problem is steady, t.
func Read(path string, layout *framework.Layout) (*Probes, error) {
	sheet, columns, err := readColumns(path, layout, append([]string{"t"}, layout.Variables...))
	if err != nil {
		return nil, err
	}
	return locate(sheet, columns, layout)
}

// readColumns is [textfile.ReadColumns] for names that begin with t. A steady problem needs no such column, and gets one of its only time.
func readColumns(path string, layout *framework.Layout, names []string, optional ...string) (*textfile.Sheet, [][]float64, error) {
	if !layout.Steady {
		return textfile.ReadColumns(path, names, layout.Unknowns, optional...)
	}
	sheet, columns, err := textfile.ReadColumns(path, names[1:], layout.Unknowns, optional...)
	if err != nil {
		return nil, nil, err
	}
	return sheet, slices.Insert(columns, 0, make([]float64, sheet.Rows())), nil
}

// locate checks the rows of a sheet, given its columns of t and then of the space variables, if it has those.
func locate(sheet *textfile.Sheet, columns [][]float64, layout *framework.Layout) (*Probes, error) {
	p, path := &Probes{Times: columns[0], Points: make([][]float64, sheet.Rows()), sheet: sheet}, sheet.Path
	first, last := min(layout.Start, layout.End), max(layout.Start, layout.End)
	// A spreadsheet keeps 15 digits, and a sum of steps can pass the end by as much.
	slack := 1e-12*(last-first) + 1e-15*max(math.Abs(first), math.Abs(last))
	coordinates := make([]float64, 0, sheet.Rows()*len(layout.Variables))
	for i, t := range p.Times {
		if t < first-slack || t > last+slack {
			return nil, fault.Input("%s:%d: t = %s is outside the problem's time, which runs from %s to %s",
				path, sheet.Line(i), textfile.Number(t), textfile.Number(layout.Start), textfile.Number(layout.End))
		}
		p.Times[i] = min(max(t, first), last)
		if len(columns) == 1 {
			continue
		}
		for _, column := range columns[1:] {
			coordinates = append(coordinates, column[i])
		}
		p.Points[i] = slices.Clip(coordinates[i*len(layout.Variables):])
		if !layout.Contains(p.Points[i]) {
			return nil, fault.Input("%s:%d: the point %s is outside the domain", path, sheet.Line(i), describe(layout.Variables, p.Points[i]))
		}
	}
	return p, nil
}

// Warning says if the text that is echoed from the file may be garbled, and is otherwise empty.
func (p *Probes) Warning() string { return p.sheet.Warning() }

func describe(variables []string, point []float64) string {
	parts := make([]string, len(point))
	for i, v := range point {
		parts[i] = fmt.Sprintf("%s = %s", variables[i], textfile.Number(v))
	}
	return strings.Join(parts, ", ")
}

// Answers holds the unknowns and the derived quantities at each row of some probes.
type Answers struct {
	probes  *Probes
	start   float64
	names   []string
	columns [][]float64
}

// Sample evaluates a solution at every row. A row whose time was not reached gets NaN.
// So does what cannot be computed, and the answers then come with the first such error.
func (p *Probes) Sample(ctx context.Context, solution *framework.Solution, derived []output.Quantity) (*Answers, error) {
	a := &Answers{probes: p, start: solution.Layout.Start, names: slices.Clone(solution.Layout.Unknowns)}
	if solution.Layout.Steady {
		a.start = math.NaN() // which no time equals
	}
	for _, q := range derived {
		a.names = append(a.names, q.Name)
	}
	for range a.names {
		a.columns = append(a.columns, slices.Repeat([]float64{math.NaN()}, len(p.Times)))
	}
	rowsAt := map[float64][]int{}
	for i, t := range p.Times {
		rowsAt[t] = append(rowsAt[t], i)
	}
	var gap error
	for _, t := range solution.Times() {
		gap = cmp.Or(gap, a.fill(ctx, solution, derived, t, rowsAt[t]))
	}
	return a, gap
}

// fill evaluates the rows that share a time.
func (a *Answers) fill(ctx context.Context, solution *framework.Solution, derived []output.Quantity, t float64, rows []int) error {
	if len(rows) == 0 {
		return nil
	}
	points := make([][]float64, len(rows))
	for k, i := range rows {
		points[k] = a.probes.Points[i]
	}
	columns, err := solution.Sample(ctx, t, points)
	if err != nil {
		return err
	}
	for _, q := range derived {
		column, gap := q.At(ctx, solution, t, points)
		columns, err = append(columns, column), cmp.Or(err, gap)
	}
	for j, column := range columns {
		for k, i := range rows {
			a.columns[j][i] = column[k]
		}
	}
	return err
}

// Columns returns the answers, in the order of the rows.
func (a *Answers) Columns() (columns []output.Array) {
	for j, name := range a.names {
		columns = append(columns, output.Vector(name, a.columns[j]))
	}
	return columns
}

// ByTime groups the answers of one column by their times, but for the first instant, at which they are exact.
func (a *Answers) ByTime(column int) [][]float64 {
	groups := map[float64][]float64{}
	for i, t := range a.probes.Times {
		if t != a.start {
			groups[t] = append(groups[t], a.columns[column][i])
		}
	}
	return slices.Collect(maps.Values(groups))
}

// WriteCSV writes the rows as they were given, each followed by its answers at full precision.
// A given column that has the name of an answer, such as measured values, gains "_given".
func (a *Answers) WriteCSV(w io.Writer) error {
	sheet, out := a.probes.sheet, textfile.NewWriter(w)
	row := slices.Clone(sheet.Header)
	for j, heading := range row {
		if slices.Contains(a.names, heading) {
			row[j] += "_given"
		}
	}
	out.Write(append(row, a.names...)...)
	for i := range sheet.Rows() {
		row = append(row[:0], sheet.Row(i)...)
		for _, column := range a.columns {
			row = append(row, textfile.Number(column[i]))
		}
		out.Write(row...)
	}
	return out.Flush()
}
