//go:build debian

package main

import (
	"testing"

	"github.com/rothe-solver/rothe/framework/problem"
)

// These need no package, only more time than the quick tests may take.
func TestDebianExamplesInSpace(t *testing.T) {
	solveExamples(t, func(p *problem.Problem) bool { return len(p.Space) > 1 })
}
