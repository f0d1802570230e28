package formula

import (
	"fmt"
	"slices"
	"strings"

	"github.com/rothe-solver/rothe/internal/fault"
)

// Limits on what is typed.
const (
	maxLength  = 100_000   // bytes in a formula
	maxText    = 1_000_000 // bytes in all formulas
	maxNesting = 200
)

type syntaxKind uint8

const (
	syntaxNumber syntaxKind = iota
	syntaxName
	syntaxCall       // text(args), which may turn out to be a product
	syntaxBuiltin    // text(args) for an operator or a sign such as ∇, which no declared name can hide
	syntaxVector     // [args]
	syntaxDerivative // args[0] along the variables that text strings together
)

// syntax is a formula as typed, before its names are looked up.
type syntax struct {
	kind     syntaxKind
	from, to int
	text     string
	number   float64
	args     []*syntax
}

// Source is a formula and where it stood.
type Source struct {
	Text string
	// Key is its path in the problem file.
	Key []string
}

// parser reads by recursive descent. It keeps the first error, after which it sees only the end of the text.
type parser struct {
	scope       *Scope
	text        string
	key         []string
	token, last token
	depth       int
	// joins is set if an equals sign outside brackets joins two sides.
	joins bool
	// open is the start of the power or root just read, if a factor next to it could be read as part of it; else −1.
	open, openOperand int
	err               error
}

// parse reads a formula, or an equation as its left side minus its right.
func (s *Scope) parse(source Source, equation bool) (*syntax, error) {
	if len(source.Text) > maxLength {
		return nil, fault.Input("%s: the formula is %d bytes long, and the limit is %d; name its parts as parameters, or use a table",
			s.Place(0, source.Key...), len(source.Text), maxLength)
	}
	return s.parseOrAdvise(source, equation)
}

func (s *Scope) parseLong(source Source, equation bool) (*syntax, error) {
	p := parser{scope: s, text: source.Text, key: source.Key, joins: equation}
	if s.bytes += len(p.text); s.bytes > maxText {
		p.fail(0, "the formulas of this problem come to more than %d bytes, which is the limit; put data in tables", maxText)
	}
	if p.advance(); p.token.kind == tokenEnd {
		p.fail(0, "the formula is empty")
	}
	tree := p.disjunction()
	if equation {
		if p.token.kind == tokenEnd {
			p.fail(0, "%q is not an equation: it needs two sides joined by =", brief(p.text))
		}
		if p.accept("=") || p.accept("==") {
			tree = p.builtin("-", tree.from, tree, p.disjunction())
		}
	}
	if p.token.kind != tokenEnd {
		p.unexpected()
	}
	return tree, p.err
}

func (p *parser) fail(offset int, format string, args ...any) {
	if p.err == nil {
		p.err = fault.Input("%s: %s", p.scope.Place(offset, p.key...), fmt.Sprintf(format, args...))
	}
	p.token = token{from: len(p.text), to: len(p.text)}
}

func (p *parser) unexpected() {
	t := p.token
	switch {
	case t.kind == tokenEnd:
		p.fail(t.from, "the formula ends too soon, after %q", brief(p.text[p.last.from:p.last.to]))
	case t.is(",") && p.last.kind == tokenNumber && isDigit(p.text, t.to):
		p.fail(t.from, "unexpected comma; write decimals with a point")
	case (t.is("=") || t.is("==")) && p.joins:
		p.fail(t.from, "unexpected %q; an equation has two sides, joined by one equals sign", t.text)
	case t.is("="):
		p.fail(t.from, `unexpected "="; a formula is wanted here, not an equation`)
	case t.kind == tokenNumber:
		p.fail(t.from, "an operator is missing before %s", brief(t.text))
	default:
		p.fail(t.from, "unexpected %q", brief(p.text[t.from:t.to]))
	}
}

func (p *parser) accept(symbol string) bool {
	found := p.token.is(symbol)
	if found {
		p.advance()
	}
	return found
}

func (p *parser) node(kind syntaxKind, text string, from int, args ...*syntax) *syntax {
	return &syntax{kind: kind, text: text, from: from, to: max(from, p.last.to), args: args}
}

func (p *parser) builtin(name string, from int, args ...*syntax) *syntax {
	return p.node(syntaxBuiltin, name, from, args...)
}

// nested reads one level further in.
func (p *parser) nested(read func(*parser) *syntax) *syntax {
	if p.depth++; p.depth > maxNesting {
		p.fail(p.token.from, "the formula is nested more than %d deep; name its parts as parameters", maxNesting)
	}
	tree := read(p)
	p.depth--
	return tree
}

// sequence reads operands joined by either of two operators, from left to right.
func (p *parser) sequence(operand func(*parser) *syntax, one, other string) *syntax {
	from := p.token.from
	tree := operand(p)
	for p.accept(one) || p.accept(other) {
		operator := p.last.text
		tree = p.builtin(operator, from, tree, operand(p))
	}
	return tree
}

func (p *parser) disjunction() *syntax { return p.sequence((*parser).conjunction, "or", "or") }
func (p *parser) conjunction() *syntax { return p.sequence((*parser).negation, "and", "and") }
func (p *parser) sum() *syntax         { return p.sequence((*parser).product, "+", "-") }

func (p *parser) negation() *syntax {
	if from := p.token.from; p.accept("not") {
		return p.builtin("not", from, p.nested((*parser).negation))
	}
	return p.comparison()
}

// comparison reads a < x < b as a < x and x < b.
func (p *parser) comparison() *syntax {
	from := p.token.from
	left := p.sum()
	tree, previous := left, ""
	for p.atComparison() {
		operator := p.token.text
		if previous != "" && (operator[0] != previous[0] || operator[0] == '!') {
			p.fail(p.token.from, `comparisons in a row must point the same way; join these with "and"`)
		}
		p.advance()
		right := p.sum()
		if link := p.builtin(operator, from, left, right); previous == "" {
			tree = link
		} else {
			tree = p.builtin("and", from, tree, link)
		}
		left, previous = right, operator
	}
	return tree
}

func (p *parser) atComparison() bool {
	if p.token.is("==") {
		return !p.joins || p.depth > 0
	}
	if p.token.is("=") && p.depth > 0 {
		p.fail(p.token.from, `unexpected "=" inside brackets; close them first, or compare with ==`)
	}
	return p.token.kind == tokenSymbol && slices.Contains([]string{"<", "<=", ">", ">=", "!="}, p.token.text)
}

func (p *parser) product() *syntax {
	from := p.token.from
	tree := p.signed()
	for divisor := -1; ; {
		switch operator := p.token.text; {
		case p.accept("*"), p.accept("·"):
			tree, divisor = p.builtin(operator, from, tree, p.signed()), -1
		case p.accept("/"):
			divisor = p.token.from
			tree = p.builtin("/", from, tree, p.signed())
		case !p.atFactor():
			return tree
		case p.last.kind == tokenNumber && operator == "e" && isSignedDigit(p.text[p.token.to:]):
			p.fail(p.last.from, "a space before e has two readings; close it up for an exponent, as in 1e-3, or write *e")
		case p.open >= 0:
			p.twoReadings(p.open, p.openOperand)
		case divisor >= 0:
			p.twoReadings(from, divisor)
		default:
			tree = p.builtin("*", from, tree, p.power())
		}
	}
}

// atFactor reports whether the next token starts a factor that multiplies without a sign.
func (p *parser) atFactor() bool {
	return p.token.kind == tokenName || p.token.kind == tokenSymbol && slices.Contains([]string{"(", "[", "∂", "∇", "Δ", "√"}, p.token.text)
}

func isSignedDigit(s string) bool { return isDigit(s, 1) && (s[0] == '-' || s[0] == '+') }

// twoReadings refuses the factor ahead, which may multiply all that starts at from, or only the operand.
func (p *parser) twoReadings(from, operand int) {
	end, next := p.last.to, p.token.from
	if p.power(); p.err != nil {
		return
	}
	head, inner, factor := brief(p.text[from:operand]), brief(p.text[operand:end]), brief(p.text[next:p.last.to])
	p.fail(from, "%q has two readings; write (%s%s)*%s or %s(%s*%s)", brief(p.text[from:p.last.to]), head, inner, factor, head, inner, factor)
}

func (p *parser) signed() *syntax {
	switch from := p.token.from; {
	case p.accept("-"):
		return p.builtin("neg", from, p.nested((*parser).signed))
	case p.accept("+"):
		return p.nested((*parser).signed)
	}
	return p.power()
}

func (p *parser) power() *syntax {
	from := p.token.from
	base := p.primary()
	for p.token.kind == tokenSubscript {
		p.advance()
		base = p.node(syntaxDerivative, p.last.text, from, base)
	}
	switch {
	case p.token.kind == tokenSuperscript:
		return p.builtin("^", from, base, p.number())
	case p.accept("^"):
		start := p.token
		exponent := p.nested((*parser).signed)
		// x^2 y and e^(2t)y are plain, but not e^2t or e^-k t.
		spaced := start == p.last && start.kind == tokenNumber && p.token.from > p.last.to && base.text != "e"
		if p.open = -1; !spaced && (!start.is("(") || !p.last.is(")")) {
			p.open, p.openOperand = from, start.from
		}
		return p.builtin("^", from, base, exponent)
	}
	return base
}

func (p *parser) number() *syntax {
	p.advance()
	tree := p.node(syntaxNumber, "", p.last.from)
	tree.number = p.last.number
	return tree
}

func (p *parser) primary() (tree *syntax) {
	t := p.token
	switch tree = p.leibniz(); {
	case tree != nil:
	case t.kind == tokenNumber:
		tree = p.number()
	case t.kind == tokenName:
		p.advance()
		if tree = p.node(syntaxName, t.text, t.from); p.token.is("(") && !p.scope.multiplies(t.text) {
			tree = p.node(syntaxCall, t.text, t.from, p.list()...)
		} else if p.token.is("(") {
			tree.args = []*syntax{p.peekBracket()}
		} else if (p.token.is("^") || p.token.kind == tokenSuperscript) && isFunction(t.text) && !p.scope.known(t.text) {
			p.fail(t.from, "%s is a function, and needs its argument first, as in %[1]s(…)^2; or declare it under [parameters]", t.text)
		}
	case t.is("("), t.is("["):
		items := p.list()
		if tree = items[0]; len(items) > 1 {
			tree = p.node(syntaxVector, "", t.from, items...)
		}
	case p.accept("√"):
		operand := p.token
		tree = p.builtin("sqrt", t.from, p.nested((*parser).primary))
		if p.open = -1; !operand.is("(") {
			p.open, p.openOperand = t.from, operand.from
		}
		return tree
	case p.accept("∂"):
		tree = p.partial(t.from)
	case p.accept("∇"), p.accept("Δ"):
		tree = p.nabla(t)
	default:
		p.unexpected()
		tree = &syntax{}
	}
	p.open = -1
	return tree
}

// peekBracket notes the text of the bracket ahead, without reading it.
func (p *parser) peekBracket() *syntax {
	from, depth := p.token.to, 1
	length := strings.IndexFunc(p.text[from:], func(r rune) bool {
		switch r {
		case '(':
			depth++
		case ')':
			depth--
		}
		return depth == 0
	})
	to := from + max(length, 0)
	return &syntax{from: from, to: to, text: strings.TrimSpace(p.text[from:to])}
}

// list reads one or more formulas between brackets.
func (p *parser) list() []*syntax {
	opening, closing := p.token, ")"
	if opening.is("[") {
		closing = "]"
	}
	p.advance()
	items := []*syntax{p.nested((*parser).disjunction)}
	for p.accept(",") {
		items = append(items, p.nested((*parser).disjunction))
	}
	if p.token.kind == tokenEnd {
		p.fail(opening.from, "this %q is never closed", opening.text)
	}
	if !p.accept(closing) {
		p.unexpected()
	}
	return items
}
