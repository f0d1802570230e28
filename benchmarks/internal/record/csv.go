package record

import (
	"io"
	"maps"
	"slices"
	"strconv"

	"github.com/rothe-solver/rothe/internal/textfile"
)

// WriteCSV writes a row for each run. The column of a choice is headed "choice." and its key.
func (r *Results) WriteCSV(w io.Writer) error {
	chosen := map[string]string{}
	for _, run := range r.Runs {
		maps.Copy(chosen, run.Choices)
	}
	keys, out := slices.Sorted(maps.Keys(chosen)), textfile.NewWriter(w)
	optional := slices.DeleteFunc(optionalMeasures(), func(name string) bool {
		return !slices.ContainsFunc(r.Runs, func(run Run) bool { _, known := run.Measure(name); return known })
	})
	header, _ := r.cells(&Run{}, keys, optional)
	out.Write(header...)
	for i := range r.Runs {
		_, row := r.cells(&r.Runs[i], keys, optional)
		out.Write(row...)
	}
	return out.Flush()
}

func (r *Results) cells(run *Run, keys, optional []string) (header, row []string) {
	add := func(heading, cell string) { header, row = append(header, heading), append(row, cell) }
	number := func(heading string, v float64, known bool) {
		if add(heading, ""); known {
			row[len(row)-1] = textfile.Number(v)
		}
	}
	measure := func(name string) {
		v, known := run.Measure(name)
		number(name, v, known)
		if IsTime(name) {
			var t Timing
			if known {
				t = *run.Timing(name)
			}
			number(name+"_min", t.Min, known)
			number(name+"_max", t.Max, known)
			number(name+"_repeats", float64(t.Repeats), known)
		}
	}
	add("study", run.Study)
	add("solver", run.Solver)
	for _, key := range keys {
		add("choice."+key, run.Choices[key])
	}
	add("status", run.Status)
	for _, name := range usualMeasures() {
		measure(name)
	}
	add("reference", run.Reference)
	add("device", run.Device)
	add("stand_in", strconv.FormatBool(run.StandIn))
	add("message", run.Message)
	add("title", r.Title)
	add("version", r.Versions[run.Solver])
	add("machine", r.Machine.String())
	add("format", strconv.Itoa(r.Format))
	for _, name := range optional { // last, so that the others keep their places
		measure(name)
	}
	return header, row
}
