package suite

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/rothe-solver/rothe/benchmarks/internal/peer"
	"github.com/rothe-solver/rothe/benchmarks/internal/record"
	"github.com/rothe-solver/rothe/framework/problem"
	"github.com/rothe-solver/rothe/internal/fault"
)

const (
	maxSize    = 20_000
	maxRepeats = 100_000
	// maxSeconds is a month.
	maxSeconds = 30 * 86400
)

// Changes are what the command line does to a suite.
type Changes struct {
	// Only names the studies to keep; none keeps all.
	Only []string
	// Vary replaces lists, or adds them, in each study that can take them.
	Vary map[string][]string
	// Repeats, if not zero, replaces that of each study.
	Repeats int
	// Every lists the names that "*" stands for, by key.
	Every map[string][]string
}

// Settle applies the changes, fills in the defaults and the axes, and checks the studies.
func (s *Suite) Settle(changes Changes) error {
	var names []string
	for i, study := range s.Studies {
		study.Name = cmp.Or(study.Name, fmt.Sprintf("study-%d", i+1))
		study.Title = cmp.Or(study.Title, study.Name)
		if len(study.Name) > 60 || strings.Trim(study.Name, "abcdefghijklmnopqrstuvwxyz0123456789-") != "" || slices.Contains(names, study.Name) {
			return fault.Input("the study's name %.70q names its files, so it must be its own, and up to 60 of a-z, 0-9 and -; a title can be any text", study.Name)
		}
		names = append(names, study.Name)
	}
	for _, name := range changes.Only {
		if !slices.Contains(names, name) {
			return fault.Input("there is no study %q%s", name, fault.Suggest(name, names))
		}
	}
	if len(changes.Only) > 0 {
		s.Studies = slices.DeleteFunc(s.Studies, func(study *Study) bool { return !slices.Contains(changes.Only, study.Name) })
	}
	for _, study := range s.Studies {
		if err := study.settle(changes); err != nil {
			return fault.Input("study %s: %w", study.Name, err)
		}
	}
	for key := range changes.Vary {
		if !slices.ContainsFunc(s.Studies, func(study *Study) bool { return study.Values(key) != nil }) {
			return fault.Input("no study can vary %s", key)
		}
	}
	return nil
}

func (s *Study) settle(changes Changes) error {
	s.Repeats, s.Budget, s.Timeout = cmp.Or(changes.Repeats, s.Repeats, 5), cmp.Or(s.Budget, 2), cmp.Or(s.Timeout, 300)
	if problems := changes.Vary[Problem]; problems != nil && s.Problem != nil { // the rest was said of other problems
		s.Title, s.About, s.Times, s.Reference, s.Parameters = s.Name+": "+strings.Join(problems, ", "), "", nil, "", nil
	}
	switch ofProblems := s.Parameters != nil || s.Peers != nil || s.Times != nil || s.Points != 0 || s.Reference != "" || s.Command || s.Memory || s.Compiled; {
	case (s.Problem == nil) == (s.Size == nil):
		return fault.Input("give either problem (examples' names or files) or size (of matrices)")
	case s.Size != nil && ofProblems:
		return fault.Input("a study of matrices takes no parameters, peer, times, points, reference, compiled, command or memory")
	case s.Size == nil && s.Step:
		return fault.Input("step belongs to a study of matrices, which has size in place of problem")
	case s.Reference != "" && (s.Times != nil || s.Points != 0):
		return fault.Input("times and points would be ignored, since the reference has its own")
	case s.Fit != nil && (len(s.Fit.From) == 0 || s.Size != nil || s.Command || s.Memory || s.Compiled):
		return fault.Input("a fit needs a problem and the values to start from, and takes no compiled, command or memory")
	case s.Repeats < 1 || s.Repeats > maxRepeats:
		return fault.Input("repeats must be from 1 to %d", maxRepeats)
	case !(s.Budget > 0 && s.Budget <= maxSeconds && s.Timeout > 0 && s.Timeout <= maxSeconds):
		return fault.Input("budget and timeout are seconds, above 0 and at most %d", maxSeconds)
	}
	if err := s.settleAxes(changes); err != nil {
		return err
	}
	if err := s.settlePeers(); err != nil {
		return err
	}
	s.settlePlots()
	return cmp.Or(s.checkViews(), s.checkClaims(), s.checkTargets())
}

// takes reports whether a choice has a meaning in this kind of study.
func (s *Study) takes(key string) bool {
	if s.Size != nil {
		return slices.Contains([]string{Size, "backend", "device", "seed"}, key)
	}
	return key != Size
}

func (s *Study) settleAxes(changes Changes) error {
	lists := map[string]any{}
	for key, list := range flatten("", s.Solver) {
		if key == Problem || key == Size || strings.HasPrefix(key, ParameterPrefix) || !s.takes(key) {
			return fault.Input("%q is not a solver setting of this study", key)
		}
		lists[strings.ReplaceAll(key, "-", "_")] = list
	}
	maps.Copy(lists, flatten(ParameterPrefix, s.Parameters))
	if s.Size != nil {
		lists[Size] = s.Size
	} else {
		lists[Problem] = s.Problem
	}
	for key, values := range changes.Vary {
		if s.takes(key) {
			list := make([]any, len(values))
			for i, value := range values {
				list[i] = value
			}
			lists[key] = list
		}
	}
	for _, key := range sortKeys(slices.Collect(maps.Keys(lists))) {
		axis, err := newAxis(key, lists[key], changes.Every[key])
		for _, value := range axis.Values {
			err = cmp.Or(err, checkChoice(key, value))
		}
		if err != nil {
			return err
		}
		s.Axes = append(s.Axes, axis)
	}
	return checkSize(s.Axes)
}

// checkChoice checks all but problems and their parameters, which are checked as they are loaded.
func checkChoice(key, value string) error {
	switch {
	case key == Problem || strings.HasPrefix(key, ParameterPrefix):
		return nil
	case key == Size:
		if n, err := strconv.Atoi(value); err != nil || n < 1 || n > maxSize {
			return fault.Input("size must be a whole number from 1 to %d, not %.40s", maxSize, value)
		}
		return nil
	}
	return new(problem.Settings).Set(key, value)
}

func (s *Study) settlePeers() error {
	labels := []string{record.Rothe}
	for _, e := range s.Peers {
		program, err := peer.Find(e.Name)
		if err != nil {
			return err
		}
		problems := s.Values(Problem)
		if len(problems) > 1 || !slices.Contains(program.Problems, problems[0]) || s.Reference != "" || slices.ContainsFunc(s.Axes, isParameter) {
			return fault.Input("a study with the peer %s is of one example, with no parameters or reference: %s", e.Name, strings.Join(program.Problems, " or "))
		}
		if program.Fits() != (s.Fit != nil) {
			return fault.Input("a study with fit takes only the peer scipy-fit, and that peer no other study")
		}
		if e.Label = cmp.Or(e.Label, e.Name); slices.Contains(labels, e.Label) {
			return fault.Input("the label %q is taken; give each peer its own", e.Label)
		}
		labels, e.Axes = append(labels, e.Label), []Axis{{Problem, problems}}
		if !slices.Equal(slices.Sorted(maps.Keys(e.Options)), slices.Sorted(slices.Values(program.Options))) {
			return fault.Input("the peer %s needs exactly these options: %s", e.Name, strings.Join(program.Options, ", "))
		}
		for _, key := range program.Options {
			axis, err := newAxis(key, e.Options[key], nil)
			for _, value := range axis.Values {
				// A suite may be someone else's, and FreeFem++ would take any other word for a flag or a script.
				if v, bad := strconv.ParseFloat(value, 64); key != "driver" && (bad != nil || !(v >= 0 && v <= 1e6)) {
					err = fault.Input("the option %s takes numbers from 0 to 1e6, not %.40q", key, value)
				}
			}
			if e.Axes = append(e.Axes, axis); cmp.Or(err, checkSize(e.Axes)) != nil {
				return cmp.Or(err, checkSize(e.Axes))
			}
		}
	}
	return nil
}

func isParameter(axis Axis) bool { return strings.HasPrefix(axis.Key, ParameterPrefix) }

// settlePlots gives a study with no plot the usual one.
func (s *Study) settlePlots() {
	varied := s.Varied()
	switch {
	case s.Plots != nil:
	case s.Size != nil:
		s.Plots = []Plot{{X: Size, Y: "factor_seconds"}, {X: Size, Y: "solve_seconds"}}
	case len(varied) > 1 && varied[0] == Problem:
		s.Plots = []Plot{{X: "seconds", Y: "error", Panels: []string{Problem}}}
	default:
		s.Plots = []Plot{{X: "seconds", Y: "error"}}
	}
}

func (s *Study) checkViews() (err error) {
	var choices []string
	for _, axis := range s.Axes {
		choices = append(choices, axis.Key)
	}
	among := func(what, key string, valid []string) {
		if err == nil && !slices.Contains(valid, key) {
			err = fault.Input("%s cannot be %q%s", what, key, fault.Suggest(key, valid))
		}
	}
	for _, p := range s.Plots {
		among("a plot's x", p.X, slices.Concat(choices, record.Measures()))
		among("a plot's y", p.Y, record.Measures())
		for _, key := range p.Panels {
			among("a plot's panels", key, choices)
		}
		for _, value := range s.Values(p.X) {
			if _, bad := strconv.ParseFloat(value, 64); bad != nil {
				err = fault.Input("a plot's x must be a number, and %s is %.40q", p.X, value)
			}
		}
	}
	for _, t := range s.Tables {
		if len(t.Show) == 0 {
			return fault.Input(`a table needs a list of measures, as in show = ["seconds"]`)
		}
		for _, measure := range t.Show {
			among("a table's show", measure, record.Measures())
		}
		among("a table's across", t.Across, choices)
	}
	for key := range s.Limits {
		among("a limit", key, record.Measures())
	}
	for i := range s.Claims {
		c := &s.Claims[i]
		c.Measure = cmp.Or(c.Measure, "absolute_error")
		among("a claim's measure", c.Measure, record.Measures())
		for key := range Selection(Selection(Selection(nil, c.Of), c.Over), c.Order) {
			among("a claim's key", key, choices)
		}
	}
	return err
}

func (s *Study) checkClaims() error {
	for _, c := range s.Claims {
		switch {
		case c.Says == "" || c.Above == nil && c.Below == nil:
			return fault.Input("a claim needs says, and above or below")
		case c.Spread && (c.Over != nil || c.Order != nil):
			return fault.Input("the claim %q is of a spread, so it takes no over or order", c.Says)
		case c.Order != nil && (c.Over != nil || c.Order["steps"] == nil || c.Of["steps"] == nil):
			return fault.Input("the claim %q has an order, so it needs steps in both of and order, and takes no over", c.Says)
		}
	}
	return nil
}

func (s *Study) checkTargets() error {
	var labels []string
	for _, e := range s.Peers {
		labels = append(labels, e.Label)
	}
	for _, t := range s.Targets {
		switch {
		case !slices.Contains(labels, t.Peer):
			return fault.Input("a target names the peer %q, which is no peer's label%s", t.Peer, fault.Suggest(t.Peer, labels))
		case !(t.Error > 0):
			return fault.Input("a target needs an error above 0")
		case t.Command && !s.Command:
			return fault.Input("a target for the whole command needs command = true in its study")
		}
	}
	return nil
}
