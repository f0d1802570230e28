package framework

import (
	"context"
	"maps"
	"reflect"
	"strconv"
	"time"

	"github.com/rothe-solver/rothe/framework/internal/model"
	"github.com/rothe-solver/rothe/framework/problem"
	"github.com/rothe-solver/rothe/internal/fault"
)

// Compiled is a problem that can be solved for many values of its parameters. Its formulas are
// parsed and differentiated once, with the parameters as symbols. It is safe for concurrent use.
//
// Any parameter may be given a value, also one in a bound, a shape or an initial value. Those that are
// formulas of it follow. Results have the same digits as those of [Solve] after [problem.Problem.Set].
type Compiled struct {
	problem   *problem.Problem
	statement *model.Statement
	// own is the model for the problem's own values.
	own *model.Model
}

// Compile verifies a problem with its own values, and keeps a copy of it.
func Compile(p *problem.Problem) (*Compiled, error) {
	if p == nil {
		return nil, fault.Input("there is no problem to solve")
	}
	kept := *p
	unshare(reflect.ValueOf(&kept).Elem())
	statement, err := model.State(&kept)
	if err != nil {
		return nil, err
	}
	c := &Compiled{problem: &kept, statement: statement}
	if c.own, err = statement.Bind(nil); err != nil {
		return nil, err
	}
	if _, err := c.Layout(nil); err != nil {
		return nil, err
	}
	return c, nil
}

// Layout verifies the problem with some parameters replaced by values, which may be nil.
func (c *Compiled) Layout(values map[string]float64) (*Layout, error) {
	if len(values) == 0 {
		return newLayout(c.own, c.problem)
	}
	m, err := c.statement.Bind(values)
	if err != nil {
		return nil, err
	}
	return newLayout(m, c.problem)
}

// Solve is [Solve] with some parameters replaced by values, which may be nil.
func (c *Compiled) Solve(ctx context.Context, values map[string]float64, options Options) (*Solution, error) {
	return c.solve(ctx, values, options, time.Now())
}

func (c *Compiled) solve(ctx context.Context, values map[string]float64, options Options, began time.Time) (*Solution, error) {
	layout, err := c.Layout(values)
	if err != nil {
		return nil, err
	}
	stated := *c.problem
	stated.Parameters = maps.Clone(stated.Parameters)
	for name, value := range values {
		stated.Parameters[name] = strconv.FormatFloat(value, 'g', -1, 64)
	}
	if options.Settings == nil {
		options.Settings = &stated.Solver
	}
	s, err := layout.solve(ctx, options)
	if s != nil {
		s.Report.describe(&stated, time.Since(began))
	}
	return s, err
}

// unshare gives a value its own copy of every map and slice that its exported fields lead to.
func unshare(v reflect.Value) {
	switch kind := v.Kind(); {
	case kind == reflect.Struct:
		for i := range v.NumField() {
			if v.Field(i).CanSet() {
				unshare(v.Field(i))
			}
		}
	case kind == reflect.Slice && !v.IsNil():
		v.Set(reflect.AppendSlice(reflect.MakeSlice(v.Type(), 0, v.Len()), v))
		for i := 0; i < v.Len() && v.Type().Elem().Kind() != reflect.Float64; i++ {
			unshare(v.Index(i))
		}
	case kind == reflect.Map && !v.IsNil():
		own := reflect.MakeMapWithSize(v.Type(), v.Len())
		for key, shared := range v.Seq2() {
			entry := reflect.New(shared.Type()).Elem()
			entry.Set(shared)
			unshare(entry)
			own.SetMapIndex(key, entry)
		}
		v.Set(own)
	}
}
