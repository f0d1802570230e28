package textfile

import (
	"slices"
	"strings"

	"github.com/rothe-solver/rothe/internal/fault"
)

// ReadColumns reads a CSV file whose header has the given names, in any order and among any others,
// and returns the numbers under each. A heading may carry a unit, as in "x (m)", and may differ
// in case from its name unless it is then one of the reserved names, as T is beside t.
func ReadColumns(path string, names, reserved []string) (*Sheet, [][]float64, error) {
	in, separators, err := open(path)
	if err != nil {
		return nil, nil, err
	}
	sheet := &Sheet{Path: path}
	best, err := findHeader(&in, separators, names, reserved)
	if err != nil {
		return nil, nil, fault.Input("%s:%d: %w", path, best.line, err)
	}
	sheet.Header, sheet.width = best.cells, len(best.cells)
	if err := sheet.fill(in, !slices.Contains(best.columns, 0)); err != nil {
		return nil, nil, err
	}
	values, err := sheet.numbers(best.columns)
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
			if h.found == len(names) {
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
		h.columns = append(h.columns, column)
	}
	return h
}
