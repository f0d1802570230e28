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
	tried     map[line][]trial
	// newScope gives the names their meaning for a direction of t.
	newScope func(backward bool) *formula.Scope
}

// stages make a model from a [Statement] and values.
var stages = []func(*compiler) error{
	(*compiler).readRanges, (*compiler).checkParameters, (*compiler).readDomain, (*compiler).readEquations, (*compiler).readValues,
	(*compiler).orient, (*compiler).checkParabolic, (*compiler).findFluxes, (*compiler).readBoundary, (*compiler).checkTables, (*compiler).classify,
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
	c.scope = &formula.Scope{Parameters: maps.Clone(p.Parameters), Expected: sortedKeys(p.Initial), Place: p.Place}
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
	if err := c.readTables(tables); err != nil {
		return err
	}
	return c.readCoordinates()
}

func (c *compiler) readTables(names []string) (err error) {
	c.scope.Tables = make(map[string]*formula.Table, len(names))
	for _, name := range names {
		rows := c.problem.Tables[name]
		if c.scope.Tables[name], err = formula.NewTable(name, rows.X, rows.Y); err != nil {
			return c.atValue(key("tables", name), "the table %s: %v", name, err)
		}
	}
	return nil
}

func (c *compiler) equationSource(i int) formula.Source {
	return formula.Source{Text: c.problem.Equations[i], Key: equationKey(i)}
}

func (c *compiler) findUnknowns() error {
	sources := make([]formula.Source, len(c.problem.Equations))
	for i := range sources {
		sources[i] = c.equationSource(i)
	}
	names, err := c.scope.FindUnknowns(sources)
	if err != nil {
		return err
	}
	if len(names) > len(sources) {
		// In (rho*u)_t, a name without an initial value is more likely a missing parameter, and is reported as that.
		started := slices.DeleteFunc(slices.Clone(names), func(name string) bool { return !slices.Contains(c.scope.Expected, name) })
		if len(started) == len(sources) {
			names = started
		}
	}
	if len(names) == 0 {
		example := "u"
		if len(c.scope.Expected) > 0 {
			example = c.scope.Expected[0]
		}
		return c.atValue(equationKey(0), "there is no time derivative, so nothing is unknown; write one as %s_t", example)
	}
	c.scope.Unknowns = names
	for _, name := range names {
		c.Unknowns = append(c.Unknowns, Unknown{Name: name})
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
	p, names := c.problem, c.scope.Unknowns
	for _, section := range []struct {
		name   string
		values map[string]string
	}{{"initial", p.Initial}, {"exact", p.Exact}} {
		for _, typed := range sortedKeys(section.values) {
			at, i := key(section.name, typed), slices.Index(names, typed)
			if i < 0 {
				return c.atKey(at, "%.60q is not an unknown, since no equation has its time derivative%s", typed, fault.Suggest(typed, names))
			}
			e, err := c.given(formula.Source{Text: section.values[typed], Key: at})
			if err != nil {
				return err
			}
			if section.name == "exact" {
				c.Unknowns[i].Exact = e
			} else {
				c.Unknowns[i].Initial = fix(e, formula.Time(), c.Start)
			}
		}
	}
	for _, u := range c.Unknowns {
		if u.Initial == nil {
			return c.atKey(key("initial"), "%s has no initial value; add one under [initial], such as %[1]s = 0", u.Name)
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
		if v.Kind != formula.KindTime && v.Kind != formula.KindSpace {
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
