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
	columns, timed := sheet.filledColumns(), slices.IndexFunc(sheet.Row(0), isStamp)
	if timed >= 0 && !slices.Contains(columns, timed) {
		columns = append(columns, timed)
		slices.Sort(columns)
	}
	if len(columns) > width && sheet.Header != nil && sheet.Header[columns[0]] == "" { // row numbers, from pandas or R
		columns = columns[1:]
	}
	if len(columns) < width {
		return nil, nil, nil, fault.Input("%s has %d columns of numbers, and needs %d: one for each argument and one for the values", path, len(columns), width)
	}
	headings = make([]string, len(columns))
	for i, j := range columns {
		if sheet.Header != nil {
			headings[i] = bareName(sheet.Header[j])
		}
	}
	values, err = sheet.numbers(columns, timed, nil)
	return sheet, headings, values, err
}
