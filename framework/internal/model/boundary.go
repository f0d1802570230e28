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

func (c *compiler) readBoundary() error {
	keys := sortedKeys(c.problem.Boundary)
	typed := make(map[string][]*formula.Expr, len(keys))
	for _, name := range keys {
		var err error
		if typed[name], err = c.readConditions(name); err != nil {
			return err
		}
	}
	parts := c.Domain.Parts()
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

// readConditions reads the list under one key.
func (c *compiler) readConditions(name string) ([]*formula.Expr, error) {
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
		at := conditionKey(name, i)
		e, err := c.scope.Equation(formula.Source{Text: text, Key: at})
		if err != nil {
			return nil, err
		}
		switch e = c.scope.Expand(e); {
		case e.Has(formula.KindRate):
			return nil, c.atValue(at, "a condition cannot hold a time derivative; give the value as a formula of t, or model the wall's capacity as a thin layer")
		case holds(e, -1, 2):
			return nil, c.atValue(at, "a condition may hold the unknowns and their first derivatives, but not a second derivative")
		case !e.Has(formula.KindField):
			return nil, c.atValue(at, "this condition says nothing of %s", strings.Join(c.scope.Unknowns, " or "))
		}
		conditions = append(conditions, e)
	}
	return conditions, nil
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
		if !local[k].Has(formula.KindField) { // x·u_x = 0 at x = 0 is the limit from inside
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
