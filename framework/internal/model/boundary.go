package model

import (
	"slices"
	"strconv"
	"strings"

	"github.com/rothe-solver/rothe/framework/internal/formula"
	"github.com/rothe-solver/rothe/framework/internal/geometry"
	"github.com/rothe-solver/rothe/internal/fault"
)

const everyPart = "all"

// origin is the key under [boundary] that serves a part, with the text of each unknown's condition.
type origin struct {
	key   string
	texts []string
	// axis is set on r = 0.
	axis bool
}

func (c *compiler) readConditions() (err error) {
	c.conditions = make(map[string][]*formula.Expr, len(c.problem.Boundary))
	for _, name := range sortedKeys(c.problem.Boundary) {
		if c.conditions[name], err = c.readSide(name); err != nil {
			return err
		}
	}
	return nil
}

func (c *compiler) assignConditions() error {
	keys, typed, parts := sortedKeys(c.problem.Boundary), c.conditions, c.Domain.Parts()
	c.origins, c.Conditions = make([]origin, len(parts)), make([][]*formula.Expr, len(parts))
	for i, part := range parts {
		o := &c.origins[i]
		o.texts, c.Conditions[i] = make([]string, len(c.Unknowns)), make([]*formula.Expr, len(c.Unknowns))
		if c.joined(part) {
			continue
		}
		var err error
		if o.key, o.axis, err = c.keyOf(part); err != nil {
			return err
		}
	}
	for _, name := range keys {
		if !slices.ContainsFunc(c.origins, func(o origin) bool { return o.key == name }) {
			return c.atKey(key("boundary", name), "the condition for %s would be ignored, since %s; remove it", name, c.whyUnused(name))
		}
	}
	for i, part := range parts {
		if c.joined(part) {
			continue
		}
		if err := c.assign(i, part, slices.Clone(typed[c.origins[i].key])); err != nil {
			return err
		}
	}
	return c.checkInflow()
}

func conditionKey(name string, i int) []string { return key("boundary", name, strconv.Itoa(i)) }

// readSide reads the list under one key.
func (c *compiler) readSide(name string) ([]*formula.Expr, error) {
	valid := slices.Concat(sideNames[:min(2*len(c.Axes), len(sideNames))], sortedKeys(c.problem.Shapes), []string{everyPart})
	if side := slices.Index(sideNames[:], name); side >= 2*len(c.Axes) {
		return nil, c.atKey(key("boundary", name), "%s is an end of space variable %d, but the domain has %d; choose from %s",
			name, side/2+1, len(c.Axes), strings.Join(valid, ", "))
	}
	if !slices.Contains(valid, name) {
		return nil, c.atKey(key("boundary", name), "unknown key %.60q in [boundary]%s", name, fault.Suggest(name, append(valid, "periodic")))
	}
	var conditions []*formula.Expr
	for i, text := range c.problem.Boundary[name] {
		e, err := c.readCondition(formula.Source{Text: text, Key: conditionKey(name, i)})
		if err != nil {
			return nil, err
		}
		conditions = append(conditions, e)
	}
	for i, e := range conditions {
		if holds(e, -1, 2) {
			conditions[i] = c.flatten(e, conditions, name)
		}
		if err := c.checkCondition(conditions[i], conditionKey(name, i)); err != nil {
			return nil, err
		}
	}
	return conditions, nil
}

// readCondition reads one, and changes it as the equations were. The rate of a lumped unknown is given by its equation.
func (c *compiler) readCondition(source formula.Source) (*formula.Expr, error) {
	e, err := c.scope.Equation(source)
	for _, how := range c.changes {
		if err == nil {
			e, err = c.scope.Rewrite(e, how)
		}
	}
	if err != nil {
		return nil, err
	}
	rates := map[formula.Var]*formula.Expr{}
	for j, u := range c.Unknowns {
		if u.Lumped && !u.Algebraic {
			rates[formula.Rate(j)] = u.Rate
		}
	}
	return c.settleFunctionals(c.scope, c.lowered(c.scope, c.scope.Expand(e), 2).Substitute(rates))
}

func (c *compiler) checkCondition(e *formula.Expr, at []string) error {
	for _, v := range e.Vars() {
		switch {
		case v.Order == 2 && c.leads(v.Index):
			return c.atValue(at, "the second derivatives in a condition must add up to laplace(%s), unless it is for one side of the box and another gives %[1]s there",
				c.Unknowns[v.Index].Name)
		case v.Order == 2:
			return c.atValue(at, "a condition may hold the unknowns and their first derivatives, but not a second derivative")
		case v.Kind == formula.KindRate && (c.Unknowns[v.Index].Algebraic || !c.Unknowns[v.Index].Diffuses):
			return c.atValue(at, "a condition may hold the time derivative only of an unknown that diffuses and has one in its equation, and %s does not", c.Unknowns[v.Index].Name)
		}
	}
	switch {
	case !e.AffineIn(formula.KindRate):
		return c.atValue(at, "a time derivative may be multiplied by any formula, but not stand in a power, a function or a condition")
	case !saysSomething(e):
		return c.atValue(at, "this condition says nothing of %s", strings.Join(c.scope.Unknowns[:c.Shown()], " or "))
	}
	return c.checkLowered(e, at)
}

func saysSomething(condition *formula.Expr) bool {
	return condition.Has(formula.KindField) || condition.Has(formula.KindRate)
}

// keyOf finds the key that serves a part: its own, or else that of a shape with the same edge, or else all.
func (c *compiler) keyOf(part geometry.Part) (name string, axis bool, err error) {
	given := c.problem.Boundary
	axis = c.isAxis(part)
	if _, ok := given[sideName(part)]; ok {
		name = sideName(part)
	}
	if axis || name != "" && part.Shape == "" {
		return name, axis, nil
	}
	for _, other := range part.Also {
		switch _, ok := given[other]; {
		case !ok:
		case name == "":
			name = other
		case !slices.Equal(given[name], given[other]):
			return "", false, c.atKey(key("boundary", other), "%s and %s share a piece of the boundary, and give it different conditions; move one shape", name, other)
		}
	}
	if _, ok := given[everyPart]; ok && name == "" {
		name = everyPart
	}
	return name, false, nil
}

func (c *compiler) whyUnused(name string) string {
	side := slices.Index(sideNames[:], name)
	switch {
	case name == everyPart:
		return "no part of the boundary is left for it"
	case side >= 0 && c.Axes[side/2].Periodic:
		return c.Axes[side/2].Name + " is periodic"
	case side >= 0:
		return "the shape does not reach that side"
	}
	return "no part of its edge is left to bound the domain"
}

func withoutGivenFactors(e *formula.Expr) *formula.Expr {
	_, factors := e.Factors()
	factors = slices.DeleteFunc(factors, func(f formula.Factor) bool { return !f.Base.Has(formula.KindField) })
	if len(factors) == 1 && factors[0].Power == 1 {
		return factors[0].Base
	}
	return e
}

// assign gives each condition on a part to an unknown.
func (c *compiler) assign(index int, part geometry.Part, conditions []*formula.Expr) error {
	o := &c.origins[index]
	local := make([]*formula.Expr, len(conditions))
	for k, e := range conditions {
		if o.axis { // where r·u_r = 0 is meant as u_r = 0
			local[k] = c.withNormal(e, part)
		} else {
			local[k] = c.onSide(e, part)
		}
		if !saysSomething(local[k]) { // x·u_x = 0 at x = 0 is the limit from inside
			conditions[k] = withoutGivenFactors(e)
			local[k] = c.onSide(conditions[k], part)
		}
	}
	chosen := c.match(local, part)
	for k, e := range local {
		if !slices.Contains(chosen, k) {
			return c.atValue(conditionKey(o.key, k), "this condition would be ignored on %s: %s", c.label(part), c.whyUnmatched(e, part))
		}
	}
	if err := c.orderPairs(chosen, local, part, o.key); err != nil {
		return err
	}
	for i, u := range c.Unknowns {
		k := chosen[i]
		switch {
		case o.axis && u.Diffuses:
			regular := c.regularity(i, part.Axis)
			c.Conditions[index][i], o.texts[i] = formula.Of(regular), c.scope.Name(regular)+" = 0"
			if k >= 0 && !says(local[k], regular) {
				return c.atValue(conditionKey(o.key, k), "%s is the axis, where the equation allows only %s; remove this condition, or start %s above 0",
					c.label(part), o.texts[i], c.Axes[part.Axis].Name)
			}
		case k >= 0:
			c.Conditions[index][i], o.texts[i] = c.decided(conditions[k], part), c.problem.Boundary[o.key][k]
			if len(c.Axes) == 1 {
				c.Conditions[index][i] = c.withNormal(c.Conditions[index][i], part)
			}
		case c.paired(i):
			return c.atKey(key("boundary", o.key)[:1+min(len(o.key), 1)], "a condition is missing on %s: %s", c.label(part), c.conditionsWanted(i))
		case u.Diffuses && c.isOpen(i, index):
			c.Kinds |= Open
		case u.Diffuses && o.key != "":
			return c.atKey(key("boundary", o.key), "%s has no condition on %s; list one for each unknown that diffuses, such as \"%[1]s_n = 0\"", u.Name, c.label(part))
		case u.Diffuses:
			name := sideName(part)
			if name == "" {
				name = everyPart
			}
			return c.atKey(key("boundary"), "%s has no condition on %s; add one under [boundary], such as %s = \"%[1]s = 0\" or %[3]s = \"%[1]s_n = 0\"", u.Name, c.label(part), name)
		}
	}
	return nil
}
