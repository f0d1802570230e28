package problem

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/rothe-solver/rothe/internal/textfile"
)

// maxTableFiles bounds the work that one problem file can ask for.
const maxTableFiles = 1000

func (r *reader) readTables(section *node) {
	for _, n := range r.entries(section) {
		if r.problem.Tables == nil {
			r.problem.Tables = map[string]Table{}
		}
		switch {
		case r.err != nil:
			return
		case n.kind == listKind:
			r.problem.Tables[n.key] = r.inlineTable(n)
		case n.kind != textKind || strings.TrimSpace(n.text) == "":
			r.fail(n.at, `the table %s must be a file, such as "%s.csv", or rows, such as [[0, 15], [500, 1015]]`, n.key, n.key)
		case len(r.tables) == maxTableFiles:
			r.fail(n.at, "there are too many table files: the limit is %d", maxTableFiles)
		default:
			table, err := r.loadTable(n)
			if err != nil {
				r.fail(n.at, "the table %s: %w", n.key, err)
			}
			r.problem.Tables[n.key] = table
		}
	}
}

func (r *reader) inlineTable(n *node) Table {
	if len(n.children) > 0 && len(n.children[0].children) > 2 {
		return r.inlineGrid(n)
	}
	var x, y []float64
	for _, row := range n.children {
		if row.kind != listKind || len(row.children) != 2 {
			r.fail(row.at, "each row of the table %s is an argument and a value, as in [[0, 15], [500, 1015]]", n.key)
			return Table{}
		}
		x, y = append(x, r.number(row.children[0], "an argument")), append(y, r.number(row.children[1], "a value"))
	}
	table, row, err := newTable(x, y)
	if err != nil {
		at := n.at
		if row > 0 {
			at = n.children[row].at
		}
		r.fail(at, "the table %s: %w", n.key, err)
	}
	return table
}

func (r *reader) inlineGrid(n *node) Table {
	columns := make([]column, len(n.children[0].children))
	for _, row := range n.children {
		if len(row.children) != len(columns) {
			r.fail(row.at, "each row of the table %s has as many numbers as the first: the arguments, and then the value", n.key)
			return Table{}
		}
		for j, cell := range row.children {
			columns[j].values = append(columns[j].values, r.number(cell, "an entry of a table"))
		}
	}
	last := len(columns) - 1
	table, err := usage{names: make([][]string, last)}.gather(columns[:last], columns[last].values)
	if err != nil {
		r.fail(n.at, "the table %s: %w", n.key, err)
	}
	return table
}

func (r *reader) loadTable(n *node) (Table, error) {
	// A file written on Windows is to work elsewhere too.
	path := filepath.FromSlash(strings.ReplaceAll(strings.TrimSpace(n.text), `\`, "/"))
	if !filepath.IsAbs(path) {
		path = filepath.Join(filepath.Dir(r.path), path)
	}
	r.tables = append(r.tables, path)
	// Someone else's problem file must not wait on a pipe, or read a device without end.
	if info, err := os.Stat(path); err == nil && !info.Mode().IsRegular() {
		return Table{}, fmt.Errorf("%s is not a regular file", path)
	}
	u := r.usageOf(n.key)
	switch {
	case strings.EqualFold(filepath.Ext(path), ".npz"):
		return readGridNPZ(path, u)
	case len(u.names) > 1:
		return readGridCSV(path, u)
	}
	sheet, x, y, err := textfile.ReadPairs(path, n.key, u.names[0])
	if err != nil {
		if snapshot, ok := asSnapshot(sheet, u); ok {
			return snapshot, nil
		}
		return Table{}, err
	}
	table, row, err := newTable(x, y)
	if err != nil {
		return Table{}, fmt.Errorf("%s:%d: %w", path, sheet.Line(row), err)
	}
	return table, nil
}

// usageOf finds the names that a table is called with, such as t in "surface(t - 5)".
// A column headed by one of them holds those arguments, wherever it stands.
func (r *reader) usageOf(table string) usage {
	const mostNames = 16
	u := usage{table: table, names: [][]string{nil}}
	var visit func(n *node)
	visit = func(n *node) {
		for _, child := range n.children {
			visit(child)
		}
		for rest, calls := n.text, 0; n.kind == textKind && n.key != "title" && table != "" && calls < mostNames; {
			before, after, found := strings.Cut(rest, table+"(")
			if rest = after; !found {
				break
			}
			if strings.TrimRightFunc(before, isKeyRune) != before {
				continue
			}
			calls++
			for i, argument := range splitCall(after) {
				if i == len(u.names) {
					u.names = append(u.names, nil)
				}
				argument = strings.TrimLeft(argument, " ")
				name := argument[:len(argument)-len(strings.TrimLeftFunc(argument, isKeyRune))]
				if name != "" && len(u.names[i]) < mostNames && !slices.Contains(u.names[i], name) {
					u.names[i] = append(u.names[i], name)
				}
			}
		}
	}
	visit(r.root)
	return u
}

// splitCall returns the arguments of a call, given what follows its opening bracket.
func splitCall(text string) (arguments []string) {
	depth, start := 0, 0
	for i, r := range text {
		switch {
		case r == '(' || r == '[':
			depth++
		case depth == 0 && r == ',':
			arguments, start = append(arguments, text[start:i]), i+1
		case depth == 0 && r == ')':
			return append(arguments, text[start:i])
		case r == ')' || r == ']':
			depth--
		}
	}
	return append(arguments, text[start:])
}

// newTable puts rows in rising order, without repeats. With an error it returns the row at fault.
func newTable(x, y []float64) (table Table, row int, err error) {
	if len(x) < 2 || slices.Min(x) == slices.Max(x) {
		return Table{}, 0, errors.New("it needs at least two rows with different arguments")
	}
	table = Table{X: x[:1], Y: y[:1]}
	falling := x[slices.IndexFunc(x, func(v float64) bool { return v != x[0] })] < x[0]
	for i := 1; i < len(x); i++ {
		switch last := len(table.X) - 1; {
		case x[i] == table.X[last] && y[i] == table.Y[last]:
		case x[i] == table.X[last]:
			return Table{}, i, fmt.Errorf("the argument %g has two values, %g and %g; for a jump, use if(...) in the formula or move one row a little",
				x[i], table.Y[last], y[i])
		case x[i] < table.X[last] != falling:
			return Table{}, i, fmt.Errorf("the argument %g is out of order after %g; the first column holds the arguments, and must rise or fall throughout",
				x[i], table.X[last])
		default:
			table.X, table.Y = append(table.X, x[i]), append(table.Y, y[i])
		}
	}
	if falling {
		slices.Reverse(table.X)
		slices.Reverse(table.Y)
	}
	return table, 0, nil
}
