package model

import (
	"maps"
	"slices"
	"strings"

	"github.com/rothe-solver/rothe/framework/internal/formula"
	"github.com/rothe-solver/rothe/framework/problem"
)

// Event happens each time its condition turns true.
type Event struct {
	Name string
	// When is the same everywhere, and Condition is its parts.
	When      *formula.Expr
	Condition formula.Condition
	Stop      bool
	Changes   []Change
}

// Change is a new value for a parameter, which is the same everywhere, or for an unknown.
type Change struct {
	Name string
	// Unknown is −1 for a parameter.
	Unknown int
	Value   *formula.Expr
}

// Carried is the state with which a run goes on after an event.
type Carried struct {
	// Start is the clock of the event.
	Start float64
	// Sample stores an unknown at flat points.
	Sample func(unknown int, points, out []float64) error
	// Sketches stand for [Unknown.Initial] where that is analysed. Each has the size of its unknown, and the features that the event gave it.
	Sketches []*formula.Expr
	// Field is the solution before the event, whose cells a discretisation begins with, so that it misses nothing that those held.
	Field any
	// Low and High are the extremes of each unknown so far.
	Low, High []float64
}

// SampleInitial stores the values with which an unknown starts, at flat points.
func (m *Model) SampleInitial(unknown int, points, out []float64) error {
	if c := m.Carried; c != nil && unknown < len(c.Sketches) {
		return c.Sample(unknown, points, out[:len(points)/len(m.Axes)])
	}
	u := m.Unknowns[unknown]
	return m.Sample("the initial value of "+u.Name, u.Initial, m.Start, points, out)
}

// Resume returns the model that goes on from a state, with new values for some parameters.
func (m *Model) Resume(changed map[string]float64, from *Carried) (*Model, error) {
	s, values := *m.statement, map[string]float64{}
	maps.Copy(values, m.values)
	maps.Copy(values, changed)
	s.declared.Carried = from
	return s.Bind(values)
}

// Switches reports whether an event may change the problem, or has.
func (m *Model) Switches() bool {
	return slices.ContainsFunc(m.Events, func(e Event) bool { return len(e.Changes) > 0 })
}

// EventFormulas lists the conditions of the events and the values that they set.
func (m *Model) EventFormulas() (exprs []*formula.Expr) {
	for _, e := range m.Events {
		exprs = append(exprs, e.When)
		for _, change := range e.Changes {
			exprs = append(exprs, change.Value)
		}
	}
	return exprs
}

func (c *compiler) resumeClock() error {
	if c.Carried != nil {
		c.Start = c.Carried.Start
	}
	return nil
}

// resumeValues stands in for the initial values after an event.
func (c *compiler) resumeValues() error {
	for j := range c.Shown() {
		c.Unknowns[j].Initial = c.Carried.Sketches[j]
	}
	return nil
}

func (c *compiler) readEvents() error {
	for i, stated := range c.problem.Events {
		at := key("events", stated.Name)
		switch {
		case c.Is(Steady):
			return c.atKey(at, "a steady problem has no time, and so no events; remove them, or add t to [domain]")
		case strings.TrimSpace(stated.Name) == "":
			return c.atKey(at, "an event has no name; give it one")
		case slices.ContainsFunc(c.problem.Events[:i], func(e problem.Event) bool { return e.Name == stated.Name }):
			return c.atKey(at, "two events are named %s; rename one", stated.Name)
		}
		e, err := c.readEvent(stated)
		if err != nil {
			return err
		}
		if e.Stop && e.Changes != nil {
			c.Warnings = append(c.Warnings, "the event "+e.Name+" stops the run, so what it sets has no effect")
		}
		c.Kinds, c.Events = c.Kinds|Eventful, append(c.Events, e)
	}
	return nil
}

func (c *compiler) readEvent(stated problem.Event) (e Event, err error) {
	e, at := Event{Name: stated.Name, Stop: stated.Stop}, key("events", stated.Name, "when")
	if strings.Contains(strings.NewReplacer("<=", "", ">=", "", "==", "", "!=", "").Replace(stated.When), "=") {
		return e, c.atValue(at, "an event happens when an inequality turns true; write > or < in place of =")
	}
	if e.When, err = c.eventFormula(stated.When, at); err != nil {
		return e, err
	}
	if err := c.checkUniform(e.When, at, "the condition of an event"); err != nil {
		return e, err
	}
	var ok bool
	if e.Condition, ok = formula.NewCondition(e.When); !ok {
		return e, c.atValue(at, `when must be an inequality, or several joined by "and" and "or"; compare with > or <, as in "t > 1"`)
	}
	for _, name := range sortedKeys(stated.Set) {
		change, err := c.readChange(name, stated.Set[name], key("events", stated.Name, "set", name))
		if err != nil {
			return e, err
		}
		e.Changes = append(e.Changes, change)
	}
	return e, nil
}

func (c *compiler) eventFormula(text string, at []string) (*formula.Expr, error) {
	e, err := c.scope.Formula(formula.Source{Text: text, Key: at})
	if err != nil {
		return nil, err
	}
	if e, err = c.ofSolution(c.scope, e, text); err != nil && strings.HasPrefix(err.Error(), "the formula ") {
		return nil, c.atValue(at, "%w", err)
	}
	return e, err
}

func (c *compiler) checkUniform(e *formula.Expr, at []string, what string) error {
	varying := c.varying(e)
	if varying == nil {
		return nil
	}
	return c.atValue(at, "%s must be the same everywhere, but %s differs from place to place; write at(%[2]s, %s) with the coordinates of a point, "+
		"or integral(%[2]s), maximum(%[2]s) or minimum(%[2]s)", what, c.scope.Name(varying[len(varying)-1]), strings.Join(c.scope.Axes, ", "))
}

func (c *compiler) readChange(name, text string, at []string) (change Change, err error) {
	unknowns := c.scope.Unknowns[:c.Shown()]
	change = Change{Name: name, Unknown: slices.Index(unknowns, name)}
	if _, ok := c.problem.Parameters[name]; !ok && change.Unknown < 0 {
		advice := nearest(name, append(sortedKeys(c.problem.Parameters), unknowns...))
		if advice == "" {
			advice = "; give its first value under [parameters]"
		}
		return change, c.atKey(at, "the problem has no parameter or unknown %.60q to set%s", name, advice)
	}
	if change.Value, err = c.eventFormula(text, at); err != nil {
		return change, err
	}
	switch {
	case change.Unknown < 0 && c.Carried == nil && c.shapesDomain(name):
		return change, c.atKey(at, "the domain depends on %s, and an event cannot change the domain; use another parameter there", name)
	case change.Unknown < 0:
		return change, c.checkUniform(change.Value, at, "the new value of a parameter")
	case c.Unknowns[change.Unknown].Algebraic && c.Carried == nil:
		return change, c.atKey(at, "%s has no time derivative, so it follows from its equation at once; set what it depends on", name)
	case c.Unknowns[change.Unknown].Lumped:
		return change, c.checkUniform(change.Value, at, "the new value of a lumped unknown")
	}
	return change, nil
}

// shapesDomain reports whether a bound, or a shape of the domain, changes with a parameter.
func (c *compiler) shapesDomain(parameter string) bool {
	const unlikely = 0.7310585786 // to be its present value
	p := c.problem
	read := func(scope *formula.Scope) (exprs []*formula.Expr) {
		for _, r := range append(slices.Clone(p.Space), p.Time) {
			for _, text := range [2]string{r.From, r.To} {
				if e, err := scope.Formula(formula.Source{Text: text}); err == nil {
					exprs = append(exprs, scope.Expand(e))
				}
			}
		}
		for _, name := range sortedKeys(p.Shapes) {
			if strings.Contains(p.Shape, name) {
				_, args, _ := scope.Call(formula.Source{Text: p.Shapes[name]})
				exprs = append(exprs, args...)
			}
		}
		return exprs
	}
	return !slices.EqualFunc(read(c.scope.Fresh()), read(c.scope.WithValues(map[string]float64{parameter: unlikely})), (*formula.Expr).Equal)
}

func (m *Model) describeEvents() (lines []string) {
	for _, e := range m.Events {
		var actions []string
		for _, change := range e.Changes {
			actions = append(actions, "set "+change.Name+" = "+m.scope.Format(change.Value))
		}
		if e.Stop {
			actions = append(actions, "stop")
		} else if actions == nil {
			actions = []string{"note the time"}
		}
		lines = append(lines, e.Name+": when "+m.scope.Format(e.When)+", "+strings.Join(actions, ", "))
	}
	return lines
}
