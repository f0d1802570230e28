package hdg_test

import (
	"encoding/csv"
	"math"
	"os"
	"strconv"
	"testing"

	"github.com/rothe-solver/rothe/framework"
	"github.com/rothe-solver/rothe/framework/problem"
	"github.com/rothe-solver/rothe/plugins/stock"
)

const root = "../../../"

// The table is FreeFem++'s, on a converged mesh. The script that prints it lies beside it.
func TestThePlateWithHolesAgreesWithFiniteElements(t *testing.T) {
	t.Parallel()
	file, err := os.Open(root + "benchmarks/internal/reference/tables/plate-with-holes.csv")
	if err != nil {
		t.Fatal(err)
	}
	defer file.Close()
	reader := csv.NewReader(file)
	reader.Comment = '#'
	records, err := reader.ReadAll()
	if err != nil || len(records) < 50 {
		t.Fatal("too few rows", err)
	}
	options, rows := framework.Options{Plugins: stock.Plugins()}, make([][4]float64, len(records)-1)
	for i := range rows {
		for k := range rows[i] {
			if rows[i][k], err = strconv.ParseFloat(records[i+1][k], 64); err != nil {
				t.Fatal(err)
			}
		}
		options.Times, options.Points = append(options.Times, rows[i][0]), append(options.Points, rows[i][1:3])
	}
	p, err := problem.Load(root + "examples/plate-with-holes.toml")
	if err != nil {
		t.Fatal(err)
	}
	s, err := framework.Solve(t.Context(), p, options)
	if err != nil {
		t.Fatal(err)
	}
	worst, span := 0.0, s.Report.Ranges["u"]
	for _, row := range rows {
		u, err := s.At(t.Context(), row[0], row[1], row[2])
		if err != nil {
			t.Fatal(err)
		}
		worst = max(worst, math.Abs(u[0]-row[3])/(span[1]-span[0]))
	}
	if t.Logf("the largest gap is %.1e of the range, on %d patches", worst, s.Report.Patches); !(worst <= 1e-3) {
		t.Error("that is above the tolerance")
	}
}
