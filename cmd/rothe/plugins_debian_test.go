//go:build debian

package main

import (
	"strings"
	"testing"
)

// The templates in Go need no package, only more time than the quick tests may take.
func TestDebianEveryScaffoldWorks(t *testing.T) {
	for _, template := range []string{
		"activation", "integrator --stepper", "backend",
		"activation --python", "integrator --python", "integrator --python --stepper",
	} {
		t.Run(template, func(t *testing.T) {
			w := newWorkshop(t)
			kind, flags, _ := strings.Cut(template, " ")
			w.run("rothe plugins new "+kind+" my-2nd --dir work/new "+flags, exitSolved, "cd work/new\n")
			w.installed = w.folder + "/work/new"
			if !strings.Contains(flags, "--python") {
				w.run("go build -C work/new", 0, "")
				w.run("go test -C work/new", 0, "PASS")
			}
			w.run("rothe plugins check my-2nd", exitSolved, "^"+kind+" my-2nd: ")
			w.solve("--" + kind + " my-2nd")
		})
	}
}
