package textfile

import (
	"slices"
	"strings"

	"github.com/rothe-solver/rothe/internal/fault"
)

// ReadColumns reads a CSV file whose header has the given names, in any order and among any others,
// and returns the numbers under each. A heading may carry a unit, as in "x (m)", and may differ
// in case from its name unless it is then one of the reserved names, as T is beside t.
// The column t may hold dates or clock times, which give seconds from the first row.
//
// A column follows for each of the measured names. It is nil if the file has
// none, and has NaN for no measurement: an empty cell, or one such as NaN or NA.
func ReadColumns(path string, names, reserved []string, measured ...string) (*Sheet, [][]float64, error) {
	sheet := &Sheet{Path: path}
	in, separators, err := sheet.open()
	if err != nil {
		return nil, nil, err
	}
	best, err := findHeader(&in, separators, names, slices.Concat(reserved, measured))
	if err != nil {
		return nil, nil, fault.Input("%s:%d: %w", path, best.line, err)
	}
	sheet.Header, sheet.width = best.cells, len(best.cells)
	optional := matchHeader(best.cells, measured, slices.Concat(names, reserved))
	if optional.doubled != "" {
		return nil, nil, fault.Input("%s:%d: two columns are named %s", path, best.line, optional.doubled)
	}
	columns := slices.Concat(best.columns, optional.columns)
	if err := sheet.fill(in, !slices.Contains(columns, 0)); err != nil {
		return nil, nil, err
	}
	timed := -1
	if i := slices.Index(names, "t"); i >= 0 {
		timed = columns[i]
	}
	if best.dated && !isStamp(sheet.Row(0)[timed]) {
		return nil, nil, fault.Input("%s:%d: %.40q in column %s is not a date or a time such as 2024-12-31 23:59:00; if it is the problem's time, head the column t",
			path, sheet.Line(0), sheet.Row(0)[timed], sheet.columnName(timed))
	}
	values, err := sheet.numbers(columns, timed, optional.columns)
	return sheet, values, err
}

// header is a line read as a header.
type header struct {
	line  int
	cells []string
	// columns holds the place of each wanted name, or -1; found counts those that have one.
	columns []int
	found   int
	// doubled is a name that heads two columns.
	doubled string
	// dated is set if t was found only under a heading such as "Timestamp".
	dated bool
}

// findHeader moves past the line that has all the names. Failing that, it returns the line that came nearest.
func findHeader(in *scanner, separators []byte, names, reserved []string) (header, error) {
	best := header{line: in.passed + 1}
	var rest scanner
	for in.rest != "" && in.passed <= maxTitleLines {
		line := in.peek()
		in.skip()
		for _, separator := range separators {
			h := matchHeader(headerCells(line, separator), names, reserved)
			// A title may mention every name, so the last such line before the numbers is the header.
			if h.found > best.found || h.found == len(names) && !isComment(line) {
				h.line = in.passed
				best, rest = h, scanner{in.rest, separator, in.passed}
			}
			// Under the wrong separator, a whole line may pass for the heading of a single name.
			if h.found == len(names) && len(h.cells) > 1 {
				break
			}
		}
		if best.found == len(names) && best.line < in.passed && !isComment(line) &&
			countNumbers(split(line, rest.separator), rest.separator) > 0 {
			break
		}
	}
	*in = rest
	return best, best.check(names, reserved)
}

func (h header) check(names, reserved []string) error {
	wanted := strings.Join(names, ",")
	switch {
	case h.found == 0:
		return fault.Input("no header names the columns; start the file with the line %s", wanted)
	case h.doubled != "":
		return fault.Input("two columns are named %s", h.doubled)
	case len(h.cells) > maxColumns:
		return fault.Input("there are too many columns: the limit is %d", maxColumns)
	case h.found == len(names):
		return nil
	}
	missing, advice := names[slices.Index(h.columns, -1)], ""
	for _, cell := range h.cells {
		if name := bareName(cell); strings.EqualFold(name, missing) && slices.Contains(reserved, name) {
			advice = " (letter case matters: " + name + " is another name in this problem)"
		}
	}
	return fault.Input("no column is named %s%s; the header has %.80q and needs %s", missing, advice, strings.Join(h.cells, ","), wanted)
}

// matchHeader finds each name by the strictest comparison under which some heading has it.
func matchHeader(cells, names, reserved []string) header {
	h := header{cells: cells}
	comparisons := []func(heading, name string) bool{
		func(heading, name string) bool { return heading == name },
		func(heading, name string) bool {
			return bareName(heading) == name && !slices.Contains(names, heading) && !slices.Contains(reserved, heading)
		},
		func(heading, name string) bool {
			bare := bareName(heading)
			return strings.EqualFold(bare, name) && !slices.Contains(names, bare) && !slices.Contains(reserved, bare)
		},
	}
	for _, name := range names {
		column := -1
		for _, same := range comparisons {
			isName := func(heading string) bool { return same(heading, name) }
			if column = slices.IndexFunc(cells, isName); column >= 0 {
				if slices.ContainsFunc(cells[column+1:], isName) {
					h.doubled = name
				}
				h.found++
				break
			}
		}
		if column < 0 && name == "t" {
			isDated := func(heading string) bool {
				return namesStamps(heading) && !slices.Contains(names, heading) && !slices.Contains(reserved, heading)
			}
			if column = slices.IndexFunc(cells, isDated); column >= 0 {
				h.found, h.dated = h.found+1, true
			}
		}
		h.columns = append(h.columns, column)
	}
	return h
}
