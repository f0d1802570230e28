package model

import (
	"maps"
	"reflect"
	"slices"
	"strconv"
	"strings"

	"github.com/rothe-solver/rothe/framework/internal/formula"
	"github.com/rothe-solver/rothe/framework/problem"
)

// understood lists the parts of a problem that [Statement.Sensitivity] allows for. A problem that has any other is declined.
const understood = "Title Equations Lumped Parameters Tables Space Time Coordinates Shape Shapes Initial Boundary Periodic Exact Output Solver"

// Sensitivity states the problem of the forward sensitivities to a parameter p. Beside each unknown u it has ∂u/∂p, whose
// equation, conditions and initial value are the derivatives of u's. It also gives the derivatives of some formulas of the
// solution. It returns nil if p moves the domain or a switch, or if a switch depends on the solution.
func (s *Statement) Sensitivity(parameter string, formulas []string) (extended *problem.Problem, tangents []string) {
	for field, value := range reflect.ValueOf(*s.problem).Fields() {
		empty := value.IsZero() || value.Kind() == reflect.Map && value.Len() == 0
		if field.IsExported() && !empty && !slices.Contains(strings.Fields(understood), field.Name) {
			return nil, nil
		}
	}
	s.forward.Symbolic(func(scope *formula.Scope) {
		d := sensitivity{scope: scope, ok: scope.CheckParameter(parameter) == nil}
		symbol, isNumber := scope.Symbol(parameter)
		d.parameter, d.ok = symbol, d.ok && isNumber
		extended = d.extend(*s.problem)
		for _, text := range formulas {
			tangents = append(tangents, d.tangent(scope.Formula, text))
		}
		if !d.ok {
			extended, tangents = nil, nil
		}
	})
	return extended, tangents
}

type sensitivity struct {
	scope     *formula.Scope
	parameter formula.Var
	// names holds that of ∂u/∂p for each unknown u.
	names []string
	ok    bool
}

func (d *sensitivity) extend(p problem.Problem) *problem.Problem {
	d.checkDomain(&p)
	d.ok = d.ok && len(p.Interfaces) == 0
	initial, boundary := map[string]string{}, map[string][]string{}
	maps.Copy(initial, p.Initial)
	for i := range d.scope.Unknowns {
		name := "sensitivity" + strconv.Itoa(i+1)
		_, isParameter := p.Parameters[name]
		d.names, d.ok = append(d.names, name), d.ok && !isParameter && !slices.Contains(d.scope.Unknowns, name)
	}
	for i, name := range d.scope.Unknowns {
		if slices.Contains(p.Lumped, name) {
			p.Lumped = append(slices.Clone(p.Lumped), d.names[i])
		}
		if text, given := p.Initial[name]; given {
			initial[d.names[i]] = d.tangent(d.scope.Formula, text)
		}
	}
	withTangents := func(equations []string) []string {
		all := slices.Clone(equations)
		for _, text := range equations {
			all = append(all, d.tangent(d.scope.Equation, text)+" = 0")
		}
		return all
	}
	for part, conditions := range p.Boundary {
		boundary[part] = withTangents(conditions)
	}
	p.Equations, p.Initial, p.Boundary, p.Exact = withTangents(p.Equations), initial, boundary, nil
	return &p
}

// checkDomain declines a parameter that a bound or a shape depends on.
func (d *sensitivity) checkDomain(p *problem.Problem) {
	fixed := func(e *formula.Expr) bool { return !e.Uses(d.parameter) }
	for _, r := range append(slices.Clone(p.Space), p.Time) {
		for _, text := range []string{r.From, r.To} {
			if r.Name != "" || text != "" {
				e, err := d.scope.Formula(formula.Source{Text: text})
				d.ok = d.ok && err == nil && fixed(d.scope.Expand(e))
			}
		}
	}
	for _, text := range p.Shapes {
		_, args, err := d.scope.Call(formula.Source{Text: text})
		d.ok = d.ok && err == nil && !slices.ContainsFunc(args, func(e *formula.Expr) bool { return !fixed(e) })
	}
}

func (d *sensitivity) tangent(read func(formula.Source) (*formula.Expr, error), text string) string {
	e, err := read(formula.Source{Text: text})
	if d.ok = d.ok && err == nil; d.ok {
		text, d.ok = d.scope.Tangent(e, d.parameter, d.names)
	}
	return text
}
