package compat

import (
	"errors"
	"fmt"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

// runs end in every exit status, and between them fill every field of a report.
var runs = []struct {
	line   string
	status int
}{
	{"solve heat.toml --at points.csv --derive total=integral(u) --out out.csv --report report.json", 0},
	{"solve heat.toml --method paper --integrator theta --theta 0.6 --device 0 --backend ./none --report report.json", 2},
	{"solve heat.toml --method paper --integrator theta --theta 0.6 --report report.json", 0},
	{"solve heat.toml --set k=-1 --report report.json", 2},
	{"solve heat.toml --set growth=100 --report report.json", 3},
	{"solve heat.toml --integrator ./heat.toml --report report.json", 1},
	{"solve heat.toml --integrator none", 2},
	{"solve heat.toml --no-such-flag", 2},
	{"solve none.toml --report report.json", 2},
	{"check heat.toml", 0},
	{"check heat.toml --set none=1", 2},
	{"example nafems-t3", 0},
	{"example none", 2},
	{"plugins list", 0},
	{"plugins check bdf2", 0},
	{"plugins check none", 2},
	{"sweep heat.toml --vary k=1,2 --at points.csv --out .", 0},
	{"sweep heat.toml --vary growth=0,100 --out .", 3},
	{"sweep heat.toml --vary k=1,-1 --out .", 1},
	{"sweep heat.toml --vary none=1 --out .", 2},
	{"bench none", 2},
	{"none", 2},
}

// observe lists what a script could rely on after a run: the exit status, the
// fields of the report with their types, its status, and the columns of each table.
func observe(t *testing.T, of tree, line string) map[string]bool {
	dir, status := workFolder(t), 0
	_, err := output(dir, of.rothe, strings.Fields(line)...)
	if exit, ok := errors.AsType[*exec.ExitError](err); ok {
		status = exit.ExitCode()
	} else if err != nil {
		t.Fatal(err)
	}
	facts := map[string]bool{fmt.Sprint("exit status ", status): true}
	if text, err := os.ReadFile(filepath.Join(dir, "report.json")); err == nil {
		var report map[string]any
		decode(t, string(text), &report)
		facts[fmt.Sprint("report of format ", report["format"], " with status ", report["status"])] = true
		addFields(facts, "report", report)
	}
	for _, name := range []string{"out.csv", "results.csv", "values.csv"} {
		text, _ := os.ReadFile(filepath.Join(dir, name)) // a table that is missing has no columns
		header, _, _ := strings.Cut(string(text), "\n")
		for column := range strings.FieldsFuncSeq(header, func(r rune) bool { return r == ',' }) {
			facts["column "+column+" of "+name] = true
		}
	}
	return facts
}

func addFields(facts map[string]bool, path string, value any) {
	if facts[path] = true; value != nil { // a null may come to be filled
		facts[fmt.Sprintf("%s of type %T", path, value)] = true
	}
	switch value := value.(type) {
	case map[string]any:
		for key, field := range value {
			addFields(facts, path+"."+key, field)
		}
	case []any:
		for _, element := range value {
			addFields(facts, path+"[]", element)
		}
	}
}

func TestExitStatusesAndFieldsAreKept(t *testing.T) {
	t.Parallel()
	var promised []map[string]bool
	seen := map[string]bool{}
	for _, run := range runs {
		facts := observe(t, released, run.line)
		if !facts[fmt.Sprint("exit status ", run.status)] {
			t.Errorf("rothe %s: the release does not exit with %d", run.line, run.status)
		}
		promised = append(promised, facts)
		maps.Copy(seen, facts)
	}
	for _, field := range reportFields(t) {
		if !slices.ContainsFunc(slices.Collect(maps.Keys(seen)), func(fact string) bool { return strings.HasSuffix(fact, "."+field) }) {
			t.Errorf("no run fills the released field %q", field)
		}
	}
	verify(t, func(of tree) (lost []string) {
		for i, run := range runs {
			facts := observe(t, of, run.line)
			for _, fact := range slices.Sorted(maps.Keys(promised[i])) {
				if !facts[fact] {
					lost = append(lost, fmt.Sprintf("rothe %s: no longer gives %s", run.line, fact))
				}
			}
		}
		return lost
	}, "exit status 3", "report.file", "report.derived[].values", "column solves of results.csv")
}

// reportFields lists the JSON names in the release's source of a report.
func reportFields(t *testing.T) (names []string) {
	for _, file := range []string{"framework/report.go", "framework/problem/settings.go", "cmd/rothe/report.go"} {
		text, err := os.ReadFile(filepath.Join(released.source, file))
		if err != nil {
			t.Fatal(err)
		}
		for _, tag := range strings.Split(string(text), "`json:\"")[1:] {
			names = append(names, tag[:strings.IndexAny(tag, `,"`)])
		}
	}
	return names
}
