package framework_test

import (
	"encoding/csv"
	"errors"
	"math"
	"os"
	"strconv"
	"strings"
	"testing"

	"github.com/rothe-solver/rothe/framework"
	"github.com/rothe-solver/rothe/framework/problem"
	"github.com/rothe-solver/rothe/plugins/stock"
)

// Two passes can agree on a wrong answer to each of these. The answers come from closed forms, Laplace
// inversion or an independent spectral method. Their comments give the ranges, and say if status 3 will do.
func TestHardProblemsAreSolvedOrRefused(t *testing.T) {
	eachProblem(t, "hard", func(t *testing.T, p *problem.Problem) {
		text := string(must(os.ReadFile(strings.TrimSuffix(p.Files()[0], ".toml") + ".csv"))(t))
		numbers := func(words []string) (values []float64) {
			for _, word := range words {
				values = append(values, must(strconv.ParseFloat(word, 64))(t))
			}
			return values
		}
		note, _, _ := strings.Cut(text, "\n")
		ranges, reader := numbers(strings.Fields(note)[2:]), csv.NewReader(strings.NewReader(text))
		reader.Comment = '#'
		var rows, points [][]float64
		var times []float64
		for _, record := range must(reader.ReadAll())(t)[1:] {
			rows = append(rows, numbers(record))
			times, points = append(times, rows[len(rows)-1][0]), append(points, rows[len(rows)-1][1:][:len(p.Space)])
		}
		s, err := framework.Solve(t.Context(), p, framework.Options{Plugins: stock.Plugins(), Times: times, Points: points})
		if errors.Is(err, framework.ErrTolerance) && strings.Contains(text, "status 3 is allowed") {
			return
		}
		must(s, err)(t)
		for _, row := range rows {
			place := row[:1+len(p.Space)]
			for i, got := range must(s.At(t.Context(), place[0], place[1:]...))(t) {
				if share := math.Abs(got-row[len(place)+i]) / ranges[i]; !(share <= s.Report.Settings.Tolerance) {
					t.Errorf("at %v the error is %.2g of the range", place, share)
				}
			}
		}
	})
}
