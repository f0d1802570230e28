package main

import (
	"encoding/json"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/rothe-solver/rothe/examples"
	"github.com/rothe-solver/rothe/framework/problem"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func TestExamplesAreSound(t *testing.T) {
	for _, name := range examples.Names() {
		var out strings.Builder
		if status := run(t.Context(), []string{"check", examplePath(name)}, &out, &out); status != exitSolved {
			t.Errorf("%s: status %d: %s", name, status, &out)
		}
	}
}

func TestExamplesOnALine(t *testing.T) {
	solveExamples(t, func(p *problem.Problem) bool { return len(p.Space) == 1 })
}

func examplePath(name string) string { return filepath.Join("..", "..", "examples", name+".toml") }

// solveExamples solves the chosen examples, and holds those with an exact solution to their tolerance.
func solveExamples(t *testing.T, chosen func(*problem.Problem) bool) {
	for _, name := range examples.Names() {
		p, err := problem.Load(examplePath(name))
		if must(t, err); !chosen(p) {
			continue
		}
		t.Run(name, func(t *testing.T) {
			var out strings.Builder
			path := filepath.Join(t.TempDir(), "run.json")
			if status := run(t.Context(), []string{"solve", examplePath(name), "--report", path}, &out, &out); status != exitSolved {
				t.Fatalf("status %d: %s", status, &out)
			}
			text, err := os.ReadFile(path)
			must(t, err)
			var r reportFile
			must(t, json.Unmarshal(text, &r))
			if r.ErrorEstimate == nil || *r.ErrorEstimate > r.Settings.Tolerance ||
				len(p.Exact) > 0 && (r.TrueError == nil || *r.TrueError > r.Settings.Tolerance) {
				t.Errorf("the tolerance is missed: %s", &out)
			}
		})
	}
}
