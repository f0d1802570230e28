package formula

import (
	"slices"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"
)

// quotient is a derivative in Leibniz's notation: du/dt, d2u/dx2, d²u/dxdy, d(k*u_x)/dx or d/dx, with d or ∂.
type quotient struct {
	// above is what is differentiated: a name, a bracket, or nothing. It starts at aboveAt, and the quotient ends at end.
	above        string
	aboveAt, end int
	order        int
	// directions holds a variable for each derivative below the line, and words the names that were typed there.
	directions, words []string
}

// leibniz reads a quotient of differentials if one is ahead, and otherwise returns nil.
// With d, no part may be a declared name: du/dt is a plain quotient if du or dt is a parameter.
func (p *parser) leibniz() *syntax {
	t, sign := p.token, "d"
	if t.is("∂") {
		sign = "∂"
	} else if t.kind != tokenName || t.text[0] != 'd' || p.scope.known(t.text) {
		return nil
	}
	q, ok := p.scope.scanQuotient(p.text, t.from, sign)
	if !ok || sign == "∂" && len(q.directions) != q.order {
		return nil
	}
	if i := slices.IndexFunc(q.words, p.scope.known); i >= 0 {
		p.fail(t.from, "%s is declared, so %s is not a derivative; rename %[1]s, or write %[3]s",
			q.words[i], brief(p.text[t.from:q.end]), q.subscripted())
	} else if len(q.directions) != q.order {
		p.fail(t.from, "%s has the order %d above and %d below; write a second derivative as d2u/dx2, and a square as (du/dx)^2",
			brief(p.text[t.from:q.end]), q.order, len(q.directions))
	}
	tree := &syntax{kind: syntaxName, text: q.above, from: q.aboveAt, to: q.aboveAt + len(q.above)}
	if strings.HasPrefix(q.above, "(") {
		p.skipTo(q.aboveAt)
		tree = p.nested((*parser).primary)
	}
	if p.skipTo(q.end); q.above == "" {
		bare := !p.token.is("(") && !p.token.is("[")
		if tree = p.operand(t.from); sign == "d" && bare && (p.atFactor() || p.token.is("*") || p.token.is("·") || p.token.is("/")) {
			p.fail(t.from, "put brackets around all that %s acts on", brief(p.text[t.from:q.end]))
		}
	} else if sign == "d" && p.token.is("(") && p.token.from == q.end {
		p.fail(t.from, "%s(…) has two readings; write %[1]s*(…) for the product, or %[1]s alone for its value here", brief(p.text[t.from:q.end]))
	}
	for _, along := range q.directions {
		tree = p.node(syntaxDerivative, along, t.from, tree)
	}
	return tree
}

func (q quotient) subscripted() string {
	if q.above == "" {
		return "(…)_" + strings.Join(q.directions, "")
	}
	return brief(q.above) + "_" + strings.Join(q.directions, "")
}

// skipTo makes the next token the first after an offset.
func (p *parser) skipTo(offset int) {
	if p.err == nil {
		p.token.to = offset
		p.advance()
	}
}

func trimSpace(text string) string { return strings.TrimLeftFunc(text, unicode.IsSpace) }

func leadingWord(text string) string {
	return text[:len(text)-len(strings.TrimLeftFunc(text, isWordRune))]
}

// scanQuotient looks at the text from a sign of differentiation on.
func (s *Scope) scanQuotient(text string, from int, sign string) (q quotient, ok bool) {
	order, rest := cutOrder(text[from+len(sign):])
	rest = trimSpace(rest)
	q = quotient{order: order, aboveAt: len(text) - len(rest), above: leadingWord(rest)}
	if strings.HasPrefix(rest, "(") {
		q.above = rest[:bracketLength(rest)]
	} else if q.above != "" && !s.known(q.above) && (len(s.Unknowns) > 0 || !ValidName(q.above)) {
		return q, false // until the unknowns are found, any name may be one
	}
	if rest, ok = strings.CutPrefix(trimSpace(rest[len(q.above):]), "/"); !ok {
		return q, false
	}
	rest, bracketed := strings.CutPrefix(trimSpace(rest), "(")
	for len(q.directions) < q.order {
		next := trimSpace(rest)
		if bracketed && q.directions != nil {
			next = trimSpace(strings.TrimPrefix(next, "*"))
		}
		variable, times, after := s.cutDifferential(next, sign)
		if variable == "" {
			break
		}
		q.directions, q.words, rest = append(q.directions, slices.Repeat([]string{variable}, times)...), append(q.words, leadingWord(next)), after
	}
	if leadingWord(rest) != "" || q.directions == nil {
		return q, false
	}
	if bracketed {
		rest, ok = strings.CutPrefix(trimSpace(rest), ")")
	}
	q.end = len(text) - len(rest)
	return q, ok
}

// cutDifferential reads dx, dx2 or dx^2. The longest variable counts, so dx2 is of first order where x2 is one.
func (s *Scope) cutDifferential(text, sign string) (variable string, order int, rest string) {
	text, signed := strings.CutPrefix(text, sign)
	text = trimSpace(text)
	word := leadingWord(text)
	for n := min(len(word), maxName); signed && n > 0; n-- {
		if name, _ := s.spelling(word[:n]); name == "t" || name == "n" || slices.Contains(s.Axes, name) {
			order, rest = cutOrder(text[n:])
			return name, order, rest
		}
	}
	return "", 0, ""
}

// cutOrder reads the 2, ^2, **2 or ² of a derivative. Without one, the order is 1.
func cutOrder(text string) (order int, rest string) {
	if r, size := utf8.DecodeRuneInString(text); strings.ContainsRune("²³⁴⁵⁶", r) {
		return 2 + slices.Index([]rune("²³⁴⁵⁶"), r), text[size:]
	}
	rest = strings.TrimPrefix(strings.TrimPrefix(text, "^"), "**")
	n := skipDigits(rest, 0)
	order, err := strconv.Atoi(rest[:n])
	if err != nil || order < 2 || order > maxDirections || strings.HasPrefix(rest[n:], ".") {
		return 1, text
	}
	return order, rest[n:]
}

// bracketLength measures the bracket that text starts with, and is 0 if it is never closed.
func bracketLength(text string) int {
	depth := 0
	for i := range len(text) {
		switch text[i] {
		case '(', '[', '{':
			depth++
		case ')', ']', '}':
			if depth--; depth == 0 {
				return i + 1
			}
		}
	}
	return 0
}
