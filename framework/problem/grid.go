package problem

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/rothe-solver/rothe/internal/npz"
	"github.com/rothe-solver/rothe/internal/textfile"
	"github.com/rothe-solver/rothe/internal/vec"
)

const (
	mostArguments = 3
	// sameLine is the share of an argument's range within which two of its values differ only by rounding.
	sameLine = 1e-12
)

// column is one of a file's, with a number for each point of the grid.
type column struct {
	heading string
	values  []float64
}

// usage is how a table is called: the names with which each of its arguments ever begins.
type usage struct {
	table string
	names [][]string
}

func (u usage) place(heading string) int {
	isThere := func(names []string) bool { return slices.Contains(names, heading) }
	if i := slices.IndexFunc(u.names, isThere); i >= 0 && !slices.ContainsFunc(u.names[i+1:], isThere) {
		return i
	}
	return -1
}

func readGridCSV(path string, u usage) (Table, error) {
	_, headings, values, err := textfile.ReadNumbers(path, len(u.names)+1)
	if err != nil {
		return Table{}, err
	}
	return gridOf(path, u, headings, values)
}

// gridOf makes a table of the columns of a CSV file.
func gridOf(path string, u usage, headings []string, values [][]float64) (Table, error) {
	var columns []column
	for j, heading := range headings {
		columns = append(columns, column{heading, values[j]})
	}
	value := slices.Index(headings, u.table)
	if value < 0 {
		for value = len(columns) - 1; value > 0 && u.place(headings[value]) >= 0; {
			value--
		}
		if others := slices.DeleteFunc(slices.Clone(columns), isLevel); len(others) > len(u.names)+1 {
			return Table{}, fmt.Errorf("%s has the columns %s, but the table is called with %d arguments; "+
				"give it an argument for each column but the values, or name it after the column of values", path, strings.Join(headings, ", "), len(u.names))
		}
	}
	table, err := u.gather(slices.Delete(slices.Clone(columns), value, value+1), values[value])
	if err != nil {
		return Table{}, fmt.Errorf("%s: %w", path, err)
	}
	return table, nil
}

// asSnapshot makes a table of one argument from results at a single time. The sheet is nil if it could not be read.
func asSnapshot(sheet *textfile.Sheet, u usage) (Table, bool) {
	if sheet == nil {
		return Table{}, false
	}
	headings, values, err := sheet.Numbers(3)
	if err != nil || headings[0] != "t" || u.place(headings[1]) < 0 {
		return Table{}, false
	}
	table, err := gridOf(sheet.Path, u, headings, values)
	return table, err == nil
}

func isLevel(c column) bool { return slices.Min(c.values) == slices.Max(c.values) }

// readGridNPZ takes the dimensions of the values to follow the vectors in the order in which those are stored, as far as their lengths allow.
func readGridNPZ(path string, u usage) (Table, error) {
	arrays, err := npz.Read(path)
	if err != nil {
		return Table{}, err
	}
	var names []string
	rank := 1
	for _, a := range arrays {
		names, rank = append(names, a.Name), max(rank, len(a.Shape))
	}
	fields := slices.DeleteFunc(slices.Clone(arrays), func(a npz.Array) bool { return len(a.Shape) < rank || u.place(a.Name) >= 0 })
	if i := slices.Index(names, u.table); i >= 0 {
		fields = arrays[i : i+1]
	}
	if len(fields) != 1 {
		return Table{}, fmt.Errorf("%s has the arrays %s; name the table after the one that holds its values", path, strings.Join(names, ", "))
	}
	field := fields[0]
	arrays = slices.DeleteFunc(slices.Clone(arrays), func(a npz.Array) bool { return a.Name == field.Name })
	var columns []column
	for _, a := range arrays { // as numpy.meshgrid gives them
		if slices.Equal(a.Shape, field.Shape) && (len(a.Shape) == 1 || u.place(a.Name) >= 0) {
			columns = append(columns, column{a.Name, a.Values})
		}
	}
	for k, stride, meshed := 0, len(field.Values), columns != nil; !meshed && k < len(field.Shape); k++ {
		n := field.Shape[k]
		i := slices.IndexFunc(arrays, func(a npz.Array) bool { return slices.Equal(a.Shape, []int{n}) })
		if i < 0 {
			return Table{}, fmt.Errorf("%s has no vector of the %d arguments along dimension %d of %s; save one beside it", path, n, k+1, field.Name)
		}
		c := column{arrays[i].Name, make([]float64, len(field.Values))}
		stride /= n
		for at := range c.values {
			c.values[at] = arrays[i].Values[at/stride%n]
		}
		columns, arrays = append(columns, c), slices.Delete(arrays, i, i+1)
	}
	table, err := u.gather(columns, field.Values)
	if err != nil {
		return Table{}, fmt.Errorf("%s: %w", path, err)
	}
	return table, nil
}

// arrange gives each argument the column that has its name, or else the next one. A column that never changes may be left over, as the
// time of one snapshot is, and so may those that follow the arguments, as other unknowns do.
func (u usage) arrange(columns []column) ([]column, error) {
	arranged, rest := make([]column, len(u.names)), []column(nil)
	for _, c := range columns {
		if i := u.place(c.heading); i >= 0 && arranged[i].values == nil {
			arranged[i] = c
		} else if !isLevel(c) {
			rest = append(rest, c)
		}
	}
	for i := range arranged {
		if arranged[i].values == nil && len(rest) > 0 {
			arranged[i], rest = rest[0], rest[1:]
		}
		if arranged[i].values == nil || isLevel(arranged[i]) {
			return nil, fmt.Errorf("the table is called with %d arguments, but fewer take two or more values here; leave out an argument that does not change", len(arranged))
		}
		arranged[i].heading = cmp.Or(arranged[i].heading, fmt.Sprint("argument ", i+1))
	}
	return arranged, nil
}

// gather puts values, which may come in any order, on the grid of their arguments.
func (u usage) gather(columns []column, values []float64) (Table, error) {
	if len(u.names) > mostArguments {
		return Table{}, fmt.Errorf("a table takes at most three arguments, not %d", len(u.names))
	}
	columns, err := u.arrange(columns)
	if err != nil {
		return Table{}, err
	}
	table, at, size := Table{}, make([]int, len(values)), 1
	for _, c := range columns {
		if !vec.Finite(c.values) {
			return Table{}, fmt.Errorf("%s is not always a finite number", c.heading)
		}
		lines := slices.Sorted(slices.Values(c.values))
		slack := sameLine * (lines[len(lines)-1] - lines[0])
		lines = slices.Clone(slices.CompactFunc(lines, func(a, b float64) bool { return math.Abs(a-b) <= slack }))
		if size *= len(lines); size/len(lines) > len(values) || size > 4*len(values) {
			return Table{}, fmt.Errorf("its points do not lie on a rectangular grid: %d of them have %d values of %s; resample them on one", len(values), len(lines), c.heading)
		}
		for i, x := range c.values {
			line, _ := slices.BinarySearch(lines, x-slack)
			at[i] = at[i]*len(lines) + min(line, len(lines)-1)
		}
		table.Axes = append(table.Axes, lines)
	}
	describe := func(at int) string {
		parts := make([]string, len(columns))
		for k := len(parts) - 1; k >= 0; k-- {
			lines := table.Axes[k]
			parts[k], at = fmt.Sprintf("%s = %g", columns[k].heading, lines[at%len(lines)]), at/len(lines)
		}
		return strings.Join(parts, ", ")
	}
	table.Y = slices.Repeat([]float64{math.NaN()}, size)
	for i, v := range values {
		if earlier := table.Y[at[i]]; !math.IsNaN(earlier) && earlier != v {
			return Table{}, fmt.Errorf("%s has two values, %g and %g; if they differ in t or another variable, make that an argument too", describe(at[i]), earlier, v)
		}
		table.Y[at[i]] = v
	}
	if i := slices.IndexFunc(table.Y, func(v float64) bool { return !vec.IsFinite(v) }); i >= 0 {
		return Table{}, fmt.Errorf("there is no finite value at %s; a table needs one at every point of its grid, outside a shape too", describe(i))
	}
	if len(table.Axes) == 1 {
		table.X, table.Axes = table.Axes[0], nil
	}
	return table, nil
}
