package textfile

import (
	"strings"
	"unicode"
)

// blanks is the separator that stands for any run of spaces and tabs.
const blanks = ' '

// scanner splits text into rows of cells. Unlike encoding/csv it bears with spaces
// around quotes, splits at runs of blanks, and can be copied to look ahead.
type scanner struct {
	rest      string
	separator byte
	// passed counts the lines consumed.
	passed int
}

// peek returns the next line.
func (s *scanner) peek() string {
	line, _, _ := strings.Cut(s.rest, "\n")
	return line
}

// skip passes over one line.
func (s *scanner) skip() {
	_, s.rest, _ = strings.Cut(s.rest, "\n")
	s.passed++
}

// row appends the trimmed cells of the next row, up to the last that is not empty.
func (s *scanner) row(cells []string) []string {
	filled := len(cells)
	for more := true; more; {
		var cell string
		cell, more = s.cell()
		if len(cells) <= filled+maxColumns && filled <= maxColumns {
			cells = append(cells, cell)
		}
		if cell != "" {
			filled = len(cells)
		}
	}
	if s.passed++; s.separator == blanks {
		return joinStamps(cells[:filled])
	}
	return cells[:filled]
}

// cell consumes a cell and the separator after it, and reports whether the row goes on.
func (s *scanner) cell() (text string, more bool) {
	for s.rest != "" && (s.rest[0] == ' ' || s.rest[0] == '\t' && s.separator != '\t') {
		s.rest = s.rest[1:]
	}
	quoted := s.quoted()
	end := 0
	for end < len(s.rest) && !s.ends(s.rest[end]) {
		end++
	}
	text = trim(quoted + s.rest[:end])
	more = end < len(s.rest) && s.rest[end] != '\n'
	s.rest = s.rest[min(end+1, len(s.rest)):]
	return text, more
}

func (s *scanner) ends(c byte) bool {
	return c == s.separator || c == '\n' || c == '\t' && s.separator == blanks
}

// quoted consumes text in double quotes, which may span lines. A quote that is
// not closed at the end of a cell is ordinary text, so it cannot swallow rows.
func (s *scanner) quoted() string {
	if !strings.HasPrefix(s.rest, `"`) {
		return ""
	}
	window := s.rest[:min(len(s.rest), maxQuoted)]
	for end := 1; ; end += 2 {
		next := strings.IndexByte(window[end:], '"')
		if next < 0 {
			return ""
		}
		end += next
		if strings.HasPrefix(window[end:], `""`) {
			continue
		}
		after := s.rest[end+1:]
		if s.separator != blanks {
			after = strings.TrimLeft(after, " \u00a0")
		}
		if after != "" && !s.ends(after[0]) {
			return ""
		}
		text := s.rest[1:end]
		s.rest = s.rest[end+1:]
		s.passed += strings.Count(text, "\n")
		return strings.ReplaceAll(text, `""`, `"`)
	}
}

// trim removes spaces, invisible ones too, from both ends.
func trim(text string) string {
	return strings.TrimFunc(text, func(r rune) bool { return unicode.IsSpace(r) || r == '\u200b' })
}

// split returns the cells of one line.
func split(line string, separator byte) []string {
	s := scanner{rest: line, separator: separator}
	return s.row(nil)
}

// isComment reports whether a line starts as a comment does in NumPy, gnuplot or MATLAB.
// Spreadsheets' error values, such as #N/A, start the same way but stand for lost data.
func isComment(line string) bool {
	line = strings.TrimLeft(line, " \t")
	for _, lost := range [...]string{"#N/A", "#NV", "#DIV/0!", "#VALUE!", "#REF!", "#NUM!", "#NAME?", "#NULL!"} {
		if strings.HasPrefix(line, lost) {
			return false
		}
	}
	return strings.HasPrefix(line, "#") || strings.HasPrefix(line, "%")
}
