// Package problem is the statement of a problem, and the file that holds one.
//
// [Load] reads a [Problem] from a TOML file, or you can fill one in. Its equations,
// bounds and values are all formulas, kept as text: package framework parses and
// verifies them. [Settings] say how it is to be solved.
package problem

import (
	"maps"
	"slices"
	"strings"

	"github.com/rothe-solver/rothe/internal/fault"
)

// Problem is a parabolic problem as its author wrote it. Every formula is text,
// in the language of problem files; framework.Check says whether it is sound.
type Problem struct {
	Title string
	// Equations holds one equation for each unknown.
	Equations []string
	// Lumped names the unknowns that depend on time alone.
	Lumped []string `json:",omitempty"`
	// Parameters holds named numbers or formulas.
	Parameters map[string]string
	// Tables holds functions of one to three arguments, linear in each between the values given.
	Tables map[string]Table

	// Space lists the space variables in order.
	Space []Range
	// Time runs from Time.From to Time.To, which may be the smaller. Its name is always t. A steady problem leaves it empty.
	Time Range
	// Coordinates is "cartesian" (or empty), "cylindrical" or "spherical".
	Coordinates string
	// Shape combines the names in Shapes and "box". Empty means the box.
	Shape  string
	Shapes map[string]string

	// Initial holds the value of each unknown at Time.From. For one with no time derivative it is optional, and is the first guess.
	Initial map[string]string
	// Boundary holds the conditions on each side, each shape, and "all".
	Boundary map[string][]string
	// Interfaces holds the equations that replace continuity, on each shape or plane such as "x = 0.5".
	Interfaces map[string][]string `json:",omitempty"`
	// Periodic names the variables whose ends are joined.
	Periodic []string
	// Exact holds known solutions, which serve only to report the true error.
	Exact map[string]string
	// Events stop the run or switch it. Those of one instant take effect in this order.
	Events []Event `json:",omitempty"`

	Output Output
	Solver Settings

	// source is the file that the problem was read from, if any.
	source *source
}

// Range is the extent of a variable. The bounds are formulas.
type Range struct {
	Name     string
	From, To string
}

// Table is a function given by rows (X[i], Y[i]), with X rising.
type Table struct {
	X, Y []float64
	// Axes takes the place of X in a table of two or three arguments. It holds the rising values of each,
	// and Y then has a value for each point of that grid, with the last argument running fastest.
	Axes [][]float64 `json:",omitempty"`
}

// Output is the default grid of results. Zero values choose for themselves.
type Output struct {
	// Times lists the output times. If it is empty there are TimeCount of them, evenly spaced.
	Times     []float64
	TimeCount int
	// Points is the number of points along each axis, or one number for all.
	Points []int
	// Derived holds named formulas of the solution to report.
	Derived map[string]string
	// Accurate names those of them that are to meet the tolerance.
	Accurate []string `json:",omitempty"`
	// Picture holds the entries of [output.picture] by keys such as "scale" or "slices.z", a list with commas.
	// Units holds a unit for the labels of some names. The solver reads neither.
	Picture map[string]string `json:",omitempty"`
	Units   map[string]string `json:",omitempty"`
}

// Steady reports whether the problem has no time.
func (p *Problem) Steady() bool { return p.Time.From == "" && p.Time.To == "" }

// Set replaces a parameter that the problem declares. A copy of the problem made earlier keeps its own value.
func (p *Problem) Set(name, value string) error {
	name, value = strings.TrimSpace(name), strings.TrimSpace(value)
	if _, ok := p.Parameters[name]; !ok {
		if len(p.Parameters) == 0 {
			return fault.Input("cannot set %q: the problem has no [parameters]", name)
		}
		return fault.Input("the problem has no parameter %q%s", name, fault.Suggest(name, slices.Sorted(maps.Keys(p.Parameters))))
	}
	if value == "" {
		return fault.Input("the parameter %s needs a value", name)
	}
	p.Parameters = maps.Clone(p.Parameters)
	p.Parameters[name] = value
	return nil
}

// Files lists the files that the problem was read from: its own, then those of its tables.
func (p *Problem) Files() []string {
	if p.source == nil {
		return nil
	}
	return append([]string{p.source.path}, p.source.tables...)
}
