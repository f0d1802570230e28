package benchmarks

import (
	"encoding/json"
	"errors"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/rothe-solver/rothe/benchmarks/internal/record"
	"github.com/rothe-solver/rothe/benchmarks/internal/report"
	"github.com/rothe-solver/rothe/benchmarks/internal/suite"
	"github.com/rothe-solver/rothe/internal/atomicfile"
	"github.com/rothe-solver/rothe/internal/fault"
)

const (
	pageFile    = "index.html"
	csvFile     = "results.csv"
	jsonFile    = "results.json"
	plotsFolder = "plots"
)

// folder is where a suite's results go.
type folder struct {
	path    string
	suite   *suite.Suite
	results *record.Results
}

func (f folder) file(name string) string { return filepath.Join(f.path, name) }

// prepare makes the folder, and refuses one in which the results would replace anything but the same suite's.
func (f folder) prepare() error {
	if err := os.MkdirAll(f.path, 0o777); err != nil {
		return fault.Input("cannot make the folder of results: %w", err)
	}
	var earlier record.Results
	if text, err := os.ReadFile(f.file(jsonFile)); err != nil || json.Unmarshal(text, &earlier) != nil || earlier.Planned == 0 {
		for _, name := range []string{pageFile, csvFile, jsonFile, plotsFolder} {
			if _, err := os.Lstat(f.file(name)); !errors.Is(err, fs.ErrNotExist) {
				return fault.Input("the results would replace %s, which is not a benchmark's; choose another folder", f.file(name))
			}
		}
	} else if filepath.Base(earlier.Suite) != filepath.Base(f.results.Suite) {
		return fault.Input("%s holds the results of the suite %q; choose another folder", f.path, earlier.Suite)
	}
	return errors.Join(atomicfile.Check(f.file(pageFile)), atomicfile.Check(f.file(csvFile)), atomicfile.Check(f.file(jsonFile)))
}

// write replaces each file, the figures before what is made of them, and returns the tables as Markdown.
func (f folder) write() (markdown string, err error) {
	err = errors.Join(atomicfile.Write(f.file(jsonFile), f.results.WriteJSON), atomicfile.Write(f.file(csvFile), f.results.WriteCSV))
	shown, failure := report.New(f.suite, f.results)
	if failure != nil {
		return "", errors.Join(err, failure)
	}
	err = errors.Join(err, atomicfile.Write(f.file(pageFile), shown.WritePage), os.MkdirAll(f.file(plotsFolder), 0o777))
	for _, section := range shown.Sections {
		for _, picture := range section.Pictures {
			err = errors.Join(err, atomicfile.WriteFile(filepath.Join(f.file(plotsFolder), picture.File), picture.SVG))
		}
	}
	return shown.Markdown(), err
}
