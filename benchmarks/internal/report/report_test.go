package report

import (
	"math"
	"strconv"
	"strings"
	"testing"

	"github.com/rothe-solver/rothe/benchmarks/internal/record"
	"github.com/rothe-solver/rothe/benchmarks/internal/suite"
)

// expect makes up the results of a suite's first study, and looks for lines in their Markdown.
func expect(t *testing.T, file string, fill func(run *record.Run, number func(key string) float64), lines ...string) {
	t.Helper()
	s, err := suite.Parse("suite.toml", []byte(file))
	if err == nil {
		err = s.Settle(suite.Changes{})
	}
	if err != nil {
		t.Fatal(err)
	}
	var results record.Results
	for _, entrant := range append(s.Studies[0].Peers, &suite.Entrant{Label: record.Rothe, Axes: s.Studies[0].Axes}) {
		for _, choices := range suite.Product(entrant.Axes) {
			run := record.Run{Study: "study-1", Solver: entrant.Label, Choices: choices, Status: record.Solved}
			fill(&run, func(key string) float64 { v, _ := strconv.ParseFloat(choices[key], 64); return v })
			results.Runs = append(results.Runs, run)
		}
	}
	r, err := New(s, &results)
	if err != nil {
		t.Fatal(err)
	}
	for _, line := range lines {
		if !strings.Contains(r.Markdown(), line) {
			t.Errorf("there is no %q in\n%s", line, r.Markdown())
		}
	}
}

func took(seconds float64) *record.Timing { return record.NewTiming([]float64{seconds}) }

func TestClaimsAreJudgedForEachMethod(t *testing.T) {
	expect(t, `[[study]]
		problem = "paper-a"
		solver = { method = ["paper", "reduced"], steps = [10, 40, 160], seed = "1..3" }
		claim = [
			{ says = "second", of = { steps = 10 }, order = { steps = 40 }, above = 1.8, below = 2.2 },
			{ says = "falls", of = { steps = 40 }, over = { steps = 10 }, below = 0.1 },
			{ says = "fine", of = { steps = 160 }, below = 1e-3 },
			{ says = "seeds", of = { steps = 10 }, measure = "solves", spread = true, below = 2 },
			{ says = "absent", of = { steps = 7 }, below = 1 },
		]`,
		func(run *record.Run, number func(string) float64) {
			run.Solves = int(number("seed"))
			order := map[string]float64{"paper": 1, "reduced": 2}[run.Choices["method"]]
			if run.AbsoluteError = new(math.Pow(number("steps"), -order)); order == 1 && number("steps") == 160 && number("seed") > 1 {
				run.Status, run.AbsoluteError = "diverged", nil
			}
		},
		"| claim | holds if | method paper | method reduced |",
		"| second | order 1.8 to 2.2 | does not hold: 1 | holds: 2 |",
		"| falls | ratio below 0.1 | does not hold: 0.25 | holds: 0.0625 |",
		"| fine | absolute error below 0.001 | does not hold: the runs failed | holds: 3.91e-5 |",
		"| seeds | ratio below 2 | does not hold: 3 | does not hold: 3 |",
		"| absent | absolute error below 1 | not measured | not measured |")
}

func TestTargetsCompareTheFastestRunsWithinTheError(t *testing.T) {
	expect(t, `[[study]]
		problem = "nafems-t3"
		solver.tolerance = [1e-2, 1e-4, 1e-6]
		peer = [{ name = "cvode", options = { degree = [10, 20], rtol = [1e-3, 1e-8] } }]
		target = [{ peer = "cvode", error = 1e-3, must = 0.3, aim = 1 }, { peer = "cvode", error = 1e-4, must = 2, aim = 3 },
			{ peer = "cvode", error = 1e-6, must = 3 }, { peer = "cvode", error = 1e-7 }]`,
		func(run *record.Run, number func(string) float64) {
			e := number("tolerance") + number("rtol")
			run.Error, run.Seconds = &e, took(max(number("degree")/10, 1)*-math.Log10(e))
		},
		"| 3 s at 1.0e-3 | 4 s at 1.0e-4 | 0.75 | 0.3 | 1 | must met |",
		"| 8 s at 1.0e-8 | 4 s at 1.0e-4 | 2 | 2 | 3 | must met |",
		"| 1.33 | 3 |  | must missed |",
		"| no run is within the error |  |  |  |  |")
}

func TestColumnsWithNoFigureAreLeftOut(t *testing.T) {
	expect(t, `[[study]]
		problem = "nafems-t3"
		peer = [{ name = "cvode", options = { degree = [10], rtol = [1e-3] } }]
		target = [{ peer = "cvode", error = 1e-3 }]`,
		func(run *record.Run, _ func(string) float64) { run.Error, run.Seconds = new(1e-4), took(1) },
		"| its time | Rothe's | ratio |\n")
	expect(t, `[[study]]
		size = [10, 100]
		solver.backend = ["cuda", "cpu"]
		table = [{ show = ["factor_seconds"], across = "backend" }]`,
		func(run *record.Run, _ func(string) float64) {
			if run.Choices["backend"] == "cuda" {
				run.Status, run.Message = record.Missing, "no device"
			} else {
				run.FactorSeconds = took(1)
			}
		},
		"| size | cpu |\n", "| 100 | 1 s |\n", "missing: no device")
}

func TestTheLeadNeverGoesToAStandIn(t *testing.T) {
	expect(t, `[[study]]
		size = [10, 100, 1000]
		solver.backend = ["small", "large", "cuda"]
		table = [{ show = ["factor_seconds"], across = "backend", lead = true }]`,
		func(run *record.Run, number func(string) float64) {
			run.FactorSeconds = took(map[string]float64{"small": number("size"), "large": 50, "cuda": 1}[run.Choices["backend"]])
			if run.Choices["backend"] == "cuda" {
				run.SetDevice("NVIDIA Stand-in 0")
			}
		},
		"| size | small | large | cuda (stand-in, not a GPU) | leads |",
		"In the lead: small from size 10; large from size 100.")
}

func TestLimitsAreNamedWhenPassed(t *testing.T) {
	expect(t, `[[study]]
		problem = "disk"
		solver.steps = [1, 3]
		limits = { seconds = 2 }`,
		func(run *record.Run, number func(string) float64) { run.Seconds = took(number("steps")) },
		"| 1 s (once) | solved |", "| 3 s (once) | solved; time over 2 s |")
}

func TestAMissingFigureKeepsItsPlace(t *testing.T) {
	expect(t, `[[study]]
		problem = "disk"
		solver.steps = [1, 2, 3, 4]
		table = [{ show = ["seconds", "solves", "patches"], across = "steps" }]`,
		func(run *record.Run, number func(string) float64) {
			switch number("steps") {
			case 1:
				run.Seconds, run.Patches = took(1), 7
			case 2:
				run.Solves = 5
			case 3:
				run.Seconds, run.Steps, run.Patches = took(1), 3, 7
			default:
				run.Status = record.TimedOut
			}
		},
		"| 1 s, –, 7 | –, 5, – | 1 s, 0, 7 | timed out |")
}

func TestWorkStandsBesideItsTime(t *testing.T) {
	expect(t, `[[study]]
		size = 10
		solver.backend = "cpu"`,
		func(run *record.Run, _ func(string) float64) {
			run.FactorSeconds, run.SolveSeconds, run.FactorWork = took(2), took(1), &record.Work{}
			run.FactorWork.Batches, run.FactorWork.Launches, run.FactorWork.Uploaded, run.FactorWork.Flops = 1, 2, 64e6, 2.5e10
		},
		"| factor time | factor work | solve time |", "| 2 s (once) | launches 2, batches 1, up 64 MB, down 0 B, 25 Gflop | 1 s (once) |")
}
