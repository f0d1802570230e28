package problem

import (
	"fmt"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"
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
			return i + len(quote)
		}
	}
	return len(text)
}

// explainSyntax turns the parser's complaint at an offset into advice, for the usual slips.
func explainSyntax(text string, at int, complaint string) string {
	line := firstLine(text[strings.LastIndexByte(text[:at], '\n')+1:])
	key, value, isPair := strings.Cut(line, "=")
	value, _, _ = strings.Cut(value, "#")
	key, value = strings.TrimSpace(key), strings.TrimSpace(value)
	culprit, _ := utf8.DecodeRuneInString(text[at:])
	switch {
	case len(line) > 1000:
		return complaint
	case strings.ContainsRune("“”„‘’«»", culprit):
		return fmt.Sprintf(`%c is a typographic quote; use straight ones, "like these"`, culprit)
	case !isPair && culprit == ':':
		return `write "=" between a key and its value, not ":"`
	case !isPair || strings.ContainsAny(key, `"'`):
		return complaint
	case value == "":
		return fmt.Sprintf("%s has no value", key)
	case strings.Contains(complaint, "escape"):
		return complaint + `; in a path write "/", or put the path in single quotes`
	case strings.Count(value, `"`)%2 == 1:
		return "the closing quote is missing"
	case strings.ContainsAny(value, `"'{`) || strings.ContainsFunc(key, func(r rune) bool { return !isKeyRune(r) && r != '.' }):
		return complaint
	}
	return explainBareValue(key, value, complaint)
}

// explainBareValue advises on a value that has no quotes and is not TOML.
func explainBareValue(key, value, complaint string) string {
	if plain, ok := asNumber(value); ok {
		return fmt.Sprintf("TOML does not read the number %s; write %s = %s", value, key, plain)
	}
	if _, ok := asNumber(strings.Replace(value, ",", ".", 1)); ok {
		return fmt.Sprintf("%s holds a comma; write numbers with a decimal point and no thousands separator", value)
	}
	list, isList := strings.CutPrefix(value, "[")
	if !isList {
		return fmt.Sprintf("text and formulas go in quotes, as in %s = %q", key, strings.TrimSuffix(value, ";"))
	}
	list, closed := strings.CutSuffix(list, "]")
	if !closed || strings.ContainsAny(list, "[(;") {
		return complaint + "; a list is written [0, 1], with any formula in quotes"
	}
	items := strings.Split(list, ",")
	for i, item := range items {
		item = strings.TrimSpace(item)
		var isNumber bool
		if items[i], isNumber = asNumber(item); !isNumber {
			items[i] = strconv.Quote(item)
		}
	}
	return fmt.Sprintf("a list holds plain numbers and quoted formulas, with commas between, as in %s = [%s]", key, strings.Join(items, ", "))
}

// asNumber rewrites a number such as .5 or 300. as TOML wants it.
func asNumber(text string) (string, bool) {
	v, err := strconv.ParseFloat(strings.ReplaceAll(text, "−", "-"), 64)
	return strconv.FormatFloat(v, 'g', -1, 64), err == nil
}
