// Package suite reads the files that say what to measure and how to show it.
package suite

import (
	"errors"
	"fmt"
	"reflect"
	"strings"

	"github.com/pelletier/go-toml/v2"

	"github.com/rothe-solver/rothe/framework/problem"
	"github.com/rothe-solver/rothe/internal/fault"
	"github.com/rothe-solver/rothe/internal/textfile"
)

// format is the version of the file.
const format = 1

// Suite is a file of studies.
type Suite struct {
	Format  int      `toml:"format"`
	Title   string   `toml:"title"`
	About   string   `toml:"about"`
	Studies []*Study `toml:"study"`
}

// Study is the product of some lists of choices. A field of type any holds a value or a list of them.
type Study struct {
	Name  string `toml:"name"`
	Title string `toml:"title"`
	About string `toml:"about"`

	// A study is of problems, or of least squares on matrices of 2·Size × Size.
	Problem    any            `toml:"problem"`
	Size       any            `toml:"size"`
	Parameters map[string]any `toml:"parameters"`
	Solver     map[string]any `toml:"solver"`
	Peers      []*Entrant     `toml:"peer"`
	// Fit, if set, times a fit to the problem's answer in place of a solve.
	Fit *Fit `toml:"fit"`

	// Times and Points replace the problem's output grid, and Reference both the grid and the answer.
	Times     []float64 `toml:"times"`
	Points    int       `toml:"points"`
	Reference string    `toml:"reference"`

	// Repeats bounds the timings of a run, which also stop after Budget. Timeout ends a run. Both are in seconds.
	Repeats int     `toml:"repeats"`
	Budget  float64 `toml:"budget"`
	Timeout float64 `toml:"timeout"`
	// Compiled leaves the reading of the formulas out of the time of a solve, as a compiled peer's is.
	Compiled bool `toml:"compiled"`
	// Command and Memory also measure the whole command, and the peak memory.
	Command bool `toml:"command"`
	Memory  bool `toml:"memory"`
	// Step, in a study of matrices, also times a batch like a step of a solve.
	Step bool `toml:"step"`

	// Limits holds the most that some measures should be.
	Limits  map[string]float64 `toml:"limits"`
	Plots   []Plot             `toml:"plot"`
	Tables  []Table            `toml:"table"`
	Claims  []Claim            `toml:"claim"`
	Targets []Target           `toml:"target"`

	// Axes is the lists of Rothe's runs. The last changes fastest.
	Axes []Axis `toml:"-"`
}

// Fit gives the parameters to vary, with their starting values, and the standard deviation of the noise in the data.
type Fit struct {
	From  map[string]float64 `toml:"from"`
	Noise float64            `toml:"noise"`
}

// Entrant is a peer with lists of its options.
type Entrant struct {
	Name    string         `toml:"name"`
	Label   string         `toml:"label"`
	Options map[string]any `toml:"options"`

	// Axes holds the problems, then the options in the order of the peer's arguments.
	Axes []Axis `toml:"-"`
}

// Plot draws a measure against a measure or a choice, with a panel for each value of some choices.
type Plot struct {
	X      string   `toml:"x"`
	Y      string   `toml:"y"`
	Panels []string `toml:"panels"`
}

// Table shows measures with a column for each value of a choice. Lead names the column whose first measure is least.
type Table struct {
	Show   []string `toml:"show"`
	Across string   `toml:"across"`
	Lead   bool     `toml:"lead"`
}

// Claim bounds the median of a measure over the runs that Of selects; or its ratio to that of the runs with the changes
// in Over; or the order in time, which is the slope from Of to those in Order; or, with Spread, its greatest over its least.
type Claim struct {
	Says    string         `toml:"says"`
	Measure string         `toml:"measure"`
	Spread  bool           `toml:"spread"`
	Of      map[string]any `toml:"of"`
	Over    map[string]any `toml:"over"`
	Order   map[string]any `toml:"order"`
	Above   *float64       `toml:"above"`
	Below   *float64       `toml:"below"`
}

// Target compares the fastest runs of Rothe and of a peer that are within an error.
// Must and Aim are ratios of the peer's time to Rothe's.
type Target struct {
	Peer    string  `toml:"peer"`
	Error   float64 `toml:"error"`
	Command bool    `toml:"command"`
	Must    float64 `toml:"must"`
	Aim     float64 `toml:"aim"`
}

// Parse reads a suite. Its studies are checked by [Suite.Settle].
func Parse(path string, data []byte) (*Suite, error) {
	text, err := textfile.Decode(path, data)
	if err != nil {
		return nil, err
	}
	var s Suite
	err = toml.NewDecoder(strings.NewReader(text)).DisallowUnknownFields().Decode(&s)
	if s.Format > format || s.Format < 0 {
		return nil, fault.Input("%s has format %d, and this Rothe reads format %d", path, s.Format, format)
	}
	if err != nil {
		return nil, explain(path, err)
	}
	if len(s.Studies) == 0 {
		return nil, fault.Input(`%s has no [[study]]; "rothe bench methods --print" prints a suite to start from`, path)
	}
	return &s, nil
}

func explain(path string, err error) error {
	if unknown, ok := errors.AsType[*toml.StrictMissingError](err); ok {
		first := &unknown.Errors[0]
		line, column := first.Position()
		key := first.Key()
		name := key[len(key)-1]
		if len(key) == 1 && name == "equation" {
			return fault.Input("%s is a problem, not a suite; a suite for it can be two lines, [[study]] and problem = %q", path, path)
		}
		if new(problem.Settings).Set(name, "1") == nil {
			return fault.Input("%s:%d:%d: %s belongs in the study's solver, as in solver.%[4]s = …", path, line, column, name)
		}
		return fault.Input("%s:%d:%d: unknown key %q%s", path, line, column, name, fault.Suggest(name, keysOf(key[:len(key)-1])))
	}
	if syntax, ok := errors.AsType[*toml.DecodeError](err); ok {
		line, column := syntax.Position()
		path = fmt.Sprintf("%s:%d:%d", path, line, column)
	}
	cause := strings.TrimPrefix(err.Error(), "toml: ")
	if given, wanted, ok := strings.Cut(cause, " into struct field "); ok {
		_, kind, _ := strings.Cut(wanted, " of type ")
		cause = fmt.Sprintf("this must be %s, and is TOML's %s", describe(kind), strings.TrimPrefix(given, "cannot decode TOML "))
	}
	return fault.Input("%s: %s", path, cause)
}

// describe says what a Go type is in the file.
func describe(kind string) string {
	switch strings.TrimPrefix(kind, "*") {
	case "int":
		return "a whole number"
	case "float64":
		return "a number"
	case "bool":
		return "true or false"
	case "string":
		return "text in quotes"
	}
	if strings.HasPrefix(kind, "[]") {
		return "a list"
	}
	return "a table"
}

// keysOf lists the keys of the table at a path.
func keysOf(path []string) (keys []string) {
	t := reflect.TypeFor[Suite]()
	for _, step := range path {
		for field := range t.Fields() {
			if field.Tag.Get("toml") == step {
				t = field.Type
			}
		}
		for t.Kind() == reflect.Slice || t.Kind() == reflect.Pointer {
			t = t.Elem()
		}
		if t.Kind() != reflect.Struct {
			return nil
		}
	}
	for field := range t.Fields() {
		if key := field.Tag.Get("toml"); key != "-" {
			keys = append(keys, key)
		}
	}
	return keys
}
