package output

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/rothe-solver/rothe/framework"
	"github.com/rothe-solver/rothe/framework/problem"
	"github.com/rothe-solver/rothe/internal/fault"
)

// mostSlices bounds the rows of a picture, and mostLevels its contours.
const mostSlices, mostLevels = 12, 100

// style is what [output.picture] and [output.units] ask of pictures. The zero value chooses for itself.
type style struct {
	units map[string]string
	// scales and contours are by field, and under "" for every other. No levels means those of the colour bar's ticks.
	scales   map[string]colourScale
	contours map[string][]float64
	cuts     []cut
}

// colourScale is one for each time, or one for all. Its ends are those of the values unless they are set.
type colourScale struct {
	each      bool
	low, high float64
}

// cut is the plane on which a variable has some value.
type cut struct {
	axis int
	at   float64
}

func newStyle(p *problem.Problem, layout *framework.Layout, derived []Quantity) (style, error) {
	s := style{units: p.Output.Units, scales: map[string]colourScale{}, contours: map[string][]float64{}}
	fields := slices.Clone(layout.Unknowns)
	names := slices.Concat([]string{"t"}, layout.Variables, fields, slices.Sorted(maps.Keys(p.Parameters)))
	for _, q := range derived {
		if names = append(names, q.Name); q.IsField() {
			fields = append(fields, q.Name)
		}
	}
	for _, name := range slices.Sorted(maps.Keys(s.units)) {
		if !slices.Contains(names, name) {
			return s, fault.Input("%s: there is a unit for %q, which the problem does not name%s",
				p.Place(-1, "output", "units", name), name, fault.Suggest(name, names))
		}
	}
	for _, key := range slices.Sorted(maps.Keys(p.Output.Picture)) {
		if err := s.set(key, strings.TrimSpace(p.Output.Picture[key]), layout, fields); err != nil {
			return s, fault.Input("%s: in the picture's %s: %w", p.Place(-1, strings.Split("output.picture."+key, ".")...), key, err)
		}
	}
	return s, nil
}

func (s *style) set(key, value string, layout *framework.Layout, fields []string) error {
	kind, name, _ := strings.Cut(key, ".")
	numbers := numberList(value)
	switch {
	case kind == "slices":
		return s.addCuts(name, numbers, layout)
	case name != "" && !slices.Contains(fields, name):
		return fmt.Errorf("%q is not a field%s", name, fault.Suggest(name, fields))
	case kind == "scale" && (value == "each" || value == "fixed"):
		s.scales[name] = colourScale{each: value == "each"}
	case kind == "scale" && len(numbers) == 2 && numbers[0] < numbers[1]:
		s.scales[name] = colourScale{low: numbers[0], high: numbers[1]}
	case kind == "scale":
		return fmt.Errorf(`write "each", "fixed", or the low and the high end, not %.40q`, value)
	case kind == "contours" && (value == "auto" || numbers != nil && len(numbers) <= mostLevels):
		s.contours[name] = numbers
	case kind == "contours":
		return fmt.Errorf(`write "auto", or up to %d levels, not %.40q`, mostLevels, value)
	default:
		return errors.New("the keys are scale, contours and slices")
	}
	return nil
}

func (s *style) addCuts(variable string, places []float64, layout *framework.Layout) error {
	axis := slices.Index(layout.Variables, variable)
	switch {
	case len(layout.Variables) < 3:
		return errors.New("slices need three space variables or more")
	case axis < 0 || places == nil:
		return fmt.Errorf("give one of %s its values, as in %s = 0.5", strings.Join(layout.Variables, ", "), layout.Variables[2])
	case axis >= 3 && len(places) > 1:
		return errors.New("a variable beyond the third is held at one value")
	case len(s.cuts)+len(places) > mostSlices:
		return fmt.Errorf("the limit is %d slices", mostSlices)
	}
	for _, at := range places {
		meets := func(point []float64) bool {
			point[axis] = at
			return layout.Contains(point)
		}
		if !slices.ContainsFunc(layout.Points(), meets) {
			return fmt.Errorf("at %s = %g no point of the output grid is in the domain", variable, at)
		}
		s.cuts = append(s.cuts, cut{axis, at})
	}
	return nil
}

// numberList reads "1,2,3" or "1..2", and returns nil for anything else.
func numberList(text string) (numbers []float64) {
	separator := ","
	if strings.Count(text, "..") == 1 {
		separator = ".."
	}
	for item := range strings.SplitSeq(text, separator) {
		v, err := strconv.ParseFloat(strings.TrimSpace(item), 64)
		if err != nil || math.IsNaN(v) || math.IsInf(v, 0) {
			return nil
		}
		numbers = append(numbers, v)
	}
	return numbers
}

// forField finds the choice for one field, or else that for all.
func forField[T any](choices map[string]T, field string) (choice T, ok bool) {
	if choice, ok = choices[field]; !ok {
		choice, ok = choices[""]
	}
	return choice, ok
}

// label is a name with its unit, for an axis.
func (s style) label(name string) string {
	if unit := s.units[name]; unit != "" {
		return name + " (" + unit + ")"
	}
	return name
}

// equals is as in "t = 2 s".
func (s style) equals(name string, v float64) string {
	return strings.TrimSpace(name + " = " + number(v) + " " + s.units[name])
}
