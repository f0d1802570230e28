package hdg

import (
	"math"
	"testing"

	"github.com/rothe-solver/rothe/framework/internal/dae"
	"github.com/rothe-solver/rothe/framework/internal/dae/daetest"
	"github.com/rothe-solver/rothe/framework/internal/march"
)

// A point source lies in a hole that is far too small for the one cell around it, whose highest degrees are then tiny.
func TestTheIndicatorKnowsTheErrorOfAFluxThroughASpeck(t *testing.T) {
	for name, c := range map[string]struct {
		text   string
		beside []float64
		want   float64
	}{
		"plane": {`domain = { x = [-1, 1], y = [-1, 1], t = [0, 1], shape = "box - hole" }
shapes = { hole = "ball(0.1, 0.2, 0.02)" }
boundary = { hole = "u_n = 1/0.02", all = "u = -log(hypot(x - 0.1, y - 0.2))" }`, []float64{0.12, 0.2}, -math.Log(0.02)},
		"solid": {`domain = { x = [-1, 1], y = [-1, 1], z = [-1, 1], t = [0, 1], shape = "box - hole" }
shapes = { hole = "ball(0.1, 0.2, 0, 0.08)" }
boundary = { hole = "u_n = 1/0.08^2", all = "u = 1/sqrt((x - 0.1)^2 + (y - 0.2)^2 + z^2)" }`, []float64{0.18, 0.2, 0}, 1 / 0.08},
	} {
		d := onCells(t, newTask(t, "equation = 'u_t = laplace(u)'\ninitial = { u = 0 }\n"+c.text, 6), 1)
		u := daetest.Step(t, d, 0, make([]float64, d.Shape().Rows))
		field, err := d.Field(1, u)
		daetest.Must(t, err)
		got, indicators := make([]float64, 1), make([]dae.Indicator, d.Cells())
		daetest.Must(t, field.Evaluate(t.Context(), 0, nil, c.beside, got))
		daetest.Must(t, d.Indicate(dae.Step{Moment: march.Moment{T: 1, H: 1, Elapsed: 1}, Thorough: true}, u, indicators))
		p := d.assembly.elements[0]
		miss, shown, tail := math.Abs(got[0]-c.want), indicators[0].Error(), p.tails(p.of(u, 0))[0]
		if t.Logf("%s: the error is %.2g, the indicator %.2g, and the tail %.2g", name, miss, shown, tail); d.Cells() != 1 || !(shown > miss/4 && shown < 4*miss) {
			t.Errorf("%s: the indicator is not within a factor of four of the error", name)
		}
	}
}
