//go:build debian

package main

import (
	"testing"

	"github.com/rogpeppe/go-internal/testscript"

	"github.com/rothe-solver/rothe/framework/problem"
)

// These need no package, only more time than the quick tests may take.
func TestDebianExamplesInSpace(t *testing.T) {
	solveExamples(t, func(p *problem.Problem) bool { return len(p.Space) > 1 })
}

func TestDebianOtherProgramsReadTheResults(t *testing.T) {
	testscript.Run(t, testscript.Params{Dir: "testdata/debian", RequireExplicitExec: true})
}
