//go:build debian

package main

import (
	"strings"
	"testing"

	"github.com/rothe-solver/rothe/cmd/internal/scaffold"
)

// The templates in Go need no package, only more time than the quick tests may take.
func TestDebianEveryScaffoldWorks(t *testing.T) {
	templates := []string{"activation", "backend", "activation --python", "integrator --python --stepper"}
	for _, family := range scaffold.Families() {
		templates = append(templates, "integrator --family "+family, "integrator --python --family "+family)
	}
	for _, template := range templates {
		t.Run(template, func(t *testing.T) {
			w := newWorkshop(t)
			kind, flags, _ := strings.Cut(template, " ")
			w.run("rothe plugins new "+kind+" my-2nd --dir work/new "+flags, exitSolved, "cd work/new\n")
			w.installed = w.folder + "/work/new"
			if !strings.Contains(flags, "--python") {
				w.run("go build -C work/new", 0, "")
			}
			if !strings.Contains(flags, "--python") && (kind != "integrator" || strings.HasSuffix(flags, "stepper")) { // their tests are alike
				w.run("go test -C work/new", 0, "PASS")
			}
			w.run("rothe plugins check my-2nd", exitSolved, "^"+kind+" my-2nd: ")
			w.solve("--" + kind + " my-2nd")
		})
	}
}
