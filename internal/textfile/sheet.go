package textfile

import (
	"strings"
	"unicode/utf8"

	"github.com/rothe-solver/rothe/internal/fault"
)

// The limits on a table or a file of points.
const (
	maxSheetBytes = 256 << 20
	maxRows       = 5_000_000
	maxCells      = 50_000_000
	maxColumns    = 1000
	// maxTitleLines may stand above the first row.
	maxTitleLines = 1000
	// maxQuoted bounds a quoted cell and a header, in bytes.
	maxQuoted = 1 << 16
)

// Sheet is the rows of a CSV file, without titles, comments and blank rows.
type Sheet struct {
	Path string
	// Header names the columns. It is nil if the file does not.
	Header []string

	// guessed is set if the file is not Unicode.
	guessed   bool
	separator byte
	// width counts the columns, and expected those that a file with no header may have, if that is more than two.
	width, expected int
	cells           []string
	lines           []int
}

// Rows counts the rows.
func (s *Sheet) Rows() int { return len(s.lines) }

// Row returns the cells of a row. Those that were read as numbers are in plain form, with a decimal point.
func (s *Sheet) Row(i int) []string { return s.cells[i*s.width : (i+1)*s.width] }

// Line returns the line of the file on which a row starts, from 1.
func (s *Sheet) Line(i int) int { return s.lines[i] }

// open reads the sheet's file, and returns a scanner at its start and the separators that it may use.
func (s *Sheet) open() (scanner, []byte, error) {
	path := s.Path
	data, err := Read(path, maxSheetBytes)
	if err != nil {
		return scanner{}, nil, err
	}
	text, err := Decode(path, data)
	if err != nil {
		return scanner{}, nil, err
	}
	if trim(text) == "" {
		return scanner{}, nil, fault.Input("%s is empty", path)
	}
	s.guessed = !utf8.Valid(data) && wideEncoding(data) == nil
	in := scanner{rest: text}
	if first := strings.Trim(in.peek(), `" `); len(first) > 4 && strings.EqualFold(first[:4], "sep=") {
		in.skip()
		return in, []byte{first[4]}, nil
	}
	return in, []byte{'\t', ';', '|', ',', blanks}, nil
}

// fill reads the rest of the file as rows of the sheet's width. With
// labelled set, a row may stop short: its last cells are taken as empty.
func (s *Sheet) fill(in scanner, labelled bool) error {
	s.separator = in.separator
	expected := min(strings.Count(in.rest, "\n")+1, maxRows, len(in.rest)/s.width+1)
	s.lines, s.cells = make([]int, 0, expected), make([]string, 0, min(expected*s.width, maxCells))
	var row []string
	for in.rest != "" {
		line, comment := in.passed+1, isComment(in.peek())
		if comment && (!labelled || !s.isLabelledRow(in.peek())) {
			in.skip()
			continue
		}
		row = in.row(row[:0])
		switch {
		case len(row) == 0, len(s.lines) == 0 && areUnits(row):
			continue
		case len(row) > s.width:
			return s.tooWide(line, len(row))
		case len(s.lines) == maxRows || len(s.cells)+s.width > maxCells:
			return fault.Input("%s is too large: the limits are %d rows and %d cells", s.Path, maxRows, maxCells)
		}
		s.lines = append(s.lines, line)
		s.cells = append(s.cells, row...)
		for range s.width - len(row) {
			s.cells = append(s.cells, "")
		}
	}
	if len(s.lines) == 0 {
		return fault.Input("%s has a header but no rows", s.Path)
	}
	return nil
}

// isLabelledRow tells a row whose label starts like a comment, as in "#3,0.5,1", from a comment.
func (s *Sheet) isLabelledRow(line string) bool {
	cells := split(line, s.separator)
	return len(cells) > 1 && len(cells) <= s.width && countNumbers(cells, s.separator) > 0
}

func (s *Sheet) tooWide(line, cells int) error {
	advice := ""
	if s.separator == ',' {
		advice = "; if numbers hold commas, write them with a decimal point, or separate the columns with semicolons"
	}
	return fault.Input("%s:%d: this row has %d cells, but the file has %d columns%s", s.Path, line, cells, s.width, advice)
}
