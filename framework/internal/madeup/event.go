package madeup

import (
	"math"

	"github.com/rothe-solver/rothe/framework/problem"
)

func init() { register("event", event, weights{line: 3, plane: 1, solid: 1}) }

// event is one mode between insulated or cold walls. An event changes the diffusivity when the mode has fallen to a threshold.
func event(m *draft) {
	before, after, when := m.decades(-0.3, 0.5), m.decades(-1, 0.7), m.between(0.1, 0.8) // two rates of decay, and the time between them
	wave, condition := math.Pi, "u_n = 0"
	if m.choose("insulated", "cold") == "cold" {
		wave, condition = math.Pi/2, "u = "+m.valueOf("0")
	}
	mode, centre := "1", number(m.origin)
	for i := range m.dims {
		if mode += text("*cos(%s*"+variable(i)+")", wave); i > 0 {
			centre += ", 0"
		}
	}
	eigenvalue := float64(m.dims) * wave * wave
	m.Parameters["k"] = number(before / eigenvalue)
	m.equation("P*u_t = k*L^2*laplace(u)")
	m.condition("all", condition)
	m.startAt(mode)
	reading := "maximum(w)"
	if m.choose("sensor", "maximum") == "sensor" {
		reading = "at(w, " + centre + ")"
	}
	m.Events = []problem.Event{{Name: "switch", When: text(reading+" < %s", math.Exp(-before*when)), Set: map[string]string{"k": number(after / eigenvalue)}}}
	m.reached = []float64{1, math.Cos(wave)}
	m.exact = func(t float64, x []float64) float64 {
		w := math.Exp(-before*min(t, when) - after*max(t-when, 0))
		for _, coordinate := range x {
			w *= math.Cos(wave * coordinate)
		}
		return w
	}
}
