// Package benchmarks runs the suites of "rothe bench". docs/benchmarks.md describes their files and their results.
package benchmarks

import (
	"cmp"
	"context"
	"embed"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"time"

	"github.com/rothe-solver/rothe/benchmarks/internal/measure"
	"github.com/rothe-solver/rothe/benchmarks/internal/record"
	"github.com/rothe-solver/rothe/benchmarks/internal/suite"
	"github.com/rothe-solver/rothe/framework"
	"github.com/rothe-solver/rothe/framework/sdk"
	"github.com/rothe-solver/rothe/internal/fault"
	"github.com/rothe-solver/rothe/internal/textfile"
)

//go:embed suites/*.toml
var suites embed.FS

// Suites lists the names of the suites that are built in.
func Suites() (names []string) {
	entries, _ := suites.ReadDir("suites") // it is embedded
	for _, entry := range entries {
		names = append(names, strings.TrimSuffix(entry.Name(), ".toml"))
	}
	return names
}

// Read returns the file of the built-in suite with this name, or else the file at this path.
func Read(name string) ([]byte, error) {
	if text, err := suites.ReadFile("suites/" + name + ".toml"); err == nil {
		return text, nil
	}
	if _, err := os.Stat(name); errors.Is(err, fs.ErrNotExist) {
		return nil, fault.Input("%q is neither a built-in suite nor a file%s", name, fault.Suggest(name, Suites()))
	}
	return textfile.Read(name, 1<<20)
}

// Options say how to run a suite. Out and Plugins are required.
type Options struct {
	// Out is the folder of results. It is made if need be.
	Out string
	// Plugins resolves names. Installed lists those that "*" stands for, under "integrator", "activation" and "backend".
	Plugins   sdk.Catalog
	Installed map[string][]string
	// Command starts the command line of "rothe solve", for studies that time the whole command.
	Command []string
	// Studies, if not empty, names the only studies to run.
	Studies []string
	// Vary replaces lists of choices in each study, and Repeats, if not zero, their repeats.
	Vary    map[string][]string
	Repeats int
	// Progress, if not nil, is told of each run before it starts.
	Progress func(study string, done, total int)
}

// Run carries out a suite, named as for [Read], writes its results and returns its tables as Markdown.
// A run that fails is a row of the results, and no error. If the context ends, what was measured is still written and returned.
func Run(ctx context.Context, name string, options Options) (markdown string, err error) {
	s, err := load(name, options)
	if err != nil {
		return "", err
	}
	results := &record.Results{Format: record.Format, Suite: name, Title: cmp.Or(s.Title, filepath.Base(name)), Machine: record.ThisMachine(),
		Versions: map[string]string{record.Rothe: framework.Version(), "Go": strings.TrimPrefix(runtime.Version(), "go")}}
	bench := &measure.Bench{Plugins: options.Plugins, Command: options.Command, Folder: filepath.Dir(name), Versions: results.Versions}
	if bench.Scratch, err = os.MkdirTemp("", "rothe-bench-"); err != nil {
		return "", err
	}
	defer os.RemoveAll(bench.Scratch)
	var tasks []measure.Task
	for _, study := range s.Studies {
		more, err := bench.Plan(study)
		if err != nil {
			return "", fault.Input("%s: %w", name, err)
		}
		tasks = append(tasks, more...)
	}
	out := folder{path: options.Out, suite: s, results: results}
	if err := out.prepare(); err != nil {
		return "", err
	}
	results.Planned = len(tasks)
	stopped := carryOut(ctx, tasks, out, options.Progress)
	if len(results.Runs) == 0 {
		return "", stopped
	}
	markdown, err = out.write()
	return markdown, cmp.Or(err, stopped)
}

func load(name string, options Options) (*suite.Suite, error) {
	if options.Out == "" || options.Plugins == nil {
		return nil, fault.Input("Options.Out and Options.Plugins must be set")
	}
	text, err := Read(name)
	if err != nil {
		return nil, err
	}
	s, err := suite.Parse(name, text)
	if err != nil {
		return nil, err
	}
	if err := s.Settle(suite.Changes{Only: options.Studies, Vary: options.Vary, Repeats: options.Repeats, Every: options.Installed}); err != nil {
		return nil, fault.Input("%s: %w", name, err)
	}
	return s, nil
}

// carryOut runs the tasks in turn. It saves now and then, so that even a kill loses little.
func carryOut(ctx context.Context, tasks []measure.Task, out folder, progress func(string, int, int)) error {
	const saveEvery = 20 * time.Second
	began, results := time.Now(), out.results
	saved := began
	results.Started = began.UTC().Truncate(time.Second)
	for i, task := range tasks {
		if progress != nil {
			progress(task.Study.Name, i, len(tasks))
		}
		run, err := task.Run(ctx)
		if err != nil {
			return err
		}
		results.Runs, results.Seconds = append(results.Runs, run), time.Since(began).Seconds()
		if time.Since(saved) > saveEvery {
			if _, err := out.write(); err != nil {
				return err
			}
			saved = time.Now()
		}
	}
	return nil
}
