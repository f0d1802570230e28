package framework_test

import (
	"bytes"
	"encoding/json"
	"os"
	"reflect"
	"testing"

	"github.com/rothe-solver/rothe/framework"
	"github.com/rothe-solver/rothe/framework/problem"
	"github.com/rothe-solver/rothe/plugins/stock"
)

// The fixture is frozen: later formats add fixtures of their own.
func TestAStoredReportOpensWhole(t *testing.T) {
	stored := must(os.ReadFile("testdata/report1.json"))(t)
	var report struct {
		framework.Report
		File string `json:"file"` // the command adds it
	}
	var before, after any
	decoder := json.NewDecoder(bytes.NewReader(stored))
	decoder.DisallowUnknownFields()
	for _, err := range []error{decoder.Decode(&report), json.Unmarshal(stored, &before), json.Unmarshal(must(json.Marshal(report))(t), &after)} {
		if err != nil {
			t.Fatal(err)
		}
	}
	if !reflect.DeepEqual(before, after) {
		t.Errorf("the report was\n%v\nand came back as\n%v", before, after)
	}
}

func TestAReportsSettingsRepeatTheDigits(t *testing.T) {
	p := must(problem.Load("testdata/reference/nafems-t3.toml"))(t)
	p.Solver.Method, p.Solver.Seed = "paper", 5 // whose neurons follow the seed
	first := solve(t, p, 2)
	p.Solver.Seed = 6
	again := must(framework.Solve(t.Context(), p, framework.Options{Plugins: stock.Plugins(), Times: []float64{2}, Settings: &first.Report.Settings}))(t)
	at := func(s *framework.Solution) []float64 { return must(s.At(t.Context(), 2, 0.09))(t) }
	if !reflect.DeepEqual(at(first), at(again)) || reflect.DeepEqual(at(first), at(solve(t, p, 2))) {
		t.Errorf("got %v, then %v with the same settings", at(first), at(again))
	}
}
