package textfile

import (
	"slices"

	"github.com/rothe-solver/rothe/internal/fault"
)

// ReadNumbers reads every column of numbers in a CSV file, with their headings, which are empty if there is no header.
// Without one, the file must have width columns. A column of dates or clock times gives seconds from the first row.
func ReadNumbers(path string, width int) (sheet *Sheet, headings []string, values [][]float64, err error) {
	sheet = &Sheet{Path: path, expected: width}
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
	headings, values, err = sheet.Numbers(width)
	return sheet, headings, values, err
}

// Numbers returns the columns of [ReadNumbers], of which there must be at least width.
func (s *Sheet) Numbers(width int) (headings []string, values [][]float64, err error) {
	columns, timed := s.filledColumns(), slices.IndexFunc(s.Row(0), isStamp)
	if timed >= 0 && !slices.Contains(columns, timed) {
		columns = append(columns, timed)
		slices.Sort(columns)
	}
	if len(columns) > width && s.Header != nil && s.Header[columns[0]] == "" { // row numbers, from pandas or R
		columns = columns[1:]
	}
	if len(columns) < width {
		return nil, nil, fault.Input("%s has %d columns of numbers, and needs %d: one for each argument and one for the values", s.Path, len(columns), width)
	}
	headings = make([]string, len(columns))
	for i, j := range columns {
		if s.Header != nil {
			headings[i] = bareName(s.Header[j])
		}
	}
	values, err = s.numbers(columns, timed, nil)
	return headings, values, err
}
