package model

import (
	"slices"
	"strconv"

	"github.com/rothe-solver/rothe/framework/internal/formula"
	"github.com/rothe-solver/rothe/internal/fault"
)

func (c *compiler) equationSource(i int) formula.Source {
	return formula.Source{Text: c.problem.Equations[i], Key: equationKey(i)}
}

// findUnknowns takes the names that have a time derivative, and then the likeliest others until there is one for each
// equation. Any name that is left, such as a misspelt parameter, is reported where it stands.
func (c *compiler) findUnknowns() error {
	sources := make([]formula.Source, len(c.problem.Equations))
	for i := range sources {
		sources[i] = c.equationSource(i)
	}
	candidates, err := c.scope.Candidates(sources)
	if err != nil {
		return err
	}
	merits, inTime := c.merits(candidates), 0
	for _, candidate := range candidates {
		if candidate.InTime {
			inTime++
		}
	}
	ranked := slices.Clone(candidates)
	slices.SortStableFunc(ranked, func(a, b formula.Candidate) int { return merits[b.Name] - merits[a.Name] })
	count := len(sources)
	// In (rho*u)_t, a name without an initial value is more likely a missing parameter than a surplus unknown.
	if inTime > count && (!c.expected(ranked[count-1].Name) || c.expected(ranked[count].Name)) {
		count = inTime
	}
	ranked = ranked[:min(count, len(ranked))]
	for _, candidate := range candidates {
		if name := candidate.Name; merits[name] > 0 && slices.Contains(ranked, candidate) {
			c.scope.Unknowns = append(c.scope.Unknowns, name)
			c.Unknowns = append(c.Unknowns, Unknown{Name: name, Lumped: slices.Contains(c.problem.Lumped, name)})
		}
	}
	if len(c.Unknowns) == 0 {
		example := "u"
		if len(c.scope.Expected) > 0 {
			example = c.scope.Expected[0]
		}
		return c.atValue(equationKey(0), "no name is differentiated, so nothing is unknown; write a derivative as %s_t or %[1]s_%s", example, c.scope.Axes[0])
	}
	return c.checkLumpedNames()
}

func (c *compiler) expected(name string) bool { return slices.Contains(c.scope.Expected, name) }

// merits weighs the signs that a name is an unknown, each above all that follow it. A name with none cannot be one.
func (c *compiler) merits(candidates []formula.Candidate) map[string]int {
	conditioned := map[string]bool{}
	for _, side := range sortedKeys(c.problem.Boundary) {
		for i, text := range c.problem.Boundary[side] {
			// A condition that does not parse is reported in its turn.
			named, _ := c.scope.Fresh().Candidates([]formula.Source{{Text: text, Key: conditionKey(side, i)}})
			for _, candidate := range named {
				conditioned[candidate.Name] = true
			}
		}
	}
	merits := map[string]int{}
	for _, n := range candidates {
		for _, sign := range []bool{
			n.InTime, c.expected(n.Name), n.Direct && n.Order > 1, n.Defined, n.Order > 0 && conditioned[n.Name], n.Direct, n.Order > 0,
		} {
			if merits[n.Name] *= 2; sign {
				merits[n.Name]++
			}
		}
	}
	return merits
}

func (c *compiler) checkLumpedNames() error {
	for i, name := range c.problem.Lumped {
		at := key("lumped", strconv.Itoa(i))
		switch {
		case slices.Index(c.problem.Lumped, name) < i:
			return c.atValue(at, "%s is listed twice; remove one", name)
		case !slices.Contains(c.scope.Unknowns, name):
			return c.atValue(at, "%s is lumped but has no equation; add one to the list, such as \"%[1]s_t = …\"%s", name, nearest(name, c.scope.Unknowns))
		}
	}
	if len(c.problem.Lumped) == len(c.Unknowns) {
		return c.atKey(key("lumped"), "every unknown is lumped, so there is no partial differential equation; leave out those that depend on %s", c.scope.Axes[0])
	}
	return nil
}

// nearest suggests a name only if one is near.
func nearest(word string, names []string) string {
	if advice := fault.Suggest(word, names); advice != "" && advice[len(advice)-1] == '?' {
		return advice
	}
	return ""
}
