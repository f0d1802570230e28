package formula

import (
	"slices"
	"strings"
)

// Candidate is a name that may be an unknown, with the signs that it is one.
type Candidate struct {
	Name string
	// InTime is set if it stands under a time derivative.
	InTime bool
	// Order is the most derivatives in space that it stands under, and Direct is set if one of them is of the name alone.
	Order  int
	Direct bool
	// Defined is set if it is the whole left side of an equation.
	Defined bool
}

// Candidates lists the names in some equations that are undeclared or [Scope.Expected]. First come those
// under a time derivative, and then the others, each as they first appear.
func (s *Scope) Candidates(equations []Source) ([]Candidate, error) {
	f := finder{Scope: s, found: map[string]*Candidate{}}
	for _, source := range equations {
		tree, err := s.parse(source, true)
		if err != nil {
			return nil, err
		}
		f.search(tree, setting{})
		if left := tree.args[0]; left.kind == syntaxName && f.found[left.text] != nil {
			f.found[left.text].Defined = true
		}
	}
	var candidates []Candidate
	for _, name := range slices.Concat(f.inTime, f.met) {
		if c := f.found[name]; c != nil {
			candidates, f.found[name] = append(candidates, *c), nil
		}
	}
	return candidates, f.err
}

// finder searches formulas, and the parameters that they use, for unknowns.
type finder struct {
	*Scope
	found       map[string]*Candidate
	inTime, met []string
	seen        map[visit]bool
	depth       int
	err         error
}

// setting is the derivatives that a part stands under.
type setting struct {
	inTime, direct bool
	order          int
}

// visit is a parameter in a setting.
type visit struct {
	name string
	setting
}

func (s setting) under(directions ...Var) setting {
	for _, v := range directions {
		if v.Kind == KindTime {
			s.inTime = true
		} else {
			s.direct, s.order = true, min(s.order+1, maxOrder)
		}
	}
	return s
}

func (f *finder) search(tree *syntax, s setting) {
	args := tree.args
	s.direct = s.direct && tree.kind == syntaxName
	switch call, _ := lookup(tree.text); {
	case tree.kind == syntaxName:
		f.name(tree.text, s)
		return
	case tree.kind == syntaxDerivative:
		s = f.subscript(s, tree.text)
	case call.name == "diff" && len(args) > 0:
		along := Space(0)
		for _, arg := range args[1:] {
			if arg.kind == syntaxName {
				if along = Space(0); arg.text == "t" {
					along = Time()
				}
			}
			s = s.under(along)
		}
		args = args[:1]
	case call.name == "grad", call.name == "div":
		s = s.under(Space(0))
	case call.name == "laplace", call.name == "Δ":
		s = s.under(Space(0), Space(0))
	case call.name == Integral.String() && len(args) > 0:
		args = args[:1]
	}
	for _, arg := range args {
		f.search(arg, s)
	}
}

func (f *finder) subscript(s setting, along string) setting {
	if readings := f.directions(along, nil, nil); len(readings) > 0 {
		return s.under(readings[0]...)
	}
	return s
}

func (f *finder) name(word string, s setting) {
	name, declared := f.spelling(word)
	if !declared {
		base, along, ok := f.subscripted(word)
		if !ok {
			base, along, ok = f.undeclaredBase(word)
		}
		if ok {
			name, s = base, f.subscript(s, along)
		} else if isBuiltinConstant(word) {
			return
		}
	}
	if _, ok := f.Parameters[name]; ok {
		f.parameter(visit{name, s})
		return
	}
	if f.declared(name) && !slices.Contains(f.Expected, name) {
		return
	}
	c := f.found[name]
	if c == nil {
		c = &Candidate{Name: name}
		f.found[name], f.met = c, append(f.met, name)
	}
	if s.inTime && !c.InTime {
		c.InTime, f.inTime = true, append(f.inTime, name)
	}
	c.Order, c.Direct = max(c.Order, s.order), c.Direct || s.direct
}

// undeclaredBase splits phi_xx at its last underscore.
func (f *finder) undeclaredBase(word string) (base, along string, ok bool) {
	i := strings.LastIndexByte(word, '_')
	if i <= 0 || !f.isDirections(word[i+1:]) {
		return "", "", false
	}
	return word[:i], word[i+1:], true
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
	f.search(p.tree, v.setting)
	f.depth--
}
