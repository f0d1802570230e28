package framework_test

import (
	"encoding/csv"
	"errors"
	"math"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/rothe-solver/rothe/framework"
	"github.com/rothe-solver/rothe/framework/problem"
	"github.com/rothe-solver/rothe/plugins/stock"
)

func must[T any](value T, err error) func(testing.TB) T {
	return func(t testing.TB) T {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
		return value
	}
}

func parse(t testing.TB, text string) *problem.Problem {
	t.Helper()
	return must(problem.Parse("test.toml", []byte(text)))(t)
}

func solve(t testing.TB, p *problem.Problem, times ...float64) *framework.Solution {
	t.Helper()
	return must(framework.Solve(t.Context(), p, framework.Options{Plugins: stock.Plugins(), Times: times}))(t)
}

// eachProblem runs a subtest for every problem file in a folder of testdata.
func eachProblem(t *testing.T, folder string, test func(*testing.T, *problem.Problem)) {
	for _, path := range must(filepath.Glob(filepath.Join("testdata", folder, "*.toml")))(t) {
		t.Run(strings.TrimSuffix(filepath.Base(path), ".toml"), func(t *testing.T) {
			t.Parallel()
			test(t, must(problem.Load(path))(t))
		})
	}
}

// reference reads the answers beside a problem: a line of ranges, any comments, a header, then rows of t, the place and the unknowns.
func reference(t testing.TB, p *problem.Problem) (ranges, times []float64, rows [][]float64) {
	numbers := func(words []string) (values []float64) {
		for _, word := range words {
			values = append(values, must(strconv.ParseFloat(word, 64))(t))
		}
		return values
	}
	note, table, _ := strings.Cut(string(must(os.ReadFile(strings.TrimSuffix(p.Files()[0], ".toml")+".csv"))(t)), "\n")
	reader := csv.NewReader(strings.NewReader(table))
	reader.Comment = '#'
	for _, record := range must(reader.ReadAll())(t)[1:] {
		rows = append(rows, numbers(record))
		times = append(times, rows[len(rows)-1][0])
	}
	return numbers(strings.Fields(note)[2:]), times, rows
}

func TestReferenceProblemsMeetTheirTolerance(t *testing.T) {
	eachProblem(t, "reference", func(t *testing.T, p *problem.Problem) {
		ranges, times, rows := reference(t, p)
		for p.Solver.Seed = range 2 {
			s := solve(t, p, times...)
			for _, row := range rows {
				for i, got := range must(s.At(t.Context(), row[0], row[1]))(t) {
					if share := math.Abs(got-row[2+i]) / ranges[i]; !(share <= s.Report.Settings.Tolerance) {
						t.Fatalf("seed %d: at %v the error is %.2g of the range", p.Solver.Seed, row[:2], share)
					}
				}
			}
		}
	})
}

// exactError is the largest distance from a problem's exact formulas on its grid and at the edges of its patches, as a share of the range.
func exactError(t *testing.T, p *problem.Problem, s *framework.Solution) (worst float64) {
	for _, at := range s.Times()[1:] {
		points := s.Layout.Points()
		for _, x := range s.Edges(at) {
			points = append(points, []float64{x})
		}
		for name, exact := range p.Exact {
			low, high := s.Report.Ranges[name][0], s.Report.Ranges[name][1]
			if high-low < 1e-12*high {
				low = 0
			}
			for _, gap := range must(s.Evaluate(t.Context(), name+" - ("+exact+")", at, points))(t) {
				worst = max(worst, math.Abs(gap)/(high-low))
			}
		}
	}
	return worst
}

func TestHardProblemsMeetTheirTolerance(t *testing.T) {
	eachProblem(t, "exact", func(t *testing.T, p *problem.Problem) {
		s := solve(t, p)
		if got := max(exactError(t, p, s), *s.Report.TrueError); !(got <= s.Report.Settings.Tolerance) {
			t.Errorf("the error is %.2g of the range, and was estimated at %.2g", got, *s.Report.ErrorEstimate)
		}
	})
}

func TestNAFEMST3(t *testing.T) {
	p := must(problem.Load("testdata/reference/nafems-t3.toml"))(t)
	p.Solver.Tolerance = 1e-9
	if got := must(solve(t, p).At(t.Context(), 32, 0.08))(t)[0]; math.Abs(got-36.60312) > 5e-6 {
		t.Errorf("T(0.08, 32) = %.7f, want 36.60312", got)
	}
}

func TestASolutionAnswersAtAnyTimeAndDerivesQuantities(t *testing.T) {
	s := solve(t, mode(t, "sin"), 0.1)
	decay := math.Exp(-math.Pi * math.Pi * 0.037)
	for name, c := range map[string][2]float64{
		"value":    {must(s.At(t.Context(), 0.037, 0.5))(t)[0], decay},
		"flux":     {must(s.Evaluate(t.Context(), "-u_x", 0.037, [][]float64{{1}}))(t)[0], math.Pi * decay},
		"integral": {must(s.Integrate(t.Context(), "u*(x < 0.5)", 0.037))(t), decay / math.Pi},
		"at first": {must(s.Integrate(t.Context(), "u^2", 0))(t), 0.5},
	} {
		if math.Abs(c[0]-c[1]) > 1e-6 {
			t.Errorf("%s: got %v, want %v", name, c[0], c[1])
		}
	}
	for _, place := range [][]float64{{0.2, 0.5}, {0.05, 1.01}, {0.05, 0.5, 0.5}, {math.NaN(), 0.5}} {
		if _, err := s.At(t.Context(), place[0], place[1:]...); !errors.Is(err, framework.ErrInput) {
			t.Errorf("at %v: got %v", place, err)
		}
	}
}

func TestAMeltingFrontConservesHeat(t *testing.T) {
	s := solve(t, parse(t, `equation = "(1 + 20*(u > 0.2 and u < 0.25))*u_t = u_xx"
		domain = { x = [0, 1], t = [0, 0.3] }
		initial = { u = 0 }
		boundary = { left = "u_n = 2", right = "u_n = 0" }
		solver = { tolerance = 1e-4 }`), 0.3)
	if got := must(s.Integrate(t.Context(), "u + 20*min(max(u - 0.2, 0), 0.05)", 0.3))(t); math.Abs(got-0.6) > 1e-4 {
		t.Errorf("the enthalpy is %v, but 0.6 has entered", got)
	}
}
