// Package sweep solves a problem for every combination of some parameters and settings, here or
// on a Slurm cluster, and keeps the results in a folder from which an interrupted sweep resumes.
package sweep

import (
	"maps"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/rothe-solver/rothe/framework/problem"
	"github.com/rothe-solver/rothe/internal/fault"
)

// mostRuns bounds the product of the lists.
const mostRuns = 100_000

// The tables of a problem file in which a name can be varied.
const (
	inParameters = "parameters"
	inSolver     = "solver"
)

// Axis is a parameter or a setting, and the values that it takes.
type Axis struct {
	// Key is "parameters.NAME" or "solver.NAME".
	Key    string   `json:"key"`
	Values []string `json:"values"`
}

// Parameter returns the name of the parameter that is varied, if it is one.
func (a Axis) Parameter() (string, bool) { return strings.CutPrefix(a.Key, inParameters+".") }

// Setting returns the key under [solver] that is varied, if it is one.
func (a Axis) Setting() (string, bool) { return strings.CutPrefix(a.Key, inSolver+".") }

func settingNames() []string {
	return []string{"tolerance", "method", "integrator", "theta", "activation", "backend", "device",
		"slope", "patches", "neurons", "steps", "seed", "centres", "least_squares", "start_steps"}
}

// ParseAxis reads a name and a list such as "1,max(2,k),5..8".
func ParseAxis(p *problem.Problem, name, list string) (a Axis, err error) {
	if a.Key, err = resolve(p, name); err != nil {
		return a, err
	}
	if !utf8.ValidString(list) {
		return a, fault.Input("the values of %s are not UTF-8 text", name)
	}
	for _, item := range split(list) {
		if a.Values = append(a.Values, expand(item)...); len(a.Values) > mostRuns {
			return a, fault.Input("%s has more values than the limit of %d runs", name, mostRuns)
		}
	}
	seen := map[string]bool{}
	for _, value := range a.Values {
		switch {
		case value == "":
			return a, fault.Input("the list for %s has an empty value", name)
		case seen[value]:
			return a, fault.Input("the list for %s has %.40q twice", name, value)
		}
		if _, err := (Run{a.Key: value}).apply(p); err != nil {
			return a, err
		}
		seen[value] = true
	}
	return a, nil
}

// resolve finds the key that a name stands for.
func resolve(p *problem.Problem, name string) (string, error) {
	table, bare, _ := strings.Cut(name, ".")
	if table != inParameters && table != inSolver || bare == "" {
		table, bare = "", name
	}
	setting := strings.ReplaceAll(bare, "-", "_")
	if setting == "integrator_parameters.theta" {
		setting = "theta"
	}
	_, isParameter := p.Parameters[bare]
	isSetting := slices.Contains(settingNames(), setting) || strings.HasPrefix(setting, "integrator_parameters.") ||
		strings.HasPrefix(setting, "activation_parameters.")
	switch {
	// Bare, slope and patches name the problem's parameter if it has one, as released scripts expect.
	case isParameter && isSetting && table == "" && setting != "slope" && setting != "patches":
		return "", fault.Input("%[1]s is both a parameter and a solver setting; write parameters.%[1]s or solver.%[1]s", name)
	case isParameter && table != inSolver:
		return inParameters + "." + bare, nil
	case isSetting && table != inParameters:
		return inSolver + "." + setting, nil
	}
	return "", fault.Input("%.60q is neither a parameter of the problem nor a solver setting%s", name,
		fault.Suggest(name, append(slices.Sorted(maps.Keys(p.Parameters)), settingNames()...)))
}

// split cuts a list at the commas that no parentheses enclose.
func split(list string) (items []string) {
	depth, from := 0, 0
	for i, r := range list {
		switch {
		case r == '(':
			depth++
		case r == ')':
			depth--
		case r == ',' && depth <= 0:
			items, from = append(items, strings.TrimSpace(list[from:i])), i+1
		}
	}
	return append(items, strings.TrimSpace(list[from:]))
}

// expand lists the whole numbers of "A..B", up to one more than the limit. Any other item stands for itself.
func expand(item string) (values []string) {
	first, last, _ := strings.Cut(item, "..")
	from, errFrom := strconv.ParseInt(first, 10, 64)
	to, errTo := strconv.ParseInt(last, 10, 64)
	if errFrom != nil || errTo != nil || to < from {
		return []string{item}
	}
	for ; from < to && len(values) < mostRuns; from++ {
		values = append(values, strconv.FormatInt(from, 10))
	}
	return append(values, strconv.FormatInt(to, 10))
}

// Run is one combination: a value for the key of each axis.
type Run map[string]string

// product lists the combinations, the last axis changing fastest.
func product(axes []Axis) ([]Run, error) {
	total := 1.0
	for i, a := range axes {
		if slices.ContainsFunc(axes[:i], func(b Axis) bool { return a.Key == b.Key }) {
			return nil, fault.Input("%s is varied twice; give its values in one list", a.Key)
		}
		total *= float64(len(a.Values))
	}
	if total > mostRuns {
		return nil, fault.Input("the lists make %.0f runs, and the limit is %d; split the sweep", total, mostRuns)
	}
	runs := make([]Run, int(total))
	for i := range runs {
		runs[i] = Run{}
		rest := i
		for _, a := range slices.Backward(axes) {
			runs[i][a.Key], rest = a.Values[rest%len(a.Values)], rest/len(a.Values)
		}
	}
	return runs, nil
}

// apply returns the problem of this run. As with the flags of a single run, another
// method, integrator or activation drops the settings that belong to the one replaced.
func (r Run) apply(base *problem.Problem) (*problem.Problem, error) {
	p := *base
	s := &p.Solver
	if method, ok := r["solver.method"]; ok && method != "paper" {
		s.Centres, s.LeastSquares, s.StartSteps = "", "", 0
	}
	if integrator, ok := r["solver.integrator"]; ok && s.Integrator != "" && integrator != s.Integrator {
		s.IntegratorParameters = nil
	}
	if activation, ok := r["solver.activation"]; ok && s.Activation != "" && activation != s.Activation {
		s.ActivationParameters = nil
	}
	if r["solver.method"] == "paper" {
		s.Slope, s.Patches = 0, 0
	}
	for _, key := range slices.Sorted(maps.Keys(r)) {
		table, name, _ := strings.Cut(key, ".")
		set := s.Set
		if table == inParameters {
			set = p.Set
		}
		if err := set(name, r[key]); err != nil {
			return nil, err
		}
	}
	return &p, nil
}
