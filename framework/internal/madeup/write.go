package madeup

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
)

// Write saves the problem as NAME.toml in a folder, and its points and answers as NAME.csv, which --at reads.
func (c *Case) Write(folder string) error {
	if err := os.MkdirAll(folder, 0o755); err != nil {
		return err
	}
	path := filepath.Join(folder, c.Name)
	err := os.WriteFile(path+".toml", []byte(c.file()), 0o644)
	if c.layout == nil {
		return err
	}
	return errors.Join(err, os.WriteFile(path+".csv", []byte(c.table()), 0o644))
}

func (c *Case) file() string {
	p := c.Problem
	var b strings.Builder
	if c.Chosen {
		fmt.Fprintf(&b, "# Solve it with --at %s.csv.\n", c.Name)
	}
	fmt.Fprintf(&b, "title = %q\nequation = %s\n", p.Title, quoted(p.Equations))
	section := func(name string, entries map[string]string) {
		if len(entries) > 0 {
			fmt.Fprintf(&b, "\n[%s]\n", name)
		}
		for _, key := range slices.Sorted(maps.Keys(entries)) {
			fmt.Fprintf(&b, "%s = %q\n", key, entries[key])
		}
	}
	optional := func(key, value string) {
		if value != "" {
			fmt.Fprintf(&b, "%s = %q\n", key, value)
		}
	}
	section("parameters", p.Parameters)
	b.WriteString("\n[domain]\n")
	for _, r := range p.Space {
		fmt.Fprintf(&b, "%s = [%q, %q]\n", r.Name, r.From, r.To)
	}
	fmt.Fprintf(&b, "t = [%q, %q]\n", p.Time.From, p.Time.To)
	optional("coordinates", p.Coordinates)
	optional("shape", p.Shape)
	section("shapes", p.Shapes)
	section("initial", p.Initial)
	b.WriteString("\n[boundary]\n")
	for _, part := range slices.Sorted(maps.Keys(p.Boundary)) {
		fmt.Fprintf(&b, "%s = %s\n", part, quoted(p.Boundary[part]))
	}
	if len(p.Periodic) > 0 {
		fmt.Fprintf(&b, "periodic = %s\n", quoted(p.Periodic))
	}
	for _, e := range p.Events {
		fmt.Fprintf(&b, "\n[events.%s]\nwhen = %q\nstop = %t\n", e.Name, e.When, e.Stop)
		section("events."+e.Name+".set", e.Set)
	}
	fmt.Fprintf(&b, "\n[output]\ntimes = [%s]\n", joined(c.Times))
	if len(p.Output.Points) > 0 {
		fmt.Fprintf(&b, "points = %d\n", p.Output.Points[0])
	}
	fmt.Fprintf(&b, "\n[solver]\ntolerance = %v\nseed = %d\n", p.Solver.Tolerance, p.Solver.Seed)
	optional("method", p.Solver.Method)
	optional("integrator", p.Solver.Integrator)
	return b.String()
}

func (c *Case) table() string {
	var rows strings.Builder
	var answers []float64
	for _, t := range c.Times {
		for _, x := range c.Points {
			if u := c.answer(t, x); !math.IsNaN(u) {
				answers = append(answers, u)
				fmt.Fprintln(&rows, joined(slices.Concat([]float64{t}, x, []float64{u})))
			}
		}
	}
	low, high := c.extremes(answers)
	return fmt.Sprintf("# range u %v %v\nt,%s,answer\n%s", low, high, strings.Join(c.layout.Variables, ","), &rows)
}

func quoted(texts []string) string { return `["` + strings.Join(texts, `", "`) + `"]` }

func joined(values []float64) string {
	return strings.ReplaceAll(strings.Trim(fmt.Sprint(values), "[]"), " ", ",")
}
