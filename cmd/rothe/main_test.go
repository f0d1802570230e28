package main

import (
	"encoding/csv"
	"errors"
	"math"
	"os/exec"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"
)

func TestMain(m *testing.M) {
	testscript.Main(m, map[string]func(){"rothe": main})
}

func TestScripts(t *testing.T) {
	testscript.Run(t, testscript.Params{
		Dir:                 "testdata/script",
		RequireExplicitExec: true,
		Cmds:                map[string]func(*testscript.TestScript, bool, []string){"status": scriptStatus, "near": scriptNear},
	})
}

// scriptStatus is "status N PROGRAM ARGS...": the program must exit with N.
func scriptStatus(ts *testscript.TestScript, _ bool, args []string) {
	got := 0
	err := ts.Exec(args[1], args[2:]...)
	if exit, ok := errors.AsType[*exec.ExitError](err); ok {
		got = exit.ExitCode()
	} else {
		ts.Check(err)
	}
	if strconv.Itoa(got) != args[0] {
		ts.Fatalf("the exit status is %d, want %s", got, args[0])
	}
}

// scriptNear is "near FILE COLUMN BOUND VALUE...": a column of a CSV file must hold the values, to within the bound.
func scriptNear(ts *testscript.TestScript, _ bool, args []string) {
	rows, err := csv.NewReader(strings.NewReader(ts.ReadFile(args[0]))).ReadAll()
	ts.Check(err)
	number := func(text string) float64 {
		v, err := strconv.ParseFloat(text, 64)
		ts.Check(err)
		return v
	}
	bound, want := number(args[2]), args[3:]
	if len(rows) != len(want)+1 || !slices.Contains(rows[0], args[1]) {
		ts.Fatalf("want %d rows with a column %s", len(want), args[1])
	}
	for i, row := range rows[1:] {
		got, want := number(row[slices.Index(rows[0], args[1])]), number(want[i])
		if math.Abs(got-want) > bound || math.IsNaN(got) != math.IsNaN(want) {
			ts.Fatalf("row %d has %s = %v, want %v ± %v", i+1, args[1], got, want, bound)
		}
	}
}
