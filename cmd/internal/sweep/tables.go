package sweep

import (
	"bufio"
	"cmp"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"maps"
	"os"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/rothe-solver/rothe/framework"
	"github.com/rothe-solver/rothe/internal/textfile"
)

func (s *Sweep) writeTables(write func(path string, fill func(io.Writer) error) error) error {
	s.due = time.Now().Add(tablePeriod)
	err := write(s.path(resultsFile), s.writeResults)
	if s.plan.Points == "" {
		return err
	}
	return errors.Join(err, write(s.path(valuesFile), s.writeValues))
}

// column is one of results.csv that is not varied.
type column struct {
	name string
	cell func(*record) string
}

// columns lists the outcome, the derived quantities, and the settings as the solver resolved them.
func (s *Sweep) columns() []column {
	share := func(v *float64) string {
		if v == nil {
			return ""
		}
		return textfile.Number(*v)
	}
	// reported leaves a cell empty if the run did not get as far as a report.
	reported := func(name string, value func(*record) any) column {
		return column{name, func(r *record) string {
			if r.Version == "" {
				return ""
			}
			return fmt.Sprint(value(r))
		}}
	}
	outcome := []column{
		{"status", func(r *record) string { return r.Status }},
		{"error_estimate", func(r *record) string { return share(r.ErrorEstimate) }},
		{"true_error", func(r *record) string { return share(r.TrueError) }},
	}
	rest := []column{
		reported("tolerance", func(r *record) any { return r.Settings.Tolerance }),
		reported("method", func(r *record) any { return r.Settings.Method }),
		reported("integrator", func(r *record) any { return r.Settings.Integrator }),
		reported("activation", func(r *record) any { return r.Settings.Activation }),
		reported("backend", func(r *record) any { return r.Settings.Backend }),
		reported("seed", func(r *record) any { return r.Seed }),
		reported("neurons", func(r *record) any { return r.Neurons }),
		reported("steps", func(r *record) any { return r.Steps }),
		reported("solves", func(r *record) any { return r.Solves }),
		reported("seconds", func(r *record) any { return r.Seconds }),
		{"version", func(r *record) string { return r.Version }},
		{"title", func(*record) string { return s.plan.Problem.Title }},
		{"message", func(r *record) string { return r.Message }},
		{"report", func(r *record) string {
			if r.Status == statusMissing {
				return ""
			}
			return s.name(r.Run) + ".json"
		}},
	}
	taken := append(names(slices.Concat(outcome, rest)), "run")
	for _, name := range slices.Sorted(maps.Keys(s.plan.Problem.Output.Derived)) {
		if slices.ContainsFunc(s.records, func(r *record) bool { return r.Derived[name] != "" }) {
			outcome = append(outcome, column{heading("derived."+name, taken), func(r *record) string { return r.Derived[name] }})
		}
	}
	for _, event := range s.plan.Problem.Events { // the time at which it first happened
		outcome = append(outcome, column{heading("events."+event.Name, append(names(outcome), taken...)), func(r *record) string {
			if i := slices.IndexFunc(r.Events, func(e framework.Event) bool { return e.Name == event.Name }); i >= 0 {
				return textfile.Number(r.Events[i].T)
			}
			return ""
		}})
	}
	return slices.DeleteFunc(append(outcome, rest...), func(c column) bool {
		return slices.ContainsFunc(s.plan.Axes, func(a Axis) bool { return a.Key == inSolver+"."+c.name })
	})
}

func names(columns []column) (list []string) {
	for _, c := range columns {
		list = append(list, c.name)
	}
	return list
}

// heading is a key without its table, unless another column has that name.
func heading(key string, taken []string) string {
	if _, bare, _ := strings.Cut(key, "."); !slices.Contains(taken, bare) {
		return bare
	}
	return key
}

// header puts the run's number and the varied names before other columns.
func (s *Sweep) header(others []string) []string {
	header := []string{heading("sweep.run", others)}
	for _, a := range s.plan.Axes {
		header = append(header, heading(a.Key, slices.Concat(header, others)))
	}
	return append(header, others...)
}

// lead returns the cells under the first part of the header.
func (s *Sweep) lead(i int) []string {
	cells := []string{strconv.Itoa(i + 1)}
	for _, a := range s.plan.Axes {
		cells = append(cells, s.records[i].Run[a.Key])
	}
	return slices.Clip(cells)
}

func (s *Sweep) writeResults(w io.Writer) error {
	out, columns := textfile.NewWriter(w), s.columns()
	out.Write(s.header(names(columns))...)
	for i, r := range s.records {
		row := s.lead(i)
		for _, c := range columns {
			row = append(row, c.cell(r))
		}
		out.Write(row...)
	}
	return out.Flush()
}

// writeValues joins the files of values end to end, each row after its run's number and varied values.
func (s *Sweep) writeValues(w io.Writer) error {
	out, headed := textfile.NewWriter(w), false
	for i, r := range s.records {
		if r.Values == "" {
			continue
		}
		rows, err := readCSV(s.path(s.name(r.Run) + ".csv"))
		if err != nil || len(rows) == 0 {
			return fmt.Errorf("the values of run %d: %s", i+1, cmp.Or(err, io.ErrUnexpectedEOF).Error())
		}
		if !headed {
			out.Write(s.header(rows[0])...)
		}
		headed = true
		lead := s.lead(i)
		for _, row := range rows[1:] {
			out.Write(append(lead, row...)...)
		}
	}
	return out.Flush()
}

func readCSV(path string) ([][]string, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	reader := csv.NewReader(bufio.NewReader(file))
	reader.FieldsPerRecord = -1
	return reader.ReadAll()
}
