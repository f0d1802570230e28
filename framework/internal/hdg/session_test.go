package hdg_test

import (
	"testing"

	"github.com/rothe-solver/rothe/framework"
	"github.com/rothe-solver/rothe/plugins/stock"
)

// Every method counts its handles from the same number, which is safe because every solve opens a session of its own.
func TestSolvesThatShareABackEndDoNotShareHandles(t *testing.T) {
	p := load(t, "disk")
	p.Solver.Neurons, p.Solver.Steps = 15, 5
	compiled, err := framework.Compile(p)
	if err != nil {
		t.Fatal(err)
	}
	options := framework.Options{Plugins: stock.Plugins()}
	for range 2 {
		if _, err := compiled.Solve(t.Context(), nil, options); err != nil {
			t.Fatal(err)
		}
	}
}
