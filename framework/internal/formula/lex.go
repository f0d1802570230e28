package formula

import (
	"errors"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"
)

type tokenKind uint8

const (
	tokenEnd tokenKind = iota
	tokenNumber
	tokenName
	tokenSymbol      // text is its plain spelling
	tokenSuperscript // an exponent, such as ² or ⁻¹
	tokenSubscript   // _x after a bracket; text is what follows the underscore
)

type token struct {
	kind     tokenKind
	from, to int
	text     string
	number   float64
}

func (t token) is(symbol string) bool { return t.kind == tokenSymbol && t.text == symbol }

// symbols pairs each way to type a symbol with its plain spelling, longest first.
var symbols = [...][2]string{
	{"**", "^"}, {".*", "*"}, {"./", "/"}, {".^", "^"},
	{"<=", "<="}, {">=", ">="}, {"==", "=="}, {"!=", "!="}, {"~=", "!="}, {"&&", "and"}, {"||", "or"},
	{"*", "*"}, {"(", "("}, {")", ")"}, {"+", "+"}, {"-", "-"}, {"/", "/"}, {"=", "="}, {"^", "^"}, {",", ","},
	{"<", "<"}, {">", ">"}, {"[", "["}, {"]", "]"},
	{"−", "-"}, {"–", "-"}, {"‐", "-"}, {"×", "*"}, {"∗", "*"}, {"·", "·"}, {"⋅", "·"}, {"∙", "·"}, {"÷", "/"},
	{"≤", "<="}, {"≥", ">="}, {"≠", "!="}, {"∂", "∂"}, {"∇", "∇"}, {"∆", "Δ"}, {"√", "√"},
}

// advance reads the next token. After an error there are no more.
func (p *parser) advance() {
	p.last = p.token
	rest := strings.TrimLeftFunc(p.text[p.token.to:], unicode.IsSpace)
	from := len(p.text) - len(rest)
	p.token = token{from: from, to: from}
	if rest == "" || p.err != nil {
		return
	}
	switch r, _ := utf8.DecodeRuneInString(rest); {
	case isDigit(rest, 0) || r == '.' && isDigit(rest, 1):
		p.lexNumber(rest)
	case unicode.IsLetter(r) || r == '_':
		p.lexWord(rest)
	case strings.ContainsRune(superscripts, r):
		p.lexSuperscript(rest)
	default:
		p.lexSymbol(rest, r)
	}
}

func (p *parser) emit(kind tokenKind, length int, text string) {
	p.token.kind, p.token.to, p.token.text = kind, p.token.from+length, text
}

func isDigit(s string, i int) bool { return i < len(s) && '0' <= s[i] && s[i] <= '9' }

func skipDigits(s string, i int) int {
	for isDigit(s, i) {
		i++
	}
	return i
}

func (p *parser) lexNumber(s string) {
	n := skipDigits(s, 0)
	if n < len(s) && s[n] == '.' {
		n = skipDigits(s, n+1)
	}
	if n+1 < len(s) && (s[n] == 'e' || s[n] == 'E') {
		for _, sign := range [...]string{"", "-", "+", "−", "–"} {
			if digits := n + 1 + len(sign); strings.HasPrefix(s[n+1:], sign) && isDigit(s, digits) {
				n = skipDigits(s, digits)
				break
			}
		}
	}
	p.emit(tokenNumber, n, s[:n])
	p.setNumber(strings.ReplaceAll(strings.ReplaceAll(s[:n], "−", "-"), "–", "-"))
}

func (p *parser) setNumber(digits string) {
	var err error
	if p.token.number, err = strconv.ParseFloat(digits, 64); errors.Is(err, strconv.ErrRange) {
		p.fail(p.token.from, "the number %s is too large", brief(p.token.text))
	} else if err != nil {
		p.fail(p.token.from, "%s is not a number", brief(p.token.text))
	}
}

const superscripts = "⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺"

func (p *parser) lexSuperscript(s string) {
	n := len(s) - len(strings.TrimLeft(s, superscripts))
	p.emit(tokenSuperscript, n, s[:n])
	p.setNumber(strings.Map(func(r rune) rune {
		return rune("0123456789-+"[utf8.RuneCountInString(superscripts[:strings.IndexRune(superscripts, r)])])
	}, s[:n]))
}

func isWordRune(r rune) bool {
	return r == '_' || unicode.IsLetter(r) || unicode.IsDigit(r) || '₀' <= r && r <= '₉' || unicode.Is(unicode.Mn, r)
}

// ValidName reports whether a formula could refer to the name.
func ValidName(name string) bool {
	first, _ := utf8.DecodeRuneInString(name)
	return (unicode.IsLetter(first) || first == '_') && strings.TrimLeftFunc(name, isWordRune) == "" && !isKeyword(name)
}

func isKeyword(word string) bool { return word == "and" || word == "or" || word == "not" }

func (p *parser) lexWord(s string) {
	n := len(s) - len(strings.TrimLeftFunc(s, isWordRune))
	word := s[:n]
	if braced, ok := strings.CutPrefix(s[n:], "{"); ok && word[n-1] == '_' { // u_{xx}
		if after := strings.TrimLeftFunc(braced, isWordRune); strings.HasPrefix(after, "}") {
			word, n = word+braced[:len(braced)-len(after)], len(s)-len(after)+1
		}
	} else {
		word = p.scope.firstFactor(word)
		n = len(word)
	}
	switch {
	case isKeyword(word), word == "Δ" && !p.scope.known(word):
		p.emit(tokenSymbol, n, word)
	case word[0] == '_' && p.last.to == p.token.from && (p.last.is(")") || p.last.is("]")):
		p.emit(tokenSubscript, n, word[1:])
	default:
		p.emit(tokenName, n, word)
	}
}

func (p *parser) lexSymbol(s string, r rune) {
	for _, pair := range symbols {
		if strings.HasPrefix(s, pair[0]) {
			p.emit(tokenSymbol, len(pair[0]), pair[1])
			return
		}
	}
	hint := ""
	switch r {
	case '|':
		hint = `; write abs(…) for a magnitude, and "or" between conditions`
	case '&':
		hint = `; write "and" between conditions`
	case '!', '~':
		hint = `; write "not" before a condition`
	case '%':
		hint = "; write mod(a, b) for a remainder"
	case '?', ':':
		hint = "; write if(condition, a, b) for a choice"
	case '\'', '′':
		hint = "; write a derivative as u_x"
	case '{', '}':
		hint = "; group with ( and )"
	}
	p.fail(p.token.from, "unexpected character %q%s", r, hint)
}

// brief shortens a piece of a formula for a message.
func brief(s string) string {
	const most = 60
	count := 0
	for i := range s {
		if count++; count > most {
			return s[:i] + "…"
		}
	}
	return s
}
