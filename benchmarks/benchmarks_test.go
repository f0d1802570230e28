package benchmarks

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/rothe-solver/rothe/backends/gonum"
	"github.com/rothe-solver/rothe/benchmarks/internal/measure"
	"github.com/rothe-solver/rothe/benchmarks/internal/record"
	"github.com/rothe-solver/rothe/examples"
	"github.com/rothe-solver/rothe/framework"
	"github.com/rothe-solver/rothe/framework/sdk"
	"github.com/rothe-solver/rothe/plugins/stock"
)

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func read(t *testing.T, path ...string) string {
	t.Helper()
	text, err := os.ReadFile(filepath.Join(path...))
	check(t, err)
	return string(text)
}

func contains(t *testing.T, text string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if !strings.Contains(text, part) {
			t.Errorf("there is no %q in\n%.6000s", part, text)
		}
	}
}

// place writes a suite beside a problem and its answer, and returns its path and options for it.
func place(t *testing.T, text string) (string, Options) {
	t.Helper()
	folder := t.TempDir()
	for name, text := range map[string]string{
		"suite.toml": text,
		"+rod & co.toml": `equation = "u_t = u_xx"
			domain = { x = [0, "pi"], t = [0, 1] }
			initial = { u = "sin(x)" }
			boundary = { all = "u = 0" }`,
		"rod.csv": fmt.Sprintf("u;x;t\n0;0;1\n%v;1;1\n%v;2;0.5\n", math.Sin(1)/math.E, math.Sin(2)/math.SqrtE),
	} {
		check(t, os.WriteFile(filepath.Join(folder, name), []byte(text), 0o600))
	}
	return filepath.Join(folder, "suite.toml"), Options{Out: filepath.Join(folder, "out"), Plugins: stock.Plugins()}
}

func stored(t *testing.T, options Options) (results record.Results) {
	t.Helper()
	check(t, json.Unmarshal([]byte(read(t, options.Out, jsonFile)), &results))
	return results
}

// imitation is a back end under another name and device, which may do nothing.
type imitation struct {
	sdk.Session
	name string
}

func (i imitation) Info() sdk.Info { return sdk.Info{Name: i.name} }
func (i imitation) Device() string { return "A100 stand-in" }

func (i imitation) Open(ctx context.Context, device string) (_ sdk.Session, err error) {
	i.Session, err = gonum.New().Open(ctx, device)
	return i, err
}

func (i imitation) Run(ctx context.Context, batch ...sdk.Op) error {
	if i.name == "idle" {
		return nil
	}
	return i.Session.Run(ctx, batch...)
}

func TestASuiteOfFormat1(t *testing.T) {
	t.Setenv("PATH", "") // so that the peer is missing
	path, options := place(t, read(t, "testdata/format1.toml"))
	plugins := stock.Plugins()
	plugins.Backends = append(plugins.Backends, imitation{name: "cuda"}, imitation{name: "idle"})
	options.Plugins, options.Installed = plugins, map[string][]string{"backend": {"cpu", "cuda", "idle"}}
	tables, err := Run(t.Context(), path, options)
	check(t, err)

	results := stored(t, options)
	if len(results.Runs) != 21 || results.Planned != 21 || results.Machine.Threads < 1 || results.Versions["Rothe"] == "" {
		t.Errorf("the results are %+v", results)
	}
	for _, run := range results.Runs {
		want, bound := record.Solved, map[string]float64{"orders": 0.01, "own": 3e-6, "matrices": 1e-12, "race": 1e-6}[run.Study]
		if run.Choices["integrator"] == "absent" || run.Solver == "C" {
			want = record.Missing
		} else if run.Choices["backend"] == "idle" {
			want = record.Failed
		}
		switch {
		case run.Status != want || (run.Message == "") != (want == record.Solved):
			t.Errorf("%v is %s (%s), want %s", run.Choices, run.Status, run.Message, want)
		case want == record.Solved && (run.Error == nil || *run.Error > bound):
			t.Errorf("%v is not within %v", run.Choices, bound)
		case want == record.Solved && run.Study == "orders" && (run.Seconds.Repeats != 2 || runtime.GOOS == "linux" && run.PeakMB == nil):
			t.Errorf("%v has the timing %v and the memory %v", run.Choices, run.Seconds, run.PeakMB)
		}
	}
	contains(t, tables, "| be is of order 1 | order 0.8 to 1.2 | holds: ", "| bdf2 is worse | ratio above 1 | does not hold: ",
		"apt install gcc libsundials-dev", "cuda (stand-in, not a GPU)", `\<script\>alert(1)\</script\> \| x`, "the solution is wrong")
	contains(t, read(t, options.Out, csvFile), ",'=cmd() <script>", ",'+rod & co.toml,", ",A100 stand-in,true,")
	contains(t, read(t, options.Out, plotsFolder, "matrices.svg"), "cuda (stand-in, not a GPU)")
	page := read(t, options.Out, pageFile)
	contains(t, page, "<svg", "&lt;script&gt;alert(1)", "Orders &lt;img", "rod &amp; co.toml", results.Machine.Processor)
	for _, unwanted := range []string{"<script", "<img", "<b>", "A100"} {
		if strings.Contains(page, unwanted) {
			t.Errorf("the page holds %q", unwanted)
		}
	}
}

func TestFailuresAreRows(t *testing.T) {
	path, options := place(t, `study = [
		{ problem = "paper-c", solver = { integrator = "theta", theta = 0, steps = 200 } },
		{ problem = "paper-c", timeout = 0.01, solver = { steps = 1e9 } },
		{ problem = "paper-c", solver = { centres = "random" } },
		{ problem = "nafems-t3", parameters.k = 50, repeats = 1 }]`)
	tables, err := Run(t.Context(), path, options)
	check(t, err)
	contains(t, tables, "| diverged: ", "| timed out: no result within the study's timeout of 0.01 s", "| failed: centres would be ignored")
	contains(t, read(t, options.Out, plotsFolder, "study-4.svg"), "error estimate", "is not measured")
	if run := stored(t, options).Runs[3]; run.Status != record.Solved || run.Error != nil {
		t.Errorf("an example with a changed parameter has no reference, but gave %+v", run)
	}
}

func TestAnInterruptKeepsWhatWasMeasured(t *testing.T) {
	path, options := place(t, `study = [{ size = "1..5", repeats = 1 }]`)
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	options.Progress = func(_ string, done, _ int) {
		if done == 2 {
			cancel()
		}
	}
	if _, err := Run(ctx, path, options); !errors.Is(err, context.Canceled) {
		t.Fatal(err)
	}
	contains(t, read(t, options.Out, pageFile), "Incomplete: 2 of 5 runs")
	if _, err := Run(ctx, path, options); err == nil || len(stored(t, options).Runs) != 2 {
		t.Errorf("a suite that measured nothing replaced the earlier results: %v", err)
	}
}

func TestOtherFilesAreNotReplaced(t *testing.T) {
	path, options := place(t, `study = [{ size = 2 }]`)
	for range 2 {
		_, err := Run(t.Context(), path, options)
		check(t, err)
	}
	if _, err := Run(t.Context(), "backends", options); !errors.Is(err, framework.ErrInput) {
		t.Errorf("writing over another suite's results gave %v", err)
	}
	check(t, os.Remove(filepath.Join(options.Out, jsonFile)))
	if _, err := Run(t.Context(), path, options); !errors.Is(err, framework.ErrInput) {
		t.Errorf("writing over a stranger's page gave %v", err)
	}
}

func TestBadSuitesAreRefusedBeforeAnyRun(t *testing.T) {
	const disk = "[[study]]\nproblem = 'disk'\n"
	for text, want := range map[string]string{
		"":                                                      "has no [[study]]",
		"format = 2\nnew = 1":                                   "has format 2",
		"equation = 'u_t = u_xx'":                               "is a problem, not a suite",
		"[[study]]\nproblem = disk":                             "suite.toml:2:",
		"[[study]]":                                             "give either problem",
		"[[study]]\nproblem = 'dsk'":                            `did you mean "disk"`,
		"[[study]]\nproblem = []":                               "problem needs a value",
		"[[study]]\nsize = 0":                                   "size must be",
		"[[study]]\nsize = 1\npoints = 3":                       "takes no parameters",
		disk + "repeat = 3":                                     `suite.toml:3:1: unknown key "repeat"; did you mean "repeats"`,
		disk + "repeats = 'many'":                               "must be a whole number",
		disk + "timeout = nan":                                  "are seconds",
		disk + "name = '../up'":                                 "names its files",
		disk + "points = 2":                                     "no point of the grid",
		disk + "points = 2000":                                  "limit for a benchmark",
		disk + "integrator = 'be'":                              "as in solver.integrator",
		disk + "times = [7]":                                    "outside the run",
		disk + "reference = 'rod.csv'":                          "rod.csv",
		disk + "parameters.lamda = 1":                           `did you mean "lambda"`,
		disk + "solver.tolerence = 1e-3":                        `did you mean "tolerance"`,
		disk + "solver.steps = [10, -1]":                        "steps must be",
		disk + "solver.seed = '5..1'":                           "count upward",
		disk + "solver.seed = [[1]]":                            "takes numbers or text",
		disk + "limits.time = 1":                                "a limit cannot be",
		disk + "plot = [{ x = 'seconds' }]":                     "a plot's y",
		disk + "table = [{}]":                                   "a table needs",
		disk + "claim = [{ says = 'a' }]":                       "above or below",
		disk + "target = [{ peer = 'a' }]":                      "no peer's label",
		disk + "peer = [{ name = 'scipy' }]":                    "nafems-t3 or burgers",
		disk + "solver = { seed = '1..999', steps = '1..999' }": "the limit is 100000",
		disk + "peer = [{ name = 'freefem', options = { sides = 9, core = 0, matched = 0, steps = 'f' } }]": "takes numbers",
	} {
		path, options := place(t, text)
		_, err := Run(t.Context(), path, options)
		if !errors.Is(err, framework.ErrInput) || !strings.Contains(err.Error(), want) {
			t.Errorf("%q gave %v, want bad input with %q", text, err, want)
		}
		if _, err := os.Stat(options.Out); err == nil {
			t.Errorf("%q made the folder", text)
		}
	}
}

func TestBuiltInSuitesAreSoundAndCasesHasEachExample(t *testing.T) {
	var cases []string
	for _, name := range Suites() {
		s, err := load(name, Options{Out: "unused", Plugins: stock.Plugins()})
		check(t, err)
		bench := &measure.Bench{Scratch: t.TempDir()}
		for _, study := range s.Studies {
			if _, err := bench.Plan(study); err != nil {
				t.Errorf("%s: %v", name, err)
			}
			if name == "cases" {
				cases = append(cases, study.Values("problem")...)
			}
		}
	}
	if slices.Sort(cases); !slices.Equal(cases, examples.Names()) {
		t.Errorf("the suite cases has %v, but the examples are %v", cases, examples.Names())
	}
}
