package probe

import (
	"math"
	"slices"
	"strings"

	"github.com/rothe-solver/rothe/cmd/internal/output"
	"github.com/rothe-solver/rothe/framework"
	"github.com/rothe-solver/rothe/framework/fit"
	"github.com/rothe-solver/rothe/internal/fault"
	"github.com/rothe-solver/rothe/internal/textfile"
)

// ReadMeasured reads a file of points with a column for each measured unknown or derived quantity, and maybe for its sigmas.
// If they depend on time alone, the file needs no space variables. The warning names any columns that were passed over.
func ReadMeasured(path string, layout *framework.Layout, plan *output.Plan) (data []fit.Series, warning string, err error) {
	names, fields := slices.Clone(layout.Unknowns), []string{}
	for _, name := range names {
		if reach, err := layout.Reach(name); err != nil || !reach.Uniform {
			fields = append(fields, name)
		}
	}
	for _, q := range plan.Derived {
		if names = append(names, q.Name); q.IsField() {
			fields = append(fields, q.Name)
		}
	}
	required, optional := append([]string{"t"}, layout.Variables...), slices.Clone(names)
	coordinates := len(required)
	for _, name := range names {
		optional = append(optional, name+"_sigma")
	}
	if len(fields) < len(names) && !layout.Steady {
		required, optional = required[:1], slices.Concat(layout.Variables, optional)
	}
	sheet, columns, err := readColumns(path, layout, required, optional...)
	if err != nil {
		return nil, "", err
	}
	place, values, sigmas := columns[:coordinates], columns[coordinates:][:len(names)], columns[coordinates+len(names):]
	needsPlace := false
	for k, name := range names {
		if err := checkMeasured(sheet, name, values[k], sigmas[k]); err != nil {
			return nil, "", err
		}
		if values[k] != nil {
			data = append(data, fit.Series{Name: name, Values: values[k], Sigmas: sigmas[k]})
			needsPlace = needsPlace || slices.Contains(fields, name)
		}
	}
	if data == nil {
		return nil, "", fault.Input("%s has no column of measurements: the header has %.80q and needs one of %s; for anything else, name it with --derive",
			path, strings.Join(sheet.Header, ","), strings.Join(names, ", "))
	}
	if !needsPlace && !layout.Steady {
		place = place[:1]
	} else if d := slices.IndexFunc(place, func(column []float64) bool { return column == nil }); d > 0 {
		return nil, "", fault.Input("%s: no column is named %s, to say where the measurements were made", path, layout.Variables[d-1])
	}
	p, err := locate(sheet, place, layout)
	if err != nil {
		return nil, "", err
	}
	for k := range data {
		data[k].Times, data[k].Points = p.Times, p.Points
	}
	if layout.Steady {
		columns[0] = nil
	}
	return data, passedOver(sheet, columns, slices.Concat(required, optional)), nil
}

func checkMeasured(sheet *textfile.Sheet, name string, values, sigmas []float64) error {
	switch {
	case values == nil && sigmas != nil:
		return fault.Input("%s has a column %s_sigma, but none named %[2]s", sheet.Path, name)
	case values != nil && !slices.ContainsFunc(values, func(v float64) bool { return !math.IsNaN(v) }):
		return fault.Input("%s: the column %s is empty", sheet.Path, name)
	}
	for i, sigma := range sigmas {
		if !math.IsNaN(values[i]) && !(sigma > 0) {
			return fault.Input("%s:%d: a measurement of %s needs a %[3]s_sigma above zero", sheet.Path, sheet.Line(i), name)
		}
	}
	return nil
}

// passedOver warns of columns that play no part, since a misspelt heading would otherwise lose data silently.
func passedOver(sheet *textfile.Sheet, columns [][]float64, names []string) string {
	var used []string
	for k, column := range columns {
		if column != nil {
			used = append(used, names[k])
		}
	}
	if len(used) >= len(sheet.Header) {
		return ""
	}
	return sheet.Path + " has the columns " + strings.Join(sheet.Header, ", ") + "; only " + strings.Join(used, ", ") + " are used"
}
