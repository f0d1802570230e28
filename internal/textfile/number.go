package textfile

import (
	"cmp"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/rothe-solver/rothe/internal/fault"
)

// numeral is a cell that is a number under one decimal mark or both.
type numeral struct {
	// point and comma are the number in plain form if that is the decimal mark, or else empty.
	point, comma string
	// grouped is set if the cell can only be read with a point or a comma between thousands.
	grouped bool
}

func (n numeral) valid() bool { return n.point != "" || n.comma != "" }

// either is the number under a decimal point if it has that reading, and NaN if it has none.
func (n numeral) either() float64 {
	v, err := strconv.ParseFloat(cmp.Or(n.point, n.comma), 64)
	if err != nil {
		return math.NaN()
	}
	return v
}

// readNumeral reads a cell both ways: "1,500" is 1500 with a decimal point and 1.5 with a decimal comma.
func readNumeral(cell string) numeral {
	if strings.ContainsFunc(cell, func(r rune) bool { return r > 'e' || r == 'd' || r == 'D' || r == '\'' }) {
		cell = strings.Map(plainRune, cell)
	}
	n := numeral{point: plainForm(cell, '.', ","), comma: plainForm(cell, ',', ".")}
	n.grouped = n.comma == "" && strings.Contains(cell, ",") || n.point == "" && strings.Contains(cell, ".")
	return n
}

// plainRune maps typeset signs, full-width forms, Fortran's exponent letter and the unambiguous thousands separators to ASCII.
func plainRune(r rune) rune {
	switch r {
	case '−', '–':
		return '-'
	case 'd', 'D':
		return 'e'
	case '\u00a0', '\u2009', '\u202f', '\'', '’':
		return ' '
	}
	if r >= '！' && r <= '～' {
		return r - '！' + '!'
	}
	return r
}

// plainForm rewrites a number for strconv, or returns "" if it is not one under these marks.
func plainForm(cell string, decimal byte, thousands string) string {
	i := 0
	sign := func() {
		if i < len(cell) && (cell[i] == '-' || cell[i] == '+') {
			i++
		}
	}
	digits := func() int {
		from := i
		for i < len(cell) && cell[i]-'0' < 10 {
			i++
		}
		return i - from
	}
	sign()
	count := digits()
	if count > 0 && count <= 3 && cell[i-count] != '0' {
		for i < len(cell) && (cell[i] == thousands[0] || cell[i] == ' ') {
			cell = cell[:i] + cell[i+1:]
			if digits() != 3 || i > 30 {
				return ""
			}
		}
	}
	mark := -1
	if i < len(cell) && cell[i] == decimal && (decimal == '.' || i+1 < len(cell)) {
		mark = i
		i++
		count += digits()
	}
	if i < len(cell) && (cell[i] == 'e' || cell[i] == 'E') {
		i++
		if sign(); digits() == 0 {
			return ""
		}
	}
	switch {
	case count == 0 || i < len(cell):
		return ""
	case mark >= 0 && decimal != '.':
		return cell[:mark] + "." + cell[mark+1:]
	}
	return cell
}

// countNumbers counts the cells that are numbers. Between commas, a
// space inside a cell means that the row was split at the wrong place.
func countNumbers(cells []string, separator byte) (count int) {
	for _, cell := range cells {
		if readNumeral(cell).valid() && (separator != ',' || !strings.Contains(cell, " ")) {
			count++
		}
	}
	return count
}

// witness is the first cell that shows something about a file's numbers.
type witness struct {
	cell string
	line int
}

func (w *witness) note(shows bool, cell string, line int) {
	if shows && w.line == 0 {
		*w = witness{cell, line}
	}
}

// usesDecimalComma settles the decimal mark from all the cells of some columns.
func (s *Sheet) usesDecimalComma(columns, gappy []int) (bool, error) {
	// eitherPoint and eitherComma are cells such as 1.500 and 1,500, which have both readings.
	var point, comma, grouped, eitherPoint, eitherComma witness
	for i, line := range s.lines {
		for _, j := range columns {
			cell := s.Row(i)[j]
			n := readNumeral(cell)
			if !n.valid() {
				if slices.Contains(gappy, j) && isGap(cell) {
					continue
				}
				return false, s.notNumber(i, j)
			}
			point.note(n.comma == "", cell, line)
			comma.note(n.point == "", cell, line)
			grouped.note(n.grouped, cell, line)
			if n.point != "" && n.comma != "" && n.point != n.comma {
				eitherPoint.note(strings.Contains(cell, "."), cell, line)
				eitherComma.note(strings.Contains(cell, ","), cell, line)
			}
		}
	}
	if point.line > 0 && comma.line > 0 {
		return false, fault.Input("%s:%d: %q has a decimal comma, but %q on line %d has a decimal point; use one or the other",
			s.Path, comma.line, comma.cell, point.cell, point.line)
	}
	// With nothing else to go by, semicolons mean decimal commas: that is why spreadsheets use them.
	isComma := comma.line > 0 || point.line == 0 && s.separator == ';'
	doubtful := eitherComma
	if isComma {
		doubtful = eitherPoint
	}
	if doubtful.line > 0 && grouped.line == 0 {
		n := readNumeral(doubtful.cell)
		return false, fault.Input("%s:%d: %q could be %s or %s; save the file without thousands separators, with decimal points and with commas between the columns",
			s.Path, doubtful.line, doubtful.cell, n.point, n.comma)
	}
	return isComma, nil
}

// isGap reports whether a cell stands for no measurement.
func isGap(cell string) bool {
	return cell == "" || isAmong(strings.ToLower(cell), "nan na n/a #n/a null none - -- – —")
}

func (s *Sheet) columnName(column int) string {
	if column < len(s.Header) && s.Header[column] != "" {
		return strconv.Quote(s.Header[column])
	}
	return strconv.Itoa(column + 1)
}

func (s *Sheet) notNumber(row, column int) error {
	name, cell := s.columnName(column), s.Row(row)[column]
	if cell == "" {
		return fault.Input("%s:%d: column %s has no value; fill it in or remove the row", s.Path, s.lines[row], name)
	}
	return fault.Input("%s:%d: %.40q in column %s is not a number", s.Path, s.lines[row], cell, name)
}

// numbers reads some columns, and puts their numbers in plain form. A column -1 gives nil. The
// column timed may hold dates or clock times instead, and those in gappy may have gaps, which give NaN.
func (s *Sheet) numbers(columns []int, timed int, gappy []int) ([][]float64, error) {
	if timed >= 0 && !isStamp(s.Row(0)[timed]) {
		timed = -1
	}
	isComma, err := s.usesDecimalComma(slices.DeleteFunc(slices.Clone(columns), func(j int) bool { return j < 0 || j == timed }), gappy)
	if err != nil {
		return nil, err
	}
	values := make([][]float64, len(columns))
	for k, j := range columns {
		if j < 0 {
			continue
		}
		if j == timed {
			if values[k], err = s.elapsed(j); err != nil {
				return nil, err
			}
			continue
		}
		values[k] = make([]float64, s.Rows())
		for i := range values[k] {
			cell := &s.Row(i)[j]
			n := readNumeral(*cell)
			if !n.valid() {
				values[k][i] = math.NaN()
				continue
			}
			if *cell = n.point; isComma {
				*cell = n.comma
			}
			if values[k][i], _ = strconv.ParseFloat(*cell, 64); math.IsInf(values[k][i], 0) {
				return nil, fault.Input("%s:%d: %.40s is too large a number", s.Path, s.lines[i], *cell)
			}
		}
	}
	return values, nil
}
