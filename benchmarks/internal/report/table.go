package report

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/rothe-solver/rothe/benchmarks/internal/record"
	"github.com/rothe-solver/rothe/benchmarks/internal/suite"
)

// table is plain text in rows. Its fields are exported for the page's template.
type table struct {
	Title  string
	Header []string
	Rows   [][]string
	Notes  []string
}

// add appends a row, given as headings and cells in turn.
func (t *table) add(pairs ...string) {
	var row []string
	t.Header = nil
	for pair := range slices.Chunk(pairs, 2) {
		t.Header, row = append(t.Header, pair[0]), append(row, pair[1])
	}
	t.Rows = append(t.Rows, row)
}

// withoutEmptyColumns drops those that have no figure in any row. The notes say why a column's runs are missing.
func (t table) withoutEmptyColumns() table {
	for j := len(t.Header) - 1; j >= 0 && len(t.Header) > 1; j-- {
		if slices.ContainsFunc(t.Rows, func(row []string) bool { return row[j] != "" && row[j] != record.Missing }) {
			continue
		}
		t.Header = slices.Delete(t.Header, j, j+1)
		for i, row := range t.Rows {
			t.Rows[i] = slices.Delete(row, j, j+1)
		}
	}
	return t
}

// study is a study with its runs.
type study struct {
	*suite.Study
	runs group
}

// options lists the keys of a solver's options, which Rothe does not have.
func (s study) options(solver string) (keys []string) {
	for _, entrant := range s.Peers {
		for _, axis := range entrant.Axes[1:] {
			if entrant.Label == solver {
				keys = append(keys, axis.Key)
			}
		}
	}
	return keys
}

// seeds divides runs into those that differ only in their seed.
func (s study) seeds(runs group) (groups []group) {
	for _, solver := range runs.split() {
		groups = append(groups, solver.split(slices.Concat(s.Varied(), s.options(solver[0].Solver))...)...)
	}
	return groups
}

// settings names what sets some runs apart within their solver.
func (s study) settings(g group) string {
	if g[0].Solver == record.Rothe {
		return g.label(s.Varied())
	}
	return g.label(s.options(g[0].Solver))
}

// warnings must stand beside every table and figure of the study.
func (s study) warnings() (notes []string) {
	if s.runs.onStandIn() {
		notes = append(notes, "Some runs were on a "+standIn+". It computes on the processor, and its times say nothing of a GPU's.")
	}
	if slices.ContainsFunc(s.runs, func(run *record.Run) bool { return run.Status == record.Solved && run.Reference == "" }) {
		notes = append(notes, "The error is not measured where a problem has no [exact] formula and the study no reference.")
	}
	return notes
}

// everyRun has a row for all the runs that differ only in their seed.
func (s study) everyRun() table {
	t := table{Title: s.Title, Notes: s.warnings()}
	measures := slices.DeleteFunc(record.Measures(), func(name string) bool {
		tiresome := name == "absolute_error" && !s.uses(name) || record.WorkOf(name) != ""
		return tiresome || slices.Contains(s.Varied(), name) || math.IsNaN(s.runs.median(name))
	})
	keys := s.Varied()
	if len(keys) == 0 {
		keys = []string{s.Axes[0].Key}
	}
	for _, g := range s.seeds(s.runs) {
		var row []string
		if s.Peers != nil {
			row = append(row, "solver", g[0].Solver, "settings", s.settings(g))
		} else {
			for _, key := range keys {
				row = append(row, heading(key), g.choice(key))
			}
		}
		if s.Limits != nil && !slices.Contains(keys, "tolerance") && s.Size == nil {
			row = append(row, "tolerance", tolerance(g))
		}
		for _, name := range measures {
			row = append(row, heading(name), g.spread(name))
			if start, ok := strings.CutSuffix(name, "seconds"); ok && s.Values("backend") != nil && !math.IsNaN(s.runs.median(start+"launches")) {
				row = append(row, strings.TrimSuffix(heading(name), "time")+"work", work(g, start))
			}
		}
		if s.Values("backend") != nil || s.runs.onStandIn() {
			row = append(row, "device", device(g))
		}
		t.add(append(row, "status", g.status(true)+s.verdict(g))...)
	}
	return t.withoutEmptyColumns()
}

// work sums up what was asked of the back end during the time whose name has this start.
func work(g group, start string) string {
	figure := func(name string) string { return show(name, g.median(start+name)) }
	if record.Finite(g.median(start+"launches")) == nil {
		return ""
	}
	return fmt.Sprintf("launches %s, batches %s, up %s, down %s, %s",
		figure("launches"), figure("batches"), figure("uploaded_bytes"), figure("downloaded_bytes"), figure("flops"))
}

func (s study) uses(measure string) bool {
	return s.Claims != nil || s.Limits[measure] != 0 || slices.ContainsFunc(s.Plots, func(p suite.Plot) bool { return p.Y == measure })
}

func tolerance(g group) string {
	if g[0].Settings == nil {
		return ""
	}
	return shortExponent(fmt.Sprintf("%.0e", g[0].Settings.Tolerance))
}

func device(g group) string {
	if g.onStandIn() {
		return standIn
	}
	return g[0].Device
}

// verdict names each limit that solved runs pass, and an error above a tolerance that was promised.
func (s study) verdict(g group) (text string) {
	if !g.solved() {
		return ""
	}
	for _, name := range slices.Sorted(maps.Keys(s.Limits)) {
		if v := g.median(name); v > s.Limits[name] {
			text += fmt.Sprintf("; %s over %s", heading(name), show(name, s.Limits[name]))
		} else if math.IsNaN(v) {
			text += fmt.Sprintf("; %s not measured", heading(name))
		}
	}
	if g.brokePromise() {
		text += "; error over the tolerance"
	}
	return text
}

func (g group) brokePromise() bool {
	return slices.ContainsFunc(g, func(run *record.Run) bool {
		s := run.Settings
		return run.Status == record.Solved && s != nil && s.Neurons == 0 && s.Steps == 0 && run.Error != nil && *run.Error > s.Tolerance
	})
}

// pivot shows some measures of Rothe's runs, with a column for each value of a choice.
func (s study) pivot(view suite.Table) table {
	var shown []string
	for _, measure := range view.Show {
		shown = append(shown, heading(measure))
	}
	t := table{Title: s.Title + ": " + strings.Join(shown, ", "), Notes: s.warnings()}
	ours := s.runs.where(func(run *record.Run) bool { return run.Solver == record.Rothe })
	keys := slices.DeleteFunc(s.Varied(), func(key string) bool { return key == view.Across })
	columns, leads, leader := ours.split(view.Across), []string{}, ""
	for _, line := range ours.split(keys...) {
		var row []string
		for _, key := range keys {
			row = append(row, heading(key), line.choice(key))
		}
		best, least := "", math.Inf(1)
		for _, column := range columns {
			g := line.having(map[string]string{view.Across: column[0].Choices[view.Across]})
			row = append(row, column.label([]string{view.Across}), cell(g, view.Show))
			if v := g.median(view.Show[0]); v < least && g.solved() && !g.onStandIn() {
				best, least = g.choice(view.Across), v
			}
		}
		if view.Lead {
			if row = append(row, "leads", best); best != leader && best != "" {
				leader, leads = best, append(leads, strings.TrimSuffix(best+" from "+line.label(keys), " from "))
			}
		}
		t.add(row...)
	}
	if len(leads) > 0 {
		t.Notes = append(t.Notes, "In the lead: "+strings.Join(leads, "; ")+".")
	}
	t.Notes = append(t.Notes, ours.causes()...)
	return t.withoutEmptyColumns()
}

// causes gives the first few reasons for which runs were missing or failed.
func (g group) causes() (notes []string) {
	for _, run := range g {
		note := group{run}.status(true)
		if (run.Status == record.Missing || run.Status == record.Failed) && len(notes) < 5 && !slices.Contains(notes, note) {
			notes = append(notes, note)
		}
	}
	return notes
}

// cell lists some figures. A dash keeps the place of one that is missing, unless all are.
func cell(g group, measures []string) string {
	var parts []string
	for i, measure := range measures {
		if v := g.median(measure); record.Finite(v) != nil {
			if parts == nil {
				parts = slices.Repeat([]string{"–"}, len(measures))
			}
			parts[i] = show(measure, v)
		}
	}
	if !g.solved() {
		parts = append(parts, g.status(false))
	} else if g.brokePromise() {
		parts = append(parts, "error over the tolerance")
	}
	return strings.Join(parts, ", ")
}
