package model

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/rothe-solver/rothe/framework/internal/formula"
)

func number(x float64) string { return strconv.FormatFloat(x, 'g', 10, 64) }

// Describe says what was understood, for a person: unknowns, equations, domain, conditions.
func (m *Model) Describe() string {
	var text strings.Builder
	section := func(heading string, lines ...string) {
		for _, line := range lines {
			fmt.Fprintf(&text, "%-12s%s\n", heading, line)
			heading = ""
		}
	}
	if m.title != "" {
		section("title", m.title)
	}
	var equations, initial, exact []string
	var names []string
	for _, u := range m.Unknowns {
		if equations = append(equations, m.describeEquation(u)...); u.Hidden {
			continue
		}
		if names = append(names, u.Name); u.Lumped {
			names[len(names)-1] += " (lumped)"
		}
		if initial = append(initial, u.Name+" = "+m.scope.Format(u.Initial)); u.Algebraic && u.Guessed {
			initial[len(initial)-1] = u.Name + " follows from its equation"
		}
		if u.Exact != nil {
			exact = append(exact, u.Name+" = "+m.scope.Format(u.Exact))
		}
	}
	section("unknowns", strings.Join(names, ", "))
	section("equation", equations...)
	section("domain", m.describeDomain()...)
	switch {
	case m.Is(Steady):
		section("first guess", initial...)
	case m.Backward:
		section("terminal", initial...)
	default:
		section("initial", initial...)
	}
	section("boundary", m.describeBoundary()...)
	section("interfaces", m.describeInterfaces()...)
	section("events", m.describeEvents()...)
	section("exact", exact...)
	if m.Unresolvable != nil {
		section("warning", m.Unresolvable.Error())
	}
	return text.String()
}

func (m *Model) describeEquation(u Unknown) []string {
	rate, kind, capacity := u.Net, "nonlinear", ""
	if _, constant := u.Capacity.Constant(); !constant {
		capacity = "(" + m.scope.Format(u.Capacity) + ")*"
	}
	if m.Backward {
		rate = formula.Neg(rate)
	}
	if u.Rate.Affine() && !u.Rate.Has(formula.KindFunctional) {
		kind = "linear"
	}
	left := capacity + u.Name + "_t"
	if u.Algebraic || m.Is(Steady) {
		left, kind = "0", kind+", for "+u.Name
	}
	if !u.Diffuses && !u.Lumped {
		kind += ", without diffusion"
	}
	lines := []string{fmt.Sprintf("%s = %s   (%s)", left, m.scope.Format(rate), kind)}
	for axis, flux := range u.Flux {
		if flux.HasSwitch() && flux.Uses(formula.Space(axis)) {
			lines = append(lines, fmt.Sprintf("  continuous along %s: %s", m.Axes[axis].Name, m.scope.Format(flux)))
		}
	}
	return lines
}

func (m *Model) describeDomain() []string {
	var lines []string
	for i, axis := range m.Axes {
		line := fmt.Sprintf("%s from %s to %s", axis.Name, number(axis.Low), number(axis.High))
		if i == 0 && m.Radial > 0 {
			line += ", the radius in " + coordinateSystems[m.Radial] + " coordinates"
		}
		lines = append(lines, line)
	}
	if m.shape != "" {
		lines = append(lines, "in the shape "+m.shape)
	}
	if m.Is(Steady) {
		return append(lines, "steady")
	}
	line := fmt.Sprintf("t from %s to %s", number(m.Clock(m.Start)), number(m.Clock(m.End)))
	if m.Backward {
		line += ", backward"
	}
	return append(lines, line)
}

func (m *Model) describeBoundary() []string {
	var lines []string
	for i, part := range m.Domain.Parts() {
		texts := slices.DeleteFunc(slices.Clone(m.origins[i].texts), func(text string) bool { return text == "" })
		line := m.label(part) + ": " + strings.Join(texts, "; ")
		switch {
		case m.joined(part):
			line = m.Axes[part.Axis].Name + " is periodic"
		case len(texts) == 0:
			line += "no condition"
		case m.origins[i].axis:
			line += ", on the axis"
		}
		if !slices.Contains(lines, line) {
			lines = append(lines, line)
		}
	}
	return lines
}
