package textfile

import (
	"slices"
	"strings"

	"github.com/rothe-solver/rothe/internal/fault"
)

// ReadPairs reads the CSV file of a function: a column x of arguments and a column y of values, with or
// without a header. The argument comes first, unless a heading is the function's name or one of its arguments.
// Dates or clock times are the argument, as seconds from the first row. If the rows were read but hold no such pair, the sheet comes with the error.
func ReadPairs(path, function string, arguments []string) (sheet *Sheet, x, y []float64, err error) {
	sheet = &Sheet{Path: path}
	in, separators, err := sheet.open()
	if err != nil {
		return nil, nil, nil, err
	}
	if err := sheet.findFirstRow(&in, separators); err != nil {
		return nil, nil, nil, err
	}
	if err := sheet.fill(in, false); err != nil {
		return nil, nil, nil, err
	}
	columns, err := sheet.loggedColumns(function, arguments)
	if columns == nil && err == nil {
		columns, err = sheet.pairColumns(function, arguments)
	}
	if err != nil {
		return sheet, nil, nil, err
	}
	values, err := sheet.numbers(columns, columns[0], nil)
	if err != nil {
		return sheet, nil, nil, err
	}
	return sheet, values[0], values[1], nil
}

// findFirstRow moves to the first row of numbers, and takes the width and the header from there.
func (s *Sheet) findFirstRow(in *scanner, separators []byte) error {
	start := *in
	for ; in.rest != "" && in.passed <= maxTitleLines; in.skip() {
		line := in.peek()
		for _, separator := range separators {
			cells := split(line, separator)
			numbers := countNumbers(cells, separator)
			logged := numbers > 0 && startsLog(*in, cells, separator)
			if logged {
				numbers += len(slices.DeleteFunc(slices.Clone(cells), func(cell string) bool { return !isStamp(cell) }))
			}
			// Among blanks, words beside numbers are a title; elsewhere they may be a column of notes.
			if numbers < 2 || isComment(line) || separator == blanks && numbers < len(slices.DeleteFunc(slices.Clone(cells), isEmpty)) {
				continue
			}
			in.separator, start.separator, s.width = separator, separator, len(cells)
			return s.readTitles(start, in.passed, logged)
		}
	}
	return fault.Input("%s has no row of two numbers; a table has the argument in one column and the value in the other", s.Path)
}

// startsLog tells a row with a date or a time from a title that has one: the next row has one in the same place.
func startsLog(in scanner, cells []string, separator byte) bool {
	column := slices.IndexFunc(cells, isStamp)
	if column < 0 {
		return false
	}
	for in.skip(); in.rest != ""; in.skip() {
		if next := split(in.peek(), separator); len(next) > 0 && !isComment(in.peek()) {
			return column < len(next) && isStamp(next[column])
		}
	}
	return false
}

func isEmpty(cell string) bool { return cell == "" }

// isLost reports whether a cell is what programs write in place of a number.
func isLost(cell string) bool {
	return slices.Contains([]string{"nan", "na", "n/a", "#n/a", "null", "inf", "-inf"}, strings.ToLower(cell))
}

// readTitles finds the header above the first row, and makes sure that no damaged row passes for a title.
func (s *Sheet) readTitles(in scanner, lines int, logged bool) error {
	var damaged error
	for ; in.passed < lines; in.skip() {
		line := in.peek()
		cells := headerCells(line, in.separator)
		switch numbers := countNumbers(cells, in.separator); {
		case len(cells) == 0:
		case (numbers > 0 || slices.ContainsFunc(cells, isLost) || logged && slices.ContainsFunc(cells, isStamp)) && len(cells) <= s.width && !isComment(line):
			damaged = fault.Input("%s:%d: %.60q is neither a header nor a row of two numbers", s.Path, in.passed+1, trim(line))
		case len(cells) >= 2 && numbers == 0 && (s.Header == nil || !isComment(line) && !areUnits(cells)):
			if len(cells) == s.width || len(cells) > s.width && in.separator != blanks {
				s.Header, damaged = cells, nil
			}
		}
	}
	if in.separator == ',' && s.Header == nil && s.width > max(2, s.expected) && !logged {
		return s.tooManyColumns()
	}
	s.width = max(s.width, len(s.Header))
	return damaged
}

// pairColumns chooses the columns of the argument and the value.
func (s *Sheet) pairColumns(function string, arguments []string) ([]int, error) {
	filled := s.filledColumns()
	argument, value := s.named(filled, arguments...), s.named(filled, function)
	if argument < 0 && value < 0 && s.Header != nil {
		argument = s.suggestive(filled, arguments)
	}
	other := func(j int) int { return filled[0] + filled[1] - j }
	switch {
	case argument >= 0 && value >= 0 && argument != value:
		return []int{argument, value}, nil
	case len(filled) != 2:
		return nil, s.tooManyColumns()
	case argument == filled[1] && s.Header[filled[0]] == "x" && s.Header[argument] == "y":
		return nil, fault.Input("%s is headed x, y and is called as %s(y), so either column could be the argument; "+
			"head the values %s, or remove the header", s.Path, function, function)
	case argument >= 0:
		return []int{argument, other(argument)}, nil
	case value >= 0:
		return []int{other(value), value}, nil
	}
	return filled, nil
}

// filledColumns lists the columns that hold a number, apart from the unnamed row numbers that pandas and R write.
func (s *Sheet) filledColumns() []int {
	var filled []int
	for j := range s.width {
		for i := range s.Rows() {
			if readNumeral(s.Row(i)[j]).valid() {
				filled = append(filled, j)
				break
			}
		}
	}
	if len(filled) == 3 && s.Header != nil && s.Header[filled[0]] == "" {
		return filled[1:]
	}
	return filled
}

// named returns the one column that has one of the names, or -1. Case counts only if it must.
func (s *Sheet) named(columns []int, names ...string) int {
	if s.Header == nil {
		return -1
	}
	var exact, loose []int
	for _, j := range columns {
		heading := bareName(s.Header[j])
		if slices.Contains(names, heading) {
			exact = append(exact, j)
		}
		// A single letter in the other case, as T is to t, is another quantity.
		if len(heading) > 1 && slices.ContainsFunc(names, func(name string) bool { return strings.EqualFold(name, heading) }) {
			loose = append(loose, j)
		}
	}
	for _, found := range [][]int{exact, loose} {
		if len(found) == 1 {
			return found[0]
		}
	}
	return -1
}

// suggestive returns the one column whose heading speaks of an argument, as "Elapsed time" and "Zeit (s)" do of t, or -1.
func (s *Sheet) suggestive(columns []int, arguments []string) int {
	found := slices.DeleteFunc(slices.Clone(columns), func(j int) bool {
		return !slices.ContainsFunc(arguments, func(name string) bool { return speaksOf(s.Header[j], name) })
	})
	if len(found) != 1 {
		return -1
	}
	return found[0]
}

func (s *Sheet) tooManyColumns() error {
	return fault.Input("%s has %d columns, but a table needs two; remove the others, or head two of them with the names "+
		"of the table and of its argument (with decimal commas, separate the columns with semicolons)", s.Path, s.width)
}
