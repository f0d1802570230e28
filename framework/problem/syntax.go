package problem

import (
	"fmt"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/pelletier/go-toml/v2/unstable"
)

// maskUnicode lets the TOML parser accept what people type outside quotes: names such as α or
// ρ_w, and no-break spaces. Their bytes become "_" or " ", so that every offset stays as it was.
func maskUnicode(text string) []byte {
	masked := []byte(text)
	for i := 0; i < len(text); {
		r, size := utf8.DecodeRuneInString(text[i:])
		switch {
		case r == '#':
			size = len(firstLine(text[i:]))
		case r == '"' || r == '\'':
			size = quotedLength(text[i:])
		case r < utf8.RuneSelf:
		case unicode.IsSpace(r) || r == '\u200b':
			copy(masked[i:i+size], "    ")
		case unicode.In(r, unicode.Letter, unicode.Mark) || r >= '₀' && r <= '₉':
			// Only in a name: in a number, TOML would skip an underscore.
			if rest := strings.TrimLeftFunc(text[i:min(len(text), i+256)], isKeyRune); strings.IndexAny(strings.TrimSpace(rest), "=.") == 0 {
				copy(masked[i:i+size], "____")
			}
		}
		i += size
	}
	return masked
}

func isKeyRune(r rune) bool {
	return r == '_' || unicode.In(r, unicode.Letter, unicode.Mark, unicode.Number)
}

func firstLine(text string) string {
	line, _, _ := strings.Cut(text, "\n")
	return line
}

// openingQuote returns the one or three quotes that a TOML string starts with.
func openingQuote(text string) string {
	if len(text) >= 3 && text[1] == text[0] && text[2] == text[0] {
		return text[:3]
	}
	return text[:1]
}

// quotedLength measures the TOML string that text starts with.
func quotedLength(text string) int {
	quote := openingQuote(text)
	for i := len(quote); i < len(text); i++ {
		if text[i] == '\\' && quote[0] == '"' {
			i++
		} else if strings.HasPrefix(text[i:], quote) {
			// One or two more quotes before the closing three are part of the string.
			for extra := 0; len(quote) == 3 && extra < 2 && strings.HasPrefix(text[i+1:], quote); extra++ {
				i++
			}
			return i + len(quote)
		}
	}
	return len(text)
}

// maxMended bounds the bytes of a line that advice shows again.
const maxMended = 1000

func lineAt(text string, at int) string {
	return firstLine(text[strings.LastIndexByte(text[:at], '\n')+1:])
}

// parses reports whether some lines are TOML.
func parses(lines string) bool {
	var parser unstable.Parser
	parser.Reset(maskUnicode(lines))
	for parser.NextExpression() {
		continue
	}
	return parser.Error() == nil && lines != ""
}

// explainSyntax turns the parser's complaint at an offset into advice, for the usual slips.
func explainSyntax(text string, at int, complaint string) string {
	line := lineAt(text, at)
	if len(line) > maxMended {
		return complaint
	}
	// The parser notices an open list only on a later line.
	if before := strings.TrimSpace(text[:at]); strings.Contains(complaint, "after array value") && strings.TrimSpace(line) != "" &&
		strings.HasPrefix(strings.TrimSpace(line), strings.TrimSpace(firstLine(text[at:]))) && before != "" {
		return `the list on the line above needs a closing "]", or a comma if it goes on`
	}
	o := newOutline(text, at)
	if advice := o.adviseLine(line); advice != "" {
		return advice
	}
	code, _ := cutComment(line)
	key, sign, value := cutAssignment(code)
	_, isNumber := asNumber(strings.Replace(value, ",", ".", 1))
	switch {
	case sign == "=" && value == "":
		return fmt.Sprintf("%s has no value", key)
	case strings.Contains(complaint, "escape"):
		return complaint + `; in a path write "/", or put the path in single quotes`
	case strings.Count(code, `"`)%2 == 1, strings.HasPrefix(value, "'") && strings.Count(value, "'") == 1:
		return "the closing quote is missing"
	case isNumber && strings.Contains(value, ","):
		return fmt.Sprintf("%s holds a comma; write numbers with a decimal point and no thousands separator", value)
	case slices.ContainsFunc(strings.FieldsFunc(value, func(r rune) bool { return !unicode.IsLetter(r) }), isUnbounded):
		return "numbers must be finite; end an unbounded range where the solution no longer changes"
	case sign == "" && strings.HasPrefix(strings.TrimSpace(code), "[") && slices.Contains(topKeys, strings.ToLower(leadingName(strings.Trim(code, "[ \t")))):
		return "a section's header is one word in brackets; write [" + strings.ToLower(leadingName(strings.Trim(code, "[ \t"))) + "]"
	case o.section == "boundary" && !o.isPart(key):
		return `the key of a condition is its side, as in left = "u = 0"`
	case sign == "" && strings.Contains(code, "import "), sign == "" && isAmongCommands(leadingName(code)):
		return "a problem file is not a program, and has only [sections] and lines KEY = VALUE; remove this line"
	case sign == "" && !strings.HasPrefix(strings.TrimSpace(code), "[") && strings.Contains(complaint, "after key"):
		return "a line is a [section], or KEY = VALUE, or a comment that starts with #"
	case key == "times":
		return "times is a count of evenly spaced times, or a list such as [0.5, 1]"
	case strings.HasPrefix(value, "["):
		return complaint + "; a list is written [0, 1], with any formula in quotes"
	}
	return complaint
}

func isUnbounded(word string) bool {
	return slices.Contains([]string{"inf", "infinity", "nan", "oo"}, strings.ToLower(word))
}

func isAmongCommands(word string) bool {
	return slices.Contains([]string{"clear", "clc", "close", "syms", "function", "def", "end", "Clear", "ClearAll"}, word)
}
