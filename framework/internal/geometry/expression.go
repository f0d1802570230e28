package geometry

import (
	"slices"
	"strings"
	"unicode"

	"github.com/rothe-solver/rothe/internal/fault"
)

const maxNesting = 200

// truth is a three-valued logic, in which "and" is min and "or" is max.
type truth int8

const (
	no truth = iota
	maybe
	yes
)

func truthOf(b bool) truth {
	if b {
		return yes
	}
	return no
}

func (t truth) not() truth { return yes - t }

// node is a shape (op 0), or the union (+), difference (-) or intersection (*) of two nodes.
type node struct {
	op          rune
	shape       int
	left, right *node
}

// holds says whether a point is in the node's set, given whether it is in each shape.
func (n *node) holds(in func(shape int) truth) truth {
	if n.op == 0 {
		return in(n.shape)
	}
	left := n.left.holds(in)
	switch {
	case n.op == '+':
		return max(left, n.right.holds(in))
	case left == no:
		return no
	case n.op == '*':
		return min(left, n.right.holds(in))
	}
	return min(left, n.right.holds(in).not())
}

type parser struct {
	text, rest string
	names      []string
	used       []bool
	depth      int
}

// parse reads an expression that must use every shape. The first shape is "box".
func parse(text string, shapes []Shape) (*node, error) {
	p := parser{text: text, rest: strings.ReplaceAll(text, "−", "-"), names: []string{"box"}, used: make([]bool, len(shapes))}
	for _, s := range shapes[1:] {
		if slices.Contains(p.names, s.name) {
			return nil, fault.Input("two shapes are named %q", s.name)
		}
		p.names = append(p.names, s.name)
	}
	if strings.TrimSpace(text) == "" {
		p.rest = "box"
	}
	tree, err := p.chain("+-")
	if err != nil {
		return nil, err
	}
	if strings.TrimSpace(p.rest) != "" {
		return nil, p.expected("+, - or *")
	}
	if i := slices.Index(p.used[1:], false); i >= 0 {
		name := p.names[i+1]
		return nil, fault.Input("shape %q is not used; name it in the domain's shape, as in shape = %q or shape = %q, or remove it", name, name, "box - "+name)
	}
	return tree, nil
}

// chain reads operands joined, left to right, by any of these operators.
func (p *parser) chain(operators string) (*node, error) {
	operand := p.operand
	if operators != "*" {
		operand = func() (*node, error) { return p.chain("*") }
	}
	tree, err := operand()
	for err == nil {
		op := p.accept(operators)
		if op == 0 {
			break
		}
		tree = &node{op: op, left: tree}
		tree.right, err = operand()
	}
	return tree, err
}

func (p *parser) operand() (*node, error) {
	if p.accept("(") != 0 {
		if p.depth++; p.depth > maxNesting {
			return nil, fault.Input("the domain's shape nests parentheses more than %d deep", maxNesting)
		}
		tree, err := p.chain("+-")
		if p.depth--; err == nil && p.accept(")") == 0 {
			err = p.expected("a closing parenthesis")
		}
		return tree, err
	}
	after := strings.TrimLeftFunc(p.rest, func(r rune) bool { return r == '_' || unicode.IsLetter(r) || unicode.IsNumber(r) })
	name := p.rest[:len(p.rest)-len(after)]
	if name == "" {
		return nil, p.expected("the name of a shape")
	}
	if p.rest = after; p.accept("(") != 0 {
		return nil, fault.Input("the domain's shape takes only names: define %s(...) under [shapes], and use its name here", name)
	}
	shape := slices.Index(p.names, name)
	if shape < 0 {
		return nil, fault.Input("unknown shape %q%s", name, fault.Suggest(name, p.names))
	}
	p.used[shape] = true
	return &node{shape: shape}, nil
}

// accept skips spaces, then takes and returns the next character if it is one of these.
func (p *parser) accept(characters string) rune {
	p.rest = strings.TrimSpace(p.rest)
	if p.rest == "" || strings.IndexByte(characters, p.rest[0]) < 0 {
		return 0
	}
	taken := rune(p.rest[0])
	p.rest = p.rest[1:]
	return taken
}

func (p *parser) expected(what string) error {
	if p.rest == "" {
		return fault.Input("the shape %q needs %s at its end", p.text, what)
	}
	return fault.Input("the shape %q needs %s before %q", p.text, what, p.rest)
}
