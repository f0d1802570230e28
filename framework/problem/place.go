package problem

import (
	"fmt"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/rothe-solver/rothe/internal/fault"
)

// source is a problem file. It does not change once it is read, so copies of a problem share it.
type source struct {
	path, text string
	root       *node
	// tables lists the files that its tables came from.
	tables []string
}

// Place says where a value stood, as "file:line:column". The key is its path in the file, such as
// {"boundary", "left", "0"}, where a single value counts as a list of one. The offset counts bytes
// into its text; a negative one means the key itself. A key that the file lacks gives the place of
// the table that lacks it. For a problem that was not read from a file the place is the key.
func (p *Problem) Place(offset int, key ...string) string {
	if p.source == nil {
		return strings.Join(key, ".")
	}
	n := p.source.root
	for _, part := range key {
		next := n.byKey[part]
		if i, err := strconv.Atoi(part); err == nil && n.kind != tableKind && i >= 0 && i < len(n.items()) {
			next = n.items()[i]
		}
		if next == nil {
			offset = -1
			break
		}
		n = next
	}
	switch {
	case n == p.source.root:
		return p.source.path
	case offset < 0:
		return p.source.place(n.keyAt)
	case len(key) == 2 && key[0] == "parameters" && p.Parameters[key[1]] != n.text:
		return fmt.Sprintf("the setting %s=%.60s", key[1], p.Parameters[key[1]])
	case n.kind == textKind:
		return p.source.place(n.at + rawOffset(p.source.text[n.at:], min(offset, len(n.text))))
	}
	return p.source.place(n.at)
}

// rawOffset maps an offset in the value of a TOML string to one in the string as it was typed.
func rawOffset(raw string, offset int) int {
	quote := openingQuote(raw)
	i := len(quote)
	if len(quote) == 3 && raw[i] == '\n' {
		i++
	}
	for i+1 < len(raw) {
		typed, meant := 1, 1
		if raw[i] == '\\' && quote[0] == '"' {
			typed, meant = escapeLength(raw[i:])
		}
		if offset < meant {
			break
		}
		i, offset = i+typed, offset-meant
	}
	return i
}

// escapeLength returns the bytes that a valid escape takes in the file and in the value.
func escapeLength(raw string) (typed, meant int) {
	switch raw[1] {
	case ' ', '\t', '\n':
		return len(raw) - len(strings.TrimLeft(raw[1:], " \t\n")), 0
	case 'x':
		typed = 4
	case 'u':
		typed = 6
	case 'U':
		typed = 10
	default:
		return 2, 1
	}
	code, _ := strconv.ParseInt(raw[2:typed], 16, 32)
	return typed, utf8.RuneLen(rune(code))
}

// position returns the line and the column, in characters, of an offset. Both count from 1.
func (s *source) position(offset int) (line, column int) {
	before := s.text[:offset]
	return strings.Count(before, "\n") + 1, utf8.RuneCountInString(before[strings.LastIndexByte(before, '\n')+1:]) + 1
}

func (s *source) place(offset int) string {
	line, column := s.position(offset)
	return fmt.Sprintf("%s:%d:%d", s.path, line, column)
}

func (s *source) errorAt(offset int, format string, args ...any) error {
	return fault.Input("%s: %w", s.place(offset), fmt.Errorf(format, args...))
}
