package output

import (
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/rothe-solver/rothe/framework/problem"
)

// section is a part of the problem as its author typed it, for the page.
type section struct {
	Heading string
	Lines   []string
}

func statement(p *problem.Problem) []section {
	// withUnit leaves a formula alone, since a unit after it would read as a factor.
	withUnit := func(name, value string) string {
		if _, err := strconv.ParseFloat(value, 64); err != nil {
			return name + " = " + value
		}
		return strings.TrimSpace(name + " = " + value + " " + p.Output.Units[name])
	}
	assignments := func(values map[string]string) (lines []string) {
		for _, name := range slices.Sorted(maps.Keys(values)) {
			lines = append(lines, withUnit(name, values[name]))
		}
		return lines
	}
	var domain, boundary []string
	for _, r := range slices.Concat(p.Space, []problem.Range{p.Time}) {
		if r.Name != "" {
			domain = append(domain, strings.TrimSpace(r.Name+" from "+r.From+" to "+r.To+" "+p.Output.Units[r.Name]))
		}
	}
	if p.Coordinates != "" {
		domain = append(domain, p.Coordinates+" coordinates")
	}
	if p.Shape != "" {
		domain = append(domain, "shape = "+p.Shape)
	}
	for _, part := range slices.Sorted(maps.Keys(p.Boundary)) {
		boundary = append(boundary, part+": "+strings.Join(p.Boundary[part], "; "))
	}
	for _, face := range slices.Sorted(maps.Keys(p.Interfaces)) {
		boundary = append(boundary, "at the interface "+face+": "+strings.Join(p.Interfaces[face], "; "))
	}
	if len(p.Periodic) > 0 {
		boundary = append(boundary, "periodic in "+strings.Join(p.Periodic, ", "))
	}
	parameters := assignments(p.Parameters)
	for _, name := range slices.Sorted(maps.Keys(p.Tables)) {
		parameters = append(parameters, name+": a table")
	}
	if len(p.Lumped) > 0 {
		domain = append(domain, "lumped: "+strings.Join(p.Lumped, ", "))
	}
	var events []string
	for _, e := range p.Events {
		parts := []string{e.Name + ": when " + e.When}
		for _, change := range assignments(e.Set) {
			parts = append(parts, "set "+change)
		}
		if e.Stop {
			parts = append(parts, "stop")
		}
		events = append(events, strings.Join(parts, ", "))
	}
	initial := "Initial values"
	if p.Steady() {
		initial = "First guess"
	}
	return slices.DeleteFunc([]section{
		{"Domain", append(domain, assignments(p.Shapes)...)}, {initial, assignments(p.Initial)},
		{"Boundary", boundary}, {"Events", events}, {"Parameters", parameters}, {"Derived", assignments(p.Output.Derived)},
	}, func(s section) bool { return len(s.Lines) == 0 })
}
