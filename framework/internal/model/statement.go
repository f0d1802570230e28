package model

import (
	"maps"
	"math"
	"slices"

	"github.com/rothe-solver/rothe/framework/internal/formula"
	"github.com/rothe-solver/rothe/framework/problem"
	"github.com/rothe-solver/rothe/internal/fault"
)

// Statement is a problem whose parameters are still symbols. Its formulas are parsed, resolved and
// differentiated once, for every model that is bound from it. It is safe for concurrent use.
type Statement struct {
	problem *problem.Problem
	// declared has the names, and what else no value can change.
	declared Model
	// forward and backward hold the formulas for either direction of t.
	forward, backward *formula.Template
}

// Compile checks a problem, with its own values. Its errors are of the kind fault.ErrInput, and give their place.
func Compile(p *problem.Problem) (*Model, error) {
	s, err := State(p)
	if err != nil {
		return nil, err
	}
	return s.Bind(nil)
}

// State finds what the names of a problem mean. The problem must not change afterwards.
func State(p *problem.Problem) (*Statement, error) {
	c := &compiler{Model: &Model{title: p.Title, shape: p.Shape}, problem: p}
	if err := c.run((*compiler).declare, (*compiler).findUnknowns); err != nil {
		return nil, err
	}
	reversed := c.scope.Fresh()
	reversed.Backward = true
	return &Statement{problem: p, declared: *c.Model, forward: c.scope.Template(), backward: reversed.Template()}, nil
}

// Bind makes the model in which some parameters have other values, and makes every check that depends on a value.
func (s *Statement) Bind(values map[string]float64) (*Model, error) {
	for _, name := range sortedKeys(values) {
		if _, ok := s.problem.Parameters[name]; !ok {
			return nil, fault.Input("the problem has no parameter %q%s", name, fault.Suggest(name, sortedKeys(s.problem.Parameters)))
		}
		if math.IsNaN(values[name]) || math.IsInf(values[name], 0) {
			return nil, fault.Input("the parameter %s is %v, not a finite number", name, values[name])
		}
	}
	values = maps.Clone(values)
	m, err := s.bindSymbols(values)
	if err != nil { // a value may decide what a formula means, as in gamma(a), and a message quotes numbers
		m, err = s.bindNumbers(values)
	}
	if err == nil {
		m.statement, m.values = s, values
		s.noteMarks(m, values)
	}
	return m, err
}

func (s *Statement) bindSymbols(values map[string]float64) (*Model, error) {
	return s.bind(func(backward bool) *formula.Scope {
		if backward {
			return s.backward.Bind(values)
		}
		return s.forward.Bind(values)
	})
}

func (s *Statement) bindNumbers(values map[string]float64) (*Model, error) {
	return s.bind(func(backward bool) *formula.Scope {
		scope := s.declared.scope.WithValues(values)
		scope.Backward = backward
		return scope
	})
}

func (s *Statement) bind(newScope func(backward bool) *formula.Scope) (*Model, error) {
	m := s.declared
	m.Unknowns, m.scope = slices.Clone(m.Unknowns), newScope(false)
	c := &compiler{Model: &m, problem: s.problem, newScope: newScope}
	if err := c.run(stages...); err != nil {
		return nil, err
	}
	return c.Model, nil
}

func (c *compiler) run(stages ...func(*compiler) error) error {
	for _, stage := range stages {
		if err := stage(c); err != nil {
			return err
		}
	}
	return nil
}
