// Package report shows a suite's results as a page, as pictures and as Markdown.
package report

import (
	"bytes"
	"cmp"
	_ "embed" // the page
	"fmt"
	"html/template"
	"io"
	"maps"
	"slices"
	"strings"
	"unicode"

	"github.com/rothe-solver/rothe/benchmarks/internal/record"
	"github.com/rothe-solver/rothe/benchmarks/internal/suite"
)

//go:embed page.html
var pageTemplate string

// briefRows is the most rows of a table of every run that is printed, or unfolded on the page.
const briefRows = 40

// Report is results that are ready to be shown.
type Report struct {
	Title, About string
	// Facts say where and when the results were measured.
	Facts    []string
	Verdicts []table
	Sections []section
}

type section struct {
	Name, Title, About string
	Pictures           []Picture
	Tables             []table
	EveryRun           table
	// Folded marks EveryRun as long, or as summed up elsewhere.
	Folded bool
}

// Picture is a plot as a file, and without its title for the page.
type Picture struct {
	File   string
	SVG    []byte
	Inline template.HTML
}

// New arranges results as their suite asks.
func New(s *suite.Suite, results *record.Results) (*Report, error) {
	r := &Report{Title: results.Title, About: s.About, Facts: facts(results)}
	var all group
	for i := range results.Runs {
		all = append(all, &results.Runs[i])
	}
	var studies []study
	for _, stated := range s.Studies {
		if runs := all.where(func(run *record.Run) bool { return run.Study == stated.Name }); len(runs) > 0 {
			studies = append(studies, study{stated, runs})
		}
	}
	r.Verdicts = slices.DeleteFunc([]table{claims(studies), targets(studies)}, func(t table) bool { return t.Rows == nil })
	for _, s := range studies {
		section, err := s.section()
		if err != nil {
			return nil, err
		}
		r.Sections = append(r.Sections, section)
	}
	return r, nil
}

func (s study) section() (section, error) {
	out := section{Name: s.Name, Title: s.Title, About: s.About, EveryRun: s.everyRun()}
	out.Folded = len(out.EveryRun.Rows) > briefRows || s.Tables != nil || s.Claims != nil || s.Targets != nil
	for _, view := range s.Tables {
		out.Tables = append(out.Tables, s.pivot(view))
	}
	for i, plot := range s.Plots {
		figure, drawn := s.figure(plot)
		if !drawn {
			continue
		}
		var svg, inline bytes.Buffer
		untitled := figure
		untitled.Title = ""
		if err := cmp.Or(figure.SVG(&svg), untitled.SVG(&inline)); err != nil {
			return out, err
		}
		name := s.Name + ".svg"
		if i > 0 {
			name = fmt.Sprintf("%s.%d.svg", s.Name, i+1)
		}
		out.Pictures = append(out.Pictures, Picture{name, svg.Bytes(), template.HTML(inline.String())}) // chart escapes its text
	}
	return out, nil
}

func facts(results *record.Results) []string {
	var versions []string
	for _, name := range slices.Sorted(maps.Keys(results.Versions)) {
		if version := results.Versions[name]; strings.Contains(version, " ") { // a peer's names its library
			versions = append(versions, version)
		} else {
			versions = append(versions, name+" "+version)
		}
	}
	slices.Sort(versions)
	machine := results.Machine.String()
	if load := results.Machine.Load; load != nil {
		machine += fmt.Sprintf("; load %.1f at the start", *load)
		if *load > float64(results.Machine.Threads) {
			machine += ", which is busy enough to spoil the times"
		}
	}
	statuses, tally := map[string]int{}, ""
	for _, run := range results.Runs {
		statuses[strings.ReplaceAll(run.Status, "_", " ")]++
	}
	for _, status := range slices.Sorted(maps.Keys(statuses)) {
		tally += fmt.Sprintf(", %d %s", statuses[status], status)
	}
	runs := fmt.Sprintf("Runs: %d", len(results.Runs))
	if len(results.Runs) < results.Planned {
		runs = fmt.Sprintf("Incomplete: %d of %d runs", len(results.Runs), results.Planned)
	}
	return []string{machine + ".", strings.Join(slices.Compact(versions), ", ") + ".",
		fmt.Sprintf("%s in %s from %s%s.", runs, show("seconds", results.Seconds), results.Started.Format("2006-01-02 15:04 MST"), tally)}
}

// WritePage writes a page that needs no other file.
func (r *Report) WritePage(w io.Writer) error {
	page, err := template.New("page").Parse(pageTemplate)
	if err != nil {
		return err
	}
	return page.Execute(w, r)
}

// Markdown returns the facts and the tables, but for those of every run that are folded on the page.
func (r *Report) Markdown() string {
	var out strings.Builder
	fmt.Fprintf(&out, "## %s\n\n", plain(r.Title))
	for _, fact := range r.Facts {
		fmt.Fprintln(&out, plain(fact))
	}
	tables := slices.Clone(r.Verdicts)
	for _, s := range r.Sections {
		if tables = append(tables, s.Tables...); !s.Folded {
			tables = append(tables, s.EveryRun)
		}
	}
	for _, t := range tables {
		fmt.Fprintf(&out, "\n### %s\n\n", plain(t.Title))
		for i, row := range slices.Concat([][]string{t.Header}, t.Rows) {
			for _, cell := range row {
				fmt.Fprintf(&out, "| %s ", plain(cell))
			}
			if out.WriteString("|\n"); i == 0 {
				out.WriteString(strings.Repeat("|---", len(row)) + "|\n")
			}
		}
		for _, note := range t.Notes {
			fmt.Fprintf(&out, "\n%s\n", plain(note))
		}
	}
	return out.String()
}

// plain keeps text from being read as Markdown, or as orders to a terminal.
func plain(text string) string {
	var out strings.Builder
	last := ' '
	for _, r := range text {
		if unicode.IsControl(r) {
			r = ' '
		}
		// An underscore within a word cannot open an emphasis.
		if strings.ContainsRune("\\|`*<>[]&#~$", r) || r == '_' && !unicode.In(last, unicode.Letter, unicode.Digit) {
			out.WriteByte('\\')
		}
		out.WriteRune(r)
		last = r
	}
	return out.String()
}
