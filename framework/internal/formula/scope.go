package formula

import (
	"slices"
	"strings"

	"github.com/rothe-solver/rothe/internal/fault"
)

// Limits on what parameters and derivatives may grow to.
const (
	maxParameterDepth = 1000
	maxDepth          = 20_000  // operations inside one another
	maxParts          = 200_000 // in all the derivatives of a problem, or in one formula
)

// Scope gives names their meaning. One goroutine uses it at a time.
type Scope struct {
	// Axes names the space variables.
	Axes []string
	// Box holds their ranges, once those are known.
	Box []Span
	// Radial is the power of the first variable that weights volumes, for laplace and div.
	Radial int
	// Backward makes t the negative of the clock.
	Backward bool
	// Steady is set if there is no t.
	Steady     bool
	Parameters map[string]string
	Tables     map[string]*Table
	// Shapes holds the text of each, for inside(…).
	Shapes map[string]string
	// Expected holds names that are likely to be unknowns, and Unknowns those that are.
	Expected, Unknowns []string
	// Lumped holds the unknowns that are the same everywhere.
	Lumped []string
	// WithoutExplicit makes zero of the terms that are marked explicit(…).
	WithoutExplicit bool
	// Place locates a byte of the formula that has this key.
	Place func(offset int, key ...string) string

	// lenient translates formulas from other languages, to try out advice.
	lenient bool

	parameters map[string]*parameter
	// pending lists the parameters being resolved, outermost first.
	pending []string
	terms   []Term
	// parts counts those of all derivatives, bytes the text parsed, and depth the operations being resolved.
	parts, bytes, depth int
	// template is set in a scope that reads parameters as symbols, and binding in one that takes its formulas from such a scope.
	template *Template
	binding  *binding
}

// Fresh is a scope with the same names that shares no work with s, and so may serve another goroutine.
func (s *Scope) Fresh() *Scope {
	fresh := *s
	fresh.parameters, fresh.pending, fresh.terms, fresh.parts, fresh.bytes = nil, nil, nil, 0, 0
	fresh.template, fresh.binding = nil, nil
	return &fresh
}

// parameter is parsed when it is first met, and resolved when it is first used.
type parameter struct {
	source   Source
	tree     *syntax
	value    value
	resolved bool
}

// Term is the derivative of a compound expression. Formulas hold it as a variable of KindTerm
// until they are expanded, so that what was differentiated can still be told.
type Term struct {
	// Value is the derivative of Of by Along. Both are expanded.
	Of, Value *Expr
	Along     Var
	// Inner lists the terms that were expanded in Of.
	Inner []Var

	// operand is Of before it was expanded.
	operand *Expr
	source  Source
	offset  int
}

// Term returns the term that a variable of KindTerm stands for.
func (s *Scope) Term(v Var) Term { return s.terms[v.Index] }

// PlaceOf says where a term was typed.
func (s *Scope) PlaceOf(t Term) string { return s.Place(t.offset, t.source.Key...) }

// Terms lists the variables of KindTerm in e.
func Terms(e *Expr) []Var {
	if !e.Has(KindTerm) {
		return nil
	}
	return slices.DeleteFunc(e.Vars(), func(v Var) bool { return v.Kind != KindTerm })
}

// Expand replaces each term by its value.
func (s *Scope) Expand(e *Expr) *Expr {
	if !e.Has(KindTerm) {
		return e
	}
	expansion := substitution{filter: e.filter, replace: func(v Var) *Expr {
		if v.Kind != KindTerm {
			return nil
		}
		return s.terms[v.Index].Value
	}}
	return expansion.of(e)
}

// Formula reads a formula. Its terms are not expanded.
func (s *Scope) Formula(source Source) (*Expr, error) { return s.read(source, asFormula).single() }

// Equation reads an equation, as its left side minus its right. Its terms are not expanded.
func (s *Scope) Equation(source Source) (*Expr, error) { return s.read(source, asEquation).single() }

// Call reads a formula of the form name(arguments), whatever the name.
func (s *Scope) Call(source Source) (name string, args []*Expr, err error) {
	r := s.read(source, asCall)
	return r.name, r.exprs, r.err
}

// CheckParameter resolves a parameter, whether or not any formula uses it.
func (s *Scope) CheckParameter(name string) error { return s.read(Source{Text: name}, asParameter).err }

func (r reading) single() (*Expr, error) {
	if r.err != nil {
		return nil, r.err
	}
	return r.exprs[0], nil
}

func (s *Scope) read(source Source, how form) reading {
	switch {
	case s.binding != nil:
		return s.binding.read(source, how)
	case how == asCall:
		name, args, err := s.readCall(source)
		return reading{name, args, err}
	case how == asParameter:
		r := resolver{Scope: s}
		r.parameter(source.Text, &syntax{})
		return reading{err: r.err}
	}
	tree, err := s.parse(source, how == asEquation)
	if err != nil {
		return reading{err: err}
	}
	r := resolver{Scope: s, source: source}
	e := r.scalar(tree)
	if r.err == nil && e.op != opConst && e.Size() > maxParts {
		r.fail(tree, "with its parameters written out the formula has more than %d parts, which is the limit", maxParts)
	}
	return reading{exprs: []*Expr{e}, err: r.err}
}

func (s *Scope) readCall(source Source) (name string, args []*Expr, err error) {
	// Nothing is declared while it is parsed, so that no parameter hides the name.
	name, _, _ = strings.Cut(source.Text, "(")
	blanked := Source{strings.Repeat(" ", len(name)) + source.Text[len(name):], source.Key}
	if name = strings.TrimSpace(name); !ValidName(name) || !strings.HasSuffix(strings.TrimSpace(blanked.Text), ")") {
		return "", nil, fault.Input("%s: expected a name with arguments, such as ball(0, 0, 1)", s.Place(0, source.Key...))
	}
	tree, err := s.parseLong(blanked, false) // a polygon may have thousands of vertices
	if err != nil {
		return "", nil, err
	}
	items := []*syntax{tree}
	if tree.kind == syntaxVector {
		items = tree.args
	}
	r := resolver{Scope: s, source: source}
	for _, item := range items {
		args = append(args, s.Expand(r.scalar(item)))
	}
	return name, args, r.err
}

func (s *Scope) parsed(name string) (*parameter, error) {
	if p := s.parameters[name]; p != nil {
		return p, nil
	}
	p := &parameter{source: Source{s.Parameters[name], []string{"parameters", name}}}
	var err error
	if p.tree, err = s.parse(p.source, false); err != nil {
		return nil, err
	}
	if s.parameters == nil {
		s.parameters = map[string]*parameter{}
	}
	s.parameters[name] = p
	return p, nil
}

// parameter is the value of a parameter that is used at a place.
func (r *resolver) parameter(name string, at *syntax) value {
	p, err := r.parsed(name)
	switch {
	case err != nil:
		r.err = err
		return value{scalar: Const(1)}
	case p.resolved:
		return p.value
	case len(r.pending) >= maxParameterDepth:
		return r.fail(at, "parameters are nested more than %d deep, which is the limit", maxParameterDepth)
	}
	if i := slices.Index(r.pending, name); i >= 0 {
		return r.fail(at, "the parameters are circular: %s → %s", strings.Join(r.pending[i:], " → "), name)
	}
	r.pending = append(r.pending, name)
	inner := resolver{Scope: r.Scope, source: p.source}
	p.value = inner.resolve(p.tree)
	r.pending = r.pending[:len(r.pending)-1]
	if e := p.value.scalar; r.template != nil && inner.err == nil && e != nil && e.op == opConst {
		p.value.scalar = r.template.newSymbol(name, e.value)
	}
	p.resolved, r.err = inner.err == nil, inner.err
	return p.value
}
