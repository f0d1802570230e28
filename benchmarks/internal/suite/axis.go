package suite

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/rothe-solver/rothe/internal/fault"
	"github.com/rothe-solver/rothe/internal/textfile"
)

// maxRuns bounds the runs of a study.
const maxRuns = 100_000

// The keys of choices that are not solver settings.
const (
	Problem = "problem"
	Size    = "size"
	// ParameterPrefix starts the key of a parameter of the problem.
	ParameterPrefix = "parameters."
)

// Axis is the values of one choice.
type Axis struct {
	Key    string
	Values []string
}

// Product lists every combination of the values, the last axis changing fastest.
func Product(axes []Axis) []map[string]string {
	runs := []map[string]string{{}}
	for _, axis := range axes {
		var longer []map[string]string
		for _, run := range runs {
			for _, value := range axis.Values {
				choices := maps.Clone(run)
				choices[axis.Key] = value
				longer = append(longer, choices)
			}
		}
		runs = longer
	}
	return runs
}

// Varied lists the keys that have several values, but for the seed, over which results are pooled.
func (s *Study) Varied() (keys []string) {
	for _, axis := range s.Axes {
		if len(axis.Values) > 1 && axis.Key != "seed" {
			keys = append(keys, axis.Key)
		}
	}
	return keys
}

// Values lists the values of a choice, or is nil if the study does not make it.
func (s *Study) Values(key string) []string {
	for _, axis := range s.Axes {
		if axis.Key == key {
			return axis.Values
		}
	}
	return nil
}

// Selection reads the table of a claim, over a copy of an earlier selection.
func Selection(earlier map[string]string, table map[string]any) map[string]string {
	selection := map[string]string{}
	maps.Copy(selection, earlier)
	for key, value := range flatten("", table) {
		selection[key] = text(value)
	}
	return selection
}

// flatten joins the keys of nested tables with dots.
func flatten(prefix string, table map[string]any) map[string]any {
	flat := map[string]any{}
	for key, value := range table {
		if inner, ok := value.(map[string]any); ok {
			maps.Copy(flat, flatten(prefix+key+".", inner))
		} else {
			flat[prefix+key] = value
		}
	}
	return flat
}

func text(value any) string {
	if v, ok := value.(float64); ok {
		return textfile.Number(v)
	}
	return strings.TrimSpace(fmt.Sprint(value))
}

// newAxis reads a value or a list, in which "A..B" counts and "*" stands for the names in every. Repeats are dropped.
func newAxis(key string, given any, every []string) (Axis, error) {
	list, ok := given.([]any)
	if !ok {
		list = []any{given}
	}
	axis, seen := Axis{Key: key}, map[string]bool{}
	for _, item := range list {
		switch item.(type) {
		case string, int64, float64:
		default:
			return axis, fault.Input("%s takes numbers or text, not %.40v", key, item)
		}
		values, err := expand(text(item), every)
		if err != nil {
			return axis, fault.Input("%s: %w", key, err)
		}
		for _, value := range values {
			if !seen[value] {
				axis.Values, seen[value] = append(axis.Values, value), true
			}
		}
	}
	if len(axis.Values) == 0 || seen[""] {
		return axis, fault.Input("%s needs a value", key)
	}
	return axis, nil
}

func expand(item string, every []string) (values []string, err error) {
	if item == "*" && every != nil {
		return every, nil
	}
	from, to, _ := strings.Cut(item, "..")
	first, badFirst := strconv.ParseInt(from, 10, 32)
	last, badLast := strconv.ParseInt(to, 10, 32)
	if badFirst != nil || badLast != nil {
		return []string{item}, nil
	}
	if last < first || last-first >= maxRuns {
		return nil, fmt.Errorf("%s must count upward, over at most %d numbers", item, maxRuns)
	}
	for n := first; n <= last; n++ {
		values = append(values, strconv.FormatInt(n, 10))
	}
	return values, nil
}

// sortKeys puts choices in the order of a table's columns: what is solved, by what, how finely, and the seed.
func sortKeys(keys []string) []string {
	order := []string{Problem, ParameterPrefix, Size, "method", "integrator", "theta", "integrator_parameters.", "activation",
		"activation_parameters.", "slope", "patches", "centres", "least_squares", "start_steps", "tolerance", "neurons", "steps", "backend", "device", "seed"}
	rank := func(key string) int {
		return slices.IndexFunc(order, func(start string) bool { return strings.HasPrefix(key, start) })
	}
	slices.SortFunc(keys, func(a, b string) int { return cmp.Or(rank(a)-rank(b), strings.Compare(a, b)) })
	return keys
}

func checkSize(axes []Axis) error {
	runs := 1.0
	for _, axis := range axes {
		runs *= float64(len(axis.Values))
	}
	if runs > maxRuns {
		return fault.Input("the lists make %.0f runs, and the limit is %d", runs, maxRuns)
	}
	return nil
}
