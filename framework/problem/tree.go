package problem

import (
	"errors"
	"math"
	"strconv"
	"strings"

	"github.com/pelletier/go-toml/v2/unstable"
)

// maxDepth bounds the nesting of lists and tables; a problem needs four levels.
const maxDepth = 16

type kind uint8

const (
	textKind kind = iota
	numberKind
	listKind
	tableKind
	otherKind
)

// node is a TOML value. The decoder of go-toml would lose its place, the order of keys and the digits of numbers.
type node struct {
	kind kind
	// opened is set once a table has had its [header].
	opened bool
	// keyAt and at are the offsets in the file of the key and of the value.
	keyAt, at int
	key, text string
	// children holds a list's items or a table's entries, in the file's order.
	children []*node
	byKey    map[string]*node
}

// add makes an entry in a table.
func (n *node) add(child *node) {
	if n.byKey == nil {
		n.byKey = map[string]*node{}
	}
	n.children, n.byKey[child.key] = append(n.children, child), child
}

// items returns the items of a list, or a single value as a list of one.
func (n *node) items() []*node {
	if n.kind == listKind {
		return n.children
	}
	return []*node{n}
}

// parse builds the tree of the source's text.
func (s *source) parse() error {
	var parser unstable.Parser
	parser.Reset(maskUnicode(s.text))
	s.root = &node{kind: tableKind}
	current := s.root
	for parser.NextExpression() {
		var err error
		if expression := parser.Expression(); expression.Kind == unstable.KeyValue {
			err = s.assign(current, expression, 0)
		} else {
			current, err = s.open(expression)
		}
		if err != nil {
			return err
		}
	}
	if cause, ok := errors.AsType[*unstable.ParserError](parser.Error()); ok {
		at := len(s.text)
		if len(cause.Highlight) > 0 {
			at = int(parser.Range(cause.Highlight).Offset)
		}
		return s.errorAt(at, "%s", explainSyntax(s.text, at, cause.Message))
	}
	return parser.Error()
}

// descend follows a dotted key from a table. It returns the table that the last part belongs in, and a node for that part.
func (s *source) descend(table *node, keys unstable.Iterator) (parent, last *node, err error) {
	for depth := 0; keys.Next(); depth++ {
		key := keys.Node()
		at := int(key.Raw.Offset)
		last = &node{kind: tableKind, keyAt: at, at: at, key: s.text[at : at+int(key.Raw.Length)]}
		if last.key[0] == '"' || last.key[0] == '\'' {
			last.key = strings.TrimSpace(string(key.Data))
		}
		if keys.IsLast() {
			break
		}
		if table.byKey[last.key] == nil {
			table.add(last)
		}
		if table = table.byKey[last.key]; table.kind != tableKind {
			return nil, nil, s.repeated(last, table)
		}
		if depth == maxDepth {
			return nil, nil, s.errorAt(at, "keys are nested past the limit of %d levels", maxDepth)
		}
	}
	return table, last, nil
}

// open starts the table of a [header].
func (s *source) open(header *unstable.Node) (*node, error) {
	parent, table, err := s.descend(s.root, header.Key())
	if err != nil {
		return nil, err
	}
	if header.Kind == unstable.ArrayTable {
		return nil, s.errorAt(table.keyAt, "write [%s] with single brackets", table.key)
	}
	switch earlier := parent.byKey[table.key]; {
	case earlier == nil:
		parent.add(table)
	case earlier.kind != tableKind || earlier.opened:
		return nil, s.repeated(table, earlier)
	default:
		table = earlier
	}
	table.opened = true
	return table, nil
}

// assign adds a key and its value to a table.
func (s *source) assign(table *node, pair *unstable.Node, depth int) error {
	parent, entry, err := s.descend(table, pair.Key())
	if err != nil {
		return err
	}
	if earlier := parent.byKey[entry.key]; earlier != nil {
		return s.repeated(entry, earlier)
	}
	parent.add(entry)
	return s.fill(entry, pair.Value(), depth)
}

func (s *source) repeated(again, first *node) error {
	line, _ := s.position(first.keyAt)
	return s.errorAt(again.keyAt, "%q is given twice; it is also on line %d", again.key, line)
}

// fill gives a node its value. A list has no place of its own, so it keeps that of its key or its first item.
func (s *source) fill(n *node, value *unstable.Node, depth int) error {
	if depth > maxDepth {
		return s.errorAt(n.at, "values are nested past the limit of %d levels", maxDepth)
	}
	if value.Raw.Length > 0 {
		n.at = int(value.Raw.Offset)
	}
	n.kind, n.text = otherKind, string(value.Data)
	switch value.Kind {
	case unstable.String:
		n.kind = textKind
	case unstable.Integer, unstable.Float:
		return s.fillNumber(n)
	case unstable.InlineTable:
		n.kind = tableKind
		for pairs := value.Children(); pairs.Next(); {
			if err := s.assign(n, pairs.Node(), depth+1); err != nil {
				return err
			}
		}
	case unstable.Array:
		n.kind = listKind
		for items := value.Children(); items.Next(); {
			item := &node{at: n.at}
			if err := s.fill(item, items.Node(), depth+1); err != nil {
				return err
			}
			if item.kind == listKind && len(item.children) > 0 {
				item.at = item.children[0].at
			}
			item.keyAt = item.at
			n.children = append(n.children, item)
		}
	}
	return nil
}

// fillNumber keeps a number's digits, in a form that a formula can hold.
func (s *source) fillNumber(n *node) error {
	n.kind, n.text = numberKind, strings.TrimPrefix(strings.ReplaceAll(n.text, "_", ""), "+")
	if len(n.text) > 2 && n.text[0] == '0' && strings.IndexByte("xob", n.text[1]) >= 0 {
		if whole, err := strconv.ParseUint(n.text, 0, 64); err == nil {
			n.text = strconv.FormatUint(whole, 10)
		}
	}
	if v, err := strconv.ParseFloat(n.text, 64); err != nil || math.IsNaN(v) || math.IsInf(v, 0) {
		return s.errorAt(n.at, "%.40s is not a finite number", n.text)
	}
	return nil
}
