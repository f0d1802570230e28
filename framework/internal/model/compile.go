package model

import (
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/rothe-solver/rothe/framework/internal/formula"
	"github.com/rothe-solver/rothe/framework/problem"
	"github.com/rothe-solver/rothe/internal/fault"
	"github.com/rothe-solver/rothe/internal/vec"
)

// Limits on the size of a problem.
const (
	mostUnknowns   = 200
	mostAxes       = 100
	mostParameters = 10_000
)

// compiler fills a model from a problem.
type compiler struct {
	*Model
	problem *problem.Problem
	// equations are left side minus right, with their terms not expanded. Unknown i has equations[owner[i]].
	equations []*formula.Expr
	owner     []int
	// origin is the typed equation that each one comes from.
	origin []int
	// changes are those made to the equations, which the conditions undergo too.
	changes []change
	// conditions are those under each key of [boundary], expanded.
	conditions map[string][]*formula.Expr
	tried      map[line][]trial
	// newScope gives the names their meaning for a direction of t.
	newScope func(backward bool) *formula.Scope
}

// stages make a model from a [Statement] and values.
var stages = []func(*compiler) error{
	(*compiler).readRanges, (*compiler).resumeClock, (*compiler).checkParameters, (*compiler).readDomain,
	(*compiler).readEquations, (*compiler).settleEquations, (*compiler).substituteDefinitions, (*compiler).splitFourthOrder,
	(*compiler).separateRates, (*compiler).checkPairs, (*compiler).checkGoverned, (*compiler).checkLumped,
	(*compiler).readValues, (*compiler).readConditions, (*compiler).completeInitial, (*compiler).orient, (*compiler).spanPseudoTime,
	(*compiler).checkParabolic, (*compiler).findFluxes, (*compiler).readInterfaces, (*compiler).divide, (*compiler).checkInterfaces,
	(*compiler).assignConditions, (*compiler).gatherFunctionals,
	(*compiler).checkLevel, (*compiler).warnOfCorners, (*compiler).checkTables, (*compiler).classify, (*compiler).warnOfStillness,
	(*compiler).readEvents,
}

// atKey is an error at a key of the file, and atValue one at the start of its value.
func (c *compiler) atKey(key []string, format string, args ...any) error {
	return fault.Input("%s: %w", c.problem.Place(-1, key...), fmt.Errorf(format, args...))
}

func (c *compiler) atValue(key []string, format string, args ...any) error {
	return fault.Input("%s: %w", c.problem.Place(0, key...), fmt.Errorf(format, args...))
}

func key(parts ...string) []string { return parts }

func equationKey(i int) []string { return key("equation", strconv.Itoa(i)) }

// keyOfEquation is that of the typed equation which one comes from.
func (c *compiler) keyOfEquation(i int) []string { return equationKey(c.origin[i]) }

func sortedKeys[T any](m map[string]T) []string {
	if len(m) == 0 {
		return nil
	}
	keys := slices.AppendSeq(make([]string, 0, len(m)), maps.Keys(m))
	slices.Sort(keys)
	return keys
}

// declare gives each name its one meaning.
func (c *compiler) declare() error {
	p := c.problem
	switch {
	case len(p.Equations) == 0:
		return c.atKey(key("equation"), `the problem has no equation, such as "u_t = u_xx"`)
	case len(p.Space) == 0:
		return c.atKey(key("domain"), "the domain has no space variable; add one such as x = [0, 1]")
	case len(p.Equations) > mostUnknowns || len(p.Initial) > mostUnknowns:
		return c.atKey(key("equation"), "the problem has %d unknowns, and the limit is %d", max(len(p.Equations), len(p.Initial)), mostUnknowns)
	case len(p.Space) > mostAxes:
		return c.atKey(key("domain"), "the domain has %d space variables, and the limit is %d", len(p.Space), mostAxes)
	case len(p.Parameters) > mostParameters:
		return c.atKey(key("parameters"), "the problem has %d parameters, and the limit is %d", len(p.Parameters), mostParameters)
	}
	c.scope = &formula.Scope{Parameters: maps.Clone(p.Parameters), Expected: sortedKeys(p.Initial), Place: p.Place,
		Shapes: p.Shapes, Lumped: p.Lumped, Steady: p.Steady()}
	if p.Steady() {
		c.Kinds |= Steady
	}
	for i, name := range p.Lumped {
		_, parameter := p.Parameters[name]
		_, table := p.Tables[name]
		if !formula.ValidName(name) || parameter || table || name == "t" || slices.ContainsFunc(p.Space, func(r problem.Range) bool { return r.Name == name }) {
			return c.atValue(key("lumped", strconv.Itoa(i)), "%.60q cannot name a lumped unknown; choose a name that has no other meaning, and give its start under [initial]", name)
		}
	}
	for _, r := range p.Space {
		c.scope.Axes = append(c.scope.Axes, r.Name)
	}
	tables := sortedKeys(p.Tables)
	meanings := map[string]string{"t": "time"}
	for _, group := range []struct {
		section, meaning string
		names            []string
	}{
		{"domain", "a space variable", c.scope.Axes}, {"initial", "an unknown", c.scope.Expected},
		{"parameters", "a parameter", sortedKeys(p.Parameters)}, {"tables", "a table", tables},
	} {
		for _, name := range group.names {
			if !formula.ValidName(name) {
				return c.atKey(key(group.section, name), "%.60q cannot name %s; use letters, digits and _, starting with a letter", name, group.meaning)
			}
			if earlier, ok := meanings[name]; ok {
				return c.atKey(key(group.section, name), "%s is %s, and cannot be %s too; rename one", name, earlier, group.meaning)
			}
			meanings[name] = group.meaning
		}
	}
	c.scope.Expected = append(c.scope.Expected, p.Lumped...)
	if err := c.readTables(tables); err != nil {
		return err
	}
	return c.readCoordinates()
}

func (c *compiler) readTables(names []string) (err error) {
	c.scope.Tables = make(map[string]*formula.Table, len(names))
	for _, name := range names {
		rows := c.problem.Tables[name]
		if rows.Axes == nil {
			c.scope.Tables[name], err = formula.NewTable(name, rows.X, rows.Y)
		} else {
			c.scope.Tables[name], err = formula.NewGrid(name, rows.Axes, rows.Y)
		}
		if err != nil {
			return c.atValue(key("tables", name), "the table %s: %v", name, err)
		}
	}
	return nil
}

// checkParameters resolves even those that no formula uses.
func (c *compiler) checkParameters() error {
	for _, name := range sortedKeys(c.problem.Parameters) {
		if err := c.scope.CheckParameter(name); err != nil {
			return err
		}
	}
	return nil
}

// readValues reads the initial values and the exact solutions.
func (c *compiler) readValues() error {
	if c.Carried != nil {
		return c.resumeValues()
	}
	p, names := c.problem, c.scope.Unknowns[:c.Shown()]
	for _, section := range []struct {
		name   string
		values map[string]string
	}{{"initial", p.Initial}, {"exact", p.Exact}} {
		for _, typed := range sortedKeys(section.values) {
			at, i := key(section.name, typed), slices.Index(names, typed)
			if i < 0 {
				return c.atKey(at, "%.60q is not an unknown, since no equation is left for it%s", typed, fault.Suggest(typed, names))
			}
			e, err := c.given(formula.Source{Text: section.values[typed], Key: at})
			if err != nil {
				return err
			}
			if section.name == "exact" {
				if c.Unknowns[i].Exact, err = c.settleFunctionals(c.scope, e); err != nil {
					return err
				}
				if c.Unknowns[i].Exact.Has(formula.KindFunctional) {
					return c.atValue(at, "an exact solution may hold at(…) and integral(…) only of formulas that depend on neither t nor an unknown")
				}
			} else {
				c.Unknowns[i].Initial = fix(e, formula.Time(), c.Start)
			}
		}
	}
	if err := c.settleInitial(); err != nil {
		return err
	}
	for j, u := range c.Unknowns {
		switch {
		case u.Initial == nil && c.timeless(j):
			continue
		case u.Initial == nil:
			return c.atKey(key("initial"), "%s has no initial value; add one under [initial], such as %[1]s = 0", u.Name)
		case u.Lumped && !c.Uniform(u.Initial):
			return c.atValue(key("initial", u.Name), "%s is lumped, so its initial value cannot depend on %s", u.Name, c.scope.Name(c.varying(u.Initial)[0]))
		}
		if value, ok := u.Initial.Constant(); ok && !vec.IsFinite(value) {
			return c.atValue(key("initial", u.Name), "the initial value of %s is %v at %s, not a finite number", u.Name, value, c.Where(c.Start, nil))
		}
	}
	return nil
}

// given reads a formula of time and space alone.
func (c *compiler) given(source formula.Source) (*formula.Expr, error) {
	e, err := c.scope.Formula(source)
	if err != nil {
		return nil, err
	}
	e = c.scope.Expand(e)
	for _, v := range e.Vars() {
		if v.Kind != formula.KindTime && v.Kind != formula.KindSpace && v.Kind != formula.KindFunctional {
			return nil, c.atValue(source.Key, "this may depend only on %s and t, but it holds %s; to share a formula, name it under [parameters]",
				strings.Join(c.scope.Axes, ", "), c.scope.Name(v))
		}
	}
	return e, nil
}

// fix gives a variable a value.
func fix(e *formula.Expr, v formula.Var, value float64) *formula.Expr {
	if !e.Has(v.Kind) {
		return e
	}
	return e.Substitute(map[formula.Var]*formula.Expr{v: formula.Const(value)})
}

// holds reports whether e has a derivative of an order, or for order 0 the value, of an unknown. A negative unknown stands for any.
func holds(e *formula.Expr, unknown, order int) bool {
	return e.Has(formula.KindField) && slices.ContainsFunc(e.Vars(), func(v formula.Var) bool {
		return v.Kind == formula.KindField && v.Order == order && (unknown < 0 || v.Index == unknown)
	})
}
