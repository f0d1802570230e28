package formula

import (
	"slices"
	"strings"
)

// FindUnknowns lists the undeclared names that the equations differentiate in time, as they first appear.
func (s *Scope) FindUnknowns(equations []Source) ([]string, error) {
	f := finder{Scope: s}
	for _, source := range equations {
		tree, err := s.parse(source, true)
		if err != nil {
			return nil, err
		}
		f.search(tree, false)
	}
	return f.found, f.err
}

// finder searches formulas, and the parameters that they use, for unknowns.
type finder struct {
	*Scope
	found []string
	seen  map[visit]bool
	depth int
	err   error
}

// visit is a parameter, and whether it stands inside a time derivative.
type visit struct {
	name   string
	inTime bool
}

func (f *finder) search(tree *syntax, inTime bool) {
	args := tree.args
	switch {
	case tree.kind == syntaxName:
		f.name(tree.text, inTime)
		return
	case tree.kind == syntaxDerivative:
		inTime = inTime || f.alongTime(tree.text)
	case tree.kind == syntaxCall && tree.text == "diff":
		inTime = inTime || slices.ContainsFunc(args[1:], func(a *syntax) bool { return a.kind == syntaxName && a.text == "t" })
		args = args[:1]
	}
	for _, arg := range args {
		f.search(arg, inTime)
	}
}

func (f *finder) alongTime(along string) bool {
	readings := f.directions(along, nil, nil)
	return len(readings) > 0 && slices.Contains(readings[0], Time())
}

func (f *finder) name(word string, inTime bool) {
	name, declared := f.spelling(word)
	if !declared {
		base, along, ok := f.subscripted(word)
		if i := strings.LastIndexByte(word, '_'); !ok && i > 0 && f.isDirections(word[i+1:]) {
			base, along, ok = word[:i], word[i+1:], true
		}
		if ok {
			name, inTime = base, inTime || f.alongTime(along)
		} else if isBuiltinConstant(word) {
			return
		}
	}
	if _, ok := f.Parameters[name]; ok {
		f.parameter(visit{name, inTime})
	} else if inTime && (!f.declared(name) || slices.Contains(f.Expected, name)) && !slices.Contains(f.found, name) {
		f.found = append(f.found, name)
	}
}

func (f *finder) parameter(v visit) {
	if f.seen[v] || f.err != nil || f.depth > maxParameterDepth {
		return
	}
	p, err := f.parsed(v.name)
	if f.err = err; err != nil || p.tree.kind == syntaxNumber {
		return
	}
	if f.seen == nil {
		f.seen = map[visit]bool{}
	}
	f.seen[v] = true
	f.depth++
	f.search(p.tree, v.inTime)
	f.depth--
}
