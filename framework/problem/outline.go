package problem

import (
	"slices"
	"strings"

	"github.com/rothe-solver/rothe/framework/internal/formula"
)

// outline is what can be told of a file line by line, even if it does not parse. It serves only for advice.
type outline struct {
	// scope has the names that the file declares.
	scope formula.Scope
	// bounds holds the ends of each range, as typed.
	bounds map[string][]string
	shapes []string
	// section is the one that holds the offset that the outline was made for.
	section string
}

func newOutline(text string, at int) *outline {
	o := &outline{bounds: map[string][]string{}}
	o.scope.Parameters, o.scope.Tables = map[string]string{}, map[string]*formula.Table{}
	section, offset := "", 0
	for line := range strings.Lines(text) {
		key, value, isPair := strings.Cut(line, "=")
		if header, ok := strings.CutPrefix(strings.TrimSpace(line), "["); ok && leadingName(strings.TrimSpace(header)) != "" {
			header, _, _ = strings.Cut(header, "]")
			section = strings.TrimSpace(header)
		} else if name := leadingName(strings.Trim(key, " \t\"'")); isPair && name != "" {
			o.declare(section, name, strings.TrimSpace(value))
		}
		if offset <= at {
			o.section = section
		}
		offset += len(line)
	}
	return o
}

func (o *outline) declare(section, name, value string) {
	switch s := &o.scope; {
	case section == "parameters":
		s.Parameters[name] = "1"
	case section == "shapes":
		o.shapes = append(o.shapes, name)
	case section == "tables":
		s.Tables[name], _ = formula.NewTable(name, []float64{-1e300, 1e300}, []float64{0, 1})
	case section == "initial" && homeOf(name) == nil && len(s.Expected) < maxNames:
		s.Expected = append(s.Expected, name)
	case section == "domain" && homeOf(name) == nil && len(s.Axes) < maxNames:
		value, _ = cutComment(value)
		if o.bounds[name] = rangeOf(name, value); name != "t" && o.bounds[name] != nil {
			s.Axes = append(s.Axes, name)
		}
	}
}

// isPart reports whether a key of [boundary] names a part of it.
func (o *outline) isPart(key string) bool {
	return key == "all" || slices.Contains(formula.Sides[:], key) || slices.Contains(o.shapes, key)
}

// maxNames bounds the unknowns and the variables that advice takes into account.
const maxNames = 200

// leadingName is the name that text starts with, or nothing.
func leadingName(text string) string {
	if name := text[:len(text)-len(strings.TrimLeftFunc(text, isKeyRune))]; formula.ValidName(name) {
		return name
	}
	return ""
}

// splitOutside cuts text at each separator that is outside brackets and quotes.
func splitOutside(text, separator string) (pieces []string) {
	depth, from := 0, 0
	for i := 0; i < len(text); i++ {
		switch c := text[i]; {
		case startsString(text, i):
			i += quotedLength(text[i:]) - 1
		case depth == 0 && strings.HasPrefix(text[i:], separator):
			pieces, from = append(pieces, strings.TrimSpace(text[from:i])), i+len(separator)
			i = from - 1
		case c == '(' || c == '[' || c == '{':
			depth++
		case c == ')' || c == ']' || c == '}':
			depth--
		}
	}
	return append(pieces, strings.TrimSpace(text[from:]))
}

// startsString tells a quote from a prime, as in u' or [0 1]'.
func startsString(text string, i int) bool {
	return text[i] == '"' || text[i] == '\'' && (i == 0 || strings.IndexByte(" \t=,([{", text[i-1]) >= 0)
}

// inside returns what stands in the brackets that enclose all of text.
func inside(text string) (string, bool) {
	if len(text) < 2 || strings.IndexByte("([{", text[0]) < 0 || strings.IndexByte(")]}", text[len(text)-1]) < 0 {
		return text, false
	}
	inner := text[1 : len(text)-1]
	if !balanced(inner) { // (a)*(b)
		return text, false
	}
	return strings.TrimSpace(inner), true
}

func balanced(text string) bool {
	depth := 0
	for _, c := range text {
		if strings.ContainsRune("([{", c) {
			depth++
		} else if strings.ContainsRune(")]}", c) {
			if depth--; depth < 0 {
				return false
			}
		}
	}
	return depth == 0
}

// unquoted removes the quotes around all of text.
func unquoted(text string) (string, bool) {
	if len(text) < 2 || !startsString(text, 0) || quotedLength(text) != len(text) || text[len(text)-1] != text[0] {
		return text, false
	}
	return strings.Trim(text, text[:1]), true
}
