package formula

import (
	"slices"
	"strings"
)

// partial reads what follows ∂: x(u), _x u, u/∂x, ²u/∂x² or /∂x(u).
func (p *parser) partial(from int) *syntax {
	if along := strings.TrimPrefix(p.token.text, "_"); p.token.kind == tokenName && p.scope.isDirections(along) {
		p.advance()
		return p.node(syntaxDerivative, along, from, p.operand(from))
	}
	order := p.order()
	var tree *syntax
	if !p.token.is("/") {
		tree = p.nested((*parser).primary)
	}
	var directions []string
	if p.accept("/") {
		for len(directions) < order && p.accept("∂") && p.token.kind == tokenName {
			along := p.token.text
			p.advance()
			directions = append(directions, slices.Repeat([]string{along}, p.order())...)
		}
	}
	if len(directions) != order {
		p.fail(from, "∂ needs a variable of the domain, as in ∂t(u), ∂u/∂t or ∂²u/∂x²")
	}
	if tree == nil {
		tree = p.operand(from)
	}
	for _, along := range directions {
		tree = p.node(syntaxDerivative, along, from, tree)
	}
	return tree
}

// order reads the ² or ^2 of a second derivative, if there is one.
func (p *parser) order() int {
	if p.token.kind == tokenSuperscript && p.token.number == 2 {
		p.advance()
		return 2
	}
	if rest := p.text[p.token.to:]; p.token.is("^") && strings.HasPrefix(rest, "2") && skipDigits(rest, 0) == 1 && !strings.HasPrefix(rest, "2.") {
		p.token.to++
		p.advance()
		return 2
	}
	return 1
}

// nabla reads what follows ∇ or Δ.
func (p *parser) nabla(sign token) *syntax {
	name := "grad"
	switch {
	case sign.is("Δ"):
		name = "Δ"
	case p.order() == 2:
		name = "laplace"
	case p.accept("·"):
		name = "div"
	}
	return p.builtin(name, sign.from, p.operand(sign.from))
}

// operand reads what a sign of differentiation at from acts on.
func (p *parser) operand(from int) *syntax {
	start := p.token
	tree := p.nested((*parser).primary)
	if !start.is("(") && (p.token.is("^") || p.token.kind == tokenSuperscript) {
		sign, name := brief(p.text[from:start.from]), brief(p.text[start.from:p.last.to])
		p.fail(from, "a power of %s%s has two readings; write (%[1]s%[2]s)^… or %[1]s(%[2]s^…)", sign, name)
	}
	return tree
}
